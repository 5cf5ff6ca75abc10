//! Requests that are within every limit, and as costly as that allows.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::{Value, json};
use url::form_urlencoded::byte_serialize;

use crate::folder;
use crate::support::Server;

/// The built-in schemas and the demo take about 30 MB of this.
const MEMORY_MB: u64 = 80;
const QUERY_BYTES: usize = 16 * 1024;
/// No test should reach this. It only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(120);
const FIELDS: [&str; 16] = [
    "title",
    "creator",
    "subject",
    "description",
    "publisher",
    "contributor",
    "date",
    "type",
    "format",
    "identifier",
    "source",
    "language",
    "relation",
    "coverage",
    "rights",
    "medium",
];

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(2..5)).map(|_| rng.choice(['k', 'e', 'm', 'u', 's', 'i']).unwrap()).collect()
}

fn words(rng: &mut Rng, count: usize, suffix: &str) -> String {
    (0..count).map(|_| word(rng) + suffix).collect::<Vec<_>>().join(" ")
}

/// The demo, and a chain of parts with long descriptions. A page of 1,000 has 30 MB.
fn server() -> (Server, tempfile::TempDir) {
    let mut rng = Rng::with_seed(1);
    let mut table = "identifier,isPartOf,title,date,description\n".to_owned();
    let padding = "-".repeat(30_000);
    for id in 1..=1200 {
        let title = words(&mut rng, 5, "");
        let description = words(&mut rng, 30, "");
        table += &format!("r{id},r{},{title},{},{description} {padding}\n", id - 1, 700 + id);
    }
    let config = format!(
        "deadline_ms = 60000\nmax_memory_mb = {MEMORY_MB}\n\
         sources.long = {{ location = 'long.csv', schema = 'dc' }}"
    );
    let folder = folder(&[("long.csv", &table), ("p.toml", &config)]);
    (Server::start(folder.path(), &["serve", "--demo", "--config", "p.toml"]), folder)
}

fn metric(server: &Server, name: &str) -> u64 {
    let text = server.get("/metrics").text();
    let value = text.lines().find_map(|line| line.strip_prefix(&format!("proxenos_{name} ")));
    value.map_or(0, |value| value.parse().unwrap())
}

