//! The SRU adapter, against mock servers that page, fail and stall, and the recorded replies of
//! real ones.

use std::fs;
use std::sync::{Arc, Mutex};

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;

use crate::support::{
    Mock, Reply, Request, Server, assert_status, dublin_core, eventually, shared_data, status,
    titles,
};
use crate::{folder, run};

const MAPS: [&str; 3] = ["Harbour map", "Town map", "Sea map"];

pub fn explain() -> Reply {
    Reply::xml(
        "<explainResponse><version>1.2</version><record><recordData><explain><indexInfo>\
         <index><map><name set='dc'>title</name></map></index></indexInfo>\
         <schemaInfo><schema name='dc' identifier='info:srw/schema/1/dc-v1.1'/></schemaInfo>\
         <configInfo><setting type='maximumRecords'>2</setting></configInfo>\
         </explain></recordData></record></explainResponse>",
    )
}

fn result(total: usize, records: impl Iterator<Item = String>) -> Reply {
    let records: String = records.map(|record| format!("<record>{record}</record>")).collect();
    Reply::xml(format!(
        "<searchRetrieveResponse><numberOfRecords>{total}</numberOfRecords>\
         <records>{records}</records></searchRetrieveResponse>"
    ))
}

fn record_data(title: &str) -> String {
    format!("<recordData>{}</recordData>", dublin_core(title))
}

/// All three maps for any query, in pages.
pub fn maps(request: &Request) -> Reply {
    let number = |name| request.get(name).parse::<usize>().unwrap();
    match request.get("query") {
        "" => explain(),
        _ => result(
            3,
            MAPS.into_iter()
                .skip(number("startRecord") - 1)
                .take(number("maximumRecords"))
                .map(record_data),
        ),
    }
}

fn diagnostic(number: u32, message: &str) -> Reply {
    let diagnostic = format!(
        "<diagnostic><uri>info:srw/diagnostic/1/{number}</uri>\
         <message>{message}</message></diagnostic>"
    );
    Reply::xml(format!(
        "<searchRetrieveResponse><diagnostics>{diagnostic}</diagnostics></searchRetrieveResponse>"
    ))
}

