//! The RDF statements about one record.

use std::collections::HashSet;

use index_vec::IndexVec;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term, Triple};
use proxenos_model::{Reading, Record, Value};
use proxenos_values::concept::{ConceptId, Lexicon, Meaning, Scheme};
use proxenos_values::date::{Day, Interval};

use super::instance::{Instance, has_value};
use super::iri::{self, Base};
use crate::concepts::Concepts;
use crate::ontology::{Class, NAMESPACE, Ontology, Property, Qualifier, crm_iri};
use crate::path::Kind;
use crate::rules::{
    Content, Crosswalk, Domain, Edge, Node, NodeId, Schemas, Target, WHOLE_SOURCE_ID,
    collections_of,
};

pub(super) const DCTERMS: &str = "http://purl.org/dc/terms/";
/// The namespace of the links from a value to its concepts.
pub const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";

/// Turns the records of one source into triples.
pub struct RecordExporter<'a> {
    source: &'a str,
    crosswalk: &'a Crosswalk,
    ontology: &'a Ontology,
    concepts: &'a Concepts,
    base: &'a Base,
    /// What each node adds to its parent's IRI.
    segments: IndexVec<NodeId, String>,
    /// The name under which the source's collections are a source.
    collections: String,
    /// Whether the source describes itself as a collection. Each record is then a part of it.
    pub is_described: bool,
}

/// One instance of a child node.
struct Child<'r> {
    id: NodeId,
    edge: Edge,
    instance: Instance<'r>,
}

/// A link that has been written. Its qualifiers and its object are still to be described.
struct WrittenLink<'r> {
    property: Property,
    object: Term,
    child: Child<'r>,
}

/// Collects the triples of one record.
struct TripleBuilder<'b, 'a> {
    exporter: &'b RecordExporter<'a>,
    triples: Vec<Triple>,
    described_kinds: &'b mut HashSet<String>,
}

impl<'a> RecordExporter<'a> {
    /// A exporter for the source called `source`, whose records follow `crosswalk`.
    pub fn new(
        source: &'a str,
        crosswalk: &'a Crosswalk,
        schemas: &'a Schemas,
        base: &'a Base,
    ) -> Self {
        let ontology = &schemas.vocabulary.ontology;
        Self {
            source,
            crosswalk,
            ontology,
            concepts: &schemas.concepts,
            base,
            segments: iri::segments(&crosswalk.graph, ontology),
            collections: collections_of(source),
            is_described: false,
        }
    }

    /// The triples of `record`. They also describe each kind and concept that it uses, unless its
    /// IRI is in `described_kinds`, and then add it there.
    pub fn describe(&self, record: &Record, described_kinds: &mut HashSet<String>) -> Vec<Triple> {
        let root = self.crosswalk.graph.roots[self.crosswalk.case_of(record)];
        let iri = self.base.record(self.source, &record.id);
        let instance = Instance { entry: &record.content, value: None, iri };

        // Links go by id, so a record that a link may point to keeps the IRI made from its id.
        let may_be_linked = self.crosswalk.is_collections || !self.crosswalk.graph.links.is_empty();
        let subject =
            if may_be_linked { named(&instance.iri) } else { self.node_iri(root, &instance) };

        let mut builder = TripleBuilder { exporter: self, triples: Vec::new(), described_kinds };
        if self.is_described {
            let whole_source = named(&self.base.record(&self.collections, WHOLE_SOURCE_ID));
            builder.add_link(&subject, self.ontology.core.part_of, whole_source.into());
        }
        builder.describe_node(root, &subject, &instance);
        builder.triples
    }

