//! The forms in which each built-in schema's records really come.

use std::fs;

use proxenos_formats::Location;

use crate::sources::SourceConfig;
use crate::testing::{
    Fixture, TestMediator, fixture, ids, mediator, open, search, shared, unpacked, values,
};

const NONE: [&str; 0] = [];

async fn detected(file: &str, text: &str, schema: &str) -> TestMediator {
    let mediator = mediator(&[fixture("a", "", file, text)]);
    let listed = mediator.list_sources(None).await.sources.remove(0);
    assert_eq!(listed.schema, schema, "{}", listed.error);
    assert_eq!(listed.report.unwrap().warnings, NONE);
    mediator
}

async fn check(mediator: &TestMediator, cases: &[(&str, &[&str])]) {
    for (query, expected) in cases {
        assert_eq!(ids(mediator, query).await, *expected, "{query}");
    }
}

#[tokio::test]
async fn ead_1_as_sgml() {
    let sgml = r#"<!DOCTYPE EAD PUBLIC "-//Society of American Archivists//DTD ead.dtd (Encoded Archival Description (EAD) Version 1.0)//EN"
[ <!ENTITY seal SYSTEM "seal.gif" NDATA GIF> ]>
<?Pub Inc><EAD><EADHEADER><EADID>vane</EADID><FILEDESC><TITLESTMT><TITLEPROPER>A GUIDE</TITLEPROPER>
<AUTHOR>Prepared by Hale<LB>and Tull</AUTHOR></TITLESTMT><PUBLICATIONSTMT><DATE>1994</DATE>
<PUBLISHER>Record Office<EXTPTR
ENTITYREF="seal" SHOW=EMBED></PUBLISHER></PUBLICATIONSTMT></FILEDESC></EADHEADER>
<ARCHDESC LEVEL=COLLECTION LANGMATERIAL="eng"><DID><HEAD>Summary</HEAD>
<UNITTITLE>Vane Papers<UNITDATE>1755-1908, bulk 1809-1896</UNITDATE></UNITTITLE></DID>
<ADMININFO><ACQINFO><P>Bought&semi; <?Pub Caret>then boxed</P></ACQINFO></ADMININFO>
<DSC><C01><DID><CONTAINER TYPE="BOX">1</CONTAINER><CONTAINER TYPE="REEL">2</CONTAINER><UNITTITLE>Diaries</UNITTITLE></DID>
<C02 AUDIENCE="INTERNAL"><DID><UNITTITLE>Sealed</UNITTITLE></DID></C02></C01></DSC></ARCHDESC></EAD>"#;
    let cases: [(_, &[_]); 8] = [
        ("dccap.title = vane and dc.date = 1800 and dc.language = eng", &["f.sgm#1"]),
        ("ead.author adj \"hale and tull\"", &["f.sgm#1"]),
        ("ead.acqinfo == \"bought; then boxed\"", &["f.sgm#1"]),
        ("E78 - P70i - E31 - P70 - E7 [P14 - E39 = record] [P4 - E52 = 1994]", &["f.sgm#1"]),
        ("dc.date = 1994 or dc.title = guide or dc.creator = hale", &[]),
        ("E22 - P55 - E53 [= 1] - P2 - E55 = box", &["f.sgm#1/1"]),
        ("E22 - P55 - E53 [= 2] - P2 - E55 = box", &[]),
        ("sealed", &[]),
    ];
    check(&detected("f.sgm", sgml, "ead").await, &cases).await;
}

#[tokio::test]
async fn ead3() {
    let xml = "<ead xmlns='http://ead3.archivists.org/schema/'><control><recordid>mc7</recordid></control>
        <archdesc><did><unittitle>Dock records</unittitle>
        <origination><persname><part>Vane</part><part>Ada</part></persname></origination>
        <unitdatestructured><dateset><datesingle standarddate='1850'>mid-century</datesingle><daterange>
        <fromdate standarddate='1900'>then</fromdate><todate standarddate='1910'>later</todate></daterange></dateset></unitdatestructured>
        <physdescstructured><quantity>3</quantity><unittype>boxes</unittype></physdescstructured>
        <didnote>Damp</didnote></did></archdesc></ead>";
    let all = "dc.creator adj \"vane ada\" and dc.date = 1850 and ead.unitdate = 1905 and \
               dccap.extent == \"3 boxes\" and ead.note = damp and ead.eadid = mc7";
    check(&detected("f.xml", xml, "ead").await, &[(all, &["f.xml#1"]), ("dc.date = 1870", &[])])
        .await;
}

