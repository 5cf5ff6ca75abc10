//! Read-only connections, on which a statement is cancelled when nobody waits for it.
//!
//! sqlx's own pool is not used. It hides a refused connection behind a time-out, and has no place
//! for the id that a statement is cancelled by.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Access, root_cause};
use proxenos_values::text::folded;
use sqlx::mysql::{MySqlConnectOptions, MySqlConnection, MySqlSslMode};
use sqlx::postgres::{PgConnectOptions, PgConnection, PgSslMode};
use sqlx::sqlite::{SqliteConnectOptions, SqliteConnection};
use sqlx::{AssertSqlSafe, ConnectOptions, Row as _};
use url::Url;

use crate::dialect::{Dialect, WORD_ORDER};
use crate::statement::{Parameter, Sql};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Firewalls forget a quiet connection without a word to either end.
const MAX_IDLE: Duration = Duration::from_secs(120);
/// How many of SQLite's steps pass between two looks at whether to stop.
const SQLITE_STEPS: i32 = 10_000;

/// Where a database is.
#[derive(Clone, Debug)]
pub enum Address {
    /// A file.
    Sqlite(PathBuf),
    /// `postgres://…`
    Postgres(Url),
    /// `mysql://…`
    MySql(Url),
}

/// Every column as text, with NULL as the empty one.
pub(crate) type Row = Vec<String>;

enum Target {
    Sqlite(SqliteConnectOptions),
    Postgres(PgConnectOptions),
    MySql(MySqlConnectOptions),
}

enum Driver {
    Sqlite(SqliteConnection, Arc<AtomicBool>),
    Postgres(PgConnection),
    MySql(MySqlConnection),
}

struct Connection {
    driver: Driver,
    /// The server's number for it.
    id: u64,
    is_mariadb: bool,
    /// The server's limit on a statement, in seconds; 0 for its own.
    time_limit: u64,
    used: Instant,
    /// Which file SQLite opened.
    file: Option<u64>,
}

pub(crate) struct Database {
    pub dialect: Dialect,
    target: Target,
    access: Access,
    idle: Mutex<Vec<Connection>>,
}

/// The statements of one request, on one connection.
pub(crate) struct Session {
    database: Arc<Database>,
    connection: Option<Connection>,
    time_limit: u64,
    running: bool,
}

impl Database {
    /// Connects to nothing yet.
    pub fn new(address: &Address, access: Access) -> Result<Self, SourceError> {
        let bad = |error| SourceError::Invalid(format!("the URL: {}", root_cause(&error)));
        let (credentials, certificates) = (access.credentials.as_ref(), access.certificates()?);
        let user = credentials.and_then(|credentials| credentials.user.as_deref());
        let names_mode =
            |url: &Url| url.query_pairs().any(|(key, _)| key == "sslmode" || key == "ssl-mode");
        // Both drivers' options have these methods, and no trait.
        macro_rules! server {
            ($options:ty, $url:expr, $trust:ident, $verify:expr) => {{
                let mut options =
                    <$options>::from_url($url).map_err(bad)?.disable_statement_logging();
                options = user.into_iter().fold(options, |options, user| options.username(user));
                match credentials {
                    Some(credentials) => options = options.password(credentials.secret.expose()),
                    // A stranger's source is not to borrow the operator's PGPASSWORD or ~/.pgpass.
                    None if access.hosts.is_some() => options = options.password(""),
                    None => {}
                }
                match certificates {
                    Some(pem) if names_mode($url) => options.$trust(pem),
                    Some(pem) => options.$trust(pem).ssl_mode($verify),
                    None => options,
                }
            }};
        }
        let (dialect, target) = match address {
            Address::Sqlite(path) => {
                let options = SqliteConnectOptions::new().filename(path).read_only(true);
                let options = options.collation(WORD_ORDER, |a, b| folded(a).cmp(&folded(b)));
                (Dialect::Sqlite, Target::Sqlite(options.with_regexp().disable_statement_logging()))
            }
            Address::Postgres(url) => {
                let options =
                    server!(PgConnectOptions, url, ssl_root_cert_from_pem, PgSslMode::VerifyFull);
                (Dialect::Postgres, Target::Postgres(options.application_name("proxenos")))
            }
            Address::MySql(url) => {
                let options = server!(
                    MySqlConnectOptions,
                    url,
                    ssl_ca_from_pem,
                    MySqlSslMode::VerifyIdentity
                );
                (Dialect::MySql, Target::MySql(options))
            }
        };
        Ok(Self { dialect, target, access, idle: Mutex::default() })
    }

