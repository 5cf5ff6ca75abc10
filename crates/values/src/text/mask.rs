//! Matches a text against a mask, in which `*` stands for any characters and `?` for one.

pub(super) const MASK_SIGNS: [char; 2] = ['*', '?'];

/// Whether all of `text` fits `mask`.
///
/// It backtracks only to the latest `*`, so no mask takes exponential time.
///
/// ```
/// use proxenos_values::text::fits;
///
/// assert!(fits("col*r", "colour") && fits("wom?n", "women"));
/// assert!(!fits("old?", "old"));
/// ```
pub fn fits(mask: &str, text: &str) -> bool {
    let mut mask = mask.chars();
    let mut text = text.chars();
    // The mask after the latest `*`, and the text after what that `*` has consumed so far.
    let mut latest_star = None;
    loop {
        let wanted = mask.next();
        if wanted == Some('*') {
            latest_star = Some((mask.clone(), text.clone()));
            continue;
        }
        let Some(found) = text.next() else { return wanted.is_none() };
        if wanted == Some(found) || wanted == Some('?') {
            continue;
        }
        // Let the `*` consume one more character, and try again from there.
        let Some((mask_after_star, text_after_star)) = &mut latest_star else { return false };
        text_after_star.next();
        mask = mask_after_star.clone();
        text = text_after_star.clone();
    }
}
