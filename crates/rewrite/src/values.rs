//! Rewrites a term for what a field's values are. The fields have met in the CRM by now, and this
//! makes the values meet too.
//!
//! ```text
//! domain       asked                       the source is asked
//! language     all "french"                all "french" or in ["French", "fr", "fre", …] or == "fr ??" …
//! identifier   all "QA76.7"                == "qa76 7" or adj "qa76 7" or adj "qa 76 7"
//! heading      == "Harbors"                == "Harbors" or adj "^Harbors--^"
//! ```
//!
//! The result is made of the usual tests, so every adapter can evaluate it.

use std::sync::Arc;

use proxenos_mapping::concepts::{ConceptSearch, Concepts, OwnTerms, SchemeId};
use proxenos_mapping::concepts::{is_iri_or_number, other_authority_form};
use proxenos_mapping::rules::{Domain, Field};
use proxenos_model::{Condition, Role, Test, TextMode};
use proxenos_values::concept::Depth;
use proxenos_values::identifier::{spacings, standard_spellings};
use proxenos_values::text::{HEADING_END, escape, is_literal, unescape};

/// Of more alternatives than this, only the first is rewritten. The others come from a thesaurus.
const MAX_REWRITTEN_ALTERNATIVES: usize = 24;
/// No name of a concept and no identifier is longer.
const MAX_TERM_BYTES: usize = 1000;

/// Rewrites terms for one source.
#[derive(Clone, Copy)]
pub(crate) struct ValueRewriter<'a> {
    pub concepts: &'a Concepts,
    pub terms: &'a OwnTerms,
}

/// A test on words whose term has no mask and no anchor.
struct Literal {
    mode: TextMode,
    text: String,
}

impl Literal {
    fn of(test: &Test) -> Option<Self> {
        let Test::Text { mode, term, .. } = test else { return None };
        let is_usable = term.len() <= MAX_TERM_BYTES && is_literal(term);
        is_usable.then(|| Self { mode: *mode, text: unescape(term) })
    }
}

