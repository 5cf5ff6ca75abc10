//! The expressions that SQLite, PostgreSQL and MySQL write differently.

use std::sync::LazyLock;

use proxenos_values::text::folded;

/// The alias of the records' table, in every statement.
pub(crate) const RECORD_ALIAS: &str = "r";

/// The name of the collation that each SQLite connection is given. It orders by folded words.
pub(crate) const SQLITE_WORD_COLLATION: &str = "words";

/// The arguments of PostgreSQL's `translate`: the accented Latin letters that fold to one letter,
/// and the letters that they fold to.
static UNACCENT: LazyLock<(String, String)> = LazyLock::new(|| {
    let pairs = ('À'..='ž').map(|letter| (letter, folded(&letter.to_string())));
    pairs.filter(|(_, plain)| plain.len() == 1).unzip()
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
    /// MariaDB too.
    MySql,
}

impl Dialect {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::MySql => "mysql",
        }
    }

    /// The most parameters in one statement.
    pub fn max_parameters(self) -> usize {
        match self {
            Self::Sqlite => 32_766,
            Self::Postgres | Self::MySql => 65_535,
        }
    }

    pub fn quote(self, identifier: &str) -> String {
        let mark = if self == Self::MySql { "`" } else { "\"" };
        format!("{mark}{}{mark}", identifier.replace(mark, &mark.repeat(2)))
    }

    /// Casts `value` to a text that compares letter for letter, whatever its type and collation.
    pub fn text(self, value: &str) -> String {
        match self {
            // SQLite's REGEXP fails on NULL.
            Self::Sqlite => format!("coalesce(CAST({value} AS TEXT), '')"),
            Self::Postgres => format!("{value}::text"),
            Self::MySql => format!("CONVERT({value} USING utf8mb4) COLLATE utf8mb4_bin"),
        }
    }

    /// Like [`Dialect::text`], but NULL becomes the empty text.
    pub fn text_or_empty(self, value: &str) -> String {
        match self {
            Self::Sqlite => self.text(value),
            _ => format!("coalesce({}, '')", self.text(value)),
        }
    }

    /// Concatenates `texts`, with the unit separator (U+001F) between them.
    pub fn concat(self, texts: &[String]) -> String {
        if let [text] = texts {
            return text.clone();
        }
        match self {
            Self::Sqlite => format!("({})", texts.join(" || char(31) || ")),
            Self::Postgres => format!("({})", texts.join(" || chr(31) || ")),
            Self::MySql => format!("concat({})", texts.join(", char(31 USING utf8mb4), ")),
        }
    }

    /// Folds as much of `text` as [`Dialect::word_collation`] does not fold itself.
    pub fn fold_for_sorting(self, text: &str, supports_unicode: bool) -> String {
        let (accented, plain) = &*UNACCENT;
        match self {
            Self::Sqlite => text.into(),
            Self::Postgres if !supports_unicode => format!("lower(trim({text}))"),
            Self::Postgres => {
                let mut text =
                    format!("translate(lower({text}), '{accented}', '{plain}') COLLATE \"C\"");
                // The last two steps pad each number to ten digits, so that it sorts by its value.
                let steps = [
                    ("[''’]", ""),
                    ("[[:space:][:punct:]‐-‧]+", " "),
                    ("(?<![0-9])(?=[0-9])", "000000000"),
                    ("(?<![0-9])0+(?=[0-9]{10})", ""),
                ];
                for (pattern, replacement) in steps {
                    text = format!("regexp_replace({text}, '{pattern}', '{replacement}', 'g')");
                }
                format!("trim({text})")
            }
            Self::MySql => {
                format!("trim(regexp_replace(replace({text}, '''', ''), '[^[:alnum:]]+', ' '))")
            }
        }
    }

    /// The COLLATE clause that orders folded texts with no regard to case and diacritics.
    pub fn word_collation(self) -> &'static str {
        match self {
            Self::Sqlite => " COLLATE words",
            Self::Postgres => " COLLATE \"C\"",
            Self::MySql => " COLLATE utf8mb4_general_ci",
        }
    }

    /// Casts to a number a text that is known to be digits, with perhaps a sign and a point.
    pub fn number(self, text: &str) -> String {
        match self {
            Self::Sqlite => format!("CAST({text} AS REAL)"),
            Self::Postgres => format!("({text})::float8"),
            Self::MySql => format!("({text} + 0e0)"),
        }
    }

    /// What goes before and after a regular expression, to match `text` against it.
    pub fn regex_match(self, text: &str) -> (String, &'static str) {
        match self {
            // PostgreSQL refuses `~` under a collation that ignores case. Its planner also expects
            // one row to match a long expression, and picks joins to suit, so `coalesce` hides the
            // test from it.
            Self::Postgres => (format!("coalesce({text} COLLATE \"C\" ~ "), ", FALSE)"),
            _ => (format!("{text} REGEXP "), ""),
        }
    }

    /// The start of the call that gives the position of a substring in `text`, or 0 if it is not
    /// there. The caller adds the substring and `)`.
    pub fn substring_position(self, text: &str) -> String {
        match self {
            // PostgreSQL refuses `strpos` under a collation that ignores case.
            Self::Postgres => format!("strpos({text} COLLATE \"C\", "),
            _ => format!("instr({text}, "),
        }
    }
}
