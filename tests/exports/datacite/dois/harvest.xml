<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords>
  <record>
    <header><identifier>oai:example:1</identifier></header>
    <metadata><oai_datacite xmlns="http://schema.datacite.org/oai/oai-1.0/"><payload>
      <resource xmlns="http://datacite.org/schema/kernel-3">
        <identifier identifierType="DOI">10.5555/tides</identifier>
        <creators><creator>
          <creatorName>Vane, Ada</creatorName><affiliation>Northmarch College</affiliation>
        </creator></creators>
        <titles>
          <title>Tide tables</title><title titleType="TranslatedTitle">Gezeitentafeln</title>
        </titles>
        <publisher>Skerrow Press</publisher>
        <publicationYear>2015</publicationYear>
        <contributors><contributor contributorType="Editor">
          <contributorName>Reed, Tom</contributorName>
        </contributor></contributors>
        <dates><date dateType="Created">1868</date><date dateType="Updated">2020</date></dates>
        <resourceType resourceTypeGeneral="Dataset"/>
        <relatedIdentifiers>
          <relatedIdentifier relationType="IsPartOf">10.5555/survey</relatedIdentifier>
        </relatedIdentifiers>
        <descriptions>
          <description descriptionType="Abstract">Read at the quay.</description>
        </descriptions>
      </resource>
    </payload></oai_datacite></metadata>
  </record>
</ListRecords></OAI-PMH>