const ONE_MAKER: [(&str, &[&str]); 3] = [
    ("E22 - P108i - E12 - P14[P14.1 = printer] - E39 = hale", &["1"]),
    ("E22 - P108i - E12 - P14[P14.1 = printer] - E39 = vane", &[]),
    ("dc.creator = vane and dc.title = bridge and dc.date = 1926", &["1"]),
];

#[tokio::test]
async fn amico_tagged_and_lite_keep_a_groups_members_together() {
    let tagged = "AID1}~OTG}~OTNThe <I>B</I>ridge<P>at night | dusk}~OPD}~\nCRG}~CRNVane}~CRRdesigner}~CRRpainter}~\
                  CRG}~CRNHale}~CRRprinter}~OCG}~OCS192603}~OCE19260415}~|\nAID2}~OTYgone}~DELY}~|\n";
    let lite = "AID\tOTN\tCRN\tCRR\tCRN\tCRR\tOCT\n1\tThe <I>B</I>ridge<P>at night | dusk\tVane\tdesigner\tHale\tprinter\t1926\n";
    for (file, text) in [("a.txt", tagged), ("a.tsv", lite)] {
        let mediator = detected(file, text, "amico").await;
        check(&mediator, &ONE_MAKER).await;
        let answer = search(&mediator, "cql.allRecords = 1").await;
        assert_eq!(
            (answer.total, values(&answer.hits[0].fields, "title")),
            (1, &["The Bridge at night | dusk".to_owned()][..])
        );
    }
}

#[tokio::test]
async fn a_bad_amico_record_is_named_and_latin_1_is_no_fault() {
    let bytes =
        b"AID1}~OTYCaf\xE9}~|\nAID2}~\nlost tag}~|\nAID3}~OTYx}~OCG}~OCT500 B.C.}~|\nAID4}~OTYcut";
    let mediator =
        mediator(&[Fixture { name: "a", schema: "", files: vec![("f", bytes)], publish: &[] }]);
    check(&mediator, &[("*", &["1", "3"]), ("dc.type == café", &["1"]), ("dc.date < 1", &["3"])])
        .await;
    let warnings = mediator.list_sources(None).await.sources.remove(0).report.unwrap().warnings;
    assert_eq!(
        warnings.iter().map(|warning| &warning[..4]).collect::<Vec<_>>(),
        ["2 of", "f:3:", "f:5:"]
    );
}

#[tokio::test]
async fn te_manawa_groups_in_json_xml_and_a_table() {
    let json = r#"{"System ID": 1, "Name/Title": "Bridge", "Primary Maker": [
        {"Maker": "Vane", "Role": "designer", "Production Date": "1926"}, {"Maker": "Hale", "Role": "printer"}]}"#;
    let xml = "<all><object><SystemID>1</SystemID><name_title>Bridge</name_title>
        <PrimaryMaker><Maker>Vane</Maker><Role>designer</Role><ProductionDate>1926</ProductionDate></PrimaryMaker>
        <PrimaryMaker><Maker>Hale</Maker><Role>printer</Role></PrimaryMaker></object></all>";
    let table = "System ID,Name/Title,Primary Maker/Maker,Primary Maker/Role,Primary Maker/Production Date,\
                 Primary Maker/Maker,Primary Maker/Role\n1,Bridge,Vane,designer,1926,Hale,printer\n";
    for (file, text) in [("f.json", json), ("f.xml", xml), ("f.csv", table)] {
        let mediator = detected(file, text, "te-manawa").await;
        check(&mediator, &ONE_MAKER).await;
        check(
            &mediator,
            &[("temanawa.itemCount = 1 and te-manawa.primaryMaker.role = printer", &["1"])],
        )
        .await;
    }
}

#[tokio::test]
async fn suters_codes_are_spelled_out() {
    let table = "Number,Accession No,Work Title,Obj Mode of Accession\n1,A1,Jug,B\n";
    check(
        &detected("f.csv", table, "suter").await,
        &[("E22 - P24i - E8 - P3 - E62 = bequeathed", &["1"])],
    )
    .await;
}

