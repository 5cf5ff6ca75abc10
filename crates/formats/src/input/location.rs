//! Lists the files of a source.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use walkdir::WalkDir;

use super::file::InputFile;
use crate::error::ReadError;

const NOT_ALLOWED: &str = "it leads out of the allowed folders";

/// Where a source's records are.
#[derive(Clone, Debug)]
pub enum Location {
    /// A file, or a folder with all below it.
    Path(PathBuf),
    /// A path and the allowed folders. A link that leads out of those folders is not followed.
    Confined(PathBuf, Vec<PathBuf>),
    /// The names and contents of files that are not on disk.
    Memory(Vec<(String, Arc<[u8]>)>),
}

impl Location {
    /// Lists the files. A folder's are in name order, without hidden ones and those under `skip`.
    pub fn files(&self, skip: Option<&Path>) -> Result<Vec<InputFile>, ReadError> {
        match self {
            Self::Path(path) => list(path, skip, None),
            Self::Confined(path, allowed) => list(path, skip, Some(allowed)),
            Self::Memory(files) => {
                let is_explicit = files.len() == 1;
                let files = files.iter().cloned();
                Ok(files
                    .map(|(name, bytes)| InputFile::in_memory(name, bytes, is_explicit))
                    .collect())
            }
        }
    }
}

fn list(
    path: &Path,
    skip: Option<&Path>,
    allowed: Option<&[PathBuf]>,
) -> Result<Vec<InputFile>, ReadError> {
    let unreadable = |cause| ReadError::Location { path: path.to_owned(), cause };
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !is_allowed(path, allowed) {
        return Err(unreadable(io::Error::other(NOT_ALLOWED)));
    }
    if metadata.is_file() {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut file = InputFile::on_disk(name, path, &metadata);
        file.is_explicit = true;
        return Ok(vec![file]);
    }
    if !metadata.is_dir() {
        return Err(unreadable(io::Error::other("it is neither a regular file nor a folder")));
    }
    let root = fs::canonicalize(path).map_err(unreadable)?;
    Ok(list_folder(&root, skip, allowed))
}

fn list_folder(root: &Path, skip: Option<&Path>, allowed: Option<&[PathBuf]>) -> Vec<InputFile> {
    let walk = WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name();
    let mut entries = walk.into_iter().filter_entry(|entry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        !is_hidden && !is_skipped(entry.path(), skip)
    });
    let mut files = Vec::new();
    while let Some(entry) = entries.next() {
        let (metadata, entry) = match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
            Ok(found) => found,
            Err(error) => {
                let name = error.path().map(|path| relative_name(path, root)).unwrap_or_default();
                let cause = error.io_error().map_or("a loop of links".into(), io::Error::to_string);
                files.push(InputFile::unreadable(name, cause));
                continue;
            }
        };
        let path = entry.path();
        if entry.path_is_symlink() && !is_allowed(path, allowed) {
            files.push(InputFile::unreadable(relative_name(path, root), NOT_ALLOWED.into()));
            if metadata.is_dir() {
                entries.skip_current_dir();
            }
        } else if metadata.is_file() {
            files.push(InputFile::on_disk(relative_name(path, root), path, &metadata));
        }
    }
    files
}

/// Whether `path`, with its links resolved, is in an allowed folder. `None` allows any path.
fn is_allowed(path: &Path, allowed: Option<&[PathBuf]>) -> bool {
    let Some(folders) = allowed else { return true };
    let Ok(resolved) = fs::canonicalize(path) else { return false };
    folders.iter().any(|folder| resolved.starts_with(folder))
}

/// `skip` is resolved only when its name turns up, since another process may be creating it now.
fn is_skipped(path: &Path, skip: Option<&Path>) -> bool {
    let Some(skip) = skip else { return false };
    skip.file_name() == path.file_name() && fs::canonicalize(skip).is_ok_and(|skip| skip == path)
}

fn relative_name(path: &Path, root: &Path) -> String {
    let parts = path.strip_prefix(root).unwrap_or(path).iter();
    parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
