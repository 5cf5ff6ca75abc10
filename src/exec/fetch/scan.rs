//! Reads through a source's records, where it cannot filter or sort them itself.

use std::collections::HashSet;

use proxenos_adapter_api::{
    Condition, Count, Cursor, FacetCounter, Hit, Matcher, Request, Response, SortKey, Source,
    SourceError, id_order,
};
use proxenos_budget::checkpoint;
use tokio::time::Instant;

use crate::sources::ConnectedSource;

const SCAN_PAGE: usize = 500;

async fn one_page(
    adapter: &dyn Source,
    mut request: Request,
    deadline: Instant,
) -> Result<Response, SourceError> {
    let after = request.after.clone();
    let wants_hits = request.limit > 0;
    request.timeout = Some(deadline.saturating_duration_since(Instant::now()));
    let response = adapter.search(request).await?;
    let is_stuck = response.hits.last().is_none_or(|hit| Some(&hit.cursor) == after.as_ref());
    if response.more && wants_hits && is_stuck {
        return Err(SourceError::Unavailable("it promises more hits and gives none".into()));
    }
    Ok(response)
}

/// Gets as many hits as `request` asks for, from a source that may have smaller pages.
pub(super) async fn fill_page(
    adapter: &dyn Source,
    request: Request,
    deadline: Instant,
) -> Result<Response, SourceError> {
    if adapter.kind().honours_any_request() {
        return adapter.search(request).await;
    }
    let mut response = one_page(adapter, request.clone(), deadline).await?;
    while response.more && response.hits.len() < request.limit {
        let mut rest = request.clone();
        rest.after = response.hits.last().map(|hit| hit.cursor.clone());
        rest.limit = request.limit - response.hits.len();
        rest.count = false;
        rest.facets.clear();
        let next = one_page(adapter, rest, deadline).await?;
        response.more = next.more;
        response.incomplete = response.incomplete.or(next.incomplete);
        response.hits.extend(next.hits);
    }
    Ok(response)
}

/// A source's cursor, together with the total that the first page of a recheck found. A later page
/// then reports the same total, and reads only as far as its own hits.
///
/// It is written `12=CURSOR` if the total is exact, and `12+CURSOR` if it is a lower bound.
struct RecheckCursor {
    total: Count,
    after: Cursor,
}

impl RecheckCursor {
    fn decode(cursor: &Cursor) -> Option<Self> {
        let (value, rest) = cursor.0.split_at(cursor.0.find(['=', '+'])?);
        let total = Count::new(value.parse().ok()?, rest.starts_with('='));
        Some(Self { total, after: Cursor(rest[1..].to_owned()) })
    }

    fn encode(&self) -> Cursor {
        let sign = if self.total.exact { '=' } else { '+' };
        Cursor(format!("{}{sign}{}", self.total.value, self.after.0))
    }
}

pub(super) struct Scan<'a> {
    pub source: &'a ConnectedSource,
    pub request: &'a Request,
    /// What to send in place of the request's condition, one after another. If there are any, the
    /// records are rechecked.
    pub substitutes: Vec<Condition>,
    pub must_sort: bool,
}

/// How far a pass reads.
#[derive(Clone, Copy)]
struct Extent {
    /// How many of the matches are kept as hits.
    keep: usize,
    /// Whether it goes on after that, to count the matches. If not, it stops at one more.
    counts_all: bool,
}

/// What one pass over the source found.
struct Pass {
    /// Its last page, but with the hits that were kept and the facets of all matches.
    response: Response,
    matched: usize,
    scanned: usize,
    /// The cursor of the last record that was read.
    end: Option<Cursor>,
    /// Whether it stopped early: at the scan limit, or to answer before the deadline.
    is_cut: bool,
}

/// Picks the matches out of the records that a pass reads.
struct Sieve<'a> {
    matcher: Option<Matcher<'a>>,
    /// The ids so far, if several batches could return one record twice.
    seen: Option<HashSet<String>>,
    counters: Vec<FacetCounter<'a>>,
    hits: Vec<Hit>,
    matched: usize,
}

impl Sieve<'_> {
    fn add(&mut self, hit: Hit, keep: usize) {
        if self.matcher.as_ref().is_some_and(|matcher| !matcher.matches(&hit.record)) {
            return;
        }
        if self.seen.as_mut().is_some_and(|seen| !seen.insert(hit.record.id.clone())) {
            return;
        }
        self.matched += 1;
        for counter in &mut self.counters {
            counter.add(&hit.record);
        }
        if self.hits.len() < keep {
            self.hits.push(hit);
        }
    }
}

