//! The source query of a source that holds CRM data itself.
//!
//! The hierarchy is already expanded: each list names every code that will do, so the source
//! needs no reasoner.

use serde::{Deserialize, Serialize};

use crate::condition::Test;

/// A node of the source's graph, and what must hold of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PatternNode {
    /// The node has one class from each list.
    pub classes: Vec<Vec<String>>,
    /// Tests on its content or its names.
    pub tests: Vec<Test>,
    /// The IRIs it may have, where a join has fixed them.
    pub keys: Option<Vec<String>>,
    /// The node has one edge from each list: a property or the long path of a shortcut.
    pub edges: Vec<Vec<PatternEdge>>,
}

/// A link from one node to the next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PatternEdge {
    /// Any of these properties, such as `P108i`.
    pub properties: Vec<String>,
    /// How often the link is followed.
    pub repeat: Repeat,
    /// Properties of the link itself, such as `P14.1`, and the node each leads to.
    pub qualifiers: Vec<(String, PatternNode)>,
    /// Where the link leads.
    pub node: PatternNode,
}

/// How often a step is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Repeat {
    /// Once.
    #[default]
    Once,
    /// `+`
    OneOrMore,
    /// `*`
    ZeroOrMore,
}
