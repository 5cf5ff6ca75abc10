//! What the mediator asks of the index directly.

use proxenos_model::{
    Condition, Cursor, EmbeddedIndex, Hit, Key, RankedMatch, RecordNumber, Request, Response,
    SourceError, Statistics,
};
use tantivy::DocSet;
use tantivy::schema::IndexRecordOption;

use crate::evaluate::Evaluation;
use crate::index::Index;
use crate::matches;
use crate::segment::damaged;

impl Index {
    fn evaluation(&self) -> Option<Evaluation<'_>> {
        let segment = self.segment.as_ref()?;
        Some(Evaluation { segment, statistics: None, gives_up: &|| false, is_hurried: false })
    }
}

impl EmbeddedIndex for Index {
    fn version(&self) -> &str {
        &self.version
    }

    fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
    ) -> Result<(), SourceError> {
        statistics.records += self.records();
        self.evaluation().map_or(Ok(()), |evaluation| evaluation.count(condition, statistics))
    }

    fn rank(
        &self,
        request: &Request,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError> {
        self.standings(request, gives_up, true)
    }

    fn hit(
        &self,
        RankedMatch { number, score, position }: RankedMatch,
    ) -> Result<Hit, SourceError> {
        let record = self.segment.as_ref().ok_or_else(|| damaged("it is empty"))?.record(number)?;
        Ok(Hit { record, score, cursor: Cursor((position + 1).to_string()) })
    }

    fn each_identifier(
        &self,
        each: &mut dyn FnMut(&[u8], RecordNumber),
    ) -> Result<(), SourceError> {
        let Some(segment) = &self.segment else { return Ok(()) };
        let index = segment.reader.inverted_index(segment.fields.identifiers).map_err(damaged)?;
        let mut terms = index.terms().stream().map_err(damaged)?;
        while let Some((identifier, term)) = terms.next() {
            if term.doc_freq == 1 {
                let postings = index.read_postings_from_terminfo(term, IndexRecordOption::Basic);
                each(identifier, postings.map_err(damaged)?.doc());
            }
        }
        Ok(())
    }

    fn matching(
        &self,
        condition: &Condition,
        among: &[RecordNumber],
    ) -> Result<Vec<RecordNumber>, SourceError> {
        let Some(evaluation) = self.evaluation() else { return Ok(Vec::new()) };
        let found = evaluation.records_among(condition, &matches::of(among))?;
        Ok(found.into_iter().map(|(doc, _)| doc).collect())
    }

    fn ids(
        &self,
        condition: &Condition,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError> {
        self.evaluation()
            .map_or(Ok(Vec::new()), |own| Evaluation { gives_up, ..own }.ids(condition))
    }

    fn keys(
        &self,
        condition: &Condition,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError> {
        self.evaluation()
            .map_or(Ok(Vec::new()), |own| Evaluation { gives_up, ..own }.selected_keys(condition))
    }

    fn number(&self, id: &str) -> Option<RecordNumber> {
        let condition = Condition::KeyIn { key: Key::Id, keys: [id].into_iter().collect() };
        Some(self.evaluation()?.records(&condition).ok()?.first()?.0)
    }

    fn id(&self, number: RecordNumber) -> Option<String> {
        self.segment.as_ref()?.id(number)
    }
}
