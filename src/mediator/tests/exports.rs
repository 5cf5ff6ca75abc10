//! Runs the checks in `tests/exports`, where each folder has small exports of one kind of system.
//!
//! A line of a folder's `checks.txt` is one of these:
//!
//! ```text
//! source items.json iiif        a file or a folder, and the schema that it loads in with no warning
//! dc.creator = vane => 1, 2     a query on that source, and the ids of all its hits
//! refused graph.rdf BIBFRAME    a source that fails, and a text in its error
//! ```

use std::fs;
use std::path::Path;

use proxenos_formats::Location;

use crate::sources::SourceConfig;
use crate::testing::{TestMediator, ids, in_repository, open};

fn open_path(path: &Path) -> TestMediator {
    open(vec![SourceConfig::new("a", None, Location::Path(path.to_owned()))])
}

/// Returns what went wrong.
async fn run_checks(folder: &Path) -> Vec<String> {
    let checks = fs::read_to_string(folder.join("checks.txt")).unwrap();
    let mut faults = Vec::new();
    let mut current = None;
    for line in checks.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let fault = match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["source", path, schema] => {
                let mediator = current.insert(open_path(&folder.join(path)));
                let listed = mediator.list_sources(None).await.sources.remove(0);
                let warnings = listed.report.unwrap_or_default().warnings;
                let is_right = listed.schema == schema && warnings.is_empty();
                (!is_right).then(|| format!("{} {} {warnings:?}", listed.schema, listed.error))
            }
            ["refused", path, cause] => {
                let listed =
                    open_path(&folder.join(path)).list_sources(None).await.sources.remove(0);
                (!listed.error.contains(cause)).then_some(listed.error)
            }
            _ => {
                let (query, expected) = line.rsplit_once("=>").unwrap();
                let mut expected: Vec<_> = expected.split(',').map(str::trim).collect();
                expected.retain(|id| !id.is_empty());
                expected.sort_unstable();
                let found = ids(current.as_ref().unwrap(), query.trim()).await;
                (found != expected).then(|| format!("{found:?}"))
            }
        };
        faults.extend(fault.map(|fault| format!("{}: {line}: {fault}", folder.display())));
    }
    faults
}

#[tokio::test]
async fn each_systems_export_is_detected_and_answers() {
    let folders: Vec<_> = fs::read_dir(in_repository("tests/exports")).unwrap().collect();
    assert!(!folders.is_empty());
    let mut faults = Vec::new();
    for folder in folders {
        faults.extend(run_checks(&folder.unwrap().path()).await);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
