//! What one client can hold of a server, and what it is told of the server.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use proxenos_proto::v1 as proto;

use crate::support::{Mock, Server};
use crate::{command, finish, folder, run_in, sru};

const MAPS: (&str, &str) = ("maps.csv", "title\nHarbour map\n");
const SOURCE: &str = "[sources.maps]\nlocation = 'maps.csv'\n";
/// No test should reach this. It only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(120);

fn connect(server: &Server) -> TcpStream {
    let socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(HANG)).unwrap();
    socket
}

/// All that the server sends before it closes the connection.
fn read_to_close(socket: &mut TcpStream) -> String {
    let mut text = String::new();
    socket.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn at_the_limit_the_idlest_connection_makes_room() {
    let folder = folder(&[MAPS]);
    let server = Server::configured(folder.path(), &format!("connections.max = 4\n{SOURCE}"));
    let mut silent: Vec<_> = (0..6).map(|_| connect(&server)).collect();
    assert_eq!(server.get("/livez").status, 200);
    for closed in &mut silent[..3] {
        assert_eq!(read_to_close(closed), "");
    }
    let newest = &mut silent[5];
    newest.write_all(b"GET /livez HTTP/1.0\r\n\r\n").unwrap();
    assert!(read_to_close(newest).ends_with("alive\n"));
}

#[test]
fn a_silent_connection_and_an_unfinished_body_are_ended() {
    let folder = folder(&[MAPS]);
    let limits = "deadline_ms = 1000\nconnections = { idle_seconds = 1, body_seconds = 1 }";
    let server = Server::configured(folder.path(), &format!("{limits}\n{SOURCE}"));
    let mut silent = connect(&server);
    let mut unfinished = connect(&server);
    unfinished.write_all(b"POST /v1/search HTTP/1.0\r\nContent-Length: 9\r\n\r\n{").unwrap();

    let reply = read_to_close(&mut unfinished);
    assert!(reply.contains(" 408 ") && reply.contains("did not arrive in 1 s"), "{reply}");
    assert_eq!(read_to_close(&mut silent), "");
}

#[test]
fn a_body_that_is_too_large_gets_an_error_in_json() {
    let server = Server::demo();
    let answer = server.http("POST /v1/search", &[], vec![b' '; (2 << 20) + 1]);
    assert_eq!(answer.status, 413);
    assert_eq!(answer.json()["error"]["message"], "a body has at most 2 MB");
}

#[test]
fn a_request_cannot_wait_longer_than_the_operator_allows() {
    let mock = Mock::new(|request| {
        if request.parameters.get("query").is_some_and(|query| query.contains("slow")) {
            std::thread::sleep(Duration::from_secs(3));
        }
        sru::maps(request)
    });
    let source =
        format!("sources.a = {{ location = '{}', trust_matching = true }}", mock.url("sru"));
    for (maximum, expected) in [
        ("", proto::SourceState::TimedOut),
        ("max_deadline_ms = 100000", proto::SourceState::Answered),
    ] {
        let folder = folder(&[]);
        let config = format!("deadline_ms = 1500\n{maximum}\n{source}");
        let server = Server::configured(folder.path(), &config);
        let query = "dc.title = slow".into();
        let request = proto::SearchRequest { query, deadline_ms: u32::MAX, ..Default::default() };
        let status = server.ask(request).unwrap().sources.remove(0);
        assert_eq!(status.state(), expected, "{}", status.reason);
    }
}

#[test]
fn only_the_operator_sees_paths_and_load_warnings() {
    let folder = folder(&[("gifts.csv", "title,date\nMap,1900\nChart,1910,from Tull\n")]);
    let sources = "sources.gifts.location = 'gifts.csv'\nsources.gone.location = 'donors/a.csv'";
    let routes = [
        "/v1/sources",
        "/v1/search?query=map",
        "/v1/search/stream?query=map",
        "/v1/explain?query=map",
        "/v1/record?source=gone&id=1",
        "/sru?query=map",
    ];

    let server = Server::configured(folder.path(), sources);
    for route in routes {
        let text = server.get(route).text();
        assert!(text.contains("it could not be opened"), "{route}: {text}");
        assert!(!text.contains("donors") && !text.contains("headings;"), "{route}: {text}");
    }
    assert_eq!(server.get("/v1/sources").json()["sources"][0]["report"]["warningCount"], "1");
    assert!(server.sources(folder.path(), &["show", "gone"]).stdout.contains("donors"));
    assert!(server.sources(folder.path(), &["show", "gifts"]).stdout.contains("headings;"));

    let open = Server::configured(folder.path(), &format!("search.show_details = true\n{sources}"));
    for route in routes {
        assert!(open.get(route).text().contains("donors"), "{route}");
    }
    assert!(open.get("/v1/sources").text().contains("headings;"));
}

#[test]
fn with_a_search_token_reflection_needs_it_too() {
    let folder = folder(&[MAPS, ("token", "sesame")]);
    let is_refused = |server: &Server, version: &str, token: &str| {
        let call = format!("POST /grpc.reflection.{version}.ServerReflection/ServerReflectionInfo");
        let headers = [("content-type", "application/grpc"), ("authorization", token)];
        let answer = server.http(&call, &headers, "");
        answer.headers.get("grpc-status").is_some_and(|code| code == "16")
    };
    let config = format!("search.token_file = 'token'\n{SOURCE}");
    let server = Server::configured(folder.path(), &config);
    let open =
        Server::configured(folder.path(), &format!("search.open_reflection = true\n{config}"));
    for version in ["v1", "v1alpha"] {
        assert!(is_refused(&server, version, "Bearer wrong"));
        assert!(!is_refused(&server, version, "Bearer sesame"));
        assert!(!is_refused(&open, version, "Bearer wrong"));
    }
}

#[test]
fn a_source_sets_how_far_its_files_may_expand() {
    let mut entities = format!(r#"<!ENTITY e0 "{}">"#, "x".repeat(1000));
    for level in 1..=2 {
        entities += &format!(r#"<!ENTITY e{level} "{}">"#, format!("&e{};", level - 1).repeat(100));
    }
    let rdf = format!(
        "<!DOCTYPE rdf:RDF [{entities}]>\
         <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>{}</rdf:RDF>",
        "&e2;".repeat(10)
    );
    let folder = folder(&[("in/a.rdf", &rdf), ("in/maps.csv", MAPS.1)]);
    for (option, ratio) in [("", 200), ("max_expansion = 7", 7)] {
        let config = format!("[sources.a]\nlocation = 'in'\nschema = 'dc'\n{option}");
        fs::write(folder.path().join("p.toml"), config).unwrap();
        let run = run_in(folder.path(), &["sources", "show", "a", "--config", "p.toml"]).ok();
        assert!(run.stderr.contains(&format!("over {ratio} times")), "{}", run.stderr);
    }
}

#[test]
fn a_vocabulary_or_an_ontology_cannot_expand_without_limit() {
    let mut entities = r#"<!ENTITY e0 "xxxxxxxxxx">"#.to_owned();
    for level in 1..12 {
        entities += &format!(r#"<!ENTITY e{level} "{}">"#, format!("&e{};", level - 1).repeat(10));
    }
    let xml = format!("\u{FEFF}<!DOCTYPE a [{entities}]><a>&e11;</a>");
    let statements: String = (0..5000).map(|n| format!(":{n} :p 1 .")).collect();
    let turtle = format!("@prefix : <urn:{}> . {statements}", "x".repeat(50_000));
    let folder = folder(&[("a.rdf", &xml), ("a.ttl", &turtle)]);
    for flag in ["--vocabulary", "--ontology"] {
        for file in ["a.rdf", "a.ttl"] {
            let run = run_in(folder.path(), &["search", "map", "--demo", flag, file]);
            run.fails(2, &format!("{file} is too costly to read"));
        }
    }
}

#[test]
fn the_limits_on_a_rules_file_can_be_raised() {
    let mut rules = "schema deep\nrecord E22\nfield title: P102 - E35\nkind k0 on E55\n".to_owned();
    for level in 1..200 {
        rules += &format!("kind k{level} under k{}\n", level - 1);
    }
    let folder = folder(&[("deep.rules", &rules)]);
    let mut check = command(folder.path(), &["rules", "check", "deep.rules"]);
    let refused = finish(&mut check);
    assert!(refused.code != 0 && (refused.stdout + &refused.stderr).contains("128"));
    finish(check.env("PROXENOS_RULES_LIMIT_FACTOR", "2")).ok();
}

#[test]
fn two_servers_on_one_file_do_not_overwrite_each_others_sources() {
    let folder = folder(&[MAPS, ("tides.csv", "title\nTide table\n")]);
    let here = folder.path();
    let start = || Server::start(here, &["serve", "--allow-folder", "."]);
    let [first, second] = [start(), start()];
    first.sources(here, &["add", "a=maps.csv"]).ok();
    second.sources(here, &["add", "a=tides.csv"]).fails(1, "--replace");
    assert_eq!(start().search("harbour").total, 1);

    second.sources(here, &["add", "a=tides.csv", "--replace"]).ok();
    assert_eq!(start().search("tide").total, 1);
}

#[test]
fn an_empty_or_cut_registry_is_refused_and_left_as_it_is() {
    let folder = folder(&[MAPS]);
    let here = folder.path();
    Server::start(here, &["serve", "--allow-folder", "."])
        .sources(here, &["add", "a=maps.csv"])
        .ok();
    let file = here.join("data/registry.sqlite");
    let whole = fs::read(&file).unwrap();
    for length in [0, 1, 100, whole.len() / 2, whole.len() - 1] {
        fs::write(&file, &whole[..length]).unwrap();
        run_in(here, &["serve", "--listen", "127.0.0.1:0"]).fails(1, "registry.sqlite");
        assert_eq!(fs::read(&file).unwrap(), whole[..length]);
    }
}
