//! The readers, one for each format. [`crate::reader`] says how to write another.

mod json;
mod json_lines;
mod marc;
mod rdf_check;
mod rdf_graph;
mod rdf_records;
mod rdf_xml;
mod rdf_xml_cost;
mod sgml;
mod table;
mod tagged;
mod turtle;
mod turtle_meter;
mod xml;

pub use rdf_check::{check_rdf_xml, check_turtle};
pub use rdf_xml_cost::RdfTooLarge;
pub(crate) use table::looks_like_table;

use crate::reader::Reader;

/// Every reader. Of two that have equal evidence for a file, the earlier one reads it. So a special
/// format comes before the general one that it is written in.
pub(crate) static READERS: &[Reader] = &[
    marc::ISO_2709_READER,
    marc::MNEMONIC_READER,
    table::READER,
    tagged::READER,
    rdf_xml::READER,
    sgml::READER,
    xml::READER,
    json_lines::READER,
    json::READER,
    turtle::READER,
];

/// Whether the trees that `reader` builds have the same elements as the file.
pub(crate) fn reads_plain_xml(reader: &Reader) -> bool {
    [xml::READER.name, sgml::READER.name].contains(&reader.name)
}
