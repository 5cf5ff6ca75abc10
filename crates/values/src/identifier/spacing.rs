//! The ways to space an accession number or a call number.

use crate::text::words;

/// With more places than this where a space may stand, only the two extremes are tried.
const MAX_VARIED_PLACES: usize = 4;

/// The folded words of `number`, with and without a space at each place where letters meet digits.
/// The first form is the one that was typed.
///
/// Digits are never joined to digits, since `1931-7` is not `19317`.
///
/// ```
/// let forms = proxenos_values::identifier::spacings("QA76.7");
/// assert_eq!(forms, ["qa76 7", "qa 76 7"]);
/// ```
pub fn spacings(number: &str) -> Vec<String> {
    let typed = words(number).join(" ");
    let mut runs: Vec<&[u8]> = Vec::new();
    for word in typed.split(' ') {
        runs.extend(word.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()));
    }
    let is_number = |run: &[u8]| run[0].is_ascii_digit();
    let places = runs.windows(2).filter(|pair| is_number(pair[0]) != is_number(pair[1])).count();
    let choices: Vec<i32> =
        if places <= MAX_VARIED_PLACES { (0..1 << places).collect() } else { vec![0, !0] };

    let mut forms = vec![typed.clone()];
    // Each bit of a choice says whether one place has a space.
    for mut choice in choices {
        let mut form = runs.first().map_or(Vec::new(), |run| run.to_vec());
        for pair in runs.windows(2) {
            let is_varied = is_number(pair[0]) != is_number(pair[1]);
            if !is_varied || choice & 1 == 1 {
                form.push(b' ');
            }
            choice >>= i32::from(is_varied);
            form.extend(pair[1]);
        }
        let form = String::from_utf8_lossy(&form).into_owned();
        if !forms.contains(&form) {
            forms.push(form);
        }
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_space_may_stand_only_between_letters_and_digits() {
        assert_eq!(spacings("40.1.1"), ["40 1 1"]);
        assert_eq!(
            spacings("MS Add. 12b"),
            ["ms add 12b", "ms add12b", "ms add12 b", "ms add 12 b"]
        );
        assert_eq!(spacings("a1b2c3 d"), ["a1b2c3 d", "a1b2c3d", "a 1 b 2 c 3 d"]);
    }
}
