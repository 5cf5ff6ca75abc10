//! What a look-up needs to know of a crosswalk, and can learn without compiling it.

use super::crosswalk::Crosswalk;
use super::declarations::Declarations;
use crate::diagnostic::Fault;
use crate::ontology::{Class, Ontology};

/// The statements that a header is made from. `detect` needs the prefixes of `namespace`.
const KEYWORDS: [&str; 8] =
    ["schema", "context", "default", "namespace", "detect", "table", "record", "case"];

/// The statements about a crosswalk as a whole. Nearly all the cost of compiling is in the fields,
/// which a header leaves out.
#[derive(Debug, PartialEq)]
pub(super) struct Header {
    /// The schema's name, in lower case.
    pub name: String,
    /// Other names and URIs for its CQL context set.
    pub contexts: Vec<String>,
    pub is_default: bool,
    /// It has a `detect` statement, by which its records are recognised.
    pub has_signature: bool,
    /// It has a `table` statement, by which a database is recognised.
    pub has_table: bool,
    /// For each case, the classes of its records.
    pub record_classes: Vec<Vec<Class>>,
}

impl Header {
    /// Reads the header from the text of a rules file, with the parser that the compiler uses.
    pub fn scan<'a>(text: &'a str, ontology: &Ontology) -> Result<Self, Fault<'a>> {
        let declared = Declarations::parse_only(&KEYWORDS, text, ontology)?;
        Ok(Self {
            name: declared.name.to_lowercase(),
            contexts: declared.contexts.into_iter().map(str::to_owned).collect(),
            is_default: declared.is_default,
            has_signature: !declared.layout.signature.choices.is_empty(),
            has_table: declared.layout.table.is_some(),
            record_classes: declared.cases.into_iter().map(|case| case.classes).collect(),
        })
    }

    /// The header of a crosswalk that is compiled already.
    pub fn of(crosswalk: &Crosswalk) -> Self {
        let graph = &crosswalk.graph;
        let roots = graph.roots.iter().map(|&root| &graph.nodes[root]);
        Self {
            name: crosswalk.name.clone(),
            contexts: crosswalk.contexts.clone(),
            is_default: crosswalk.is_default,
            has_signature: !crosswalk.layout.signature.choices.is_empty(),
            has_table: crosswalk.layout.table.is_some(),
            record_classes: roots.map(|root| root.classes.clone()).collect(),
        }
    }
}
