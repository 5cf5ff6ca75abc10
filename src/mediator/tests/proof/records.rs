//! Random records for any crosswalk, from so few words that queries often hit and often just miss.

use std::sync::Arc;

use fastrand::Rng;
use proxenos_adapter_api::ValueKind;
use proxenos_mapping::rules::{Crosswalk, Domain, Standing, Target};

use crate::testing::documents::{Document, Element};

pub const WORDS: [&str; 4] = ["amber", "birch", "cedar", "dune"];
/// Spellings of a few concepts, for the fields whose values are in a vocabulary.
const SPELLINGS: [&str; 12] = [
    "Paintings.",
    "Målningar",
    "oil painting",
    "Radierung",
    "on paper, print",
    "WCMA-PRINTS",
    "fre",
    "fr-CA",
    "engfre",
    "Mostly in English",
    "Old English",
    "http://creativecommons.org/licenses/by/4.0/",
];
const DATES: [&str; 6] = ["1850", "1860", "1848/1852", "1840/1842, 1858/1862", "1855/..", "amber"];
const RECORDS: usize = 10;
const THINGS: u64 = 8;

pub fn generate<'c>(schema: &'c Arc<Crosswalk>, rng: &mut Rng) -> Document<'c> {
    let mut document = Document::new(schema);
    let mut last = None;
    for number in 0..RECORDS {
        let record = document.add_record(number % schema.cases.len(), last);
        let density = if schema.fields.len() > 40 { 0.3 } else { 0.6 };
        fill(&mut document, record, None, schema, density, rng);
        last = Some(record);
    }
    document
}

/// Adds the fields and inner groups of `group`. `density` is the chance that a field has a value.
fn fill(
    document: &mut Document,
    parent: Element,
    group: Option<&str>,
    schema: &Crosswalk,
    density: f32,
    rng: &mut Rng,
) {
    let layout = &schema.layout;
    // Few things have IRIs, so that many records speak of each.
    let thing = rng.u64(..THINGS);
    for (field, number) in
        layout.fields.iter().zip(0..).filter(|(field, _)| field.group.as_deref() == group)
    {
        let Some(declared) = schema.find_exactly(&field.name) else { continue };
        let declared = &schema.fields[declared];
        // The reference knows no grades, and these values are never exact answers to a field.
        if matches!(declared.standing, Standing::Related) {
            continue;
        }
        let rng =
            &mut if declared.repeated { Rng::with_seed(thing * 100 + number) } else { rng.fork() };
        let is_key = matches!(field.kind, ValueKind::Key { .. });
        let max_count = if is_key && declared.link.is_none() { 1 } else { 2 };
        let chance = if is_key { 0.7 } else { density };
        let count = if rng.f32() < chance { rng.usize(1..=max_count) } else { 0 };
        for _ in 0..count {
            let text = match field.kind {
                ValueKind::Text if matches!(declared.domain, Domain::Concept(_)) && rng.bool() => {
                    rng.choice(SPELLINGS).unwrap().to_owned()
                }
                ValueKind::Text => (0..rng.usize(1..=2))
                    .map(|_| rng.choice(WORDS).unwrap())
                    .collect::<Vec<_>>()
                    .join(" "),
                ValueKind::Date { .. } => rng.choice(DATES).unwrap().to_owned(),
                ValueKind::Number => rng.u8(1..5).to_string(),
                ValueKind::Key { .. } if declared.link == Some(Target::Id) => {
                    format!("r.xml#{}", rng.usize(1..=RECORDS))
                }
                ValueKind::Key { .. } => {
                    let digit = if group.is_some() { thing } else { rng.u64(..THINGS) };
                    let start = field.like.as_deref().map_or("", |mask| &mask[..mask.len() - 1]);
                    format!("{}{digit}", start.replace('?', "0"))
                }
            };
            document.add_value(parent, &field.name, &text);
        }
    }
    for inner in layout.groups.iter().filter(|inner| inner.group.as_deref() == group) {
        let count = if rng.f32() < density + 0.2 { rng.usize(1..=3) } else { 0 };
        for _ in 0..count {
            let occurrence = document.add_occurrence(parent, &inner.name);
            fill(document, occurrence, Some(&inner.name), schema, 0.6, rng);
        }
    }
}
