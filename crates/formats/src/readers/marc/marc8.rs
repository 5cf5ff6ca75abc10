//! Decodes MARC-8, and UNIMARC's ISO 5426, which works in the same way.
//!
//! Two character sets are in use at a time: G0 for the bytes below 128, and G1 for the others.
//! Escape sequences change them. A diacritic comes before its letter, where Unicode has it after.

use std::mem::take;

use unicode_normalization::UnicodeNormalization;

use super::charsets::{ANSEL, ASCII, Character, Charset, EACC, look_up};

pub(super) const ESCAPE: u8 = 0x1B;

/// Decodes one subfield after another. Each starts with the default sets.
pub(super) struct Decoder {
    default_g1: Charset,
    g0: Charset,
    g1: Charset,
    /// The bytes so far of an escape sequence, after its first.
    escape: Option<Vec<u8>>,
    /// The bytes so far of a character of three bytes.
    partial: Vec<u8>,
    /// The diacritics that wait for their letter.
    diacritics: String,
    text: String,
    /// How many codes stood for nothing, or were a diacritic with no letter after it.
    pub faults: usize,
}

impl Decoder {
    pub fn new(default_g1: Charset) -> Self {
        Self {
            default_g1,
            g0: ASCII,
            g1: default_g1,
            escape: None,
            partial: Vec::new(),
            diacritics: String::new(),
            text: String::new(),
            faults: 0,
        }
    }

    pub fn decode(&mut self, bytes: &[u8]) -> String {
        for &byte in bytes {
            self.push_byte(byte);
        }
        self.finish()
    }

    pub fn push_byte(&mut self, byte: u8) {
        if let Some(sequence) = self.escape.take() {
            return self.continue_escape(sequence, byte);
        }
        if byte == ESCAPE {
            self.drop_partial();
            self.escape = Some(Vec::new());
            return;
        }
        let charset = match byte {
            // One code of EACC ends in a space.
            b' ' if !self.partial.is_empty() => EACC,
            0..=b' ' => ASCII,
            // The marks for words that are not filed, and the joiners, are the same in all sets.
            0x80..0xA0 => ANSEL,
            0xA0.. => self.g1,
            _ => self.g0,
        };
        if charset == ASCII {
            self.push_char(char::from(byte & 0x7F));
        } else if charset != EACC {
            self.push_code(charset, byte.into());
        } else if let [first, second] = self.partial[..] {
            self.partial.clear();
            self.push_code(EACC, u32::from_be_bytes([0, first, second, byte]));
        } else {
            self.partial.push(byte);
        }
    }

    /// Adds a character that is decoded already. It takes the diacritics before it.
    pub fn push_char(&mut self, character: char) {
        if !self.diacritics.is_empty() && character.is_ascii() && !character.is_alphanumeric() {
            self.faults += 1;
        }
        self.text.push(character);
        self.text.extend(self.diacritics.drain(..));
    }

    /// Returns the text so far, composed, and starts anew.
    pub fn finish(&mut self) -> String {
        self.drop_partial();
        if !self.diacritics.is_empty() {
            self.push_char(' ');
        }
        self.escape = None;
        self.g0 = ASCII;
        self.g1 = self.default_g1;
        let text = take(&mut self.text);
        if text.is_ascii() { text } else { text.nfc().collect() }
    }

    fn push_code(&mut self, charset: Charset, code: u32) {
        match look_up(charset, code) {
            Some(Character::Spacing(character)) => self.push_char(character),
            Some(Character::Diacritic(mark)) => self.diacritics.push(mark),
            Some(Character::SecondHalf) => {}
            None => self.push_fault(),
        }
    }

    fn push_fault(&mut self) {
        self.faults += 1;
        self.push_char(char::REPLACEMENT_CHARACTER);
    }

    fn drop_partial(&mut self) {
        if !self.partial.is_empty() {
            self.partial.clear();
            self.push_fault();
        }
    }

    /// As in ISO 2022, signs say which of the two sets is changed, and a last byte names the new one.
    fn continue_escape(&mut self, mut sequence: Vec<u8>, byte: u8) {
        if b"$(,)-!".contains(&byte) {
            sequence.push(byte);
            self.escape = Some(sequence);
        } else if sequence.contains(&b')') || sequence.contains(&b'-') {
            self.g1 = byte;
        } else {
            self.g0 = if byte == b's' { ASCII } else { byte };
        }
    }
}
