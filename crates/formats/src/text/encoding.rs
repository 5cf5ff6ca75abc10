//! Chooses the character encoding of a file.

use std::io::{self, Read};

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decode::CHUNK_BYTES;

/// The detector has seen enough after this many sequences that are not UTF-8.
const MAX_DETECTOR_SAMPLE: usize = 100_000;

/// A file's encoding, and what the user should know about the choice.
pub(crate) struct EncodingChoice {
    pub encoding: &'static Encoding,
    pub warning: Option<String>,
}

/// The encoding that the first bytes prove: by a byte-order mark, or by the zeros of UTF-16.
pub(crate) fn evident_encoding(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    match head {
        [1..=255, 0, 1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Reads all of `input`, which starts with `head`, to choose its encoding.
///
/// Valid UTF-8 outranks an XML declaration, which is often left over from an earlier export: text
/// in another encoding is almost never valid UTF-8. The declaration outranks `default`, which is
/// the layout's. If there is neither, the encoding is guessed.
pub(crate) fn choose_encoding(
    head: &[u8],
    input: impl Read,
    default: Option<&'static Encoding>,
) -> io::Result<EncodingChoice> {
    if let Some(encoding) = evident_encoding(head)
        && encoding != UTF_8
    {
        return Ok(EncodingChoice { encoding, warning: None });
    }
    let mut scan = Utf8Scan::new(input)?;
    if scan.invalid == 0 {
        return Ok(EncodingChoice { encoding: UTF_8, warning: None });
    }
    // A mere majority is too little: Chinese and Japanese code pages form valid UTF-8 by chance
    // about half the time.
    if scan.valid >= 3 * scan.invalid {
        let warning =
            format!("{} byte sequences are not UTF-8, and are read as U+FFFD", scan.invalid);
        return Ok(EncodingChoice { encoding: UTF_8, warning: Some(warning) });
    }
    let declared = declared_encoding(head).filter(|&encoding| encoding != UTF_8);
    if let Some(encoding) = declared.or(default)
        && encoding != UTF_8
    {
        return Ok(EncodingChoice { encoding, warning: None });
    }
    scan.detector.feed(&scan.tail, true);
    let encoding = scan.detector.guess(None, false);
    let name = encoding.name();
    let warning = format!("not UTF-8; read as {name}. Save it as UTF-8 if that is wrong");
    Ok(EncodingChoice { encoding, warning: Some(warning) })
}

/// How much of a file is UTF-8.
struct Utf8Scan {
    /// The number of valid characters that are not ASCII.
    valid: usize,
    /// The number of byte sequences that are not UTF-8.
    invalid: usize,
    /// It has been fed the chunks that are not ASCII, from the first invalid sequence on.
    detector: EncodingDetector,
    /// The last few bytes of the file, which the detector has not been fed.
    tail: Vec<u8>,
}

impl Utf8Scan {
    fn new(mut input: impl Read) -> io::Result<Self> {
        let starts_character = |byte: u8| byte >= 0xC0;
        let mut valid = 0;
        let mut invalid = 0;
        let mut detector = EncodingDetector::new();
        let mut buffer = Vec::with_capacity(CHUNK_BYTES + 4);
        while input.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut buffer)? > 0 {
            // A character that the chunk's end may have cut stays in the buffer for the next round.
            let last_start = buffer.iter().rev().take(3).position(|&byte| starts_character(byte));
            let end = buffer.len() - last_start.map_or(0, |from_end| from_end + 1);
            let chunk = &buffer[..end];
            if !chunk.is_ascii() {
                for piece in chunk.utf8_chunks() {
                    valid += piece.valid().bytes().filter(|&byte| starts_character(byte)).count();
                    invalid += usize::from(!piece.invalid().is_empty());
                }
                if (1..MAX_DETECTOR_SAMPLE).contains(&invalid) {
                    detector.feed(chunk, false);
                }
            }
            buffer.drain(..end);
        }
        if str::from_utf8(&buffer).is_err() {
            invalid += 1;
        }
        Ok(Self { valid, invalid, detector, tail: buffer })
    }
}

/// The encoding in an XML declaration. A declaration of UTF-16 counts as one of UTF-8: it has just
/// been read as ASCII, so it cannot be true.
fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let (_, after_keyword) = declaration.split_once("encoding")?;
    let label = after_keyword.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}
