//! Fragments of SQL with their parameters. A value is never written into the text.
//!
//! `sql!["r.id > ", Parameter::Integer(7)]` is prepared as `r.id > ?`, or `r.id > $1` in
//! PostgreSQL, and is shown as `r.id > ⟨7⟩`.

use std::fmt;

use index_vec::IndexVec;

use crate::dialect::Dialect;

/// Marks where a parameter goes in the text. No identifier can contain it.
const PLACEHOLDER: char = '\0';
/// How much of a parameter a source's status shows.
const SHOWN_CHARS: usize = 60;
/// SQLite parses `a OR b OR c` as a tree with a level for each operator, and refuses one of more
/// than 1000 levels. A chain that would be deeper than this is written as a balanced tree.
const MAX_CHAIN_DEPTH: usize = 100;
/// SQLite's planner takes nested ANDs apart, and may join them again as one chain, as it does for a
/// view. A conjunction of more conditions than this is hidden from it behind `IS TRUE`.
const MAX_CONJUNCTS: usize = 400;

index_vec::define_index_type! {
    /// A position among the lookups of one request.
    pub(crate) struct LookupId = u32;
}

/// For each lookup that has run, the SQL that replaces its [`Parameter::Lookup`].
pub(crate) type LookupResults = IndexVec<LookupId, Sql>;

/// An expression, a clause or a whole statement.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sql {
    /// It has one [`PLACEHOLDER`] for each parameter.
    text: String,
    parameters: Vec<Parameter>,
    /// At most this many levels of AND and OR are above any of its operands.
    depth: usize,
    /// How many conditions it joins by AND, through any parentheses. 0 if it is no conjunction.
    conjuncts: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Parameter {
    Text(String),
    Regex {
        pattern: String,
        /// Shown in place of the pattern, which is too long to read: `words: jug`.
        label: String,
    },
    Integer(i64),
    Number(f64),
    Texts(Vec<String>),
    Integers(Vec<i64>),
    /// Stands for the result of a lookup, until [`Sql::with_lookups`] replaces it.
    Lookup(LookupId),
}

/// Concatenates fragments: `sql!["a = ", parameter]`. A string is taken as SQL, never as a value.
macro_rules! sql {
    ($($fragment:expr),* $(,)?) => {
        $crate::fragment::Sql::join([$($crate::fragment::Sql::from($fragment)),*], "")
    };
}
pub(crate) use sql;

impl From<&str> for Sql {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<String> for Sql {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl From<&Sql> for Sql {
    fn from(sql: &Sql) -> Self {
        sql.clone()
    }
}

impl From<Parameter> for Sql {
    fn from(parameter: Parameter) -> Self {
        Self { text: PLACEHOLDER.into(), parameters: vec![parameter], ..Self::default() }
    }
}

impl Sql {
    /// The constant `TRUE` or `FALSE`.
    pub fn boolean(value: bool) -> Self {
        Self::from(if value { "TRUE" } else { "FALSE" })
    }

    pub fn is_true(&self) -> bool {
        self.text == "TRUE"
    }

    pub fn is_false(&self) -> bool {
        self.text == "FALSE"
    }

    pub fn join(fragments: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let mut joined = Self::default();
        for (position, fragment) in fragments.into_iter().enumerate() {
            if position > 0 {
                joined.text.push_str(separator);
            }
            joined.text.push_str(&fragment.text);
            joined.depth = joined.depth.max(fragment.depth);
            joined.parameters.extend(fragment.parameters);
        }
        joined
    }

    /// The conjunction, with constants folded.
    pub fn and(operands: impl IntoIterator<Item = Self>) -> Self {
        let operands: Vec<_> = operands.into_iter().filter(|operand| !operand.is_true()).collect();
        if operands.is_empty() {
            Self::boolean(true)
        } else if operands.iter().any(Self::is_false) {
            Self::boolean(false)
        } else {
            let conjuncts = operands.iter().map(|operand| operand.conjuncts.max(1)).sum();
            let conjunction = Self::parenthesised(operands, " AND ");
            if conjuncts > MAX_CONJUNCTS {
                return sql!["(", conjunction, " IS TRUE)"];
            }
            Self { conjuncts, ..conjunction }
        }
    }

    /// The disjunction, with constants folded.
    pub fn or(operands: impl IntoIterator<Item = Self>) -> Self {
        let operands: Vec<_> = operands.into_iter().filter(|operand| !operand.is_false()).collect();
        if operands.is_empty() {
            Self::boolean(false)
        } else if operands.iter().any(Self::is_true) {
            Self::boolean(true)
        } else {
            Self::parenthesised(operands, " OR ")
        }
    }

    fn parenthesised(mut operands: Vec<Self>, operator: &str) -> Self {
        let depths = operands.iter().map(|operand| operand.depth).enumerate();
        let (deepest, depth) = depths.max_by_key(|&(_, depth)| depth).unwrap_or_default();
        if depth + operands.len() <= MAX_CHAIN_DEPTH {
            return Self::chain(operands, operator);
        }
        // The deepest operand stays near the top, so that each level of a nested query adds little.
        let after = operands.split_off(deepest + 1);
        let deepest = operands.split_off(deepest);
        let parts = [operands, deepest, after].into_iter().filter(|part| !part.is_empty());
        Self::chain(parts.map(|part| Self::balanced(part, operator)).collect(), operator)
    }

