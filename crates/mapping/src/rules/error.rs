//! Why rules could not be loaded.

use std::io;

use crate::diagnostic::{Cause, Fault, excerpt};
use crate::ontology::TableError;

#[derive(Debug, thiserror::Error)]
pub enum RulesError {
    #[error("{file}:{line}: {cause}\n{excerpt}")]
    Invalid { file: String, line: usize, cause: Box<Cause>, excerpt: String },
    #[error("cannot read the rules file {file}: {cause}")]
    Unreadable { file: String, cause: io::Error },
    #[error("`{name}` is neither a schema ({known}) nor a rules file")]
    UnknownSchema { name: String, known: String },
    #[error("`publish` lists `{field}`, which is no private field of {schema}")]
    NotPrivate { schema: String, field: String },
    #[error("the source `{0}` has `publish`, so it must name its schema")]
    PublishWithoutSchema(String),
    #[error(transparent)]
    Ontology(#[from] TableError),
}

impl RulesError {
    pub(super) fn at(file: &str, text: &str, fault: Fault) -> Self {
        let diagnostic = fault.locate(text);
        Self::Invalid {
            file: file.to_owned(),
            line: diagnostic.line(text),
            excerpt: excerpt(text, diagnostic.span, diagnostic.help.as_deref()),
            cause: diagnostic.cause,
        }
    }
}
