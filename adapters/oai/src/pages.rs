//! Tells whether the pages of a run are still as they were stored.

use std::fs;
use std::io;
use std::path::Path;
use std::time::SystemTime;

use proxenos_adapter_net::Xml;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// What a run's state says of one of its pages.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PageDigest {
    bytes: u64,
    xxh3: String,
}

impl PageDigest {
    pub fn of(page: &[u8]) -> Self {
        Self { bytes: page.len() as u64, xxh3: format!("{:016x}", xxh3_64(page)) }
    }
}

/// Pages are numbered from 1.
pub(crate) fn page_name(number: usize) -> String {
    format!("{number:08}.xml")
}

/// The highest number that a page in `run` has, or 0.
pub(crate) fn last_page(run: &Path) -> io::Result<usize> {
    let mut last = 0;
    for entry in fs::read_dir(run)? {
        let name = entry?.file_name();
        let number = name.to_str().and_then(|name| name.strip_suffix(".xml")?.parse().ok());
        last = last.max(number.unwrap_or(0));
    }
    Ok(last)
}

/// Whether a page is there and whole. It is read only if it was written at `since` or later.
/// Without a `digest`, it is whole if it parses, as it did when it was fetched.
pub(crate) fn is_intact(
    page: &Path,
    digest: Option<&PageDigest>,
    since: Option<SystemTime>,
) -> io::Result<bool> {
    let metadata = match fs::metadata(page) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(false),
        other => other?,
    };
    if metadata.len() == 0 || digest.is_some_and(|digest| digest.bytes != metadata.len()) {
        return Ok(false);
    }
    if metadata.modified().ok().zip(since).is_some_and(|(modified, since)| modified < since) {
        return Ok(true);
    }
    let bytes = fs::read(page)?;
    Ok(match digest {
        Some(digest) => *digest == PageDigest::of(&bytes),
        None => str::from_utf8(&bytes).is_ok_and(|text| Xml::parse(text, "metadata").is_ok()),
    })
}
