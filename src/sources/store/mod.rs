//! Stores registrations, so that one that was acknowledged survives any crash.

mod error;
mod postgres;
mod registration;
mod sqlite;

use std::path::Path;

pub use error::StoreError;
pub use postgres::PostgresStore;
pub use registration::{Revision, StoredDefinition, StoredRegistration};
use sqlite::SqliteStore;

pub enum Store {
    /// A file, for one server.
    Sqlite(SqliteStore),
    /// A database that several servers may share.
    Postgres(Box<PostgresStore>),
}

impl Store {
    /// Whether `location` is the URL of a PostgreSQL database, and not a path.
    pub fn is_url(location: &str) -> bool {
        ["postgres://", "postgresql://"].iter().any(|scheme| location.starts_with(scheme))
    }

    /// `location` is a path or a URL. Nothing is opened yet.
    pub fn new(location: &Path) -> Result<Self, StoreError> {
        match location.to_str() {
            Some(url) if Self::is_url(url) => Ok(Self::Postgres(PostgresStore::new(url)?.into())),
            _ => Ok(Self::Sqlite(SqliteStore::new(location))),
        }
    }

    /// The store, if other servers may change it.
    pub fn shared(&self) -> Option<&PostgresStore> {
        match self {
            Self::Sqlite(_) => None,
            Self::Postgres(store) => Some(store),
        }
    }

    pub async fn all(&self) -> Result<Vec<StoredRegistration>, StoreError> {
        match self {
            Self::Sqlite(store) => store.all().await,
            Self::Postgres(store) => store.all().await,
        }
    }

    /// Returns the new revision, or `None` if another server has taken the name and `replace` is
    /// not set.
    pub async fn put(
        &self,
        registration: &StoredRegistration,
        replace: bool,
    ) -> Result<Option<Revision>, StoreError> {
        match self {
            Self::Sqlite(store) => {
                let is_stored = store.put(registration, replace).await?;
                Ok(is_stored.then(Revision::default))
            }
            Self::Postgres(store) => store.put(registration, replace).await,
        }
    }

    /// With a `lease_id`, this leaves a registration that another server has just put in its place.
    pub async fn remove(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        match self {
            Self::Sqlite(store) => store.remove(name, lease_id).await,
            Self::Postgres(store) => store.remove(name, lease_id).await,
        }
    }
}
