//! Decides what a diagram shows of each node of a crosswalk, whatever the diagram's format.

use std::fmt::Write;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{
    Cardinality, CaseId, Content, Crosswalk, Edge, FieldId, Node, NodeId, Scope,
};

/// A node as it is drawn, with the link from its parent.
pub(super) struct Shape {
    pub id: NodeId,
    pub parent: Option<NodeId>,
    /// The number of links between it and the record's node.
    pub depth: usize,
    /// The label of the link. It is empty for the record's node.
    pub link: String,
    /// How many such links the parent has.
    pub cardinality: Cardinality,
    /// Its classes, and then any kinds, name, group and constants.
    pub title: String,
    /// The fields that it holds, with commas between them.
    pub fields: String,
}

/// The shapes of one case. The record's comes first, and every parent comes before its children.
pub(super) fn shapes(crosswalk: &Crosswalk, case: CaseId, ontology: &Ontology) -> Vec<Shape> {
    let mut builder = ShapeBuilder { crosswalk, case, ontology, shapes: Vec::new() };
    builder.add_subtree(crosswalk.graph.roots[case], 0);
    builder.shapes
}

struct ShapeBuilder<'c> {
    crosswalk: &'c Crosswalk,
    case: CaseId,
    ontology: &'c Ontology,
    shapes: Vec<Shape>,
}

impl<'c> ShapeBuilder<'c> {
    fn node(&self, id: NodeId) -> &'c Node {
        &self.crosswalk.graph.nodes[id]
    }

    fn add_subtree(&mut self, id: NodeId, depth: usize) {
        let node = self.node(id);
        let link = match node.parent {
            Some((_, Edge::Property(property))) => property.label(self.ontology),
            Some((_, Edge::Qualifier(qualifier))) => qualifier.label(self.ontology),
            None => String::new(),
        };
        self.shapes.push(Shape {
            id,
            parent: node.parent.map(|(parent, _)| parent),
            depth,
            link,
            cardinality: self.cardinality(node),
            title: self.title(node),
            fields: self.fields(node),
        });
        for &child_id in &node.children {
            // A kind, and the content of an implied node, are shown in the parent's title instead.
            let child = self.node(child_id);
            let is_in_title = child.implied || self.crosswalk.graph.kind(child_id).is_some();
            if child.is_stated() && !is_in_title {
                self.add_subtree(child_id, depth + 1);
            }
        }
    }

    fn fields(&self, node: &Node) -> String {
        let crosswalk = self.crosswalk;
        let names = node.fields.iter().map(|name| {
            let is_private = crosswalk.find(name).is_some_and(|id| crosswalk.fields[id].private);
            if is_private { format!("{name} (private)") } else { name.to_string() }
        });
        names.collect::<Vec<_>>().join(", ")
    }

    /// For example, `E21 Person (P14.1 = creator) $maker per maker`.
    fn title(&self, node: &Node) -> String {
        let classes: Vec<_> = node.classes.iter().map(|class| class.label(self.ontology)).collect();
        let mut title = classes.join(" & ");
        title.extend(node.children.iter().filter_map(|&child| self.kind_text(child)));
        if let Some(name) = &node.name {
            let _ = write!(title, " ${name}");
            if let Some(Scope::Group(group)) = node.scope[self.parent_depth(node)..].last() {
                let _ = write!(title, " per {group}");
            }
        }
        // A constant is held by the node, or by one of the implied nodes under it.
        let mut pending = vec![node];
        while let Some(holder) = pending.pop() {
            if let Content::Text(text) = &holder.content {
                let _ = write!(title, " = \"{text}\"");
            }
            let children = holder.children.iter().map(|&child| self.node(child));
            pending.extend(children.filter(|child| child.implied));
        }
        title
    }

    /// If the node is a kind, its text for the parent's title, such as ` (P2 = created)`.
    fn kind_text(&self, id: NodeId) -> Option<String> {
        let kind = self.crosswalk.graph.kind(id)?;
        let code = match self.node(id).parent? {
            (_, Edge::Property(property)) => property.code(self.ontology),
            (_, Edge::Qualifier(qualifier)) => qualifier.code(self.ontology),
        };
        Some(format!(" ({code} = {})", kind.name()))
    }

    /// How many scopes the node's parent is in.
    fn parent_depth(&self, node: &Node) -> usize {
        node.parent.map_or(0, |(parent, _)| self.node(parent).scope.len())
    }

    /// The cardinality of the link to `node`.
    ///
    /// The link is required if all the fields of a constraint lead through it. It is one of several
    /// if some of the fields of a `one of` do, and no other field does.
    fn cardinality(&self, node: &Node) -> Cardinality {
        let parent_depth = self.parent_depth(node);
        // Within one value, all steps of its path exist together.
        if matches!(node.scope[..parent_depth].last(), Some(Scope::Value(_))) {
            return Cardinality::Required;
        }
        let fields = &self.crosswalk.fields;
        let leads_through = |field: FieldId| node.witnesses.contains(&fields[field].scope);
        let mut cardinality =
            if node.constant { Cardinality::Required } else { Cardinality::AnyNumber };
        for constraint in &self.crosswalk.constraints {
            let through = constraint.fields.iter().filter(|&&field| leads_through(field)).count();
            // A field that each occurrence of a group needs does not make the group occur.
            let is_in_inner_group = fields[constraint.fields[0]].scope.len() > parent_depth + 1;
            if through == 0 || is_in_inner_group || !constraint.cases.contains(&self.case) {
                continue;
            }
            let is_choice =
                constraint.cardinality == Cardinality::OneOf && through == node.witnesses.len();
            // A `one of` with a single field is still drawn as a choice.
            if is_choice && (through < constraint.fields.len() || through == 1) {
                cardinality = Cardinality::OneOf;
            } else if through == constraint.fields.len() {
                return Cardinality::Required;
            }
        }
        cardinality
    }
}
