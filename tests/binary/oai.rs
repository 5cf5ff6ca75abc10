//! The OAI-PMH adapter, against mock repositories and the recorded replies of real ones.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use proxenos_proto::v1::SourceState::*;

use crate::support::{
    Mock, Reply, Request, Server, assert_status, dublin_core, eventually, shared_data, titles,
};
use crate::{Run, folder, run_in};

fn reply(content: &str) -> Reply {
    Reply::xml(format!(
        "<OAI-PMH><responseDate>2024-03-01T00:04:00Z</responseDate>{content}</OAI-PMH>"
    ))
}

fn record(id: &str, title: &str) -> String {
    format!(
        "<record><header><identifier>{id}</identifier></header><metadata>{}</metadata></record>",
        dublin_core(title)
    )
}

fn deleted(id: &str) -> String {
    format!("<record><header status='deleted'><identifier>{id}</identifier></header></record>")
}

fn page(records: &[String], token: &str) -> Reply {
    reply(&format!(
        "<ListRecords>{}<resumptionToken>{token}</resumptionToken></ListRecords>",
        records.concat()
    ))
}

fn error(code: &str) -> Reply {
    reply(&format!("<error code='{code}'>so it says</error>"))
}

/// `list` gets each ListRecords request, and how many came before it.
fn repository(
    granularity: &'static str,
    list: impl Fn(&Request, usize) -> Reply + Send + Sync + 'static,
) -> Mock {
    let asked = AtomicUsize::new(0);
    Mock::new(move |request| match request.get("verb") {
        "Identify" => reply(&format!(
            "<Identify><deletedRecord>persistent</deletedRecord>\
             <granularity>{granularity}</granularity></Identify>"
        )),
        _ => list(request, asked.fetch_add(1, Ordering::SeqCst)),
    })
}

/// A repository whose datestamps are days.
fn daily(list: impl Fn(&Request, usize) -> Reply + Send + Sync + 'static) -> Mock {
    repository("YYYY-MM-DD", list)
}

/// Runs a command with the repository as the source `r`.
fn run_with(folder: &Path, server: &Mock, args: &[&str]) -> Run {
    run_in(
        folder,
        &[args, &["--format", "json", "--source", &format!("r={}", server.url("oai"))]].concat(),
    )
}

/// The title of every record, in order.
fn all_titles(folder: &Path, server: &Mock) -> Vec<String> {
    let answer = run_with(folder, server, &["search", "cql.allRecords = 1"]).ok().json();
    let title =
        |hit: &serde_json::Value| hit["fields"][0]["values"][0].as_str().unwrap().to_owned();
    answer["hits"].as_array().unwrap().iter().map(title).collect()
}

#[test]
fn an_empty_token_ends_a_list_and_no_records_is_an_empty_source() {
    let listed = daily(|_, turn| match turn {
        0 => page(&[record("1", "Map")], "a&amp;b c"),
        _ => reply(&format!(
            "<ListRecords>{}<resumptionToken cursor='1'/></ListRecords>",
            record("2", "Chart")
        )),
    });
    assert_eq!(all_titles(folder(&[]).path(), &listed), ["Map", "Chart"]);
    let last = listed.take().pop().unwrap();
    assert_eq!((last.get("resumptionToken"), last.parameters.len()), ("a&b c", 2));
    assert!(all_titles(folder(&[]).path(), &daily(|_, _| error("noRecordsMatch"))).is_empty());
}

#[test]
fn one_token_goes_on_while_it_brings_new_records_and_no_longer() {
    let moving = daily(|_, turn| {
        page(&[record(&turn.to_string(), "Map")], if turn < 2 { "same" } else { "" })
    });
    assert_eq!(all_titles(folder(&[]).path(), &moving).len(), 3);
    let circling = daily(|_, _| page(&[record("1", "Map")], "same"));
    run_with(folder(&[]).path(), &circling, &["search", "map"]).fails(1, "go round in a circle");
}

