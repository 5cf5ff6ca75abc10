//! What those who run a server rely on: probes, draining, limits, the search token and metrics.

use std::net::TcpListener;
use std::sync::{Arc, RwLock};
use std::thread;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use proxenos_proto::v1 as proto;
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::support::{Mock, Server, block_on, eventually};
use crate::{command, finish, folder, sru};

const MAPS: [(&str, &str); 2] = [("maps.csv", "title\nHarbour map\n"), ("token", "open sesame\n")];
const SOURCE: &str = "[sources.maps]\nlocation = 'maps.csv'\n";

/// An SRU server that answers only while no one holds the lock for writing.
fn gated() -> (Mock, Arc<RwLock<()>>, String) {
    let gate = Arc::new(RwLock::new(()));
    let mock_gate = gate.clone();
    let mock = Mock::new(move |request| {
        drop(mock_gate.read());
        sru::maps(request)
    });
    let source =
        format!("[sources.slow]\nlocation = '{}'\ntrust_matching = true\n", mock.url("sru"));
    (mock, gate, source)
}

fn request() -> proto::SearchRequest {
    proto::SearchRequest { query: "dc.title = map".into(), ..Default::default() }
}

/// The statuses of `/livez`, `/readyz` and a search, and whether gRPC finds it alive and ready.
fn probed(address: &str) -> ([u16; 3], [bool; 2]) {
    block_on(async {
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        let get = async |path| {
            client.get(format!("http://{address}{path}")).send().await.unwrap().status().as_u16()
        };
        let channel =
            tonic::transport::Endpoint::new(format!("http://{address}")).unwrap().connect_lazy();
        let serves = async |service: &str| {
            let check = HealthCheckRequest { service: service.into() };
            HealthClient::new(channel.clone()).check(check).await.unwrap().into_inner().status == 1
        };
        (
            [get("/livez").await, get("/readyz").await, get("/v1/schemas").await],
            [serves("liveness").await, serves("").await],
        )
    })
}

#[test]
fn a_server_is_alive_while_it_loads_and_ready_only_after() {
    let (mock, gate, source) = gated();
    let folder = folder(&[("p.toml", &source)]);
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let held = gate.write().unwrap();
    thread::scope(|scope| {
        let starting = scope.spawn(|| {
            Server::spawn(&mut command(
                folder.path(),
                &["serve", "--config", "p.toml", "--listen", &address],
            ))
        });
        eventually("it opens the source", || !mock.take().is_empty());
        assert_eq!(probed(&address), ([200, 503, 503], [true, false]));
        drop(held);
        let _server = starting.join().unwrap();
        eventually("it is ready", || probed(&address) == ([200, 200, 200], [true, true]));
    });
}

#[cfg(unix)]
#[test]
fn sigterm_while_it_loads_ends_it_with_0() {
    let (mock, gate, source) = gated();
    let folder = folder(&[("p.toml", &format!("deadline_ms = 600000\n{source}"))]);
    let _held = gate.write().unwrap();
    for serve in [&["serve"][..], &["adapter", "serve"]] {
        let mut command = command(folder.path(), serve);
        let mut server =
            command.args(["--config", "p.toml", "--listen", "127.0.0.1:0"]).spawn().unwrap();
        eventually("it opens the source", || !mock.take().is_empty());
        std::process::Command::new("kill").arg(server.id().to_string()).status().unwrap();
        assert_eq!(server.wait().unwrap().code(), Some(0));
    }
}

#[cfg(unix)]
#[test]
fn sigterm_makes_it_unready_and_lets_a_search_under_way_finish() {
    let (mock, gate, source) = gated();
    let folder = folder(&[]);
    let mut server = Server::configured(
        folder.path(),
        &format!("deadline_ms = 60000\ndrain_seconds = 3\n{source}"),
    );
    let held = gate.write().unwrap();
    mock.take();
    thread::scope(|scope| {
        let searching = scope.spawn(|| server.ask(request()));
        eventually("the source is asked", || !mock.take().is_empty());
        server.signal("TERM");
        eventually("it drains", || probed(&server.address) == ([200, 503, 200], [true, false]));
        // The source is held back until the server has stopped accepting connections.
        let client = reqwest::Client::builder()
            .no_proxy()
            .timeout(std::time::Duration::from_secs(1))
            .build()
            .unwrap();
        eventually("it takes no more", || {
            block_on(async { client.get(server.url() + "/livez").send().await.is_err() })
        });
        drop(held);
        let answer = searching.join().unwrap().unwrap();
        assert!(!answer.partial && !answer.hits.is_empty(), "{answer:?}");
    });
    server.assert_exits_cleanly();
}

