//! Says which fields of one schema another schema can answer.
//!
//! It plans a query for each field with the real rewriter, so it always agrees with a search.

use std::fmt::Write;
use std::sync::Arc;

use proxenos_mapping::path::Criterion;
use proxenos_mapping::rules::Crosswalk;
use proxenos_rewrite::query::{Query, SchemaField};
use proxenos_rewrite::{ClausePlan, CrmQuery, Gap, Grade, MappingCatalog, PlanOptions, Rewriter};

/// How well a schema answers a field of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    /// Exactly, for at least one case of record.
    Exact,
    /// Only by falling back to a relation.
    Related,
    /// The field's path takes a step that the rewriter cannot follow.
    Unsupported,
    None,
}

/// One row of a coverage report.
pub struct Coverage {
    /// The field that is asked for.
    pub field: Arc<str>,
    pub answer: Answer,
    /// Which fields answer it, and through which relations.
    pub detail: String,
}

/// How `source` answers each public field of `asked`.
pub fn coverage(
    asked: &Arc<Crosswalk>,
    source: &Arc<Crosswalk>,
    rewriter: &Rewriter,
) -> Vec<Coverage> {
    let mut rows = Vec::new();
    for (field, query) in field_queries(asked, rewriter) {
        let (answer, detail) = try_query(&query, source, rewriter);
        rows.push(Coverage { field, answer, detail });
    }
    rows
}

/// A Markdown table with a row for each schema that is asked in, and a column for each that
/// answers. A cell counts the fields that are answered exactly, as related, and not at all.
pub fn matrix(schemas: &[&Arc<Crosswalk>], rewriter: &Rewriter) -> String {
    let names: Vec<_> = schemas.iter().map(|schema| schema.name.as_str()).collect();
    let mut table = format!("| Asked in | Fields | {} |\n", names.join(" | "));
    let _ = writeln!(table, "|---|--:|{}", "--:|".repeat(names.len()));
    for asked in schemas {
        let queries = field_queries(asked, rewriter);
        let _ = write!(table, "| {} | {} |", asked.name, queries.len());
        for source in schemas {
            let mut exact = 0;
            let mut related = 0;
            let mut unanswered = 0;
            for (_, query) in &queries {
                let (answer, _) = try_query(query, source, rewriter);
                match answer {
                    Answer::Exact => exact += 1,
                    Answer::Related => related += 1,
                    Answer::Unsupported | Answer::None => unanswered += 1,
                }
            }
            let _ = write!(table, " {exact} / {related} / {unanswered} |");
        }
        table.push('\n');
    }
    table
}

/// The name of each public field, and the query that it has any value.
fn field_queries(schema: &Arc<Crosswalk>, rewriter: &Rewriter) -> Vec<(Arc<str>, CrmQuery)> {
    let mut queries = Vec::new();
    for (id, field) in schema.fields.iter_enumerated().filter(|(_, field)| field.is_public()) {
        let schema_field = SchemaField { schema: schema.clone(), field: id };
        let query = Query::of_field(schema_field, Criterion::anything());
        queries.push((field.name.clone(), rewriter.to_crm(query)));
    }
    queries
}

/// Plans `query`, which has one clause, for `source`. Returns its answer and the detail.
fn try_query(query: &CrmQuery, source: &Arc<Crosswalk>, rewriter: &Rewriter) -> (Answer, String) {
    let unsupported = || (Answer::Unsupported, "its path cannot be followed".to_owned());
    let mut catalog = MappingCatalog::default();
    let mapping = catalog.add_crosswalk(source);
    let options = PlanOptions { trace: true, ..PlanOptions::default() };
    let Ok(plan) = rewriter.plan_uncached(query, &catalog, options) else { return unsupported() };

    let clause = &plan.sources[mapping].clauses[0];
    if !clause.exact.is_false() {
        let mut detail = fields(clause, Grade::Exact);
        if !clause.relations.is_empty() {
            let _ = write!(detail, "; for other records, {}", fallback(clause));
        }
        (Answer::Exact, detail)
    } else if !clause.related.is_false() {
        (Answer::Related, fallback(clause))
    } else if matches!(clause.gap, Some(Gap::Unknown)) {
        unsupported()
    } else {
        (Answer::None, String::new())
    }
}

/// The relations that a plan falls back to and their fields, such as `made by: origination`.
fn fallback(plan: &ClausePlan) -> String {
    format!("{}: {}", plan.relations.join(", "), fields(plan, Grade::Related))
}

/// The fields that answer with `grade`. If there are none, the answer comes from a join.
fn fields(plan: &ClausePlan, grade: Grade) -> String {
    let choices = plan.trace.iter().filter(|choice| choice.grade == grade);
    let names: Vec<_> = choices.map(|choice| &*choice.field).collect();
    if names.is_empty() { "other records".into() } else { names.join(", ") }
}
