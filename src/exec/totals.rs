//! The total of a search. The first page works it out, and its token carries it to the others.

use serde::{Deserialize, Serialize};

use super::dedup::DuplicateCount;
use super::queue::{HitQueue, HitQueues};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Totals {
    pub total: u64,
    /// Whether every source counted its own matches exactly.
    pub sources_are_exact: bool,
    /// How many copies were taken off the sum of the sources' totals, if that is known.
    pub duplicates: Option<u64>,
    /// See [`DuplicateCount::are_distinct`].
    pub are_distinct: bool,
}

impl Totals {
    /// `all_hits` is the number of merged hits, if the first page has shown them all.
    pub fn new(queues: &HitQueues, counted: Option<DuplicateCount>, all_hits: Option<u64>) -> Self {
        let mut sum = 0u64;
        for reply in queues.iter().filter_map(HitQueue::reply) {
            let response = &reply.response;
            sum = sum.saturating_add(response.total.value.saturating_sub(response.withheld));
        }
        let sources_are_exact = are_exact(queues);
        let duplicates = match (&counted, all_hits) {
            (Some(counted), _) => Some(counted.duplicates),
            (None, Some(hits)) if sources_are_exact => Some(sum.saturating_sub(hits)),
            (None, _) => None,
        };
        Self {
            total: sum.saturating_sub(duplicates.unwrap_or(0)),
            sources_are_exact,
            duplicates,
            are_distinct: counted.is_some_and(|counted| counted.are_distinct),
        }
    }

    /// Whether the hits that the sources still have, after `shown`, must all be copies.
    pub fn only_copies_remain(&self, shown: u64) -> bool {
        self.sources_are_exact && self.duplicates > Some(0) && shown >= self.total
    }
}

/// Whether every source that was asked has answered, with an exact total.
pub(super) fn are_exact(queues: &HitQueues) -> bool {
    queues.iter().all(|queue| match queue.reply() {
        Some(reply) => reply.response.total.exact && reply.caveats.is_empty(),
        None => !queue.has_failed(),
    })
}
