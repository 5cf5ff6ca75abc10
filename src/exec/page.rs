//! Runs one page of a search: ask every source, merge their hits, drop the copies, and count.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use index_vec::IndexVec;
use proxenos_adapter_api::{Hit, Statistics};
use proxenos_budget::{IsCancelled, checkpoint};
use tokio::time::Instant;

use super::dedup::{DuplicateCount, LocalCopies, MergedHit, OverlapCache, PageHits, RemoteCopies};
use super::facets::FacetCounts;
use super::fetch::{FanOut, NoReply, Outcome, Reply, SourceRequest};
use super::local_search::LocalSearch;
use super::page_token::{FirstPage, PageToken, Position, version_hash};
use super::queue::{HitQueue, HitQueues, take_merged};
use super::source_search::{SearchId, SourceSearches};
use super::totals::{Totals, are_exact};
use super::workers::Workers;
use crate::error::Error;
use crate::plan::SearchPlan;

/// The most hits that are fetched from one source at once.
const MAX_FETCH: usize = 1000;
/// The fewest that a refill fetches, so that a run of copies does not take many small requests.
const MIN_REFILL: usize = 50;

pub struct PageSearch<'a> {
    pub plan: &'a SearchPlan,
    pub searches: &'a Arc<SourceSearches>,
    pub workers: &'a Workers,
    pub overlaps: &'a Arc<OverlapCache>,
    /// Whether pages are asked for by offset. A hit's position must then not depend on where a page
    /// starts, so copies that could merge only within a page stay apart.
    pub by_position: bool,
    pub deadline: Instant,
    /// The time allowed for looking copies up, if a slow source has used all the rest.
    pub grace: Duration,
}

pub struct Page {
    pub hits: Vec<MergedHit>,
    /// `None` for a source that the filters left nothing to ask.
    pub outcomes: IndexVec<SearchId, Option<Outcome>>,
    /// The sources whose copies merge only within a page.
    pub merged_within_page: Vec<SearchId>,
    pub total: u64,
    pub total_is_exact: bool,
    /// How many copies the sources counted in their totals and facets, if that is known.
    pub duplicates: Option<u64>,
    /// One for each of [`SearchPlan::facet_fields`].
    pub facets: Vec<FacetCounts>,
    /// `None` on the last page.
    pub next: Option<PageToken>,
}

/// Hears of each source's outcome as it arrives.
#[async_trait]
pub trait Observer: Send {
    /// `hits` are in the source's own order.
    async fn answered(&mut self, id: SearchId, outcome: &Outcome, hits: &VecDeque<Hit>);
}

impl PageSearch<'_> {
    /// The page that follows `token`.
    pub async fn run(
        &self,
        token: PageToken,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Page, Error> {
        let catalog = self.plan.catalog();
        if let Some(gone) = token.positions.keys().find(|name| catalog.find(name).is_none()) {
            return Err(Error::StaleToken(gone.clone()));
        }
        let mut builder = PageBuilder::new(self, token, observer);
        builder.ask_all().await?;

        let deadline = self.deadline.max(Instant::now() + self.grace);
        let counted = builder.count_duplicates(deadline).await;
        builder.fill(deadline).await;
        Ok(builder.finish(counted).await)
    }
}

struct PageBuilder<'a, 'o> {
    search: &'a PageSearch<'a>,
    observer: Option<&'o mut dyn Observer>,
    /// It is moved on as hits are taken, and becomes the token of the next page.
    token: PageToken,
    statistics: Statistics,
    queues: HitQueues,
    local_copies: LocalCopies,
    /// `None` if no look-ups are needed.
    remote_copies: Option<RemoteCopies<'a>>,
    page: PageHits,
}

impl<'a, 'o> PageBuilder<'a, 'o> {
    fn new(
        search: &'a PageSearch<'a>,
        token: PageToken,
        observer: Option<&'o mut dyn Observer>,
    ) -> Self {
        let queues = search.searches.iter_enumerated().map(|(id, source)| {
            let position = token.positions.get(source.name());
            HitQueue::new(id, position.and_then(|position| position.last.clone()))
        });
        let statistics = token.first_page.as_ref().map(|first| first.statistics.clone());
        Self {
            search,
            observer,
            statistics: statistics.unwrap_or_default(),
            queues: queues.collect(),
            token,
            local_copies: LocalCopies::default(),
            remote_copies: None,
            page: PageHits::new(!search.by_position),
        }
    }

    fn first_limit(&self) -> usize {
        let request = &self.search.plan.request;
        (request.offset + request.limit).min(MAX_FETCH)
    }

