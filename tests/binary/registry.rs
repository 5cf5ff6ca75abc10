//! Sources that are added and removed while the mediator runs.

use std::sync::{Mutex, mpsc};
use std::{fs, thread};

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;
use proxenos_proto::v1::registry_client::RegistryClient;
use tonic::Code;

use crate::support::{Mock, Reply, Server, assert_status, block_on, eventually, titles};
use crate::{command, finish, folder, run_in, sru};

const POTS: &str =
    "schema pots\nrecord E22\nfield Name: P102 - E35\nfield Cost: P3 - E62\n  private\n";
const FILES: [(&str, &str); 4] = [
    ("in/maps.csv", "title\nHarbour map\n"),
    ("in/pots.csv", "Name,Cost\nHarbour jug,12\n"),
    ("pots.rules", POTS),
    ("out/x.csv", "title\nSealed map\n"),
];
const SERVE: [&str; 5] = ["serve", "--allow-folder", "in", "--allow-host", "127.0.0.1"];

fn add(
    server: &Server,
    definition: proto::SourceDefinition,
    lease_seconds: u32,
    header: Option<(&'static str, &str)>,
) -> Result<(), tonic::Status> {
    let mut request = tonic::Request::new(proto::AddSourceRequest {
        definition: Some(definition),
        lease_seconds,
        replace: false,
    });
    if let Some((name, value)) = header {
        request.metadata_mut().insert(name, value.parse().unwrap());
    }
    block_on(async {
        RegistryClient::connect(server.url()).await.unwrap().add_source(request).await.map(drop)
    })
}

fn at(name: &str, location: impl ToString) -> proto::SourceDefinition {
    proto::SourceDefinition {
        name: name.into(),
        location: location.to_string(),
        ..Default::default()
    }
}

#[test]
fn a_source_is_searchable_at_once_in_its_own_schema_and_outlives_kill_9() {
    let folder = folder(&FILES);
    let here = folder.path();
    let server = Server::start(folder.path(), &SERVE);
    assert!(!here.join("data/registry.sqlite").exists());
    server.sources(here, &["add", "maps=in/maps.csv"]).ok();
    server.sources(here, &["add", "pots:pots.rules=in/pots.csv", "--publish", "Cost"]).ok();
    assert_eq!(titles(&server.search("dc.title = harbour")).len(), 2);
    drop(server);
    // The source's rules were stored in the registry, so their file is no longer needed.
    fs::remove_file(here.join("pots.rules")).unwrap();
    let server = Server::start(here, &SERVE);
    assert_eq!(server.search("pots.Cost = 12").total, 1);
    let listed = server.sources(here, &["list"]).ok().stdout;
    assert!(
        listed.lines().any(|line| line
            .split_whitespace()
            .take(5)
            .eq(["pots", "files", "pots", "1", "added"])),
        "{listed}"
    );

    fs::write(here.join("in/maps.csv"), "title\nTown map\nSea map\n").unwrap();
    assert_eq!(
        server.sources(here, &["refresh", "maps", "--format", "json"]).ok().json()["source"]["records"],
        "2"
    );
    fs::remove_file(here.join("in/maps.csv")).unwrap();
    server.sources(here, &["refresh", "maps"]).fails(1, "serves as it was");
    assert_eq!(server.search("map").total, 2);
    assert!(server.sources(here, &["show", "maps"]).ok().stdout.contains("stale"));

    server.sources(here, &["remove", "pots"]).ok();
    server.sources(here, &["remove", "pots"]).fails(1, "there is no source `pots`");
    let unknown =
        server.ask(proto::SearchRequest { query: "pots.Name = jug".into(), ..Default::default() });
    assert_eq!(unknown.unwrap_err().code(), Code::InvalidArgument);
    drop(server);
    // A source that cannot be opened at the start is kept, and is tried again.
    let server = Server::start(here, &SERVE);
    assert_eq!(server.names(), ["maps"]);
    assert_status(&server.search("map"), "maps", Failed, "it could not be opened");
    assert!(server.sources(here, &["show", "maps"]).stdout.contains("cannot read"));
    fs::write(here.join("in/maps.csv"), "title\nTown map\n").unwrap();
    eventually("it is opened", || server.search("map").total == 1);
    drop(server);
    let server = Server::start(here, &["serve"]);
    assert_status(&server.search("map"), "maps", Failed, "it could not be opened");
    assert!(server.sources(here, &["show", "maps"]).stdout.contains("allowed folder"));
}

#[test]
fn a_bad_source_is_refused_with_its_cause_and_changes_nothing() {
    let folder = folder(&FILES);
    let here = folder.path();
    let missing = Mock::new(|_| Reply::status(404, ""));
    let outside = Mock::new(sru::maps);
    let target = format!("Location: http://{}/", outside.address);
    let redirecting = Mock::new(move |_| Reply::status(302, &target));
    let allowed = format!(
        "[registration]\nfolders = ['in']\nhosts = ['{}', '{}']\n",
        missing.address, redirecting.address
    );
    let config = allowed
        + "[sources.fixed]\nlocation = 'in/maps.csv'\n[credentials.c]\nsecret_env = 'PATH'\nhosts = ['other.test']";
    let server = Server::configured(here, &config);
    let path = |name: &str| here.join(name).display().to_string();
    add(&server, at("maps", path("in/maps.csv")), 0, None).unwrap();
    let rules =
        |text: &str| proto::SourceDefinition { rules: text.into(), ..at("x", path("in/pots.csv")) };
    let with = |key: &str, value: &str| proto::SourceDefinition {
        options: [(key.into(), value.into())].into(),
        ..at("x", missing.url("sru"))
    };
    let mut cases = vec![
        (at("maps", path("in/maps.csv")), Code::AlreadyExists, "already"),
        (at("fixed", path("in/maps.csv")), Code::FailedPrecondition, "configuration"),
        (at("a b", path("in/maps.csv")), Code::InvalidArgument, "no name"),
        (at("x", ""), Code::InvalidArgument, "location"),
        (at("x", "ftp://127.0.0.1/"), Code::InvalidArgument, "no kind of source"),
        (at("x", path("in/none.csv")), Code::FailedPrecondition, "cannot read"),
        (at("x", missing.url("sru")), Code::FailedPrecondition, "HTTP 404"),
        (rules(&POTS.replace("E35", "E53")), Code::InvalidArgument, "rules of x:3"),
        (rules(&POTS.replace("pots", "dc")), Code::InvalidArgument, "what `dc` means"),
        (rules(&format!("{POTS}default\n")), Code::InvalidArgument, "what `default` means"),
        (
            proto::SourceDefinition { schema: path("pots.rules"), ..rules("") },
            Code::InvalidArgument,
            "no built-in schema",
        ),
        (with("tabel", "x"), Code::InvalidArgument, "unknown key `tabel`"),
        (with("credentials", "d"), Code::InvalidArgument, "no [credentials.d]"),
        (with("credentials", "c"), Code::PermissionDenied, "of its credentials"),
        (with("ca_file", &path("out/x.csv")), Code::PermissionDenied, "allowed folder"),
        (at("x", path("out/x.csv")), Code::PermissionDenied, "allowed folder"),
        (at("x", path("out/none.csv")), Code::PermissionDenied, "allowed folder"),
        (at("x", path("in/../out/x.csv")), Code::PermissionDenied, "allowed folder"),
        (
            at("x", format!("sqlite:{}", path("data/registry.sqlite"))),
            Code::PermissionDenied,
            "allowed folder",
        ),
        (at("x", outside.url("sru")), Code::PermissionDenied, "allowed hosts"),
        (at("x", format!("grpc://{}", outside.address)), Code::PermissionDenied, "allowed hosts"),
        (at("x", redirecting.url("sru")), Code::FailedPrecondition, "allowed hosts"),
        (
            at(
                "x",
                format!(
                    "postgres://{}/d?port={}",
                    missing.address,
                    outside.address.rsplit(':').next().unwrap()
                ),
            ),
            Code::PermissionDenied,
            "`port`",
        ),
        (
            at("x", format!("postgres://u:pw@{}/d", missing.address)),
            Code::PermissionDenied,
            "no password",
        ),
    ];
    #[cfg(unix)]
    {
        fs::create_dir(here.join("in/links")).unwrap();
        std::os::unix::fs::symlink(here.join("out"), here.join("in/links/out")).unwrap();
        cases.push((at("x", path("in/links/out/x.csv")), Code::PermissionDenied, "allowed folder"));
        cases.push((
            proto::SourceDefinition { schema: "dc".into(), ..at("x", path("in/links")) },
            Code::FailedPrecondition,
            "out of the allowed",
        ));
    }
    let before = fs::read(here.join("data/registry.sqlite")).unwrap();
    for (definition, code, cause) in cases {
        let status = add(&server, definition.clone(), 0, None).unwrap_err();
        assert!(
            status.code() == code && status.message().contains(cause),
            "{definition:?}: {status}"
        );
    }
    server.sources(here, &["add", "maps=in/none.csv", "--replace"]).fails(1, "cannot read");
    server.sources(here, &["remove", "fixed"]).fails(1, "configuration");
    assert_eq!(
        (server.names(), server.search("map").total),
        (vec!["fixed".into(), "maps".into()], 2)
    );
    assert!(
        outside.take().is_empty() && fs::read(here.join("data/registry.sqlite")).unwrap() == before
    );
}

#[test]
fn a_search_under_way_keeps_the_sources_that_it_began_with() {
    let (arrived, has_arrived) = mpsc::channel();
    let (go_on, may_go_on) = mpsc::channel::<()>();
    let may_go_on = Mutex::new(may_go_on);
    let slow = Mock::new(move |request| {
        if request.get("startRecord") == "1" {
            arrived.send(()).unwrap();
            may_go_on.lock().unwrap().recv().unwrap();
        }
        sru::maps(request)
    });
    let folder = folder(&FILES);
    let server = Server::start(folder.path(), &SERVE);
    add(&server, at("slow", slow.url("sru")), 0, None).unwrap();
    thread::scope(|scope| {
        let search = scope.spawn(|| {
            server.ask(proto::SearchRequest {
                query: "map".into(),
                deadline_ms: 60_000,
                ..Default::default()
            })
        });
        has_arrived.recv().unwrap();
        server.sources(folder.path(), &["remove", "slow"]).ok();
        server.sources(folder.path(), &["add", "in/maps.csv"]).ok();
        assert_eq!(server.names(), ["maps"]);
        go_on.send(()).unwrap();
        let answer = search.join().unwrap().unwrap();
        assert_eq!((answer.sources.len(), titles(&answer).len()), (1, 3));
    });
}

#[test]
fn an_adapter_registers_itself_and_drops_out_when_its_lease_lapses() {
    let folder = folder(&FILES);
    let here = folder.path();
    let server = Server::start(folder.path(), &SERVE);
    let start = |lease| {
        Server::start(
            here,
            &[
                "adapter",
                "serve",
                "--source",
                "pots:pots.rules=in/pots.csv",
                "--register",
                &server.url(),
                "--lease",
                lease,
            ],
        )
    };
    let adapter = start("2");
    eventually("it registers", || server.names() == ["pots"]);
    // The adapter has sent its rules to the mediator, but does not expose its private field.
    assert_eq!((server.search("pots.Name = jug").total, server.search("12").total), (1, 0));
    add(&server, at("brief", here.join("in/maps.csv").display()), 3, None).unwrap();
    eventually("the longer lease, which nobody renews, lapses", || server.names() == ["pots"]);
    assert!(!server.log().contains("`pots`"), "{}", server.log());
    server.sources(here, &["remove", "pots"]).ok();
    eventually("it registers again", || server.names() == ["pots"]);
    drop(adapter);
    eventually("its lease lapses", || server.names().is_empty());

    let mut adapter = start("600");
    eventually("it registers", || adapter.log().contains("registered as pots"));
    // As in a rolling restart: the old adapter must not remove its successor's registration.
    let mut successor = start("600");
    eventually("it is replaced", || successor.log().contains("registered as pots"));
    adapter.terminate();
    assert_eq!(server.search("pots.Name = jug").total, 1);
    successor.terminate();
    assert!(server.names().is_empty());
}

#[test]
fn the_registry_needs_its_token_and_takes_no_call_from_a_web_page() {
    let folder = folder(&[FILES[0], ("token", "t0ken\n")]);
    let here = folder.path();
    let server = Server::start(folder.path(), &[&SERVE[..], &["--token-file", "token"]].concat());
    let maps = at("maps", here.join("in/maps.csv").display());
    assert_eq!(
        add(&server, maps.clone(), 0, Some(("authorization", "Bearer wrong"))).unwrap_err().code(),
        Code::Unauthenticated
    );
    assert_eq!(
        add(&server, maps, 0, Some(("origin", "http://127.0.0.1"))).unwrap_err().code(),
        Code::PermissionDenied
    );
    server.sources(here, &["list"]).fails(1, "needs the server's token");
    server.sources(here, &["add", "in/maps.csv", "--token-file", "token"]).ok();
    assert_eq!(server.search("map").total, 1);
    finish(
        command(here, &["sources", "remove", "maps", "--server", &server.url()])
            .env("PROXENOS_TOKEN", "t0ken"),
    )
    .ok();
}

#[test]
fn an_unknown_key_anywhere_in_the_configuration_is_named() {
    let cases = [
        ("lisen = 'x'", "p.toml:1: unknown field `lisen`"),
        ("[tls]\ncert = 'x'", "p.toml:2: unknown field `cert`"),
        ("[registration]\ntoken = 'hunter2'", "unknown field `token`"),
        ("[credentials.c]\npassword = 'hunter2'", "unknown field `password`"),
        ("[sources.a]\nlocation = 'a.csv'\ntable = 'x'", "the source `a`: unknown key `table`"),
        (
            "[sources.a]\nlocation = 'sqlite:a.db'\npassword = 'hunter2'",
            "unknown key `password`; this kind of source takes table",
        ),
        (
            "[sources.a]\nlocation = 'sqlite:a.db'\nscan_limit = 0",
            "`scan_limit` takes a whole number above 0",
        ),
    ];
    for (config, cause) in cases {
        let run =
            run_in(folder(&[("p.toml", config)]).path(), &["search", "--config", "p.toml", "x"]);
        assert!(!run.stderr.contains("hunter2"));
        run.fails(2, cause);
    }
}
