//! Writes a condition in CQL.

use proxenos_adapter_api::{Comparison, Condition, Key, Layout, Range, Test, TextMode};
use proxenos_values::date::Day;
use proxenos_values::text::escape;

use crate::explain::Index;
use crate::indexes::{ANY, Indexes};
use crate::settings::Version;

const ALL_RECORDS: &str = "cql.allRecords = 1";
/// A date is asked for as each of its years, if they are no more than this.
const MAX_YEARS: i64 = 30;
/// Ends the words in the id of a record that has none of its own.
pub(crate) const ANCHOR_END: char = '~';

pub(crate) struct Cql {
    pub text: String,
    /// It asks just what the condition does, and not something wider.
    pub is_faithful: bool,
    is_compound: bool,
}

pub(crate) struct Writer<'a> {
    pub layout: &'a Layout,
    pub indexes: &'a Indexes,
    pub version: Version,
    /// The server has refused a relation, so only `=` is used.
    pub plain: bool,
}

impl Cql {
    fn clause(index: &Index, relation: &str, term: &str) -> Self {
        // A term alone is the one query that every server must take.
        let is_bare = index.name.eq_ignore_ascii_case(ANY) && relation == "=";
        let text = if is_bare {
            quoted(term)
        } else {
            format!("{} {relation} {}", index.name, quoted(term))
        };
        Self { text, is_faithful: true, is_compound: false }
    }

    fn wider(self, is_wider: bool) -> Self {
        Self { is_faithful: self.is_faithful && !is_wider, ..self }
    }

    fn operand(&self) -> String {
        if self.is_compound { format!("({})", self.text) } else { self.text.clone() }
    }

    /// Of two parts that read alike, a faithful one stands for both.
    fn join(parts: Vec<Self>, boolean: &str) -> Option<Self> {
        let mut distinct: Vec<Self> = Vec::new();
        for part in parts {
            match distinct.iter_mut().find(|earlier| earlier.text == part.text) {
                Some(earlier) if boolean == "or" => earlier.is_faithful |= part.is_faithful,
                Some(earlier) => earlier.is_faithful &= part.is_faithful,
                None => distinct.push(part),
            }
        }
        if distinct.len() < 2 {
            return distinct.pop();
        }
        let text =
            distinct.iter().map(Self::operand).collect::<Vec<_>>().join(&format!(" {boolean} "));
        Some(Self {
            text,
            is_faithful: distinct.iter().all(|part| part.is_faithful),
            is_compound: true,
        })
    }
}

/// A backslash stays only before a sign that CQL lets it escape.
fn quoted(term: &str) -> String {
    let (mut text, mut chars) = (String::from('"'), term.chars());
    while let Some(c) = chars.next() {
        let (c, escaped) =
            if c == '\\' { (chars.next().unwrap_or('\\'), true) } else { (c, false) };
        text.extend((c == '"' || escaped && "*?^\\".contains(c)).then_some('\\'));
        text.push(if c.is_control() { ' ' } else { c });
    }
    text + "\""
}

