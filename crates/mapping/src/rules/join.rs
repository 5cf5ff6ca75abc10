//! Reads a `join` statement.

use nom::combinator::opt;
use nom::sequence::preceded;
use proxenos_model::Join;

use super::statements::{keyword, name, whole};
use crate::diagnostic::{Fault, required};
use crate::path::token::sign;

/// `NAME [in JOIN] [from TABLE] on COLUMN [= COLUMN] [order COLUMN]`
pub fn join<'a>(input: &'a str, earlier: &[Join]) -> Result<Join, Fault<'a>> {
    let after = |word, what| opt(preceded(keyword(word), required(what, name)));
    let on = preceded(required("`on`", keyword("on")), required("a column", name));
    let equals = opt(preceded(sign('='), required("a column", name)));
    let parts = (
        name,
        after("in", "a join"),
        after("from", "a table"),
        on,
        equals,
        after("order", "a column"),
    );
    let (name, within, table, column, parent_column, order) =
        whole(input, "the join's name", parts)?;
    let names = || earlier.iter().map(|join| join.name.as_str());
    if names().any(|earlier| earlier == name) {
        return Err(Fault::invalid(name, "an earlier join has this name"));
    }
    if let Some(outer) = within.filter(|outer| !names().any(|earlier| earlier == *outer)) {
        return Err(Fault::unknown(outer, "join", names()).or_help("declare it first"));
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
