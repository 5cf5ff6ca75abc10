//! One harvest: everything, or what has changed since the last.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use proxenos_adapter_api::{Layout, SourceError};
use time::UtcDateTime;
use time::format_description::well_known::Rfc3339;

use crate::client::{Client, Identity};
use crate::settings::Settings;
use crate::store::{FORMAT, State, Store};

/// The format that every repository must offer.
const DUBLIN_CORE: &str = "oai_dc";
const DAY: u64 = 24 * 3600;
/// Only a full harvest notices a record that has left a set, or was deleted without a trace.
const FULL_AFTER: u64 = 30 * DAY;
const FULL_AFTER_IF_DELETIONS_ARE_LOST: u64 = 7 * DAY;

/// When to ask the repository. It is always asked if nothing is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freshness {
    /// For its changes, if they are due. Someone is waiting, so the stored harvest serves if the
    /// repository is slow to answer, or another process is harvesting it.
    Within {
        /// How old the last harvest may be.
        age: Duration,
        /// How long the repository may take to identify itself.
        time_limit: Duration,
    },
    /// For its changes.
    Changes,
    /// For all its records again.
    Full,
}

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs()
}

impl State {
    pub fn age(&self) -> Duration {
        Duration::from_secs(now().saturating_sub(self.ended))
    }
}

/// A little before `began`, as the repository takes it, since a record may be stamped some time
/// before it can be listed. `None` if `began` is no time.
fn from(began: &str, repository: &Identity) -> Option<String> {
    let overlap = Duration::from_secs(if repository.has_seconds { 600 } else { DAY });
    let from = UtcDateTime::parse(began, &Rfc3339).ok()?.checked_sub(overlap.try_into().ok()?)?;
    let (day, (hour, minute, second)) = (from.date(), from.as_hms());
    Some(if repository.has_seconds {
        format!("{day}T{hour:02}:{minute:02}:{second:02}Z")
    } else {
        day.to_string()
    })
}

async fn prefix(
    client: &Client<'_>,
    settings: &Settings,
    layouts: &[Layout],
) -> Result<String, SourceError> {
    let layout = match (&settings.metadata_prefix, layouts) {
        (Some(given), _) => return Ok(given.clone()),
        (None, [layout])
            if !layout.served_as.is_empty() && layout.serves(DUBLIN_CORE).is_none() =>
        {
            layout
        }
        _ => return Ok(DUBLIN_CORE.into()),
    };
    let formats = client.formats().await?;
    let ranked = formats
        .iter()
        .filter_map(|names| Some((names.iter().find_map(|name| layout.serves(name))?, &names[0])));
    ranked.min().map(|(_, prefix)| prefix.clone()).ok_or_else(|| {
        let offered =
            formats.iter().map(|[prefix, _]| prefix.as_str()).collect::<Vec<_>>().join(", ");
        SourceError::Invalid(format!(
            "it offers {offered}, and none is known to be {}; name one with `metadata_prefix`",
            layout.name
        ))
    })
}

/// Adds a run to `store`, or fails and leaves it as it was.
pub(crate) async fn harvest(
    client: &Client<'_>,
    store: &Store,
    (settings, layouts): (&Settings, &[Layout]),
    earlier: Option<&State>,
    freshness: Freshness,
) -> Result<(), SourceError> {
    let time_limit = if let Freshness::Within { time_limit, .. } = freshness {
        time_limit
    } else {
        Duration::MAX
    };
    let late = |_| SourceError::Unavailable(format!("no answer in {} ms", time_limit.as_millis()));
    let repository = tokio::time::timeout(time_limit, client.identify()).await.map_err(late)??;
    let earlier = earlier.filter(|_| freshness != Freshness::Full);
    let full_after =
        if repository.keeps_deletions { FULL_AFTER } else { FULL_AFTER_IF_DELETIONS_ARE_LOST };
    let earlier = earlier.filter(|earlier| now().saturating_sub(earlier.last_full) < full_after);
    let since = earlier.and_then(|earlier| Some((earlier, from(&earlier.began, &repository)?)));
    let metadata_prefix = match &since {
        Some((earlier, _)) => earlier.metadata_prefix.clone(),
        None => prefix(client, settings, layouts).await?,
    };
    let mut run = store.begin()?;
    let sets = settings.sets.iter().map(Some).chain(settings.sets.is_empty().then_some(None));
    for set in sets.collect::<Vec<_>>() {
        let mut arguments = vec![("metadataPrefix", metadata_prefix.as_str())];
        arguments.extend(set.map(|set| ("set", set.as_str())));
        arguments.extend(since.as_ref().map(|(_, from)| ("from", from.as_str())));
        // An empty page is kept only to show that a full harvest found nothing.
        let mut keep = |page: &str, records| {
            if records > 0 || since.is_none() { run.add(page) } else { Ok(()) }
        };
        client.list(&arguments, &mut keep).await?;
    }
    let (is_full, last_full) =
        (since.is_none(), since.map_or_else(now, |(earlier, _)| earlier.last_full));
    let state = State {
        format: FORMAT,
        metadata_prefix,
        began: repository.now.clone(),
        ended: now(),
        last_full,
        is_full,
    };
    run.commit(&state)
}
