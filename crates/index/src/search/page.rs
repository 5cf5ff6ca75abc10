//! Counts the matches and their facets, and cuts the page. It does not read the hits' records.

use proxenos_model::{Count, Facet, RankedMatch, Request, Response, SourceError};
use tantivy::DocId;

use super::columns::fetch_columns;
use super::evaluate::Evaluator;
use super::top_k::{order_by_keys, order_by_score};
use crate::matches::{self, Match};

/// The answer to `request` if nothing matches.
pub(crate) fn empty_response(request: &Request, version: String) -> Response {
    let mut response = Response::new(Vec::new(), false, Count::exact(0), String::new());
    response.facets = vec![Facet::default(); request.facets.len()];
    response.version = version;
    response
}

/// Returns those of the matches `found` that are on the page, and fills in the counts and the
/// facets of an [`empty_response`].
///
/// A *withheld* record is a copy for which another source's record stands. It counts in the total,
/// but not in the facets, and is never on a page.
pub(crate) fn rank_page(
    evaluator: &Evaluator,
    found: &[Match],
    request: &Request,
    response: &mut Response,
) -> Result<Vec<RankedMatch>, SourceError> {
    let segment = evaluator.segment;
    let cancellation = &evaluator.cancellation;
    // The index never changes, so a cursor can simply count the matches before it. It counts the
    // withheld ones too, since which those are depends on other sources.
    let start = request.offset()?;

    let is_withheld = |doc: DocId| request.withheld.binary_search(&doc).is_ok();
    let withheld = request.withheld.iter().filter(|&&doc| matches::contains(found, doc)).count();
    response.total = Count::exact(found.len());
    response.withheld = withheld as u64;
    if found.is_empty() {
        return Ok(Vec::new());
    }

    let sort = if request.limit > 0 { &request.sort[..] } else { &[] };
    let columns = fetch_columns(evaluator, found, sort, &request.facets)?;
    let (sort_columns, facet_columns) = columns.split_at(sort.len());
    for (index, column) in facet_columns.iter().enumerate() {
        let docs = found.iter().map(|entry| entry.doc).filter(|&doc| !is_withheld(doc));
        response.facets[index] = column.facet(docs, request.facets[index].limit, cancellation)?;
    }

    // The window has room for all withheld matches, and for one more to show whether more follow.
    let end = start.saturating_add(request.limit).saturating_add(withheld + 1).min(found.len());
    let window = start.min(end)..end;
    let id_orders = request.ties_by_id.then(|| segment.id_orders());
    let tie_break = |doc: DocId| match id_orders {
        Some(id_orders) => u64::from(id_orders[doc as usize]),
        None => segment.order(doc),
    };
    let ordered = if sort.is_empty() {
        order_by_score(found, &window, cancellation, tie_break)?
    } else {
        order_by_keys(found, sort, sort_columns, &window, cancellation, tie_break)?
    };

    let mut ranked = window
        .zip(ordered)
        .filter(|(_, entry)| !is_withheld(entry.doc))
        .map(|(position, entry)| RankedMatch { number: entry.doc, score: entry.score, position });
    let page = ranked.by_ref().take(request.limit).collect();
    response.more = ranked.next().is_some();
    Ok(page)
}
