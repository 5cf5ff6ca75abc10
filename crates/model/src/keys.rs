//! Keys, by which records are looked up and joined.
//!
//! A plan names its *key sets* by [`KeySetId`] before their keys are known. Running the plan finds
//! the [`Keys`] of each set.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::display::join;

/// The most keys that are printed.
const MAX_PRINTED: usize = 5;

/// Distinct keys, sorted. A join may find many, so a clone shares them.
///
/// ```
/// use proxenos_model::Keys;
///
/// let keys: Keys = ["b", "a", "b"].into_iter().collect();
/// assert_eq!(keys[..], ["a", "b"]);
/// assert!(keys.has("a"));
/// ```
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

/// The keys that a semi-join tests against, named by the key sets that will hold them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum KeySetExpr {
    /// The keys of one set.
    Set(KeySetId),
    /// The intersection of the parts.
    All(Vec<KeySetExpr>),
    /// The union of the parts.
    Any(Vec<KeySetExpr>),
}

impl Keys {
    /// Whether `key` is one of the keys.
    pub fn has(&self, key: &str) -> bool {
        self.0.binary_search_by(|candidate| candidate.as_str().cmp(key)).is_ok()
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
        let (printed, others) = self.split_at(self.len().min(MAX_PRINTED));
        write!(f, "{printed:?}")?;
        if !others.is_empty() {
            write!(f, " and {} more", others.len())?;
        }
        Ok(())
    }
}

impl KeySetExpr {
    /// The key sets that it names, from left to right.
    pub fn sets(&self) -> Vec<KeySetId> {
        match self {
            Self::Set(set) => vec![*set],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::sets).collect(),
        }
    }
}

impl fmt::Display for KeySetExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Set(set) => write!(f, "{set}"),
            Self::All(parts) => write!(f, "({})", join(parts, " and ")),
            Self::Any(parts) => write!(f, "({})", join(parts, " or ")),
        }
    }
}
