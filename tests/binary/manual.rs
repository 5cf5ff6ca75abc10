//! Holds the documentation to the product: its commands run as they are written, and its links
//! lead somewhere.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Server, in_repository};
use crate::{finish, folder};

/// A shell that runs `script` in `folder`, with the binary under test on its path.
fn shell(folder: &Path, script: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_proxenos")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(folder).env("PATH", path);
    shell.env("PROXENOS_DATA_DIR", folder.join("data"));
    shell
}

/// The language and the content of each fenced code block.
fn code_blocks(markdown: &str) -> Vec<(&str, &str)> {
    let blocks = markdown.split("```").skip(1).step_by(2);
    blocks.map(|block| block.split_once('\n').unwrap()).collect()
}

/// Runs a page's `sh` blocks in order, in one empty folder. Every line of a `text` block must be in
/// what the last `sh` block printed. Other blocks, and those before any command, are not checked.
///
/// Returns how many `text` blocks were compared.
fn run_page(page: &str) -> usize {
    let markdown = fs::read_to_string(in_repository(page)).unwrap();
    let folder = folder(&[]);
    let mut last_output = None;
    let mut compared = 0;
    for (language, content) in code_blocks(&markdown) {
        if language == "sh" {
            let run = finish(&mut shell(folder.path(), content));
            let output = format!("{}{}", run.stdout, run.stderr);
            assert_eq!(run.code, 0, "{page}:\n{content}failed with\n{output}");
            last_output = Some(output);
        } else if language == "text"
            && let Some(output) = &last_output
        {
            for line in content.lines() {
                assert!(output.contains(line), "{page}:\n{line}\nis not in\n{output}");
            }
            compared += 1;
        }
    }
    compared
}

#[test]
fn the_tutorial_works_as_written() {
    assert!(run_page("docs/tutorial.md") >= 4);
}

#[test]
fn the_xml_tutorial_works_as_written() {
    assert!(run_page("docs/tutorial-xml.md") >= 4);
}

#[test]
fn the_introduction_to_the_crm_works_as_written() {
    assert!(run_page("docs/crm.md") >= 4);
}

#[test]
fn the_troubleshooting_page_works_as_written() {
    assert!(run_page("docs/troubleshooting.md") >= 4);
}

#[test]
fn the_page_on_rewriting_works_as_written() {
    assert!(run_page("docs/rewriting.md") >= 1);
}

#[test]
fn the_page_on_the_search_box_prints_what_it_shows() {
    assert!(run_page("docs/text.md") >= 1);
}

#[test]
fn the_page_on_values_prints_what_it_shows() {
    assert!(run_page("docs/values.md") >= 6);
}

/// `text` with one space between its words.
fn collapse_spaces(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The README's `cargo` commands must be lines of `.ci/run`, which runs them.
#[test]
fn the_readme_works_as_written() {
    let folder = folder(&[
        (
            "finding-aids/a.xml",
            "<ead><archdesc level='fonds'><did><unittitle>Papers</unittitle><origination>Vane, Ada</origination></did></archdesc></ead>",
        ),
        ("photos.csv", "Title,Creator\nHarbour,Ada Vane\n"),
        ("pottery.csv", "Name,Potter\nJug,Ada Vane\n"),
    ]);
    let ci = fs::read_to_string(in_repository(".ci/run")).unwrap();
    let mut printed = String::new();
    let mut ran = 0;
    for (language, content) in code_blocks(include_str!("../../README.md")) {
        if language == "text" {
            assert!(collapse_spaces(&printed).starts_with(&collapse_spaces(content)), "{printed}");
            continue;
        }
        for line in content.lines() {
            let line = line.split(" # ").next().unwrap().trim();
            if line.starts_with("cargo") {
                assert!(ci.lines().any(|ci_line| ci_line.trim() == line), "{line}");
            }
            let line = line.replace("cargo run --release --", "proxenos");
            if line.starts_with("proxenos serve") {
                let script = format!("exec {line} --listen 127.0.0.1:0");
                let server = Server::spawn(&mut shell(folder.path(), &script));
                assert_eq!(server.get("/").status, 200);
            } else if !line.starts_with("cargo") {
                printed = finish(&mut shell(folder.path(), &line)).ok().stdout;
                assert!(!printed.contains("Found 0"), "{line}");
                assert!(line.contains(" > ") || !printed.is_empty(), "{line}");
                ran += 1;
            }
        }
    }
    assert!(ran >= 7);
}

/// The Markdown files under `folder`, except in hidden folders and those that tools fill.
fn markdown_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "target" || name == "node_modules" {
            continue;
        }
        if entry.file_type().unwrap().is_dir() {
            files.extend(markdown_files(&entry.path()));
        } else if name.ends_with(".md") {
            files.push(entry.path());
        }
    }
    files
}

/// A Markdown file's text without its fenced code blocks.
fn read_prose(file: &Path) -> String {
    let markdown = fs::read_to_string(file).unwrap();
    markdown.split("```").step_by(2).collect()
}

/// The target of each `[text](target)` that is not inside backticks.
fn link_targets(prose: &str) -> Vec<String> {
    let mut targets = Vec::new();
    for paragraph in prose.split("\n\n") {
        let without_code: String = paragraph.split('`').step_by(2).collect();
        for rest in without_code.split("](").skip(1) {
            if let Some((target, _)) = rest.split_once(')') {
                targets.push(target.to_owned());
            }
        }
    }
    targets
}

/// The anchor that GitHub gives each heading. "Why no hits?" gets `why-no-hits`.
fn anchors(prose: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for line in prose.lines() {
        if line.starts_with('#') {
            let heading = line.trim_start_matches('#').trim();
            let mut anchor = heading.to_lowercase().replace(' ', "-");
            anchor.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
            anchors.push(anchor);
        }
    }
    anchors
}

/// Whether the relative link `target` in `page` leads to a file, and to a heading if it names one.
fn link_resolves(page: &Path, target: &str) -> bool {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if path.is_empty() { page.to_path_buf() } else { page.with_file_name(path) };
    if !file.exists() {
        return false;
    }
    let is_markdown = file.extension().is_some_and(|extension| extension == "md");
    if anchor.is_empty() || !is_markdown {
        return true;
    }
    anchors(&read_prose(&file)).contains(&anchor.to_owned())
}

#[test]
fn every_relative_link_resolves() {
    let mut checked = 0;
    let mut broken = Vec::new();
    for page in markdown_files(&in_repository("")) {
        for target in link_targets(&read_prose(&page)) {
            if target.contains("://") || target.starts_with("mailto:") {
                continue;
            }
            checked += 1;
            if !link_resolves(&page, &target) {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
    assert!(checked >= 100, "only {checked} links were found");
}
