//! The entry point: one set of schemas, and a cache of whatever their rules alone decide.

use std::sync::Arc;

use dashmap::DashMap;
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Criterion;
use proxenos_mapping::rules::{CaseId, Crosswalk, FieldId, Schemas};
use proxenos_model::SortKey;

use crate::catalog::MappingCatalog;
use crate::crm_query::CrmQuery;
use crate::fields::{FacetMapping, FieldBoosts, View, sort_key};
use crate::plan::{Grade, Plan, PlanOptions, Planner, PreparedPlans, TooComplex};
use crate::query::{Order, Query, SchemaField};
use crate::question::Question;

/// Rewrites queries. It can be shared between threads, and gets quicker as it is used.
///
/// The [crate's documentation](crate) has an example.
pub struct Rewriter {
    pub(crate) schemas: Schemas,
    // A `u64` in a key is the fingerprint of a crosswalk.
    questions: DashMap<(u64, FieldId), Arc<Question>>,
    views: DashMap<(u64, CaseId, u64), Arc<View>>,
    boosts: DashMap<u64, Arc<FieldBoosts>>,
    facets: DashMap<FacetKey, Arc<FacetMapping>>,
    pub(crate) prepared: PreparedPlans,
}

/// The catalog is part of it, since a join with another source may add to what a field finds.
#[derive(PartialEq, Eq, Hash)]
struct FacetKey {
    schema: u64,
    field: FieldId,
    source: u64,
    catalog: u64,
    lowest: Grade,
}

impl Rewriter {
    /// A rewriter for queries in any of `schemas`.
    pub fn new(schemas: Schemas) -> Self {
        Self {
            schemas,
            questions: DashMap::new(),
            views: DashMap::new(),
            boosts: DashMap::new(),
            facets: DashMap::new(),
            prepared: PreparedPlans::default(),
        }
    }

    /// The schemas that can be asked in.
    pub fn schemas(&self) -> &Schemas {
        &self.schemas
    }

    /// The CRM, with any extensions.
    pub fn ontology(&self) -> &Ontology {
        &self.schemas.vocabulary.ontology
    }

    /// Puts a parsed query into CRM terms.
    pub fn to_crm(&self, query: Query) -> CrmQuery {
        CrmQuery::new(query, &|schema, field| self.question(schema, field))
    }

    /// Plans `query` for every mapping in `catalog`.
    pub fn plan(
        &self,
        query: &CrmQuery,
        catalog: &MappingCatalog,
        options: PlanOptions,
    ) -> Result<Plan, TooComplex> {
        self.plan_until(query, catalog, options, &|| false)
    }

    /// [`Rewriter::plan`], which asks `is_cancelled` often, and fails soon after it returns true.
    pub fn plan_until(
        &self,
        query: &CrmQuery,
        catalog: &MappingCatalog,
        options: PlanOptions,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Plan, TooComplex> {
        let planner = Planner::new(&self.schemas, catalog, options);
        planner.with_prepared(&self.prepared).with_cancellation(is_cancelled).plan(query)
    }

    /// [`Rewriter::plan`] without prepared plans, for a catalog or a term that is used only once.
    pub fn plan_uncached(
        &self,
        query: &CrmQuery,
        catalog: &MappingCatalog,
        options: PlanOptions,
    ) -> Result<Plan, TooComplex> {
        Planner::new(&self.schemas, catalog, options).plan(query)
    }

    /// What a field of `schema` asks, in CRM terms.
    pub fn question(&self, schema: &Crosswalk, field: FieldId) -> Arc<Question> {
        let make = || Arc::new(Question::of_field(&schema.fields[field], &self.schemas.vocabulary));
        self.questions.entry((schema.fingerprint, field)).or_insert_with(make).clone()
    }

    /// How records of one `case` of `source` are shown in `schema`.
    pub fn view(&self, source: &Crosswalk, case: CaseId, schema: &Crosswalk) -> Arc<View> {
        let question_of = |field| self.question(schema, field);
        let make = || Arc::new(View::new(source, case, schema, question_of, self.ontology()));
        let key = (source.fingerprint, case, schema.fingerprint);
        self.views.entry(key).or_insert_with(make).clone()
    }

    /// How much each field of `source` counts.
    pub fn boosts(&self, source: &Crosswalk) -> Arc<FieldBoosts> {
        let make = || Arc::new(FieldBoosts::new(source, &self.schemas.vocabulary));
        self.boosts.entry(source.fingerprint).or_insert_with(make).clone()
    }

    /// The asker's `order`, in the fields of `source`.
    pub fn sort_key(&self, order: &Order, source: &Crosswalk) -> SortKey {
        let view_of = |case| self.view(source, case, &order.by.schema);
        let views: Vec<_> = source.cases.indices().map(view_of).collect();
        sort_key(order, source, &views)
    }

    /// The values of `source` that a facet on the field `asked` counts. For a graph, `source` is the
    /// crosswalk that shows its nodes.
    pub fn facet_mapping(
        &self,
        asked: &SchemaField,
        source: &Arc<Crosswalk>,
        catalog: &MappingCatalog,
        lowest: Grade,
    ) -> Result<Arc<FacetMapping>, TooComplex> {
        let key = FacetKey {
            schema: asked.schema.fingerprint,
            field: asked.field,
            source: source.fingerprint,
            catalog: catalog.fingerprint(),
            lowest,
        };
        let make = || {
            let mut catalog = catalog.clone();
            let mapping = catalog.add_crosswalk(source);
            let query = self.to_crm(Query::of_field(asked.clone(), Criterion::anything()));
            let plan =
                self.plan_uncached(&query, &catalog, PlanOptions { lowest, trace: false })?;
            let plan = &plan.sources[mapping];
            let concepts = &self.schemas.concepts;
            Ok(Arc::new(FacetMapping::new(plan, source, asked.value_type(), concepts)))
        };
        Ok(self.facets.entry(key).or_try_insert_with(make)?.clone())
    }
}
