//! Brings the many ways to name a century, or a part of one, into one: `Part? Years`.

use super::token::Token::{
    *, {self},
};
use super::words::Meaning::{
    And, Fraction, Last, Part, Unit, {self},
};

pub(super) fn normalise(tokens: Vec<Token>) -> Vec<Token> {
    centuries(parts(tokens))
}

fn count(token: Token) -> Option<i64> {
    match token {
        Ordinal(n) | Roman(n) | Number(n, 1..=2) if (1..=21).contains(&n) => Some(n),
        _ => None,
    }
}

fn joins(token: Token) -> bool {
    token.is_dash() || matches!(token, Word(And) | Comma)
}

/// "Second half" and "early to mid" each become one `Part`.
fn parts(tokens: Vec<Token>) -> Vec<Token> {
    let mut out: Vec<Token> = Vec::with_capacity(tokens.len());
    for mut token in tokens {
        if let Word(Fraction(of)) = token {
            let which = out
                .last()
                .and_then(|&last| if last == Word(Last) { Some(of) } else { count(last) });
            match which.filter(|&which| which <= of) {
                Some(which) => {
                    out.pop();
                    token = Word(Part((which - 1) * 12 / of, which * 12 / of));
                }
                // Italian's "metà del secolo" is the middle.
                None if of == 2 => token = Word(Part(3, 9)),
                None => {}
            }
        }
        let earlier = match out[..] {
            [.., Word(Part(from, to))] => Some((from, to, 1)),
            [.., Word(Part(from, to)), link] if joins(link) => Some((from, to, 2)),
            _ => None,
        };
        if let (Word(Part(from, to)), Some((first, last, length))) = (token, earlier) {
            out.truncate(out.len() - length);
            token = Word(Part(from.min(first), to.max(last)));
        }
        // The "first" of "first published".
        if matches!((out.last(), token), (Some(Ordinal(1)), Number(_, 4))) {
            out.pop();
        }
        out.push(token);
    }
    out
}

/// Each count that a unit follows or precedes, alone or in a list, becomes its years. Cataloguers
/// mean 1600 to 1699 by "17th century".
fn centuries(mut tokens: Vec<Token>) -> Vec<Token> {
    while let Some((mut at, length)) = tokens.iter().enumerate().find_map(|(at, token)| match token
    {
        Word(Unit(length)) => Some((at, *length)),
        _ => None,
    }) {
        let is_count = |at: usize| tokens.get(at).copied().and_then(count).is_some();
        if at > 1 && tokens[at - 1] == Hyphen && is_count(at - 2) && !is_count(at + 1) {
            at -= 1;
            tokens.remove(at);
        }
        let backwards = at > 0 && count(tokens[at - 1]).is_some();
        let places: Vec<_> =
            if backwards { (0..at).rev().collect() } else { (at + 1..tokens.len()).collect() };
        let (mut changed, mut is_joined) = (false, true);
        for place in places {
            match (count(tokens[place]), tokens[place]) {
                // "2. V. 19. Jh." is a quarter of one century, and not three.
                (Some(_), _) if !is_joined => break,
                (Some(n), _) => {
                    tokens[place] = Years((n * length - length).max(1), n * length - 1);
                    (changed, is_joined) = (true, false);
                }
                (_, Word(Part(..) | Meaning::BeforeChrist | Meaning::AnnoDomini)) => {
                    is_joined = true
                }
                (_, link) if changed && joins(link) => is_joined = true,
                _ => break,
            }
        }
        if !changed {
            break;
        }
        tokens.remove(at);
    }
    tokens
}