impl ValueRewriter<'_> {
    /// The condition for a clause that names `field`, or reaches it by a path.
    pub fn field(&self, field: &Field, test: &Test, role: Role) -> Condition {
        let mut alternatives = vec![value(&field.name, self.test(field.domain, test), role)];
        if let Some(companion) = &field.authority
            && let Some(literal) = Literal::of(test)
        {
            let searches = self.searches(field.domain, &literal);
            let listed = searches.iter().filter(|search| !search.authorities.is_empty());
            let lists: Vec<_> = listed.map(|s| Test::OneOf(s.authorities.clone())).collect();
            if !lists.is_empty() && literal.mode != TextMode::Different {
                alternatives.push(value(companion, Test::Any(lists), role));
            }
            alternatives.extend(authority_test(&literal).map(|test| value(companion, test, role)));
        }
        Condition::or(alternatives)
    }

    /// The condition for a bare term. Its words stay words, since no field says what they mean. But
    /// a standard number, a call number or an IRI can be told by its form.
    pub fn bare_term(&self, field: &Field, test: &Test, role: Role) -> Condition {
        let mut alternatives = vec![value(&field.name, test.clone(), role)];
        if (field.domain == Domain::Identifier || field.authority.is_some())
            && let Some(literal) = Literal::of(test)
        {
            let mut numbers = standard_numbers(&literal);
            if is_call_number(&literal) {
                let others = spacings(&literal.text).into_iter().skip(1);
                numbers.extend(others.map(|form| Test::text(TextMode::Phrase, &form)));
            }
            if field.domain == Domain::Identifier && !numbers.is_empty() {
                alternatives.push(value(&field.name, Test::Any(numbers), role));
            }
            if let Some(companion) = &field.authority {
                alternatives
                    .extend(authority_test(&literal).map(|test| value(companion, test, role)));
            }
        }
        Condition::or(alternatives)
    }

    /// `test`, for values of `domain`.
    pub fn test(&self, domain: Domain, test: &Test) -> Test {
        let rewrite = |part| self.test(domain, part);
        let rewritten = match test {
            _ if domain == Domain::Words => None,
            Test::All(parts) => Some(Test::All(parts.iter().map(rewrite).collect())),
            Test::Any(parts) if parts.len() <= MAX_REWRITTEN_ALTERNATIVES => {
                Some(Test::Any(parts.iter().map(rewrite).collect()))
            }
            Test::Any(parts) => Some(Test::Any([&[rewrite(&parts[0])], &parts[1..]].concat())),
            _ => Literal::of(test).and_then(|literal| match domain {
                Domain::Concept(_) => {
                    concept_test(test, &literal, &self.searches(domain, &literal))
                }
                Domain::Identifier => identifier_test(test, &literal),
                Domain::Heading => heading_test(test, &literal),
                Domain::Words => None,
            }),
        };
        rewritten.unwrap_or_else(|| test.clone())
    }

    /// The concepts that `test` names, if `domain` has any.
    pub fn concepts_in(&self, domain: Domain, test: &Test) -> Vec<Arc<ConceptSearch>> {
        Literal::of(test).map_or(Vec::new(), |literal| self.searches(domain, &literal))
    }

    fn searches(&self, domain: Domain, literal: &Literal) -> Vec<Arc<ConceptSearch>> {
        let Domain::Concept(scheme) = domain else { return Vec::new() };
        let search = |name: &str, depth| self.search(scheme, name, depth);
        let text = &literal.text;
        match literal.mode {
            TextMode::All => Vec::from_iter(search(text, Depth::WithNarrower)),
            TextMode::Any => {
                let words = text.split_whitespace().filter(|word| word != text);
                let names = [text.as_str()].into_iter().chain(words);
                let searches = names.filter_map(|name| search(name, Depth::WithNarrower));
                searches.take(MAX_REWRITTEN_ALTERNATIVES).collect()
            }
            _ => Vec::from_iter(search(text, Depth::Alone)),
        }
    }

    fn search(&self, scheme: SchemeId, name: &str, depth: Depth) -> Option<Arc<ConceptSearch>> {
        self.concepts.search(scheme, self.terms, name, depth)
    }

    /// What `explain` says of how `test` is rewritten for `field`.
    pub fn notes(&self, field: &Field, test: &Test) -> Vec<String> {
        let Some(literal) = Literal::of(test) else { return Vec::new() };
        let term = &literal.text;
        let mut notes = Vec::new();
        for search in self.searches(field.domain, &literal) {
            notes.push(format!("\"{term}\" is {}", search.summary));
        }
        if field.domain == Domain::Identifier && identifier_test(test, &literal).is_some() {
            let forms = match standard_numbers(&literal).len() {
                0 => "in order, however they are spaced".to_owned(),
                count => format!("in order, or in {count} forms of a standard number"),
            };
            notes.push(format!("\"{term}\" is an identifier, whose parts match {forms}"));
        }
        if field.domain == Domain::Heading && heading_test(test, &literal).is_some() {
            notes.push(format!("\"{term}\" is a heading, which may be subdivided"));
        }
        if field.authority.is_some() && authority_test(&literal).is_some() {
            notes.push(format!("\"{term}\" may be the authority beside a value"));
        }
        notes
    }
}

fn value(field: &Arc<str>, test: Test, role: Role) -> Condition {
    Condition::Value { field: field.clone(), test, role }
}

/// The term's own words come first, so a value in no vocabulary matches as any text does.
fn concept_test(test: &Test, literal: &Literal, searches: &[Arc<ConceptSearch>]) -> Option<Test> {
    let first = searches.first()?;
    let mut parts = vec![test.clone()];
    if literal.mode == TextMode::Different {
        parts.extend(first.differences());
        return Some(Test::All(parts));
    }
    if first.is_strict {
        parts = vec![Test::text(TextMode::Whole, &escape(&literal.text))];
    }
    parts.extend(searches.iter().flat_map(|search| search.alternatives()));
    Some(Test::Any(parts))
}

