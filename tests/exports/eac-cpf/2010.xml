<records>
  <eac-cpf xmlns="urn:isbn:1-931666-33-4">
    <control><recordId>vane</recordId><maintenanceStatus>new</maintenanceStatus></control>
    <cpfDescription>
      <identity>
        <entityType>person</entityType>
        <nameEntry><part>Marrable, Ada</part></nameEntry>
        <nameEntry><part>Vane,</part><part>Ada</part><authorizedForm>local</authorizedForm></nameEntry>
      </identity>
      <description>
        <existDates><dateRange>
          <fromDate standardDate="1850-03-02">Lent 1850</fromDate><toDate standardDate="1921"/>
        </dateRange></existDates>
        <places>
          <place><placeRole>Birth</placeRole><placeEntry>Tarnside</placeEntry></place>
          <place><placeEntry>Port Averil</placeEntry></place>
        </places>
        <occupation><term>Photographers</term></occupation>
        <biogHist><p>She followed the herring fleet.</p></biogHist>
      </description>
      <relations>
        <cpfRelation cpfRelationType="associative"><relationEntry>Tull, Ezra</relationEntry></cpfRelation>
        <resourceRelation>
          <relationEntry>Vane papers</relationEntry>
          <objectXMLWrap><mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>Wrapped</title></titleInfo></mods></objectXMLWrap>
        </resourceRelation>
      </relations>
    </cpfDescription>
  </eac-cpf>
  <eac-cpf xmlns="urn:isbn:1-931666-33-4">
    <control><recordId>board</recordId><maintenanceStatus>revised</maintenanceStatus></control>
    <cpfDescription>
      <identity>
        <entityType>corporateBody</entityType>
        <nameEntry><part>Northmarch Harbour Board</part></nameEntry>
      </identity>
      <description><existDates><dateRange><fromDate>1868</fromDate></dateRange></existDates></description>
    </cpfDescription>
  </eac-cpf>
  <eac-cpf xmlns="urn:isbn:1-931666-33-4">
    <control><recordId>gone</recordId><maintenanceStatus>deletedReplaced</maintenanceStatus></control>
    <cpfDescription>
      <identity><entityType>person</entityType><nameEntry><part>Hale, Tom</part></nameEntry></identity>
    </cpfDescription>
  </eac-cpf>
</records>
