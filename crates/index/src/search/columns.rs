//! Fetches the columns that a request sorts and counts by.
//!
//! For a few matches, a column of just those is built from their records, and used once. For many
//! matches, or once such reading has cost as much, a full column is built and cached.

use std::sync::Arc;

use proxenos_model::{Condition, FacetRequest, SortKey, SourceError};

use super::evaluate::Evaluator;
use crate::columns::{Column, ColumnBuilder, ColumnSpec, PartialColumn};
use crate::matches::Match;

/// The most records that are read for a column that is used once.
const MAX_SINGLE_USE_RECORDS: usize = 200;

/// A column that a request lacks, and the work that has been done on it.
type MissingColumn<'s> = (&'s ColumnSpec, PartialColumn);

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
    let mut unfinished = None;
    if builds_full_columns {
        if !evaluator.allows_full_scan {
            return Err(SourceError::Cancelled);
        }
        unfinished = Some(cache.start_build(&evaluator.cancellation)?);
    }

    // Another request may have built some of them while this one waited.
    let mut columns = look_up_all();
    let mut missing: Vec<MissingColumn> = Vec::new();
    for (spec, column) in specs.iter().zip(&columns) {
        if column.is_none() && missing.iter().all(|(other, _)| *other != spec) {
            let begun = unfinished.as_mut().map(|unfinished| unfinished.take(spec));
            missing.push((spec, begun.unwrap_or_default()));
        }
    }

    let subset = if builds_full_columns { None } else { Some(found) };
    let mut built_count = 0;
    let outcome = build_columns(evaluator, &mut missing, subset, |built_spec, built| {
        built_count += 1;
        if builds_full_columns {
            cache.insert(built_spec.clone(), built.clone(), specs.len());
        }
        for (spec, column) in specs.iter().zip(&mut columns) {
            if spec == built_spec {
                *column = Some(built.clone());
            }
        }
    });
    if let Some(unfinished) = &mut unfinished {
        for (spec, column) in missing.into_iter().skip(built_count) {
            unfinished.keep(spec.clone(), column, specs.len());
        }
    }
    outcome?;
    Ok(columns.into_iter().flatten().collect())
}

/// Builds columns of the records `subset`, or of all records, in one pass over them. Each is given
/// to `on_built` in turn. If this fails, the others are left as far as they got.
fn build_columns(
    evaluator: &Evaluator,
    missing: &mut [MissingColumn],
    subset: Option<&[Match]>,
    mut on_built: impl FnMut(&ColumnSpec, Arc<Column>),
) -> Result<(), SourceError> {
    if missing.is_empty() {
        return Ok(());
    }
    let segment = evaluator.segment;
    let mut builders = Vec::new();
    for (spec, column) in missing {
        builders.push((*spec, ColumnBuilder::new(spec, column)?));
    }
    let records = match subset {
        Some(subset) => subset,
        None => &evaluator.matching_records(&Condition::TRUE)?,
    };
    // Only full columns are taken up again, and their rows are the documents' numbers.
    let done = records.partition_point(|entry| {
        builders.iter().all(|(_, builder)| builder.has_row(entry.doc as usize))
    });
    for (position, &Match { doc, .. }) in records.iter().enumerate().skip(done) {
        evaluator.cancellation.check()?;
        let record = segment.record(doc)?;
        let row = if subset.is_some() { position } else { doc as usize };
        for (_, builder) in &mut builders {
            if !builder.has_row(row) {
                builder.add_row(row, &record, &segment.layout);
            }
        }
    }
    let docs: Option<Vec<_>> = subset.map(|subset| subset.iter().map(|entry| entry.doc).collect());
    for (spec, builder) in builders {
        on_built(spec, Arc::new(builder.finish(docs.clone(), &evaluator.cancellation)?));
    }
    Ok(())
}
