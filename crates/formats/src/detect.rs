//! Chooses the layout that fits a source's files.

use std::io::Read;

use encoding_rs::UTF_8;
use proxenos_model::Layout;
use proxenos_model::selector::Step;

use crate::error::ReadError;
use crate::format::{Format, sniff};
use crate::input::InputFile;
use crate::read::{SAMPLE_BYTES, Sample};
use crate::text::evident_encoding;

/// Sampling ends after this many files in which some layout recognised a record.
const SAMPLE_FILES: usize = 12;
/// The names that the RDF readers add to a tree, whether or not the file has them.
const ADDED_NAMES: &str = "description type about lang";

/// The position of the first layout that recognises at least half as many sampled records as the
/// best one. So a special layout, listed first, wins over a general one that also fits.
///
/// Records that were only guessed to be inside a wrapper count if no layout finds any others.
pub fn detect_layout(files: &[InputFile], layouts: &[Layout]) -> Result<usize, ReadError> {
    let mut recognised = vec![0; layouts.len()];
    let mut guessed = vec![0; layouts.len()];
    let mut files_with_records = 0;
    let mut fault = None;
    // The last layout that fits a file with no records: headings with no rows, or a harvest that
    // found nothing. Such files make an empty source, not an error.
    let mut fits_empty_file = None;
    for file in files {
        let markup = folded_markup(file);
        // The layouts that recognise records in this file, with their samples.
        let mut found = Vec::new();
        for (index, layout) in layouts.iter().enumerate() {
            // The last layout is always tried, so that a fault in the file is found.
            let is_last = index + 1 == layouts.len();
            if !is_last && markup.as_ref().is_some_and(|markup| !may_fit(layout, markup)) {
                continue;
            }
            let mut sample = Sample::read(file, layout);
            // In a larger file, the fault may be only that the sample was cut off.
            if fault.is_none() && sample.report.unreadable > 0 && file.size <= SAMPLE_BYTES {
                fault = sample.report.warnings.pop();
            }
            if sample.is_record_file && sample.records == 0 {
                fits_empty_file = fits_empty_file.max(Some(index));
            }
            if sample.with_signature > 0 {
                found.push((index, sample));
            }
        }
        for (index, sample) in &found {
            let embeds_it = |(other, sample): &(usize, Sample)| {
                !sample.has_guessed_wrapper
                    && layouts[*other].embeds.contains(&layouts[*index].name)
            };
            if !found.iter().any(embeds_it) {
                let counts =
                    if sample.has_guessed_wrapper { &mut guessed } else { &mut recognised };
                counts[*index] += sample.with_signature;
            }
        }
        if !found.is_empty() {
            files_with_records += 1;
        }
        if files_with_records == SAMPLE_FILES {
            break;
        }
    }

    if let Some(index) = first_good(&recognised).or_else(|| first_good(&guessed)) {
        return Ok(index);
    }
    if let Some(index) = fits_empty_file
        && fault.is_none()
    {
        return Ok(index);
    }
    if let [file] = files
        && file.is_blank()
    {
        return Err(ReadError::Empty { file: file.name.clone() });
    }
    Err(ReadError::Undetected { fault })
}

fn first_good(counts: &[usize]) -> Option<usize> {
    let best = counts.iter().copied().max()?;
    counts.iter().position(|&count| count > 0 && count * 2 >= best)
}

/// The sample of an XML or RDF file, [`folded`]. A layout that finds no record in such a file
/// parses the whole sample, so it pays to look for the layout's names first.
fn folded_markup(file: &InputFile) -> Option<String> {
    let (head, Format::Readable(reader)) = sniff(file).ok()? else { return None };
    if !reader.selects_records {
        return None;
    }
    let mut bytes = Vec::new();
    file.open().ok()?.take(SAMPLE_BYTES).read_to_end(&mut bytes).ok()?;
    let (text, _) = evident_encoding(&head).unwrap_or(UTF_8).decode_with_bom_removal(&bytes);
    Some(folded(&text) + ADDED_NAMES)
}

/// The ASCII letters and digits of `text`, in lower case. They are the same in any encoding.
fn folded(text: &str) -> String {
    let kept = text.bytes().filter(u8::is_ascii_alphanumeric);
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
}

fn may_fit(layout: &Layout, markup: &str) -> bool {
    layout.signature.routes().any(|route| has_names(route, markup))
}

/// Whether `markup` has every name that `route` needs.
fn has_names(route: &[Step], markup: &str) -> bool {
    route.iter().all(|step| {
        step.name.as_ref().is_none_or(|name| markup.contains(&folded(name)))
            && step.filters.iter().all(|filter| filter.negated || has_names(&filter.route, markup))
    })
}