impl Writer<'_> {
    /// `None` if the server can be asked nothing that every match meets.
    pub fn write(&self, condition: &Condition) -> Option<Cql> {
        let everything = || Cql { text: ALL_RECORDS.into(), is_faithful: true, is_compound: false };
        match condition {
            _ if condition.is_true() => Some(everything()),
            Condition::Not(_) => self.write(&Condition::And(vec![condition.clone()])),
            Condition::And(parts) => {
                let (mut wanted, mut unwanted, mut dropped) = (Vec::new(), Vec::new(), false);
                for part in parts {
                    let (list, written) = match part {
                        Condition::Not(inner) => {
                            (&mut unwanted, self.write(inner).filter(|cql| cql.is_faithful))
                        }
                        _ => (&mut wanted, self.write(part)),
                    };
                    dropped |= written.is_none();
                    list.extend(written);
                }
                let wanted =
                    Cql::join(wanted, "and").or_else(|| (!unwanted.is_empty()).then(everything))?;
                let without = |kept: Cql, other: Cql| Cql {
                    text: format!("{} not {}", kept.operand(), other.operand()),
                    is_compound: true,
                    ..kept
                };
                Some(unwanted.into_iter().fold(wanted, without).wider(dropped))
            }
            Condition::Or(parts) => self.any(parts),
            Condition::Some { condition, .. } => self.in_occurrence(condition),
            Condition::Value { field, test, .. } => {
                let (index, is_own) = self.indexes.of(self.layout.field(field).ok()?, self.layout);
                Some(self.test(index, test)?.wider(!is_own))
            }
            Condition::KeyIn { key: Key::Id, keys } => {
                Cql::join(keys.iter().map(|id| self.id(id)).collect::<Option<_>>()?, "or")
            }
            Condition::KeyIn { .. } | Condition::SemiJoin { .. } | Condition::Pattern(_) => None,
        }
    }

    /// CQL cannot say that two things hold of one occurrence, or that one does not.
    fn in_occurrence(&self, condition: &Condition) -> Option<Cql> {
        match condition {
            Condition::Not(_) => None,
            Condition::And(parts) => {
                let parts = parts.iter().filter_map(|part| self.in_occurrence(part)).collect();
                Some(Cql::join(parts, "and")?.wider(true))
            }
            Condition::Or(parts) => Cql::join(
                parts.iter().map(|part| self.in_occurrence(part)).collect::<Option<_>>()?,
                "or",
            ),
            _ => self.write(condition),
        }
    }

    /// One test on every field is a bare term, which the server is asked as such.
    fn any(&self, parts: &[Condition]) -> Option<Cql> {
        fn sole(condition: &Condition) -> Option<(&str, &Test)> {
            match condition {
                Condition::Some { condition, .. } => sole(condition),
                Condition::Value { field, test, .. } => Some((field, test)),
                _ => None,
            }
        }
        let tested: Vec<_> = parts.iter().filter_map(sole).collect();
        let fields = || self.layout.fields.iter().filter(|field| !field.hidden);
        let everywhere = |test: &Test| {
            fields().count() > 1 && fields().all(|f| tested.contains(&(&f.name, test)))
        };
        let write = |part| match sole(part) {
            Some((_, test)) if everywhere(test) => self.test(&self.indexes.any, test),
            _ => self.write(part),
        };
        Cql::join(parts.iter().map(write).collect::<Option<_>>()?, "or")
    }

    fn id(&self, id: &str) -> Option<Cql> {
        let is_digest =
            |digest: &str| digest.len() == 16 && digest.chars().all(|c| c.is_ascii_hexdigit());
        let found = match id.rsplit_once(ANCHOR_END).filter(|(_, digest)| is_digest(digest)) {
            Some((words, _)) => {
                let field = self.layout.field(self.indexes.anchor.as_ref()?).ok()?;
                self.text(
                    self.indexes.of(field, self.layout).0,
                    TextMode::All,
                    &escape(words).replace('-', " "),
                    false,
                )?
            }
            None => {
                Cql::clause(self.indexes.id.as_ref().unwrap_or(&self.indexes.any), "=", &escape(id))
            }
        };
        Some(found.wider(true))
    }

    fn test(&self, index: &Index, test: &Test) -> Option<Cql> {
        match test {
            Test::Text { mode, term, stem } => self.text(index, *mode, term, *stem),
            Test::Date(range) => self.years(index, range),
            Test::All(tests) => {
                let parts = tests.iter().filter_map(|test| self.test(index, test)).collect();
                Some(Cql::join(parts, "and")?.wider(true))
            }
            Test::Any(tests) => Cql::join(
                tests.iter().map(|test| self.test(index, test)).collect::<Option<_>>()?,
                "or",
            ),
            Test::Present | Test::OneOf(_) | Test::Number(_) => None,
        }
    }

    fn text(&self, index: &Index, mode: TextMode, term: &str, stem: bool) -> Option<Cql> {
        let words: Vec<_> =
            term.split_whitespace().filter(|word| word.contains(char::is_alphanumeric)).collect();
        // What a server takes for the whole of a field is seldom our value, so `==` asks for a phrase.
        let (relation, boolean) = match mode {
            TextMode::All => ("all", "and"),
            TextMode::Any => ("any", "or"),
            TextMode::Phrase | TextMode::Whole if self.version == Version::V1_1 => ("=", "and"),
            TextMode::Phrase | TextMode::Whole => ("adj", "and"),
            TextMode::Different => return None,
        };
        let offers =
            |relation| index.relations.is_empty() || index.relations.iter().any(|r| r == relation);
        let clause = |relation: &str, term| {
            Cql::clause(index, &format!("{relation}{}", if stem { "/stem" } else { "" }), term)
        };
        let is_one_word =
            words.len() == 1 && !term.contains(|c: char| !c.is_alphanumeric() && !"*?".contains(c));
        if !is_one_word && !words.is_empty() && !self.plain && offers(relation) {
            return Some(clause(relation, term).wider(mode == TextMode::Whole));
        }
        let equals = if offers("=") || !offers("all") { "=" } else { "all" };
        let loses_order = mode == TextMode::Whole || mode == TextMode::Phrase && words.len() > 1;
        Some(
            Cql::join(words.into_iter().map(|word| clause(equals, word)).collect(), boolean)?
                .wider(loses_order),
        )
    }

    /// Servers agree on no syntax for a range, and all index a year as a word.
    fn years(&self, index: &Index, range: &Range<Day>) -> Option<Cql> {
        let (first, last) = (range.low.0 / 10_000, range.high.0 / 10_000);
        let is_bounded = matches!(
            range.comparison,
            Comparison::Overlaps | Comparison::Within | Comparison::Equals
        );
        if !is_bounded || first < 1 || last - first >= MAX_YEARS {
            return None;
        }
        let years: Vec<_> = (first..=last).map(|year| year.to_string()).collect();
        let is_whole_years = range.low.0 % 10_000 == 101 && range.high.0 % 10_000 == 1231;
        let is_faithful = range.comparison == Comparison::Overlaps && is_whole_years;
        Some(self.text(index, TextMode::Any, &years.join(" "), false)?.wider(!is_faithful))
    }
}
