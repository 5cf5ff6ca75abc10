//! Parses CQL 1.2 into a syntax tree.
//!
//! Like most CQL servers, it accepts a little more than the standard: several unquoted words as one
//! term, a prefix assignment before any clause, and `index = (a or b)`.

use std::cell::Cell;

use nom::Parser;
use nom::combinator::{opt, verify};
use nom::multi::many1;
use nom::sequence::preceded;
use proxenos_mapping::diagnostic::{Fault, Parsed, nearest, required};
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::syntax::{self, Path};
use proxenos_mapping::path::token::Brackets::Outside;
use proxenos_mapping::path::token::{self, BOOLEANS, Operator, Term, is_keyword, is_one_of, sign};

const MAX_BYTES: usize = 16 * 1024;
const MAX_CLAUSES: usize = 256;
const MAX_DEPTH: usize = 32;

/// A whole query, as it was written.
pub(super) struct SortedQuery<'a> {
    pub root: Node<'a>,
    /// Each index after `sortBy`, with its modifiers.
    pub sort_keys: Option<Vec<Operator<'a>>>,
}

pub(super) enum Node<'a> {
    /// `index relation term`, or a bare term.
    Search {
        index: Option<Index<'a>>,
        term: Term<'a>,
    },
    Path(Path<'a>),
    /// The first operand, and then each boolean with its right operand. All booleans have the same
    /// precedence, and apply from left to right.
    Booleans(Box<Node<'a>>, Vec<(Operator<'a>, Node<'a>)>),
    /// A prefix assignment, `> name = uri query`. With no name it sets the default context set.
    Prefixed {
        name: Option<&'a str>,
        uri: &'a str,
        query: Box<Node<'a>>,
    },
}

/// What comes before a term.
#[derive(Clone)]
pub(super) struct Index<'a> {
    pub name: &'a str,
    pub relation: Operator<'a>,
}

/// The ontology is needed to tell a CRM path from other clauses, and to parse it.
pub(super) fn parse<'a>(text: &'a str, ontology: &Ontology) -> Result<SortedQuery<'a>, Fault<'a>> {
    if text.len() > MAX_BYTES {
        return Err(Fault::limit(&text[..0], "bytes in one query", MAX_BYTES));
    }
    let parser = QueryParser { ontology, clauses: Cell::new(0) };
    let (rest, root) = parser.query(text, None, 0)?;
    let (rest, sort_keys) = opt(sort_keys).parse(rest)?;
    if !rest.trim().is_empty() {
        return Err(unexpected_after_clause(text, rest, "`and`, `or`, `not` or the end"));
    }
    Ok(SortedQuery { root, sort_keys })
}

fn word(input: &str) -> Parsed<'_, &str> {
    token::word(input, Outside)
}

fn string(input: &str) -> Parsed<'_, &str> {
    token::string(input, Outside).map(|(rest, term)| (rest, term.text))
}

fn term(input: &str) -> Parsed<'_, Term<'_>> {
    token::term(input, Outside)
}

fn boolean(input: &str) -> Parsed<'_, &str> {
    verify(word, |word: &str| is_one_of(word, &BOOLEANS)).parse(input)
}

fn sort_keys(input: &str) -> Parsed<'_, Vec<Operator<'_>>> {
    let sort_by = verify(word, |word: &str| word.eq_ignore_ascii_case("sortby"));
    let key = (string, |input| token::modifiers(input, Outside));
    let keys = many1(key.map(|(name, modifiers)| Operator { name, modifiers }));
    preceded(sort_by, required("an index to sort by", keys)).parse(input)
}

struct QueryParser<'o> {
    ontology: &'o Ontology,
    /// How many clauses it has read.
    clauses: Cell<usize>,
}

