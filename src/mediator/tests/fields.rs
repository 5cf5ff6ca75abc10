//! Every public field of every built-in schema, one at a time.

use std::collections::BTreeSet;

use proxenos_adapter_api::FieldLayout;
use proxenos_mapping::path::{Criterion, Style};
use proxenos_mapping::rules::{CaseId, Crosswalk, Field, Scope};
use proxenos_proto::v1 as proto;

use crate::testing::documents::Document;
use crate::testing::{TestMediator, ids, mediator, search};

/// A value that is a word, a year and a number, and is different for each record.
fn value(record: usize) -> String {
    (101 + record).to_string()
}

/// A record of `case` with a value in `field` alone.
fn add(document: &mut Document, schema: &Crosswalk, field: &Field, case: CaseId, value: &str) {
    let mut element = document.add_record(case.index(), None);
    for scope in &field.scope {
        let layout = &schema.layout;
        match scope {
            Scope::Group(name) => {
                element = document.add(
                    element,
                    &layout.groups.iter().find(|g| g.name == *name).unwrap().selector,
                );
            }
            Scope::Value(name) => {
                let is_named = |field: &&FieldLayout| field.name == *name;
                document.add_value(element, layout.fields.iter().find(is_named).unwrap(), value);
            }
        }
    }
}

/// The numbers of the records that `index` finds when it is asked for all of their values.
async fn found_by(mediator: &TestMediator, index: &str, records: usize) -> BTreeSet<usize> {
    let values: Vec<_> = (0..records).map(value).collect();
    let answer = search(mediator, &format!("{index} any \"{}\"", values.join(" "))).await;
    let number = |hit: &proto::Hit| {
        let mut shown = hit.fields.iter().flat_map(|field| &field.values);
        shown.find_map(|text| values.iter().position(|value| value == text)).unwrap()
    };
    answer.hits.iter().map(number).collect()
}

#[tokio::test]
async fn a_value_in_one_field_is_found_by_its_path_and_by_no_field_but_those_it_refines() {
    let mediator = mediator(&[]);
    let schemas = mediator.schemas();
    let ontology = &schemas.vocabulary.ontology;
    let mut checked = 0;
    for schema in schemas.iter() {
        // One record for each field and each case in which it has a path.
        let mut document = Document::new(schema);
        let mut records = Vec::new();
        // These hold only codes, or say again what another field has.
        let is_derived = |field: &&Field| {
            let layout = schema.layout.field(&field.name).unwrap();
            let is_coded = !layout.codes.is_empty()
                && (layout.like.is_some() || !layout.characters.is_empty());
            is_coded || field.name.ends_with("AsWritten")
        };
        for field in schema.fields.iter().filter(|field| field.is_public() && !is_derived(field)) {
            let cases: BTreeSet<_> =
                field.lines.iter().filter(|l| l.stated).map(|l| l.case).collect();
            assert!(!cases.is_empty(), "{}.{} has no path", schema.name, field.name);
            for case in cases {
                // A role would take a name out of a group that is for names with none.
                document.route =
                    usize::from(schema.name == "mods" && &*field.name == "creatorRole");
                add(&mut document, schema, field, case, &value(records.len()));
                records.push((field, case));
            }
        }
        document.register(&mediator, "one");

        for (number, (field, case)) in records.iter().enumerate() {
            let criterion = Criterion::exactly(&value(number));
            let style = Style { ontology, labels: false, slot: Some(&criterion) };
            for line in field.lines.iter().filter(|line| line.case == *case && line.stated) {
                let path = line.pattern.text(style);
                assert_eq!(
                    ids(&mediator, &path).await.len(),
                    1,
                    "{}.{}: {path}",
                    schema.name,
                    field.name
                );
            }
            checked += 1;
        }
        for (index, _) in schema.fields.iter_enumerated().filter(|(_, field)| field.is_public()) {
            let name = schema.index(index);
            let refines =
                |field: &Field| schema.with_refinements(index).any(|f| f.name == field.name);
            let expected = records.iter().enumerate().filter(|(_, (field, _))| refines(field));
            let expected: BTreeSet<_> = expected.map(|(number, _)| number).collect();
            let found = found_by(&mediator, &name, records.len()).await;
            let wrong: Vec<_> =
                found.symmetric_difference(&expected).map(|&n| &records[n].0.name).collect();
            assert!(wrong.is_empty(), "{name} is wrong about values in {wrong:?}");
        }
    }
    assert!(checked > 1000, "{checked}");
}
