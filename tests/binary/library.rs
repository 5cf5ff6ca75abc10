//! The library's public API, and the examples.
//!
//! The Rust examples are compiled in as modules. `cargo test --test binary` does not build them as
//! programs, so a test that ran the programs could find none, or old ones.

#[path = "../../examples/client.rs"]
#[allow(dead_code, reason = "its `main` is not called")]
mod client_example;
#[path = "../../examples/embed.rs"]
#[allow(dead_code, reason = "its `main` is not called")]
mod embed_example;

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{env, fs};

use proxenos::adapter::{
    Capabilities, Condition, Description, Request, Response, Source, SourceError, Support,
    async_trait,
};
use proxenos::{
    BuildError, ExplainRequest, Mediator, MediatorBuilder, SearchRequest, SearchResponse,
    SourceDefinition, SourceState,
};

use crate::support::{Server, block_on, in_repository, sqlite};
use crate::{finish, folder};

const MANUAL: &str = include_str!("../../docs/library.md");
const PHOTOS: &str = "Title,Creator\nHarbour,Ada Vane\nQuay,Tom Reed\n";
const POTS_RULES: &str =
    "schema pots\nrecord E22\nfield name: P102 - E35\nfield donor: P51 - E39\n  private\n";

fn file_source(name: &str, folder: &Path, file: &str) -> SourceDefinition {
    SourceDefinition::new(name, folder.join(file).to_str().unwrap())
}

async fn search(mediator: &Mediator, query: &str) -> SearchResponse {
    mediator.search(&SearchRequest::new(query)).await.unwrap()
}

async fn titles(mediator: &Mediator, query: &str) -> Vec<String> {
    let hits = search(mediator, query).await.hits;
    let mut titles: Vec<_> = hits.into_iter().map(|hit| hit.title).collect();
    titles.sort();
    titles
}

fn is_empty(folder: &Path) -> bool {
    fs::read_dir(folder).unwrap().next().is_none()
}

/// An adapter whose searches fail after a delay, and are counted.
#[derive(Clone, Default)]
struct Failing {
    delay: Duration,
    searches: Arc<AtomicUsize>,
}

impl Failing {
    fn definition(&self) -> SourceDefinition {
        let adapter = self.clone();
        SourceDefinition::in_process("failing", move |_| adapter.clone())
    }
}

#[async_trait]
impl Source for Failing {
    async fn describe(&self) -> Result<Description, SourceError> {
        Ok(Description::new("failing", self.capabilities()))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        Ok(vec![Support::Exact; parts.len()])
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(condition.to_string())
    }

    async fn search(&self, _: Request) -> Result<Response, SourceError> {
        self.searches.fetch_add(1, Ordering::SeqCst);
        tokio::time::sleep(self.delay).await;
        Err(SourceError::Unavailable("it is down".into()))
    }
}

#[tokio::test]
async fn sources_take_a_schema_or_rules_and_options() {
    let folder = folder(&[
        ("photos.csv", PHOTOS),
        ("pots.csv", "name,donor\nHarbour jug,Reed\n"),
        ("maps.csv", "title,date\nHarbour map,02/03/1901\n"),
    ]);
    let here = folder.path();
    let builder = Mediator::builder()
        .source(file_source("photos", here, "photos.csv"))
        .source(file_source("maps", here, "maps.csv").schema("dc").option("date_order", "dmy"));
    let pots = file_source("pots", here, "pots.csv").rules(POTS_RULES);

    // The future can be sent to another thread.
    let building = tokio::spawn(builder.clone().source(pots.clone()).build());
    let mediator = building.await.unwrap().unwrap();
    for query in ["dc.title = harbour", "pots.name = harbour and cql.allRecords = 1"] {
        assert!(titles(&mediator, query).await.contains(&"Harbour jug".to_owned()), "{query}");
    }
    assert_eq!(titles(&mediator, "harbour").await, ["Harbour", "Harbour jug", "Harbour map"]);
    assert_eq!(titles(&mediator, "dc.date = 1901-03").await, ["Harbour map"]);
    assert_eq!(search(&mediator, "dc.date = 1901-02").await.total, 0);
    assert_eq!(titles(&mediator, "reed").await, ["Quay"]);

    let publishing = builder.source(pots.publish("donor")).build().await.unwrap();
    assert_eq!(titles(&publishing, "reed").await, ["Harbour jug", "Quay"]);
}

#[test]
fn a_database_is_searched_live_and_files_as_they_were() {
    let folder = folder(&[("photos.csv", PHOTOS)]);
    let here = folder.path();
    let database = here.join("maps.db");
    sqlite(&database, "CREATE TABLE maps (id INTEGER PRIMARY KEY, title TEXT)");
    let builder = Mediator::builder()
        .data_dir(here.join("data"))
        .source(file_source("photos", here, "photos.csv"))
        .source(file_source("maps", here, "maps.db#table=maps&key=id").schema("dc"));
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let first = runtime.block_on(builder.clone().build()).unwrap();
    assert!(!is_empty(&here.join("data/indexes")));

    sqlite(&database, "INSERT INTO maps VALUES (1, 'Harbour map')");
    fs::write(here.join("photos.csv"), format!("{PHOTOS}Harbour wall,Ada Vane\n")).unwrap();
    runtime.block_on(async {
        assert_eq!(titles(&first, "harbour").await, ["Harbour", "Harbour map"]);
        let second = builder.build().await.unwrap();
        assert_eq!(titles(&second, "harbour").await, ["Harbour", "Harbour map", "Harbour wall"]);
    });
}

