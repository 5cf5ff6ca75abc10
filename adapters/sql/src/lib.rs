//! The adapter for SQLite, PostgreSQL, MySQL and MariaDB. It searches tables and views in place.
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! ```
//! use proxenos_adapter_api::{
//!     Condition, FieldLayout, Layout, Request, Role, Source, Test, TextMode,
//! };
//! use proxenos_adapter_net::Access;
//! use proxenos_adapter_sql::{Address, Settings, SqlSource};
//! use sqlx::ConnectOptions;
//! use sqlx::sqlite::SqliteConnectOptions;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("museum.db");
//! let options = SqliteConnectOptions::new().filename(&path).create_if_missing(true);
//! let statements = "CREATE TABLE works (id integer PRIMARY KEY, title text);
//!     INSERT INTO works VALUES (1, 'Harbour map'), (2, 'The Musée at night')";
//! sqlx::raw_sql(statements).execute(&mut options.connect().await?).await?;
//!
//! let layouts = [Layout::new("maps", vec![FieldLayout::new("title")])];
//! let access = Access { max_reply_bytes: 1 << 20, ..Access::default() };
//! let address = Address::Sqlite(path);
//! let source = SqlSource::open(&address, access, &Settings::default(), &layouts, 1000).await?;
//!
//! let test = Test::Text { mode: TextMode::All, term: "musee".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Filter };
//! let response = source.search(Request::new(condition, 10)).await?;
//!
//! assert_eq!(response.total.value, 1);
//! assert_eq!(response.hits[0].record.id, "2");
//! assert!(response.native_query.contains("REGEXP ⟨words: musee⟩"));
//! # Ok(())
//! # }
//! ```
//!
//! # How a search runs
//!
//! A row and the rows joined to it form a tree, and a layout's selectors walk that tree as they
//! would walk XML. A selector becomes joins, and a test on a value is *pushed down*: it becomes
//! SQL that gives the same result as the mediator would.
//!
//! SQL cannot decide every test, such as whether `c.1801–10` is before 1820. A *lookup* then
//! fetches the distinct undecided values, the adapter tests them, and the main statement lists
//! those that pass. So every condition is exact, even under `not`, and counting, sorting and paging
//! stay in the database.
//!
//! # The modules, in reading order
//!
//! - `dialect` has what differs between the databases, and `fragment` has SQL with parameters.
//! - `database` connects, runs statements and cancels them.
//! - `tables` describes the tables, and the tree that they form.
//! - `bind` matches a layout and the `settings` to those tables when a source is opened.
//! - `compile` turns selectors, conditions, sort keys and facets into SQL.
//! - `records` fetches the joined rows of a page and builds its records.
//! - `plan` puts the statements of a request together, and `source` runs them.
//!
//! The examples in the comments leave out quotes and casts to text, and show a parameter between
//! ⟨ and ⟩, as `explain` does. They use these tables:
//!
//! ```text
//! works (id, title, made)     links (work, person, role)     people (id, name)
//!
//! table works
//! join links on work = id
//! join people in links on id = person
//! ```

mod bind;
mod compile;
mod database;
mod dialect;
mod fragment;
mod plan;
mod records;
mod settings;
mod source;
mod tables;

pub use database::Address;
pub use settings::Settings;
pub use source::SqlSource;
