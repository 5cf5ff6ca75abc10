//! Reads a SOAP request as the parameters that a GET request would have had.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use crate::server::parameters::Parameters;

/// `<searchRetrieveRequest><query>map</query>…` gives `operation=searchRetrieve&query=map`.
///
/// Reading stops at malformed or unexpected XML, and the parameters found so far are returned.
pub(super) fn parameters(text: &str) -> Parameters {
    let mut reader = Reader::from_str(text);
    let mut parameters = Parameters::default();
    loop {
        let (tag, has_content) = match reader.read_event() {
            Ok(Event::Start(tag)) => (tag, true),
            Ok(Event::Empty(tag)) => (tag, false),
            Ok(Event::Text(_) | Event::End(_) | Event::Decl(_) | Event::Comment(_)) => continue,
            _ => return parameters,
        };
        let name = String::from_utf8_lossy(tag.local_name().as_ref()).into_owned();
        if let Some(operation) = name.strip_suffix("Request") {
            parameters.push("operation", operation);
        } else if has_content && name != "Envelope" && name != "Body" {
            let content = reader.read_text(tag.name()).unwrap_or_default();
            match name.as_str() {
                "Header" | "extraRequestData" => {}
                "pQuery" => parameters.push("x-pquery", decode(&content)),
                _ => parameters.push(name, decode(&content)),
            }
        }
    }
}

/// An element's content is either one CDATA section or escaped text.
fn decode(content: &str) -> String {
    let cdata = content.trim().strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>"));
    match cdata {
        Some(text) => text.to_owned(),
        None => unescape(content).unwrap_or_default().into_owned(),
    }
}
