//! What is particular to databases. `agreement` checks that they answer as the embedded index does.

use std::fs;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;

use crate::support::{
    PASSWORD, Peer, Server, assert_status, certificates, eventually, ids, in_repository, sqlite,
    status,
};
use crate::{folder, run_in};

const MAPS: &str = "CREATE TABLE maps (id integer PRIMARY KEY, title varchar(200), \"date\" text, creator text);
    INSERT INTO maps VALUES (1, 'Harbour maps', 'c. 1801', 'Vane'), (2, 'The Musée harbour', 'c. 1802', 'Tull'),
        (3, 'Town plan, 1914-1918', 'c. 1803', NULL), (4, 'Harbours', '1804', NULL);";

/// Checks that a text index changes no answer. `keyword` shows in the SQL that the index is used.
fn check_text_index(mediator: &Server, keyword: &str) {
    let cases: [(&str, &[&str]); 7] = [
        ("= harbour", &["1", "2"]),
        ("= \"the musée\"", &["2"]),
        ("any \"plan harbours\"", &["3", "4"]),
        ("= harb*", &["1", "2", "4"]),
        ("adj \"maps harbour\"", &[]),
        ("= \"town 1918\"", &["3"]),
        ("= \"harbour' & | ! ( \\\" - +\"", &["1", "2"]),
    ];
    for (test, expected) in cases {
        let answer = mediator.search(&format!("dc.title {test}"));
        for source in &answer.sources {
            assert_eq!(ids(&answer, &source.name), expected, "{test}: {source:?}");
            assert!(
                source.native_query.contains(keyword) && source.reason.contains("text index"),
                "{source:?}"
            );
        }
    }
}

#[test]
fn te_manawas_tables_are_detected_searched_and_keep_their_secrets() {
    let folder = folder(&[]);
    sqlite(
        &folder.path().join("m.db"),
        &fs::read_to_string(in_repository("examples/te-manawa.sql")).unwrap(),
    );
    let mediator = Server::configured(folder.path(), "[sources.m]\nlocation = 'm.db'");
    let cases: [(&str, &[&str]); 6] = [
        ("dc.creator = vane", &["2", "3"]),
        ("dc.creator = hale", &[]),
        ("E22 - P108i - E12 - P14[P14.1 = decorator] - E39 [P3 - E62 = river]", &["3"]),
        ("dc.title = taniko and dc.date = 1920", &["1"]),
        ("te-manawa.ItemCount = 1", &["1", "2"]),
        ("4321 or store", &[]),
    ];
    for (query, expected) in cases {
        let answer = mediator.search(query);
        assert_eq!((&ids(&answer, "m")[..], answer.partial), (expected, false), "{query}");
        assert!(!status(&answer, "m").native_query.contains("price_local"));
    }
    let record = format!("{:?}", mediator.record("m", "2").unwrap());
    assert!(record.contains("Tull Gallery") && !record.contains("4321"), "{record}");
    assert!(
        mediator
            .sources(folder.path(), &["show", "m"])
            .ok()
            .stdout
            .lines()
            .all(|line| !line.contains("unused"))
    );
}

#[test]
fn a_flat_table_needs_no_rules_and_is_never_written_to() {
    let folder = folder(&[]);
    let path = folder.path().join("m.db");
    let index = "CREATE VIRTUAL TABLE words USING fts5(title, content = maps, content_rowid = id); INSERT INTO words (words) VALUES ('rebuild');";
    sqlite(&path, &format!("{MAPS}{index}"));
    let before = fs::read(&path).unwrap();
    let mediator = Server::configured(
        folder.path(),
        "[sources.m]\nlocation = 'm.db'\nscan_limit = 2\ntext_index.title = 'words'",
    );
    check_text_index(&mediator, "MATCH");
    let cut = mediator.search("dc.date < 1900");
    assert_eq!((cut.total, cut.total_is_exact), (3, false));
    assert_status(&cut, "m", Partial, "only 2 of them were checked");
    assert_eq!(mediator.search("dc.creator = \"x'); DROP TABLE maps; --\"").total, 0);
    assert!(fs::read(&path).unwrap() == before);
}

