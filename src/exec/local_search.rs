//! Searches all embedded sources as if they were one index, in one trip off the async runtime.
//!
//! A hand-over between threads costs more than most searches, and reading a record more than ranking
//! it. So each index ranks its matches unread, the rankings are merged, and only the records on the
//! page are read. A source that is not done in time is left out, and is then asked as a live one is.

use std::sync::Arc;
use std::time::{Duration, Instant};

use index_vec::IndexVec;
use proxenos_adapter_api::{Cursor, EmbeddedIndex, RankedMatch, Request, SourceError, Statistics};
use proxenos_budget::IsCancelled;
use rayon::prelude::*;

use super::dedup::{LocalCopies, OverlapCache};
use super::fetch::{NoReply, Outcome, Reply, source_span};
use super::merge::{Head, MergeKey, merge};
use super::source_search::{SearchId, SourceQuery, SourceSearches};
use crate::sources::Snapshot;

/// After this long no further source is begun.
const START_WITHIN: Duration = Duration::from_millis(10);
/// After this long the source under way is given up.
const FINISH_WITHIN: Duration = Duration::from_millis(40);
/// It takes this many sources to make waking another thread worthwhile.
const SOURCES_PER_THREAD: usize = 16;

pub(super) struct LocalSearch {
    pub searches: Arc<SourceSearches>,
    pub catalog: Arc<Snapshot>,
    /// `None` if duplicates are to be kept.
    pub overlaps: Option<Arc<OverlapCache>>,
    /// Those of the first page, if this is a later one.
    pub statistics: Option<Statistics>,
    /// Where the page before ended in each source.
    pub cursors: IndexVec<SearchId, Option<Cursor>>,
    pub limit: usize,
    pub span: tracing::Span,
}

pub(super) struct LocalResults {
    pub statistics: Statistics,
    pub copies: LocalCopies,
    pub outcomes: Vec<(SearchId, Outcome)>,
    /// Whether every source that is asked has answered here, so that these hits are the whole page.
    /// If not, each source has one hit more, which shows the later merge where it would go on.
    pub is_whole_page: bool,
}

type Indexed<'a> = (SearchId, &'a dyn EmbeddedIndex);

/// One index's matches, in order.
struct Ranking<'a> {
    search: SearchId,
    index: &'a dyn EmbeddedIndex,
    /// It has the hits that have been read.
    reply: Result<Reply, SourceError>,
    unread: std::vec::IntoIter<RankedMatch>,
    elapsed: Duration,
}

/// Sources with one schema are mostly asked the same, so they share a request and its text.
struct SharedRequest<'a> {
    asked: &'a Arc<SourceQuery>,
    request: Request,
    native_query: String,
}

impl LocalSearch {
    /// This blocks.
    pub fn run(&self, is_cancelled: IsCancelled) -> LocalResults {
        let searches = self.searches.iter_enumerated();
        let indexes: Vec<Indexed> =
            searches.filter_map(|(id, search)| Some((id, search.index()?))).collect();
        let began = Instant::now();
        let found_copies = self.find_copies(&indexes, is_cancelled);
        let statistics =
            self.statistics.clone().unwrap_or_else(|| self.count_words(&indexes, is_cancelled));
        if is_cancelled() {
            return self.timed_out(&indexes, began.elapsed());
        }
        let copies_fault = found_copies
            .as_ref()
            .err()
            .map(|cause| format!("copies of its records could not be looked for: {cause}"));
        let copies = found_copies.unwrap_or_default();

        let start = Instant::now();
        let chunks = in_chunks(&indexes, |chunk| self.rank(chunk, &statistics, &copies, start));
        let mut rankings: Vec<_> = chunks.into_iter().flatten().collect();
        let mut is_cut = false;
        let head = |ranking: &mut Ranking| match self.head(ranking) {
            // Records may be large, so reading a page of them is work that must be stoppable.
            Head::Hit(_) if is_cancelled() => {
                is_cut = true;
                Head::NotFetched
            }
            head => head,
        };
        merge(&mut rankings, self.limit, head, Ranking::read_next);
        if is_cut {
            return self.timed_out(&indexes, began.elapsed());
        }

        let asked = self.searches.iter().filter(|search| search.is_asked());
        let is_whole_page = rankings.len() == asked.count();
        if !is_whole_page {
            rankings.iter_mut().for_each(Ranking::read_next);
        }
        if let Some(fault) = copies_fault {
            for reply in rankings.iter_mut().filter_map(|ranking| ranking.reply.as_mut().ok()) {
                reply.caveats.push(fault.clone());
                reply.response.total.exact = false;
            }
        }
        let outcomes = rankings.into_iter().map(Ranking::into_outcome).collect();
        LocalResults { statistics, copies, outcomes, is_whole_page }
    }

    /// What the indexes share is incomplete, so none of them may answer.
    fn timed_out(&self, indexes: &[Indexed], elapsed: Duration) -> LocalResults {
        let asked = indexes.iter().filter(|(id, _)| self.searches[*id].is_asked());
        let late = asked.map(|&(id, _)| (id, Outcome { reply: Err(NoReply::TimedOut), elapsed }));
        LocalResults {
            statistics: self.statistics.clone().unwrap_or_default(),
            copies: LocalCopies::default(),
            outcomes: late.collect(),
            is_whole_page: false,
        }
    }

