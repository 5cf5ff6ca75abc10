//! Reads RDF/XML. A file that is not valid RDF/XML is read as plain XML instead.

use std::io::{self, Read};

use oxrdfxml::RdfXmlParser;

use super::rdf_graph::{Graph, RDF_NAMESPACE, base_iri};
use super::rdf_records::emit_records;
use super::rdf_xml_cost::{self, RdfTooLarge};
use super::xml::{self, Syntax};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader {
    misnamed: Some(xml::NOT_XML),
    selects_records: true,
    ..Reader::new("RDF/XML", &["rdf"], recognise, read)
};

/// RDF of the 1990s writes these attributes with no prefix, which the parser no longer accepts.
const UNPREFIXED_ATTRIBUTES: [&str; 4] = ["about", "resource", "ID", "parseType"];

fn recognise(head: &FileHead) -> Option<Evidence> {
    let is_rdf = xml::root_name(head) == Some("RDF");
    is_rdf.then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    // If the file cannot be read to its end, the XML parser reports that, with a line.
    let graph = match read_whole(input.text()?, context) {
        Ok(xml) => {
            parse(&xml, context).map_err(|error| io::Error::other(format!("not read: {error}")))?
        }
        Err(_) => None,
    };
    match graph {
        Some(graph) => emit_records(&graph, context)?,
        None => xml::parse(input.text()?, Syntax::Xml, context)?,
    }
    Ok(())
}

/// Reads in pieces, so that the limit on a record's size does not apply to the whole file.
fn read_whole(mut text: impl Read, context: &ReadContext) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        context.reset_record_bytes();
        if text.by_ref().take(1 << 20).read_to_end(&mut bytes)? == 0 {
            return Ok(bytes);
        }
    }
}

/// Returns `None`, with a warning, if `xml` is not valid RDF/XML.
fn parse(xml: &[u8], context: &mut ReadContext) -> Result<Option<Graph>, RdfTooLarge> {
    let xml = add_attribute_prefixes(&String::from_utf8_lossy(xml));
    // The text is UTF-8 by now, whatever its declaration says, so the parser must not see that.
    let body_start = match xml.find("?>") {
        Some(end) if xml.trim_start().starts_with("<?xml") => end + "?>".len(),
        _ => 0,
    };
    rdf_xml_cost::check(&xml[body_start..], &mut context.allowance)?;
    let parser = RdfXmlParser::new().lenient();
    let parser = parser.clone().with_base_iri(base_iri(context.file_name())).unwrap_or(parser);
    let mut statements = parser.for_slice(&xml[body_start..]);
    let mut graph = Graph::default();
    while let Some(statement) = statements.next() {
        match statement {
            Ok(triple) => graph.add(triple, &mut context.allowance)?,
            Err(error) => {
                let offset = body_start + statements.buffer_position() as usize;
                let line = xml.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
                let cause = context.redact(error);
                let message = format!("not valid RDF/XML ({cause}); it is read as plain XML");
                context.warn(Some(line as u64), message);
                return Ok(None);
            }
        }
    }
    Ok(Some(graph))
}

/// Turns `about="…"` into `xmlns:rdf-about='…' rdf-about:about="…"`, and likewise for the other
/// [`UNPREFIXED_ATTRIBUTES`]. Each has a prefix to itself, so that none is declared twice in a tag.
fn add_attribute_prefixes(xml: &str) -> String {
    let mut out = String::with_capacity(xml.len());
    for piece in xml.split_inclusive('<') {
        // A comment, a declaration or a CDATA section has no attributes.
        let tag_length = if piece.starts_with('!') { 0 } else { piece.find('>').unwrap_or(0) };
        let (tag, rest) = piece.split_at(tag_length);
        let mut open_quote = None;
        for (index, word) in tag.split_inclusive(char::is_whitespace).enumerate() {
            let name = word.split(['=', ' ']).next().unwrap_or_default();
            let is_attribute = index > 0 && open_quote.is_none();
            if is_attribute && UNPREFIXED_ATTRIBUTES.contains(&name) {
                out.push_str(&format!("xmlns:rdf-{name}='{RDF_NAMESPACE}' rdf-{name}:"));
            }
            for quote in word.chars().filter(|c| matches!(c, '"' | '\'')) {
                if open_quote.is_none() {
                    open_quote = Some(quote);
                } else if open_quote == Some(quote) {
                    open_quote = None;
                }
            }
            out.push_str(word);
        }
        out.push_str(rest);
    }
    out
}
