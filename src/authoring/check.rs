//! Checks a crosswalk by itself: its errors, and whether it is symmetric and unambiguous.
//!
//! Those two criteria come from the published DCCAP crosswalk. A mapping is *symmetric* if a field,
//! turned into its CRM path and back, is that field again. It is *unambiguous* if it is no other.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::diagnostic::Cause;
use proxenos_mapping::rules::{
    Crosswalk, Field, FieldId, RulesError, RulesFile, Schemas, Vocabulary,
};
use proxenos_rewrite::{Question, answering_fields};

const MAX_ERRORS: usize = 50;

/// Something to look at, which does not keep the crosswalk from working.
#[derive(Debug, PartialEq)]
pub struct Finding {
    /// In the rules file.
    pub line: Option<usize>,
    pub message: String,
}

/// The crosswalk, or all of its errors. After each, its statement is taken out and the rest compiled.
pub fn compile(file: &RulesFile, schemas: &Schemas) -> Result<Arc<Crosswalk>, Vec<RulesError>> {
    let mut lines: Vec<&str> = file.text.lines().collect();
    let (mut errors, mut removed) = (Vec::new(), String::new());
    while errors.len() < MAX_ERRORS {
        let rest = RulesFile { name: file.name.clone(), text: lines.join("\n").into() };
        let error = match schemas.compile(&rest, &[]) {
            Ok(crosswalk) if errors.is_empty() => return Ok(crosswalk),
            Ok(_) => break,
            Err(error) => error,
        };
        let RulesError::Invalid { line, cause, .. } = &error else { return Err(vec![error]) };
        let statement = take_statement(&mut lines, line - 1);
        // What only follows from a statement that was taken out is no error of its own.
        let follows = matches!(&**cause, Cause::Unknown { what, name }
            if ["node", "field", "group", "kind", "prefix"].contains(&what.as_str()) && declares(&removed, name));
        errors.extend((!follows).then_some(error));
        if statement.trim().is_empty()
            || ["schema", "record", "case"].iter().any(|s| statement.split(' ').next() == Some(s))
        {
            break;
        }
        removed.extend([&statement, "\n"]);
    }
    errors
        .sort_by_key(|error| if let RulesError::Invalid { line, .. } = error { *line } else { 0 });
    Err(errors)
}

/// Blanks the statement that line `at` is in, and returns it.
fn take_statement(lines: &mut [&str], at: usize) -> String {
    let is_head = |line: &&str| line.starts_with(|c: char| !c.is_whitespace() && c != '#');
    let at = at.min(lines.len().saturating_sub(1));
    let Some(start) = lines.iter().take(at + 1).rposition(is_head) else { return String::new() };
    let length = lines[start + 1..].iter().position(is_head).unwrap_or(lines.len() - start - 1);
    lines[start..=start + length].iter_mut().map(std::mem::take).collect::<Vec<_>>().join("\n")
}

fn declares(statements: &str, name: &str) -> bool {
    let starts =
        ["$", "field ", "field \"", "group ", "group \"", "kind ", "kind \"", "namespace "];
    starts.iter().any(|start| statements.contains(&format!("{start}{name}")))
}

/// The fields that are not symmetric, or are ambiguous without a `refines` to say so.
pub fn criteria(crosswalk: &Crosswalk, vocabulary: &Vocabulary) -> Vec<Finding> {
    let fields = &crosswalk.fields;
    let found: IndexVec<FieldId, _> =
        fields.iter().map(|field| round_trip(field, crosswalk, vocabulary)).collect();
    let mut findings = Vec::new();
    for (index, field) in fields.iter_enumerated().filter(|(_, field)| field.is_public()) {
        let name = &field.name;
        let mut report = |message| findings.push(Finding { line: Some(field.line), message });
        if !found[index].contains(&index) {
            report(format!(
                "not symmetric: no CRM path leads back to `{name}`, so only its own schema can search it"
            ));
        }
        let declared = |a: FieldId, b: FieldId| {
            crosswalk.with_refinements(a).any(|f| f.name == fields[b].name)
        };
        let others = found[index]
            .iter()
            .filter(|&&other| !declared(index, other) && !declared(other, index));
        let (same, narrower): (Vec<FieldId>, Vec<FieldId>) =
            others.partition(|&&other| found[other].contains(&index));
        let list = |others: &[FieldId]| {
            others.iter().map(|&f| format!("`{}`", fields[f].name)).collect::<Vec<_>>().join(", ")
        };
        let earlier: Vec<_> = same.into_iter().filter(|&other| other < index).collect();
        if !earlier.is_empty() {
            report(format!(
                "ambiguous: the CRM cannot tell `{name}` from {}; a kind would",
                list(&earlier)
            ));
        }
        if !narrower.is_empty() {
            report(format!(
                "ambiguous: `{name}` subsumes {}; give it a kind, or declare `refines`",
                list(&narrower)
            ));
        }
    }
    findings
}

/// The fields of its own crosswalk that a field's CRM paths find.
fn round_trip(field: &Field, crosswalk: &Crosswalk, vocabulary: &Vocabulary) -> Vec<FieldId> {
    let question = Question::of_field(field, vocabulary);
    let cases = crosswalk.cases.indices();
    let names = cases.flat_map(|case| {
        answering_fields(&question.alternatives, crosswalk, case, &vocabulary.ontology)
    });
    let mut found: Vec<_> = names.filter_map(|name| crosswalk.find(&name)).collect();
    found.sort_unstable();
    found.dedup();
    found
}
