//! The mediator's exact answers equal what Oxigraph finds in the exported RDF.
//!
//! `PROXENOS_PROOF_ROUNDS=50` runs more rounds, each with new records and queries for every schema.

mod queries;
mod records;
mod reference;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::sync::Arc;

use fastrand::Rng;
use oxigraph::model::{NamedNode, Term, Triple};
use proxenos_mapping::rules::Crosswalk;
use proxenos_proto::v1 as proto;
use queries::Generator;
use reference::Reference;

use crate::error::Error;
use crate::exec::records::each_record;
use crate::present::exporter;
use crate::testing::{Scripted, TestMediator, in_repository, mediator, request, rules};

const SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";
/// Two of the invented museum's people are also known by Tate's IRIs.
const LINKS: [(&str, &str); 2] = [
    ("http://vocab.example/ulan/1", "urn:x-tate:artist:2"),
    ("http://vocab.example/ulan/3", "urn:x-tate:artist:2"),
];

/// All sources' exports, with each thing under one of its IRIs.
struct Union {
    statements: Vec<Triple>,
    /// The node that each record stands for, by its source and its id.
    nodes: HashMap<(String, String), String>,
}

impl Union {
    async fn of(mediator: &TestMediator) -> Self {
        let mut statements = Vec::new();
        let mut nodes = HashMap::new();
        for entry in mediator.catalog().snapshot().entries.iter() {
            let source = mediator.source(&entry.name).unwrap();
            let rewriter = &mediator.catalog().snapshot().rewriter;
            let exporter = exporter(&source, rewriter, &mediator.settings.base);
            let mut kinds = HashSet::new();
            let export =
                each_record::<Error>(&source, mediator.time_allowed(None, None), |record| {
                    let described = exporter.describe(record, &mut kinds);
                    nodes.insert(
                        (entry.name.clone(), record.id.clone()),
                        iri(described[0].subject.clone().into()),
                    );
                    statements.extend(described);
                    Ok(())
                });
            export.await.unwrap();
        }
        // A link to a record that is not there leads nowhere.
        let subjects: HashSet<Term> =
            statements.iter().map(|triple| triple.subject.clone().into()).collect();
        statements.retain(|Triple { object, .. }| {
            !object.to_string().starts_with("<urn:proxenos:") || subjects.contains(object)
        });
        let same = statements.extract_if(.., |triple| triple.predicate == SAME_AS);
        let same = same.map(|triple| (iri(triple.subject.into()), iri(triple.object)));
        let mut merged: HashMap<String, String> = HashMap::new();
        let canonical = |merged: &HashMap<_, String>, iri: String| {
            std::iter::successors(Some(iri), |iri| merged.get(iri).cloned()).last().unwrap()
        };
        for (a, b) in same.chain(LINKS.map(|(a, b)| (a.into(), b.into()))) {
            let a = canonical(&merged, a);
            let b = canonical(&merged, b);
            if a != b {
                merged.insert(a, b);
            }
        }
        let node = |term: Term| NamedNode::new_unchecked(canonical(&merged, iri(term)));
        for triple in &mut statements {
            triple.subject = node(triple.subject.clone().into()).into();
            if triple.object.is_named_node() {
                triple.object = node(triple.object.clone()).into();
            }
        }
        Self {
            statements,
            nodes: nodes
                .into_iter()
                .map(|(record, node)| (record, canonical(&merged, node)))
                .collect(),
        }
    }

    fn hubs(&self) -> HashSet<Term> {
        let is_shared =
            |term: &Term| term.is_named_node() && !iri(term.clone()).starts_with("urn:proxenos:");
        let is_record = |term: &Term| {
            term.is_named_node() && self.nodes.values().any(|node| *node == iri(term.clone()))
        };
        let links =
            self.statements.iter().filter(|triple| !triple.predicate.as_str().ends_with("#type"));
        let links = links.filter(|triple| is_shared(&triple.object) || is_record(&triple.object));
        links.flat_map(|triple| [triple.subject.clone().into(), triple.object.clone()]).collect()
    }
}

fn iri(term: Term) -> String {
    term.to_string().trim_matches(['<', '>']).into()
}

#[derive(Default, Debug)]
struct Score {
    equal: usize,
    /// Of the equal answers, those that hold some records but not all.
    selective: usize,
    /// Of the selective answers, those for which a join found keys.
    joined: usize,
    /// Of the selective answers, those that followed a chain of links.
    chained: usize,
    /// Of the selective answers, those that asked for a concept.
    of_concepts: usize,
    unsupported: usize,
}

