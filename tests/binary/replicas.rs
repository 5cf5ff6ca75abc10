//! Two mediators that share a PostgreSQL registry, while adapters, a replica or the database fail.
#![cfg(unix)]

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::v1::{self as proto, SourceState};

use crate::support::{
    PASSWORD, Peer, Server, assert_status, block_on, eventually, ids, status, titles,
};
use crate::{command, folder};

const RECORDS: usize = 5;
const MAPS: &str = "title\nMap A\nMap B\nMap C\nMap D\nMap E\n";
const CONFIG: &str = "deadline_ms = 1500\n[registration]\nfolders = ['.']\nhosts = ['127.0.0.1']";
const ANY_PORT: &str = "127.0.0.1:0";

fn database() -> Peer {
    let database = Peer::start(&["postgres"], &[""; 0]);
    database.sql(&format!("CREATE ROLE keeper LOGIN PASSWORD '{PASSWORD}'"));
    database.sql("GRANT CREATE ON SCHEMA public TO keeper");
    database
}

/// Each has a data folder of its own, so they share nothing but the database.
fn replica(folder: &Path, database: &Peer, name: &str, address: &str) -> Server {
    let url = format!("postgres://keeper:{PASSWORD}@{}", database.url.split_once('@').unwrap().1);
    let args = ["serve", "--config", "p.toml", "--data-dir", name, "--listen", address];
    Server::spawn(command(folder, &args).env("PROXENOS_REGISTRY", url))
}

fn adapter(folder: &Path, address: &str, more: &[&str]) -> Server {
    Server::spawn(
        command(folder, &["adapter", "serve", "--source", "maps.csv", "--listen", address])
            .args(more),
    )
}

fn is_whole(server: &Server, sources: usize) -> bool {
    let answer = server.search("map");
    !answer.partial && answer.hits.len() == sources * RECORDS
}

