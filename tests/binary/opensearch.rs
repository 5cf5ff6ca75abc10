//! The search engine adapter, against an imitation of the engine, and a mock for its faults.

use fastrand::Rng;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;
use serde_json::{Value, json};

use crate::support::{Mock, Peer, Reply, Server, assert_status, ids, status};
use crate::{folder, run_in};

const RULES: &str = "schema works
id id
record E22
group maker
field title: P102 - E35
field kind: P2 - E55
field made: P108i - E12 $making - P4 - E52
  date
field height: P43 - E54 - P90 - E60
  number
field name in maker: $making - P14[P14.1 = creator] - E21 $maker per maker
field born in maker: $maker - P98i - E67 - P4 - E52
  date
field price: P3 - E62
  private
";
const WORDS: [&str; 7] = ["bridge", "Harbour", "old", "mill", "north", "Tarn", "dusk"];
const NAMES: [&str; 4] = ["Ada Vane", "Tom Marrable", "Ada Marrable", "Ulla Lind"];

fn mappings() -> Value {
    let text = json!({"type": "text", "fields": {"keyword": {"type": "keyword"}}});
    let maker =
        json!({"type": "nested", "properties": {"name": text, "born": {"type": "integer"}}});
    json!({"mappings": {"properties": {
        "id": {"type": "keyword"}, "title": text, "kind": {"type": "keyword"},
        "made": {"type": "integer"}, "height": {"type": "double"}, "maker": maker,
        "price": text,
    }}})
}

fn works(rng: &mut Rng) -> String {
    let work = |id| {
        let title: Vec<_> = (0..rng.usize(1..4)).map(|_| rng.choice(WORDS).unwrap()).collect();
        let makers: Vec<_> = (0..rng.usize(..3))
            .map(|_| json!({"name": rng.choice(NAMES), "born": rng.choice([1775, 1801])}))
            .collect();
        let work = json!({
            "id": format!("w{id:02}"), "title": title.join(" "),
            "kind": rng.choice(["drawing", "oil painting", "print"]),
            "made": rng.i32(1800..1830), "height": f64::from(rng.u8(..)) / 2.0,
            "maker": makers, "price": "secret",
        });
        format!("{work}\n")
    };
    (0..90).map(work).collect()
}

fn clause(rng: &mut Rng) -> String {
    let word = rng.choice(WORDS).unwrap();
    let other = rng.choice(WORDS).unwrap();
    let year = rng.i32(1800..1830);
    match rng.u8(..9) {
        0 | 1 => format!(
            "dc.title {} \"{word} {other}\"",
            rng.choice(["=", "any", "adj", "==", "<>"]).unwrap()
        ),
        2 => format!("dc.title = {}*", &word[..2]),
        3 => format!(
            "works.kind {}",
            rng.choice(["= painting", "== print", "any \"oil drawing\""]).unwrap()
        ),
        4 => format!("dc.date {} {year}", rng.choice(["=", "<", ">=", "<>"]).unwrap()),
        5 => format!("works.height {} {}", rng.choice(["<", ">="]).unwrap(), rng.u8(..128)),
        6 => format!("dc.creator = \"{}\"", rng.choice(NAMES).unwrap()),
        7 => format!(
            "E22 - P108i - E12 - P14 - E21 [P98i - E67 - P4 - E52 < 1800] = {}",
            rng.choice(["ada", "marrable"]).unwrap()
        ),
        _ => rng.choice([word, "secret", "vane"]).unwrap().into(),
    }
}

/// One to three clauses, joined by Boolean operators.
fn random_query(rng: &mut Rng) -> String {
    let more_clauses = rng.usize(..3);
    let mut query = format!("({})", clause(rng));
    for _ in 0..more_clauses {
        let operator = rng.choice(["and", "or", "not"]).unwrap();
        query = format!("{query} {operator} ({})", clause(rng));
    }
    query
}

#[derive(Debug, PartialEq)]
struct SortedAnswer {
    total: u64,
    total_is_exact: bool,
    facets: Vec<proto::Facet>,
    /// From all the pages, in order.
    ids: Vec<String>,
}

