//! Finds the words that a misspelt word may stand for, by edit distance.

use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};

/// A shorter word is near too many others to be corrected.
const MIN_LETTERS: usize = 4;
const MIN_LETTERS_FOR_TWO_EDITS: usize = 7;
/// The automaton of a longer word takes long to build.
const MAX_LETTERS: usize = 30;

/// An automaton for the words near one word. A dictionary can be walked with it, byte by byte.
///
/// An edit adds, drops or changes a letter, or swaps two.
///
/// ```
/// let misspelling = proxenos_values::language::Misspelling::new("shallot").unwrap();
/// let costs = ["shalott", "shallow", "swallow", "swallows"].map(|word| misspelling.cost(word));
/// assert_eq!(costs, [Some(1), Some(2), Some(4), None]);
/// ```
pub struct Misspelling {
    word: String,
    automaton: DFA,
}

impl Misspelling {
    /// The cost of one edit.
    pub const EDIT: u8 = 2;

    /// `None` if `word` is too short or too long to be corrected, or is not all letters.
    pub fn new(word: &str) -> Option<Self> {
        type Builder = LazyLock<LevenshteinAutomatonBuilder>;
        static ONE_EDIT: Builder = LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true));
        static TWO_EDITS: Builder = LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true));

        let letters = word.chars().count();
        if !(MIN_LETTERS..=MAX_LETTERS).contains(&letters) || !word.chars().all(char::is_alphabetic)
        {
            return None;
        }
        let builder = if letters < MIN_LETTERS_FOR_TWO_EDITS { &ONE_EDIT } else { &TWO_EDITS };
        Some(Self { word: word.to_owned(), automaton: builder.build_dfa(word) })
    }

    /// How unlikely it is that `other` was meant, or `None` if it is not near or is the word
    /// itself. Doubling the wrong letters is the commonest mistake, and costs half an edit.
    pub fn cost(&self, other: &str) -> Option<u8> {
        let Distance::Exact(edits @ 1..) = self.automaton.eval(other) else { return None };
        let undoubled = |word: &str| {
            let mut letters: Vec<char> = word.chars().collect();
            letters.dedup();
            letters
        };
        Some(if undoubled(other) == undoubled(&self.word) { 1 } else { edits * Self::EDIT })
    }

    /// The state before any byte.
    pub fn start(&self) -> u32 {
        self.automaton.initial_state()
    }

    /// The state after one more byte.
    pub fn step(&self, state: u32, byte: u8) -> u32 {
        self.automaton.transition(state, byte)
    }

    /// Whether the bytes so far are a near word.
    pub fn is_near(&self, state: u32) -> bool {
        matches!(self.automaton.distance(state), Distance::Exact(_))
    }

    /// Whether more bytes could make them one.
    pub fn may_get_near(&self, state: u32) -> bool {
        state != SINK_STATE
    }
}
