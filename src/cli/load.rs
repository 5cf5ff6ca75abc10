//! Sets up a mediator from the options, and tells the user how the loads go.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs};

use anstream::eprintln;
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use proxenos_adapter_files::{FileSource, Progress};

use super::args::SourceArgs;
use super::failure::Failure;
use super::output::style::{counted, warn};
use crate::mediator::{Mediator, Settings};
use crate::ontology::{Extension, Ontology};
use crate::registry::{Config, Prepared};
use crate::rules::{RulesError, Schemas};

const WARNINGS_SHOWN: usize = 10;

/// A mediator with its rules compiled, and its sources not yet opened.
pub struct Setup {
    pub mediator: Mediator,
    pub listen: Option<String>,
    sources: Vec<Prepared>,
    data_dir: Option<PathBuf>,
    demo: bool,
}

impl Setup {
    pub fn new(args: &SourceArgs) -> Result<Self, Failure> {
        let mut config = args.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        if args.demo {
            config.add_demo()?;
        }
        args.source.iter().try_for_each(|source| config.add(source.clone()))?;
        let mut schemas = schemas(&[&config.ontologies[..], &args.ontology.files].concat())?;
        let sources = config.sources.into_iter().map(|source| Prepared::new(source, &mut schemas));
        let sources = sources.collect::<Result<_, _>>()?;
        let mut settings = Settings::default();
        if let Some(ms) = config.deadline_ms {
            settings.deadline = Duration::from_millis(ms.get().into());
        }
        if let Some(iri) = &config.base_iri {
            settings.base = iri.parse()?;
        }
        Ok(Self {
            mediator: Mediator::new(schemas, settings),
            listen: config.listen,
            sources,
            data_dir: args.data_dir.clone().or(config.data_dir).or_else(default_data_dir),
            demo: args.demo,
        })
    }

    /// Drops all sources but those in `names`, if it has any, and returns the names of those left.
    pub fn keep(&mut self, names: &[String]) -> Result<Vec<String>, Failure> {
        let known = |name: &&String| self.sources.iter().any(|source| source.config.name == **name);
        if let Some(unknown) = names.iter().find(|name| !known(name)) {
            return Err(Failure::Usage(format!("there is no source `{unknown}`")));
        }
        self.sources.retain(|source| names.is_empty() || names.contains(&source.config.name));
        Ok(self.sources.iter().map(|source| source.config.name.clone()).collect())
    }

    /// Opens the sources one after another, since each load keeps two cores busy.
    pub fn open(self) -> Arc<Mediator> {
        if self.demo {
            eprintln!("The demo's records, people and institutions are invented.");
        }
        for source in &self.sources {
            let name = &source.config.name;
            let meter = Meter { name, bar: OnceCell::new() };
            let progress = source.is_on_disk().then_some(&meter as &dyn Progress);
            let (entry, files) = source.open(self.data_dir.as_deref(), progress);
            let built_in = meter.bar.get().map(|bar| {
                bar.finish_and_clear();
                bar.elapsed()
            });
            match (&entry.connection, files) {
                (Ok(open), Some(files)) => account(source, &open.crosswalk.name, &files, built_in),
                (Err(cause), _) => warn(format_args!("{name}: {cause}")),
                _ => {}
            }
            self.mediator.registry.insert(entry);
        }
        Arc::new(self.mediator)
    }
}

/// The built-in schemas, over the CRM and the extensions in `files`.
pub fn schemas(files: &[PathBuf]) -> Result<Schemas, Failure> {
    let read = |file: &PathBuf| {
        let name = file.display().to_string();
        match fs::read(file) {
            Ok(content) => Ok(Extension { name, content }),
            Err(cause) => Err(Failure::Usage(format!("cannot read the ontology {name}: {cause}"))),
        }
    };
    let extensions = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let (ontology, missing) = Ontology::crm().map_err(RulesError::from)?.extended(&extensions)?;
    if let Some(first) = missing.first() {
        let terms = counted(missing.len() as u64, "term");
        warn(format_args!(
            "the ontologies use {terms} that none of them declares, such as <{first}>"
        ));
    }
    Ok(Schemas::new(ontology)?)
}

/// With no home folder either, indexes are kept in memory.
fn default_data_dir() -> Option<PathBuf> {
    let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_DATA_HOME" };
    let given = env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(given.or_else(|| Some(env::home_dir()?.join(".local/share")))?.join("proxenos"))
}

/// `built_in` is `None` for an index that was reused. Lost records are named then too.
fn account(source: &Prepared, schema: &str, files: &FileSource, built_in: Option<Duration>) {
    let (name, report) = (&source.config.name, files.report());
    if let Some(time) = built_in {
        let notes = [
            (report.unreadable, "unreadable"),
            (report.replaced, "replaced by a later record with the same id"),
            (report.deleted, "deleted"),
            (report.unread_dates, "with a date that is kept as text"),
        ];
        let notes = notes.iter().filter(|(count, _)| *count > 0);
        let notes: String = notes.map(|(n, what)| format!("; {} {what}", HumanCount(*n))).collect();
        let records = counted(files.records(), &format!("{schema} record"));
        eprintln!("{name}: indexed {records} in {:.1} s{notes}", time.as_secs_f32());
        // A built-in schema has many fields that any one source lacks.
        if source.has_own_rules && !report.unused_fields.is_empty() {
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
            eprintln!("{}: indexing {}", self.name, DecimalBytes(bytes));
        }
        let _ = self.bar.set(bar);
    }

    fn advance(&self, bytes: u64) {
        self.bar.get().inspect(|bar| bar.inc(bytes));
    }
}
