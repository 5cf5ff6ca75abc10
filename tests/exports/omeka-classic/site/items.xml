<itemContainer xmlns="http://omeka.org/schemas/omeka-xml/v5">
  <item itemId="7" public="1">
    <collection collectionId="2" public="1">
      <elementSetContainer><elementSet><elementContainer>
        <element>
          <name>Title</name><description>Guidance for cataloguers</description>
          <elementTextContainer><elementText><text>Harbour views</text></elementText></elementTextContainer>
        </element>
      </elementContainer></elementSet></elementSetContainer>
    </collection>
    <itemType><name>Still Image</name></itemType>
    <elementSetContainer><elementSet><elementContainer>
      <element>
        <name>Title</name><description>Guidance for cataloguers</description>
        <elementTextContainer><elementText><text>The quay</text></elementText></elementTextContainer>
      </element>
      <element>
        <name>Creator</name><description>Guidance for cataloguers</description>
        <elementTextContainer><elementText><text>Quill, Norman</text></elementText></elementTextContainer>
      </element>
    </elementContainer></elementSet></elementSetContainer>
  </item>
  <item itemId="8" public="0">
    <elementSetContainer><elementSet><elementContainer>
      <element>
        <name>Title</name><description>Guidance for cataloguers</description>
        <elementTextContainer><elementText><text>Secret diary</text></elementText></elementTextContainer>
      </element>
    </elementContainer></elementSet></elementSetContainer>
  </item>
</itemContainer>
