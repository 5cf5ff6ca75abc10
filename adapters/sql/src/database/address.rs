//! Where a database is, and the driver's options for connecting to it.

use std::path::{Path, PathBuf};

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Access, root_cause};
use proxenos_values::text::{Filed, filing_key};
use sqlx::ConnectOptions;
use sqlx::mysql::{MySqlConnectOptions, MySqlSslMode};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::sqlite::SqliteConnectOptions;
use url::Url;

use crate::dialect::{Dialect, SQLITE_WORD_COLLATION};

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

pub(super) enum DriverOptions {
    Sqlite(SqliteConnectOptions),
    Postgres(PgConnectOptions),
    MySql(MySqlConnectOptions),
}

impl DriverOptions {
    pub fn new(address: &Address, access: &Access) -> Result<Self, SourceError> {
        let certificates = access.certificates()?;
        Ok(match address {
            Address::Sqlite(path) => Self::Sqlite(sqlite_options(path)),
            Address::Postgres(url) => Self::Postgres(postgres_options(url, access, certificates)?),
            Address::MySql(url) => Self::MySql(mysql_options(url, access, certificates)?),
        })
    }

    pub fn dialect(&self) -> Dialect {
        match self {
            Self::Sqlite(_) => Dialect::Sqlite,
            Self::Postgres(_) => Dialect::Postgres,
            Self::MySql(_) => Dialect::MySql,
        }
    }

    /// The path of a SQLite database.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Sqlite(options) => Some(options.get_filename()),
            _ => None,
        }
    }

    /// The inode of a SQLite database. It changes when a new file takes the database's name, as a
    /// nightly export does. An open connection would go on reading the old file.
    pub fn inode(&self) -> Option<u64> {
        let metadata = std::fs::metadata(self.file()?).ok();
        #[cfg(unix)]
        return metadata.as_ref().map(std::os::unix::fs::MetadataExt::ino);
        // On other systems a file that is open cannot be replaced.
        #[cfg(not(unix))]
        metadata.map(|_| 0)
    }
}

fn sqlite_options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .read_only(true)
        .collation(SQLITE_WORD_COLLATION, |a, b| sort_key(a).cmp(&sort_key(b)))
        .with_regexp()
        .disable_statement_logging()
}

fn sort_key(cell: &str) -> Vec<u8> {
    filing_key(Filed::read(cell).sorts_as.as_deref().unwrap_or(cell))
}

// The next two functions are alike, but the two drivers' options share no trait for these methods.

fn postgres_options(
    url: &Url,
    access: &Access,
    certificates: Option<Vec<u8>>,
) -> Result<PgConnectOptions, SourceError> {
    let mut options = PgConnectOptions::from_url(url).map_err(invalid_url)?;
    if let Some(user) = user(access) {
        options = options.username(user);
    }
    if let Some(password) = password(access) {
        options = options.password(password);
    }
    if let Some(pem) = certificates {
        options = options.ssl_root_cert_from_pem(pem);
        if !sets_ssl_mode(url) {
            options = options.ssl_mode(PgSslMode::VerifyFull);
        }
    }
    Ok(options.application_name("proxenos").disable_statement_logging())
}

fn mysql_options(
    url: &Url,
    access: &Access,
    certificates: Option<Vec<u8>>,
) -> Result<MySqlConnectOptions, SourceError> {
    let mut options = MySqlConnectOptions::from_url(url).map_err(invalid_url)?;
    if let Some(user) = user(access) {
        options = options.username(user);
    }
    if let Some(password) = password(access) {
        options = options.password(password);
    }
    if let Some(pem) = certificates {
        options = options.ssl_ca_from_pem(pem);
        if !sets_ssl_mode(url) {
            options = options.ssl_mode(MySqlSslMode::VerifyIdentity);
        }
    }
    Ok(options.disable_statement_logging())
}

fn user(access: &Access) -> Option<&str> {
    access.credentials.as_ref()?.user.as_deref()
}

/// The password that overrides the URL's and the driver's default.
fn password(access: &Access) -> Option<&str> {
    match &access.credentials {
        Some(credentials) => Some(credentials.secret.expose()),
        // A source that is confined to some hosts was registered by someone other than the
        // operator, and must not borrow the operator's PGPASSWORD or ~/.pgpass.
        None if access.hosts.is_some() => Some(""),
        None => None,
    }
}

fn sets_ssl_mode(url: &Url) -> bool {
    url.query_pairs().any(|(key, _)| key == "sslmode" || key == "ssl-mode")
}

fn invalid_url(error: sqlx::Error) -> SourceError {
    SourceError::Invalid(format!("the URL: {}", root_cause(&error)))
}
