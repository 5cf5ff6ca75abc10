//! The adapter for SRU 1.1, 1.2 and 2.0. It translates conditions into CQL, in the indexes that the
//! server lists. A server matches words by its own rules, so no answer counts as exact.
//!
//! ```
//! use proxenos_adapter_api::{Condition, FieldLayout, Layout, Options, Role, Source};
//! use proxenos_adapter_api::{Test, TextMode};
//! use proxenos_adapter_net::{Access, Http};
//! use proxenos_adapter_sru::{Settings, SruSource};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # use std::io::{BufRead, BufReader, Write};
//! # let reply = "<explain><index><map><name set='dc'>title</name></map></index></explain>";
//! # let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! # let url = format!("http://{}/", listener.local_addr()?).parse()?;
//! # std::thread::spawn(move || for mut stream in listener.incoming().flatten() {
//! #     BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
//! #     let head = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nConnection: close";
//! #     write!(stream, "{head}\r\n\r\n{reply}").unwrap();
//! # });
//! // The server at `url` lists the index `dc.title`.
//! let http = Http::new(url, Access { max_reply_bytes: 1 << 20, ..Access::default() })?;
//! let settings = Settings::new(&mut Options::default())?;
//! let layout = Layout::new("maps", vec![FieldLayout::new("title")]);
//! let source = SruSource::open(http, &settings, &[layout]).await?;
//!
//! let test = Test::Text { mode: TextMode::All, term: "sea map".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Filter };
//! assert_eq!(source.native_query(&condition).await?, r#"dc.title all "sea map""#);
//! # Ok(())
//! # }
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # The modules
//!
//! - `protocol` negotiates a `version` with the server, and sends the requests.
//! - `explain` reads what the server says about itself, and `settings` what the user says.
//! - `indexes` chooses an index for each field.
//! - `translate` turns a condition into a query, whose text `cql` builds.
//! - `response` reads a page of results, and `diagnostic` the server's errors.
//! - `source` pages through the results. A record without an id gets one from `synthetic_id`.

mod cql;
mod diagnostic;
mod explain;
mod indexes;
mod protocol;
mod response;
mod settings;
mod source;
mod synthetic_id;
mod translate;
mod version;

pub use settings::Settings;
pub use source::SruSource;
