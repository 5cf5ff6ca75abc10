//! The searched sources, as one body of words.
//!
//! An index that fails here counts as empty. It will fail its search too, and its status says why.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proxenos_budget::IsCancelled;
use proxenos_model::{
    Condition, EmbeddedIndex, Record, Request, SourceError, TextIndex, TextQuery, TextSearch,
    TextTotals, Zones,
};
use proxenos_rewrite::{Grade, MappingId, PlanOptions, zones};
use proxenos_values::language::{Language, Misspelling};

use super::reading::{Conditions, Reading};
use crate::error::Error;
use crate::plan::{QueryParser, QueryPlan};
use crate::sources::{Snapshot, SourceId};

/// A reading is asked only of the fields that answer it exactly.
const EXACT: PlanOptions = PlanOptions { lowest: Grade::Exact, trace: false };

type Searches = BTreeMap<MappingId, Arc<TextSearch>>;

pub(super) struct Sources<'a> {
    pub catalog: &'a Arc<Snapshot>,
    indexes: Vec<(Arc<dyn EmbeddedIndex>, MappingId)>,
    /// The sources whose words cannot be looked up.
    live: Vec<SourceId>,
    zones: BTreeMap<MappingId, Arc<Zones>>,
    pub totals: TextTotals,
    is_cancelled: IsCancelled<'a>,
}

impl<'a> Sources<'a> {
    pub fn new(query: &'a QueryPlan, is_cancelled: IsCancelled<'a>) -> Self {
        let catalog = &query.catalog;
        let mut sources = Self {
            catalog,
            indexes: Vec::new(),
            live: Vec::new(),
            zones: BTreeMap::new(),
            totals: TextTotals::default(),
            is_cancelled,
        };
        for &id in &query.searched {
            let Some((source, mapping)) = catalog.open(id) else { continue };
            sources.zones.insert(mapping, zones(&source.crosswalk, &catalog.schemas().vocabulary));
            let kind = source.kind();
            match kind.index().zip(kind.text_index()) {
                Some((index, text)) => {
                    sources.totals += text.totals().unwrap_or_default();
                    sources.indexes.push((index.clone(), mapping));
                }
                None => sources.live.push(id),
            }
        }
        sources
    }

    pub fn has_live(&self) -> bool {
        !self.live.is_empty()
    }

    /// What each index answers to `ask`.
    fn each<T>(
        &self,
        ask: impl Fn(&dyn TextIndex) -> Result<T, SourceError>,
    ) -> impl Iterator<Item = T> {
        let indexes = self.indexes.iter().take_while(|_| !(self.is_cancelled)());
        indexes.filter_map(move |(index, _)| ask(index.text()?).ok())
    }

    /// At most how many records have these words one after another.
    pub fn records_with(&self, words: &[String]) -> u64 {
        let count = |word: &String| self.each(|index| index.records_with(word)).sum();
        words.iter().map(count).min().unwrap_or(0)
    }

    /// How many records really have them so, counted only as far as shows that they are not rare.
    pub fn records_with_phrase(&self, words: &[String]) -> u64 {
        const MAX_COUNTED: usize = 20;
        let query = TextQuery { phrases: vec![words.to_vec()], ..TextQuery::default() };
        self.count(&self.searches(query, &[]), MAX_COUNTED) as u64
    }

    pub fn records_by(&self, name: &[&str]) -> u64 {
        self.each(|index| index.records_by(name)).sum()
    }

    /// The words that have the stem of `word`, in the languages in which records have `word`.
    /// If none has it, it may be a word of any language.
    pub fn relatives(&self, word: &str) -> BTreeSet<String> {
        let mut families = Vec::new();
        for language in Language::all() {
            let stem = language.stem(word);
            let words = self.each(|index| index.words_with_stem(language, &stem));
            families.push(words.flatten().collect::<BTreeSet<_>>());
        }
        if families.iter().any(|family| family.contains(word)) {
            families.retain(|family| family.contains(word));
        }
        families.into_iter().flatten().collect()
    }

    pub fn words_with_umlaut(&self, word: &str) -> BTreeSet<String> {
        self.each(|index| index.words_with_umlaut(word)).flatten().collect()
    }

