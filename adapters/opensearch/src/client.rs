//! Sends requests to the engine, and puts its failures into words.

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Http, HttpError};
use serde_json::Value;

/// Gets `endpoint`, or posts `body` to it.
pub(crate) async fn send(
    http: &Http,
    endpoint: &str,
    body: Option<&Value>,
) -> Result<Value, SourceError> {
    let reply = http.json(endpoint, body.map(Value::to_string)).await.map_err(with_reason)?;
    serde_json::from_str(&reply.text)
        .map_err(|cause| SourceError::Unavailable(format!("its reply is no JSON: {cause}")))
}

/// Adds the reason that the engine gave in the body of an error.
fn with_reason(error: HttpError) -> SourceError {
    let body: Value =
        serde_json::from_str(error.body.as_deref().unwrap_or_default()).unwrap_or_default();
    let root_cause = body["error"]["root_cause"][0]["reason"].as_str();
    match root_cause.or(body["error"]["reason"].as_str()) {
        Some(reason) => error.cause.map(|text| format!("{text}: {reason}")),
        None => error.cause,
    }
}

/// Why a reply to a search lacks matches, although its HTTP status was good.
pub(crate) fn why_incomplete(reply: &Value) -> Option<String> {
    let shards = &reply["_shards"];
    let count = |name: &str| shards[name].as_u64().unwrap_or(0);
    let total = count("total");
    // A shard that is not allocated counts as neither successful nor failed.
    let lost = total.saturating_sub(count("successful")).max(count("failed"));
    if lost > 0 {
        let summary = format!("{lost} of its {total} shards failed");
        return Some(match shards["failures"][0]["reason"]["reason"].as_str() {
            Some(reason) => format!("{summary}: {reason}"),
            None => summary,
        });
    }
    if reply["timed_out"] == true {
        Some("some of its shards ran out of time".into())
    } else if reply["terminated_early"] == true {
        Some("it stopped counting early".into())
    } else {
        None
    }
}
