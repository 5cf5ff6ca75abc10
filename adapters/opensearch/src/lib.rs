//! The adapter for an index of OpenSearch or Elasticsearch, called *the engine* here. It reads the
//! index's mapping, and sends the engine as much of each search as that mapping can answer.
//!
//! ```
//! use proxenos_adapter_api::{Condition, FieldLayout, Layout, Options, Role, Source};
//! use proxenos_adapter_api::{Test, TextMode};
//! use proxenos_adapter_net::{Access, Http};
//! use proxenos_adapter_opensearch::{OpenSearchSource, Settings};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # use std::io::{BufRead, BufReader, Write};
//! # let reply = r#"{"works": {"mappings": {"properties": {"title": {"type": "text"}}}}}"#;
//! # let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! # let url = format!("http://{}/", listener.local_addr()?).parse()?;
//! # std::thread::spawn(move || for mut stream in listener.incoming().flatten() {
//! #     BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
//! #     let head = "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nConnection: close";
//! #     write!(stream, "{head}\r\n\r\n{reply}").unwrap();
//! # });
//! // The index at `url` maps `title` as a text.
//! let http = Http::new(url, Access { max_reply_bytes: 1 << 20, ..Access::default() })?;
//! let settings = Settings::new(&mut Options::default());
//! let layout = Layout::new("maps", vec![FieldLayout::new("title")]);
//! let source = OpenSearchSource::open(http, &settings, &[layout]).await?;
//!
//! let test = Test::Text { mode: TextMode::Phrase, term: "old mill".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Score(1.0) };
//! let query = source.native_query(&condition).await?;
//! assert_eq!(query, r#"{"match_phrase":{"title":{"query":"old mill"}}}"#);
//! # Ok(())
//! # }
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # The modules
//!
//! - `mapping` reads the index's mapping, and `binding` finds the layout's fields in it.
//! - `translate` turns a condition into a `clause` of the query DSL. It leaves tests on words to
//!   `text`, and comparisons to `ranges`.
//! - `sort` and `facets` translate the rest of a request, on the doc values that `columns` finds.
//! - `source` puts a request together and reads the hits, and `client` sends it.
//! - `settings` has the source's options.

mod binding;
mod clause;
mod client;
mod columns;
mod facets;
mod mapping;
mod ranges;
mod settings;
mod sort;
mod source;
mod text;
mod translate;

pub use settings::Settings;
pub use source::OpenSearchSource;
