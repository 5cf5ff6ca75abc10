//! The SPARQL adapter, on graphs in several versions of the CRM. Most endpoints here are mocks that
//! evaluate queries with Oxigraph's library.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use oxigraph::io::RdfFormat;
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};
use oxigraph::sparql::{QueryResults, SparqlEvaluator};
use oxigraph::store::Store;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;

use crate::support::{Mock, Peer, Reply, Server, assert_status, ids, status, titles};
use crate::{folder, run, run_in};

const PREFIXES: &str =
    "@prefix : <urn:x:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n";

/// The same works, maker and places, in each version's classes and properties.
const SPELLINGS: [(&str, &str); 4] = [
    (
        "v5",
        r#"@prefix c: <http://www.cidoc-crm.org/rdfs/cidoc_crm_v5.0.2_english_label.rdfs#> .
        :map a c:E22.Man-Made_Object; c:P102F.has_title [rdf:value "Harbour map: o'er 5% {a_b} c\\d"]; c:P108B.was_produced_by :making .
        :making c:P14F.carried_out_by :vane; c:P4F.has_time-span [c:P82F.at_some_time_within "1812"]; c:P7F.took_place_at :quay .
        :vane a c:E21.Person; c:P131F.is_identified_by [a c:E82.Actor_Appellation; rdf:value "Åda Vane"] .
        :town c:P88F.consists_of :quay; rdf:value "Northmarch" . :quay rdf:value "Old Quay" .
        :jug a c:E22.Man-Made_Object; c:P102F.has_title [rdf:value "Jug"]; c:P62F.depicts :vane ."#,
    ),
    (
        "v6",
        r#"@prefix c: <http://www.cidoc-crm.org/cidoc-crm/> .
        :map a c:E22_Man-Made_Object; rdfs:label "Harbour map: o'er 5% {a_b} c\\d" .
        :making c:P108_has_produced :map; c:P4_has_time-span [c:P82a_begin_of_the_begin "1812-01-01T00:00:00Z"; c:P82b_end_of_the_end "1812-12-31T23:59:59Z"]; c:P7_took_place_at :quay .
        :vane a c:E21_Person; c:P14i_performed :making; rdfs:label "Åda Vane"@en; c:P1_is_identified_by [a c:E42_Identifier; rdfs:label "Tull"] .
        :quay c:P89_falls_within :town; rdfs:label "Old Quay" . :town rdfs:label "Northmarch" .
        :jug a c:E22_Man-Made_Object; rdfs:label "Jug"; c:P65_shows_visual_item [c:P138_represents :vane] ."#,
    ),
    (
        "v7",
        r#"@prefix c: <http://www.cidoc-crm.org/cidoc-crm/> .
        :map a c:E22_Human-Made_Object; c:P102_has_title [c:P190_has_symbolic_content "Harbour map: o'er 5% {a_b} c\\d"]; c:P108i_was_produced_by :making .
        :making c:P14_carried_out_by :vane; c:P4_has_time-span [c:P82a_begin_of_the_begin "1812-03"; c:P82b_end_of_the_end "1812-06-30"]; c:P7_took_place_at :quay .
        :vane a c:E21_Person; c:P1_is_identified_by [a c:E33_E41_Linguistic_Appellation; c:P190_has_symbolic_content "Åda Vane"] .
        :town c:P89i_contains :quay; c:P1_is_identified_by "Northmarch" . :quay c:P1_is_identified_by "Old Quay" .
        :jug a c:E22_Human-Made_Object; c:P102_has_title [c:P190_has_symbolic_content "Jug"]; c:P62_depicts :vane ."#,
    ),
    (
        "erlangen",
        r#"@prefix c: <http://erlangen-crm.org/120111/> .
        :map a c:E22_Man-Made_Object; c:P102_has_title [rdfs:label "Harbour map: o'er 5% {a_b} c\\d"]; c:P108i_was_produced_by :making .
        :making c:P14_carried_out_by :vane; c:P4_has_time-span [c:P82a_begin_of_the_begin 1812; c:P82b_end_of_the_end 1812]; c:P7_took_place_at :quay .
        :vane a c:E21_Person; rdfs:label "Åda Vane" . :quay c:P89_falls_within :town; rdfs:label "Old Quay" . :town rdfs:label "Northmarch" .
        :jug a c:E22_Man-Made_Object; c:P102_has_title [rdfs:label "Jug"]; c:P62_depicts :vane ."#,
    ),
];

