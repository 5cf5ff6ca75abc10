//! The records above a record, and those directly below it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use futures_util::future::join_all;
use proxenos_adapter_api::{Condition, Cursor, Key, Record, Response};
use proxenos_mapping::rules::{Field, Target};
use tokio::time::Instant;

use super::links::{MAX_TARGETS, can_follow, fetch_targets, link_names};
use crate::exec::dedup::MergedHit;
use crate::exec::fetch::{NoReply, SourceRequest, fetch_one};
use crate::exec::source_search::{SearchId, SourceSearches};
use crate::sources::ConnectedSource;

/// The most levels that are fetched. This also ends a circle of links.
const MAX_DEPTH: usize = 32;
const PARTS_PER_PAGE: usize = 100;

/// A record that others are part of. Many hits may share it.
pub type Relative = Arc<Record>;

/// The field that links a record to its parent, if the source has one and can follow it.
fn parent_link(source: &ConnectedSource) -> Option<(&Field, &Target)> {
    let field = source.crosswalk.fields.iter().find(|field| field.is_parent && !field.withheld)?;
    if can_follow(source) { Some((field, field.link.as_ref()?)) } else { None }
}

fn parent_name<'r>(record: &'r Record, link: &Field) -> Option<&'r str> {
    Some(&record.content.values(&link.name).first()?.text)
}

/// For each of `hits`, the records that it is part of, outermost first.
pub async fn ancestors_of_hits(
    hits: &[MergedHit],
    searches: &SourceSearches,
    deadline: Instant,
) -> Vec<Vec<Relative>> {
    let mut positions_by_source = BTreeMap::<SearchId, Vec<usize>>::new();
    for (position, hit) in hits.iter().enumerate() {
        positions_by_source.entry(hit.search).or_default().push(position);
    }
    let lookups = positions_by_source.iter().map(async |(&search, positions)| {
        let records: Vec<_> = positions.iter().map(|&at| &hits[at].hit.record).collect();
        ancestors(&searches[search].source, &records, deadline).await
    });
    let lookups: Vec<_> = lookups.collect();

    let mut all = vec![Vec::new(); hits.len()];
    for (positions, chains) in positions_by_source.values().zip(join_all(lookups).await) {
        for (&position, chain) in positions.iter().zip(chains) {
            all[position] = chain;
        }
    }
    all
}

/// For each of `records`, the records that it is part of, outermost first.
///
/// It takes one request for each level. Whatever the source does not give in time is left out.
pub(super) async fn ancestors(
    source: &Arc<ConnectedSource>,
    records: &[&Record],
    deadline: Instant,
) -> Vec<Vec<Relative>> {
    let Some((link, target)) = parent_link(source) else { return vec![Vec::new(); records.len()] };
    let mut by_name = HashMap::<String, Relative>::new();
    let parents = records.iter().filter_map(|record| parent_name(record, link));
    let mut wanted: Vec<_> = parents.map(String::from).collect();
    for _ in 0..MAX_DEPTH {
        wanted.retain(|name| !by_name.contains_key(name));
        if wanted.is_empty() {
            break;
        }
        let names = std::mem::take(&mut wanted).into();
        let found = fetch_targets(source, target, names, MAX_TARGETS, deadline).await;
        for hit in found.unwrap_or_default() {
            let record = Arc::new(hit.record);
            wanted.extend(parent_name(&record, link).map(String::from));
            for name in link_names(&record, target) {
                by_name.entry(name.to_owned()).or_insert_with(|| record.clone());
            }
        }
    }
    records.iter().map(|record| chain_above(record, link, &by_name)).collect()
}

fn chain_above(
    record: &Record,
    link: &Field,
    by_name: &HashMap<String, Relative>,
) -> Vec<Relative> {
    let mut chain: Vec<Relative> = Vec::new();
    let mut next = parent_name(record, link);
    while let Some(parent) = next.and_then(|name| by_name.get(name)) {
        if chain.iter().any(|known| known.id == parent.id) {
            break;
        }
        chain.push(parent.clone());
        next = parent_name(parent, link);
    }
    chain.reverse();
    chain
}

/// One page of the records that are directly part of `whole`, or `None` if the source has no parts.
pub(super) async fn parts(
    source: &Arc<ConnectedSource>,
    whole: &Record,
    after: Option<Cursor>,
    deadline: Instant,
) -> Result<Option<Response>, NoReply> {
    let Some((link, target)) = parent_link(source) else { return Ok(None) };
    let condition = Condition::KeyIn {
        key: Key::Field(link.name.clone()),
        keys: link_names(whole, target).into_iter().collect(),
    };
    let mut page = SourceRequest::new(source, condition, PARTS_PER_PAGE);
    page.request.after = after;
    page.request.count = true;
    Ok(Some(fetch_one(page, deadline).await?.response))
}
