//! Fetches the columns that a request sorts and counts by.
//!
//! For a few matches, a column of just those is built from their records, and used once. For many
//! matches, or once such reading has cost as much, a full column is built and cached.

use std::sync::Arc;

use proxenos_model::{Condition, FacetRequest, SortKey, SourceError};

use super::evaluate::Evaluator;
use crate::columns::{Column, ColumnBuilder, ColumnSpec};
use crate::matches::Match;

/// The most records that are read for a column that is used once.
const MAX_SINGLE_USE_RECORDS: usize = 200;

/// A column for each sort key, and then for each facet. Each has at least the records `found`.
pub(super) fn fetch_columns(
    evaluator: &Evaluator,
    found: &[Match],
    sort: &[SortKey],
    facets: &[FacetRequest],
) -> Result<Vec<Arc<Column>>, SourceError> {
    let cache = &evaluator.segment.columns;
    let sort_specs = sort.iter().map(ColumnSpec::for_sort);
    let specs: Vec<_> = sort_specs.chain(facets.iter().map(ColumnSpec::for_facet)).collect();
    let look_up_all = || specs.iter().map(|spec| cache.get(spec)).collect::<Vec<_>>();
    if let Some(columns) = look_up_all().into_iter().collect() {
        return Ok(columns);
    }

    let records_read = cache.count_records_read(found.len());
    let builds_full_columns =
        found.len() > MAX_SINGLE_USE_RECORDS || records_read > evaluator.segment.record_count;
    if builds_full_columns && !evaluator.allows_full_scan {
        return Err(SourceError::Cancelled);
    }
    let _build_lock = builds_full_columns.then(|| cache.start_build());

    // Another request may have built some of them while this one waited.
    let cached = look_up_all();
    let missing = specs.iter().zip(&cached).filter(|(_, column)| column.is_none());
    let missing: Vec<_> = missing.map(|(spec, _)| spec).collect();
    let subset = if builds_full_columns { None } else { Some(found) };
    let built = build_columns(evaluator, &missing, subset)?;
    if builds_full_columns {
        for (&spec, column) in missing.iter().zip(&built) {
            cache.insert(spec.clone(), column.clone());
        }
    }
    let mut built = built.into_iter();
    Ok(cached.into_iter().filter_map(|column| column.or_else(|| built.next())).collect())
}

/// Builds columns of the records `subset`, or of all records, in one pass over them.
///
/// The pass goes on even if the request is cancelled, so that the next one finds the work done.
fn build_columns(
    evaluator: &Evaluator,
    specs: &[&ColumnSpec],
    subset: Option<&[Match]>,
) -> Result<Vec<Arc<Column>>, SourceError> {
    if specs.is_empty() {
        return Ok(Vec::new());
    }
    let segment = evaluator.segment;
    let mut builders =
        specs.iter().map(|spec| ColumnBuilder::new(spec)).collect::<Result<Vec<_>, _>>()?;
    let records = match subset {
        Some(subset) => subset,
        None => &evaluator.matching_records(&Condition::TRUE)?,
    };
    for (position, &Match { doc, .. }) in records.iter().enumerate() {
        let record = segment.record(doc)?;
        let row = if subset.is_some() { position } else { doc as usize };
        for builder in &mut builders {
            builder.add_row(row, &record, &segment.layout);
        }
    }
    let docs: Option<Vec<_>> = subset.map(|subset| subset.iter().map(|entry| entry.doc).collect());
    Ok(builders.into_iter().map(|builder| Arc::new(builder.finish(docs.clone()))).collect())
}
