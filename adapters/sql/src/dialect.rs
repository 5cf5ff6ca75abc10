//! Where the databases' languages differ.

use std::sync::LazyLock;

use proxenos_values::text::folded;

/// The collation that each SQLite connection is given: by folded words.
pub(crate) const WORD_ORDER: &str = "words";

/// The accented Latin letters that fold to one letter, and those letters.
static PLAIN_LETTERS: LazyLock<(String, String)> = LazyLock::new(|| {
    let each = ('À'..='ž').map(|letter| (letter, folded(&letter.to_string())));
    each.filter(|(_, plain)| plain.len() == 1).unzip()
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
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

    pub fn quote(self, name: &str) -> String {
        let mark = if self == Self::MySql { "`" } else { "\"" };
        format!("{mark}{}{mark}", name.replace(mark, &mark.repeat(2)))
    }

    /// As text that compares letter for letter, whatever the column's type and collation.
    pub fn text(self, value: &str) -> String {
        match self {
            // SQLite's REGEXP fails on NULL.
            Self::Sqlite => format!("coalesce(CAST({value} AS TEXT), '')"),
            Self::Postgres => format!("{value}::text"),
            Self::MySql => format!("CONVERT({value} USING utf8mb4) COLLATE utf8mb4_bin"),
        }
    }

    /// Likewise, with NULL as the empty text.
    pub fn text_or_empty(self, value: &str) -> String {
        match self {
            Self::Sqlite => self.text(value),
            _ => format!("coalesce({}, '')", self.text(value)),
        }
    }

    /// Texts joined by the unit separator.
    pub fn joined(self, texts: &[String]) -> String {
        match self {
            _ if texts.len() == 1 => texts.concat(),
            Self::Sqlite => format!("({})", texts.join(" || char(31) || ")),
            Self::Postgres => format!("({})", texts.join(" || chr(31) || ")),
            Self::MySql => format!("concat({})", texts.join(", char(31 USING utf8mb4), ")),
        }
    }

    /// A text made fit to be ordered by [`Dialect::word_order`].
    pub fn folded(self, text: &str, has_unicode: bool) -> String {
        let (accented, plain) = &*PLAIN_LETTERS;
        match self {
            Self::Sqlite => text.into(),
            Self::Postgres if !has_unicode => format!("lower(trim({text}))"),
            Self::Postgres => format!(
                "trim(regexp_replace(translate(lower({text}), '{accented}', '{plain}') COLLATE \"C\", \
                '[[:space:][:punct:]‐-‧]+', ' ', 'g'))"
            ),
            Self::MySql => format!("trim(regexp_replace({text}, '[^[:alnum:]]+', ' '))"),
        }
    }

    /// The clause that orders texts with no regard to case and diacritics.
    pub fn word_order(self) -> &'static str {
        match self {
            Self::Sqlite => " COLLATE words",
            Self::Postgres => " COLLATE \"C\"",
            Self::MySql => " COLLATE utf8mb4_general_ci",
        }
    }

    /// A text that is known to be digits, with perhaps a sign and a point.
    pub fn number(self, text: &str) -> String {
        match self {
            Self::Sqlite => format!("CAST({text} AS REAL)"),
            Self::Postgres => format!("({text})::float8"),
            Self::MySql => format!("({text} + 0e0)"),
        }
    }

    /// What goes before and after a regular expression, to test `text` with it. PostgreSQL refuses
    /// that, and the next, under a collation that ignores case. It also expects one row to match a
    /// long expression, and joins to suit, unless the test is hidden from it.
    pub fn matches(self, text: &str) -> (String, &'static str) {
        match self {
            Self::Postgres => (format!("coalesce({text} COLLATE \"C\" ~ "), ", FALSE)"),
            _ => (format!("{text} REGEXP "), ""),
        }
    }

    /// The start of the call that finds another text in `text`, and gives 0 if it is not there.
    pub fn position(self, text: &str) -> String {
        if self == Self::Postgres {
            format!("strpos({text} COLLATE \"C\", ")
        } else {
            format!("instr({text}, ")
        }
    }
}