/// A server with the usual explain record, whose searches `search` answers.
fn answering(search: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Mock {
    Mock::new(
        move |request| if request.get("query").is_empty() { explain() } else { search(request) },
    )
}

/// A mediator of the file `a`, and of the server as `b`.
fn beside_a_file(server: &Mock, options: &str) -> (Server, tempfile::TempDir) {
    let folder = folder(&[("a.csv", "title\nHarbour map\n")]);
    let config = format!(
        "[sources.a]\nlocation = 'a.csv'\n[sources.b]\nlocation = '{}'\n{options}",
        server.url("sru")
    );
    (Server::configured(folder.path(), &config), folder)
}

/// The value of `parameter` in each search since the last call.
fn sent(server: &Mock, parameter: &str) -> Vec<String> {
    server
        .take()
        .iter()
        .filter(|request| !request.get("query").is_empty())
        .map(|request| request.get(parameter).to_owned())
        .collect()
}

#[test]
fn three_records_in_pages_of_two_start_at_1_and_then_at_3() {
    let server = Mock::new(maps);
    let answer = run(&[
        "search",
        "--source",
        &format!("b={}", server.url("sru")),
        "--format",
        "csv",
        "dc.title = map",
    ])
    .ok();
    assert_eq!(sent(&server, "startRecord"), ["1", "3"]);
    assert!(
        MAPS.iter().all(|title| answer.stdout.matches(title).count() == 1),
        "{}",
        answer.stdout
    );
}

#[test]
fn queries_become_cql_with_their_punctuation_as_data() {
    let server = Mock::new(maps);
    let (mediator, _folder) = beside_a_file(&server, "");
    let cases = [
        (r#"dc.title = "Maps: north, south""#, r#"dc.title all "Maps: north, south""#),
        (
            r#"dc.title adj "o'er 5% a_b c\\d } \" or x""#,
            r#"dc.title adj "o'er 5% a_b c\\d } \" or x""#,
        ),
        ("dc.title = har* or sea", r#"dc.title = "har*" or "sea""#),
        ("dc.title = map not dc.title = town", r#"dc.title = "map" not dc.title = "town""#),
        ("E71 - P102 - E35 = map", r#"dc.title = "map""#),
        ("dc.publisher = tull", r#""tull""#),
    ];
    for (query, cql) in cases {
        let answer = mediator.search(query);
        assert_eq!((&*sent(&server, "query")[0], &*status(&answer, "b").native_query), (cql, cql));
    }
    // The server has no index of publishers, so what it found anywhere was rechecked.
    assert_eq!(status(&mediator.search("dc.publisher = map"), "b").total, 0);
    let answer = mediator.search("dc.title = map");
    assert_status(&answer, "b", Partial, "approximate");
    let hit = answer.hits.iter().find(|hit| hit.source == "b").unwrap();
    assert_eq!(mediator.record("b", &hit.id).unwrap().fields[0].values, ["Harbour map"]);
}

#[test]
fn a_trusted_server_answers_in_full_and_a_recheck_says_where_it_stopped() {
    let server = answering(|request| {
        let start: usize = request.get("startRecord").parse().unwrap();
        result(
            20,
            (start..=20)
                .take(2)
                .map(|n| record_data(&format!("{} map {n}", ["Town", "Sea"][n % 2]))),
        )
    });
    let (mediator, _folder) = beside_a_file(&server, "trust_matching = true\nscan_limit = 6");
    let whole = mediator.search("dc.title = map");
    assert_eq!((whole.total, whole.total_is_exact, whole.partial), (21, true, false));
    let mut request = proto::SearchRequest {
        query: "dc.title <> \"harbour map\" and sea".into(),
        limit: Some(2),
        ..Default::default()
    };
    let mut seen = Vec::new();
    loop {
        let page = mediator.ask(request.clone()).unwrap();
        assert_eq!((page.total, page.total_is_exact), (3, false));
        assert_status(
            &page,
            "b",
            Partial,
            if seen.is_empty() { "only its first 6 candidates" } else { "cannot evaluate" },
        );
        seen.extend(titles(&page).into_iter().map(str::to_owned));
        request.page_token = page.next_page_token;
        if request.page_token.is_empty() {
            break;
        }
    }
    assert_eq!(seen, (1..20).step_by(2).map(|n| format!("Sea map {n}")).collect::<Vec<_>>());
}

#[test]
fn a_broken_server_fails_alone_with_its_cause_and_its_socket_is_closed() {
    let server = answering(|request| match request.get("query").split('"').nth(1).unwrap() {
        "harbour" => Reply::status(404, ""),
        "harb*" => Reply::Held("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html>"),
        "harbo*" => diagnostic(16, "Unsupported index"),
        "harbou*" => Reply::xml("<searchRetrieveResponse><numberOfRecords>3</numberOf"),
        "har*" => Reply::xml(format!("<searchRetrieveResponse>{}", " ".repeat(2 << 20))),
        _ => Reply::Held(""),
    });
    let (mediator, _folder) = beside_a_file(&server, "max_reply_mb = 1");
    let cases = [
        ("harbour", "HTTP 404"),
        ("harb*", "text/html"),
        ("harbo*", "SRU diagnostic 16: Unsupported index"),
        ("harbou*", "not whole XML"),
        ("har*", "limit of 1 MB"),
    ];
    for (term, cause) in cases {
        let answer = mediator.search(&format!("dc.title = {term}"));
        assert_eq!((titles(&answer), answer.partial), (vec!["Harbour map"], true));
        assert_status(&answer, "b", Failed, cause);
    }
    eventually("the held socket is closed", || server.hung_up() == 1);
    let late = mediator
        .ask(proto::SearchRequest {
            query: "dc.title = map".into(),
            deadline_ms: 1000,
            ..Default::default()
        })
        .unwrap();
    assert_eq!(titles(&late), ["Harbour map"]);
    assert_status(&late, "b", TimedOut, "no answer");
    eventually("the late request is cancelled", || server.hung_up() == 2);
}

#[test]
fn a_server_that_keeps_failing_is_left_alone() {
    let server = answering(|_| diagnostic(2, "System temporarily unavailable"));
    let (mediator, _folder) = beside_a_file(&server, "");
    let answers: Vec<_> = (0..7).map(|_| mediator.search("map")).collect();
    assert_status(&answers[6], "b", Failed, "failed 5 times in a row: SRU diagnostic 2");
    assert_eq!(sent(&server, "query").len(), 5);
}

#[test]
fn a_server_that_hangs_when_it_is_opened_delays_a_command_only_to_its_deadline() {
    let server = Mock::new(|_| Reply::Held(""));
    let config = format!(
        "deadline_ms = 500\n[sources.a]\nlocation = 'a.csv'\n[sources.b]\nlocation = '{}'",
        server.url("sru")
    );
    let folder = folder(&[("a.csv", "title\nHarbour map\n"), ("p.toml", &config)]);
    let answer =
        crate::run_in(folder.path(), &["search", "--config", "p.toml", "--format", "json", "map"])
            .ok()
            .json();
    assert_eq!(
        (&answer["total"], &answer["sources"][1]["reason"]),
        (&"1".into(), &"no answer in 500 ms".into())
    );
}

fn strict_2_0_server(request: &Request) -> Reply {
    const EXPLAIN: &str =
        "<explainResponse xmlns='http://docs.oasis-open.org/ns/search-ws/sruResponse'/>";
    const SURROGATE: &str = "<record>\
        <recordSchema>info:srw/schema/1/diagnostics-v1.1</recordSchema>\
        <recordData><diagnostic><uri>info:srw/diagnostic/1/68</uri></diagnostic></recordData>\
        </record>";
    const BROKEN: &str = "<record><recordData><broken/></recordData></record>";
    const NEXT: &str = "<nextRecordPosition>3</nextRecordPosition>";
    let page = |content: String| {
        Reply::xml(format!("<searchRetrieveResponse>{content}</searchRetrieveResponse>"))
    };
    let escaped = |title| {
        let text = dublin_core(title).replace('<', "&lt;");
        format!("<record><recordData>{text}</recordData></record>")
    };
    match (request.get("query"), request.get("startRecord")) {
        _ if !request.get("version").is_empty() => diagnostic(5, "Unsupported version"),
        ("", _) => Reply::xml(EXPLAIN),
        (query, _) if query.contains(" all ") => diagnostic(19, "Unsupported relation"),
        (_, "1") => page(format!(
            "<numberOfRecords>1</numberOfRecords><records>{}{SURROGATE}</records>{NEXT}\
             <resultCountPrecision>estimate</resultCountPrecision>",
            escaped("Old sea map")
        )),
        (_, "2") => page(format!("<records>{BROKEN}</records>{NEXT}")),
        _ => page(format!("<records>{}</records>", escaped("New sea map"))),
    }
}

#[test]
fn a_strict_2_0_server_with_estimates_strings_surrogates_and_only_equals_is_read() {
    let server = Mock::new(strict_2_0_server);
    let (mediator, _folder) = beside_a_file(&server, "");
    let answer = mediator.search("dc.title = \"sea map\"");
    assert_eq!(titles(&answer), ["Old sea map", "New sea map"]);
    assert_status(&answer, "b", Partial, "record 2 is left out: SRU diagnostic 68");
    assert_eq!(status(&answer, "b").native_query, r#"dc.title = "sea" and dc.title = "map""#);
}

#[test]
#[ignore = "needs the recorded replies in ../shared"]
fn the_recorded_replies_of_real_servers_are_read() {
    let isad = "schema isad\nrecords archivaldescription\nid identity/reference\nrecord E22\n\
                field title: P102 - E35\n  from identity/title\n  index isad.title\n";
    let folder = folder(&[("isad.rules", isad)]);
    let files = shared_data("sru", &folder.path().join("sru"));
    let reply = Arc::new(Mutex::new(Vec::new()));
    let current = reply.clone();
    // Each is a page from anywhere in some result, so the page after it is made empty.
    let server = Mock::new(move |request| match request.get("startRecord") {
        "" => Reply::xml("<explainResponse/>"),
        "1" => Reply::xml(current.lock().unwrap().clone()),
        _ => result(0, std::iter::empty()),
    });
    let explaining = |name: &str| {
        let text = fs::read(folder.path().join("sru/swiss-sruthi").join(name)).unwrap();
        Mock::new(move |request| {
            if request.get("query").is_empty() {
                Reply::xml(text.clone())
            } else {
                result(0, std::iter::empty())
            }
        })
    };
    let archive = explaining("test_explain.xml");
    let alma = explaining("test_explain_with_zr2_namespace.xml");
    let source = |name: &str, schema: &str, server: &Mock| {
        format!("[sources.{name}]\nlocation = '{}'\n{schema}\n", server.url("sru"))
    };
    let config = [
        source("dc", "schema = 'dc'", &server),
        source("marcxml", "schema = 'marcxml'", &server),
        source("isad", "schema = 'isad.rules'", &server),
        source("archive", "schema = 'isad.rules'", &archive),
        source("alma", "", &alma),
    ];
    let mediator = Server::configured(folder.path(), &config.concat());
    let mut records = 0;
    let mut diagnostics = 0;
    for file in &files {
        let is_xml = file.extension().is_some_and(|extension| extension == "xml");
        if !is_xml || file.to_string_lossy().contains("explain") {
            continue;
        }
        let text = fs::read_to_string(file).unwrap();
        *reply.lock().unwrap() = text.clone().into_bytes();
        let answer = mediator.search("dc.title = \"sea map\"");
        if let Some((_, rest)) = text.split_once("info:srw/diagnostic/1/") {
            assert_status(
                &answer,
                "dc",
                Failed,
                &format!("SRU diagnostic {}:", rest.split('<').next().unwrap()),
            );
            diagnostics += 1;
            continue;
        }
        let schema = if text.contains("<leader>") {
            "marcxml"
        } else if text.contains("<isad:") {
            "isad"
        } else {
            "dc"
        };
        let hits: Vec<_> = answer
            .hits
            .iter()
            .zip(titles(&answer))
            .filter(|(hit, _)| hit.source == schema)
            .collect();
        assert_eq!(
            hits.len(),
            text.matches("recordData>").count() / 2,
            "{}: {:?}",
            file.display(),
            status(&answer, schema)
        );
        assert!(hits.iter().all(|(_, title)| !title.is_empty()), "{}", file.display());
        records += hits.len();
    }
    println!("{records} records, {diagnostics} diagnostics");
    assert!(records > 250 && diagnostics == 2);
    assert_eq!(sent(&archive, "query")[0], r#"isad.title all "sea map""#);
    let asked = alma.take().pop().unwrap();
    assert_eq!(
        [asked.get("query"), asked.get("recordSchema"), asked.get("maximumRecords")],
        [r#"alma.title all "sea map""#, "marcxml", "50"]
    );
}
