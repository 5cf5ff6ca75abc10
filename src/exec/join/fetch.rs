//! Gets the keys of some sources' matches.

use std::sync::Arc;

use futures_util::future::join_all;
use proxenos_adapter_api::{Condition, EmbeddedIndex, Matcher, Record, SourceError};
use proxenos_budget::IsCancelled;
use proxenos_mapping::rules::WHOLE_SOURCE_ID;
use proxenos_rewrite::KeyProjection;
use tokio::time::{Instant, timeout_at};

use crate::exec::fetch::{NoReply, SourceRequest, fetch_one};
use crate::exec::workers::Workers;
use crate::sources::{ConnectedSource, SourceId};

const PAGE_SIZE: usize = 5000;

/// A request to one source for the keys of its matches. The condition has no semi-joins left.
#[derive(Clone)]
pub(super) struct KeyRequest<'p> {
    pub id: SourceId,
    pub source: &'p Arc<ConnectedSource>,
    pub condition: Condition,
    pub projection: KeyProjection,
}

#[derive(Default)]
pub(super) struct FetchedKeys {
    pub keys: Vec<String>,
    /// How many requests that took.
    pub requests: usize,
    /// How many matches or keys the source has in all, as far as it says.
    pub size: u64,
    /// Whether it has more matches than were read.
    pub has_more: bool,
    /// Why keys may be missing.
    pub fault: Option<String>,
    /// Whether the source stopped answering.
    pub has_failed: bool,
}

impl FetchedKeys {
    pub fn is_complete(&self) -> bool {
        self.fault.is_none() && !self.has_more
    }

    fn finish(&mut self, result: Result<(), NoReply>) {
        self.size = self.size.max(self.keys.len() as u64);
        if let Err(cause) = result {
            self.fault = Some(cause.to_string());
            self.has_failed = true;
            self.has_more = false;
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct KeyFetcher<'a> {
    pub workers: &'a Workers,
    pub deadline: Instant,
}

type IndexRequest = (Arc<dyn EmbeddedIndex>, Condition, KeyProjection);

impl KeyFetcher<'_> {
    /// Runs `requests` side by side, and gives one result for each. It reads at most `limit` records
    /// of a live source. An index gives all its keys.
    pub async fn fetch(self, requests: &[KeyRequest<'_>], limit: usize) -> Vec<FetchedKeys> {
        let mut results: Vec<_> = requests.iter().map(|_| FetchedKeys::default()).collect();
        let mut of_indexes = Vec::new();
        let mut index_results = Vec::new();
        let mut live = Vec::new();
        for (request, result) in requests.iter().zip(&mut results) {
            if request.condition.is_false() {
                continue;
            }
            match request.source.kind().index() {
                Some(index) if request.projection != KeyProjection::Whole => {
                    of_indexes.push((index.clone(), request.condition.clone(), request.projection));
                    index_results.push(result);
                }
                _ => live.push(async move {
                    let outcome = self.read_pages(request, limit, result).await;
                    result.finish(outcome);
                }),
            }
        }

        let (found, _) = tokio::join!(self.read_indexes(of_indexes), join_all(live));
        let mut found = found.into_iter();
        for result in index_results {
            let outcome = match found.next() {
                Some(Ok(keys)) => {
                    result.keys = keys;
                    Ok(())
                }
                None | Some(Err(SourceError::Cancelled)) => Err(NoReply::TimedOut),
                Some(Err(error)) => Err(error.into()),
            };
            result.requests = 1;
            result.finish(outcome);
        }
        results
    }

    /// Asks all the indexes in one trip to the workers. The result is empty if that is not in time.
    async fn read_indexes(
        self,
        requests: Vec<IndexRequest>,
    ) -> Vec<Result<Vec<String>, SourceError>> {
        if requests.is_empty() {
            return Vec::new();
        }
        let work = move |is_cancelled: IsCancelled| {
            let read = |(index, condition, projection): &IndexRequest| match projection {
                KeyProjection::Id => index.ids(condition, is_cancelled),
                _ => index.keys(condition, is_cancelled),
            };
            requests.iter().map(read).collect()
        };
        let reading = self.workers.run(self.deadline, work);
        timeout_at(self.deadline, reading).await.ok().flatten().unwrap_or_default()
    }

    /// Adds to `result` page by page, so that it keeps the keys from before a failure.
    async fn read_pages(
        self,
        request: &KeyRequest<'_>,
        limit: usize,
        result: &mut FetchedKeys,
    ) -> Result<(), NoReply> {
        let KeyRequest { source, condition, projection, .. } = request;
        let selects = *projection == KeyProjection::Selected;
        let matcher = selects.then(|| Matcher::new(condition)).transpose()?;
        // All matches give the same key for a whole source, so one match is enough.
        let wants_one = *projection == KeyProjection::Whole;
        let keys_of = |record: Record| match &matcher {
            Some(matcher) => matcher.selected(&record).iter().map(|v| v.text.clone()).collect(),
            None if wants_one => vec![WHOLE_SOURCE_ID.to_owned()],
            None => vec![record.id],
        };

        let mut left = if wants_one { 1 } else { limit };
        let mut after = None;
        loop {
            let mut page = SourceRequest::for_keys(source, condition.clone(), left.min(PAGE_SIZE));
            // A small limit is a probe of this side's size, which needs the total.
            page.request.count = after.is_none() && limit < PAGE_SIZE && !wants_one;
            page.request.after = after;
            result.requests += 1;
            let reply = fetch_one(page, self.deadline).await?;
            let response = reply.response;

            result.fault = result.fault.take().or(reply.caveats.into_iter().next());
            let at_least = response.hits.len() as u64 + u64::from(response.more);
            result.size = result.size.max(response.total.value).max(at_least);
            left = left.saturating_sub(response.hits.len());
            after = response.next_cursor();
            result.keys.extend(response.hits.into_iter().flat_map(|hit| keys_of(hit.record)));
            if after.is_none() || left == 0 {
                result.has_more = after.is_some() && !wants_one;
                return Ok(());
            }
        }
    }

    /// How many records match, if the source says so exactly.
    pub async fn count(self, request: &KeyRequest<'_>) -> Option<u64> {
        let mut counting = SourceRequest::new(request.source, request.condition.clone(), 0);
        counting.request.count = true;
        let total = fetch_one(counting, self.deadline).await.ok()?.response.total;
        total.exact.then_some(total.value)
    }
}
