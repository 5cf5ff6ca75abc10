//! The small pieces of SPARQL's syntax, and the variables of a page's result.
//!
//! [`iri`] and [`string`] validate and escape, and are how a user's text enters a query.

use oxrdf::{Literal, NamedNode};

/// A record's IRI.
pub(crate) const NODE: &str = "?node";
/// The position of a field among those requested.
pub(crate) const FIELD: &str = "?field";
/// A value of that field.
pub(crate) const VALUE: &str = "?value";
/// The first day of a value that is an interval.
pub(crate) const BEGIN: &str = "?begin";
/// The last day of a value that is an interval.
pub(crate) const END: &str = "?end";
/// The number of all matches.
pub(crate) const TOTAL: &str = "?total";

/// `text` between `<` and `>`, if it is a valid IRI.
pub(crate) fn iri(text: &str) -> Option<String> {
    NamedNode::new(text).ok().map(|node| node.to_string())
}

/// Those of `texts` that are valid IRIs, between `<` and `>`.
pub(crate) fn iris(texts: &[String]) -> Vec<String> {
    texts.iter().filter_map(|text| iri(text)).collect()
}

/// An expression whose value is `text`.
pub(crate) fn string(text: &str) -> String {
    let quote = |text: &str| Literal::new_simple_literal(text).to_string();
    // Some parsers expand `\u` before they look for the end of the string, even if the backslash is
    // escaped. So a text that has `\u` is cut after each backslash.
    if !text.contains("\\u") && !text.contains("\\U") {
        return quote(text);
    }
    let pieces: Vec<_> = text.split_inclusive('\\').map(quote).collect();
    format!("CONCAT({})", pieces.join(", "))
}

/// The conjunction of expressions.
pub(crate) fn and(operands: impl Iterator<Item = String>) -> String {
    combine(operands.collect(), " && ", "true")
}

/// The disjunction of expressions.
pub(crate) fn or(operands: impl Iterator<Item = String>) -> String {
    combine(operands.collect(), " || ", "false")
}

fn combine(mut operands: Vec<String>, operator: &str, if_empty: &str) -> String {
    match operands.len() {
        0 => if_empty.to_owned(),
        1 => operands.remove(0),
        _ => format!("({})", operands.join(operator)),
    }
}

/// `{ a } UNION { b }`
pub(crate) fn union(groups: &[String]) -> String {
    let groups: Vec<_> = groups.iter().map(|group| format!("{{ {group} }}")).collect();
    groups.join(" UNION ")
}

/// The union of `branches`, which bind `variable`. With no branch, it has no solution.
pub(crate) fn any_branch(branches: &[String], variable: &str) -> String {
    match branches {
        [] => format!("VALUES {variable} {{ }}"),
        [branch] => branch.clone(),
        _ => union(branches),
    }
}

/// A subquery for the distinct values that `group` gives `variable`.
pub(crate) fn distinct_subquery(group: &str, variable: &str) -> String {
    format!("{{ SELECT DISTINCT {variable} WHERE {{ {group} }} }}")
}
