//! Writes SRU's replies, with hits as Dublin Core.

use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_proto::v1::{
    SourceState, {self as proto},
};

use super::diagnostic::{
    Diagnostic, {self},
};
use super::request::{DC, Form, LATEST};
use super::xml::Xml;
use crate::server::is_complete;

/// The namespace of what is added to a reply: each hit's sources, and each source's status.
const OWN: &str = "urn:proxenos:sru:1";
pub(super) const SCAN: &str = "zs:scanResponse";
/// All that SRU's Dublin Core schema allows. A refinement goes under the element that it refines.
const ELEMENTS: [&str; 15] = [
    "title",
    "creator",
    "subject",
    "description",
    "publisher",
    "contributor",
    "date",
    "type",
    "format",
    "identifier",
    "source",
    "language",
    "relation",
    "coverage",
    "rights",
];

impl Form {
    fn is_latest(&self) -> bool {
        self.version == LATEST
    }

    pub fn document(&self, root: &str, content: impl FnOnce(&mut Xml)) -> String {
        let mut xml = Xml("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into());
        if let Some(sheet) = &self.stylesheet {
            xml.0.push_str("<?xml-stylesheet type=\"text/xsl\" href=\"");
            xml.text(sheet);
            xml.0.push_str("\"?>\n");
        }
        let namespace = match self.is_latest() {
            true if root == SCAN => "http://docs.oasis-open.org/ns/search-ws/scan",
            true => "http://docs.oasis-open.org/ns/search-ws/sruResponse",
            false => "http://www.loc.gov/zing/srw/",
        };
        let reply = |xml: &mut Xml| {
            xml.element(root, &[("xmlns:zs", namespace)], |xml| {
                // It is optional in 2.0, but some clients demand it.
                xml.leaf("zs:version", self.version);
                content(xml);
            });
        };
        let soap = [("xmlns:soap", "http://schemas.xmlsoap.org/soap/envelope/")];
        match self.is_soap {
            true => xml.element("soap:Envelope", &soap, |xml| xml.element("soap:Body", &[], reply)),
            false => reply(&mut xml),
        }
        xml.0
    }

    /// The first elements of a `record`.
    pub fn record(&self, xml: &mut Xml, schema: &str, data: Xml) {
        xml.leaf("zs:recordSchema", schema);
        let name = if self.is_latest() { "zs:recordXMLEscaping" } else { "zs:recordPacking" };
        xml.leaf(name, if self.is_escaped { "string" } else { "xml" });
        xml.element("zs:recordData", &[], |xml| match self.is_escaped {
            true => xml.text(&data.0),
            false => xml.0.push_str(&data.0),
        });
    }

    pub fn diagnostic(&self, xml: &mut Xml, fault: Option<Diagnostic>) {
        let Some(Diagnostic { number, details, message }) = fault else { return };
        let namespace = match self.is_latest() {
            true => "http://docs.oasis-open.org/ns/search-ws/diagnostic",
            false => "http://www.loc.gov/zing/srw/diagnostic/",
        };
        xml.element("zs:diagnostics", &[], |xml| {
            xml.element("diag:diagnostic", &[("xmlns:diag", namespace)], |xml| {
                xml.leaf("diag:uri", format!("info:srw/diagnostic/1/{number}"));
                xml.leaf("diag:details", details);
                xml.leaf("diag:message", message);
            });
        });
    }
}

pub(super) fn search(
    form: &Form,
    schemas: &Schemas,
    found: Result<(proto::SearchRequest, proto::SearchResponse), Diagnostic>,
) -> String {
    form.document("zs:searchRetrieveResponse", |xml| {
        let (offset, wants_records, page) = match found {
            Ok((request, page)) => (u64::from(request.offset), request.limit != Some(0), page),
            Err(fault) => {
                xml.leaf("zs:numberOfRecords", 0);
                return form.diagnostic(xml, Some(fault));
            }
        };
        xml.leaf("zs:numberOfRecords", page.total);
        if let Some(dc) = schemas.find(DC[0]).filter(|_| !page.hits.is_empty()) {
            let each = page.hits.iter().zip(offset + 1..);
            xml.element("zs:records", &[], |xml| {
                each.for_each(|(hit, n)| record(form, xml, hit, n, dc))
            });
        }
        if !page.next_page_token.is_empty() {
            xml.leaf("zs:nextRecordPosition", offset + page.hits.len() as u64 + 1);
        }
        form.diagnostic(xml, fault(offset, wants_records, &page));
        xml.element("zs:extraResponseData", &[], |xml| statuses(xml, &page));
        if form.is_latest() {
            let precision = if page.total_is_exact { "exact" } else { "estimate" };
            xml.leaf(
                "zs:resultCountPrecision",
                format!("info:srw/vocabulary/resultCountPrecision/1/{precision}"),
            );
        }
    })
}

/// A partial answer gets none, since YAZ takes even diagnostic 59 for a failed search. A page
/// past the end gets one even if the total promised more, since YAZ would ask for it for ever.
fn fault(offset: u64, wants_records: bool, page: &proto::SearchResponse) -> Option<Diagnostic> {
    let short = page.sources.iter().filter(|source| !is_complete(source));
    let short: Vec<_> = short.map(|source| format!("{}: {}", source.name, source.reason)).collect();
    let is_lost = |source: &proto::SourceStatus| {
        matches!(source.state(), SourceState::Failed | SourceState::TimedOut)
    };
    if page.partial && page.sources.iter().all(is_lost) {
        Some(Diagnostic::new(diagnostic::UNAVAILABLE, &short.join("; "), "no source answered"))
    } else if offset > 0 && (wants_records || offset >= page.total) && page.hits.is_empty() {
        Some(Diagnostic::new(
            diagnostic::FIRST_RECORD,
            &(offset + 1).to_string(),
            "there are fewer records",
        ))
    } else {
        None
    }
}

fn record(form: &Form, xml: &mut Xml, hit: &proto::Hit, position: u64, dc: &Crosswalk) {
    let element = |field: &proto::Field| {
        let broader = std::iter::successors(dc.find(&field.name), |&own| dc.fields[own].refines);
        broader.map(|own| &*dc.fields[own].name).find(|name| ELEMENTS.contains(name))
    };
    let mut values = Vec::new();
    for (name, field) in hit.fields.iter().filter_map(|field| Some((element(field)?, field))) {
        let new: Vec<_> = field
            .values
            .iter()
            .map(|value| (name, value))
            .filter(|new| !values.contains(new))
            .collect();
        values.extend(new);
    }
    let mut data = Xml::default();
    let namespaces = [
        ("xmlns:srw_dc", "info:srw/schema/1/dc-schema"),
        ("xmlns:dc", "http://purl.org/dc/elements/1.1/"),
    ];
    data.element("srw_dc:dc", &namespaces, |xml| {
        values.iter().for_each(|(name, value)| xml.leaf(&format!("dc:{name}"), value))
    });
    xml.element("zs:record", &[], |xml| {
        form.record(xml, DC[1], data);
        if form.version != "1.1" {
            xml.leaf("zs:recordIdentifier", format!("{}/{}", hit.source, hit.id));
        }
        xml.leaf("zs:recordPosition", position);
        xml.element("zs:extraRecordData", &[], |xml| {
            for proto::Holding { source, id } in &hit.sources {
                xml.element("holding", &[("xmlns", OWN), ("source", source), ("id", id)], |_| {});
            }
        });
    });
}

fn statuses(xml: &mut Xml, page: &proto::SearchResponse) {
    xml.element("sources", &[("xmlns", OWN), ("partial", &page.partial.to_string())], |xml| {
        for source in &page.sources {
            let state =
                source.state().as_str_name().trim_start_matches("SOURCE_STATE_").to_lowercase();
            let attributes =
                [("name", &*source.name), ("state", &state), ("total", &source.total.to_string())];
            xml.element("source", &attributes, |xml| xml.text(&source.reason));
        }
    });
}