/// In these methods, `outer_index` is the index before the parentheses of `index = (a or b)`, which
/// the bare terms inside take. `depth` counts the enclosing parentheses and prefix assignments.
impl QueryParser<'_> {
    /// Parses clauses with booleans between them.
    fn query<'a>(
        &self,
        input: &'a str,
        outer_index: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        if depth > MAX_DEPTH {
            return Fault::limit(&input[..0], "levels of parentheses", MAX_DEPTH).fail();
        }
        let (mut rest, first) = self.clause(input, outer_index, depth)?;
        let mut others = Vec::new();
        while let Ok((after, name)) = boolean(rest) {
            let (after, modifiers) = token::modifiers(after, Outside)?;
            let (after, operand) = self.clause(after, outer_index, depth)?;
            others.push((Operator { name, modifiers }, operand));
            rest = after;
        }
        Ok((rest, if others.is_empty() { first } else { Node::Booleans(Box::new(first), others) }))
    }

    /// Parses one operand of a boolean.
    fn clause<'a>(
        &self,
        input: &'a str,
        outer_index: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        if let Ok((rest, _)) = sign('>')(input) {
            let second = preceded(sign('='), required("a context set's URI", string));
            let (rest, (first, second)) =
                (required("a prefix", string), opt(second)).parse(rest)?;
            let (name, uri) = match second {
                Some(uri) => (Some(first), uri),
                None => (None, first),
            };
            let (rest, query) = self.query(rest, outer_index, depth + 1)?;
            return Ok((rest, Node::Prefixed { name, uri, query: Box::new(query) }));
        }
        if let Ok((inside, _)) = sign('(')(input) {
            let (rest, query) = self.query(inside, outer_index, depth + 1)?;
            let Ok((rest, _)) = sign(')')(rest) else {
                return unexpected_after_clause(inside, rest, "`)`").fail();
            };
            return Ok((rest, query));
        }
        if self.clauses.get() == MAX_CLAUSES {
            return Fault::limit(&input[..0], "clauses in one query", MAX_CLAUSES).fail();
        }
        self.clauses.set(self.clauses.get() + 1);
        if syntax::starts_path(input, self.ontology) {
            let (rest, path) = syntax::path(input, self.ontology)?;
            return Ok((rest, Node::Path(path)));
        }
        self.search(input, outer_index, depth)
    }

    /// Parses `index relation term`, `index relation (query)` or a bare term.
    fn search<'a>(
        &self,
        input: &'a str,
        outer_index: Option<&Index<'a>>,
        depth: usize,
    ) -> Parsed<'a, Node<'a>> {
        let (after_name, name) = required("an index, a term or a path", string)(input)?;
        let (rest, relation) = opt(|input| token::relation(input, Outside)).parse(after_name)?;
        let Some(relation) = relation else { return bare_term(input, outer_index) };
        // In `not dc.title = x`, the `not` has been read as an index and `dc.title` as a relation.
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
}

fn bare_term<'a>(input: &'a str, outer_index: Option<&Index<'a>>) -> Parsed<'a, Node<'a>> {
    let (rest, term) = term(input)?;
    // Without this check, `a and not b` would quietly search for the words "not b".
    if !term.quoted
        && let Some((first_word, _)) = term.text.split_once(char::is_whitespace)
        && is_one_of(first_word, &BOOLEANS)
    {
        return misplaced_boolean(first_word).fail();
    }
    Ok((rest, Node::Search { index: outer_index.cloned(), term }))
}

fn misplaced_boolean(word: &str) -> Fault<'_> {
    Fault::invalid(word, format!("`{word}` needs a clause before it"))
        .help("write `A not B`, or `cql.allRecords = 1 not B`; to search for the word, use quotes")
}

/// The fault for something other than a boolean after a whole clause. `rest` is the end of `text`.
fn unexpected_after_clause<'a>(text: &'a str, rest: &'a str, expected: &'static str) -> Fault<'a> {
    let fault = Fault::expected(rest, expected);
    match rest.trim_start().chars().next() {
        Some('=' | '<' | '>') => {
            // In `a = b adn c = d` the term was read as `b adn c`, so look two words back.
            let suspect = text[..text.len() - rest.len()].split_whitespace().rev().nth(1);
            suspect.and_then(mistyped_boolean).unwrap_or_else(|| {
                fault.help("join two clauses with `and`, `or` or `not`, or put the term in quotes")
            })
        }
        Some('/' | '(') => fault.help("put a term with this sign in quotes"),
        _ => mistyped_boolean(fault.span).unwrap_or(fault),
    }
}

/// A fault that suggests a boolean, if `word` is nearly one.
fn mistyped_boolean(word: &str) -> Option<Fault<'_>> {
    if word.len() < 2 || is_keyword(word) {
        return None;
    }
    let meant = nearest(word, ["and", "or", "not"])?;
    Some(Fault::unknown(word, "boolean", [meant]))
}
