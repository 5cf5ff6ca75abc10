//! Shows a hit in the asker's schema, with its grade and the reason for it.

use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use proxenos_adapter_api as api;
use proxenos_mapping::rules::{CaseId, Crosswalk};
use proxenos_rewrite::{FieldBoosts, View, ViewField};

use super::fields::{fields_in_view, heading};
use super::reason::{Grader, text_reason};
use super::snippets::Highlighter;
use crate::answer::{Hit, Holding};
use crate::exec::records::Relative;
use crate::exec::{JoinedSearch, MergedHit, SearchId, SourceSearch, SourceSearches};

/// Shows the hits of one search.
pub(super) struct HitPresenter<'a> {
    joined: &'a JoinedSearch<'a>,
    searches: &'a SourceSearches,
    /// Sources that are asked the same share theirs. Each is made for the first hit that needs it.
    tools: IndexVec<SearchId, Arc<OnceLock<Tools<'a>>>>,
}

/// What showing a hit needs, where that is the same for all of a source's hits.
struct Tools<'a> {
    boosts: Arc<FieldBoosts>,
    views: IndexVec<CaseId, OnceLock<Arc<View>>>,
    highlighter: Highlighter,
    grader: Grader<'a>,
}

impl<'a> HitPresenter<'a> {
    pub fn new(joined: &'a JoinedSearch<'a>, searches: &'a SourceSearches) -> Self {
        let mut tools = IndexVec::<SearchId, Arc<OnceLock<_>>>::with_capacity(searches.len());
        let mut distinct: Vec<SearchId> = Vec::new();
        for (id, search) in searches.iter_enumerated() {
            match distinct.iter().find(|&&first| Arc::ptr_eq(&searches[first].asked, &search.asked))
            {
                Some(&first) => tools.push(tools[first].clone()),
                None => {
                    distinct.push(id);
                    tools.push(Arc::default())
                }
            };
        }
        Self { joined, searches, tools }
    }

    fn tools(&self, id: SearchId) -> &Tools<'a> {
        let plan = self.joined.plan;
        let SourceSearch { source, asked, .. } = &self.searches[id];
        self.tools[id].get_or_init(|| Tools {
            boosts: plan.catalog().rewriter.boosts(&source.crosswalk),
            views: source.crosswalk.cases.iter().map(|_| OnceLock::new()).collect(),
            highlighter: Highlighter::new(asked.scored_tests(), asked.text.as_deref()),
            grader: Grader::new(&asked.plan, &plan.query.crm.query),
        })
    }

    /// A hit as its source gave it, with no copies and no context.
    pub async fn hit(&self, id: SearchId, api::Hit { record, score, .. }: &api::Hit) -> Hit {
        let plan = self.joined.plan;
        let search = &self.searches[id];
        let crosswalk = &*search.source.crosswalk;
        let Tools { boosts, views, highlighter, grader } = self.tools(id);
        let case = crosswalk.case_of(record);
        let view =
            views[case].get_or_init(|| plan.catalog().rewriter.view(crosswalk, case, &plan.schema));

        let mut hit = Hit {
            source: search.name().clone(),
            id: record.id.clone(),
            title: boosts.heading(record).to_owned(),
            grade: grader.grade(record),
            // Rounded, since the digits that a wider float adds mean nothing.
            score: (f64::from(*score) * 1e4).round() / 1e4,
            fields: fields_in_view(record, view),
            reason: String::new(),
            holdings: vec![Holding { source: search.name().clone(), id: record.id.clone() }],
            snippets: Vec::new(),
            context: Vec::new(),
            contributors: self.joined.query.contributors(search.id, record),
        };
        if !plan.request.brief {
            hit.snippets = highlighter.snippets(record, |field| shown_name(field, crosswalk, view));
            hit.reason = grader.reason(record).await;
            if plan.text.is_some() {
                let has_query = !plan.request.query.trim().is_empty();
                let of_query = has_query.then_some(&*hit.reason);
                hit.reason = text_reason(&highlighter.fields_with_text(record), of_query);
            }
        }
        hit
    }

    pub async fn merged_hit(&self, merged: &MergedHit, ancestors: &[Relative]) -> Hit {
        let mut hit = self.hit(merged.search, &merged.hit).await;
        for (search, id) in &merged.copies {
            let source = self.searches[*search].name().clone();
            hit.holdings.push(Holding { source, id: id.clone() });
        }
        let boosts = &self.tools(merged.search).boosts;
        hit.context = ancestors.iter().map(|record| heading(record, boosts)).collect();
        hit
    }
}

/// What the asker calls a field of the source. If the view does not show it, its own name with a prefix.
fn shown_name(field: &Arc<str>, source: &Crosswalk, view: &View) -> String {
    let shows_it = |shown: &&ViewField| {
        [&shown.exact, &shown.variants, &shown.related].iter().any(|names| names.contains(field))
    };
    match view.fields.iter().find(shows_it) {
        Some(shown) => shown.name.to_string(),
        None => source.find(field).map(|id| source.index(id)).unwrap_or_default(),
    }
}