#[tokio::test]
async fn marcxml() {
    let field = |tag, subfields: &[(char, &str)]| {
        let elements = subfields
            .iter()
            .map(|(code, text)| format!("<subfield code='{code}'>{text}</subfield>"));
        format!("<datafield tag='{tag}'>{}</datafield>", elements.collect::<String>())
    };
    let record = |id, leader, dates, fields: &[String]| {
        format!(
            "<record><leader>{leader}</leader><controlfield tag='001'>{id}</controlfield>\
                 <controlfield tag='008'>020123{dates}dcu                 fre  </controlfield>{}</record>",
            fields.concat()
        )
    };
    let title = field(245, &[('a', "Tides :"), ('b', "a history /"), ('c', "by Ada Vane.")]);
    let book = record(
        "b",
        "00000cam a22",
        "s1941    ",
        &[
            title,
            field(100, &[('a', "Vane, Ada,"), ('e', "author.")]),
            field(700, &[('a', "Hale, R.")]),
        ],
    );
    let papers = record(
        "p",
        "     cpc a22",
        "i19411972",
        &[field(245, &[('a', "Tides papers,"), ('f', "1941-1972.")])],
    );
    let mediator =
        detected("f.xml", &format!("<collection>{book}{papers}</collection>"), "marcxml").await;
    let cases: [(_, &[_]); 5] = [
        ("dc.title = tides and dc.language = fre and dc.date = 1941", &["b", "p"]),
        ("dccap.title = tides", &["p"]),
        ("dc.date within \"1940 1945\"", &["b"]),
        ("dc.title = vane or dc.creator = hale", &[]),
        (
            "E33 - P94i - E65 - P14[P14.1 = author] - E39 == \"vane ada\" and dc.contributor = hale",
            &["b"],
        ),
    ];
    check(&mediator, &cases).await;
    assert_eq!(
        values(&search(&mediator, "dc.title = history").await.hits[0].fields, "title"),
        ["Tides : a history"]
    );
}

#[tokio::test]
async fn mods() {
    let xml = "<mods xmlns='http://www.loc.gov/mods/v3'><titleInfo><nonSort>The</nonSort><title>Bridge</title></titleInfo>
        <name><namePart>Ada</namePart><namePart>Vane</namePart><role><roleTerm>Photographer</roleTerm></role></name>
        <name><namePart>Hale</namePart><role><roleTerm>editor</roleTerm></role></name>
        <originInfo><dateIssued point='start'>1935</dateIssued><dateIssued point='end'>1969</dateIssued></originInfo>
        <relatedItem type='host'><titleInfo><title>Harbour views</title></titleInfo></relatedItem></mods>";
    let cases: [(_, &[_]); 2] = [
        (
            "dc.title == \"the bridge\" and dc.creator = \"ada vane\" and dc.date = 1950 and dc.contributor = hale",
            &["f.xml#1"],
        ),
        ("dc.title = harbour or dc.creator = hale or dc.date within \"1930 1940\"", &[]),
    ];
    check(&detected("f.xml", xml, "mods").await, &cases).await;
}

#[tokio::test]
async fn mods_roles_and_ranges_as_converters_write_them() {
    let xml = "<mods><titleInfo><title>Bridge</title></titleInfo>
        <name><namePart>Vane</namePart><role><roleTerm>author.</roleTerm></role></name>
        <name><namePart>Hale</namePart><role><roleTerm valueURI='http://id.loc.gov/vocabulary/relators/aut'/></role></name>
        <originInfo><dateCreated point='end'>1950</dateCreated><dateCreated point='start'>1900</dateCreated></originInfo></mods>";
    let cases: [(_, &[_]); 2] = [
        ("dc.creator = vane and dc.creator = hale and dc.date = 1920", &["f.xml#1"]),
        ("mods.contributor any \"vane hale\" or dc.date = 1951", &[]),
    ];
    check(&detected("f.xml", xml, "mods").await, &cases).await;
}

#[tokio::test]
async fn unimarc_is_not_taken_for_marc_21() {
    let xml = "<record><datafield tag='100'><subfield code='a'>19900101d1950</subfield></datafield>
        <datafield tag='200'><subfield code='a'>Le pont</subfield></datafield></record>";
    let listed = mediator(&[fixture("a", "", "f.xml", xml)]).list_sources(None).await.sources;
    assert!(listed[0].error.contains("no records in a schema"), "{listed:?}");
}

