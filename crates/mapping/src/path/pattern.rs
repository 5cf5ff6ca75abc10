//! Patterns: the trees that a CRM path in a query and a line of a crosswalk both become.
//!
//! ```text
//! E22 - P108i - E12 [P14 - E39 = turner] - P7 - E53 = leeds
//!
//! E22
//!   P108i  E12
//!     P14  E39   check: = turner
//!     P7   E53   check: = leeds
//! ```

use proxenos_model::Repeat;

use super::criterion::Criterion;
use super::kind::Kind;
use crate::ontology::{Class, Ontology, Property, Qualifier};

/// A node of a well-typed path, and all that must hold of that one node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pattern {
    /// The node has all of these classes.
    pub classes: Vec<Class>,
    /// Tests of its content if it is an appellation, a string or a number. For any other node they
    /// are tests of its names.
    pub checks: Vec<Check>,
    /// The steps that lead on from it. The last one continues the main path.
    pub branches: Vec<Branch>,
}

/// A step from a node, and the pattern that it leads to.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// The step may follow any one of these.
    pub properties: Vec<Property>,
    /// Whether the step has `+` or `*`.
    pub repeat: Repeat,
    /// What must hold of the link itself, as in `P14[P14.1 = engraver]`.
    pub qualifiers: Vec<(Qualifier, Pattern)>,
    /// The node at the end of the step.
    pub node: Pattern,
}

/// A test of a node's value.
#[derive(Clone, Debug, PartialEq)]
pub enum Check {
    /// The value meets this criterion.
    Value(Criterion),
    /// The node is this kind, or a narrower one.
    Kind(Kind),
    /// Marks the node that holds a field's value. A field's pattern is the same in every query, and
    /// the query's criterion is tested here: `title = jug` tests the E35 of `P102 - E35`.
    Slot,
}

/// How a pattern is written. In any style it can be read back as a query.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// The ontology that the pattern's terms belong to.
    pub ontology: &'a Ontology,
    /// Whether to write the name after each code.
    pub labels: bool,
    /// The criterion to write at [`Check::Slot`].
    pub slot: Option<&'a Criterion>,
}

impl Pattern {
    /// Whether any step has `+` or `*`.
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

    /// The pattern as a CRM path.
    pub fn text(&self, style: Style) -> String {
        let mut out = String::new();
        self.write(style, &mut out);
        without_leading_dash(&out).to_owned()
    }

    fn write(&self, style: Style, out: &mut String) {
        if !self.classes.is_empty() {
            out.push_str(" - ");
            out.push_str(&classes_text(&self.classes, style));
        }
        // A test ends the path, so a node that has one puts all its branches in brackets.
        let (main, bracketed) = match self.branches.split_last() {
            Some((main, others)) if self.checks.is_empty() => (Some(main), others),
            _ => (None, self.branches.as_slice()),
        };
        for branch in bracketed {
            let mut inner = String::new();
            branch.write(style, &mut inner);
            out.extend([" [", without_leading_dash(&inner), "]"]);
        }
        for (position, check) in self.checks.iter().enumerate() {
            let test = match (check, style.slot) {
                (Check::Value(criterion), _) | (Check::Slot, Some(criterion)) => {
                    criterion.to_string()
                }
                (Check::Kind(kind), _) => format!("= {}", kind.name()),
                (Check::Slot, None) => continue,
            };
            if position + 1 == self.checks.len() {
                out.extend([" ", &test]);
            } else {
                out.extend([" [", &test, "]"]);
            }
        }
        if let Some(main) = main {
            main.write(style, out);
        }
    }
}

impl Branch {
    /// One step along `property`, with no qualifiers.
    pub fn new(property: Property, node: Pattern) -> Self {
        Self { properties: vec![property], repeat: Repeat::Once, qualifiers: Vec::new(), node }
    }

    fn write(&self, style: Style, out: &mut String) {
        let Style { ontology, labels, .. } = style;
        let name = |p: &Property| if labels { p.label(ontology) } else { p.code(ontology).into() };
        let names = self.properties.iter().map(name).collect::<Vec<_>>().join(" | ");
        if self.properties.len() > 1 {
            out.extend([" - (", &names, ")"]);
        } else {
            out.extend([" - ", &names]);
        }
        match self.repeat {
            Repeat::Once => {}
            Repeat::OneOrMore => out.push('+'),
            Repeat::ZeroOrMore => out.push('*'),
        }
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

/// Every class and step is written with ` - ` before it, which the first must not have.
fn without_leading_dash(path: &str) -> &str {
    path.trim_start_matches([' ', '-'])
}

/// The classes of one node, such as `E78&E22`.
pub(super) fn classes_text(classes: &[Class], style: Style) -> String {
    let Style { ontology, labels, .. } = style;
    let name = |c: &Class| if labels { c.label(ontology) } else { c.code(ontology).to_owned() };
    classes.iter().map(name).collect::<Vec<_>>().join(if labels { " & " } else { "&" })
}
