//! Gives tantivy an index's files, and checks each block before it is first read.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;
use std::{fmt, fs, io};

use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    FileHandle, MmapDirectory, OwnedBytes, WatchCallback, WatchHandle, WritePtr,
};
use tantivy::{Directory, HasLen};
use xxhash_rust::xxh3::xxh3_64;

use super::checksums::{self, BLOCK_SIZE, FileChecksums, read_checksums};
use super::damage::Damage;
use crate::error::IndexError;

/// The files of a finished index. They cannot be written.
#[derive(Clone, Debug)]
pub(crate) struct VerifiedDirectory {
    files: Arc<HashMap<PathBuf, Arc<VerifiedFile>>>,
    /// Is told of what is found wrong after opening.
    pub damage: Arc<Damage>,
}

impl VerifiedDirectory {
    pub fn open(folder: &Path) -> Result<Self, IndexError> {
        let listed = read_checksums(folder)?;
        let finished = modified(folder, checksums::FILE_NAME)?;
        let damage = Arc::new(Damage::new(folder.join(checksums::FILE_NAME), finished));
        let directory = MmapDirectory::open(folder).map_err(IndexError::failed)?;
        let mut files = HashMap::new();
        for checksums in listed {
            let is_modified = modified(folder, &checksums.name)? > finished;
            let file = VerifiedFile::open(&directory, checksums, damage.clone())?;
            if is_modified && let Some(offset) = file.find_damage(0..file.len()) {
                let cause = format!("the block at byte {offset} does not match its checksum");
                return Err(IndexError::damaged(&file.checksums.name, cause));
            }
            files.insert(PathBuf::from(&file.checksums.name), Arc::new(file));
        }
        Ok(Self { files: Arc::new(files), damage })
    }

    /// All of a file, for a reader that has checksums of its own.
    pub fn unverified_bytes(&self, name: &str) -> Result<OwnedBytes, IndexError> {
        let file = self.files.get(Path::new(name));
        Ok(file.ok_or_else(|| IndexError::damaged(name, "it is missing"))?.bytes.clone())
    }
}

fn modified(folder: &Path, name: &str) -> Result<SystemTime, IndexError> {
    let time = fs::metadata(folder.join(name)).and_then(|metadata| metadata.modified());
    time.map_err(IndexError::unreadable(name))
}

fn read_only() -> io::Error {
    io::ErrorKind::ReadOnlyFilesystem.into()
}

impl Directory for VerifiedDirectory {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        match self.files.get(path) {
            Some(file) => Ok(file.clone()),
            None => Err(OpenReadError::FileDoesNotExist(path.to_owned())),
        }
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        Ok(self.files.contains_key(path))
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        match self.open_read(path)?.read_bytes() {
            Ok(bytes) => Ok(bytes.to_vec()),
            Err(error) => Err(OpenReadError::wrap_io_error(error, path.to_owned())),
        }
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        Err(DeleteError::IoError { io_error: Arc::new(read_only()), filepath: path.to_owned() })
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        Err(OpenWriteError::wrap_io_error(read_only(), path.to_owned()))
    }

    fn atomic_write(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        Err(read_only())
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }

    fn watch(&self, _: WatchCallback) -> tantivy::Result<WatchHandle> {
        Ok(WatchHandle::empty())
    }
}

struct VerifiedFile {
    bytes: OwnedBytes,
    checksums: FileChecksums,
    /// For each block, whether it has been found to match its checksum.
    verified: Vec<AtomicBool>,
    damage: Arc<Damage>,
}

impl VerifiedFile {
    fn open(
        directory: &MmapDirectory,
        checksums: FileChecksums,
        damage: Arc<Damage>,
    ) -> Result<Self, IndexError> {
        let name = &checksums.name;
        let file = directory.open_read(Path::new(name)).map_err(IndexError::failed)?;
        let bytes = file.read_bytes().map_err(IndexError::unreadable(name))?;
        if bytes.len() != checksums.length {
            let cause = format!("it has {} bytes, and had {}", bytes.len(), checksums.length);
            return Err(IndexError::damaged(name, cause));
        }
        let verified = checksums.blocks.iter().map(|_| AtomicBool::new(false)).collect();
        Ok(Self { bytes, checksums, verified, damage })
    }

    /// The offset of the first damaged block that overlaps `range`.
    fn find_damage(&self, range: Range<usize>) -> Option<usize> {
        for block in range.start / BLOCK_SIZE..range.end.div_ceil(BLOCK_SIZE) {
            if self.verified[block].load(Ordering::Relaxed) {
                continue;
            }
            let start = block * BLOCK_SIZE;
            let end = self.len().min(start + BLOCK_SIZE);
            if xxh3_64(&self.bytes[start..end]) != self.checksums.blocks[block] {
                return Some(start);
            }
            self.verified[block].store(true, Ordering::Relaxed);
        }
        None
    }
}

impl FileHandle for VerifiedFile {
    fn read_bytes(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        if let Some(offset) = self.find_damage(range.clone()) {
            let description = self.damage.report(&self.checksums.name, offset as u64);
            return Err(io::Error::new(io::ErrorKind::InvalidData, description));
        }
        Ok(self.bytes.slice(range))
    }
}

impl HasLen for VerifiedFile {
    fn len(&self) -> usize {
        self.checksums.length
    }
}

impl fmt::Debug for VerifiedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.checksums.name)
    }
}
