//! Diagnostics, which are SRU's errors and warnings.

use std::fmt;

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::Element;

/// The URI of a standard diagnostic is this, followed by its number.
const URI_PREFIX: &str = "info:srw/diagnostic/1/";

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    uri: String,
    message: Option<String>,
    details: Option<String>,
}

impl Diagnostic {
    /// The diagnostics inside `root`, and `root` itself if it is one. Some servers leave out the
    /// `diagnostic` element, and put its content directly in `diagnostics`.
    pub fn read_all(root: Element) -> Vec<Self> {
        let mut elements = Vec::new();
        if root.name().starts_with("diagnostic") {
            elements.push(root);
        }
        elements.extend(root.descendants("diagnostic"));
        elements.extend(root.descendants("diagnostics"));
        elements.into_iter().filter_map(Self::read).collect()
    }

    fn read(element: Element) -> Option<Self> {
        Some(Self {
            uri: element.child_text("uri")?,
            message: element.child_text("message"),
            details: element.child_text("details"),
        })
    }

    /// Its number in the standard's list.
    fn number(&self) -> Option<u32> {
        self.uri.strip_prefix(URI_PREFIX)?.parse().ok()
    }

    /// Whether it is about the server and not about a request. That is so for the first three of
    /// the list, and for a missing database.
    pub fn is_server_failure(&self) -> bool {
        matches!(self.number(), Some(1..=3 | 235))
    }

    pub fn is_unsupported_version(&self) -> bool {
        self.number() == Some(5)
    }

    /// Whether a relation is unsupported, either at all or with the index that it was used on.
    pub fn is_unsupported_relation(&self) -> bool {
        matches!(self.number(), Some(19 | 22))
    }

    pub fn is_partial_result(&self) -> bool {
        matches!(self.number(), Some(58 | 59))
    }

    pub fn is_start_out_of_range(&self) -> bool {
        self.number() == Some(61)
    }

    pub fn to_error(&self) -> SourceError {
        if self.is_server_failure() {
            SourceError::Unavailable(self.to_string())
        } else {
            SourceError::Rejected(self.to_string())
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SRU diagnostic {}", self.uri.strip_prefix(URI_PREFIX).unwrap_or(&self.uri))?;
        if let Some(message) = &self.message {
            write!(f, ": {message}")?;
        }
        if let Some(details) = &self.details {
            write!(f, ": {details}")?;
        }
        Ok(())
    }
}
