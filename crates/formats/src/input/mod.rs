//! Finds the files of a source, including those inside archives and workbooks.

mod allowance;
mod file;
mod location;
mod sheet;
mod unpack;
mod workbook;

pub(crate) use allowance::Allowance;
pub use allowance::{AllowanceSpent, DEFAULT_MAX_EXPANSION};
pub use file::InputFile;
pub use location::Location;
pub use unpack::unpack_all;