#[test]
fn a_database_that_does_not_fit_says_what_to_give() {
    let folder = folder(&[]);
    sqlite(
        &folder.path().join("m.db"),
        &format!("{MAPS} CREATE TABLE other (a); CREATE VIEW v AS SELECT title FROM maps"),
    );
    let cases = [
        ("m=m.db", "with `table`; the database has maps, other, v"),
        ("m=sqlite:m.db#table=mapz", "there is no table `mapz`"),
        ("m=sqlite:m.db#table=other", "no built-in schema fits"),
        ("m=sqlite:m.db#table=v", "which column of `v` has the ids"),
        ("m=sqlite:m.db#table=maps&text_index.title=none", "`text_index.title`"),
        ("m=sqlite:none.db", "cannot connect"),
    ];
    for (source, cause) in cases {
        run_in(folder.path(), &["search", "--source", source, "map"]).fails(1, cause);
    }
    assert!(!folder.path().join("none.db").exists());
    run_in(folder.path(), &["search", "--source", "sqlite:m.db#table=v&key=title", "plan"]).ok();
}

#[test]
fn a_statement_in_sqlite_stops_at_the_deadline() {
    let folder = folder(&[]);
    let path = folder.path().join("m.db");
    let endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < (SELECT most FROM bound)) SELECT i AS id, 'Map' AS title FROM n";
    sqlite(
        &path,
        &format!("CREATE TABLE bound AS SELECT 3 AS most; CREATE VIEW maps AS {endless}"),
    );
    let mediator = Server::configured(
        folder.path(),
        "[sources.m]\nlocation = 'sqlite:m.db#table=maps&key=id'",
    );
    sqlite(&path, "UPDATE bound SET most = 1e15");
    let late = mediator
        .ask(proto::SearchRequest { query: "map".into(), deadline_ms: 1500, ..Default::default() })
        .unwrap();
    assert_status(&late, "m", TimedOut, "");
    // A statement that still ran would hold its lock, and this would fail as busy.
    sqlite(&path, "UPDATE bound SET most = 3");
    assert_eq!(mediator.search("map").total, 3);
}

/// The SQL by which a test slows a server down, watches its sessions and ends them.
struct SessionControl {
    kind: &'static str,
    /// A condition that sleeps for as long as the table `pause` says.
    pause: &'static str,
    /// Counts the statements that the user `reader` is running.
    count_running: &'static str,
    /// Lists the ids of that user's connections.
    list_connections: &'static str,
    end_connection: fn(&str) -> String,
}

