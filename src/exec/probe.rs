//! Asks the live sources whether any of them has a match, before typed text is relaxed.

use tokio::time::Instant;

use super::fetch::{FanOut, SourceRequest};
use super::join::JoinedQuery;

/// Sends each searched source one request. A source that fails or is late counts as having none.
pub async fn any_source_matches(query: &JoinedQuery<'_>, deadline: Instant) -> bool {
    let mut fan_out = FanOut::new(deadline);
    for &id in &query.plan.searched {
        if let Some((source, _)) = query.plan.catalog.open(id)
            && let Some(plan) = query.bound_plan(id).filter(|plan| !plan.condition.is_false())
        {
            fan_out.spawn(id, SourceRequest::for_keys(source, plan.condition.as_filter(), 1));
        }
    }
    while let Some((_, outcome)) = fan_out.next().await {
        if outcome.reply.is_ok_and(|reply| !reply.response.hits.is_empty()) {
            return true;
        }
    }
    false
}
