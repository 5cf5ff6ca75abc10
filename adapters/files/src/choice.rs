//! Chooses the layout for a source's files, and names the formats that no layout reads.

use std::sync::LazyLock;

use proxenos_adapter_api::Layout;
use proxenos_formats::{InputFile, Location, ReadError, detect_layout};
use regex::Regex;

use crate::error::OpenError;

/// A format that is recognised and is not read.
struct UnreadFormat {
    name: &'static str,
    /// It matches the start of a file of the format.
    marker: Regex,
    advice: &'static str,
}

static UNREAD_FORMATS: LazyLock<Vec<UnreadFormat>> = LazyLock::new(|| {
    let entries = proxenos_rules::UNREAD_FORMATS.split("\n\n");
    entries.filter(|entry| !entry.starts_with('#')).filter_map(parse_entry).collect()
});

fn parse_entry(entry: &'static str) -> Option<UnreadFormat> {
    let mut lines = entry.lines().map(str::trim);
    let name = lines.next()?;
    let marker = Regex::new(lines.next()?).ok()?;
    Some(UnreadFormat { name, marker, advice: lines.next()? })
}

/// The layout for some files.
pub(crate) struct Choice {
    pub position: usize,
    /// Names the first file that is in a format which is not read.
    pub unread: Option<OpenError>,
}

/// Chooses the layout for `files`.
///
/// The last layout is so general that it would misread many formats. So unless another layout
/// fits, each file that matches [`UNREAD_FORMATS`] is marked as unreadable.
pub(crate) fn choose_layout(
    files: &mut [InputFile],
    layouts: &[Layout],
    location: &Location,
) -> Result<Choice, OpenError> {
    let plain = |position| Choice { position, unread: None };
    if layouts.len() == 1 {
        return Ok(plain(0));
    }
    let detected = detect_layout(files, layouts);
    if let Ok(position) = detected
        && position + 1 < layouts.len()
    {
        return Ok(plain(position));
    }
    let mut first_unread = None;
    for file in &mut *files {
        let start = file.start();
        if let Some(format) = UNREAD_FORMATS.iter().find(|format| format.marker.is_match(&start)) {
            let UnreadFormat { name, advice, .. } = *format;
            let error = OpenError::UnreadFormat { file: file.name.clone(), name, advice };
            *file = file.to_unreadable(format!("it is {name}, which is not read. {advice}"));
            first_unread.get_or_insert(error);
        }
    }
    if let Some(error) = first_unread {
        return match detect_layout(files, layouts) {
            Ok(position) => Ok(Choice { position, unread: Some(error) }),
            Err(_) => Err(error),
        };
    }
    detected.map(plain).map_err(|cause| match (&cause, location) {
        (ReadError::Undetected { fault: None }, Location::Path(path)) => {
            OpenError::Undetected { path: path.clone() }
        }
        _ => cause.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_of_the_table_is_read() {
        let entries = proxenos_rules::UNREAD_FORMATS.split("\n\n").skip(1);
        assert_eq!(UNREAD_FORMATS.len(), entries.count());
    }
}
