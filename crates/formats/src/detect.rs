//! Chooses the layout that fits a source's files.

use proxenos_model::Layout;

use crate::error::ReadError;
use crate::input::InputFile;
use crate::read::{SAMPLE_BYTES, Sample};

/// Sampling ends after this many files in which some layout recognised a record.
const SAMPLE_FILES: usize = 12;

/// The position of the first layout that recognises at least half as many sampled records as the
/// best one. So a special layout, listed first, wins over a general one that also fits.
pub fn detect_layout(files: &[InputFile], layouts: &[Layout]) -> Result<usize, ReadError> {
    let mut recognised = vec![0; layouts.len()];
    let mut files_with_records = 0;
    let mut fault = None;
    // The last layout that fits a file with no records: headings with no rows, or a harvest that
    // found nothing. Such files make an empty source, not an error.
    let mut fits_empty_file = None;
    for file in files {
        let mut has_records = false;
        for (index, layout) in layouts.iter().enumerate() {
            let mut sample = Sample::read(file, layout);
            // In a larger file, the fault may be only that the sample was cut off.
            if fault.is_none() && sample.report.unreadable > 0 && file.size <= SAMPLE_BYTES {
                fault = sample.report.warnings.pop();
            }
            if sample.is_record_file && sample.records == 0 {
                fits_empty_file = fits_empty_file.max(Some(index));
            }
            recognised[index] += sample.with_signature;
            has_records |= sample.with_signature > 0;
        }
        if has_records {
            files_with_records += 1;
        }
        if files_with_records == SAMPLE_FILES {
            break;
        }
    }

    let best = recognised.iter().copied().max().unwrap_or(0);
    if let Some(index) = recognised.iter().position(|&count| count > 0 && count * 2 >= best) {
        return Ok(index);
    }
    if let Some(index) = fits_empty_file
        && fault.is_none()
    {
        return Ok(index);
    }
    let names: Vec<_> = layouts.iter().map(|layout| layout.name.as_str()).collect();
    Err(ReadError::Undetected { tried: names.join(", "), fault })
}
