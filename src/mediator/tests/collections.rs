//! Collections that are known from their items, or from a source's description of itself.

use proxenos_formats::Location;

use crate::sources::SourceConfig;
use crate::testing::{TestMediator, ids, open, search};

const OBJECTS: &str = r#"{"System ID": 1, "Name/Title": "Jug", "Classification": "Pottery", "Collection": "Folk Life", "Primary Maker": [{"Production Date": "1890"}]}
{"System ID": 2, "Name/Title": "Sextant", "Classification": "Instruments", "Collection": "Maritime"}
{"System ID": 3, "Name/Title": "Stray jug", "Classification": "Glass"}"#;

fn museums(description: &[(&str, &str)]) -> TestMediator {
    let source = |name, objects: &str| {
        let location = Location::Memory(vec![("o.jsonl".into(), objects.as_bytes().into())]);
        SourceConfig::new(name, Some("te-manawa"), location)
    };
    let mut described = source("m", OBJECTS);
    described.options.extend(
        description.iter().map(|(key, value)| (format!("collection.{key}"), value.to_string())),
    );
    open(vec![
        described,
        source("other", r#"{"System ID": 9, "Classification": "Coins", "Collection": "Maritime"}"#),
    ])
}

#[tokio::test]
async fn a_collection_that_items_name_is_found_by_what_they_are() {
    let mediator = museums(&[]);
    let answer = search(&mediator, "dccap.itemType = pottery").await;
    assert_eq!(
        (answer.total, &*answer.hits[0].source, &*answer.hits[0].title),
        (1, "m/collections", "Folk Life")
    );
    assert_eq!(ids(&mediator, "dccap.dateItemsCreated within \"1880 1899\"").await, ["Folk Life"]);
    // Another museum's collection of the same name is another collection.
    assert!(
        ids(&mediator, "dccap.itemType = instruments and dccap.itemType = coins").await.is_empty()
    );
    assert_eq!(ids(&mediator, "jug and/within dccap.title = folk").await, ["1"]);
    let plain = search(&mediator, "maritime").await;
    assert_eq!((plain.total, plain.sources.len()), (2, 2));
}

#[tokio::test]
async fn a_source_that_describes_itself_is_a_collection_of_all_its_records() {
    let mediator = museums(&[("title", "County Museum"), ("subject", "Rural life\nThe sea")]);
    assert_eq!(
        ids(&mediator, "dccap.itemType = glass and dccap.subject == \"the sea\"").await,
        ["(all)"]
    );
    assert_eq!(ids(&mediator, "dccap.itemType = pottery").await, ["(all)", "Folk Life"]);
    assert_eq!(
        ids(&mediator, "cql.allRecords = 1 and/within dccap.subject = rural").await,
        ["1", "2", "3", "Folk Life", "Maritime"]
    );
    assert_eq!(ids(&mediator, "dc.title = county").await, ["(all)"]);
}

#[test]
#[should_panic(expected = "`collection.colour` is no field of dccap")]
fn a_description_with_an_unknown_field_is_refused() {
    museums(&[("colour", "red")]);
}
