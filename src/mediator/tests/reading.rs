//! Files as institutions keep them, read through the built-in crosswalks.

use proxenos_proto::v1 as proto;

use crate::testing::{Fixture, TestMediator, fixture, ids, mediator, mutated, search, values};

const DC: &str = "xmlns:dc='http://purl.org/dc/elements/1.1/'";

pub(super) fn source(file: &str, text: &str) -> TestMediator {
    mediator(&[fixture("a", "", file, text)])
}

fn finding_aid(did: &str, rest: &str) -> String {
    format!(
        "<ead><eadheader><eadid>x</eadid></eadheader>\n<archdesc><did>{did}</did>{rest}</archdesc></ead>"
    )
}

fn component(attributes: &str, title: &str, rest: &str) -> String {
    format!("<c {attributes}><did><unittitle>{title}</unittitle></did>{rest}</c>")
}

fn oai(records: &[(&str, &str)]) -> String {
    let elements = records.iter().map(|(id, content)| match *content {
        "deleted" => format!("<record><header status='deleted'><identifier>{id}</identifier></header></record>"),
        _ => format!("<record><header><identifier>{id}</identifier></header><metadata><dc>{content}</dc></metadata></record>"),
    });
    format!(
        "<OAI-PMH {DC}><ListRecords>\n{}\n</ListRecords></OAI-PMH>",
        elements.collect::<Vec<_>>().join("\n")
    )
}

pub(super) async fn listed(mediator: &TestMediator) -> proto::Source {
    mediator.list_sources(None).await.sources.remove(0)
}

pub(super) async fn report(mediator: &TestMediator) -> proto::LoadReport {
    let listed = listed(mediator).await;
    listed.report.unwrap_or_else(|| panic!("{}", listed.error))
}

pub(super) async fn titles(mediator: &TestMediator) -> Vec<String> {
    let answer = search(mediator, "cql.allRecords = 1").await;
    answer.hits.iter().flat_map(|hit| values(&hit.fields, "title").to_vec()).collect()
}

#[tokio::test]
async fn tags_end_words_and_leave_punctuation_in_place() {
    let cases = [
        ("Letter to <corpname>Dock Co.</corpname>, draft", "Letter to Dock Co., draft"),
        ("Vane Papers<unitdate>1898</unitdate>", "Vane Papers 1898"),
        ("North<lb/>South", "North South"),
        ("Un<emph>sealed</emph> \n (<title>Tides</title>)", "Unsealed (Tides)"),
        ("Caf&eacute; &#233;&#xE9; A&B &amp; <![CDATA[<C>]]>", "Café éé A&B & <C>"),
    ];
    for (written, read) in cases {
        let mediator =
            source("f.xml", &finding_aid(&format!("<unittitle>{written}</unittitle>"), ""));
        assert_eq!(titles(&mediator).await, [read]);
        assert_eq!(
            ids(&mediator, "dc.date = 1898").await.len(),
            usize::from(written.contains("1898"))
        );
    }
}

#[tokio::test]
async fn a_component_has_only_what_is_written_in_it() {
    let ships = component("id='ships'", "B", "<note><p>ships</p></note>");
    let letters = component("id='letters'", "A", &format!("<note><p>letters</p></note>{ships}"));
    let did = "<unittitle>Fonds</unittitle><origination><persname>Vane</persname></origination>";
    let mediator = source("f.xml", &finding_aid(did, &format!("<dsc>{letters}</dsc>")));
    assert_eq!(ids(&mediator, "ships").await, ["f.xml#1/ships"]);
    assert_eq!(ids(&mediator, "letters").await, ["f.xml#1/letters"]);
    assert_eq!(ids(&mediator, "dc.creator = vane").await, ["f.xml#1"]);
}

#[tokio::test]
async fn components_get_distinct_ids_and_the_right_parent() {
    let parts = [
        component("", "A", &component("", "inner", "")),
        "\n<c><did/></c>".into(),
        component("id='1'", "C", ""),
        component("id='x'", "D", ""),
        component("id='x'", "E", ""),
    ];
    let mediator = source(
        "f.xml",
        &finding_aid("<unittitle>F</unittitle>", &format!("<dsc>{}</dsc>", parts.concat())),
    );
    let expected = ["", "/1", "/2", "/3", "/4", "/6", "/x"].map(|end| format!("f.xml#1{end}"));
    assert_eq!(ids(&mediator, "cql.allRecords = 1").await, expected);
    let request = proto::GetRecordRequest {
        source: "a".into(),
        id: "f.xml#1/2".into(),
        ..Default::default()
    };
    assert_eq!(mediator.get_record(&request, None).await.unwrap().links[0].id, "f.xml#1/1");
    assert_eq!(report(&mediator).await.warnings, ["f.xml:3: <c> describes nothing"]);
}

