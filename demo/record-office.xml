<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented records: no such record office exists. -->
<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">
<ListRecords>

<record>
  <header><identifier>oai:demo:d41</identifier></header>
  <metadata>
    <ead xmlns="urn:isbn:1-931666-22-9">
      <eadheader>
        <eadid>d41</eadid>
        <filedesc><titlestmt><titleproper>Guide to the Northmarch Folklore Music Society Records</titleproper></titlestmt></filedesc>
      </eadheader>
      <archdesc level="collection">
        <did>
          <unitid>D41</unitid>
          <unittitle>Northmarch Folklore Music Society Records</unittitle>
          <unitdate normal="1924/1987">1924-1987</unitdate>
          <origination><corpname>Northmarch Folklore Music Society</corpname></origination>
          <physdesc><extent>14 boxes</extent></physdesc>
          <langmaterial><language langcode="eng">English</language></langmaterial>
          <repository><corpname>Northmarch Record Office</corpname></repository>
          <abstract>Minutes, letters and programmes of a society that collected and performed the songs of the county.</abstract>
        </did>
        <userestrict><p>Invented for the Proxenos demo.</p></userestrict>
        <controlaccess>
          <subject>Folk music</subject>
          <persname>Vane, Ada, 1899-1973</persname>
          <geogname>Skerrow Isles</geogname>
          <genreform>Minutes</genreform>
        </controlaccess>
        <dsc>
          <c01 id="minutes" level="file">
            <did><unittitle>Minute books</unittitle><unitdate>1924-1987</unitdate></did>
          </c01>
          <c01 id="letters" level="series">
            <did><unittitle>Correspondence</unittitle><unitdate>1926-1971</unitdate></did>
            <c02 id="vane" level="file">
              <did><unittitle>Letters from <persname>Ada Vane</persname></unittitle><unitdate>1931-1958</unitdate></did>
            </c02>
            <c02 id="radio" level="file">
              <did><unittitle>Letters from <corpname>Radio Northmarch</corpname></unittitle><unitdate>1947-52</unitdate></did>
            </c02>
          </c01>
          <c01 id="scrapbook" level="file">
            <did><unittitle>Scrapbook of festival programmes</unittitle><unitdate>1950s</unitdate></did>
          </c01>
        </dsc>
      </archdesc>
    </ead>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:d7</identifier></header>
  <metadata>
    <ead xmlns="urn:isbn:1-931666-22-9">
      <eadheader>
        <eadid>d7</eadid>
        <filedesc><titlestmt><titleproper>Guide to the Port Averil Harbour Commissioners Records</titleproper></titlestmt></filedesc>
      </eadheader>
      <archdesc level="collection">
        <did>
          <unitid>D7</unitid>
          <unittitle>Port Averil Harbour Commissioners Records</unittitle>
          <unitdate normal="1788/1964">1788-1964</unitdate>
          <origination><corpname>Port Averil Harbour Commissioners</corpname></origination>
          <physdesc><extent>62 boxes and 40 rolled plans</extent></physdesc>
          <langmaterial><language langcode="eng">English</language></langmaterial>
          <repository><corpname>Northmarch Record Office</corpname></repository>
          <abstract>The building, dredging and pilotage of the harbour.</abstract>
        </did>
        <userestrict><p>Invented for the Proxenos demo.</p></userestrict>
        <controlaccess>
          <subject>Harbours</subject>
          <subject>Herring fishery</subject>
          <geogname>Port Averil</geogname>
          <genreform>Maps</genreform>
        </controlaccess>
        <dsc>
          <c01 id="plans" level="series">
            <did><unittitle>Plans</unittitle><unitdate>1809-1902</unitdate></did>
            <c02 id="pier" level="file">
              <did><unittitle>Map of the harbour and the new pier</unittitle><unitdate>1812</unitdate></did>
            </c02>
            <c02 id="swing" level="file">
              <did><unittitle>Drawings for the swing bridge</unittitle><unitdate>c. 1868</unitdate></did>
            </c02>
          </c01>
          <c01 id="wrecks" level="file">
            <did><unittitle>Register of wrecks</unittitle><unitdate>1820-1911</unitdate></did>
          </c01>
        </dsc>
      </archdesc>
    </ead>
  </metadata>
</record>

<record>
  <header><identifier>oai:demo:d112</identifier></header>
  <metadata>
    <ead xmlns="urn:isbn:1-931666-22-9">
      <eadheader>
        <eadid>d112</eadid>
        <filedesc><titlestmt><titleproper>Guide to the Marrable Family Papers</titleproper></titlestmt></filedesc>
      </eadheader>
      <archdesc level="collection">
        <did>
          <unitid>D112</unitid>
          <unittitle>Marrable Family Papers</unittitle>
          <unitdate normal="1790/1875">1790-1875</unitdate>
          <origination><famname>Marrable family</famname></origination>
          <physdesc><extent>5 boxes</extent></physdesc>
          <langmaterial><language langcode="eng">English</language></langmaterial>
          <repository><corpname>Northmarch Record Office</corpname></repository>
          <abstract>Letters and sketchbooks of a family of surveyors and painters.</abstract>
        </did>
        <bioghist><p>Thomas Marrable charted the Northmarch coast. His daughter Hester painted it.</p></bioghist>
        <userestrict><p>Invented for the Proxenos demo.</p></userestrict>
        <controlaccess>
          <persname>Marrable, Thomas, 1774-1839</persname>
          <persname>Marrable, Hester, 1802-1871</persname>
          <occupation>Surveyors</occupation>
          <geogname>Tarn Valley</geogname>
        </controlaccess>
        <dsc>
          <c01 id="sketchbook" level="file">
            <did><unittitle>Hester Marrable's sketchbook of the Tarn Valley</unittitle><unitdate>1826</unitdate></did>
          </c01>
          <c01 id="accounts" level="file">
            <did><unittitle>Household accounts</unittitle><unitdate>undated</unitdate></did>
          </c01>
        </dsc>
      </archdesc>
    </ead>
  </metadata>
</record>

</ListRecords>
</OAI-PMH>
