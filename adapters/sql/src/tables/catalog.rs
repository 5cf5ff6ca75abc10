//! Reads which tables and columns a database has. The tables and columns that a statement names
//! come from here, and not from a query.

use index_vec::IndexVec;
use proxenos_adapter_api::SourceError;
use proxenos_adapter_api::selector::same_name;

use super::table::{Column, ColumnType, Table};
use crate::database::Session;
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};

/// How many tables an error message lists.
const MAX_LISTED: usize = 12;

index_vec::define_index_type! {
    /// A position in the [`Catalog`].
    pub(crate) struct TableId = u32;
}

struct TableName {
    schema: String,
    name: String,
}

/// The tables and views that may be read.
pub(crate) struct Catalog {
    dialect: Dialect,
    /// Those on PostgreSQL's search path come first.
    tables: IndexVec<TableId, TableName>,
}

impl Catalog {
    pub async fn read(session: &mut Session, dialect: Dialect) -> Result<Self, SourceError> {
        let rows = session.fetch(&tables_statement(dialect).into()).await?;
        let tables =
            rows.iter().map(|row| TableName { schema: row[0].clone(), name: row[1].clone() });
        Ok(Self { dialect, tables: tables.collect() })
    }

    /// The table called `name` or `schema.name`. An exact match wins over a loose one.
    pub fn find(&self, name: &str) -> Option<TableId> {
        let matches_loosely = |table: &TableName| {
            same_name(&table.name, name)
                || same_name(&format!("{}.{}", table.schema, table.name), name)
        };
        let exact = self.tables.position(|table| table.name == name);
        exact.or_else(|| self.tables.position(matches_loosely))
    }

    /// Like [`Catalog::find`], but a missing table is an error.
    pub fn require(&self, name: &str) -> Result<TableId, SourceError> {
        self.find(name).ok_or_else(|| {
            SourceError::Invalid(format!("there is no table `{name}`; {}", self.listing()))
        })
    }

    /// The table, if the database has just one.
    pub fn only_table(&self) -> Option<TableId> {
        (self.tables.len() == 1).then_some(TableId::new(0))
    }

    /// Lists the tables, for an error message.
    pub fn listing(&self) -> String {
        if self.tables.is_empty() {
            return "the database has none that may be read".into();
        }
        let names: Vec<_> = self.tables.iter().take(MAX_LISTED).map(|table| &*table.name).collect();
        let ellipsis = if self.tables.len() > MAX_LISTED { " …" } else { "" };
        format!("the database has {}{ellipsis}", names.join(", "))
    }

    /// Reads the columns of a table.
    pub async fn read_table(
        &self,
        id: TableId,
        session: &mut Session,
    ) -> Result<Table, SourceError> {
        let dialect = self.dialect;
        let TableName { schema, name } = &self.tables[id];
        let quoted = match dialect {
            Dialect::Postgres => format!("{}.{}", dialect.quote(schema), dialect.quote(name)),
            _ => dialect.quote(name),
        };
        let rows = session.fetch(&columns_statement(name, &quoted, dialect)).await?;
        let columns = rows.iter().map(|row| Column {
            name: row[0].clone(),
            quoted: dialect.quote(&row[0]),
            data_type: ColumnType::parse(&row[1].to_lowercase(), dialect),
            in_primary_key: row[2] == "1",
        });
        Ok(Table { name: name.clone(), quoted, columns: columns.collect() })
    }
}

/// Selects the schema and the name of each table.
fn tables_statement(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Sqlite => {
            "SELECT '', name FROM pragma_table_list \
             WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY name"
        }
        Dialect::Postgres => {
            "SELECT nspname::text, relname::text \
             FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace \
             WHERE relkind IN ('r', 'v', 'm', 'p', 'f') AND NOT relispartition \
             AND nspname NOT IN ('pg_catalog', 'information_schema') \
             AND has_any_column_privilege(c.oid, 'SELECT') \
             ORDER BY pg_table_is_visible(c.oid) DESC, 2"
        }
        Dialect::MySql => {
            "SELECT table_schema, table_name FROM information_schema.tables \
             WHERE table_schema = database() ORDER BY 2"
        }
    }
}

/// Selects the name and the type of each column, and `1` if it is in the primary key.
fn columns_statement(table: &str, quoted_table: &str, dialect: Dialect) -> Sql {
    match dialect {
        Dialect::Sqlite => sql![
            "SELECT name, type, CAST(pk > 0 AS TEXT) FROM pragma_table_xinfo(",
            Parameter::Text(table.into()),
            ")"
        ],
        Dialect::Postgres => sql![
            "SELECT attname::text, atttypid::regtype::text, (SELECT count(*) FROM pg_index \
             WHERE indrelid = attrelid AND indisprimary AND attnum = ANY(indkey))::text \
             FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped \
             AND has_column_privilege(attrelid, attnum, 'SELECT') AND attrelid = ",
            Parameter::Text(quoted_table.into()),
            "::regclass ORDER BY attnum"
        ],
        Dialect::MySql => sql![
            "SELECT column_name, CASE WHEN column_type = 'tinyint(1)' THEN 'boolean' \
             WHEN data_type = 'varbinary' AND column_key <> '' THEN 'binary' ELSE data_type END, \
             if(column_key = 'PRI', '1', '0') \
             FROM information_schema.columns WHERE table_schema = database() AND table_name = ",
            Parameter::Text(table.into()),
            " ORDER BY ordinal_position"
        ],
    }
}
