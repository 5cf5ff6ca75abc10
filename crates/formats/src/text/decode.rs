//! Decodes a stream of bytes, a chunk at a time.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding};

/// How many bytes are read from a file at once.
pub(super) const CHUNK_BYTES: usize = 64 * 1024;

/// The input as UTF-8, with no byte-order mark and with `\n` for every line end. It counts lines.
pub(crate) struct DecodedText<R> {
    input: R,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    decoded: String,
    /// How many bytes of `decoded` have been read.
    consumed: usize,
    /// Whether the last chunk ended in `\r`. A `\n` that starts the next is the same line end.
    ended_in_return: bool,
    line: u64,
}

impl<R: Read> DecodedText<R> {
    pub fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input,
            decoder: Some(encoding.new_decoder_with_bom_removal()),
            raw: Vec::new(),
            decoded: String::new(),
            consumed: 0,
            ended_in_return: false,
            line: 1,
        }
    }

    /// The line of the next byte, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    fn decode_next_chunk(&mut self) -> io::Result<()> {
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        self.raw.clear();
        let is_last = self.input.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.raw)? == 0;

        // With this much room, the decoder takes the whole chunk.
        let capacity = decoder.max_utf8_buffer_length(self.raw.len()).unwrap_or(CHUNK_BYTES * 4);
        self.decoded.clear();
        self.decoded.reserve(capacity);
        let _ = decoder.decode_to_string(&self.raw, &mut self.decoded, is_last);
        if is_last {
            self.decoder = None;
        }

        self.consumed = usize::from(self.ended_in_return && self.decoded.starts_with('\n'));
        self.ended_in_return = self.decoded.ends_with('\r');
        if self.decoded.contains('\r') {
            self.decoded = self.decoded.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(())
    }
}

impl<R: Read> BufRead for DecodedText<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.decoded.len() && self.decoder.is_some() {
            self.decode_next_chunk()?;
        }
        Ok(&self.decoded.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        let bytes = &self.decoded.as_bytes()[self.consumed..self.consumed + amount];
        self.line += bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.consumed += amount;
    }
}

impl<R: Read> Read for DecodedText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
