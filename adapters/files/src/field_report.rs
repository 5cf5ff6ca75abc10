//! Notes during a load how well the layout fits: the fields that no record has, the text that no
//! field reads, the dates that cannot be read, and the values of the controlled fields.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use proxenos_adapter_api::{
    Entry, Layout, LoadReport, Origin, Reading, Value, ValueCount, ValueKind, Warning, Zone,
};
use proxenos_formats::{ParsedRecord, UnmappedPaths};

/// How many unread dates the report quotes.
const MAX_DATE_EXAMPLES: usize = 10;
/// Bounds the memory for counting unread dates.
const MAX_DISTINCT_DATES: usize = 10_000;

/// How many values of each controlled field the report keeps.
const MAX_CONTROLLED_VALUES: usize = 200;
/// These two bound the memory for counting them.
const MAX_DISTINCT_VALUES: usize = 10_000;
const MAX_VALUE_BYTES: usize = 200;

/// Unmapped paths are looked for in this many records, and then in one of every [`SAMPLE_STEP`].
const SAMPLE_START: u64 = 1000;
const SAMPLE_STEP: u64 = 61;
/// How many unmapped paths the report lists.
const MAX_UNMAPPED_PATHS: usize = 100;

/// A load warns if more than this much of the text is unmapped, and names the largest paths.
const MAX_UNMAPPED_PERCENT: usize = 50;
const MAX_PATHS_IN_WARNING: usize = 5;
const MAPPING_ADVICE: &str = "`proxenos rules init FILE` starts a crosswalk that maps more";

pub(crate) struct FieldReport<'a> {
    layout: &'a Layout,
    date_fields: HashSet<Arc<str>>,
    /// The fields with a selector that no record has had so far.
    unused_fields: HashSet<Arc<str>>,
    unmapped: UnmappedPaths,
    records_seen: u64,
    /// The fields that name a record, and how many of the records that are no parts have one.
    title_fields: HashSet<Arc<str>>,
    root_records: u64,
    titled_records: u64,
    unread_dates: u64,
    /// How often each text of an unread date has come.
    unread_date_counts: HashMap<String, u64>,
    /// For each controlled field, its values by their text.
    controlled: BTreeMap<Arc<str>, HashMap<String, ValueCount>>,
}

