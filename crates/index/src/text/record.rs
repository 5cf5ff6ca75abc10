//! Works on a record in memory as the index does on its postings.

use std::collections::BTreeMap;

use proxenos_model::{Matcher, Record, TextSearch, Zone, Zones};
use proxenos_values::language::is_stop_word;

use super::bag::{Bag, Position, for_each_value, zone_number};
use super::keys;
use super::scorer::{Facts, Positions, Scorer};

impl Positions for Vec<Vec<Position>> {
    fn of_word(&mut self, word: usize) -> &[Position] {
        &self[word]
    }
}

/// The score of a live source's hit for typed text. The titles of its ancestors are not known here.
pub fn score_of_record(search: &TextSearch, record: &Record) -> f32 {
    let mut scorer = Scorer::new(search);
    let bag = Bag::new(record, &search.zones);
    let mut positions = vec![Vec::new(); scorer.words.len()];
    for (word, position) in bag.words() {
        if let Some(number) = scorer.words.iter().position(|wanted| *wanted == word) {
            positions[number].push(position);
        }
    }

    let mut facts = Facts { lengths: bag.lengths, ..Facts::default() };
    for (number, reading) in search.readings.iter().enumerate() {
        let is_met = Matcher::new(&reading.condition).is_ok_and(|matcher| matcher.matches(record));
        facts.readings |= u32::from(is_met) << number;
    }
    let mut titles = Vec::new();
    for_each_value(record, &search.zones, |value, zone| {
        if zone == Zone::Title {
            titles.extend(keys::titles(&value.text));
        }
    });
    facts.has_title = keys::title(&search.query.wording).map(|key| titles.contains(&key));
    scorer.judge(&mut positions, &facts).score
}

/// The words that say what a record is about, each with its share of them all.
pub fn word_shares(record: &Record, zones: &Zones) -> BTreeMap<String, f32> {
    /// A record may be a whole book.
    const MAX_WORDS: usize = 2000;
    let telling = [Zone::Title, Zone::Subject, Zone::Note];
    let is_telling = |&(word, position): &(&str, Position)| {
        let is_word = word.len() > 2 && word.chars().all(char::is_alphabetic);
        telling.contains(&Zone::ALL[zone_number(position)]) && is_word && !is_stop_word(word)
    };
    let bag = Bag::new(record, zones);
    let words: Vec<_> = bag.words().filter(is_telling).take(MAX_WORDS).collect();
    let mut shares = BTreeMap::<String, f32>::new();
    for (word, _) in &words {
        *shares.entry((*word).to_owned()).or_default() += 1.0 / words.len() as f32;
    }
    shares
}
