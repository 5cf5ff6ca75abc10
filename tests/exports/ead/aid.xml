<ead>
  <eadheader><eadid>nro-41</eadid></eadheader>
  <archdesc level="collection">
    <did>
      <unittitle>Marrable papers</unittitle>
      <origination>Marrable, Hester</origination>
      <repository><corpname>Northmarch Record Office</corpname></repository>
    </did>
    <controlaccess>
      <genreform>Diaries</genreform>
      <persname encodinganalog="600">Tull, Ezra</persname>
      <persname encodinganalog="700" role="collector">Vane, Ada</persname>
      <famname encodinganalog="700 3">Dunmore family</famname>
      <corpname encodinganalog="710$a" role="sponsor">Averil Photographic Club</corpname>
      <title encodinganalog="730">Harbour songs</title>
    </controlaccess>
    <dsc>
      <c id="chart">
        <did><unittitle>Chart</unittitle></did>
        <controlaccess><genreform>Maps</genreform></controlaccess>
      </c>
    </dsc>
  </archdesc>
</ead>
