//! Lets the smaller side of a join go first.
//!
//! The *inner* side of a semi-join gives the keys, and the *outer* side is tested against them. To find
//! "jugs by people born in London", it is wasteful to fetch 40,000 Londoners if there are 12 jugs. So
//! the keys of the jugs' makers are fetched first, as *candidates*, and the people's source is asked
//! about those alone.
//!
//! ```text
//! inner side     birthplace all "london" and ulan present
//! restricted     birthplace all "london" and ulan in [the 12 candidates] and ulan present
//! ```

use std::collections::BTreeSet;

use futures_util::future::join_all;
use proxenos_adapter_api::{Condition, Key, KeySetId, Keys, Role, Test};
use proxenos_rewrite::KeyProjection;

use super::evaluate::{Evaluator, Task};
use super::fetch::KeyRequest;
use crate::sources::SourceId;

/// An inner side with no more matches than this goes first, and the outer side is not even counted.
const SMALL_SIDE: usize = 1000;

impl<'p> Evaluator<'p, '_> {
    /// Evaluates a set that only the consumers use, and that may therefore be cut down to candidates.
    pub(super) async fn run_smaller_side_first(&mut self, set: KeySetId) {
        let tasks = self.tasks(set);
        let outer = if self.is_all_embedded(set, &tasks) { None } else { self.outer_side(set) };
        let Some(outer) = outer else { return self.run_once(&tasks).await };

        // Probe the inner side. If it is small, the probes have fetched all of it.
        let bind = |task: &Task<'p>| task.request(self.binder(task.id).bind(&task.query.condition));
        let inner: Vec<_> = tasks.iter().map(bind).collect();
        let probe_limit = SMALL_SIDE.min(self.max_keys);
        let mut probes = self.fetcher.fetch(&inner, probe_limit).await;
        let inner_size = probes.iter().map(|probe| probe.size).fold(0, u64::saturating_add);
        let mut candidates = None;
        if inner_size > probe_limit as u64 {
            candidates = self.fetch_candidates(set, &outer, inner_size).await;
        }

        // The sources whose probes were cut short are asked again.
        let mut unfinished = Vec::new();
        let mut requests = Vec::new();
        for ((&task, mut request), probe) in tasks.iter().zip(inner).zip(&mut probes) {
            if let Some(candidates) = &candidates {
                probe.keys.retain(|key| candidates.has(key));
            }
            if probe.has_more {
                probe.has_more = false;
                probe.keys.clear();
                if let Some(candidates) = &candidates {
                    request.condition = restrict(&request, candidates);
                }
                unfinished.push(task);
                requests.push(request);
            }
        }
        self.add_all(&tasks, probes);
        let results = self.fetcher.fetch(&requests, self.max_keys).await;
        self.add_all(&unfinished, results);
    }

    /// Whether every source on both sides is a local index. Fetching all their keys is then quicker
    /// than comparing their sizes.
    fn is_all_embedded(&self, set: KeySetId, tasks: &[Task]) -> bool {
        let consumers = self.consumers_of(set).map(|(id, _)| id);
        let mut sources = consumers.chain(tasks.iter().map(|task| task.id));
        sources.all(|id| {
            self.catalog.open(id).is_some_and(|(source, _)| source.kind().index().is_some())
        })
    }

    fn consumers_of(&self, set: KeySetId) -> impl Iterator<Item = (SourceId, &'p Condition)> {
        let consumers = self.consumers.iter().copied();
        consumers.filter(move |(_, condition)| condition.key_sets().contains(&set))
    }

    /// Requests for the join keys of every record that could match. It is `None` if some consumer has
    /// no key that can be fetched.
    fn outer_side(&self, set: KeySetId) -> Option<Vec<KeyRequest<'p>>> {
        let mut requests = Vec::new();
        for (id, condition) in self.consumers_of(set) {
            let (source, _) = self.catalog.open(id)?;
            let could_match = self.binder(id).optimistic().bind(condition).as_filter();
            for key in keys_joined_with(condition, set)? {
                let (condition, projection) = match key {
                    Key::Field(name) => {
                        let field = &source.crosswalk.fields[source.crosswalk.find(name)?];
                        let select = field.condition(Test::Present, Role::Select);
                        (Condition::and([could_match.clone(), select]), KeyProjection::Selected)
                    }
                    _ => (could_match.clone(), KeyProjection::Id),
                };
                requests.push(KeyRequest { id, source, condition, projection });
            }
        }
        Some(requests)
    }

    /// The keys of the `outer` side, if it is smaller than the inner one and gives them all.
    async fn fetch_candidates(
        &mut self,
        set: KeySetId,
        outer: &[KeyRequest<'p>],
        inner_size: u64,
    ) -> Option<Keys> {
        let mut outer_size = 0u64;
        for count in join_all(outer.iter().map(|request| self.fetcher.count(request))).await {
            outer_size = outer_size.checked_add(count?)?;
        }
        if outer_size >= inner_size {
            return None;
        }
        let results = self.fetcher.fetch(outer, self.max_keys).await;
        if !results.iter().all(|result| result.is_complete()) {
            return None;
        }

        let mut keys = Vec::new();
        for (request, mut result) in outer.iter().zip(results) {
            let given = result.keys.len();
            keys.append(&mut result.keys);
            // The count was a request too.
            result.requests += 1;
            let mut step = self.step(set, request.id, &request.condition, given, result);
            if let Some(step) = &mut step {
                step.report.is_candidates = true;
            }
            self.record(step);
        }
        self.close_under_same_as(set, keys).await
    }

    /// `keys`, and all other IRIs of the same things, since the inner side may use any of them.
    async fn close_under_same_as(&mut self, set: KeySetId, mut keys: Vec<String>) -> Option<Keys> {
        let tasks = self.same_as_tasks(set);
        let mut all = BTreeSet::new();
        loop {
            let found = self.with_aliases(set, std::mem::take(&mut keys));
            let new: Keys = found.into_iter().filter(|key| all.insert(key.clone())).collect();
            if new.is_empty() {
                return Some(all.into_iter().collect());
            }
            let bind = |task: &Task<'p>| {
                task.request(self.binder(task.id).bind_to(&task.query.condition, &new))
            };
            let requests: Vec<_> = tasks.iter().map(bind).collect();
            let results = self.fetcher.fetch(&requests, self.max_keys).await;
            for (task, mut result) in tasks.iter().zip(results) {
                if !result.is_complete() {
                    return None;
                }
                keys.append(&mut result.keys);
                self.record(self.step(set, task.id, &task.query.condition, 0, result));
            }
        }
    }
}