const SESSION_CONTROLS: [SessionControl; 2] = [
    SessionControl {
        kind: "postgres",
        pause: "(SELECT pg_sleep(seconds) FROM pause) IS NOT NULL",
        count_running: "SELECT count(*) FROM pg_stat_activity \
                        WHERE state = 'active' AND usename = 'reader'",
        list_connections: "SELECT pid FROM pg_stat_activity WHERE usename = 'reader'",
        end_connection: |id| format!("SELECT pg_terminate_backend({id})"),
    },
    SessionControl {
        kind: "mariadb",
        pause: "(SELECT sleep(seconds) FROM pause) = 0",
        count_running: "SELECT count(*) FROM information_schema.processlist \
                        WHERE command <> 'Sleep' AND user = 'reader'",
        list_connections: "SELECT id FROM information_schema.processlist WHERE user = 'reader'",
        end_connection: |id| format!("KILL {id}"),
    },
];

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_statement_is_cancelled_at_the_deadline_and_a_lost_connection_is_made_again() {
    let folder = folder(&[(
        "maps.sql",
        &format!("{MAPS} CREATE TABLE pause (seconds integer); INSERT INTO pause VALUES (0);"),
    )]);
    for control in SESSION_CONTROLS {
        let peer = Peer::start(&[control.kind], &[folder.path().join("maps.sql")]);
        peer.sql(&format!("CREATE VIEW slow AS SELECT * FROM maps WHERE {}", control.pause));
        let url = peer.url.replace("admin@", &format!("reader:{PASSWORD}@"));
        let mediator = Server::configured(
            folder.path(),
            &format!("max_deadline_ms = 500000\n[sources.m]\nlocation = '{url}#table=slow&key=id'"),
        );
        let running = || peer.sql(control.count_running);
        peer.sql("UPDATE pause SET seconds = 600");
        // The deadline is far off, so the statement can only end because the caller hangs up.
        let request = proto::SearchRequest {
            query: "dc.title = plan".into(),
            deadline_ms: 500_000,
            ..Default::default()
        };
        crate::support::block_on(async {
            let mut client =
                proto::mediator_client::MediatorClient::connect(mediator.url()).await.unwrap();
            let started = async {
                while running() == "0" {
                    tokio::time::sleep(std::time::Duration::from_millis(20)).await;
                }
            };
            tokio::select! {
                answer = client.search(request.clone()) => panic!("{answer:?}"),
                () = started => {}
            }
        });
        eventually("the statement is cancelled", || running() == "0");
        assert_status(
            &mediator.ask(proto::SearchRequest { deadline_ms: 500, ..request }).unwrap(),
            "m",
            TimedOut,
            "",
        );
        eventually("the late statement is cancelled", || running() == "0");
        peer.sql("UPDATE pause SET seconds = 0");
        assert_eq!(mediator.search("dc.title = plan").total, 1);
        for id in peer.sql(control.list_connections).lines() {
            peer.sql(&(control.end_connection)(id));
        }
        assert_status(&mediator.search("dc.title = plan"), "m", Answered, "");
    }
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn declared_text_indexes_are_used_and_sessions_are_read_only() {
    let folder = folder(&[("maps.sql", MAPS)]);
    let [postgres, mariadb] =
        ["postgres", "mariadb"].map(|kind| Peer::start(&[kind], &[folder.path().join("maps.sql")]));
    postgres.sql("ALTER TABLE maps ADD words tsvector GENERATED ALWAYS AS (to_tsvector('simple', title)) STORED");
    mariadb.sql("CREATE FULLTEXT INDEX words ON maps (title)");
    let source = |name, url: &str, index| {
        format!("[sources.{name}]\nlocation = '{url}'\ntext_index.title = '{index}'\n")
    };
    let both = source("a", &postgres.url, "simple") + &source("b", &postgres.url, "simple:words");
    check_text_index(&Server::configured(folder.path(), &both), "to_tsquery");
    check_text_index(
        &Server::configured(folder.path(), &source("a", &mariadb.url, "fulltext")),
        "AGAINST",
    );
    let stemmed = Server::configured(folder.path(), &source("a", &postgres.url, "english"));
    for (term, expected) in [("harbours", "4"), ("the", "2")] {
        assert_eq!(ids(&stemmed.search(&format!("dc.title = {term}")), "a"), [expected]);
    }
    postgres.sql(
        "CREATE SEQUENCE s; CREATE VIEW writing AS SELECT nextval('s') AS id, title FROM maps",
    );
    let source = format!("m={}#table=writing&key=id", postgres.url);
    run_in(folder.path(), &["search", "--source", &source, "map"]).fails(1, "read-only");
    mariadb.sql("CREATE FUNCTION mode() RETURNS integer RETURN @@tx_read_only; CREATE VIEW v AS SELECT * FROM maps WHERE mode() = 1");
    assert_eq!(mariadb.sql("SELECT count(*) FROM v"), "0");
    let source = format!("m={}#table=v&key=id", mariadb.url);
    assert_eq!(
        run_in(folder.path(), &["search", "--source", &source, "--format", "json", "plan"]).json()
            ["total"],
        "1"
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgresql_is_reached_over_tls_with_named_credentials() {
    let folder = folder(&[("maps.sql", MAPS), ("right", PASSWORD), ("wrong", "not-the-pw")]);
    let path = |name| folder.path().join(name).display().to_string();
    let other = crate::folder(&[]);
    certificates(folder.path());
    certificates(other.path());
    let peer = Peer::start(
        &["postgres", "--tls", &path("cert.pem"), &path("key.pem")],
        &[path("maps.sql")],
    );
    let source = |name, secret, ca: &str| {
        format!(
            "[credentials.{name}]\nuser = 'reader'\nsecret_file = '{secret}'\n[sources.{name}]\nlocation = '{}'\ncredentials = '{name}'\nca_file = '{ca}'\n",
            peer.url
        )
    };
    let other_authority = other.path().join("ca.pem").display().to_string();
    let config = [
        source("good", "right", "ca.pem"),
        source("locked", "wrong", "ca.pem"),
        source("forged", "right", &other_authority),
    ];
    let mediator = Server::configured(folder.path(), &config.concat());
    let answer = mediator.search("plan");
    assert_status(&answer, "good", Answered, "");
    assert_status(&answer, "locked", Failed, "password authentication failed");
    assert_status(&answer, "forged", Failed, "certificate");
    assert_eq!(peer.sql("SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = 'reader' AND state = 'idle'"), "t");
    assert!(!format!("{answer:?}{}", mediator.log()).contains("-pw"));

    // A registered source does not borrow the password that the server's own environment has.
    let mut serve = crate::command(
        folder.path(),
        &["serve", "--allow-host", "127.0.0.1", "--listen", "127.0.0.1:0"],
    );
    let server = Server::spawn(serve.env("PGPASSWORD", PASSWORD));
    let url = peer.url.replace("admin", "reader");
    server.sources(folder.path(), &["add", &url]).fails(1, "password authentication failed");
}

const POTS: &str = "schema pots\ntable pots\nid id\nomit *[public = false]\njoin makers on code = maker\nrecord E22\n\
    field title: P102 - E35\nfield glaze: P45 - E57\nfield public\n  private\nfield name: P108i - E12 - P14 - E39\n  from makers/name\n";

/// The tables for [`POTS`]. `glaze` is the value of that column in the one public row.
fn pots(glaze_type: &str, glaze: &str) -> String {
    format!(
        "CREATE TABLE pots (id integer PRIMARY KEY, title text, public boolean, maker numeric(8, 2), glaze {glaze_type});
         CREATE TABLE makers (code integer, name text); INSERT INTO makers VALUES (7, 'Vane');
         INSERT INTO pots VALUES (1, 'Open jug', true, 7, {glaze}), (2, 'Secret jug', false, 7, NULL);"
    )
}

fn check_pots(mediator: &Server, glazes: &[&str]) {
    let answer = mediator.search("pots.title = jug and pots.name = vane and pots.glaze == salt");
    let shown: Vec<_> =
        answer.hits.iter().flat_map(|hit| &hit.fields).flat_map(|field| &field.values).collect();
    assert_eq!(shown, [&["Open jug"], glazes, &["Vane"]].concat(), "{answer:?}");
    assert_eq!(mediator.search("secret").total, 0);
}

#[test]
fn omitted_rows_stay_hidden_or_the_source_is_refused() {
    let folder = folder(&[("pots.rules", POTS)]);
    let here = folder.path();
    sqlite(&here.join("p.db"), &pots("text", "'salt'"));
    check_pots(
        &Server::configured(here, "sources.p = { location = 'p.db', schema = 'pots.rules' }"),
        &["salt"],
    );
    let mistakes = [
        ("*[public = false]", "*[shown = false]", "tests a column that no table has"),
        ("*[public = false]", "*[public = no]", "read as true or false"),
        ("*[public = false]", "title[../public = false]", "hidden in some rows"),
        ("table pots", "table jugs", "there is no table `jugs`"),
    ];
    for (right, wrong, cause) in mistakes {
        fs::write(here.join("pots.rules"), POTS.replace(right, wrong)).unwrap();
        run_in(here, &["search", "--source", "p:pots.rules=p.db", "jug"]).fails(1, cause);
    }
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn booleans_arrays_and_keys_of_unlike_types_are_read_as_they_are_searched() {
    let cases: [(_, _, &[&str]); 2] = [
        ("postgres", ["text[]", "ARRAY['tin glaze', NULL, 'salt']"], &["tin glaze", "salt"]),
        ("mariadb", ["varbinary(9)", "'salt'"], &["salt"]),
    ];
    for (kind, [glaze_type, glaze], glazes) in cases {
        let folder = folder(&[("pots.rules", POTS), ("pots.sql", &pots(glaze_type, glaze))]);
        let peer = Peer::start(&[kind], &[folder.path().join("pots.sql")]);
        let config = format!("sources.p = {{ location = '{}', schema = 'pots.rules' }}", peer.url);
        check_pots(&Server::configured(folder.path(), &config), glazes);
    }
}

#[test]
fn repeated_ids_and_unchecked_values_are_never_passed_over_in_silence() {
    let folder = folder(&[]);
    let here = folder.path();
    sqlite(
        &here.join("m.db"),
        &format!("{MAPS} CREATE VIEW twice AS SELECT * FROM maps UNION ALL SELECT * FROM maps"),
    );
    run_in(here, &["export", "--source", "m=m.db#table=twice&key=id"])
        .fails(1, "several rows have the id `1`");
    // All four are before 1900, but only one of the three that SQL cannot decide is checked.
    let mediator = Server::configured(
        here,
        "sources.m = { location = 'm.db', table = 'maps', scan_limit = 1 }",
    );
    let answer = mediator.search("cql.allRecords = 1 not dc.date < 1900");
    assert_eq!((answer.total, answer.partial), (0, true));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_is_read_at_once_unless_it_leads_out_of_the_allowed_folders() {
    let folder = folder(&[("in/.keep", "")]);
    let here = folder.path();
    let path = here.join("in/m.db");
    sqlite(&path, MAPS);
    let mediator = Server::start(here, &["serve", "--allow-folder", "in"]);
    mediator.sources(here, &["add", "in/m.db"]).ok();
    assert_eq!(mediator.search("plan").total, 1);
    for name in ["next.db", "outside.db"] {
        sqlite(&here.join(name), &MAPS.replace("Harbours", "Plan"));
    }
    fs::rename(here.join("next.db"), &path).unwrap();
    assert_eq!(mediator.search("plan").total, 2);
    fs::remove_file(&path).unwrap();
    std::os::unix::fs::symlink(here.join("outside.db"), &path).unwrap();
    assert_status(&mediator.search("plan"), "m", Failed, "allowed folder");
}