    /// `((a OR b) OR (c OR d))`
    fn balanced(mut operands: Vec<Self>, operator: &str) -> Self {
        if operands.len() > 2 {
            let second_half = operands.split_off(operands.len() / 2);
            operands =
                vec![Self::balanced(operands, operator), Self::balanced(second_half, operator)];
        }
        Self::chain(operands, operator)
    }

    /// `(a OR b OR c OR d)`
    fn chain(mut operands: Vec<Self>, operator: &str) -> Self {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let operators = operands.len() - 1;
        let mut chain = sql!["(", Self::join(operands, operator), ")"];
        chain.depth += operators;
        chain
    }

    /// The negation. Unlike SQL's `NOT`, it is true where the condition is NULL.
    pub fn negated(self) -> Self {
        if self.is_true() {
            Self::boolean(false)
        } else if self.is_false() {
            Self::boolean(true)
        } else {
            sql!["((", self, ") IS NOT TRUE)"]
        }
    }

    /// The condition that the expression `value` is one of `texts`.
    pub fn in_list(value: &str, mut texts: Vec<String>, dialect: Dialect) -> Self {
        if dialect == Dialect::Postgres {
            // PostgreSQL refuses NUL in a parameter, and none of its texts can contain one.
            texts.retain(|text| !text.contains('\0'));
        }
        if texts.is_empty() {
            return Self::boolean(false);
        }
        match dialect {
            Dialect::Postgres => sql![value, " = ANY(", Parameter::Texts(texts), ")"],
            Dialect::Sqlite => {
                sql![value, " IN (SELECT value FROM json_each(", Parameter::Texts(texts), "))"]
            }
            Dialect::MySql => {
                let items = texts.into_iter().map(|text| Parameter::Text(text).into());
                sql![value, " IN (", Self::join(items, ", "), ")"]
            }
        }
    }

    /// A copy in which each [`Parameter::Lookup`] is replaced by that lookup's result.
    pub fn with_lookups(&self, results: &LookupResults) -> Self {
        let mut texts = self.text.split(PLACEHOLDER);
        let mut fragments = vec![texts.next().unwrap_or_default().into()];
        for (parameter, text_after) in self.parameters.iter().zip(texts) {
            fragments.push(match parameter {
                Parameter::Lookup(id) => results[*id].clone(),
                other => other.clone().into(),
            });
            fragments.push(text_after.into());
        }
        Self::join(fragments, "")
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The text to prepare, with the dialect's placeholders.
    pub fn prepared(&self, dialect: Dialect) -> String {
        self.render(|number, _| match dialect {
            Dialect::Postgres => format!("${number}"),
            _ => "?".into(),
        })
    }

    /// The text, with each parameter as `write` gives it. Parameters are numbered from 1.
    fn render(&self, write: impl Fn(usize, &Parameter) -> String) -> String {
        let mut texts = self.text.split(PLACEHOLDER);
        let mut rendered = texts.next().unwrap_or_default().to_owned();
        for (position, (parameter, text_after)) in self.parameters.iter().zip(texts).enumerate() {
            rendered += &write(position + 1, parameter);
            rendered += text_after;
        }
        rendered
    }
}

impl Parameter {
    /// The value between ⟨ and ⟩, cut short if it is long.
    fn shown(&self) -> String {
        fn first_items<T: fmt::Debug>(items: &[T]) -> String {
            format!("{:?}", &items[..items.len().min(SHOWN_CHARS)])
        }
        let text = match self {
            Self::Text(text) | Self::Regex { label: text, .. } => text.clone(),
            Self::Integer(number) => number.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Texts(texts) => first_items(texts),
            Self::Integers(numbers) => first_items(numbers),
            Self::Lookup(id) => format!("what passes of lookup {}", id.index() + 1),
        };
        match text.char_indices().nth(SHOWN_CHARS) {
            Some((end, _)) => format!("⟨{}…⟩", &text[..end]),
            None => format!("⟨{text}⟩"),
        }
    }
}

/// For people to read: each parameter is written where it goes, between ⟨ and ⟩.
impl fmt::Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(|_, parameter| parameter.shown()))
    }
}

#[cfg(test)]
mod tests {
    use sqlx::{AssertSqlSafe, Connection, SqliteConnection};

    use super::*;

    fn tests(count: usize) -> impl Iterator<Item = Sql> {
        (0..count).map(|n| format!("x > {n}").into())
    }

    #[test]
    fn a_short_chain_is_flat() {
        assert_eq!(Sql::or(tests(4)).to_string(), "(x > 0 OR x > 1 OR x > 2 OR x > 3)");
    }

    #[tokio::test]
    async fn sqlite_takes_256_clauses_on_a_wide_table_however_they_are_joined() {
        let clause = || Sql::or(tests(20));
        let alternating = (0..128).fold(clause(), |inner, _| {
            Sql::and([Sql::or([inner].into_iter().chain(tests(20))), clause()])
        });
        let mut connection = SqliteConnection::connect("sqlite::memory:").await.unwrap();
        for (condition, expected) in [
            (Sql::or(tests(256 * 20)), 1),
            (Sql::and(tests(256 * 20)), 0),
            (Sql::and(tests(256 * 20).map(Sql::negated)), 0),
            (alternating, 1),
        ] {
            let select = format!("SELECT count(*) FROM (SELECT 1 AS x) WHERE {condition}");
            let count = sqlx::query_scalar::<_, i64>(AssertSqlSafe(select));
            assert_eq!(count.fetch_one(&mut connection).await.unwrap(), expected);
        }
    }
}
