//! One server's registrations, in SQLite.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use sqlx::sqlite::{SqliteConnectOptions, SqliteConnection, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection};

use super::stored::{Row, StoreError, Stored};

/// Raise this only with a migration from every earlier one. It is the file's `user_version`.
const FORMAT: i64 = 1;
/// "PRXN", which tells the file from any other database.
const APPLICATION_ID: i64 = 0x5052_584E;

/// The file is made by the first registration, so a server that has none writes nothing.
pub struct File(PathBuf);

impl File {
    pub fn new(path: &Path) -> Self {
        Self(path.to_owned())
    }

    fn error(&self, cause: impl ToString) -> StoreError {
        StoreError { place: self.0.display().to_string(), cause: cause.to_string() }
    }

    pub async fn all(&self) -> Result<Vec<Stored>, StoreError> {
        if !self.0.exists() {
            return Ok(Vec::new());
        }
        let select = sqlx::query_as(
            "SELECT name, definition, lease_seconds, lease_id, 0 FROM sources ORDER BY name",
        );
        let rows: Vec<Row> =
            select.fetch_all(&mut self.connect().await?).await.map_err(|e| self.error(e))?;
        rows.into_iter()
            .map(Stored::try_from)
            .collect::<Result<_, _>>()
            .map_err(|cause| self.error(cause))
    }

    pub async fn put(
        &self,
        Stored { definition, lease_seconds, lease_id, .. }: &Stored,
    ) -> Result<(), StoreError> {
        let json = serde_json::to_string(definition).map_err(|e| self.error(e))?;
        let put = sqlx::query(
            "INSERT OR REPLACE INTO sources (name, definition, lease_seconds, lease_id) VALUES (?, ?, ?, ?)",
        );
        let put = put.bind(&definition.name).bind(json).bind(lease_seconds).bind(lease_id);
        put.execute(&mut self.connect().await?).await.map(drop).map_err(|e| self.error(e))
    }

    pub async fn remove(&self, name: &str) -> Result<(), StoreError> {
        let remove = sqlx::query("DELETE FROM sources WHERE name = ?").bind(name);
        remove.execute(&mut self.connect().await?).await.map(drop).map_err(|e| self.error(e))
    }

    /// For its owner alone, since a URL's parameter may be a key.
    fn create(&self) -> io::Result<()> {
        self.0.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut options = fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.append(true).create(true).open(&self.0).map(drop)
    }

    async fn connect(&self) -> Result<SqliteConnection, StoreError> {
        if !self.0.exists() {
            self.create().map_err(|e| self.error(e))?;
        }
        let options =
            SqliteConnectOptions::new().filename(&self.0).synchronous(SqliteSynchronous::Extra);
        let options = options.busy_timeout(Duration::from_secs(10)).disable_statement_logging();
        let mut connection = options.connect().await.map_err(|e| self.error(e))?;
        let identity = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) \
                        FROM pragma_application_id, pragma_user_version";
        match sqlx::query_as(identity)
            .fetch_one(&mut connection)
            .await
            .map_err(|e| self.error(e))?
        {
            (APPLICATION_ID, FORMAT, _) => {}
            (APPLICATION_ID, format, _) => {
                return Err(
                    self.error(format_args!("it has format {format}, which a later release wrote"))
                );
            }
            (0, 0, 0_i64) => Self::begin(&mut connection).await.map_err(|e| self.error(e))?,
            _ => return Err(self.error("it is some other database")),
        }
        Ok(connection)
    }

    async fn begin(connection: &mut SqliteConnection) -> Result<(), sqlx::Error> {
        let mut transaction = connection.begin().await?;
        let statements = format!(
            "CREATE TABLE IF NOT EXISTS sources (name TEXT PRIMARY KEY, definition TEXT NOT NULL, \
             lease_seconds INTEGER NOT NULL, lease_id TEXT NOT NULL); \
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}"
        );
        sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut *transaction).await?;
        transaction.commit().await
    }
}
