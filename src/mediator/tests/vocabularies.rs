//! Thesauri: a query for a term also finds its narrower terms.

use std::sync::Arc;

use proxenos_mapping::thesaurus::Thesaurus;

use crate::error::{Error, QueryError};
use crate::testing::{fixture, ids, mediator, request};

const TERMS: &str = r#"@prefix : <urn:t:> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    @prefix xl: <http://www.w3.org/2008/05/skos-xl#> . @prefix gn: <http://www.geonames.org/ontology#> .
    :bird skos:prefLabel "birds"@en, "Vögel"@de ; skos:narrower :gull ; skos:broader :gull .
    :gull skos:prefLabel "herring gulls (birds)" ; skos:exactMatch :mouette .
    :mouette xl:prefLabel [ xl:literalForm "goélands"@fr ] .
    :england gn:name "England" . :leeds gn:name "Leeds" ; gn:parentFeature :england ."#;

#[tokio::test]
async fn on_request_a_term_finds_its_narrower_terms_its_other_languages_and_the_places_in_it() {
    let table = "subject\nbirds\nVögel\nHerring gulls\nGoelands\ngulls eat herring\nurn:t:gull\nLeeds\nEngland\n";
    let mediator = mediator(&[fixture("a", "dc", "r", table)]);
    mediator.change_schemas(|schemas| schemas.thesaurus = Arc::default());
    let refused = mediator.search(&request("dc.subject =/narrower birds"), None).await;
    assert!(
        matches!(refused, Err(Error::Query(QueryError { help: Some(help), .. })) if help.contains("--vocabulary"))
    );
    mediator.set_thesaurus(TERMS);
    let cases = [
        ("dc.subject = birds", &[1][..]),
        ("dc.subject =/narrower vogel", &[1, 2, 3, 4, 6]),
        ("E73 - P129 - E1 =/narrower england", &[7, 8]),
        ("dc.subject =/narrower leeds", &[7]),
        ("dc.subject = england", &[8]),
        ("dc.subject =/narrower eat", &[5]),
    ];
    for (query, expected) in cases {
        assert_eq!(
            ids(&mediator, query).await,
            expected.iter().map(|n| format!("r#{n}")).collect::<Vec<_>>(),
            "{query}"
        );
    }
}

#[test]
fn a_file_that_is_no_vocabulary_is_refused() {
    for (text, cause) in [
        ("a,b\n1,2", "cannot read the vocabulary v"),
        ("<urn:a> <urn:b> <urn:c> .", "v has no SKOS"),
    ] {
        let error = Thesaurus::default().read("v", text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
