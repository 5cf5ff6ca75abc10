//! Templates, which spell a concept from its code: `{} ??` gives `en ??`, which `en-GB` fits.

use crate::text::{fits, folded};

#[derive(Clone)]
pub(super) struct Template {
    /// The kind of code that it takes.
    pub key: String,
    /// With `{}` for the code, and `?` for any letter or digit.
    text: String,
    /// The folded text before the code, and after it.
    before: String,
    after: String,
}

impl Template {
    /// Returns `None` if `text` has no `{}`.
    pub fn new(key: &str, text: &str) -> Option<Self> {
        // Folding drops signs, so two letters that no template has stand in for them.
        let stand_ins = folded(&text.replace("{}", "α").replace('?', "β")).replace('β', "?");
        let (before, after) = stand_ins.split_once('α')?;
        Some(Self {
            key: key.into(),
            text: text.into(),
            before: before.into(),
            after: after.into(),
        })
    }

    /// Whether it gives a mask, and not one whole spelling.
    pub fn is_mask(&self) -> bool {
        self.text.contains('?')
    }

    pub fn spell(&self, code: &str) -> String {
        self.text.replace("{}", code)
    }

    /// The code that the folded `value` has, if it fits.
    pub fn code_in<'v>(&self, value: &'v str) -> Option<&'v str> {
        let code_end = value.len().checked_sub(self.after.len())?;
        let (start, after) = value.split_at_checked(code_end)?;
        let (before, code) = start.split_at_checked(self.before.len())?;
        let spaces = |text: &str| text.matches(' ').count();
        let is_fitting = |mask: &str, text: &str| fits(mask, text) && spaces(mask) == spaces(text);
        (is_fitting(&self.before, before) && is_fitting(&self.after, after)).then_some(code)
    }
}
