//! The index's one segment: its term dictionaries, its fast fields and its records.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, OnceLock};

use proxenos_model::{Layout, Predicate, Range, Reading, Record, SourceError, TextTotals, Zone};
use proxenos_values::date::Day;
use proxenos_values::text::Words;
use tantivy::columnar::ColumnValues;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;
use tantivy::{DocId, InvertedIndexReader, SegmentReader, Term};

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::columns::{ColumnCache, KeyColumnCache};
use crate::error::damaged;
use crate::matches::{Match, Matches};
use crate::schema::{
    DISTANCE, ID_ORDER, IndexSchema, OFFSET, ORDER, PARTS, RECORD_LEVEL, ZONE_LENGTHS,
};
use crate::store::RecordStore;
use crate::terms::{self, DATE_PREFIX, FIELD_END, LONG_VALUE};

/// With more distinct values than this, looking a list up is quicker than testing each value.
const MAX_TESTED_VALUES: usize = 5000;

type FastField = Arc<dyn ColumnValues<u64>>;

pub(crate) struct Segment {
    pub reader: SegmentReader,
    pub schema: IndexSchema,
    pub layout: Layout,
    pub record_count: u64,
    pub columns: ColumnCache,
    pub key_columns: KeyColumnCache,
    pub text_totals: OnceLock<TextTotals>,
    /// The completions of the prefixes that have many.
    pub completions: Mutex<HashMap<String, Vec<(String, u64)>>>,
    store: RecordStore,
    /// One for each field of the tantivy schema.
    field_readers: Vec<FieldReaders>,
    offsets: FastField,
    orders: FastField,
    parts: FastField,
    zone_lengths: FastField,
    id_orders: UnpackedField,
    distances: UnpackedField,
}

/// The readers of one field. Each is opened when it is first needed.
#[derive(Clone, Default)]
struct FieldReaders {
    inverted_index: OnceLock<Arc<InvertedIndexReader>>,
    lengths: OnceLock<FieldNormReader>,
    length_totals: OnceLock<[u64; 2]>,
    date_terms: OnceLock<Vec<DateTerm>>,
    whole_values: OnceLock<Vec<(Words, TermInfo)>>,
}

/// An interval's term, parsed.
#[derive(Clone)]
struct DateTerm {
    start: Day,
    end: Day,
    term: TermInfo,
}

/// A fast field that a search may read for every match. So it is unpacked once, on first use.
struct UnpackedField {
    /// `None` stands for all zeros.
    packed: Option<FastField>,
    values: OnceLock<Vec<u32>>,
}

impl UnpackedField {
    fn new(packed: Option<FastField>) -> Self {
        Self { packed, values: OnceLock::new() }
    }

    fn values(&self, doc_count: DocId) -> &[u32] {
        let value = |doc| self.packed.as_ref().map_or(0, |packed| packed.get_val(doc) as u32);
        self.values.get_or_init(|| (0..doc_count).map(value).collect())
    }
}

/// Stands in for `OnceLock::get_or_try_init`, which is not stable.
fn get_or_try_init<T>(
    cell: &OnceLock<T>,
    init: impl FnOnce() -> Result<T, SourceError>,
) -> Result<&T, SourceError> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = init()?;
    Ok(cell.get_or_init(|| value))
}

