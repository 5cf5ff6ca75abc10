//! A record's tables as the tree that selectors walk: a row has a child for each column, and one for
//! each row that is joined to it.

use std::collections::BTreeSet;

use proxenos_adapter_api::selector::{Axis, Filter, Selector, Step, same_name};
use proxenos_adapter_api::{FieldLayout, Layout, Origin, SourceError, ValueKind};
use proxenos_formats::document::{Builder, Element, Name};

use crate::catalogue::{Column, ITEM_SEPARATOR, Kind, Table};

pub(crate) type NodeId = usize;

pub(crate) const ROOT: NodeId = 0;

pub(crate) struct Node {
    pub name: Name,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// Children that are private or omitted. Only the filters of an `omit` see them.
    pub hidden: Vec<NodeId>,
    pub part: Part,
}

pub(crate) enum Part {
    Row(Table, Option<Box<Link>>),
    /// The columns of a row that are members of one group.
    Members(String),
    Column(Column),
}

/// How a row belongs to the one above.
pub(crate) struct Link {
    pub name: String,
    pub column: Column,
    pub parent_column: Column,
    pub order: Option<Column>,
}

pub(crate) struct Shape {
    pub layout: Layout,
    pub nodes: Vec<Node>,
    /// Those that a public field needs. No other is ever read.
    pub used: BTreeSet<NodeId>,
    /// The public fields that find no column.
    pub unused_fields: Vec<String>,
}

impl Shape {
    /// `joined` has the table of each of the layout's joins, if the database has it.
    pub fn new(
        layout: &Layout,
        table: Table,
        joined: Vec<Option<Table>>,
    ) -> Result<Self, SourceError> {
        let (nodes, used, unused_fields) = Default::default();
        let mut shape = Self { layout: layout.clone(), nodes, used, unused_fields };
        shape.add_row(None, "row", table, None);
        for (join, table) in layout.joins.iter().zip(joined) {
            let parent = join.within.as_deref().map_or(Some(ROOT), |name| shape.joined(name));
            let (Some(parent), Some(table)) = (parent, table) else { continue };
            let order = join.order.as_deref().map(|name| table.column(name)).transpose()?;
            let link = Link {
                name: join.name.clone(),
                column: table.column(&join.column)?.clone(),
                parent_column: shape.table(parent).0.column(&join.parent_column)?.clone(),
                order: order.or(table.primary_key()).cloned(),
            };
            shape.add_row(Some(parent), &join.name, table, Some(link));
        }
        shape.check_omit()?;
        let private = shape.hide()?;
        shape.mark(&private)?;
        Ok(shape)
    }

    fn add(&mut self, parent: Option<NodeId>, name: Name, part: Part) -> NodeId {
        let id = self.nodes.len();
        self.nodes.push(Node { name, parent, children: Vec::new(), hidden: Vec::new(), part });
        parent.into_iter().for_each(|parent| self.nodes[parent].children.push(id));
        id
    }

    fn add_row(&mut self, parent: Option<NodeId>, name: &str, table: Table, link: Option<Link>) {
        let columns = table.columns.clone();
        let row = self.add(parent, Name::new(name), Part::Row(table, link.map(Box::new)));
        for column in columns.into_iter().filter(|column| column.kind != Kind::Words) {
            let (name, group) = match parent {
                None => Name::of_heading(&column.name, &self.layout),
                Some(_) => (Name::new(&column.name), None),
            };
            let holder = group.map_or(row, |group| {
                let is_it = |node: &Node| matches!(&node.part, Part::Members(of) if *of == group);
                let earlier = self.nodes.iter().position(is_it);
                earlier
                    .unwrap_or_else(|| self.add(Some(row), Name::new(&group), Part::Members(group)))
            });
            self.add(Some(holder), name, Part::Column(column));
        }
    }

    /// An `omit` that can never hold would publish what it is there to hide.
    fn check_omit(&self) -> Result<(), SourceError> {
        for step in self.layout.omit.routes().flatten() {
            let named =
                (0..self.nodes.len()).filter(|&id| self.nodes[id].name.fits(step, &self.layout));
            let named: Vec<_> = named.collect();
            for filter in &step.filters {
                if named
                    .iter()
                    .all(|&node| self.follow(&filter.route, node, &mut BTreeSet::new()).is_empty())
                {
                    let cause =
                        format!("`omit {}` tests a column that no table has", self.layout.omit);
                    return Err(SourceError::Invalid(cause));
                }
                named.iter().try_for_each(|&node| self.check_filter(filter, node))?;
            }
        }
        Ok(())
    }

