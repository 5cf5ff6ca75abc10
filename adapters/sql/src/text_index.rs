//! Asks a text index that the user has declared. It cuts and folds words in its own way, so it may
//! miss a record.

use proxenos_adapter_api::{Predicate, SourceError, Test};
use proxenos_values::text::{Word, words};

use crate::catalogue::{Column, Table};
use crate::dialect::Dialect;
use crate::statement::{Parameter, Sql, sql};

pub(crate) const CAVEAT: &str = "the database's text index has its own idea of a word";

/// By default MySQL indexes neither these nor shorter words, and finds nothing if one is demanded.
const MYSQL_STOPWORDS: &str = "about from that this what when where will with";
const MYSQL_SHORTEST: usize = 4;

pub(crate) enum TextIndex {
    /// On `to_tsvector(configuration, column)`, or on a column that holds that.
    Postgres {
        configuration: String,
        vector: Option<Column>,
    },
    MySql,
    /// An FTS5 table with the same row ids.
    Sqlite {
        table: String,
    },
}

impl TextIndex {
    pub fn new(declared: &str, table: &Table, dialect: Dialect) -> Result<Self, SourceError> {
        let invalid =
            |form| SourceError::Invalid(format!("a `text_index` here is {form}, not `{declared}`"));
        match dialect {
            Dialect::Postgres => {
                let (configuration, vector) = declared.split_once(':').unzip();
                let configuration = configuration.unwrap_or(declared).to_owned();
                if !configuration.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)) {
                    return Err(invalid("CONFIGURATION or CONFIGURATION:COLUMN"));
                }
                let vector = vector.map(|name| table.column(name)).transpose()?.cloned();
                Ok(Self::Postgres { configuration, vector })
            }
            Dialect::MySql if declared.eq_ignore_ascii_case("fulltext") => Ok(Self::MySql),
            Dialect::MySql => Err(invalid("`fulltext`")),
            Dialect::Sqlite => Ok(Self::Sqlite { table: dialect.quote(declared) }),
        }
    }

    /// The condition on `column`, and whether all that meets it passes the test.
    pub fn narrow(&self, test: &Test, column: &Column, alias: &str) -> Option<(Sql, bool)> {
        let Test::Text { term, .. } = test else { return None };
        let predicate = Predicate::new(test);
        let query = self.query(&predicate, term)?;
        let value = column.of(alias);
        Some(match self {
            Self::Postgres { configuration, vector } => {
                // An index on an expression is used only if the configuration is written out.
                let computed = || format!("to_tsvector('{configuration}', {value})");
                let vector = vector.as_ref().map_or_else(computed, |vector| vector.of(alias));
                let query =
                    sql![format!("to_tsquery('{configuration}', "), Parameter::Text(query), ")"];
                let finds = sql![vector, " @@ ", &query];
                match configuration.as_str() {
                    "simple" => (finds, is_loose(&predicate)),
                    // A query of nothing but stop words would find nothing.
                    _ => (Sql::or([sql!["numnode(", query, ") = 0"], finds]), false),
                }
            }
            Self::MySql => (
                sql![
                    format!("MATCH ({value}) AGAINST ("),
                    Parameter::Text(query),
                    " IN BOOLEAN MODE)"
                ],
                false,
            ),
            Self::Sqlite { table } => {
                let start = format!(
                    "{alias}.rowid IN (SELECT rowid FROM {table} WHERE {table}.{} MATCH ",
                    column.quoted
                );
                (sql![start, Parameter::Text(query), ")"], false)
            }
        })
    }

    /// `None` if the index cannot rule any value out.
    fn query(&self, predicate: &Predicate, term: &str) -> Option<String> {
        match predicate {
            Predicate::All(parts) => {
                self.join(parts.iter().filter_map(|p| self.query(p, term)).collect(), true)
            }
            Predicate::Any(parts) => {
                self.join(parts.iter().map(|p| self.query(p, term)).collect::<Option<_>>()?, false)
            }
            Predicate::Phrase(phrase) => self
                .join(phrase.words.iter().filter_map(|word| self.word(word, term)).collect(), true),
            _ => None,
        }
    }

    /// As the asker spelt it too, since the index may keep diacritics.
    fn word(&self, word: &Word, term: &str) -> Option<String> {
        let (folded, is_prefix) = indexable(word)?;
        let is_unindexed = match self {
            Self::MySql => {
                folded.chars().count() < MYSQL_SHORTEST
                    || MYSQL_STOPWORDS.split(' ').any(|stop| stop.starts_with(folded))
            }
            // A stem may be shorter than the start that is asked for.
            Self::Postgres { configuration, .. } => is_prefix && configuration != "simple",
            Self::Sqlite { .. } => false,
        };
        if is_unindexed {
            return None;
        }
        let written = term.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
        let mut spellings: Vec<_> =
            written.filter(|own| own != folded && words(own) == [folded]).collect();
        spellings.push(folded.to_owned());
        let one = |word: String| match self {
            Self::Postgres { .. } => format!("'{word}'{}", if is_prefix { ":*" } else { "" }),
            Self::MySql => format!("{word}{}", if is_prefix { "*" } else { "" }),
            Self::Sqlite { .. } => format!("\"{word}\"{}", if is_prefix { "*" } else { "" }),
        };
        self.join(spellings.into_iter().map(one).collect(), false)
    }

    fn join(&self, mut parts: Vec<String>, all: bool) -> Option<String> {
        if parts.len() < 2 {
            return parts.pop();
        }
        Some(match (self, all) {
            (Self::MySql, true) => format!("(+{})", parts.join(" +")),
            (Self::MySql, false) => format!("({})", parts.join(" ")),
            (Self::Postgres { .. }, _) => {
                format!("({})", parts.join(if all { " & " } else { " | " }))
            }
            (Self::Sqlite { .. }, _) => {
                format!("({})", parts.join(if all { " AND " } else { " OR " }))
            }
        })
    }
}

/// The letters of a whole word or of a word's start. No index here cuts Chinese or Japanese, and
/// PostgreSQL takes the dash in `1914-1918` for a minus.
fn indexable(word: &Word) -> Option<(&str, bool)> {
    let letters = word.prefix();
    let is_prefix = !matches!(word, Word::Plain(_));
    (!letters.is_empty() && letters.chars().all(|c| c < '\u{3000}' && !c.is_numeric()))
        .then_some((letters, is_prefix))
}

/// Whether it demands only whole words and starts of words, anywhere in the value.
fn is_loose(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(is_loose),
        Predicate::Phrase(phrase) => match &phrase.words[..] {
            [word] if !phrase.at_start && !phrase.at_end && indexable(word).is_some() => match word
            {
                Word::Plain(_) => true,
                Word::Masked(mask) => mask.strip_suffix('*') == Some(word.prefix()),
                Word::Stem(_) => false,
            },
            _ => false,
        },
        _ => false,
    }
}
