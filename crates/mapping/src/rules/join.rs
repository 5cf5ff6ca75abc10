//! Parses a `join` statement, which adds the rows of another table to a database's records.

use nom::combinator::opt;
use nom::sequence::preceded;
use proxenos_model::Join;

use super::statements::{keyword, name, name_after, parse_all};
use crate::diagnostic::{Fault, required};
use crate::path::token::sign;

/// Parses `NAME [in JOIN] [from TABLE] on COLUMN [= COLUMN] [order COLUMN]`.
pub(super) fn join<'a>(input: &'a str, earlier: &[Join]) -> Result<Join, Fault<'a>> {
    let grammar = (
        name,
        name_after("in", "a join"),
        name_after("from", "a table"),
        preceded(required("`on`", keyword("on")), required("a column", name)),
        opt(preceded(sign('='), required("a column", name))),
        name_after("order", "a column"),
    );
    let (name, within, table, column, parent_column, order) =
        parse_all(input, "the join's name", grammar)?;

    let earlier_names: Vec<_> = earlier.iter().map(|join| join.name.as_str()).collect();
    if earlier_names.contains(&name) {
        return Err(Fault::invalid(name, "an earlier join has this name"));
    }
    if let Some(outer) = within
        && !earlier_names.contains(&outer)
    {
        return Err(Fault::unknown(outer, "join", earlier_names).or_help("declare it first"));
    }
    Ok(Join {
        name: name.into(),
        within: within.map(Into::into),
        table: table.unwrap_or(name).into(),
        column: column.into(),
        parent_column: parent_column.unwrap_or(column).into(),
        order: order.map(Into::into),
    })
}