    fn check_filter(&self, filter: &Filter, from: NodeId) -> Result<(), SourceError> {
        let is_truth =
            |text: &String| ["true", "false", ""].contains(&text.to_lowercase().as_str());
        let tested = self
            .follow(&filter.route, from, &mut BTreeSet::new())
            .into_iter()
            .filter_map(|node| self.column(node));
        match tested.into_iter().find(|column| matches!(column.kind, Kind::Boolean | Kind::Flag)) {
            Some(Column { name, .. })
                if !filter.equals.is_empty() && !filter.equals.iter().any(is_truth) =>
            {
                Err(SourceError::Invalid(format!(
                    "`{name}` is read as true or false, so a filter on it must name one of those"
                )))
            }
            _ => Ok(()),
        }
    }

    fn check_filters(&self, selector: &Selector, from: NodeId) -> Result<(), SourceError> {
        for route in selector.routes() {
            for (depth, step) in route.iter().enumerate() {
                for node in self.follow(&route[..=depth], from, &mut BTreeSet::new()) {
                    step.filters.iter().try_for_each(|filter| self.check_filter(filter, node))?;
                }
            }
        }
        Ok(())
    }

    /// Cuts off what is always private or omitted. Returns what is so only in some rows.
    fn hide(&mut self) -> Result<BTreeSet<NodeId>, SourceError> {
        let (mut hidden, mut sometimes) = (Vec::new(), BTreeSet::new());
        for route in self.layout.private.routes() {
            let found = self.follow(route, ROOT, &mut BTreeSet::new());
            match route.iter().all(|step| step.filters.is_empty()) {
                true => hidden.extend(found),
                false => sometimes.extend(found),
            }
        }
        for route in self.layout.omit.routes() {
            let [step] = &route[..] else {
                return Err(SourceError::Unsupported("an `omit` of several steps".into()));
            };
            let named =
                (1..self.nodes.len()).filter(|&id| self.nodes[id].name.fits(step, &self.layout));
            for node in named {
                let may_hold = |filter: &Filter| {
                    filter.negated
                        || !self.follow(&filter.route, node, &mut BTreeSet::new()).is_empty()
                };
                if step.filters.is_empty() {
                    hidden.push(node);
                } else if !self.is_row(node) && step.filters.iter().all(may_hold) {
                    sometimes.extend(self.subtree(node));
                }
            }
        }
        for node in &mut self.nodes {
            (node.hidden, node.children) =
                node.children.iter().partition(|child| hidden.contains(child));
        }
        Ok(sometimes)
    }

    fn mark(&mut self, private: &BTreeSet<NodeId>) -> Result<(), SourceError> {
        let mut used = BTreeSet::from([ROOT]);
        let (mut unused, mut of_arrays) = (Vec::new(), Vec::new());
        for (position, field) in self.layout.fields.iter().enumerate() {
            let Origin::Selected(selector) = &field.origin else { continue };
            let mut passed = BTreeSet::new();
            let holders = self.occurrences(field.group.as_deref(), &mut passed)?;
            let found: Vec<_> =
                holders.iter().flat_map(|&at| self.find(selector, at, &mut passed)).collect();
            holders.iter().try_for_each(|&at| self.check_filters(selector, at))?;
            for &node in &found {
                of_arrays.extend(
                    self.column(node).filter(|column| column.kind == Kind::Array).map(|_| position),
                );
                let columns = self.columns(field, node);
                if columns.iter().any(|&column| self.row_of(column) != self.row_of(node)) {
                    let what =
                        format!("a value of `{}` that is made from several tables", field.name);
                    return Err(SourceError::Unsupported(what));
                }
                passed.extend(columns);
            }
            if !passed.is_disjoint(private) {
                let what =
                    format!("`{}`, whose column is hidden in some rows; use a view", field.name);
                return Err(SourceError::Unsupported(what));
            } else if found.is_empty() {
                unused.push(field.name.to_string());
            } else {
                used.extend(passed.into_iter().flat_map(|node| self.lineage(node)));
            }
        }
        of_arrays
            .into_iter()
            .for_each(|field| self.layout.fields[field].split.push(ITEM_SEPARATOR.into()));
        (self.used, self.unused_fields) = (used, unused);
        Ok(())
    }

    fn occurrences(
        &self,
        group: Option<&str>,
        passed: &mut BTreeSet<NodeId>,
    ) -> Result<Vec<NodeId>, SourceError> {
        let Some(group) = group.map(|name| self.layout.group(name)).transpose()? else {
            return Ok(vec![ROOT]);
        };
        let outer = self.occurrences(group.group.as_deref(), passed)?;
        outer.iter().try_for_each(|&at| self.check_filters(&group.selector, at))?;
        Ok(outer.into_iter().flat_map(|at| self.find(&group.selector, at, passed)).collect())
    }

