//! SQLite, PostgreSQL and MySQL databases.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_sql::{Address as Database, Settings, SqlSource};
use proxenos_formats::Location;

use super::context::OpenContext;
use super::factory::{AdapterFactory, OpenedAdapter};
use super::location::{Located, UrlParts};
use crate::sources::definition::Address;
use crate::sources::spec::Target;

const SQLITE_MAGIC: [u8; 16] = *b"SQLite format 3\0";
/// The default of `scan_limit` for the adapter's own scans. It is above the mediator's, because the
/// database sends only one short row for each distinct value.
const VALUE_SCAN_LIMIT: usize = 20_000;

pub struct SqlFactory(Settings);

#[async_trait]
impl AdapterFactory for SqlFactory {
    fn schemes() -> &'static [&'static str] {
        &["postgres", "mysql", "sqlite"]
    }

    fn locate(address: &Address) -> Located {
        match address {
            Address::Sqlite(path) => Some(Ok(Target::Sqlite(path.clone()))),
            Address::Files(Location::Path(path)) if is_sqlite_file(path) => {
                Some(Ok(Target::Sqlite(path.clone())))
            }
            _ => {
                let url = UrlParts::of(address)?;
                match url.protocol_and_transport() {
                    ("", "postgres" | "postgresql") => Some(url.target("postgres", Some(5432))),
                    ("", "mysql" | "mariadb") => Some(url.target("mysql", Some(3306))),
                    _ => None,
                }
            }
        }
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self(Settings::new(options)))
    }

    fn protocol(&self) -> &'static str {
        "SQL"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        let database = match &context.spec.target {
            Target::Sqlite(path) => Database::Sqlite(path.clone()),
            Target::Url(url) if url.scheme() == "mysql" => Database::MySql(url.clone()),
            _ => Database::Postgres(context.url()?.clone()),
        };
        let access = context.access.clone();
        let scan_limit = context.spec.options.scan_limit_or(VALUE_SCAN_LIMIT);
        let opening = SqlSource::open(&database, access, &self.0, &context.layouts, scan_limit);
        let source = context.with_timeout(opening).await?;
        let crosswalk = context.crosswalk(source.layout());
        Ok(OpenedAdapter::new(Arc::new(source), crosswalk))
    }

    fn is_database(&self) -> bool {
        true
    }
}

fn is_sqlite_file(path: &Path) -> bool {
    let mut start = [0; SQLITE_MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == SQLITE_MAGIC
}
