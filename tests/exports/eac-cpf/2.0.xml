<eac xmlns="https://archivists.org/ns/eac/v2">
  <control maintenanceStatus="new"><recordId>dunmore</recordId></control>
  <cpfDescription>
    <identity>
      <entityType value="family"/>
      <nameEntrySet>
        <nameEntry status="authorized"><part>Dunmore family</part></nameEntry>
        <nameEntry status="alternative"><part>Famille Dunmore</part></nameEntry>
      </nameEntrySet>
      <identityId>NM-77</identityId>
    </identity>
    <description>
      <places><place><placeName>Skerrow</placeName></place></places>
      <biogHist><p>Boat builders.</p><p audience="internal">Withheld quarrel.</p></biogHist>
    </description>
    <relations>
      <relation><targetEntity targetType="person"><part>Vane, Ada</part></targetEntity></relation>
    </relations>
  </cpfDescription>
</eac>
