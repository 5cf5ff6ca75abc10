//! Chooses the reader for a file, from its name and its first bytes.

use std::io::{self, Read};

use encoding_rs::UTF_8;

use crate::input::InputFile;
use crate::reader::{Evidence, FileHead, Reader};
use crate::readers::{READERS, looks_like_table};
use crate::text::evident_encoding;

/// How much of a file is looked at to tell its format.
const HEAD_BYTES: u64 = 16 * 1024;

/// What is to be done with a file.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Readable(&'static Reader),
    /// The file may well hold records, in a form that no reader takes. The text says what to do.
    Refused(&'static str),
    /// The file is a licence, an image or the like. It is passed over without a warning.
    Ignored,
}

impl InputFile {
    /// The start of the file's text. It is empty if the file cannot be read.
    pub fn start(&self) -> String {
        let Ok((bytes, _)) = sniff(self) else { return String::new() };
        evident_encoding(&bytes).unwrap_or(UTF_8).decode_with_bom_removal(&bytes).0.into_owned()
    }

    /// Whether the file can be read, and has nothing but white space.
    pub fn is_blank(&self) -> bool {
        self.size < HEAD_BYTES && sniff(self).is_ok() && self.start().trim().is_empty()
    }
}

/// Returns the first bytes of `file`, and its format.
pub(crate) fn sniff(file: &InputFile) -> io::Result<(Vec<u8>, Format)> {
    let mut bytes = Vec::new();
    file.open()?.take(HEAD_BYTES).read_to_end(&mut bytes)?;
    let (text, _) = evident_encoding(&bytes).unwrap_or(UTF_8).decode_with_bom_removal(&bytes);
    let extension = file.extension();
    let head = FileHead { text: &text, extension: &extension, is_explicit: file.is_explicit };
    let mut format = identify(&head);
    if matches!(format, Format::Refused(_)) && text.trim().is_empty() && file.size < HEAD_BYTES {
        format = Format::Refused("it is empty");
    }
    Ok((bytes, format))
}

fn identify(head: &FileHead) -> Format {
    if let Some(format) = exclude_by_extension(head) {
        return format;
    }
    let best = best_reader(head);
    if let Some((reader, evidence)) = best
        && evidence > Evidence::Guess
    {
        return Format::Readable(reader);
    }
    if let Some(format) = exclude_by_content(head) {
        return format;
    }
    if let Some((reader, _)) = best {
        return Format::Readable(reader);
    }
    if looks_like_table(head.text) {
        // It may be the backup of a table beside it, so it is not read unasked.
        return Format::Refused("it looks like a table; if so, name it .csv");
    }
    Format::Ignored
}

/// The reader that has the strongest evidence. Of several, it is the first in [`READERS`].
fn best_reader(head: &FileHead) -> Option<(&'static Reader, Evidence)> {
    let claims = READERS.iter().filter_map(|reader| Some((reader, reader.evidence(head)?)));
    claims.min_by_key(|&(_, evidence)| std::cmp::Reverse(evidence))
}

/// The files that no reader is offered. An archive or a workbook is still here only if it could not
/// be unpacked.
fn exclude_by_extension(head: &FileHead) -> Option<Format> {
    match head.extension {
        "gz" | "zip" | "7z" | "zst" | "xz" | "bz2" | "tar" | "tgz" => {
            Some(Format::Refused("unpack it first"))
        }
        "xlsx" | "xls" | "ods" if is_binary(head) => {
            Some(Format::Refused("save it as XLSX with no password, or as CSV"))
        }
        "html" | "htm" | "md" | "xsl" | "xslt" | "xsd" | "dtd" | "ent" | "svg"
            if !head.is_explicit =>
        {
            Some(Format::Ignored)
        }
        _ => None,
    }
}

/// Of the files that no reader recognises, those that are not worth a guess either.
fn exclude_by_content(head: &FileHead) -> Option<Format> {
    let mut named_readers = READERS.iter().filter(|reader| reader.has_extension(head.extension));
    if let Some(reason) = named_readers.find_map(|reader| reader.misnamed) {
        Some(Format::Refused(reason))
    } else if is_binary(head) && head.is_explicit {
        Some(Format::Refused("it is no text, XLSX, gzip or zip"))
    } else if is_binary(head) {
        Some(Format::Ignored)
    } else {
        None
    }
}

fn is_binary(head: &FileHead) -> bool {
    head.text.contains('\0')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is done with a file that is found in a folder.
    fn outcome(extension: &str, text: &str) -> &'static str {
        match identify(&FileHead { text, extension, is_explicit: false }) {
            Format::Readable(reader) => reader.name,
            Format::Refused(reason) => reason,
            Format::Ignored => "ignored",
        }
    }

    #[test]
    fn each_file_goes_to_the_reader_with_the_strongest_evidence() {
        let cases = [
            ("xml", "<list><item/></list>", "XML"),
            ("xml", "<rdf:RDF>", "RDF/XML"),
            ("xml", "<!DOCTYPE LIST><LIST>", "SGML"),
            ("sgm", "<list>", "SGML"),
            ("json", "{\"a\": 1}\n{\"a\": 2}", "JSON Lines"),
            ("json", "[\n{\"a\": 1}]", "JSON"),
            ("json", "{\r  \"a\": 1\r}\r", "JSON"),
            ("json", "{\"a\": 1}\r{\"a\": 2}\r", "JSON Lines"),
            ("jsonl", "[{\"a\": 1}]", "JSON"),
            ("", "@prefix a: <b> .", "Turtle"),
            ("csv", "<b>title</b>", "table"),
            ("csv", "AID1}~OTNMap}~|", "tagged"),
            ("xls", "AID1}~OTNMap}~|", "table"),
            ("txt", "title\tdate", "table"),
            ("txt", "Some prose.", "ignored"),
            ("html", "<html>", "ignored"),
            ("xml", "title,date", "it is not XML"),
            ("bak", "a,b\n1,2\n", "it looks like a table; if so, name it .csv"),
        ];
        for (extension, text, expected) in cases {
            assert_eq!(outcome(extension, text), expected, "{text} in a .{extension} file");
        }
    }

    #[test]
    fn no_two_readers_share_a_name_or_an_extension() {
        for (index, reader) in READERS.iter().enumerate() {
            for earlier in &READERS[..index] {
                assert_ne!(reader.name, earlier.name);
                for extension in reader.extensions {
                    assert!(!earlier.has_extension(extension), "{extension}");
                }
            }
        }
    }
}
