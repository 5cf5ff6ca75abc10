//! One request to one source.

use std::sync::Arc;

use proxenos_adapter_api::{Condition, Count, Facet, FacetCounter, Request, Response, SourceError};
use tokio::time::Instant;

use super::batches;
use super::pushdown::Pushdown;
use super::scan::{Scan, fill_page};
use crate::sources::ConnectedSource;

/// If a source counts no facets, they are counted over this many of its hits.
const FACET_SAMPLE: usize = 100;

pub struct SourceRequest {
    pub source: Arc<ConnectedSource>,
    pub request: Request,
    /// The total that was given with the page before. It is repeated if the source only estimates.
    pub earlier_total: Option<u64>,
    /// Set if the source is known to evaluate the whole condition, and need not be asked about it.
    pub skips_pushdown: bool,
}

pub struct Reply {
    pub response: Response,
    /// Why hits may be missing.
    pub caveats: Vec<String>,
    /// Whether the facets count only some of the matches.
    pub is_sample: bool,
}

/// How a condition is put to a source.
#[derive(Default)]
struct Delivery {
    /// Conditions that together find all that it does, and maybe more. Empty if it is sent as it is.
    substitutes: Vec<Condition>,
    caveats: Vec<String>,
}

impl SourceRequest {
    /// For the first `limit` matches, whole, and with no total.
    pub fn new(source: &Arc<ConnectedSource>, condition: Condition, limit: usize) -> Self {
        let mut request = Request::new(condition, limit);
        request.projection = source.projection();
        request.count = false;
        Self {
            source: source.clone(),
            request,
            earlier_total: None,
            skips_pushdown: source.kind().honours_any_request(),
        }
    }

    /// The same, where only the records' keys and identifiers are needed.
    pub fn for_keys(source: &Arc<ConnectedSource>, condition: Condition, limit: usize) -> Self {
        let mut new = Self::new(source, condition, limit);
        new.request.projection = source.kind().key_projection();
        new
    }

    pub async fn run(mut self, deadline: Instant) -> Result<Reply, SourceError> {
        let Delivery { substitutes, mut caveats } = self.delivery().await?;
        let can_sort = self.source.adapter.capabilities_for(&self.request).sort;
        if !can_sort && self.request.sort.iter().all(|key| key.fields.is_empty()) {
            self.request.sort.clear();
        }
        // Each batch has an order of its own, so their hits must be sorted together.
        let must_sort = (!can_sort && !self.request.sort.is_empty()) || substitutes.len() > 1;

        let (mut response, is_sample) = if must_sort || !substitutes.is_empty() {
            let scan =
                Scan { source: &self.source, request: &self.request, substitutes, must_sort };
            scan.run(deadline).await?
        } else {
            self.send_unchanged(deadline).await?
        };
        caveats.extend(response.incomplete.take());
        if !response.total.exact
            && let Some(earlier) = self.earlier_total
        {
            response.total.value = earlier;
        }
        response.total.exact &= caveats.is_empty();
        Ok(Reply { response, caveats, is_sample })
    }

    async fn delivery(&self) -> Result<Delivery, SourceError> {
        let mut delivery = Delivery::default();
        if self.skips_pushdown {
            return Ok(delivery);
        }
        let adapter = &*self.source.adapter;
        let condition = &self.request.condition;
        let max_keys = adapter.capabilities().key_batch.unwrap_or(usize::MAX);
        let can_recheck = adapter.kind().can_recheck();

        let batches = batches::split(condition, max_keys);
        let mut is_changed = batches.is_some();
        for batch in batches.unwrap_or_else(|| vec![condition.clone()]) {
            // Sending a wider condition is safe only if the extra records can be weeded out.
            let widened = if can_recheck { batches::widen(&batch, max_keys) } else { None };
            let pushdown = Pushdown::new(widened.as_ref().unwrap_or(&batch), adapter).await?;
            is_changed |= can_recheck && (widened.is_some() || pushdown.needs_recheck);
            for caveat in pushdown.caveats {
                push_new(&mut delivery.caveats, caveat);
            }
            push_new(&mut delivery.substitutes, if can_recheck { pushdown.sent } else { batch });
        }
        if !is_changed {
            delivery.substitutes.clear();
        }
        Ok(delivery)
    }

    /// Returns the page, and whether its facets are of a sample.
    async fn send_unchanged(&self, deadline: Instant) -> Result<(Response, bool), SourceError> {
        let adapter = &*self.source.adapter;
        let wanted = &self.request;
        let source_counts = wanted.facets.is_empty() || adapter.capabilities_for(wanted).facets;
        let mut request = wanted.clone();
        if !source_counts {
            request.facets.clear();
            request.limit = wanted.limit.max(FACET_SAMPLE);
        }

        let mut response = fill_page(adapter, request, deadline).await?;
        let has_all_matches = wanted.after.is_none() && !response.more;
        if has_all_matches && !response.total.exact {
            response.total = Count::exact(response.hits.len());
        }
        if !source_counts {
            count_facets(wanted, &mut response)?;
        } else if !adapter.kind().honours_any_request() {
            adjust_live_counts(wanted, &mut response);
        }
        response.more |= response.hits.len() > wanted.limit;
        response.hits.truncate(wanted.limit);
        Ok((response, !source_counts && !has_all_matches))
    }
}

fn count_facets(request: &Request, response: &mut Response) -> Result<(), SourceError> {
    for facet in &request.facets {
        let mut counter = FacetCounter::new(facet)?;
        for hit in &response.hits {
            counter.add(&hit.record);
        }
        response.facets.push(counter.finish(true));
    }
    Ok(())
}

/// A live source may count each spelling by itself. It also counts every value of a field, even where
/// the facet selects only some.
fn adjust_live_counts(request: &Request, response: &mut Response) {
    response.facets.resize(request.facets.len(), Facet::default());
    for (facet, asked) in response.facets.iter_mut().zip(&request.facets) {
        facet.regroup(asked);
        if asked.selection.is_some() {
            for (_, count) in &mut facet.values {
                count.exact = false;
            }
        }
    }
}

fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
