use serde_json::json;

use crate::{folder, run, run_in};

#[test]
fn the_readmes_search_prints_what_the_readme_shows() {
    let found = run(&["search", "--demo", "DCCAP.Title=\"Folklore Music\""]);
    assert_eq!(found.code, 0);
    assert!(found.stderr.contains("invented"));
    let (hits, _statuses) = found.stdout.split_once("shown as dccap.").unwrap();
    assert!(include_str!("../../README.md").replace("\r\n", "\n").contains(hits), "{hits}");
    assert!(
        ["record-office", "repository", "sound-archive"].iter().all(|name| hits.contains(name))
    );
}

#[test]
fn json_is_the_response_with_its_defaults() {
    let found = run(&["search", "--demo", "--format", "json", "dc.title = nothing"]);
    let answer = found.json();
    assert_eq!(found.code, 0);
    assert_eq!(
        [&answer["total"], &answer["hits"], &answer["nextPageToken"]],
        [&json!("0"), &json!([]), &json!("")]
    );
    assert_eq!(answer["sources"][0]["state"], "SOURCE_STATE_ANSWERED");
    let hit =
        &run(&["search", "--demo", "--format", "json", "dc.title = castle"]).json()["hits"][0];
    assert_eq!(
        (&hit["source"], &hit["id"], &hit["grade"]),
        (&json!("gallery"), &json!("DEMO03"), &json!("GRADE_EXACT"))
    );
    assert_eq!(hit["fields"][0]["values"], json!(["Skerrow Castle from the Sea"]));
}

#[test]
fn all_and_a_large_limit_go_on_over_pages() {
    let rows: String = (0..2100).map(|n| format!("Map {n}\n")).collect();
    let folder = folder(&[("maps.csv", &format!("title\n{rows}"))]);
    let search = |more: &[&str]| {
        run_in(folder.path(), &[&["search", "--source", "maps.csv", "map"], more].concat())
    };
    let all = search(&["--all", "--format", "jsonl"]);
    assert_eq!(all.stdout.lines().collect::<std::collections::HashSet<_>>().len(), 2100);
    assert!(all.stderr.contains("indexed 2,100 dc records"));
    let some = search(&["--limit", "1001", "--format", "json"]);
    assert_eq!(
        (some.json()["hits"].as_array().unwrap().len(), &some.json()["total"]),
        (1001, &json!("2100"))
    );
    assert_eq!(some.stderr, "", "the index is reused");
}

#[test]
fn record_text_stays_text_in_csv_and_on_a_terminal() {
    let record = r#"{"title": "=SUM(A1) \"map\", \u001b[31mred", "date": "-750"}"#;
    let folder = folder(&[("r.jsonl", record)]);
    let search = |format| {
        run_in(folder.path(), &["search", "--source", "a=r.jsonl", "--format", format, "map"])
    };
    let csv = search("csv").stdout;
    assert!(csv.starts_with("source,id,grade,dc.title,"));
    let row = "a,r.jsonl#1,exact,\"'=SUM(A1) \"\"map\"\", [31mred\",,,,,,,,,,,,,-750,";
    assert!(csv.contains(row), "{csv}");
    assert!(!search("table").stdout.contains('\u{1b}'));
}

#[test]
fn a_bad_query_gets_a_caret_before_any_index_is_built() {
    let folder = folder(&[("t.csv", "title\nŁódź\n")]);
    let failed = run_in(folder.path(), &["search", "--source", "t.csv", "Łódź or dc.titel = x"]);
    let expected = "error: unknown dc field `titel`, at position 12\n  Łódź or dc.titel = x\n             ^^^^^\n  help: did you mean `dc.title`?\n";
    assert_eq!((failed.code, &*failed.stdout, &*failed.stderr), (2, "", expected));
}

#[test]
fn bad_options_exit_with_2_and_name_the_cause() {
    let files = [
        ("t.csv", "title\nMap\n"),
        ("bad.rules", "schema s\nrecord E22\nfield title: P102 - E39\n"),
        ("bad.toml", "[sources.a]\nlocaton = 't.csv'\n"),
    ];
    let folder = folder(&files);
    let cases: [(&[&str], &str); 9] = [
        (&[], "nothing to search"),
        (&["--source", "a:onix=t.csv"], "neither a schema"),
        (&["--source", "a:bad.rules=t.csv"], "bad.rules:3: P102 has title needs E35"),
        (&["--source", "a="], "NAME[:SCHEMA]=LOCATION"),
        (&["--source", "a=t.csv", "--source", "a=t.csv"], "two sources"),
        (&["--config", "bad.toml"], "locaton"),
        (&["--demo", "--as", "onix"], "unknown schema `onix`"),
        (&["--demo", "--match", "loose"], "loose"),
        (&["--server", "ftp://127.0.0.1"], "http://"),
    ];
    for (options, cause) in cases {
        let failed = run_in(folder.path(), &[&["search", "map"], options].concat());
        assert!(
            failed.code == 2 && failed.stderr.contains(cause),
            "{options:?}: {}",
            failed.stderr
        );
    }
}

#[test]
fn the_exit_code_is_1_only_when_no_source_answers() {
    let folder = folder(&[("t.csv", "title\nMap\n")]);
    let args =
        ["search", "--format", "json", "map", "--source", "b=missing.xml", "--source", "a=t.csv"];
    let some = run_in(folder.path(), &args);
    assert_eq!(
        (some.code, &some.json()["total"], &some.json()["partial"]),
        (0, &json!("1"), &json!(true))
    );
    assert_eq!(some.json()["sources"][1]["state"], "SOURCE_STATE_FAILED");
    let none = run_in(folder.path(), &args[..6]);
    assert!(none.code == 1 && none.stderr.contains("missing.xml"));
}

#[test]
fn a_configuration_names_files_beside_itself_and_an_edited_crosswalk_is_used_at_once() {
    let rules =
        "schema shop\nrecord E22\nfield Name: P102 - E35\nfield Donor: P51 - E39\n  private\n";
    let config =
        "[sources.shop]\nlocation = 'stock.csv'\nschema = 'shop.rules'\npublish = ['Donor']\n";
    let files = [
        ("c/shop.rules", rules),
        ("c/p.toml", config),
        ("c/stock.csv", "Name,Donor,Mark\nJug,Quill,Q\n"),
    ];
    let folder = folder(&files);
    let search = |query| {
        run_in(folder.path(), &["search", "--config", "c/p.toml", "--format", "json", query])
    };
    assert_eq!(search("dc.title = jug and shop.donor = quill").json()["total"], "1");
    let edited = format!("{rules}field Mark: P65 - E37\nfield Glaze: P45 - E57\n");
    std::fs::write(folder.path().join("c/shop.rules"), edited).unwrap();
    let found = search("E22 - P65 - E37 = q");
    assert_eq!(found.json()["total"], "1");
    assert!(found.stderr.contains("no record has Glaze"), "{}", found.stderr);
}

#[test]
fn explain_shows_every_stage() {
    let explained = run(&["explain", "--demo", "dccap.title = music"]).stdout;
    let stages = [
        "dccap.title = \"music\"",
        "E78 Curated Holding - P102 has title - E35 Title = \"music\"",
        "cannot be expressed",
        "unittitle (for collection records)",
        "unittitle all \"music\" and element in [\"archdesc\"]",
    ];
    let places = stages
        .map(|stage| explained.find(stage).unwrap_or_else(|| panic!("{stage}:\n{explained}")));
    assert!(places.is_sorted());
}
