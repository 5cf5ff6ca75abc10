//! Builds the [`RecordTree`] of a layout: adds the tables, hides what is private or omitted, and
//! marks what the public fields use.
//!
//! It refuses a layout whose `private` or `omit` rules the adapter could not keep to.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use proxenos_adapter_api::selector::{Filter, Selector, Step};
use proxenos_adapter_api::{FieldLayout, Layout, Origin, SourceError};
use proxenos_formats::document::Name;

use super::table::{ARRAY_SEPARATOR, ColumnType, Table};
use super::tree::{Join, Node, NodeId, NodeKind, ROOT, RecordTree};

/// `joined_tables` has the table of each of the layout's joins, or `None` if the database lacks it.
pub(crate) fn build_tree(
    layout: &Layout,
    table: Table,
    joined_tables: Vec<Option<Table>>,
) -> Result<RecordTree, SourceError> {
    let mut tree = RecordTree {
        layout: layout.clone(),
        nodes: IndexVec::new(),
        used: BTreeSet::from([ROOT]),
        unused_fields: Vec::new(),
    };
    tree.add_row(None, "row", table, None);
    for (declared, table) in layout.joins.iter().zip(joined_tables) {
        let parent = match &declared.within {
            Some(name) => tree.find_join(name),
            None => Some(ROOT),
        };
        let (Some(parent), Some(table)) = (parent, table) else { continue };
        let order_by = declared.order.as_deref().map(|name| table.column(name)).transpose()?;
        let join = Join {
            name: declared.name.clone(),
            column: table.column(&declared.column)?.clone(),
            parent_column: tree.table(parent).column(&declared.parent_column)?.clone(),
            order_by: order_by.or(table.primary_key()).cloned(),
        };
        tree.add_row(Some(parent), &declared.name, table, Some(join));
    }
    check_supported(&tree.layout)?;
    tree.check_omit()?;
    let sometimes_hidden = tree.hide_nodes()?;
    tree.mark_used(&sometimes_hidden)?;
    Ok(tree)
}

/// Refuses the rules that are only for documents. Passing over one could publish a hidden row.
fn check_supported(layout: &Layout) -> Result<(), SourceError> {
    fn has_masks(route: &[Step]) -> bool {
        let mut filters = route.iter().flat_map(|step| &step.filters);
        filters.any(|filter| filter.has_masks || has_masks(&filter.route))
    }
    let mut selectors = vec![&layout.omit, &layout.private, &layout.id];
    selectors.extend(layout.groups.iter().map(|group| &group.selector));
    for field in &layout.fields {
        selectors.extend(field.selector().into_iter().chain(field.further_selectors()));
        selectors.extend(field.pieces.iter().map(|(pieces, _)| pieces));
    }
    let unsupported = if !layout.deleted.choices.is_empty() {
        "`deleted` in a database; use `omit`"
    } else if !layout.substitutions.is_empty() {
        "`set` in a database"
    } else if selectors.iter().flat_map(|selector| selector.routes()).any(|route| has_masks(route))
    {
        "`like` in a selector, in a database"
    } else {
        return Ok(());
    };
    Err(SourceError::Unsupported(unsupported.into()))
}

/// The nodes that one field reads.
struct FieldNodes {
    /// Those that its selector may find.
    values: Vec<NodeId>,
    /// Those that its selectors and filters look at, and the columns of its values.
    visited: BTreeSet<NodeId>,
}

impl RecordTree {
    fn add_node(&mut self, parent: Option<NodeId>, name: Name, kind: NodeKind) -> NodeId {
        let node = Node { name, parent, children: Vec::new(), hidden_children: Vec::new(), kind };
        let id = self.nodes.push(node);
        if let Some(parent) = parent {
            self.nodes[parent].children.push(id);
        }
        id
    }

    /// Adds a row and its columns. The records' table has its columns named as a CSV file's are.
    fn add_row(&mut self, parent: Option<NodeId>, name: &str, table: Table, join: Option<Join>) {
        let columns = table.columns.clone();
        let kind = NodeKind::Row { table, join: join.map(Box::new) };
        let row = self.add_node(parent, Name::new(name), kind);
        for column in columns {
            if column.data_type == ColumnType::TsVector {
                continue;
            }
            let (name, group) = match parent {
                None => Name::of_heading(&column.name, &self.layout),
                Some(_) => (Name::new(&column.name), None),
            };
            let column_parent = match group {
                Some(group) => self.find_or_add_group(row, group),
                None => row,
            };
            self.add_node(Some(column_parent), name, NodeKind::Column(column));
        }
    }

    fn find_or_add_group(&mut self, row: NodeId, group: String) -> NodeId {
        let is_group = |node: &Node| matches!(&node.kind, NodeKind::Group(name) if *name == group);
        match self.nodes.position(is_group) {
            Some(node) => node,
            None => self.add_node(Some(row), Name::new(&group), NodeKind::Group(group)),
        }
    }

    /// Refuses an `omit` that can never hold, since it would publish what it is meant to hide.
    fn check_omit(&self) -> Result<(), SourceError> {
        for step in self.layout.omit.routes().flatten() {
            let nodes = self.nodes.indices().filter(|&node| self.has_name(node, step));
            let nodes: Vec<_> = nodes.collect();
            for filter in &step.filters {
                if nodes.iter().all(|&node| self.follow(&filter.route, node).is_empty()) {
                    let omit = &self.layout.omit;
                    let cause = format!("`omit {omit}` tests a column that no table has");
                    return Err(SourceError::Invalid(cause));
                }
                for &node in &nodes {
                    self.check_boolean_filter(filter, node)?;
                }
            }
        }
        Ok(())
    }

