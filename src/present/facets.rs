//! Shows the facets' counts, each with the filter that chooses it and with whether it is exact.

use std::cmp::Reverse;

use proxenos_adapter_api::{self as api, Count};
use proxenos_budget::checkpoint;
use proxenos_mapping::path::ValueType;
use proxenos_rewrite::query::SchemaField;
use proxenos_values::text;

use super::histogram::{Bar, histogram};
use crate::answer::{Facet, FacetKind, FacetValue};
use crate::exec::{FacetCounts, Page, SourceSearches, SourceSummary};
use crate::plan::{FacetBy, SearchPlan};
use crate::sources::SourceId;

pub(super) struct FacetPresenter<'a> {
    pub plan: &'a SearchPlan,
    pub searches: &'a SourceSearches,
    pub page: &'a Page,
    pub summaries: &'a [SourceSummary<'a>],
}

impl FacetPresenter<'_> {
    pub async fn facets(&self) -> Vec<Facet> {
        let mut facets = Vec::new();
        let mut position = 0;
        for (name, by) in self.plan.request.facets.iter().zip(&self.plan.facets) {
            match by {
                FacetBy::Source => facets.push(self.by_source(name)),
                FacetBy::Field(field) => {
                    facets.push(self.by_field(name, field, position));
                    position += 1;
                    checkpoint().await;
                }
            }
        }
        facets
    }

    fn by_source(&self, name: &str) -> Facet {
        let mut with_hits: Vec<_> = self.summaries.iter().filter(|s| s.total > 0).collect();
        with_hits.sort_by_key(|summary| Reverse(summary.total));
        let values = with_hits.iter().map(|summary| FacetValue {
            text: self.plan.catalog().entries[summary.source].name.clone(),
            count: summary.total,
            count_is_exact: summary.total_is_exact,
            ..FacetValue::default()
        });
        let inexact = with_hits.iter().filter(|summary| !summary.total_is_exact);
        let note = self.note(inexact.map(|summary| summary.source), "could not count all");
        Facet {
            name: name.to_owned(),
            kind: FacetKind::Source,
            values: values.collect(),
            note: note.unwrap_or_default(),
        }
    }

    /// `position` is the facet's among [`SearchPlan::facet_fields`].
    fn by_field(&self, name: &str, field: &SchemaField, position: usize) -> Facet {
        let counts = &self.page.facets[position];
        let (kind, mut values) = match field.value_type() {
            ValueType::Date => (FacetKind::Years, year_ranges(field, counts)),
            _ => (FacetKind::Values, commonest(field, counts, self.plan.request.facet_limit)),
        };
        let mut notes = self.doubts(position);
        if !notes.is_empty() {
            for value in &mut values {
                value.count_is_exact = false;
            }
        } else if values.iter().any(|value| !value.count_is_exact) {
            notes.push("a live source could count only roughly".into());
        }
        Facet { name: name.to_owned(), kind, values, note: notes.join("; ") }
    }

    /// Why none of a facet's counts can be called exact.
    fn doubts(&self, position: usize) -> Vec<String> {
        let incomplete = self.summaries.iter().filter(|summary| !summary.state.is_complete());
        let sampled = self.page.facets[position].sampled.iter().map(|&id| self.searches[id].id);
        let with_hits = self.summaries.iter().filter(|summary| summary.total > 0);
        let unfaithful = with_hits.filter(|summary| !self.is_faithful(summary.source, position));

        let mut notes = Vec::new();
        notes.extend(self.note(incomplete.map(|s| s.source), "did not answer in full"));
        notes.extend(self.note(sampled, "gave only a sample"));
        notes.extend(
            self.note(unfaithful.map(|s| s.source), "may match these values in other ways"),
        );
        if self.page.duplicates != Some(0) {
            notes.push("merging copies may lower the counts".into());
        }
        notes
    }

    /// Whether choosing a value finds, in this source, just the records that were counted for it.
    fn is_faithful(&self, source: SourceId, position: usize) -> bool {
        let Some((source, mapping)) = self.plan.catalog().open(source) else { return true };
        let results = self.plan.results(mapping);
        source.kind().can_recheck() && results.is_none_or(|plan| plan.facets[position].is_faithful)
    }

    /// Such as "`a`, `b` gave only a sample". It is `None` for no sources.
    fn note(&self, sources: impl Iterator<Item = SourceId>, predicate: &str) -> Option<String> {
        let entries = &self.plan.catalog().entries;
        let names: Vec<_> = sources.map(|source| format!("`{}`", entries[source].name)).collect();
        (!names.is_empty()).then(|| format!("{} {predicate}", names.join(", ")))
    }
}

fn commonest(field: &SchemaField, counts: &FacetCounts, limit: usize) -> Vec<FacetValue> {
    let commonest = api::Facet::commonest(counts.values.clone(), limit);
    let value = |(text, count): (String, Count)| FacetValue {
        filter: format!("{} == \"{}\"", field.index(), text::escape(&text)),
        text,
        count: count.value,
        count_is_exact: count.exact,
        ..FacetValue::default()
    };
    commonest.values.into_iter().map(value).collect()
}

fn year_ranges(field: &SchemaField, counts: &FacetCounts) -> Vec<FacetValue> {
    let in_query = |year: Option<i64>| year.map_or("..".into(), |year| year.min(9999).to_string());
    let value = |bar: Bar| FacetValue {
        text: range_label(&bar),
        count: bar.count,
        count_is_exact: counts.is_complete,
        filter: format!("{} = \"{}/{}\"", field.index(), in_query(bar.first), in_query(bar.last)),
        first_year: bar.first.and_then(|year| year.try_into().ok()),
        last_year: bar.last.and_then(|year| year.try_into().ok()),
    };
    histogram(&counts.values).into_iter().map(value).collect()
}

fn range_label(bar: &Bar) -> String {
    let label = |year: i64| if year < 0 { format!("{} BC", -year) } else { year.to_string() };
    match (bar.first, bar.last) {
        (Some(first), Some(last)) if first == last => label(first),
        (Some(first), Some(last)) => format!("{}–{}", label(first), label(last)),
        (Some(first), None) => format!("from {}", label(first)),
        (None, last) => format!("to {}", label(last.unwrap_or_default())),
    }
}
