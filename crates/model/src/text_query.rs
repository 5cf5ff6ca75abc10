//! Typed text, once the mediator has understood it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::condition::Condition;
use crate::zone::{Zone, Zones};

/// Folded words that follow one another in a value. A compound such as `oneill` is one word.
pub type Sequence = Vec<String>;

/// A set of a query's terms, with one bit for each.
pub type TermSet = u32;

/// The words to look for, and what each counts for. It is the same for all sources.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TextQuery {
    /// What was typed but for the stop words, in order. There are at most [`Self::MAX_TERMS`].
    pub terms: Vec<Term>,
    /// The terms that a hit must have, itself or in the titles of its ancestors.
    pub required: TermSet,
    /// A hit itself has at least one of these.
    pub sufficient: TermSet,
    /// The terms that put a hit first, if it has them all.
    pub complete: TermSet,
    /// Further terms, which only add to the score of a hit. Each one's `idf` is the most that it
    /// adds.
    pub feedback: Vec<Term>,
    /// A hit has each of these.
    pub phrases: Vec<Sequence>,
    /// A hit has none of these.
    pub excluded: Vec<Sequence>,
    /// All the words as they were meant, stop words too. A hit that has just these scores more.
    pub wording: Sequence,
    /// For each zone, the average length in all the records that have it.
    pub average_lengths: [f32; Zone::ALL.len()],
}

/// One typed word, and the forms in which a record may have it.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    /// The first is the one that was typed.
    pub forms: Vec<Form>,
    /// Its inverse document frequency in all sources.
    pub idf: f32,
    /// Its position in [`TextQuery::wording`].
    pub position: usize,
}

/// One way to have a term.
#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    /// There is at least one.
    pub words: Sequence,
    /// What it counts for, where the typed form counts for 1.
    pub weight: f32,
}

/// A meaning of some terms, such as a date. A record that meets it has those terms.
#[derive(Clone, Debug, PartialEq)]
pub struct TextReading {
    /// The positions of the terms.
    pub terms: Range<usize>,
    /// The meaning, in one source's fields.
    pub condition: Condition,
    /// What meeting it adds to a score, as a share of what all the terms can give.
    pub bonus: f32,
}

/// Typed text, for the sources of one layout.
#[derive(Clone, Debug, PartialEq)]
pub struct TextSearch {
    /// The words.
    pub query: Arc<TextQuery>,
    /// There are at most [`TextQuery::MAX_TERMS`].
    pub readings: Vec<TextReading>,
    /// The fields that the words may be in.
    pub zones: Arc<Zones>,
}

impl TextQuery {
    /// As many as a [`TermSet`] holds.
    pub const MAX_TERMS: usize = TermSet::BITS as usize;

    /// The set of the terms at these positions.
    pub fn set_of(terms: impl IntoIterator<Item = usize>) -> TermSet {
        terms.into_iter().fold(0, |set, term| set | (1 << term))
    }

    /// Whether a hit must have the term at this position.
    pub fn requires(&self, term: usize) -> bool {
        self.required & (1 << term) != 0
    }

    /// Whether the text had no word at all, and so finds nothing.
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.phrases.is_empty() && self.excluded.is_empty()
    }
}

/// For example `text +(mill|mills) (weir) +"old quay" -"new"`, where `+` marks what is required.
impl fmt::Display for TextSearch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = &self.query;
        f.write_str("text")?;
        for (position, term) in query.terms.iter().enumerate() {
            let forms: Vec<_> = term.forms.iter().map(|form| form.words.join(" ")).collect();
            let sign = if query.requires(position) { "+" } else { "" };
            write!(f, " {sign}({})", forms.join("|"))?;
        }
        for (sign, phrases) in [('+', &query.phrases), ('-', &query.excluded)] {
            for words in phrases {
                write!(f, " {sign}\"{}\"", words.join(" "))?;
            }
        }
        Ok(())
    }
}
