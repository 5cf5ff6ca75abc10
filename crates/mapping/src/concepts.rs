//! The vocabularies of concepts, as a user's thesauri and a crosswalk's terms extend them, and the
//! tests by which a source is asked for a concept.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use proxenos_model::{Test, TextMode, Texts};
use proxenos_rules::{AUTHORITIES, CONCEPTS};
use proxenos_values::concept::{ConceptId, Depth, Lexicon, Scheme};
use proxenos_values::text::{escape, folded};

use crate::thesaurus::Thesaurus;

/// There are thousands of languages, so the cache of searches is emptied at this size.
const MAX_CACHED_SEARCHES: usize = 2000;

/// One of the tables in `rules/concepts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SchemeId(usize);

impl SchemeId {
    /// The scheme that the rules call `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::names().position(|known| known == name).map(Self)
    }

    /// What the rules call each scheme.
    pub fn names() -> impl Iterator<Item = &'static str> {
        CONCEPTS.iter().map(|(name, _)| *name)
    }

    /// What the rules call this one.
    pub fn name(self) -> &'static str {
        CONCEPTS[self.0].0
    }

    /// Its table, which is read when it is first needed. No input can make that fail, and the tests
    /// read every table.
    pub(crate) fn built_in(self) -> &'static Lexicon {
        static READ: [OnceLock<Lexicon>; CONCEPTS.len()] = [const { OnceLock::new() }; _];
        let (name, table) = CONCEPTS[self.0];
        READ[self.0].get_or_init(|| match Scheme::parse(name, table) {
            Ok(scheme) => Lexicon::new(scheme.into()),
            Err(error) => unreachable!("this build has a broken table `{name}`: {error}"),
        })
    }
}

/// The terms that one crosswalk maps to concepts, with its `terms` statements.
#[derive(Clone, Debug, Default)]
pub struct OwnTerms {
    /// The crosswalk's, if there are any terms.
    pub(crate) fingerprint: u64,
    pub(crate) terms: Vec<(SchemeId, String, ConceptId)>,
}

/// How to ask a source for one concept.
pub struct ConceptSearch {
    /// The whole values that mean it.
    pub spellings: Texts,
    /// Those of them that are IRIs or numbers, and so may stand beside a value as its authority.
    pub authorities: Texts,
    /// The test for a value of which a part means it, such as `en-GB`.
    pub in_parts: Option<Test>,
    /// The IRIs of the concepts that are asked for.
    pub iris: Vec<String>,
    /// See [`Concept::is_strict`](proxenos_values::concept::Concept::is_strict).
    pub is_strict: bool,
    /// What `explain` says of it.
    pub summary: String,
}

type LexiconKey = (SchemeId, u64);

/// All the schemes that queries can use.
#[derive(Default)]
pub struct Concepts {
    /// The schemes that a thesaurus adds to.
    extended: HashMap<SchemeId, Lexicon>,
    lexicons: Mutex<HashMap<LexiconKey, Lexicon>>,
    searches: Mutex<HashMap<(LexiconKey, ConceptId, Depth), Arc<ConceptSearch>>>,
}

impl Concepts {
    /// The built-in schemes, and those terms of `thesaurus` that are linked to them.
    pub fn new(thesaurus: &Thesaurus) -> Self {
        let mut concepts = Self::default();
        if thesaurus.has_terms() {
            for id in (0..CONCEPTS.len()).map(SchemeId) {
                if let Some(scheme) = thesaurus.extend(id.built_in().scheme()) {
                    concepts.extended.insert(id, Lexicon::new(scheme.into()));
                }
            }
        }
        concepts
    }

    /// A scheme as the source with these terms uses it.
    pub fn lexicon(&self, id: SchemeId, own: &OwnTerms) -> Lexicon {
        let shared = self.extended.get(&id).unwrap_or_else(|| id.built_in());
        if own.terms.is_empty() {
            return shared.clone();
        }
        let terms = own.terms.iter().filter(|(scheme, ..)| *scheme == id);
        let make = || shared.with_terms(terms.map(|(_, term, concept)| (term.as_str(), *concept)));
        lock(&self.lexicons).entry((id, own.fingerprint)).or_insert_with(make).clone()
    }

