//! Records as CRM RDF.

use std::collections::BTreeSet;

use oxrdfio::RdfParser;
use proxenos_mapping::export::{self, JSON_LD};
use proxenos_proto::v1::{self as proto, RdfFormat};

use crate::testing::{TestMediator, assert_golden, demo, fixture, in_repository, mediator};

async fn rdf(mediator: &TestMediator, source: &str, id: &str, format: RdfFormat) -> String {
    let request = proto::GetRecordRequest {
        source: source.into(),
        id: id.into(),
        schema: "crm".into(),
        rdf_format: format.into(),
        ..Default::default()
    };
    mediator.get_record(&request, None).await.unwrap().rdf
}

/// Parsed strictly, so every IRI and literal is valid.
fn statements(text: &str, format: export::RdfFormat) -> BTreeSet<String> {
    RdfParser::from_format(format).for_slice(text).map(|quad| quad.unwrap().to_string()).collect()
}

#[tokio::test]
async fn a_record_is_exported_as_the_file_shows() {
    let rules = "schema s\nrecord E22\ngroup maker\nfield title: P102 - E35\n\
        field name in maker: P108i - E12 $production - P14[P14.1 = engraver] - E21 $maker per maker\n\
        field ulan in maker: $maker\n  identity http://vocab.example/{}\n\
        field date: $production - P4 - E52\n  date\n\
        field note: P3[P3.1 = note] - E62\nfield parts: P57 - E60\n  number\n";
    let record = r#"{"title": "Jug", "maker": {"name": "Vane", "ulan": 7}, "date": "1900, 1950-55", "note": "Chipped", "parts": "2,5"}"#;
    let mediator = mediator(&[fixture("a", rules, "r.json", record)]);
    let turtle = rdf(&mediator, "a", "r.json#1", RdfFormat::Unspecified).await;
    assert_golden(&in_repository("tests/export/record.ttl"), &turtle);
}

#[tokio::test]
async fn the_three_formats_hold_the_same_statements_whatever_the_text() {
    let record = r#"{"acno": "a b/<c>#\"..", "title": "\"Łódź\" \\ <b> 東京", "contributors": [{"fc": "x", "id": "a b>"}]}"#;
    let mediator = mediator(&[fixture("é", "tate", "r.json", record)]);
    let id = "a b/<c>#\"..";
    let expected = statements(
        &rdf(&mediator, "é", id, RdfFormat::NTriples).await,
        export::RdfFormat::NTriples,
    );
    assert!(expected.iter().any(|statement| statement.ends_with(r#""\"Łódź\" \\ <b> 東京""#)));
    for (asked, format) in
        [(RdfFormat::Turtle, export::RdfFormat::Turtle), (RdfFormat::JsonLd, JSON_LD)]
    {
        assert_eq!(statements(&rdf(&mediator, "é", id, asked).await, format), expected);
    }
}

#[tokio::test]
async fn iris_outlast_other_records_and_other_fields() {
    let rules = |more| format!("schema s\nid id\nrecord E22\n{more}field title: P102 - E35\n");
    let before = rules("");
    let after = rules("field other: P102 - E35\n");
    let before = mediator(&[fixture("a", &before, "t.csv", "id,title\n7,Jug\n")]);
    let after = mediator(&[fixture("a", &after, "u.csv", "other,title,id\nx,Cup,6\n,Jug,7\n")]);
    assert_eq!(
        rdf(&before, "a", "7", RdfFormat::NTriples).await,
        rdf(&after, "a", "7", RdfFormat::NTriples).await
    );
}

#[tokio::test]
async fn a_component_links_to_its_parents_own_iri() {
    let text = rdf(&demo(), "record-office", "oai:demo:d41/letters", RdfFormat::NTriples).await;
    assert!(
        text.contains("P46i_forms_part_of> <urn:proxenos:record-office/oai%3Ademo%3Ad41> ."),
        "{text}"
    );
}

#[tokio::test]
async fn a_native_record_keeps_its_groups() {
    let request = proto::GetRecordRequest {
        source: "art-institute".into(),
        id: "DEMO.1988.112".into(),
        schema: "native".into(),
        ..Default::default()
    };
    let record = demo().get_record(&request, None).await.unwrap();
    let value =
        |group: &proto::Occurrence, name| crate::testing::values(&group.fields, name).concat();
    let makers = record.groups.iter().filter(|group| group.group == "CRG");
    let makers: Vec<_> =
        makers.map(|maker| format!("{}: {}", value(maker, "CRN"), value(maker, "CRR"))).collect();
    assert_eq!(
        (record.schema, makers),
        ("amico".into(), vec!["Caradec, Inès: designer".into(), "Dunmore, Ezra: printer".into()])
    );
}
