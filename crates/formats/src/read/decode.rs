//! Turns a file's bytes into UTF-8 with `\n` line ends, for every reader.

use std::io::{
    BufRead, Read, {self},
};

use chardetng::EncodingDetector;
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

const CHUNK: usize = 64 * 1024;

/// A file's encoding, and what the user should know about the choice.
pub(super) struct Choice {
    pub encoding: &'static Encoding,
    pub warning: Option<String>,
}

/// The encoding that the first bytes settle: a byte-order mark, or the zeros of UTF-16.
pub(super) fn evident(head: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(head), head) {
        (Some((encoding, _)), _) => Some(encoding),
        (_, [1..=255, 0, 1..=255, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
        (_, [0, 1..=255, 0, 1..=255, 0, 1..=255, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// Reads the whole input to choose its encoding. The bytes outrank a declaration, which is often
/// left over from an earlier export: text in another encoding is almost never valid UTF-8.
pub(super) fn choose(
    head: &[u8],
    mut input: impl Read,
    usual: Option<&'static Encoding>,
) -> io::Result<Choice> {
    if let Some(encoding) = evident(head).filter(|&encoding| encoding != UTF_8) {
        return Ok(Choice { encoding, warning: None });
    }
    let (mut valid, mut invalid) = (0, 0);
    let mut detector = EncodingDetector::new();
    let mut chunk = Vec::with_capacity(CHUNK + 4);
    while input.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? > 0 {
        // A character cut by the chunk's end waits for the next one.
        let lead = chunk.iter().rev().take(3).position(|&byte| byte >= 0xC0);
        let whole = chunk.len() - lead.map_or(0, |back| back + 1);
        if !chunk[..whole].is_ascii() {
            for piece in chunk[..whole].utf8_chunks() {
                valid += piece.valid().bytes().filter(|&byte| byte >= 0xC0).count();
                invalid += usize::from(!piece.invalid().is_empty());
            }
            if (1..100_000).contains(&invalid) {
                detector.feed(&chunk[..whole], false);
            }
        }
        chunk.drain(..whole);
    }
    invalid += usize::from(str::from_utf8(&chunk).is_err());
    let (encoding, warning) = match declared(head).filter(|&encoding| encoding != UTF_8).or(usual) {
        _ if invalid == 0 => (UTF_8, None),
        // Chinese and Japanese code pages form valid UTF-8 by chance about half the time.
        _ if valid >= 3 * invalid => {
            (UTF_8, Some(format!("{invalid} byte sequences are not UTF-8, and are read as U+FFFD")))
        }
        Some(encoding) if encoding != UTF_8 => (encoding, None),
        _ => {
            detector.feed(&chunk, true);
            let guess = detector.guess(None, false);
            let name = guess.name();
            (guess, Some(format!("not UTF-8; read as {name}. Save it as UTF-8 if that is wrong")))
        }
    };
    Ok(Choice { encoding, warning })
}

/// The encoding in an XML declaration. One that reads as ASCII cannot be true of UTF-16.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

/// Decoded text that knows which line it has reached.
pub(super) struct Text<R> {
    input: R,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    decoded: String,
    consumed: usize,
    after_return: bool,
    line: u64,
}

impl<R: Read> Text<R> {
    pub fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input,
            decoder: Some(encoding.new_decoder_with_bom_removal()),
            raw: Vec::new(),
            decoded: String::new(),
            consumed: 0,
            after_return: false,
            line: 1,
        }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    fn refill(&mut self) -> io::Result<()> {
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        self.raw.clear();
        let last = self.input.by_ref().take(CHUNK as u64).read_to_end(&mut self.raw)? == 0;
        self.decoded.clear();
        self.decoded.reserve(decoder.max_utf8_buffer_length(self.raw.len()).unwrap_or(CHUNK * 4));
        let _ = decoder.decode_to_string(&self.raw, &mut self.decoded, last);
        if last {
            self.decoder = None;
        }
        self.consumed = usize::from(self.after_return && self.decoded.starts_with('\n'));
        self.after_return = self.decoded.ends_with('\r');
        if self.decoded.contains('\r') {
            self.decoded = self.decoded.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Text<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.decoded.len() && self.decoder.is_some() {
            self.refill()?;
        }
        Ok(&self.decoded.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        let taken = &self.decoded.as_bytes()[self.consumed..self.consumed + amount];
        self.line += taken.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.consumed += amount;
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> (String, bool) {
        let choice = choose(bytes, bytes, None).unwrap();
        (io::read_to_string(Text::new(bytes, choice.encoding)).unwrap(), choice.warning.is_some())
    }

    #[test]
    fn the_bytes_outrank_the_declaration() {
        let wrong = "<?xml version='1.0' encoding='ISO-8859-1'?>Musée";
        assert_eq!(decoded(wrong.as_bytes()), (wrong.to_owned(), false));
        let (text, warned) = decoded(b"<?xml encoding='ISO-8859-2'?>\xA3\xF3d\xBC");
        assert!(text.ends_with("Łódź") && !warned);
        assert_eq!(decoded(b"Le mus\xE9e du caf\xE9"), ("Le musée du café".to_owned(), true));
    }

    #[test]
    fn one_bad_byte_does_not_spoil_utf8() {
        assert_eq!(decoded(b"\xC3\xA9\xC3\xA9 \xC3\xA9 \xFF"), ("éé é \u{FFFD}".to_owned(), true));
    }

    #[test]
    fn utf16_with_or_without_its_mark() {
        for text in ["\u{FEFF}title\r\nMusée", "title\rMusée"] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(decoded(&bytes).0, "title\nMusée");
        }
    }

    #[test]
    fn nothing_is_cut_between_chunks() {
        for tail in ["\r\nb", "éb"] {
            let text = "a".repeat(CHUNK - 1) + tail;
            assert_eq!(decoded(text.as_bytes()), (text.replace('\r', ""), false));
        }
    }
}
