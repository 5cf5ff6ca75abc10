//! One read-only connection, with the same methods for all three drivers.

use std::convert::identity;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use futures_util::TryStreamExt;
use sqlx::mysql::MySqlConnection;
use sqlx::postgres::PgConnection;
use sqlx::sqlite::SqliteConnection;
use sqlx::{AssertSqlSafe, ConnectOptions, Row as _};

use super::address::DriverOptions;
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql};

/// How many steps SQLite takes between two checks of whether it is cancelled.
const SQLITE_STEPS_PER_CHECK: i32 = 10_000;

/// The cells of a row as texts. NULL is the empty text.
pub(crate) type Row = Vec<String>;

enum Driver {
    Sqlite { connection: SqliteConnection, is_cancelled: Arc<AtomicBool> },
    Postgres(PgConnection),
    MySql(MySqlConnection),
}

pub(super) struct Connection {
    driver: Driver,
    /// The server's number for the connection, by which its statement is cancelled.
    backend_id: u64,
    is_mariadb: bool,
    /// The statement timeout that the server was given, in seconds. 0 is the server's default.
    timeout_seconds: u64,
    pub last_used: Instant,
    /// The inode of the file that SQLite opened.
    pub inode: Option<u64>,
}

/// How to cancel the statement that a connection is running.
pub(super) enum Cancellation<'a> {
    /// Set this flag, which SQLite's progress handler reads.
    Flag(&'a AtomicBool),
    /// Run this statement on another connection.
    Statement(String),
}

impl Driver {
    async fn connect(options: &DriverOptions) -> Result<Self, sqlx::Error> {
        Ok(match options {
            DriverOptions::Sqlite(options) => {
                let mut connection = options.connect().await?;
                let is_cancelled = Arc::new(AtomicBool::new(false));
                let flag = is_cancelled.clone();
                let may_continue = move || !flag.load(Ordering::Relaxed);
                connection
                    .lock_handle()
                    .await?
                    .set_progress_handler(SQLITE_STEPS_PER_CHECK, may_continue);
                Self::Sqlite { connection, is_cancelled }
            }
            DriverOptions::Postgres(options) => Self::Postgres(options.connect().await?),
            DriverOptions::MySql(options) => Self::MySql(options.connect().await?),
        })
    }
}

impl Connection {
    pub async fn open(options: &DriverOptions) -> Result<Self, sqlx::Error> {
        let inode = options.inode();
        let mut connection = Self {
            driver: Driver::connect(options).await?,
            backend_id: 0,
            is_mariadb: false,
            timeout_seconds: 0,
            last_used: Instant::now(),
            inode,
        };
        let setup = match options.dialect() {
            Dialect::Sqlite => "PRAGMA query_only = ON",
            // A generic plan, made without the parameters, cannot tell rare words from common ones.
            Dialect::Postgres => {
                "SET default_transaction_read_only = on; SET jit = off; SET DateStyle = ISO; \
                 SET plan_cache_mode = force_custom_plan"
            }
            Dialect::MySql => "SET SESSION TRANSACTION READ ONLY",
        };
        connection.execute(setup.into()).await?;

        let id_and_version = match options.dialect() {
            Dialect::Sqlite => "SELECT '0', ''",
            Dialect::Postgres => "SELECT pg_backend_pid()::text, ''",
            Dialect::MySql => "SELECT CAST(connection_id() AS CHAR), version()",
        };
        let rows = connection.fetch(&id_and_version.into(), usize::MAX).await?.unwrap_or_default();
        if let Some([id, version]) = rows.first().map(Vec::as_slice) {
            connection.backend_id = id.parse().unwrap_or(0);
            connection.is_mariadb = version.contains("MariaDB");
        }
        Ok(connection)
    }

