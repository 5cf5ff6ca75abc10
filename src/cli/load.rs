//! Opens the sources, and tells the user how that goes.

use std::cell::OnceCell;
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use proxenos_adapter_api::LoadReport;
use proxenos_adapter_files::Progress;
use proxenos_mapping::rules::Schemas;
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::failure::Failure;
use super::output::style::{counted, note, printable, warn};
use crate::builder::UnopenedMediator;
use crate::mediator::Mediator;
use crate::sources::{LoadSummary, OpenError, OpenMode, OpenedSource, PreparedSource};

const MAX_WARNINGS_SHOWN: usize = 10;
const MAX_HEADINGS_SHOWN: usize = 12;
/// After this long, the user is told which source a command is waiting for.
const SLOW_OPEN: Duration = Duration::from_secs(3);

type Outcome = Result<OpenedSource, OpenError>;

pub struct Loader {
    pub mediator: Arc<Mediator>,
    sources: Vec<Arc<PreparedSource>>,
    /// Whether a source that does not open makes the command fail.
    is_strict: bool,
}

impl Loader {
    pub fn new(unopened: UnopenedMediator, is_strict: bool) -> Self {
        Self { mediator: Arc::new(unopened.mediator), sources: unopened.sources, is_strict }
    }

    /// Opens every source, and waits for all of them.
    pub async fn open_for_command(self, mode: OpenMode) -> Result<Arc<Mediator>, Failure> {
        let others = self.load_files().await?;
        let schemas = self.mediator.catalog().snapshot().schemas().clone();
        let opening = others.iter().map(|source| self.open_and_report(source, &schemas, mode));
        for outcome in join_all(opening).await {
            outcome?;
        }
        Ok(self.mediator)
    }

    /// Opens a server's sources, or returns `None` if `stop` comes first. An index or a harvest
    /// that is half made is never used, so the process may then exit at once.
    pub async fn open_for_server_until(
        self,
        stop: impl Future<Output = ()>,
    ) -> Result<Option<Arc<Mediator>>, Failure> {
        // Indexing blocks its thread, and this one must be free to hear of the stop.
        let runtime = Handle::current();
        let opening = spawn_blocking(move || runtime.block_on(self.open_for_server()));
        tokio::select! {
            opened = opening => Ok(Some(opened.map_err(io::Error::other)??)),
            () = stop => Ok(None),
        }
    }

    /// Also opens the stored registrations, and starts to keep all sources fresh.
    async fn open_for_server(self) -> Result<Arc<Mediator>, Failure> {
        let mut others = self.load_files().await?;
        others.extend(self.mediator.registry.restore().await?);
        self.mediator.registry.start(others).await;
        Ok(self.mediator)
    }

    /// Enters all sources in the registry, and loads those that are files. Returns the others.
    ///
    /// Files are loaded one source at a time, since each load keeps two cores busy.
    async fn load_files(&self) -> Result<Vec<Arc<PreparedSource>>, Failure> {
        let registry = &self.mediator.registry;
        for source in &self.sources {
            registry.configure(source.clone()).await;
        }
        let (files, others): (Vec<_>, Vec<_>) =
            self.sources.iter().cloned().partition(|source| source.is_files());
        for source in &files {
            let bar = IndexingBar { name: source.name(), bar: OnceCell::new() };
            let progress = if source.is_in_memory() { None } else { Some(&bar as &dyn Progress) };
            let outcome = source.load(registry.environment(), progress);
            report_outcome(source, &outcome, bar.finish());
            self.record(source, outcome).await?;
        }
        Ok(others)
    }

    /// The source has as long to open as it would have to answer a search.
    async fn open_and_report(
        &self,
        source: &Arc<PreparedSource>,
        schemas: &Schemas,
        mode: OpenMode,
    ) -> Result<(), Failure> {
        let environment = self.mediator.registry.environment();
        let mut opening = pin!(source.open(schemas, environment, mode, environment.deadline));
        let outcome = match timeout(SLOW_OPEN, &mut opening).await {
            Ok(outcome) => outcome,
            Err(_) => {
                note(format_args!("{}: opening; a harvest can take long", source.name()));
                opening.await
            }
        };
        report_outcome(source, &outcome, None);
        self.record(source, outcome).await
    }

