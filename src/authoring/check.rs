//! Checks a crosswalk without any records: it finds its errors, and whether it is symmetric and
//! unambiguous.
//!
//! Those two criteria come from the published DCCAP crosswalk. Turn a field into its CRM path, and
//! then find the fields that answer that path. The mapping is *symmetric* if the field is among
//! them, and *unambiguous* if no other is.

use std::mem;
use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::diagnostic::Cause;
use proxenos_mapping::rules::{
    Crosswalk, Field, FieldId, RulesError, RulesFile, Schemas, Vocabulary,
};
use proxenos_rewrite::{Question, answering_fields};

const MAX_ERRORS: usize = 50;

/// A warning: something to look at, which does not keep the crosswalk from working.
#[derive(Debug, PartialEq)]
pub struct Finding {
    /// The line of the rules file that it is about, if there is one.
    pub line: Option<usize>,
    pub message: String,
}

/// The crosswalk, or all of its errors in the order of their lines.
///
/// The compiler stops at the first error. To find the next, this removes the faulty statement and
/// compiles the rest.
pub fn compile(file: &RulesFile, schemas: &Schemas) -> Result<Arc<Crosswalk>, Vec<RulesError>> {
    let mut lines: Vec<&str> = file.text.lines().collect();
    let mut removed = String::new();
    let mut errors = Vec::new();
    while errors.len() < MAX_ERRORS {
        let remaining = RulesFile { name: file.name.clone(), text: lines.join("\n").into() };
        let error = match schemas.compile(&remaining, &[]) {
            Ok(crosswalk) if errors.is_empty() => return Ok(crosswalk),
            Ok(_) => break,
            Err(error) => error,
        };
        let RulesError::Invalid { line, cause, .. } = &error else { return Err(vec![error]) };
        let statement = take_statement(&mut lines, line - 1);
        if !follows_from_removal(cause, &removed) {
            errors.push(error);
        }
        // Without its schema or one of its cases, the rest of the file cannot be judged.
        let is_essential =
            matches!(statement.split(' ').next(), Some("schema" | "record" | "case"));
        if is_essential || statement.trim().is_empty() {
            break;
        }
        removed.push_str(&statement);
        removed.push('\n');
    }
    errors.sort_by_key(|error| match error {
        RulesError::Invalid { line, .. } => *line,
        _ => 0,
    });
    Err(errors)
}

/// Returns the statement that `lines[index]` is in. Its lines are left empty, so that the others
/// keep their numbers.
fn take_statement(lines: &mut [&str], index: usize) -> String {
    let is_head = |line: &&str| line.starts_with(|c: char| !c.is_whitespace() && c != '#');
    let Some(start) = lines.iter().take(index + 1).rposition(is_head) else { return String::new() };
    let end = (start + 1..lines.len()).find(|&next| is_head(&lines[next])).unwrap_or(lines.len());
    let taken: Vec<_> = lines[start..end].iter_mut().map(mem::take).collect();
    taken.join("\n")
}

/// Whether the error is only that a name is unknown which one of the `removed` statements declared.
fn follows_from_removal(cause: &Cause, removed: &str) -> bool {
    const DECLARABLE: [&str; 5] = ["node", "field", "group", "kind", "prefix"];
    const DECLARATIONS: [&str; 8] =
        ["$", "field ", "field \"", "group ", "group \"", "kind ", "kind \"", "namespace "];
    let Cause::Unknown { what, name } = cause else { return false };
    DECLARABLE.contains(&what.as_str())
        && DECLARATIONS.iter().any(|start| removed.contains(&format!("{start}{name}")))
}

/// Reports the fields that are not symmetric, and those that are ambiguous with no `refines` to
/// show that this is meant.
pub fn criteria(crosswalk: &Crosswalk, vocabulary: &Vocabulary) -> Vec<Finding> {
    let fields = &crosswalk.fields;
    let answers: IndexVec<FieldId, _> =
        fields.iter().map(|field| round_trip(field, crosswalk, vocabulary)).collect();
    let is_refined_by = |broad: FieldId, narrow: FieldId| {
        crosswalk.with_refinements(broad).any(|field| field.name == fields[narrow].name)
    };

    let mut findings = Vec::new();
    for (id, field) in fields.iter_enumerated().filter(|(_, field)| field.is_public()) {
        let mut equivalent = Vec::new();
        let mut narrower = Vec::new();
        for &other in &answers[id] {
            if is_refined_by(id, other) || is_refined_by(other, id) {
                continue;
            }
            if answers[other].binary_search(&id).is_err() {
                narrower.push(other);
            } else if other < id {
                // A pair of equivalent fields is reported once, at the later one.
                equivalent.push(other);
            }
        }

        let name = &field.name;
        let mut report = |message| findings.push(Finding { line: Some(field.line), message });
        if !answers[id].contains(&id) {
            report(format!(
                "not symmetric: no CRM path leads back to `{name}`, so only its own schema can \
                 search it"
            ));
        }
        if !equivalent.is_empty() {
            let others = list_fields(crosswalk, &equivalent);
            report(format!("ambiguous: the CRM cannot tell `{name}` from {others}; a kind would"));
        }
        if !narrower.is_empty() {
            let others = list_fields(crosswalk, &narrower);
            report(format!(
                "ambiguous: `{name}` subsumes {others}; give it a kind, or declare `refines`"
            ));
        }
    }
    findings
}

/// The fields of `crosswalk` that answer the CRM paths of its `field`, in any case.
fn round_trip(field: &Field, crosswalk: &Crosswalk, vocabulary: &Vocabulary) -> Vec<FieldId> {
    let question = Question::of_field(field, vocabulary);
    let mut found = Vec::new();
    for case in crosswalk.cases.indices() {
        let names = answering_fields(&question.alternatives, crosswalk, case, &vocabulary.ontology);
        found.extend(names.iter().filter_map(|name| crosswalk.find(name)));
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The names of `fields` for a message, each in backticks.
pub(super) fn list_fields(crosswalk: &Crosswalk, fields: &[FieldId]) -> String {
    let names = fields.iter().map(|&field| format!("`{}`", crosswalk.fields[field].name));
    names.collect::<Vec<_>>().join(", ")
}
