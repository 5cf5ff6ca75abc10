//! The records themselves, one after another in a file beside the postings.
//!
//! They are not compressed, since a page of hits would spend longer unpacking blocks than
//! searching. Each is written with postcard, and a name is written as its position in the layout:
//!
//! ```text
//! record = id, entry
//! entry  = number of fields, number of groups, field*, group*
//! field  = position, values
//! group  = position, number of occurrences, entry*
//! ```

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use proxenos_model::{Entry, Field, Group, Layout, Record};
use serde::de::DeserializeOwned;
use tantivy::Directory;
use tantivy::directory::{MmapDirectory, OwnedBytes};

use crate::error::IndexError;
use crate::schema::IndexSchema;

const FILE_NAME: &str = "records";

/// The stored records. A record is found by the offset at which it starts.
pub(crate) struct RecordStore(OwnedBytes);

impl RecordStore {
    pub fn open(folder: &Path) -> Result<Self, IndexError> {
        let directory = MmapDirectory::open(folder).map_err(IndexError::failed)?;
        let file = directory.open_read(Path::new(FILE_NAME)).map_err(IndexError::failed)?;
        file.read_bytes().map(Self).map_err(IndexError::failed)
    }

    /// The store's length in bytes.
    pub fn size(&self) -> u64 {
        self.0.len() as u64
    }

    /// Reads only the record's id. It is `None` if the file is damaged.
    pub fn id(&self, offset: u64) -> Option<String> {
        let mut bytes = self.0.as_slice().get(offset as usize..)?;
        decode(&mut bytes)
    }

    /// The record is `None` if the file is damaged.
    pub fn record(&self, offset: u64, layout: &Layout) -> Option<Record> {
        let mut bytes = self.0.as_slice().get(offset as usize..)?;
        let id: String = decode(&mut bytes)?;
        Some(Record::new(id, decode_entry(&mut bytes, layout)?))
    }
}

pub(crate) enum RecordStoreWriter {
    Disk { file: BufWriter<File>, folder: PathBuf },
    Memory(Vec<u8>),
}

impl RecordStoreWriter {
    /// Starts a store in `folder`, or in memory.
    pub fn create(folder: Option<&Path>) -> Result<Self, IndexError> {
        let Some(folder) = folder else { return Ok(Self::Memory(Vec::new())) };
        let file = File::create(folder.join(FILE_NAME)).map_err(IndexError::storage(folder))?;
        Ok(Self::Disk { file: BufWriter::with_capacity(1 << 16, file), folder: folder.to_owned() })
    }

    /// Appends the output of [`encode_record`].
    pub fn append(&mut self, encoded: &[u8]) -> Result<(), IndexError> {
        match self {
            Self::Disk { file, folder } => {
                file.write_all(encoded).map_err(IndexError::storage(folder))?;
            }
            Self::Memory(bytes) => bytes.extend_from_slice(encoded),
        }
        Ok(())
    }

    pub fn finish(self) -> Result<RecordStore, IndexError> {
        match self {
            Self::Disk { file, folder } => {
                flush_to_disk(file).map_err(IndexError::storage(&folder))?;
                RecordStore::open(&folder)
            }
            Self::Memory(bytes) => Ok(RecordStore(OwnedBytes::new(bytes))),
        }
    }
}

fn flush_to_disk(file: BufWriter<File>) -> io::Result<()> {
    file.into_inner()?.sync_all()
}

pub(crate) fn encode_record(record: &Record, schema: &IndexSchema) -> postcard::Result<Vec<u8>> {
    let mut out = Vec::with_capacity(1024);
    postcard::to_io(&record.id, &mut out)?;
    encode_entry(&record.content, schema, &mut out)?;
    Ok(out)
}

fn encode_entry(entry: &Entry, schema: &IndexSchema, out: &mut Vec<u8>) -> postcard::Result<()> {
    postcard::to_io(&(entry.fields.len(), entry.groups.len()), &mut *out)?;
    for Field { name, values, .. } in &entry.fields {
        postcard::to_io(&(schema.fields[name].position, values), &mut *out)?;
    }
    for Group { name, occurrences, .. } in &entry.groups {
        postcard::to_io(&(schema.groups[name].position, occurrences.len()), &mut *out)?;
        for occurrence in occurrences {
            encode_entry(occurrence, schema, out)?;
        }
    }
    Ok(())
}

/// Decodes one value from the start of `bytes`, and moves `bytes` past it.
fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

fn decode_entry(bytes: &mut &[u8], layout: &Layout) -> Option<Entry> {
    let field_count: usize = decode(bytes)?;
    let group_count: usize = decode(bytes)?;
    // A damaged count must not decide how much is allocated.
    let mut fields = Vec::with_capacity(field_count.min(layout.fields.len()));
    for _ in 0..field_count {
        let position: usize = decode(bytes)?;
        let name = layout.fields.get(position)?.name.clone();
        fields.push(Field::new(name, decode(bytes)?));
    }
    let mut groups = Vec::new();
    for _ in 0..group_count {
        let position: usize = decode(bytes)?;
        let name = layout.groups.get(position)?.name.clone();
        let occurrence_count: usize = decode(bytes)?;
        let occurrences = (0..occurrence_count).map(|_| decode_entry(bytes, layout));
        groups.push(Group::new(name, occurrences.collect::<Option<_>>()?));
    }
    let mut entry = Entry::new(fields);
    entry.groups = groups;
    Some(entry)
}
