//! Reads Turtle and N-Triples.

use oxttl::{TurtleParseError, TurtleParser};

use super::rdf_graph::{Graph, base_iri};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader {
    selects_records: true,
    ..Reader::new("Turtle", &["ttl", "n3", "nt"], recognise, read)
};

fn recognise(head: &FileHead) -> Option<Evidence> {
    let declares_prefix =
        head.start().starts_with("@prefix") || head.start().starts_with("PREFIX ");
    declares_prefix.then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let parser = TurtleParser::new().lenient();
    let parser = parser.clone().with_base_iri(base_iri(context.file_name())).unwrap_or(parser);
    let mut graph = Graph::default();
    // The parser gives several errors for one bad statement. Only the first is reported.
    let mut is_recovering = false;
    for statement in parser.for_reader(input.text()?) {
        match statement {
            Ok(triple) => {
                graph.add(triple);
                is_recovering = false;
                context.reset_record_bytes();
            }
            Err(TurtleParseError::Syntax(_)) if is_recovering => {}
            Err(TurtleParseError::Syntax(error)) => {
                is_recovering = true;
                let cause = context.redact(error.message());
                let message = format!("{cause}; the rest of the statement is left out");
                context.report_unreadable(Some(error.location().start.line + 1), message);
            }
            Err(TurtleParseError::Io(error)) => {
                context.report_unreadable(None, error);
                break;
            }
        }
    }
    Ok(graph.emit_records(context)?)
}
