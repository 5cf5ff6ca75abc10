//! Finds the files of a source, including those inside archives and workbooks.

mod file;
mod location;
mod size_limit;
mod unpack;
mod workbook;

pub use file::InputFile;
pub use location::Location;
pub use unpack::unpack_all;
