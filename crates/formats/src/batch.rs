//! Reads all the files of a source.

use proxenos_model::{Layout, LoadReport};

use crate::detect::is_foreign;
use crate::location::InputFile;
use crate::read::{Context, Sink, Stop, read_file};

/// Gives the records of all files to `sink`, until it says stop.
pub fn read_all(
    files: &[InputFile],
    layout: &Layout,
    advance: &dyn Fn(u64),
    sink: &mut dyn Sink,
) -> (LoadReport, Result<(), Stop>) {
    let mut context = Context::new(layout, sink);
    let read = files.iter().try_for_each(|file| {
        if is_foreign(file, layout) {
            context.pass_over(&file.name);
            return Ok(());
        }
        read_file(file, u64::MAX, advance, &mut context)
    });
    (context.report, read)
}
