//! Tells RDF/XML from Turtle by how a file starts.

use oxrdfio::RdfFormat;

/// `content` without its byte order mark, which the RDF parsers do not accept.
pub fn strip_bom(content: &[u8]) -> &[u8] {
    content.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(content)
}

/// The format of a file that starts with `start`. The Turtle parser reads N-Triples too.
pub(crate) fn detect_format(start: &[u8]) -> RdfFormat {
    // A `<` alone is not enough, since it also starts an IRI in Turtle.
    const XML_STARTS: [&[u8]; 3] = [b"<?", b"<!", b"<rdf:"];
    let start = start.trim_ascii_start();
    if XML_STARTS.iter().any(|xml| start.starts_with(xml)) {
        RdfFormat::RdfXml
    } else {
        RdfFormat::Turtle
    }
}

/// Whether a vocabulary or an extension of the CRM would be parsed as RDF/XML, and not as Turtle.
pub fn is_rdf_xml(content: &[u8]) -> bool {
    detect_format(strip_bom(content)) == RdfFormat::RdfXml
}
