//! A pool of connections, which cancels a statement when its caller stops waiting.
//!
//! The pool of sqlx is not used. It reports a refused connection as a time-out, and has nowhere to
//! keep the id that a statement is cancelled by.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Access, root_cause};
use tokio::time::timeout;

use super::address::{Address, DriverOptions};
use super::connection::{Cancellation, Connection, Row};
use crate::dialect::Dialect;
use crate::fragment::Sql;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Firewalls drop an idle connection without telling either end.
const MAX_IDLE: Duration = Duration::from_secs(120);
const MAX_TIMEOUT_SECONDS: u64 = 86_400;
/// The server's timeout is this much longer than the request's, so that it is only a fallback.
const TIMEOUT_MARGIN_SECONDS: u64 = 2;

pub(crate) struct Pool {
    options: DriverOptions,
    access: Access,
    idle: Mutex<Vec<Connection>>,
}

/// Runs the statements of one request on one connection. Dropping it returns the connection to the
/// pool, or cancels the statement if one is still running.
pub(crate) struct Session {
    pool: Arc<Pool>,
    /// `None` until the first statement.
    connection: Option<Connection>,
    timeout_seconds: u64,
    is_running: bool,
}

impl Pool {
    /// It does not connect yet.
    pub fn new(address: &Address, access: Access) -> Result<Self, SourceError> {
        let options = DriverOptions::new(address, &access)?;
        Ok(Self { options, access, idle: Mutex::default() })
    }

    pub fn dialect(&self) -> Dialect {
        self.options.dialect()
    }

    /// The server is given `timeout` too, in case this process ends before it can cancel.
    pub fn session(self: &Arc<Self>, timeout: Option<Duration>) -> Session {
        let timeout_seconds = match timeout {
            Some(timeout) => timeout.as_secs().min(MAX_TIMEOUT_SECONDS) + TIMEOUT_MARGIN_SECONDS,
            None => 0,
        };
        Session { pool: self.clone(), connection: None, timeout_seconds, is_running: false }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Connection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes an idle connection, after closing those that are too old or read a replaced file.
    fn take_idle(&self) -> Option<Connection> {
        let inode = self.options.inode();
        let mut idle = self.idle();
        idle.retain(|connection| {
            connection.last_used.elapsed() < MAX_IDLE && connection.inode == inode
        });
        idle.pop()
    }

    async fn connect(&self) -> Result<Connection, SourceError> {
        if let Some(file) = self.options.file() {
            self.access.admit_file(file)?;
        }
        let cause = match timeout(CONNECT_TIMEOUT, Connection::open(&self.options)).await {
            Ok(Ok(connection)) => return Ok(connection),
            Ok(Err(error)) => message(&error),
            Err(_) => "it timed out".into(),
        };
        Err(SourceError::Unavailable(format!("cannot connect: {cause}")))
    }

    /// Cancels the statement that `busy` is running, and then closes the connection.
    fn cancel(self: &Arc<Self>, busy: Connection) {
        let statement = match busy.cancellation() {
            Cancellation::Flag(is_cancelled) => {
                is_cancelled.store(true, Ordering::Relaxed);
                return;
            }
            Cancellation::Statement(statement) => statement,
        };
        let Ok(runtime) = tokio::runtime::Handle::try_current() else { return };
        let pool = self.clone();
        runtime.spawn(async move {
            if let Ok(mut canceller) = pool.connect().await
                && let Ok(Err(error)) = timeout(CONNECT_TIMEOUT, canceller.execute(statement)).await
            {
                tracing::debug!("cannot cancel a statement: {}", message(&error));
            }
            // It stays open until now, so that the server cannot give its id to another connection.
            drop(busy);
        });
    }
}

impl Session {
    /// The rows of a SELECT. If a reused connection turns out to be lost, it tries a new one.
    pub async fn fetch(&mut self, sql: &Sql) -> Result<Vec<Row>, SourceError> {
        let pool = self.pool.clone();
        loop {
            let reused = self.connection.take().or_else(|| pool.take_idle());
            let is_new = reused.is_none();
            let connection = self.connection.insert(match reused {
                Some(connection) => connection,
                None => pool.connect().await?,
            });
            self.is_running = true;
            let result = match connection.set_timeout(self.timeout_seconds).await {
                Ok(()) => connection.fetch(sql, pool.access.max_reply_bytes).await,
                Err(error) => Err(error),
            };
            // A result that is too large is still being sent. It is cancelled as the session ends.
            self.is_running = matches!(result, Ok(None));
            let error = match result {
                Ok(Some(rows)) => return Ok(rows),
                Ok(None) => return Err(pool.access.too_large()),
                Err(error) => error,
            };
            if !is_connection_lost(&error) {
                return Err(SourceError::Rejected(message(&error)));
            }
            // The server has probably been restarted, which closed the idle connections too.
            self.connection = None;
            pool.idle().clear();
            if is_new {
                return Err(SourceError::Unavailable(message(&error)));
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        if self.is_running {
            self.pool.cancel(connection);
        } else {
            connection.last_used = Instant::now();
            self.pool.idle().push(connection);
        }
    }
}

/// Whether the connection is at fault, and not the statement. SQLSTATE class 08 is a connection
/// exception, and 57P is PostgreSQL's for a server that shuts down or ends the session.
fn is_connection_lost(error: &sqlx::Error) -> bool {
    let sqlx::Error::Database(error) = error else { return true };
    error.code().is_some_and(|code| code.starts_with("08") || code.starts_with("57P"))
}

fn message(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().to_owned(),
        other => root_cause(other),
    }
}