impl Scan<'_> {
    /// Returns the page, and whether its facets are of a sample.
    pub async fn run(&self, deadline: Instant) -> Result<(Response, bool), SourceError> {
        if self.must_sort { self.sort(deadline).await } else { self.recheck(deadline).await }
    }

    fn sieve(&self) -> Result<Sieve<'_>, SourceError> {
        let rechecks = !self.substitutes.is_empty() && self.source.kind().can_recheck();
        Ok(Sieve {
            matcher: rechecks.then(|| Matcher::new(&self.request.condition)).transpose()?,
            seen: (self.substitutes.len() > 1).then(HashSet::new),
            counters: self
                .request
                .facets
                .iter()
                .map(FacetCounter::new)
                .collect::<Result<_, _>>()?,
            hits: Vec::new(),
            matched: 0,
        })
    }

    fn page_request(&self, batch: usize, after: Option<Cursor>, scanned: usize) -> Request {
        let condition = self.substitutes.get(batch).unwrap_or(&self.request.condition);
        let limit = SCAN_PAGE.min(self.source.scan_limit - scanned);
        let mut request = Request::new(condition.clone(), limit);
        request.after = after;
        request.projection = self.request.projection.clone();
        request.count = false;
        if !self.must_sort {
            request.sort.clone_from(&self.request.sort);
        }
        request
    }

    async fn pass(
        &self,
        mut after: Option<Cursor>,
        extent: Extent,
        deadline: Instant,
    ) -> Result<Pass, SourceError> {
        let mut sieve = self.sieve()?;
        let mut batch = 0;
        let mut scanned = 0;
        let mut incomplete = None;
        loop {
            let started = Instant::now();
            let request = self.page_request(batch, after.take(), scanned);
            let mut page = one_page(&*self.source.adapter, request, deadline).await?;
            scanned += page.hits.len();
            after = page.hits.last().map(|hit| hit.cursor.clone());
            incomplete = incomplete.or(page.incomplete.take());
            for hit in page.hits.drain(..) {
                sieve.add(hit, extent.keep);
                checkpoint().await;
            }
            if !page.more && batch + 1 < self.substitutes.len() {
                batch += 1;
                after = None;
                page.more = true;
            }

            let has_enough = !extent.counts_all && sieve.matched > extent.keep;
            let is_out_of_time = Instant::now() + 2 * started.elapsed() > deadline;
            if !page.more || has_enough || is_out_of_time || scanned >= self.source.scan_limit {
                let is_cut = page.more && !has_enough;
                page.hits = sieve.hits;
                page.facets = sieve.counters.into_iter().map(|c| c.finish(true)).collect();
                page.incomplete = incomplete;
                let matched = sieve.matched;
                return Ok(Pass { response: page, matched, scanned, end: after, is_cut });
            }
        }
    }

    /// The source returns too many records, so it can be left neither the limit nor the count.
    async fn recheck(&self, deadline: Instant) -> Result<(Response, bool), SourceError> {
        let earlier = match &self.request.after {
            Some(cursor) => Some(RecheckCursor::decode(cursor).ok_or_else(|| cursor.unknown())?),
            None => None,
        };
        let earlier_total = earlier.as_ref().map(|cursor| cursor.total);
        let counts_all = self.request.count && earlier.is_none();
        let extent = Extent { keep: self.request.limit, counts_all };
        let pass = self.pass(earlier.map(|cursor| cursor.after), extent, deadline).await?;
        let shortfall = self.shortfall(&pass, earlier_total);
        let Pass { mut response, matched, end, is_cut, .. } = pass;

        // If nothing matched after the last hit, the next page need not read those records again.
        if matched == response.hits.len()
            && let Some(last) = response.hits.last_mut()
            && let Some(end) = end
        {
            last.cursor = end;
        }
        let total = earlier_total.unwrap_or(Count::new(matched as u64, !response.more));
        for hit in &mut response.hits {
            hit.cursor = RecheckCursor { total, after: hit.cursor.clone() }.encode();
        }

        let is_sample = earlier_total.is_some() || response.more;
        // The next page starts after this one's last hit, so a page with no hit is the last.
        response.more = matched > response.hits.len() || (is_cut && !response.hits.is_empty());
        response.total = total;
        response.incomplete = shortfall.or(response.incomplete);
        Ok((response, is_sample))
    }

    /// Why a recheck may have missed matches.
    fn shortfall(&self, pass: &Pass, earlier_total: Option<Count>) -> Option<String> {
        let scanned = pass.scanned;
        let what = match earlier_total {
            None if pass.is_cut => {
                format!("only its first {scanned} candidates were checked (scan_limit)")
            }
            Some(_) if pass.is_cut => format!("only {scanned} further candidates were checked"),
            Some(total) if !total.exact && self.request.count => {
                "its matches were not all counted".to_owned()
            }
            _ => return None,
        };
        Some(format!("it cannot evaluate the whole query, and {what}"))
    }

    /// Reads all matches again for each page, since the mediator keeps nothing between pages.
    async fn sort(&self, deadline: Instant) -> Result<(Response, bool), SourceError> {
        let Request { sort, limit, .. } = self.request;
        let offset = self.request.offset()?;
        let everything = Extent { keep: usize::MAX, counts_all: true };
        let Pass { mut response, matched, scanned, is_cut, .. } =
            self.pass(None, everything, deadline).await?;

        let mut keyed = Vec::new();
        for hit in response.hits.drain(..) {
            let values = sort.iter().map(|key| key.value(&hit.record, self.source.layout()));
            keyed.push((values.collect::<Vec<_>>(), id_order(&hit.record.id), hit));
        }
        keyed.sort_by(|(a_values, a_id, _), (b_values, b_id, _)| {
            SortKey::compare_all(sort, a_values, b_values).then_with(|| a_id.cmp(b_id))
        });
        for (position, (.., mut hit)) in keyed.into_iter().enumerate().skip(offset).take(*limit) {
            hit.cursor = Cursor((position + 1).to_string());
            response.hits.push(hit);
        }

        response.more = offset.saturating_add(*limit) < matched;
        response.total = Count::new(matched as u64, !is_cut);
        if is_cut {
            response.incomplete = Some(format!(
                "the mediator must order its hits, and read only the first {scanned} (scan_limit)"
            ));
        }
        Ok((response, is_cut))
    }
}