#[tokio::test]
async fn what_is_marked_internal_is_never_read() {
    let sealed = component("audience='Internal'", "Sealed", &component("", "Sealed too", ""));
    let open = component("", "Open <persname audience='internal'>Sealed</persname>", "");
    let rest = format!("<odd audience='internal'><p>Sealed</p></odd><dsc>{sealed}{open}</dsc>");
    let mediator = source("f.xml", &finding_aid("<unittitle>Fonds</unittitle>", &rest));
    assert_eq!(titles(&mediator).await, ["Fonds", "Open"]);
    assert_eq!(ids(&mediator, "sealed").await, [""; 0]);
}

#[tokio::test]
async fn namespaces_and_doctypes_change_nothing() {
    let plain = finding_aid("<unittitle>Harbour map</unittitle>", "");
    let prefixed = plain.replace('<', "<e:").replace("<e:/", "</e:");
    let doctype = "<!DOCTYPE ead SYSTEM 'missing.dtd' [<!ENTITY h 'Har&b;'><!ENTITY b 'bour'>]>";
    let forms = [
        plain.replace("<ead>", "<ead xmlns='urn:isbn:1-931666-22-9'>"),
        prefixed.replace("<e:ead>", "<e:ead xmlns:e='urn:isbn:1-931666-22-9'>"),
        format!("{doctype}{}", plain.replace("Harbour", "&h;")),
    ];
    for form in forms {
        assert_eq!(titles(&source("f.xml", &form)).await, ["Harbour map"], "{form}");
    }
}

#[tokio::test]
async fn an_external_entity_is_not_opened_and_expansion_is_bounded() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "secret").unwrap();
    let aid = finding_aid("<unittitle>Map &e;</unittitle>", "");
    let external = source(
        "f.xml",
        &format!("<!DOCTYPE ead [<!ENTITY e SYSTEM '{}'>]>{aid}", file.path().display()),
    );
    assert_eq!(titles(&external).await, ["Map"]);
    assert!(report(&external).await.warnings[0].contains("&e;"));
    let endless = source("f.xml", &format!("<!DOCTYPE ead [<!ENTITY e '&e;&e;'>]>{aid}"));
    assert!(listed(&endless).await.error.contains("entities expand"));
}

#[tokio::test]
async fn a_later_record_replaces_an_earlier_and_a_deleted_header_removes_it() {
    let title = |text| format!("<dc:title>{text}</dc:title>");
    let records =
        [("a", &*title("first")), ("b", &title("gone")), ("a", &title("second")), ("b", "deleted")];
    let mediator = source("p.xml", &oai(&records));
    assert_eq!(
        (ids(&mediator, "*").await, titles(&mediator).await),
        (vec!["a".into()], vec!["second".into()])
    );
    let report = report(&mediator).await;
    assert_eq!((report.replaced, report.deleted), (1, 1));
}

#[tokio::test]
async fn a_replaced_finding_aid_takes_its_components_with_it() {
    let aid = |title| {
        finding_aid("<unittitle>Fonds</unittitle>", &component(&format!("id='{title}'"), title, ""))
    };
    assert_eq!(
        titles(&source("p.xml", &oai(&[("a", &aid("old")), ("a", &aid("new"))]))).await,
        ["Fonds", "new"]
    );
}

#[tokio::test]
async fn dublin_core_is_read_bare_or_in_any_envelope() {
    let about = "</metadata><about><dc><dc:title>Metadata</dc:title></dc></about>";
    let forms = [
        (format!("<metadata {DC}><dc:title>Map</dc:title></metadata>"), "f.xml#1"),
        ("<records><record><dc:title>Map</dc:title></record></records>".into(), "f.xml#1"),
        ("<records><record><title>Map</title></record></records>".into(), "f.xml#1"),
        (oai(&[("oai:1", "<dc:title>Map</dc:title>")]).replace("</metadata>", about), "oai:1"),
        (
            format!(
                "<x {DC}><record id='7'><metadata><q><dc:title>Map</dc:title></q></metadata></record></x>"
            ),
            "7",
        ),
    ];
    for (form, id) in forms {
        let mediator = source("f.xml", &form);
        assert_eq!(
            (ids(&mediator, "*").await, titles(&mediator).await),
            (vec![id.into()], vec!["Map".into()]),
            "{form}"
        );
    }
}