/// The keys that `condition` tests against `set`. It is `None` if a graph pattern or a whole source
/// is tested, since neither has a key field.
fn keys_joined_with(condition: &Condition, set: KeySetId) -> Option<Vec<&Key>> {
    let mut keys = Vec::new();
    let mut has_other_use = false;
    condition.visit_leaves(false, &mut |leaf, _| match leaf {
        _ if !leaf.key_sets().contains(&set) => {}
        Condition::SemiJoin { key: Some(key), .. } if keys.contains(&key) => {}
        Condition::SemiJoin { key: Some(key), .. } => keys.push(key),
        _ => has_other_use = true,
    });
    (!has_other_use).then_some(keys)
}

/// The request's condition, for the records that would give one of `candidates` as a key.
fn restrict(request: &KeyRequest, candidates: &Keys) -> Condition {
    let is_candidate = |key| Condition::KeyIn { key, keys: candidates.clone() };
    let condition = &request.condition;
    match request.projection {
        KeyProjection::Id => Condition::and([is_candidate(Key::Id), condition.clone()]),
        KeyProjection::Whole => condition.clone(),
        KeyProjection::Selected => condition.map_leaves(&mut |leaf, _| match leaf {
            Condition::Value { field, role: Role::Select, .. } => {
                Condition::and([is_candidate(Key::Field(field.clone())), leaf.clone()])
            }
            other => other.clone(),
        }),
    }
}
