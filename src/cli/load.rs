//! Opens the sources, and tells the user how the loads go.

use std::cell::OnceCell;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use proxenos_adapter_files::Progress;
use tokio::time::timeout;

use super::failure::Failure;
use super::output::style::{counted, note, printable, warn};
use crate::mediator::Mediator;
use crate::sources::{Load, Occasion, Opened, PreparedSource};

const WARNINGS_SHOWN: usize = 10;
/// After this long, the user is told what a command waits for.
const SLOW: Duration = Duration::from_secs(3);

pub struct Loader {
    pub mediator: Arc<Mediator>,
    pub sources: Vec<Arc<PreparedSource>>,
    pub strict: bool,
}

impl Loader {
    /// A source that is elsewhere has as long to open as it has to answer.
    pub async fn for_command(self, occasion: Occasion) -> Result<Arc<Mediator>, Failure> {
        let (others, site, schemas) = (
            self.files().await?,
            self.mediator.registry.site(),
            self.mediator.catalog().snapshot().schemas().clone(),
        );
        let open = async |source: &Arc<PreparedSource>| {
            let mut opening = pin!(source.open(&schemas, site, occasion, site.deadline));
            let opened = match timeout(SLOW, &mut opening).await {
                Ok(opened) => opened,
                Err(_) => {
                    note(format_args!("{}: opening; a harvest can take long", source.config.name));
                    opening.await
                }
            };
            account(source, &opened, None);
            self.settle(source, opened).await
        };
        join_all(others.iter().map(open)).await.into_iter().collect::<Result<(), _>>()?;
        Ok(self.mediator)
    }

    /// A server also has the stored sources, and keeps them all fresh.
    pub async fn for_server(self) -> Result<Arc<Mediator>, Failure> {
        let mut others = self.files().await?;
        others.extend(self.mediator.registry.restore().await?);
        tokio::spawn(self.mediator.registry.clone().keep_up());
        tokio::spawn(self.mediator.registry.clone().follow());
        self.mediator.registry.start(others).await;
        Ok(self.mediator)
    }

    /// Loads the files one source after another, since each load keeps two cores busy. Returns the
    /// other sources, which are not open yet.
    async fn files(&self) -> Result<Vec<Arc<PreparedSource>>, Failure> {
        for source in &self.sources {
            self.mediator.registry.configure(source.clone()).await;
        }
        let (files, others): (Vec<_>, _) =
            self.sources.iter().cloned().partition(|source| source.is_files());
        for source in &files {
            let meter = Meter { name: &source.config.name, bar: OnceCell::new() };
            let opened = source.load(
                self.mediator.registry.site(),
                source.is_on_disk().then_some(&meter as &dyn Progress),
            );
            let built_in = meter.bar.get().map(|bar| {
                bar.finish_and_clear();
                bar.elapsed()
            });
            account(source, &opened, built_in);
            self.settle(source, opened).await?;
        }
        Ok(others)
    }

    /// A failure's cause has been shown, and is in every answer.
    async fn settle(
        &self,
        source: &Arc<PreparedSource>,
        opened: Result<Opened, String>,
    ) -> Result<(), Failure> {
        match self.mediator.registry.settle(source, opened).await {
            Err(_) if self.strict => Err(Failure::Strict(source.config.name.clone())),
            _ => Ok(()),
        }
    }
}

/// `built_in` is `None` for an index that was reused. Lost records are named then too.
fn account(source: &PreparedSource, opened: &Result<Opened, String>, built_in: Option<Duration>) {
    let name = &source.config.name;
    if let (Ok(Opened { stale: Some(cause), .. }), true) = (opened, source.is_files()) {
        warn(format_args!("{name}: {cause}"));
    }
    let (schema, Load { records, report }) = match opened {
        Ok(Opened { connection, load: Some(load), .. }) => (&connection.crosswalk.name, load),
        Ok(_) => return,
        Err(cause) => return warn(format_args!("{name}: {cause}")),
    };
    if let Some(time) = built_in {
        let notes = [
            (report.unreadable, "unreadable"),
            (report.replaced, "replaced by a later record with the same id"),
            (report.deleted, "deleted"),
            (report.unread_dates, "with a date that is kept as text"),
        ];
        let notes = notes.iter().filter(|(count, _)| *count > 0);
        let notes: String = notes.map(|(n, what)| format!("; {} {what}", HumanCount(*n))).collect();
        let records = counted(*records, &format!("{schema} record"));
        note(format_args!("{name}: indexed {records} in {:.1} s{notes}", time.as_secs_f32()));
        let renamed = report
            .headings
            .iter()
            .filter(|(heading, element)| !heading.eq_ignore_ascii_case(element));
        let renamed: Vec<_> = renamed
            .map(|(heading, element)| format!("{} as {element}", printable(heading)))
            .collect();
        if !renamed.is_empty() {
            note(format_args!("{name}: read {}", renamed.join(", ")));
        }
        // A built-in schema has many fields that any one source lacks.
        if source.own_rules.is_some() && !report.unused_fields.is_empty() {
            warn(format_args!("{name}: no record has {}", report.unused_fields.join(", ")));
        }
    } else if report.unreadable == 0 {
        return;
    }
    let shown = &report.warnings[..report.warnings.len().min(WARNINGS_SHOWN)];
    shown.iter().for_each(|warning| warn(format_args!("{name}: {warning}")));
    match report.warning_count - shown.len() as u64 {
        0 => {}
        more => warn(format_args!("{name}: and {}", counted(more, "more warning"))),
    }
}

/// A bar on a terminal, and one line elsewhere.
struct Meter<'a> {
    name: &'a str,
    bar: OnceCell<ProgressBar>,
}

impl Progress for Meter<'_> {
    fn start(&self, bytes: u64) {
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {decimal_bytes}/{decimal_total_bytes}");
        let bar = ProgressBar::new(bytes)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.set_message(format!("{}: indexing", self.name));
        if bar.is_hidden() {
            note(format_args!("{}: indexing {}", self.name, DecimalBytes(bytes)));
        }
        let _ = self.bar.set(bar);
    }

    fn advance(&self, bytes: u64) {
        self.bar.get().inspect(|bar| bar.inc(bytes));
    }
}
