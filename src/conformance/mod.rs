//! The conformance suite, which tests an adapter against the contract on whatever records it has.
//!
//! The suite lists the source's records (`sample`), and makes conditions from their words, dates
//! and ids (`probes`). It compares each answer with what the mediator's matcher finds in that list.
//! An adapter is tested only on what it claims to do, so one that can only list its records passes.
//!
//! The checks are in `paging`, `filtering` and `optional`.

mod filtering;
mod optional;
mod outcome;
mod paging;
mod probes;
mod sample;
#[cfg(test)]
mod tests;

use outcome::CheckResult;
pub use outcome::Outcome;
use sample::Sample;

use crate::sources::ConnectedSource;

/// Runs the checks in turn, and passes the name and the outcome of each to `on_outcome`.
pub async fn run(source: &ConnectedSource, mut on_outcome: impl FnMut(&'static str, Outcome)) {
    let mut report = |name, result: CheckResult| {
        on_outcome(name, result.unwrap_or_else(|violation| Outcome::Failed(violation.0)))
    };
    let sample = &match Sample::fetch(source).await {
        Ok(sample) => sample,
        Err(violation) => return report("lists its records", Err(violation)),
    };
    report("lists its records", paging::check_listing(sample));
    report("pages", paging::check_pages(sample).await);
    report("counts", paging::check_totals(sample).await);
    report("refuses a foreign cursor", paging::check_foreign_cursor(sample).await);
    report("filters as it claims", filtering::check_filters(sample).await);
    report("takes punctuation as data", filtering::check_punctuation(sample).await);
    report("combines conditions", filtering::check_boolean_operators(sample).await);
    report("looks up keys", filtering::check_key_lookup(sample).await);
    report("projects", optional::check_projection(sample).await);
    report("sorts", optional::check_sorting(sample).await);
    report("counts facets", optional::check_facets(sample).await);
    report("looks up identifiers", optional::check_identifier_lookup(sample).await);
    report("counts words", optional::check_statistics(sample).await);
    report("serves several at once", paging::check_concurrency(sample).await);
}
