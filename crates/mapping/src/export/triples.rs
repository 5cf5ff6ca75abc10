//! The statements about one record.

use std::collections::HashSet;

use index_vec::IndexVec;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term, Triple};
use proxenos_model::{Entry, Reading, Record, Value};
use proxenos_values::date::{Day, Interval};

use super::iri::{
    Base, {self},
};
use crate::ontology::{Class, NAMESPACE, Ontology, Property, Qualifier, crm_iri};
use crate::path::Kind;
use crate::rules::{Content, Crosswalk, Edge, Node, NodeId, Scope, Target, WHOLE, collections_of};

pub const DCTERMS: &str = "http://purl.org/dc/terms/";
pub const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";

/// Describes the records of one source.
pub struct Describer<'a> {
    source: &'a str,
    crosswalk: &'a Crosswalk,
    ontology: &'a Ontology,
    base: &'a Base,
    segments: IndexVec<NodeId, String>,
    /// The name of the source's collections.
    collections: String,
    /// The source describes itself as a collection, which each record is then part of.
    pub is_described: bool,
}

/// One instance of a scope: the record, an occurrence or a value.
#[derive(Clone)]
struct Instance<'r> {
    entry: &'r Entry,
    value: Option<&'r Value>,
    /// An IRI under the record's own. The nodes below are named from it, even if this one is not.
    iri: String,
}

struct Description<'d, 'a> {
    of: &'d Describer<'a>,
    triples: Vec<Triple>,
    /// The kinds that have been described already.
    kinds: &'d mut HashSet<String>,
}

impl<'a> Describer<'a> {
    pub fn new(
        source: &'a str,
        crosswalk: &'a Crosswalk,
        ontology: &'a Ontology,
        base: &'a Base,
    ) -> Self {
        Self {
            source,
            crosswalk,
            ontology,
            base,
            segments: iri::segments(&crosswalk.graph, ontology),
            collections: collections_of(source),
            is_described: false,
        }
    }

    pub fn describe(&self, record: &Record, kinds: &mut HashSet<String>) -> Vec<Triple> {
        let root = self.crosswalk.graph.roots[self.crosswalk.case_of(record)];
        let iri = self.base.record(self.source, &record.id);
        let whole = Instance { entry: &record.content, value: None, iri };
        let mut description = Description { of: self, triples: Vec::new(), kinds };
        let own = named(&whole.iri);
        // Links go by id, so a record that they may point to keeps the IRI made from its id.
        let is_target = self.crosswalk.is_collections || !self.crosswalk.graph.links.is_empty();
        let first = identities(self.node(root), &whole).into_iter().next();
        let subject = first.filter(|_| !is_target).unwrap_or(own);
        if self.is_described {
            let all = named(&self.base.record(&self.collections, WHOLE));
            description.add_link(&subject, self.ontology.core.part_of, all.into());
        }
        description.node(root, &subject, &whole);
        description.triples
    }

    fn node(&self, id: NodeId) -> &'a Node {
        &self.crosswalk.graph.nodes[id]
    }

    /// The instances of the children of `parent` that exist in `at`.
    fn children<'r>(&self, parent: NodeId, at: &Instance<'r>) -> Vec<(NodeId, Edge, Instance<'r>)> {
        let depth = self.node(parent).scope.len();
        let each = self.node(parent).children.iter().filter_map(|&id| {
            let node = self.node(id);
            let edge = node.parent.filter(|_| node.is_stated())?.1;
            let start = Instance { iri: format!("{}/{}", at.iri, self.segments[id]), ..*at };
            let is_witnessed = move |instance: &Instance| {
                node.constant
                    || node.witnesses.iter().any(|w| occurs(&w[node.scope.len()..], instance.entry))
            };
            let existing = instances(&node.scope[depth..], start).into_iter().filter(is_witnessed);
            Some(existing.map(move |instance| (id, edge, instance)))
        });
        each.flatten().collect()
    }
}

fn named(iri: &str) -> NamedNode {
    NamedNode::new_unchecked(iri)
}

