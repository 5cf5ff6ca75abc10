//! Facets: the commonest values of some fields, counted over all matches.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_values::concept::Lexicon;
use proxenos_values::date::Day;
use proxenos_values::text;
use serde::{Deserialize, Serialize};

use crate::condition::Condition;
use crate::error::SourceError;
use crate::matcher::Matcher;
use crate::record::{Count, Reading, Record, Value};

/// Asks for the commonest values of some fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FacetRequest {
    /// The fields. A record counts once for a value, however many of these fields have it.
    pub fields: Vec<Arc<str>>,
    /// The most values to return.
    pub limit: usize,
    /// Whether a record has a single value: all its years together, as [`years`] writes them. From
    /// such counts the mediator can draw a histogram with any bars, and count no record twice in
    /// one bar.
    pub by_years: bool,
    /// If set, only the values that this condition [selects](Matcher::selected) are counted. Only
    /// a source with an [`EmbeddedIndex`](crate::EmbeddedIndex) has to honour it.
    pub selection: Option<Condition>,
    /// Which values count as one. If a source ignores this, the mediator groups what it returns.
    #[serde(skip)]
    pub grouping: Grouping,
}

/// Which of a facet's values count as one. Those with the same folded words always do.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Grouping {
    /// No others do.
    #[default]
    Words,
    /// A subdivided heading counts under its main heading.
    Headings,
    /// A value counts under the label of each concept that it or its authority means.
    Concepts(Lexicon),
}

impl Grouping {
    /// The texts that `value` is counted under.
    pub fn labels<'a>(&'a self, value: &'a Value) -> Vec<&'a str> {
        match self {
            Self::Words => vec![&value.text],
            Self::Headings => vec![text::main_heading(&value.text)],
            Self::Concepts(lexicon) => {
                let mut ids = lexicon.meaning(&value.text).into_concepts();
                ids.extend(value.authorities.iter().filter_map(|iri| lexicon.spelt(iri)));
                if ids.is_empty() {
                    return vec![&value.text];
                }
                ids.into_iter().map(|id| lexicon.scheme()[id].label.as_str()).collect()
            }
        }
    }
}

/// The commonest values of some fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Facet {
    /// Each value, and how many matches have it. The commonest comes first.
    pub values: Vec<(String, Count)>,
}

impl Facet {
    /// The facet of the `limit` commonest `values`. Equal counts are ordered by their text.
    pub fn commonest(mut values: Vec<(String, Count)>, limit: usize) -> Self {
        let order = |(a_text, a_count): &(String, Count), (b_text, b_count): &(String, Count)| {
            b_count.value.cmp(&a_count.value).then_with(|| a_text.cmp(b_text))
        };
        if limit < values.len() {
            values.select_nth_unstable_by(limit, order);
            values.truncate(limit);
        }
        values.sort_unstable_by(order);
        Self { values }
    }

    /// Groups the values of a source that has counted each spelling by itself. A sum is not exact,
    /// since one record may have two of its spellings.
    pub fn regroup(&mut self, request: &FacetRequest) {
        if request.by_years || request.grouping == Grouping::Words {
            return;
        }
        let may_lack_spellings = self.values.len() >= request.limit;
        let mut groups: HashMap<String, (String, Count)> = HashMap::new();
        for (text, count) in self.values.drain(..) {
            for label in request.grouping.labels(&Value::text(text)) {
                let first = Count::new(count.value, count.exact && !may_lack_spellings);
                groups
                    .entry(text::folded(label))
                    .and_modify(|(_, sum)| {
                        *sum = Count::new(sum.value.saturating_add(count.value), false)
                    })
                    .or_insert((label.to_owned(), first));
            }
        }
        *self = Self::commonest(groups.into_values().collect(), usize::MAX);
    }
}

