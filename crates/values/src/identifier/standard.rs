//! The usual ways to write a standard number, for a search that must find them all.

use super::{core, isbn, normal, strip_any_prefix};

const OCLC_PREFIXES: &[&str] = &[
    "(ocolc)",
    "ocolc",
    "oclc",
    "info:oclcnum/",
    "http://www.worldcat.org/oclc/",
    "https://www.worldcat.org/oclc/",
    "http://worldcat.org/oclc/",
    "https://worldcat.org/oclc/",
];
const LCCN_PREFIXES: &[&str] =
    &["lccn", "(dlc)", "info:lccn/", "http://lccn.loc.gov/", "https://lccn.loc.gov/"];
const ISSN_PREFIXES: &[&str] = &["urn:issn:", "issn", "eissn", "e-issn"];
/// A shorter number with no prefix is more likely a local one than an OCLC number.
const MIN_BARE_OCLC_DIGITS: usize = 4;

/// The other ways to write the ISBN, ISSN, DOI, handle, ARK, web address, OCLC number or LCCN that
/// `text` could be, likeliest first. Each is a phrase, and `^` anchors it to an end of the value.
///
/// ```
/// use proxenos_values::identifier::standard_spellings;
///
/// assert_eq!(standard_spellings("ISSN 1234-5679"), ["12345679", "1234 5679"]);
/// assert!(standard_spellings("0306406152").contains(&"978 0 306 40615 7".to_owned()));
/// assert!(standard_spellings("N01234").is_empty());
/// ```
pub fn standard_spellings(text: &str) -> Vec<String> {
    let text = text.trim();
    let mut spellings = Vec::new();
    match normal(text).or_else(|| normal_bare_isbn(text)) {
        Some(form) if form.starts_with("isbn:") => spellings.extend(isbn_spellings(&form[5..])),
        Some(form) if !form.starts_with("urn:") => spellings.push(core(&form).replace('?', " ")),
        _ => {}
    }
    spellings.extend(issn_spellings(text).into_iter().flatten());
    spellings.extend(oclc_spellings(text).into_iter().flatten());
    spellings.extend(lccn_spellings(text).into_iter().flatten());
    spellings.retain(|spelling| !spelling.contains(['*', '\\']));
    spellings
}

/// In a query, ten digits with the right check digit are worth trying as an ISBN.
fn normal_bare_isbn(text: &str) -> Option<String> {
    let is_number = text.chars().all(|c| c.is_ascii_digit() || "- xX".contains(c));
    if is_number { isbn::normal_labelled(text) } else { None }
}

fn isbn_spellings(isbn_13: &str) -> Vec<String> {
    let mut forms = vec![isbn_13.to_owned()];
    forms.extend(isbn::to_isbn_10(isbn_13));
    let hyphenated: Vec<_> = forms.iter().flat_map(|digits| isbn::hyphenations(digits)).collect();
    forms.extend(hyphenated);
    forms
}

