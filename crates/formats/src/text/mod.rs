//! Turns a file's bytes into UTF-8 with `\n` line ends, for every reader.

mod decode;
mod encoding;

pub(crate) use decode::DecodedText;
pub(crate) use encoding::{choose_encoding, evident_encoding};

#[cfg(test)]
mod tests {
    use std::io;

    use super::decode::CHUNK_BYTES;
    use super::*;

    /// The text, and whether there was a warning.
    fn decoded(bytes: &[u8]) -> (String, bool) {
        let choice = choose_encoding(bytes, bytes, None).unwrap();
        let text = io::read_to_string(DecodedText::new(bytes, choice.encoding)).unwrap();
        (text, choice.warning.is_some())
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
            let text = "a".repeat(CHUNK_BYTES - 1) + tail;
            assert_eq!(decoded(text.as_bytes()), (text.replace('\r', ""), false));
        }
    }
}
