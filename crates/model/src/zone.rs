//! The parts of a record that typed text tells apart.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// What a field is to a visitor, whatever its schema. A word counts by the zone that it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Zone {
    /// What the thing is called.
    Title,
    /// Who made it.
    Maker,
    /// What it is about or shows.
    Subject,
    /// A place that it is about, or was made in.
    Place,
    /// Its type or material.
    Kind,
    /// An identifier.
    Code,
    /// Running text.
    Note,
    /// Any other field.
    Other,
}

impl Zone {
    /// Every zone, in the order of their numbers.
    pub const ALL: [Self; 8] = [
        Self::Title,
        Self::Maker,
        Self::Subject,
        Self::Place,
        Self::Kind,
        Self::Code,
        Self::Note,
        Self::Other,
    ];

    /// What the rules call it.
    pub fn name(self) -> &'static str {
        ["title", "maker", "subject", "place", "kind", "code", "note", "other"][self as usize]
    }
}

/// The fields of one layout that typed text searches.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Zones {
    /// The zone of each.
    pub fields: BTreeMap<Arc<str>, Zone>,
    /// Those that state a record's language.
    pub languages: Vec<Arc<str>>,
}

impl Zones {
    /// The zone of any field. One that typed text does not search counts as [`Zone::Other`].
    pub fn of(&self, field: &str) -> Zone {
        self.fields.get(field).copied().unwrap_or(Zone::Other)
    }
}