    /// Whether `name` spells a concept that has narrower ones.
    pub fn has_narrower(&self, name: &str) -> bool {
        (0..CONCEPTS.len()).any(|id| {
            let lexicon = self.lexicon(SchemeId(id), &OwnTerms::default());
            let scheme = lexicon.scheme();
            scheme.named(name).is_some_and(|concept| scheme.with_narrower(concept).len() > 1)
        })
    }

    /// How to ask the source with these terms for the concept that `name` spells, if it spells one.
    ///
    /// A source's own term names no concept in a query. It would mean something to that source only.
    pub fn search(
        &self,
        id: SchemeId,
        own: &OwnTerms,
        name: &str,
        depth: Depth,
    ) -> Option<Arc<ConceptSearch>> {
        let concept = self.lexicon(id, &OwnTerms::default()).scheme().named(name)?;
        let key = ((id, own.fingerprint), concept, depth);
        if let Some(search) = lock(&self.searches).get(&key) {
            return Some(search.clone());
        }
        let search = Arc::new(ConceptSearch::new(&self.lexicon(id, own), concept, depth));
        let mut searches = lock(&self.searches);
        if searches.len() >= MAX_CACHED_SEARCHES {
            searches.clear();
        }
        searches.insert(key, search.clone());
        Some(search)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ConceptSearch {
    fn new(lexicon: &Lexicon, id: ConceptId, depth: Depth) -> Self {
        let scheme = lexicon.scheme();
        let spellings = lexicon.spellings(id, depth);

        let masks = spellings.masks.iter().map(|mask| Test::text(TextMode::Whole, mask));
        let phrases = spellings.contained.iter().map(|text| Test::text(TextMode::Phrase, text));
        let parts: Vec<_> = masks.chain(phrases).collect();
        let in_parts = (!parts.is_empty()).then(|| {
            let others = spellings.exceptions.iter().map(|text| differs_from(text));
            Test::All([Test::Any(parts)].into_iter().chain(others).collect())
        });

        let mut iris = Vec::new();
        for &concept in &spellings.concepts {
            iris.push(scheme.own_iri(concept));
            iris.extend(scheme[concept].iris.iter().cloned());
        }
        let is_authority = |text: &&String| is_iri_or_number(text);
        let authorities: Vec<_> = spellings.whole.iter().filter(is_authority).cloned().collect();

        let mut summary = format!("the {} {}", scheme.name(), scheme[id].label);
        if spellings.concepts.len() > 1 {
            summary += &format!(" and {} under it", spellings.concepts.len() - 1);
        }
        summary += &format!(", in {} spellings", spellings.whole.len());
        if in_parts.is_some() {
            summary += " or as a part of a value";
        }
        Self {
            spellings: spellings.whole.into(),
            authorities: authorities.into(),
            in_parts,
            iris,
            is_strict: scheme[id].is_strict,
            summary,
        }
    }

    /// The tests of which a value that means the concept passes one.
    pub fn alternatives(&self) -> impl Iterator<Item = Test> {
        [Test::OneOf(self.spellings.clone())].into_iter().chain(self.in_parts.clone())
    }

    /// The tests that a value passes if it is none of the concept's spellings.
    pub fn differences(&self) -> impl Iterator<Item = Test> {
        self.spellings.iter().map(|text| differs_from(text))
    }
}

fn differs_from(text: &str) -> Test {
    Test::text(TextMode::Different, &escape(text))
}

/// Whether `text` is an IRI, or what an authority file's number looks like: `sh85058862`.
pub fn is_iri_or_number(text: &str) -> bool {
    /// A year has fewer.
    const MIN_DIGITS: usize = 5;
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let is_iri = text.contains("://") || text.starts_with("urn:");
    !text.contains(' ') && (is_iri || digits >= MIN_DIGITS)
}

/// MARC's form of an authority's IRI, or the IRI for MARC's form. An IRI lacks its `http://`.
///
/// ```
/// use proxenos_mapping::concepts::other_authority_form;
///
/// assert_eq!(other_authority_form("d-nb.info/gnd/1234567").unwrap(), "(DE-588)1234567");
/// assert_eq!(other_authority_form("(de-588)1234567").unwrap(), "d-nb.info/gnd/1234567");
/// ```
pub fn other_authority_form(text: &str) -> Option<String> {
    let replace = |start: &str, other: &str| {
        let (written, number) = text.split_at_checked(start.len())?;
        written.eq_ignore_ascii_case(start).then(|| format!("{other}{number}"))
    };
    let mut rows = AUTHORITIES.lines().filter_map(|line| line.split_once('\t'));
    rows.find_map(|(code, iri)| replace(code, iri).or_else(|| replace(iri, code)))
}

/// Whether a value with this text and these authorities means no concept of `lexicon`.
pub fn is_in_no_vocabulary(text: &str, authorities: &[String], lexicon: &Lexicon) -> bool {
    !folded(text).is_empty()
        && lexicon.meaning(text).into_concepts().is_empty()
        && authorities.iter().all(|iri| lexicon.spelt(iri).is_none())
}

#[cfg(test)]
mod tests {
    use proxenos_model::{Predicate, Value};

    use super::*;

    fn labels(scheme: &str, text: &str) -> Vec<String> {
        let lexicon = SchemeId::named(scheme).unwrap().built_in();
        let ids = lexicon.meaning(text).into_concepts();
        let mut labels: Vec<_> =
            ids.into_iter().map(|id| lexicon.scheme()[id].label.clone()).collect();
        labels.sort();
        labels
    }

    /// Each scheme's name, a value, and the labels of its concepts.
    const VALUES: &[(&str, &str, &[&str])] = &[
        ("language", "fr", &["French"]),
        ("language", "fre", &["French"]),
        ("language", "FRA", &["French"]),
        ("language", "français", &["French"]),
        ("language", "Französisch", &["French"]),
        ("language", "fr_CA", &["French"]),
        ("language", "http://lexvo.org/id/iso639-3/fra", &["French"]),
        ("language", "https://id.loc.gov/vocabulary/iso639-2/fre", &["French"]),
        ("language", "zh-Hant-TW", &["Chinese"]),
        ("language", "русский", &["Russian"]),
        ("language", "scr", &["Croatian"]),
        ("language", "engfreger", &["English", "French", "German"]),
        ("language", "eng; lat", &["English", "Latin"]),
        ("language", "En latin et en français.", &["French", "Latin"]),
        ("language", "basque", &["Basque"]),
        ("language", "Middle English", &["Middle English"]),
        ("language", "other", &[]),
        ("type", "Paintings.", &["Painting"]),
        ("type", "Målningar", &["Painting"]),
        ("type", "https://vocab.getty.edu/page/aat/300033618", &["Painting"]),
        ("type", "AAT 300033618", &["Painting"]),
        ("type", "StillImage", &["Still image"]),
        ("type", "Male", &[]),
        ("rights", "https://creativecommons.org/licenses/by-nc/4.0/deed.de", &["CC BY-NC 4.0"]),
        ("rights", "Licensed under CC BY 4.0.", &["CC BY 4.0"]),
        ("rights", "http://rightsstatements.org/page/InC/1.0/?language=en", &["In Copyright"]),
    ];

    #[test]
    fn values_mean_their_concepts() {
        for &(scheme, text, expected) in VALUES {
            assert_eq!(labels(scheme, text), expected, "{text}");
        }
    }

    #[test]
    fn a_label_means_its_own_concept() {
        for name in SchemeId::names() {
            let lexicon = SchemeId::named(name).unwrap().built_in();
            for id in lexicon.scheme().ids() {
                let label = &lexicon.scheme()[id].label;
                assert_eq!(lexicon.scheme().named(label), Some(id), "{label}");
            }
        }
    }

    #[test]
    fn the_search_for_a_concept_finds_just_the_values_that_mean_it() {
        let concepts = Concepts::default();
        let further = [("language", "Basa (Cameroon)"), ("rights", "CC BY-NC-ND 4.0")];
        let of_values = VALUES
            .iter()
            .flat_map(|&(scheme, _, labels)| labels.iter().map(move |&label| (scheme, label)));
        for (scheme, label) in of_values.chain(further) {
            let id = SchemeId::named(scheme).unwrap();
            let search = concepts.search(id, &OwnTerms::default(), label, Depth::Alone).unwrap();
            let predicate = Predicate::new(&Test::Any(search.alternatives().collect()));
            for &(_, text, labels) in VALUES.iter().filter(|(other, ..)| *other == scheme) {
                let is_found = predicate.admits(&Value::text(text));
                assert_eq!(is_found, labels.contains(&label), "{label} in {text}");
            }
        }
    }
}
