//! Fetches one record by its id, or all of a source's records in turn.

use std::sync::Arc;
use std::time::Duration;

use proxenos_adapter_api::{Condition, Cursor, Key, Record, Response, SourceError};
use tokio::time::Instant;

use super::hierarchy::{Relative, ancestors, parts};
use super::links::{MAX_TARGETS, resolve_links};
use crate::error::Error;
use crate::exec::fetch::{NoReply, SourceRequest, fetch_one};
use crate::sources::ConnectedSource;

const EXPORT_PAGE: usize = 2000;

/// A record with its links resolved to ids, and with the records around it.
pub struct FullRecord {
    pub record: Record,
    /// Outermost first.
    pub ancestors: Vec<Relative>,
    /// One page of the records that are directly part of it.
    pub parts: Option<Response>,
}

pub async fn full_record(
    source: &Arc<ConnectedSource>,
    id: &str,
    parts_after: Option<Cursor>,
    deadline: Instant,
) -> Result<FullRecord, Error> {
    let has_id = Condition::KeyIn { key: Key::Id, keys: [id].into_iter().collect() };
    let found = fetch_whole_page(SourceRequest::new(source, has_id, 1), &|| deadline).await?;
    let Some(record) = found.hits.into_iter().next().map(|hit| hit.record) else {
        return Err(Error::NotFound(format!("`{}` has no record `{id}`", source.name)));
    };
    let ancestors = ancestors(source, &[&record], deadline).await.pop().unwrap_or_default();
    let has_token = parts_after.is_some();
    let parts = match parts(source, &record, parts_after, deadline).await {
        Err(NoReply::Failed(SourceError::Invalid(_))) if has_token => {
            return Err(Error::Request("the parts token is damaged".into()));
        }
        other => other.map_err(|cause| Error::unavailable(&source.name, cause))?,
    };
    Ok(FullRecord { record, ancestors, parts })
}

/// Passes every record of `source` to `visit`, in the source's own order. `timeout` is for each page.
pub async fn each_record<E: From<Error>>(
    source: &Arc<ConnectedSource>,
    timeout: Duration,
    mut visit: impl FnMut(&Record) -> Result<(), E>,
) -> Result<(), E> {
    let mut after = None;
    let mut first_version = None;
    loop {
        let mut next = SourceRequest::new(source, source.all_records(), EXPORT_PAGE);
        next.request.after = after;
        let page = fetch_whole_page(next, &|| Instant::now() + timeout).await?;
        if *first_version.get_or_insert_with(|| page.version.clone()) != page.version {
            return Err(Error::unavailable(&source.name, "its data changed on the way").into());
        }
        for hit in &page.hits {
            visit(&hit.record)?;
        }
        after = page.next_cursor();
        if after.is_none() {
            return Ok(());
        }
    }
}

/// One page, with its links resolved. Unlike in a search, a page that may lack records is an error.
///
/// `next_deadline` gives the deadline of each of the two steps.
async fn fetch_whole_page(
    request: SourceRequest,
    next_deadline: &(dyn Fn() -> Instant + Sync),
) -> Result<Response, Error> {
    let source = request.source.clone();
    let wants_one = request.request.limit == 1;
    let unavailable = |cause| Error::unavailable(&source.name, cause);

    let reply = fetch_one(request, next_deadline()).await.map_err(unavailable)?;
    let mut page = reply.response;
    let has_the_one = wants_one && !page.hits.is_empty();
    if !reply.caveats.is_empty() && !has_the_one {
        return Err(Error::unavailable(&source.name, reply.caveats.join("; ")));
    }
    // An export must have every link. One record is asked for by anyone, so its cost is bounded.
    let enough = if wants_one { MAX_TARGETS } else { usize::MAX };
    resolve_links(&source, &mut page.hits, enough, next_deadline()).await.map_err(unavailable)?;
    Ok(page)
}