#[test]
fn past_its_capacity_it_sheds_searches_and_then_recovers() {
    let (mock, gate, source) = gated();
    let folder = folder(&[]);
    let server = Server::configured(
        folder.path(),
        &format!("deadline_ms = 60000\nmax_searches = 1\n{source}"),
    );
    let held = gate.write().unwrap();
    mock.take();
    thread::scope(|scope| {
        let first = scope.spawn(|| server.ask(request()));
        eventually("the source is asked", || !mock.take().is_empty());
        assert_eq!(server.ask(request()).unwrap_err().code(), Code::ResourceExhausted);
        for target in ["/v1/search?query=map", "/v1/search/stream?query=map"] {
            assert_eq!(server.get(target).status, 429, "{target}");
        }
        assert_eq!(server.get("/readyz").status, 200);
        drop(held);
        assert!(!first.join().unwrap().unwrap().partial);
    });
    assert!(!server.ask(request()).unwrap().partial);
}

#[test]
fn a_search_token_guards_every_door_but_the_probes() {
    let folder = folder(&MAPS);
    let server =
        Server::configured(folder.path(), &format!("search.token_file = 'token'\n{SOURCE}"));
    let basic = format!("Basic {}", STANDARD.encode("anyone:open sesame"));
    for target in [
        "/",
        "/v1/search?query=map",
        "/v1/search/stream?query=map",
        "/v1/sources",
        "/sru?query=map",
        "/metrics",
    ] {
        let status = |token: &str| {
            server.http(&format!("GET {target}"), &[("authorization", token)], "").status
        };
        let statuses = [
            server.get(target).status,
            status("Bearer open"),
            status("Bearer open sesame"),
            status(&basic),
        ];
        assert_eq!(statuses, [401, 401, 200, 200], "{target}");
    }
    assert_eq!([server.get("/livez").status, server.get("/readyz").status], [200, 200]);
    assert_eq!(server.ask(request()).unwrap_err().code(), Code::Unauthenticated);
    let mut search = command(folder.path(), &["search", "--server", &server.url(), "map"]);
    finish(&mut search).fails(1, "search token");
    assert!(
        finish(search.env("PROXENOS_SEARCH_TOKEN", "open sesame"))
            .ok()
            .stdout
            .contains("Harbour map")
    );
    assert!(!server.log().contains("sesame"));
}

#[test]
fn a_client_past_its_rate_is_refused_and_another_is_not() {
    let folder = folder(&MAPS);
    let limits = "[search]\nrate_limit = 1\nburst = 2\nclient_header = 'x-forwarded-for'\n";
    let server = Server::configured(folder.path(), &format!("{limits}{SOURCE}"));
    let from =
        |client: &str| server.http("GET /v1/search?query=map", &[("x-forwarded-for", client)], "");
    // A client cannot pass for another by forging the first address in the header.
    let mut answers = (0..200).map(|claimed| from(&format!("10.0.0.{claimed}, 192.0.2.1")));
    assert!(answers.by_ref().take(2).all(|answer| answer.status == 200));
    let refused = answers.find(|answer| answer.status != 200).unwrap();
    assert!(refused.status == 429 && refused.headers.contains_key("retry-after"));
    assert_eq!(from("192.0.2.2").status, 200);
    eventually("it may search again", || from("192.0.2.1").status == 200);
    assert_eq!(
        (0..200).find_map(|_| server.ask(request()).err()).unwrap().code(),
        Code::ResourceExhausted
    );
}

#[test]
fn metrics_count_each_source_and_forget_one_that_is_removed() {
    let folder = folder(&MAPS);
    let config =
        format!("registration.folders = ['.']\n{SOURCE}[sources.lost]\nlocation = 'lost.csv'");
    let server = Server::configured(folder.path(), &config);
    server.sources(folder.path(), &["add", "more=maps.csv"]).ok();
    assert!(server.search("map").partial);
    assert!(server.search("town").partial);
    server.get("/v1/search?query=dc.titel%3Dx");
    let text = server.get("/metrics").text();
    for line in [
        r#"searches_total{outcome="partial"} 2"#,
        r#"searches_total{outcome="invalid"} 1"#,
        r#"source_answers_total{source="more",state="answered"} 2"#,
        r#"source_answers_total{source="lost",state="failed"} 2"#,
        r#"source_seconds_count{source="maps"} 2"#,
        r#"source_open{source="lost"} 0"#,
        r#"source_open{source="maps"} 1"#,
    ] {
        assert!(text.lines().any(|actual| actual == format!("proxenos_{line}")), "{line}\n{text}");
    }
    server.sources(folder.path(), &["remove", "more"]).ok();
    assert!(!server.get("/metrics").text().contains("\"more\""));
}
