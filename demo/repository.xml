<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented records: no such repository exists. -->
<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"
    xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/">
<ListRecords>

<record>
  <header><identifier>oai:demo:1</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Folklore and Music of the Tarn Valley: Field Notebooks</dc:title>
      <dc:type>Collection</dc:type>
      <dc:creator>Lindqvist, Göran</dc:creator>
      <dc:date>1961-1970</dc:date>
      <dc:subject>Folk music; Folklore; Dialects</dc:subject>
      <dc:coverage>Tarn Valley</dc:coverage>
      <dc:description>Thirty-one notebooks of tunes and tales, scanned in full.</dc:description>
      <dc:language>eng</dc:language>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:2</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Broadside Ballads of Port Averil</dc:title>
      <dc:type>Collection</dc:type>
      <dc:creator>Averil Antiquarian Society</dc:creator>
      <dc:date>1790-1860</dc:date>
      <dc:subject>Ballads; Street literature</dc:subject>
      <dc:coverage>Port Averil</dc:coverage>
      <dc:description>Song sheets sold on the quays, many about wrecks.</dc:description>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:3</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Ada Vane and the making of a folklore music canon</dc:title>
      <dc:type>Text</dc:type>
      <dc:creator>Szabó, Réka</dc:creator>
      <dc:date>2014</dc:date>
      <dc:subject>Folk music; Vane, Ada</dc:subject>
      <dc:description>A doctoral thesis on what one collector chose to record, and what she left out.</dc:description>
      <dc:publisher>University of Northmarch</dc:publisher>
      <dc:language>eng</dc:language>
      <dc:format>application/pdf</dc:format>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:4</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Les complaintes des îles Skerrow</dc:title>
      <dc:type>Text</dc:type>
      <dc:creator>Ménard, Élise</dc:creator>
      <dc:date>1999-06</dc:date>
      <dc:subject>Laments; Folk music</dc:subject>
      <dc:language>fre</dc:language>
      <dc:publisher>Cahiers du Musée des Marées</dc:publisher>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:5</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>The Drowned Pilot (lament)</dc:title>
      <dc:type>Sound</dc:type>
      <dc:creator>Isbister, Jessie</dc:creator>
      <dc:contributor>Vane, Ada</dc:contributor>
      <dc:date>1934-08-17</dc:date>
      <dc:subject>Laments</dc:subject>
      <dc:format>audio/flac</dc:format>
      <dc:source>Vane cylinder 88</dc:source>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:6</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Chart of the approaches to Port Averil</dc:title>
      <dc:type>Image</dc:type>
      <dc:creator>Marrable, Thomas</dc:creator>
      <dc:date>1811</dc:date>
      <dc:subject>Nautical charts; Harbours</dc:subject>
      <dc:coverage>Port Averil</dc:coverage>
      <dc:format>image/tiff</dc:format>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:7</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Herring landings at Port Averil, 1870-1975</dc:title>
      <dc:type>Dataset</dc:type>
      <dc:creator>Okonedo, Miriam</dc:creator>
      <dc:date>1991</dc:date>
      <dc:subject>Herring fishery</dc:subject>
      <dc:format>text/csv</dc:format>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:8</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Fiddle made from driftwood</dc:title>
      <dc:type>PhysicalObject</dc:type>
      <dc:creator>Isbister, Magnus</dc:creator>
      <dc:date>c. 1905</dc:date>
      <dc:subject>Fiddles</dc:subject>
      <dc:format>Pine and whalebone</dc:format>
      <dc:description>Played on many of the Vane recordings.</dc:description>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:9</identifier></header>
  <metadata>
    <oai_dc:dc>
      <dc:title>Repairs to the Tarn bridge: an engineering history</dc:title>
      <dc:type>Article</dc:type>
      <dc:creator>Hale, Robert</dc:creator>
      <dc:creator>Szabó, Réka</dc:creator>
      <dc:date>2021-03-02</dc:date>
      <dc:subject>Bridges</dc:subject>
      <dc:language>eng</dc:language>
      <dc:rights>Invented for the Proxenos demo.</dc:rights>
    </oai_dc:dc>
  </metadata>
</record>

</ListRecords>
</OAI-PMH>
