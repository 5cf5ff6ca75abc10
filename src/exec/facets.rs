//! Adds up the sources' counts for one facet.

use std::cmp::Reverse;
use std::collections::HashMap;

use proxenos_adapter_api::Count;
use proxenos_budget::checkpoint;
use proxenos_values::text;
use xxhash_rust::xxh3::xxh3_128;

use super::queue::HitQueues;
use super::source_search::{SearchId, SourceSearches};

const VALUES_PER_CHECKPOINT: usize = 1024;
/// A longer value is a note, which nobody chooses from a list.
const MAX_VALUE_BYTES: usize = 1000;

/// One facet over all sources.
pub struct FacetCounts {
    /// All years, or else the commonest values. They are in no order. A value has the spelling
    /// of the first source that has it.
    pub values: Vec<(String, Count)>,
    /// The sources that counted only a sample of their matches.
    pub sampled: Vec<SearchId>,
    /// Whether every source gave every value that it has, and counted each exactly.
    pub is_complete: bool,
}

struct Sum<'r> {
    text: &'r str,
    count: Count,
    /// How many of the incomplete lists have this value. Any other might have left it out.
    in_incomplete_lists: usize,
}

/// The sums so far. A facet counts `Maps.` and `maps` as one value.
#[derive(Default)]
struct Sums<'r> {
    sums: Vec<Sum<'r>>,
    /// Saves folding a spelling that many sources have.
    by_spelling: HashMap<&'r str, usize>,
    /// By the hash of the folded words. A million texts would take long to free after a deadline.
    by_words: HashMap<u128, usize>,
}

impl<'r> Sums<'r> {
    fn get(&mut self, text: &'r str, is_years: bool) -> &mut Sum<'r> {
        let position = *self.by_spelling.entry(text).or_insert_with(|| {
            let words = if is_years { text.to_owned() } else { text::folded(text) };
            *self.by_words.entry(xxh3_128(words.as_bytes())).or_insert(self.sums.len())
        });
        if position == self.sums.len() {
            self.sums.push(Sum { text, count: Count::exact(0), in_incomplete_lists: 0 });
        }
        &mut self.sums[position]
    }
}

impl FacetCounts {
    /// `facet` is the facet's position in each source's request. `limit` is how many values are shown.
    pub(super) async fn new(
        facet: usize,
        limit: usize,
        searches: &SourceSearches,
        queues: &HitQueues,
    ) -> Self {
        let mut sums = Sums::default();
        let mut sampled = Vec::new();
        let mut incomplete_lists = 0;
        for (search, queue) in searches.iter().zip(queues) {
            let request = &search.asked.facets[facet];
            let Some(reply) = queue.reply() else { continue };
            if request.fields.is_empty() {
                continue;
            }
            let values = reply.response.facets.get(facet).map_or(&[][..], |facet| &facet.values);
            let is_incomplete = reply.is_sample
                || values.len() >= request.limit
                || values.iter().any(|(_, count)| !count.exact);
            incomplete_lists += usize::from(is_incomplete);
            if reply.is_sample {
                sampled.push(queue.search);
            }
            for (position, (text, count)) in (1..).zip(values) {
                if position % VALUES_PER_CHECKPOINT == 0 {
                    checkpoint().await;
                }
                let sum = sums.get(text, request.by_years);
                sum.count.value = sum.count.value.saturating_add(count.value);
                sum.count.exact &= count.exact && !reply.is_sample;
                sum.in_incomplete_lists += usize::from(is_incomplete);
            }
        }

        let mut sums = sums.sums;
        if !searches.iter().any(|search| search.asked.facets[facet].by_years) {
            sums.retain(|sum| sum.text.len() <= MAX_VALUE_BYTES);
            // There may be millions, so only those that are shown are copied.
            if limit < sums.len() {
                sums.select_nth_unstable_by_key(limit, |sum| (Reverse(sum.count.value), sum.text));
                sums.truncate(limit);
            }
        }
        let values = sums.into_iter().map(|Sum { text, mut count, in_incomplete_lists }| {
            count.exact &= in_incomplete_lists >= incomplete_lists;
            (text.to_owned(), count)
        });
        Self { values: values.collect(), sampled, is_complete: incomplete_lists == 0 }
    }
}