/// Waits until all work has stopped, and all memory that calls held has been given back.
fn wait_until_idle(server: &Server) {
    let start = Instant::now();
    // The call for the metrics is itself under way.
    while metric(server, "calls_running") > 1 || metric(server, "call_bytes") > 100_000 {
        assert!(start.elapsed() < HANG, "{}", server.get("/metrics").text());
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A number from 1 to `limit`. It is often the limit itself.
fn up_to(rng: &mut Rng, limit: usize) -> usize {
    match rng.u8(..3) {
        0 => limit,
        1 => rng.usize(1..=limit),
        _ => 1,
    }
}

fn clause(rng: &mut Rng, kind: u8) -> String {
    let count = up_to(rng, 2500);
    match kind {
        0 => word(rng),
        1 => format!("*{}*?", word(rng)),
        2 => format!("dc.description any \"{}\"", words(rng, count, "*")),
        3 => format!("cql.serverChoice any/stem \"{}\"", words(rng, count, "s")),
        4 => format!("dc.title adj \"{}\"", words(rng, count, "?")),
        5 => format!("dc.date within \"{} 1950\"", rng.u32(1..1950)),
        6 => "dc.subject =/narrower music".to_owned(),
        7 => format!("E18 - P46+ - E18 - P46i* - E18 - P102 - E35 = {}*", word(rng)),
        8 => {
            let steps = " - P46 - E18 - P46i - E18".repeat(up_to(rng, 31));
            format!("E18{steps} - P102 - E35 = {}", word(rng))
        }
        _ => "cql.allRecords = 1".to_owned(),
    }
}

/// At most `clauses` clauses, inside at most 32 levels of parentheses.
fn query(rng: &mut Rng, clauses: usize) -> String {
    let kind = rng.u8(..10);
    let depth = up_to(rng, 33) - 1;
    let mut text = "(".repeat(depth) + &clause(rng, kind);
    let mut open = depth;
    for _ in 1..clauses {
        let boolean = ["or", "or", "or", "or", "and", "not", "and/within"][rng.usize(..7)];
        let kind = if rng.u8(..8) == 0 { rng.u8(..10) } else { kind };
        let next = format!(" {boolean} {}", clause(rng, kind));
        if text.len() + next.len() + open > QUERY_BYTES {
            break;
        }
        text += &next;
        if open > 0 && rng.bool() {
            text.push(')');
            open -= 1;
        }
    }
    text + &")".repeat(open)
}

fn request(rng: &mut Rng) -> Value {
    let clauses = up_to(rng, 256);
    let filter_count = up_to(rng, 33) - 1;
    let filters: Vec<_> = (0..filter_count).map(|_| query(rng, 256 / filter_count)).collect();
    json!({
        "query": query(rng, clauses),
        "filters": filters,
        "limit": up_to(rng, 1000),
        "offset": if rng.u8(..4) == 0 { up_to(rng, 100_000) } else { 0 },
        "facets": FIELDS[..up_to(rng, 17) - 1],
        "facetLimit": up_to(rng, 1000),
        "sort": FIELDS[..up_to(rng, 5) - 1].join(","),
        "keepDuplicates": rng.bool(),
        "deadlineMs": up_to(rng, 1000),
    })
}

/// The HTTP status. Any refusal must say what to change.
fn send(server: &Server, request: &Value, route: usize) -> u16 {
    let answer = match route {
        0 => server.http("POST /v1/search/stream", &[], request.to_string()),
        // These take no deadline, so they get a query of one clause.
        1 | 2 => {
            let query = query(&mut Rng::with_seed(request["limit"].as_u64().unwrap()), 1);
            let query: String = byte_serialize(query.as_bytes()).collect();
            server.get(&format!("{}query={query}", ["/v1/explain?", "/sru?"][route - 1]))
        }
        _ => server.http("POST /v1/search", &[], request.to_string()),
    };
    let text = answer.text();
    match answer.status {
        200 => {}
        400 => assert!(text.contains("goes back and forth too often"), "{text}"),
        429 => assert!(text.contains("fewer") || text.contains("try again soon"), "{text}"),
        // A step that no source can follow.
        501 => assert!(text.contains("unsupported"), "{text}"),
        status => panic!("{status}: {text}"),
    }
    answer.status
}

#[test]
fn generated_requests_up_to_every_limit_are_answered_or_refused_within_their_budget() {
    let (server, _folder) = server();
    let seeds = std::env::var("PROXENOS_COSTLY_ROUNDS").map_or(16, |text| text.parse().unwrap());
    let mut statuses = Vec::new();
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let requests = [(); 3].map(|()| (request(&mut rng), rng.usize(..6)));
        std::thread::scope(|threads| {
            let clients = requests
                .each_ref()
                .map(|(body, route)| threads.spawn(|| send(&server, body, *route)));
            statuses.extend(clients.map(|client| client.join().unwrap()));
        });
        wait_until_idle(&server);
        let peak = metric(&server, "call_peak_bytes");
        assert!(peak < MEMORY_MB << 20, "seed {seed}: {peak} bytes");
    }
    let count = |status| statuses.iter().filter(|&&other| other == status).count();
    assert!(count(200) >= 10 && count(429) >= 3, "{statuses:?}");
    assert_eq!(server.search("dc.identifier == r7").total, 1);
}

#[test]
fn a_page_that_would_pass_the_memory_limit_is_refused_and_a_smaller_one_is_answered() {
    let (server, _folder) = server();
    let page =
        |limit| server.get(&format!("/v1/search?query=dc.date>700&brief=true&limit={limit}"));
    let refused = page(1000);
    assert!(refused.status == 429 && refused.text().contains("more memory"), "{}", refused.status);
    assert_eq!(metric(&server, "refusals_total{cause=\"memory\"}"), 1);
    assert_eq!(page(100).json()["hits"].as_array().unwrap().len(), 100);
}

#[test]
fn clients_that_never_read_hold_a_bounded_memory_and_shut_nobody_out() {
    let (server, _folder) = server();
    let target = "/v1/search?query=dc.date>700&source=long&brief=true&limit=300";
    let target = target.replace('>', "%3E");
    let mut silent = Vec::new();
    for _ in 0..15 {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        write!(socket, "GET {target} HTTP/1.1\r\nHost: a\r\n\r\n").unwrap();
        socket.read_exact(&mut [0; 12]).unwrap();
        silent.push(socket);
    }
    assert!(metric(&server, "call_peak_bytes") < MEMORY_MB << 20);
    assert!(metric(&server, "refusals_total{cause=\"memory\"}") > 0);

    let start = Instant::now();
    while server.get(&target).status != 200 {
        assert!(start.elapsed() < HANG);
    }
}

#[test]
fn the_work_for_a_client_that_hangs_up_stops() {
    let (server, _folder) = server();
    // Showing these hits takes far longer than the wait below allows.
    let clauses = vec!["dc.description = *e*"; 256].join(" or ");
    let body = json!({ "query": clauses, "limit": 300 }).to_string();
    for route in ["search", "search/stream"] {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        let length = body.len();
        write!(socket, "POST /v1/{route} HTTP/1.1\r\nContent-Length: {length}\r\n\r\n{body}")
            .unwrap();
        while metric(&server, "call_bytes") < 3 << 20 {}
        drop(socket);
        wait_until_idle(&server);
    }
    assert_eq!(metric(&server, "search_seconds_count"), 0);
}