/// Counts one facet over records in memory. This is the definition that adapters must agree with.
///
/// Spellings that have the same folded words are one value:
///
/// ```
/// use proxenos_model::{Count, Entry, FacetCounter, FacetRequest, Field, Record, Value};
///
/// let request = FacetRequest { fields: vec!["type".into()], limit: 1, ..Default::default() };
/// let mut counter = FacetCounter::new(&request)?;
/// for (id, text) in [("1", "Maps."), ("2", "Prints"), ("3", "maps")] {
///     let field = Field::new("type", vec![Value::text(text)]);
///     counter.add(&Record::new(id, Entry::new(vec![field])));
/// }
/// assert_eq!(counter.finish(true).values, [("Maps.".to_owned(), Count::exact(2))]);
/// # Ok::<(), proxenos_model::SourceError>(())
/// ```
pub struct FacetCounter<'a> {
    request: &'a FacetRequest,
    selection: Option<Matcher<'a>>,
    /// For each folded value, its first spelling and the number of records that have it.
    counts: HashMap<String, (String, u64)>,
}

impl<'a> FacetCounter<'a> {
    /// A counter with nothing counted yet. It fails if [`Matcher::new`] refuses the selection.
    pub fn new(request: &'a FacetRequest) -> Result<Self, SourceError> {
        let selection = request.selection.as_ref().map(Matcher::new).transpose()?;
        Ok(Self { request, selection, counts: HashMap::new() })
    }

    /// The distinct values that `record` counts for, each as a pair: folded, and as written.
    pub fn values(&self, record: &Record) -> Vec<(String, String)> {
        let fields = &self.request.fields;
        let values = match &self.selection {
            Some(selection) => selection.selected(record),
            None => fields.iter().flat_map(|field| record.content.all_values(field)).collect(),
        };
        if self.request.by_years {
            let Some(years) = years(values) else { return Vec::new() };
            return vec![(years.clone(), years)];
        }
        let mut pairs = Vec::with_capacity(values.len());
        for label in values.into_iter().flat_map(|value| self.request.grouping.labels(value)) {
            let folded = text::folded(label);
            if !folded.is_empty() {
                pairs.push((folded, label.to_owned()));
            }
        }
        // The sort is stable, so the first spelling of each value is the one that stays.
        pairs.sort_by(|(a, _), (b, _)| a.cmp(b));
        pairs.dedup_by(|(a, _), (b, _)| a == b);
        pairs
    }

    /// Counts a record. A value is shown in the first spelling that was seen.
    pub fn add(&mut self, record: &Record) {
        for (folded, written) in self.values(record) {
            let (_, count) = self.counts.entry(folded).or_insert((written, 0));
            *count += 1;
        }
    }

    /// The facet. `exact` says whether every match was added.
    pub fn finish(self, exact: bool) -> Facet {
        let values =
            self.counts.into_values().map(|(text, count)| (text, Count::new(count, exact)));
        Facet::commonest(values.collect(), self.request.limit)
    }
}

/// The years that some values cover, such as `1801/1810,1950/`. An open end is written as nothing.
/// The result is `None` if no value has a date.
pub fn years<'v>(values: impl IntoIterator<Item = &'v Value>) -> Option<String> {
    let mut spans = Vec::new();
    for value in values {
        if let Reading::Dates(intervals) = &value.reading {
            spans.extend(intervals.iter().map(|dates| (dates.start.year(), dates.end.year())));
        }
    }
    if spans.is_empty() {
        return None;
    }
    spans.sort_unstable();
    spans.dedup();
    let year_text = |year: Option<i64>| year.map(|year| year.to_string()).unwrap_or_default();
    let span_text = |(first, last)| format!("{}/{}", year_text(first), year_text(last));
    let texts: Vec<_> = spans.into_iter().map(span_text).collect();
    Some(texts.join(","))
}

/// Reads what [`years`] writes, as pairs of a first and a last year. An open start is `i64::MIN`,
/// and an open end is `i64::MAX`.
pub fn read_years(text: &str) -> Option<Vec<(i64, i64)>> {
    let read_year = |text: &str, open: Day| match text {
        "" => Some(open.0),
        _ => text.parse::<i32>().ok().map(i64::from),
    };
    let read_span = |span: &str| {
        let (first, last) = span.split_once('/')?;
        Some((read_year(first, Day::MIN)?, read_year(last, Day::MAX)?))
    };
    text.split(',').map(read_span).collect()
}
