//! Proxenos must reason from the rules, and not look pairs of schemas up. So no Rust file names one.

use std::fs;
use std::path::{Path, PathBuf};

use crate::testing::{SCHEMAS, in_repository};

/// Phrases that contain a schema's name and decide nothing by it.
const HARMLESS: [&str; 5] = [
    // The prefix that OAI-PMH requires, and an RDF namespace.
    "oai_dc",
    "purl.org/dc/",
    // Advice and examples for users.
    "such as dc.",
    "proxenos rules show dc",
    "  proxenos search --",
];

/// The SRU server gives its records in Dublin Core, and so may name that one schema.
const SRU_SERVER: (&str, &str) = ("src/server/sru", "dc");

/// The lower-case words of a line. `te-manawa`, `TE_MANAWA` and `TeManawa` all give the same two.
fn words(line: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in line.chars() {
        if c.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() && previous != '\\' { c } else { ' ' });
        previous = c;
    }
    spaced.to_lowercase().split_whitespace().map(String::from).collect()
}

fn names(line: &str, schema: &str) -> bool {
    let wanted = words(schema);
    words(line).windows(wanted.len()).any(|found| found == wanted)
}

fn is_test_code(path: &Path) -> bool {
    let name = path.file_stem().unwrap();
    ["tests", "testing", "fuzz"].iter().any(|test| name == *test)
}

fn collect_sources(path: PathBuf, files: &mut Vec<PathBuf>) {
    if is_test_code(&path) {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            collect_sources(entry.unwrap().path(), files);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        files.push(path);
    }
}

#[test]
fn a_name_is_found_however_it_is_spelt() {
    for line in ["name == \"te-manawa\"", "const TE_MANAWA: u8", "struct TeManawaRecord"] {
        assert!(names(line, "te-manawa"), "{line}");
    }
    assert!(!names("fn read(state: State)", "ead") && !names("state", "tate"));
}

#[test]
fn no_schema_is_named_in_the_code() {
    let mut files = Vec::new();
    for folder in ["src", "crates", "adapters"] {
        collect_sources(in_repository(folder), &mut files);
    }
    assert!(files.iter().any(|file| file.ends_with("src/exec/join/evaluate.rs")));

    let schemas = SCHEMAS.names();
    let mut found = Vec::new();
    for file in files {
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let in_sru_server = file.ancestors().any(|folder| folder.ends_with(SRU_SERVER.0));
        for line in code.lines() {
            let is_comment = line.trim_start().starts_with("//");
            if is_comment || HARMLESS.iter().any(|phrase| line.contains(phrase)) {
                continue;
            }
            for &schema in &schemas {
                if names(line, schema) && !(in_sru_server && schema == SRU_SERVER.1) {
                    found.push(format!("{}: {}", file.display(), line.trim()));
                }
            }
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}
