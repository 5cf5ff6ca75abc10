//! Finds global identifiers, such as ISBNs and DOIs, which SQL cannot bring into a normal form.
//!
//! A prefilter finds the values that are one of the usual spellings, and a lookup then normalises
//! those. For an ISBN:
//!
//! ```text
//! replace(replace(lower(r.isbn), '-', ''), ' ', '') IN (⟨9780306406157⟩, …)
//! AND ⟨what passes of lookup 1⟩
//! ```

use proxenos_values::identifier;

use super::compiler::Compiler;
use super::lookup::LookupKind;
use super::pushdown::{FieldValue, Pushdown};
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::{Parameter, Sql, sql};
use crate::tables::BoundLayout;

/// The identifiers that a condition asks for.
pub(super) struct Identifiers<'a> {
    normal_forms: &'a [String],
    spellings: Vec<String>,
}

impl<'a> Identifiers<'a> {
    pub fn new(normal_forms: &'a [String]) -> Self {
        let spellings = normal_forms.iter().flat_map(|normal| identifier::spellings(normal));
        Self { normal_forms, spellings: spellings.collect() }
    }

    /// The condition that the record's id is one of the identifiers.
    pub fn matches_id(&self, bound: &BoundLayout) -> Sql {
        bound.id_column.in_list(RECORD_ALIAS, self.spellings.clone(), bound.dialect)
    }

    /// The condition that `value` is one of the identifiers.
    pub fn matches_value(&self, value: &FieldValue, compiler: &Compiler) -> Sql {
        let dialect = value.bound.dialect;
        let prefilter = match value.plain_text() {
            Some(text) if value.field.split.is_empty() => self.is_a_spelling(&text, dialect),
            Some(text) => self.contains_a_core(&text, dialect),
            None => Sql::boolean(true),
        };
        let kind = LookupKind::Identifiers(self.normal_forms.iter().cloned().collect());
        compiler.with_lookup(value, Pushdown::prefilter_only(prefilter), kind)
    }

    fn is_a_spelling(&self, text: &str, dialect: Dialect) -> Sql {
        let spellings = self.spellings.iter().map(|spelling| compact(spelling)).collect();
        Sql::in_list(&compact_in_sql(text), spellings, dialect)
    }

    /// For a cell with several values: it contains the [core](identifier::core) of an identifier.
    fn contains_a_core(&self, text: &str, dialect: Dialect) -> Sql {
        let position = dialect.substring_position(&compact_in_sql(text));
        Sql::or(self.normal_forms.iter().map(|normal| {
            sql![&*position, Parameter::Text(compact(identifier::core(normal))), ") > 0"]
        }))
    }
}

/// Removes what varies most between spellings: case, hyphens and spaces.
fn compact(text: &str) -> String {
    text.to_lowercase().replace(['-', ' '], "")
}

/// [`compact`], in SQL.
fn compact_in_sql(text: &str) -> String {
    format!("replace(replace(lower({text}), '-', ''), ' ', '')")
}
