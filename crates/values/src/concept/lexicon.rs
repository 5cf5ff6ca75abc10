//! A scheme as one source uses it. [`Lexicon::meaning`] and [`Lexicon::spellings`] are inverses, so
//! that a facet's filter finds just the records that the facet counted.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use super::scheme::{ConceptId, Scheme};
use crate::text::{Words, folded};

/// A scheme, and the terms that one crosswalk maps to it. A clone is cheap.
#[derive(Clone)]
pub struct Lexicon {
    scheme: Arc<Scheme>,
    /// By the folded term: the term as it is written, and its concept. These overrule the scheme.
    terms: Arc<BTreeMap<String, (String, ConceptId)>>,
}

/// What a value means.
#[derive(Debug, PartialEq)]
pub enum Meaning {
    /// The whole value spells this concept.
    Whole(ConceptId),
    /// It falls under these, as `engfre`, `Mostly in French` and `nautical chart` do. There may be
    /// none.
    Under(Vec<ConceptId>),
}

/// Whether a concept stands for those under it too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Depth {
    /// It stands for itself.
    Alone,
    /// A manuscript is a text.
    WithNarrower,
}

/// How to find the values that mean some concepts.
#[derive(Debug, Default)]
pub struct Spellings {
    /// The concepts.
    pub concepts: Vec<ConceptId>,
    /// Whole values, likeliest first.
    pub whole: Vec<String>,
    /// Masks that a whole value may fit, with `?` for a letter or a digit.
    pub masks: Vec<String>,
    /// Phrases that a value may contain.
    pub contained: Vec<String>,
    /// Whole values that fit a mask or contain a phrase, and still mean something else.
    pub exceptions: Vec<String>,
}

impl Meaning {
    /// Its concepts.
    pub fn into_concepts(self) -> Vec<ConceptId> {
        match self {
            Self::Whole(id) => vec![id],
            Self::Under(ids) => ids,
        }
    }
}

impl Lexicon {
    /// The scheme with no further terms.
    pub fn new(scheme: Arc<Scheme>) -> Self {
        Self { scheme, terms: Arc::default() }
    }

    /// The same scheme, in which each of `terms` means the concept beside it.
    pub fn with_terms<'t>(&self, terms: impl Iterator<Item = (&'t str, ConceptId)>) -> Self {
        let terms = terms.map(|(term, id)| (folded(term), (term.to_owned(), id)));
        Self { scheme: self.scheme.clone(), terms: Arc::new(terms.collect()) }
    }

    /// The vocabulary that all sources share.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// The concept that the whole of `text` spells, or that includes it.
    pub fn spelt(&self, text: &str) -> Option<ConceptId> {
        self.with_words(&Words::of(text))
    }

    /// What the value `text` means.
    pub fn meaning(&self, text: &str) -> Meaning {
        let words = Words::of(text);
        match self.with_words(&words) {
            Some(id) if self.scheme.included.contains(&folded(text)) => Meaning::Under(vec![id]),
            Some(id) => Meaning::Whole(id),
            None => Meaning::Under(self.scheme.in_parts(&words)),
        }
    }

    fn with_words(&self, words: &Words) -> Option<ConceptId> {
        words.whole_forms().iter().find_map(|form| self.with_folded(form))
    }

    fn with_folded(&self, value: &str) -> Option<ConceptId> {
        let own = self.terms.get(value).map(|&(_, id)| id);
        own.or_else(|| self.scheme.with_folded(value))
    }

    /// How to find the values that mean the concept `id`.
    pub fn spellings(&self, id: ConceptId, depth: Depth) -> Spellings {
        let scheme = &*self.scheme;
        let ids = if depth == Depth::Alone { vec![id] } else { scheme.with_narrower(id) };
        let wanted: HashSet<_> = ids.iter().copied().collect();
        let mut spellings = Spellings { concepts: ids.clone(), ..Spellings::default() };

        // A server may take only the first few, so labels, own terms and bare codes come first.
        let mut first = vec![scheme[id].label.clone()];
        let own = self.terms.values().filter(|(_, id)| wanted.contains(id));
        first.extend(own.map(|(term, _)| term.clone()));
        let mut later = Vec::new();
        for concept in ids.iter().map(|&id| &scheme[id]) {
            first.push(concept.label.clone());
            later.extend(concept.spellings.iter().cloned());
            spellings.contained.extend(concept.contained.iter().cloned());
            for (key, code) in &concept.codes {
                for template in scheme.templates.iter().filter(|template| template.key == *key) {
                    match template.spell(code) {
                        mask if template.is_mask() => spellings.masks.push(mask),
                        bare if bare == *code => first.push(bare),
                        other => later.push(other),
                    }
                }
            }
        }
        later.sort_by_key(|spelling| spelling.contains([':', '/']));
        let mut seen = HashSet::new();
        for spelling in first.into_iter().chain(later) {
            let key = folded(&spelling);
            if self.with_folded(&key).is_some_and(|id| wanted.contains(&id)) && seen.insert(key) {
                spellings.whole.push(spelling);
            }
        }
        spellings.exceptions = self.exceptions(&ids, &wanted);
        spellings
    }

    /// The spellings of other concepts, in whose parts one of the concepts `ids` is found.
    fn exceptions(&self, ids: &[ConceptId], wanted: &HashSet<ConceptId>) -> Vec<String> {
        let scheme = &*self.scheme;
        let mut parts: Vec<&str> = Vec::new();
        for concept in ids.iter().map(|&id| &scheme[id]) {
            parts.extend(concept.codes.iter().map(|(_, code)| code.as_str()));
            parts.extend(concept.contained.iter().map(String::as_str));
        }
        let is_wanted = |id: &ConceptId| wanted.contains(id);
        let known = scheme.by_spelling.keys().chain(self.terms.keys());
        let mut exceptions: Vec<_> = known
            .filter(|spelling| parts.iter().any(|part| spelling.contains(part)))
            .filter(|spelling| !self.with_folded(spelling).as_ref().is_some_and(is_wanted))
            .filter(|spelling| scheme.in_parts(&Words::of(spelling)).iter().any(is_wanted))
            .cloned()
            .collect();
        exceptions.sort_unstable();
        exceptions
    }
}

