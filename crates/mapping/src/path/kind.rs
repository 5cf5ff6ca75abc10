//! Kinds, and their IRIs.

use std::sync::Arc;

use super::criterion::Criterion;
use super::relation::Relation;
use crate::ontology::segment;

/// Kinds are the same for every publisher, so they are not under any publisher's base.
const KINDS: &str = "urn:proxenos:kind:";

/// A term of the shared hierarchy that tells two fields on one path apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Kind {
    /// Its name, then the names of the kinds above it.
    lineage: Arc<[Arc<str>]>,
}

impl Kind {
    pub fn new(name: &str, broader: Option<&Kind>) -> Self {
        let above = broader.into_iter().flat_map(|kind| kind.lineage.iter().cloned());
        Self { lineage: std::iter::once(name.into()).chain(above).collect() }
    }

    pub fn name(&self) -> &str {
        &self.lineage[0]
    }

    /// Whether a path's test names, whole, one of the kinds above it.
    pub fn is_below(&self, criterion: &Criterion) -> bool {
        let is_named = |name: &Arc<str>| name.eq_ignore_ascii_case(criterion.term.trim());
        criterion.relation != Relation::Differs && self.lineage[1..].iter().any(is_named)
    }

    pub fn iri(&self) -> String {
        iri(&self.lineage)
    }

    /// Its IRI and name, and then those of each kind above it.
    pub fn iris(&self) -> Vec<(String, &str)> {
        (0..self.lineage.len())
            .map(|from| (iri(&self.lineage[from..]), &*self.lineage[from]))
            .collect()
    }

    pub fn is_under(&self, other: &Kind) -> bool {
        self.lineage.ends_with(&other.lineage)
    }
}

fn iri(lineage: &[Arc<str>]) -> String {
    format!(
        "{KINDS}{}",
        lineage.iter().rev().map(|name| segment(name)).collect::<Vec<_>>().join(":")
    )
}
