<pbcoreCollection xmlns="http://www.pbcore.org/PBCore/PBCoreNamespace.html">
  <pbcoreDescriptionDocument>
    <pbcoreAssetDate dateType="broadcast">1972-03-04</pbcoreAssetDate>
    <pbcoreIdentifier source="Series code">HARB</pbcoreIdentifier>
    <pbcoreIdentifier source="http://americanarchiveinventory.org">a1</pbcoreIdentifier>
    <pbcoreTitle titleType="Series">Harbour Lives</pbcoreTitle>
    <pbcoreTitle titleType="Episode">The ferry</pbcoreTitle>
    <pbcoreTitle titleType="Episode Number">104</pbcoreTitle>
    <pbcoreDescription>A night crossing.</pbcoreDescription>
    <pbcoreCoverage>
      <coverage>Skerrow</coverage><coverageType>Spatial</coverageType>
    </pbcoreCoverage>
    <pbcoreCreator><creator>Vane, Ada</creator><creatorRole>Producer</creatorRole></pbcoreCreator>
    <pbcoreContributor><contributor>Reed, Tom</contributor></pbcoreContributor>
    <pbcoreInstantiation>
      <instantiationDate dateType="encoded">2016-12-06</instantiationDate>
      <instantiationDigital>video/mp4</instantiationDigital>
      <instantiationMediaType>Moving Image</instantiationMediaType>
      <instantiationLanguage>eng;fre</instantiationLanguage>
    </pbcoreInstantiation>
    <pbcoreAnnotation annotationType="organization">Northmarch Television</pbcoreAnnotation>
    <pbcorePart><pbcoreTitle>The lamplighter</pbcoreTitle></pbcorePart>
  </pbcoreDescriptionDocument>
  <PBCoreDescriptionDocument>
    <pbcoreIdentifier>
      <identifier>a2</identifier><identifierSource>Station</identifierSource>
    </pbcoreIdentifier>
    <pbcoreTitle><title>Tide talk</title><titleType>Program</titleType></pbcoreTitle>
    <pbcoreSubject><subject>Storms</subject></pbcoreSubject>
    <pbcoreCreator><creator>Quill, Norman</creator></pbcoreCreator>
    <pbcoreRightsSummary><rightsSummary>Ask the station.</rightsSummary></pbcoreRightsSummary>
    <pbcoreInstantiation>
      <dateCreated>1958</dateCreated>
      <formatPhysical>Audio tape</formatPhysical>
      <formatMediaType>Sound</formatMediaType>
    </pbcoreInstantiation>
    <pbcoreInstantiation>
      <dateCreated>2009</dateCreated>
      <formatDigital>audio/mpeg</formatDigital>
    </pbcoreInstantiation>
  </PBCoreDescriptionDocument>
</pbcoreCollection>
