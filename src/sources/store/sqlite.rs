//! One server's registrations, in a SQLite file.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use sqlx::sqlite::{SqliteConnectOptions, SqliteConnection, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection};

use super::error::{StoreError, StoreFault};
use super::registration::{Row, StoredRegistration};

/// The file's `user_version`. Raise it only with a migration from every earlier format.
const FORMAT: i64 = 1;
/// "PRXN", which tells the file from any other database.
const APPLICATION_ID: i64 = 0x5052_584E;
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);

/// The first registration creates the file, so a server that has none writes nothing.
pub struct SqliteStore {
    path: PathBuf,
}

impl SqliteStore {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned() }
    }

    pub async fn all(&self) -> Result<Vec<StoredRegistration>, StoreError> {
        if !self.path.exists() {
            return Ok(Vec::new());
        }
        let select =
            "SELECT name, definition, lease_seconds, lease_id, 0 FROM sources ORDER BY name";
        let mut connection = self.connect().await?;
        check_whole(&self.path, &mut connection).await.map_err(|cause| self.error(cause))?;
        let rows: Vec<Row> = sqlx::query_as(select)
            .fetch_all(&mut connection)
            .await
            .map_err(|cause| self.error(cause))?;
        let registrations = rows.into_iter().map(StoredRegistration::from_row);
        registrations.collect::<Result<_, _>>().map_err(|cause| self.error(cause))
    }

    /// Returns false if the name is taken, as by another server, and `replace` is not set.
    pub async fn put(
        &self,
        registration: &StoredRegistration,
        replace: bool,
    ) -> Result<bool, StoreError> {
        let definition = &registration.definition;
        let json = serde_json::to_string(definition).map_err(|cause| self.error(cause))?;
        let insert = "INSERT OR REPLACE INTO sources (name, definition, lease_seconds, lease_id) \
                      SELECT ?1, ?2, ?3, ?4 \
                      WHERE ?5 OR NOT EXISTS (SELECT 1 FROM sources WHERE name = ?1)";
        let insert = sqlx::query(insert)
            .bind(&definition.name)
            .bind(json)
            .bind(registration.lease_seconds)
            .bind(&registration.lease_id)
            .bind(replace);
        let done = insert.execute(&mut self.connect().await?).await;
        Ok(done.map_err(|cause| self.error(cause))?.rows_affected() > 0)
    }

    pub async fn remove(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        let delete = "DELETE FROM sources WHERE name = ?1 AND ?2 IN ('', lease_id)";
        let delete = sqlx::query(delete).bind(name).bind(lease_id);
        delete.execute(&mut self.connect().await?).await.map_err(|cause| self.error(cause))?;
        Ok(())
    }

    async fn connect(&self) -> Result<SqliteConnection, StoreError> {
        open_or_create(&self.path).await.map_err(|cause| self.error(cause))
    }

    fn error(&self, cause: impl Into<StoreFault>) -> StoreError {
        StoreError { location: self.path.display().to_string(), cause: cause.into() }
    }
}

async fn open(path: &Path) -> Result<SqliteConnection, sqlx::Error> {
    SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Extra)
        .busy_timeout(BUSY_TIMEOUT)
        .disable_statement_logging()
        .connect()
        .await
}

async fn open_or_create(path: &Path) -> Result<SqliteConnection, StoreFault> {
    if !path.exists() {
        create(path).await?;
    }
    let mut connection = open(path).await?;
    let identify = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) \
                    FROM pragma_application_id, pragma_user_version";
    let (application_id, format, tables): (i64, i64, i64) =
        sqlx::query_as(identify).fetch_one(&mut connection).await?;
    match (application_id, format) {
        (APPLICATION_ID, FORMAT) => {}
        (APPLICATION_ID, _) => return Err(StoreFault::LaterFormat(format)),
        (0, 0) if tables == 0 => return Err(StoreFault::Empty),
        _ => return Err(StoreFault::OtherDatabase),
    }
    Ok(connection)
}

/// SQLite reads the missing end of a file's last page as zeros, and does not complain.
async fn check_whole(path: &Path, connection: &mut SqliteConnection) -> Result<(), StoreFault> {
    let inspect = "SELECT page_size * page_count, quick_check \
                   FROM pragma_page_size, pragma_page_count, pragma_quick_check";
    let (bytes, verdict): (i64, String) = sqlx::query_as(inspect).fetch_one(connection).await?;
    if verdict != "ok" || fs::metadata(path)?.len() < bytes as u64 {
        return Err(StoreFault::Corrupt);
    }
    Ok(())
}

/// The file gets its name only when it is complete. So an empty one is always a damaged one.
async fn create(path: &Path) -> Result<(), StoreFault> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".new-{}", std::process::id()));
    let draft = PathBuf::from(draft);
    create_private_file(&draft)?;
    let mut connection = open(&draft).await?;
    create_tables(&mut connection).await?;
    connection.close().await?;
    // Unlike a rename, a link cannot replace a file that another server has just made. But not
    // every file system has links.
    if fs::hard_link(&draft, path).is_ok() || path.exists() {
        fs::remove_file(&draft)?;
    } else {
        fs::rename(&draft, path)?;
    }
    Ok(())
}

/// Only its owner may read the file, since a parameter in a stored URL may be a key.
fn create_private_file(path: &Path) -> io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path)?;
    Ok(())
}

async fn create_tables(connection: &mut SqliteConnection) -> Result<(), sqlx::Error> {
    let mut transaction = connection.begin().await?;
    let statements = format!(
        "CREATE TABLE IF NOT EXISTS sources (name TEXT PRIMARY KEY, definition TEXT NOT NULL, \
         lease_seconds INTEGER NOT NULL, lease_id TEXT NOT NULL); \
         PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}"
    );
    sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut *transaction).await?;
    transaction.commit().await
}
