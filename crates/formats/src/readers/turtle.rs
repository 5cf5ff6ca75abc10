//! Reads Turtle and N-Triples.

use std::io::{self, BufRead};

use oxttl::TurtleParser;

use super::rdf_graph::{Graph, base_iri};
use super::rdf_records::emit_records;
use super::turtle_meter::MeteredParser;
use crate::context::ReadContext;
use crate::input::AllowanceSpent;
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
    let mut text = input.text()?;
    let mut graph = Graph::default();
    match parse(&mut text, &mut graph, context) {
        Ok(()) => {}
        Err(ParseError::Io(error)) => context.report_unreadable(None, error),
        Err(ParseError::TooLarge(error)) => {
            context.abandon_file(Some(text.line()), error);
        }
    }
    Ok(emit_records(&graph, context)?)
}

/// Why the rest of a file is not read.
#[derive(Debug, thiserror::Error)]
enum ParseError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    TooLarge(#[from] AllowanceSpent),
}

fn parse(
    text: &mut impl BufRead,
    graph: &mut Graph,
    context: &mut ReadContext,
) -> Result<(), ParseError> {
    let parser = TurtleParser::new().lenient();
    let parser = parser.clone().with_base_iri(base_iri(context.file_name())).unwrap_or(parser);
    let mut parser = MeteredParser::new(parser);
    // The parser gives several errors for one bad statement. Only the first is reported.
    let mut is_recovering = false;
    loop {
        let length = parser.feed(text.fill_buf()?, &mut context.allowance)?;
        text.consume(length);
        while let Some(statement) = parser.next() {
            match statement {
                Ok(triple) => {
                    graph.add(triple, &mut context.allowance)?;
                    is_recovering = false;
                    context.reset_record_bytes();
                }
                Err(_) if is_recovering => {}
                Err(error) => {
                    is_recovering = true;
                    let cause = context.redact(error.message());
                    let message = format!("{cause}; the rest of the statement is left out");
                    context.report_unreadable(Some(error.location().start.line + 1), message);
                }
            }
        }
        if length == 0 {
            return Ok(());
        }
    }
}
