//! One query, planned for the sources of a catalog.

use std::sync::Arc;

use proxenos_rewrite::query::Query;
use proxenos_rewrite::{CrmQuery, Plan, PlanOptions, SourcePlan};

use crate::error::Error;
use crate::sources::{Snapshot, SourceId};

pub struct QueryPlan {
    pub catalog: Arc<Snapshot>,
    /// The sources whose hits are wanted. All the others may still help in a join.
    pub searched: Vec<SourceId>,
    pub options: PlanOptions,
    pub crm: CrmQuery,
    pub plan: Plan,
}

impl QueryPlan {
    /// Plans `query` for the sources in `names`, or for all if that is empty.
    pub fn new(
        query: Query,
        catalog: Arc<Snapshot>,
        names: &[String],
        options: PlanOptions,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let crm = catalog.rewriter.to_crm(query);
        let searched = searched_sources(&catalog, names, &crm)?;
        let plan = catalog.rewriter.plan_until(&crm, &catalog.mappings, options, is_cancelled)?;
        Ok(Self { catalog, searched, options, crm, plan })
    }

    /// Plans `query` for sources that have been chosen already.
    pub fn for_sources(
        query: Query,
        catalog: Arc<Snapshot>,
        searched: Vec<SourceId>,
        options: PlanOptions,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let crm = catalog.rewriter.to_crm(query);
        let plan = catalog.rewriter.plan_until(&crm, &catalog.mappings, options, is_cancelled)?;
        Ok(Self { catalog, searched, options, crm, plan })
    }

    /// `None` for a source that is not open.
    pub fn of_source(&self, source: SourceId) -> Option<&Arc<SourcePlan>> {
        let (_, mapping) = self.catalog.open(source)?;
        Some(&self.plan.sources[mapping])
    }

    /// The searched sources that are open, each with its plan.
    pub fn searched_plans(&self) -> impl Iterator<Item = (SourceId, &Arc<SourcePlan>)> {
        self.searched.iter().filter_map(|&source| Some((source, self.of_source(source)?)))
    }

    /// If no source would be asked only because a step cannot be followed: a source where that is so.
    ///
    /// An empty answer would then be read as "there is none", although nobody had looked.
    pub fn unanswerable(&self) -> Option<(SourceId, &Arc<SourcePlan>)> {
        if self.searched_plans().any(|(_, plan)| !plan.condition.is_false()) {
            return None;
        }
        self.searched_plans().find(|(_, plan)| plan.is_incomplete)
    }
}

/// Collections that records only name would crowd out other hits. So they are searched only by a query
/// that asks for collections, or if their source describes itself.
fn searched_sources(
    catalog: &Snapshot,
    names: &[String],
    query: &CrmQuery,
) -> Result<Vec<SourceId>, Error> {
    if let Some(unknown) = names.iter().find(|name| catalog.find(name).is_none()) {
        return Err(Error::no_source(unknown));
    }
    let ontology = catalog.rewriter.ontology();
    let asks_for_collections = query.asks_for(ontology.core.collection, ontology);
    let mut searched = Vec::new();
    for (id, entry) in catalog.entries.iter_enumerated() {
        let is_named = names.is_empty() || names.contains(&entry.name);
        let is_wanted =
            entry.collections_of.as_ref().is_none_or(|of| of.is_described || asks_for_collections);
        if is_named && is_wanted {
            searched.push(id);
        }
    }
    Ok(searched)
}