/// Puts generated records into one source for each of `schemas`, and checks that the mediator and
/// the reference agree on a number of random `queries`.
async fn compare(
    mediator: &TestMediator,
    schemas: &[&Arc<Crosswalk>],
    seed: u64,
    queries: usize,
    score: &mut Score,
) {
    let mut rng = Rng::with_seed(seed);
    for entry in mediator.catalog().snapshot().entries.iter() {
        mediator.catalog().remove(&entry.name);
    }
    for (schema, name) in schemas.iter().zip(["a", "b", "c", "d", "e"]) {
        records::generate(schema, &mut rng).register(mediator, name);
        if schemas.len() > 1 && rng.u8(..3) == 0 {
            Scripted::as_live_in_batches(mediator, name, 2);
        }
    }
    let union = Union::of(mediator).await;
    let rdf: String = union.statements.iter().map(|triple| format!("{triple} .\n")).collect();
    let records: Vec<_> =
        union.nodes.values().cloned().collect::<BTreeSet<_>>().into_iter().collect();
    let known = mediator.schemas();
    let reference = Reference::new(&known.vocabulary.ontology, rdf.as_bytes(), &records);
    let hubs = if schemas.len() > 1 { union.hubs() } else { HashSet::new() };
    let mut generator =
        Generator { rng, reference: &reference, schemas: &known, sources: schemas, hubs };
    for _ in 0..queries {
        let query = generator.query();
        let text = query.text(&known);
        let request = proto::SearchRequest {
            r#match: proto::Grade::Exact.into(),
            keep_duplicates: true,
            brief: true,
            ..request(&text)
        };
        let answer = match mediator.search(&request, None).await {
            Err(Error::Unsupported(_) | Error::TooComplex(_)) => {
                score.unsupported += 1;
                continue;
            }
            answer => answer.unwrap_or_else(|error| panic!("{text}: {error}")),
        };
        let found: BTreeSet<_> =
            answer.hits.iter().map(|hit| (hit.source.clone(), hit.id.clone())).collect();
        let nodes = reference.answer(&query);
        let expected = union.nodes.iter().filter(|(_, node)| nodes.contains(*node));
        let expected: BTreeSet<_> = expected.map(|(record, _)| record.clone()).collect();
        // Where a step cannot be followed, the mediator says so, and gives only certain hits.
        let agree = if answer.partial { found.is_subset(&expected) } else { found == expected };
        let names: Vec<_> = schemas.iter().map(|schema| &schema.name).collect();
        let differ: Vec<_> = found.symmetric_difference(&expected).collect();
        assert!(
            agree,
            "seed {seed}, {names:?}: {text}\nmediator: {found:?}\ndiffer: {differ:?}\n{:#?}",
            (answer.joins, answer.sources)
        );
        let is_selective = !answer.partial && !found.is_empty() && found.len() < union.nodes.len();
        score.unsupported += usize::from(answer.partial);
        score.equal += usize::from(!answer.partial);
        score.selective += usize::from(is_selective);
        let names_concept = queries::CONCEPTS.iter().any(|(_, term, _)| text.contains(term));
        score.of_concepts += usize::from(is_selective && names_concept);
        score.joined += usize::from(is_selective && answer.joins.iter().any(|step| step.keys > 0));
        score.chained +=
            usize::from(is_selective && answer.joins.iter().any(|step| step.requests > 2));
    }
}

/// The invented schemas have shortcuts, constants, nested groups and links that built-in ones lack.
fn with_invented_schemas() -> TestMediator {
    let mediator = mediator(&[]);
    for name in ["museum", "people", "parts"] {
        let text =
            fs::read_to_string(in_repository(&format!("tests/rewrites/{name}.rules"))).unwrap();
        mediator.change_schemas(|schemas| drop(schemas.add(rules(&text)).unwrap()));
    }
    let links: String = LINKS.iter().map(|(a, b)| format!("<{a}> <{SAME_AS}> <{b}> .\n")).collect();
    mediator.set_thesaurus(&links);
    mediator
}

fn rounds() -> u64 {
    std::env::var("PROXENOS_PROOF_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

#[tokio::test]
async fn exact_answers_equal_those_of_sparql_on_the_export() {
    let mediator = with_invented_schemas();
    let mut score = Score::default();
    let known = &mediator.schemas();
    for (seed, schema) in (0..rounds()).flat_map(|seed| known.iter().map(move |s| (seed, s))) {
        compare(&mediator, &[schema], seed, 90, &mut score).await;
    }
    println!("{score:?}");
    assert!(score.selective * 4 > score.equal && score.unsupported * 5 < score.equal, "{score:?}");
    assert!(score.of_concepts > 20, "{score:?}");
}

#[tokio::test]
async fn joins_and_chains_over_several_sources_equal_sparql_on_the_union_of_their_exports() {
    let mediator = with_invented_schemas();
    let mut score = Score::default();
    let known = &mediator.schemas();
    let federations = [
        &["museum", "people", "parts"][..],
        &["parts", "parts", "people", "people"],
        &["tate", "tate-artists", "people"],
        &["williams", "nga-people", "parts"],
        &["dccap", "parts"],
    ];
    for (seed, federation) in (0..rounds()).flat_map(|round| (round * 5..).zip(federations)) {
        let mut schemas: Vec<_> = federation.iter().map(|name| known.find(name).unwrap()).collect();
        let mut rng = Rng::with_seed(seed);
        if rng.bool() {
            schemas.push(schemas[rng.usize(..schemas.len())]);
        }
        rng.shuffle(&mut schemas);
        compare(&mediator, &schemas, seed, 50, &mut score).await;
    }
    println!("{score:?}");
    assert!(
        score.joined * 5 > score.equal && score.chained > 5 && score.unsupported * 5 < score.equal,
        "{score:?}"
    );
}
