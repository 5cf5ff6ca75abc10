//! Tells from its values what a column with an unknown heading may hold.

use proxenos_model::Resemblance;
use proxenos_values::date;

/// Only the first values of a column are looked at.
const SAMPLE_VALUES: u32 = 100;
/// This many in a hundred must look alike.
const MIN_PERCENT: u32 = 80;
const MAX_VALUE_BYTES: usize = 80;

/// Counts how many of a column's values look like dates, and like people's names.
#[derive(Default)]
pub(crate) struct ValueTally {
    values: u32,
    dates: u32,
    names: u32,
}

impl ValueTally {
    pub fn add(&mut self, text: &str) {
        if self.values == SAMPLE_VALUES {
            return;
        }
        self.values += 1;
        if text.len() <= MAX_VALUE_BYTES {
            self.dates += u32::from(looks_like_date(text));
            self.names += u32::from(looks_like_name(text));
        }
    }

    pub fn resemblance(&self) -> Option<Resemblance> {
        let is_usual = |count| count > 0 && count * 100 >= self.values * MIN_PERCENT;
        if is_usual(self.dates) {
            Some(Resemblance::Dates)
        } else if is_usual(self.names) {
            Some(Resemblance::Names)
        } else {
            None
        }
    }
}

/// A bare number could be any count or size, unless it is a year of recent centuries.
fn looks_like_date(text: &str) -> bool {
    match text.trim().parse::<f64>() {
        Ok(number) => number.fract() == 0.0 && (1400.0..2100.0).contains(&number),
        Err(_) => date::read(text).is_some(),
    }
}

/// As `Ada Vane` and `Vane, Ada M.` do.
fn looks_like_name(text: &str) -> bool {
    let words: Vec<_> = text.split_whitespace().collect();
    let is_name =
        |word: &&str| word.starts_with(char::is_uppercase) && !word.contains(char::is_numeric);
    (2..=4).contains(&words.len()) && words.iter().all(is_name)
}