fn page_through(server: &Server, source: &str, sort: &str) -> SortedAnswer {
    let mut request = proto::SearchRequest {
        query: "works.made > 1802".into(),
        sources: vec![source.into()],
        sort: sort.into(),
        limit: Some(7),
        facets: ["kind", "name", "made"].map(String::from).into(),
        ..Default::default()
    };
    let mut page = server.ask(request.clone()).unwrap();
    let mut answer = SortedAnswer {
        total: page.total,
        total_is_exact: page.total_is_exact,
        facets: page.facets.clone(),
        ids: Vec::new(),
    };
    loop {
        answer.ids.extend(page.hits.into_iter().map(|hit| hit.id));
        if page.next_page_token.is_empty() {
            return answer;
        }
        request.page_token = page.next_page_token;
        page = server.ask(request.clone()).unwrap();
    }
}

#[test]
#[ignore = "needs osmem-server, an imitation of OpenSearch"]
fn an_index_answers_sorts_pages_and_counts_as_the_same_records_in_a_file_do() {
    let mut rng = Rng::with_seed(9);
    let folder = folder(&[
        ("w.rules", RULES),
        ("w.jsonl", &works(&mut rng)),
        ("index.json", &mappings().to_string()),
    ]);
    let here = folder.path();
    let engine = Peer::start(&["opensearch"], &[here.join("index.json"), here.join("w.jsonl")]);
    let source = format!("opensearch+{}#trust_matching=true&tiebreak=id", engine.url);
    let server = Server::start(
        here,
        &[
            "serve",
            "--source",
            &format!("engine:w.rules={source}"),
            "--source",
            "files:w.rules=w.jsonl",
        ],
    );

    let mut selective = 0;
    for _ in 0..150 {
        let query = random_query(&mut rng);
        let answer = server.search(&query);
        assert_eq!(
            ids(&answer, "engine"),
            ids(&answer, "files"),
            "{query}: {:?}",
            status(&answer, "engine")
        );
        selective += usize::from((1..90).contains(&ids(&answer, "files").len()));
    }
    assert!(selective > 75);
    let nested =
        server.search("E22 - P108i - E12 - P14 - E21 [P98i - E67 - P4 - E52 < 1800] = ada");
    assert_status(&nested, "engine", Answered, "");
    assert_eq!(status(&nested, "engine").native_query.matches("\"nested\"").count(), 1);

    for sort in ["works.made", "-works.height,works.made"] {
        let expected = page_through(&server, "files", sort);
        assert!(expected.ids.len() > 60);
        assert_eq!(page_through(&server, "engine", sort), expected, "{sort}");
    }
    let report =
        run_in(here, &["adapter", "test", &format!("engine:w.rules={source}")]).ok().stdout;
    assert!(report.contains("ok    sorts") && report.contains("ok    counts facets"), "{report}");
}

fn mock(search: impl Fn(&Value) -> Reply + Send + Sync + 'static) -> Mock {
    Mock::new(move |request| match &*request.path {
        "/works/_mapping" => Reply::json(200, json!({"works": mappings()})),
        _ => search(&serde_json::from_slice(&request.body).unwrap()),
    })
}

fn one_hit(shards: Value, timed_out: bool) -> Reply {
    let source = json!({"title": "Old bridge", "price": "secret"});
    let hit = json!({"_id": "w1", "_score": 1.0, "_source": source, "sort": [1.0, "w1"]});
    let hits = json!({"total": {"value": 1, "relation": "eq"}, "hits": [hit]});
    Reply::json(200, json!({"timed_out": timed_out, "_shards": shards, "hits": hits}))
}