/// Each query, and the nodes that it finds in every one of [`SPELLINGS`].
const CASES: [(&str, &[&str]); 15] = [
    ("E22 - P102 - E35 = harbour", &["map"]),
    (r#"dc.title adj "map: o'er 5% {a_b} c\\d""#, &["map"]),
    (r#"dc.title = "jug \\u0022 } #""#, &[]),
    ("dc.title = h?rb*r", &["map"]),
    ("E24 - P12i - E5 - P11 - E39 = \"vane ada\"", &["map"]),
    ("dc.creator = vane", &["map"]),
    ("dc.creator = tull", &[]),
    ("E22 - P62 - E21 = ada", &["jug"]),
    ("E21 - P14i - E12 - P108 - E22 - P102 - E35 = map", &["vane"]),
    ("E22 - P108i - E12 [P14 - E39 = vane] [P4 - E52 within \"1800 1820\"]", &["map"]),
    ("dc.date > 1812 or dc.date < 1812", &[]),
    ("E22 - P108i - E12 - P7 - E53 - P89* - E53 = quay", &["map"]),
    ("E22 - P108i - E12 - P7 - E53 - P89+ - E53 = northmarch", &["map"]),
    ("cql.allRecords = 1 not dc.title any \"map vane\"", &["jug"]),
    ("ada and E22 - P102 - E35 = *", &["jug", "map"]),
];

fn found<'a>(answer: &'a proto::SearchResponse, source: &str) -> Vec<&'a str> {
    assert_status(answer, source, Answered, "");
    ids(answer, source).into_iter().map(|id| id.trim_start_matches("urn:x:")).collect()
}

/// An endpoint for `turtle`. For each query, `limit` gives the most rows to send, or `None` to
/// refuse the query.
fn endpoint(
    turtle: &str,
    format: QueryResultsFormat,
    limit: impl Fn(&str) -> Option<usize> + Send + Sync + 'static,
) -> Mock {
    let store = Store::new().unwrap();
    store.load_from_reader(RdfFormat::Turtle, format!("{PREFIXES}{turtle}").as_bytes()).unwrap();
    Mock::new(move |request| {
        let Ok(query) = SparqlEvaluator::new().parse_query(request.get("query")) else {
            return Reply::status(400, "");
        };
        let Some(limit) = limit(request.get("query")) else { return Reply::status(500, "") };
        let Ok(QueryResults::Solutions(rows)) = query.on_store(&store).execute() else {
            panic!("no SELECT")
        };
        let mut writer = QueryResultsSerializer::from_format(format)
            .serialize_solutions_to_writer(Vec::new(), rows.variables().to_vec())
            .unwrap();
        for row in rows.take(limit) {
            writer.serialize(&row.unwrap()).unwrap();
        }
        Reply::Whole(
            200,
            format!("Content-Type: {}\r\n", format.media_type()),
            writer.finish().unwrap(),
        )
    })
}

fn unlimited_endpoint(turtle: &str) -> Mock {
    endpoint(turtle, QueryResultsFormat::Json, |_| Some(usize::MAX))
}

fn source(name: &str, endpoint: &Mock) -> String {
    format!("[sources.{name}]\nlocation = 'http://{}/'\n", endpoint.address)
}

#[test]
fn every_spelling_of_the_crm_gives_the_same_answers_in_one_query_each() {
    let mut endpoints: Vec<_> =
        SPELLINGS.iter().map(|(name, turtle)| (*name, unlimited_endpoint(turtle))).collect();
    // This endpoint answers in XML, and will not list its terms.
    let unlisted = endpoint(SPELLINGS[1].1, QueryResultsFormat::Xml, |query| {
        (!query.contains("DISTINCT ?term")).then_some(usize::MAX)
    });
    endpoints.push(("unlisted", unlisted));
    let folder = folder(&[]);
    let mediator = Server::configured(
        folder.path(),
        &endpoints.iter().map(|(name, mock)| source(name, mock)).collect::<String>(),
    );
    for (query, expected) in CASES {
        // Forgets the earlier requests, so that only this query's are counted.
        for (_, endpoint) in &endpoints {
            endpoint.take();
        }
        let answer = mediator.search(query);
        for (name, endpoint) in &endpoints {
            assert_eq!(
                (&found(&answer, name)[..], endpoint.take().len()),
                (expected, 1),
                "{name}: {query}"
            );
        }
    }
    let answer = mediator.search("dc.creator = vane");
    assert_status(&answer, "v7", Answered, "made by");
    for hit in &answer.hits {
        let values: Vec<_> =
            hit.fields.iter().map(|field| (&*field.name, &*field.values[0])).collect();
        assert!(
            values.contains(&("creator", "Åda Vane")) && values[0].1.starts_with("Harbour map"),
            "{hit:?}"
        );
        assert!(
            values.iter().any(|(name, text)| *name == "date" && text.starts_with("1812")),
            "{hit:?}"
        );
    }
    assert_status(
        &mediator.search("dc.title = jug and dc.language = fre"),
        "v7",
        Skipped,
        "cannot be expressed",
    );
    assert_eq!(mediator.record("v5", "urn:x:jug").unwrap().fields[0].values, ["Jug"]);
    assert_eq!(mediator.record("v5", "urn:x:> }").unwrap_err().code(), tonic::Code::NotFound);
    run_in(folder.path(), &["adapter", "test", &endpoints[2].1.url("sparql")]).ok();
}