    fn node(&self, id: NodeId) -> &'a Node {
        &self.crosswalk.graph.nodes[id]
    }

    /// The children that one instance of `parent` has.
    fn children<'r>(&self, parent: NodeId, instance: &Instance<'r>) -> Vec<Child<'r>> {
        let parent = self.node(parent);
        let mut children = Vec::new();
        for &id in &parent.children {
            let node = self.node(id);
            let Some((_, edge)) = node.parent else { continue };
            if !node.is_stated() {
                continue;
            }
            let iri = format!("{}/{}", instance.iri, self.segments[id]);
            let entered_scopes = &node.scope[parent.scope.len()..];
            for instance in (Instance { iri, ..*instance }).expand(entered_scopes) {
                if instance.has(node) {
                    children.push(Child { id, edge, instance });
                }
            }
        }
        children
    }

    /// The IRI from the node's identity field, or else the one under the record's.
    fn node_iri(&self, id: NodeId, instance: &Instance) -> NamedNode {
        let identity = instance.identities(self.node(id)).into_iter().next();
        identity.unwrap_or_else(|| named(&instance.iri))
    }

    /// The literal or IRI that a link to `child` leads to.
    fn object(&self, child: &Child) -> Term {
        let node = self.node(child.id);
        let is_number = self.ontology.any_is_a(&node.classes, self.ontology.core.number);
        match (&node.content, child.instance.value) {
            (Content::Field(_), Some(Value { reading: Reading::Number(number), .. }))
                if is_number =>
            {
                Literal::new_typed_literal(number.to_string(), xsd::DECIMAL).into()
            }
            (Content::Field(_), Some(Value { text, .. })) | (Content::Text(text), _) => {
                Literal::new_simple_literal(text).into()
            }
            (Content::Link(Target::Collection), Some(value)) => {
                named(&self.base.record(&self.collections, &value.text)).into()
            }
            (Content::Link(_), Some(value)) => {
                named(&self.base.record(self.source, &value.text)).into()
            }
            _ => match self.crosswalk.graph.kind(child.id) {
                Some(kind) => named(&kind.iri()).into(),
                None => self.node_iri(child.id, &child.instance).into(),
            },
        }
    }
}

fn named(iri: &str) -> NamedNode {
    NamedNode::new_unchecked(iri)
}

impl TripleBuilder<'_, '_> {
    fn add(&mut self, subject: &NamedNode, predicate: &str, object: impl Into<Term>) {
        self.triples.push(Triple::new(subject.clone(), named(predicate), object));
    }

    fn add_class(&mut self, subject: &NamedNode, class: Class) {
        self.add(subject, rdf::TYPE.as_str(), named(class.iri(self.exporter.ontology)));
    }

    /// Adds a link in the direction that the crosswalk states. If the ontology has no IRI for that
    /// direction, it adds the inverse.
    fn add_link(&mut self, subject: &NamedNode, property: Property, object: Term) {
        let ontology = self.exporter.ontology;
        if let Some(iri) = property.iri(ontology) {
            self.add(subject, iri, object);
        } else if let Some(inverse) = property.inverse(ontology).iri(ontology)
            && let Term::NamedNode(object) = object
        {
            self.add(&object, inverse, subject.clone());
        }
    }

    /// Adds the statements about one instance of a node, and about all that is below it.
    fn describe_node(&mut self, id: NodeId, subject: &NamedNode, instance: &Instance) {
        let exporter = self.exporter;
        let node = exporter.node(id);
        for identity in instance.identities(node) {
            if identity != *subject {
                self.add(subject, SAME_AS, identity);
            }
        }
        let mut classes = node.classes.clone();
        for (class, field_scope) in &node.added_classes {
            if !classes.contains(class) && has_value(instance.entry, field_scope) {
                classes.push(*class);
            }
        }
        for class in classes {
            self.add_class(subject, class);
        }

        let mut intervals = Vec::new();
        let mut links = Vec::new();
        for child in exporter.children(id, instance) {
            let Edge::Property(property) = child.edge else { continue };
            if property == exporter.ontology.core.within
                && let Some(Value { reading: Reading::Dates(dates), .. }) = child.instance.value
            {
                intervals.extend(dates);
                continue;
            }
            let object = exporter.object(&child);
            self.add_link(subject, property, object.clone());
            links.push(WrittenLink { property, object, child });
        }
        self.add_intervals(subject, &intervals, &instance.iri);
        self.add_matches(node, subject, instance);

        // These come after all statements about `subject`, so that Turtle can write those together.
        for link in links {
            self.describe_qualifiers(subject, &link);
            self.describe_object(&link.child, &link.object);
        }
    }

