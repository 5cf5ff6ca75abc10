//! JSON, gRPC-Web and CORS on the mediator's port, and tokens that pass between servers.

use prost::Message;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::v1::search_event::Event;
use serde_json::{Value, json};

use crate::support::{Mock, Reply, Server, block_on, eventually};
use crate::{folder, run, run_in};

/// Zeroes the elapsed times, which differ from one run to the next.
fn without_times(mut answer: Value) -> Value {
    for source in answer["sources"].as_array_mut().unwrap() {
        source["elapsedMs"] = json!(0);
    }
    answer
}

#[test]
fn a_search_is_a_get_with_the_json_of_the_command_line() {
    let server = Server::demo();
    let target =
        "/v1/search?query=dc.title+%3D+the&sort=-date&facet=type&facet=source&limit=3&match=exact";
    let args = [
        "search",
        "--demo",
        "dc.title = the",
        "--sort",
        "-date",
        "--facet",
        "type",
        "--facet",
        "source",
    ];
    let printed =
        run(&[&args[..], &["--limit", "3", "--match", "exact", "--format", "json"]].concat())
            .ok()
            .json();
    let got = without_times(server.get(target).json());
    assert_eq!((got["hits"].as_array().unwrap().len(), &got), (3, &without_times(printed)));
    let body = json!({"query": "dc.title = the", "sort": "-date", "facets": ["type", "source"], "limit": 3, "match": "GRADE_EXACT"});
    assert_eq!(without_times(server.http("POST /v1/search", &[], body.to_string()).json()), got);
    assert!(run(&args).ok().stdout.contains("\n  type\n"));

    let record = server
        .get("/v1/record?source=repository&id=oai:demo:1&schema=crm&rdfFormat=n-triples")
        .json();
    assert!(record["rdf"].as_str().unwrap().starts_with('<'));
    assert_eq!(server.get("/v1/explain?query=map").json()["query"], "cql.anywhere = \"map\"");
    assert_eq!(server.get("/v1/schemas").json()["defaultSchema"], "dc");
    assert_eq!(server.get("/v1/sources").json()["sources"][0]["name"], "art-institute");
}

#[test]
fn a_bad_request_gets_its_status_and_its_cause() {
    let server = Server::demo();
    let cases = [
        ("/v1/search?query=map&limit=5000", 400, "at most 1000 hits"),
        ("/v1/search?query=map&limit=-1", 400, "`limit` must be a whole number"),
        ("/v1/search?query=map&facet=colour", 400, "unknown facet `colour`"),
        ("/v1/search/stream?query=map&pageToken=AAAAAAAAAAAAAAAA", 400, "page token is damaged"),
        ("/v1/search?query=map&query=chart", 400, "more than once"),
        ("/v1/search?qeury=map", 400, "unknown parameter `qeury`"),
        ("/v1/search?query=a+prox+b", 501, "proximity"),
        ("/v1/record?source=gallery&id=%FF", 404, "has no record"),
        ("/nowhere", 404, "nothing at /nowhere"),
    ];
    for (target, status, cause) in cases {
        let answer = server.get(target);
        let message = answer.json()["error"]["message"].to_string();
        assert!(
            answer.status == status && message.contains(cause),
            "{target}: {} {message}",
            answer.status
        );
    }
    assert_eq!(
        server.get("/v1/search?query=dc.titel%3Dmap").json()["error"]["query"]["position"],
        4
    );
}