#[tokio::test]
async fn lido() {
    let event = |kind, actors: &[(&str, &str)], year| {
        let actors = actors.iter().map(|(name, role)| format!("<eventActor><actorInRole><actor><nameActorSet><appellationValue>{name}</appellationValue>\
            </nameActorSet></actor><roleActor><term>{role}</term></roleActor></actorInRole></eventActor>"));
        format!(
            "<eventSet><event><eventType><term>{kind}</term></eventType>{}<eventDate><displayDate>Utförd</displayDate>\
            <date><earliestDate>{year}</earliestDate><latestDate>{year}</latestDate></date></eventDate></event></eventSet>",
            actors.collect::<String>()
        )
    };
    let events = event("Production", &[("Vane", "designer"), ("Hale", "printer")], 1926)
        + &event("Acquisition", &[("Tull", "donor")], 1970);
    let xml = format!(
        "<lido><lidoRecID>0</lidoRecID><descriptiveMetadata><titleWrap><titleSet><appellationValue>Bridge</appellationValue>\
        </titleSet></titleWrap><eventWrap>{events}</eventWrap></descriptiveMetadata>\
        <administrativeMetadata><recordWrap><recordID>1</recordID></recordWrap></administrativeMetadata></lido>"
    );
    let mediator = detected("f.xml", &xml, "lido").await;
    check(&mediator, &ONE_MAKER).await;
    check(
        &mediator,
        &[("dc.creator = tull or dc.date = 1970", &[]), ("tate.acquisitionYear = 1970", &["1"])],
    )
    .await;
}

#[tokio::test]
async fn dublin_core_agents_have_their_qualifiers_and_their_cases() {
    let turtle = "@prefix dc: <http://purl.org/dc/terms/> . @prefix o: <http://example.org/> .
        <urn:a> dc:title 'Marées'@fr; dc:type 'Text'; dc:publisher 'Tarn Press';
            dc:creator [ o:name 'Vane'; o:affiliation 'Northmarch' ], [ o:name 'Hale' ] .
        <urn:b> dc:title 'Jug'; dc:type 'PhysicalObject'; dc:publisher 'Tarn Press'; dc:creator 'Vane' .
        <urn:c> dc:title 'Guild'; dc:type 'Party'; dc:creator 'Vane' .";
    let cases: [(_, &[_]); 8] = [
        ("E33 - P94i - E65 - P14 - E39 [= vane] - P107i - E74 = northmarch", &["urn:a"]),
        ("E33 - P94i - E65 - P14 - E39 [= hale] - P107i - E74 = northmarch", &[]),
        ("E22 - P108i - E12 - P14 - E39 = vane", &["urn:b"]),
        ("E74 - P95i - E66 - P14 - E39 = vane", &["urn:c"]),
        ("E1 - P15i - E7 [P2 = publication] - P14 - E39 = tarn", &["urn:a"]),
        ("E1 - P70i - E31 - P94i - E65 [P2 = publication] - P14 - E39 = tarn", &["urn:b"]),
        ("E71 - P102 - E35 [= marees] - P72 - E56 = fr", &["urn:a"]),
        ("dc.creator = northmarch", &[]),
    ];
    check(&detected("f.ttl", turtle, "dc").await, &cases).await;
}

