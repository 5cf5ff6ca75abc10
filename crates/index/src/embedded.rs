//! What the mediator asks of the index directly. A record's number is the number of its document.

use proxenos_model::{
    Condition, EmbeddedIndex, Hit, Key, RankedMatch, RecordNumber, Request, Response, SourceError,
    Statistics, TextIndex,
};
use tantivy::DocSet;
use tantivy::schema::IndexRecordOption;

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::error::damaged;
use crate::index::{Index, rank};
use crate::matches::Match;
use crate::schema::RECORD_LEVEL;
use crate::search::{Evaluator, empty_response};

fn never_cancelled() -> bool {
    false
}

impl EmbeddedIndex for Index {
    fn version(&self) -> &str {
        &self.version
    }

    fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), SourceError> {
        let Some(segment) = self.segment()? else { return Ok(()) };
        statistics.records += segment.record_count;
        Evaluator::new(segment, is_cancelled).count_words(condition, statistics)
    }

    fn rank(
        &self,
        request: &Request,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError> {
        let mut response = empty_response(request, self.version.clone());
        let Some(segment) = self.segment()? else { return Ok((response, Vec::new())) };
        let statistics = request.statistics.as_ref();
        let evaluator = Evaluator {
            statistics,
            allows_full_scan: false,
            ..Evaluator::new(segment, is_cancelled)
        };
        let page = rank(&evaluator, request, &mut response)?;
        Ok((response, page))
    }

    fn hit(&self, ranked: RankedMatch) -> Result<Hit, SourceError> {
        self.load_hit(ranked)
    }

    fn for_each_identifier(
        &self,
        visit: &mut dyn FnMut(&[u8], RecordNumber),
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), SourceError> {
        let Some(segment) = self.segment()? else { return Ok(()) };
        let index = segment.reader.inverted_index(segment.schema.identifiers).map_err(damaged)?;
        let mut terms = index.terms().stream().map_err(damaged)?;
        let cancellation = Cancellation::new(is_cancelled);
        while let Some((identifier, term)) = terms.next() {
            cancellation.count(STEPS_PER_TERM)?;
            if term.doc_freq == 1 {
                let postings = index.read_postings_from_terminfo(term, IndexRecordOption::Basic);
                visit(identifier, postings.map_err(damaged)?.doc());
            }
        }
        Ok(())
    }

    fn matching(
        &self,
        condition: &Condition,
        among: &[RecordNumber],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<RecordNumber>, SourceError> {
        let Some(segment) = self.segment()? else { return Ok(Vec::new()) };
        let among: Vec<_> = among.iter().map(|&doc| Match::unscored(doc)).collect();
        let evaluator = Evaluator::new(segment, is_cancelled);
        let found = evaluator.evaluate(condition, RECORD_LEVEL, Some(&among))?;
        Ok(found.into_iter().map(|found| found.doc).collect())
    }

    fn ids(
        &self,
        condition: &Condition,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError> {
        let Some(segment) = self.segment()? else { return Ok(Vec::new()) };
        Evaluator::new(segment, is_cancelled).ids(condition)
    }

    fn keys(
        &self,
        condition: &Condition,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError> {
        let Some(segment) = self.segment()? else { return Ok(Vec::new()) };
        Evaluator::new(segment, is_cancelled).selected_keys(condition, RECORD_LEVEL, None)
    }

    fn number(&self, id: &str) -> Option<RecordNumber> {
        let evaluator = Evaluator::new(self.segment().ok()??, &never_cancelled);
        let condition = Condition::KeyIn { key: Key::Id, keys: [id].into_iter().collect() };
        let found = evaluator.matching_records(&condition).ok()?;
        Some(found.first()?.doc)
    }

    fn id(&self, number: RecordNumber) -> Option<String> {
        self.segment().ok()??.id(number).ok()
    }

    fn text(&self) -> Option<&dyn TextIndex> {
        Some(self)
    }
}
