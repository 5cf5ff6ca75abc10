//! Wrappers, and objects as values.

use crate::testing::read_text;

fn titles(json: &str) -> Vec<String> {
    read_text("a.json", json, &["title"])
}

#[test]
fn records_are_found_in_any_wrapper() {
    let list = r#"[{"title": "A"}, {"title": "B"}]"#;
    for json in [
        list.to_owned(),
        format!(r#"{{"info": {{"page": 1}}, "records": {list}}}"#),
        format!(r#"{{"meta": {{"title": "Export"}}, "response": {{"found": 2, "docs": {list}}}}}"#),
        r#"{"hits": [{"_source": {"title": "A"}}, {"_source": {"title": "B"}}]}"#.to_owned(),
        r#"{"obj1": {"title": "A"}, "obj2": {"title": "B"}}"#.to_owned(),
        "{\"items\": [{\"title\": \"A\"}]}\n{\"items\": [{\"title\": \"B\"}]}".to_owned(),
    ] {
        assert_eq!(titles(&json), ["a.json#1: title=A", "a.json#2: title=B"], "{json}");
    }
}

#[test]
fn a_record_with_records_in_it_is_no_wrapper() {
    let json = r#"{"title": "Album", "tracks": [{"title": "A"}, {"title": "B"}]}"#;
    assert_eq!(titles(json), ["a.json#1: title=Album"]);
}

#[test]
fn a_long_wrapper_is_streamed_and_a_cut_one_keeps_its_whole_records() {
    let padding = "x".repeat(1000);
    let records = (0..3000).map(|number| format!(r#"{{"title": "{number}", "x": "{padding}"}},"#));
    let json =
        format!(r#"{{"title": "Export", "rows": [{}{{"title": "cut"#, records.collect::<String>());
    let lines = titles(&json);
    for (number, line) in lines[..3000].iter().enumerate() {
        assert_eq!(*line, format!("a.json#{}: title={number}", number + 1));
    }
    assert_eq!(
        lines[3000..],
        ["line 1: the JSON is cut off; only the records that end before it are read"]
    );
}

#[test]
fn an_object_stands_for_its_value_and_is_never_run_together() {
    for (object, expected) in [
        (r#"{"type": "literal", "is_public": true, "@value": "Map"}"#, "title=Map"),
        (r#"{"role": "Main", "name": "Map"}"#, "title=Map"),
        (r#"{"name": {"given": "Ada", "family": "Vane"}, "id": 3}"#, "title=Vane, Ada"),
        (r#"{"label": "Title", "content": "Map"}"#, "title=Map"),
        (r#"{"en": ["Map"], "de": ["Karte"]}"#, "title=Map title=Karte"),
        (r#"{"@type": "Text", "@id": "urn:x"}"#, "title=urn:x"),
    ] {
        assert_eq!(titles(&format!(r#"{{"title": {object}}}"#)), [format!("a.json#1: {expected}")]);
    }
}
