//! Parses a `join` statement, which adds the rows of another table to a database's records.

use std::collections::HashMap;

use nom::combinator::opt;
use nom::sequence::preceded;
use proxenos_model::Join;

use super::limits::Limits;
use super::statements::{keyword, name, name_after, parse_all};
use crate::diagnostic::{Fault, required};
use crate::path::token::sign;

/// Parses `NAME [in JOIN] [from TABLE] on COLUMN [= COLUMN] [order COLUMN]`. `depths` has the depth
/// of each of the `earlier` joins, and gets that of this one.
pub(super) fn join<'a>(
    input: &'a str,
    earlier: &[Join],
    depths: &mut HashMap<&'a str, usize>,
    limits: Limits,
) -> Result<Join, Fault<'a>> {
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

    if depths.contains_key(name) {
        return Err(Fault::invalid(name, "an earlier join has this name"));
    }
    let mut depth = 1;
    if let Some(outer) = within {
        let names = earlier.iter().map(|join| join.name.as_str());
        let unknown = || Fault::unknown(outer, "join", names).or_help("declare it first");
        depth += depths.get(outer).ok_or_else(unknown)?;
    }
    limits.check_depth(depth, name, "joins inside each other")?;
    depths.insert(name, depth);
    Ok(Join {
        name: name.into(),
        within: within.map(Into::into),
        table: table.unwrap_or(name).into(),
        column: column.into(),
        parent_column: parent_column.unwrap_or(column).into(),
        order: order.map(Into::into),
    })
}
