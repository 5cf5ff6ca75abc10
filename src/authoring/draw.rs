//! A crosswalk as a diagram: Mermaid, DOT, or indented text.

use std::fmt::Write;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{
    Cardinality, CaseId, Content, Crosswalk, Edge, FieldId, Node, NodeId, Scope,
};

/// The most links and characters that Mermaid renders, unless a page configures it otherwise.
const MERMAID_LIMITS: (usize, usize) = (500, 50_000);

/// A node as it is drawn, with the link from its parent.
struct Shape {
    id: NodeId,
    parent: Option<NodeId>,
    depth: usize,
    link: String,
    cardinality: Cardinality,
    /// Its classes, and what sets it apart from other nodes of them.
    title: String,
    /// The fields that it holds.
    fields: String,
}

pub struct Diagram<'c> {
    /// Each case's name, and its shapes with every parent before its children.
    cases: Vec<(&'c str, Vec<Shape>)>,
}

impl<'c> Diagram<'c> {
    pub fn new(
        crosswalk: &'c Crosswalk,
        cases: impl Iterator<Item = CaseId>,
        ontology: &Ontology,
    ) -> Self {
        let each = cases.map(|case| {
            let mut painter = Painter { crosswalk, case, ontology, shapes: Vec::new() };
            painter.add(crosswalk.graph.roots[case], 0);
            (crosswalk.cases[case].name.as_str(), painter.shapes)
        });
        Self { cases: each.collect() }
    }

    pub fn notation(&self) -> String {
        let mut out = String::from("⟨p⟩ required   [p] exactly one of   ⟦p⟧ any number\n");
        for (case, shapes) in &self.cases {
            let _ = writeln!(out, "\n{case}:");
            for shape in shapes {
                let link = if shape.parent.is_some() {
                    format!("{} ", shape.marked_link())
                } else {
                    String::new()
                };
                let fields = if shape.fields.is_empty() {
                    String::new()
                } else {
                    format!("  ← {}", shape.fields)
                };
                let _ =
                    writeln!(out, "{}{link}{}{fields}", "  ".repeat(shape.depth + 1), shape.title);
            }
        }
        out
    }

    pub fn fits_mermaid(&self) -> bool {
        let links: usize = self.cases.iter().map(|(_, shapes)| shapes.len() - 1).sum();
        links <= MERMAID_LIMITS.0 && self.mermaid().chars().count() <= MERMAID_LIMITS.1
    }

    /// A required link is thick, a one-of link is plain and an optional one is dotted.
    pub fn mermaid(&self) -> String {
        let quoted = |text: &str| {
            let each = text
                .chars()
                .map(|c| if "\"#&<>`".contains(c) { format!("#{};", c as u32) } else { c.into() });
            each.collect::<String>()
        };
        let mut out = String::from("flowchart LR\n");
        for (case, shapes) in &self.cases {
            let _ = writeln!(out, "  subgraph case{}[\"{}\"]", shapes[0].id, quoted(case));
            for shape @ Shape { id, title, fields, .. } in shapes {
                let fields = if fields.is_empty() {
                    String::new()
                } else {
                    format!("<br/><b>{}</b>", quoted(fields))
                };
                let _ = writeln!(out, "    n{id}[\"{}{fields}\"]", quoted(title));
                let arrow = shape.by_cardinality(["==>", "-->", "-.->"]);
                if let Some(parent) = shape.parent {
                    let _ = writeln!(
                        out,
                        "    n{parent} {arrow}|\"{}\"| n{id}",
                        quoted(&shape.marked_link())
                    );
                }
            }
            out.push_str("  end\n");
        }
        out
    }

    pub fn dot(&self) -> String {
        let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"");
        let mut out = String::from(
            "digraph crosswalk {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n",
        );
        for (case, shapes) in &self.cases {
            let _ = writeln!(
                out,
                "  subgraph cluster_{} {{\n    label=\"{}\";",
                shapes[0].id,
                quoted(case)
            );
            for shape @ Shape { id, title, fields, .. } in shapes {
                let fields = if fields.is_empty() {
                    String::new()
                } else {
                    format!("\\n← {}", quoted(fields))
                };
                let _ = writeln!(out, "    n{id} [label=\"{}{fields}\"];", quoted(title));
                let (style, link) = (
                    shape.by_cardinality(["bold", "solid", "dashed"]),
                    quoted(&shape.marked_link()),
                );
                if let Some(parent) = shape.parent {
                    let _ =
                        writeln!(out, "    n{parent} -> n{id} [label=\"{link}\", style={style}];");
                }
            }
            out.push_str("  }\n");
        }
        out + "}\n"
    }
}

impl Shape {
    fn by_cardinality<T>(&self, [required, one_of, any]: [T; 3]) -> T {
        match self.cardinality {
            Cardinality::Required => required,
            Cardinality::OneOf => one_of,
            Cardinality::AnyNumber => any,
        }
    }