#[tokio::test]
async fn the_events_that_dccap_cannot_express_are_asked_as_the_article_prints_them() {
    let rules = "schema s\nrecord E78&E22\nfield seller: P24i - E8 - P22 - E39\nfield moved: P25i - E9 $move - P26 - E53\n\
        field mover: $move - P14 - E39\nfield keeper: P30i - E10 - P29 - E39\n\
        field burnt: P13i - E6 - P4 - E52\n  date\nfield weeded: P112i - E80 - P4 - E52\n  date\n";
    let mediator = mediator(&[fixture(
        "a",
        rules,
        "t.csv",
        "seller,moved,mover,keeper,burnt,weeded\nVane,Leeds,Hale,Tull,1940,1930\n",
    )]);
    let paths = [
        "P24 transferred title of (change ownership through) - E8(Acquisition) - P22 transferred title to - E39(Actor) = vane",
        "P25 moved (moved by) - E9(Move) [P14 carried out by (performed) - E39 = hale] - P26 moved to - E53(Place) = leeds",
        "P30 transferred custody of (custody transferred through) - E10(Transfer of Custody) - P29 custody received by - E39 = tull",
        "P13 destroyed (was destroyed by) - E6(Destruction) - P4 has time-span - E52(Time-Span) = 1940",
        "P112 diminished (was diminished by) - E80(Part Removal) - P4 - E52 < 1935",
        "P49 has former or current keeper - E39 = tull",
        "P53 has former or current location - E53 = leeds",
    ];
    for path in paths {
        assert_eq!(
            ids(&mediator, &format!("E78(Collection) - {path}")).await,
            ["t.csv#1"],
            "{path}"
        );
    }
    // Whoever once acquired it may not own it now, so the acquirer is only a related match.
    assert_eq!(ids(&mediator, "E78 - P52 - E39 = vane").await, NONE);
    assert_eq!(ids(&mediator, "dccap.OWN = vane").await, ["t.csv#1"]);
}

#[tokio::test]
#[ignore = "needs the EAD report in ../shared"]
async fn the_sgml_finding_aid_of_the_ead_report_loads() {
    let report = fs::read_to_string(shared("papers/ead-to-crm.txt")).unwrap();
    let sgml = &report[report.find("<!DOCTYPE EAD").unwrap()..report.find("</EAD>").unwrap() + 6];
    let mediator = detected("appendix", sgml, "ead").await;
    assert_eq!(ids(&mediator, "cql.allRecords = 1").await.len(), 1 + sgml.matches("</C0").count());
    let query = "dccap.title = pierson and dccap.creator = job and ead.bioghist adj \"admitted to bar practiced\"";
    assert_eq!(ids(&mediator, query).await, ["appendix#1"]);
}

/// The totals were counted from the raw files with Python's ElementTree. Of CSIC's 29, two are
/// written as `18--`, which that count did not read.
#[tokio::test]
#[ignore = "needs the records in ../shared, and tar with xz"]
async fn the_real_marc_mods_and_lido_sets_load_whole_and_answer() {
    let lido = unpacked(&["lido/nationalmuseum-sweden"]);
    let sets = [
        (
            shared("data/marcxml/library-of-congress"),
            "marcxml",
            305,
            [
                ("dc.title = papers", 88),
                ("dc.creator = john", 3),
                ("dc.date within \"1900 1999\"", 165),
            ],
        ),
        (
            shared("data/marcxml/csic"),
            "marcxml",
            182,
            [
                ("dc.title = coran", 4),
                ("dc.creator = muhammad", 18),
                ("dc.date within \"1800 1899\"", 29),
            ],
        ),
        (
            shared("data/mods/wayne-state"),
            "mods",
            250,
            [
                ("dc.title = stories", 9),
                ("dc.creator = mary", 8),
                ("dc.date within \"1890 1899\"", 30),
            ],
        ),
        (
            shared("data/mods/florida-state"),
            "mods",
            1000,
            [
                ("dc.title = fraternity", 2),
                ("dc.creator = mauldin", 1),
                ("dc.date within \"1960 1969\"", 108),
            ],
        ),
        (
            shared("data/mods/qatar-digital-library"),
            "mods",
            20,
            [("dc.title = كتاب", 7), ("dc.creator = بن", 6), ("dc.date within \"1700 1799\"", 4)],
        ),
        (
            lido.path().to_owned(),
            "lido",
            5309,
            [
                ("dc.title = landscape", 247),
                ("dc.creator = zorn", 30),
                ("dc.date within \"1880 1889\"", 190),
            ],
        ),
    ];
    for (folder, schema, records, cases) in sets {
        let mediator = open(vec![SourceConfig::new("a", None, Location::Path(folder))]);
        let listed = mediator.list_sources(None).await.sources.remove(0);
        assert_eq!(
            (&*listed.schema, listed.records, listed.report.unwrap().unreadable),
            (schema, Some(records), 0)
        );
        for (query, total) in cases {
            assert_eq!(search(&mediator, query).await.total, total, "{schema}: {query}");
        }
    }
}
