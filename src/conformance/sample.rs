//! The records that an adapter lists. Every other answer is compared with them.

use std::collections::HashSet;
use std::time::Duration;

use proxenos_adapter_api::{
    Condition, Description, Hit, Layout, Projection, Record, Request, Response, Source,
};

use super::outcome::{Violation, fail};
use crate::sources::ConnectedSource;

/// The sample of a larger source is its first records.
const MAX_RECORDS: usize = 2000;
const PAGE_SIZE: usize = 250;
const TIMEOUT: Duration = Duration::from_secs(60);

/// The source under test, and its records.
pub(super) struct Sample<'a> {
    pub source: &'a ConnectedSource,
    pub description: Description,
    pub listing: Listing,
}

/// The hits of one search, gathered from its pages.
#[derive(Default)]
pub(super) struct Listing {
    pub hits: Vec<Hit>,
    /// Whether these are all the matches.
    pub is_complete: bool,
    /// The total on the first page, if the adapter said that it is exact.
    pub total: Option<u64>,
}

impl Listing {
    pub fn records(&self) -> impl Iterator<Item = &Record> + Clone {
        self.hits.iter().map(|hit| &hit.record)
    }

    pub fn ids(&self) -> Vec<&str> {
        self.records().map(|record| record.id.as_str()).collect()
    }
}

impl<'a> Sample<'a> {
    pub async fn fetch(source: &'a ConnectedSource) -> Result<Self, Violation> {
        let description = source.adapter.describe().await?;
        let mut sample = Self { source, description, listing: Listing::default() };
        sample.listing = sample.list(sample.request_all(), MAX_RECORDS).await?;
        Ok(sample)
    }

    pub fn adapter(&self) -> &dyn Source {
        &*self.source.adapter
    }

    pub fn layout(&self) -> &Layout {
        &self.source.crosswalk.layout
    }

    /// A request for the first page of all records.
    pub fn request_all(&self) -> Request {
        match &self.source.graph {
            Some(graph) => self.request(graph.all_records()),
            None => self.request(Condition::TRUE),
        }
    }

    /// A request for the first page of matches, with all their fields.
    pub fn request(&self, condition: Condition) -> Request {
        let projection = match &self.source.graph {
            Some(graph) => graph.projection().clone(),
            None => Projection::All,
        };
        let mut request = Request::new(condition, PAGE_SIZE);
        request.projection = projection;
        request.timeout = Some(TIMEOUT);
        request
    }

    /// Fetches one page, and checks the rules that hold for every page.
    pub async fn search(&self, request: &Request) -> Result<Response, Violation> {
        let Request { condition, limit, .. } = request;
        let search = self.adapter().search(request.clone());
        let response = match tokio::time::timeout(TIMEOUT, search).await {
            Ok(Ok(response)) => response,
            Ok(Err(error)) => fail!("asked for {condition}: {error}"),
            Err(_) => fail!("asked for {condition}: it timed out"),
        };
        let hit_count = response.hits.len();
        if hit_count > *limit {
            fail!("asked for {condition}: {hit_count} hits, with a limit of {limit}");
        }
        if response.more && hit_count == 0 && *limit > 0 {
            fail!("asked for {condition}: it promises more hits and gives none");
        }
        Ok(response)
    }

    /// Fetches pages until there are no more, or until they have given at least `enough` hits.
    pub async fn list(&self, mut request: Request, enough: usize) -> Result<Listing, Violation> {
        let mut listing = Listing { is_complete: true, ..Listing::default() };
        let mut seen_ids = HashSet::new();
        loop {
            let page = self.search(&request).await?;
            if request.after.is_none() && page.total.exact {
                listing.total.get_or_insert(page.total.value);
            }
            request.after = page.hits.last().map(|hit| hit.cursor.clone());
            request.count = false;
            for hit in page.hits {
                let id = &hit.record.id;
                if !seen_ids.insert(id.clone()) {
                    fail!("asked for {}: the id `{id}` comes twice", request.condition);
                }
                listing.hits.push(hit);
            }
            listing.is_complete &= page.incomplete.is_none();
            if !page.more || listing.hits.len() >= enough {
                listing.is_complete &= !page.more;
                return Ok(listing);
            }
        }
    }

    /// Lists as many hits as the sample has records. If the sample is the whole source, it tries
    /// for one more, so as to reach the end of the result.
    pub async fn list_all(&self, request: Request) -> Result<Listing, Violation> {
        let enough = self.listing.hits.len().max(1) + usize::from(self.listing.is_complete);
        self.list(request, enough).await
    }
}
