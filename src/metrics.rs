//! The server's Prometheus metrics. Every name is given the prefix `proxenos_`.

use std::time::Duration;

use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    TextEncoder,
};
use proxenos_budget::Usage;

use crate::answer::{SearchResponse, SourceState};

const BUCKET_SECONDS: [f64; 10] = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 1.0, 5.0, 15.0];
const SOURCE_STATES: [SourceState; 5] = [
    SourceState::Answered,
    SourceState::Skipped,
    SourceState::Partial,
    SourceState::TimedOut,
    SourceState::Failed,
];

/// Why the server refused a call.
#[derive(Clone, Copy)]
pub enum RefusalCause {
    RateLimit,
    /// The search token was missing or wrong.
    Token,
    /// Too many searches were under way.
    Overload,
    /// Too little memory was free.
    Memory,
    /// A large request went on working past its deadline.
    Overtime,
}

pub struct Metrics {
    registry: Registry,
    searches: IntCounterVec,
    search_seconds: Histogram,
    rewrite_seconds: Histogram,
    refusals: IntCounterVec,
    source_answers: IntCounterVec,
    source_seconds: HistogramVec,
    source_open: IntGaugeVec,
    heap_bytes: IntGauge,
    call_bytes: IntGauge,
    call_peak_bytes: IntGauge,
    calls_running: IntGauge,
}

impl Default for Metrics {
    fn default() -> Self {
        Self::new().expect("the metrics' names are fixed, and a test has them all")
    }
}

impl Metrics {
    fn new() -> prometheus::Result<Self> {
        let registry = Registry::new_custom(Some("proxenos".into()), None)?;
        let counter = |name: &str, help: &str, labels: &[&str]| {
            register(&registry, IntCounterVec::new(Opts::new(name, help), labels)?)
        };
        let timing =
            |name: &str, help: &str| HistogramOpts::new(name, help).buckets(BUCKET_SECONDS.into());

        let help = "Searches, by whether they were whole, partial or invalid";
        let searches = counter("searches_total", help, &["outcome"])?;

        let refusals = counter("refusals_total", "Calls that were turned away", &["cause"])?;

        let help = "A source's part in searches";
        let source_answers = counter("source_answers_total", help, &["source", "state"])?;

        let options = timing("search_seconds", "From a request to its answer");
        let search_seconds = register(&registry, Histogram::with_opts(options)?)?;

        let options = timing("rewrite_seconds", "Parsing a query and planning it for all sources");
        let rewrite_seconds = register(&registry, Histogram::with_opts(options)?)?;

        let options = timing("source_seconds", "How long a source took");
        let source_seconds = register(&registry, HistogramVec::new(options, &["source"])?)?;

        let options =
            Opts::new("source_open", "1 if a source is open, and 0 if it could not be opened");
        let source_open = register(&registry, IntGaugeVec::new(options, &["source"])?)?;

        let gauge = |name: &str, help: &str| register(&registry, IntGauge::new(name, help)?);
        Ok(Self {
            heap_bytes: gauge("heap_bytes", "The memory that the process has allocated")?,
            call_bytes: gauge("call_bytes", "The memory of calls and of their unsent answers")?,
            call_peak_bytes: gauge("call_peak_bytes", "The most that call_bytes has been")?,
            calls_running: gauge("calls_running", "Calls whose work has not all stopped")?,
            registry,
            searches,
            search_seconds,
            rewrite_seconds,
            refusals,
            source_answers,
            source_seconds,
            source_open,
        })
    }

    /// Records how long a query took to parse and plan.
    pub fn record_rewrite(&self, elapsed: Duration) {
        self.rewrite_seconds.observe(elapsed.as_secs_f64());
    }

    pub fn record_usage(&self, usage: &Usage) {
        self.heap_bytes.set(usage.heap_bytes as i64);
        self.call_bytes.set(usage.held_bytes as i64);
        self.call_peak_bytes.set(usage.peak_held_bytes as i64);
        self.calls_running.set(usage.calls as i64);
    }

    pub fn record_refusal(&self, cause: RefusalCause) {
        let label = match cause {
            RefusalCause::RateLimit => "rate",
            RefusalCause::Token => "token",
            RefusalCause::Overload => "overload",
            RefusalCause::Memory => "memory",
            RefusalCause::Overtime => "overtime",
        };
        self.refusals.with_label_values(&[label]).inc();
    }

    /// Records a search, and each source's part in it. `response` is `None` if the search failed.
    pub fn searched(&self, response: Option<&SearchResponse>, elapsed: Duration) {
        let outcome = match response {
            None => "invalid",
            Some(response) if response.partial => "partial",
            Some(_) => "whole",
        };
        self.searches.with_label_values(&[outcome]).inc();
        self.search_seconds.observe(elapsed.as_secs_f64());

        let Some(response) = response else { return };
        for source in &response.sources {
            let name = source.name.as_str();
            self.source_answers.with_label_values(&[name, state_label(source.state)]).inc();
            if !source.elapsed.is_zero() {
                let seconds = source.elapsed.as_secs_f64();
                self.source_seconds.with_label_values(&[name]).observe(seconds);
            }
        }
    }

    /// Drops a removed source's series. They would otherwise pile up as sources come and go.
    pub fn forget(&self, source: &str) {
        // A series that was never recorded cannot be removed, which is harmless.
        let _ = self.source_seconds.remove_label_values(&[source]);
        for state in SOURCE_STATES {
            let _ = self.source_answers.remove_label_values(&[source, state_label(state)]);
        }
    }

    /// All metrics, in Prometheus's text format. `sources` gives the name of every source, and
    /// whether it is open.
    pub fn render<'s>(&self, sources: impl Iterator<Item = (&'s str, bool)>) -> String {
        self.source_open.reset();
        for (name, is_open) in sources {
            self.source_open.with_label_values(&[name]).set(is_open.into());
        }
        TextEncoder::new().encode_to_string(&self.registry.gather()).unwrap_or_default()
    }
}

/// Adds `metric` to `registry`, and returns it.
fn register<M: Collector + Clone + 'static>(
    registry: &Registry,
    metric: M,
) -> prometheus::Result<M> {
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}

fn state_label(state: SourceState) -> &'static str {
    match state {
        SourceState::Answered => "answered",
        SourceState::Skipped => "skipped",
        SourceState::Partial => "partial",
        SourceState::TimedOut => "timed_out",
        SourceState::Failed => "failed",
    }
}
