//! The [`Source`] for an endpoint: it sends one query for each page.

use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, GraphPattern, Hit, Key, Predicate, Projection,
    Record, Request, Response, Source, SourceError, SourceKind, Support,
};
use proxenos_adapter_net::Http;

use crate::endpoint::Endpoint;
use crate::filter::is_exact;
use crate::query::{Fields, Page, Query};
use crate::records::read_records;
use crate::settings::Settings;
use crate::syntax::TOTAL;
use crate::terms::discover_terms;

/// A record takes a solution for each value, and many endpoints stop at 10,000 solutions.
const MAX_PAGE: usize = 250;
/// The most IRIs in one VALUES block.
const KEY_BATCH: usize = 2000;
const PING: &str = "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1";
const STEM_CAVEAT: &str = "SPARQL has no stems, so any word that starts alike is found";

/// A SPARQL endpoint. Its records are the nodes that have an IRI, in the order of their IRIs.
pub struct SparqlSource {
    http: Http,
    settings: Settings,
    /// The IRIs of the endpoint's classes and properties.
    terms: Vec<String>,
}

impl SparqlSource {
    /// Succeeds if the server speaks SPARQL.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Endpoint { http, settings: &Settings::default() }.select(PING).await.map(drop)
    }

    /// Asks the endpoint which classes and properties it uses. If it does not list them within
    /// `listing_timeout`, it is asked about each IRI of `candidate_terms`.
    pub async fn open(
        http: Http,
        settings: &Settings,
        candidate_terms: &[String],
        listing_timeout: Duration,
    ) -> Result<Self, SourceError> {
        let endpoint = Endpoint { http: &http, settings };
        endpoint.select(PING).await?;
        let terms = discover_terms(&endpoint, candidate_terms, listing_timeout).await?;
        Ok(Self { http, settings: settings.clone(), terms })
    }

    fn endpoint(&self) -> Endpoint<'_> {
        Endpoint { http: &self.http, settings: &self.settings }
    }
}

#[async_trait]
impl Source for SparqlSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.endpoint().select(PING).await?;
        let mut description = Description::new("sparql", self.capabilities());
        description.terms = Some(self.terms.clone());
        Ok(description)
    }

    fn kind(&self) -> SourceKind {
        SourceKind::Graph
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().with_key_batch(KEY_BATCH)
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        Ok(parts.iter().map(|part| support(part)).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(Query::new(condition)?.native_query())
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        request.refuse_sort_and_facets()?;
        let mut query = Query::new(&request.condition)?;
        let fields: &Fields = match &request.projection {
            Projection::Paths(fields) => fields,
            _ => &[],
        };
        let limit = request.limit.min(MAX_PAGE);
        // The extra node shows whether there is another page.
        let page =
            Page { after: last_iri(&request)?, limit: limit + 1, count: request.count, fields };
        let results = self.endpoint().select(&query.select_page(&page)).await?;

        let mut records = read_records(&results.solutions, fields);
        let count =
            results.solutions.iter().find_map(|solution| solution.text(TOTAL)?.parse().ok());
        let is_truncated = count.is_none() && !records.is_empty();
        let mut incomplete = results.cut_short;
        let mut has_more = records.len() > limit;
        if is_truncated && records.len() > 1 {
            // The last node may lack values. The next page starts with it, so nothing is lost.
            records.pop();
            has_more = true;
            incomplete = None;
        } else if is_truncated && incomplete.is_none() {
            incomplete = Some("it cut its reply short".into());
        }

        let total = match count {
            Some(value) if request.count && incomplete.is_none() => Count::new(value, true),
            _ => Count::new(records.len() as u64, false),
        };
        let hits = records.into_iter().take(limit).map(hit).collect();
        Ok(Response::new(hits, has_more, total, query.native_query()).with_incomplete(incomplete))
    }
}

/// A hit's cursor is `>` and its IRI.
fn hit(record: Record) -> Hit {
    let cursor = format!(">{}", record.id);
    Hit::unscored(record, cursor)
}

/// The IRI in the request's cursor.
fn last_iri(request: &Request) -> Result<Option<&str>, SourceError> {
    let Some(cursor) = &request.after else { return Ok(None) };
    cursor.0.strip_prefix('>').map(Some).ok_or_else(|| cursor.unknown())
}

fn support(condition: &Condition) -> Support {
    let mut support = Support::Exact;
    for leaf in condition.leaves() {
        match leaf {
            Condition::Pattern(pattern) if !has_only_exact_tests(pattern) => {
                support = Support::Approximate(STEM_CAVEAT.into());
            }
            Condition::Pattern(_) | Condition::KeyIn { key: Key::Id, .. } => {}
            _ => return Support::Cannot,
        }
    }
    support
}

fn has_only_exact_tests(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::All(parts) | GraphPattern::Any(parts) => {
            parts.iter().all(has_only_exact_tests)
        }
        GraphPattern::Link { to, .. } => has_only_exact_tests(to),
        GraphPattern::Literal(test) => is_exact(&Predicate::new(test)),
        _ => true,
    }
}
