//! Asks one source which of its records have some identifiers.

use std::collections::{HashMap, HashSet};

use proxenos_adapter_api::{Condition, Key, Keys, Matcher, Record};
use proxenos_values::identifier;
use tokio::time::Instant;

use crate::exec::fetch::{SourceRequest, fetch_one};
use crate::exec::source_search::SourceSearch;

/// The most identifiers in one request.
const BATCH: usize = 1000;

/// The only record of a source that has some identifier. It matches the query.
pub(super) struct Holder {
    pub id: String,
    pub passes_filters: bool,
    /// Its [specific](identifier::is_specific) identifiers.
    pub specific: Vec<String>,
}

pub(super) fn specific_identifiers(search: &SourceSearch, record: &Record) -> Vec<String> {
    let mut identifiers = search.source.layout().identifiers(record);
    identifiers.retain(|normal| identifier::is_specific(normal));
    identifiers
}

/// The holder of each of `identifiers` that has one in this source, or `None` if the look-up fails.
pub(super) async fn find_holders(
    search: &SourceSearch,
    identifiers: &[String],
    deadline: Instant,
) -> Option<Vec<(String, Holder)>> {
    // A graph pattern cannot be tested on a record, but a graph is sent the query with the look-up.
    let passes = |condition, record: &Record| {
        Matcher::new(condition).map_or(true, |matcher| matcher.matches(record))
    };
    let batch = search.source.adapter.capabilities().key_batch.unwrap_or(BATCH).min(BATCH);
    let mut holders = Vec::new();
    for identifiers in identifiers.chunks(batch) {
        let mut records = unique_records(search, identifiers.to_vec(), deadline).await?;
        if search.indexed_text().is_some() {
            let ids = records.iter().map(|(_, record)| &record.id).collect();
            let with_text = ids_with_text(search, ids, deadline).await?;
            records.retain(|(_, record)| with_text.contains(&record.id));
        }
        for (identifier, record) in records {
            if passes(&search.asked.query, &record) {
                let passes_filters = passes(search.asked.condition(), &record);
                let specific = specific_identifiers(search, &record);
                holders.push((identifier, Holder { id: record.id, passes_filters, specific }));
            }
        }
    }
    Some(holders)
}

/// Those of `ids` whose records have the typed text, which only their index can tell.
async fn ids_with_text(
    search: &SourceSearch,
    ids: Keys,
    deadline: Instant,
) -> Option<HashSet<String>> {
    let limit = ids.len();
    let mut request = SourceRequest::for_keys(
        &search.source,
        Condition::KeyIn { key: Key::Id, keys: ids },
        limit,
    );
    request.request.text = search.indexed_text();
    let hits = fetch_one(request, deadline).await.ok()?.response.hits;
    Some(hits.into_iter().map(|hit| hit.record.id).collect())
}

/// Each of `identifiers` that just one record has, with that record.
async fn unique_records(
    search: &SourceSearch,
    mut identifiers: Vec<String>,
    deadline: Instant,
) -> Option<Vec<(String, Record)>> {
    while !identifiers.is_empty() {
        let (records, has_all) = records_with(search, &identifiers, deadline).await?;
        let mut by_identifier: HashMap<String, Vec<&Record>> = HashMap::new();
        for record in &records {
            for identifier in search.source.layout().identifiers(record) {
                by_identifier.entry(identifier).or_default().push(record);
            }
        }
        let asked = identifiers.len();
        identifiers.retain(|id| by_identifier.get(id).is_none_or(|records| records.len() == 1));
        if has_all {
            let with_record = |identifier: String| {
                let record = by_identifier.get(&identifier)?[0].clone();
                Some((identifier, record))
            };
            return Some(identifiers.into_iter().filter_map(with_record).collect());
        }
        // Links that many records share have filled the page, so ask again without those.
        if identifiers.len() == asked {
            return None;
        }
    }
    Some(Vec::new())
}

/// One page of the records that have one of `identifiers`, and whether that is all of them.
async fn records_with(
    search: &SourceSearch,
    identifiers: &[String],
    deadline: Instant,
) -> Option<(Vec<Record>, bool)> {
    let condition = if search.kind.ids_are_iris() {
        let spellings = identifiers.iter().flat_map(|normal| identifier::spellings(normal));
        let iris = spellings.filter(|iri| iri.starts_with("http") || iri.starts_with("urn:"));
        let has_iri = Condition::KeyIn { key: Key::Id, keys: iris.collect() };
        Condition::and([has_iri, search.asked.query.clone()])
    } else {
        Condition::KeyIn { key: Key::Global, keys: identifiers.iter().collect() }
    };
    let mut request =
        SourceRequest::for_keys(&search.source, condition, 2 * identifiers.len() + 20);
    request.skips_pushdown = true;

    let reply = fetch_one(request, deadline).await.ok()?;
    // An index may have the caveat that it is stale, and still looks up all that it holds.
    if !reply.caveats.is_empty() && !search.kind.honours_any_request() {
        return None;
    }
    let records = reply.response.hits.into_iter().map(|hit| hit.record);
    Some((records.collect(), !reply.response.more))
}

/// The identifiers of all the query's matches, or `None` if there are more matches than `limit`.
pub(super) async fn identifiers_of_matches(
    search: &SourceSearch,
    limit: usize,
    deadline: Instant,
) -> Option<Vec<String>> {
    let mut request = SourceRequest::for_keys(&search.source, search.asked.query.clone(), limit);
    request.request.text = search.indexed_text();
    let response = fetch_one(request, deadline).await.ok()?.response;
    if response.more {
        return None;
    }
    let layout = search.source.layout();
    Some(response.hits.iter().flat_map(|hit| layout.identifiers(&hit.record)).collect())
}