    /// Runs statements that have no parameters and no result.
    pub async fn execute(&mut self, text: String) -> Result<(), sqlx::Error> {
        let statement = sqlx::raw_sql(AssertSqlSafe(text));
        match &mut self.driver {
            Driver::Sqlite { connection, .. } => statement.execute(connection).await.map(drop),
            Driver::Postgres(connection) => statement.execute(connection).await.map(drop),
            Driver::MySql(connection) => statement.execute(connection).await.map(drop),
        }
    }

    /// Sets the server's statement timeout. 0 restores the server's default.
    pub async fn set_timeout(&mut self, seconds: u64) -> Result<(), sqlx::Error> {
        if self.timeout_seconds == seconds {
            return Ok(());
        }
        let (setting, units_per_second) = match self.driver {
            Driver::Sqlite { .. } => return Ok(()),
            Driver::Postgres(_) => ("statement_timeout", 1000),
            Driver::MySql(_) if self.is_mariadb => ("max_statement_time", 1),
            Driver::MySql(_) => ("max_execution_time", 1000),
        };
        let value = match seconds {
            0 => "DEFAULT".into(),
            _ => (seconds * units_per_second).to_string(),
        };
        self.timeout_seconds = seconds;
        self.execute(format!("SET {setting} = {value}")).await
    }

    /// The rows of a SELECT whose columns are all texts. `None` if they exceed `max_bytes`.
    pub async fn fetch(
        &mut self,
        sql: &Sql,
        max_bytes: usize,
    ) -> Result<Option<Vec<Row>>, sqlx::Error> {
        // This is a macro because each driver has its own types of query and row. `$encode_list`
        // makes one parameter of a list: an array in PostgreSQL, and JSON elsewhere.
        macro_rules! fetch {
            ($connection:expr, $dialect:expr, $encode_list:expr) => {{
                let mut query = sqlx::query(AssertSqlSafe(sql.prepared($dialect)));
                for parameter in sql.parameters() {
                    query = match parameter {
                        Parameter::Text(text) => query.bind(text.clone()),
                        Parameter::Regex { pattern, .. } => query.bind(pattern.clone()),
                        Parameter::Integer(number) => query.bind(*number),
                        Parameter::Number(number) => query.bind(*number),
                        Parameter::Texts(texts) => query.bind($encode_list(texts.clone())),
                        Parameter::Integers(numbers) => query.bind($encode_list(numbers.clone())),
                        Parameter::Lookup(_) => query,
                    };
                }
                let mut stream = query.fetch($connection);
                let mut rows = Vec::new();
                let mut bytes = 0;
                while let Some(row) = stream.try_next().await? {
                    let mut cells = Row::with_capacity(row.len());
                    for column in 0..row.len() {
                        let cell: Option<&[u8]> = row.try_get_unchecked(column)?;
                        let text = String::from_utf8_lossy(cell.unwrap_or_default());
                        bytes += text.len() + 1;
                        cells.push(text.into_owned());
                    }
                    if bytes > max_bytes {
                        return Ok(None);
                    }
                    rows.push(cells);
                }
                Ok(Some(rows))
            }};
        }
        match &mut self.driver {
            Driver::Sqlite { connection, .. } => fetch!(connection, Dialect::Sqlite, to_json),
            Driver::Postgres(connection) => fetch!(connection, Dialect::Postgres, identity),
            Driver::MySql(connection) => fetch!(connection, Dialect::MySql, to_json),
        }
    }

    pub fn cancellation(&self) -> Cancellation<'_> {
        let id = self.backend_id;
        match &self.driver {
            Driver::Sqlite { is_cancelled, .. } => Cancellation::Flag(is_cancelled),
            Driver::Postgres(_) => {
                Cancellation::Statement(format!("SELECT pg_cancel_backend({id})"))
            }
            Driver::MySql(_) => Cancellation::Statement(format!("KILL QUERY {id}")),
        }
    }
}

fn to_json(list: impl Into<serde_json::Value>) -> String {
    list.into().to_string()
}
