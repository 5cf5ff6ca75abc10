//! What a server counts, in Prometheus's form.

use std::time::Duration;

use prometheus::{
    Histogram, HistogramVec, IntCounterVec, IntGaugeVec, Registry, TextEncoder, histogram_opts,
    opts,
};

use crate::answer::{SearchResponse, SourceState};

const SECONDS: [f64; 10] = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 1.0, 5.0, 15.0];
const STATES: [(SourceState, &str); 5] = [
    (SourceState::Answered, "answered"),
    (SourceState::Skipped, "skipped"),
    (SourceState::Partial, "partial"),
    (SourceState::TimedOut, "timed_out"),
    (SourceState::Failed, "failed"),
];

pub struct Metrics {
    registry: Registry,
    searches: IntCounterVec,
    search_seconds: Histogram,
    rewrite_seconds: Histogram,
    refusals: IntCounterVec,
    answers: IntCounterVec,
    answer_seconds: HistogramVec,
    open: IntGaugeVec,
}

impl Default for Metrics {
    fn default() -> Self {
        Self::new().expect("the metrics' names are fixed, and a test has them all")
    }
}

impl Metrics {
    fn new() -> prometheus::Result<Self> {
        let counter = |name, help, labels: &[&str]| IntCounterVec::new(opts!(name, help), labels);
        let timing = |name: &str, help: &str| histogram_opts!(name, help, SECONDS.into());
        let all = Self {
            registry: Registry::new_custom(Some("proxenos".into()), None)?,
            searches: counter(
                "searches_total",
                "Searches, by whether they were whole, partial or invalid",
                &["outcome"],
            )?,
            search_seconds: Histogram::with_opts(timing(
                "search_seconds",
                "From a request to its answer",
            ))?,
            rewrite_seconds: Histogram::with_opts(timing(
                "rewrite_seconds",
                "Parsing a query and planning it for all sources",
            ))?,
            refusals: counter("refusals_total", "Calls that were turned away", &["cause"])?,
            answers: counter(
                "source_answers_total",
                "A source's part in searches",
                &["source", "state"],
            )?,
            answer_seconds: HistogramVec::new(
                timing("source_seconds", "How long a source took"),
                &["source"],
            )?,
            open: IntGaugeVec::new(
                opts!("source_open", "1 if a source is open, and 0 if it could not be opened"),
                &["source"],
            )?,
        };
        for counter in [&all.searches, &all.refusals, &all.answers] {
            all.registry.register(Box::new(counter.clone()))?;
        }
        all.registry.register(Box::new(all.search_seconds.clone()))?;
        all.registry.register(Box::new(all.rewrite_seconds.clone()))?;
        all.registry.register(Box::new(all.answer_seconds.clone()))?;
        all.registry.register(Box::new(all.open.clone()))?;
        Ok(all)
    }

    pub fn rewrote(&self, time: Duration) {
        self.rewrite_seconds.observe(time.as_secs_f64());
    }

    pub fn refused(&self, cause: &str) {
        self.refusals.with_label_values(&[cause]).inc();
    }

    /// `answer` is `None` for a request that could not be searched.
    pub fn searched(&self, answer: Option<&SearchResponse>, time: Duration) {
        let outcome =
            answer.map_or("invalid", |answer| if answer.partial { "partial" } else { "whole" });
        self.searches.with_label_values(&[outcome]).inc();
        self.search_seconds.observe(time.as_secs_f64());
        for source in answer.iter().flat_map(|answer| &answer.sources) {
            let state =
                STATES.iter().find(|(state, _)| *state == source.state).map_or("", |known| known.1);
            self.answers.with_label_values(&[&source.name, state]).inc();
            if !source.elapsed.is_zero() {
                self.answer_seconds
                    .with_label_values(&[&source.name])
                    .observe(source.elapsed.as_secs_f64());
            }
        }
    }

    /// Drops a removed source's series, or sources that come and go would add up.
    pub fn forget(&self, source: &str) {
        let _ = self.answer_seconds.remove_label_values(&[source]);
        STATES
            .iter()
            .for_each(|(_, state)| drop(self.answers.remove_label_values(&[source, state])));
    }

    /// `sources` are the names of all, each with whether it is open.
    pub fn text<'s>(&self, sources: impl Iterator<Item = (&'s str, bool)>) -> String {
        self.open.reset();
        sources
            .for_each(|(name, is_open)| self.open.with_label_values(&[name]).set(is_open.into()));
        TextEncoder::new().encode_to_string(&self.registry.gather()).unwrap_or_default()
    }
}
