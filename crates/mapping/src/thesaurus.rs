//! What thesauri, gazetteers and files of links say: the terms under a term, and which IRIs name
//! one thing.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::io::BufRead;
use std::ops::Bound;

use oxrdf::Term;
use oxrdfio::{RdfFormat, RdfParser};
use proxenos_values::text::folded;

const TABLE: &str = proxenos_rules::THESAURUS;

#[derive(Debug, thiserror::Error)]
pub enum ThesaurusError {
    #[error("cannot read the vocabulary {file}: {cause}")]
    Unreadable { file: String, cause: String },
    #[error("{0} has no SKOS labels or hierarchy, no places and no owl:sameAs")]
    Empty(String),
}

/// A position in [`Thesaurus::terms`].
type TermId = usize;

#[derive(Default)]
struct Entry {
    /// Empty for a blank node.
    iri: String,
    labels: Vec<String>,
    /// The nodes whose forms are further labels.
    label_nodes: Vec<TermId>,
    forms: Vec<String>,
    narrower: Vec<TermId>,
    same: Vec<TermId>,
}

#[derive(Default)]
pub struct Thesaurus {
    terms: Vec<Entry>,
    by_iri: BTreeMap<String, TermId>,
    /// By their folded words.
    by_label: HashMap<String, Vec<TermId>>,
}

/// `Leeds (England)` is also `Leeds`: the brackets only tell it from other terms.
fn without_qualifier(label: &str) -> &str {
    label
        .rsplit_once(" (")
        .filter(|(_, rest)| rest.ends_with(')'))
        .map_or(label, |(plain, _)| plain)
}

impl Thesaurus {
    /// Adds a file of RDF/XML, Turtle or N-Triples.
    pub fn read(&mut self, file: &str, mut content: impl BufRead) -> Result<(), ThesaurusError> {
        let unreadable = |cause: String| ThesaurusError::Unreadable { file: file.into(), cause };
        let start = content.fill_buf().map_err(|error| unreadable(error.to_string()))?;
        let text = start.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(start);
        let is_xml = [&b"<?"[..], b"<!", b"<rdf:"]
            .iter()
            .any(|mark| text.trim_ascii_start().starts_with(mark));
        let mark = start.len() - text.len();
        content.consume(mark);
        let lines = TABLE
            .lines()
            .filter(|line| !line.starts_with('#'))
            .filter_map(|line| line.split_once(' '));
        let meanings: HashMap<_, _> = lines.map(|(meaning, iri)| (iri.trim(), meaning)).collect();
        let parser =
            RdfParser::from_format(if is_xml { RdfFormat::RdfXml } else { RdfFormat::Turtle });
        let (mut blanks, mut says_something) = (HashMap::new(), false);
        for statement in parser.lenient().for_reader(content) {
            let statement = statement.map_err(|error| unreadable(error.to_string()))?;
            let Some(&meaning) = meanings.get(statement.predicate.as_str()) else { continue };
            says_something = true;
            let subject = self.term(statement.subject.into(), &mut blanks);
            match (meaning, statement.object) {
                ("label", Term::Literal(text)) => {
                    self.terms[subject].labels.push(text.value().into())
                }
                ("form", Term::Literal(text)) => {
                    self.terms[subject].forms.push(text.value().into())
                }
                (_, Term::Literal(_)) => {}
                (_, object) => {
                    let object = self.term(object, &mut blanks);
                    self.relate(subject, meaning, object);
                }
            }
        }
        self.index_labels();
        if says_something { Ok(()) } else { Err(ThesaurusError::Empty(file.into())) }
    }

    fn term(&mut self, node: Term, blanks: &mut HashMap<Term, TermId>) -> TermId {
        let next = self.terms.len();
        let (id, iri) = match node {
            Term::NamedNode(iri) => {
                (*self.by_iri.entry(iri.as_str().into()).or_insert(next), iri.into_string())
            }
            blank => (*blanks.entry(blank).or_insert(next), String::new()),
        };
        self.terms.extend((id == next).then(|| Entry { iri, ..Entry::default() }));
        id
    }

    fn relate(&mut self, subject: TermId, meaning: &str, object: TermId) {
        match meaning {
            "label" => self.terms[subject].label_nodes.push(object),
            "broader" => self.terms[object].narrower.push(subject),
            "narrower" => self.terms[subject].narrower.push(object),
            "same" => {
                self.terms[subject].same.push(object);
                self.terms[object].same.push(subject);
            }
            _ => {}
        }
    }

    fn labels(&self, term: TermId) -> impl Iterator<Item = &str> {
        let Entry { labels, label_nodes, .. } = &self.terms[term];
        let forms = label_nodes.iter().flat_map(|&node| &self.terms[node].forms);
        labels.iter().chain(forms).map(String::as_str)
    }

    fn index_labels(&mut self) {
        let mut by_label: HashMap<_, Vec<_>> = HashMap::new();
        for term in 0..self.terms.len() {
            let keys: HashSet<_> =
                self.labels(term).flat_map(|l| [l, without_qualifier(l)]).map(folded).collect();
            keys.into_iter().for_each(|key| by_label.entry(key).or_default().push(term));
        }
        self.by_label = by_label;
    }

    pub fn has_terms(&self) -> bool {
        !self.by_label.is_empty()
    }

    fn reach(&self, start: Vec<TermId>, goes_down: bool) -> HashSet<TermId> {
        let (mut found, mut pending) = (HashSet::new(), start);
        while let Some(term) = pending.pop() {
            if found.insert(term) {
                let Entry { same, narrower, .. } = &self.terms[term];
                pending.extend(same.iter().chain(narrower.iter().filter(|_| goes_down)));
            }
        }
        found
    }

    /// The folded labels, in all languages, of the terms that `name` is a label or the IRI of and of
    /// all terms under those. Then those terms' IRIs.
    pub fn under(&self, name: &str) -> (BTreeSet<String>, BTreeSet<&str>) {
        let labelled = self.by_label.get(&folded(name)).into_iter().flatten();
        let terms = self.reach(labelled.chain(self.by_iri.get(name)).copied().collect(), true);
        let labels =
            terms.iter().flat_map(|&term| self.labels(term)).map(without_qualifier).map(folded);
        let iris = terms.iter().map(|&term| self.terms[term].iri.as_str());
        (
            labels.filter(|words| !words.is_empty()).collect(),
            iris.filter(|iri| !iri.is_empty()).collect(),
        )
    }

    /// The other IRIs of the thing that `iri` names.
    pub fn aliases(&self, iri: &str) -> Vec<&str> {
        let Some(&term) = self.by_iri.get(iri) else { return Vec::new() };
        let same = self.reach(vec![term], false).into_iter().map(|other| &*self.terms[other].iri);
        same.filter(|other| *other != iri && !other.is_empty()).collect()
    }

    /// Whether some IRI that starts so has another.
    pub fn has_aliases(&self, start: &str) -> bool {
        let later = self.by_iri.range::<str, _>((Bound::Included(start), Bound::Unbounded));
        later
            .take_while(|(iri, _)| iri.starts_with(start))
            .any(|(_, &term)| !self.terms[term].same.is_empty())
    }
}
