//! The data in this folder, embedded: the ontology, the vocabularies and the built-in crosswalks.
//!
//! ```
//! let (file, text) = proxenos_rules::CROSSWALKS[0];
//! assert!(file.ends_with(".rules") && text.contains("schema "));
//! ```

/// The file name and text of each built-in crosswalk, in the order of the names.
pub const CROSSWALKS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/crosswalks.rs"));

/// The classes, properties and shortcuts of the CIDOC CRM.
pub const CRM: &str = include_str!("crm.table");

/// The kinds, and the relations that a field falls back to.
pub const VOCABULARY: &str = include_str!("vocabulary.rules");

/// The fields that show a node of a CRM graph.
pub const GRAPH: &str = include_str!("graph.rules");

/// The RDF properties that a thesaurus file is read by.
pub const THESAURUS: &str = include_str!("thesaurus.table");

/// The column headings that `rules init` recognises.
pub const STARTER: &str = include_str!("starter.table");

/// The formats that are recognised and are not read.
pub const UNREAD_FORMATS: &str = include_str!("unread.table");

/// The two ways to write the number of an authority's record.
pub const AUTHORITIES: &str = include_str!("authorities.table");

/// The name and the table of each vocabulary of concepts.
pub const CONCEPTS: [(&str, &str); 3] = [
    ("language", include_str!("concepts/languages.table")),
    ("rights", include_str!("concepts/rights.table")),
    ("type", include_str!("concepts/types.table")),
];