impl<'a> FieldReport<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let mut date_fields = HashSet::new();
        let mut unused_fields = HashSet::new();
        let mut controlled = BTreeMap::new();
        for field in &layout.fields {
            if field.is_controlled && !field.hidden {
                controlled.insert(field.name.clone(), HashMap::new());
            }
            if matches!(field.kind, ValueKind::Date { .. }) {
                date_fields.insert(field.name.clone());
            }
            if matches!(field.origin, Origin::Selected(_)) && !field.is_companion() {
                unused_fields.insert(field.name.clone());
            }
        }
        let titles = layout.zones.fields.iter().filter(|(_, zone)| **zone == Zone::Title);
        Self {
            layout,
            title_fields: titles.map(|(name, _)| name.clone()).collect(),
            root_records: 0,
            titled_records: 0,
            date_fields,
            unused_fields,
            unmapped: UnmappedPaths::new(layout),
            records_seen: 0,
            unread_dates: 0,
            unread_date_counts: HashMap::new(),
            controlled,
        }
    }

    /// Notes a record, and the `content` that was extracted from it.
    pub fn add(&mut self, record: &ParsedRecord, content: &Entry) {
        if self.records_seen < SAMPLE_START || self.records_seen.is_multiple_of(SAMPLE_STEP) {
            self.unmapped.add(record);
        }
        if content.is_empty() {
            return;
        }
        self.records_seen += 1;
        // A part, such as a file in a finding aid, may rightly have only a number or a date.
        if record.identity.parent_id.is_none() {
            let mut has_title = false;
            content
                .for_each_field(&mut |field| has_title |= self.title_fields.contains(&field.name));
            self.root_records += 1;
            self.titled_records += u64::from(has_title);
        }
        self.add_entry(content);
    }

    fn add_entry(&mut self, entry: &Entry) {
        for field in &entry.fields {
            self.unused_fields.remove(&field.name);
            if let Some(counts) = self.controlled.get_mut(&field.name) {
                for value in &field.values {
                    count_value(counts, &field.name, value);
                }
            }
            if self.date_fields.contains(&field.name) {
                for value in field.values.iter().filter(|value| value.reading == Reading::Text) {
                    self.add_unread_date(&value.text);
                }
            }
        }
        for occurrence in entry.groups.iter().flat_map(|group| &group.occurrences) {
            self.add_entry(occurrence);
        }
    }

    fn add_unread_date(&mut self, text: &str) {
        self.unread_dates += 1;
        if let Some(count) = self.unread_date_counts.get_mut(text) {
            *count += 1;
        } else if self.unread_date_counts.len() < MAX_DISTINCT_DATES {
            self.unread_date_counts.insert(text.to_owned(), 1);
        }
    }

    pub fn write_to(self, report: &mut LoadReport) {
        report.unread_dates = self.unread_dates;
        report.unread_date_examples = commonest(self.unread_date_counts, MAX_DATE_EXAMPLES);
        let percent = self.unmapped.percent();
        let mut unmapped = self.unmapped.into_paths();
        for found in unmapped.iter().take(MAX_UNMAPPED_PATHS) {
            report.unmapped_fields.push(found.path.clone());
            report.resemblances.extend(found.resemblance.map(|kind| (found.path.clone(), kind)));
        }
        if percent > MAX_UNMAPPED_PERCENT && self.records_seen > 0 {
            unmapped.sort_by_key(|found| Reverse(found.prose_bytes));
            let largest =
                unmapped.iter().take(MAX_PATHS_IN_WARNING).filter(|found| found.prose_bytes > 0);
            let largest: Vec<_> = largest.map(|found| found.path.as_str()).collect();
            let message = format!(
                "{percent}% of the text is in no field, and is not searched: {}. {MAPPING_ADVICE}",
                largest.join(", ")
            );
            report.is_mostly_unmapped = true;
            warn_first(report, message);
        }
        let untitled = self.root_records - self.titled_records;
        if !self.title_fields.is_empty() && untitled > self.titled_records {
            let message = format!(
                "{untitled} of {} records have no title, so they may not be {}. {MAPPING_ADVICE}",
                self.root_records, self.layout.name
            );
            report.is_mostly_untitled = true;
            warn_first(report, message);
        }
        let names = self.layout.fields.iter().map(|field| &field.name);
        let unused = names.filter(|&name| self.unused_fields.contains(name));
        report.unused_fields = unused.map(|name| name.to_string()).collect();
        for counts in self.controlled.into_values() {
            let mut values: Vec<_> = counts.into_values().collect();
            values.sort_by(|a, b| b.count.cmp(&a.count).then_with(|| a.text.cmp(&b.text)));
            report.controlled_values.extend(values.into_iter().take(MAX_CONTROLLED_VALUES));
        }
    }
}

/// A warning about the whole source matters more than any about one record.
fn warn_first(report: &mut LoadReport, message: String) {
    report.warning_count += 1;
    report.warnings.insert(0, Warning::new("", None, message));
    report.warnings.truncate(LoadReport::MAX_WARNINGS);
}

fn count_value(counts: &mut HashMap<String, ValueCount>, field: &str, value: &Value) {
    if let Some(known) = counts.get_mut(&value.text) {
        known.count += 1;
    } else if counts.len() < MAX_DISTINCT_VALUES && value.text.len() <= MAX_VALUE_BYTES {
        let text = value.text.clone();
        let authorities = value.authorities.clone();
        counts
            .insert(text.clone(), ValueCount { field: field.into(), text, authorities, count: 1 });
    }
}

/// Up to `limit` texts, by falling count and then in the order of the alphabet.
fn commonest(counts: impl IntoIterator<Item = (String, u64)>, limit: usize) -> Vec<String> {
    let mut texts: Vec<_> =
        counts.into_iter().map(|(text, count)| (Reverse(count), text)).collect();
    texts.sort();
    texts.into_iter().take(limit).map(|(_, text)| text).collect()
}
