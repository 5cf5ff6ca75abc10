//! A user's thesauri, gazetteers and files of links. They say which terms are under a term, and
//! which IRIs name the same thing.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::io::BufRead;
use std::ops::Bound;

use index_vec::IndexVec;
use oxrdf::{Literal, Term};
use oxrdfio::RdfParser;
use proxenos_values::concept::Scheme;
use proxenos_values::text::folded;

use crate::rdf_syntax::{detect_format, strip_bom};

/// Why a file could not be added to a [`Thesaurus`].
#[derive(Debug, thiserror::Error)]
pub enum ThesaurusError {
    /// The file cannot be read, or is not RDF.
    #[error("cannot read the vocabulary {file}: {cause}")]
    Unreadable {
        /// The file's name.
        file: String,
        /// The reader's or the parser's message.
        cause: String,
    },
    /// The named file uses none of the properties in `rules/thesaurus.table`.
    #[error("{0} has no SKOS labels or hierarchy, no places and no owl:sameAs")]
    Empty(String),
}

index_vec::define_index_type! {
    /// A position in [`Thesaurus::nodes`].
    struct RdfNodeId = usize;
}

/// What the files say about one RDF node: a term, or a label that is a node, as in SKOS-XL.
#[derive(Default)]
struct RdfNode {
    /// Empty for a blank node.
    iri: String,
    /// A preferred one comes first.
    labels: Vec<String>,
    has_preferred_label: bool,
    /// Label nodes, whose `forms` are further labels of this term.
    label_nodes: Vec<RdfNodeId>,
    /// The texts of a label node.
    forms: Vec<String>,
    narrower: Vec<RdfNodeId>,
    same_as: Vec<RdfNodeId>,
}

/// The terms of all the files that have been read.
#[derive(Default)]
pub struct Thesaurus {
    nodes: IndexVec<RdfNodeId, RdfNode>,
    by_iri: BTreeMap<String, RdfNodeId>,
    /// The terms for each label, by its folded words.
    by_label: HashMap<String, Vec<RdfNodeId>>,
}

/// The links that a search of the thesaurus follows.
#[derive(Clone, Copy, PartialEq)]
enum Follow {
    SameAs,
    SameAsAndNarrower,
}

/// What each RDF property means, such as `label` or `broader`, by the property's IRI.
fn property_meanings() -> HashMap<&'static str, &'static str> {
    let rows = proxenos_rules::THESAURUS.lines().filter(|line| !line.starts_with('#'));
    rows.filter_map(|row| row.split_once(' ')).map(|(meaning, iri)| (iri.trim(), meaning)).collect()
}

/// `Leeds` for `Leeds (England)`. The parentheses only tell a term from its homonyms.
fn without_qualifier(label: &str) -> &str {
    match label.rsplit_once(" (") {
        Some((plain, qualifier)) if qualifier.ends_with(')') => plain,
        _ => label,
    }
}

impl Thesaurus {
    /// Adds a file of RDF/XML, Turtle or N-Triples. `file` is what error messages call it.
    pub fn read(&mut self, file: &str, mut content: impl BufRead) -> Result<(), ThesaurusError> {
        let unreadable = |cause: String| ThesaurusError::Unreadable { file: file.into(), cause };
        let start = content.fill_buf().map_err(|error| unreadable(error.to_string()))?;
        let format = detect_format(strip_bom(start));
        let bom_length = start.len() - strip_bom(start).len();
        content.consume(bom_length);

        let meanings = property_meanings();
        let mut blank_nodes = HashMap::new();
        let mut is_empty = true;
        for statement in RdfParser::from_format(format).lenient().for_reader(content) {
            let statement = statement.map_err(|error| unreadable(error.to_string()))?;
            let Some(&meaning) = meanings.get(statement.predicate.as_str()) else { continue };
            is_empty = false;
            let subject = self.intern(statement.subject.into(), &mut blank_nodes);
            match statement.object {
                Term::Literal(text) => self.add_text(subject, meaning, &text),
                object => {
                    let object = self.intern(object, &mut blank_nodes);
                    self.add_link(subject, meaning, object);
                }
            }
        }
        self.index_labels();
        if is_empty { Err(ThesaurusError::Empty(file.into())) } else { Ok(()) }
    }

    /// The id of `node`, which is added if it is new. A blank node is known within one file only.
    fn intern(&mut self, node: Term, blank_nodes: &mut HashMap<Term, RdfNodeId>) -> RdfNodeId {
        let next = self.nodes.next_idx();
        let (id, iri) = match node {
            Term::NamedNode(iri) => {
                (*self.by_iri.entry(iri.as_str().into()).or_insert(next), iri.into_string())
            }
            blank => (*blank_nodes.entry(blank).or_insert(next), String::new()),
        };
        if id == next {
            self.nodes.push(RdfNode { iri, ..RdfNode::default() });
        }
        id
    }

    fn add_text(&mut self, subject: RdfNodeId, meaning: &str, literal: &Literal) {
        let node = &mut self.nodes[subject];
        let text = literal.value().to_owned();
        // The built-in concepts have English labels, so a facet shows an English one if it can.
        let is_english = literal.language().is_none_or(|language| language.starts_with("en"));
        match meaning {
            "preferred" if is_english || !node.has_preferred_label => {
                node.has_preferred_label = true;
                node.labels.insert(0, text);
            }
            "preferred" | "label" => node.labels.push(text),
            "form" => node.forms.push(text),
            _ => {}
        }
    }

