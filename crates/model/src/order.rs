//! The orders that sources and the mediator must agree on, for their pages to merge.

use std::cmp::Ordering;
use std::sync::Arc;

use proxenos_values::text;
use serde::{Deserialize, Serialize};

use crate::layout::{Layout, ValueKind};
use crate::record::{Reading, Record};

/// Orders records by their first value in any of `fields`. Records with none come last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortKey {
    /// Several, since one field of the asker's may be several of the source's.
    pub fields: Vec<Arc<str>>,
    /// Largest first.
    pub descending: bool,
}

/// Where a record comes under one key, as bytes that compare as the values do.
pub type SortValue = Vec<u8>;

impl SortKey {
    /// A text counts by its folded words, and a date by its first day. An unread date is none.
    pub fn value(&self, record: &Record, layout: &Layout) -> Option<SortValue> {
        self.fields.iter().find_map(|name| {
            let kind = &layout.field(name).ok()?.kind;
            record.content.all_values(name).into_iter().find_map(|value| match &value.reading {
                Reading::Dates(dates) => Some(number(dates.first()?.start.0 as f64)),
                Reading::Number(value) => Some(number(*value)),
                Reading::Text if matches!(kind, ValueKind::Date { .. } | ValueKind::Number) => None,
                Reading::Text => {
                    Some(text::folded(&value.text).into_bytes()).filter(|w| !w.is_empty())
                }
            })
        })
    }

    /// Which of two values, or of their ranks, comes first.
    pub fn compare<T: Ord>(&self, a: &Option<T>, b: &Option<T>) -> Ordering {
        match (a, b) {
            (Some(a), Some(b)) if self.descending => b.cmp(a),
            (Some(a), Some(b)) => a.cmp(b),
            _ => a.is_none().cmp(&b.is_none()),
        }
    }

    /// The same for the values of several keys.
    pub fn compare_all<T: Ord>(keys: &[Self], a: &[Option<T>], b: &[Option<T>]) -> Ordering {
        let mut each = keys.iter().zip(a.iter().zip(b)).map(|(key, (a, b))| key.compare(a, b));
        each.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

fn number(number: f64) -> SortValue {
    let bits = number.to_bits();
    (if number.is_sign_negative() { !bits } else { bits | 1 << 63 }).to_be_bytes().into()
}

/// An id as bytes that put `a2` before `a10`: each run of digits has its length before it.
pub fn id_order(id: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(id.len() + 4);
    for run in id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len().min(255) as u8]);
        }
        key.extend(run);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_ids_compare_by_their_meaning() {
        assert!([-7.5e6, -1.0, 0.0, 0.5, 19e6].map(number).is_sorted());
        assert!(["a.csv#2", "a.csv#10", "a.csv#10/3", "b"].map(id_order).is_sorted());
    }
}
