<?xml version="1.0" encoding="UTF-8"?>
<adlibXML><recordList>
  <!-- Grouped, with linked records -->
  <record priref="1">
    <object_number>NM 1</object_number>
    <Title><title><value lang="en-GB">Tarn at dusk</value><value lang="nl-NL">Bergmeer</value></title></Title>
    <Object_name><object_name><term lang="en-GB">painting</term><broader_term>oddments</broader_term></object_name></Object_name>
    <Production>
      <creator><name>Vane, Ada</name><birth.place>Averil</birth.place></creator>
      <creator.role><term>painter</term></creator.role>
    </Production>
    <Production><creator>Marrable, Thomas</creator><creator.qualifier>after</creator.qualifier></Production>
    <Production_date>
      <production.date.start>1880</production.date.start>
      <production.date.start.prec>circa</production.date.start.prec>
      <production.date.end>1885</production.date.end>
    </Production_date>
    <Content_subject><content.subject><term>lakes</term></content.subject></Content_subject>
    <Related_object><related_object.reference>
      <object_number>NM 9</object_number><title>Quarry</title><creator>Isbister</creator>
      <production.date.start>1700</production.date.start>
    </related_object.reference></Related_object>
    <institution.name>Northmarch Museum</institution.name>
    <Acquisition_source><acquisition.source>Pellow, Oswin</acquisition.source></Acquisition_source>
    <acquisition.date>1961</acquisition.date>
    <Valuation><valuation.value>18000</valuation.value></Valuation>
    <current_location.name>Strongroom</current_location.name>
    <Reproduction><reproduction.reference>withheld.jpg</reproduction.reference><reproduction.publish_on_web/></Reproduction>
    <publish_on_web>x</publish_on_web>
  </record>
  <!-- Unstructured, with no title -->
  <record>
    <priref>2</priref>
    <object_name>teapot</object_name>
    <creator>Hale, Ivo</creator><creator>Tull, Una</creator>
    <creator.role>potter</creator.role><creator.role>workshop of</creator.role>
    <production.date.end>1790</production.date.end>
    <material>stoneware</material>
  </record>
  <!-- Dutch field names -->
  <record>
    <priref>3</priref><objectnummer>NM 3</objectnummer><titel>De haven</titel>
    <vervaardiger>Sayle, Willem</vervaardiger>
    <vervaardiging.datum.begin>1815</vervaardiging.datum.begin>
    <beschrijving>Schepen bij laag water.</beschrijving>
    <verwerving.bron>Pellow, Oswin</verwerving.bron><huidige_standplaats>Strongroom</huidige_standplaats>
  </record>
  <record priref="4"><title>Not for the web</title><publish_on_web/></record>
  <record priref="5"><title>Niet voor het web</title><webpublicatie/></record>
  <record priref="6">
    <title>Restricted</title>
    <Record_access>
      <record_access.user>$REST</record_access.user>
      <record_access.rights><value lang="neutral">NONE</value></record_access.rights>
    </Record_access>
  </record>
  <record priref="7" deleted="true"><title>Gone</title></record>
  <record priref="8">
    <title>Vane papers</title>
    <description_level><value lang="neutral">FONDS</value><value lang="1">archief</value></description_level>
  </record>
</recordList></adlibXML>