#[test]
fn a_pause_a_broken_page_and_a_control_character_lose_no_record() {
    let server = daily(|_, turn| match turn {
        0 => Reply::status(503, "Retry-After: 1"),
        1 => Reply::xml("<OAI-PMH><ListRecords><record>"),
        _ => page(&[record("1", "Sea\u{1A}map & chart"), record("2", "Town plan")], ""),
    });
    let folder = folder(&[]);
    assert_eq!(all_titles(folder.path(), &server), ["Sea map & chart", "Town plan"]);
    let shown = run_with(folder.path(), &server, &["sources", "show", "r"]).ok();
    assert!(shown.stdout.contains("a control character"), "{}", shown.stdout);
}

#[test]
fn a_later_harvest_asks_for_changes_and_applies_deletions_and_replacements() {
    for (granularity, from) in
        [("YYYY-MM-DD", "2024-02-29"), ("YYYY-MM-DDThh:mm:ssZ", "2024-02-29T23:54:00Z")]
    {
        let server = repository(granularity, |request, _| match request.get("from") {
            "" => page(
                &[
                    record("1", "Gone"),
                    record("2", "Draft"),
                    record("3", "Old"),
                    record("2", "Kept"),
                ],
                "",
            ),
            _ => page(&[deleted("1"), record("3", "New")], ""),
        });
        let folder = folder(&[]);
        assert_eq!(all_titles(folder.path(), &server), ["Gone", "Kept", "Old"]);
        run_with(folder.path(), &server, &["sources", "refresh", "r"]).ok();
        assert_eq!(server.take().pop().unwrap().get("from"), from);
        assert_eq!(all_titles(folder.path(), &server), ["Kept", "New"]);
        assert!(server.take().is_empty(), "a fresh harvest was fetched again");
        run_with(folder.path(), &server, &["sources", "refresh", "r", "--full"]).ok();
        assert_eq!(all_titles(folder.path(), &server), ["Gone", "Kept", "Old"]);
    }
}

#[test]
fn a_failed_harvest_leaves_the_last_good_one_serving_and_marked_stale() {
    let phase = Arc::new(AtomicUsize::new(0));
    let server_phase = phase.clone();
    let server = daily(move |request, _| {
        match (server_phase.load(Ordering::SeqCst), request.get("resumptionToken")) {
            (0, _) => page(&[record("1", "Old map")], ""),
            (_, "") => page(&[deleted("1")], "next"),
            (1, _) => error("badResumptionToken"),
            _ => page(&[record("2", "New map")], ""),
        }
    });
    let folder = folder(&[]);
    let mediator = Server::configured(
        folder.path(),
        &format!("[sources.r]\nlocation = '{}'\nrefresh_seconds = 1", server.url("oai")),
    );
    assert_status(&mediator.search("map"), "r", Answered, "");
    phase.store(1, Ordering::SeqCst);
    mediator.sources(folder.path(), &["refresh", "r"]).fails(1, "badResumptionToken");
    let answer = mediator.search("map");
    assert_eq!(titles(&answer), ["Old map"]);
    assert_status(&answer, "r", Partial, "stale");
    let later = run_with(folder.path(), &server, &["search", "map"]).ok().json();
    assert!(later["sources"][0]["reason"].as_str().unwrap().contains("stale"), "{later}");
    phase.store(2, Ordering::SeqCst);
    eventually("the schedule brings the next harvest", || {
        titles(&mediator.search("map")) == ["New map"]
    });
    assert_status(&mediator.search("map"), "r", Answered, "");
}