#[test]
fn lost_shards_make_an_answer_partial_and_a_refusal_is_quoted() {
    let engine = mock(|body| {
        let failures =
            json!([{"shard": 2, "reason": {"type": "io_exception", "reason": "the disk is gone"}}]);
        match ["failed", "unassigned", "late", "refused"]
            .into_iter()
            .find(|word| body["query"].to_string().contains(word))
        {
            Some("failed") => one_hit(
                json!({"total": 5, "successful": 4, "failed": 1, "failures": failures}),
                false,
            ),
            Some("unassigned") => one_hit(json!({"total": 5, "successful": 3, "failed": 0}), false),
            Some("refused") => {
                Reply::json(400, json!({"error": {"root_cause": [{"reason": "too many clauses"}]}}))
            }
            late => one_hit(json!({"total": 5, "successful": 5, "failed": 0}), late.is_some()),
        }
    });
    let folder = folder(&[("w.rules", RULES)]);
    let source = format!("engine:w.rules={}works#trust_matching=true", engine.url("opensearch"));
    let server = Server::start(folder.path(), &["serve", "--source", &source]);
    for (word, state, reason) in [
        ("whole", Answered, ""),
        ("failed", Partial, "1 of its 5 shards failed: the disk is gone"),
        ("unassigned", Partial, "2 of its 5 shards"),
        ("late", Partial, "ran out of time"),
        ("refused", Failed, "too many clauses"),
    ] {
        let answer = server.search(&format!("dc.title any \"bridge {word}\""));
        assert_status(&answer, "engine", state, reason);
        let expected = (state != Answered, state == Answered, usize::from(state != Failed));
        assert_eq!((answer.partial, answer.total_is_exact, answer.hits.len()), expected, "{word}");
        assert!(!format!("{answer:?}").contains("secret"));
    }
    engine.take();
    server.search(r#"dc.title == "\"}}, \"é.\": {\\""#);
    let sent: Value = serde_json::from_slice(&engine.take()[0].body).unwrap();
    let pattern = json!(r#"\"\}\}\, \"[éÉ]\.\"\: \{\\"#);
    assert!(sent.to_string().contains(&pattern.to_string()), "{sent}");
    assert!(!sent.to_string().contains("price"));
}

#[test]
fn the_engine_is_sent_only_what_its_mapping_can_answer() {
    let sent = |indexes: &[Value], query: &str, sort: &str| {
        let named = indexes.iter().enumerate();
        let mapping: Value = named
            .map(|(n, properties)| {
                (format!("works{n}"), json!({"mappings": {"properties": properties}}))
            })
            .collect();
        let engine = Mock::new(move |request| match &*request.path {
            "/works/_mapping" => Reply::json(200, mapping.clone()),
            _ => one_hit(json!({"total": 1, "successful": 1}), false),
        });
        let source = format!("engine:w.rules={}works", engine.url("opensearch"));
        let folder = folder(&[("w.rules", RULES)]);
        run_in(folder.path(), &["search", "--source", &source, "--sort", sort, query]);
        String::from_utf8(engine.take().pop().unwrap().body).unwrap()
    };
    let title = |form: Value| json!({"title": {"type": "text", "fields": {"raw": form}}});
    let short = [title(json!({"type": "keyword", "ignore_above": 5}))];
    let folded = [title(json!({"type": "keyword", "normalizer": "lowercase"}))];
    let bare = [short[0].clone(), json!({"title": {"type": "text"}})];
    let clash = [short[0].clone(), json!({"title": {"type": "keyword"}})];
    let copied =
        [json!({"title": {"type": "text"}, "price": {"type": "text", "copy_to": ["title"]}})];
    let narrow = [json!({"height": {"type": "short"}})];
    for (indexes, query, sort, present, absent) in [
        (&short[..], "works.title == mill", "relevance", "[mM][iI][lL][lL]", "match_phrase"),
        (&short, "works.title == bridge", "relevance", "match_phrase", "title.raw"),
        (&short, "works.title = O'Brien", "relevance", "O'Brien", "title.raw"),
        (&short, "works.title = mill", "works.title", "mill", "title.raw"),
        (&folded, "works.title = mill", "works.title", "title.raw", "_score"),
        (&folded, "works.title == Mill", "relevance", "\"term\"", "regexp"),
        (&bare, "works.title == mill", "relevance", "match_phrase", "title.raw"),
        (&clash, "works.title = mill", "relevance", "match_all", "mill"),
        (&copied, "works.title = secret", "relevance", "match_all", "secret"),
        (&narrow, "works.height < 40000", "relevance", "exists", "40000"),
    ] {
        let body = sent(indexes, query, sort);
        assert!(body.contains(present) && !body.contains(absent), "{query}, by {sort}: {body}");
    }
}
