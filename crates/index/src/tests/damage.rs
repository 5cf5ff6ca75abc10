//! A damaged index fails, and never gives another answer.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use proxenos_model::{
    Condition, EmbeddedIndex, Entry, Field, FieldLayout, Layout, Record, Request, Role,
    SourceError, Test, TextMode, Value,
};
use tempfile::TempDir;

use crate::{Index, IndexWriter};

fn layout() -> Layout {
    Layout::new("test", vec![FieldLayout::new("title")])
}

fn build() -> (TempDir, Index) {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = IndexWriter::create(&layout(), Some(folder.path())).unwrap();
    for number in 10..50 {
        let title = Field::new("title", vec![Value::text(format!("old bridge {number}"))]);
        let record = Record::new(format!("id{number}"), Entry::new(vec![title]));
        writer.add(&record, &record.id, number).unwrap();
    }
    (folder, writer.finish().unwrap())
}

/// The hits of a search that reads postings, positions, lengths, fast fields and records.
fn answer(index: &Index) -> Result<Vec<(Record, f32)>, SourceError> {
    let test = Test::Text { mode: TextMode::Phrase, term: "old bridge *".into(), stem: false };
    let condition = Condition::Value { field: "title".into(), test, role: Role::Score(1.0) };
    let response = index.search(&Request::new(condition, 100), &|| false)?;
    Ok(response.hits.into_iter().map(|hit| (hit.record, hit.score)).collect())
}

fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.map(|path| (path.clone(), fs::read(path).unwrap()));
    files.filter(|(_, bytes)| !bytes.is_empty()).collect()
}

/// Changes bytes as a failing disk does, with no sign in the file's modification time.
fn overwrite(path: &Path, offset: usize, bytes: &[u8]) {
    let mut file = File::options().write(true).open(path).unwrap();
    file.seek(SeekFrom::Start(offset as u64)).unwrap();
    file.write_all(bytes).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
}

#[test]
fn no_flipped_bit_changes_an_answer() {
    let (folder, index) = build();
    let expected = answer(&index).unwrap();
    assert_eq!(expected.len(), 40);
    let checksums = folder.path().join("checksums");
    let sound_checksums = fs::read(&checksums).unwrap();
    let mut failed_searches = 0;
    for (path, bytes) in files(folder.path()) {
        // The stride includes each file's last byte, and is less than a block.
        for offset in (0..bytes.len()).rev().step_by(23) {
            overwrite(&path, offset, &[bytes[offset] ^ (1 << (offset % 8))]);
            if let Ok(index) = Index::open(folder.path(), &layout()) {
                if let Ok(found) = answer(&index) {
                    assert_eq!(found, expected, "{} at {offset}", path.display());
                } else {
                    failed_searches += 1;
                    assert!(Index::open(folder.path(), &layout()).is_err());
                }
            }
            overwrite(&path, offset, &[bytes[offset]]);
            fs::write(&checksums, &sound_checksums).unwrap();
        }
    }
    assert!(failed_searches > 50, "{failed_searches}");
    assert_eq!(answer(&Index::open(folder.path(), &layout()).unwrap()).unwrap(), expected);
}

#[test]
fn an_index_does_not_open_with_a_file_cut_grown_modified_or_missing() {
    let (folder, _) = build();
    let opens = || Index::open(folder.path(), &layout()).is_ok();
    for (path, bytes) in files(folder.path()) {
        let mut modified = bytes.clone();
        modified[bytes.len() / 2] ^= 1;
        let grown = [&bytes[..], &[0]].concat();
        let later = SystemTime::now() + Duration::from_secs(1);
        for damaged in [&[], &bytes[..bytes.len() - 1], &grown[..], &modified[..]] {
            fs::write(&path, damaged).unwrap();
            File::options().write(true).open(&path).unwrap().set_modified(later).unwrap();
            assert!(!opens(), "{}", path.display());
        }
        fs::remove_file(&path).unwrap();
        assert!(!opens(), "{}", path.display());
        fs::write(&path, bytes).unwrap();
        assert!(opens(), "{}", path.display());
    }
}

#[test]
fn a_record_that_is_overwritten_while_in_use_fails_every_later_call() {
    let (folder, index) = build();
    answer(&index).unwrap();
    // All records have one length, so this puts the first in the place of the second.
    let path = folder.path().join("records");
    let bytes = fs::read(&path).unwrap();
    let length = bytes.len() / 40;
    overwrite(&path, length, &bytes[..length]);

    let error = answer(&index).unwrap_err().to_string();
    assert!(error.contains(&format!("records is damaged near byte {length}")), "{error}");
    assert!(index.ids(&Condition::TRUE, &|| false).is_err());
    assert!(Index::open(folder.path(), &layout()).is_err());
}
