//! A whole search, planned: its query, filters, order and facets, in each source's own fields.

use std::collections::BTreeMap;
use std::sync::Arc;

use proxenos_adapter_api::{Condition, SortKey};
use proxenos_mapping::rules::Crosswalk;
use proxenos_model::Zones;
use proxenos_rewrite::query::{Order, SchemaField};
use proxenos_rewrite::{FacetMapping, FieldBoosts, MappingCatalog, MappingId, PlanOptions, zones};

use super::parse::{FacetBy, ParsedSearch};
use super::query::QueryPlan;
use super::text::TextPlan;
use crate::error::Error;
use crate::request::SearchRequest;
use crate::sources::{ConnectedSource, Snapshot};

/// All that the rules decide about a search. The later stages read it, and do not change it.
pub struct SearchPlan {
    pub request: Arc<SearchRequest>,
    pub query: Arc<QueryPlan>,
    /// Set once the request's text, if it has any, is understood.
    pub text: Option<TextPlan>,
    /// All filters as one query.
    pub filter: Option<QueryPlan>,
    /// The schema to show hits in.
    pub schema: Arc<Crosswalk>,
    /// One for each of the request's.
    pub facets: Vec<FacetBy>,
    order: Vec<Order>,
    /// For each mapping that the query can match in.
    results: BTreeMap<MappingId, ResultPlan>,
}

/// How the matches in one mapping are scored, sorted and counted.
pub struct ResultPlan {
    pub boosts: Arc<FieldBoosts>,
    pub zones: Arc<Zones>,
    /// For a graph, whose pattern cannot be scored on a record: the query in the fields that show it.
    pub scoring: Option<Condition>,
    /// Empty for relevance.
    pub sort: Arc<[SortKey]>,
    /// One for each of [`SearchPlan::facet_fields`].
    pub facets: Vec<Arc<FacetMapping>>,
}

impl SearchPlan {
    pub fn new(
        request: Arc<SearchRequest>,
        parsed: ParsedSearch,
        catalog: Arc<Snapshot>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let ParsedSearch { query, filter, schema, order, facets } = parsed;
        let options = PlanOptions { lowest: request.lowest_grade, trace: false };
        let query = QueryPlan::new(query, catalog, &request.sources, options, is_cancelled)?;
        let plan_filter = |filter| {
            let (catalog, searched) = (query.catalog.clone(), query.searched.clone());
            QueryPlan::for_sources(filter, catalog, searched, options, is_cancelled)
        };
        let filter = filter.map(plan_filter).transpose()?;
        let (query, results) = (Arc::new(query), BTreeMap::new());
        let plan = Self { request, query, text: None, filter, schema, facets, order, results };

        let mut results = BTreeMap::new();
        for &id in &plan.query.searched {
            if let Some((source, mapping)) = plan.catalog().open(id)
                && !plan.query.plan.sources[mapping].condition.is_false()
                && !results.contains_key(&mapping)
            {
                results.insert(mapping, plan.plan_results(source)?);
            }
        }
        Ok(Self { results, ..plan })
    }

    fn plan_results(&self, source: &ConnectedSource) -> Result<ResultPlan, Error> {
        let Snapshot { rewriter, mappings, .. } = self.catalog();
        let QueryPlan { crm, options, .. } = &*self.query;
        let crosswalk = &source.crosswalk;

        let mut facets = Vec::new();
        for field in self.facet_fields() {
            facets.push(rewriter.facet_mapping(field, crosswalk, mappings, options.lowest)?);
        }
        let mut scoring = None;
        if !source.kind().can_recheck() {
            let mut alone = MappingCatalog::default();
            let mapping = alone.add_crosswalk(crosswalk);
            let plan = rewriter.plan_uncached(crm, &alone, *options)?;
            scoring = Some(plan.sources[mapping].condition.clone());
        }
        let sort = self.order.iter().map(|order| rewriter.sort_key(order, crosswalk)).collect();
        let zones = zones(crosswalk, &rewriter.schemas().vocabulary);
        Ok(ResultPlan { boosts: rewriter.boosts(crosswalk), zones, scoring, sort, facets })
    }

    pub fn catalog(&self) -> &Snapshot {
        &self.query.catalog
    }

    /// `None` if the query cannot match in that mapping.
    pub fn results(&self, mapping: MappingId) -> Option<&ResultPlan> {
        self.results.get(&mapping)
    }

    /// The facets that the sources count, which is all but the one by source.
    pub fn facet_fields(&self) -> impl Iterator<Item = &SchemaField> {
        self.facets.iter().filter_map(|facet| match facet {
            FacetBy::Field(field) => Some(field),
            FacetBy::Source => None,
        })
    }

    /// All that decides which hits there are and in what order. A page token is bound to it.
    pub fn identity(&self) -> String {
        self.identity_if(self.text.as_ref().is_some_and(|text| text.is_relaxed))
    }

    /// The same, if words of the text were given up or were not.
    pub fn identity_if(&self, is_relaxed: bool) -> String {
        let text = |part: &QueryPlan| part.crm.query.text();
        let order: Vec<_> = self.order.iter().map(Order::to_string).collect();
        let SearchRequest { sources, keep_duplicates, lowest_grade, .. } = &*self.request;
        let filter = self.filter.as_ref().map(text);
        let parts = (text(&self.query), filter, order, sources, keep_duplicates);
        let identity = serde_json::to_string(&(*lowest_grade as u8, parts)).unwrap_or_default();
        match self.request.text.as_str() {
            "" => identity,
            typed => format!("{identity} {is_relaxed} {typed}"),
        }
    }
}
