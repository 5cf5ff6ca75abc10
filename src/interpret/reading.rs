//! A meaning that some typed words have, such as a date.

use std::collections::BTreeMap;
use std::ops::Range;

use proxenos_model::{Condition, TextReading};
use proxenos_rewrite::MappingId;

use crate::answer::ReadingKind;

/// A query in the fields of each mapping.
pub(super) type Conditions = BTreeMap<MappingId, Condition>;

pub(super) struct Reading {
    pub kind: ReadingKind,
    /// The positions of its terms. No other reading has one of them.
    pub terms: Range<usize>,
    /// The words, for people to read.
    pub text: String,
    pub cql: String,
    /// `cql`, and then any narrower ways to meet it, each with the bonus that it adds.
    pub grades: Vec<(Conditions, f32)>,
}

impl Reading {
    pub fn in_fields(&self, mapping: MappingId) -> impl Iterator<Item = TextReading> {
        self.grades.iter().map(move |(conditions, bonus)| TextReading {
            terms: self.terms.clone(),
            condition: conditions[&mapping].clone(),
            bonus: *bonus,
        })
    }
}
