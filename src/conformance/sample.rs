//! The records that an adapter lists, which every other answer is compared with.

use std::collections::HashSet;
use std::time::Duration;

use proxenos_adapter_api::{
    Condition, Description, Hit, Layout, Projection, Record, Request, Response,
};

use super::outcome::{Breach, Checked, Outcome, demand};
use crate::sources::ConnectedSource;

/// Of a larger source, only the first are known.
const MAX_RECORDS: usize = 2000;
const PAGE: usize = 250;
const TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct Sample<'a> {
    pub connection: &'a ConnectedSource,
    pub description: Description,
    pub listing: Listing,
}

/// All pages of one answer, up to the limit.
#[derive(Default)]
pub(super) struct Listing {
    pub hits: Vec<Hit>,
    pub is_whole: bool,
    /// That of the first page, if it claims to be exact.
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
    pub async fn take(connection: &'a ConnectedSource) -> Result<Self, Breach> {
        let sample = Self {
            connection,
            description: connection.adapter.describe().await?,
            listing: Listing::default(),
        };
        Ok(Self { listing: sample.list(sample.all(), MAX_RECORDS).await?, ..sample })
    }

    pub fn layout(&self) -> &Layout {
        &self.connection.crosswalk.layout
    }

    pub fn all(&self) -> Request {
        self.request(
            self.connection.graph.as_ref().map_or(Condition::TRUE, |graph| graph.all_records()),
        )
    }

    pub fn request(&self, condition: Condition) -> Request {
        let projection = self
            .connection
            .graph
            .as_ref()
            .map_or(Projection::All, |graph| graph.projection().clone());
        Request { projection, timeout: Some(TIMEOUT), ..Request::new(condition, PAGE) }
    }

    pub async fn search(&self, request: &Request) -> Result<Response, Breach> {
        let asked =
            |cause: &dyn std::fmt::Display| format!("asked for {}: {cause}", request.condition);
        let answer =
            tokio::time::timeout(TIMEOUT, self.connection.adapter.search(request.clone())).await;
        let response = answer
            .map_err(|_| Breach(asked(&"it timed out")))?
            .map_err(|error| Breach(asked(&error)))?;
        demand(response.hits.len() <= request.limit, || {
            asked(&format_args!("{} hits, with a limit of {}", response.hits.len(), request.limit))
        })?;
        demand(!response.more || !response.hits.is_empty() || request.limit == 0, || {
            asked(&"it promises more hits and gives none")
        })?;
        Ok(response)
    }

    pub async fn list(&self, mut request: Request, most: usize) -> Result<Listing, Breach> {
        let (mut listing, mut seen) =
            (Listing { is_whole: true, ..Listing::default() }, HashSet::new());
        loop {
            let page = self.search(&request).await?;
            listing.total = listing
                .total
                .or(Some(page.total.value).filter(|_| page.total.exact && request.after.is_none()));
            (request.after, request.count) =
                (page.hits.last().map(|hit| hit.cursor.clone()), false);
            for hit in page.hits {
                demand(seen.insert(hit.record.id.clone()), || {
                    format!(
                        "asked for {}: the id `{}` comes twice",
                        request.condition, hit.record.id
                    )
                })?;
                listing.hits.push(hit);
            }
            listing.is_whole &= page.incomplete.is_none();
            if !page.more || listing.hits.len() >= most {
                return Ok(Listing { is_whole: listing.is_whole && !page.more, ..listing });
            }
        }
    }

    /// As [`Sample::list`], with room for every record of the sample.
    pub async fn list_all(&self, request: Request) -> Result<Listing, Breach> {
        self.list(request, self.listing.hits.len().max(1) + usize::from(self.listing.is_whole))
            .await
    }

    pub fn check(&self) -> Checked {
        let (listed, stated) =
            (self.listing.hits.len(), self.description.records.filter(|count| count.exact));
        demand(listed > 0, || "it has no records, so nothing can be tested".into())?;
        demand(self.listing.records().any(|record| !record.content.is_empty()), || {
            format!("no record has a field of {}", self.layout().name)
        })?;
        demand(
            !self.listing.is_whole || stated.is_none_or(|count| count.value == listed as u64),
            || {
                format!(
                    "it lists {listed} records, and says that it has {}",
                    stated.map_or(0, |count| count.value)
                )
            },
        )?;
        Ok(Outcome::Passed(format!(
            "{}{listed} records",
            if self.listing.is_whole { "" } else { "its first " }
        )))
    }
}
