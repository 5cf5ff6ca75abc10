//! A record's tables as the tree that selectors walk.
//!
//! A row has a child for each of its columns, and one for each table that is joined to it:
//!
//! ```text
//! row                    the table works
//! ├── id, title, made
//! └── links              joined on links.work = works.id
//!     ├── work, person, role
//!     └── people         joined on people.id = links.person
//!         └── id, name
//! ```
//!
//! The selector `links/people/name` then finds the node of that last column. The tree describes the
//! tables and holds no data, so its methods ignore filters and say what a selector *may* find.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use proxenos_adapter_api::selector::{Axis, Selector, Step, same_name};
use proxenos_adapter_api::{FieldLayout, Layout, ValueKind};
use proxenos_formats::document::{Builder, Element, Name};

use super::table::{Column, Table};

index_vec::define_index_type! {
    /// A node of a [`RecordTree`]. A node's id is greater than its parent's.
    pub(crate) struct NodeId = u32;
}

/// The row of the records' table.
pub(crate) const ROOT: NodeId = NodeId::from_raw_unchecked(0);

pub(crate) struct Node {
    pub name: Name,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// The children that are private or omitted. Only the filters of an `omit` see them.
    pub hidden_children: Vec<NodeId>,
    pub kind: NodeKind,
}

pub(crate) enum NodeKind {
    /// A row of a table. Only the root has no join.
    Row {
        table: Table,
        join: Option<Box<Join>>,
    },
    /// The parent of those columns of the records' table whose headings put them in this group.
    Group(String),
    Column(Column),
}

/// How the rows of a table are joined to their parent row.
pub(crate) struct Join {
    /// What selectors call the rows.
    pub name: String,
    /// The column that equals `parent_column`.
    pub column: Column,
    pub parent_column: Column,
    /// The column that orders the rows of one parent.
    pub order_by: Option<Column>,
}

pub(crate) struct RecordTree {
    pub layout: Layout,
    pub nodes: IndexVec<NodeId, Node>,
    /// The nodes that some public field needs. No other node is ever fetched.
    pub used: BTreeSet<NodeId>,
    /// The public fields that find no column.
    pub unused_fields: Vec<String>,
}

impl RecordTree {
    /// The nodes that `selector` may find from `from`.
    pub fn select(&self, selector: &Selector, from: NodeId) -> Vec<NodeId> {
        self.select_visiting(selector, from, &mut BTreeSet::new())
    }

    /// Like [`RecordTree::select`]. It also adds to `visited` every node on the way, and every node
    /// that a filter looks at.
    pub fn select_visiting(
        &self,
        selector: &Selector,
        from: NodeId,
        visited: &mut BTreeSet<NodeId>,
    ) -> Vec<NodeId> {
        selector.routes().flat_map(|route| self.follow_visiting(route, from, visited)).collect()
    }

    /// The nodes that `route` may find from `from`.
    pub fn follow(&self, route: &[Step], from: NodeId) -> Vec<NodeId> {
        self.follow_visiting(route, from, &mut BTreeSet::new())
    }

    fn follow_visiting(
        &self,
        route: &[Step],
        from: NodeId,
        visited: &mut BTreeSet<NodeId>,
    ) -> Vec<NodeId> {
        let mut nodes = vec![from];
        for step in route {
            nodes = nodes.into_iter().flat_map(|node| self.step_targets(step, node)).collect();
            for &node in &nodes {
                visited.insert(node);
                for filter in &step.filters {
                    self.follow_visiting(&filter.route, node, visited);
                }
            }
        }
        nodes
    }

    /// The nodes that one step may lead to from `node`.
    pub fn step_targets(&self, step: &Step, node: NodeId) -> Vec<NodeId> {
        let mut targets = match step.axis {
            Axis::Child => self.nodes[node].children.clone(),
            Axis::Descendant => self.subtree(node).split_off(1),
            Axis::Parent => self.nodes[node].parent.into_iter().collect(),
            Axis::Itself => vec![node],
            Axis::Attribute => Vec::new(),
            Axis::Next => self.next_sibling(node).into_iter().collect(),
        };
        targets.retain(|&target| self.has_name(target, step));
        targets
    }

