//! The records themselves, one after another in a file beside the postings.
//!
//! They are not compressed: a page of hits would spend longer unpacking blocks than searching.
//! A field's name is written as its position in the layout.

use std::fs::File;
use std::io::{
    BufWriter, Write, {self},
};
use std::path::Path;

use postcard::take_from_bytes;
use proxenos_model::{Entry, Field, Group, Layout, Record};
use serde::de::DeserializeOwned;
use tantivy::Directory;
use tantivy::directory::{MmapDirectory, OwnedBytes};

use crate::error::IndexError;
use crate::fields::Fields;

const FILE: &str = "records";

pub(crate) struct Records(OwnedBytes);

pub(crate) enum RecordWriter {
    Disk(BufWriter<File>),
    Memory(Vec<u8>),
}

pub(crate) fn encode(record: &Record, fields: &Fields, out: &mut Vec<u8>) -> postcard::Result<()> {
    fn entry(own: &Entry, fields: &Fields, out: &mut Vec<u8>) -> postcard::Result<()> {
        postcard::to_io(&(own.fields.len(), own.groups.len()), &mut *out)?;
        for Field { name, values } in &own.fields {
            postcard::to_io(&(fields.layout[name].position, values), &mut *out)?;
        }
        for Group { name, occurrences } in &own.groups {
            postcard::to_io(&(fields.groups[name].position, occurrences.len()), &mut *out)?;
            occurrences.iter().try_for_each(|inner| entry(inner, fields, out))?;
        }
        Ok(())
    }
    postcard::to_io(&record.id, &mut *out)?;
    entry(&record.content, fields, out)
}

impl RecordWriter {
    pub fn create(folder: Option<&Path>) -> io::Result<Self> {
        Ok(match folder {
            Some(folder) => {
                Self::Disk(BufWriter::with_capacity(1 << 16, File::create(folder.join(FILE))?))
            }
            None => Self::Memory(Vec::new()),
        })
    }

    pub fn append(&mut self, encoded: &[u8]) -> io::Result<()> {
        match self {
            Self::Disk(file) => file.write_all(encoded),
            Self::Memory(bytes) => bytes.write_all(encoded),
        }
    }

    /// Returns the records if they are in memory.
    pub fn finish(self) -> io::Result<Option<Records>> {
        match self {
            Self::Disk(file) => file.into_inner()?.sync_all().map(|()| None),
            Self::Memory(bytes) => Ok(Some(Records(OwnedBytes::new(bytes)))),
        }
    }
}

impl Records {
    pub fn open(folder: &Path) -> Result<Self, IndexError> {
        let failed = |error: &dyn std::error::Error| IndexError::Failed(error.to_string());
        let directory = MmapDirectory::open(folder).map_err(|error| failed(&error))?;
        let file = directory.open_read(Path::new(FILE)).map_err(|error| failed(&error))?;
        file.read_bytes().map(Self).map_err(|error| failed(&error))
    }

    pub fn bytes(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn id(&self, offset: u64) -> Option<String> {
        take(&mut self.0.as_slice().get(offset as usize..)?)
    }

    /// `None` if the file is damaged.
    pub fn get(&self, offset: u64, layout: &Layout) -> Option<Record> {
        let mut rest = self.0.as_slice().get(offset as usize..)?;
        Some(Record { id: take(&mut rest)?, content: entry(&mut rest, layout)? })
    }
}

fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

fn entry(bytes: &mut &[u8], layout: &Layout) -> Option<Entry> {
    let (fields, groups): (usize, usize) = take(bytes)?;
    let mut own =
        Entry { fields: Vec::with_capacity(fields.min(layout.fields.len())), groups: Vec::new() };
    for _ in 0..fields {
        let name = layout.fields.get(take::<usize>(bytes)?)?.name.clone();
        own.fields.push(Field { name, values: take(bytes)? });
    }
    for _ in 0..groups {
        let name = layout.groups.get(take::<usize>(bytes)?)?.name.clone();
        let occurrences = (0..take::<usize>(bytes)?).map(|_| entry(bytes, layout));
        own.groups.push(Group { name, occurrences: occurrences.collect::<Option<_>>()? });
    }
    Some(own)
}
