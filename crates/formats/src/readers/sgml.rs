//! Reads SGML with the XML parser.
//!
//! Only one thing in SGML stops that parser: a processing instruction ends at `>`, with no `?`
//! before it. Editors left many of them in finding aids, so the `?` is put in as the text is read.

use std::io::{self, BufRead, Read};

use encoding_rs::UTF_8;

use super::xml::{self, Syntax};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};
use crate::text::DecodedText;

pub(super) const READER: Reader =
    Reader { selects_records: true, ..Reader::new("SGML", &["sgm", "sgml"], recognise, read) };

/// SGML has a document type with no XML declaration before it, and a root in capitals.
fn recognise(head: &FileHead) -> Option<Evidence> {
    const DOCTYPE: &str = "<!DOCTYPE";
    if !head.start().get(..DOCTYPE.len())?.eq_ignore_ascii_case(DOCTYPE) {
        return None;
    }
    let root = xml::root_name(head)?;
    let is_sgml = root != "HTML" && !root.contains(char::is_lowercase);
    is_sgml.then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mended = InstructionMender { input: input.text()?, previous: 0, in_instruction: false };
    Ok(xml::parse(DecodedText::new(mended, UTF_8), Syntax::Sgml, context)?)
}

/// Turns `<?pagebreak>` into `<?pagebreak?>`.
struct InstructionMender<R> {
    input: R,
    /// The last byte that was written.
    previous: u8,
    in_instruction: bool,
}

impl<R: BufRead> Read for InstructionMender<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let input = self.input.fill_buf()?;
        let mut consumed = 0;
        let mut written = 0;
        while consumed < input.len() && written < buffer.len() {
            let mut byte = input[consumed];
            if self.in_instruction && byte == b'>' && self.previous != b'?' {
                // The `>` stays in the input for the next round.
                byte = b'?';
            } else {
                consumed += 1;
            }
            if self.previous == b'<' && byte == b'?' {
                self.in_instruction = true;
            } else if byte == b'>' {
                self.in_instruction = false;
            }
            self.previous = byte;
            buffer[written] = byte;
            written += 1;
        }
        self.input.consume(consumed);
        Ok(written)
    }
}
