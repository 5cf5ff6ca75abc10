//! Shows a record's values under the fields of another schema.

use std::collections::HashSet;
use std::sync::Arc;

use proxenos_adapter_api::{self as api, Record};
use proxenos_mapping::rules::Crosswalk;
use proxenos_rewrite::{FieldBoosts, Grade, Rewriter, View};

use crate::answer::{Field, Heading};

/// Up to this many values, comparing is quicker than hashing.
const FEW_VALUES: usize = 16;

/// The fields of `schema`, filled from a `record` of the crosswalk `source`.
pub fn fields_in_schema(
    record: &Record,
    source: &Crosswalk,
    schema: &Crosswalk,
    rewriter: &Rewriter,
) -> Vec<Field> {
    fields_in_view(record, &rewriter.view(source, source.case_of(record), schema))
}

pub(super) fn fields_in_view(record: &Record, view: &View) -> Vec<Field> {
    let mut stated = Vec::with_capacity(32);
    record.content.for_each_field(&mut |field| stated.push(field));

    let mut shown = Vec::new();
    for field in &view.fields {
        let choices = [
            (&field.exact, Grade::Exact),
            (&field.variants, Grade::Exact),
            (&field.related, Grade::Related),
        ];
        for (names, grade) in choices.into_iter().filter(|(names, _)| !names.is_empty()) {
            let values = distinct_texts(&stated, names);
            if !values.is_empty() {
                shown.push(Field { name: field.name.to_string(), values, grade });
                break;
            }
        }
    }
    shown
}

/// The texts of the fields called `names`, in that order, each text once.
fn distinct_texts(stated: &[&api::Field], names: &[Arc<str>]) -> Vec<String> {
    let mut texts = Vec::new();
    let mut later_texts = HashSet::new();
    for name in names {
        let fields = stated.iter().filter(|field| field.name == *name);
        for value in fields.flat_map(|field| &field.values) {
            let first_few = &texts[..texts.len().min(FEW_VALUES)];
            if first_few.contains(&value.text) {
                continue;
            }
            if texts.len() < FEW_VALUES || later_texts.insert(&value.text) {
                texts.push(value.text.clone());
            }
        }
    }
    texts
}

pub(super) fn heading(record: &Record, boosts: &FieldBoosts) -> Heading {
    Heading { id: record.id.clone(), title: boosts.heading(record).to_owned() }
}