    fn find_copies(
        &self,
        indexes: &[Indexed],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<LocalCopies, SourceError> {
        let mut copies = LocalCopies::default();
        if indexes.len() > 1
            && let Some(overlaps) = &self.overlaps
        {
            let overlap = overlaps.get(&self.catalog, is_cancelled)?;
            for &(id, index) in indexes {
                let search = &self.searches[id];
                let shared = overlap.of_source(search.name());
                copies.add(id, shared, |records| {
                    let matching = index.matching(&search.asked.query, records, is_cancelled)?;
                    search.with_text(matching, is_cancelled)
                })?;
            }
        }
        Ok(copies)
    }

    /// How common the query's words are in all the indexes together.
    fn count_words(&self, indexes: &[Indexed], is_cancelled: IsCancelled) -> Statistics {
        let chunks = in_chunks(indexes, |chunk| {
            let mut statistics = Statistics::default();
            for &(id, index) in chunk {
                // An index that fails here will fail its search too, and its status then says why.
                let query = &self.searches[id].asked.query;
                let _ = index.count_words(query, &mut statistics, is_cancelled);
            }
            statistics
        });
        let mut all = Statistics::default();
        for chunk in chunks {
            all.add(chunk);
        }
        all
    }

    fn rank<'a>(
        &self,
        indexes: &[Indexed<'a>],
        statistics: &Statistics,
        copies: &LocalCopies,
        start: Instant,
    ) -> Vec<Ranking<'a>> {
        let mut rankings = Vec::with_capacity(indexes.len());
        let mut requests = Vec::new();
        for &(id, index) in indexes.iter().filter(|(id, _)| self.searches[*id].is_asked()) {
            let search = &self.searches[id];
            let began = Instant::now();
            if began - start > START_WITHIN {
                break;
            }
            let _span = source_span(&self.span, search.name()).entered();
            let shared = self.shared_request(&mut requests, id, statistics);
            shared.request.after.clone_from(&self.cursors[id]);
            shared.request.withheld = copies.withheld(id);

            let ranked = index.rank(&shared.request, &|| start.elapsed() > FINISH_WITHIN);
            let (reply, matches) = match ranked {
                Err(SourceError::Cancelled) => continue,
                Err(error) => (Err(error), Vec::new()),
                Ok((mut response, matches)) => {
                    let caveats = Vec::from_iter(search.source.adapter.caveat());
                    response.total.exact &= caveats.is_empty();
                    response.native_query.clone_from(&shared.native_query);
                    (Ok(Reply { response, caveats, is_sample: false }), matches)
                }
            };
            let unread = matches.into_iter();
            rankings.push(Ranking { search: id, index, reply, unread, elapsed: began.elapsed() });
        }
        rankings
    }

    fn shared_request<'s, 'r>(
        &'s self,
        requests: &'r mut Vec<SharedRequest<'s>>,
        id: SearchId,
        statistics: &Statistics,
    ) -> &'r mut SharedRequest<'s> {
        let search = &self.searches[id];
        let asked = &search.asked;
        let known = requests.iter().position(|shared| Arc::ptr_eq(shared.asked, asked));
        let position = known.unwrap_or(requests.len());
        if known.is_none() {
            let mut request = search.page_request(self.limit, statistics).request;
            request.facets.clone_from(&asked.facets);
            let native_query = request.describe();
            requests.push(SharedRequest { asked, request, native_query });
        }
        &mut requests[position]
    }

    fn head(&self, ranking: &Ranking) -> Head {
        let Some(&next) = ranking.unread.as_slice().first() else { return Head::End };
        let search = &self.searches[ranking.search];
        // An order by fields needs the record. If that cannot be read, taking it fails the source.
        if !search.asked.sort.is_empty()
            && let Ok(hit) = ranking.index.hit(next)
        {
            return Head::Hit(MergeKey::of_hit(ranking.search, search, &hit));
        }
        let id = ranking.index.id(next.number).unwrap_or_default();
        Head::Hit(MergeKey::by_score(ranking.search, next.score, &id))
    }
}

impl Ranking<'_> {
    fn read_next(&mut self) {
        let Some(next) = self.unread.next() else { return };
        match (self.index.hit(next), &mut self.reply) {
            (Ok(hit), Ok(reply)) => reply.response.hits.push(hit),
            (Ok(_), Err(_)) => {}
            (Err(error), _) => {
                self.reply = Err(error);
                self.unread = Vec::new().into_iter();
            }
        }
    }

    fn into_outcome(mut self) -> (SearchId, Outcome) {
        if let Ok(reply) = &mut self.reply {
            reply.response.more |= self.unread.len() > 0;
        }
        (self.search, Outcome { reply: self.reply.map_err(Into::into), elapsed: self.elapsed })
    }
}

/// Runs `work` on chunks of `sources`, in parallel if there are many.
fn in_chunks<S: Sync, T: Send>(sources: &[S], work: impl Fn(&[S]) -> T + Send + Sync) -> Vec<T> {
    if sources.len() > SOURCES_PER_THREAD {
        sources.par_chunks(SOURCES_PER_THREAD).map(work).collect()
    } else {
        vec![work(sources)]
    }
}
