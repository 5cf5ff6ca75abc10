//! Reads a searchRetrieve response. The versions differ in their namespaces and hardly in their
//! names, so namespaces are ignored.

use proxenos_adapter_api::{Count, SourceError};
use proxenos_adapter_net::{Element, Xml};

use crate::diagnostic::Diagnostic;

/// One page of a result.
pub(crate) struct Page {
    /// The size of the whole result. SRU 2.0 lets a server estimate it, or leave it out.
    pub total: Count,
    /// Whether the server gave a `nextRecordPosition`.
    has_next_position: bool,
    pub items: Vec<Item>,
    pub diagnostics: Vec<Diagnostic>,
}

/// What stands at one position of a result.
pub(crate) enum Item {
    Record {
        /// The `recordIdentifier` of the envelope.
        id: Option<String>,
        xml: String,
    },
    /// A diagnostic that the server sent in place of a record.
    Surrogate(Diagnostic),
}

impl Page {
    pub fn read(text: &str) -> Result<Self, SourceError> {
        let xml = Xml::parse(text, "recordData")?;
        let root = xml.root();
        let diagnostics = Diagnostic::read_all(root);
        if root.name() != "searchRetrieveResponse" && diagnostics.is_empty() {
            let cause = format!("its reply <{}> is no SRU result", root.name());
            return Err(SourceError::Unavailable(cause));
        }
        let total = root.child_text("numberOfRecords").and_then(|number| number.parse().ok());
        let precision = root.child_text("resultCountPrecision");
        let exact = total.is_some()
            && diagnostics.is_empty()
            && precision.is_none_or(|precision| precision.ends_with("exact"));
        let records = root.children("records").flat_map(|records| records.children("record"));
        Ok(Self {
            total: Count::new(total.unwrap_or(0), exact),
            has_next_position: root
                .child_text("nextRecordPosition")
                .is_some_and(|next| next != "0"),
            items: records.map(Item::read).collect(),
            diagnostics,
        })
    }

    /// Whether the result has more than `position` records. Some servers never give the next
    /// position, and some give one after the last record, so an exact total takes precedence.
    pub fn continues_after(&self, position: usize) -> bool {
        (position as u64) < self.total.value || (self.has_next_position && !self.total.exact)
    }
}

impl Item {
    fn read(record: Element) -> Self {
        let xml = record_data(record);
        let schema = record.child_text("recordSchema");
        if schema.is_some_and(|schema| schema.contains("diagnostic"))
            && let Ok(parsed) = Xml::parse(&xml, "")
            && let Some(diagnostic) = Diagnostic::read_all(parsed.root()).pop()
        {
            return Self::Surrogate(diagnostic);
        }
        Self::Record { id: record.child_text("recordIdentifier"), xml }
    }
}

/// The content of a `record` element as an XML document. The server may have embedded it as XML,
/// or escaped it as a string.
pub(crate) fn record_data(record: Element) -> String {
    let Some(data) = record.child("recordData") else { return String::new() };
    let inner = data.inner().trim_start();
    let is_embedded = inner.starts_with('<') && !inner.starts_with("<![CDATA[");
    if is_embedded { data.detached() } else { data.text() }
}