    /// The columns that decide what `field` reads from `node`.
    pub fn columns(&self, field: &FieldLayout, node: NodeId) -> Vec<NodeId> {
        let mut passed = BTreeSet::new();
        let mut texts = match &field.pieces {
            Some((pieces, _)) => self.find(pieces, node, &mut passed),
            None => vec![node],
        };
        if let ValueKind::Date { normal, end } = &field.kind {
            texts.extend([normal, end].iter().flat_map(|part| self.find(part, node, &mut passed)));
        }
        passed.extend(texts.into_iter().flat_map(|text| self.subtree(text)));
        passed.into_iter().filter(|&id| self.column(id).is_some()).collect()
    }

    /// What `selector` may find from `from`. All that it looks at is added to `passed`.
    pub fn find(
        &self,
        selector: &Selector,
        from: NodeId,
        passed: &mut BTreeSet<NodeId>,
    ) -> Vec<NodeId> {
        selector.routes().flat_map(|route| self.follow(route, from, passed)).collect()
    }

    fn follow(&self, route: &[Step], from: NodeId, passed: &mut BTreeSet<NodeId>) -> Vec<NodeId> {
        route.iter().fold(vec![from], |here, step| {
            let next: Vec<_> = here.into_iter().flat_map(|node| self.moves(step, node)).collect();
            for &node in &next {
                passed.insert(node);
                step.filters
                    .iter()
                    .for_each(|filter| drop(self.follow(&filter.route, node, passed)));
            }
            next
        })
    }

    /// Where `step` leads from `node`, filters aside.
    pub fn moves(&self, step: &Step, node: NodeId) -> Vec<NodeId> {
        let Node { parent, children, .. } = &self.nodes[node];
        let mut next = match step.axis {
            Axis::Child => children.clone(),
            Axis::Descendant => self.subtree(node).split_off(1),
            Axis::Parent => parent.iter().copied().collect(),
            Axis::Itself => vec![node],
            Axis::Attribute => Vec::new(),
            Axis::Next => {
                let siblings = parent.iter().flat_map(|&parent| &self.nodes[parent].children);
                siblings.copied().skip_while(|&sibling| sibling != node).skip(1).take(1).collect()
            }
        };
        next.retain(|&id| self.nodes[id].name.fits(step, &self.layout));
        next
    }

    /// `node`, and then all below it.
    pub fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let below = self.nodes[node].children.iter().flat_map(|&child| self.subtree(child));
        std::iter::once(node).chain(below).collect()
    }

    /// `node`, and then those above it.
    pub fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    pub fn is_row(&self, node: NodeId) -> bool {
        matches!(self.nodes[node].part, Part::Row(..))
    }

    pub fn row_of(&self, node: NodeId) -> NodeId {
        self.lineage(node).find(|&id| self.is_row(id)).unwrap_or(ROOT)
    }

    /// The table that `node` is in, and its link unless that is the records' own.
    pub fn table(&self, node: NodeId) -> (&Table, Option<&Link>) {
        match &self.nodes[node].part {
            Part::Row(table, link) => (table, link.as_deref()),
            _ => self.table(self.row_of(node)),
        }
    }

    pub fn column(&self, node: NodeId) -> Option<&Column> {
        if let Part::Column(column) = &self.nodes[node].part { Some(column) } else { None }
    }

    /// The rows of the join called `name`.
    pub fn joined(&self, name: &str) -> Option<NodeId> {
        let is_it = |node: &Node| matches!(&node.part, Part::Row(_, Some(link)) if same_name(&link.name, name));
        self.nodes.iter().position(is_it)
    }

    /// Builds one row, with the columns that `text` gives and those that hold them. Returns the
    /// element of `wanted` too.
    pub fn sketch<'t>(
        &self,
        wanted: NodeId,
        text: &dyn Fn(NodeId) -> Option<&'t str>,
    ) -> (Builder, Element) {
        let mut builder = Builder::default();
        let row = self.row_of(wanted);
        let mut found = builder.open(&self.nodes[row].name);
        for &child in self.nodes[row].children.iter().filter(|&&child| !self.is_row(child)) {
            let members = &self.nodes[child].children;
            for (position, &id) in std::iter::once(&child).chain(members).enumerate() {
                if text(id).is_some() || id == wanted || position == 0 && !members.is_empty() {
                    let element = builder.open(&self.nodes[id].name);
                    found = if id == wanted { element } else { found };
                    builder.text(text(id).unwrap_or_default());
                    if position > 0 || members.is_empty() {
                        builder.close();
                    }
                }
            }
            if !members.is_empty() {
                builder.close();
            }
        }
        (builder, found)
    }
}
