//! Adds to a record's document all that typed text needs.

use proxenos_model::{Record, Zone, Zones};
use proxenos_values::language::{Language, Languages};
use proxenos_values::text::{for_each_token, for_each_word};
use tantivy::TantivyDocument;

use super::bag::{Bag, for_each_value, zone_number};
use super::stems::StemsWriter;
use super::{completion, keys};
use crate::error::IndexError;
use crate::schema::TextFields;

pub(crate) struct TextWriter {
    fields: TextFields,
    zones: Zones,
    stems: StemsWriter,
    /// The root of the latest record, and the highest order among that root's records so far.
    latest: (String, u64),
}

impl TextWriter {
    pub fn new(fields: TextFields, zones: Zones) -> Self {
        Self { fields, zones, stems: StemsWriter::default(), latest: Default::default() }
    }

    pub fn add(
        &mut self,
        record: &Record,
        root_id: &str,
        order: u64,
        document: &mut TantivyDocument,
    ) {
        let fields = self.fields;
        let parts = self.count_parts(root_id, order);
        if parts > 0 {
            document.add_u64(fields.parts, parts);
        }
        for_each_value(record, &self.zones, |value, zone| {
            let text = &value.text;
            let mut add_key = |key: String| document.add_text(fields.keys, key);
            match zone {
                Zone::Title => keys::titles(text).into_iter().for_each(&mut add_key),
                Zone::Maker => keys::names(text).into_iter().for_each(&mut add_key),
                _ => {}
            }
            if zone == Zone::Title && parts > 0 {
                for_each_token(text, |token| {
                    let words = token.pieces().chain([token.word.as_str()]);
                    words.map(keys::inherited).for_each(&mut add_key);
                });
            }
            for key in completion::keys(text, zone) {
                document.add_text(fields.completions, key);
            }
            self.stems.add_umlauts(text);
        });

        let bag = Bag::new(record, &self.zones);
        let words = bag.words().filter(|&(_, at)| zone_number(at) != Zone::Code as usize);
        let stated = self.stated_languages(record);
        self.stems.add_record(words.map(|(word, _)| word), bag.languages, stated);
        document.add_u64(fields.lengths, bag.lengths.0);
        document.add_text(fields.bag, bag.text);
    }

    /// How many orders after `order` belong to the record's parts. A reader gives out orders at a
    /// record's start and hands it over at its end, so those parts have all been added by now.
    fn count_parts(&mut self, root_id: &str, order: u64) -> u64 {
        let (root, highest) = &mut self.latest;
        if root != root_id {
            root_id.clone_into(root);
            *highest = order;
        }
        *highest = order.max(*highest);
        *highest - order
    }

    fn stated_languages(&self, record: &Record) -> Languages {
        let mut stated = Languages::default();
        for value in self.zones.languages.iter().flat_map(|name| record.content.all_values(name)) {
            for_each_word(&value.text, |word, _| {
                stated |= Language::named(word).map(Languages::from).unwrap_or_default();
            });
        }
        stated
    }

    /// The bytes of the file of stems.
    pub fn finish(self) -> Result<Vec<u8>, IndexError> {
        self.stems.finish()
    }
}
