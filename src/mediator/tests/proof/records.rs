//! Random records for any crosswalk, from so few words that queries often hit and often just miss.

use std::sync::Arc;

use fastrand::Rng;
use proxenos_adapter_api::{Layout, ValueKind};

use crate::rules::Crosswalk;
use crate::testing::documents::{Document, Element};

pub const WORDS: [&str; 4] = ["amber", "birch", "cedar", "dune"];
const DATES: [&str; 6] = ["1850", "1860", "1848/1852", "1840/1842, 1858/1862", "1855/..", "amber"];
const RECORDS: usize = 10;

pub fn generate<'c>(schema: &'c Arc<Crosswalk>, rng: &mut Rng) -> Document<'c> {
    let mut document = Document::new(schema);
    let mut last = None;
    for number in 0..RECORDS {
        let record = document.add_record(number % schema.cases.len(), last);
        let density = if schema.fields.len() > 40 { 0.3 } else { 0.6 };
        fill(&mut document, record, None, (&schema.layout, density), rng);
        last = Some(record);
    }
    document
}

fn fill(
    document: &mut Document,
    at: Element,
    group: Option<&str>,
    of: (&Layout, f32),
    rng: &mut Rng,
) {
    let (layout, density) = of;
    for field in layout.fields.iter().filter(|field| field.group.as_deref() == group) {
        let count = if rng.f32() < density { rng.usize(1..=2) } else { 0 };
        for _ in 0..count {
            let text = match field.kind {
                ValueKind::Text => (0..rng.usize(1..=2))
                    .map(|_| rng.choice(WORDS).unwrap())
                    .collect::<Vec<_>>()
                    .join(" "),
                ValueKind::Date { .. } => rng.choice(DATES).unwrap().to_owned(),
                ValueKind::Number => rng.u8(1..5).to_string(),
                // Nodes with one IRI are one node, and reasoning across them is a join.
                ValueKind::Key { .. } => rng.u64(..).to_string(),
            };
            document.add_value(at, field, &text);
        }
    }
    for inner in layout.groups.iter().filter(|inner| inner.group.as_deref() == group) {
        for _ in 0..if rng.f32() < density + 0.2 { rng.usize(1..=3) } else { 0 } {
            let occurrence = document.add(at, &inner.selector);
            fill(document, occurrence, Some(&inner.name), (layout, 0.6), rng);
        }
    }
}
