//! Loads that go wrong, and the options that govern them.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use crate::{folder, run_in};

const SEARCH: [&str; 6] = ["search", "--source", "a=t.csv", "--format", "json", "map"];

/// Searches with files limited to 512 bytes. Passing the limit raises a signal, which kills the
/// process unless it `survives`.
fn with_a_full_disk(folder: &Path, survives: bool) -> Output {
    let script = format!(
        "{}ulimit -c 0; ulimit -f 1; exec \"$@\"",
        if survives { "trap '' XFSZ; " } else { "" }
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_proxenos")]).args(SEARCH);
    shell.current_dir(folder).env("PROXENOS_DATA_DIR", folder.join("data")).output().unwrap()
}

#[test]
fn the_last_good_index_serves_through_a_killed_load_and_a_full_disk() {
    let folder = folder(&[("t.csv", "title\nMap\n")]);
    let folder = folder.path();
    assert_eq!(run_in(folder, &SEARCH).ok().json()["total"], "1");
    fs::write(folder.join("t.csv"), "title\nMap\nAnother map\n").unwrap();
    assert_eq!(with_a_full_disk(folder, false).status.code(), None, "it is killed");
    let full = with_a_full_disk(folder, true);
    let answer = String::from_utf8_lossy(&full.stdout);
    let log = String::from_utf8_lossy(&full.stderr);
    assert!(
        answer.contains(r#""total": "1""#) && log.contains("its earlier index serves"),
        "{answer}{log}"
    );
    assert_eq!(run_in(folder, &SEARCH).ok().json()["total"], "2");
}

#[test]
fn strict_turns_a_warning_into_failure() {
    let folder =
        folder(&[("t.csv", "title,date\nMap,1900\nPlan,1,2\n"), ("good.csv", "title\nMap\n")]);
    let search = |more: &[&str]| {
        run_in(folder.path(), &[&["search", "map", "--source", "good.csv"], more].concat())
    };
    search(&["--strict"]).ok();
    search(&["--source", "t.csv"]).ok();
    search(&["--source", "t.csv", "--strict"]).fails(1, "t.csv:3: 3 cells under 2 headings");
}

#[test]
fn a_source_can_state_the_order_of_day_and_month() {
    let folder = folder(&[("t.csv", "Title,Year,Shelf\nMap,03/04/1950,B2\n")]);
    let total = |source| {
        let args = ["search", "--format", "json", "--source", source, "dc.date = 1950-03"];
        run_in(folder.path(), &args).ok().json()["total"].clone()
    };
    assert_eq!(
        ["t=t.csv", "t=t.csv#date_order=dmy", "t=t.csv#date_order=mdy"].map(total),
        ["1", "0", "1"]
    );
    let shown = run_in(folder.path(), &["sources", "show", "t", "--source", "t.csv"]).ok().stdout;
    assert!(shown.contains("Year as date") && shown.contains("Shelf"), "{shown}");
}
