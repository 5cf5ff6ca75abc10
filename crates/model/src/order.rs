//! The orders that sources and the mediator must agree on, so that their pages can be merged.

use std::cmp::Ordering;
use std::sync::Arc;

use proxenos_values::text;
use serde::{Deserialize, Serialize};

use crate::field_layout::ValueKind;
use crate::layout::Layout;
use crate::record::{Reading, Record, Value};

/// Orders records by their first value in any of `fields`. A record with no value comes last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortKey {
    /// The fields, in the order in which they are tried. There may be several, since one field of
    /// the asker's schema may be several of the source's.
    pub fields: Vec<Arc<str>>,
    /// Whether the largest value comes first.
    pub descending: bool,
}

/// A record's value for one sort key, as bytes that compare as the values do.
pub type SortValue = Vec<u8>;

impl SortKey {
    /// The value that `record` is sorted by.
    ///
    /// A text sorts by its [filing key](text::filing_key), and a date by its first day. A date or a
    /// number that could not be read is skipped.
    ///
    /// A timestamp counts only if the record has no other date. Repositories give the moment of a
    /// deposit beside the date of the work, and often before it.
    pub fn value(&self, record: &Record, layout: &Layout) -> Option<SortValue> {
        let mut timestamp = None;
        for name in &self.fields {
            let Ok(field) = layout.field(name) else { continue };
            for value in record.content.all_values(name) {
                let Some(found) = sort_value(value, &field.kind) else { continue };
                if !is_timestamp(value) {
                    return Some(found);
                }
                timestamp.get_or_insert(found);
            }
        }
        timestamp
    }

    /// Compares two values of this key, or their ranks. `None` comes last in either direction.
    pub fn compare<T: Ord>(&self, a: &Option<T>, b: &Option<T>) -> Ordering {
        match (a, b) {
            (Some(a), Some(b)) if self.descending => b.cmp(a),
            (Some(a), Some(b)) => a.cmp(b),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => Ordering::Equal,
        }
    }

    /// Compares two records' values for several keys. The first key that differs decides.
    pub fn compare_all<T: Ord>(keys: &[Self], a: &[Option<T>], b: &[Option<T>]) -> Ordering {
        let mut orders = keys.iter().zip(a.iter().zip(b)).map(|(key, (a, b))| key.compare(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

fn sort_value(value: &Value, kind: &ValueKind) -> Option<SortValue> {
    match &value.reading {
        Reading::Dates(dates) => Some(number_order(dates.first()?.start.0 as f64)),
        Reading::Number(number) => Some(number_order(*number)),
        Reading::Text if matches!(kind, ValueKind::Date { .. } | ValueKind::Number) => None,
        Reading::Text => {
            let texts = value.sorts_as.iter().chain([&value.text]);
            texts.map(|text| text::filing_key(text)).find(|key| !key.is_empty())
        }
    }
}

/// Midnight is what a system adds to a mere date, so it is no sign of a timestamp.
fn is_timestamp(value: &Value) -> bool {
    matches!(value.reading, Reading::Dates(_))
        && text::fits("????-??-??T??:??*", &value.text)
        && !value.text.contains("T00:00:00")
}

/// A float as bytes that sort as it does. Setting the sign bit puts the positive numbers last, and
/// inverting a negative number puts the larger magnitudes first.
fn number_order(number: f64) -> SortValue {
    const SIGN_BIT: u64 = 1 << 63;
    let bits = number.to_bits();
    let ordered = if number.is_sign_negative() { !bits } else { bits | SIGN_BIT };
    ordered.to_be_bytes().into()
}

/// An id as bytes that sort in natural order. Each run of digits is preceded by its length.
///
/// ```
/// use proxenos_model::id_order;
///
/// assert!(id_order("a2") < id_order("a10"));
/// ```
pub fn id_order(id: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(id.len() + 4);
    for run in id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            // The `0` keeps numbers where digits sort among the other characters.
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
        assert!([-7.5e6, -1.0, 0.0, 0.5, 19e6].map(number_order).is_sorted());
        assert!(["a.csv#2", "a.csv#10", "a.csv#10/3", "b"].map(id_order).is_sorted());
    }
}
