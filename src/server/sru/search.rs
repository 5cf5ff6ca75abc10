//! Writes the response to `searchRetrieve`, with the hits as Dublin Core.

use proxenos_mapping::rules::{Crosswalk, Schemas};

use super::diagnostic::{Code, Diagnostic};
use super::envelope::{Envelope, Version};
use super::request::{DC_NAME, DC_URI};
use super::xml::Xml;
use crate::answer::{Hit, Holding, SearchResponse, SourceState, SourceStatus};
use crate::request::SearchRequest;

const ROOT: &str = "zs:searchRetrieveResponse";
/// The namespace of our additions to a response: each hit's sources, and each source's status.
const EXTENSION_NAMESPACE: &str = "urn:proxenos:sru:1";
/// The only elements that SRU's Dublin Core schema allows.
const DC_ELEMENTS: [&str; 15] = [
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

pub(super) fn error_response(envelope: &Envelope, diagnostic: Diagnostic) -> String {
    envelope.document(ROOT, |xml| {
        xml.leaf("zs:numberOfRecords", 0);
        envelope.write_diagnostic(xml, diagnostic);
    })
}

pub(super) fn response(
    envelope: &Envelope,
    schemas: &Schemas,
    request: &SearchRequest,
    page: &SearchResponse,
) -> String {
    // SRU counts positions from 1.
    let first_position = request.offset + 1;
    envelope.document(ROOT, |xml| {
        xml.leaf("zs:numberOfRecords", page.total);
        if !page.hits.is_empty()
            && let Some(dc) = schemas.find(DC_NAME)
        {
            xml.element("zs:records", &[], |xml| {
                for (hit, position) in page.hits.iter().zip(first_position..) {
                    write_record(xml, envelope, hit, position, dc);
                }
            });
        }
        if !page.next_page_token.is_empty() {
            xml.leaf("zs:nextRecordPosition", first_position + page.hits.len());
        }
        if let Some(diagnostic) = page_diagnostic(request, page) {
            envelope.write_diagnostic(xml, diagnostic);
        }
        xml.element("zs:extraResponseData", &[], |xml| write_statuses(xml, page));
        if envelope.version == Version::V2_0 {
            let precision = if page.total_is_exact { "exact" } else { "estimate" };
            let uri = format!("info:srw/vocabulary/resultCountPrecision/1/{precision}");
            xml.leaf("zs:resultCountPrecision", uri);
        }
    })
}

/// A merely partial answer gets no diagnostic, because YAZ treats even number 59 ("valid partial
/// results") as a failed search.
fn page_diagnostic(request: &SearchRequest, page: &SearchResponse) -> Option<Diagnostic> {
    let has_failed =
        |source: &SourceStatus| matches!(source.state, SourceState::Failed | SourceState::TimedOut);
    if page.partial && page.sources.iter().all(has_failed) {
        let reasons: Vec<_> = page
            .sources
            .iter()
            .map(|source| format!("{}: {}", source.name, source.reason))
            .collect();
        return Some(Diagnostic::new(Code::Unavailable, &reasons.join("; "), "no source answered"));
    }
    // An empty later page is out of range even if the total promised more records. Without the
    // diagnostic YAZ would ask for that page for ever.
    let wants_records = request.limit > 0;
    let is_past_total = request.offset as u64 >= page.total;
    if request.offset > 0 && page.hits.is_empty() && (wants_records || is_past_total) {
        let start = (request.offset + 1).to_string();
        let message = "there are fewer records";
        return Some(Diagnostic::new(Code::FirstRecordOutOfRange, &start, message));
    }
    None
}

fn write_record(xml: &mut Xml, envelope: &Envelope, hit: &Hit, position: usize, dc: &Crosswalk) {
    xml.element("zs:record", &[], |xml| {
        envelope.write_record_data(xml, DC_URI, dublin_core(hit, dc));
        if envelope.version != Version::V1_1 {
            xml.leaf("zs:recordIdentifier", format!("{}/{}", hit.source, hit.id));
        }
        xml.leaf("zs:recordPosition", position);
        xml.element("zs:extraRecordData", &[], |xml| {
            for Holding { source, id } in &hit.holdings {
                let attributes = [("xmlns", EXTENSION_NAMESPACE), ("source", source), ("id", id)];
                xml.empty("holding", &attributes);
            }
        });
    });
}

fn dublin_core(hit: &Hit, dc: &Crosswalk) -> Xml {
    let mut values = Vec::new();
    for field in &hit.fields {
        let Some(element) = dc_element(&field.name, dc) else { continue };
        // Several fields can share an element. Leave out what an earlier field has put there.
        let earlier = values.len();
        for value in &field.values {
            if !values[..earlier].contains(&(element, value)) {
                values.push((element, value));
            }
        }
    }
    let namespaces = [
        ("xmlns:srw_dc", "info:srw/schema/1/dc-schema"),
        ("xmlns:dc", "http://purl.org/dc/elements/1.1/"),
    ];
    let mut data = Xml::default();
    data.element("srw_dc:dc", &namespaces, |xml| {
        for (element, value) in values {
            xml.leaf(&format!("dc:{element}"), value);
        }
    });
    data
}

/// The element for a field. A refinement goes under the element it refines: `created` is `date`.
fn dc_element<'c>(field: &str, dc: &'c Crosswalk) -> Option<&'c str> {
    std::iter::successors(dc.find(field), |&id| dc.fields[id].refines)
        .map(|id| &*dc.fields[id].name)
        .find(|name| DC_ELEMENTS.contains(name))
}

fn write_statuses(xml: &mut Xml, page: &SearchResponse) {
    let partial = page.partial.to_string();
    xml.element("sources", &[("xmlns", EXTENSION_NAMESPACE), ("partial", &partial)], |xml| {
        for source in &page.sources {
            let state = match source.state {
                SourceState::Answered => "answered",
                SourceState::Skipped => "skipped",
                SourceState::Partial => "partial",
                SourceState::TimedOut => "timed_out",
                SourceState::Failed => "failed",
            };
            let total = source.total.to_string();
            let attributes = [("name", &*source.name), ("state", state), ("total", &total)];
            xml.element("source", &attributes, |xml| xml.text(&source.reason));
        }
    });
}
