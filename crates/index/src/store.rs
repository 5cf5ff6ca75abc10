//! The records themselves, one after another in a file beside the postings.
//!
//! They are not compressed, since a page of hits would spend longer unpacking blocks than
//! searching. Each is written with postcard, and a name is written as its position in the layout:
//!
//! ```text
//! record = length, checksum, id, entry
//! entry  = number of fields, number of groups, field*, group*
//! field  = position, values
//! group  = position, number of occurrences, entry*
//! ```
//!
//! The length and the checksum take four bytes each, and are of the id and the entry. The checksum
//! is seeded with the record's offset, so a sound record in the wrong place is noticed too.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proxenos_model::{Entry, Field, Group, Layout, Record, SourceError};
use serde::de::DeserializeOwned;
use tantivy::directory::OwnedBytes;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::error::{IndexError, damaged};
use crate::integrity::Damage;
use crate::schema::IndexSchema;

pub(crate) const FILE_NAME: &str = "records";

/// The stored records. A record is found by the offset at which it starts.
pub(crate) struct RecordStore {
    bytes: OwnedBytes,
    damage: Arc<Damage>,
}

impl RecordStore {
    pub fn new(bytes: OwnedBytes, damage: Arc<Damage>) -> Self {
        Self { bytes, damage }
    }

    /// Decodes only the record's id.
    pub fn id(&self, offset: u64) -> Result<String, SourceError> {
        self.read(offset, decode)
    }

    pub fn record(&self, offset: u64, layout: &Layout) -> Result<Record, SourceError> {
        self.read(offset, |bytes| {
            let id: String = decode(bytes)?;
            Some(Record::new(id, decode_entry(bytes, layout)?))
        })
    }

    fn read<T>(
        &self,
        offset: u64,
        decode: impl FnOnce(&mut &[u8]) -> Option<T>,
    ) -> Result<T, SourceError> {
        let value = self.verified_bytes(offset).and_then(|mut bytes| decode(&mut bytes));
        value.ok_or_else(|| damaged(self.damage.report(FILE_NAME, offset)))
    }

    /// The record's id and entry, if they match their checksum.
    fn verified_bytes(&self, offset: u64) -> Option<&[u8]> {
        let (length, rest) = self.bytes.get(offset as usize..)?.split_first_chunk()?;
        let (expected, rest) = rest.split_first_chunk()?;
        let encoded = rest.get(..u32::from_le_bytes(*length) as usize)?;
        (checksum(encoded, offset) == *expected).then_some(encoded)
    }
}

fn checksum(encoded: &[u8], offset: u64) -> [u8; 4] {
    (xxh3_64_with_seed(encoded, offset) as u32).to_le_bytes()
}

pub(crate) struct RecordStoreWriter {
    output: Output,
    /// How many bytes have been written.
    size: u64,
}

enum Output {
    Disk { file: BufWriter<File>, folder: PathBuf },
    Memory(Vec<u8>),
}

/// Where the records of a finished store are.
pub(crate) enum StoredRecords {
    Folder(PathBuf),
    Memory(OwnedBytes),
}

impl RecordStoreWriter {
    /// Starts a store in `folder`, or in memory.
    pub fn create(folder: Option<&Path>) -> Result<Self, IndexError> {
        let Some(folder) = folder else {
            return Ok(Self { output: Output::Memory(Vec::new()), size: 0 });
        };
        let file = File::create(folder.join(FILE_NAME)).map_err(IndexError::storage(folder))?;
        let file = BufWriter::with_capacity(1 << 16, file);
        Ok(Self { output: Output::Disk { file, folder: folder.to_owned() }, size: 0 })
    }

    /// Appends the output of [`encode_record`], and returns the record's offset.
    pub fn append(&mut self, encoded: &[u8]) -> Result<u64, IndexError> {
        let offset = self.size;
        let length = u32::try_from(encoded.len())
            .map_err(|_| IndexError::failed("a record is larger than 4 GB"))?;
        self.write(&length.to_le_bytes())?;
        self.write(&checksum(encoded, offset))?;
        self.write(encoded)?;
        Ok(offset)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), IndexError> {
        match &mut self.output {
            Output::Disk { file, folder } => {
                file.write_all(bytes).map_err(IndexError::storage(folder))?;
            }
            Output::Memory(written) => written.extend_from_slice(bytes),
        }
        self.size += bytes.len() as u64;
        Ok(())
    }

    pub fn finish(self) -> Result<StoredRecords, IndexError> {
        match self.output {
            Output::Disk { file, folder } => {
                flush_to_disk(file).map_err(IndexError::storage(&folder))?;
                Ok(StoredRecords::Folder(folder))
            }
            Output::Memory(bytes) => Ok(StoredRecords::Memory(OwnedBytes::new(bytes))),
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