    /// Links a node to the concepts that its values mean, and to their authorities. These are SKOS
    /// matches: `owl:sameAs` would make the node one with all others that have the same concept.
    fn add_matches(&mut self, node: &Node, subject: &NamedNode, instance: &Instance) {
        let RecordExporter { crosswalk, concepts, .. } = *self.exporter;
        for field in node.fields.iter().filter_map(|name| crosswalk.find_exactly(name)) {
            let field = &crosswalk.fields[field];
            if field.authority.is_none() && !matches!(field.domain, Domain::Concept(_)) {
                continue;
            }
            let values =
                instance.value.map_or_else(|| instance.entry.all_values(&field.name), |v| vec![v]);
            for value in values {
                for authority in &value.authorities {
                    match NamedNode::new(authority) {
                        Ok(iri) => self.add(subject, &format!("{SKOS}exactMatch"), iri),
                        Err(_) => {
                            let number = Literal::new_simple_literal(authority);
                            self.add(subject, &format!("{SKOS}notation"), number);
                        }
                    }
                }
                if let Domain::Concept(scheme) = field.domain {
                    self.add_concepts(subject, value, &concepts.lexicon(scheme, &crosswalk.terms));
                }
            }
        }
    }

    fn add_concepts(&mut self, subject: &NamedNode, value: &Value, lexicon: &Lexicon) {
        let scheme = lexicon.scheme();
        let (mut same, mut parts) = match lexicon.meaning(&value.text) {
            Meaning::Whole(id) => (vec![id], Vec::new()),
            Meaning::Under(ids) => (Vec::new(), ids),
        };
        for iri in &value.authorities {
            match lexicon.meaning(iri) {
                Meaning::Whole(id) if !same.contains(&id) => same.push(id),
                _ => parts.extend(lexicon.spelt(iri).filter(|id| !same.contains(id))),
            }
        }
        for (ids, property) in [(&same, "exactMatch"), (&parts, "closeMatch")] {
            for &id in ids {
                self.add(subject, &format!("{SKOS}{property}"), named(&scheme.own_iri(id)));
            }
        }
        self.describe_concepts([same, parts].concat(), scheme);
    }

    /// Describes the concepts `pending`, and those above them.
    fn describe_concepts(&mut self, mut pending: Vec<ConceptId>, scheme: &Scheme) {
        while let Some(id) = pending.pop() {
            let subject = named(&scheme.own_iri(id));
            if !self.described_kinds.insert(subject.as_str().to_owned()) {
                continue;
            }
            let concept = &scheme[id];
            let label = Literal::new_simple_literal(&concept.label);
            self.add(&subject, &format!("{SKOS}prefLabel"), label);
            for iri in concept.iris.iter().flat_map(NamedNode::new) {
                self.add(&subject, &format!("{SKOS}exactMatch"), iri);
            }
            for &broader in &concept.broader {
                self.add(&subject, &format!("{SKOS}broader"), named(&scheme.own_iri(broader)));
                pending.push(broader);
            }
        }
    }

    /// A literal needs no description, and a linked record is described when it is exported.
    fn describe_object(&mut self, child: &Child, object: &Term) {
        if let Some(kind) = self.exporter.crosswalk.graph.kind(child.id) {
            self.describe_kind(kind);
        } else if let Term::NamedNode(subject) = object
            && matches!(self.exporter.node(child.id).content, Content::None)
        {
            self.describe_node(child.id, subject, &child.instance);
        }
    }