/// Two lexicons are the same if they share their scheme and have the same terms.
impl PartialEq for Lexicon {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scheme, &other.scheme) && self.terms == other.terms
    }
}

impl fmt::Debug for Lexicon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lexicon({})", self.scheme.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TABLE: &str = "template code\t{} | urn:x:{} | {}??? | ???{} | {} ??
        concept Basa\tcode bas
        concept Basque\tcode baq\tcontains Basque
        concept English\tcode eng\tcontains English | anglais
        concept Old English";

    fn labels(lexicon: &Lexicon, text: &str) -> Vec<String> {
        let ids = lexicon.meaning(text).into_concepts();
        ids.into_iter().map(|id| lexicon.scheme()[id].label.clone()).collect()
    }

    #[test]
    fn parts_count_only_in_a_value_that_spells_nothing_whole() {
        let lexicon = Lexicon::new(Scheme::parse("language", TABLE).unwrap().into());
        assert_eq!(labels(&lexicon, "URN:X:eng"), ["English"]);
        assert_eq!(labels(&lexicon, "eng-GB"), ["English"]);
        assert_eq!(labels(&lexicon, "engbaq"), ["Basque", "English"]);
        assert_eq!(labels(&lexicon, "En basque et en anglais."), ["Basque", "English"]);
        assert_eq!(labels(&lexicon, "basque"), ["Basque"]);
        assert_eq!(labels(&lexicon, "Old English"), ["Old English"]);
        assert_eq!(labels(&lexicon, "eng a b"), [""; 0]);

        let exceptions = |name| {
            lexicon.spellings(lexicon.scheme().named(name).unwrap(), Depth::Alone).exceptions
        };
        assert_eq!(exceptions("bas"), ["basque"]);
        assert_eq!(exceptions("eng"), ["old english"]);
    }

    #[test]
    fn a_sources_own_term_overrules_the_scheme() {
        let shared = Lexicon::new(Scheme::parse("language", TABLE).unwrap().into());
        let [basa, basque] = ["Basa", "Basque"].map(|name| shared.scheme().named(name).unwrap());
        let own = shared.with_terms([("BAS", basque)].into_iter());
        assert_eq!(labels(&own, "bas"), ["Basque"]);
        assert_eq!(own.spellings(basa, Depth::Alone).whole, ["Basa", "urn:x:bas"]);
        assert_eq!(own.spellings(basque, Depth::Alone).whole[..3], ["Basque", "BAS", "baq"]);
    }
}
