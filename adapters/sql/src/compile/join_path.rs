//! Turns a selector into join paths: the joins and conditions that lead to the nodes it finds.
//!
//! The selector `links[role = maker]/people/name` has one path:
//!
//! ```text
//! joins       links t0 on t0.work = r.id, people t1 on t1.id = t0.person
//! conditions  t0.role REGEXP ⟨maker⟩
//! end         t1.name
//! ```
//!
//! [`JoinPath::exists`] makes a semi-join of that path and a test on its end:
//!
//! ```text
//! r.id IN (SELECT t0.work FROM links t0, people t1
//!          WHERE (t1.id = t0.person AND t0.role REGEXP ⟨maker⟩ AND t1.name REGEXP ⟨words: vane⟩))
//! ```

use std::cell::Cell;

use proxenos_adapter_api::selector::{Axis, Filter, Route, Selector, Step};
use proxenos_adapter_api::{FieldLayout, Origin, SourceError};

use super::regex;
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::{Sql, sql};
use crate::tables::{ColumnType, NodeId, ROOT, RecordTree};

/// A node of the tree as a statement refers to it: with the aliases of the rows that lead to it.
#[derive(Clone)]
pub(crate) struct NodeRef {
    pub node: NodeId,
    /// Each row above the node with its alias, outermost first. The last is the node's own row.
    aliases: Vec<(NodeId, String)>,
}

impl NodeRef {
    /// The record itself.
    pub fn record() -> Self {
        Self::main_row(ROOT)
    }

    /// The row of a statement's main table. The rows above it have no alias.
    pub fn main_row(row: NodeId) -> Self {
        Self { node: row, aliases: vec![(row, RECORD_ALIAS.into())] }
    }

    /// The alias of the row that the node is in.
    pub fn alias(&self) -> &str {
        self.aliases.last().map_or(RECORD_ALIAS, |(_, alias)| alias)
    }
}

/// One table of a join path. Its columns are expressions that have their aliases.
#[derive(Clone)]
pub(super) struct JoinedTable {
    /// The table and its alias, as FROM lists them.
    table: String,
    column: String,
    parent_column: String,
    pub order_by: Option<String>,
}

impl JoinedTable {
    fn join_condition(&self) -> Sql {
        format!("{} = {}", self.column, self.parent_column).into()
    }
}

/// One way from a node to another.
#[derive(Clone)]
pub(super) struct JoinPath {
    pub end: NodeRef,
    pub joins: Vec<JoinedTable>,
    /// What the rows must meet, besides the conditions of the joins.
    conditions: Vec<Sql>,
}

impl JoinPath {
    fn empty(start: &NodeRef) -> Self {
        Self { end: start.clone(), joins: Vec::new(), conditions: Vec::new() }
    }

    fn followed_by(&self, next: Self) -> Self {
        Self {
            end: next.end,
            joins: [&self.joins[..], &next.joins].concat(),
            conditions: [&self.conditions[..], &next.conditions].concat(),
        }
    }

    /// The joined tables, as FROM lists them.
    pub fn table_list(&self) -> String {
        self.joins.iter().map(|join| &*join.table).collect::<Vec<_>>().join(", ")
    }

    /// The conditions of all the joins, the path's other conditions, and `test`.
    pub fn where_clause(&self, test: Sql) -> Sql {
        self.conjunction(&self.joins, test)
    }

    fn conjunction(&self, joins: &[JoinedTable], test: Sql) -> Sql {
        let join_conditions = joins.iter().map(JoinedTable::join_condition);
        Sql::and(join_conditions.chain(self.conditions.iter().cloned()).chain([test]))
    }

    /// The condition that some row at the end of the path meets `test`.
    pub fn exists(&self, test: Sql) -> Sql {
        if test.is_false() {
            return test;
        }
        let Some((first, rest)) = self.joins.split_first() else { return self.where_clause(test) };
        // Under OR, a database may run EXISTS again for each row. It runs an uncorrelated IN once.
        let select = format!("{} IN (SELECT {} FROM ", first.parent_column, first.column);
        sql![select, self.table_list(), " WHERE ", self.conjunction(rest, test), ")"]
    }
}

/// Whether a step may lead to private and omitted nodes.
#[derive(Clone, Copy, PartialEq)]
enum Visibility {
    Public,
    /// For the filters of an `omit`, which may test a column that is itself private.
    All,
}

/// Makes join paths, and gives each joined table a new alias: `t0`, `t1` and so on.
pub(crate) struct JoinPlanner<'a> {
    tree: &'a RecordTree,
    dialect: Dialect,
    next_alias: Cell<usize>,
}

impl<'a> JoinPlanner<'a> {
    pub fn new(tree: &'a RecordTree, dialect: Dialect) -> Self {
        Self { tree, dialect, next_alias: Cell::new(0) }
    }

    /// The paths from `from` to whatever `selector` finds. In `title else series`, the path to
    /// `series` has the condition that `title` is blank.
    pub(super) fn paths(&self, selector: &Selector, from: &NodeRef) -> Vec<JoinPath> {
        let mut paths = Vec::new();
        let mut earlier_choices_are_blank = Vec::new();
        for choice in &selector.choices {
            let mut choice_is_blank = Vec::new();
            for route in choice {
                for mut path in self.route_paths(route, from, Visibility::Public) {
                    if selector.choices.len() > 1 {
                        choice_is_blank.push(path.exists(self.has_text(&path.end)).negated());
                    }
                    path.conditions.extend_from_slice(&earlier_choices_are_blank);
                    paths.push(path);
                }
            }
            earlier_choices_are_blank.extend(choice_is_blank);
        }
        paths
    }