    /// The server is told of `timeout` too, in case this process ends before it can cancel.
    pub fn session(self: &Arc<Self>, timeout: Option<Duration>) -> Session {
        let time_limit = timeout.map_or(0, |timeout| timeout.as_secs().min(86_400) + 2);
        Session { database: self.clone(), connection: None, time_limit, running: false }
    }

    fn idle(&self) -> std::sync::MutexGuard<'_, Vec<Connection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes when a new file takes the database's name, as a nightly export does. A connection
    /// would go on reading the old one.
    fn file(&self) -> Option<u64> {
        let Target::Sqlite(options) = &self.target else { return None };
        let metadata = std::fs::metadata(options.get_filename()).ok();
        #[cfg(unix)]
        return metadata.as_ref().map(std::os::unix::fs::MetadataExt::ino);
        // Elsewhere a file that is open cannot be replaced.
        #[cfg(not(unix))]
        metadata.map(|_| 0)
    }

    async fn connect(&self) -> Result<Connection, SourceError> {
        if let Target::Sqlite(options) = &self.target {
            self.access.admit_file(options.get_filename())?;
        }
        match tokio::time::timeout(CONNECT_TIMEOUT, self.try_connect()).await {
            Ok(Ok(connection)) => Ok(connection),
            Ok(Err(error)) => {
                Err(SourceError::Unavailable(format!("cannot connect: {}", words(&error))))
            }
            Err(_) => Err(SourceError::Unavailable("cannot connect: it timed out".into())),
        }
    }

    async fn try_connect(&self) -> Result<Connection, sqlx::Error> {
        let file = self.file();
        let (driver, setup, identity) = match &self.target {
            Target::Sqlite(options) => {
                let (mut connection, stop) =
                    (options.connect().await?, Arc::<AtomicBool>::default());
                let stopped = stop.clone();
                let go_on = move || !stopped.load(Ordering::Relaxed);
                connection.lock_handle().await?.set_progress_handler(SQLITE_STEPS, go_on);
                (Driver::Sqlite(connection, stop), "PRAGMA query_only = ON", "SELECT '0', ''")
            }
            // A plan made without the parameters would not know a rare word from a common one.
            Target::Postgres(options) => (
                Driver::Postgres(options.connect().await?),
                "SET default_transaction_read_only = on; SET jit = off; SET DateStyle = ISO; \
                 SET plan_cache_mode = force_custom_plan",
                "SELECT pg_backend_pid()::text, ''",
            ),
            Target::MySql(options) => (
                Driver::MySql(options.connect().await?),
                "SET SESSION TRANSACTION READ ONLY",
                "SELECT CAST(connection_id() AS CHAR), version()",
            ),
        };
        let mut connection = Connection {
            driver,
            id: 0,
            is_mariadb: false,
            time_limit: 0,
            used: Instant::now(),
            file,
        };
        connection.execute(setup.into()).await?;
        if let Some([id, version]) = connection
            .rows(&identity.into(), usize::MAX)
            .await?
            .iter()
            .flatten()
            .next()
            .map(|row| &row[..])
        {
            (connection.id, connection.is_mariadb) =
                (id.parse().unwrap_or(0), version.contains("MariaDB"));
        }
        Ok(connection)
    }
}

impl Connection {
    async fn execute(&mut self, text: String) -> Result<(), sqlx::Error> {
        let statement = sqlx::raw_sql(AssertSqlSafe(text));
        match &mut self.driver {
            Driver::Sqlite(connection, _) => statement.execute(connection).await.map(drop),
            Driver::Postgres(connection) => statement.execute(connection).await.map(drop),
            Driver::MySql(connection) => statement.execute(connection).await.map(drop),
        }
    }

    async fn limit_time(&mut self, seconds: u64) -> Result<(), sqlx::Error> {
        let (setting, per_second) = match self.driver {
            _ if self.time_limit == seconds => return Ok(()),
            Driver::Sqlite(..) => return Ok(()),
            Driver::Postgres(_) => ("statement_timeout", 1000),
            Driver::MySql(_) if self.is_mariadb => ("max_statement_time", 1),
            Driver::MySql(_) => ("max_execution_time", 1000),
        };
        let value =
            if seconds == 0 { "DEFAULT".into() } else { (seconds * per_second).to_string() };
        self.time_limit = seconds;
        self.execute(format!("SET {setting} = {value}")).await
    }

