//! Writes a crosswalk as a diagram: in Mermaid, in DOT, or as indented text.
//!
//! ```text
//! record:
//!   E22 Human-Made Object
//!     ⟨P102 has title⟩ E35 Title  ← title
//!     ⟦P108i was produced by⟧ E12 Production $production
//! ```

use std::fmt::Write;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{Cardinality, CaseId, Crosswalk};

use super::shape::{Shape, shapes};

/// Mermaid refuses a larger diagram, unless the page configures it otherwise.
const MERMAID_MAX_LINKS: usize = 500;
const MERMAID_MAX_CHARS: usize = 50_000;

/// The trees of some cases of a crosswalk.
pub struct Diagram<'c> {
    /// Each case's name and shapes.
    cases: Vec<(&'c str, Vec<Shape>)>,
}

impl<'c> Diagram<'c> {
    pub fn new(
        crosswalk: &'c Crosswalk,
        cases: impl Iterator<Item = CaseId>,
        ontology: &Ontology,
    ) -> Self {
        let cases = cases
            .map(|case| (crosswalk.cases[case].name.as_str(), shapes(crosswalk, case, ontology)));
        Self { cases: cases.collect() }
    }

    /// The diagram as indented text, with a key to its brackets.
    pub fn notation(&self) -> String {
        let mut out = String::from("⟨p⟩ required   [p] exactly one of   ⟦p⟧ any number\n");
        for (case, shapes) in &self.cases {
            let _ = writeln!(out, "\n{case}:");
            for shape in shapes {
                out.push_str(&"  ".repeat(shape.depth + 1));
                if shape.parent.is_some() {
                    let _ = write!(out, "{} ", bracketed_link(shape));
                }
                out.push_str(&shape.title);
                if !shape.fields.is_empty() {
                    let _ = write!(out, "  ← {}", shape.fields);
                }
                out.push('\n');
            }
        }
        out
    }

    /// Whether Mermaid will render the diagram with its default limits.
    pub fn fits_mermaid(&self) -> bool {
        let links: usize = self.cases.iter().map(|(_, shapes)| shapes.len() - 1).sum();
        links <= MERMAID_MAX_LINKS && self.mermaid().chars().count() <= MERMAID_MAX_CHARS
    }

    /// The diagram in Mermaid. A required link is thick, a one-of link is plain, and any other is
    /// dotted.
    pub fn mermaid(&self) -> String {
        let mut out = String::from("flowchart LR\n");
        for (case, shapes) in &self.cases {
            let _ = writeln!(out, "  subgraph case{}[\"{}\"]", shapes[0].id, escape_mermaid(case));
            for shape in shapes {
                let mut label = escape_mermaid(&shape.title);
                if !shape.fields.is_empty() {
                    let _ = write!(label, "<br/><b>{}</b>", escape_mermaid(&shape.fields));
                }
                let _ = writeln!(out, "    n{}[\"{label}\"]", shape.id);

                let Some(parent) = shape.parent else { continue };
                let arrow = match shape.cardinality {
                    Cardinality::Required => "==>",
                    Cardinality::OneOf => "-->",
                    Cardinality::AnyNumber => "-.->",
                };
                let link = escape_mermaid(&bracketed_link(shape));
                let _ = writeln!(out, "    n{parent} {arrow}|\"{link}\"| n{}", shape.id);
            }
            out.push_str("  end\n");
        }
        out
    }

    /// The diagram in Graphviz's DOT.
    pub fn dot(&self) -> String {
        let mut out = String::from("digraph crosswalk {\n");
        out.push_str("  rankdir=LR;\n  node [shape=box, style=rounded];\n");
        for (case, shapes) in &self.cases {
            let _ = writeln!(out, "  subgraph cluster_{} {{", shapes[0].id);
            let _ = writeln!(out, "    label=\"{}\";", escape_dot(case));
            for shape in shapes {
                let id = shape.id;
                let mut label = escape_dot(&shape.title);
                if !shape.fields.is_empty() {
                    let _ = write!(label, "\\n← {}", escape_dot(&shape.fields));
                }
                let _ = writeln!(out, "    n{id} [label=\"{label}\"];");

                let Some(parent) = shape.parent else { continue };
                let style = match shape.cardinality {
                    Cardinality::Required => "bold",
                    Cardinality::OneOf => "solid",
                    Cardinality::AnyNumber => "dashed",
                };
                let link = escape_dot(&bracketed_link(shape));
                let _ = writeln!(out, "    n{parent} -> n{id} [label=\"{link}\", style={style}];");
            }
            out.push_str("  }\n");
        }
        out + "}\n"
    }
}

/// The label of the link to `shape`, in the brackets that show its cardinality.
fn bracketed_link(shape: &Shape) -> String {
    let link = &shape.link;
    match shape.cardinality {
        Cardinality::Required => format!("⟨{link}⟩"),
        Cardinality::OneOf => format!("[{link}]"),
        Cardinality::AnyNumber => format!("⟦{link}⟧"),
    }
}

fn escape_mermaid(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if "\"#&<>`".contains(c) {
            let _ = write!(escaped, "#{};", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

fn escape_dot(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