#[tokio::test]
async fn dccap_is_detected_in_turtle_rdf_xml_and_plain_xml() {
    let namespaces = format!(
        "{DC} xmlns:cld='http://purl.org/cld/terms/' xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'"
    );
    let start = "<dc:title>Songs</dc:title><cld:itemType>Discs</cld:itemType>";
    let turtle = "@prefix dc: <http://purl.org/dc/elements/1.1/> . @prefix cld: <http://purl.org/cld/terms/> .\n\
                  <urn:c> dc:title 'Songs'; cld:itemType ('Discs'); dc:creator <urn:v> .\n\
                  <urn:v> <http://xmlns.com/foaf/0.1/name> 'Vane' .";
    let creator =
        "<dc:creator><rdf:Description><rdf:value>Vane</rdf:value></rdf:Description></dc:creator>";
    let forms = [
        ("c.ttl", turtle.to_owned()),
        (
            "c.rdf",
            format!(
                "<rdf:RDF {namespaces}><rdf:Description rdf:about='urn:c'>{start}{creator}</rdf:Description></rdf:RDF>"
            ),
        ),
        (
            "c.xml",
            format!("<c {namespaces} rdf:about='urn:c'>{start}<dc:creator>Vane</dc:creator></c>"),
        ),
    ];
    for (file, text) in forms {
        let mediator = source(file, &text);
        assert_eq!(listed(&mediator).await.schema, "dccap", "{file}");
        assert_eq!(
            ids(&mediator, "dccap.creator == vane and dccap.itemType == discs").await,
            ["urn:c"],
            "{file}"
        );
    }
}

#[tokio::test]
async fn a_bad_record_is_named_with_its_line_and_the_rest_loads() {
    let xml = oai(&[
        ("1", "<dc:title>A</dc:title>"),
        ("2", "<dc:title>B<dc:date>1</dc:date>"),
        ("3", "<dc:title>C</dc:title>"),
    ]);
    let prefix = "@prefix dc: <http://purl.org/dc/terms/> .";
    let cases = [
        ("f.xml", xml.clone(), "f.xml:3: <dc:title> is never closed"),
        (
            "f.xml",
            oai(&[("1", "<dc:title>A</dc:title>"), ("3", "<dc:title>C</dc:title>")])
                .replace("</ListRecords></OAI-PMH>", "<record><he"),
            "f.xml:4: ",
        ),
        (
            "f.jsonl",
            "{\"title\": \"A\"}\n\n{\"title\": \"B\n{\"title\": \"C\"}".into(),
            "f.jsonl:3: ",
        ),
        (
            "f.jsonl",
            "{\"title\": \"A\"}\n7\n{\"title\": \"C\"}".into(),
            "f.jsonl:2: a record must be a JSON object",
        ),
        (
            "f.json",
            "[{\"title\": \"A\"},\n{\"title\": \"C\"},\n{title}]".into(),
            "f.json:3: bad JSON",
        ),
        (
            "f.csv",
            "title,date\r\nA,\"1\r\n2\"\r\n\r\nB,b,1900\r\nC,1\r\n".into(),
            "f.csv:5: 3 cells under 2 headings",
        ),
        (
            "f.csv",
            "title,date\nA,1\nC,1\n\"B,1\nD,1".into(),
            "f.csv:4: a quote in this row is never closed",
        ),
        (
            "f.csv",
            "title,date,type\nA,1,x\nC,1,x\nB,19".into(),
            "f.csv:4: the file ends in the middle",
        ),
        (
            "f.ttl",
            format!("{prefix}\n<a> dc:title 'A' .\n<b> dc:title B .\n<c> dc:title 'C' ."),
            "f.ttl:3: ",
        ),
    ];
    for (file, text, warning) in cases {
        let mediator = source(file, &text);
        assert_eq!(titles(&mediator).await, ["A", "C"], "{text}");
        let report = report(&mediator).await;
        assert!(
            report.unreadable == 1 && report.warnings[0].starts_with(warning),
            "{:?}",
            report.warnings
        );
    }
}

