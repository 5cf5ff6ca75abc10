//! The definition of a set of keys.

use index_vec::IndexVec;
use proxenos_model::{Condition, KeySetId};

use crate::catalog::MappingId;

/// All the key sets of one plan.
pub type KeySets = IndexVec<KeySetId, KeySet>;

/// A set of keys, defined by queries of some sources.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeySet {
    /// Whether its keys are the values of links, which mean something only in one source and in
    /// the companion source that describes its collections. Otherwise they are IRIs, which all
    /// sources share.
    pub is_local: bool,
    /// The set is the union of their keys.
    pub queries: Vec<KeyQuery>,
    /// Queries for the other IRIs of things that are in the set already. If a record gives a person
    /// both a ULAN and a Wikidata IRI, and the set has one, these add the other.
    pub same_as_queries: Vec<KeyQuery>,
    /// Whether keys may be missing because the path leads back from a kind.
    pub is_incomplete: bool,
}

/// A query for keys, to be put to every source that has one mapping.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyQuery {
    /// The mapping whose fields the condition names.
    pub mapping: MappingId,
    /// Which records give keys.
    pub condition: Condition,
    /// Which keys they give.
    pub projection: KeyProjection,
}

/// The keys that a matching record gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyProjection {
    /// Its id.
    Id,
    /// The values that the condition [selects](proxenos_model::Matcher::selected).
    Selected,
    /// The one key [`WHOLE_SOURCE_ID`](proxenos_mapping::rules::WHOLE_SOURCE_ID), which
    /// names its source as a collection.
    Whole,
}

impl KeySet {
    /// An empty definition of a [local](Self::is_local) set.
    pub(crate) fn of_link_keys() -> Self {
        Self { is_local: true, ..Self::default() }
    }

    /// The sets that its [queries](Self::queries) use.
    pub fn dependencies(&self) -> Vec<KeySetId> {
        self.queries.iter().flat_map(|query| query.condition.key_sets()).collect()
    }
}
