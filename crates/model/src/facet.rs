//! Counts of values over all matches, and what a record adds to them.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_values::date::{Day, Interval};
use proxenos_values::text;
use serde::{Deserialize, Serialize};

use crate::condition::Condition;
use crate::error::SourceError;
use crate::matcher::Matcher;
use crate::record::{Count, Reading, Record, Value};

/// Asks for the commonest values of some fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FacetRequest {
    /// A record counts once for a value, in however many of these it has it.
    pub fields: Vec<Arc<str>>,
    /// The most values to return.
    pub limit: usize,
    /// A record's one value is all its years together, as [`years`] writes them. A histogram with
    /// any bars can be made of those, and counts no record twice in one bar.
    pub by_years: bool,
    /// For an [`EmbeddedIndex`](crate::EmbeddedIndex) source: only the values that this
    /// [selects](Matcher::selected) count.
    pub selection: Option<Condition>,
}

/// The commonest values of some fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Facet {
    /// Commonest first.
    pub values: Vec<(String, Count)>,
}

/// Counts one facet over records in memory: the definition that adapters are held to.
pub struct FacetCounter<'a> {
    request: &'a FacetRequest,
    selection: Option<Matcher<'a>>,
    counts: HashMap<String, (String, usize)>,
}

impl<'a> FacetCounter<'a> {
    /// With nothing counted yet.
    pub fn new(request: &'a FacetRequest) -> Result<Self, SourceError> {
        let selection = request.selection.as_ref().map(Matcher::new).transpose()?;
        Ok(Self { request, selection, counts: HashMap::new() })
    }

    /// A record's distinct values, each as what `==` takes it for and as it is written.
    pub fn values(&self, record: &Record) -> Vec<(String, String)> {
        let fields = self.request.fields.iter();
        let values = match &self.selection {
            Some(selection) => selection.selected(record),
            None => fields.flat_map(|field| record.content.all_values(field)).collect(),
        };
        if self.request.by_years {
            return years(values).map(|years| (years.clone(), years)).into_iter().collect();
        }
        let mut values: Vec<_> = values
            .into_iter()
            .map(|value| (text::folded(&value.text), value.text.clone()))
            .collect();
        values.retain(|(words, _)| !words.is_empty());
        values.sort_by(|a, b| a.0.cmp(&b.0));
        values.dedup_by(|a, b| a.0 == b.0);
        values
    }

    /// Counts a record. A value goes under the first spelling seen.
    pub fn add(&mut self, record: &Record) {
        for (key, text) in self.values(record) {
            self.counts.entry(key).or_insert((text, 0)).1 += 1;
        }
    }

    /// The counts, which are `exact` if every match was added.
    pub fn finish(self, exact: bool) -> Facet {
        let count = |(text, value)| (text, Count { exact, ..Count::exact(value) });
        Facet::commonest(self.counts.into_values().map(count).collect(), self.request.limit)
    }
}

impl Facet {
    /// The first `limit` of `values`, by count and then by text.
    pub fn commonest(mut values: Vec<(String, Count)>, limit: usize) -> Self {
        let order = |a: &(String, Count), b: &(String, Count)| {
            b.1.value.cmp(&a.1.value).then_with(|| a.0.cmp(&b.0))
        };
        if limit < values.len() {
            values.select_nth_unstable_by(limit, order);
            values.truncate(limit);
        }
        values.sort_unstable_by(order);
        Self { values }
    }
}

/// The years that some values cover, such as `1801/1810,1950/`. An open end is empty.
pub fn years<'v>(values: impl IntoIterator<Item = &'v Value>) -> Option<String> {
    let intervals = values.into_iter().flat_map(|value| match &value.reading {
        Reading::Dates(dates) => &dates[..],
        _ => &[],
    });
    let mut spans: Vec<_> =
        intervals.map(|Interval { start, end, .. }| (start.year(), end.year())).collect();
    spans.sort_unstable();
    spans.dedup();
    let year = |year: Option<i64>| year.map(|year| year.to_string()).unwrap_or_default();
    let spans: Vec<_> =
        spans.into_iter().map(|(a, b)| format!("{}/{}", year(a), year(b))).collect();
    (!spans.is_empty()).then(|| spans.join(","))
}

/// Reads what [`years`] writes. An open end is the year of [`Day::MIN`] or [`Day::MAX`].
pub fn read_years(text: &str) -> Option<Vec<(i64, i64)>> {
    let year = |text: &str, open: Day| match text {
        "" => Some(open.0),
        _ => text.parse::<i32>().ok().map(i64::from),
    };
    let span = |span: &str| {
        let (first, last) = span.split_once('/')?;
        Some((year(first, Day::MIN)?, year(last, Day::MAX)?))
    };
    text.split(',').map(span).collect()
}
