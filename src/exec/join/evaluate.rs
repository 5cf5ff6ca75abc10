//! Evaluates key sets: runs their queries, and collects the keys.

use proxenos_adapter_api::{Condition, KeySetId};
use proxenos_budget::checkpoint;
use proxenos_rewrite::{KeyQuery, KeySets};

use super::bind::Binder;
use super::bindings::KeyBindings;
use super::fetch::{FetchedKeys, KeyFetcher, KeyRequest};
use super::schedule::{Stage, schedule};
use super::semi_naive::delta_condition;
use crate::answer::JoinStep;
use crate::sources::{ConnectedSource, Snapshot, SourceId};

/// What one source was asked for one set, over all rounds.
pub struct StepRecord {
    pub report: JoinStep,
    pub source: SourceId,
    /// Whether the source stopped answering.
    pub has_failed: bool,
}

/// One query of a set, for one of the sources that have its mapping.
#[derive(Clone, Copy)]
pub(super) struct Task<'p> {
    pub set: KeySetId,
    pub query: &'p KeyQuery,
    pub id: SourceId,
    pub source: &'p std::sync::Arc<ConnectedSource>,
}

impl<'p> Task<'p> {
    /// `condition` is the query's, with keys bound.
    pub fn request(self, condition: Condition) -> KeyRequest<'p> {
        KeyRequest {
            id: self.id,
            source: self.source,
            condition,
            projection: self.query.projection,
        }
    }
}

pub(super) struct Evaluator<'p, 'w> {
    pub catalog: &'p Snapshot,
    pub sets: &'p KeySets,
    /// The searched sources whose conditions have semi-joins.
    pub consumers: Vec<(SourceId, &'p Condition)>,
    pub fetcher: KeyFetcher<'w>,
    /// The most keys of one set.
    pub max_keys: usize,
    pub bindings: KeyBindings<'p>,
    pub steps: Vec<StepRecord>,
}

impl<'p> Evaluator<'p, '_> {
    /// Evaluates every set that the consumers need.
    pub async fn run(&mut self) {
        let wanted = self.consumers.iter().flat_map(|(_, condition)| condition.key_sets());
        for stage in schedule(self.sets, wanted.collect()) {
            match stage {
                Stage::Intermediate(set) => {
                    self.run_once(&self.tasks(set)).await;
                    self.run_to_fixpoint(&self.same_as_tasks(set), &[set]).await;
                }
                Stage::Final(set) => {
                    self.run_smaller_side_first(set).await;
                    self.run_to_fixpoint(&self.same_as_tasks(set), &[set]).await;
                }
                Stage::Recursive(sets) => {
                    let mut tasks: Vec<_> = sets.iter().flat_map(|&set| self.tasks(set)).collect();
                    tasks.extend(sets.iter().flat_map(|&set| self.same_as_tasks(set)));
                    self.run_once(&tasks).await;
                    self.run_to_fixpoint(&tasks, &sets).await;
                }
            }
        }
    }