    /// For the source's next `limit` hits.
    fn request(&self, id: SearchId, limit: usize) -> SourceRequest {
        let mut next = self.search.searches[id].page_request(limit, &self.statistics);
        next.request.after.clone_from(&self.queues[id].cursor);
        next.request.withheld = self.local_copies.withheld(id);
        next
    }

    /// The first request to a source also asks for its total and its facets.
    fn first_request(&self, id: SearchId) -> SourceRequest {
        let source = &self.search.searches[id];
        let mut first = self.request(id, self.first_limit());
        first.request.count = true;
        first.request.facets.clone_from(&source.asked.facets);
        first.earlier_total = self.token.positions.get(source.name()).map(|at| at.total);
        first
    }

    /// The live sources are asked first, so that they work while the indexes are searched.
    async fn ask_all(&mut self) -> Result<(), Error> {
        let searches = self.search.searches;
        let asked = searches.indices().filter(|&id| searches[id].is_asked());
        let (embedded, live): (Vec<_>, Vec<_>) =
            asked.partition(|&id| searches[id].index().is_some());

        let mut fan_out = FanOut::new(self.search.deadline);
        for id in live {
            fan_out.spawn(id, self.first_request(id));
        }
        if searches.iter().any(|search| search.index().is_some()) {
            self.search_locally().await?;
        }
        // An index that took too long there is asked again by itself, under the deadline.
        for id in embedded.into_iter().filter(|&id| self.queues[id].outcome.is_none()) {
            fan_out.spawn(id, self.first_request(id));
        }
        while let Some((id, outcome)) = fan_out.next().await {
            self.receive(id, outcome).await?;
        }
        Ok(())
    }

    async fn search_locally(&mut self) -> Result<(), Error> {
        let PageSearch { plan, searches, workers, overlaps, deadline, .. } = *self.search;
        let local = LocalSearch {
            searches: searches.clone(),
            catalog: plan.query.catalog.clone(),
            overlaps: (!plan.request.keep_duplicates).then(|| overlaps.clone()),
            statistics: self.token.first_page.as_ref().map(|first| first.statistics.clone()),
            cursors: self.queues.iter().map(|queue| queue.cursor.clone()).collect(),
            limit: self.first_limit(),
            span: tracing::Span::current(),
        };
        let work = move |is_cancelled: IsCancelled| local.run(is_cancelled);
        let Some(results) = workers.run(deadline, work).await else { return Ok(()) };
        self.statistics = results.statistics;
        self.local_copies = results.copies;
        for queue in &mut self.queues {
            queue.rest_comes_later = results.is_whole_page;
        }
        for (id, outcome) in results.outcomes {
            self.receive(id, outcome).await?;
        }
        Ok(())
    }

    /// Queues a source's first hits. It fails if the source's data is not that of the token.
    async fn receive(&mut self, id: SearchId, mut outcome: Outcome) -> Result<(), Error> {
        let source = &self.search.searches[id];
        let queue = &mut self.queues[id];
        if let Ok(Reply { response, .. }) = &mut outcome.reply {
            let version = version_hash(&response.version);
            let total = response.total.value;
            match self.token.positions.get(source.name()) {
                Some(earlier) if earlier.version != version => {
                    return Err(Error::StaleToken(source.name().clone()));
                }
                None if total > 0 || !response.hits.is_empty() => {
                    let start = Position { last: None, version, total };
                    self.token.positions.insert(source.name().clone(), start);
                }
                _ => {}
            }
            queue.has_more = response.more;
            queue.extend(std::mem::take(&mut response.hits));
        }
        if let Some(observer) = &mut self.observer {
            queue.score(usize::MAX, source, &self.statistics);
            observer.answered(id, &outcome, &queue.hits).await;
        }
        queue.outcome = Some(outcome);
        Ok(())
    }

    /// Decides whether the page needs look-ups. On the first page it also counts the copies, if it can.
    async fn count_duplicates(&mut self, deadline: Instant) -> Option<DuplicateCount> {
        let first_page = self.token.first_page.as_ref();
        let are_distinct = first_page.is_some_and(|first| first.totals.are_distinct);
        let is_first_page = first_page.is_none();
        if !self.search.plan.request.keep_duplicates && !are_distinct {
            self.remote_copies = RemoteCopies::new(self.search.searches, &self.queues);
        }
        let Some(remote) = &mut self.remote_copies else {
            // A source that has failed may answer on the next page, and have copies then.
            let are_distinct = !self.queues.iter().any(HitQueue::has_failed);
            return Some(DuplicateCount { duplicates: 0, are_distinct });
        };
        if !is_first_page {
            return None;
        }
        let counted = remote.count(&self.queues, &self.local_copies, deadline).await?;
        if counted.are_distinct {
            self.remote_copies = None;
        }
        Some(counted)
    }

