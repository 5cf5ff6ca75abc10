//! Replaces gzip files, zip archives and workbooks by the files inside them. Nothing is written to
//! disk.

use std::fmt::Display;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::rc::Rc;

use flate2::Crc;
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use zip::{CompressionMethod, ZipArchive};

use super::allowance::{Allowance, AllowanceSpent, RESERVE};
use super::file::InputFile;
use super::workbook;

/// Returns `files` with each archive or workbook replaced by its contents.
///
/// A file that cannot be unpacked stays in the list and fails when it is opened, so that the load
/// report names it.
pub fn unpack_all(files: &[InputFile]) -> Vec<InputFile> {
    let mut unpacked = Vec::new();
    // The sheets of all the files are in memory at once, so they share one reserve.
    let mut reserve_held = 0;
    for file in files {
        let mut allowance = *file.allowance;
        let by_ratio = allowance.bytes_left().saturating_sub(RESERVE);
        let contents = match allowance.spend(reserve_held) {
            Ok(()) => unpack(file, &mut allowance),
            Err(error) => Err(error.while_unpacking()),
        };
        let contents = or_unreadable(contents, file);
        let held: u64 = contents.iter().map(InputFile::sheet_bytes).sum();
        reserve_held += held.saturating_sub(by_ratio);

        let allowance = Rc::new(allowance);
        for mut content in contents {
            content.allowance = allowance.clone();
            unpacked.push(content);
        }
    }
    unpacked
}

fn or_unreadable(contents: io::Result<Vec<InputFile>>, file: &InputFile) -> Vec<InputFile> {
    contents.unwrap_or_else(|error| vec![file.to_unreadable(format!("not read: {error}"))])
}

fn unpack(file: &InputFile, allowance: &mut Allowance) -> io::Result<Vec<InputFile>> {
    let mut magic = Vec::new();
    if file.open().and_then(|content| content.take(4).read_to_end(&mut magic)).is_err() {
        return Ok(vec![file.clone()]);
    }
    let extension = file.extension();
    // The first bytes are not enough: a word processor's document beside the records is a zip too.
    let may_be_zip = ["zip", "xlsx", "xlsm", "xls", "csv"].contains(&extension.as_str())
        || (file.is_explicit && extension != "ods");
    match magic[..] {
        [0x1F, 0x8B, ..] if extension != "tgz" => Ok(vec![gunzip(file, allowance)?]),
        [b'P', b'K', 3, 4] if may_be_zip => {
            let mut contents = Vec::new();
            for member in unzip(file, allowance)? {
                match member.extension().as_str() {
                    "xlsx" | "xlsm" => {
                        let sheets = member.to_memory().and_then(|book| unzip(&book, allowance));
                        contents.extend(or_unreadable(sheets, &member));
                    }
                    _ => contents.push(member),
                }
            }
            Ok(contents)
        }
        _ => Ok(vec![file.clone()]),
    }
}

/// The content of `a.xml.gz` is named `a.xml`, so its records have the ids they would have if the
/// user had unpacked it.
fn gunzip(file: &InputFile, allowance: &mut Allowance) -> io::Result<InputFile> {
    let mut trailer = [0; 4];
    let mut bytes = file.open_seekable()?;
    bytes.seek(SeekFrom::End(-4))?;
    bytes.read_exact(&mut trailer)?;

    // The size is only an estimate, since a file that was cut off ends in arbitrary bytes.
    let limit = *allowance;
    let stated_size = u64::from(u32::from_le_bytes(trailer));
    let size = if limit.check(stated_size).is_ok() { stated_size } else { file.size };
    allowance.spend(size).map_err(AllowanceSpent::while_unpacking)?;

    let mut name = file.name.clone();
    if file.extension() == "gz" {
        name.truncate(name.len() - ".gz".len());
    }
    let packed = file.clone();
    let open = move || Ok(CheckedRead::boxed(MultiGzDecoder::new(packed.open()?), limit, None));
    Ok(file.member(name, size, file.is_explicit, Rc::new(open)))
}

