//! The character sets that a MARC record which is not Unicode can switch among.

use std::collections::HashMap;
use std::sync::LazyLock;

/// A set, named by the last byte of the escape sequence that selects it.
pub(super) type Charset = u8;

pub(super) const ASCII: Charset = b'B';
/// The extended Latin set of MARC 21.
pub(super) const ANSEL: Charset = b'E';
/// The extended Latin set of UNIMARC.
pub(super) const ISO_5426: Charset = b'P';
/// Chinese, Japanese and Korean. It is the only set with three bytes to a character.
pub(super) const EACC: Charset = b'1';

/// A set may be used in either half of the byte's range, so the top bits do not count.
const WITHOUT_TOP_BITS: u32 = 0x7F_7F7F;

/// What a code stands for.
#[derive(Clone, Copy)]
pub(super) enum Character {
    Spacing(char),
    /// It is written before its letter.
    Diacritic(char),
    /// The second half of a mark over two letters. Unicode has one character for the whole mark.
    SecondHalf,
}

static TABLE: LazyLock<HashMap<(Charset, u32), Character>> = LazyLock::new(|| {
    let mut table = HashMap::new();
    let mut charset = ASCII;
    for line in include_str!("charsets.table").lines().filter(|line| !line.starts_with('#')) {
        if let Some(name) = line.strip_prefix("set ") {
            charset = u8::from_str_radix(name, 16).unwrap_or_default();
            continue;
        }
        for (code, character) in line.split(' ').filter_map(parse_entry) {
            table.insert((charset, code & WITHOUT_TOP_BITS), character);
        }
    }
    table
});

fn parse_entry(entry: &str) -> Option<(u32, Character)> {
    let (code, unicode) = entry.split_once(['=', '+'])?;
    let character = match u32::from_str_radix(unicode, 16).ok().and_then(char::from_u32) {
        Some(mark) if entry.contains('+') => Character::Diacritic(mark),
        Some(character) => Character::Spacing(character),
        None => Character::SecondHalf,
    };
    Some((u32::from_str_radix(code, 16).ok()?, character))
}

pub(super) fn look_up(charset: Charset, code: u32) -> Option<Character> {
    TABLE.get(&(charset, code & WITHOUT_TOP_BITS)).copied()
}
