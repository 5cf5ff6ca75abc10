//! The values that records are sorted and counted by.
//!
//! Which values those are depends on the asker's schema, so they are not stored apart. For few
//! matches they are read from the records. For many, or once that has cost as much, a column of all
//! records is made and kept.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use proxenos_model::{Condition, Count, FacetCounter, FacetRequest, Record, SortKey, SourceError};
use tantivy::DocId;

use crate::column_cache::{Column, Subject, locked};
use crate::evaluate::Evaluation;
use crate::matches::Matches;

/// Up to this many records are read for one request.
const FEW: usize = 200;

/// One column for each sort key and then for each facet, which has at least the records `found`.
pub(crate) fn get(
    evaluation: &Evaluation,
    found: &Matches,
    sort: &[SortKey],
    facets: &[FacetRequest],
) -> Result<Vec<Arc<Column>>, SourceError> {
    if sort.is_empty() && facets.is_empty() {
        return Ok(Vec::new());
    }
    let orders =
        sort.iter().map(|key| Subject::Order(SortKey { descending: false, ..key.clone() }));
    let facets = facets.iter().map(|one| Subject::Facet(FacetRequest { limit: 0, ..one.clone() }));
    let subjects: Vec<_> = orders.chain(facets).collect();
    let store = &evaluation.segment.columns;
    let look = || subjects.iter().map(|subject| store.find(subject)).collect::<Vec<_>>();
    if let Some(all) = look().into_iter().collect() {
        return Ok(all);
    }
    let read = store.read.fetch_add(found.len() as u64, Ordering::Relaxed);
    let is_whole = found.len() > FEW || read > evaluation.segment.records;
    if is_whole && evaluation.is_hurried {
        return Err(SourceError::Cancelled);
    } else if is_whole {
        store.read.store(0, Ordering::Relaxed);
    }
    let _making = is_whole.then(|| locked(&store.making));
    let known = look();
    let missing = subjects.iter().zip(&known).filter(|(_, column)| column.is_none());
    let missing: Vec<_> = missing.map(|(subject, _)| subject).collect();
    let made = make(evaluation, &missing, Some(found).filter(|_| !is_whole))?;
    for (&subject, column) in missing.iter().zip(&made).filter(|(_, column)| column.docs.is_none())
    {
        store.keep(subject.clone(), column.clone());
    }
    let mut made = made.into_iter();
    Ok(known.into_iter().filter_map(|column| column.or_else(|| made.next())).collect())
}

/// It goes on if the request is given up, so that the next one finds the work done.
fn make(
    evaluation: &Evaluation,
    subjects: &[&Subject],
    only: Option<&Matches>,
) -> Result<Vec<Arc<Column>>, SourceError> {
    if subjects.is_empty() {
        return Ok(Vec::new());
    }
    let segment = evaluation.segment;
    let mut builders = subjects.iter().copied().map(Builder::new).collect::<Result<Vec<_>, _>>()?;
    let records = only.cloned().map_or_else(|| evaluation.records(&Condition::TRUE), Ok)?;
    for (position, &(doc, _)) in records.iter().enumerate() {
        let record = segment.record(doc)?;
        let row = if only.is_some() { position } else { doc as usize };
        builders.iter_mut().for_each(|builder| builder.add(row, &record, evaluation));
    }
    let docs = only.map(|only| only.iter().map(|&(doc, _)| doc).collect::<Vec<_>>());
    Ok(builders.into_iter().map(|builder| Arc::new(builder.finish(docs.clone()))).collect())
}

enum Reader<'a> {
    Order(&'a SortKey),
    Facet(FacetCounter<'a>),
}

struct Builder<'a> {
    reader: Reader<'a>,
    /// Each distinct value, with its number in the order of meeting and its text.
    met: HashMap<Vec<u8>, (u32, Box<str>)>,
    ends: Vec<u32>,
    numbers: Vec<u32>,
}

impl<'a> Builder<'a> {
    fn new(subject: &'a Subject) -> Result<Self, SourceError> {
        let reader = match subject {
            Subject::Order(key) => Reader::Order(key),
            Subject::Facet(request) => Reader::Facet(FacetCounter::new(request)?),
        };
        Ok(Self { reader, met: HashMap::new(), ends: Vec::new(), numbers: Vec::new() })
    }

    fn add(&mut self, row: usize, record: &Record, evaluation: &Evaluation) {
        self.ends.resize(row, self.numbers.len() as u32);
        let mut add = |key: Vec<u8>, text: String| {
            let next = self.met.len() as u32;
            self.numbers.push(self.met.entry(key).or_insert_with(|| (next, text.into())).0);
        };
        match &self.reader {
            Reader::Order(key) => {
                key.value(record, &evaluation.segment.layout)
                    .into_iter()
                    .for_each(|v| add(v, String::new()));
            }
            Reader::Facet(tally) => {
                tally.values(record).into_iter().for_each(|(key, text)| add(key.into(), text));
            }
        }
        self.ends.push(self.numbers.len() as u32);
    }

    fn finish(self, docs: Option<Vec<DocId>>) -> Column {
        let mut values: Vec<_> = self.met.into_iter().collect();
        values.sort_unstable();
        let mut rank_of = vec![0; values.len()];
        (0..).zip(&values).for_each(|(rank, (_, (number, _)))| rank_of[*number as usize] = rank);
        let ranks = self.numbers.into_iter().map(|number| rank_of[number as usize]).collect();
        let texts = match self.reader {
            Reader::Order(_) => Vec::new(),
            Reader::Facet(_) => values.into_iter().map(|(_, (_, text))| text).collect(),
        };
        Column { docs, ends: self.ends, ranks, texts }
    }
}

impl Column {
    pub fn of(&self, doc: DocId) -> &[u32] {
        let row =
            self.docs.as_ref().map_or(doc as usize, |docs| docs.partition_point(|&d| d < doc));
        let Some(&end) = self.ends.get(row) else { return &[] };
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.ranks[start as usize..end as usize]
    }

    /// Each value that some of `docs` have, and how many.
    pub fn count(&self, docs: impl Iterator<Item = DocId>) -> Vec<(String, Count)> {
        let (mut counts, mut met) = (vec![0u32; self.texts.len()], Vec::new());
        for &rank in docs.flat_map(|doc| self.of(doc)) {
            met.extend((counts[rank as usize] == 0).then_some(rank as usize));
            counts[rank as usize] += 1;
        }
        met.into_iter()
            .map(|rank| (self.texts[rank].to_string(), Count::exact(counts[rank] as usize)))
            .collect()
    }
}
