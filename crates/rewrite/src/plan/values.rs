//! Applies the rewriting of values to a clause's plan, once its fields have been chosen.

use proxenos_mapping::concepts::Concepts;
use proxenos_mapping::path::{Check, Criterion, Pattern, ValueType};
use proxenos_mapping::rules::{Crosswalk, Domain, Field, Standing};
use proxenos_model::{Condition, Key, Role, Test};

use super::clause::{ClausePlan, Gap};
use super::options::{Grade, PlanOptions};
use crate::query::Subject;
use crate::values::ValueRewriter;

/// Rewrites the values of one clause for one crosswalk.
pub(super) struct ClauseValues<'a> {
    source: &'a Crosswalk,
    rewriter: ValueRewriter<'a>,
    subject: &'a Subject,
    /// The clause's tests on text, each with whether it has `/narrower`. The plan's other tests
    /// select a case or come from a nested query, and stay as they are.
    asked: &'a [(Test, bool)],
}

/// The tests on text that `subject` has, each with whether it has `/narrower`.
pub(super) fn asked_tests(subject: &Subject) -> Vec<(Test, bool)> {
    let mut criteria = Vec::new();
    match subject {
        Subject::Field { criterion, .. } | Subject::Anywhere(criterion) => criteria.push(criterion),
        Subject::Path(pattern) => collect_criteria(pattern, &mut criteria),
        Subject::AllRecords | Subject::Nested { .. } => {}
    }
    let of_criterion = |c: &Criterion| Some((c.test(ValueType::Text)?, c.narrower.is_some()));
    criteria.into_iter().filter_map(of_criterion).collect()
}

fn collect_criteria<'p>(pattern: &'p Pattern, criteria: &mut Vec<&'p Criterion>) {
    for check in &pattern.checks {
        if let Check::Value(criterion) = check {
            criteria.push(criterion);
        }
    }
    for branch in &pattern.branches {
        collect_criteria(&branch.node, criteria);
        for (_, qualifier) in &branch.qualifiers {
            collect_criteria(qualifier, criteria);
        }
    }
}

impl<'a> ClauseValues<'a> {
    pub fn new(
        source: &'a Crosswalk,
        concepts: &'a Concepts,
        subject: &'a Subject,
        asked: &'a [(Test, bool)],
    ) -> Self {
        Self { source, rewriter: ValueRewriter { concepts, terms: &source.terms }, subject, asked }
    }

    pub fn apply(&self, plan: &mut ClausePlan, options: PlanOptions) {
        if self.is_field_of_other_schema() {
            self.demote_related_kinds(plan, options.lowest);
        }
        let has_meaning = |condition: &Condition| self.any_leaf(condition, has_meaning);
        if has_meaning(&plan.exact) || has_meaning(&plan.related) {
            *plan = plan.map_conditions(&mut |condition| self.rewrite(condition));
        }
        for choice in &mut plan.trace {
            let Some(field) = self.field(&choice.field) else { continue };
            for (test, is_narrower) in self.asked {
                choice.inferences.extend(self.rewriter.notes(field, test));
                if *is_narrower && field.broader.is_some() {
                    choice.inferences.push("the terms above each value are searched too".into());
                }
            }
        }
    }

    /// `condition`, with each of the clause's tests rewritten for its field.
    pub fn rewrite(&self, condition: &Condition) -> Condition {
        condition.map_leaves(&mut |leaf, _| {
            let Condition::Value { field, test, role } = leaf else { return leaf.clone() };
            let Some(field) = self.field(field).filter(|field| has_meaning(field)) else {
                return leaf.clone();
            };
            let rewritten = match self.subject {
                _ if !self.is_asked(test) => return leaf.clone(),
                Subject::Anywhere(_) => self.rewriter.bare_term(field, test, *role),
                _ => self.rewriter.field(field, test, *role),
            };
            let is_narrower = self.asked.iter().any(|(asked, narrower)| *narrower && asked == test);
            match &field.broader {
                Some(above) if is_narrower => {
                    let test = test.clone();
                    Condition::or([
                        rewritten,
                        Condition::Value { field: above.clone(), test, role: *role },
                    ])
                }
                _ => rewritten,
            }
        })
    }

    fn is_asked(&self, test: &Test) -> bool {
        match test {
            _ if self.asked.iter().any(|(asked, _)| asked == test) => true,
            Test::All(parts) | Test::Any(parts) => parts.iter().all(|part| self.is_asked(part)),
            _ => false,
        }
    }

    /// In its own schema a field is answered with no inference, and a path says just what it means.
    fn is_field_of_other_schema(&self) -> bool {
        matches!(self.subject, Subject::Field { schema, .. } if schema.name != self.source.name)
    }

    /// A value whose role is a related kind still matches, but not exactly.
    ///
    /// ```text
    /// exact      some(maker, name all "turner")
    /// strictly   some(maker, name all "turner" and not role in ["after", …])
    /// ```
    ///
    /// Unless only exact matches are wanted, the source is asked the first, and the second grades the
    /// hits. So the source does no more work, and one that cannot test roles keeps its total.
    fn demote_related_kinds(&self, plan: &mut ClausePlan, lowest: Grade) {
        if !self.any_leaf(&plan.exact, |field| !matches!(field.standing, Standing::Plain)) {
            return;
        }
        let strictly = plan.exact.map_leaves(&mut |leaf, _| match self
            .tested_field(leaf)
            .map(|field| &field.standing)
        {
            Some(Standing::Related) => Condition::FALSE,
            Some(Standing::ByRole { field, roles }) => {
                let test = Test::OneOf(roles.clone());
                let has_role = Condition::Value { field: field.clone(), test, role: Role::Filter };
                Condition::and([leaf.clone(), has_role.negated()])
            }
            Some(Standing::Plain) | None => leaf.clone(),
        });
        if lowest == Grade::Related {
            plan.strictly_exact = Some(strictly);
            return;
        }
        if strictly.is_false() && plan.gap.is_none() {
            plan.gap = Some(Gap::OnlyRelated);
        }
        plan.exact = strictly;
    }

    fn any_leaf(&self, condition: &Condition, is_wanted: impl Fn(&Field) -> bool) -> bool {
        let mut is_found = false;
        condition.visit_leaves(false, &mut |leaf, _| {
            is_found = is_found || self.tested_field(leaf).is_some_and(&is_wanted);
        });
        is_found
    }

    /// The field whose values a leaf tests for the asker's term, or looks up in a join.
    fn tested_field(&self, leaf: &Condition) -> Option<&'a Field> {
        match leaf {
            Condition::Value { field, role: Role::Score(_), .. }
            | Condition::SemiJoin { key: Some(Key::Field(field)), .. } => self.field(field),
            _ => None,
        }
    }

    fn field(&self, name: &str) -> Option<&'a Field> {
        self.source.find_exactly(name).map(|id| &self.source.fields[id])
    }
}

fn has_meaning(field: &Field) -> bool {
    field.domain != Domain::Words || field.authority.is_some() || field.broader.is_some()
}
