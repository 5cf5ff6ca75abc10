//! What the unfolder needs in order to look beyond one record.

use std::cell::RefCell;

use index_vec::IndexVec;
use proxenos_mapping::rules::{CaseId, Crosswalk, NodeId, Target};
use proxenos_mapping::thesaurus::Thesaurus;
use proxenos_model::Role;

use super::formula::Formula;
use super::goal::GoalKey;
use super::lower::{Bound, lower_cases};
use crate::catalog::{MappingCatalog, MappingId};
use crate::semijoin::{KeyProjection, KeyQuery, KeySet, KeySetBuilder, KeySets};

/// What a key set is for. Within one clause, each purpose is defined once.
///
/// Where a purpose has an `Option<MappingId>`, that is the crosswalk whose records link to each
/// other. It is `None` for the links between any source's records and its collections.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// The records where a link may end, if the rest of the pattern is to hold.
    LinkTargets(GoalKey, Option<MappingId>, Target),
    /// The records that meet a goal by a link that another record has to them.
    LinkedFrom(GoalKey, Option<MappingId>, Target),
    /// The IRIs of the things that meet a goal, for one node of a crosswalk.
    Iris { goal: GoalKey, origin: MappingId, node: NodeId, asks_rdf_sources: bool },
    /// The same, for a source that holds CRM data itself.
    IrisForGraph { goal: GoalKey, origin: MappingId },
}

pub(crate) struct Joins<'g> {
    pub(super) catalog: &'g MappingCatalog,
    /// Says which IRIs of different authorities name the same thing.
    pub(super) thesaurus: &'g Thesaurus,
    pub(super) builder: KeySetBuilder<'g, Purpose>,
}

impl<'g> Joins<'g> {
    /// New sets are added to `key_sets`, which all clauses of a query share.
    pub fn new(
        catalog: &'g MappingCatalog,
        thesaurus: &'g Thesaurus,
        key_sets: &'g RefCell<KeySets>,
    ) -> Self {
        Self { catalog, thesaurus, builder: KeySetBuilder::new(key_sets) }
    }
}

/// Adds to `set` a query of one crosswalk. `formula` says what a record of each case must hold.
pub(super) fn add_query(
    set: &mut KeySet,
    (mapping, crosswalk): (MappingId, &Crosswalk),
    projection: KeyProjection,
    formula: impl Fn(CaseId) -> Formula,
) {
    let formulas: IndexVec<CaseId, _> = crosswalk.cases.indices().map(formula).collect();
    set.is_incomplete |= formulas.iter().any(Formula::has_unknown);
    let condition = lower_cases(crosswalk, &formulas, Bound::Certain, Role::Filter);
    if !condition.is_false() {
        set.queries.push(KeyQuery { mapping, condition, projection });
    }
}