    /// The paths from the record to the values of `field`, through the groups that it is in.
    pub(super) fn field_paths(&self, field: &FieldLayout) -> Result<Vec<JoinPath>, SourceError> {
        let Origin::Selected(selector) = &field.origin else { return Ok(Vec::new()) };
        self.paths_in_group(field.group.as_deref(), selector)
    }

    fn paths_in_group(
        &self,
        group: Option<&str>,
        selector: &Selector,
    ) -> Result<Vec<JoinPath>, SourceError> {
        let group_paths = match group {
            Some(name) => {
                let group = self.tree.layout.group(name)?;
                self.paths_in_group(group.group.as_deref(), &group.selector)?
            }
            None => vec![JoinPath::empty(&NodeRef::record())],
        };
        let mut paths = Vec::new();
        for group_path in &group_paths {
            for path in self.paths(selector, &group_path.end) {
                paths.push(group_path.followed_by(path));
            }
        }
        Ok(paths)
    }

    fn route_paths(&self, route: &Route, from: &NodeRef, visibility: Visibility) -> Vec<JoinPath> {
        let mut paths = vec![JoinPath::empty(from)];
        for step in route {
            let mut longer_paths = Vec::new();
            for path in &paths {
                for target in self.step_targets(step, path.end.node, visibility) {
                    let step_path = self.step_path(step, &path.end, target, visibility);
                    longer_paths.push(path.followed_by(step_path));
                }
            }
            paths = longer_paths;
        }
        paths
    }

    fn step_targets(&self, step: &Step, node: NodeId, visibility: Visibility) -> Vec<NodeId> {
        let mut targets = self.tree.step_targets(step, node);
        if visibility == Visibility::All && step.axis == Axis::Child {
            let hidden = self.tree.nodes[node].hidden_children.iter().copied();
            targets.extend(hidden.filter(|&child| self.tree.has_name(child, step)));
        }
        targets
    }

    /// The path of one step. It goes up to the nearest ancestor that `from` and `target` share, and
    /// joins each table on the way down from there.
    fn step_path(
        &self,
        step: &Step,
        from: &NodeRef,
        target: NodeId,
        visibility: Visibility,
    ) -> JoinPath {
        let tree = self.tree;
        let target_ancestry: Vec<_> = tree.ancestry(target).collect();
        let mut path = JoinPath::empty(from);
        path.end.aliases.retain(|(row, _)| target_ancestry.contains(row));
        for &node in target_ancestry.iter().rev() {
            let is_shared = tree.ancestry(from.node).any(|ancestor| ancestor == node);
            if is_shared {
                continue;
            }
            let Some(join) = tree.join(node) else { continue };
            let alias = self.new_alias();
            path.joins.push(JoinedTable {
                table: format!("{} {alias}", tree.table(node).quoted),
                column: join.column.value(&alias),
                parent_column: join.parent_column.value(path.end.alias()),
                order_by: join.order_by.as_ref().map(|column| column.value(&alias)),
            });
            path.end.aliases.push((node, alias));
            path.end.node = node;
            // Only rows are checked. The filters of an `omit` step to columns, so a check of
            // columns would recurse without end.
            path.conditions.push(self.is_not_omitted(&path.end));
        }
        path.end.node = target;
        for filter in &step.filters {
            path.conditions.push(self.filter(filter, &path.end, visibility));
        }
        path
    }

    fn new_alias(&self) -> String {
        let number = self.next_alias.get();
        self.next_alias.set(number + 1);
        format!("t{number}")
    }

    /// The condition that no `omit` of the layout applies to `row`.
    pub fn is_not_omitted(&self, row: &NodeRef) -> Sql {
        let mut omissions = Vec::new();
        for step in self.tree.layout.omit.routes().flatten() {
            if self.tree.has_name(row.node, step) {
                let filters = step.filters.iter();
                let conditions = filters.map(|filter| self.filter(filter, row, Visibility::All));
                omissions.push(Sql::and(conditions));
            }
        }
        Sql::or(omissions).negated()
    }

    /// The condition for a filter such as `[role = maker]`.
    fn filter(&self, filter: &Filter, from: &NodeRef, visibility: Visibility) -> Sql {
        let paths = self.route_paths(&filter.route, from, visibility);
        let holds =
            Sql::or(paths.iter().map(|path| path.exists(self.equals(&path.end, &filter.equals))));
        if filter.negated { holds.negated() } else { holds }
    }

    /// The condition that the text of `node` is one of `texts`. With no texts it is true.
    fn equals(&self, node: &NodeRef, texts: &[String]) -> Sql {
        if texts.is_empty() {
            return Sql::boolean(true);
        }
        let Some(column) = self.tree.column(node.node) else { return Sql::boolean(false) };
        let are_integers = texts.iter().all(|text| text.parse::<i64>().is_ok());
        if column.data_type == ColumnType::Integer && are_integers {
            return column.in_list(node.alias(), texts.to_vec(), self.dialect);
        }
        let text = self.dialect.text_or_empty(&column.value(node.alias()));
        regex::is_one_of(&text, texts, "", self.dialect)
    }

    /// The condition that some column at or below `node`, in the same row, is not blank.
    fn has_text(&self, node: &NodeRef) -> Sql {
        let row = self.tree.row_of(node.node);
        let mut conditions = Vec::new();
        for descendant in self.tree.subtree(node.node) {
            if self.tree.row_of(descendant) == row
                && let Some(column) = self.tree.column(descendant)
            {
                let text = self.dialect.text(&column.value(node.alias()));
                conditions.push(regex::is_not_blank(&text, "", self.dialect));
            }
        }
        Sql::or(conditions)
    }
}