    /// The registry's error is dropped, since its cause has been shown and is in every answer.
    async fn record(&self, source: &Arc<PreparedSource>, outcome: Outcome) -> Result<(), Failure> {
        let recorded = self.mediator.registry.record_outcome(source, outcome).await;
        if recorded.is_err() && self.is_strict {
            return Err(Failure::Strict(source.name().to_owned()));
        }
        Ok(())
    }
}

/// `indexing_time` is `None` for an index that was reused. Its warnings are then shown only if it
/// lacks records, titles or most of the text.
fn report_outcome(source: &PreparedSource, outcome: &Outcome, indexing_time: Option<Duration>) {
    let name = source.name();
    let opened = match outcome {
        Ok(opened) => opened,
        Err(cause) => return warn(format_args!("{name}: {cause}")),
    };
    if let Some(cause) = &opened.stale
        && source.is_files()
    {
        warn(format_args!("{name}: {cause}"));
    }
    let Some(load) = &opened.load else { return };
    if let Some(time) = indexing_time {
        report_indexing(name, &opened.connection.crosswalk.name, load, time);
        // Only custom rules are checked, since any source lacks many fields of a built-in schema.
        if source.spec.custom_rules.is_some() && !load.report.unused_fields.is_empty() {
            warn(format_args!("{name}: no record has {}", load.report.unused_fields.join(", ")));
        }
    }
    let LoadReport { unreadable, is_mostly_untitled, is_mostly_unmapped, .. } = load.report;
    if indexing_time.is_some() || unreadable > 0 || is_mostly_untitled || is_mostly_unmapped {
        report_warnings(name, &load.report);
    }
}

fn report_indexing(name: &str, schema: &str, load: &LoadSummary, time: Duration) {
    let report = &load.report;
    let counts = [
        (report.unreadable, "unreadable"),
        (report.replaced, "replaced by a later record with the same id"),
        (report.deleted, "deleted"),
        (report.unpublished, "unpublished"),
        (report.unread_dates, "with a date that is kept as text"),
    ];
    let mut remarks = String::new();
    for (count, label) in counts {
        if count > 0 {
            remarks += &format!("; {} {label}", HumanCount(count));
        }
    }
    let records = counted(load.records, &format!("{schema} record"));
    note(format_args!("{name}: indexed {records} in {:.1} s{remarks}", time.as_secs_f32()));

    let mut renamed = Vec::new();
    for (heading, element) in &report.headings {
        if !heading.eq_ignore_ascii_case(element) {
            renamed.push(format!("{} as {element}", printable(heading)));
        }
    }
    if renamed.len() > MAX_HEADINGS_SHOWN {
        let others = renamed.split_off(MAX_HEADINGS_SHOWN);
        renamed.push(format!("and {}", counted(others.len() as u64, "more heading")));
    }
    if !renamed.is_empty() {
        note(format_args!("{name}: read {}", renamed.join(", ")));
    }
}

fn report_warnings(name: &str, report: &LoadReport) {
    let shown = &report.warnings[..report.warnings.len().min(MAX_WARNINGS_SHOWN)];
    for warning in shown {
        warn(format_args!("{name}: {warning}"));
    }
    let hidden = report.warning_count - shown.len() as u64;
    if hidden > 0 {
        warn(format_args!("{name}: and {}", counted(hidden, "more warning")));
    }
}

/// A progress bar on a terminal, and one line anywhere else.
struct IndexingBar<'a> {
    name: &'a str,
    /// Set when indexing starts, which it does not if a stored index is reused.
    bar: OnceCell<ProgressBar>,
}

impl IndexingBar<'_> {
    /// Clears the bar, and returns how long indexing took.
    fn finish(&self) -> Option<Duration> {
        let bar = self.bar.get()?;
        bar.finish_and_clear();
        Some(bar.elapsed())
    }
}

impl Progress for IndexingBar<'_> {
    fn start(&self, bytes: u64) {
        let template = "{msg} {wide_bar} {decimal_bytes}/{decimal_total_bytes}";
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(bytes).with_style(style);
        bar.set_message(format!("{}: indexing", self.name));
        if bar.is_hidden() {
            note(format_args!("{}: indexing {}", self.name, DecimalBytes(bytes)));
        }
        let _ = self.bar.set(bar);
    }

    fn advance(&self, bytes: u64) {
        if let Some(bar) = self.bar.get() {
            bar.inc(bytes);
        }
    }
}
