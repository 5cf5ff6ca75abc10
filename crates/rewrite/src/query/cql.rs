//! Parses CQL 1.2. Like most CQL servers it also takes unquoted words as one term, a prefix
//! assignment before any clause, and `index = (a or b)`.

use std::cell::Cell;

use nom::Parser;
use nom::combinator::{opt, verify};
use nom::multi::many1;
use nom::sequence::preceded;
use proxenos_mapping::diagnostic::{Cause, Fault, Parsed, nearest, required};
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::syntax::{
    Path, {self},
};
use proxenos_mapping::path::token::Brackets::Outside;
use proxenos_mapping::path::token::{
    BOOLEANS, Operator, Term, is_keyword, is_one_of, sign, {self},
};

const MAX_BYTES: usize = 16 * 1024;
const MAX_CLAUSES: usize = 256;
const MAX_DEPTH: usize = 32;

pub struct SortedQuery<'a> {
    pub root: Node<'a>,
    /// The word `sortBy`, and each index with its modifiers.
    pub sort: Option<(&'a str, Vec<Operator<'a>>)>,
}

pub enum Node<'a> {
    Search {
        index: Option<Index<'a>>,
        term: Term<'a>,
    },
    Path(Path<'a>),
    /// All booleans bind alike, from left to right.
    Booleans(Box<Node<'a>>, Vec<(Operator<'a>, Node<'a>)>),
    Prefixed {
        name: Option<&'a str>,
        uri: &'a str,
        query: Box<Node<'a>>,
    },
}

#[derive(Clone)]
pub struct Index<'a> {
    pub name: &'a str,
    pub relation: Operator<'a>,
}

pub fn parse<'a>(text: &'a str, ontology: &Ontology) -> Result<SortedQuery<'a>, Fault<'a>> {
    if text.len() > MAX_BYTES {
        let cause = Cause::Limit { what: "bytes in one query", limit: MAX_BYTES };
        return Err(Fault::new(&text[..0], cause));
    }
    let grammar = Grammar { ontology, clauses: Cell::new(0) };
    let (rest, root) = grammar.query(text, None, 0)?;
    let sort_by = verify(word, |word: &str| word.eq_ignore_ascii_case("sortby"));
    let key = (string, |input| token::modifiers(input, Outside));
    let keys = many1(key.map(|(name, modifiers)| Operator { name, modifiers }));
    let (rest, sort) = opt((sort_by, required("an index to sort by", keys))).parse(rest)?;
    if !rest.trim().is_empty() {
        return Err(unexpected(text, rest, "`and`, `or`, `not` or the end"));
    }
    Ok(SortedQuery { root, sort })
}

fn word(input: &str) -> Parsed<'_, &str> {
    token::word(input, Outside)
}

fn string(input: &str) -> Parsed<'_, &str> {
    token::string(input, Outside).map(|(rest, term)| (rest, term.text))
}

/// Explains what follows a whole clause, when it is no boolean. `rest` is the end of `text`.
fn unexpected<'a>(text: &'a str, rest: &'a str, expected: &'static str) -> Fault<'a> {
    let fault = Fault::expected(rest, expected);
    // In `a = b adn c = d` the slip was taken for a word of the term, two words back.
    let earlier = text[..text.len() - rest.len()].split_whitespace().rev().nth(1);
    let slip = |word: &'a str| {
        let meant =
            nearest(word, &BOOLEANS[..3]).filter(|_| !is_keyword(word) && word.len() > 1)?;
        Some(Fault::unknown(word, "boolean", [meant]))
    };
    match rest.trim_start().chars().next() {
        Some('=' | '<' | '>') => earlier.and_then(slip).unwrap_or_else(|| {
            fault.help("join two clauses with `and`, `or` or `not`, or put the term in quotes")
        }),
        Some('/' | '(') => fault.help("put a term with this sign in quotes"),
        _ => slip(fault.at).unwrap_or(fault),
    }
}

