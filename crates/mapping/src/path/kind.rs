//! Kinds: the terms that tell apart two fields with the same path.

use std::iter;
use std::sync::Arc;

use super::criterion::Criterion;
use super::relation::Relation;
use crate::ontology::path_segment;

/// Kinds are the same for every publisher, so their IRIs are not under a publisher's base.
const IRI_PREFIX: &str = "urn:proxenos:kind:";

/// A term in the hierarchy of kinds, such as `abstract` under `description`.
///
/// An abstract and a credit line are both `P3 - E62`. A crosswalk tells them apart by writing
/// `P3[P3.1 = abstract] - E62`.
#[derive(Clone, Debug)]
pub struct Kind {
    /// Its name, and then the names of the kinds above it, nearest first.
    lineage: Arc<[Arc<str>]>,
    /// Whether its values answer only the fields that ask for it, and never a fallback.
    pub is_exact_only: bool,
    /// Whether its values answer their field as related, and not as exact.
    pub is_related: bool,
}

/// A kind is known by its place in the hierarchy, however a crosswalk marks it.
impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.lineage == other.lineage
    }
}

impl Kind {
    pub(crate) fn new(name: &str, broader: Option<&Kind>) -> Self {
        let above = broader.into_iter().flat_map(|kind| kind.lineage.iter().cloned());
        Self {
            lineage: iter::once(name.into()).chain(above).collect(),
            is_exact_only: broader.is_some_and(|kind| kind.is_exact_only),
            is_related: broader.is_some_and(|kind| kind.is_related),
        }
    }

    /// Its name, in lower case.
    pub fn name(&self) -> &str {
        &self.lineage[0]
    }

    /// How many kinds there are from the top of the hierarchy down to it.
    pub(crate) fn depth(&self) -> usize {
        self.lineage.len()
    }

    /// Whether it is `other`, or a narrower kind.
    pub fn is_under(&self, other: &Kind) -> bool {
        self.lineage.ends_with(&other.lineage)
    }

    /// Whether the term of `criterion` is the whole name of a kind above this one.
    pub fn has_ancestor_named(&self, criterion: &Criterion) -> bool {
        let is_named = |name: &Arc<str>| name.eq_ignore_ascii_case(criterion.term.trim());
        criterion.relation != Relation::Differs && self.lineage[1..].iter().any(is_named)
    }

    /// Its IRI, such as `urn:proxenos:kind:description:abstract`.
    pub fn iri(&self) -> String {
        iri(&self.lineage)
    }

    /// Its IRI and name, and then those of each kind above it.
    pub(crate) fn lineage(&self) -> Vec<(String, &str)> {
        let levels = 0..self.lineage.len();
        levels.map(|level| (iri(&self.lineage[level..]), &*self.lineage[level])).collect()
    }
}

fn iri(lineage: &[Arc<str>]) -> String {
    let segments: Vec<_> = lineage.iter().rev().map(|name| path_segment(name)).collect();
    format!("{IRI_PREFIX}{}", segments.join(":"))
}
