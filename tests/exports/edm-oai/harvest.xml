<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"
  xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/"
  xmlns:edm="http://www.europeana.eu/schemas/edm/" xmlns:ore="http://www.openarchives.org/ore/terms/"
  xmlns:skos="http://www.w3.org/2004/02/skos/core#">
  <ListRecords>
    <record>
      <header><identifier>oai:x:1</identifier></header>
      <metadata>
        <rdf:RDF>
          <edm:ProvidedCHO rdf:about="#1">
            <dc:title>Tarn at dusk</dc:title>
            <dc:creator rdf:resource="#a1"/>
            <dc:subject rdf:resource="#c1"/>
            <dcterms:created rdf:resource="#t1"/>
          </edm:ProvidedCHO>
          <edm:Agent rdf:about="#a1"><skos:prefLabel>Ada Vane</skos:prefLabel></edm:Agent>
          <skos:Concept rdf:about="#c1"><skos:prefLabel>Lakes</skos:prefLabel></skos:Concept>
          <edm:TimeSpan rdf:about="#t1"><edm:begin>1868</edm:begin><edm:end>1872</edm:end></edm:TimeSpan>
          <ore:Aggregation rdf:about="#g1">
            <edm:aggregatedCHO rdf:resource="#1"/>
            <edm:dataProvider>Northmarch Museum</edm:dataProvider>
            <edm:rights rdf:resource="http://creativecommons.org/licenses/by/4.0/"/>
          </ore:Aggregation>
        </rdf:RDF>
      </metadata>
    </record>
    <record>
      <header><identifier>oai:x:2</identifier></header>
      <metadata>
        <rdf:RDF>
          <ore:Aggregation rdf:about="#g2">
            <edm:aggregatedCHO>
              <edm:ProvidedCHO rdf:about="#2">
                <dc:title>Harbour dues</dc:title>
                <dc:creator>
                  <edm:Agent><skos:prefLabel>Tom Reed</skos:prefLabel><skos:note>Clerk</skos:note></edm:Agent>
                </dc:creator>
              </edm:ProvidedCHO>
            </edm:aggregatedCHO>
            <edm:isShownAt rdf:resource="https://example.org/objects/2"/>
          </ore:Aggregation>
        </rdf:RDF>
      </metadata>
    </record>
    <record><header status="deleted"><identifier>oai:x:3</identifier></header></record>
  </ListRecords>
</OAI-PMH>