#[tokio::test]
async fn other_files_in_a_folder_are_passed_over() {
    let files: Vec<(_, &[u8])> = vec![
        ("LICENSE.txt", b"Licence\nTitle\nand ownership remain with the maker"),
        ("artists.csv", b"id,gender,url\n1,Female,x\n"),
        ("cover.jpg", b"\xFF\xD8\xFF\0"),
        ("works.jsonl", br#"{"acno": "1", "title": "Map", "contributors": [{"fc": "Vane"}]}"#),
    ];
    let mediator = mediator(&[Fixture { name: "a", schema: "", files, publish: &[] }]);
    assert_eq!(
        (listed(&mediator).await.schema, titles(&mediator).await),
        ("tate".into(), vec!["Map".into()])
    );
    let report = report(&mediator).await;
    assert_eq!((report.files, report.files_passed_over, report.unreadable), (1, 3, 0));
    assert!(
        report.unused_fields.contains(&"medium".into())
            && !report.unused_fields.contains(&"title".into())
    );
}

#[tokio::test]
async fn rslp_is_read_as_dccap_with_its_old_namespaces() {
    let mediator = source("c.xml", "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'
        xmlns:dc='http://purl.org/dc/elements/1.1/' xmlns:q='http://dublincore.org/2000/03/13/dcq#'
        xmlns:c='http://www.ukoln.ac.uk/metadata/rslp/1.0/'>
      <rdf:Description about='urn:c'><dc:title>Songs about=tides</dc:title><q:place> Skerrow </q:place>
        <c:contentsDateRange>1650-1825</c:contentsDateRange><c:hasLocation resource='urn:l'/></rdf:Description>
      <rdf:Description about='urn:l'><dc:title>Tarn Library</dc:title><c:address>Quay</c:address></rdf:Description>
    </rdf:RDF>");
    let query =
        "dccap.spatial = skerrow and dccap.dateItemsCreated = 1700 and dccap.isLocatedAt = tarn";
    assert_eq!(ids(&mediator, query).await, ["urn:c"]);
    assert_eq!(titles(&mediator).await, ["Songs about=tides"]);
}

#[tokio::test]
async fn dates_match_as_intervals() {
    let dates = [
        ("none", "<unitdate>1912</unitdate>"),
        ("empty", "<unitdate normal=''>1912</unitdate>"),
        ("placeholder", "<unitdate normal='0/9999'>1912</unitdate>"),
        ("two", "<unitdate normal='1900/1905, 1950/1955'>various</unitdate>"),
        ("unknown", "<unitdate>z.j.</unitdate>"),
    ];
    let parts = dates.map(|(id, date)| format!("<c id='{id}'><did>{date}</did></c>"));
    let mediator = source("f.xml", &finding_aid("<unittitle>F</unittitle>", &parts.concat()));
    let found = async |year| {
        ids(&mediator, &format!("dc.date = {year}")).await.join(" ").replace("f.xml#1/", "")
    };
    assert_eq!(
        [found(1912).await, found(1952).await, found(1930).await],
        ["empty none placeholder", "two", ""]
    );
}

#[tokio::test]
async fn accents_and_quotes_do_not_hide_a_word() {
    let mediator = source("t.csv", "title\nmusee\nMusée\nMuse\u{301}e\nlodz\nŁódź\n‘The Bridge’\n");
    for (word, hits) in
        [("musee", 3), ("Musée", 3), ("Muse\u{301}e", 3), ("lodz", 2), ("Łódź", 2), ("bridge", 1)]
    {
        assert_eq!(ids(&mediator, &format!("dc.title = {word}")).await.len(), hits, "{word}");
    }
}

#[tokio::test]
async fn unread_dates_are_counted() {
    let report =
        report(&source("t.csv", "title,date\na,soon\nb,soon\nc,later\nd,n.d.\ne,1900\n")).await;
    assert_eq!(
        (report.unread_dates, report.unread_date_examples),
        (3, vec!["soon".into(), "later".into()])
    );
}

#[tokio::test]
async fn damaged_files_never_panic() {
    let pieces = [
        "<", ">", "</c01>", "<c02>", "&", "&#x0;", "\"", "'", "\n", ",", "{", "}", "[", "]]>",
        "<!--", "\0", "é",
    ];
    let mut rng = fastrand::Rng::with_seed(5);
    let demo = [
        ("record-office.xml", "ead"),
        ("sound-archive.ttl", "dccap"),
        ("photo-library.csv", "dc"),
        ("gallery.jsonl", "tate"),
    ];
    for (file, schema) in demo {
        let text =
            std::fs::read_to_string(crate::testing::in_repository("demo").join(file)).unwrap();
        let damaged: Vec<_> =
            (0..60).map(|i| (format!("{i}-{file}"), mutated(&text, &pieces, &mut rng))).collect();
        let files = damaged.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
        let report = report(&mediator(&[Fixture { name: "a", schema, files, publish: &[] }])).await;
        assert!(report.files > 30 && report.unreadable > 0, "{file}: {report:?}");
    }
}
