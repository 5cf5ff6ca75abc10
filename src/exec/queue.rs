//! One source's hits, waiting for their turn in the merge.

use std::collections::VecDeque;

use index_vec::IndexVec;
use proxenos_adapter_api::{Cursor, Hit, Statistics};
use proxenos_index::{score, text};

use super::fetch::{Outcome, Reply};
use super::merge::{Head, MergeKey, merge};
use super::source_search::{SearchId, SourceSearch, SourceSearches};

/// When a live source's next hit matches worse than its last, the score falls by this share of the
/// difference. If it fell all the way, one poor hit would bury the rest of a source that does not rank.
const SCORE_FALL: f32 = 0.25;

pub(super) type HitQueues = IndexVec<SearchId, HitQueue>;

pub(super) struct HitQueue {
    pub search: SearchId,
    /// The source's first reply, less its hits. `None` if it has not been asked.
    pub outcome: Option<Outcome>,
    pub hits: VecDeque<Hit>,
    /// Whether the source has hits beyond those.
    pub has_more: bool,
    /// Whether those further hits are known to come after all that any queue holds now.
    pub rest_comes_later: bool,
    /// The cursor of the last hit that was fetched.
    pub cursor: Option<Cursor>,
    /// The final score of the last hit that was given one.
    last_score: Option<f32>,
    /// How many of `hits` have their final scores. Most hits of most sources never need one.
    scored: usize,
}

impl HitQueue {
    /// `last` is the cursor and score of the source's last hit on the pages before.
    pub fn new(search: SearchId, last: Option<(Cursor, f32)>) -> Self {
        let (cursor, last_score) = last.unzip();
        Self {
            search,
            outcome: None,
            hits: VecDeque::new(),
            has_more: false,
            rest_comes_later: false,
            cursor,
            last_score,
            scored: 0,
        }
    }

    pub fn reply(&self) -> Option<&Reply> {
        self.outcome.as_ref()?.reply.as_ref().ok()
    }

    /// Whether the source was asked and gave no reply.
    pub fn has_failed(&self) -> bool {
        self.outcome.as_ref().is_some_and(|outcome| outcome.reply.is_err())
    }

    pub fn extend(&mut self, hits: Vec<Hit>) {
        if let Some(last) = hits.last() {
            self.cursor = Some(last.cursor.clone());
        }
        self.hits.extend(hits);
    }

    /// Whether the merge cannot go on without more hits from this source.
    pub fn needs_refill(&self) -> bool {
        self.hits.is_empty() && self.has_more && !self.rest_comes_later
    }

    /// Gives the first `count` hits scores that compare with those of other sources.
    ///
    /// A live source's hits are scored as an index would score them. Its own order is kept, so a score
    /// is then lowered to be no higher than the one before.
    pub fn score(&mut self, count: usize, search: &SourceSearch, statistics: &Statistics) {
        if search.kind.has_comparable_scores() {
            return;
        }
        for hit in self.hits.iter_mut().take(count).skip(self.scored) {
            let score = match &search.asked.text {
                Some(typed) => text::score_of_record(typed, &hit.record),
                None => score::of_record(
                    search.asked.scored_tests(),
                    &hit.record,
                    statistics,
                    &search.asked.zones,
                ),
            };
            hit.score = match self.last_score {
                Some(last) if search.asked.sort.is_empty() => {
                    last - (last - score).max(0.0) * SCORE_FALL
                }
                _ => score,
            };
            self.last_score = Some(hit.score);
            self.scored += 1;
        }
    }

    fn head(&mut self, search: &SourceSearch, statistics: &Statistics) -> Head {
        self.score(1, search, statistics);
        match self.hits.front() {
            Some(hit) => Head::Hit(MergeKey::of_hit(self.search, search, hit)),
            None if self.needs_refill() => Head::NotFetched,
            None => Head::End,
        }
    }

    fn pop(&mut self) -> Option<(SearchId, Hit)> {
        self.scored = self.scored.saturating_sub(1);
        Some((self.search, self.hits.pop_front()?))
    }
}

/// Takes up to `limit` hits in the merged order. It stops early if a queue needs a refill.
pub(super) fn take_merged(
    queues: &mut HitQueues,
    searches: &SourceSearches,
    statistics: &Statistics,
    limit: usize,
) -> Vec<(SearchId, Hit)> {
    let mut taken = Vec::new();
    if queues.iter().any(HitQueue::needs_refill) {
        return taken;
    }
    let head = |queue: &mut HitQueue| queue.head(&searches[queue.search], statistics);
    merge(&mut queues.raw, limit, head, |queue| taken.extend(queue.pop()));
    // That was true only of the hits that were queued then.
    for queue in queues {
        queue.rest_comes_later = false;
    }
    taken
}
