//! As much of a test on one value as SQL can decide just as the mediator would.

use std::collections::BTreeSet;

use proxenos_adapter_api::comparison::{Bound, Connective};
use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{FieldLayout, Predicate, Range, Value, ValueKind};
use proxenos_values::text::{Classes, Phrase, Regex};

use crate::catalogue::{ITEM_SEPARATOR, Kind};
use crate::dialect::Dialect;
use crate::reach::{At, Walker};
use crate::statement::{Parameter, Sql, sql};

/// PCRE cannot compile much more than this.
const MAX_REGEX_BYTES: usize = 24_000;
/// A longer list of texts is most likely a code list, whose column has few distinct values.
const MAX_PHRASES: usize = 24;

const YEAR: &str = "^(?:1[0-9]|20)[0-9][0-9]$";
/// The last days of a month are left out, since not every month has them.
const DAY: &str = "^(?:1[0-9]|20)[0-9][0-9]-(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])$";
const NUMBER: &str = "^-?[0-9]{1,15}(?:[.][0-9]{1,15})?$";

/// A value that meets no guard, and does meet `needed`, is in doubt.
pub(crate) struct Verdict {
    /// Guards, each with whether a value that meets it passes.
    pub decided: Vec<(Sql, Sql)>,
    /// Every value that passes meets this.
    pub needed: Sql,
}

/// A common way of writing a date or a number, which SQL can read.
pub(crate) struct Form {
    pub guard: Sql,
    pub start: String,
    pub end: String,
}

pub(crate) struct Judge<'a> {
    pub walker: &'a Walker<'a>,
    pub field: &'a FieldLayout,
    pub at: &'a At,
    /// False where the database's encoding cannot hold the regular expressions.
    pub has_unicode: bool,
}

