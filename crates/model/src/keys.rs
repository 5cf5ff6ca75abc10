//! Sets of keys, for look-ups and joins.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// How many keys of a set are printed.
const SHOWN: usize = 5;

/// Distinct keys, in order. A join's may be many, so a copy shares them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keys(Arc<[String]>);

index_vec::define_index_type! {
    /// The position of a key set in a plan. It is printed from 1: the first set is `#1`.
    pub struct KeySetId = u32;
}

impl fmt::Display for KeySetId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.index() + 1)
    }
}

/// The keys that a semi-join tests against, named by the sets that will hold them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum KeySetExpr {
    /// Those of one set.
    Set(KeySetId),
    /// Those that are in all.
    All(Vec<KeySetExpr>),
    /// Those that are in any.
    Any(Vec<KeySetExpr>),
}

impl Keys {
    /// Whether `key` is one of them.
    pub fn has(&self, key: &str) -> bool {
        self.0.binary_search_by(|own| own.as_str().cmp(key)).is_ok()
    }
}

impl Deref for Keys {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

impl From<Vec<String>> for Keys {
    fn from(mut keys: Vec<String>) -> Self {
        keys.sort_unstable();
        keys.dedup();
        Self(keys.into())
    }
}

impl<S: Into<String>> FromIterator<S> for Keys {
    fn from_iter<I: IntoIterator<Item = S>>(keys: I) -> Self {
        keys.into_iter().map(Into::into).collect::<Vec<_>>().into()
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", &self[..self.len().min(SHOWN)])?;
        match self.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

impl KeySetExpr {
    /// The sets that it names.
    pub fn sets(&self) -> Vec<KeySetId> {
        match self {
            Self::Set(set) => vec![*set],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::sets).collect(),
        }
    }
}

impl fmt::Display for KeySetExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |parts: &[Self], word| parts.iter().map(Self::to_string).collect::<Vec<_>>().join(word);
        match self {
            Self::Set(set) => write!(f, "{set}"),
            Self::All(parts) => write!(f, "({})", list(parts, " and ")),
            Self::Any(parts) => write!(f, "({})", list(parts, " or ")),
        }
    }
}
