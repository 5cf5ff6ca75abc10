//! A query in CRM terms: the stage between the parsed query and the plan.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::ontology::{Class, Ontology};
use proxenos_mapping::path::{Criterion, Style};
use proxenos_mapping::rules::{Crosswalk, FieldId};

use crate::query::{ClauseId, Query, Subject};
use crate::question::Question;

/// A query whose clauses have been put into CRM terms.
pub struct CrmQuery {
    /// The query as it was parsed.
    pub query: Query,
    /// One for each of its clauses.
    pub clauses: IndexVec<ClauseId, CrmClause>,
}

/// One clause in CRM terms.
pub struct CrmClause {
    /// It is empty for a bare term, which searches all fields and needs no CRM.
    pub question: Arc<Question>,
    /// For `and/within` and the like: the query that the record at the path's end must meet.
    pub nested: Option<CrmQuery>,
}

impl CrmQuery {
    /// `question_of` gives the [`Question`] of a schema's field.
    pub(crate) fn new(
        query: Query,
        question_of: &dyn Fn(&Crosswalk, FieldId) -> Arc<Question>,
    ) -> Self {
        let mut clauses = IndexVec::new();
        for clause in &query.clauses {
            let question = match &clause.subject {
                Subject::Field { schema, field, .. } => question_of(schema, *field),
                Subject::Path(path) | Subject::Nested { path, .. } => {
                    Arc::new(Question { alternatives: vec![path.clone()], fallbacks: Vec::new() })
                }
                Subject::Anywhere(_) | Subject::AllRecords => Arc::default(),
            };
            let nested = match &clause.subject {
                Subject::Nested { query, .. } => Some(Self::new((**query).clone(), question_of)),
                _ => None,
            };
            clauses.push(CrmClause { question, nested });
        }
        Self { query, clauses }
    }

    /// What the slots of a clause's patterns are tested for. A path has its tests written in it.
    pub fn criterion(&self, clause: ClauseId) -> Option<&Criterion> {
        match &self.query.clauses[clause].subject {
            Subject::Field { criterion, .. } | Subject::Anywhere(criterion) => Some(criterion),
            Subject::Path(_) | Subject::Nested { .. } | Subject::AllRecords => None,
        }
    }

    /// Whether a clause that is not negated can match only instances of `class`.
    pub fn asks_for(&self, class: Class, ontology: &Ontology) -> bool {
        self.query.logic.positive_clauses().into_iter().any(|clause| {
            let paths = &self.clauses[clause].question.alternatives;
            !paths.is_empty() && paths.iter().all(|path| ontology.any_is_a(&path.classes, class))
        })
    }

    /// The query as CRM paths, without its fallbacks.
    pub fn text(&self, ontology: &Ontology) -> String {
        self.query.logic.text(&|clause| self.clause_texts(clause, ontology))
    }

    /// One text for each of the clause's alternatives.
    fn clause_texts(&self, clause: ClauseId, ontology: &Ontology) -> Vec<String> {
        let CrmClause { question, nested } = &self.clauses[clause];
        let written = &self.query.clauses[clause].text;
        if let Some(inner) = nested
            && let Some((scope, _)) = written.split_once(' ')
        {
            return vec![format!("{scope} ({})", inner.text(ontology))];
        }
        if question.alternatives.is_empty() {
            return vec![written.clone()];
        }
        let style = Style { ontology, labels: false, slot: self.criterion(clause) };
        question.alternatives.iter().map(|path| path.text(style)).collect()
    }
}
