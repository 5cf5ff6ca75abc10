//! When a stored index is reused, and when it is built again.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use proxenos_adapter_api::Layout;
use proxenos_formats::Location;

use super::layout;
use crate::cache::{INDEX_FORMAT, layouts_hash};
use crate::{FileSource, IndexOptions, Progress};

/// The bytes that are left to read, once a load has started.
#[derive(Default)]
struct Meter(Cell<Option<u64>>);

impl Progress for Meter {
    fn start(&self, bytes: u64) {
        self.0.set(Some(bytes));
    }

    fn advance(&self, bytes: u64) {
        self.0.set(self.0.get().map(|left| left - bytes));
    }
}

/// The number of records, and whether the index had to be built. It is kept inside the source.
fn open(folder: &Path, layout: Layout) -> (u64, bool) {
    let meter = Meter::default();
    let indexes = folder.join("indexes");
    let options =
        IndexOptions { indexes: Some(&indexes), progress: Some(&meter), ..IndexOptions::default() };
    let source = FileSource::open(&Location::Path(folder.into()), &[layout], options).unwrap();
    assert!(matches!(meter.0.get(), None | Some(0)), "progress reaches its end");
    (source.records(), meter.0.get().is_some())
}

fn versions(folder: &Path) -> Vec<PathBuf> {
    let list = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    list(&folder.join("indexes")).flat_map(|source| list(&source)).filter(|v| v.is_dir()).collect()
}

#[test]
fn an_index_is_reused_until_the_files_or_the_layout_change() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.csv"), "title\nMap\n").unwrap();
    assert_eq!(open(folder, layout()), (1, true));
    assert_eq!(open(folder, layout()), (1, false));
    fs::write(folder.join("a.csv"), "title\nMap\nChart\n").unwrap();
    assert_eq!(open(folder, layout()), (2, true));
    fs::write(folder.join("b.csv"), "title\nPlan\n").unwrap();
    assert_eq!(open(folder, layout()), (3, true));
    let mut changed = layout();
    changed.fields[0].nulls.push("plan".into());
    assert_eq!(open(folder, changed), (2, true));
    assert_eq!(versions(folder).len(), 1, "old indexes are removed");
}

#[test]
fn an_unfinished_or_damaged_index_is_built_again() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.csv"), "title\nMap\n").unwrap();
    open(folder, layout());
    fs::remove_file(versions(folder)[0].join("proxenos.json")).unwrap();
    assert_eq!(open(folder, layout()), (1, true));
    for file in fs::read_dir(&versions(folder)[0]).unwrap().map(|file| file.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "term") {
            fs::write(file, "not a dictionary").unwrap();
        }
    }
    assert_eq!(open(folder, layout()), (1, true));
}

#[test]
fn an_index_with_any_file_changed_is_built_again() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.csv"), "title\nMap\n").unwrap();
    open(folder, layout());
    for suffix in ["records", ".idx", ".pos", "meta.json", "checksums", "proxenos.json", ".xxh3"] {
        let mut files =
            fs::read_dir(&versions(folder)[0]).unwrap().map(|file| file.unwrap().path());
        let file = files.find(|file| file.to_str().unwrap().ends_with(suffix)).unwrap();
        let mut bytes = fs::read(&file).unwrap();
        // Changing a digit leaves the manifest well formed.
        let position = bytes.iter().position(|&byte| byte == b'1').unwrap_or(0);
        bytes[position] ^= 2;
        fs::write(&file, bytes).unwrap();
        // The system's clock may not have ticked since the index was written.
        let later = SystemTime::now() + Duration::from_secs(1);
        fs::File::options().write(true).open(&file).unwrap().set_modified(later).unwrap();
        assert_eq!(open(folder, layout()), (1, true), "{suffix}");
    }
    assert_eq!(open(folder, layout()), (1, false));
}

#[test]
fn loads_at_the_same_time_build_one_index() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.csv"), "title\nMap\n").unwrap();
    let built = std::thread::scope(|scope| {
        let loads = [(); 4].map(|()| scope.spawn(|| open(folder.path(), layout())));
        loads.map(|load| load.join().unwrap())
    });
    assert!(built.iter().all(|(records, _)| *records == 1));
    assert_eq!(built.iter().filter(|(_, built)| *built).count(), 1);
}

#[test]
fn an_index_of_an_older_format_is_built_again_and_removed() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.csv"), "title\nMap\n").unwrap();
    open(folder, layout());
    let now = layouts_hash(INDEX_FORMAT, &[layout()]);
    let before = layouts_hash(INDEX_FORMAT - 1, &[layout()]);
    let current = versions(folder).remove(0);
    fs::rename(&current, current.to_str().unwrap().replace(&now, &before)).unwrap();
    assert_eq!(open(folder, layout()), (1, true));
    assert_eq!(versions(folder), [current]);
}
