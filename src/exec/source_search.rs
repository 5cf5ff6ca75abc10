//! What each source is asked in one search.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_adapter_api::{
    Condition, EmbeddedIndex, FacetRequest, SortKey, SourceKind, Statistics,
};
use proxenos_mapping::path::ValueType;
use proxenos_model::{RecordNumber, SourceError, TextSearch, Zones};
use proxenos_rewrite::SourcePlan;

use super::fetch::SourceRequest;
use super::join::JoinedSearch;
use crate::plan::{ResultPlan, SearchPlan};
use crate::sources::{ConnectedSource, SourceId};

/// How many values of a facet a live source is asked for. Any that it has beyond these are missed.
const LIVE_FACET_VALUES: usize = 5000;

index_vec::define_index_type! {
    /// A position among the sources that a query can match in. They are in the order of their names.
    pub struct SearchId = u32;
}

pub type SourceSearches = IndexVec<SearchId, SourceSearch>;

/// One source's part in a search.
pub struct SourceSearch {
    pub id: SourceId,
    pub source: Arc<ConnectedSource>,
    pub kind: SourceKind,
    /// Shared by the sources that are asked the same.
    pub asked: Arc<SourceQuery>,
}

/// A search in the fields of one mapping, with its keys bound and its fields boosted.
pub struct SourceQuery {
    /// The plan that `query` was made from.
    pub plan: Arc<SourcePlan>,
    /// The query alone. It decides which copies there are, and which of them stands for the others.
    /// For a live source it includes the typed text.
    pub query: Condition,
    /// The typed text, which gives the scores.
    pub text: Option<Arc<TextSearch>>,
    /// The query and the filters, if there are any.
    filtered: Option<Condition>,
    /// The query in the fields that the source returns, if those are not the ones that it is asked.
    scoring: Option<Condition>,
    pub zones: Arc<Zones>,
    /// Empty for relevance.
    pub sort: Arc<[SortKey]>,
    pub facets: Vec<FacetRequest>,
}

impl SourceQuery {
    /// What the source is asked: the query and the filters.
    pub fn condition(&self) -> &Condition {
        self.filtered.as_ref().unwrap_or(&self.query)
    }

    /// What the mediator scores and highlights a record by.
    pub fn scored_tests(&self) -> &Condition {
        self.scoring.as_ref().unwrap_or(&self.query)
    }

    /// Whether the filters may hide some of the query's matches.
    pub fn is_filtered(&self) -> bool {
        *self.condition() != self.query
    }
}

impl SourceSearch {
    /// One for each searched source that the query can match in.
    pub fn all(joined: &JoinedSearch) -> SourceSearches {
        let plan = joined.plan;
        let can_match = |id: &&SourceId| {
            joined.query.bound_plan(**id).is_some_and(|bound| !bound.condition.is_false())
        };
        let ids: Vec<_> = plan.query.searched.iter().filter(can_match).copied().collect();

        let mut searches = SourceSearches::with_capacity(ids.len());
        let mut shared: Vec<(_, Arc<SourceQuery>)> = Vec::new();
        for &id in &ids {
            let Some((source, mapping)) = plan.catalog().open(id) else { continue };
            let Some(results) = plan.results(mapping) else { continue };
            let Some(query) = joined.query.bound_plan(id) else { continue };
            let filter = joined.filter.as_ref().and_then(|filter| filter.bound_plan(id));
            let kind = source.kind();

            let text = plan.text.as_ref().and_then(|text| text.searches.get(&mapping));
            let is_sent_cql = text.is_some() && kind.text_index().is_none();
            let cql = match &joined.text {
                Some(cql) if is_sent_cql => cql.bound_plan(id),
                _ => None,
            };

            let parts = [Some(query), filter, cql].map(|part| part.map(Arc::as_ptr));
            let key = (parts, is_sent_cql, kind.honours_any_request());
            let asked = match shared.iter().find(|(known, _)| *known == key) {
                Some((_, asked)) => asked.clone(),
                None => {
                    let facets = facet_requests(plan, results, &kind, ids.len() == 1);
                    let words = match cql {
                        Some(cql) => cql.condition.clone(),
                        None if is_sent_cql => Condition::FALSE,
                        None => Condition::TRUE,
                    };
                    let asked = source_query(query, words, filter, results, facets);
                    let asked = Arc::new(SourceQuery { text: text.cloned(), ..asked });
                    shared.push((key, asked.clone()));
                    asked
                }
            };
            searches.push(Self { id, source: source.clone(), kind, asked });
        }
        searches
    }