#[tokio::test]
async fn a_configuration_file_is_read_and_the_builder_takes_precedence() {
    let config = "data_dir = 'configured'\ndeadline_ms = 600000\n\
                  sources.photos.location = 'photos.csv'";
    let folder = folder(&[("photos.csv", PHOTOS), ("p.toml", config)]);
    let here = folder.path();
    let builder = Mediator::builder().config_file(here.join("p.toml"));

    let slow = Failing { delay: Duration::from_secs(60), ..Failing::default() };
    let overriding = builder.clone().data_dir(here.join("given")).deadline(Duration::from_secs(1));
    let mediator = overriding.source(slow.definition().schema("dc")).build().await.unwrap();
    let answer = search(&mediator, "harbour").await;
    assert_eq!(
        (&*answer.sources[0].name, answer.sources[0].state),
        ("failing", SourceState::TimedOut)
    );
    assert!(here.join("given").exists() && !here.join("configured").exists());

    let mediator = builder.deadline(Duration::MAX).build().await.unwrap();
    assert_eq!(titles(&mediator, "harbour").await, ["Harbour"]);
    assert!(here.join("configured").exists());
}

#[tokio::test]
async fn a_mistake_in_a_definition_is_found_before_any_source_is_opened() {
    let folder = folder(&[("photos.csv", PHOTOS), ("bad.toml", "\ndedline_ms = 1")]);
    let here = folder.path();
    let photos = file_source("photos", here, "photos.csv");
    let other = file_source("other", here, "photos.csv");
    let start = Mediator::builder().data_dir(here.join("data")).allow_unopened_sources();
    let start = start.source(photos.clone());
    let with = |source| start.clone().source(source);
    let cases: [(MediatorBuilder, &str); 10] = [
        (with(photos), "two sources are called `photos`"),
        (with(SourceDefinition::new("a b", "x.csv")), "`a b` is no name for a source"),
        (with(SourceDefinition::new("a", "ftp://x.test/")), "`ftp://` is no kind of source"),
        (with(other.clone().option("tabel", "x")), "the source `other`: unknown key `tabel`"),
        (with(other.clone().schema("dc").rules(POTS_RULES)), "a schema or rules, and not both"),
        (with(other.clone().schema("nonesuch")), "nonesuch"),
        (with(other.rules("schema x\nrecord E9999")), "E9999"),
        (with(Failing::default().definition()), "in this process needs a schema or rules"),
        (start.clone().config_file(here.join("none.toml")), "cannot read the configuration"),
        (start.clone().config_file(here.join("bad.toml")), "bad.toml:2: unknown field"),
    ];
    for (builder, expected) in cases {
        let Err(BuildError::Invalid { message, .. }) = builder.build().await else {
            panic!("not refused as invalid: {expected}");
        };
        assert!(message.contains(expected), "{message}");
    }
    assert!(!here.join("data").exists());
}

#[tokio::test]
async fn a_source_that_cannot_be_opened_fails_the_build_unless_that_is_allowed() {
    let folder = folder(&[("photos.csv", PHOTOS)]);
    let here = folder.path();
    for location in ["none.csv".to_owned(), format!("sqlite:{}/none.db", here.display())] {
        let builder = Mediator::builder()
            .source(SourceDefinition::new("missing", &location))
            .source(file_source("photos", here, "photos.csv"));
        let Err(BuildError::Unopened { name, cause, .. }) = builder.clone().build().await else {
            panic!("{location} was opened");
        };
        assert_eq!(name, "missing");

        let mediator = builder.allow_unopened_sources().build().await.unwrap();
        let answer = search(&mediator, "harbour").await;
        assert_eq!((answer.total, answer.partial), (1, true));
        assert_eq!(answer.sources[0].state, SourceState::Failed);
        assert!(answer.sources[0].reason.contains(&cause), "{:?}", answer.sources[0]);
    }
}

#[tokio::test]
async fn an_adapter_in_process_is_behind_the_circuit_breaker() {
    let failing = Failing::default();
    let builder = Mediator::builder().source(failing.definition().schema("dc"));
    let mediator = builder.build().await.unwrap();
    for _ in 0..5 {
        assert_eq!(search(&mediator, "harbour").await.sources[0].reason, "it is down");
    }
    let answer = search(&mediator, "harbour").await;
    assert!(answer.sources[0].reason.contains("it failed 5 times in a row"), "{answer:?}");
    assert_eq!(failing.searches.load(Ordering::SeqCst), 5);
}

