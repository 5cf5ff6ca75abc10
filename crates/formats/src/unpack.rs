//! Sees gzip files, zip archives and workbooks as the files inside them. Nothing is written to disk.

use std::io::{
    BufReader, Read, Seek, SeekFrom, {self},
};
use std::rc::Rc;

use flate2::Crc;
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use zip::{CompressionMethod, ZipArchive};

use crate::expansion::{most_unpacked, too_large};
use crate::location::InputFile;
use crate::workbook;

/// The files to read in place of `files`. One that cannot be unpacked fails when it is opened, so
/// that the load report names it.
pub fn unpacked(files: &[InputFile]) -> Vec<InputFile> {
    let each = |file: &InputFile| {
        unpack(file).unwrap_or_else(|error| vec![file.refused(format!("not read: {error}"))])
    };
    files.iter().flat_map(each).collect()
}

fn unpack(file: &InputFile) -> io::Result<Vec<InputFile>> {
    let mut magic = Vec::new();
    if file.open().and_then(|content| content.take(4).read_to_end(&mut magic)).is_err() {
        return Ok(vec![file.clone()]);
    }
    let extension = file.extension();
    // A text document beside the records is a zip too.
    let may_be_zip = ["zip", "xlsx", "xlsm", "xls", "csv"].contains(&&*extension)
        || file.named && extension != "ods";
    match magic[..] {
        [0x1F, 0x8B, ..] if extension != "tgz" => Ok(vec![gunzipped(file)?]),
        [b'P', b'K', 3, 4] if may_be_zip => {
            let mut inside = Vec::new();
            for member in unzipped(file)? {
                match member.extension().as_str() {
                    "xlsx" | "xlsm" => inside.extend(unzipped(&member).unwrap_or_else(|error| {
                        vec![member.refused(format!("not read: {error}"))]
                    })),
                    _ => inside.push(member),
                }
            }
            Ok(inside)
        }
        _ => Ok(vec![file.clone()]),
    }
}

/// It is named as it would be if it were unpacked, so its records have the same ids.
fn gunzipped(file: &InputFile) -> io::Result<InputFile> {
    let (mut packed, mut size) = (file.seekable()?, [0; 4]);
    packed.seek(SeekFrom::End(-4))?;
    packed.read_exact(&mut size)?;
    let name =
        if file.extension() == "gz" { &file.name[..file.name.len() - 3] } else { &file.name };
    let (packed, left) = (file.clone(), most_unpacked(file));
    let open = move || Ok(Checked::boxed(MultiGzDecoder::new(packed.open()?), left, None));
    // It is only an estimate. A file that was cut off ends in no size at all.
    let stated = Some(u32::from_le_bytes(size).into()).filter(|&size| size <= left);
    Ok(file.inner(name.to_owned(), stated.unwrap_or(file.size), file.named, Rc::new(open)))
}

fn unzipped(file: &InputFile) -> io::Result<Vec<InputFile>> {
    let mut archive = ZipArchive::new(BufReader::new(file.seekable()?))?;
    let (mut members, mut total) = (Vec::new(), 0_u64);
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index)?;
        let name = member.name()?.replace('\\', "/");
        let (size, length, crc) = (member.size(), member.compressed_size(), member.crc32());
        total = total.saturating_add(size);
        let (start, method, is_locked) =
            (member.data_start(), member.compression(), member.encrypted());
        let packed = file.clone();
        let open = move || {
            let mut bytes = packed.seekable()?;
            bytes.seek(SeekFrom::Start(start.ok_or(io::ErrorKind::InvalidData)?))?;
            match method {
                _ if is_locked => Err(io::Error::other("not read: it has a password")),
                CompressionMethod::Stored => {
                    Ok(Checked::boxed(bytes.take(length), size, Some(crc)))
                }
                CompressionMethod::Deflated => {
                    Ok(Checked::boxed(DeflateDecoder::new(bytes.take(length)), size, Some(crc)))
                }
                _ => Err(io::Error::other(
                    "not read: its compression is not deflate; unpack it first",
                )),
            }
        };
        if member.is_file() {
            members.push(file.inner(format!("{}/{name}", file.name), size, false, Rc::new(open)));
        }
    }
    if total > most_unpacked(file) {
        return Err(too_large());
    }
    if members.iter().any(|member| member.name.strip_prefix(&file.name) == Some("/xl/workbook.xml"))
    {
        // The workbook's reader believes the stated sizes, so they are checked first.
        members
            .iter()
            .try_for_each(|member| io::copy(&mut member.open()?, &mut io::sink()).map(drop))?;
        return workbook::sheets(file);
    }
    let is_hidden = |part: &str| part.starts_with('.') && part != "." || part == "__MACOSX";
    members.retain(|member| !member.name[file.name.len()..].split('/').any(is_hidden));
    members.sort_by(|a, b| a.name.cmp(&b.name));
    if let [only] = &mut members[..] {
        only.named = file.named;
    }
    Ok(members)
}

/// Fails once it has given too much, or at its end if the checksum is another.
struct Checked<R> {
    input: R,
    left: u64,
    expected: Option<u32>,
    crc: Crc,
}

impl<R: Read + 'static> Checked<R> {
    fn boxed(input: R, left: u64, expected: Option<u32>) -> Box<dyn Read> {
        Box::new(Self { input, left, expected, crc: Crc::new() })
    }
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause: &dyn std::fmt::Display| {
            io::Error::other(format!("the packed data is damaged: {cause}"))
        };
        let amount = self.input.read(buffer).map_err(|error| damaged(&error))?;
        self.left = self.left.checked_sub(amount as u64).ok_or_else(too_large)?;
        if let Some(expected) = self.expected {
            self.crc.update(&buffer[..amount]);
            if amount == 0 && !buffer.is_empty() && self.crc.sum() != expected {
                return Err(damaged(&"its checksum is wrong"));
            }
        }
        Ok(amount)
    }
}
