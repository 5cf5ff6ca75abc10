//! The ways to pad the numbers in an identifier with zeros.

use crate::text::words;

/// The most zeros before a number.
const MAX_ZEROS: usize = 3;
/// Only the last few numbers are padded, and one at a time or all alike.
const MAX_PADDED_NUMBERS: usize = 2;

/// The folded words of `identifier`, with its numbers padded in other ways than were typed.
///
/// ```
/// let forms = proxenos_values::identifier::paddings("N0150");
/// assert_eq!(forms, ["n 150", "n 00150", "n 000150"]);
/// ```
pub fn paddings(identifier: &str) -> Vec<String> {
    let mut runs = Vec::new();
    for word in words(identifier) {
        let chunks = word.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        runs.extend(chunks.map(|run| String::from_utf8_lossy(run).into_owned()));
    }
    let is_number = |run: &String| run.starts_with(|c: char| c.is_ascii_digit());
    let numbers: Vec<_> = (0..runs.len()).filter(|&at| is_number(&runs[at])).collect();
    let last = &numbers[numbers.len().saturating_sub(MAX_PADDED_NUMBERS)..];

    let mut forms = vec![runs.join(" ")];
    for padded in last.chunks(1).chain([last]) {
        for zeros in 0..=MAX_ZEROS {
            let mut form = runs.clone();
            for &at in padded {
                let digits = runs[at].trim_start_matches('0');
                form[at] = "0".repeat(zeros.max(usize::from(digits.is_empty()))) + digits;
            }
            let form = form.join(" ");
            if !forms.contains(&form) {
                forms.push(form);
            }
        }
    }
    forms.split_off(1)
}
