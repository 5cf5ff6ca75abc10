<?xml version="1.0" encoding="UTF-8"?>
<collection xmlns="info:lc/xmlns/marcxchange-v2">
  <record format="UNIMARC">
    <leader>00000nam0 2200000   450 </leader>
    <controlfield tag="001">livre</controlfield>
    <datafield tag="010" ind1=" " ind2=" ">
      <subfield code="a">0-306-40615-2</subfield>
    </datafield>
    <datafield tag="100" ind1=" " ind2=" ">
      <subfield code="a">20200101h20142010k  y0frey50      ba</subfield>
    </datafield>
    <datafield tag="101" ind1="0" ind2=" ">
      <subfield code="a">fre</subfield>
    </datafield>
    <datafield tag="200" ind1="1" ind2=" ">
      <subfield code="a">Les quais</subfield>
      <subfield code="b">Texte imprimé</subfield>
      <subfield code="e">une histoire</subfield>
      <subfield code="f">Ada Vane</subfield>
    </datafield>
    <datafield tag="214" ind1=" " ind2="0">
      <subfield code="a">Tarnside</subfield>
      <subfield code="c">Éditions du Tarn</subfield>
      <subfield code="d">2014</subfield>
    </datafield>
    <datafield tag="214" ind1=" " ind2="2">
      <subfield code="c">Diffusion Carter</subfield>
      <subfield code="d">2016</subfield>
    </datafield>
    <datafield tag="334" ind1=" " ind2=" ">
      <subfield code="a">Prix des phares</subfield>
    </datafield>
    <datafield tag="464" ind1=" " ind2="1">
      <subfield code="1">2001 </subfield>
      <subfield code="a">La digue</subfield>
    </datafield>
    <datafield tag="517" ind1="1" ind2=" ">
      <subfield code="a">Murs du port</subfield>
    </datafield>
    <datafield tag="606" ind1=" " ind2=" ">
      <subfield code="a">Ports</subfield>
      <subfield code="y">Northmarch</subfield>
    </datafield>
    <datafield tag="620" ind1=" " ind2=" ">
      <subfield code="d">Gullhaven</subfield>
    </datafield>
    <datafield tag="700" ind1=" " ind2="1">
      <subfield code="a">Vane</subfield>
      <subfield code="b">Ada</subfield>
      <subfield code="f">1950-....</subfield>
      <subfield code="4">070</subfield>
    </datafield>
    <datafield tag="701" ind1=" " ind2="1">
      <subfield code="a">Tull</subfield>
      <subfield code="b">Marian</subfield>
      <subfield code="4">070</subfield>
    </datafield>
    <datafield tag="701" ind1=" " ind2="1">
      <subfield code="a">Roake</subfield>
      <subfield code="b">Isa</subfield>
      <subfield code="4">727</subfield>
    </datafield>
    <datafield tag="702" ind1=" " ind2="1">
      <subfield code="a">Hale</subfield>
      <subfield code="b">Robert</subfield>
      <subfield code="4">730</subfield>
    </datafield>
    <datafield tag="702" ind1=" " ind2="1">
      <subfield code="a">Ames</subfield>
      <subfield code="b">Zoe</subfield>
      <subfield code="4">390</subfield>
    </datafield>
    <datafield tag="830" ind1=" " ind2=" ">
      <subfield code="a">À revérifier</subfield>
    </datafield>
    <datafield tag="995" ind1=" " ind2=" ">
      <subfield code="b">TARN</subfield>
      <subfield code="k">NM 627 VAN</subfield>
      <subfield code="p">48.50</subfield>
      <subfield code="u">Exemplaire signé</subfield>
    </datafield>
  </record>
  <record format="UNIMARC">
    <leader>00000nas0 2200000   450 </leader>
    <controlfield tag="001">revue</controlfield>
    <datafield tag="100" ind1=" " ind2=" ">
      <subfield code="a">20200101b19601965k  y0frey50      ba</subfield>
    </datafield>
    <datafield tag="200" ind1="1" ind2=" ">
      <subfield code="a">Marées</subfield>
    </datafield>
    <datafield tag="710" ind1="0" ind2="2">
      <subfield code="a">Northmarch</subfield>
      <subfield code="b">Capitainerie</subfield>
    </datafield>
  </record>
  <record format="UNIMARC">
    <leader>00000dam0 2200000   450 </leader>
    <controlfield tag="001">retiré</controlfield>
    <datafield tag="200" ind1="1" ind2=" ">
      <subfield code="a">Droits de port</subfield>
    </datafield>
  </record>
  <record format="UNIMARC">
    <leader>00000nx  a2200000   45  </leader>
    <controlfield tag="001">autorité</controlfield>
    <datafield tag="200" ind1=" " ind2="1">
      <subfield code="a">Vane</subfield>
      <subfield code="b">Ada</subfield>
    </datafield>
  </record>
</collection>
