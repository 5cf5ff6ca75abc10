//! Queries a full-text index that the user has declared.
//!
//! For `title all "musée map*"` the conditions are:
//!
//! ```text
//! PostgreSQL  to_tsvector('simple', r.title)
//!                 @@ to_tsquery('simple', ⟨(('musée' | 'musee') & 'map':*)⟩)
//! MySQL       MATCH (r.title) AGAINST (⟨(musée musee)⟩ IN BOOLEAN MODE)
//! SQLite      r.rowid IN (SELECT rowid FROM words
//!                 WHERE words.title MATCH ⟨(("musée" OR "musee") AND "map"*)⟩)
//! ```
//!
//! MySQL is not asked for `map`, which is too short for its index. An index splits and folds words
//! by its own rules, so it may miss a record, and the source then calls its answer approximate.

use proxenos_adapter_api::{Predicate, SourceError, Test};
use proxenos_values::text::{Phrase, Word, words};

use super::table::{Column, Table};
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};

/// Why an answer that used a text index is approximate.
pub(crate) const TEXT_INDEX_CAVEAT: &str = "the database's text index has its own idea of a word";

/// By default MySQL does not index these words, and finds nothing if one of them is required.
const MYSQL_STOP_WORDS: &str = "about from that this what when where will with";
/// The same holds for shorter words than this.
const MYSQL_MIN_WORD_LENGTH: usize = 4;

pub(crate) enum TextIndex {
    /// An index on `to_tsvector(configuration, column)`, or on a `vector` column that holds that.
    Postgres { configuration: String, vector: Option<Column> },
    /// A FULLTEXT index.
    MySql,
    /// An FTS5 table with the same row ids. Its name is quoted.
    Sqlite { table: String },
}

/// A condition that a text index answers.
pub(crate) struct IndexCondition {
    pub sql: Sql,
    /// Every value that meets the condition passes the test, so none needs a recheck.
    pub is_sufficient: bool,
}

#[derive(Clone, Copy)]
enum Operator {
    And,
    Or,
}

