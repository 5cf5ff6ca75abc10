//! The invented records and vocabularies that are built into the binary.

use proxenos_formats::Location;

use crate::sources::{SourceConfig, name_for};

/// The name and bytes of each file in `demo`, listed by the build script.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/demo.rs"));

/// A source for each file of records.
pub fn demo_sources() -> impl Iterator<Item = SourceConfig> {
    let records = FILES.iter().filter(|(file, _)| !file.ends_with(".md") && !is_vocabulary(file));
    records.map(|&(file, bytes)| {
        let location = Location::Memory(vec![(file.to_owned(), bytes.into())]);
        SourceConfig::new(&name_for(file), None, location)
    })
}

/// The name and bytes of each vocabulary.
pub fn demo_vocabularies() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    FILES.iter().copied().filter(|(file, _)| is_vocabulary(file))
}

fn is_vocabulary(file: &str) -> bool {
    file.contains(".skos.")
}
