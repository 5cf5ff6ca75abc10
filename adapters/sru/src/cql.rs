//! Builds the text of a CQL query, and tracks whether it is wider than the condition it stands for.

use crate::explain::Index;
use crate::indexes::SERVER_CHOICE;

/// A CQL query, or a part of one.
pub(crate) struct Cql {
    pub text: String,
    /// Whether it also asks for records that the condition does not match.
    pub is_wider: bool,
    /// Whether it needs parentheses to be an operand.
    is_compound: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Boolean {
    And,
    Or,
}

impl Cql {
    pub fn all_records() -> Self {
        Self { text: "cql.allRecords = 1".into(), is_wider: false, is_compound: false }
    }

    /// A search clause, such as `dc.title all "sea map"`.
    pub fn clause(index: &Index, relation: &str, term: &str) -> Self {
        // A bare term is the only query that every server must accept.
        let is_bare_term = index.name.eq_ignore_ascii_case(SERVER_CHOICE) && relation == "=";
        let term = quote(term);
        let text = if is_bare_term { term } else { format!("{} {relation} {term}", index.name) };
        Self { text, is_wider: false, is_compound: false }
    }

    /// Joins `parts`, and drops the repeated ones. `None` if there are no parts.
    pub fn join(parts: Vec<Self>, boolean: Boolean) -> Option<Self> {
        let mut distinct: Vec<Self> = Vec::new();
        for part in parts {
            let Some(earlier) = distinct.iter_mut().find(|earlier| earlier.text == part.text)
            else {
                distinct.push(part);
                continue;
            };
            // Two conditions gave the same text. If the text is exactly one of them, it is exactly
            // their `or`. It is exactly their `and` only if it is exactly both.
            match boolean {
                Boolean::Or => earlier.is_wider &= part.is_wider,
                Boolean::And => earlier.is_wider |= part.is_wider,
            }
        }
        if distinct.len() < 2 {
            return distinct.pop();
        }
        let separator = match boolean {
            Boolean::And => " and ",
            Boolean::Or => " or ",
        };
        let operands: Vec<_> = distinct.iter().map(Self::operand).collect();
        Some(Self {
            text: operands.join(separator),
            is_wider: distinct.iter().any(|part| part.is_wider),
            is_compound: true,
        })
    }

    /// CQL's binary `not`. `excluded` must not be wider, or matches would be lost.
    pub fn without(self, excluded: Self) -> Self {
        let text = format!("{} not {}", self.operand(), excluded.operand());
        Self { text, is_wider: self.is_wider, is_compound: true }
    }

    pub fn wider(self) -> Self {
        self.wider_if(true)
    }

    pub fn wider_if(self, is_wider: bool) -> Self {
        Self { is_wider: self.is_wider || is_wider, ..self }
    }

    fn operand(&self) -> String {
        if self.is_compound { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// Puts a term in quotes. The term's backslashes stay only before the characters that CQL can
/// escape: `\*` stays, and `\-` becomes `-`.
fn quote(term: &str) -> String {
    let mut quoted = String::from('"');
    let mut chars = term.chars();
    while let Some(mut c) = chars.next() {
        let is_escaped = c == '\\';
        if is_escaped {
            c = chars.next().unwrap_or('\\');
        }
        if c == '"' || (is_escaped && "*?^\\".contains(c)) {
            quoted.push('\\');
        }
        quoted.push(if c.is_control() { ' ' } else { c });
    }
    quoted.push('"');
    quoted
}