    /// Each near word, with the number of records that have it.
    pub fn near_words(&self, misspelling: &Misspelling) -> BTreeMap<String, u64> {
        sum_by_word(self.each(|index| index.near_words(misspelling, self.is_cancelled)))
    }

    /// Each word that starts with `prefix`, with the number of records that have it.
    pub fn words_with_prefix(&self, prefix: &str) -> BTreeMap<String, u64> {
        sum_by_word(self.each(|index| index.words_with_prefix(prefix, self.is_cancelled)))
    }

    /// How many records match, up to `limit`.
    pub fn count(&self, searches: &Searches, limit: usize) -> usize {
        let mut count = 0;
        for (index, mapping) in &self.indexes {
            if count < limit
                && !(self.is_cancelled)()
                && let Some(text) = index.text()
            {
                let found =
                    text.text_matches(&searches[mapping], None, limit - count, self.is_cancelled);
                count += found.map_or(0, |records| records.len());
            }
        }
        count
    }

    /// The best `limit` records of all the indexes, each with its zones.
    pub fn best_hits(&self, searches: &Searches, limit: usize) -> Vec<(Record, &Zones)> {
        let mut best = Vec::new();
        for (index, mapping) in &self.indexes {
            let mut request = Request::new(Condition::TRUE, limit);
            request.text = Some(searches[mapping].clone());
            let ranked = index.rank(&request, self.is_cancelled).map(|(_, ranked)| ranked);
            best.extend(ranked.into_iter().flatten().map(|ranked| (ranked, index, mapping)));
        }
        best.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
        let read = best.into_iter().take(limit).filter_map(|(ranked, index, mapping)| {
            Some((index.hit(ranked).ok()?.record, &*self.zones[mapping]))
        });
        read.collect()
    }

    /// Whether some record of an index meets its mapping's condition.
    pub fn any_meets(&self, conditions: &Conditions) -> bool {
        self.indexes.iter().any(|(index, mapping)| {
            let request = Request::new(conditions[mapping].clone(), 0);
            let ranked = index.rank(&request, self.is_cancelled);
            ranked.is_ok_and(|(response, _)| response.total.value > 0)
        })
    }

    /// `cql` as a filter on each mapping's own records. A join would cost more than a guess is
    /// worth.
    pub fn conditions(&self, cql: &str) -> Result<Conditions, Error> {
        let plan = self.plan(cql)?.plan;
        let mut without_joins = |leaf: &Condition, is_negated| match leaf.has_semi_join() {
            true if is_negated => Condition::TRUE,
            true => Condition::FALSE,
            false => leaf.clone(),
        };
        let of_mapping = |&mapping: &MappingId| {
            (mapping, plan.sources[mapping].exact().map_leaves(&mut without_joins).as_filter())
        };
        Ok(self.zones.keys().map(of_mapping).collect())
    }

    /// `None` if there is no live source, or nothing to ask.
    pub fn plan_for_live(&self, cql: &str) -> Result<Option<QueryPlan>, Error> {
        (self.has_live() && !cql.is_empty()).then(|| self.plan(cql)).transpose()
    }

    fn plan(&self, cql: &str) -> Result<QueryPlan, Error> {
        let query = QueryParser::new(self.catalog).parse(cql)?;
        let catalog = self.catalog.clone();
        QueryPlan::for_sources(query, catalog, self.live.clone(), EXACT, self.is_cancelled)
    }

    /// `query` for each mapping.
    pub fn searches(&self, query: TextQuery, readings: &[Reading]) -> Searches {
        let query = Arc::new(query);
        let search = |(&mapping, zones): (&MappingId, &Arc<Zones>)| {
            let readings = readings.iter().flat_map(|reading| reading.in_fields(mapping)).collect();
            (mapping, Arc::new(TextSearch { query: query.clone(), readings, zones: zones.clone() }))
        };
        self.zones.iter().map(search).collect()
    }
}

fn sum_by_word(lists: impl Iterator<Item = Vec<(String, u64)>>) -> BTreeMap<String, u64> {
    let mut words = BTreeMap::new();
    for (word, records) in lists.flatten() {
        *words.entry(word).or_default() += records;
    }
    words
}
