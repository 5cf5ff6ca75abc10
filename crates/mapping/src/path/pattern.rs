//! A well-typed CRM path with its branches: the one tree that both query syntaxes become.

use proxenos_model::Repeat;

use super::criterion::Criterion;
use super::kind::Kind;
use crate::ontology::{Class, Ontology, Property, Qualifier};

/// A node, and all that must hold of that one node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pattern {
    /// It has every one.
    pub classes: Vec<Class>,
    /// On its content if it is an appellation, string or number; else on one of its names.
    pub checks: Vec<Check>,
    /// The path goes on in the last.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Any one of them.
    pub properties: Vec<Property>,
    pub repeat: Repeat,
    /// What must hold of the link itself.
    pub qualifiers: Vec<(Qualifier, Pattern)>,
    pub node: Pattern,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Check {
    Value(Criterion),
    /// It is this kind, or a narrower one.
    Kind(Kind),
    /// Where a field's value is: the asker's criterion goes here.
    Slot,
}

impl Branch {
    /// One plain step.
    pub fn new(property: Property, node: Pattern) -> Self {
        Self { properties: vec![property], repeat: Repeat::Once, qualifiers: Vec::new(), node }
    }
}

/// How a pattern is written out. Either way it can be read back as a query.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub ontology: &'a Ontology,
    /// Names beside the codes.
    pub labels: bool,
    /// What to write in the slot.
    pub slot: Option<&'a Criterion>,
}

impl Pattern {
    /// Whether a step has `+` or `*`.
    pub fn repeats(&self) -> bool {
        self.branches.iter().any(|branch| branch.repeat != Repeat::Once || branch.node.repeats())
    }

    /// Whether the node must be of `class` because of the domain of a step that it has to take.
    pub fn steps_imply(&self, class: Class, ontology: &Ontology) -> bool {
        let implies = |property: &Property| ontology.is_a(property.domain(ontology), class);
        self.branches.iter().any(|branch| {
            branch.repeat != Repeat::ZeroOrMore && branch.properties.iter().all(implies)
        })
    }

    pub fn text(&self, style: Style) -> String {
        let mut out = String::new();
        self.write(style, &mut out);
        out.trim_start_matches([' ', '-']).to_owned()
    }

    fn write(&self, style: Style, out: &mut String) {
        if !self.classes.is_empty() {
            out.push_str(" - ");
            out.push_str(&write_classes(&self.classes, style));
        }
        // A test ends the path, so a node with one has all its branches in brackets.
        let (main, side) = match self.branches.split_last() {
            Some((main, side)) if self.checks.is_empty() => (Some(main), side),
            _ => (None, self.branches.as_slice()),
        };
        for branch in side {
            let mut inner = String::new();
            branch.write(style, &mut inner);
            out.extend([" [", inner.trim_start_matches([' ', '-']), "]"]);
        }
        for (i, check) in self.checks.iter().enumerate() {
            let test = match (check, style.slot) {
                (Check::Value(criterion), _) | (Check::Slot, Some(criterion)) => {
                    criterion.to_string()
                }
                (Check::Kind(kind), _) => format!("= {}", kind.name()),
                (Check::Slot, None) => continue,
            };
            let last = i + 1 == self.checks.len();
            out.extend(if last { [" ", &test, ""] } else { [" [", &test, "]"] });
        }
        if let Some(main) = main {
            main.write(style, out);
        }
    }
}

impl Branch {
    fn write(&self, style: Style, out: &mut String) {
        let Style { ontology, labels, .. } = style;
        let name = |p: &Property| if labels { p.label(ontology) } else { p.code(ontology).into() };
        let names = self.properties.iter().map(name).collect::<Vec<_>>().join(" | ");
        let (open, close) = if self.properties.len() > 1 { ("(", ")") } else { ("", "") };
        let repeat = match self.repeat {
            Repeat::Once => "",
            Repeat::OneOrMore => "+",
            Repeat::ZeroOrMore => "*",
        };
        out.extend([" - ", open, &names, close, repeat]);
        for (qualifier, node) in &self.qualifiers {
            let name =
                if labels { qualifier.label(ontology) } else { qualifier.code(ontology).into() };
            out.extend(["[", &name]);
            node.write(style, out);
            out.push(']');
        }
        self.node.write(style, out);
    }
}

pub fn write_classes(classes: &[Class], Style { ontology, labels, .. }: Style) -> String {
    let name = |c: &Class| if labels { c.label(ontology) } else { c.code(ontology).to_owned() };
    classes.iter().map(name).collect::<Vec<_>>().join(if labels { " & " } else { "&" })
}