#[test]
#[ignore = "needs Virtuoso"]
fn virtuoso_gives_those_answers_from_named_graphs_and_conforms() {
    let folder = folder(&[]);
    let files = SPELLINGS.map(|(name, turtle)| {
        let file = folder.path().join(format!("{name}.ttl"));
        std::fs::write(&file, format!("{PREFIXES}{turtle}")).unwrap();
        file
    });
    let peer = Peer::start(&["virtuoso"], &files);
    let source = |(name, _)| {
        format!("sources.{name} = {{ location = '{}', graphs = ['urn:graph:{name}'] }}\n", peer.url)
    };
    let mediator = Server::configured(
        folder.path(),
        &format!("deadline_ms = 60000\n{}", SPELLINGS.map(source).concat()),
    );
    for (query, expected) in CASES {
        let answer = mediator.search(query);
        for (name, _) in SPELLINGS {
            assert_eq!(found(&answer, name), expected, "{name}: {query}");
        }
    }
    run_in(folder.path(), &["adapter", "test", &format!("{}#graphs=urn:graph:v7", peer.url)]).ok();
}

#[test]
fn a_graph_exported_from_here_answers_as_its_source_does() {
    let turtle = run(&["export", "--demo", "gallery", "--format", "turtle"]).ok().stdout;
    let endpoint = unlimited_endpoint(&turtle);
    let folder = folder(&[]);
    std::fs::write(folder.path().join("p.toml"), source("graph", &endpoint)).unwrap();
    let mediator = Server::start(folder.path(), &["serve", "--demo", "--config", "p.toml"]);
    let queries = [
        "dc.creator = marrable",
        "dc.date within \"1800 1830\"",
        "dc.type any \"painting paper\"",
        "E22 - P108i - E12 - P14[P14.1 = creator] - E21 - P98i - E67 - P4 - E52 < 1800",
        "E22 - P43 - E54 [P2 - E55 = height] - P90 - E60 > 300",
        "E22 - P3[P3.1 = acquisition] - E62 = invented",
    ];
    for query in queries {
        let answer = mediator.search(query);
        let exported: Vec<_> =
            ids(&answer, "gallery").iter().map(|id| format!("urn:proxenos:gallery/{id}")).collect();
        assert!(
            !exported.is_empty() && ids(&answer, "graph") == exported,
            "{query}: {exported:?}, {:?}",
            ids(&answer, "graph")
        );
        assert_eq!(status(&answer, "graph").grade(), proto::Grade::Exact, "{query}");
    }
}

#[test]
fn an_endpoint_that_cuts_its_replies_in_silence_loses_no_hit_and_no_value() {
    let work = |n| {
        format!(":w{n} a c:E22_Human-Made_Object; rdfs:label 'Map {n}'; c:P3_has_note 'a', 'b' .")
    };
    let turtle = format!(
        "@prefix c: <http://www.cidoc-crm.org/cidoc-crm/> . {}",
        (0..9).map(work).collect::<String>()
    );
    let max_rows = Arc::new(AtomicUsize::new(usize::MAX));
    let limit = max_rows.clone();
    let endpoint =
        endpoint(&turtle, QueryResultsFormat::Json, move |_| Some(limit.load(Ordering::SeqCst)));
    let folder = folder(&[]);
    let mediator = Server::configured(folder.path(), &source("g", &endpoint));
    let whole = mediator.search("dc.title = map");
    max_rows.store(8, Ordering::SeqCst);
    let cut = mediator.search("dc.title = map");
    assert_eq!((titles(&whole).len(), &cut.hits, cut.total), (9, &whole.hits, 9));
    max_rows.store(2, Ordering::SeqCst);
    assert_status(&mediator.search("dc.title = map"), "g", Partial, "cut its reply short");
}

#[test]
fn an_endpoint_with_no_crm_in_it_is_refused() {
    let endpoint = unlimited_endpoint(":a rdfs:label 'x' .");
    run(&["search", "--source", &endpoint.url("sparql"), "x"])
        .fails(1, "no class or property of the CIDOC CRM");
}
