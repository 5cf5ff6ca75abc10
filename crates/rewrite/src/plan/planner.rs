//! Plans each clause of a query for each mapping of a catalog.

use std::cell::RefCell;
use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Criterion;
use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_model::Condition;

use super::clause::ClausePlan;
use super::crosswalk::CrosswalkPlanner;
use super::graph::GraphPlanner;
use super::options::PlanOptions;
use super::prepared::{PreparedKey, PreparedPlan, PreparedPlans};
use super::source::{Plan, SourcePlan};
use super::values::{ClauseValues, asked_tests};
use crate::catalog::{Mapping, MappingCatalog, MappingId};
use crate::crm_query::CrmQuery;
use crate::query::{ClauseId, Subject};
use crate::semijoin::KeySets;
use crate::unfold::{Joins, Unfolder};

/// A clause took more steps to unfold than are allowed.
#[derive(Debug, thiserror::Error)]
#[error("`{clause}` goes back and forth too often to be rewritten")]
#[non_exhaustive]
pub struct TooComplex {
    clause: String,
}

type PerMapping<T> = IndexVec<MappingId, T>;

/// Makes one plan.
pub(crate) struct Planner<'a> {
    schemas: &'a Schemas,
    catalog: &'a MappingCatalog,
    options: PlanOptions,
    prepared: Option<&'a PreparedPlans>,
    key_sets: RefCell<KeySets>,
    is_cancelled: &'a dyn Fn() -> bool,
}

impl<'a> Planner<'a> {
    pub fn new(schemas: &'a Schemas, catalog: &'a MappingCatalog, options: PlanOptions) -> Self {
        Self {
            schemas,
            catalog,
            options,
            prepared: None,
            key_sets: RefCell::default(),
            is_cancelled: &|| false,
        }
    }

    /// Fails soon after `is_cancelled` returns true. A prepared plan is still made whole, since it
    /// is kept for other queries.
    pub fn with_cancellation(self, is_cancelled: &'a dyn Fn() -> bool) -> Self {
        Self { is_cancelled, ..self }
    }

    /// Takes the plans of fields from `prepared`, and keeps new ones there.
    pub fn with_prepared(self, prepared: &'a PreparedPlans) -> Self {
        Self { prepared: Some(prepared), ..self }
    }

    pub fn plan(self, query: &CrmQuery) -> Result<Plan, TooComplex> {
        let sources = self.plan_query(query)?.into_iter().map(Arc::new).collect();
        Ok(Plan { sources, key_sets: self.key_sets.into_inner() })
    }

    fn plan_query(&self, query: &CrmQuery) -> Result<PerMapping<SourcePlan>, TooComplex> {
        let no_clauses = |_| IndexVec::with_capacity(query.clauses.len());
        let mut clauses: PerMapping<_> = self.catalog.iter().map(no_clauses).collect();
        for (id, clause) in query.clauses.iter_enumerated() {
            if (self.is_cancelled)() {
                return Err(TooComplex { clause: query.query.clauses[id].text.clone() });
            }
            let plans = match &clause.nested {
                Some(inner) => self.plan_nested(query, id, &self.plan_query(inner)?)?,
                None => self.plan_fields_and_values(query, id)?,
            };
            for (mapping, plan) in plans.into_iter_enumerated() {
                clauses[mapping].push(plan);
            }
        }
        let logic = &query.query.logic;
        Ok(clauses.into_iter().map(|clauses| SourcePlan::new(logic, clauses)).collect())
    }

    /// Chooses the fields that answer a clause, and then rewrites its terms for their values.
    fn plan_fields_and_values(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
    ) -> Result<PerMapping<ClausePlan>, TooComplex> {
        let first_set = self.key_sets.borrow().next_idx();
        let criterion = query.criterion(clause);
        let mut plans = match self.plan_from_prepared(query, clause) {
            Some(plans) => plans,
            None => self.plan_clause(query, clause, criterion, &self.unfolder(criterion))?,
        };

        let subject = &query.query.clauses[clause].subject;
        let asked = asked_tests(subject);
        let mut key_sets = self.key_sets.borrow_mut();
        for (id, crosswalk) in self.catalog.crosswalks() {
            let values = ClauseValues::new(crosswalk, &self.schemas.concepts, subject, &asked);
            values.apply(&mut plans[id], self.options);
            for key_query in key_sets[first_set..].iter_mut().flat_map(|set| &mut set.queries) {
                if key_query.mapping == id {
                    key_query.condition = values.rewrite(&key_query.condition);
                }
            }
        }
        Ok(plans)
    }

