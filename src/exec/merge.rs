//! The k-way merge of the sources' hits, and the order that it merges by.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use proxenos_adapter_api::{Hit, SortValue, id_order};

use super::source_search::{SearchId, SourceSearch};

/// A hit's place in the merged order. The least comes first.
///
/// Ties go by id and then by source. So the order depends neither on which source replied first, nor
/// on how the records are divided among the sources.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct MergeKey {
    rank: Rank,
    id: Vec<u8>,
    search: SearchId,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Score(Reverse<Score>),
    Fields(Vec<FieldRank>),
}

/// A record with no value comes last, in either direction.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum FieldRank {
    Ascending(SortValue),
    Descending(Reverse<SortValue>),
    Missing,
}

/// A score with a total order.
struct Score(f32);

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Score {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Score {}

impl MergeKey {
    /// For the order by relevance, which needs no record to be read.
    pub fn by_score(search: SearchId, score: f32, id: &str) -> Self {
        Self { rank: Rank::Score(Reverse(Score(score))), id: id_order(id), search }
    }

    pub fn of_hit(id: SearchId, search: &SourceSearch, hit: &Hit) -> Self {
        if search.asked.sort.is_empty() {
            return Self::by_score(id, hit.score, &hit.record.id);
        }
        let layout = search.source.layout();
        let fields = search.asked.sort.iter().map(|key| match key.value(&hit.record, layout) {
            Some(value) if key.descending => FieldRank::Descending(Reverse(value)),
            Some(value) => FieldRank::Ascending(value),
            None => FieldRank::Missing,
        });
        Self { rank: Rank::Fields(fields.collect()), id: id_order(&hit.record.id), search: id }
    }
}

/// The front of one source's hits.
pub(super) enum Head {
    Hit(MergeKey),
    /// It has more hits, which have not been fetched. Any of them could be next.
    NotFetched,
    End,
}

/// Merges `runs`, each of which is in order, until `limit` hits are taken or a head is not fetched.
///
/// `head` looks at a run's next hit, and `take` moves past it.
pub(super) fn merge<R>(
    runs: &mut [R],
    limit: usize,
    mut head: impl FnMut(&mut R) -> Head,
    mut take: impl FnMut(&mut R),
) {
    let mut heap = BinaryHeap::with_capacity(runs.len());
    let mut to_look_at = 0..runs.len();
    for _ in 0..limit {
        for run in to_look_at {
            match head(&mut runs[run]) {
                Head::Hit(key) => heap.push(Reverse((key, run))),
                Head::NotFetched => return,
                Head::End => {}
            }
        }
        let Some(Reverse((_, best))) = heap.pop() else { return };
        take(&mut runs[best]);
        to_look_at = best..best + 1;
    }
}
