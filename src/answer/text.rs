//! What the mediator says of typed text: how it was understood, and how it may go on.

/// How the [`text`](crate::SearchRequest::text) of a search was understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interpretation {
    /// For people to read.
    pub summary: String,
    /// As CQL, which is what live sources are asked. Empty if the text has no word.
    pub query: String,
    /// The words that were also taken for a maker, a type, a date or an identifier.
    pub readings: Vec<Reading>,
    /// The words that were taken for misspelt.
    pub corrections: Vec<Correction>,
    /// The words that a hit need not have. If those are all the words, it has at least one.
    pub given_up: Vec<String>,
}

/// A meaning of some typed words. The hits that meet it come first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The words.
    pub words: String,
    /// What they were taken for.
    pub kind: ReadingKind,
    /// The meaning as CQL, which can serve as a filter.
    pub query: String,
}

/// What typed words were taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadingKind {
    /// Who made the thing.
    Maker,
    /// What type of thing it is.
    Type,
    /// When it was made.
    Date,
    /// Its number.
    Identifier,
}

/// A typed word, and the word that was searched for beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Correction {
    /// As it was typed.
    pub typed: String,
    /// In lower case, with no diacritics.
    pub searched: String,
}

/// A value that completes what has been typed.
pub(crate) struct Suggestion {
    pub text: String,
    pub kind: SuggestionKind,
    /// How many records have it.
    pub count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SuggestionKind {
    Title,
    Person,
    Subject,
    Place,
}
