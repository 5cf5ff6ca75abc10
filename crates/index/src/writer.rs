//! Writes records into a new index.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use proxenos_model::{Entry, Layout, Record, id_order};
use tantivy::indexer::{NoMergePolicy, UserOperation};
use tantivy::{TantivyDocument, Term};
use xxhash_rust::xxh3::Xxh3;

use crate::error::IndexError;
use crate::index::Index;
use crate::integrity::write_checksums;
use crate::schema::{BAG_TOKENIZER, IndexSchema, KEY_PRESENT, RECORD_LEVEL};
use crate::store::{RecordStoreWriter, StoredRecords, encode_record};
use crate::terms::{self, TOKENIZER, TermTokenizer};
use crate::text::{BagTokenizer, STEMS_FILE, TextWriter};

/// Postings are flushed to a segment when they take this much memory.
const WRITER_BYTES: usize = 128 << 20;

/// Builds an [`Index`].
pub struct IndexWriter {
    index: tantivy::Index,
    postings: tantivy::IndexWriter,
    store: RecordStoreWriter,
    text: TextWriter,
    schema: IndexSchema,
    layout: Layout,
    /// A hash of all that was added and deleted. It becomes the index's version, so copies of the
    /// same files give the same version.
    hash: Xxh3,
}

impl IndexWriter {
    /// Starts an index in `folder`, which must exist and be empty, or in memory.
    pub fn create(layout: &Layout, folder: Option<&Path>) -> Result<Self, IndexError> {
        let schema = IndexSchema::new(layout);
        let index = match folder {
            Some(folder) => tantivy::Index::create_in_dir(folder, schema.tantivy.clone())?,
            None => tantivy::Index::create_in_ram(schema.tantivy.clone()),
        };
        index.tokenizers().register(TOKENIZER, TermTokenizer::default());
        index.tokenizers().register(BAG_TOKENIZER, BagTokenizer::default());
        // One thread indexes while the caller's thread reads the records.
        let postings = index.writer_with_num_threads(1, WRITER_BYTES)?;
        postings.set_merge_policy(Box::new(NoMergePolicy));
        let store = RecordStoreWriter::create(folder)?;
        let mut hash = Xxh3::new();
        for field in &layout.fields {
            hash.update(field.name.as_bytes());
        }
        let text = TextWriter::new(schema.text, layout.zones.clone());
        Ok(Self { index, postings, store, text, schema, layout: layout.clone(), hash })
    }

    /// Adds a record, whose fields and groups must all be in the layout.
    ///
    /// `root_id` is the id of the outermost record that it is a part of, or else its own id. Of
    /// records that tie in a search, the one with the lower `order` comes first.
    pub fn add(&mut self, record: &Record, root_id: &str, order: u64) -> Result<(), IndexError> {
        let schema = &self.schema;
        let encoded = encode_record(record, schema).map_err(IndexError::failed)?;
        let offset = self.store.append(&encoded)?;
        self.hash.update(&encoded);

        let mut documents = Vec::new();
        self.push_documents(&record.content, RECORD_LEVEL, 0, &mut documents);
        let record_document = &mut documents[0];
        record_document.add_u64(schema.offset, offset);
        record_document.add_u64(schema.order, order);
        record_document.add_bytes(schema.id_order, &id_order(&record.id));
        self.text.add(record, root_id, order, record_document);
        for identifier in self.layout.identifiers(record) {
            record_document.add_text(schema.identifiers, identifier);
        }
        for document in &mut documents {
            document.add_text(schema.id, &record.id);
            document.add_text(schema.root_id, root_id);
        }
        // The documents of one batch stay together in one segment. The distances rely on that.
        self.postings.run(documents.into_iter().map(UserOperation::Add))?;
        Ok(())
    }

    /// Appends a document for `entry`, and then those for the occurrences in it. `enclosing` is the
    /// position in `documents` of the one that encloses `entry`.
    fn push_documents(
        &self,
        entry: &Entry,
        level: &str,
        enclosing: usize,
        documents: &mut Vec<TantivyDocument>,
    ) {
        let position = documents.len();
        let mut document = TantivyDocument::new();
        document.add_text(self.schema.level, level);
        document.add_u64(self.schema.distance, (position - enclosing) as u64);
        for field in &entry.fields {
            let Some(indexed) = self.schema.fields.get(&field.name) else { continue };
            if indexed.is_key {
                document.add_text(indexed.field, KEY_PRESENT);
                for key in &field.values {
                    document.add_text(indexed.field, &key.text);
                }
            } else {
                document.add_text(indexed.field, terms::encode(&field.values));
            }
            if let Some(whole_values) = indexed.whole_values {
                for value in &field.values {
                    document.add_text(whole_values, terms::whole_value(value));
                }
            }
        }
        documents.push(document);
        for group in &entry.groups {
            for occurrence in &group.occurrences {
                self.push_documents(occurrence, &group.name, position, documents);
            }
        }
    }

    /// Removes the records that were added so far with this `root_id`: a record and its parts.
    pub fn delete_root(&mut self, root_id: &str) {
        self.hash.update(root_id.as_bytes());
        self.postings.delete_term(Term::from_field_text(self.schema.root_id, root_id));
    }

    /// Commits the index, merges it into one segment, and opens it.
    pub fn finish(mut self) -> Result<Index, IndexError> {
        let mut commit = self.postings.prepare_commit()?;
        // `Index::new` reads this back.
        commit.set_payload(&format!("{:016x}", self.hash.digest()));
        commit.commit()?;

        let segments = self.index.searchable_segment_metas()?;
        if segments.len() > 1 || segments.iter().any(|segment| segment.has_deletes()) {
            let ids: Vec<_> = segments.into_iter().map(|segment| segment.id()).collect();
            self.postings.merge(&ids).wait()?;
            self.postings.garbage_collect_files().wait()?;
        }
        self.postings.wait_merging_threads()?;
        let stems = self.text.finish()?;
        match self.store.finish()? {
            StoredRecords::Folder(folder) => {
                let write = |mut file: File| file.write_all(&stems).and_then(|()| file.sync_all());
                let written = File::create(folder.join(STEMS_FILE)).and_then(write);
                written.map_err(IndexError::storage(&folder))?;
                write_checksums(&folder).map_err(IndexError::storage(&folder))?;
                Index::open(&folder, &self.layout)
            }
            StoredRecords::Memory(records) => {
                Index::new(&self.index, records, stems.into(), Default::default(), &self.layout)
            }
        }
    }
}
