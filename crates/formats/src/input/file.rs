//! One file of a source: on disk, in memory, or inside another file.

use std::fs::{self, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use xxhash_rust::xxh3::xxh3_64;

use super::allowance::{Allowance, DEFAULT_MAX_EXPANSION};
use super::sheet::Sheet;

/// A file that may hold records.
#[derive(Clone)]
pub struct InputFile {
    /// Its path from the location, with `/` between folders. Record ids are made from it.
    pub name: String,
    /// Its length in bytes.
    pub size: u64,
    /// A value that changes whenever the content may have changed.
    pub stamp: [u64; 2],
    /// Whether the user named this very file, and not a folder. It is then meant to hold records.
    pub(crate) is_explicit: bool,
    /// What is left for readers after unpacking. The files of one archive share it.
    pub(crate) allowance: Rc<Allowance>,
    content: Content,
}

/// Opens a file that is inside another.
type Opener = Rc<dyn Fn() -> io::Result<Box<dyn Read>>>;

#[derive(Clone)]
enum Content {
    Disk(PathBuf),
    Memory(Arc<[u8]>),
    /// A workbook's sheet, as CSV.
    Sheet(Rc<Sheet>),
    /// A file inside an archive.
    Packed(Opener),
    /// The reason why the file cannot be opened. It is listed so that the load report names it.
    Unreadable(String),
}

pub(super) trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

impl InputFile {
    pub(super) fn on_disk(name: String, path: &Path, metadata: &Metadata) -> Self {
        let modified =
            metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let modified = modified.map_or(0, |time| time.as_nanos() as u64);
        Self {
            name,
            size: metadata.len(),
            stamp: [modified, status_change_time(metadata)],
            is_explicit: false,
            allowance: default_allowance(metadata.len()),
            content: Content::Disk(path.to_owned()),
        }
    }

    pub(super) fn in_memory(name: String, bytes: Arc<[u8]>, is_explicit: bool) -> Self {
        Self {
            name,
            size: bytes.len() as u64,
            stamp: [xxh3_64(&bytes), 0],
            is_explicit,
            allowance: default_allowance(bytes.len() as u64),
            content: Content::Memory(bytes),
        }
    }

    /// Lets the file grow to `ratio` times its size while it is unpacked and read, in place of
    /// [`DEFAULT_MAX_EXPANSION`]. Call this before [`unpack_all`](crate::unpack_all).
    pub fn set_max_expansion(&mut self, ratio: u64) {
        self.allowance = Rc::new(Allowance::new(self.size, ratio));
    }

    /// A sheet of this workbook.
    pub(super) fn sheet(&self, name: String, sheet: Sheet, is_explicit: bool) -> Self {
        let size = sheet.text_size();
        let content = Content::Sheet(Rc::new(sheet));
        Self { name, size, is_explicit, content, ..self.clone() }
    }

    /// The memory that the file takes if it is a sheet.
    pub(crate) fn sheet_bytes(&self) -> u64 {
        match &self.content {
            Content::Sheet(sheet) => sheet.memory_size(),
            _ => 0,
        }
    }

    /// A file that fails with `cause` when it is opened.
    pub(super) fn unreadable(name: String, cause: String) -> Self {
        let content = Content::Unreadable(cause);
        Self {
            name,
            size: 0,
            stamp: [0, 0],
            is_explicit: false,
            allowance: default_allowance(0),
            content,
        }
    }

    /// A copy of this file that fails with `cause` when it is opened.
    pub fn to_unreadable(&self, cause: String) -> Self {
        Self { size: 0, content: Content::Unreadable(cause), ..self.clone() }
    }

    /// A file that is packed in this one.
    pub(super) fn member(&self, name: String, size: u64, is_explicit: bool, open: Opener) -> Self {
        Self { name, size, is_explicit, content: Content::Packed(open), ..self.clone() }
    }

    /// A copy of this file that is in memory, so that it is not unpacked again at each opening.
    pub(super) fn to_memory(&self) -> io::Result<Self> {
        Ok(Self { content: Content::Memory(self.read_all()?.into()), ..self.clone() })
    }

    fn read_all(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open()?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn open(&self) -> io::Result<Box<dyn Read>> {
        match &self.content {
            Content::Packed(open) => open(),
            Content::Sheet(sheet) => Ok(Box::new(sheet.clone().open())),
            _ => Ok(self.open_seekable()?),
        }
    }

    /// Opens the file for random access. A packed file is read into memory for that.
    pub(super) fn open_seekable(&self) -> io::Result<Box<dyn ReadSeek>> {
        match &self.content {
            Content::Disk(path) => Ok(Box::new(fs::File::open(path)?)),
            Content::Memory(bytes) => Ok(Box::new(io::Cursor::new(bytes.clone()))),
            Content::Packed(_) | Content::Sheet(_) => {
                Ok(Box::new(io::Cursor::new(self.read_all()?)))
            }
            Content::Unreadable(cause) => Err(io::Error::other(cause.clone())),
        }
    }

    /// The extension in lower case, with no dot. A sheet's is `csv`.
    pub(crate) fn extension(&self) -> String {
        if let Content::Sheet(_) = self.content {
            return "csv".into();
        }
        let extension = Path::new(&self.name).extension().unwrap_or_default();
        extension.to_string_lossy().to_lowercase()
    }
}

fn default_allowance(size: u64) -> Rc<Allowance> {
    Rc::new(Allowance::new(size, DEFAULT_MAX_EXPANSION))
}

/// The file's ctime. `cp -p` and `tar` set the time of modification back, but cannot set this one.
#[cfg(unix)]
fn status_change_time(metadata: &Metadata) -> u64 {
    use std::os::unix::fs::MetadataExt;
    metadata.ctime().wrapping_mul(1_000_000_000).wrapping_add(metadata.ctime_nsec()) as u64
}

#[cfg(not(unix))]
fn status_change_time(_: &Metadata) -> u64 {
    0
}