    pub fn tasks(&self, set: KeySetId) -> Vec<Task<'p>> {
        self.tasks_for(set, &self.sets[set].queries)
    }

    pub fn same_as_tasks(&self, set: KeySetId) -> Vec<Task<'p>> {
        self.tasks_for(set, &self.sets[set].same_as_queries)
    }

    fn tasks_for(&self, set: KeySetId, queries: &'p [KeyQuery]) -> Vec<Task<'p>> {
        let mut tasks = Vec::new();
        for query in queries {
            for (id, source, mapping) in self.catalog.all_open() {
                if mapping == query.mapping {
                    tasks.push(Task { set, query, id, source });
                }
            }
        }
        tasks
    }

    pub fn binder(&self, source: SourceId) -> Binder<'_> {
        Binder::new(&self.bindings, source)
    }

    /// Runs `tasks` side by side, with all the keys that are known so far.
    pub async fn run_once(&mut self, tasks: &[Task<'p>]) {
        let bind = |task: &Task<'p>| task.request(self.binder(task.id).bind(&task.query.condition));
        let requests: Vec<_> = tasks.iter().map(bind).collect();
        let results = self.fetcher.fetch(&requests, self.max_keys).await;
        self.add_all(tasks, results);
    }

    /// Repeats `tasks` until they find no new key for `sets`, which are then finished. That takes
    /// one  round for each link of the longest chain.
    async fn run_to_fixpoint(&mut self, tasks: &[Task<'p>], sets: &[KeySetId]) {
        loop {
            checkpoint().await;
            let mut open = tasks.to_vec();
            open.retain(|task| !self.is_full(task.set));
            let requests: Vec<_> = open.iter().map(|&task| self.next_request(task, sets)).collect();
            let results = self.fetcher.fetch(&requests, self.max_keys).await;
            for &set in sets {
                self.bindings.clear_delta(set);
            }
            if !self.add_all(&open, results) {
                break;
            }
        }
        self.bindings.share_gaps(sets);
        for &set in sets {
            self.bindings.mark_finished(set);
        }
    }

    /// Semi-naive step: if the recursion is linear, send only the last round's new keys.
    fn next_request(&self, task: Task<'p>, recursive: &[KeySetId]) -> KeyRequest<'p> {
        let binder = self.binder(task.id);
        task.request(match delta_condition(&task.query.condition, recursive) {
            Some(delta) => binder.with_delta_of(recursive).bind(&delta),
            None => binder.bind(&task.query.condition),
        })
    }

    fn is_full(&self, set: KeySetId) -> bool {
        self.bindings.key_count(set) > self.max_keys
    }

    /// Adds each task's result to its set. Returns whether any key is new.
    pub fn add_all(&mut self, tasks: &[Task<'p>], results: Vec<FetchedKeys>) -> bool {
        let mut has_new_key = false;
        for (&task, result) in tasks.iter().zip(results) {
            has_new_key |= self.add(task, result);
        }
        has_new_key
    }

    fn add(&mut self, Task { set, query, id, .. }: Task, mut result: FetchedKeys) -> bool {
        let given = result.keys.len();
        let keys = self.with_aliases(set, std::mem::take(&mut result.keys));
        let has_new_key = self.bindings.add(set, id, keys, &query.condition.key_sets());
        if result.has_more || self.is_full(set) {
            result.fault =
                Some(format!("it has more than {} keys for it (max_join_keys)", self.max_keys));
        }
        if let Some(fault) = &result.fault {
            self.bindings.add_gap(set, id, fault);
        }
        self.record(self.step(set, id, &query.condition, given, result));
        has_new_key
    }

    /// If the keys of `set` are IRIs, adds those that a vocabulary says name the same things.
    pub fn with_aliases(&self, set: KeySetId, mut keys: Vec<String>) -> Vec<String> {
        if !self.sets[set].is_local {
            let thesaurus = &self.catalog.schemas().thesaurus;
            let aliases = keys.iter().flat_map(|key| thesaurus.aliases(key));
            let aliases: Vec<_> = aliases.map(String::from).collect();
            keys.extend(aliases);
        }
        keys
    }

    /// The account of one result, which had `keys` keys. It is `None` if the source was not asked.
    pub fn step(
        &self,
        set: KeySetId,
        source: SourceId,
        query: &Condition,
        keys: usize,
        result: FetchedKeys,
    ) -> Option<StepRecord> {
        if result.requests == 0 {
            return None;
        }
        let report = JoinStep {
            set: set.index() + 1,
            source: self.catalog.entries[source].name.clone(),
            query: query.to_string(),
            keys,
            requests: result.requests,
            is_candidates: false,
            fault: result.fault,
        };
        Some(StepRecord { report, source, has_failed: result.has_failed })
    }

    /// The rounds of one query are added up as one step.
    pub fn record(&mut self, step: Option<StepRecord>) {
        let Some(new) = step else { return };
        let is_same = |step: &&mut StepRecord| {
            step.source == new.source
                && step.report.set == new.report.set
                && step.report.query == new.report.query
        };
        match self.steps.iter_mut().find(is_same) {
            Some(StepRecord { report, has_failed, .. }) => {
                report.keys += new.report.keys;
                report.requests += new.report.requests;
                report.fault = report.fault.take().or(new.report.fault);
                *has_failed |= new.has_failed;
            }
            None => self.steps.push(new),
        }
    }
}
