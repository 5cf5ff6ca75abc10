//! The reference answers. They use nothing of the rewriter: SPARQL works out the entailments
//! from the ontology's stated hierarchy, and then answers each query.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

use oxigraph::io::RdfFormat;
use oxigraph::model::{NamedNode, Term};
use oxigraph::sparql::{QueryResults, SparqlEvaluator};
use oxigraph::store::Store;
use proxenos_adapter_api::{Comparison, Repeat};
use proxenos_mapping::ontology::{Class, Ontology, Property, Qualifier, crm_iri};
use proxenos_mapping::path::{Branch, Check, Criterion, Pattern, Relation};

use super::queries::{CONCEPTS, Query};

const PREFIXES: &str = "PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/>
    PREFIX dcterms: <http://purl.org/dc/terms/> PREFIX skos: <http://www.w3.org/2004/02/skos/core#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX o: <urn:test:>\n";

const INVERSES: &str = "INSERT { ?b ?q ?a } WHERE { ?p o:inverse ?q . ?a ?p ?b FILTER(isIRI(?b)) }";
const SUPERPROPERTIES: &str = "INSERT { ?a ?q ?b } WHERE { ?p o:under+ ?q . ?a ?p ?b }";
const SUPERCLASSES: &str = "INSERT { ?a a ?d } WHERE { ?c o:within+ ?d . ?a a ?c }";

pub struct Reference<'o> {
    pub ontology: &'o Ontology,
    pub records: Vec<NamedNode>,
    store: Store,
    classes: HashMap<&'o str, Class>,
    properties: HashMap<&'o str, Property>,
    variables: Cell<usize>,
}

impl<'o> Reference<'o> {
    pub fn new(ontology: &'o Ontology, rdf: &[u8], records: &[String]) -> Self {
        let classes: HashMap<_, _> = ontology.classes().map(|c| (c.iri(ontology), c)).collect();
        let properties: HashMap<_, _> =
            ontology.properties().filter_map(|p| Some((p.iri(ontology)?, p))).collect();
        let mut facts: String = records
            .iter()
            .map(|iri| format!("<{iri}> <urn:test:is> <urn:test:record> .\n"))
            .collect();
        let mut state = |a: &str, link: &str, others: Vec<Option<&str>>| {
            facts.extend(
                others.iter().flatten().map(|b| format!("<{a}> <urn:test:{link}> <{b}> .\n")),
            );
        };
        for (iri, &class) in &classes {
            let above = ontology.superclasses(class).iter();
            state(iri, "within", above.map(|up| Some(up.iri(ontology))).collect());
        }
        for (iri, &property) in &properties {
            let above = ontology.superproperties(property).iter();
            state(iri, "under", above.map(|up| up.iri(ontology)).collect());
            state(iri, "inverse", vec![property.inverse(ontology).iri(ontology)]);
        }
        let store = Store::new().unwrap();
        store.load_from_slice(RdfFormat::NTriples, &[rdf, facts.as_bytes()].concat()).unwrap();
        let records = records.iter().map(|iri| NamedNode::new(iri).unwrap()).collect();
        let reference =
            Self { ontology, records, store, classes, properties, variables: Cell::new(0) };
        let shortcuts = ontology.all_shortcuts().iter().map(|shortcut| {
            let [short, first, second] = [shortcut.property, shortcut.first, shortcut.second].map(|p| reference.property(p));
            let through = shortcut.through.iri(ontology);
            format!("INSERT {{ ?a {short} ?c }} WHERE {{ ?a {first} ?b . ?b a <{through}> . ?b {second} ?c }}")
        });
        let shortcuts = shortcuts.collect::<Vec<_>>().join(";\n");
        let updates =
            [INVERSES, SUPERPROPERTIES, SUPERCLASSES, &shortcuts, SUPERPROPERTIES].join(";\n");
        let updates = SparqlEvaluator::new().parse_update(&format!("{PREFIXES}{updates}")).unwrap();
        updates.on_store(&reference.store).execute().unwrap();
        reference
    }

    fn about(&self, node: &Term) -> Vec<(NamedNode, Term)> {
        let Term::NamedNode(node) = node else { return Vec::new() };
        let quads = self.store.quads_for_pattern(Some(node.into()), None, None, None);
        let mut found: Vec<_> =
            quads.map(Result::unwrap).map(|quad| (quad.predicate, quad.object)).collect();
        // The store's order is not fixed, and the queries made from it must be.
        found.sort_by_cached_key(|(predicate, object)| format!("{object} {predicate}"));
        found
    }

