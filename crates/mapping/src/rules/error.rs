//! Why rules could not be loaded.

use std::io;

use crate::diagnostic::{Cause, Fault, excerpt};
use crate::ontology::TableError;

/// Why a crosswalk could not be found, read or compiled.
#[derive(Debug, thiserror::Error)]
pub enum RulesError {
    /// A rules file has a mistake.
    #[error("{file}:{line}: {cause}\n{excerpt}")]
    Invalid {
        /// The file's name.
        file: String,
        /// The line of the mistake, counted from 1.
        line: usize,
        /// What is wrong.
        cause: Box<Cause>,
        /// That line, with carets under the mistake and any help.
        excerpt: String,
    },
    /// A rules file cannot be read.
    #[error("cannot read the rules file {file}: {cause}")]
    Unreadable {
        /// The file's path.
        file: String,
        /// The system's error.
        cause: io::Error,
    },
    /// A source or a command names a schema that does not exist.
    #[error("`{name}` is neither a schema ({known}) nor a rules file")]
    UnknownSchema {
        /// The name that was given.
        name: String,
        /// The names of the known schemas, with commas between them.
        known: String,
    },
    /// A source publishes a field that is missing, or is not private.
    #[error("`publish` lists `{field}`, which is no private field of {schema}")]
    NotPrivate {
        /// The source's schema.
        schema: String,
        /// The name in `publish`.
        field: String,
    },
    /// The named source publishes private fields, but leaves its schema to be detected.
    #[error("the source `{0}` has `publish`, so it must name its schema")]
    PublishWithoutSchema(String),
    /// The embedded ontology is broken.
    #[error(transparent)]
    Ontology(#[from] TableError),
}

impl RulesError {
    /// The error for a fault in `text`, which is the content of `file`.
    pub(super) fn from_fault(file: &str, text: &str, fault: Fault) -> Self {
        let diagnostic = fault.locate(text);
        Self::Invalid {
            file: file.to_owned(),
            line: diagnostic.line(text),
            excerpt: excerpt(text, diagnostic.span, diagnostic.help.as_deref()),
            cause: diagnostic.cause,
        }
    }
}
