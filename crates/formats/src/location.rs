//! The files of a source.

use std::fs::{
    Metadata, {self},
};
use std::io::{
    Read, Seek, {self},
};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use walkdir::WalkDir;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::ReadError;

const OUTSIDE: &str = "it leads out of the allowed folders";

/// Where a source's records are.
#[derive(Clone, Debug)]
pub enum Location {
    /// A file, or a folder with all below it.
    Path(PathBuf),
    /// Likewise, but a link that leads out of these folders is not followed.
    Confined(PathBuf, Vec<PathBuf>),
    /// The names and contents of files that are not on disk.
    Memory(Vec<(String, Arc<[u8]>)>),
}

#[derive(Clone)]
pub struct InputFile {
    /// Relative to the location, with `/` between folders. Ids are made from it.
    pub name: String,
    pub size: u64,
    /// Changes when the content may have.
    pub stamp: [u64; 2],
    /// The user named this very file, so it is meant to hold records.
    pub named: bool,
    content: Content,
}

type Opener = Rc<dyn Fn() -> io::Result<Box<dyn Read>>>;

#[derive(Clone)]
enum Content {
    Disk(PathBuf),
    Memory(Arc<[u8]>),
    /// A workbook's sheet, as CSV.
    Sheet(Arc<[u8]>),
    /// Inside another file.
    Packed(Opener),
    /// With the reason why it cannot be opened.
    Unlisted(String),
}

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

impl Location {
    /// The files in name order, hidden ones and those under `skip` aside.
    pub fn files(&self, skip: Option<&Path>) -> Result<Vec<InputFile>, ReadError> {
        match self {
            Self::Path(path) => list(path, skip, None),
            Self::Confined(path, folders) => list(path, skip, Some(folders)),
            Self::Memory(files) => Ok(files
                .iter()
                .map(|(name, bytes)| InputFile {
                    name: name.clone(),
                    size: bytes.len() as u64,
                    stamp: [xxh3_64(bytes), 0],
                    named: files.len() == 1,
                    content: Content::Memory(bytes.clone()),
                })
                .collect()),
        }
    }
}

fn list(
    path: &Path,
    skip: Option<&Path>,
    within: Option<&[PathBuf]>,
) -> Result<Vec<InputFile>, ReadError> {
    let unreadable = |cause| ReadError::Location { path: path.to_owned(), cause };
    let is_allowed = |path: &Path| {
        let inside =
            |real: PathBuf, folders: &[PathBuf]| folders.iter().any(|f| real.starts_with(f));
        within.is_none_or(|folders| fs::canonicalize(path).is_ok_and(|real| inside(real, folders)))
    };
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !is_allowed(path) {
        return Err(unreadable(io::Error::other(OUTSIDE)));
    }
    if metadata.is_file() {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        return Ok(vec![InputFile { named: true, ..InputFile::on_disk(name, path, &metadata) }]);
    }
    if !metadata.is_dir() {
        return Err(unreadable(io::Error::other("it is neither a regular file nor a folder")));
    }
    let root = fs::canonicalize(path).map_err(unreadable)?;
    // Resolved when it is met, since another process may be making it just now.
    let is_skipped = |path: &Path| {
        skip.filter(|skip| skip.file_name() == path.file_name())
            .is_some_and(|skip| fs::canonicalize(skip).is_ok_and(|skip| skip == path))
    };
    let name = |path: &Path| {
        let parts = path.strip_prefix(&root).unwrap_or(path).iter();
        parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    };
    let walk = WalkDir::new(&root).min_depth(1).follow_links(true).sort_by_file_name();
    let mut files = Vec::new();
    // Kept in the list so that the load report names it.
    let unlisted = |name, cause| InputFile {
        name,
        size: 0,
        stamp: [0, 0],
        named: false,
        content: Content::Unlisted(cause),
    };
    let mut entries = walk.into_iter().filter_entry(|entry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".") && !is_skipped(entry.path())
    });
    while let Some(entry) = entries.next() {
        match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
            Ok((metadata, entry)) if entry.path_is_symlink() && !is_allowed(entry.path()) => {
                files.push(unlisted(name(entry.path()), OUTSIDE.into()));
                if metadata.is_dir() {
                    entries.skip_current_dir();
                }
            }
            Ok((metadata, entry)) if metadata.is_file() => {
                files.push(InputFile::on_disk(name(entry.path()), entry.path(), &metadata));
            }
            Ok(_) => {}
            Err(error) => files.push(unlisted(
                error.path().map(name).unwrap_or_default(),
                error.io_error().map_or("a loop of links".into(), io::Error::to_string),
            )),
        }
    }
    Ok(files)
}

impl InputFile {
    fn on_disk(name: String, path: &Path, metadata: &Metadata) -> Self {
        let modified = metadata.modified().ok().and_then(|t| t.duration_since(UNIX_EPOCH).ok());
        Self {
            name,
            size: metadata.len(),
            stamp: [modified.map_or(0, |time| time.as_nanos() as u64), status_changed(metadata)],
            named: false,
            content: Content::Disk(path.to_owned()),
        }
    }

    pub fn sheet(name: String, table: Arc<[u8]>, named: bool) -> Self {
        Self {
            name,
            size: table.len() as u64,
            stamp: [0, 0],
            named,
            content: Content::Sheet(table),
        }
    }

    /// A file that is packed in this one.
    pub fn inner(&self, name: String, size: u64, named: bool, open: Opener) -> Self {
        Self { name, size, stamp: self.stamp, named, content: Content::Packed(open) }
    }

    pub fn refused(&self, cause: String) -> Self {
        Self { size: 0, content: Content::Unlisted(cause), ..self.clone() }
    }

    pub fn open(&self) -> io::Result<Box<dyn Read>> {
        match &self.content {
            Content::Packed(open) => open(),
            _ => Ok(self.seekable()?),
        }
    }

    /// A packed file is read into memory for this.
    pub fn seekable(&self) -> io::Result<Box<dyn Seekable>> {
        Ok(match &self.content {
            Content::Disk(path) => Box::new(fs::File::open(path)?),
            Content::Memory(bytes) | Content::Sheet(bytes) => {
                Box::new(io::Cursor::new(bytes.clone()))
            }
            Content::Packed(open) => {
                let mut bytes = Vec::new();
                open()?.read_to_end(&mut bytes)?;
                Box::new(io::Cursor::new(bytes))
            }
            Content::Unlisted(cause) => return Err(io::Error::other(cause.clone())),
        })
    }

    pub fn extension(&self) -> String {
        match self.content {
            Content::Sheet(_) => "csv".into(),
            _ => Path::new(&self.name)
                .extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase(),
        }
    }
}

/// `cp -p` and `tar` set the time of modification back, but cannot set this one.
#[cfg(unix)]
fn status_changed(metadata: &Metadata) -> u64 {
    use std::os::unix::fs::MetadataExt;
    metadata.ctime().wrapping_mul(1_000_000_000).wrapping_add(metadata.ctime_nsec()) as u64
}

#[cfg(not(unix))]
fn status_changed(_: &Metadata) -> u64 {
    0
}
