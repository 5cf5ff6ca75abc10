//! Puts into words how each source fared.

use std::time::Duration;

use proxenos_rewrite::query::Query;
use proxenos_rewrite::{ClausePlan, Gap, Grade, SourcePlan};

use crate::answer::SourceStatus;
use crate::exec::{JoinedQuery, JoinedSearch, NoReply, Outcome, SourceSummary};
use crate::sources::{ConnectedSource, SourceId};

const MERGES_WITHIN_PAGE: &str = "it cannot look records up by identifier, so its copies of \
    others' records merge only within a page, and not on pages by position";

/// What there is to say about a clause that is not simply answered exactly.
pub(super) fn clause_note(plan: &ClausePlan) -> Option<String> {
    let note = match plan.gap {
        Some(Gap::Inexpressible) => {
            "cannot be expressed in this source's crosswalk, so is false here"
        }
        Some(Gap::OnlyRelated) => "has only a related answer here, and exact ones were asked for",
        Some(Gap::Private) => "names a field that this source keeps private, so is false here",
        Some(Gap::Unknown) => "is unsupported: its path takes a step that cannot be followed",
        None if plan.relations.is_empty() => return None,
        None => {
            let which = if plan.exact.is_false() { "" } else { " for some records" };
            return Some(format!("is asked{which} as \"{}\"", plan.relations.join("\" or \"")));
        }
    };
    Some(note.to_owned())
}

/// The notes on all of a plan's clauses.
pub fn plan_notes(query: &Query, plan: &SourcePlan) -> Vec<String> {
    let mut notes = Vec::new();
    for (clause, clause_plan) in query.clauses.iter().zip(&plan.clauses) {
        if let Some(note) = clause_note(clause_plan) {
            notes.push(format!("`{}` {note}", clause.text));
        }
    }
    if notes.is_empty() && plan.condition.is_false() {
        notes.push("by its crosswalk no record of this source can meet the query".to_owned());
    }
    notes
}

/// The notes on a source's plan as the rules made it, whatever a join then found.
fn notes_of_part(part: &JoinedQuery, source: SourceId) -> Vec<String> {
    let plan = part.plan.of_source(source);
    plan.map(|plan| plan_notes(&part.plan.crm.query, plan)).unwrap_or_default()
}

pub(super) fn status(
    joined: &JoinedSearch,
    summary: &SourceSummary,
    merges_within_page: bool,
) -> SourceStatus {
    let entry = &joined.plan.catalog().entries[summary.source];
    let mut status = SourceStatus {
        name: entry.name.clone(),
        schema: String::new(),
        state: summary.state,
        total: summary.total,
        total_is_exact: summary.total_is_exact,
        grade: None,
        elapsed: Duration::ZERO,
        reason: String::new(),
        native_query: String::new(),
    };
    let source = match &entry.connection {
        Ok(source) => source,
        Err(cause) => return SourceStatus { reason: cause.to_string(), ..status },
    };
    status.schema.clone_from(&source.crosswalk.name);

    let mut reasons = reasons(joined, summary);
    if let Some(outcome) = summary.outcome {
        status.grade = joined.query.bound_plan(summary.source).map(|plan| lowest_grade(plan));
        status.elapsed = outcome.elapsed;
        if let Ok(reply) = &outcome.reply {
            status.native_query.clone_from(&reply.response.native_query);
        }
        if outcome.reply.is_ok() {
            reasons.extend(absence_notes(&joined.query, summary, source));
        }
        if source.unreadable > 0 {
            reasons
                .push(format!("{} of its records or files could not be read", source.unreadable));
        }
    }
    if merges_within_page {
        reasons.push(MERGES_WITHIN_PAGE.into());
    }
    SourceStatus { reason: reasons.join("; "), ..status }
}

/// What the joins lacked, then what the source said, and then what its crosswalk could not express.
fn reasons(joined: &JoinedSearch, summary: &SourceSummary) -> Vec<String> {
    let source = summary.source;
    let mut reasons: Vec<_> = match summary.join_failure {
        Some(failure) => vec![failure.to_owned()],
        None => joined.parts().flat_map(|part| part.gaps(source)).cloned().collect(),
    };
    if let Some(Outcome { reply, elapsed }) = summary.outcome {
        match reply {
            Ok(reply) => reasons.extend(reply.caveats.iter().cloned()),
            Err(NoReply::Failed(error)) => reasons.push(error.to_string()),
            Err(NoReply::TimedOut) => {
                reasons.push(format!("no answer in {} ms", elapsed.as_millis()));
            }
        }
    }
    if summary.only_gave_keys {
        reasons.push("it has no hits of its own, and was asked for a join".into());
    } else {
        reasons.extend(joined.parts().flat_map(|part| notes_of_part(part, source)));
    }
    reasons
}

/// Says which clauses ask for a field that no record has. "0 hits" would otherwise claim that the
/// field was searched.
fn absence_notes(
    joined: &JoinedQuery,
    summary: &SourceSummary,
    source: &ConnectedSource,
) -> Vec<String> {
    let mut notes = Vec::new();
    let absences = &source.absences;
    let plans = joined.plan.of_source(summary.source).into_iter().flat_map(|plan| &plan.clauses);
    for (clause, plan) in joined.plan.crm.query.clauses.iter().zip(plans) {
        let mut missing = Vec::new();
        let is_ruled_out =
            [&plan.exact, &plan.related].iter().all(|way| absences.rules_out(way, &mut missing));
        let Some(first) = missing.first() else { continue };
        if !is_ruled_out {
            continue;
        }
        let mut note = format!("no record has {first}, which `{}` asks for", clause.text);
        let lookalikes = absences.lookalikes(&missing, source.layout());
        if !lookalikes.is_empty() {
            note += &format!(", but the unmapped `{}` may hold it", lookalikes.join("` or `"));
        }
        notes.push(note);
    }
    if absences.is_mostly_unmapped && summary.total == 0 {
        notes.push("most of its text is in no field, and was not searched".into());
    }
    notes
}

fn lowest_grade(plan: &SourcePlan) -> Grade {
    let has_related = plan.clauses.iter().any(|clause| !clause.related.is_false());
    if has_related { Grade::Related } else { Grade::Exact }
}
