//! Where a value is found in a source's own record: a small subset of XPath.
//!
//! Every kind of record is seen as a tree. A table row is an element with one child a column;
//! a JSON object has one child for each member, and an array repeats its member.

use serde::{Deserialize, Serialize};

/// Routes joined by `|` (all of them) and `else` (the first choice that finds something).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    /// Each choice is a union of routes.
    pub choices: Vec<Vec<Route>>,
}

/// Steps joined by `/`.
pub type Route = Vec<Step>;

/// One move through the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// Which way it goes.
    pub axis: Axis,
    /// A prefix from [`Layout::namespaces`](crate::Layout); without one, any namespace will do.
    pub prefix: Option<String>,
    /// The local name in lower case, or `None` for `*`.
    pub name: Option<String>,
    /// All must hold.
    pub filters: Vec<Filter>,
}

/// The direction of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Axis {
    /// `name`
    Child,
    /// `//name`
    Descendant,
    /// `@name`
    Attribute,
    /// `..`
    Parent,
    /// `.`
    Itself,
}

/// `[route]`, `[route = text]` or `[not …]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    /// Must find something.
    pub route: Route,
    /// And that must have this text, case aside.
    pub equals: Option<String>,
    /// Reverses the outcome.
    pub negated: bool,
}

impl Selector {
    /// The children called `name`.
    pub fn child(name: &str) -> Self {
        let name = Some(name.to_lowercase());
        let step = Step { axis: Axis::Child, prefix: None, name, filters: Vec::new() };
        Self { choices: vec![vec![vec![step]]] }
    }

    /// Every route of every choice.
    pub fn routes(&self) -> impl Iterator<Item = &Route> {
        self.choices.iter().flatten()
    }
}