/// A term with no digit is taken for words, unless it is a web address or the like.
fn identifier_test(test: &Test, literal: &Literal) -> Option<Test> {
    let numbers = standard_numbers(literal);
    let has_digit = literal.text.contains(|c: char| c.is_ascii_digit());
    let mut parts = Vec::new();
    if matches!(literal.mode, TextMode::All | TextMode::Phrase) && has_digit {
        let forms = spacings(&literal.text);
        parts.extend(forms.iter().map(|form| Test::text(TextMode::Phrase, form)));
        // The number itself scores above its part numbers.
        parts.insert(1, Test::text(TextMode::Whole, &forms[0]));
    } else if !numbers.is_empty() {
        parts.push(test.clone());
    } else {
        return None;
    }
    for number in numbers {
        if !parts.contains(&number) {
            parts.push(number);
        }
    }
    Some(Test::Any(parts))
}

/// Whether the term is numbers and abbreviations alone, as `QA76.7` and `MS 12` are.
fn is_call_number(literal: &Literal) -> bool {
    const MAX_LETTERS: usize = 3;
    let mut letters = literal.text.split(|c: char| !c.is_alphabetic());
    matches!(literal.mode, TextMode::All | TextMode::Phrase)
        && literal.text.contains(|c: char| c.is_ascii_digit())
        && letters.all(|run| run.len() <= MAX_LETTERS)
}

fn standard_numbers(literal: &Literal) -> Vec<Test> {
    let (mode, terms): (_, Vec<_>) = match literal.mode {
        TextMode::Different => return Vec::new(),
        TextMode::Any => (TextMode::Phrase, literal.text.split_whitespace().collect()),
        TextMode::Whole => (TextMode::Whole, vec![&literal.text]),
        TextMode::All | TextMode::Phrase => (TextMode::Phrase, vec![&literal.text]),
    };
    let terms = terms.into_iter().take(MAX_REWRITTEN_ALTERNATIVES);
    terms.flat_map(standard_spellings).map(|spelling| Test::text(mode, &spelling)).collect()
}

/// A facet counts a subdivided heading under its main heading, so `==` must find it there.
fn heading_test(test: &Test, literal: &Literal) -> Option<Test> {
    (literal.mode == TextMode::Whole).then(|| {
        let subdivided = format!("^{}{HEADING_END}", escape(words_alone(&literal.text)));
        Test::Any(vec![test.clone(), Test::text(TextMode::Phrase, &subdivided)])
    })
}

/// An anchor must touch its word, so this drops the signs and spaces around the words.
fn words_alone(text: &str) -> &str {
    let is_outside = |c: char| c.is_whitespace() || (c.is_ascii_punctuation() && !"#+".contains(c));
    text.trim_matches(is_outside)
}

/// The test for an authority's IRI or number, if the term is one. Records have `http` or `https`,
/// and may give a number with the start of its IRI or without.
fn authority_test(literal: &Literal) -> Option<Test> {
    if literal.mode == TextMode::Different || !is_iri_or_number(&literal.text) {
        return None;
    }
    let text = literal.text.split_once("://").map_or(literal.text.as_str(), |(_, rest)| rest);
    let ending = |text| Test::text(TextMode::Phrase, &format!("{}^", escape(words_alone(text))));
    let other_form = other_authority_form(text);
    let mut tests = vec![ending(text)];
    tests.extend(other_form.as_deref().map(ending));
    let text = words_alone(text);
    // Only a number with letters, such as `n79021164`, tells which authority it is of.
    if let Some((_, number)) = text.rsplit_once('/')
        && is_iri_or_number(number)
        && number.starts_with(char::is_alphabetic)
    {
        tests.push(Test::text(TextMode::Whole, &escape(number)));
    }
    Some(Test::Any(tests))
}