    /// RDF has no properties of properties. So a link with P14.1 is also written as a node of the
    /// class PC14, beside the plain triple, and P14.1 starts at that node.
    fn describe_qualifiers(&mut self, subject: &NamedNode, link: &WrittenLink) {
        let exporter = self.exporter;
        let ontology = exporter.ontology;
        let mut seen: Vec<Qualifier> = Vec::new();
        for child in exporter.children(link.child.id, &link.child.instance) {
            let Edge::Qualifier(qualifier) = child.edge else { continue };
            let qualified = qualifier.property(ontology);
            let pc_code = qualified.code(ontology).replace('P', "PC");
            let pc_node = named(&format!("{}/{pc_code}", link.child.instance.iri));
            if !seen.contains(&qualifier) {
                seen.push(qualifier);
                let pc_class = named(&crm_iri(&pc_code, qualified.name(ontology)));
                self.add(&pc_node, rdf::TYPE.as_str(), pc_class);
                if ontology.entails(link.property, qualified) {
                    self.add_link_ends(&pc_node, subject.clone().into(), link.object.clone());
                } else {
                    self.add_link_ends(&pc_node, link.object.clone(), subject.clone().into());
                }
            }
            let object = exporter.object(&child);
            let predicate = crm_iri(qualifier.code(ontology), qualifier.name(ontology));
            self.add(&pc_node, &predicate, object.clone());
            self.describe_object(&child, &object);
        }
    }

    fn add_link_ends(&mut self, pc_node: &NamedNode, domain: Term, range: Term) {
        let has_range = if range.is_literal() { "P03_has_range_literal" } else { "P02_has_range" };
        self.add(pc_node, &format!("{NAMESPACE}P01_has_domain"), domain);
        self.add(pc_node, &format!("{NAMESPACE}{has_range}"), range);
    }

    /// A time-span has one beginning and one end. If it has several intervals, those are its outer
    /// bounds, and each interval becomes a part of it, named under `iri`.
    fn add_intervals(&mut self, span: &NamedNode, intervals: &[&Interval], iri: &str) {
        let start = intervals.iter().map(|interval| interval.start).min();
        let end = intervals.iter().map(|interval| interval.end).max();
        for (day, property) in [(start, "P82a_begin_of_the_begin"), (end, "P82b_end_of_the_end")] {
            // An open end has no date.
            if let Some(day) = day
                && ![Day::MIN, Day::MAX].contains(&day)
            {
                let day = Literal::new_typed_literal(day.to_string(), xsd::DATE);
                self.add(span, &format!("{NAMESPACE}{property}"), day);
            }
        }
        if intervals.len() > 1 {
            for (interval, number) in intervals.iter().zip(1..) {
                let part = format!("{iri}/P82,{number}");
                self.add(span, &format!("{DCTERMS}hasPart"), named(&part));
                self.add_intervals(&named(&part), &[interval], &part);
            }
        }
    }

    /// Describes a kind and those above it. Their hierarchy is written in SKOS, since no crosswalk
    /// states it as P127.
    fn describe_kind(&mut self, kind: &Kind) {
        let core = self.exporter.ontology.core;
        let lineage = kind.lineage();
        for (level, (iri, name)) in lineage.iter().enumerate() {
            if !self.described_kinds.insert(iri.clone()) {
                return;
            }
            let subject = named(iri);
            self.add_class(&subject, core.kind);
            if let Some((broader, _)) = lineage.get(level + 1) {
                self.add(&subject, &format!("{SKOS}broader"), named(broader));
            }
            let appellation = named(&format!("{iri}/name"));
            self.add_link(&subject, core.identified_by, appellation.clone().into());
            self.add_class(&appellation, core.appellation);
            self.add_link(&appellation, core.content, Literal::new_simple_literal(*name).into());
        }
    }
}
