//! Follows links, which name a record by its id or by one of its keys.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_adapter_api::{Condition, Hit, Key, Keys, Record, Value};
use proxenos_mapping::rules::Target;
use tokio::time::Instant;

use crate::exec::fetch::{NoReply, SourceRequest, fetch_one};
use crate::sources::ConnectedSource;

/// The most records that one request reads, and that a look-up for a single answer reads.
pub(super) const MAX_TARGETS: usize = 10_000;

/// Whether a source finds a record by a key without reading all the others.
pub(super) fn can_follow(source: &ConnectedSource) -> bool {
    let capabilities = source.adapter.capabilities();
    capabilities.all_exact || capabilities.identifiers
}

/// The values by which a link to a `target` may name `record`.
pub(super) fn link_names<'r>(record: &'r Record, target: &Target) -> Vec<&'r str> {
    let mut names = vec![record.id.as_str()];
    if let Target::Key(field) = target {
        names.extend(record.content.values(field).iter().map(|key| key.text.as_str()));
    }
    names
}

/// The records that one of `names` names. It asks for no more once it has `enough`.
pub(super) async fn fetch_targets(
    source: &Arc<ConnectedSource>,
    target: &Target,
    names: Keys,
    enough: usize,
    deadline: Instant,
) -> Result<Vec<Hit>, NoReply> {
    if names.is_empty() {
        return Ok(Vec::new());
    }
    let mut alternatives = vec![Condition::KeyIn { key: Key::Id, keys: names.clone() }];
    if let Target::Key(field) = target {
        alternatives.push(Condition::KeyIn { key: Key::Field(field.clone()), keys: names });
    }
    let condition = Condition::or(alternatives);
    let mut targets = Vec::new();
    let mut after = None;
    loop {
        let mut next = SourceRequest::new(source, condition.clone(), MAX_TARGETS);
        next.request.after = after;
        let page = fetch_one(next, deadline).await?.response;
        after = page.next_cursor();
        targets.extend(page.hits);
        if after.is_none() || targets.len() >= enough {
            return Ok(targets);
        }
    }
}

/// Replaces each link by a key with the ids of the records that it names.
///
/// Most such values are titles or outside addresses. They name no record, and are dropped.
pub(super) async fn resolve_links(
    source: &Arc<ConnectedSource>,
    hits: &mut [Hit],
    enough: usize,
    deadline: Instant,
) -> Result<(), NoReply> {
    for link in &source.crosswalk.fields {
        let Some(target @ Target::Key(_)) = &link.link else { continue };
        let mut targets = Vec::new();
        if can_follow(source) {
            let values = hits.iter().flat_map(|hit| hit.record.content.all_values(&link.name));
            let names = values.map(|value| &value.text).collect();
            targets = fetch_targets(source, target, names, enough, deadline).await?;
        }
        let mut ids_by_name = HashMap::<_, Vec<_>>::new();
        for Hit { record, .. } in &targets {
            for name in link_names(record, target) {
                ids_by_name.entry(name).or_default().push(Value::text(&record.id));
            }
        }

        for hit in hits.iter_mut() {
            hit.record.content.for_each_field_mut(&mut |field| {
                if field.name == link.name {
                    let ids = field.values.iter().filter_map(|name| ids_by_name.get(&*name.text));
                    field.values = ids.flatten().cloned().collect();
                    field.values.dedup();
                }
            });
        }
    }
    Ok(())
}
