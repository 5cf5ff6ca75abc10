//! Keeps registrations, so that one that was acknowledged outlives any crash.

mod file;
mod shared;
mod stored;

use std::path::Path;

pub use shared::Shared;
pub use stored::{StoreError, Stored};

pub enum Store {
    /// One server's.
    File(file::File),
    Shared(Box<Shared>),
}

impl Store {
    /// Whether `place` names PostgreSQL, and not a file.
    pub fn is_shared(place: &str) -> bool {
        ["postgres://", "postgresql://"].iter().any(|scheme| place.starts_with(scheme))
    }

    /// Nothing is opened yet.
    pub fn new(place: &Path) -> Result<Self, StoreError> {
        match place.to_str().filter(|place| Self::is_shared(place)) {
            Some(url) => Shared::new(url).map(|shared| Self::Shared(Box::new(shared))),
            None => Ok(Self::File(file::File::new(place))),
        }
    }

    pub async fn all(&self) -> Result<Vec<Stored>, StoreError> {
        match self {
            Self::File(file) => file.all().await,
            Self::Shared(shared) => shared.all().await,
        }
    }

    /// Returns its revision; `None` if another server has taken the name, and it may not `replace`.
    pub async fn put(&self, stored: &Stored, replace: bool) -> Result<Option<i64>, StoreError> {
        match self {
            Self::File(file) => file.put(stored).await.map(|()| Some(0)),
            Self::Shared(shared) => shared.put(stored, replace).await,
        }
    }

    /// With a `lease_id`, a registration that another server has just put in its place stays.
    pub async fn remove(&self, name: &str, lease_id: &str) -> Result<(), StoreError> {
        match self {
            Self::File(file) => file.remove(name).await,
            Self::Shared(shared) => shared.remove(name, lease_id).await,
        }
    }
}
