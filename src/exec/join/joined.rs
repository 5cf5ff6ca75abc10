//! A plan together with the keys of its joins.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proxenos_adapter_api::{Condition, Record};
use proxenos_rewrite::{MappingId, SourcePlan};
use tokio::time::Instant;

use super::bind::Binder;
use super::bindings::KeyBindings;
use super::evaluate::{Evaluator, StepRecord};
use super::fetch::KeyFetcher;
use crate::exec::workers::Workers;
use crate::plan::{QueryPlan, SearchPlan};
use crate::sources::SourceId;

/// Runs the joins of one call.
pub struct JoinRunner<'w> {
    pub workers: &'w Workers,
    /// The most keys of one set.
    pub max_keys: usize,
    /// That of the whole call.
    pub deadline: Instant,
}

pub struct JoinedSearch<'p> {
    pub plan: &'p SearchPlan,
    pub query: JoinedQuery<'p>,
    pub filter: Option<JoinedQuery<'p>>,
    /// The typed text, for the live sources.
    pub text: Option<JoinedQuery<'p>>,
}

pub struct JoinedQuery<'p> {
    pub plan: &'p QueryPlan,
    /// What was asked of which source, in order.
    pub steps: Vec<StepRecord>,
    /// `None` if the query has no join.
    bindings: Option<KeyBindings<'p>>,
    /// For each searched source whose condition has a semi-join.
    bound: BTreeMap<SourceId, BoundPlan>,
}

struct BoundPlan {
    plan: Arc<SourcePlan>,
    /// Why the join may have left hits out.
    gaps: Vec<String>,
}

impl JoinRunner<'_> {
    pub async fn join_search<'p>(&self, plan: &'p SearchPlan) -> JoinedSearch<'p> {
        let query = self.join(&plan.query).await;
        let filter = match &plan.filter {
            Some(filter) => Some(self.join(filter).await),
            None => None,
        };
        let text = match plan.text.as_ref().and_then(|text| text.live.as_ref()) {
            Some(text) => Some(self.join(text).await),
            None => None,
        };
        JoinedSearch { plan, query, filter, text }
    }

    /// Takes at most half of the time that is left, so that the search itself has the rest.
    pub async fn join<'p>(&self, plan: &'p QueryPlan) -> JoinedQuery<'p> {
        let consumers = consumers(plan);
        if consumers.is_empty() {
            return JoinedQuery { plan, steps: Vec::new(), bindings: None, bound: BTreeMap::new() };
        }
        let time_left = self.deadline.saturating_duration_since(Instant::now());
        let mut evaluator = Evaluator {
            catalog: &plan.catalog,
            sets: &plan.plan.key_sets,
            consumers,
            fetcher: KeyFetcher { workers: self.workers, deadline: self.deadline - time_left / 2 },
            max_keys: self.max_keys,
            bindings: KeyBindings::new(&plan.plan.key_sets, &plan.catalog),
            steps: Vec::new(),
        };
        evaluator.run().await;
        let Evaluator { consumers, bindings, steps, .. } = evaluator;
        let bound = bind_all(plan, &consumers, &bindings);
        JoinedQuery { plan, steps, bindings: Some(bindings), bound }
    }
}

/// The searched sources whose conditions have semi-joins.
fn consumers(plan: &QueryPlan) -> Vec<(SourceId, &Condition)> {
    if plan.plan.key_sets.is_empty() {
        return Vec::new();
    }
    let conditions = plan.searched_plans().map(|(source, plan)| (source, &plan.condition));
    conditions.filter(|(_, condition)| condition.has_semi_join()).collect()
}

fn bind_all(
    plan: &QueryPlan,
    consumers: &[(SourceId, &Condition)],
    bindings: &KeyBindings,
) -> BTreeMap<SourceId, BoundPlan> {
    // IRIs are the same for every source, so sources with one mapping can still share a plan.
    let can_share = plan.plan.key_sets.iter().all(|set| !set.is_local);
    let mut by_mapping = BTreeMap::<MappingId, Arc<SourcePlan>>::new();
    let mut bound = BTreeMap::new();
    for &(source, condition) in consumers {
        let Some((_, mapping)) = plan.catalog.open(source) else { continue };
        let bind =
            || Arc::new(bind_plan(&plan.plan.sources[mapping], Binder::new(bindings, source)));
        let plan =
            if can_share { by_mapping.entry(mapping).or_insert_with(bind).clone() } else { bind() };
        let sets = condition.key_sets();
        let gaps: BTreeSet<_> = bindings.gaps(&sets, source).collect();
        bound
            .insert(source, BoundPlan { plan, gaps: gaps.into_iter().map(String::from).collect() });
    }
    bound
}

/// A plan repeats the same condition in several places, and it may have many keys. So each distinct
/// condition is bound once.
fn bind_plan(plan: &SourcePlan, binder: Binder) -> SourcePlan {
    let mut done: Vec<(Condition, Condition)> = Vec::new();
    plan.map_conditions(|condition| {
        if !condition.has_semi_join() {
            return condition.clone();
        }
        if let Some((_, bound)) = done.iter().find(|(unbound, _)| unbound == condition) {
            return bound.clone();
        }
        let bound = binder.bind(condition);
        done.push((condition.clone(), bound.clone()));
        bound
    })
}

impl JoinedSearch<'_> {
    /// The query, and then the filters.
    pub fn parts(&self) -> impl Iterator<Item = &JoinedQuery<'_>> {
        [&self.query].into_iter().chain(&self.filter)
    }
}

impl JoinedQuery<'_> {
    /// The source's plan with its keys bound. It is `None` for a source that is not open.
    pub fn bound_plan(&self, source: SourceId) -> Option<&Arc<SourcePlan>> {
        match self.bound.get(&source) {
            Some(bound) => Some(&bound.plan),
            None => self.plan.of_source(source),
        }
    }

    /// Whether the source's condition took keys from a join.
    pub fn takes_keys(&self, source: SourceId) -> bool {
        self.bound.contains_key(&source)
    }

    /// Why the join may have left out hits of `source`.
    pub fn gaps(&self, source: SourceId) -> &[String] {
        self.bound.get(&source).map_or(&[], |bound| &bound.gaps)
    }

    /// The names of the other sources whose keys helped `record`, of `source`, to match.
    pub fn contributors(&self, source: SourceId, record: &Record) -> Vec<String> {
        let (Some(bindings), Some(plan)) = (&self.bindings, self.plan.of_source(source)) else {
            return Vec::new();
        };
        let others = bindings.contributors(&plan.condition, source, record);
        others.into_iter().map(|other| self.plan.catalog.entries[other].name.clone()).collect()
    }
}