impl Segment {
    pub fn open(
        segment: &tantivy::Segment,
        store: RecordStore,
        layout: &Layout,
    ) -> tantivy::Result<Self> {
        let reader = SegmentReader::open(segment)?;
        let schema = IndexSchema::new(layout);
        let fast_field = |name| -> tantivy::Result<FastField> {
            Ok(reader.fast_fields().u64(name)?.first_or_default_col(0))
        };
        // Only the order of the ids matters, so their ordinals are enough.
        let id_orders = reader.fast_fields().bytes(ID_ORDER)?;
        let id_orders = id_orders.map(|column| column.ords().clone().first_or_default_col(0));
        let record_level = Term::from_field_text(schema.level, RECORD_LEVEL);
        Ok(Self {
            record_count: reader.inverted_index(schema.level)?.doc_freq(&record_level)?.into(),
            store,
            field_readers: vec![FieldReaders::default(); schema.tantivy.num_fields()],
            offsets: fast_field(OFFSET)?,
            orders: fast_field(ORDER)?,
            parts: fast_field(PARTS)?,
            zone_lengths: fast_field(ZONE_LENGTHS)?,
            text_totals: OnceLock::new(),
            completions: Mutex::default(),
            id_orders: UnpackedField::new(id_orders),
            distances: UnpackedField::new(Some(fast_field(DISTANCE)?)),
            layout: layout.clone(),
            columns: ColumnCache::default(),
            key_columns: KeyColumnCache::default(),
            reader,
            schema,
        })
    }

    pub fn record(&self, doc: DocId) -> Result<Record, SourceError> {
        self.store.record(self.offsets.get_val(doc), &self.layout)
    }

    pub fn id(&self, doc: DocId) -> Result<String, SourceError> {
        self.store.id(self.offsets.get_val(doc))
    }

    /// The record's position in its source.
    pub fn order(&self, doc: DocId) -> u64 {
        self.orders.get_val(doc)
    }

    /// The orders of the record's parts, at any depth.
    pub fn parts(&self, doc: DocId) -> RangeInclusive<u64> {
        self.order(doc) + 1..=self.order(doc) + self.parts.get_val(doc)
    }

    /// The lengths of the zones of a record's bag. An occurrence's are all 0.
    pub fn zone_lengths(&self, doc: DocId) -> u64 {
        self.zone_lengths.get_val(doc)
    }

    /// For each record's document, the rank of its id among all the ids.
    pub fn id_orders(&self) -> &[u32] {
        self.id_orders.values(self.reader.max_doc())
    }

    /// The record or occurrence that the occurrence `doc` is directly in. For a record it is `doc`.
    pub fn enclosing(&self, doc: DocId) -> DocId {
        let distances = self.distances.values(self.reader.max_doc());
        doc.saturating_sub(distances[doc as usize])
    }

    /// The occurrences, at any depth, inside the documents `outer`.
    pub fn occurrences_in(
        &self,
        outer: &[Match],
        cancellation: &Cancellation,
    ) -> Result<Matches, SourceError> {
        let mut found = Vec::new();
        for &Match { doc: outer, .. } in outer {
            // They follow `outer` without a gap.
            let following = outer + 1..self.reader.max_doc();
            let inside = following.take_while(|&doc| (outer..doc).contains(&self.enclosing(doc)));
            let before = found.len();
            found.extend(inside.map(Match::unscored));
            cancellation.count(1 + found.len() - before)?;
        }
        Ok(found)
    }

    fn readers(&self, field: Field) -> &FieldReaders {
        &self.field_readers[field.field_id() as usize]
    }

    /// How many terms the field has in each document.
    pub fn lengths(&self, field: Field) -> Result<&FieldNormReader, SourceError> {
        get_or_try_init(&self.readers(field).lengths, || {
            self.reader.get_fieldnorms_reader(field).map_err(damaged)
        })
    }

    /// How many documents have a text field, and how many terms they have in it.
    pub fn length_totals(&self, field: Field) -> Result<[u64; 2], SourceError> {
        let count = || {
            let docs = self.find_term(field, FIELD_END)?.map_or(0, |term| term.doc_freq.into());
            Ok([docs, self.inverted_index(field)?.total_num_tokens()])
        };
        get_or_try_init(&self.readers(field).length_totals, count).copied()
    }

    /// The zone of a text field.
    pub fn zone(&self, field: Field) -> Zone {
        self.schema.zones[field.field_id() as usize]
    }

