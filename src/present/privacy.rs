//! Removes from an answer what only a server's operator may see: the server's paths, and the load
//! warnings, which quote files. The operator has them in the log and from the registry.

use crate::answer::{Explanation, JoinStep, SearchEvent, SearchResponse};
use crate::error::Error;
use crate::sources::{DescribeError, STRICT_FAILURE, Snapshot, SourceInfo};

const NOT_OPENED: &str = "it could not be opened; `proxenos sources show` tells the operator why";
const HIDDEN_PATH: &str = "(a path on the server)";
/// A path may hold spaces, so it runs to the first of these.
const PATH_ENDS: [&str; 4] = [": ", "; ", "`", "\""];

pub struct Redactor {
    is_public: bool,
    /// The errors of the sources that did not open, if they may name or quote a file.
    private_causes: Vec<String>,
}

impl Redactor {
    /// It removes nothing.
    pub fn for_operator() -> Self {
        Self { is_public: false, private_causes: Vec::new() }
    }

    pub fn for_public(catalog: &Snapshot) -> Self {
        let causes = catalog.entries.iter().filter_map(|entry| entry.connection.as_ref().err());
        let private = causes.filter(|cause| cause.is_private());
        Self { is_public: true, private_causes: private.map(ToString::to_string).collect() }
    }

    pub fn search(&self, response: &mut SearchResponse) {
        for status in &mut response.sources {
            self.text(&mut status.reason);
        }
        self.joins(&mut response.joins);
    }

    pub fn event(&self, event: &mut SearchEvent) {
        if let SearchEvent::Answered { status, .. } = event {
            self.text(&mut status.reason);
        }
    }

    pub fn explanation(&self, explanation: &mut Explanation) {
        for source in &mut explanation.sources {
            self.text(&mut source.reason);
        }
        self.joins(&mut explanation.joins);
    }

    /// The warnings are removed, and their count stays.
    pub fn source(&self, source: &mut SourceInfo) {
        if !self.is_public {
            return;
        }
        match &mut source.description {
            Ok(description) => {
                if let Some(report) = &mut description.report {
                    report.warnings.clear();
                }
            }
            Err(cause) => {
                let mut text = cause.to_string();
                self.text(&mut text);
                *cause = DescribeError::Redacted(text);
            }
        }
    }

    /// The other errors are about the request, and quote only that.
    pub fn error(&self, error: &mut Error) {
        if let Error::Unavailable { cause, .. } = error {
            self.text(cause);
        }
    }

    fn joins(&self, steps: &mut [JoinStep]) {
        for fault in steps.iter_mut().filter_map(|step| step.fault.as_mut()) {
            self.text(fault);
        }
    }

    fn text(&self, text: &mut String) {
        if !self.is_public {
            return;
        }
        for cause in &self.private_causes {
            *text = text.replace(cause, NOT_OPENED);
        }
        // A strict source whose refresh failed is still open, and its reason quotes a warning.
        if let Some(start) = text.find(STRICT_FAILURE) {
            text.truncate(start + STRICT_FAILURE.len());
        }
        hide_paths(text);
    }
}

/// Replaces each absolute path. An adapter may put one in any of its messages.
fn hide_paths(text: &mut String) {
    while let Some(start) = find_path(text) {
        let ends = PATH_ENDS.iter().filter_map(|end| text[start..].find(end));
        let end = start + ends.min().unwrap_or_else(|| length_in_prose(&text[start..]));
        text.replace_range(start..end, HIDDEN_PATH);
    }
}

/// With nothing to mark its end, a path runs through the last word that has a slash.
fn length_in_prose(text: &str) -> usize {
    let last_slash = text.rfind(['/', '\\']).unwrap_or(0);
    text[last_slash..].find(' ').map_or(text.len(), |length| last_slash + length)
}

/// Where the first absolute path starts, such as `/srv/a` or `C:\a`. A Unix path needs a second
/// slash, so CQL's `/stem` is not taken for one.
fn find_path(text: &str) -> Option<usize> {
    let mut start = 0;
    for word in text.split([' ', '(', '`', '"', '\'']) {
        let is_path = match word.as_bytes() {
            [b'/', rest @ ..] => rest.contains(&b'/'),
            [b'\\', b'\\', ..] => true,
            [drive, b':', b'\\', ..] => drive.is_ascii_alphabetic(),
            _ => false,
        };
        if is_path {
            return Some(start);
        }
        start += word.len() + 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn redacted(text: &str) -> String {
        let mut text = text.to_owned();
        Redactor { is_public: true, private_causes: vec!["cannot read gifts.csv".into()] }
            .text(&mut text);
        text.replace(HIDDEN_PATH, "PATH").replace(NOT_OPENED, "NOT OPENED")
    }

    #[test]
    fn paths_and_private_causes_are_hidden_wherever_they_stand() {
        for (text, expected) in [
            ("cannot open /srv/gifts 2026/é.db: gone", "cannot open PATH: gone"),
            (r"`C:\data\a.db` is locked; see /var/log/x", "`PATH` is locked; see PATH"),
            ("/srv/gifts 2026/a.db is not allowed", "PATH is not allowed"),
            ("a join needs `a`, and cannot read gifts.csv", "a join needs `a`, and NOT OPENED"),
            ("it is stale: it is strict, and has a warning: x", "it is stale: it is strict"),
        ] {
            assert_eq!(redacted(text), expected);
        }
    }

    #[test]
    fn queries_and_urls_are_left() {
        let text = "`dc.title = /stem a` and/within 1900/1950; https://x.test/a/b gave 500";
        assert_eq!(redacted(text), text);
    }
}
