//! Which fields of one schema another can answer. The rewriter itself is asked, field by field.

use std::fmt::Write;
use std::sync::Arc;

use proxenos_mapping::path::Criterion;
use proxenos_mapping::rules::Crosswalk;
use proxenos_rewrite::query::{Query, SchemaField};
use proxenos_rewrite::{CrmQuery, FieldChoice, Gap, Grade, MappingCatalog, PlanOptions, Rewriter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    /// For some case of record, at least.
    Exact,
    Related,
    /// Its path takes a step that cannot be followed.
    Unsupported,
    None,
}

pub struct Coverage {
    pub field: Arc<str>,
    pub answer: Answer,
    /// The fields that answer, and how.
    pub detail: String,
}

/// One for each public field of `asked`.
pub fn coverage(asked: &Arc<Crosswalk>, of: &Arc<Crosswalk>, rewriter: &Rewriter) -> Vec<Coverage> {
    let questions = questions(asked, rewriter);
    let each = questions.iter().map(|(field, query)| {
        let (answer, relations, found) = answer(query, of, rewriter);
        let names = |grade| {
            let chosen = found.iter().filter(|choice| choice.grade == grade);
            let names = chosen.map(|choice| &*choice.field).collect::<Vec<_>>().join(", ");
            if names.is_empty() { "other records".into() } else { names }
        };
        let related = format!("{}: {}", relations.join(", "), names(Grade::Related));
        let detail = match answer {
            Answer::Exact if relations.is_empty() => names(Grade::Exact),
            Answer::Exact => format!("{}; for other records, {related}", names(Grade::Exact)),
            Answer::Related => related,
            Answer::Unsupported => "its path cannot be followed".into(),
            Answer::None => String::new(),
        };
        Coverage { field: field.clone(), answer, detail }
    });
    each.collect()
}

fn questions(schema: &Arc<Crosswalk>, rewriter: &Rewriter) -> Vec<(Arc<str>, CrmQuery)> {
    let public = schema.fields.iter_enumerated().filter(|(_, field)| field.is_public());
    let each = public.map(|(index, field)| {
        let query = Query::of_field(
            SchemaField { schema: schema.clone(), field: index },
            Criterion::anything(),
        );
        (field.name.clone(), rewriter.to_crm(query))
    });
    each.collect()
}

fn answer(
    query: &CrmQuery,
    of: &Arc<Crosswalk>,
    rewriter: &Rewriter,
) -> (Answer, Vec<String>, Vec<FieldChoice>) {
    let mut catalog = MappingCatalog::default();
    let mapping = catalog.add_crosswalk(of);
    let options = PlanOptions { trace: true, ..PlanOptions::default() };
    let Ok(plan) = rewriter.plan_uncached(query, &catalog, options) else {
        return (Answer::Unsupported, Vec::new(), Vec::new());
    };
    let clause = &plan.sources[mapping].clauses[0];
    let answer = match clause.gap {
        _ if !clause.exact.is_false() => Answer::Exact,
        _ if !clause.related.is_false() => Answer::Related,
        Some(Gap::Unknown) => Answer::Unsupported,
        _ => Answer::None,
    };
    (answer, clause.relations.clone(), clause.trace.clone())
}

/// A Markdown table with a row for each schema that is asked in, and a column for each asked of.
pub fn matrix(schemas: &[&Arc<Crosswalk>], rewriter: &Rewriter) -> String {
    let names: Vec<_> = schemas.iter().map(|schema| schema.name.as_str()).collect();
    let mut table = format!(
        "| Asked in | Fields | {} |\n|---|--:|{}\n",
        names.join(" | "),
        "--:|".repeat(names.len())
    );
    for asked in schemas {
        let questions = questions(asked, rewriter);
        let cells = schemas.iter().map(|of| {
            let answers: Vec<_> =
                questions.iter().map(|(_, q)| answer(q, of, rewriter).0).collect();
            let count = |wanted| answers.iter().filter(|&&answer| answer == wanted).count();
            let (exact, related) = (count(Answer::Exact), count(Answer::Related));
            format!("{exact} / {related} / {}", answers.len() - exact - related)
        });
        let _ = writeln!(
            table,
            "| {} | {} | {} |",
            asked.name,
            questions.len(),
            cells.collect::<Vec<_>>().join(" | ")
        );
    }
    table
}