    /// The CRM links from `node`, stated or entailed.
    pub fn links(&self, node: &Term) -> Vec<(Property, Term)> {
        let about = self.about(node).into_iter();
        about
            .filter_map(|(predicate, object)| {
                Some((*self.properties.get(predicate.as_str())?, object))
            })
            .collect()
    }

    pub fn classes(&self, node: &Term) -> Vec<Class> {
        let types = self
            .about(node)
            .into_iter()
            .filter(|(predicate, _)| predicate.as_str().ends_with("#type"));
        types
            .filter_map(|(_, class)| {
                self.classes.get(class.to_string().trim_matches(['<', '>'])).copied()
            })
            .collect()
    }

    pub fn answer(&self, query: &Query) -> BTreeSet<String> {
        let sparql =
            format!("{PREFIXES}SELECT ?r {{ ?r o:is o:record FILTER({}) }}", self.condition(query));
        let prepared =
            SparqlEvaluator::new().parse_query(&sparql).unwrap_or_else(|e| panic!("{e}\n{sparql}"));
        let Ok(QueryResults::Solutions(rows)) = prepared.on_store(&self.store).execute() else {
            panic!("{sparql}")
        };
        rows.map(|row| row.unwrap()["r"].to_string().trim_matches(['<', '>']).to_owned()).collect()
    }

    fn condition(&self, query: &Query) -> String {
        match query {
            Query::Path(pattern) => self.node(pattern, "?r", None),
            Query::Field { schema, field, criterion } => {
                let lines = schema.fields[*field].lines.iter();
                joined(
                    lines.map(|line| self.node(&line.pattern, "?r", Some(criterion))),
                    "||",
                    "false",
                )
            }
            Query::Boolean(a, word, b) => {
                let operator = match *word {
                    "and" => "&&",
                    "or" => "||",
                    "not" => "&& !",
                    other => panic!("{other} is not generated"),
                };
                format!("({} {operator}({}))", self.condition(a), self.condition(b))
            }
        }
    }

    fn fresh_variable(&self) -> String {
        format!("?v{}", self.variables.replace(self.variables.get() + 1))
    }

    fn property(&self, property: Property) -> String {
        format!("<{}>", property.iri(self.ontology).unwrap())
    }

    /// A filter that holds if `path` leads from `variable` to a node that meets the filter `then`.
    fn exists(&self, variable: &str, path: &str, then: impl FnOnce(&str) -> String) -> String {
        let next = self.fresh_variable();
        format!("EXISTS {{ {variable} {path} {next} FILTER({}) }}", then(&next))
    }

    fn node(&self, pattern: &Pattern, variable: &str, slot: Option<&Criterion>) -> String {
        let ontology = self.ontology;
        let classes = pattern.classes.iter().map(|&class| match class.code(ontology) {
            "E1" => "true".to_owned(),
            "E60" | "E62" => format!("isLiteral({variable})"),
            _ => format!("EXISTS {{ {variable} a <{}> }}", class.iri(ontology)),
        });
        let checks = pattern.checks.iter().map(|check| match check {
            Check::Kind(kind) => self.is_under(variable, "*", kind.name()),
            Check::Slot => self.test(variable, slot.unwrap()),
            Check::Value(criterion) => format!(
                "({} || {})",
                self.test(variable, criterion),
                self.is_under(variable, "+", &criterion.term)
            ),
        });
        let branches = pattern.branches.iter().map(|branch| self.branch(branch, variable, slot));
        joined(classes.chain(checks).chain(branches), "&&", "true")
    }

    fn is_under(&self, variable: &str, steps: &str, kind: &str) -> String {
        let is_named = |up: &str| {
            let name =
                self.exists(up, "crm:P1_is_identified_by/crm:P190_has_symbolic_content", |text| {
                    format!("{text} = \"{kind}\"")
                });
            format!("STRSTARTS(STR({up}), \"urn:proxenos:kind:\") && {name}")
        };
        let above = self.exists(variable, "skos:broader+", is_named);
        if steps == "*" { format!("({} || {above})", is_named(variable)) } else { above }
    }

    fn branch(&self, branch: &Branch, variable: &str, slot: Option<&Criterion>) -> String {
        let step = joined(branch.properties.iter().map(|&p| self.property(p)), "|", "");
        let path = if branch.repeat == Repeat::Once { step } else { format!("{step}+") };
        let onward = self.exists(variable, &path, |next| {
            let qualifiers = branch
                .qualifiers
                .iter()
                .map(|q| self.qualifier(q, branch.properties[0], variable, next, slot));
            joined(qualifiers.chain([self.node(&branch.node, next, slot)]), "&&", "true")
        });
        if branch.repeat == Repeat::ZeroOrMore {
            format!("({} || {onward})", self.node(&branch.node, variable, slot))
        } else {
            onward
        }
    }

