//! The mediator's exact answers equal what Oxigraph finds in the exported RDF.
//!
//! `PROXENOS_PROOF_ROUNDS=50` runs more rounds, each with new records and queries for every schema.

mod queries;
mod records;
mod reference;

use std::collections::BTreeSet;

use fastrand::Rng;
use proxenos_proto::v1 as proto;

use crate::export::{RdfFormat, RdfWriter};
use crate::mediator::{Error, Mediator};
use crate::testing::{in_repository, mediator, request, rules};
use queries::Generator;
use reference::Reference;

const QUERIES: usize = 120;

async fn exported(mediator: &Mediator) -> (Vec<u8>, Vec<String>) {
    let source = mediator.connection("s").unwrap().crosswalk;
    let describer = mediator.describer("s", &source);
    let (mut writer, mut records) =
        (RdfWriter::new(RdfFormat::NTriples, Vec::new()).unwrap(), Vec::new());
    let each = mediator.each_record::<Error>("s", |record| {
        records.push(mediator.settings.base.record("s", &record.id));
        writer.write(&describer, record).unwrap();
        Ok(())
    });
    each.await.unwrap();
    (writer.finish().unwrap(), records)
}

#[tokio::test]
async fn exact_answers_equal_those_of_sparql_on_the_export() {
    let rounds = std::env::var("PROXENOS_PROOF_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut mediator = mediator(&[]);
    // It has the shortcuts, constants and nested groups that no built-in schema has.
    let invented = std::fs::read_to_string(in_repository("tests/rewrites/museum.rules")).unwrap();
    mediator.schemas.add(rules(&invented)).unwrap();
    let (mut compared, mut selective, mut unsupported) = (0, 0, 0);
    for (round, schema) in
        (0..rounds).flat_map(|round| mediator.schemas.iter().map(move |s| (round, s)))
    {
        let mut rng = Rng::with_seed(round);
        let document = records::generate(schema, &mut rng);
        document.register(&mediator, "s");
        let (rdf, records) = exported(&mediator).await;
        let reference = Reference::new(&mediator.schemas.vocabulary.ontology, &rdf, &records);
        let mut generator =
            Generator { rng, reference: &reference, schemas: &mediator.schemas, source: schema };
        for _ in 0..QUERIES {
            let query = generator.query();
            let text = query.text(&mediator.schemas);
            let request =
                proto::SearchRequest { r#match: proto::Grade::Exact.into(), ..request(&text) };
            let answer = match mediator.search(&request, None).await {
                Err(Error::Unsupported(_) | Error::TooComplex(_)) => {
                    unsupported += 1;
                    continue;
                }
                answer => answer.unwrap_or_else(|error| panic!("{text}: {error}")),
            };
            let found: BTreeSet<_> =
                answer.hits.iter().map(|h| mediator.settings.base.record("s", &h.id)).collect();
            let expected = reference.answer(&query);
            // Where a path crosses records, the mediator says so, and gives only certain hits.
            let agree = if answer.partial { found.is_subset(&expected) } else { found == expected };
            assert!(
                agree,
                "round {round}, {}: {text}\nasked: {}\nmediator: {found:?}\nSPARQL: {expected:?}",
                schema.name, answer.sources[0].native_query
            );
            unsupported += usize::from(answer.partial);
            compared += usize::from(!answer.partial);
            selective +=
                usize::from(!answer.partial && !found.is_empty() && found.len() < records.len());
        }
    }
    println!(
        "{compared} answers equal, {selective} of them neither empty nor all; {unsupported} unsupported"
    );
    assert!(selective * 4 > compared && unsupported * 5 < compared);
}
