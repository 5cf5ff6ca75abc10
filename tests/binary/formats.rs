//! What earlier releases stored still opens. A file in `tests/formats` is never changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::Value;

use crate::support::{Mock, Peer, Reply, Server, dublin_core, ids, in_repository, sqlite};
use crate::{Run, command, finish, folder, run_in};

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// A copy of the fixtures, which a test may change.
fn site() -> tempfile::TempDir {
    let folder = folder(&[]);
    copy_folder(&in_repository("tests/formats"), folder.path());
    folder
}

/// The stored locations are under `/srv/kiln`.
fn relocation(table: &str, folder: &Path) -> String {
    format!(
        "UPDATE {table} SET definition = replace(definition, '/srv/kiln', '{}')",
        folder.display()
    )
}

fn assert_whole(server: &Server, here: &Path) {
    for (query, expected) in [
        (
            "kilnbook.Title == \"harbour jug\" and kiln.Glaze == lead and kiln.Height > 200",
            &["K1"][..],
        ),
        ("E22 - P108i - E12 [P14 - E21 = vane] [P4 - E52 = 1931]", &["K1"]),
        ("kiln.Kind = tile and kiln.Glaze = unglazed and dc.date = 1955", &["K2"]),
        ("E24 - P50 - E74 = tarnside", &["K1", "K2"]),
        ("marrable and twice", &["K1"]),
        ("twelve", &[]),
    ] {
        assert_eq!(ids(&server.search(query), "kiln"), expected, "{query}");
    }
    let shown = server.sources(here, &["show", "kiln", "--format", "json"]).ok().json();
    assert_eq!(shown["definition"]["options"]["max_concurrent"], "2");
}

#[test]
fn rules_of_version_1_mean_what_they_did() {
    let site = site();
    let source = "[sources.kiln]\nlocation = 'kiln.jsonl'\nschema = 'rules-1.rules'\n\
                  publish = ['Donor']\nmax_concurrent = 2";
    assert_whole(&Server::configured(site.path(), source), site.path());
}