    /// `None` if the rows pass `max_bytes`.
    async fn rows(&mut self, sql: &Sql, max_bytes: usize) -> Result<Option<Vec<Row>>, sqlx::Error> {
        macro_rules! run {
            ($connection:expr, $dialect:expr, $list:expr) => {{
                let mut query = sqlx::query(AssertSqlSafe(sql.prepared($dialect)));
                for parameter in sql.parameters() {
                    query = match parameter {
                        Parameter::Text(text) | Parameter::Regex(text, _) => {
                            query.bind(text.clone())
                        }
                        Parameter::Integer(number) => query.bind(*number),
                        Parameter::Number(number) => query.bind(*number),
                        Parameter::Texts(texts) => query.bind($list(texts.clone())),
                        Parameter::Integers(numbers) => query.bind($list(numbers.clone())),
                        Parameter::Lookup(_) => query,
                    };
                }
                let (mut stream, mut rows, mut bytes) = (query.fetch($connection), Vec::new(), 0);
                while let Some(row) = stream.try_next().await? {
                    let cell = |column: usize| {
                        let cell: Option<&[u8]> = row.try_get_unchecked(column)?;
                        Ok(String::from_utf8_lossy(cell.unwrap_or_default()).into_owned())
                    };
                    let cells = (0..row.len()).map(cell).collect::<Result<Row, sqlx::Error>>()?;
                    bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
                    if bytes > max_bytes {
                        return Ok(None);
                    }
                    rows.push(cells);
                }
                Ok(Some(rows))
            }};
        }
        fn json(list: impl Into<serde_json::Value>) -> String {
            list.into().to_string()
        }
        match &mut self.driver {
            Driver::Sqlite(connection, _) => run!(connection, Dialect::Sqlite, json),
            Driver::Postgres(connection) => {
                run!(connection, Dialect::Postgres, std::convert::identity)
            }
            Driver::MySql(connection) => run!(connection, Dialect::MySql, json),
        }
    }
}

impl Session {
    pub async fn rows(&mut self, sql: &Sql) -> Result<Vec<Row>, SourceError> {
        let database = self.database.clone();
        loop {
            let reused = self.connection.take().or_else(|| {
                let (file, mut idle) = (database.file(), database.idle());
                idle.retain(|connection| {
                    connection.used.elapsed() < MAX_IDLE && connection.file == file
                });
                idle.pop()
            });
            let is_new = reused.is_none();
            let connection = match reused {
                Some(connection) => self.connection.insert(connection),
                None => self.connection.insert(database.connect().await?),
            };
            self.running = true;
            let rows = match connection.limit_time(self.time_limit).await {
                Ok(()) => connection.rows(sql, database.access.max_reply_bytes).await,
                Err(error) => Err(error),
            };
            // A reply that is too large is still being sent, and is cancelled as the session ends.
            self.running = matches!(rows, Ok(None));
            match rows {
                Ok(rows) => return rows.ok_or_else(|| database.access.too_large()),
                Err(error) if !is_lost(&error) => return Err(SourceError::Rejected(words(&error))),
                Err(error) => {
                    // The server has probably been restarted, which ended the idle ones too.
                    self.connection = None;
                    database.idle().clear();
                    if is_new {
                        return Err(SourceError::Unavailable(words(&error)));
                    }
                }
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        if !self.running {
            connection.used = Instant::now();
            return self.database.idle().push(connection);
        }
        let statement = match &connection.driver {
            Driver::Sqlite(_, stop) => return stop.store(true, Ordering::Relaxed),
            Driver::Postgres(_) => format!("SELECT pg_cancel_backend({})", connection.id),
            Driver::MySql(_) => format!("KILL QUERY {}", connection.id),
        };
        let (database, Ok(runtime)) =
            (self.database.clone(), tokio::runtime::Handle::try_current())
        else {
            return;
        };
        runtime.spawn(async move {
            if let Ok(mut other) = database.connect().await
                && let Ok(Err(error)) =
                    tokio::time::timeout(CONNECT_TIMEOUT, other.execute(statement)).await
            {
                tracing::debug!("cannot cancel a statement: {}", words(&error));
            }
            // Kept until now, so that its number cannot have passed to another connection.
            drop(connection);
        });
    }
}

/// Whether the connection is at fault, and not the statement.
fn is_lost(error: &sqlx::Error) -> bool {
    let sqlx::Error::Database(error) = error else { return true };
    error.code().is_some_and(|code| code.starts_with("08") || code.starts_with("57P"))
}

fn words(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().to_owned(),
        other => root_cause(other),
    }
}