/// What follows one of `prefixes` and any signs after it, and whether there was such a prefix.
fn after_label<'t>(text: &'t str, prefixes: &[&str]) -> (&'t str, bool) {
    match strip_any_prefix(text, prefixes) {
        Some(rest) => (rest.trim_start_matches([' ', ':', '#']), true),
        None => (text, false),
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn issn_spellings(text: &str) -> Option<Vec<String>> {
    let (number, _) = after_label(text, ISSN_PREFIXES);
    let (first, second) = number.split_at_checked(4)?;
    let second = second.trim_start_matches(['-', ' ']).to_lowercase();
    let digits = format!("{first}{second}");
    let (body, check) = digits.split_at_checked(7)?;
    let mut sum = 0;
    for (digit, weight) in body.chars().zip((2..=8).rev()) {
        sum += digit.to_digit(10)? * weight;
    }
    let expected = char::from_digit((11 - sum % 11) % 11, 10).unwrap_or('x');
    check.chars().eq([expected]).then(|| vec![digits.clone(), format!("{first} {second}")])
}

/// OCLC pads a number to a width that depends on its size, and gives each width its own prefix.
fn oclc_spellings(text: &str) -> Option<Vec<String>> {
    let (rest, has_label) = after_label(text, OCLC_PREFIXES);
    let (digits, has_prefix) = after_label(rest, &["ocm", "ocn", "on", "ocl7"]);
    let is_named = has_label || has_prefix;
    if !is_number(digits) || (!is_named && digits.len() < MIN_BARE_OCLC_DIGITS) {
        return None;
    }
    let number: u32 = digits.parse().ok()?;
    let prefixed = match number {
        ..100_000_000 => format!("ocm{number:08}"),
        100_000_000..1_000_000_000 => format!("ocn{number}"),
        _ => format!("on{number}"),
    };
    let mut forms = vec![prefixed, format!("ocolc {number}"), format!("ocolc {number:08}")];
    forms.extend([format!("ocm{number}"), format!("ocl7{number:07}")]);
    if is_named {
        forms.extend([format!("oclc {number}"), format!("^{number}^")]);
    }
    Some(forms)
}

/// An LCCN is some letters, a year and a serial number. The serial is padded to six digits, unless
/// a hyphen stands before it: `85-4417` is `85004417`.
fn lccn_spellings(text: &str) -> Option<Vec<String>> {
    let (rest, _) = after_label(text, LCCN_PREFIXES);
    // What follows two slashes tells of the record's revisions.
    let rest = rest.split("//").next()?.trim();
    let number = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let letters = &rest[..rest.len() - number.len()];
    let number = number.trim_start();
    let (year, serial) = match number.split_once('-') {
        Some(parts) => parts,
        None => number.split_at_checked(number.len().checked_sub(6)?)?,
    };
    let is_year = is_number(year) && (year.len() == 2 || (year.len() == 4 && year > "2000"));
    if !is_year || !is_number(serial) || serial.len() > 6 || letters.len() > 3 {
        return None;
    }
    let serial: u32 = serial.parse().ok()?;
    let mut forms = Vec::new();
    for space in if letters.is_empty() { &[""][..] } else { &["", " "] } {
        forms.push(format!("{letters}{space}{year}{serial:06}"));
        forms.push(format!("^{letters}{space}{year} {serial}^"));
    }
    Some(forms)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{Phrase, Words};

    fn finds(term: &str, value: &str) -> bool {
        let phrase = |spelling: &String| Phrase::join(Phrase::parse(spelling, false));
        standard_spellings(term)
            .iter()
            .any(|spelling| phrase(spelling).occurs_in(&Words::of(value)))
    }

    #[test]
    fn each_form_of_a_number_finds_the_others() {
        let numbers: [&[&str]; 6] = [
            &["9780804429573 (pbk.)", "ISBN 0-8044-2957-X", "080442957x", "978-0-80-442957-3"],
            &["2434-561X", "2434561x", "urn:issn:2434-561X"],
            &["doi:10.5555/AB.C", "https://dx.doi.org/10.5555/ab.c", "10.5555/ab.c"],
            &["hdl:20.500.1/7", "http://example.org/xmlui/handle/20.500.1/7"],
            &["(OCoLC)ocm00770123", "(OCoLC)770123", "OCLC: 770123", "ocm770123"],
            &["n 79-21164", "n79021164", "n  79021164 //r86", "https://lccn.loc.gov/n79021164"],
        ];
        for (position, forms) in numbers.iter().enumerate() {
            for term in *forms {
                for (other, values) in numbers.iter().enumerate() {
                    for value in *values {
                        assert_eq!(finds(term, value), position == other, "{term} in {value}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_local_number_has_no_other_form() {
        for text in ["1931-7", "85-4417/2", "40.1.1", "123", "1234-5678", "éé-1", ""] {
            assert_eq!(standard_spellings(text), [""; 0], "{text}");
        }
    }
}
