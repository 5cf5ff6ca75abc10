//! Turns an RDF graph into records, for the Turtle and RDF/XML readers.
//!
//! A subject becomes an `rdf:Description` element, with a child for each value:
//!
//! ```text
//! <a> dc:creator <b> .          <rdf:Description>
//! <b> rdfs:label "Vane" .         <dc:creator about="b" label="Vane">Vane</dc:creator>
//!                               </rdf:Description>
//! ```
//!
//! A subject that points to the record may be a child too: `<referrer by="aggregatedCHO">`, with a
//! child for each of its own values.

use std::collections::HashMap;

use oxrdf::Term;

use super::rdf_graph::{Graph, RDF_NAMESPACE, TermId};
use crate::context::{ReadContext, RecordTooLarge};
use crate::sink::SinkClosed;
use crate::tree::{MAX_RECORD_BYTES, NodeId, Tree};

/// The local names of the properties that label a resource where it is a value, best first.
const LABEL_PROPERTIES: [&str; 8] =
    ["value", "prefLabel", "providedLabel", "label", "name", "fn", "org", "title"];

/// The element for a subject that points to the record. It is added only for a layout that names it.
const REFERRER: &str = "referrer";

/// Bounds the work for a much-described resource that many records point to.
const MAX_ATTRIBUTES: usize = 32;
/// How far a value is followed through blank nodes and lists.
const MAX_DEPTH: usize = 3;
/// Ends a malformed list that runs in a circle.
const MAX_LIST_LENGTH: usize = 1000;

/// What it counts for to visit a term, or to copy it from the cache.
const BYTES_PER_STEP: usize = 16;
/// Each record repeats the labels of the resources that it points to, and what is known of them.
/// That draws on the file's allowance only above these amounts, which real records stay below.
const FREE_LABEL_BYTES: usize = 16 << 10;
const FREE_RECORD_BYTES: usize = 4 << 20;

/// Passes on each subject that the layout selects.
pub(super) fn emit_records(graph: &Graph, context: &mut ReadContext) -> Result<(), SinkClosed> {
    let records = &context.layout.records;
    let mut builder = RecordBuilder::new(graph, context.layout.names_element(REFERRER));
    for subject in graph.record_subjects() {
        builder.max_bytes =
            FREE_RECORD_BYTES + context.allowance.cap(MAX_RECORD_BYTES - FREE_RECORD_BYTES);
        let built = builder.build(subject);
        if let Err(error) = context.allowance.settle(builder.cost()) {
            context.abandon_file(None, error);
            break;
        }
        let tree = &mut builder.tree;
        if let Err(error) = built {
            context.report_unreadable(None, format_args!("{error}; the record is left out"));
        } else if records.choices.is_empty() || context.matches(tree, records, NodeId::ROOT) {
            let id = graph.term(subject).is_named_node().then(|| graph.text(subject).to_owned());
            context.emit_tree(tree, id)?;
        }
    }
    Ok(())
}

struct RecordBuilder<'g> {
    graph: &'g Graph,
    tree: Tree,
    with_referrers: bool,
    /// The results of [`Self::texts`] for much-described resources, by resource and depth.
    cache: HashMap<(TermId, usize), Vec<TermId>>,
    /// The size at which the current record is given up.
    max_bytes: usize,
    /// The counts for the current record.
    steps: usize,
    label_bytes: usize,
    cached_bytes: usize,
}

impl<'g> RecordBuilder<'g> {
    fn new(graph: &'g Graph, with_referrers: bool) -> Self {
        Self {
            graph,
            with_referrers,
            tree: Tree::default(),
            cache: HashMap::new(),
            max_bytes: MAX_RECORD_BYTES,
            steps: 0,
            label_bytes: 0,
            cached_bytes: 0,
        }
    }

    fn record_bytes(&self) -> usize {
        self.tree.memory_size() + self.steps * BYTES_PER_STEP
    }

    /// What the current record takes from the file's allowance.
    fn cost(&self) -> u64 {
        let labels = self.label_bytes.saturating_sub(FREE_LABEL_BYTES);
        let record = self.record_bytes().saturating_sub(FREE_RECORD_BYTES);
        (labels.max(record) + self.cached_bytes) as u64
    }

    fn take_steps(&mut self, count: usize) -> Result<(), RecordTooLarge> {
        self.steps += count;
        if self.record_bytes() > self.max_bytes { Err(RecordTooLarge) } else { Ok(()) }
    }

    fn build(&mut self, subject: TermId) -> Result<(), RecordTooLarge> {
        let graph = self.graph;
        self.steps = 0;
        self.label_bytes = 0;
        self.cached_bytes = 0;
        self.tree.clear();
        self.tree.open(RDF_NAMESPACE, "Description");
        self.push_values(subject)?;
        if self.with_referrers {
            for &(predicate, referrer) in graph.referrers_of(subject) {
                self.tree.open("", REFERRER);
                self.tree.push_attribute("by", local_name(graph.text(predicate)));
                self.push_values(referrer)?;
                self.tree.close();
            }
        }
        self.tree.close();
        Ok(())
    }

