//! Assembles the response to a search, and the events that a streamed search sends before it.

use std::collections::VecDeque;

use proxenos_adapter_api as api;
use proxenos_budget::checkpoint;

use super::facets::FacetPresenter;
use super::hit::HitPresenter;
use super::status::status;
use crate::answer::{Interpretation, SearchEvent, SearchResponse};
use crate::exec::records::Relative;
use crate::exec::{JoinedSearch, Outcome, Page, SearchId, SourceSearches, SourceSummary};
use crate::sources::SourceId;

pub struct SearchPresenter<'a> {
    joined: &'a JoinedSearch<'a>,
    searches: &'a SourceSearches,
    hits: HitPresenter<'a>,
}

impl<'a> SearchPresenter<'a> {
    pub fn new(joined: &'a JoinedSearch<'a>, searches: &'a SourceSearches) -> Self {
        Self { joined, searches, hits: HitPresenter::new(joined, searches) }
    }

    fn search_of(&self, source: SourceId) -> Option<SearchId> {
        self.searches.binary_search_by_key(&source, |search| search.id).ok()
    }

    fn interpretation(&self) -> Option<Interpretation> {
        Some(self.joined.plan.text.as_ref()?.interpretation.clone())
    }

    /// The start of the search, and then each source that will not be asked.
    pub fn opening_events(&self) -> Vec<SearchEvent> {
        let plan = self.joined.plan;
        let searched = &plan.query.searched;
        let names = searched.iter().map(|&source| plan.catalog().entries[source].name.clone());
        let schema = plan.schema.name.clone();
        let interpretation = self.interpretation();
        let mut events =
            vec![SearchEvent::Started { sources: names.collect(), schema, interpretation }];
        for &source in searched {
            if self.search_of(source).is_none_or(|id| !self.searches[id].is_asked()) {
                let summary = SourceSummary::new(self.joined, source, None);
                let status = status(self.joined, &summary, false);
                events.push(SearchEvent::Answered { status, hits: Vec::new() });
            }
        }
        events
    }

    /// One source's answer. After an offset its first hits are not on the page, so none are shown.
    pub async fn answer_event(
        &self,
        id: SearchId,
        outcome: &Outcome,
        hits: &VecDeque<api::Hit>,
    ) -> SearchEvent {
        let request = &self.joined.plan.request;
        let count = if request.offset == 0 { request.limit } else { 0 };
        let mut shown = Vec::new();
        for hit in hits.iter().take(count) {
            shown.push(self.hits.hit(id, hit).await);
            checkpoint().await;
        }
        let summary = SourceSummary::new(self.joined, self.searches[id].id, Some(outcome));
        SearchEvent::Answered { status: status(self.joined, &summary, false), hits: shown }
    }

    /// `ancestors` has a list for each of the page's hits, or is empty if they are not wanted.
    pub async fn response(
        &self,
        page: &Page,
        ancestors: &[Vec<Relative>],
        next_page_token: String,
    ) -> SearchResponse {
        let plan = self.joined.plan;
        let mut summaries = Vec::with_capacity(plan.query.searched.len());
        let mut sources = Vec::with_capacity(plan.query.searched.len());
        for &source in &plan.query.searched {
            let search = self.search_of(source);
            let outcome = search.and_then(|id| page.outcomes[id].as_ref());
            let summary = SourceSummary::new(self.joined, source, outcome);
            let merges_within_page = search.is_some_and(|id| page.merged_within_page.contains(&id));
            sources.push(status(self.joined, &summary, merges_within_page));
            summaries.push(summary);
            checkpoint().await;
        }
        let partial = summaries.iter().any(|summary| !summary.state.is_complete());

        let mut hits = Vec::with_capacity(page.hits.len());
        for (position, hit) in page.hits.iter().enumerate() {
            let ancestors = ancestors.get(position).map_or(&[][..], Vec::as_slice);
            hits.push(self.hits.merged_hit(hit, ancestors).await);
            checkpoint().await;
        }
        let facets = FacetPresenter { plan, searches: self.searches, page, summaries: &summaries };
        let steps = self.joined.parts().flat_map(|part| &part.steps);
        SearchResponse {
            total: page.total,
            total_is_exact: page.total_is_exact && !partial,
            may_have_duplicates: page.duplicates.is_none(),
            partial,
            hits,
            sources,
            facets: facets.facets().await,
            joins: steps.map(|step| step.report.clone()).collect(),
            next_page_token,
            schema: plan.schema.name.clone(),
            crm_query: plan.query.crm.text(plan.catalog().rewriter.ontology()),
            interpretation: self.interpretation(),
        }
    }
}