/// The first is the one that the node goes by.
fn identities(node: &Node, at: &Instance) -> Vec<NamedNode> {
    let values = node.identities.iter().flat_map(|own| {
        at.value.map_or_else(|| at.entry.all_values(&own.field), |value| vec![value])
    });
    values.filter_map(|value| iri::identity(&value.text)).collect()
}

fn occurs(scopes: &[Scope], entry: &Entry) -> bool {
    match scopes {
        [] => true,
        [Scope::Value(field), ..] => !entry.values(field).is_empty(),
        [Scope::Group(group), rest @ ..] => {
            entry.occurrences(group).iter().any(|e| occurs(rest, e))
        }
    }
}

fn instances<'r>(scopes: &[Scope], at: Instance<'r>) -> Vec<Instance<'r>> {
    let iri = |number: usize| format!("{},{number}", at.iri);
    match scopes {
        [] => vec![at],
        [Scope::Value(field), ..] => {
            let values = at.entry.values(field).iter().zip(1..);
            values
                .map(|(value, n)| Instance { entry: at.entry, value: Some(value), iri: iri(n) })
                .collect()
        }
        [Scope::Group(group), rest @ ..] => {
            let occurrences = at.entry.occurrences(group).iter().zip(1..);
            occurrences
                .flat_map(|(entry, n)| {
                    instances(rest, Instance { entry, value: None, iri: iri(n) })
                })
                .collect()
        }
    }
}

impl Description<'_, '_> {
    fn add(&mut self, subject: &NamedNode, predicate: &str, object: impl Into<Term>) {
        self.triples.push(Triple::new(subject.clone(), named(predicate), object));
    }

    fn add_class(&mut self, subject: &NamedNode, class: Class) {
        self.add(subject, rdf::TYPE.as_str(), named(class.iri(self.of.ontology)));
    }

    /// In the direction that the crosswalk states, if the ontology has a name for it.
    fn add_link(&mut self, subject: &NamedNode, property: Property, object: Term) {
        let ontology = self.of.ontology;
        match (property.iri(ontology), property.inverse(ontology).iri(ontology), &object) {
            (Some(iri), ..) => self.add(subject, iri, object),
            (_, Some(inverse), Term::NamedNode(object)) => {
                self.add(object, inverse, subject.clone())
            }
            _ => {}
        }
    }

    fn node(&mut self, id: NodeId, subject: &NamedNode, at: &Instance) {
        let (node, ontology) = (self.of.node(id), self.of.ontology);
        for other in identities(node, at).into_iter().filter(|other| other != subject) {
            self.add(subject, SAME_AS, other);
        }
        let mut classes = node.classes.clone();
        for (class, field) in &node.added_classes {
            classes
                .extend(Some(*class).filter(|c| !classes.contains(c) && occurs(field, at.entry)));
        }
        classes.into_iter().for_each(|class| self.add_class(subject, class));
        let (mut intervals, mut below) = (Vec::new(), Vec::new());
        for (child, edge, instance) in self.of.children(id, at) {
            let Edge::Property(property) = edge else { continue };
            match instance.value.map(|value| &value.reading) {
                Some(Reading::Dates(dates)) if property == ontology.core.within => {
                    intervals.extend(dates)
                }
                _ => {
                    let object = self.object(child, &instance);
                    self.add_link(subject, property, object.clone());
                    below.push((child, property, object, instance));
                }
            }
        }
        self.intervals(subject, &intervals, &at.iri);
        // After all of this node's own statements, so that Turtle can write them as one.
        for (child, property, object, instance) in below {
            self.qualifiers((subject, property, &object), child, &instance);
            self.describe(child, &object, &instance);
        }
    }

    fn object(&self, id: NodeId, at: &Instance) -> Term {
        let Describer { source, crosswalk, ontology, base, .. } = *self.of;
        let node = self.of.node(id);
        let is_number = ontology.any_is_a(&node.classes, ontology.core.number);
        match (&node.content, at.value) {
            (Content::Field(_), Some(Value { reading: Reading::Number(number), .. }))
                if is_number =>
            {
                Literal::new_typed_literal(number.to_string(), xsd::DECIMAL).into()
            }
            (Content::Field(_), Some(Value { text, .. })) | (Content::Text(text), _) => {
                Literal::new_simple_literal(text).into()
            }
            (Content::Link(Target::Collection), Some(value)) => {
                named(&base.record(&self.of.collections, &value.text)).into()
            }
            (Content::Link(_), Some(value)) => named(&base.record(source, &value.text)).into(),
            _ => {
                let kind = crosswalk.graph.kind(id).map(|kind| named(&kind.iri()));
                kind.or_else(|| identities(node, at).into_iter().next())
                    .unwrap_or_else(|| named(&at.iri))
                    .into()
            }
        }
    }

