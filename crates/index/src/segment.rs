//! The index's one segment: its dictionaries, its columns and its records.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use proxenos_model::{Layout, Range, Record, SourceError};
use proxenos_values::date::Day;
use tantivy::columnar::ColumnValues;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;
use tantivy::{DocId, InvertedIndexReader, SegmentReader, Term};

use crate::column_cache::{Columns, KeyColumns};
use crate::fields::{DISTANCE, Fields, ID_ORDER, OFFSET, ORDER, RECORD_LEVEL};
use crate::matches::Matches;
use crate::records::Records;
use crate::terms::{
    DATE, {self},
};

/// A date field's terms, each with its first and last day.
type Intervals = Vec<(Day, Day, TermInfo)>;

pub(crate) fn damaged(error: impl Display) -> SourceError {
    SourceError::Unavailable(format!("the index cannot be read: {error}"))
}

pub(crate) struct Segment {
    pub reader: SegmentReader,
    pub fields: Fields,
    pub layout: Layout,
    pub records: u64,
    pub columns: Columns,
    pub key_columns: KeyColumns,
    stored: Records,
    by_field: Vec<Opened>,
    offset: Arc<dyn ColumnValues<u64>>,
    order: Arc<dyn ColumnValues<u64>>,
    id_order: Numbers,
    distance: Numbers,
}

/// What has been needed of one field so far.
#[derive(Clone, Default)]
struct Opened {
    inverted: OnceLock<Arc<InvertedIndexReader>>,
    lengths: OnceLock<FieldNormReader>,
    intervals: OnceLock<Intervals>,
}

/// A number for each document. A search may need one for each match, so they are unpacked once.
struct Numbers(Option<Arc<dyn ColumnValues<u64>>>, OnceLock<Vec<u32>>);

impl Numbers {
    fn unpacked(&self, docs: DocId) -> &[u32] {
        let number = |doc| self.0.as_ref().map_or(0, |column| column.get_val(doc) as u32);
        self.1.get_or_init(|| (0..docs).map(number).collect())
    }
}

fn once<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, SourceError>,
) -> Result<&T, SourceError> {
    cell.get().map_or_else(|| make().map(|made| cell.get_or_init(|| made)), Ok)
}

impl Segment {
    pub fn open(
        segment: &tantivy::Segment,
        stored: Records,
        layout: &Layout,
    ) -> tantivy::Result<Self> {
        let reader = SegmentReader::open(segment)?;
        let fields = Fields::new(layout);
        let level = Term::from_field_text(fields.level, RECORD_LEVEL);
        let id_order = reader.fast_fields().bytes(ID_ORDER)?;
        Ok(Self {
            records: reader.inverted_index(fields.level)?.doc_freq(&level)?.into(),
            stored,
            by_field: vec![Opened::default(); fields.schema.num_fields()],
            offset: reader.fast_fields().u64(OFFSET)?.first_or_default_col(0),
            order: reader.fast_fields().u64(ORDER)?.first_or_default_col(0),
            id_order: Numbers(
                id_order.map(|column| column.ords().clone().first_or_default_col(0)),
                OnceLock::new(),
            ),
            layout: layout.clone(),
            columns: Columns::default(),
            key_columns: KeyColumns::default(),
            distance: Numbers(
                Some(reader.fast_fields().u64(DISTANCE)?.first_or_default_col(0)),
                OnceLock::new(),
            ),
            reader,
            fields,
        })
    }

    pub fn order(&self, doc: DocId) -> u64 {
        self.order.get_val(doc)
    }

    pub fn id_orders(&self) -> &[u32] {
        self.id_order.unpacked(self.reader.max_doc())
    }

    /// The record or occurrence that the occurrence `doc` is in.
    pub fn enclosing(&self, doc: DocId) -> DocId {
        doc.saturating_sub(self.distance.unpacked(self.reader.max_doc())[doc as usize])
    }

    pub fn lengths(&self, field: Field) -> Result<&FieldNormReader, SourceError> {
        once(&self.by_field[field.field_id() as usize].lengths, || {
            self.reader.get_fieldnorms_reader(field).map_err(damaged)
        })
    }

    pub fn inverted(&self, field: Field) -> Result<&Arc<InvertedIndexReader>, SourceError> {
        once(&self.by_field[field.field_id() as usize].inverted, || {
            self.reader.inverted_index(field).map_err(damaged)
        })
    }

    /// The occurrences, at any depth, inside the documents `within`.
    pub fn inside(&self, within: &[(DocId, f32)]) -> Matches {
        let (end, mut found) = (self.reader.max_doc(), Vec::new());
        for &(outer, _) in within {
            let is_inside = |&doc: &DocId| (outer..doc).contains(&self.enclosing(doc));
            found.extend((outer + 1..end).take_while(is_inside).map(|doc| (doc, 0.0)));
        }
        found
    }

    pub fn record(&self, doc: DocId) -> Result<Record, SourceError> {
        self.stored
            .get(self.offset.get_val(doc), &self.layout)
            .ok_or_else(|| damaged("a record is damaged"))
    }

    pub fn id(&self, doc: DocId) -> Option<String> {
        self.stored.id(self.offset.get_val(doc))
    }

    /// The field's terms for the intervals that `range` admits.
    pub fn dates(&self, field: Field, range: &Range<Day>) -> Result<Vec<TermInfo>, SourceError> {
        let known = once(&self.by_field[field.field_id() as usize].intervals, || {
            let mut days = Vec::new();
            let terms = self
                .scan(field, DATE, |term| terms::date(term).map(|own| days.push(own)).is_some())?;
            Ok(days.into_iter().zip(terms).map(|((start, end), term)| (start, end, term)).collect())
        })?;
        let admitted = known.iter().filter(|(start, end, _)| range.admits(*start, *end));
        Ok(admitted.map(|(.., term)| term.clone()).collect())
    }

    /// Those of `terms` that the field has.
    pub fn lookup(
        &self,
        field: Field,
        terms: &[impl AsRef<str>],
    ) -> Result<Vec<TermInfo>, SourceError> {
        let index = self.inverted(field)?;
        let found = terms.iter().filter_map(|term| index.terms().get(term.as_ref()).transpose());
        found.collect::<Result<_, _>>().map_err(damaged)
    }

    /// The field's terms that start with `prefix` and pass `keep`.
    pub fn scan(
        &self,
        field: Field,
        prefix: &str,
        mut keep: impl FnMut(&str) -> bool,
    ) -> Result<Vec<TermInfo>, SourceError> {
        let index = self.inverted(field)?;
        let mut terms = index.terms().range().ge(prefix).into_stream().map_err(damaged)?;
        let mut found = Vec::new();
        while terms.advance() && terms.key().starts_with(prefix.as_bytes()) {
            if str::from_utf8(terms.key()).is_ok_and(&mut keep) {
                found.push(terms.value().clone());
            }
        }
        Ok(found)
    }
}