    /// All mappings share one unfolder for a clause, and so share the key sets that it defines.
    fn plan_clause<'g>(
        &'g self,
        query: &CrmQuery,
        clause: ClauseId,
        criterion: Option<&Criterion>,
        unfolder: &Unfolder<'g>,
    ) -> Result<PerMapping<ClausePlan>, TooComplex> {
        let subject = &query.query.clauses[clause].subject;
        let question = &query.clauses[clause].question;
        let mut plans = PerMapping::new();
        for (id, mapping) in self.catalog.iter() {
            plans.push(match mapping {
                Mapping::Crosswalk { crosswalk, .. } => {
                    self.for_crosswalk(crosswalk, unfolder).plan(subject, question, criterion)
                }
                Mapping::Graph(graph) => {
                    let joiner =
                        |branch: &_, classes: &[_]| unfolder.iris_for_graph(branch, classes, id);
                    let planner = GraphPlanner { graph, schemas: self.schemas };
                    planner.plan(query, clause, self.options.lowest, &joiner)
                }
            });
        }
        check_steps(unfolder, query, clause)?;
        Ok(plans)
    }

    /// `None` if the clause has no prepared plan, and must be unfolded with its own term.
    fn plan_from_prepared(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
    ) -> Option<PerMapping<ClausePlan>> {
        let prepared = self.prepared?;
        let Subject::Field { schema, field, criterion } = &query.query.clauses[clause].subject
        else {
            return None;
        };
        // A graph's patterns hold the term in other forms, which cannot be filled in afterwards.
        if self.catalog.graphs().next().is_some() {
            return None;
        }
        let tests = criterion.tests();
        let key = PreparedKey {
            catalog: self.catalog.fingerprint(),
            options: self.options,
            schema: schema.fingerprint,
            field: *field,
            has_test: tests.each_ref().map(Option::is_some),
        };
        let plan = prepared.get_or_prepare(key, || self.prepare(query, clause, key.has_test))?;
        plan.bind(&tests, &self.schemas.concepts, &mut self.key_sets.borrow_mut())
    }

    /// Plans a clause by itself, with a placeholder for its term.
    fn prepare(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
        has_test: [bool; 3],
    ) -> Option<PreparedPlan> {
        let planner = Planner::new(self.schemas, self.catalog, self.options);
        let placeholder = Criterion::placeholder(has_test);
        let unfolder = planner.unfolder(Some(&placeholder));
        let plans = planner.plan_clause(query, clause, Some(&placeholder), &unfolder).ok()?;
        let constants = unfolder.into_tested_constants();
        Some(PreparedPlan::new(plans, planner.key_sets.take(), constants))
    }

    /// Plans a clause whose path ends at a record that must meet another query, planned as `inner`.
    ///
    /// ```text
    /// query   dc.title = leaf and/within dc.title = album
    /// inner   title all "album"
    /// plan    title all "leaf" and parent in #1
    /// #1      the ids of: title all "album" or parent in #1
    /// ```
    ///
    /// A match is exact if the record at the end meets the inner query exactly.
    fn plan_nested(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
        inner: &PerMapping<SourcePlan>,
    ) -> Result<PerMapping<ClausePlan>, TooComplex> {
        let exact = self.plan_path_to(query, clause, |mapping| inner[mapping].exact())?;
        let any_grade = if inner.iter().all(|plan| *plan.exact() == plan.condition) {
            exact.clone()
        } else {
            self.plan_path_to(query, clause, |mapping| &inner[mapping].condition)?
        };

        let mut plans = PerMapping::new();
        for ((exact, any_grade), inner) in exact.into_iter().zip(any_grade).zip(inner) {
            plans.push(match (exact, any_grade) {
                (Some(exact), Some(any_grade)) if !inner.is_incomplete => {
                    nested_clause(exact, any_grade, inner)
                }
                _ => ClausePlan::exact(Condition::FALSE).with_unknown(Condition::TRUE),
            });
        }
        Ok(plans)
    }

    /// For each mapping, the condition that the clause's path leads to a record that meets `end`.
    /// It is false for a crosswalk that cannot express that, and `None` for an RDF source whose
    /// `end` cannot be written as a graph pattern.
    fn plan_path_to<'e>(
        &self,
        query: &CrmQuery,
        clause: ClauseId,
        end: impl Fn(MappingId) -> &'e Condition,
    ) -> Result<PerMapping<Option<Condition>>, TooComplex> {
        let question = &query.clauses[clause].question;
        let crosswalks = self.catalog.crosswalks();
        let ends: Vec<_> =
            crosswalks.map(|(id, source)| (&source.graph, end(id).clone())).collect();
        let unfolder = self.unfolder(None).with_slot_records(&ends);

        let mut conditions = PerMapping::new();
        for (id, mapping) in self.catalog.iter() {
            conditions.push(match mapping {
                Mapping::Crosswalk { crosswalk, .. } => {
                    Some(self.for_crosswalk(crosswalk, &unfolder).plan_through_crm(question).exact)
                }
                Mapping::Graph(graph) => {
                    GraphPlanner { graph, schemas: self.schemas }.plan_nested(question, end(id))
                }
            });
        }
        check_steps(&unfolder, query, clause)?;
        Ok(conditions)
    }

    fn ontology(&self) -> &'a Ontology {
        &self.schemas.vocabulary.ontology
    }

    fn unfolder<'g>(&'g self, criterion: Option<&'g Criterion>) -> Unfolder<'g> {
        Unfolder::new(self.ontology(), criterion)
            .with_values(self.schemas)
            .with_joins(Joins::new(self.catalog, &self.schemas.thesaurus, &self.key_sets))
            .with_tracing(self.options.trace)
            .with_cancellation(self.is_cancelled)
    }

    fn for_crosswalk<'u, 'g>(
        &'g self,
        source: &'g Crosswalk,
        unfolder: &'u Unfolder<'g>,
    ) -> CrosswalkPlanner<'u, 'g> {
        CrosswalkPlanner { source, ontology: self.ontology(), unfolder, options: self.options }
    }
}

fn check_steps(unfolder: &Unfolder, query: &CrmQuery, clause: ClauseId) -> Result<(), TooComplex> {
    if unfolder.is_exhausted() {
        return Err(TooComplex { clause: query.query.clauses[clause].text.clone() });
    }
    Ok(())
}

fn nested_clause(exact: Condition, any_grade: Condition, inner: &SourcePlan) -> ClausePlan {
    if any_grade == exact || any_grade.is_false() {
        return ClausePlan::exact(exact);
    }
    let relations = inner.clauses.iter().flat_map(|clause| clause.relations.clone()).collect();
    ClausePlan::new(exact, any_grade, relations)
}