    /// Takes hits in the merged order until the page is full, and passes over those of the offset.
    async fn fill(&mut self, deadline: Instant) {
        let searches = self.search.searches;
        let limit = self.search.plan.request.limit;
        let mut to_skip = self.search.plan.request.offset;
        let mut is_first_batch = true;
        while self.page.hits.len() < to_skip + limit {
            checkpoint().await;
            let wanted = (to_skip + limit - self.page.hits.len()).min(MAX_FETCH);
            let batch = take_merged(&mut self.queues, searches, &self.statistics, wanted);
            if batch.is_empty() {
                if !self.queues.iter().any(HitQueue::needs_refill) {
                    break;
                }
                self.refill(wanted.max(MIN_REFILL), deadline).await;
                continue;
            }
            if let Some(remote) = &mut self.remote_copies {
                // Once copies have turned up, one large look-up is cheaper than many small ones.
                remote.look_up_hits(&batch, &self.queues, !is_first_batch, deadline).await;
            }
            is_first_batch = false;

            for (id, hit) in batch {
                if let Some(position) = self.token.positions.get_mut(searches[id].name()) {
                    position.last = Some((hit.cursor.clone(), hit.score));
                }
                self.page.add(id, hit, self.remote_copies.as_ref());
            }
            let skipped = to_skip.min(self.page.hits.len());
            self.page.hits.drain(..skipped);
            to_skip -= skipped;
            self.token.shown = self.token.shown.saturating_add(skipped as u64);
        }
    }

    async fn refill(&mut self, limit: usize, deadline: Instant) {
        let mut fan_out = FanOut::new(deadline);
        for queue in self.queues.iter().filter(|queue| queue.needs_refill()) {
            fan_out.spawn(queue.search, self.request(queue.search, limit));
        }
        while let Some((id, outcome)) = fan_out.next().await {
            add_refill(&mut self.queues[id], outcome.reply);
        }
    }

    async fn finish(mut self, counted: Option<DuplicateCount>) -> Page {
        let PageSearch { plan, searches, by_position, .. } = *self.search;
        self.page.add_local_copies(&self.local_copies, searches);
        let merges_within_page = |id: &SearchId| {
            self.remote_copies.as_ref().is_some_and(|remote| remote.merges_within_page(*id))
        };
        let merged_within_page: Vec<_> = searches.indices().filter(merges_within_page).collect();
        let mut facets = Vec::new();
        for facet in 0..plan.facet_fields().count() {
            let limit = plan.request.facet_limit;
            facets.push(FacetCounts::new(facet, limit, searches, &self.queues).await);
        }

        let has_more = self.queues.iter().any(|queue| queue.has_more || !queue.hits.is_empty());
        let shown = self.token.shown.saturating_add(self.page.hits.len() as u64);
        let first_page = self.token.first_page.unwrap_or_else(|| {
            let has_merged_all = merged_within_page.is_empty() || !by_position;
            let all_hits = (!has_more && has_merged_all).then_some(shown);
            let totals = Totals::new(&self.queues, counted, all_hits);
            FirstPage { totals, statistics: self.statistics }
        });
        let totals = first_page.totals;
        let has_next = has_more && plan.request.limit > 0 && !totals.only_copies_remain(shown);
        let next =
            PageToken { positions: self.token.positions, first_page: Some(first_page), shown };
        Page {
            hits: self.page.hits,
            merged_within_page,
            total: totals.total,
            total_is_exact: totals.sources_are_exact
                && totals.duplicates.is_some()
                && are_exact(&self.queues),
            duplicates: totals.duplicates,
            facets,
            next: has_next.then_some(next),
            outcomes: self.queues.into_iter().map(|queue| queue.outcome).collect(),
        }
    }
}

/// A source that fails now keeps its place in the token, and the page goes on without it.
fn add_refill(queue: &mut HitQueue, refill: Result<Reply, NoReply>) {
    let Some(Outcome { reply: Ok(first), .. }) = &mut queue.outcome else { return };
    queue.has_more = false;
    match refill {
        Ok(later) if later.response.version == first.response.version => {
            for caveat in later.caveats {
                if !first.caveats.contains(&caveat) {
                    first.caveats.push(caveat);
                }
            }
            queue.has_more = later.response.more;
            queue.extend(later.response.hits);
        }
        Ok(_) => first.caveats.push("its data changed during the search".into()),
        Err(cause) => first.caveats.push(format!("it gave only its first hits: {cause}")),
    }
}
