//! Runs one harvest: a full one, or an incremental one that fetches only what has changed.
//!
//! Say that the last harvest began at `2024-03-15T09:00:00Z`, and that the source has the set
//! `pots`. An incremental harvest then sends `verb=Identify`, and after it:
//!
//! ```text
//! verb=ListRecords&metadataPrefix=oai_dc&set=pots&from=2024-03-15T08:50:00Z
//! ```

use std::time::Duration;

use proxenos_adapter_api::{Layout, SourceError};
use time::UtcDateTime;
use time::format_description::well_known::Rfc3339;

use crate::client::{Client, Identity, MetadataFormat};
use crate::settings::Settings;
use crate::store::{FORMAT, RunState, Store, unix_time};

/// The format that every repository must offer.
const DUBLIN_CORE: &str = "oai_dc";
const DAY_SECONDS: u64 = 24 * 3600;
/// How often everything is fetched again. Only a full harvest notices a record that has left a set,
/// or was deleted without a trace.
const FULL_HARVEST_SECONDS: u64 = 30 * DAY_SECONDS;
/// The same, for a repository that does not keep its deletions.
const FULL_HARVEST_SECONDS_WITHOUT_DELETIONS: u64 = 7 * DAY_SECONDS;

/// What to fetch when a source is opened. If nothing is stored, everything is always fetched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freshness {
    /// The changes, if the stored harvest is too old. A user is waiting, so the stored harvest is
    /// used if the repository is slow to answer, or if another process is harvesting it.
    Within {
        /// How old the stored harvest may be.
        age: Duration,
        /// How long the repository may take to answer `Identify`.
        time_limit: Duration,
    },
    /// The changes since the stored harvest.
    Changes,
    /// All records.
    Full,
}

pub(crate) struct Harvester<'a> {
    pub client: Client<'a>,
    pub store: &'a Store,
    pub settings: &'a Settings,
    pub layouts: &'a [Layout],
    pub freshness: Freshness,
}

/// Where an incremental harvest starts.
struct Increment<'a> {
    last_run: &'a RunState,
    /// The protocol's `from` argument.
    from: String,
}

impl Harvester<'_> {
    /// Adds a run to the store. If that fails, the store is left as it was.
    pub async fn harvest(&self, last_run: Option<&RunState>) -> Result<(), SourceError> {
        let repository = self.identify().await?;
        let increment = last_run.and_then(|last_run| self.increment(last_run, &repository));
        let is_full = increment.is_none();
        let metadata_prefix = match &increment {
            Some(increment) => increment.last_run.metadata_prefix.clone(),
            None => self.choose_metadata_prefix().await?,
        };

        // There is one list for each set, or a single one for the whole repository.
        let mut sets: Vec<Option<&String>> = self.settings.sets.iter().map(Some).collect();
        if sets.is_empty() {
            sets.push(None);
        }
        let mut run = self.store.begin_run()?;
        // An empty page is stored only to show that a full harvest found nothing.
        let mut store_page = |page: &str, records: usize| {
            if records > 0 || is_full { run.add_page(page) } else { Ok(()) }
        };
        for set in sets {
            let mut arguments = vec![("metadataPrefix", metadata_prefix.as_str())];
            if let Some(set) = set {
                arguments.push(("set", set));
            }
            if let Some(increment) = &increment {
                arguments.push(("from", &increment.from));
            }
            self.client.list_records(&arguments, &mut store_page).await?;
        }

        let last_full = increment.map_or_else(unix_time, |increment| increment.last_run.last_full);
        run.commit(RunState {
            format: FORMAT,
            metadata_prefix,
            began: repository.response_date,
            ended: unix_time(),
            last_full,
            is_full,
            pages: None,
            builds_on: None,
        })
    }

    async fn identify(&self) -> Result<Identity, SourceError> {
        let Freshness::Within { time_limit, .. } = self.freshness else {
            return self.client.identify().await;
        };
        tokio::time::timeout(time_limit, self.client.identify()).await.map_err(|_| {
            SourceError::Unavailable(format!("no answer in {} ms", time_limit.as_millis()))
        })?
    }

    /// `None` if this harvest must be a full one.
    fn increment<'r>(
        &self,
        last_run: &'r RunState,
        repository: &Identity,
    ) -> Option<Increment<'r>> {
        let period = if repository.keeps_deletions {
            FULL_HARVEST_SECONDS
        } else {
            FULL_HARVEST_SECONDS_WITHOUT_DELETIONS
        };
        let is_full_due = unix_time().saturating_sub(last_run.last_full) >= period;
        if is_full_due || self.freshness == Freshness::Full {
            return None;
        }
        Some(Increment { last_run, from: from_argument(&last_run.began, repository)? })
    }

    /// The configured prefix, or else the best one that the source's schema is served as. A source
    /// that names no schema has several layouts, and is harvested as Dublin Core.
    async fn choose_metadata_prefix(&self) -> Result<String, SourceError> {
        if let Some(configured) = &self.settings.metadata_prefix {
            return Ok(configured.clone());
        }
        let [layout] = self.layouts else { return Ok(DUBLIN_CORE.into()) };
        if layout.served_as.is_empty() || layout.served_rank(DUBLIN_CORE).is_some() {
            return Ok(DUBLIN_CORE.into());
        }
        let formats = self.client.list_metadata_formats().await?;
        let rank = |format: &MetadataFormat| {
            layout.served_rank(&format.prefix).or_else(|| layout.served_rank(&format.namespace))
        };
        let best = formats.iter().filter_map(|format| Some((rank(format)?, &format.prefix))).min();
        if let Some((_, prefix)) = best {
            return Ok(prefix.clone());
        }
        let offered: Vec<_> = formats.iter().map(|format| format.prefix.as_str()).collect();
        Err(SourceError::Invalid(format!(
            "it offers {}, and none is known to be {}; name one with `metadata_prefix`",
            offered.join(", "),
            layout.name
        )))
    }
}

/// A time a little before `began`, in the repository's granularity. The overlap is needed because a
/// record may get its datestamp some time before it can be listed. `None` if `began` is not a time.
fn from_argument(began: &str, repository: &Identity) -> Option<String> {
    let overlap =
        if repository.has_seconds { time::Duration::minutes(10) } else { time::Duration::DAY };
    let from = UtcDateTime::parse(began, &Rfc3339).ok()?.checked_sub(overlap)?;
    let day = from.date();
    if !repository.has_seconds {
        return Some(day.to_string());
    }
    let (hour, minute, second) = from.as_hms();
    Some(format!("{day}T{hour:02}:{minute:02}:{second:02}Z"))
}
