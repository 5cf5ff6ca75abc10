//! Remembers that an open index has been found damaged.

use std::fs;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::SystemTime;

use proxenos_model::SourceError;

/// The first damage that was found in an index, if any was.
#[derive(Debug, Default)]
pub(crate) struct Damage {
    /// The index's file of checksums, and when that was written. It is `None` in memory.
    checksums: Option<(PathBuf, SystemTime)>,
    description: OnceLock<String>,
}

impl Damage {
    pub(super) fn new(checksums: PathBuf, written: SystemTime) -> Self {
        Self { checksums: Some((checksums, written)), description: OnceLock::new() }
    }

    /// Notes that `file` is damaged near the byte `offset`, and returns a description of that.
    pub fn report(&self, file: &str, offset: u64) -> &str {
        self.description.get_or_init(|| {
            self.prevent_reopening();
            format!(
                "its file {file} is damaged near byte {offset}; it will be built again when the \
                 source is next opened or refreshed"
            )
        })
    }

    /// An index without its checksums does not open, so it will be built again. If they cannot be
    /// removed, the next process finds the damage as this one did.
    fn prevent_reopening(&self) {
        let Some((path, written)) = &self.checksums else { return };
        // The folder may by now hold a new index, which is sound.
        let modified = fs::metadata(path).and_then(|metadata| metadata.modified());
        if modified.is_ok_and(|modified| modified == *written) {
            let _ = fs::remove_file(path);
        }
    }

    /// Fails once damage has been reported. So a caller that goes on after one failure, as without
    /// the word counts, cannot get an answer that is slightly wrong.
    pub fn check(&self) -> Result<(), SourceError> {
        match self.description.get() {
            Some(description) => Err(crate::error::damaged(description)),
            None => Ok(()),
        }
    }
}
