//! One vocabulary: its concepts, their hierarchy and their spellings.

use std::collections::{HashMap, HashSet};
use std::ops::Index;

use super::template::Template;
use crate::text::{Phrase, Word, Words, folded};

/// A concept's position in its [`Scheme`]. Adding to a scheme changes no position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConceptId(usize);

/// One language, type or licence.
#[derive(Clone, Debug, Default)]
pub struct Concept {
    /// What a facet calls it. It is one of its spellings.
    pub label: String,
    /// What other vocabularies call it. The first is the best known.
    pub iris: Vec<String>,
    /// The concepts directly above it.
    pub broader: Vec<ConceptId>,
    /// Whether a search for its name must not find values that merely have the name's words, as
    /// `CC BY-NC` has those of `CC BY`.
    pub is_strict: bool,
    pub(super) narrower: Vec<ConceptId>,
    /// The whole values that mean it, apart from its label and those made from its codes.
    pub(super) spellings: Vec<String>,
    /// The texts that mean it wherever they stand in a value.
    pub(super) contained: Vec<String>,
    /// Each after the key of its kind.
    pub(super) codes: Vec<(String, String)>,
}

/// A vocabulary of concepts. A spelling means one of them: the first that was given it.
#[derive(Clone, Default)]
pub struct Scheme {
    pub(super) name: String,
    pub(super) concepts: Vec<Concept>,
    /// By the folded spelling.
    pub(super) by_spelling: HashMap<String, ConceptId>,
    /// The folded spellings that are narrower than their concept, and so are no name of it.
    pub(super) included: HashSet<String>,
    pub(super) templates: Vec<Template>,
    /// For each key, the concepts by their codes.
    by_code: HashMap<String, HashMap<String, ConceptId>>,
    /// The contained texts, by their first word.
    by_first_word: HashMap<String, Vec<(Phrase, ConceptId)>>,
    /// The start of some IRIs, and another start that they may be written with.
    pub(super) aliases: Vec<(String, String)>,
}

impl Index<ConceptId> for Scheme {
    type Output = Concept;

    fn index(&self, id: ConceptId) -> &Concept {
        &self.concepts[id.0]
    }
}

/// Building a scheme.
impl Scheme {
    pub(super) fn empty(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Adds a concept, whose label becomes its spelling unless that is another concept's name.
    pub fn add_concept(&mut self, label: &str) -> ConceptId {
        let id = ConceptId(self.concepts.len());
        self.concepts.push(Concept { label: label.to_owned(), ..Concept::default() });
        self.claim(id, folded(label));
        id
    }

    /// Adds a spelling to a concept. It is ignored if it has no word, or is a name already.
    pub fn add_spelling(&mut self, id: ConceptId, spelling: &str) {
        if self.claim(id, folded(spelling)) {
            self.concepts[id.0].spellings.push(spelling.to_owned());
        }
    }

    /// A name takes the place of a term that a broader concept only included.
    fn claim(&mut self, id: ConceptId, key: String) -> bool {
        let is_free = self.included.remove(&key) || !self.by_spelling.contains_key(&key);
        let is_claimed = is_free && !key.is_empty();
        if is_claimed {
            self.by_spelling.insert(key, id);
        }
        is_claimed
    }

    /// Adds an IRI to a concept, and makes a spelling of each way to write it.
    pub fn add_iri(&mut self, id: ConceptId, iri: &str) {
        if !self[id].iris.iter().any(|known| known == iri) {
            self.concepts[id.0].iris.push(iri.to_owned());
        }
        for form in self.forms_of(iri) {
            self.add_spelling(id, &form);
        }
    }

    /// Adds a narrower term that has no concept of its own, as `nautical chart` is to Map. A search
    /// for the concept finds it, but a search for the term does not find all of the concept.
    pub(super) fn add_included(&mut self, id: ConceptId, term: &str) {
        for form in self.forms_of(term) {
            if !self.by_spelling.contains_key(&folded(&form)) {
                self.add_spelling(id, &form);
                self.included.insert(folded(&form));
            }
        }
    }

    /// `text`, and the other ways to write it if it is an IRI.
    fn forms_of(&self, text: &str) -> Vec<String> {
        let mut forms = vec![text.to_owned()];
        forms.extend(text.strip_prefix("http://").map(|rest| format!("https://{rest}")));
        for (start, alias) in &self.aliases {
            forms.extend(text.strip_prefix(start).map(|rest| format!("{alias}{rest}")));
        }
        forms
    }

    /// Puts a concept under another.
    pub fn add_broader(&mut self, id: ConceptId, broader: ConceptId) {
        if id != broader && !self[id].broader.contains(&broader) {
            self.concepts[id.0].is_strict |= self[broader].is_strict;
            self.concepts[id.0].broader.push(broader);
            self.concepts[broader.0].narrower.push(id);
        }
    }

    pub(super) fn make_strict(&mut self, id: ConceptId) {
        self.concepts[id.0].is_strict = true;
    }

    pub(super) fn add_code(&mut self, id: ConceptId, key: &str, code: &str) {
        self.by_code.entry(key.to_owned()).or_default().insert(code.to_owned(), id);
        self.concepts[id.0].codes.push((key.to_owned(), code.to_owned()));
    }

    pub(super) fn add_contained(&mut self, id: ConceptId, text: &str) {
        self.add_spelling(id, text);
        let key = folded(text);
        let phrase = Phrase::new(key.split(' ').map(|word| Word::Plain(word.into())).collect());
        let first_word = key.split(' ').next().unwrap_or_default();
        self.by_first_word.entry(first_word.to_owned()).or_default().push((phrase, id));
        self.concepts[id.0].contained.push(key);
    }
}

/// Looking concepts up.
impl Scheme {
    /// What the rules call the scheme, such as `language`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Every concept, in the order in which they were added.
    pub fn ids(&self) -> impl Iterator<Item = ConceptId> + use<> {
        (0..self.concepts.len()).map(ConceptId)
    }

