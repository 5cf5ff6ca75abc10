//! Plans one clause for one crosswalk.

use index_vec::IndexVec;
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::{Criterion, Pattern, ValueType};
use proxenos_mapping::rules::{CaseId, Crosswalk, Field, FieldId};
use proxenos_model::{Condition, Role};

use super::clause::{ClausePlan, Gap};
use super::options::{Grade, PlanOptions};
use super::trace::{Tracer, trace_native};
use crate::query::Subject;
use crate::question::{Answer, Question};
use crate::unfold::{Bound, Formula, Unfolder, lower_cases};

const EXACT: Role = Role::Score(1.0);
/// A related match scores half of what an exact one does.
const RELATED: Role = Role::Score(0.5);

pub(super) struct CrosswalkPlanner<'a, 'g> {
    pub source: &'g Crosswalk,
    pub ontology: &'g Ontology,
    pub unfolder: &'a Unfolder<'g>,
    pub options: PlanOptions,
}

impl CrosswalkPlanner<'_, '_> {
    /// `criterion` stands in for the subject's own, which it differs from only in a prepared plan.
    pub fn plan(
        &self,
        subject: &Subject,
        question: &Question,
        criterion: Option<&Criterion>,
    ) -> ClausePlan {
        match (subject, self.native_field(subject), criterion) {
            (Subject::AllRecords, ..) => ClausePlan::exact(Condition::TRUE),
            (Subject::Anywhere(criterion), ..) => {
                let fields = self.source.fields.iter();
                ClausePlan::exact(any_field(fields, criterion, |_| ValueType::Text))
            }
            (_, Some(field), Some(criterion)) => self.plan_native(field, criterion),
            _ => self.plan_through_crm(question),
        }
    }

    /// The source's field that a clause names, if it is asked in the source's own schema.
    ///
    /// A source's collections answer from their items too, so they always go through the CRM.
    fn native_field(&self, subject: &Subject) -> Option<FieldId> {
        let Subject::Field { schema, field, .. } = subject else { return None };
        if schema.name != self.source.name || self.source.is_collections {
            return None;
        }
        let field = self.source.find(&schema.fields[*field].name)?;
        (!self.source.fields[field].hidden).then_some(field)
    }

    /// In its own schema a source answers from the field and its refinements, with no inference.
    fn plan_native(&self, field: FieldId, criterion: &Criterion) -> ClausePlan {
        if self.source.fields[field].withheld {
            return ClausePlan { gap: Some(Gap::Private), ..ClausePlan::exact(Condition::FALSE) };
        }
        let fields = self.source.with_refinements(field);
        let mut plan = ClausePlan::exact(any_field(fields, criterion, |field| field.value_type));
        if self.options.trace {
            plan.trace = trace_native(self.source, field);
        }
        plan
    }

    /// Unfolds the question for each case of record. Each case falls back by itself, so in one source
    /// a collection may answer exactly and a photograph as related.
    pub fn plan_through_crm(&self, question: &Question) -> ClausePlan {
        let mut tracer = self.options.trace.then(|| Tracer::new(self.source, self.ontology));
        let mut exact = IndexVec::<CaseId, _>::new();
        let mut related = IndexVec::<CaseId, _>::new();
        let mut relations = Vec::new();
        for case in self.source.cases.indices() {
            let unfold = |patterns: &[Pattern], relation: Option<&str>| {
                self.unfold_union(patterns, case, relation, tracer.as_mut())
            };
            match question.answer(unfold) {
                Answer::Exact(formula) => {
                    exact.push(formula);
                    related.push(Formula::FALSE);
                }
                Answer::Related(answers) => {
                    for &(name, _) in &answers {
                        if !relations.iter().any(|known| known == name) {
                            relations.push(name.to_owned());
                        }
                    }
                    exact.push(Formula::FALSE);
                    related.push(Formula::or(answers.into_iter().map(|(_, formula)| formula)));
                }
            }
        }

        let accepts_related = self.options.lowest == Grade::Related;
        if !accepts_related {
            related.clear();
        }
        let lower = |bound| {
            let exact = lower_cases(self.source, &exact, bound, EXACT);
            [exact, lower_cases(self.source, &related, bound, RELATED)]
        };
        let [certain_exact, certain_related] = lower(Bound::Certain);
        let mut plan = ClausePlan::new(certain_exact, certain_related, relations);
        plan.trace = tracer.map(Tracer::finish).unwrap_or_default();
        if exact.iter().chain(&related).any(Formula::has_unknown) {
            plan = plan.with_unknown(Condition::or(lower(Bound::Possible)));
        }
        if accepts_related { plan } else { plan.without_related() }
    }

    /// `None` if records of `case` can match none of `patterns`.
    fn unfold_union(
        &self,
        patterns: &[Pattern],
        case: CaseId,
        relation: Option<&str>,
        mut tracer: Option<&mut Tracer>,
    ) -> Option<Formula> {
        self.unfolder.set_falling_back(relation.is_some());
        let union = Formula::or(patterns.iter().map(|pattern| {
            let formula = self.unfolder.unfold(pattern, &self.source.graph, case);
            if let Some(tracer) = &mut tracer {
                tracer.note(case, pattern, relation, &formula);
            }
            formula
        }));
        (!union.is_false()).then_some(union)
    }
}

/// One of the public `fields` meets `criterion`, when its values are read as `value_type` says.
fn any_field<'f>(
    fields: impl Iterator<Item = &'f Field>,
    criterion: &Criterion,
    value_type: impl Fn(&Field) -> ValueType,
) -> Condition {
    let mut alternatives = Vec::new();
    for field in fields.filter(|field| field.is_public()) {
        if let Some(test) = criterion.test(value_type(field)) {
            alternatives.push(field.condition(test, EXACT));
        }
    }
    Condition::or(alternatives)
}