impl TextIndex {
    /// `declared` is the value of the option `text_index.COLUMN`.
    pub fn new(declared: &str, table: &Table, dialect: Dialect) -> Result<Self, SourceError> {
        let invalid =
            |form| SourceError::Invalid(format!("a `text_index` here is {form}, not `{declared}`"));
        match dialect {
            Dialect::Postgres => {
                let (configuration, vector) = match declared.split_once(':') {
                    Some((configuration, vector)) => (configuration, Some(vector)),
                    None => (declared, None),
                };
                // The configuration is written into statements, so it must be a plain name.
                if !configuration.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)) {
                    return Err(invalid("CONFIGURATION or CONFIGURATION:COLUMN"));
                }
                let vector = vector.map(|name| table.column(name)).transpose()?.cloned();
                Ok(Self::Postgres { configuration: configuration.to_owned(), vector })
            }
            Dialect::MySql if declared.eq_ignore_ascii_case("fulltext") => Ok(Self::MySql),
            Dialect::MySql => Err(invalid("`fulltext`")),
            Dialect::Sqlite => Ok(Self::Sqlite { table: dialect.quote(declared) }),
        }
    }

    /// The condition for `test` on `column` of the row called `alias`. `None` if the index cannot
    /// rule any value out.
    pub fn condition(&self, test: &Test, column: &Column, alias: &str) -> Option<IndexCondition> {
        let Test::Text { term, .. } = test else { return None };
        let predicate = Predicate::new(test);
        let query = Parameter::Text(self.query(&predicate, term)?);
        let value = column.value(alias);
        let mut is_sufficient = false;
        let sql = match self {
            Self::Postgres { configuration, vector } => {
                // An index on an expression is used only if the configuration is not a parameter.
                let vector = match vector {
                    Some(vector) => vector.value(alias),
                    None => format!("to_tsvector('{configuration}', {value})"),
                };
                let query = sql![format!("to_tsquery('{configuration}', "), query, ")"];
                let matches = sql![vector, " @@ ", &query];
                if configuration == "simple" {
                    is_sufficient = tests_only_single_words(&predicate);
                    matches
                } else {
                    // A query of nothing but stop words is empty, and would find nothing.
                    Sql::or([sql!["numnode(", query, ") = 0"], matches])
                }
            }
            Self::MySql => sql![format!("MATCH ({value}) AGAINST ("), query, " IN BOOLEAN MODE)"],
            Self::Sqlite { table } => {
                let select = format!("SELECT rowid FROM {table} WHERE {table}.{}", column.quoted);
                sql![format!("{alias}.rowid IN ({select} MATCH "), query, ")"]
            }
        };
        Some(IndexCondition { sql, is_sufficient })
    }

    /// The query in the index's own language. `None` if the index cannot rule any value out.
    fn query(&self, predicate: &Predicate, term: &str) -> Option<String> {
        match predicate {
            Predicate::All(parts) => {
                let operands = parts.iter().filter_map(|part| self.query(part, term));
                self.combine(Operator::And, operands.collect())
            }
            Predicate::Any(parts) => {
                let operands = parts.iter().map(|part| self.query(part, term));
                self.combine(Operator::Or, operands.collect::<Option<_>>()?)
            }
            Predicate::Phrase(phrase) => {
                let operands = phrase.words.iter().filter_map(|word| self.word_query(word, term));
                self.combine(Operator::And, operands.collect())
            }
            _ => None,
        }
    }

    /// Asks for the folded word, and for its spellings in `term`, as an index may keep diacritics.
    fn word_query(&self, word: &Word, term: &str) -> Option<String> {
        let folded = indexable_letters(word)?;
        let is_prefix = !matches!(word, Word::Plain(_));
        let is_unindexed = match self {
            Self::MySql => {
                folded.chars().count() < MYSQL_MIN_WORD_LENGTH
                    || MYSQL_STOP_WORDS.split(' ').any(|stop_word| stop_word.starts_with(folded))
            }
            // The index holds stems, and a stem may be shorter than the prefix.
            Self::Postgres { configuration, .. } => is_prefix && configuration != "simple",
            Self::Sqlite { .. } => false,
        };
        if is_unindexed {
            return None;
        }
        let typed = term.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
        let mut spellings: Vec<_> =
            typed.filter(|spelling| spelling != folded && words(spelling) == [folded]).collect();
        spellings.push(folded.to_owned());
        let operands = spellings.iter().map(|spelling| self.token(spelling, is_prefix));
        self.combine(Operator::Or, operands.collect())
    }

    fn token(&self, word: &str, is_prefix: bool) -> String {
        let (quoted, wildcard) = match self {
            Self::Postgres { .. } => (format!("'{word}'"), ":*"),
            Self::MySql => (word.to_owned(), "*"),
            Self::Sqlite { .. } => (format!("\"{word}\""), "*"),
        };
        if is_prefix { quoted + wildcard } else { quoted }
    }

    /// `None` if there is no operand.
    fn combine(&self, operator: Operator, mut operands: Vec<String>) -> Option<String> {
        if operands.len() < 2 {
            return operands.pop();
        }
        let (before_first, separator) = match (self, operator) {
            (Self::Postgres { .. }, Operator::And) => ("", " & "),
            (Self::Postgres { .. }, Operator::Or) => ("", " | "),
            (Self::MySql, Operator::And) => ("+", " +"),
            (Self::MySql, Operator::Or) => ("", " "),
            (Self::Sqlite { .. }, Operator::And) => ("", " AND "),
            (Self::Sqlite { .. }, Operator::Or) => ("", " OR "),
        };
        Some(format!("({before_first}{})", operands.join(separator)))
    }
}

/// The letters of a whole word, or of its prefix, if an index can find them. None of these indexes
/// segments Chinese, Japanese or Thai, or keeps the sign of `C#`. PostgreSQL takes the dash in
/// `1914-1918` for a minus sign.
fn indexable_letters(word: &Word) -> Option<&str> {
    let letters = word.prefix();
    let is_unspaced =
        |c: char| matches!(c, '\u{E00}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' | '\u{3000}'..);
    let is_indexable = |c: char| !is_unspaced(c) && !c.is_numeric() && !c.is_ascii_punctuation();
    (!letters.is_empty() && letters.chars().all(is_indexable)).then_some(letters)
}

/// Whether `predicate` asks only for whole words and prefixes, anywhere in the value.
fn tests_only_single_words(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(tests_only_single_words),
        Predicate::Phrase(Phrase { words, at_start: false, at_end: false, .. }) => {
            matches!(&words[..], [word] if is_word_or_prefix(word))
        }
        _ => false,
    }
}

fn is_word_or_prefix(word: &Word) -> bool {
    let Some(letters) = indexable_letters(word) else { return false };
    match word {
        // The index has the word `c` for `C#` too.
        Word::Plain(_) => letters.len() > 1,
        Word::Masked(mask) => mask.strip_suffix('*') == Some(letters),
        Word::Stem(_) => false,
    }
}
