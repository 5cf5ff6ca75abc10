//! How one source fared in a search, from its plan, its part in the joins and its reply.

use super::fetch::{NoReply, Outcome};
use super::join::JoinedSearch;
use crate::answer::SourceState;
use crate::sources::SourceId;

/// The facts about one source. Its status and the facets' notes are both worded from these.
pub struct SourceSummary<'a> {
    pub source: SourceId,
    pub state: SourceState,
    pub total: u64,
    pub total_is_exact: bool,
    /// `None` if it was not asked for hits.
    pub outcome: Option<&'a Outcome>,
    /// For a source that was not asked for hits: why it gave no keys for a join, if it failed to.
    pub join_failure: Option<&'a str>,
    /// Whether its only part was to give keys for other sources' conditions.
    pub only_gave_keys: bool,
}

impl<'a> SourceSummary<'a> {
    pub fn new(joined: &'a JoinedSearch, source: SourceId, outcome: Option<&'a Outcome>) -> Self {
        let mut summary = Self {
            source,
            state: SourceState::Failed,
            total: 0,
            total_is_exact: false,
            outcome,
            join_failure: None,
            only_gave_keys: false,
        };
        if joined.plan.catalog().open(source).is_none() {
            return summary;
        }
        let may_lack_hits = joined.parts().any(|part| {
            !part.gaps(source).is_empty()
                || part.plan.of_source(source).is_some_and(|plan| plan.is_incomplete)
        });
        match outcome.map(|outcome| &outcome.reply) {
            None => summary.set_not_asked(joined, may_lack_hits),
            Some(Err(NoReply::TimedOut)) => summary.state = SourceState::TimedOut,
            Some(Err(NoReply::Failed(_))) => summary.state = SourceState::Failed,
            Some(Ok(reply)) => {
                let is_complete = !may_lack_hits && reply.caveats.is_empty();
                summary.total = reply.response.total.value;
                summary.total_is_exact = is_complete && reply.response.total.exact;
                summary.state =
                    if is_complete { SourceState::Answered } else { SourceState::Partial };
            }
        }
        summary
    }

    fn set_not_asked(&mut self, joined: &'a JoinedSearch, may_lack_hits: bool) {
        let source = self.source;
        let steps = || joined.parts().flat_map(|part| &part.steps).filter(|s| s.source == source);
        let gave_keys = steps().next().is_some();
        let takes_keys = joined.parts().any(|part| part.takes_keys(source));
        self.only_gave_keys = gave_keys && !takes_keys;

        if let Some(failed) = steps().find(|step| step.has_failed) {
            self.join_failure = failed.report.fault.as_deref();
            self.state = SourceState::Failed;
            return;
        }
        self.total_is_exact = !may_lack_hits;
        self.state = if may_lack_hits {
            SourceState::Partial
        } else if gave_keys || takes_keys {
            // The join has shown from the data that it has no hits.
            SourceState::Answered
        } else {
            SourceState::Skipped
        };
    }
}
