//! Numbers as cataloguers write them.

/// Reads a finite number, with a decimal point or a decimal comma.
///
/// The comma of `1,234` could also separate thousands, so that text is not read.
pub fn read_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let number: f64 = match text.split_once(',') {
        Some((_, fraction)) if fraction.len() == 3 => return None,
        Some(_) => text.replacen(',', ".", 1).parse().ok()?,
        None => text.parse().ok()?,
    };
    // Adding zero turns -0 into 0, so that the two are one term in an index.
    number.is_finite().then_some(number + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_not_guessed() {
        assert_eq!(read_number(" 12,5"), Some(12.5));
        assert_eq!(read_number("-3.25"), Some(-3.25));
        for text in ["1,234", "NaN", "inf", "12 mm", ""] {
            assert_eq!(read_number(text), None, "{text}");
        }
    }
}
