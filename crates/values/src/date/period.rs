//! Rewrites the many ways to name a century, or a part of one, into one form: an optional `Part`,
//! and `Years`. A part is measured in twelfths of its period.
//!
//! | Text | Tokens before | Tokens after |
//! |---|---|---|
//! | `2. Hälfte 19. Jh.` | `2 Fraction(2) 19 Unit(100)` | `Part(6, 12) Years(1800, 1899)` |
//! | `siglos XV-XVI` | `Unit(100) XV - XVI` | `Years(1400, 1499) - Years(1500, 1599)` |
//! | `early to mid` | `Part(0, 6) To Part(3, 9)` | `Part(0, 9)` |

use super::token::Token::{self, Comma, Hyphen, Number, Ordinal, Roman, Word, Years};
use super::vocabulary::LAST_CENTURY;
use super::vocabulary::Meaning::{And, AnnoDomini, BeforeChrist, Fraction, Last, Part, Unit};

/// A falling range that starts with a higher century, such as `XIX-XVIII`, may be a slip.
const MAX_UNMARKED_BC: i64 = 14;

pub(super) fn normalise(tokens: Vec<Token>) -> Vec<Token> {
    let mut tokens = combine_parts(tokens);
    if counts_backwards(&tokens) {
        tokens.push(Word(BeforeChrist));
    }
    supply_century(&mut tokens);
    expand_centuries(&mut tokens);
    share_era(&mut tokens);
    tokens
}

/// Adds the "century" that `III a.C.` leaves out.
fn supply_century(tokens: &mut Vec<Token>) {
    let has_number = tokens.iter().any(|token| matches!(token, Number(..)));
    if let [.., Roman(_), Word(BeforeChrist | AnnoDomini)] = tokens[..]
        && !has_number
        && find_unit(tokens).is_none()
    {
        tokens.insert(tokens.len() - 1, Word(Unit(100)));
    }
}

/// Repeats the "BC" of `6th and 5th century BC` or `480 or 479 BC` after the first of the two.
fn share_era(tokens: &mut Vec<Token>) {
    let is_falling_pair = match tokens[..] {
        [.., Word(AnnoDomini), _, _, _, _] => false,
        [.., Years(first, _), Word(And), Years(second, _), Word(BeforeChrist)]
        | [.., Number(first, _), Word(And), Number(second, _), Word(BeforeChrist)] => {
            first > second
        }
        _ => false,
    };
    if is_falling_pair {
        tokens.insert(tokens.len() - 3, Word(BeforeChrist));
    }
}

/// Whether the tokens are a range of centuries that falls, and so is BC: `VII-VI secolo`.
fn counts_backwards(tokens: &[Token]) -> bool {
    let significant = tokens.iter().filter(|token| !matches!(token, Word(Part(..) | Unit(_))));
    let [first, dash, last] = significant.copied().collect::<Vec<_>>()[..] else { return false };
    let Some((first, last)) = as_count(first).zip(as_count(last)) else { return false };
    find_unit(tokens).is_some() && dash.is_dash() && last < first && first <= MAX_UNMARKED_BC
}

/// The value of a token that can count centuries or quarters: `17th`, `XVII` or `17`.
fn as_count(token: Token) -> Option<i64> {
    match token {
        Ordinal(count) | Roman(count) | Number(count, 1..=2) => {
            (1..=LAST_CENTURY).contains(&count).then_some(count)
        }
        _ => None,
    }
}

/// Whether the token can join two centuries or two parts.
fn is_connector(token: Token) -> bool {
    token.is_dash() || matches!(token, Word(And) | Comma)
}

/// Makes one `Part` of "second half", and one of "early to mid".
fn combine_parts(tokens: Vec<Token>) -> Vec<Token> {
    let mut output = Vec::with_capacity(tokens.len());
    for mut token in tokens {
        if let Word(Fraction(denominator)) = token {
            token = fraction_as_part(&mut output, denominator).unwrap_or(token);
        }
        if let Word(Part(from, to)) = token
            && let Some((earlier_from, earlier_to)) = pop_part(&mut output)
        {
            token = Word(Part(from.min(earlier_from), to.max(earlier_to)));
        }
        // The "first" of "first published 1792" counts nothing.
        if matches!(token, Number(_, 4)) {
            output.pop_if(|last| *last == Ordinal(1));
        }
        output.push(token);
    }
    output
}

/// The part that a fraction stands for. Its count, such as "second" or "last", is taken off the
/// end of `output`.
fn fraction_as_part(output: &mut Vec<Token>, denominator: i64) -> Option<Token> {
    let count = match output.last() {
        Some(Word(Last)) => Some(denominator),
        Some(&last) => as_count(last),
        None => None,
    };
    match count {
        Some(count) if count <= denominator => {
            output.pop();
            Some(Word(Part((count - 1) * 12 / denominator, count * 12 / denominator)))
        }
        // A half with no count is the middle, as in Italian's "metà del secolo".
        _ if denominator == 2 => Some(Word(Part(3, 9))),
        _ => None,
    }
}

/// Takes a `Part` off the end of `output`, with any connector that follows it.
fn pop_part(output: &mut Vec<Token>) -> Option<(i64, i64)> {
    let (twelfths, length) = match output[..] {
        [.., Word(Part(from, to))] => ((from, to), 1),
        [.., Word(Part(from, to)), connector] if is_connector(connector) => ((from, to), 2),
        _ => return None,
    };
    output.truncate(output.len() - length);
    Some(twelfths)
}

/// Removes each unit ("century", "millennium"), and turns the counts beside it into years. A unit
/// with no count stays, and the parser then refuses the date.
fn expand_centuries(tokens: &mut Vec<Token>) {
    while let Some((mut unit, unit_years)) = find_unit(tokens) {
        let is_count = |position: usize| tokens.get(position).copied().and_then(as_count).is_some();
        // The hyphen of "19th-century".
        if unit > 1 && tokens[unit - 1] == Hyphen && is_count(unit - 2) && !is_count(unit + 1) {
            unit -= 1;
            tokens.remove(unit);
        }
        let (before, from_unit) = tokens.split_at_mut(unit);
        let has_expanded = if before.last().copied().and_then(as_count).is_some() {
            expand_counts(before.iter_mut().rev(), unit_years)
        } else {
            expand_counts(from_unit.iter_mut().skip(1), unit_years)
        };
        if !has_expanded {
            return;
        }
        tokens.remove(unit);
    }
}

/// The position of the first unit, and its length in years.
fn find_unit(tokens: &[Token]) -> Option<(usize, i64)> {
    tokens.iter().enumerate().find_map(|(position, token)| match token {
        Word(Unit(years)) => Some((position, *years)),
        _ => None,
    })
}

/// Turns a list of counts into years, and says whether there was any. `tokens` lead away from the
/// unit, forwards or backwards.
fn expand_counts<'t>(tokens: impl Iterator<Item = &'t mut Token>, unit_years: i64) -> bool {
    let mut has_expanded = false;
    let mut expects_count = true;
    for token in tokens {
        if let Some(count) = as_count(*token) {
            // Counts need a connector: "2. V. 19. Jh." is a quarter of one century, not three.
            if !expects_count {
                break;
            }
            // Cataloguers mean 1600 to 1699 by "17th century". There is no year 0.
            *token = Years(((count - 1) * unit_years).max(1), count * unit_years - 1);
            has_expanded = true;
            expects_count = false;
        } else if matches!(token, Word(Part(..) | BeforeChrist | AnnoDomini))
            || (has_expanded && is_connector(*token))
        {
            expects_count = true;
        } else {
            break;
        }
    }
    has_expanded
}
