//! How a title or a heading is filed: what is skipped, where it sorts, and what it comes under.

use std::borrow::Cow;

use super::fold::folded;

/// The pairs of signs around words that are not filed. MARC 21 has the control characters, in the
/// places of ISO 6630 and of Unicode. The others are those of the German-speaking catalogues.
const NONFILING_MARKS: [(&str, &str); 4] =
    [("\u{98}", "\u{9C}"), ("\u{88}", "\u{89}"), ("<<", ">>"), ("¬", "¬")];

/// The two pairs of control characters among those marks.
pub const NONFILING_CONTROLS: [(char, char); 2] = [('\u{98}', '\u{9C}'), ('\u{88}', '\u{89}')];

/// A text whose non-filing marks have been read.
#[derive(Debug, PartialEq)]
pub struct Filed<'t> {
    /// The text without its marks.
    pub shown: Cow<'t, str>,
    /// The text without the words that were marked, if there were any.
    pub sorts_as: Option<String>,
}

impl<'t> Filed<'t> {
    /// Reads the marks in `text`.
    ///
    /// ```
    /// use proxenos_values::text::Filed;
    ///
    /// let filed = Filed::read("<<Das>> Zinkdach");
    /// assert_eq!(filed.shown, "Das Zinkdach");
    /// assert_eq!(filed.sorts_as.unwrap(), "Zinkdach");
    /// ```
    pub fn read(text: &'t str) -> Self {
        let unmarked = Self { shown: text.into(), sorts_as: None };
        if !text.contains(['\u{98}', '\u{9C}', '\u{88}', '\u{89}', '<', '¬']) {
            return unmarked;
        }
        let marks =
            NONFILING_MARKS.iter().find(|(open, close)| marked(text, open, close).is_some());
        let Some((open, close)) = marks else {
            // Half of a pair says nothing about the order, and must not be shown either.
            let controls = ['\u{98}', '\u{9C}', '\u{88}', '\u{89}'];
            return Self { shown: text.replace(controls, "").into(), ..unmarked };
        };
        let mut shown = String::new();
        let mut sorts_as = String::new();
        let mut rest = text;
        while let Some((before, skipped, after)) = marked(rest, open, close) {
            shown.extend([before, skipped]);
            sorts_as += before;
            rest = after;
        }
        shown += rest;
        sorts_as += rest;
        Self { shown: shown.into(), sorts_as: Some(sorts_as.trim().to_owned()) }
    }
}

/// The text before, inside and after the first pair of marks.
fn marked<'t>(text: &'t str, open: &str, close: &str) -> Option<(&'t str, &'t str, &'t str)> {
    /// Articles and particles are short. `<<` and `>>` around more are quotation marks.
    const MAX_SKIPPED_BYTES: usize = 12;
    let (before, rest) = text.split_once(open)?;
    let (skipped, after) = rest.split_once(close)?;
    let is_control = open.starts_with(char::is_control);
    let starts_word = !before.ends_with(char::is_alphanumeric) && !skipped.starts_with(' ');
    let is_article = starts_word && skipped.len() <= MAX_SKIPPED_BYTES;
    (is_control || is_article).then_some((before, skipped, after))
}

/// The bytes by which `text` sorts: its folded words, in which numbers compare by their value. They
/// are empty if it has no word.
///
/// ```
/// use proxenos_values::text::filing_key;
///
/// assert!(filing_key("Log book 2") < filing_key("log book 010"));
/// ```
pub fn filing_key(text: &str) -> Vec<u8> {
    let folded = folded(text);
    let mut key = Vec::with_capacity(folded.len() + 4);
    for run in folded.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let zeros = run.iter().take_while(|&&digit| digit == b'0').count();
            // The `0` keeps numbers where digits sort, and a longer number is larger.
            key.extend([b'0', (run.len() - zeros).min(255) as u8]);
            key.extend(&run[zeros..]);
        } else {
            key.extend(run);
        }
    }
    key
}

/// What a heading has before its first subdivision: the `Harbors` of `Harbors -- Maps`.
pub fn main_heading(heading: &str) -> &str {
    let Some(first_word) = heading.find(char::is_alphanumeric) else { return heading };
    let rest = &heading[first_word..];
    let dash = [rest.find("--"), rest.find('—')].into_iter().flatten().min();
    dash.map_or(heading, |dash| heading[..first_word + dash].trim_end())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_of_each_kind_are_obeyed_and_not_shown() {
        for text in ["\u{98}The \u{9C}mill", "\u{88}The \u{89}mill", "<<The>> mill", "¬The¬ mill"]
        {
            let expected = Filed { shown: "The mill".into(), sorts_as: Some("mill".into()) };
            assert_eq!(Filed::read(text), expected);
        }
        assert_eq!(Filed::read("The \u{9C}mill").shown, "The mill");
        let quotation = "<<All the world's a stage>>";
        assert_eq!(Filed::read(quotation), Filed { shown: quotation.into(), sorts_as: None });
    }

    #[test]
    fn a_heading_ends_at_its_first_dash() {
        assert_eq!(main_heading("Vane, Ada, 1871-1950--Letters—Index"), "Vane, Ada, 1871-1950");
        assert_eq!(main_heading("-- Harbors"), "-- Harbors");
    }
}
