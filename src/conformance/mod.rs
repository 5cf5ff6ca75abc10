//! The conformance suite: holds an adapter to the contract, on whatever records it has.
//!
//! It lists the source's records, makes conditions of their own words, dates and ids, and compares
//! each answer with what the mediator's own matcher finds in the list. An adapter is held only to
//! what it claims, so one that can only list its records passes.

mod filtering;
mod optional;
mod outcome;
mod paging;
mod probes;
mod sample;
#[cfg(test)]
mod tests;

pub use outcome::Outcome;
use outcome::{Breach, Checked};
use sample::Sample;

use crate::sources::ConnectedSource;

/// Tells `report` each check's name and outcome, as it comes.
pub async fn run(connection: &ConnectedSource, mut report: impl FnMut(&'static str, Outcome)) {
    let mut tell = |name, checked: Checked| {
        report(name, checked.unwrap_or_else(|Breach(cause)| Outcome::Failed(cause)))
    };
    let sample = match Sample::take(connection).await {
        Ok(sample) => sample,
        Err(breach) => return tell("lists its records", Err(breach)),
    };
    tell("lists its records", sample.check());
    tell("pages", paging::pages(&sample).await);
    tell("counts", paging::counts(&sample).await);
    tell("refuses a foreign cursor", paging::foreign_cursor(&sample).await);
    tell("filters as it claims", filtering::filters(&sample, probes::ordinary(&sample)).await);
    tell("takes punctuation as data", filtering::filters(&sample, probes::awkward(&sample)).await);
    tell("combines conditions", filtering::combines(&sample).await);
    tell("looks up keys", filtering::keys(&sample).await);
    tell("projects", optional::projects(&sample).await);
    tell("sorts", optional::sorts(&sample).await);
    tell("counts facets", optional::facets(&sample).await);
    tell("looks up identifiers", optional::identifiers(&sample).await);
    tell("counts words", optional::statistics(&sample).await);
    tell("serves several at once", paging::at_once(&sample).await);
}
