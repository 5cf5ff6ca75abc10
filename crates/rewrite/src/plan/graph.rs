//! Plans one clause for a source that holds CRM data itself.

use proxenos_mapping::path::Pattern;
use proxenos_mapping::rules::Schemas;
use proxenos_model::{Condition, GraphPattern};

use super::clause::ClausePlan;
use super::options::Grade;
use crate::crm_query::CrmQuery;
use crate::graph::{Expander, GraphMapping, Joiner, Slot, as_condition};
use crate::query::{ClauseId, Subject};
use crate::question::{Answer, Question};

pub(super) struct GraphPlanner<'a> {
    pub graph: &'a GraphMapping,
    pub schemas: &'a Schemas,
}

impl GraphPlanner<'_> {
    pub fn plan(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
        lowest: Grade,
        joiner: Joiner,
    ) -> ClausePlan {
        let question = &query.clauses[clause].question;
        let slot = query.criterion(clause).map_or(Slot::Untested, Slot::Test);
        let expander = self.expander(slot).with_joiner(joiner);

        let mut plan = match query.query.clauses[clause].subject {
            Subject::AllRecords => ClausePlan::exact(self.graph.all_records()),
            Subject::Anywhere(_) => ClausePlan::exact(self.graph.any_text(&expander)),
            Subject::Field { .. } => {
                plan_field(question, |patterns| expander.expand_field(patterns))
            }
            Subject::Path(_) | Subject::Nested { .. } => {
                ClausePlan::exact(as_condition(expander.expand(&question.alternatives)))
            }
        };
        if lowest == Grade::Exact {
            plan = plan.without_related();
        }
        if expander.is_incomplete() && plan.gap.is_none() {
            plan = plan.with_unknown(Condition::TRUE);
        }
        plan
    }

    /// The question's paths, ending at a node that meets `end`. `None` if `end` has a `not`, which a
    /// graph pattern cannot express.
    pub fn plan_nested(&self, question: &Question, end: &Condition) -> Option<Condition> {
        let end = as_pattern(end)?;
        let expander = self.expander(Slot::Node(&end));
        Some(as_condition(expander.expand(&question.alternatives)))
    }

    fn expander<'e>(&'e self, slot: Slot<'e>) -> Expander<'e> {
        self.graph.expander(&self.schemas.vocabulary.ontology, slot).with_values(self.schemas)
    }
}

/// The terms that the graph uses decide whether the field falls back, as a crosswalk's lines would.
fn plan_field(question: &Question, expand: impl Fn(&[Pattern]) -> GraphPattern) -> ClausePlan {
    let answer = question.answer(|patterns, _| {
        let pattern = expand(patterns);
        (!pattern.is_nothing()).then_some(pattern)
    });
    match answer {
        Answer::Exact(pattern) => ClausePlan::exact(as_condition(pattern)),
        Answer::Related(answers) => {
            let relations = answers.iter().map(|&(name, _)| name.to_owned()).collect();
            let related = GraphPattern::any(answers.into_iter().map(|(_, pattern)| pattern));
            ClausePlan::new(Condition::FALSE, as_condition(related), relations)
        }
    }
}

fn as_pattern(condition: &Condition) -> Option<GraphPattern> {
    let each = |parts: &[Condition]| parts.iter().map(as_pattern).collect::<Option<Vec<_>>>();
    match condition {
        Condition::And(parts) => each(parts).map(GraphPattern::all),
        Condition::Or(parts) => each(parts).map(GraphPattern::any),
        Condition::Pattern(pattern) => Some(pattern.clone()),
        _ => None,
    }
}
