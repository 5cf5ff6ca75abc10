//! Writes records into a new index.

use std::path::{Path, PathBuf};

use proxenos_model::{Entry, Layout, Record, id_order};
use tantivy::indexer::{NoMergePolicy, UserOperation};
use tantivy::{IndexWriter, TantivyDocument, Term};
use xxhash_rust::xxh3::Xxh3;

use crate::error::IndexError;
use crate::fields::{Fields, KEY_PRESENT, RECORD_LEVEL};
use crate::index::Index;
use crate::records::{RecordWriter, Records, encode};
use crate::terms::{
    TOKENIZER, Terms, {self},
};

/// Postings are flushed to a segment when they take this much memory.
const WRITER_BYTES: usize = 128 << 20;

pub struct Writer {
    index: tantivy::Index,
    writer: IndexWriter,
    folder: PathBuf,
    records: RecordWriter,
    written: u64,
    fields: Fields,
    layout: Layout,
    /// Of all that was added and deleted, so that copies of the files give one version.
    hash: Xxh3,
}

impl Writer {
    pub fn create(layout: &Layout, folder: Option<&Path>) -> Result<Self, IndexError> {
        let fields = Fields::new(layout);
        let index = match folder {
            Some(folder) => tantivy::Index::create_in_dir(folder, fields.schema.clone())?,
            None => tantivy::Index::create_in_ram(fields.schema.clone()),
        };
        index.tokenizers().register(TOKENIZER, Terms::default());
        // One thread indexes while the caller's reads.
        let writer = index.writer_with_num_threads(1, WRITER_BYTES)?;
        writer.set_merge_policy(Box::new(NoMergePolicy));
        let (records, folder) =
            (RecordWriter::create(folder), folder.map(Path::to_owned).unwrap_or_default());
        let (records, mut hash) = (records.map_err(IndexError::storage(&folder))?, Xxh3::new());
        layout.fields.iter().for_each(|field| hash.update(field.name.as_bytes()));
        Ok(Self {
            index,
            writer,
            folder,
            records,
            written: 0,
            fields,
            layout: layout.clone(),
            hash,
        })
    }

    pub fn add(&mut self, record: &Record, whole: &str, order: u64) -> Result<(), IndexError> {
        let mut stored = Vec::with_capacity(1024);
        encode(record, &self.fields, &mut stored).map_err(|e| IndexError::Failed(e.to_string()))?;
        self.records.append(&stored).map_err(IndexError::storage(&self.folder))?;
        let mut documents = Vec::new();
        self.push(&record.content, RECORD_LEVEL, 0, &mut documents);
        documents[0].add_u64(self.fields.offset, self.written);
        self.written += stored.len() as u64;
        documents[0].add_u64(self.fields.order, order);
        documents[0].add_bytes(self.fields.id_order, &id_order(&record.id));
        for identifier in self.layout.identifiers(record) {
            documents[0].add_text(self.fields.identifiers, identifier);
        }
        self.hash.update(&stored);
        for document in &mut documents {
            document.add_text(self.fields.id, &record.id);
            document.add_text(self.fields.whole, whole);
        }
        // One batch stays together in one segment, which the distances rely on.
        self.writer.run(documents.into_iter().map(UserOperation::Add))?;
        Ok(())
    }

    fn push(&self, entry: &Entry, level: &str, enclosing: usize, out: &mut Vec<TantivyDocument>) {
        let position = out.len();
        let mut document = TantivyDocument::new();
        document.add_text(self.fields.level, level);
        document.add_u64(self.fields.distance, (position - enclosing) as u64);
        for field in &entry.fields {
            let Some(indexed) = self.fields.layout.get(&field.name) else { continue };
            if indexed.is_key {
                document.add_text(indexed.field, KEY_PRESENT);
                field.values.iter().for_each(|key| document.add_text(indexed.field, &key.text));
            } else {
                document.add_text(indexed.field, terms::of(&field.values));
            }
        }
        out.push(document);
        for group in &entry.groups {
            group.occurrences.iter().for_each(|entry| self.push(entry, &group.name, position, out));
        }
    }

    /// Removes a record added earlier, with its parts.
    pub fn delete_whole(&mut self, id: &str) {
        self.hash.update(id.as_bytes());
        self.writer.delete_term(Term::from_field_text(self.fields.whole, id));
    }

    pub fn finish(mut self) -> Result<Index, IndexError> {
        let mut commit = self.writer.prepare_commit()?;
        commit.set_payload(&format!("{:016x} {}", self.hash.digest(), self.written));
        commit.commit()?;
        let segments = self.index.searchable_segment_metas()?;
        if segments.len() > 1 || segments.iter().any(|segment| segment.has_deletes()) {
            let ids: Vec<_> = segments.into_iter().map(|segment| segment.id()).collect();
            self.writer.merge(&ids).wait()?;
            self.writer.garbage_collect_files().wait()?;
        }
        self.writer.wait_merging_threads()?;
        let records = self.records.finish().map_err(IndexError::storage(&self.folder))?;
        Index::new(
            &self.index,
            records.map_or_else(|| Records::open(&self.folder), Ok)?,
            &self.layout,
        )
    }
}