    fn next_sibling(&self, node: NodeId) -> Option<NodeId> {
        let siblings = &self.nodes[self.nodes[node].parent?].children;
        let position = siblings.iter().position(|&sibling| sibling == node)?;
        siblings.get(position + 1).copied()
    }

    /// Whether `node` has the name that `step` asks for.
    pub fn has_name(&self, node: NodeId, step: &Step) -> bool {
        self.nodes[node].name.fits(step, &self.layout)
    }

    /// The columns that decide what `field` reads from `node`. For a date these include the columns
    /// of its normalised form.
    pub fn value_columns(&self, field: &FieldLayout, node: NodeId) -> Vec<NodeId> {
        let mut visited = BTreeSet::new();
        let mut text_nodes = match &field.pieces {
            Some((pieces, _)) => self.select_visiting(pieces, node, &mut visited),
            None => vec![node],
        };
        for further in field.further_selectors() {
            text_nodes.extend(self.select_visiting(further, node, &mut visited));
        }
        if let ValueKind::Date { normal, end } = &field.kind {
            text_nodes.extend(self.select_visiting(normal, node, &mut visited));
            text_nodes.extend(self.select_visiting(end, node, &mut visited));
        }
        for text_node in text_nodes {
            visited.extend(self.subtree(text_node));
        }
        visited.into_iter().filter(|&node| self.column(node).is_some()).collect()
    }

    /// `node`, and then its descendants.
    pub fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let descendants = self.nodes[node].children.iter().flat_map(|&child| self.subtree(child));
        std::iter::once(node).chain(descendants).collect()
    }

    /// `node`, and then its ancestors up to the root.
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    pub fn is_row(&self, node: NodeId) -> bool {
        matches!(self.nodes[node].kind, NodeKind::Row { .. })
    }

    /// The row that `node` is in, or `node` itself if it is a row.
    pub fn row_of(&self, node: NodeId) -> NodeId {
        self.ancestry(node).find(|&ancestor| self.is_row(ancestor)).unwrap_or(ROOT)
    }

    /// The table that `node` is in.
    pub fn table(&self, node: NodeId) -> &Table {
        match &self.nodes[node].kind {
            NodeKind::Row { table, .. } => table,
            _ => self.table(self.row_of(node)),
        }
    }

    /// The join, if `node` is a joined row.
    pub fn join(&self, node: NodeId) -> Option<&Join> {
        match &self.nodes[node].kind {
            NodeKind::Row { join, .. } => join.as_deref(),
            _ => None,
        }
    }

    /// The column, if `node` is one.
    pub fn column(&self, node: NodeId) -> Option<&Column> {
        match &self.nodes[node].kind {
            NodeKind::Column(column) => Some(column),
            _ => None,
        }
    }

    /// The row of the join called `name`.
    pub fn find_join(&self, name: &str) -> Option<NodeId> {
        let mut nodes = self.nodes.indices();
        nodes.find(|&node| self.join(node).is_some_and(|join| same_name(&join.name, name)))
    }

    /// Builds the row that `target` is in as a document, without joined rows, so that the readers'
    /// code can run on it. It has the columns for which `cell` gives a text, the groups, and
    /// `target`. The element of `target` is returned too.
    pub fn row_document<'t>(
        &self,
        target: NodeId,
        cell: &dyn Fn(NodeId) -> Option<&'t str>,
    ) -> (Builder, Element) {
        let row = self.row_of(target);
        let mut builder = Builder::default();
        let mut target_element = builder.open(&self.nodes[row].name);
        let mut open = |builder: &mut Builder, node: NodeId| {
            let element = builder.open(&self.nodes[node].name);
            if node == target {
                target_element = element;
            }
            builder.text(cell(node).unwrap_or_default());
        };
        let is_wanted = |node: NodeId| cell(node).is_some() || node == target;
        for &child in &self.nodes[row].children {
            let members = &self.nodes[child].children;
            if self.is_row(child) || (members.is_empty() && !is_wanted(child)) {
                continue;
            }
            open(&mut builder, child);
            for &member in members {
                if is_wanted(member) {
                    open(&mut builder, member);
                    builder.close();
                }
            }
            builder.close();
        }
        (builder, target_element)
    }
}
