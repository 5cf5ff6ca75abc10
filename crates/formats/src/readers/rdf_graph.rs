//! Holds the graph of a Turtle or RDF/XML file.
//!
//! The statements about one subject may be anywhere in a file, so each file's graph is held in
//! memory. Each term is stored once, and so is each statement.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use index_vec::IndexVec;
use oxrdf::vocab::xsd;
use oxrdf::{Term, Triple};

use crate::input::{Allowance, AllowanceSpent};

pub(super) const RDF_NAMESPACE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// What a new term counts for, besides its text, and what a new statement counts for.
const BYTES_PER_TERM: usize = 64;
const BYTES_PER_STATEMENT: u64 = 16;
/// Bounds the size of a record that many others point to.
const MAX_REFERRERS: usize = 8;

index_vec::define_index_type! {
    /// A term's position in its graph.
    pub(super) struct TermId = u32;
}

/// A predicate and an object.
pub(super) type Statement = (TermId, TermId);

/// Relative IRIs are resolved against the file's name, so that ids do not depend on the machine.
pub(super) fn base_iri(file_name: &str) -> String {
    let mut iri = String::from("file:///");
    for byte in file_name.bytes() {
        if byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
            iri.push(byte.into());
        } else {
            iri += &format!("%{byte:02X}");
        }
    }
    iri
}

struct Node {
    term: Rc<Term>,
    /// The statements that it is the subject of, in the file's order.
    statements: Vec<Statement>,
    is_object: bool,
    /// The predicates and the subjects of the first statements that it is the object of.
    referrers: Vec<Statement>,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: IndexVec<TermId, Node>,
    ids: HashMap<Rc<Term>, TermId>,
    /// The subjects, in the order of their first statements.
    subjects: Vec<TermId>,
    triples: HashSet<(TermId, Statement)>,
}

impl Graph {
    /// Adds `triple`, unless the graph has it already.
    pub fn add(&mut self, triple: Triple, allowance: &mut Allowance) -> Result<(), AllowanceSpent> {
        let subject = self.intern(triple.subject.into(), allowance)?;
        let predicate = self.intern(triple.predicate.into(), allowance)?;
        let object = self.intern(triple.object, allowance)?;
        if !self.triples.insert((subject, (predicate, object))) {
            return Ok(());
        }
        allowance.spend(BYTES_PER_STATEMENT)?;
        if self.nodes[subject].statements.is_empty() {
            self.subjects.push(subject);
        }
        self.nodes[subject].statements.push((predicate, object));
        let node = &mut self.nodes[object];
        node.is_object = true;
        if !node.term.is_literal() && node.referrers.len() < MAX_REFERRERS {
            node.referrers.push((predicate, subject));
        }
        Ok(())
    }

    fn intern(&mut self, term: Term, allowance: &mut Allowance) -> Result<TermId, AllowanceSpent> {
        let length = expanded_length(&term);
        if let Some(&id) = self.ids.get(&term) {
            allowance.spend_on_name(length)?;
            return Ok(id);
        }
        allowance.spend((BYTES_PER_TERM + length) as u64)?;
        let term = Rc::new(term);
        let node = Node {
            term: term.clone(),
            statements: Vec::new(),
            is_object: false,
            referrers: Vec::new(),
        };
        let id = self.nodes.push(node);
        self.ids.insert(term, id);
        Ok(id)
    }

    /// The subjects that may be records. A blank node that is some statement's object is only a
    /// value.
    pub fn record_subjects(&self) -> impl Iterator<Item = TermId> {
        let is_blank_value = |node: &Node| node.is_object && node.term.is_blank_node();
        self.subjects.iter().copied().filter(move |&id| !is_blank_value(&self.nodes[id]))
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.nodes[id].term
    }

    /// A literal's text or a resource's IRI. A blank node has none.
    pub fn text(&self, id: TermId) -> &str {
        match self.term(id) {
            Term::Literal(literal) => literal.value(),
            Term::NamedNode(iri) => iri.as_str(),
            _ => "",
        }
    }

    pub fn referrers_of(&self, object: TermId) -> &[Statement] {
        &self.nodes[object].referrers
    }

    pub fn statements_about(&self, subject: TermId) -> &[Statement] {
        &self.nodes[subject].statements
    }
}

/// The length of the part of `term` that may have come from a prefix, a base or an outer element.
/// A literal's text is left out, since the file spells that out each time.
pub(super) fn expanded_length(term: &Term) -> usize {
    match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::Literal(literal) => match literal.language() {
            Some(language) => language.len(),
            None if literal.datatype() == xsd::STRING => 0,
            None => literal.datatype().as_str().len(),
        },
        // Each statement about a blank node repeats its label.
        Term::BlankNode(node) => node.as_str().len(),
        #[allow(unreachable_patterns, reason = "a feature of oxrdf adds quoted triples")]
        _ => 0,
    }
}
