//! Registrations in PostgreSQL, for any number of servers. Leases run by the database's clock.

use std::collections::BTreeMap;
use std::time::Duration;

use proxenos_adapter_net::redacted;
use sqlx::postgres::{PgArguments, PgConnectOptions, PgRow};
use sqlx::query::QueryAs;
use sqlx::{ConnectOptions, Connection, FromRow, PgConnection, Postgres, query_as, query_scalar};
use tokio::sync::Mutex;
use tokio::time::timeout;
use url::Url;

use super::error::{StoreError, StoreFault};
use super::registration::{Revision, Row, StoredRegistration};

/// Raise this only with a migration from every earlier format.
const FORMAT: i32 = 1;
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(5);

/// The lock keeps two servers that start at once from both creating the tables.
const CREATE_TABLES: &str = "SELECT pg_advisory_xact_lock(1347573838);
    CREATE TABLE IF NOT EXISTS proxenos_format (version integer PRIMARY KEY);
    INSERT INTO proxenos_format SELECT 1 WHERE NOT EXISTS (SELECT FROM proxenos_format);
    CREATE TABLE IF NOT EXISTS proxenos_sources (
        name text PRIMARY KEY, definition text NOT NULL,
        lease_seconds bigint NOT NULL, lease_id text NOT NULL,
        renewed timestamptz NOT NULL DEFAULT now(), revision bigserial)";

pub struct PostgresStore {
    options: PgConnectOptions,
    /// The database's URL without its password, for messages.
    location: String,
    connection: Mutex<Option<PgConnection>>,
}

impl PostgresStore {
    pub(super) fn new(url: &str) -> Result<Self, StoreError> {
        // A bad URL cannot be redacted, so the message does not quote it.
        let bad_url = |cause: StoreFault| StoreError { location: "URL".into(), cause };
        let url = Url::parse(url).map_err(|cause| bad_url(cause.into()))?;
        let options = PgConnectOptions::from_url(&url).map_err(|cause| bad_url(cause.into()))?;
        Ok(Self {
            options: options.application_name("proxenos").disable_statement_logging(),
            location: redacted(&url),
            connection: Mutex::default(),
        })
    }

    pub async fn all(&self) -> Result<Vec<StoredRegistration>, StoreError> {
        let select = "SELECT name, definition, lease_seconds, lease_id, revision
            FROM proxenos_sources ORDER BY name";
        let rows: Vec<Row> = self.fetch(query_as(select)).await?;
        let registrations = rows.into_iter().map(StoredRegistration::from_row);
        registrations.collect::<Result<_, _>>().map_err(|cause| self.error(cause))
    }

    /// Removes the sources whose leases have lapsed, and returns the others' revisions by name.
    pub async fn revisions(&self) -> Result<BTreeMap<String, Revision>, StoreError> {
        let select = "WITH lapsed AS (
                DELETE FROM proxenos_sources
                WHERE lease_seconds > 0 AND renewed + lease_seconds * interval '1 second' < now()
                RETURNING name)
            SELECT name, revision FROM proxenos_sources
            WHERE name NOT IN (SELECT name FROM lapsed)";
        let rows: Vec<(String, i64)> = self.fetch(query_as(select)).await?;
        Ok(rows.into_iter().map(|(name, revision)| (name, Revision(revision))).collect())
    }

    pub(super) async fn put(
        &self,
        registration: &StoredRegistration,
        replace: bool,
    ) -> Result<Option<Revision>, StoreError> {
        let definition = &registration.definition;
        let json = serde_json::to_string(definition).map_err(|cause| self.error(cause))?;
        let upsert = "INSERT INTO proxenos_sources (name, definition, lease_seconds, lease_id)
            VALUES ($1, $2, $3, $4)
            ON CONFLICT (name) DO UPDATE SET definition = $2, lease_seconds = $3, lease_id = $4,
                renewed = DEFAULT, revision = DEFAULT WHERE $5
            RETURNING revision";
        let upsert = query_as(upsert)
            .bind(&definition.name)
            .bind(json)
            .bind(i64::from(registration.lease_seconds))
            .bind(&registration.lease_id)
            .bind(replace);
        self.change_row(upsert).await
    }

    pub(super) async fn remove(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        let delete = "DELETE FROM proxenos_sources
            WHERE name = $1 AND $2 IN ('', lease_id) RETURNING revision";
        self.change_row(query_as(delete).bind(name).bind(lease_id)).await?;
        Ok(())
    }

    /// Does nothing if the source is no longer under that lease.
    pub async fn renew(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        let update = "UPDATE proxenos_sources SET renewed = now()
            WHERE name = $1 AND lease_id = $2 RETURNING revision";
        self.change_row(query_as(update).bind(name).bind(lease_id)).await?;
        Ok(())
    }

    /// Gives a source a new revision, so that the other servers open it again. Returns `None` if
    /// the source is no longer at `revision`.
    pub async fn bump_revision(
        &self,
        name: &str,
        revision: Revision,
    ) -> Result<Option<Revision>, StoreError> {
        let update = "UPDATE proxenos_sources SET revision = DEFAULT
            WHERE name = $1 AND revision = $2 RETURNING revision";
        self.change_row(query_as(update).bind(name).bind(revision.0)).await
    }

    /// Runs a statement that returns the revision of the row that it changed, if it changed one.
    async fn change_row(
        &self,
        statement: QueryAs<'_, Postgres, (i64,), PgArguments>,
    ) -> Result<Option<Revision>, StoreError> {
        Ok(self.fetch(statement).await?.first().map(|row| Revision(row.0)))
    }

    /// The connection is reused only after a statement that succeeded.
    async fn fetch<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
        &self,
        statement: QueryAs<'_, Postgres, T, PgArguments>,
    ) -> Result<Vec<T>, StoreError> {
        let mut idle = self.connection.lock().await;
        let work = async {
            let mut connection = match idle.take() {
                Some(connection) => connection,
                None => self.connect().await?,
            };
            let rows = statement.fetch_all(&mut connection).await?;
            *idle = Some(connection);
            Ok(rows)
        };
        let outcome = timeout(STATEMENT_TIMEOUT, work).await;
        let outcome = outcome.unwrap_or(Err(StoreFault::TimedOut(STATEMENT_TIMEOUT)));
        outcome.map_err(|cause| self.error(cause))
    }

    async fn connect(&self) -> Result<PgConnection, StoreFault> {
        let mut connection = PgConnection::connect_with(&self.options).await?;
        let is_new: bool = query_scalar("SELECT to_regclass('proxenos_format') IS NULL")
            .fetch_one(&mut connection)
            .await?;
        if is_new {
            sqlx::raw_sql(CREATE_TABLES).execute(&mut connection).await?;
        }
        let format: i32 = query_scalar("SELECT max(version) FROM proxenos_format")
            .fetch_one(&mut connection)
            .await?;
        if format != FORMAT {
            return Err(StoreFault::LaterFormat(format.into()));
        }
        // No adapter could renew its lease here while the database, or this server, was down.
        sqlx::query("UPDATE proxenos_sources SET renewed = now() WHERE lease_seconds > 0")
            .execute(&mut connection)
            .await?;
        Ok(connection)
    }

    fn error(&self, cause: impl Into<StoreFault>) -> StoreError {
        StoreError { location: self.location.clone(), cause: cause.into() }
    }
}