    fn push_values(&mut self, subject: TermId) -> Result<(), RecordTooLarge> {
        let graph = self.graph;
        for &(predicate, object) in graph.statements_about(subject) {
            let (namespace, name) = split_iri(graph.text(predicate));
            for text in self.texts(object, MAX_DEPTH)? {
                self.take_steps(1)?;
                if text != object {
                    self.label_bytes += graph.text(text).len();
                }
                self.tree.open(namespace, name);
                self.push_attributes(object)?;
                self.tree.push_text(graph.text(text));
                self.tree.close();
            }
        }
        Ok(())
    }

    /// Adds what is known of a value as attributes, so that it is no part of the value's text.
    fn push_attributes(&mut self, value: TermId) -> Result<(), RecordTooLarge> {
        let graph = self.graph;
        if let Term::Literal(literal) = graph.term(value)
            && let Some(language) = literal.language()
        {
            self.tree.push_attribute("lang", language);
        }
        if let Term::NamedNode(iri) = graph.term(value) {
            self.tree.push_attribute("about", iri.as_str());
        }
        for &(predicate, object) in graph.statements_about(value).iter().take(MAX_ATTRIBUTES) {
            for text in self.texts(object, 1)? {
                self.take_steps(1)?;
                self.tree.push_attribute(local_name(graph.text(predicate)), graph.text(text));
            }
        }
        Ok(())
    }

    /// The terms whose texts stand for `value` in a field: a literal itself, else the resource's
    /// labels, else its IRI. For a blank node with no label, they are the members of its list, or
    /// else all its values. At most `depth` statements are followed.
    fn texts(&mut self, value: TermId, depth: usize) -> Result<Vec<TermId>, RecordTooLarge> {
        self.take_steps(1)?;
        if self.graph.statements_about(value).len() <= MAX_ATTRIBUTES {
            return self.find_texts(value, depth);
        }
        if let Some(texts) = self.cache.get(&(value, depth)).cloned() {
            self.take_steps(texts.len())?;
            return Ok(texts);
        }
        let texts = self.find_texts(value, depth)?;
        self.cached_bytes += size_of_val(texts.as_slice());
        self.cache.insert((value, depth), texts.clone());
        Ok(texts)
    }

    fn find_texts(&mut self, value: TermId, depth: usize) -> Result<Vec<TermId>, RecordTooLarge> {
        if depth > 0 {
            for label_property in LABEL_PROPERTIES {
                let labels = self.property_texts(value, depth, |name| name == label_property)?;
                if !labels.is_empty() {
                    return Ok(labels);
                }
            }
        }
        if !self.graph.term(value).is_blank_node() {
            Ok(vec![value])
        } else if depth == 0 {
            Ok(Vec::new())
        } else if self.rdf_property(value, "first").is_some() {
            self.list_texts(value, depth)
        } else {
            self.property_texts(value, depth, |name| name != "type")
        }
    }

    /// The texts of those properties of `subject` whose local name is wanted.
    fn property_texts(
        &mut self,
        subject: TermId,
        depth: usize,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<TermId>, RecordTooLarge> {
        let graph = self.graph;
        let mut texts = Vec::new();
        for &(predicate, object) in graph.statements_about(subject) {
            if is_wanted(local_name(graph.text(predicate))) {
                texts.extend(self.texts(object, depth - 1)?);
            }
        }
        Ok(texts)
    }

    /// The texts of the members of the `rdf:List` that `head` starts.
    fn list_texts(&mut self, head: TermId, depth: usize) -> Result<Vec<TermId>, RecordTooLarge> {
        let mut texts = Vec::new();
        let mut cell = head;
        for _ in 0..MAX_LIST_LENGTH {
            self.take_steps(self.graph.statements_about(cell).len())?;
            if let Some(member) = self.rdf_property(cell, "first") {
                texts.extend(self.texts(member, depth - 1)?);
            }
            let Some(rest) = self.rdf_property(cell, "rest") else { break };
            cell = rest;
        }
        Ok(texts)
    }

    /// The first value that `subject` has for the property `rdf:NAME`.
    fn rdf_property(&self, subject: TermId, name: &str) -> Option<TermId> {
        let is_wanted = |predicate| split_iri(self.graph.text(predicate)) == (RDF_NAMESPACE, name);
        let mut statements = self.graph.statements_about(subject).iter();
        statements.find(|&&(predicate, _)| is_wanted(predicate)).map(|&(_, object)| object)
    }
}

/// Splits an IRI into its namespace and its local name.
fn split_iri(iri: &str) -> (&str, &str) {
    iri.split_at(iri.rfind(['#', '/']).map_or(0, |separator| separator + 1))
}

fn local_name(iri: &str) -> &str {
    split_iri(iri).1
}
