//! Chooses the layout that fits a source's files.

use proxenos_model::Layout;

use crate::error::ReadError;
use crate::location::InputFile;
use crate::read::{Context, NodeId, Place, Sink, Stop, View, read_file};

const SAMPLE_BYTES: u64 = 4 << 20;
const SAMPLE_RECORDS: usize = 50;
/// Sampling ends after this many files with records.
const SAMPLE_FILES: usize = 12;

/// The index of the first layout that recognises at least half as many sampled records as the
/// best one. So a special layout, listed first, wins over a general one that also fits.
pub fn detect(files: &[InputFile], layouts: &[Layout]) -> Result<usize, ReadError> {
    let mut counts = vec![0; layouts.len()];
    let (mut files_with_records, mut fault) = (0, None);
    let mut fits_empty = None;
    for file in files {
        let before: usize = counts.iter().sum();
        for (index, (layout, count)) in layouts.iter().zip(&mut counts).enumerate() {
            let mut sample = Sample::default();
            let mut context = Context::new(layout, &mut sample);
            // The sample stops the reader when it has seen enough.
            let _ = read_file(file, SAMPLE_BYTES, &|_| {}, &mut context);
            if context.report.unreadable > 0 && file.size <= SAMPLE_BYTES {
                fault = fault.or(context.report.warnings.pop());
            }
            // Headings with no rows, or a harvest that found nothing, make an empty source.
            if context.recognised && sample.seen == 0 {
                fits_empty = fits_empty.max(Some(index));
            }
            *count += sample.recognised;
        }
        files_with_records += usize::from(counts.iter().sum::<usize>() > before);
        if files_with_records == SAMPLE_FILES {
            break;
        }
    }
    let best = counts.iter().copied().max().unwrap_or(0);
    let fitting = counts.iter().position(|&count| count > 0 && count * 2 >= best);
    fitting.or(fits_empty.filter(|_| fault.is_none())).ok_or_else(|| {
        let names: Vec<_> = layouts.iter().map(|layout| layout.name.as_str()).collect();
        ReadError::Undetected { tried: names.join(", "), fault }
    })
}

/// Whether `file` is a table or JSON of some other kind than `layout` is for. Any row is a record,
/// so a list of artists beside the artworks would otherwise be read as more artworks.
pub fn is_foreign(file: &InputFile, layout: &Layout) -> bool {
    let is_markup =
        matches!(file.extension().as_str(), "xml" | "sgm" | "sgml" | "rdf" | "ttl" | "n3" | "nt");
    if file.named || is_markup || layout.signature.choices.is_empty() {
        return false;
    }
    let mut sample = Sample::default();
    let _ = read_file(file, SAMPLE_BYTES, &|_| {}, &mut Context::new(layout, &mut sample));
    sample.seen > 0 && sample.recognised == 0
}

#[derive(Default)]
struct Sample {
    seen: usize,
    recognised: usize,
}

impl Sink for Sample {
    fn record(&mut self, view: View, node: NodeId, _: &Place) -> Result<bool, Stop> {
        self.seen += 1;
        self.recognised += usize::from(!view.select(&view.layout.signature, node).is_empty());
        if self.seen < SAMPLE_RECORDS { Ok(true) } else { Err(Stop) }
    }

    fn delete(&mut self, _: &str) {}
}