    fn marked_link(&self) -> String {
        let (open, close) = self.by_cardinality([('⟨', '⟩'), ('[', ']'), ('⟦', '⟧')]);
        format!("{open}{}{close}", self.link)
    }
}

struct Painter<'p> {
    crosswalk: &'p Crosswalk,
    case: CaseId,
    ontology: &'p Ontology,
    shapes: Vec<Shape>,
}

impl Painter<'_> {
    fn add(&mut self, id: NodeId, depth: usize) {
        let (crosswalk, ontology) = (self.crosswalk, self.ontology);
        let node = &crosswalk.graph.nodes[id];
        let private =
            |name: &str| crosswalk.find(name).is_some_and(|field| crosswalk.fields[field].private);
        let fields = node
            .fields
            .iter()
            .map(|name| format!("{name}{}", if private(name) { " (private)" } else { "" }));
        self.shapes.push(Shape {
            id,
            parent: node.parent.map(|(parent, _)| parent),
            depth,
            link: node.parent.map_or(String::new(), |(_, edge)| match edge {
                Edge::Property(property) => property.label(ontology),
                Edge::Qualifier(qualifier) => qualifier.label(ontology),
            }),
            cardinality: self.cardinality(node),
            title: self.title(id),
            fields: fields.collect::<Vec<_>>().join(", "),
        });
        for &child in &node.children {
            let drawn = &crosswalk.graph.nodes[child];
            if drawn.is_stated() && !drawn.implied && self.kind(child).is_none() {
                self.add(child, depth + 1);
            }
        }
    }

    /// The kind that a node is, written as it is in a line. It is drawn inside the node above.
    fn kind(&self, id: NodeId) -> Option<String> {
        let (graph, ontology) = (&self.crosswalk.graph, self.ontology);
        let code = match graph.nodes[id].parent?.1 {
            Edge::Property(property) => property.code(ontology),
            Edge::Qualifier(qualifier) => qualifier.code(ontology),
        };
        graph.kind(id).map(|kind| format!(" ({code} = {})", kind.name()))
    }

    fn title(&self, id: NodeId) -> String {
        let graph = &self.crosswalk.graph;
        let node = &graph.nodes[id];
        let classes = node.classes.iter().map(|class| class.label(self.ontology));
        let mut title = classes.collect::<Vec<_>>().join(" & ");
        title.extend(node.children.iter().filter_map(|&child| self.kind(child)));
        title.extend(node.name.iter().map(|name| format!(" ${name}")));
        if let Some(Scope::Group(group)) = self.entered(node).last().filter(|_| node.name.is_some())
        {
            let _ = write!(title, " per {group}");
        }
        let mut own = vec![node];
        while let Some(holder) = own.pop() {
            if let Content::Text(text) = &holder.content {
                let _ = write!(title, " = \"{text}\"");
            }
            own.extend(
                holder
                    .children
                    .iter()
                    .map(|&child| &graph.nodes[child])
                    .filter(|child| child.implied),
            );
        }
        title
    }

    /// The scopes that lie between a node and its parent.
    fn entered<'n>(&self, node: &'n Node) -> &'n [Scope] {
        &node.scope
            [node.parent.map_or(0, |(parent, _)| self.crosswalk.graph.nodes[parent].scope.len())..]
    }

    /// A link is required if a constraint on its parent's scope makes some field lead through it,
    /// and is one of several if only some of a `one of` do, and no other field.
    fn cardinality(&self, node: &Node) -> Cardinality {
        let (fields, depth) = (&self.crosswalk.fields, node.scope.len() - self.entered(node).len());
        let leads_through = |&field: &FieldId| node.witnesses.contains(&fields[field].scope);
        let mut cardinality =
            if node.constant { Cardinality::Required } else { Cardinality::AnyNumber };
        for constraint in self.crosswalk.constraints.iter().filter(|c| c.cases.contains(&self.case))
        {
            let through = constraint.fields.iter().filter(|field| leads_through(field)).count();
            // A member that is required in each occurrence says nothing of whether there is one.
            if through == 0 || fields[constraint.fields[0]].scope.len() > depth + 1 {
                continue;
            }
            let is_choice =
                constraint.cardinality == Cardinality::OneOf && through == node.witnesses.len();
            cardinality = match through == constraint.fields.len() {
                true if is_choice && through == 1 => Cardinality::OneOf,
                true => return Cardinality::Required,
                false if is_choice => Cardinality::OneOf,
                false => cardinality,
            };
        }
        // The steps of one value's own path come and go together.
        let within_value = matches!(node.scope[..depth].last(), Some(Scope::Value(_)));
        if within_value { Cardinality::Required } else { cardinality }
    }
}