    /// Refuses a filter such as `[public = no]` on a boolean column, where it could never hold.
    fn check_boolean_filter(&self, filter: &Filter, from: NodeId) -> Result<(), SourceError> {
        let is_boolean_text =
            |text: &String| matches!(text.to_lowercase().as_str(), "true" | "false" | "");
        if filter.equals.is_empty() || filter.equals.iter().any(is_boolean_text) {
            return Ok(());
        }
        for node in self.follow(&filter.route, from) {
            if let Some(column) = self.column(node)
                && matches!(column.data_type, ColumnType::Boolean | ColumnType::IntegerBoolean)
            {
                return Err(SourceError::Invalid(format!(
                    "`{}` is read as true or false, so a filter on it must name one of those",
                    column.name
                )));
            }
        }
        Ok(())
    }

    fn check_boolean_filters(&self, selector: &Selector, from: NodeId) -> Result<(), SourceError> {
        for route in selector.routes() {
            for (depth, step) in route.iter().enumerate() {
                for node in self.follow(&route[..=depth], from) {
                    for filter in &step.filters {
                        self.check_boolean_filter(filter, node)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Hides the nodes that are always private or omitted, and returns those that are so only in
    /// some rows. An `omit` of whole rows is not among those: it becomes a condition in SQL.
    fn hide_nodes(&mut self) -> Result<BTreeSet<NodeId>, SourceError> {
        let mut always_hidden = Vec::new();
        let mut sometimes_hidden = BTreeSet::new();
        for route in self.layout.private.routes() {
            let nodes = self.follow(route, ROOT);
            if route.iter().all(|step| step.filters.is_empty()) {
                always_hidden.extend(nodes);
            } else {
                sometimes_hidden.extend(nodes);
            }
        }
        for route in self.layout.omit.routes() {
            let [step] = &route[..] else {
                return Err(SourceError::Unsupported("an `omit` of several steps".into()));
            };
            for node in self.nodes.indices() {
                if node == ROOT || !self.has_name(node, step) {
                    continue;
                }
                let may_hold = |filter: &Filter| {
                    filter.negated || !self.follow(&filter.route, node).is_empty()
                };
                if step.filters.is_empty() {
                    always_hidden.push(node);
                } else if !self.is_row(node) && step.filters.iter().all(may_hold) {
                    sometimes_hidden.extend(self.subtree(node));
                }
            }
        }
        for node in &mut self.nodes {
            let hidden = node.children.extract_if(.., |child| always_hidden.contains(child));
            node.hidden_children = hidden.collect();
        }
        Ok(sometimes_hidden)
    }

    /// Fills in `used` and `unused_fields`, and makes a field that reads an array split its items.
    fn mark_used(&mut self, sometimes_hidden: &BTreeSet<NodeId>) -> Result<(), SourceError> {
        for position in 0..self.layout.fields.len() {
            let field = &self.layout.fields[position];
            let Origin::Selected(selector) = &field.origin else { continue };
            let FieldNodes { values, visited } = self.field_nodes(field, selector)?;
            if !visited.is_disjoint(sometimes_hidden) {
                return Err(SourceError::Unsupported(format!(
                    "`{}`, whose column is hidden in some rows; use a view",
                    field.name
                )));
            }
            if values.is_empty() {
                self.unused_fields.push(field.name.to_string());
                continue;
            }
            let used: Vec<_> = visited.into_iter().flat_map(|node| self.ancestry(node)).collect();
            self.used.extend(used);
            for node in values {
                if self.column(node).is_some_and(|column| column.data_type == ColumnType::Array) {
                    self.layout.fields[position].split.push(ARRAY_SEPARATOR.into());
                }
            }
        }
        Ok(())
    }

    fn field_nodes(
        &self,
        field: &FieldLayout,
        selector: &Selector,
    ) -> Result<FieldNodes, SourceError> {
        let mut visited = BTreeSet::new();
        let values = self.select_in_group(field.group.as_deref(), selector, &mut visited)?;
        for &node in &values {
            let columns = self.value_columns(field, node);
            if columns.iter().any(|&column| self.row_of(column) != self.row_of(node)) {
                return Err(SourceError::Unsupported(format!(
                    "a value of `{}` that is made from several tables",
                    field.name
                )));
            }
            visited.extend(columns);
        }
        Ok(FieldNodes { values, visited })
    }

    /// The nodes that `selector` may find from an occurrence of `group`, or from the record if
    /// there is no group. The filters on the way are checked.
    fn select_in_group(
        &self,
        group: Option<&str>,
        selector: &Selector,
        visited: &mut BTreeSet<NodeId>,
    ) -> Result<Vec<NodeId>, SourceError> {
        let occurrences = match group {
            Some(name) => {
                let group = self.layout.group(name)?;
                self.select_in_group(group.group.as_deref(), &group.selector, visited)?
            }
            None => vec![ROOT],
        };
        let mut nodes = Vec::new();
        for occurrence in occurrences {
            self.check_boolean_filters(selector, occurrence)?;
            nodes.extend(self.select_visiting(selector, occurrence, visited));
        }
        Ok(nodes)
    }
}