impl Judge<'_> {
    pub fn verdict(&self, predicate: &Predicate) -> Verdict {
        let forms = self.forms().into_iter();
        let decided: Vec<_> = forms
            .filter_map(|form| Some((form.guard.clone(), self.compare(predicate, &form)?)))
            .collect();
        let text = self.plain_text().filter(|_| self.has_unicode && !self.has_normal());
        let Some(text) = text.filter(|_| phrases(predicate) <= MAX_PHRASES) else {
            return Verdict { decided, needed: Sql::truth(true) };
        };
        let passes = |text: &str| predicate.admits(&Value::text(text));
        let (words, exact) = self.words(predicate, &text, false);
        if !exact {
            let needed = if self.field.split.is_empty() {
                words
            } else {
                self.words(predicate, &text, true).0
            };
            return Verdict { decided, needed };
        }
        let is_plain = !passes("") && !self.field.nulls.iter().any(|null| passes(null));
        let whole =
            Sql::and([words, if is_plain { Sql::truth(true) } else { self.is_value(&text) }]);
        let lacks = |separator: &String| {
            // A run of white space is read as one space, so only the signs are certain to be there.
            sql![
                self.walker.dialect.position(&text),
                Parameter::Text(separator.trim().into()),
                ") = 0"
            ]
        };
        let is_single = Sql::and(self.field.split.iter().map(lacks));
        let needed = if is_single.is(true) {
            Sql::truth(true)
        } else {
            self.words(predicate, &text, true).0
        };
        Verdict { decided: vec![(is_single, whole)], needed }
    }

    /// The column's text, if the words of the values are just its words.
    pub fn plain_text(&self) -> Option<String> {
        let FieldLayout { pieces, characters, codes, trim, split, kind, .. } = self.field;
        let are_signs = |text: &String| {
            text == ITEM_SEPARATOR || text.chars().all(|c| c.is_ascii() && !c.is_alphanumeric())
        };
        let is_plain = pieces.is_none()
            && characters.is_empty()
            && codes.is_empty()
            && self.field.like.is_none()
            && self.walker.shape.layout.markup.is_empty()
            && split.iter().chain([trim]).all(are_signs)
            && !split.iter().any(|separator| separator.trim().contains(' '))
            && !matches!(kind, ValueKind::Key { template } if template != "{}");
        self.walker.text(self.at.node, self.at).filter(|_| is_plain)
    }

    pub fn is_value(&self, text: &str) -> Sql {
        let FieldLayout { trim, nulls, .. } = self.field;
        let is_null = if nulls.is_empty() {
            Sql::truth(false)
        } else {
            self.walker.is_one_of(text, nulls, trim)
        };
        Sql::and([self.walker.has_other_than(text, trim), is_null.negated()])
    }

    /// What the text must meet, and whether that is enough. Of a `piece` of it, less can be said.
    fn words(&self, predicate: &Predicate, text: &str, piece: bool) -> (Sql, bool) {
        let each = |parts: &[Predicate], join: fn(Vec<Sql>) -> Sql| {
            let (tests, exact): (Vec<_>, Vec<bool>) =
                parts.iter().map(|p| self.words(p, text, piece)).unzip();
            (join(tests), !exact.contains(&false))
        };
        match predicate {
            Predicate::All(parts) => each(parts, Sql::and),
            Predicate::Any(parts) => each(parts, Sql::or),
            Predicate::Not(inner) => match self.words(inner, text, piece) {
                (test, true) if !piece => (test.negated(), true),
                _ => (Sql::truth(true), false),
            },
            Predicate::Phrase(phrase) => {
                let (at_start, at_end) = (phrase.at_start && !piece, phrase.at_end && !piece);
                let mut regex =
                    Phrase { at_start, at_end, ..phrase.clone() }.regex(Classes::Listed);
                if regex.text.len() > MAX_REGEX_BYTES {
                    let longest = phrase.words.iter().max_by_key(|word| word.prefix().len());
                    let one = Phrase {
                        words: longest.into_iter().cloned().collect(),
                        at_start: false,
                        at_end: false,
                    };
                    regex = Regex { exact: false, ..one.regex(Classes::Listed) };
                }
                if regex.text.len() > MAX_REGEX_BYTES {
                    return (Sql::truth(true), false);
                }
                let words: Vec<_> = phrase.words.iter().map(ToString::to_string).collect();
                let shown = format!("words: {}", words.join(" "));
                (self.walker.matches(text, regex.text, &shown), regex.exact)
            }
            Predicate::Date(_) | Predicate::Number(_) => match self.field.kind {
                ValueKind::Text | ValueKind::Key { .. } => (Sql::truth(false), true),
                _ => (Sql::truth(true), false),
            },
        }
    }

    /// The forms of the field's values that SQL can read, as numbers that order as they do.
    pub fn forms(&self) -> Vec<Form> {
        let Walker { dialect, shape, .. } = *self.walker;
        let form = |text: &str, regex: &str, shown| {
            // PCRE's `$` would let a line break follow.
            let regex =
                if dialect == Dialect::MySql { regex.replace('$', "\\z") } else { regex.into() };
            self.walker.matches(text, regex, shown)
        };
        let year = |text: &str, day| format!("{} * 10000 + {day}", dialect.number(text));
        if let ValueKind::Date { normal, end } = &self.field.kind
            && self.has_normal()
        {
            let end = if end.choices.is_empty() { normal } else { end };
            let ends = [normal, end].map(|selector| {
                let node = self.sole(selector)?;
                let (column, text) = (shape.column(node)?, self.walker.text(node, self.at)?);
                let is_year = match column.kind {
                    Kind::Integer => {
                        format!("{} BETWEEN 1000 AND 2099", column.of(self.at.alias())).into()
                    }
                    _ => form(&text, YEAR, "a year"),
                };
                Some((is_year, text))
            });
            let [Some((starts, start)), Some((ends, end))] = ends else { return Vec::new() };
            let guard = Sql::and([starts, ends, format!("{start} <= {end}").into()]);
            return vec![Form { guard, start: year(&start, 101), end: year(&end, 1231) }];
        }
        let FieldLayout { nulls, split, kind, .. } = self.field;
        let cuts = split.iter().any(|separator| separator.contains(['-', '.']));
        let Some(text) = self.plain_text().filter(|_| !cuts) else { return Vec::new() };
        let is_null = Sql::among(&text, nulls.clone(), dialect);
        let point = |regex, shown, start: String, end: Option<String>| Form {
            guard: Sql::and([form(&text, regex, shown), is_null.clone().negated()]),
            end: end.unwrap_or_else(|| start.clone()),
            start,
        };
        match kind {
            ValueKind::Date { .. } => vec![
                point(YEAR, "a year", year(&text, 101), Some(year(&text, 1231))),
                point(DAY, "a day", dialect.number(&format!("replace({text}, '-', '')")), None),
            ],
            ValueKind::Number => vec![point(NUMBER, "a number", dialect.number(&text), None)],
            _ => Vec::new(),
        }
    }

    /// Whether a normalised date stands beside the text.
    fn has_normal(&self) -> bool {
        matches!(&self.field.kind, ValueKind::Date { normal, .. }
            if !self.walker.shape.find(normal, self.at.node, &mut BTreeSet::new()).is_empty())
    }

    /// The one node that `selector` always finds.
    fn sole(&self, selector: &Selector) -> Option<usize> {
        let is_plain = selector.routes().flatten().all(|step| step.filters.is_empty());
        let found = self.walker.shape.find(selector, self.at.node, &mut BTreeSet::new());
        found.first().copied().filter(|_| is_plain && found.len() == 1)
    }

    /// `None` if the predicate looks at words.
    fn compare(&self, predicate: &Predicate, form: &Form) -> Option<Sql> {
        let each = |parts: &[Predicate]| {
            parts.iter().map(|p| self.compare(p, form)).collect::<Option<Vec<_>>>()
        };
        let is_number = self.field.kind == ValueKind::Number;
        Some(match predicate {
            Predicate::All(parts) => Sql::and(each(parts)?),
            Predicate::Any(parts) => Sql::or(each(parts)?),
            Predicate::Not(inner) => self.compare(inner, form)?.negated(),
            Predicate::Phrase(_) => return None,
            Predicate::Date(Range { comparison, low, high }) if !is_number => within(
                form,
                &Range { comparison: *comparison, low: low.0 as f64, high: high.0 as f64 },
            ),
            Predicate::Number(range) if is_number => within(form, range),
            Predicate::Date(_) | Predicate::Number(_) => Sql::truth(false),
        })
    }
}

/// [`Range::admits`], in SQL.
fn within(Form { start, end, .. }: &Form, range: &Range<f64>) -> Sql {
    let bounds = range.bounds().map(|Bound(side, operator, limit)| {
        sql![format!("{} {} ", side.of(start, end), operator.symbol()), Parameter::Number(limit)]
    });
    match range.connective() {
        Connective::And => Sql::and(bounds),
        Connective::Or => Sql::or(bounds),
    }
}

fn phrases(predicate: &Predicate) -> usize {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().map(phrases).sum(),
        Predicate::Not(inner) => phrases(inner),
        other => usize::from(matches!(other, Predicate::Phrase(_))),
    }
}