/// The files in a zip archive, in name order, or the sheets if the archive is a workbook.
fn unzip(file: &InputFile, allowance: &mut Allowance) -> io::Result<Vec<InputFile>> {
    let mut members = zip_members(file, allowance)?;
    let is_workbook = members.iter().any(|member| path_in(file, member) == "/xl/workbook.xml");
    if is_workbook {
        // The workbook library trusts the stated sizes, so they are checked first.
        for member in &members {
            io::copy(&mut member.open()?, &mut io::sink())?;
        }
        return workbook::sheets(file, allowance);
    }
    let is_hidden = |part: &str| (part.starts_with('.') && part != ".") || part == "__MACOSX";
    members.retain(|member| !path_in(file, member).split('/').any(is_hidden));
    members.sort_by(|a, b| a.name.cmp(&b.name));
    if let [only] = &mut members[..] {
        only.is_explicit = file.is_explicit;
    }
    Ok(members)
}

/// The path of `member` in `archive`, with a leading `/`.
fn path_in<'m>(archive: &InputFile, member: &'m InputFile) -> &'m str {
    &member.name[archive.name.len()..]
}

fn zip_members(file: &InputFile, allowance: &mut Allowance) -> io::Result<Vec<InputFile>> {
    let mut archive = ZipArchive::new(BufReader::new(file.open_seekable()?))?;
    let mut members = Vec::new();
    let mut total_size = 0_u64;
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index)?;
        let name = format!("{}/{}", file.name, member.name()?.replace('\\', "/"));
        // Members can overlap, and then the same packed bytes are read for each.
        total_size = total_size.saturating_add(member.size().max(member.compressed_size()));
        if !member.is_file() {
            continue;
        }
        let entry = ZipEntry {
            archive: file.clone(),
            start: member.data_start(),
            packed_size: member.compressed_size(),
            limit: allowance.with_bytes_left(member.size()),
            crc: member.crc32(),
            method: member.compression(),
            is_encrypted: member.encrypted(),
        };
        members.push(file.member(name, member.size(), false, Rc::new(move || entry.open())));
    }
    allowance.spend(total_size).map_err(AllowanceSpent::while_unpacking)?;
    Ok(members)
}

/// Where a member's bytes are in a zip archive, and how they are packed.
struct ZipEntry {
    archive: InputFile,
    start: Option<u64>,
    packed_size: u64,
    /// Its stated size, which has been paid for.
    limit: Allowance,
    crc: u32,
    method: CompressionMethod,
    is_encrypted: bool,
}

impl ZipEntry {
    fn open(&self) -> io::Result<Box<dyn Read>> {
        let mut archive = self.archive.open_seekable()?;
        archive.seek(SeekFrom::Start(self.start.ok_or(io::ErrorKind::InvalidData)?))?;
        if self.is_encrypted {
            return Err(io::Error::other("not read: it has a password"));
        }
        let packed = archive.take(self.packed_size);
        match self.method {
            CompressionMethod::Stored => Ok(CheckedRead::boxed(packed, self.limit, Some(self.crc))),
            CompressionMethod::Deflated => {
                Ok(CheckedRead::boxed(DeflateDecoder::new(packed), self.limit, Some(self.crc)))
            }
            _ => Err(io::Error::other("not read: its compression is not deflate; unpack it first")),
        }
    }
}

/// Fails when the input exceeds a size limit, or at its end if the checksum is wrong.
struct CheckedRead<R> {
    input: R,
    limit: Allowance,
    expected_crc: Option<u32>,
    crc: Crc,
}

impl<R: Read + 'static> CheckedRead<R> {
    fn boxed(input: R, limit: Allowance, expected_crc: Option<u32>) -> Box<dyn Read> {
        Box::new(Self { input, limit, expected_crc, crc: Crc::new() })
    }
}

impl<R: Read> Read for CheckedRead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.input.read(buffer).map_err(damaged)?;
        self.limit.spend(amount as u64).map_err(AllowanceSpent::while_unpacking)?;
        if let Some(expected_crc) = self.expected_crc {
            self.crc.update(&buffer[..amount]);
            let is_at_end = amount == 0 && !buffer.is_empty();
            if is_at_end && self.crc.sum() != expected_crc {
                return Err(damaged("its checksum is wrong"));
            }
        }
        Ok(amount)
    }
}

fn damaged(cause: impl Display) -> io::Error {
    io::Error::other(format!("the packed data is damaged: {cause}"))
}