    fn qualifier(
        &self,
        (qualifier, pattern): &(Qualifier, Pattern),
        property: Property,
        from: &str,
        to: &str,
        slot: Option<&Criterion>,
    ) -> String {
        let ontology = self.ontology;
        let (domain, range) =
            if property.code(ontology).ends_with('i') { (to, from) } else { (from, to) };
        let predicate =
            format!("<{}>", crm_iri(qualifier.code(ontology), qualifier.name(ontology)));
        self.exists(domain, "^crm:P01_has_domain", |link| {
            let ends = self.exists(link, "(crm:P02_has_range|crm:P03_has_range_literal)", |end| {
                format!("sameTerm({end}, {range})")
            });
            format!(
                "{ends} && {}",
                self.exists(link, &predicate, |value| self.node(pattern, value, slot))
            )
        })
    }

    /// Applies `criterion` to a literal, to an appellation's content, or to any other node's names. A
    /// concept is found by the export's links, and not by its spellings.
    fn test(&self, variable: &str, criterion: &Criterion) -> String {
        if let Relation::Order(comparison) = criterion.relation {
            return self.compare(variable, comparison, &criterion.term);
        }
        if let Some((.., iri)) = CONCEPTS.iter().find(|(_, term, _)| *term == criterion.term) {
            let upwards = if criterion.relation == Relation::Exact { "" } else { "/skos:broader*" };
            let path = format!("(skos:exactMatch|skos:closeMatch){upwards}");
            return self
                .exists(variable, &path, |concept| format!("{concept} = <urn:proxenos:{iri}>"));
        }
        let words = |text: &str| {
            let has = |words: &str| {
                format!("CONTAINS(CONCAT(\" \", LCASE(STR({text})), \" \"), \" {words} \")")
            };
            let term = &criterion.term;
            match criterion.relation {
                Relation::Any => joined(term.split(' ').map(has), "||", ""),
                Relation::Adjacent => has(term),
                Relation::Exact => format!("LCASE(STR({text})) = \"{term}\""),
                _ => joined(term.split(' ').map(has), "&&", ""),
            }
        };
        let content =
            |variable: &str| self.exists(variable, "crm:P190_has_symbolic_content", words);
        let names = self.exists(variable, "crm:P1_is_identified_by", |name| {
            format!("NOT EXISTS {{ {name} a crm:E42_Identifier }} && {}", content(name))
        });
        format!(
            "IF(isLiteral({variable}), {}, IF(EXISTS {{ {variable} a crm:E41_Appellation }}, {}, {names}))",
            words(variable),
            content(variable)
        )
    }

    /// Terms below 100 are numbers, and the others years.
    fn compare(&self, variable: &str, comparison: Comparison, term: &str) -> String {
        let (low, high) = term.split_once(' ').unwrap_or((term, term));
        let holds = |start: &str, end: &str| match comparison {
            Comparison::Within => format!("{start} >= {low} && {end} <= {high}"),
            Comparison::Encloses => format!("{start} <= {low} && {end} >= {high}"),
            Comparison::Before => format!("{end} < {low}"),
            Comparison::After => format!("{start} > {high}"),
            other => panic!("{other:?} is not generated"),
        };
        if low.len() < 3 {
            return format!("(isNumeric({variable}) && {})", holds(variable, variable));
        }
        let interval = |span: &str| {
            self.exists(span, "crm:P82a_begin_of_the_begin", |start| {
                let with_end = |end: &str| holds(&format!("YEAR({start})"), end);
                let closed = self.exists(span, "crm:P82b_end_of_the_end", |end| {
                    with_end(&format!("YEAR({end})"))
                });
                let is_open =
                    format!("!{}", self.exists(span, "crm:P82b_end_of_the_end", |_| "true".into()));
                format!("{closed} || {is_open} && {}", with_end("99999"))
            })
        };
        let has_parts = self.exists(variable, "dcterms:hasPart", |_| "true".into());
        format!(
            "IF({has_parts}, {}, {})",
            self.exists(variable, "dcterms:hasPart", interval),
            interval(variable)
        )
    }
}

fn joined(parts: impl Iterator<Item = String>, operator: &str, if_none: &str) -> String {
    let parts: Vec<_> = parts.collect();
    if parts.is_empty() {
        if_none.to_owned()
    } else {
        format!("({})", parts.join(&format!(" {operator} ")))
    }
}
