//! Adapters in other processes.

use std::fs;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;

use crate::support::{Server, assert_status, eventually, in_repository, titles};
use crate::{command, folder, run_in};

#[test]
fn a_remote_source_fails_while_its_adapter_is_away_and_answers_when_it_is_back() {
    let folder = folder(&[
        ("maps.csv", "title\nHarbour map\n"),
        ("big.csv", &format!("title\nmap {}\n", "x ".repeat(600_000))),
    ]);
    let here = folder.path();
    let [adapter, big] = ["maps.csv", "big.csv"]
        .map(|file| Server::start(here, &["adapter", "serve", "--source", file]));
    let address = adapter.address.clone();
    let config = format!(
        "sources.r.location = 'grpc://{address}'\n\
         sources.big = {{ location = 'grpc://{}', max_reply_mb = 1 }}",
        big.address
    );
    let mediator = Server::configured(here, &config);
    let answer = mediator.search("map");
    assert_eq!(titles(&answer), ["Harbour map"]);
    assert_status(&answer, "big", Failed, "limit of 1 MB");
    run_in(here, &["search", "--source", &format!("r:tate=grpc://{address}"), "x"])
        .fails(1, "the adapter serves dc");
    run_in(here, &["adapter", "test", &format!("grpc://{}", mediator.address)])
        .fails(1, "does not serve");
    drop(adapter);
    assert_status(&mediator.search("harbour"), "r", Failed, "");
    let _adapter = Server::spawn(&mut command(
        here,
        &["adapter", "serve", "--source", "maps.csv", "--listen", &address],
    ));
    eventually("it answers again", || mediator.search("harbour").total == 1);
}

#[test]
#[ignore = "needs python3 with the packages in .ci/requirements.txt"]
fn the_python_adapter_conforms_registers_itself_and_is_filtered_up_to_the_limit() {
    let rows: String = (1..=10_500)
        .map(|n| format!("{} {n},{}\n", ["Map", "Plan"][n % 2], 1800 + n % 100))
        .collect();
    let folder = folder(&[("long.csv", &format!("title,date\n{rows}"))]);
    let here = folder.path();
    let photos = in_repository("demo/photo-library.csv");
    let mediator = Server::start(
        here,
        &["serve", "--allow-host", "127.0.0.1", "--source", &format!("file={}", photos.display())],
    );
    let adapter = Server::python(&photos, &["--register", &mediator.address]);
    run_in(here, &["adapter", "test", &format!("grpc://{}", adapter.address)]).ok();
    eventually("it registers", || mediator.names() == ["file", "photo-library"]);
    for query in
        ["cql.allRecords = 1", "dc.title = harbour", "dc.date > 1900 not dc.title = harbour"]
    {
        let answer = mediator.search(query);
        assert!(answer.total > 0 && answer.total_is_exact, "{answer:?}");
        assert_eq!(answer.sources[0].total, answer.sources[1].total, "{answer:?}");
    }
    let mut request = proto::SearchRequest {
        query: "cql.allRecords = 1".into(),
        limit: Some(4),
        ..Default::default()
    };
    let first = mediator.ask(request.clone()).unwrap();
    request.page_token = first.next_page_token;
    assert_eq!(mediator.ask(request).unwrap().total, first.total);
    let long = Server::python(&here.join("long.csv"), &[]);
    fs::write(
        here.join("p.toml"),
        format!("deadline_ms = 100000\nsources.long.location = 'grpc://{}'", long.address),
    )
    .unwrap();
    let answer = Server::start(here, &["serve", "--config", "p.toml"])
        .search("dc.title = map and dc.date = 1810");
    assert_status(&answer, "long", Partial, "only its first 10000 candidates");
    assert_eq!((answer.total, answer.total_is_exact), (100, false));
}
