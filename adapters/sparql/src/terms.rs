//! Finds out which classes and properties an endpoint uses.

use std::time::Duration;

use proxenos_adapter_api::SourceError;

use crate::endpoint::{Endpoint, Solution};
use crate::syntax::{iri, iris};

const LIST_TERMS: &str = "SELECT ?term WHERE { { SELECT DISTINCT ?term WHERE { ?s ?term ?o } } \
                          UNION { SELECT DISTINCT ?term WHERE { ?s a ?term } } }";
/// A list whose length is a multiple of this has probably been truncated without notice.
const ROUND_LENGTH: usize = 500;
/// How many candidates one query asks about.
const PROBE_BATCH: usize = 400;

/// The IRIs of all the endpoint's classes and properties, sorted. Listing them reads the whole
/// store, which a large one will not do within `timeout`. The result is then those of `candidates`
/// that the endpoint uses.
pub(crate) async fn discover_terms(
    endpoint: &Endpoint<'_>,
    candidates: &[String],
    timeout: Duration,
) -> Result<Vec<String>, SourceError> {
    let solutions = match list_all(endpoint, timeout).await {
        Some(solutions) => solutions,
        None => probe(endpoint, candidates).await?,
    };
    let terms = solutions.iter().filter_map(|solution| solution.text("?term"));
    // A term that is not a valid IRI could not be written in a query.
    let mut terms: Vec<_> = terms.filter(|term| iri(term).is_some()).map(str::to_owned).collect();
    terms.sort();
    terms.dedup();
    Ok(terms)
}

/// `None` if the endpoint fails, takes too long, or seems to give only a part of the list.
async fn list_all(endpoint: &Endpoint<'_>, timeout: Duration) -> Option<Vec<Solution>> {
    let results = tokio::time::timeout(timeout, endpoint.select(LIST_TERMS)).await.ok()?.ok()?;
    if results.cut_short.is_some() || results.solutions.len().is_multiple_of(ROUND_LENGTH) {
        return None;
    }
    Some(results.solutions)
}

async fn probe(
    endpoint: &Endpoint<'_>,
    candidates: &[String],
) -> Result<Vec<Solution>, SourceError> {
    let mut solutions = Vec::new();
    for batch in candidates.chunks(PROBE_BATCH) {
        let query = format!(
            "SELECT ?term WHERE {{ VALUES ?term {{ {} }} \
             FILTER(EXISTS {{ ?s ?term ?o }} || EXISTS {{ ?s a ?term }}) }}",
            iris(batch).join(" ")
        );
        solutions.extend(endpoint.select(&query).await?.solutions);
    }
    Ok(solutions)
}
