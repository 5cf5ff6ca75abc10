//! Tables and columns, and the SQL that reads a column of each type.

use proxenos_adapter_api::SourceError;
use proxenos_adapter_api::selector::same_name;

use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};

/// Separates the items of an array that is read as one text.
pub(crate) const ARRAY_SEPARATOR: &str = "\u{241E}";

/// A table or a view.
#[derive(Clone)]
pub(crate) struct Table {
    pub name: String,
    /// The name as a statement writes it.
    pub quoted: String,
    pub columns: Vec<Column>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    /// The name as a statement writes it.
    pub quoted: String,
    pub data_type: ColumnType,
    pub in_primary_key: bool,
}

/// As much of a column's type as is needed to read it, and to find a key in it by an index.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ColumnType {
    Integer,
    Text,
    Uuid,
    /// A boolean of SQLite or MySQL. It holds 0 or 1, and is read as `false` or `true`.
    IntegerBoolean,
    /// A boolean of PostgreSQL.
    Boolean,
    /// An array of PostgreSQL. Each item is a value.
    Array,
    Money,
    /// Bytes that are a key in MySQL. They are read as hexadecimal.
    Binary,
    /// The indexed words of a text in PostgreSQL. They are not a value.
    TsVector,
    Other,
}

impl ColumnType {
    /// `declared` is the name of the type, in lower case.
    pub fn parse(declared: &str, dialect: Dialect) -> Self {
        let is_postgres = dialect == Dialect::Postgres;
        match declared {
            "int" | "integer" | "bigint" | "mediumint" | "smallint" | "tinyint" => Self::Integer,
            "uuid" if is_postgres => Self::Uuid,
            "binary" if dialect == Dialect::MySql => Self::Binary,
            "boolean" if is_postgres => Self::Boolean,
            "boolean" | "bool" => Self::IntegerBoolean,
            "money" if is_postgres => Self::Money,
            _ if is_postgres && declared.ends_with("[]") => Self::Array,
            "tsvector" => Self::TsVector,
            "text" | "character varying" => Self::Text,
            _ if !is_postgres && declared.contains("char") => Self::Text,
            _ => Self::Other,
        }
    }
}

impl Table {
    /// The column called `name`. An exact match wins over a loose one.
    pub fn column(&self, name: &str) -> Result<&Column, SourceError> {
        let exact = self.columns.iter().find(|column| column.name == name);
        exact
            .or_else(|| self.columns.iter().find(|column| same_name(&column.name, name)))
            .ok_or_else(|| SourceError::Invalid(format!("`{}` has no column `{name}`", self.name)))
    }

    /// The primary key, if it is a single column.
    pub fn primary_key(&self) -> Option<&Column> {
        let mut columns = self.columns.iter().filter(|column| column.in_primary_key);
        let first = columns.next()?;
        columns.next().is_none().then_some(first)
    }
}

impl Column {
    /// The expression for the column's value in the row called `alias`.
    pub fn value(&self, alias: &str) -> String {
        let column = format!("{alias}.{}", self.quoted);
        match self.data_type {
            ColumnType::IntegerBoolean => {
                format!("(CASE {column} WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE {column} END)")
            }
            ColumnType::Array => format!("array_to_string({column}, '{ARRAY_SEPARATOR}')"),
            ColumnType::Money => format!("({column}::numeric)"),
            ColumnType::Binary => format!("hex({column})"),
            _ => column,
        }
    }

    /// The condition that the column's text is one of `keys`, letter for letter. Where it can, it
    /// compares the bare column, so that the database can use an index.
    pub fn in_list(&self, alias: &str, keys: Vec<String>, dialect: Dialect) -> Sql {
        let value = self.value(alias);
        let text = dialect.text(&value);
        match (dialect, self.data_type) {
            (Dialect::Postgres, ColumnType::Integer) => {
                let numbers = keys.iter().filter_map(|key| canonical_integer(key)).collect();
                sql![value, " = ANY(", Parameter::Integers(numbers), ")"]
            }
            (Dialect::Postgres, ColumnType::Uuid) => {
                let uuids = keys.into_iter().filter(|key| is_uuid(key)).collect();
                sql![value, " = ANY(", Parameter::Texts(uuids), "::uuid[])"]
            }
            (Dialect::Postgres, _)
            | (_, ColumnType::Other | ColumnType::Binary | ColumnType::IntegerBoolean) => {
                Sql::in_list(&text, keys, dialect)
            }
            // MySQL refuses to compare a column with a text that its character set cannot hold.
            (Dialect::MySql, _) if !keys.iter().all(|key| key.is_ascii()) => {
                Sql::in_list(&text, keys, dialect)
            }
            // SQLite and MySQL compare loosely: 7 equals '07', and 'a' may equal 'A'. The first
            // test uses the index, and the second makes it exact.
            _ => Sql::and([
                Sql::in_list(&value, keys.clone(), dialect),
                Sql::in_list(&text, keys, dialect),
            ]),
        }
    }
}

/// The integer that is written just so: `7`, but not `07` or `+7`.
fn canonical_integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|number: &i64| number.to_string() == text)
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.chars().all(|c| matches!(c, '-' | '0'..='9' | 'a'..='f'))
}
