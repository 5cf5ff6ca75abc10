//! Judges from a request alone whether it may be costly.

use crate::request::SearchRequest;

/// A portal's query and filters have a few dozen words.
const MANY_WORDS: usize = 200;
/// The rewriter's limit on the steps of one clause keeps the planning of so few words short.
const FEW_WORDS: usize = 32;
const MANY_HITS: usize = 100;
const MANY_FACETS: usize = 8;

/// How much text a query and its filters have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Short,
    Medium,
    Long,
}

impl Length {
    pub fn of<'t>(texts: impl IntoIterator<Item = &'t String>) -> Self {
        let pieces = texts.into_iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
        match pieces.filter(|piece| !piece.is_empty()).take(MANY_WORDS + 1).count() {
            0..=FEW_WORDS => Self::Short,
            words if words <= MANY_WORDS => Self::Medium,
            _ => Self::Long,
        }
    }

    pub fn of_search(request: &SearchRequest) -> Self {
        Self::of(request.filters.iter().chain([&request.query]))
    }
}

/// Whether putting the answer together may take long, once the sources have replied.
pub fn is_large(request: &SearchRequest) -> bool {
    request.limit.saturating_add(request.offset) > MANY_HITS
        || request.facets.len() > MANY_FACETS
        || Length::of_search(request) == Length::Long
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_counted_with_or_without_spaces() {
        let length = |pairs| Length::of(&["(a)or".repeat(pairs), "(b)".to_owned()]);
        assert_eq!([15, 16, 99, 100].map(length), {
            [Length::Short, Length::Medium, Length::Medium, Length::Long]
        });
    }
}
