//! Prints each stage of a query's rewriting. It reads the plan and its trace, and infers nothing.

use proxenos_mapping::path::{Pattern, Style};
use proxenos_rewrite::query::{Clause, ClauseId, Subject};
use proxenos_rewrite::{ClausePlan, Grade};

use super::status::{clause_note, plan_notes};
use crate::answer::{
    ClauseExplanation, CrmClause, Explanation, FallbackRelation, SourceExplanation,
};
use crate::exec::{JoinedQuery, NativeQuery, NoReply};
use crate::plan::QueryPlan;
use crate::sources::{ConnectedSource, SourceId};

/// What a source says that it would run. It is `None` for a source that would not be asked.
type Native = Option<Result<NativeQuery, NoReply>>;

/// `native` has an entry for each searched source.
pub fn explanation(joined: &JoinedQuery, native: Vec<Native>) -> Explanation {
    let QueryPlan { crm, catalog, searched, .. } = joined.plan;
    let sources = searched.iter().zip(native);
    Explanation {
        query: crm.query.text(),
        crm_query: crm.text(catalog.rewriter.ontology()),
        clauses: crm.clauses.indices().map(|id| crm_clause(joined.plan, id)).collect(),
        sources: sources.map(|(&id, native)| source_explanation(joined, id, native)).collect(),
        joins: joined.steps.iter().map(|step| step.report.clone()).collect(),
    }
}

fn crm_clause(plan: &QueryPlan, id: ClauseId) -> CrmClause {
    let ontology = plan.catalog.rewriter.ontology();
    let style = Style { ontology, labels: true, slot: plan.crm.criterion(id) };
    let texts = |paths: &[Pattern]| paths.iter().map(|path| path.text(style)).collect();
    let question = &plan.crm.clauses[id].question;

    let mut relations = Vec::new();
    if plan.options.lowest == Grade::Related {
        for fallback in &question.fallbacks {
            let name = fallback.relation.clone();
            relations.push(FallbackRelation { name, paths: texts(&fallback.alternatives) });
        }
    }
    let text = plan.crm.query.clauses[id].text.clone();
    CrmClause { text, paths: texts(&question.alternatives), relations }
}

fn source_explanation(joined: &JoinedQuery, id: SourceId, native: Native) -> SourceExplanation {
    let entry = &joined.plan.catalog.entries[id];
    let mut explained = SourceExplanation { name: entry.name.clone(), ..Default::default() };
    let source = match &entry.connection {
        Ok(source) => source,
        Err(cause) => return SourceExplanation { reason: cause.to_string(), ..explained },
    };
    let Some(plan) = joined.plan.of_source(id) else { return explained };
    let query = &joined.plan.crm.query;

    explained.schema.clone_from(&source.crosswalk.name);
    for (clause, clause_plan) in query.clauses.iter().zip(&plan.clauses) {
        explained.clauses.push(clause_explanation(clause, clause_plan, source));
    }
    if !plan.condition.is_false() {
        explained.source_query = plan.condition.to_string();
    }

    let mut reasons = plan_notes(query, plan);
    reasons.extend_from_slice(joined.gaps(id));
    match native {
        Some(Ok(NativeQuery { text, pushdown })) => {
            explained.native_query = text;
            reasons.extend(pushdown.caveats);
            if pushdown.needs_recheck {
                reasons.push("the mediator rechecks what it returns".into());
            }
        }
        Some(Err(NoReply::Failed(error))) => reasons.push(error.to_string()),
        Some(Err(NoReply::TimedOut)) => {
            reasons.push("it did not say in time what it would run".into());
        }
        None if joined.takes_keys(id) => reasons.push("the join found no keys for it".into()),
        None => {}
    }
    SourceExplanation { reason: reasons.join("; "), ..explained }
}

fn clause_explanation(
    clause: &Clause,
    plan: &ClausePlan,
    source: &ConnectedSource,
) -> ClauseExplanation {
    let usual_note = match clause.subject {
        Subject::Anywhere(_) => "is searched in every public field",
        Subject::AllRecords => "holds of every record",
        _ if plan.exact.has_semi_join() || plan.related.has_semi_join() => "takes keys from a join",
        _ if !source.kind().can_recheck() => "is asked of the graph itself",
        _ if plan.trace.is_empty() => {
            "tests no value: the crosswalk and the fields present decide it"
        }
        _ => "",
    };
    ClauseExplanation {
        text: clause.text.clone(),
        fields: plan.trace.clone(),
        note: clause_note(plan).unwrap_or_else(|| usual_note.to_owned()),
    }
}
