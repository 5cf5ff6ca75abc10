//! Turns files into records. No reader knows a schema: the layout says what to take.

mod context;
mod decode;
mod delimited;
mod entities;
mod envelope;
mod extract;
mod format;
mod headings;
mod json;
mod rdf;
mod row;
mod select;
mod sgml;
mod table;
mod tagged;
mod tree;
mod xml;

use std::cell::Cell;
use std::io::{
    Read, {self},
};

use context::MAX_RECORD_BYTES;
pub use context::{Context, Place, Sink, Stop};
use decode::Text;
use encoding_rs::{Encoding, UTF_8};
pub use extract::{extract, values_of};
use format::Format;
pub use headings::take;
pub use row::{Column, qualify};
pub use select::{View, in_namespace};
pub use tree::{Kind, NodeId, Tree};
use xml::Dialect;

use crate::location::InputFile;

const HEAD_BYTES: u64 = 16 * 1024;

/// Reads up to `limit` bytes of `file`, telling `advance` of each piece. A fault goes in the
/// context's report; only the sink can stop a load.
pub fn read_file(
    file: &InputFile,
    limit: u64,
    advance: &dyn Fn(u64),
    context: &mut Context,
) -> Result<(), Stop> {
    context.start_file(&file.name);
    let faults = context.report.unreadable;
    let format = read_as_detected(file, limit, advance, context).unwrap_or_else(|error| {
        context.unreadable(None, error);
        Ok(Format::Other)
    })?;
    if context.recognised {
        context.report.files += 1;
    } else if context.report.unreadable == faults {
        match format {
            Format::Other => context.report.passed_over += 1,
            _ => context.pass_over(&file.name),
        }
    }
    Ok(())
}

fn read_as_detected(
    file: &InputFile,
    limit: u64,
    advance: &dyn Fn(u64),
    context: &mut Context,
) -> io::Result<Result<Format, Stop>> {
    let (head, format) = sniff(file)?;
    match format {
        Format::Other => return Ok(Ok(format)),
        Format::Refused(advice) => return Err(io::Error::other(format!("not read: {advice}"))),
        _ => {}
    }
    let usual = context.layout.encoding.as_deref().map(|label| {
        let unknown = || io::Error::other(format!("the crosswalk's encoding `{label}` is unknown"));
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)
    });
    let choice = decode::choose(&head, file.open()?.take(limit), usual.transpose()?)?;
    if let Some(warning) = choice.warning {
        context.warn(None, warning);
    }
    let pending = context.pending.clone();
    let open = || -> io::Result<_> {
        pending.set(0);
        Ok(Text::new(
            Counted { input: file.open()?.take(limit), advance, pending: &pending },
            choice.encoding,
        ))
    };
    let outcome = match format {
        Format::Turtle => rdf::read_turtle(open()?, context),
        Format::JsonLines => json::read_lines(open()?, context),
        Format::Json => json::read_document(open()?, context),
        Format::Table => table::read(open()?, context),
        Format::Tagged => tagged::read(open()?, context),
        Format::Sgml => {
            xml::read(Text::new(sgml::AsXml::new(open()?), UTF_8), Dialect::Sgml, context)
        }
        Format::RdfXml => match rdf::read_xml(open()?, context) {
            Ok(false) => xml::read(open()?, Dialect::Xml, context),
            outcome => outcome.map(drop),
        },
        _ => xml::read(open()?, Dialect::Xml, context),
    };
    Ok(outcome.map(|()| format))
}

/// The text of `file`, if it is XML.
pub fn xml_text(file: &InputFile) -> Option<impl io::BufRead> {
    let (head, format) = sniff(file).ok()?;
    let encoding = decode::choose(&head, file.open().ok()?, None).ok()?.encoding;
    matches!(format, Format::Xml | Format::Sgml).then_some(Text::new(file.open().ok()?, encoding))
}

fn sniff(file: &InputFile) -> io::Result<(Vec<u8>, Format)> {
    let mut head = Vec::new();
    file.open()?.take(HEAD_BYTES).read_to_end(&mut head)?;
    let start = decode::evident(&head).unwrap_or(UTF_8).decode_with_bom_removal(&head).0;
    let format = format::of(&start, &file.extension(), file.named);
    Ok((head, format))
}

/// Reports progress, and holds every reader to the limit on a record's size.
struct Counted<'a, R> {
    pending: &'a Cell<usize>,
    input: R,
    advance: &'a dyn Fn(u64),
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.pending.get() > MAX_RECORD_BYTES {
            return Err(io::Error::other(format!(
                "no record ends in {} MB",
                MAX_RECORD_BYTES >> 20
            )));
        }
        let amount = self.input.read(buffer)?;
        self.pending.set(self.pending.get() + amount);
        (self.advance)(amount as u64);
        Ok(amount)
    }
}