    pub fn name(&self) -> &String {
        &self.source.name
    }

    pub fn index(&self) -> Option<&dyn EmbeddedIndex> {
        self.kind.index().map(|index| &**index)
    }

    /// The typed text, if the source is asked that apart from its condition.
    pub fn indexed_text(&self) -> Option<Arc<TextSearch>> {
        self.kind.text_index().and(self.asked.text.clone())
    }

    /// Those of an index's `records` that have the typed text, if there is any. This blocks.
    pub fn with_text(
        &self,
        records: Vec<RecordNumber>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<RecordNumber>, SourceError> {
        match self.kind.text_index().zip(self.asked.text.as_ref()) {
            Some((index, text)) => {
                index.text_matches(text, Some(&records), usize::MAX, is_cancelled)
            }
            None => Ok(records),
        }
    }

    /// False if the filters leave nothing to ask.
    pub fn is_asked(&self) -> bool {
        !self.asked.condition().is_false()
    }

    /// A request for its first `limit` hits, in the order in which they are merged.
    pub(super) fn page_request(&self, limit: usize, statistics: &Statistics) -> SourceRequest {
        let mut page = SourceRequest::new(&self.source, self.asked.condition().clone(), limit);
        page.request.sort = self.asked.sort.to_vec();
        page.request.ties_by_id = true;
        page.request.text = self.indexed_text();
        if self.kind.has_comparable_scores() {
            page.request.statistics = Some(statistics.clone());
        }
        page
    }
}

/// `words` is the typed text, for a source that is sent it as a condition.
fn source_query(
    plan: &Arc<SourcePlan>,
    words: Condition,
    filter: Option<&Arc<SourcePlan>>,
    results: &ResultPlan,
    facets: Vec<FacetRequest>,
) -> SourceQuery {
    let mut query = results.boosts.apply(&plan.condition);
    if !words.is_true() {
        query = Condition::and([query, results.boosts.apply(&words)]);
    }
    SourceQuery {
        plan: plan.clone(),
        filtered: filter
            .map(|filter| Condition::and([query.clone(), filter.condition.as_filter()])),
        scoring: results.scoring.as_ref().map(|scoring| results.boosts.apply(scoring)),
        query,
        text: None,
        zones: results.zones.clone(),
        sort: results.sort.clone(),
        facets,
    }
}

fn facet_requests(
    plan: &SearchPlan,
    results: &ResultPlan,
    kind: &SourceKind,
    is_only_source: bool,
) -> Vec<FacetRequest> {
    let mut requests = Vec::new();
    for (field, mapping) in plan.facet_fields().zip(&results.facets) {
        let by_years = field.value_type() == ValueType::Date;
        // A value that is rare in each source may be common in all together, so each source is asked
        // for as many values as it can give.
        let limit = if !kind.honours_any_request() {
            LIVE_FACET_VALUES
        } else if is_only_source && !by_years {
            2 * plan.request.facet_limit
        } else {
            usize::MAX
        };
        let fields = mapping.fields.clone();
        requests.push(FacetRequest {
            fields,
            limit,
            by_years,
            selection: mapping.condition.clone(),
            grouping: mapping.grouping.clone(),
        });
    }
    requests
}
