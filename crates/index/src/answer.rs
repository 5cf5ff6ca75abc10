//! Orders the matches, cuts the page, and counts facets. No record is read for its hits yet.

use std::cmp::Ordering;
use std::ops::Range;

use proxenos_model::{Count, Facet, RankedMatch, Request, Response, SortKey, SourceError};
use tantivy::DocId;

use crate::column_cache::Column;
use crate::columns;
use crate::evaluate::Evaluation;
use crate::matches::{
    Matches, {self},
};

pub(crate) fn empty(request: &Request, version: String) -> Response {
    let response = Response::new(Vec::new(), false, Count::exact(0), String::new());
    Response { facets: vec![Facet::default(); request.facets.len()], version, ..response }
}

pub(crate) fn fill(
    response: &mut Response,
    evaluation: &Evaluation,
    request: &Request,
) -> Result<Vec<RankedMatch>, SourceError> {
    let segment = evaluation.segment;
    // The index never changes, so a cursor can simply count the matches before it. It counts the
    // withheld ones too, since which those are depends on other sources.
    let start = request.offset()?;
    let found = evaluation.records(&request.condition)?;
    let is_withheld = |doc: DocId| request.withheld.binary_search(&doc).is_ok();
    let withheld = request.withheld.iter().filter(|&&doc| matches::has(&found, doc)).count();
    (response.total, response.withheld) = (Count::exact(found.len()), withheld as u64);
    if found.is_empty() {
        return Ok(Vec::new());
    }

    let sort = if request.limit > 0 { &request.sort[..] } else { &[] };
    let columns = columns::get(evaluation, &found, sort, &request.facets)?;
    let (sort_columns, facet_columns) = columns.split_at(sort.len());
    for ((facet, wanted), column) in
        response.facets.iter_mut().zip(&request.facets).zip(facet_columns)
    {
        let standing = found.iter().map(|&(doc, _)| doc).filter(|&doc| !is_withheld(doc));
        *facet = Facet::commonest(column.count(standing), wanted.limit);
    }

    // One more than the page shows whether there are more.
    let end = start.saturating_add(request.limit).saturating_add(withheld + 1).min(found.len());
    let window = start.min(end)..end;
    let by_id = request.ties_by_id.then(|| segment.id_orders());
    let tie = |doc| by_id.map_or_else(|| segment.order(doc), |orders| orders[doc as usize].into());
    let found = if sort.is_empty() {
        best(&found, &window, tie)
    } else {
        sorted(&found, sort, sort_columns, &window, tie)
    };
    let all = window.zip(found).map(|(position, (number, score))| RankedMatch {
        number,
        score,
        position,
    });
    let mut standing = all.filter(|own| !is_withheld(own.number));
    let page = standing.by_ref().take(request.limit).collect();
    response.more = standing.next().is_some();
    Ok(page)
}

/// Puts into `window` the items that belong there, in order, and leaves the rest unsorted.
fn arrange<T>(items: &mut [T], window: &Range<usize>, order: impl Fn(&T, &T) -> Ordering) {
    if window.end < items.len() {
        items.select_nth_unstable_by(window.end, &order);
    }
    if window.start > 0 && !window.is_empty() {
        items[..window.end].select_nth_unstable_by(window.start, &order);
    }
    items[window.clone()].sort_unstable_by(order);
}

/// Those in `window` by score. Most matches are passed over for being below the worst one kept.
fn best(found: &Matches, window: &Range<usize>, tie: impl Fn(DocId) -> u64) -> Matches {
    let order =
        |a: &(f32, u64, DocId), b: &(f32, u64, DocId)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    let room = 2 * window.end + 16;
    let (mut kept, mut worst) = (Vec::with_capacity(room.min(found.len())), (f32::MIN, 0, 0));
    for &(doc, score) in found {
        if score < worst.0 {
            continue;
        }
        let entry = (score, tie(doc), doc);
        if order(&entry, &worst).is_lt() {
            kept.push(entry);
        }
        if kept.len() == room {
            worst = *kept.select_nth_unstable_by(window.end, order).1;
            kept.truncate(window.end);
        }
    }
    arrange(&mut kept, window, order);
    kept[window.clone()].iter().map(|&(score, _, doc)| (doc, score)).collect()
}

fn sorted(
    found: &Matches,
    keys: &[SortKey],
    columns: &[impl AsRef<Column>],
    window: &Range<usize>,
    tie: impl Fn(DocId) -> u64,
) -> Matches {
    let ranks = |doc| columns.iter().map(move |column| column.as_ref().of(doc).first().copied());
    let ranks: Vec<_> = found.iter().flat_map(|&(doc, _)| ranks(doc)).collect();
    let mut rows: Vec<_> = found.iter().zip(ranks.chunks(keys.len())).collect();
    arrange(&mut rows, window, |(a, own), (b, other)| {
        SortKey::compare_all(keys, own, other).then_with(|| tie(a.0).cmp(&tie(b.0)))
    });
    rows[window.clone()].iter().map(|(entry, _)| **entry).collect()
}
