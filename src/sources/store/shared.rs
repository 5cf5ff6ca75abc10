//! Registrations in PostgreSQL, for any number of servers. Leases run by the database's clock.

use std::time::Duration;

use proxenos_adapter_net::redacted;
use sqlx::postgres::{PgArguments, PgConnectOptions, PgRow};
use sqlx::query::QueryAs;
use sqlx::{ConnectOptions, Connection, FromRow, PgConnection, Postgres, query_as};
use tokio::sync::Mutex;
use tokio::time::timeout;
use url::Url;

use super::stored::{Row, StoreError, Stored};

/// Raise this only with a migration from every earlier one.
const FORMAT: i32 = 1;
const PATIENCE: Duration = Duration::from_secs(5);

/// The lock keeps two servers that start at once from both making the tables.
const TABLES: &str = "SELECT pg_advisory_xact_lock(1347573838);
    CREATE TABLE IF NOT EXISTS proxenos_format (version integer PRIMARY KEY);
    INSERT INTO proxenos_format SELECT 1 WHERE NOT EXISTS (SELECT FROM proxenos_format);
    CREATE TABLE IF NOT EXISTS proxenos_sources (name text PRIMARY KEY, definition text NOT NULL,
        lease_seconds bigint NOT NULL, lease_id text NOT NULL, renewed timestamptz NOT NULL DEFAULT now(),
        revision bigserial)";

pub struct Shared {
    options: PgConnectOptions,
    /// Its URL, with no password.
    place: String,
    connection: Mutex<Option<PgConnection>>,
}

impl Shared {
    pub(super) fn new(url: &str) -> Result<Self, StoreError> {
        let bad = |cause: String| StoreError { place: "URL".into(), cause };
        let url = Url::parse(url).map_err(|cause| bad(cause.to_string()))?;
        let options = PgConnectOptions::from_url(&url).map_err(|cause| bad(cause.to_string()))?;
        let options = options.application_name("proxenos").disable_statement_logging();
        Ok(Self { options, place: redacted(&url), connection: Mutex::default() })
    }

    pub(super) async fn all(&self) -> Result<Vec<Stored>, StoreError> {
        let rows: Vec<Row> = self.run(query_as("SELECT name, definition, lease_seconds, lease_id, revision FROM proxenos_sources ORDER BY name")).await?;
        rows.into_iter()
            .map(Stored::try_from)
            .collect::<Result<_, _>>()
            .map_err(|cause| self.error(cause))
    }

    /// Ends the leases that have lapsed, and gives the name and revision of each source that is left.
    pub async fn revisions(&self) -> Result<Vec<(String, i64)>, StoreError> {
        let left = "WITH lapsed AS (DELETE FROM proxenos_sources
                WHERE lease_seconds > 0 AND renewed + lease_seconds * interval '1 second' < now() RETURNING name)
            SELECT name, revision FROM proxenos_sources WHERE name NOT IN (SELECT name FROM lapsed)";
        self.run(query_as(left)).await
    }

    pub(super) async fn put(
        &self,
        stored: &Stored,
        replace: bool,
    ) -> Result<Option<i64>, StoreError> {
        let json = serde_json::to_string(&stored.definition).map_err(|cause| self.error(cause))?;
        let put = "INSERT INTO proxenos_sources (name, definition, lease_seconds, lease_id) VALUES ($1, $2, $3, $4)
            ON CONFLICT (name) DO UPDATE SET definition = $2, lease_seconds = $3, lease_id = $4,
                renewed = DEFAULT, revision = DEFAULT WHERE $5
            RETURNING revision";
        let put = query_as(put)
            .bind(&stored.definition.name)
            .bind(json)
            .bind(i64::from(stored.lease_seconds));
        self.number(put.bind(&stored.lease_id).bind(replace)).await
    }

    pub(super) async fn remove(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        let remove = query_as(
            "DELETE FROM proxenos_sources WHERE name = $1 AND $2 IN ('', lease_id) RETURNING revision",
        );
        self.number(remove.bind(name).bind(lease_id)).await.map(drop)
    }

    /// Does nothing if the source is no longer under that lease.
    pub async fn renew(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        let renew = query_as(
            "UPDATE proxenos_sources SET renewed = now() WHERE name = $1 AND lease_id = $2 RETURNING revision",
        );
        self.number(renew.bind(name).bind(lease_id)).await.map(drop)
    }

    /// Gives a source a new revision, so that the other servers open it anew.
    pub async fn touch(&self, name: &str, revision: i64) -> Result<Option<i64>, StoreError> {
        let touch = query_as(
            "UPDATE proxenos_sources SET revision = DEFAULT WHERE name = $1 AND revision = $2 RETURNING revision",
        );
        self.number(touch.bind(name).bind(revision)).await
    }

    fn error(&self, cause: impl ToString) -> StoreError {
        StoreError { place: self.place.clone(), cause: cause.to_string() }
    }

    async fn number(
        &self,
        query: QueryAs<'_, Postgres, (i64,), PgArguments>,
    ) -> Result<Option<i64>, StoreError> {
        Ok(self.run(query).await?.first().map(|row| row.0))
    }

    /// A connection is kept only after a statement that went well.
    async fn run<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
        &self,
        query: QueryAs<'_, Postgres, T, PgArguments>,
    ) -> Result<Vec<T>, StoreError> {
        let mut kept = self.connection.lock().await;
        let work = async {
            let mut connection = match kept.take() {
                Some(connection) => connection,
                None => self.connect().await?,
            };
            let rows = query.fetch_all(&mut connection).await.map_err(|cause| self.error(cause))?;
            *kept = Some(connection);
            Ok(rows)
        };
        timeout(PATIENCE, work).await.unwrap_or_else(|_| {
            Err(self.error(format_args!("no answer in {} s", PATIENCE.as_secs())))
        })
    }

    async fn connect(&self) -> Result<PgConnection, StoreError> {
        let failed = |cause: sqlx::Error| self.error(cause);
        let mut connection = PgConnection::connect_with(&self.options).await.map_err(failed)?;
        let missing =
            query_as("SELECT to_regclass('proxenos_format') IS NULL").fetch_one(&mut connection);
        if missing.await.map(|(is_missing,)| is_missing).map_err(failed)? {
            sqlx::raw_sql(TABLES).execute(&mut connection).await.map_err(failed)?;
        }
        match query_as("SELECT max(version) FROM proxenos_format")
            .fetch_one(&mut connection)
            .await
            .map_err(failed)?
        {
            (FORMAT,) => {}
            (format,) => {
                return Err(
                    self.error(format_args!("it has format {format}, which a later release wrote"))
                );
            }
        }
        // No adapter could renew its lease here while the database, or this server, was away.
        sqlx::query("UPDATE proxenos_sources SET renewed = now() WHERE lease_seconds > 0")
            .execute(&mut connection)
            .await
            .map_err(failed)?;
        Ok(connection)
    }
}