#[test]
fn a_registry_file_of_format_1_opens_and_any_other_file_is_left_alone() {
    let site = site();
    let here = site.path();
    let file = here.join("registry-1.sqlite");
    sqlite(&file, &relocation("sources", here));
    assert_whole(
        &Server::configured(here, "registry = 'registry-1.sqlite'\nregistration.folders = ['.']"),
        here,
    );
    for (change, cause) in
        [("user_version = 2", "a later release"), ("application_id = 7", "some other database")]
    {
        sqlite(&file, &format!("PRAGMA {change}"));
        let before = fs::read(&file).unwrap();
        run_in(here, &["serve", "--config", "p.toml", "--listen", "127.0.0.1:0"]).fails(1, cause);
        assert!(fs::read(&file).unwrap() == before);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_shared_registry_of_format_1_opens_and_a_later_one_is_refused() {
    let site = site();
    let here = site.path();
    let database = Peer::start(&["postgres"], &[here.join("registry-1.sql")]);
    database.sql(&relocation("proxenos_sources", here));
    assert_whole(
        &Server::configured(
            here,
            &format!("registry = '{}'\nregistration.folders = ['.']", database.url),
        ),
        here,
    );
    database.sql("UPDATE proxenos_format SET version = 2");
    run_in(here, &["serve", "--config", "p.toml", "--listen", "127.0.0.1:0"])
        .fails(1, "a later release");
}

/// The source that `harvest-1` was stored for. Its URL, format and sets name the harvest's folder.
/// With `refresh_seconds = 0` a search never harvests, however old the fixture gets.
const HARVESTED_SOURCE: &str = "[sources.tarnside]
location = 'oai+http://tarnside.invalid/oai'
metadata_prefix = 'oai_dc'
sets = ['pots', 'tiles']
refresh_seconds = 0";

/// A data folder with a copy of `harvest-1`, in which release 0.1.0 stored four attempts:
///
/// 1. A full harvest of three pages, with the records 1 to 4.
/// 2. A refresh that changed record 2 from "Untitled vase" to "Heron vase", and deleted record 3.
/// 3. A refresh that found no changes, at 2024-03-15T09:00:00Z by the repository's clock.
/// 4. A refresh that failed, and left only `failure.txt`.
struct StoredHarvest {
    site: tempfile::TempDir,
    /// It is reached as an HTTP proxy, so that the source's URL is fixed and the port is not.
    repository: Mock,
}

impl StoredHarvest {
    fn new(repository: Mock) -> Self {
        let site = folder(&[("p.toml", HARVESTED_SOURCE)]);
        copy_folder(&in_repository("tests/formats/harvest-1"), &site.path().join("data/harvests"));
        Self { site, repository }
    }

    /// The one harvest folder. A second would mean that the stored one was not found.
    fn folder(&self) -> PathBuf {
        let entries = fs::read_dir(self.site.path().join("data/harvests")).unwrap();
        let mut folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        assert_eq!(folders.len(), 1, "{folders:?}");
        folders.remove(0)
    }

    fn run(&self, args: &[&str]) -> Run {
        let mut command = command(self.site.path(), args);
        command.args(["--config", "p.toml", "--format", "json"]);
        for name in ["http_proxy", "HTTP_PROXY"] {
            command.env(name, format!("http://{}", self.repository.address));
        }
        finish(command.env_remove("no_proxy").env_remove("NO_PROXY"))
    }

    /// `expected` has each hit's number and title. Returns the reason in the source's status.
    #[track_caller]
    fn assert_finds(&self, query: &str, expected: &[(u32, &str)]) -> String {
        let answer = self.run(&["search", query]).ok().json();
        let mut found = Vec::new();
        for hit in answer["hits"].as_array().unwrap() {
            let id = hit["id"].as_str().unwrap();
            let number: u32 = id.strip_prefix("oai:tarnside:").unwrap().parse().unwrap();
            found.push((number, hit["fields"][0]["values"][0].as_str().unwrap()));
        }
        found.sort_unstable();
        assert_eq!(found, expected, "{query}");
        answer["sources"][0]["reason"].as_str().unwrap().to_owned()
    }

    /// A refresh fetches everything again 30 days after the last full harvest. This moves that
    /// harvest to the present, so that the test does not depend on the day on which it runs.
    fn make_last_full_harvest_recent(&self) {
        let path = self.folder().join("runs/00000003/.harvest.json");
        let mut state: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
        *state.get_mut("last_full").unwrap() = now.into();
        fs::write(path, state.to_string()).unwrap();
    }
}

#[test]
fn a_harvest_of_format_1_is_found_and_searched_while_its_repository_is_away() {
    let harvest = StoredHarvest::new(Mock::new(|_| Reply::status(404, "")));
    let all = [(1, "Harbour jug"), (2, "Heron vase"), (4, "Heron tile")];
    let reason = harvest.assert_finds("cql.allRecords = 1", &all);
    assert!(reason.contains("stale: the harvest of 2024-03-15T09:00:00Z serves"), "{reason}");

    harvest.assert_finds("dc.title = heron", &[(2, "Heron vase"), (4, "Heron tile")]);
    harvest.assert_finds("dc.creator = vane", &[(1, "Harbour jug")]);
    harvest.assert_finds("dc.creator = lindström", &[(4, "Heron tile")]);
    harvest.assert_finds("dc.date = 1948", &[(2, "Heron vase")]);
    harvest.assert_finds("untitled or cracked or dc.date = 1940", &[]);
    assert!(harvest.repository.take().is_empty(), "the repository was asked");

    harvest.run(&["sources", "refresh", "tarnside"]).fails(1, "the source was not refreshed");
    harvest.assert_finds("cql.allRecords = 1", &all);
}

#[test]
fn a_refresh_of_a_harvest_of_format_1_asks_only_for_the_changes_since() {
    let harvest = StoredHarvest::new(Mock::new(|request| {
        let content = match (request.get("verb"), request.get("set")) {
            ("Identify", _) => "<Identify><deletedRecord>persistent</deletedRecord>\
                <granularity>YYYY-MM-DDThh:mm:ssZ</granularity></Identify>"
                .to_owned(),
            (_, "tiles") => format!(
                "<ListRecords><record><header status='deleted'>\
                 <identifier>oai:tarnside:4</identifier></header></record>\
                 <record><header><identifier>oai:tarnside:5</identifier></header>\
                 <metadata>{}</metadata></record></ListRecords>",
                dublin_core("Otter tile")
            ),
            _ => "<error code='noRecordsMatch'/>".to_owned(),
        };
        let date = "<responseDate>2024-03-22T09:00:00Z</responseDate>";
        Reply::xml(format!("<OAI-PMH>{date}{content}</OAI-PMH>"))
    }));
    harvest.make_last_full_harvest_recent();
    harvest.run(&["sources", "refresh", "tarnside"]).ok();

    let requests = harvest.repository.take();
    let lists = requests.iter().filter(|request| request.get("verb") == "ListRecords");
    let asked: Vec<_> =
        lists.map(|list| ["metadataPrefix", "set", "from"].map(|name| list.get(name))).collect();
    let from = "2024-03-15T08:50:00Z";
    assert_eq!(asked, [["oai_dc", "pots", from], ["oai_dc", "tiles", from]]);

    let all = [(1, "Harbour jug"), (2, "Heron vase"), (5, "Otter tile")];
    assert_eq!(harvest.assert_finds("cql.allRecords = 1", &all), "", "it is no longer stale");
    assert!(harvest.folder().join("runs/00000004/.harvest.json").exists());
}
