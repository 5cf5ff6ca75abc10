//! The relations of CQL, and their names.

use proxenos_model::Comparison;

/// How a value must compare with a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `=`: all of its words, or an overlap with its date.
    Equals,
    /// `all`: the same.
    All,
    /// `any`: one of its words.
    Any,
    /// `adj`: its words as a phrase.
    Adjacent,
    /// `==`: the whole value.
    Exact,
    /// `<>`: anything but the whole value.
    Differs,
    /// One that only a date or a number can meet, such as `<` or `within`.
    Order(Comparison),
}

const ON_WORDS: [(&str, Relation); 6] = [
    ("=", Relation::Equals),
    ("==", Relation::Exact),
    ("<>", Relation::Differs),
    ("all", Relation::All),
    ("any", Relation::Any),
    ("adj", Relation::Adjacent),
];

/// CQL 1.1's names, which are still accepted.
const ALIASES: [(&str, Relation); 2] = [("exact", Relation::Exact), ("scr", Relation::Equals)];

fn current() -> impl Iterator<Item = (&'static str, Relation)> {
    let comparisons = Comparison::ALL.iter().filter_map(|&comparison| {
        Some((comparison.definition().relation?, Relation::Order(comparison)))
    });
    ON_WORDS.into_iter().chain(comparisons)
}

fn is_word(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
}

impl Relation {
    /// The relation that a query calls `name`, in any case.
    pub fn named(name: &str) -> Option<Self> {
        let found = current().chain(ALIASES).find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, relation)| relation)
    }

    /// Its name in CQL 1.2.
    pub fn name(self) -> &'static str {
        current().find(|(_, relation)| *relation == self).map_or("", |(name, _)| name)
    }

    /// The names of all relations in CQL 1.2: the symbols, and then the words.
    pub fn names() -> Vec<&'static str> {
        let mut names: Vec<_> = current().map(|(name, _)| name).collect();
        names.sort_by_key(|name| is_word(name));
        names
    }

    /// The names that are words and not symbols, with the aliases.
    pub fn words() -> impl Iterator<Item = &'static str> {
        current().chain(ALIASES).map(|(name, _)| name).filter(|name| is_word(name))
    }

    /// Whether `word` is one of those, in any case.
    pub(crate) fn is_named_by_word(word: &str) -> bool {
        is_word(word) && Self::named(word).is_some()
    }
}