    pub fn inverted_index(&self, field: Field) -> Result<&Arc<InvertedIndexReader>, SourceError> {
        get_or_try_init(&self.readers(field).inverted_index, || {
            self.reader.inverted_index(field).map_err(damaged)
        })
    }

    pub fn find_term(&self, field: Field, term: &str) -> Result<Option<TermInfo>, SourceError> {
        self.inverted_index(field)?.terms().get(term).map_err(damaged)
    }

    /// Those of `terms` that the field has.
    pub fn find_terms(
        &self,
        field: Field,
        terms: &[impl AsRef<str>],
        cancellation: &Cancellation,
    ) -> Result<Vec<TermInfo>, SourceError> {
        let dictionary = self.inverted_index(field)?.terms();
        let mut found = Vec::new();
        for term in terms {
            cancellation.count(STEPS_PER_TERM)?;
            found.extend(dictionary.get(term.as_ref()).map_err(damaged)?);
        }
        Ok(found)
    }

    /// The field's terms that start with `prefix` and are wanted.
    pub fn filter_terms(
        &self,
        field: Field,
        prefix: &str,
        cancellation: &Cancellation,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<TermInfo>, SourceError> {
        let mut found = Vec::new();
        self.scan_terms(field, prefix, cancellation, |text, term| {
            if is_wanted(text) {
                found.push(term.clone());
            }
        })?;
        Ok(found)
    }

    /// The field's terms for the intervals that `range` admits.
    pub fn date_terms(
        &self,
        field: Field,
        range: &Range<Day>,
        cancellation: &Cancellation,
    ) -> Result<Vec<TermInfo>, SourceError> {
        let dates = get_or_try_init(&self.readers(field).date_terms, || {
            let mut dates = Vec::new();
            self.scan_terms(field, DATE_PREFIX, cancellation, |text, term| {
                if let Some((start, end)) = terms::parse_date(text) {
                    dates.push(DateTerm { start, end, term: term.clone() });
                }
            })?;
            Ok(dates)
        })?;
        cancellation.count(dates.len())?;
        let admitted = dates.iter().filter(|date| range.admits(date.start, date.end));
        Ok(admitted.map(|date| date.term.clone()).collect())
    }

    /// The terms of a field of whole values that meet `predicate`. It is `None` if they are too
    /// many or too long to be tested one by one.
    pub fn passing_values(
        &self,
        field: Field,
        predicate: &Predicate,
        cancellation: &Cancellation,
    ) -> Result<Option<Vec<TermInfo>>, SourceError> {
        if self.inverted_index(field)?.terms().num_terms() > MAX_TESTED_VALUES
            || self.find_term(field, LONG_VALUE)?.is_some()
        {
            return Ok(None);
        }
        let values = get_or_try_init(&self.readers(field).whole_values, || {
            let mut values = Vec::new();
            self.scan_terms(field, "", cancellation, |text, term| {
                values.push((Words::of(text), term.clone()));
            })?;
            Ok(values)
        })?;
        let mut passing = Vec::new();
        for (words, term) in values {
            cancellation.count(STEPS_PER_TERM * words.len())?;
            if predicate.holds(words, &Reading::Text) {
                passing.push(term.clone());
            }
        }
        Ok(Some(passing))
    }

    /// Visits the field's terms that start with `prefix`.
    pub fn scan_terms(
        &self,
        field: Field,
        prefix: &str,
        cancellation: &Cancellation,
        mut visit: impl FnMut(&str, &TermInfo),
    ) -> Result<(), SourceError> {
        let dictionary = self.inverted_index(field)?.terms();
        let mut terms = dictionary.range().ge(prefix).into_stream().map_err(damaged)?;
        while terms.advance() && terms.key().starts_with(prefix.as_bytes()) {
            cancellation.count(STEPS_PER_TERM)?;
            if let Ok(text) = str::from_utf8(terms.key()) {
                visit(text, terms.value());
            }
        }
        Ok(())
    }
}