    /// The concept that `text` is a name of.
    pub fn named(&self, text: &str) -> Option<ConceptId> {
        let key = folded(text);
        if self.included.contains(&key) { None } else { self.with_folded(&key) }
    }

    /// The IRI that every concept has: `urn:proxenos:type:oil-painting`.
    pub fn own_iri(&self, id: ConceptId) -> String {
        format!("urn:proxenos:{}:{}", self.name, folded(&self[id].label).replace(' ', "-"))
    }

    /// The concept that has `iri`, as its own or from another vocabulary.
    pub fn with_iri(&self, iri: &str) -> Option<ConceptId> {
        match iri.strip_prefix("urn:proxenos:").and_then(|rest| rest.split_once(':')) {
            Some((scheme, label)) if scheme == self.name => self.named(label),
            Some(_) => None,
            None => self.named(iri),
        }
    }

    /// `id`, and then all concepts under it, nearest first.
    pub fn with_narrower(&self, id: ConceptId) -> Vec<ConceptId> {
        let mut found = vec![id];
        let mut is_found = vec![false; self.concepts.len()];
        is_found[id.0] = true;
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            for &narrower in &self[id].narrower {
                if !std::mem::replace(&mut is_found[narrower.0], true) {
                    found.push(narrower);
                }
            }
            next += 1;
        }
        found
    }

    pub(super) fn with_folded(&self, value: &str) -> Option<ConceptId> {
        let mut whole = self.templates.iter().filter(|template| !template.is_mask());
        let by_template = || whole.find_map(|template| self.by_template(template, value));
        self.by_spelling.get(value).copied().or_else(by_template)
    }

    fn by_template(&self, template: &Template, value: &str) -> Option<ConceptId> {
        self.by_code.get(&template.key)?.get(template.code_in(value)?).copied()
    }

    /// The concepts whose mask a value fits, and those whose text it contains.
    pub(super) fn in_parts(&self, words: &Words) -> Vec<ConceptId> {
        let mut found = Vec::new();
        for form in words.whole_forms() {
            let masks = self.templates.iter().filter(|template| template.is_mask());
            found.extend(masks.filter_map(|template| self.by_template(template, &form)));
        }
        if !self.by_first_word.is_empty() {
            for (word, _) in (0..words.len()).flat_map(|start| words.starting_at(start)) {
                for (phrase, id) in self.by_first_word.get(&*word).into_iter().flatten() {
                    if !found.contains(id) && phrase.occurs_in(words) {
                        found.push(*id);
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