    /// Another record describes itself.
    fn describe(&mut self, id: NodeId, object: &Term, at: &Instance) {
        match (object, self.of.crosswalk.graph.kind(id), &self.of.node(id).content) {
            (_, Some(kind), _) => self.kind(kind),
            (Term::NamedNode(subject), _, Content::None) => self.node(id, subject, at),
            _ => {}
        }
    }

    /// A link's own properties go on a PC node, beside the plain statement.
    fn qualifiers(
        &mut self,
        (subject, property, object): (&NamedNode, Property, &Term),
        id: NodeId,
        at: &Instance,
    ) {
        let ontology = self.of.ontology;
        let mut described: Vec<Qualifier> = Vec::new();
        for (child, edge, instance) in self.of.children(id, at) {
            let Edge::Qualifier(qualifier) = edge else { continue };
            let of = qualifier.property(ontology);
            let class = of.code(ontology).replace('P', "PC");
            let link = named(&format!("{}/{class}", at.iri));
            if !described.contains(&qualifier) {
                described.push(qualifier);
                let (domain, range) = match ontology.entails(property, of) {
                    true => (subject.clone().into(), object.clone()),
                    false => (object.clone(), Term::from(subject.clone())),
                };
                let has_range =
                    if range.is_literal() { "P03_has_range_literal" } else { "P02_has_range" };
                self.add(&link, rdf::TYPE.as_str(), named(&crm_iri(&class, of.name(ontology))));
                self.add(&link, &format!("{NAMESPACE}P01_has_domain"), domain);
                self.add(&link, &format!("{NAMESPACE}{has_range}"), range);
            }
            let value = self.object(child, &instance);
            self.add(
                &link,
                &crm_iri(qualifier.code(ontology), qualifier.name(ontology)),
                value.clone(),
            );
            self.describe(child, &value, &instance);
        }
    }

    /// A time-span has one beginning and one end, so several intervals become its parts.
    fn intervals(&mut self, span: &NamedNode, intervals: &[&Interval], iri: &str) {
        let start = intervals.iter().map(|interval| interval.start).min();
        let end = intervals.iter().map(|interval| interval.end).max();
        for (day, property) in [(start, "P82a_begin_of_the_begin"), (end, "P82b_end_of_the_end")] {
            if let Some(day) = day.filter(|day| ![Day::MIN, Day::MAX].contains(day)) {
                let day = Literal::new_typed_literal(day.to_string(), xsd::DATE);
                self.add(span, &format!("{NAMESPACE}{property}"), day);
            }
        }
        for (interval, number) in intervals.iter().zip(1..).filter(|_| intervals.len() > 1) {
            let part = format!("{iri}/P82,{number}");
            self.add(span, &format!("{DCTERMS}hasPart"), named(&part));
            self.intervals(&named(&part), &[interval], &part);
        }
    }

    /// The hierarchy is in SKOS, since no crosswalk states it as P127.
    fn kind(&mut self, kind: &Kind) {
        let (core, lineage) = (self.of.ontology.core, kind.iris());
        for (position, (iri, name)) in lineage.iter().enumerate() {
            if !self.kinds.insert(iri.clone()) {
                return;
            }
            let (subject, appellation) = (named(iri), named(&format!("{iri}/name")));
            self.add_class(&subject, core.kind);
            if let Some((broader, _)) = lineage.get(position + 1) {
                self.add(&subject, &format!("{SKOS}broader"), named(broader));
            }
            self.add_link(&subject, core.identified_by, appellation.clone().into());
            self.add_class(&appellation, core.appellation);
            self.add_link(&appellation, core.content, Literal::new_simple_literal(*name).into());
        }
    }
}
