//! Every public field of every built-in schema, one at a time.

use std::collections::BTreeSet;

use proxenos_mapping::path::{Criterion, Style};
use proxenos_mapping::rules::Field;
use proxenos_proto::v1 as proto;

use crate::testing::documents::Document;
use crate::testing::{TestMediator, ids, mediator, search};

/// A value that is a word, a year and a number, and is different for each record.
fn value(record: usize) -> String {
    (101 + record).to_string()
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
    let mut faults = Vec::new();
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
                let record = document.add_record(case.index(), None);
                document.add_in_scope(record, field, &value(records.len()));
                records.push((field, case));
            }
        }
        document.register(&mediator, "one");

        for (number, (field, case)) in records.iter().enumerate() {
            let criterion = Criterion::exactly(&value(number));
            let style = Style { ontology, labels: false, slot: Some(&criterion) };
            for line in field.lines.iter().filter(|line| line.case == *case && line.stated) {
                let path = line.pattern.text(style);
                let count = ids(&mediator, &path).await.len();
                if count != 1 {
                    faults.push(format!("{}.{}: {count} hits for {path}", schema.name, field.name));
                }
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
            if !wrong.is_empty() {
                faults.push(format!("{name} is wrong about values in {wrong:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(checked > 1000, "{checked}");
}
