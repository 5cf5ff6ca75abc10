//! All the words of a record, each with a position that also gives its zone.

use std::str::SplitTerminator;

use proxenos_model::{Record, Value, Zone, Zones};
use proxenos_values::identifier::is_web_address;
use proxenos_values::language::{Languages, Votes, is_stop_word};
use proxenos_values::text::for_each_token;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

/// Words that are this far apart are not near, so this many positions lie between two values.
pub(super) const GAP: u32 = 6;
const ZONE_BITS: u32 = 3;

/// In a bag's text this starts a value, and the number of its zone follows.
const VALUE_START: char = '!';
/// This stands before a piece of a compound, which shares the position of the word after it.
const PIECE: char = '+';

/// A word's place in a bag. The low bits are its zone.
pub(super) type Position = u32;

pub(super) fn zone_number(position: Position) -> usize {
    (position % (1 << ZONE_BITS)) as usize
}

/// How many places come before it.
pub(super) fn offset(position: Position) -> u32 {
    position >> ZONE_BITS
}

/// The number of words in each zone, stop words aside. Each takes a byte, so long ones are rounded.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lengths(pub u64);

impl Lengths {
    fn new(words: [u32; Zone::ALL.len()]) -> Self {
        Self(u64::from_le_bytes(words.map(FieldNormReader::fieldnorm_to_id)))
    }

    pub fn words(self) -> [u32; Zone::ALL.len()] {
        self.0.to_le_bytes().map(FieldNormReader::id_to_fieldnorm)
    }
}

/// Visits each value that typed text searches, with its zone. The words of a web address say
/// nothing or repeat the title, so it is found only as an identifier.
pub(super) fn for_each_value<'r>(
    record: &'r Record,
    zones: &Zones,
    mut visit: impl FnMut(&'r Value, Zone),
) {
    record.content.for_each_field(&mut |field| {
        let Some(&zone) = zones.fields.get(&field.name) else { return };
        for value in &field.values {
            if !is_web_address(&value.text) {
                visit(value, zone);
            }
        }
    });
}

pub(super) struct Bag {
    /// The words and the marks among them, each followed by a space: `!0 +o +neill oneill mill `.
    pub text: String,
    pub lengths: Lengths,
    /// The languages that its stop words show.
    pub languages: Languages,
}

impl Bag {
    pub fn new(record: &Record, zones: &Zones) -> Self {
        let mut text = String::with_capacity(1024);
        let mut lengths = [0; Zone::ALL.len()];
        let mut votes = Votes::default();
        for_each_value(record, zones, |value, zone| {
            text.extend([VALUE_START, char::from(b'0' + zone as u8), ' ']);
            // Names and labels are often in another language than the description is.
            let shows_language = matches!(zone, Zone::Title | Zone::Note | Zone::Subject);
            for_each_token(&value.text, |token| {
                for piece in token.pieces() {
                    text.push(PIECE);
                    text.extend([piece, " "]);
                }
                text.extend([&token.word, " "]);
                let word = &token.word;
                let is_stop =
                    if shows_language { votes.add_word(word) } else { is_stop_word(word) };
                lengths[zone as usize] += u32::from(!is_stop);
            });
        });
        Self { text, lengths: Lengths::new(lengths), languages: votes.winners() }
    }

    pub fn words(&self) -> BagWords<'_> {
        BagWords::new(&self.text)
    }
}

/// Each word of a bag's text, with its position.
pub(crate) struct BagWords<'a> {
    terms: SplitTerminator<'a, char>,
    offset: u32,
    zone: u32,
}

impl<'a> BagWords<'a> {
    fn new(text: &'a str) -> Self {
        Self { terms: text.split_terminator(' '), offset: 0, zone: 0 }
    }
}

impl<'a> Iterator for BagWords<'a> {
    type Item = (&'a str, Position);

    fn next(&mut self) -> Option<Self::Item> {
        let mut term = self.terms.next()?;
        while let Some(zone) = term.strip_prefix(VALUE_START) {
            self.zone = zone.parse().ok()?;
            self.offset += GAP;
            term = self.terms.next()?;
        }
        // Tantivy needs positions that never fall, so the rest of a huge record is left out.
        if self.offset >= offset(Position::MAX) / 2 {
            return None;
        }
        let position = (self.offset << ZONE_BITS) | self.zone;
        self.offset += u32::from(!term.starts_with(PIECE));
        Some((term.trim_start_matches(PIECE), position))
    }
}

/// Hands the text of a [`Bag`] to tantivy.
#[derive(Clone, Default)]
pub(crate) struct BagTokenizer {
    token: Token,
}

pub(crate) struct BagStream<'a> {
    words: BagWords<'a>,
    token: &'a mut Token,
}

impl Tokenizer for BagTokenizer {
    type TokenStream<'a> = BagStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> BagStream<'a> {
        self.token.reset();
        BagStream { words: BagWords::new(text), token: &mut self.token }
    }
}

impl TokenStream for BagStream<'_> {
    fn advance(&mut self) -> bool {
        let Some((word, position)) = self.words.next() else { return false };
        word.clone_into(&mut self.token.text);
        self.token.position = position as usize;
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}