#[test]
fn grpc_web_is_served_and_only_the_allowed_origins_may_read_it() {
    let folder = folder(&[("m.csv", "title\nHarbour map\n")]);
    let config = "[web]\ntitle = 'Maps & <charts>'\norigins = ['https://portal.example/']\n[sources.m]\nlocation = 'm.csv'";
    let server = Server::configured(folder.path(), config);
    let message =
        proto::SearchRequest { query: "map".into(), ..Default::default() }.encode_to_vec();
    let frame = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
    let headers =
        [("content-type", "application/grpc-web+proto"), ("origin", "https://portal.example")];
    let answer = server.http("POST /proxenos.v1.Mediator/Search", &headers, frame);
    let length = u32::from_be_bytes(answer.body[1..5].try_into().unwrap()) as usize;
    assert_eq!(
        proto::SearchResponse::decode(&answer.body[5..5 + length]).unwrap().hits[0].title,
        "Harbour map"
    );
    assert!(answer.text().contains("grpc-status:0"));

    let allowed = |server: &Server, line, origin| {
        let answer =
            server.http(line, &[("origin", origin), ("access-control-request-method", "POST")], "");
        answer.headers.contains_key("access-control-allow-origin")
    };
    for line in ["OPTIONS /proxenos.v1.Mediator/Search", "GET /v1/search?query=map", "GET /sru"] {
        assert!(
            allowed(&server, line, "https://portal.example")
                && !allowed(&server, line, "https://other.example")
        );
    }
    assert!(!allowed(&server, "OPTIONS /proxenos.v1.Registry/AddSource", "https://portal.example"));
    assert!(!allowed(&Server::demo(), "GET /v1/sources", "https://portal.example"));
    assert!(server.get("/").text().contains("<title>Maps &amp; &lt;charts&gt;</title>"));
    run(&["serve", "--allow-origin", "portal.example", "--listen", "127.0.0.1:0"])
        .fails(2, "is no origin");
}

#[test]
fn another_server_with_a_copy_of_the_files_goes_on_from_a_token() {
    let maps = [("m.csv", "title\nMap one\nMap two\nMap three\n")];
    let folders =
        [folder(&maps), folder(&maps), folder(&[("m.csv", "title\nMap one\nMap four\n")])];
    let [first, second, changed] = folders
        .each_ref()
        .map(|folder| Server::start(folder.path(), &["serve", "--source", "m=m.csv"]));
    let token = first.get("/v1/search?query=map&limit=2").json()["nextPageToken"].take();
    let next = format!("/v1/search?query=map&page_token={}", token.as_str().unwrap());
    assert_eq!(second.get(&next).json()["hits"][0]["title"], "Map three");
    assert_eq!(changed.get(&next).json()["error"]["status"], "FAILED_PRECONDITION");
}

#[test]
fn a_stream_has_the_first_hits_while_a_source_is_silent_and_dropping_it_ends_the_search() {
    let explain = "<explainResponse xmlns='http://www.loc.gov/zing/srw/'><version>1.2</version></explainResponse>";
    let silent = Mock::new(move |request| {
        if request.get("query").contains("harbour") { Reply::Held("") } else { Reply::xml(explain) }
    });
    let folder = folder(&[("m.csv", "title\nHarbour map\n")]);
    let config = format!(
        "deadline_ms = 600000\n[sources.m]\nlocation = 'm.csv'\n[sources.late]\nschema = 'dc'\nlocation = '{}'",
        silent.url("sru")
    );
    let server = Server::configured(folder.path(), &config);
    block_on(async {
        let request = proto::SearchRequest { query: "harbour".into(), ..Default::default() };
        let mut client = MediatorClient::connect(server.url()).await.unwrap();
        let mut events = client.search_stream(request).await.unwrap().into_inner();
        let mut next = async || events.message().await.unwrap().unwrap().event.unwrap();
        assert!(
            matches!(next().await, Event::Started(started) if started.sources == ["late", "m"])
        );
        assert!(
            matches!(next().await, Event::Answer(answer) if answer.hits[0].title == "Harbour map")
        );
        eventually("the source is asked", || {
            silent.take().iter().any(|request| request.get("query").contains("harbour"))
        });
    });
    eventually("its request is given up", || silent.hung_up() == 1);
}

#[test]
fn all_hits_are_printed_once_across_pages_with_their_copies_and_no_formula() {
    let rows: String = (0..2300).map(|n| format!("=Sheet {n},urn:x:{n}\n")).collect();
    let table = format!("title,identifier\n{rows}");
    let folder = folder(&[("a.csv", &table), ("b.csv", &table)]);
    let print = |format| {
        let sources = ["--source", "a=a.csv", "--source", "b=b.csv"];
        run_in(
            folder.path(),
            &[&["search", "sheet", "--all", "--sort", "title", "--format", format], &sources[..]]
                .concat(),
        )
        .ok()
    };
    let answer = print("json").json();
    assert_eq!(
        (answer["hits"].as_array().unwrap().len(), &answer["total"]),
        (2300, &json!("2300"))
    );
    let csv = print("csv").stdout;
    let first = csv.lines().nth(1).unwrap();
    assert!(
        first.starts_with("a,a.csv#1,exact,'=Sheet 0,") && first.ends_with(",b b.csv#1"),
        "{first}"
    );
}
