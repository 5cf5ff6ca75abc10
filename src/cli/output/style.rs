//! Colours, wrapping and messages for a terminal.
//!
//! Text is always painted. `anstream` strips the colours from a stream that is not a terminal.

use std::fmt::Display;

use anstream::eprintln;
use anstyle::{AnsiColor, Style};
use indicatif::HumanCount;

use crate::cli::telemetry::LOG_IS_JSON;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const CAUTION: Style = AnsiColor::Yellow.on_default();
pub const ERROR: Style = AnsiColor::Red.on_default().bold();
pub const NAME: Style = AnsiColor::Cyan.on_default();

/// The width to fill when the output is not a terminal.
const DEFAULT_WIDTH: usize = 120;
const MIN_WIDTH: usize = 40;

/// Replaces control characters with spaces, so that a record cannot send escapes to the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// `text` in `style`, made [`printable`].
pub fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", printable(text))
}

/// `message` after a red `error:`. Its line breaks are kept.
pub fn error_text(message: &str) -> String {
    let lines: Vec<_> = message.lines().map(printable).collect();
    format!("{} {}", paint(ERROR, "error:"), lines.join("\n"))
}

/// Prints progress to standard error. Like [`warn`] and [`fail`], it writes to the log instead if
/// the log is JSON.
pub fn note(message: impl Display) {
    if *LOG_IS_JSON {
        tracing::info!("{message}");
    } else {
        eprintln!("{message}");
    }
}

pub fn warn(message: impl Display) {
    if *LOG_IS_JSON {
        tracing::warn!("{message}");
    } else {
        eprintln!("{} {}", paint(CAUTION, "warning:"), printable(&message.to_string()));
    }
}

pub fn fail(message: &str) {
    if *LOG_IS_JSON {
        tracing::error!("{message}");
    } else {
        eprintln!("{}", error_text(message));
    }
}

/// A count with its noun: "1 hit", "2,048 hits".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// `None` if standard output is not a terminal.
pub fn terminal_width() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}

/// The number of columns that output should fill.
pub fn width() -> usize {
    terminal_width().unwrap_or(DEFAULT_WIDTH).max(MIN_WIDTH)
}

/// Breaks `text` at spaces only, so that a path or an id is not cut at a hyphen.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let options =
        textwrap::Options::new(width.max(1)).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(&printable(text), options).into_iter().map(Into::into).collect()
}
