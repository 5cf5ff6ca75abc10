//! The file that lists an index's other files, with the checksums of their blocks.
//!
//! It is the list in postcard, followed by eight bytes that are the checksum of the list.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::IndexError;

pub(super) const FILE_NAME: &str = "checksums";
/// Small enough that the first read of a rare word checks little else.
pub(super) const BLOCK_SIZE: usize = if cfg!(test) { 64 } else { 16 << 10 };

#[derive(Serialize, Deserialize)]
pub(super) struct FileChecksums {
    pub name: String,
    pub length: usize,
    pub blocks: Vec<u64>,
}

/// Lists the files that are in `folder` now. They must not change afterwards.
pub(crate) fn write_checksums(folder: &Path) -> io::Result<()> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        // Tantivy's locks are empty, and only a writer needs them.
        if !name.ends_with(".lock") {
            files.push(checksums_of(folder, name)?);
        }
    }
    let list = postcard::to_stdvec(&files).map_err(io::Error::other)?;
    let mut file = File::create(folder.join(FILE_NAME))?;
    file.write_all(&list)?;
    file.write_all(&xxh3_64(&list).to_le_bytes())?;
    file.sync_all()
}

fn checksums_of(folder: &Path, name: String) -> io::Result<FileChecksums> {
    let mut file = File::open(folder.join(&name))?;
    let length = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
    let mut buffer = [0; BLOCK_SIZE];
    let mut blocks = Vec::new();
    for start in (0..length).step_by(BLOCK_SIZE) {
        let block = &mut buffer[..BLOCK_SIZE.min(length - start)];
        file.read_exact(block)?;
        blocks.push(xxh3_64(block));
    }
    Ok(FileChecksums { name, length, blocks })
}

pub(super) fn read_checksums(folder: &Path) -> Result<Vec<FileChecksums>, IndexError> {
    let bytes = fs::read(folder.join(FILE_NAME)).map_err(IndexError::unreadable(FILE_NAME))?;
    if let Some((list, checksum)) = bytes.split_last_chunk()
        && xxh3_64(list) == u64::from_le_bytes(*checksum)
        && let Ok(files) = postcard::from_bytes(list)
    {
        return Ok(files);
    }
    Err(IndexError::damaged(FILE_NAME, "it does not match its checksum"))
}