/// Stops the searching threads however the test ends.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_registration_is_lost_and_every_answer_is_whole_or_marked_partial() {
    let database = database();
    let folder = folder(&[("maps.csv", MAPS), ("p.toml", CONFIG)]);
    let here = folder.path();
    let [mut first, second] =
        ["first", "second"].map(|name| replica(here, &database, name, ANY_PORT));
    let [steady, mut killed, stalled] = [(); 3].map(|()| adapter(here, ANY_PORT, &[]));
    let add = |server: &Server, name: &str, adapter: &Server| {
        server.sources(here, &["add", &format!("{name}=grpc://{}", adapter.address)])
    };
    add(&first, "steady", &steady).ok();
    add(&first, "killed", &killed).ok();
    add(&second, "stalled", &stalled).ok();
    eventually("both serve all", || is_whole(&first, 3) && is_whole(&second, 3));

    let is_done = AtomicBool::new(false);
    let whole = AtomicUsize::new(0);
    let partial = AtomicUsize::new(0);
    let search_steadily = |url: String, may_be_down: bool| {
        while !is_done.load(SeqCst) {
            thread::sleep(std::time::Duration::from_millis(10));
            let request = proto::SearchRequest {
                query: "map".into(),
                limit: Some(1000),
                keep_duplicates: true,
                ..Default::default()
            };
            let answer = block_on(async {
                MediatorClient::connect(url.clone()).await.ok()?.search(request).await.ok()
            });
            let Some(answer) = answer.map(tonic::Response::into_inner) else {
                assert!(may_be_down);
                continue;
            };
            // `status` panics if the answer does not mention the source.
            for name in ["steady", "killed", "stalled"] {
                status(&answer, name);
            }
            for source in &answer.sources {
                let has_all = source.state() == SourceState::Answered
                    && ids(&answer, &source.name).len() == RECORDS;
                assert!(
                    has_all || answer.partial && source.state() != SourceState::Answered,
                    "{answer:?}"
                );
            }
            assert!(answer.partial || answer.total as usize == answer.sources.len() * RECORDS);
            let counter = if answer.partial { &partial } else { &whole };
            counter.fetch_add(1, SeqCst);
        }
    };
    let acknowledged = Mutex::new(vec!["killed".to_owned(), "stalled".into(), "steady".into()]);
    let state = |server: &Server, name| status(&server.search("map"), name).state();
    let (first, _killed) = thread::scope(|scope| {
        let _stop = StopOnDrop(&is_done);
        for (url, may_be_down) in [(first.url(), true), (second.url(), false)] {
            scope.spawn(move || search_steadily(url, may_be_down));
        }
        eventually("whole answers come", || whole.load(SeqCst) > 10);
        let address = killed.address.clone();
        drop(killed);
        stalled.signal("STOP");
        assert_eq!(state(&second, "killed"), SourceState::Failed);
        assert_status(&first.search("map"), "stalled", SourceState::TimedOut, "");
        eventually("partial answers come", || partial.load(SeqCst) > 3);
        killed = adapter(here, &address, &[]);
        stalled.signal("CONT");

        // A trigger delays one registration, so that the replica is killed during its statement.
        database.sql(
            "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(2); RETURN NEW; END';
             CREATE TRIGGER dawdle AFTER INSERT ON proxenos_sources FOR EACH ROW WHEN (NEW.name = 'n4') EXECUTE FUNCTION dawdle()",
        );
        thread::scope(|scope| {
            scope.spawn(|| {
                let names = (0..9).map(|number| format!("n{number}"));
                let added: Vec<_> =
                    names.take_while(|name| add(&first, name, &steady).code == 0).collect();
                assert_eq!(added.len(), 4);
                acknowledged.lock().unwrap().extend(added);
            });
            eventually("it is storing one", || {
                database.sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
                    == "1"
            });
            first.signal("KILL");
        });
        add(&second, "later", &steady).ok();
        acknowledged.lock().unwrap().push("later".into());
        let address = first.address.clone();
        drop(first);
        first = replica(here, &database, "third", &address);
        eventually("the statement has ended", || {
            database.sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
                == "0"
        });
        let stored = database.sql("SELECT count(*) FROM proxenos_sources").parse().unwrap();
        eventually("both serve all again", || {
            is_whole(&first, stored) && is_whole(&second, stored)
        });
        (first, killed)
    });
    assert_eq!(first.names(), second.names());
    for name in acknowledged.lock().unwrap().iter() {
        assert!(first.names().contains(name), "{name}");
    }
    println!("{whole:?} whole answers, and {partial:?} partial");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn changes_tokens_and_leases_hold_at_either_and_both_outlast_the_database() {
    let rules = "schema charts\nrecord E22\nfield title: P102 - E35\n";
    let database = database();
    let folder = folder(&[("maps.csv", MAPS), ("p.toml", CONFIG), ("c.rules", rules)]);
    let here = folder.path();
    let [first, second] = thread::scope(|scope| {
        let database = &database;
        ["first", "second"]
            .map(|name| scope.spawn(move || replica(here, database, name, ANY_PORT)))
            .map(|thread| thread.join().unwrap())
    });
    first.sources(here, &["add", "own:c.rules=maps.csv"]).ok();
    second.sources(here, &["add", "own=maps.csv"]).fails(1, "already");
    let leased = adapter(here, ANY_PORT, &["--register", &first.url(), "--lease", "3"]);
    eventually("both serve both", || is_whole(&first, 2) && is_whole(&second, 2));
    assert_eq!(ids(&second.search("charts.title = map"), "own").len(), RECORDS);

    let mut seen = Vec::new();
    let mut page_token = String::new();
    for server in [&first, &second].repeat(2) {
        let request = proto::SearchRequest {
            query: "dc.title = map sortBy dc.title".into(),
            limit: Some(3),
            keep_duplicates: true,
            page_token,
            ..Default::default()
        };
        let page = server.ask(request).unwrap();
        seen.extend(titles(&page).iter().map(|title| title.chars().last().unwrap()));
        page_token = page.next_page_token;
    }
    assert_eq!((String::from_iter(seen), page_token), ("AABBCCDDEE".into(), String::new()));

    database.sql("ALTER ROLE keeper NOLOGIN");
    database.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'keeper'");
    eventually("both notice", || {
        [&first, &second].iter().all(|server| server.log().contains("go on serving"))
    });
    first.sources(here, &["add", "more=maps.csv"]).fails(1, "the registry");
    eventually("the lease would have lapsed", || {
        database.sql("SELECT now() - max(renewed) > interval '4 s' FROM proxenos_sources") == "t"
    });
    assert!(is_whole(&first, 2) && is_whole(&second, 2));
    database.sql("ALTER ROLE keeper LOGIN");
    eventually("it is back", || second.log().contains("answers again"));
    assert!(is_whole(&second, 2) && !(first.log() + &second.log()).contains(PASSWORD));

    drop(leased);
    eventually("the lease lapses", || is_whole(&first, 1) && is_whole(&second, 1));
    std::fs::write(here.join("maps.csv"), "title\nMap F\n").unwrap();
    second.sources(here, &["refresh", "own"]).ok();
    eventually("both are refreshed", || first.search("map").total == 1);
    second.sources(here, &["remove", "own"]).ok();
    eventually("both forget it", || {
        first.get("/v1/sources").json()["sources"] == serde_json::json!([])
    });
}
