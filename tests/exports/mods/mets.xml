<?xml version="1.0" encoding="UTF-8"?>
<mets:mets xmlns:mets="http://www.loc.gov/METS/" xmlns="http://www.loc.gov/mods/v3">
  <mets:dmdSec ID="DMDLOG_0000"><mets:mdWrap MDTYPE="MODS"><mets:xmlData>
    <mods>
      <titleInfo><title>Quay walls</title></titleInfo>
      <name>
        <namePart>Vane, Ada</namePart>
        <affiliation>Gullhaven College</affiliation>
        <role><roleTerm>Verfasserin</roleTerm></role>
      </name>
      <name>
        <namePart>Hale, Robert</namePart>
        <role><roleTerm>Author of introduction</roleTerm></role>
      </name>
      <name><namePart>Ames, Zoe</namePart><role><roleTerm>fmo</roleTerm></role></name>
      <originInfo eventType="publication">
        <publisher>Tarn Press</publisher>
        <copyrightDate>1922</copyrightDate>
      </originInfo>
      <originInfo eventType="digitization">
        <publisher>Northmarch Library</publisher>
        <dateIssued>2016</dateIssued>
      </originInfo>
      <classification authority="lcc">HE557.S5</classification>
      <physicalDescription><note>Foxed</note></physicalDescription>
      <note type="private">Overpriced</note>
      <abstract shareable="no">Blurb</abstract>
      <relatedItem type="constituent">
        <titleInfo><title>The breakwater</title></titleInfo>
        <name><namePart>Reed, Owen</namePart></name>
      </relatedItem>
      <relatedItem type="preceding"><titleInfo><title>Jetties</title></titleInfo></relatedItem>
      <location>
        <url access="preview">https://example.org/quay.jpg</url>
        <holdingSimple>
          <copyInformation><shelfLocator>NM 627</shelfLocator></copyInformation>
        </holdingSimple>
      </location>
      <recordInfo><recordIdentifier>book</recordIdentifier></recordInfo>
    </mods>
  </mets:xmlData></mets:mdWrap></mets:dmdSec>
  <mets:dmdSec ID="DMDLOG_0001"><mets:mdWrap MDTYPE="MODS"><mets:xmlData>
    <mods>
      <titleInfo><title>Almanac</title></titleInfo>
      <originInfo>
        <dateOther point="start">1742</dateOther>
        <dateOther point="end">1748</dateOther>
        <dateOther type="digitized">2011</dateOther>
      </originInfo>
      <recordInfo><recordIdentifier>insert</recordIdentifier></recordInfo>
    </mods>
  </mets:xmlData></mets:mdWrap></mets:dmdSec>
  <mets:dmdSec ID="DMDPHYS_0000"><mets:mdWrap MDTYPE="MODS"><mets:xmlData>
    <mods><identifier type="purl">https://example.org/volume</identifier></mods>
  </mets:xmlData></mets:mdWrap></mets:dmdSec>
</mets:mets>