/// Builds a mediator, uses it and drops it, all inside the caller's runtime.
async fn search_the_demo() -> u64 {
    let mediator = Mediator::builder().demo().build().await.unwrap();
    let query = "dc.title = harbour";
    mediator.explain(&ExplainRequest::new(query)).await.unwrap();
    let answer = search(&mediator, query).await;
    assert!(answer.sources.iter().all(|source| source.state.is_complete()));
    answer.total
}

#[test]
fn a_mediator_works_on_a_runtime_with_one_thread() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    assert_eq!(runtime.block_on(search_the_demo()), 8);
}

#[test]
fn a_mediator_works_in_a_spawned_task() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    assert_eq!(runtime.block_on(runtime.spawn(search_the_demo())).unwrap(), 8);
}

/// Some web frameworks run their handlers in one.
#[test]
fn a_mediator_works_in_a_local_set() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    assert_eq!(tokio::task::LocalSet::new().block_on(&runtime, search_the_demo()), 8);
}

#[test]
fn a_builder_does_not_show_a_password() {
    let source = SourceDefinition::new("works", "postgres://ann:hunter2@db.test/museum");
    let shown = format!("{:?}", Mediator::builder().source(source));
    assert!(shown.contains("works") && !shown.contains("hunter2"), "{shown}");
}

/// It runs itself again as a child process, whose output and folders can be watched.
#[test]
fn by_default_a_mediator_prints_nothing_and_writes_nothing() {
    const INPUT_VARIABLE: &str = "LIBRARY_TEST_INPUT";
    if let Ok(input) = env::var(INPUT_VARIABLE) {
        print!("<");
        block_on(async {
            let builder = Mediator::builder().demo().allow_unopened_sources();
            let builder = builder.source(SourceDefinition::new("missing", "none.csv"));
            let builder = builder.source(SourceDefinition::new("photos", input));
            assert_eq!(
                titles(&builder.build().await.unwrap(), "dc.creator = \"tom reed\"").await,
                ["Quay"]
            );
        });
        print!(">");
        return;
    }
    let input = folder(&[("photos.csv", PHOTOS)]);
    let watched = folder(&[]);
    let mut child = Command::new(env::current_exe().unwrap());
    child.args(["--nocapture", "library::by_default_a_mediator_prints_nothing"]);
    child.current_dir(&watched).env(INPUT_VARIABLE, input.path().join("photos.csv"));
    for variable in ["HOME", "XDG_DATA_HOME", "TMPDIR", "PROXENOS_DATA_DIR"] {
        child.env(variable, watched.path());
    }
    let run = finish(&mut child).ok();
    assert!(run.stdout.contains("<>") && run.stderr.is_empty(), "{}{}", run.stdout, run.stderr);
    assert!(is_empty(watched.path()));
    assert_eq!(fs::read_dir(&input).unwrap().count(), 1);
}

#[track_caller]
fn assert_in_manual(output: &str) {
    assert!(MANUAL.contains(&format!("```text\n{output}```")), "not in library.md:\n{output}");
}

/// The page's Rust code runs as a documentation test, which cannot see what it prints.
#[tokio::test]
async fn the_manuals_first_example_prints_what_the_manual_shows() {
    let query = r#"dccap.title = "Folklore Music""#;
    assert!(MANUAL.contains(query));
    let answer = search(&Mediator::builder().demo().build().await.unwrap(), query).await;
    let lines = answer.hits.iter().map(|hit| format!("{}: {}\n", hit.source, hit.title));
    assert_in_manual(&format!("{}{}\n", String::from_iter(lines), answer.crm_query));
}

#[tokio::test]
async fn the_embedding_example_prints_what_the_manual_shows() {
    let mut output = Vec::new();
    embed_example::run(&mut output).await.unwrap();
    let output = String::from_utf8(output).unwrap();
    assert!(output.contains("shelf: Model of the harbour crane") && !output.contains("whistle"));
    assert_in_manual(&output);
}

const CLIENT_QUERY: &str = "dc.title = harbour";

#[test]
fn the_rust_client_prints_what_the_manual_shows() {
    let server = Server::demo();
    let mut output = Vec::new();
    block_on(client_example::run(&server.url(), CLIENT_QUERY, &mut output)).unwrap();
    assert_in_manual(str::from_utf8(&output).unwrap());

    let refused = block_on(client_example::run(&server.url(), "dc.titel = x", &mut output));
    assert!(refused.unwrap_err().to_string().contains("position 4"));
}

#[test]
#[ignore = "needs python3 with the packages in .ci/requirements.txt"]
fn the_python_client_prints_what_the_manual_shows() {
    let server = Server::demo();
    let run = |query: &str| {
        let mut python = Command::new("python3");
        python.arg(in_repository("examples/client.py")).args([&server.url(), query]);
        finish(python.env("PYTHONPATH", in_repository("proto")).env("no_grpc_proxy", "127.0.0.1"))
    };
    assert_in_manual(&run(CLIENT_QUERY).ok().stdout);
    run("dc.titel = x").fails(1, "position 4");
}
