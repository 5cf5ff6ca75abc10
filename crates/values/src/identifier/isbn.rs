//! ISBNs. The normal form has thirteen digits: `0-306-40615-2` is `isbn:9780306406157`.

/// The normal form of the text after a label such as `ISBN`. Whatever follows the number is
/// ignored.
pub(super) fn normal_labelled(text: &str) -> Option<String> {
    let (number, _) = split_number(text);
    normal(number, true)
}

/// The normal form of a text that has no label. Only a note such as `(pbk.)` may follow the number,
/// and an ISBN-10 must have its three hyphens.
pub(super) fn normal_bare(text: &str) -> Option<String> {
    let (number, rest) = split_number(text);
    if !rest.is_empty() && !rest.starts_with('(') {
        return None;
    }
    normal(number, number.matches('-').count() == 3)
}

/// The ISBN-10 of the same book. Only an ISBN-13 that starts with 978 has one.
pub(super) fn to_isbn_10(isbn_13: &str) -> Option<String> {
    let body = isbn_13.strip_prefix("978")?.get(..9)?;
    Some(format!("{body}{}", check_digit_10(body)))
}

/// Each way to part the digits of an ISBN-10 or ISBN-13 into its elements, with spaces.
///
/// Where the hyphens go depends on ranges that change, and records often have them wrong. So this
/// gives every place, and needs no table of ranges.
pub(super) fn hyphenations(digits: &str) -> Vec<String> {
    const MAX_GROUP_DIGITS: usize = 5;
    let (prefix, rest) = digits.split_at(digits.len() - 10);
    let (body, check) = rest.split_at(9);
    let mut forms = Vec::new();
    if !prefix.is_empty() {
        forms.push(format!("{prefix} {rest}"));
    }
    for group_end in 1..=MAX_GROUP_DIGITS {
        for publisher_end in group_end + 1..body.len() {
            let (group, publisher) = body[..publisher_end].split_at(group_end);
            let title = &body[publisher_end..];
            forms.push(format!("{prefix} {group} {publisher} {title} {check}").trim().to_owned());
        }
    }
    forms
}

/// Splits `text` after its leading digits, hyphens, spaces and `X`s.
fn split_number(text: &str) -> (&str, &str) {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || "- xX".contains(c));
    (&text[..text.len() - rest.len()], rest)
}

fn normal(number: &str, may_be_isbn_10: bool) -> Option<String> {
    let digits = number.replace(['-', ' '], "").to_uppercase();
    let body = match digits.len() {
        10 if may_be_isbn_10 && digits.ends_with(check_digit_10(&digits[..9])) => {
            format!("978{}", &digits[..9])
        }
        13 if digits.starts_with("978") || digits.starts_with("979") => digits[..12].to_owned(),
        _ => return None,
    };
    let isbn_13 = format!("{body}{}", check_digit_13(&body)?);
    if digits.len() == 13 && digits != isbn_13 {
        return None;
    }
    // `0000000000` and the like have the right check digit, but are placeholders.
    let is_placeholder = body[3..].bytes().all(|digit| digit == body.as_bytes()[3]);
    if is_placeholder { None } else { Some(format!("isbn:{isbn_13}")) }
}

/// The check digit for the first nine digits of an ISBN-10.
fn check_digit_10(body: &str) -> char {
    let mut sum = 0;
    for (digit, weight) in body.chars().zip(1..) {
        sum += digit.to_digit(10).unwrap_or(0) * weight;
    }
    char::from_digit(sum % 11, 10).unwrap_or('X')
}

/// The check digit for the first twelve digits of an ISBN-13, or `None` if one of them is an `X`.
fn check_digit_13(body: &str) -> Option<u32> {
    let mut sum = 0;
    for (digit, weight) in body.chars().zip([1, 3].into_iter().cycle()) {
        sum += digit.to_digit(10)? * weight;
    }
    Some((10 - sum % 10) % 10)
}