    fn add_link(&mut self, subject: RdfNodeId, meaning: &str, object: RdfNodeId) {
        match meaning {
            "preferred" | "label" => self.nodes[subject].label_nodes.push(object),
            "broader" => self.nodes[object].narrower.push(subject),
            "narrower" => self.nodes[subject].narrower.push(object),
            "same" => {
                self.nodes[subject].same_as.push(object);
                self.nodes[object].same_as.push(subject);
            }
            _ => {}
        }
    }

    fn labels(&self, term: RdfNodeId) -> impl Iterator<Item = &str> {
        let RdfNode { labels, label_nodes, .. } = &self.nodes[term];
        let forms = label_nodes.iter().flat_map(|&node| &self.nodes[node].forms);
        labels.iter().chain(forms).map(String::as_str)
    }

    fn index_labels(&mut self) {
        let mut by_label: HashMap<_, Vec<_>> = HashMap::new();
        for term in self.nodes.indices() {
            let labels = self.labels(term).flat_map(|label| [label, without_qualifier(label)]);
            for key in labels.map(folded).collect::<HashSet<_>>() {
                by_label.entry(key).or_default().push(term);
            }
        }
        self.by_label = by_label;
    }

    /// Whether any term has a label. Files of links alone have none.
    pub fn has_terms(&self) -> bool {
        !self.by_label.is_empty()
    }

    /// The terms in `start`, and all that can be reached from them.
    fn reachable(&self, start: Vec<RdfNodeId>, follow: Follow) -> HashSet<RdfNodeId> {
        let mut found = HashSet::new();
        let mut pending = start;
        while let Some(term) = pending.pop() {
            if found.insert(term) {
                pending.extend(&self.nodes[term].same_as);
                if follow == Follow::SameAsAndNarrower {
                    pending.extend(&self.nodes[term].narrower);
                }
            }
        }
        found
    }

    /// Finds the terms that have `name` as a label or as their IRI, and all terms under those.
    /// Returns their folded labels, in all languages, and their IRIs.
    pub fn narrower_terms(&self, name: &str) -> (BTreeSet<String>, BTreeSet<&str>) {
        let labelled = self.by_label.get(&folded(name)).into_iter().flatten();
        let named = labelled.chain(self.by_iri.get(name)).copied().collect();
        let mut labels = BTreeSet::new();
        let mut iris = BTreeSet::new();
        for term in self.reachable(named, Follow::SameAsAndNarrower) {
            labels.extend(self.labels(term).map(without_qualifier).map(folded));
            iris.insert(self.nodes[term].iri.as_str());
        }
        // A label may have no words, and a blank node has no IRI.
        labels.remove("");
        iris.remove("");
        (labels, iris)
    }

    /// A copy of `scheme` with the terms that are linked to its concepts, or `None` if none is.
    ///
    /// A term that is the same as a concept gives it further spellings. A term under it becomes a
    /// narrower concept.
    pub(crate) fn extend(&self, scheme: &Scheme) -> Option<Scheme> {
        let known =
            self.by_iri.iter().filter_map(|(iri, &term)| Some((term, scheme.with_iri(iri)?)));
        let mut pending: VecDeque<_> = known.collect();
        if pending.is_empty() {
            return None;
        }
        let mut scheme = scheme.clone();
        let mut concepts: HashMap<_, _> = pending.iter().copied().collect();
        while let Some((term, concept)) = pending.pop_front() {
            let node = &self.nodes[term];
            for label in self.labels(term).flat_map(|label| [label, without_qualifier(label)]) {
                scheme.add_spelling(concept, label);
            }
            if !node.iri.is_empty() && node.iri != scheme.own_iri(concept) {
                scheme.add_iri(concept, &node.iri);
            }
            for &same in &node.same_as {
                if let Entry::Vacant(entry) = concepts.entry(same) {
                    pending.push_front((same, *entry.insert(concept)));
                }
            }
            for &narrower in &node.narrower {
                let label = self.labels(narrower).next().unwrap_or(&self.nodes[narrower].iri);
                let lower = *concepts.entry(narrower).or_insert_with(|| {
                    let lower = scheme.named(label).unwrap_or_else(|| scheme.add_concept(label));
                    pending.push_back((narrower, lower));
                    lower
                });
                scheme.add_broader(lower, concept);
            }
        }
        Some(scheme)
    }

    /// The other IRIs of the thing that `iri` names.
    pub fn aliases(&self, iri: &str) -> Vec<&str> {
        let Some(&term) = self.by_iri.get(iri) else { return Vec::new() };
        let same = self.reachable(vec![term], Follow::SameAs);
        let iris = same.into_iter().map(|other| self.nodes[other].iri.as_str());
        iris.filter(|other| *other != iri && !other.is_empty()).collect()
    }

    /// Whether some IRI that starts with `prefix` has an alias.
    pub fn has_aliases(&self, prefix: &str) -> bool {
        self.by_iri
            .range::<str, _>((Bound::Included(prefix), Bound::Unbounded))
            .take_while(|(iri, _)| iri.starts_with(prefix))
            .any(|(_, &term)| !self.nodes[term].same_as.is_empty())
    }
}
