//! Turns the years of the matches into bars of one round width.

use proxenos_adapter_api::{Count, read_years};

const MAX_BARS: i64 = 24;
/// At each end, one year in this many may be treated as an outlier and put in an open bar. Otherwise a
/// single stray date would squeeze all the others into one bar.
const OUTLIER_RATIO: u64 = 100;

/// The matches whose dates overlap some years. A long date is in several bars.
#[derive(Debug, PartialEq)]
pub struct Bar {
    /// `None` for an open end.
    pub first: Option<i64>,
    pub last: Option<i64>,
    pub count: u64,
}

/// The spans of years that some records have, and how many records that is.
struct Dated {
    spans: Vec<(i64, i64)>,
    count: u64,
}

/// `values` are those of a facet [by years](proxenos_adapter_api::FacetRequest::by_years).
pub fn histogram(values: &[(String, Count)]) -> Vec<Bar> {
    let dated: Vec<_> = values
        .iter()
        .filter_map(|(text, count)| Some(Dated { spans: read_years(text)?, count: count.value }))
        .collect();
    let years = end_years(&dated);
    let outliers =
        years.iter().map(|&(_, count)| count).fold(0, u64::saturating_add) / OUTLIER_RATIO;
    let Some(low) = year_after(outliers, years.iter()) else { return Vec::new() };
    let Some(high) = year_after(outliers, years.iter().rev()) else { return Vec::new() };

    let width = round_width(low, high);
    let start = low.div_euclid(width) * width;
    let end = (high.div_euclid(width) + 1) * width;
    let mut bars = Vec::new();
    if years.first().is_some_and(|&(year, _)| year < start) {
        bars.push(bar(&dated, None, Some(start - 1)));
    }
    for first in (start..end).step_by(width as usize) {
        bars.push(bar(&dated, Some(first), Some(first + width - 1)));
    }
    if years.last().is_some_and(|&(year, _)| year >= end) {
        bars.push(bar(&dated, Some(end), None));
    }
    bars
}

/// The first and last year of every span, in order, with their counts. Open ends are left out.
fn end_years(dated: &[Dated]) -> Vec<(i64, u64)> {
    let mut years = Vec::new();
    for Dated { spans, count } in dated {
        years.extend(spans.iter().flat_map(|&(first, last)| [(first, *count), (last, *count)]));
    }
    years.retain(|&(year, _)| i32::try_from(year).is_ok());
    years.sort_unstable();
    years
}

/// The year that is reached when `outliers` have been passed over.
fn year_after<'y>(outliers: u64, years: impl Iterator<Item = &'y (i64, u64)>) -> Option<i64> {
    let mut passed = 0u64;
    for &(year, count) in years {
        passed = passed.saturating_add(count);
        if passed > outliers {
            return Some(year);
        }
    }
    None
}

/// The least of 1, 2, 5, 10, 20, 50 … years that covers `low` to `high` in few enough bars.
fn round_width(low: i64, high: i64) -> i64 {
    let mut widths = (0..10).flat_map(|power| [1, 2, 5].map(|step| step * 10i64.pow(power)));
    let fits = |width: &i64| high.div_euclid(*width) - low.div_euclid(*width) < MAX_BARS;
    widths.find(fits).unwrap_or(1 << 32)
}

fn bar(dated: &[Dated], first: Option<i64>, last: Option<i64>) -> Bar {
    let overlaps = |&(start, end): &(i64, i64)| {
        last.is_none_or(|last| start <= last) && first.is_none_or(|first| end >= first)
    };
    let inside = dated.iter().filter(|dated| dated.spans.iter().any(overlaps));
    Bar { first, last, count: inside.map(|dated| dated.count).fold(0, u64::saturating_add) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_year_gets_an_open_bar_and_a_record_counts_once_in_each() {
        let values = [("1801/1801,1804/1812", 300), ("1895/", 200), ("-750/-750", 1)];
        let bars = histogram(&values.map(|(text, count)| (text.to_owned(), Count::exact(count))));
        assert_eq!(bars[0], Bar { first: None, last: Some(1799), count: 1 });
        assert_eq!(bars[1], Bar { first: Some(1800), last: Some(1804), count: 300 });
        assert_eq!((bars.len(), bars[3].count, bars[4].count, bars[20].count), (21, 300, 0, 200));
    }
}