#[test]
fn sets_are_harvested_in_turn_in_the_format_that_the_schema_is_served_as() {
    let server = Mock::new(|request| match request.get("verb") {
        "Identify" => reply("<Identify/>"),
        "ListMetadataFormats" => reply(
            "<ListMetadataFormats><metadataFormat><metadataPrefix>m3</metadataPrefix>\
             <metadataNamespace>http://www.loc.gov/mods/v3</metadataNamespace>\
             </metadataFormat></ListMetadataFormats>",
        ),
        _ => {
            let set = request.get("set");
            let prefix = request.get("metadataPrefix");
            let mods =
                format!("<mods><titleInfo><title>{set} as {prefix}</title></titleInfo></mods>");
            page(
                &[format!(
                    "<record><header><identifier>{set}</identifier></header>\
                     <metadata>{mods}</metadata></record>"
                )],
                "",
            )
        }
    });
    // With no protocol named, the mediator finds out which is spoken.
    let config = format!(
        "[sources.r]\nlocation = 'http://{}/'\nschema = 'mods'\nsets = ['maps', 'maps:old']",
        server.address
    );
    let folder = folder(&[]);
    assert_eq!(
        titles(&Server::configured(folder.path(), &config).search("dc.title = maps")),
        ["maps as m3", "maps:old as m3"]
    );
}

#[test]
fn a_harvest_in_a_later_format_is_refused_and_left_alone() {
    let server = daily(|_, _| page(&[record("1", "Map")], ""));
    let folder = folder(&[]);
    assert_eq!(all_titles(folder.path(), &server), ["Map"]);
    let harvest =
        fs::read_dir(folder.path().join("data/harvests")).unwrap().next().unwrap().unwrap().path();
    let state = harvest.join("runs/00000001/.harvest.json");
    fs::write(&state, fs::read_to_string(&state).unwrap().replace("\"format\":1", "\"format\":2"))
        .unwrap();
    run_with(folder.path(), &server, &["search", "map"]).fails(1, "a later release");
    assert!(state.with_file_name("00000001.xml").exists());
}

#[test]
#[ignore = "needs the recorded replies in ../shared"]
fn the_recorded_replies_of_real_repositories_are_harvested() {
    let folder = folder(&[]);
    let contains = |bytes: &[u8], text: &str| {
        bytes.windows(text.len()).any(|window| window == text.as_bytes())
    };
    let files = shared_data("dc", &folder.path().join("dc"))
        .into_iter()
        .map(|file| (fs::read(&file).unwrap(), file));
    let pages: Vec<_> = files
        .filter(|(bytes, _)| contains(bytes, "</ListRecords>") && contains(bytes, "</OAI-PMH>"))
        .collect();
    // The same pages as files, which need no envelope to be understood.
    fs::create_dir(folder.path().join("pages")).unwrap();
    for (number, (bytes, _)) in pages.iter().enumerate() {
        fs::write(folder.path().join(format!("pages/{number:04}.xml")), bytes).unwrap();
    }
    let count = pages.len();
    // Each page is a set, and whatever token it has leads to an empty last page.
    let server = daily(move |request, _| match request.get("set").parse::<usize>() {
        Ok(set) => Reply::xml(pages[set].0.clone()),
        Err(_) => page(&[], ""),
    });
    let sets: Vec<_> = (0..count).collect();
    let config = format!(
        "[sources.f]\nlocation = 'pages'\nschema = 'dc'\n\
         [sources.r]\nlocation = '{}'\nschema = 'dc'\nsets = {sets:?}",
        server.url("oai")
    );
    fs::write(folder.path().join("p.toml"), config).unwrap();
    let listed =
        run_in(folder.path(), &["sources", "list", "--config", "p.toml", "--format", "json"])
            .ok()
            .json();
    let as_files = &listed["registrations"][0]["source"];
    let harvested = &listed["registrations"][1]["source"];
    println!("{count} pages, {} records", harvested["records"]);
    assert_eq!(harvested["error"], "");
    assert_eq!(
        (&harvested["records"], &harvested["report"]["deleted"]),
        (&as_files["records"], &as_files["report"]["deleted"])
    );
    assert!(count > 100 && harvested["records"].as_str().unwrap().parse::<u64>().unwrap() > 8000);
    assert!(
        server.take().iter().filter(|request| !request.get("resumptionToken").is_empty()).count()
            > 50
    );
}
