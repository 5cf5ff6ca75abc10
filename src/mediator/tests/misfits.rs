//! Files that do not fit their schema say so, and can be mapped with no CRM.

use proxenos_formats::Location;
use proxenos_proto::v1 as proto;

use crate::sources::SourceConfig;
use crate::testing::{TestMediator, fixture, ids, mediator, open, search};

async fn listed(mediator: &TestMediator) -> proto::Source {
    mediator.list_sources(None).await.sources.remove(0)
}

async fn reason(mediator: &TestMediator, query: &str) -> String {
    search(mediator, query).await.sources.remove(0).reason
}

fn with_options(file: &str, text: &str, options: &[(&str, &str)]) -> TestMediator {
    let location = Location::Memory(vec![(file.into(), text.as_bytes().into())]);
    let mut config = SourceConfig::new("a", None, location);
    config.options.extend(options.iter().map(|&(key, value)| (key.into(), value.into())));
    open(vec![config])
}

#[tokio::test]
async fn a_field_that_no_record_has_is_named_with_the_columns_that_look_like_it() {
    let table = "title,col_7,col_8,old subject list,col_9\n\
                 The quay at dusk with boats drawn up,Ada Vane,c. 1901,Nets,4\n";
    let mediator = mediator(&[fixture("a", "", "t.csv", table)]);
    for (query, field, column) in [
        ("dc.creator = vane", "creator", "col_7"),
        ("dc.date = 1901", "date", "col_8"),
        ("dc.title = quay not dc.subject = nets", "subject", "old subject list"),
        ("marc.creator = vane", "creator", "col_7"),
    ] {
        let reason = reason(&mediator, query).await;
        assert!(reason.contains(&format!("no record has {field},")), "{query}: {reason}");
        assert!(reason.contains(&format!("the unmapped `{column}` may")), "{query}: {reason}");
    }
    for query in ["dc.title = bridge", "bridge"] {
        assert_eq!(reason(&mediator, query).await, "", "{query}");
    }
}

#[tokio::test]
async fn a_load_that_misses_titles_or_most_text_warns_first_and_fails_when_strict() {
    let untitled = "creator,title\nVane,\nTull,\nHale,Nets,too many\nHale,Nets\n";
    let unmapped = "title,zzz\nQuay,A long account of the quay and its boats\n";
    for (table, warning) in
        [(untitled, "2 of 3 records have no title"), (unmapped, "90% of the text")]
    {
        let warnings = listed(&with_options("t.csv", table, &[])).await.report.unwrap().warnings;
        assert!(warnings[0].starts_with(warning), "{warnings:?}");
        let strict = listed(&with_options("t.csv", table, &[("strict", "true")])).await;
        assert!(strict.error.contains(warning), "{}", strict.error);
    }
    let mediator = with_options("t.csv", unmapped, &[]);
    assert_eq!(
        reason(&mediator, "boats").await,
        "most of its text is in no field, and was not searched"
    );

    let addresses = "title,zzz,yyy\nQuay,https://museum.test/objects/12345,123456789012\n";
    let ignoring = "schema s\nignore zzz\nfield title as dc.title\n";
    for source in [fixture("a", "", "t.csv", addresses), fixture("a", ignoring, "t.csv", unmapped)]
    {
        let warnings = listed(&crate::testing::mediator(&[source])).await.report.unwrap().warnings;
        assert_eq!(warnings, [""; 0]);
    }
}

#[tokio::test]
async fn an_empty_file_is_called_empty() {
    for (file, schema) in [("a.csv", ""), ("a.xml", ""), ("a.mrc", "marc"), ("a.json", "dc")] {
        let error = listed(&mediator(&[fixture("a", schema, file, "\n")])).await.error;
        assert!(error.contains(&format!("{file} is empty")), "{error}");
    }
}

const GERMAN: &str = "Nr,Benennung X,Maler X,Wann X,title\n7,Netze,\"Vane, Ada\",um 1865,Dr\n";

#[tokio::test]
async fn a_column_is_mapped_by_an_option_or_by_a_field_of_another_schema() {
    let options = [
        ("map.Benennung X", "dc.title"),
        ("map.Maler X", "dc.creator"),
        ("map.Wann X", "DC.Created"),
        ("map.title", "description"),
    ];
    let fields = "field \"Benennung X\" as dc.title\nfield \"Maler X\" as dc.creator\n\
                  field \"Wann X\" as dc.created\n";
    let with_no_class = format!("schema s\n{fields}");
    let with_a_node = format!("schema s\nrecord E22\nnode: P108i - E12 $production\n{fields}");
    let sources = [
        with_options("t.csv", GERMAN, &options),
        mediator(&[fixture("a", &with_no_class, "t.csv", GERMAN)]),
        mediator(&[fixture("a", &with_a_node, "t.csv", GERMAN)]),
    ];
    for source in &sources {
        let query = "dc.title = netze and dc.creator = vane and dc.date < 1870";
        assert_eq!(ids(source, query).await, ["t.csv#1"]);
        assert_eq!(ids(source, "dc.title = dr or dc.date > 1870").await, [""; 0]);
    }
    let one_event = "E22 - P108i - E12 [P14 - E39 = vane] [P4 - E52 = 1865]";
    assert_eq!(ids(&sources[2], one_event).await, ["t.csv#1"]);
}

#[tokio::test]
async fn an_unpublished_or_deleted_record_takes_its_earlier_version_with_it() {
    let rules = "schema s\nid id\nomit *[state = draft]\ndeleted *[state like \"del*\"]\n\
                 field title as dc.title\n";
    let table = "id,title,state\n1,A,\n2,B,\n3,C,\n1,A,Draft\n2,,Deleted 1999\n";
    let mediator = mediator(&[fixture("a", rules, "t.csv", table)]);
    assert_eq!(ids(&mediator, "cql.allRecords = 1").await, ["3"]);
    let report = listed(&mediator).await.report.unwrap();
    assert_eq!((report.unpublished, report.deleted), (1, 1));
}
