//! Small steps for cutting a text.

/// Splits `text` after its first run of characters that pass `test`.
pub(super) fn split_while(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()))
}

/// Splits `text` after the digits that it starts with.
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    split_while(text, |c| c.is_ascii_digit())
}

/// Whether `text` starts with a number of four digits.
pub(super) fn starts_with_year(text: &str) -> bool {
    split_digits(text).0.len() == 4
}

/// A combining accent counts as a letter, so that decomposed text is read too.
pub(super) fn is_letter(c: char) -> bool {
    c.is_alphabetic() || ('\u{300}'..='\u{36F}').contains(&c)
}