struct Grammar<'o> {
    ontology: &'o Ontology,
    clauses: Cell<usize>,
}

impl Grammar<'_> {
    /// `index` is the one before the parentheses of `index = (a or b)`.
    fn query<'a>(
        &self,
        input: &'a str,
        index: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        if depth > MAX_DEPTH {
            let cause = Cause::Limit { what: "levels of parentheses", limit: MAX_DEPTH };
            return Fault::new(&input[..0], cause).fail();
        }
        let (mut rest, first) = self.clause(input, index, depth)?;
        let mut others = Vec::new();
        while let Ok((after, name)) = verify(word, |w: &str| is_one_of(w, &BOOLEANS)).parse(rest) {
            let (after, modifiers) = token::modifiers(after, Outside)?;
            let (after, operand) = self.clause(after, index, depth)?;
            others.push((Operator { name, modifiers }, operand));
            rest = after;
        }
        Ok((rest, if others.is_empty() { first } else { Node::Booleans(Box::new(first), others) }))
    }

    fn clause<'a>(
        &self,
        input: &'a str,
        index: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        if let Ok((rest, _)) = sign('>')(input) {
            let uri = preceded(sign('='), required("a context set's URI", string));
            let (rest, (first, uri)) = (required("a prefix", string), opt(uri)).parse(rest)?;
            let (rest, query) = self.query(rest, index, depth + 1)?;
            let (name, uri) = uri.map_or((None, first), |uri| (Some(first), uri));
            return Ok((rest, Node::Prefixed { name, uri, query: Box::new(query) }));
        }
        if let Ok((inside, _)) = sign('(')(input) {
            let (rest, query) = self.query(inside, index, depth + 1)?;
            let Ok((rest, _)) = sign(')')(rest) else {
                return unexpected(inside, rest, "`)`").fail();
            };
            return Ok((rest, query));
        }
        if self.clauses.replace(self.clauses.get() + 1) == MAX_CLAUSES {
            let cause = Cause::Limit { what: "clauses in one query", limit: MAX_CLAUSES };
            return Fault::new(&input[..0], cause).fail();
        }
        if syntax::starts_path(input, self.ontology) {
            return syntax::path(input, self.ontology).map(|(rest, path)| (rest, Node::Path(path)));
        }
        self.search(input, index, depth)
    }

    fn search<'a>(
        &self,
        input: &'a str,
        outer: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        let term = |input| token::term(input, Outside);
        let (after_name, name) = required("an index, a term or a path", string)(input)?;
        let (rest, Some(relation)) = opt(|i| token::relation(i, Outside)).parse(after_name)? else {
            return self.bare(input, outer);
        };
        // After `not` at the start, or `and not`, what looks like a relation is the next index.
        if is_keyword(name) && relation.name.contains('.') {
            return misplaced_boolean(name).fail();
        }
        let index = Index { name, relation };
        if sign('(')(rest).is_ok() {
            return self.clause(rest, Some(&index), depth);
        }
        let (rest, term) = required("a term to search for", term)(rest)?;
        Ok((rest, Node::Search { index: Some(index), term }))
    }

    fn bare<'a>(&self, input: &'a str, index: Option<&Index<'a>>) -> Parsed<'a, Node<'a>> {
        let (rest, term) = token::term(input, Outside)?;
        // Taken as words, `a and not b` would quietly search for "not b".
        match term.text.split_once(char::is_whitespace) {
            Some((first, _)) if !term.quoted && is_one_of(first, &BOOLEANS) => {
                misplaced_boolean(first).fail()
            }
            _ => Ok((rest, Node::Search { index: index.cloned(), term })),
        }
    }
}

fn misplaced_boolean(word: &str) -> Fault<'_> {
    Fault::invalid(word, format!("`{word}` needs a clause before it"))
        .help("write `A not B`, or `cql.allRecords = 1 not B`; to search for the word, use quotes")
}
