//! The tokens of a date, which are the same in every language.

use super::vocabulary::Meaning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// A value, and how many digits it was written with: `05` is `Number(5, 2)`.
    Number(i64, usize),
    /// The first and last year of `1920s`, `184X` or `19--`.
    Years(i64, i64),
    /// The `80s` of `1970-80s`.
    ShortDecade(i64),
    /// `17th` or `seventeenth`.
    Ordinal(i64),
    /// `XVII`, which is a century or a month.
    Roman(i64),
    /// A phrase of the vocabulary, or a sign with the same meaning.
    Word(Meaning),
    /// `-`, which may be inside an ISO date or between two dates.
    Hyphen,
    Slash,
    /// A `.` between two numbers.
    Dot,
    /// `,`, `;` or `|`.
    Comma,
}

impl Token {
    /// Whether the token can stand between the two ends of a range.
    pub fn is_dash(self) -> bool {
        matches!(self, Self::Hyphen | Self::Slash | Self::Word(Meaning::To))
    }

    /// The token's value, if it has the form of a day of the month: `4` or `4th`.
    pub fn as_day(self) -> Option<i64> {
        match self {
            Self::Number(day, 1..=2) | Self::Ordinal(day) => Some(day),
            _ => None,
        }
    }
}
