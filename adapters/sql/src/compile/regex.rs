//! Conditions that match a text against a regular expression, where SQL's `trim` and `lower` would
//! not treat white space and case as the readers do.
//!
//! The filter `[role = maker]` becomes `t0.role REGEXP ⟨maker⟩`. The parameter is shown by its
//! label, and is in fact `^[ ]*(?:[mMm][aAa][kKk][eEe][rRr])[ ]*$`, with all white space for ` `.

use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};

/// What the readers take for white space, as the inside of a character class.
const WHITE_SPACE: &str =
    "\u{1}- \u{7F}-\u{A0}\u{1680}\u{2000}-\u{200A}\u{2028}\u{2029}\u{202F}\u{205F}\u{3000}";

/// `text` matches `pattern`. People are shown `label` in place of the pattern.
pub(super) fn matches(text: &str, pattern: String, label: &str, dialect: Dialect) -> Sql {
    let (before, after) = dialect.regex_match(text);
    sql![before, Parameter::Regex { pattern, label: label.to_owned() }, after]
}

/// `text` has a character that is neither white space nor one of `trimmed`.
pub(super) fn is_not_blank(text: &str, trimmed: &str, dialect: Dialect) -> Sql {
    matches(text, format!("[^{WHITE_SPACE}{}]", escape_in_class(trimmed)), "not blank", dialect)
}

/// `text` is one of `choices`, ignoring case, extra white space, and any of `trimmed` at its end.
pub(super) fn is_one_of(text: &str, choices: &[String], trimmed: &str, dialect: Dialect) -> Sql {
    let alternatives: Vec<String> =
        choices.iter().map(|choice| choice.chars().map(loose_pattern).collect()).collect();
    let alternatives = alternatives.join("|");
    let trimmed = escape_in_class(trimmed);
    let pattern = format!("^[{WHITE_SPACE}]*(?:{alternatives})[{WHITE_SPACE}{trimmed}]*$");
    matches(text, pattern, &choices.join(" | "), dialect)
}

/// The pattern for a character in either case. A space stands for any run of white space.
fn loose_pattern(c: char) -> String {
    if c == ' ' {
        return format!("[{WHITE_SPACE}]+");
    }
    let cases = [c.to_lowercase().to_string(), c.to_uppercase().to_string(), c.to_string()];
    // A class cannot hold a case of two characters, such as `SS` for `ß`.
    let class: String = cases.into_iter().filter(|case| case.chars().count() == 1).collect();
    format!("[{}]", escape_in_class(&class))
}

/// Escapes the characters that some database treats as special inside a character class.
fn escape_in_class(characters: &str) -> String {
    let mut escaped = String::new();
    for c in characters.chars() {
        if "\\]^-[&~:.=".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}
