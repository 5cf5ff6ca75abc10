//! The adapter for a SPARQL 1.1 endpoint that holds CIDOC CRM data.
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! ```
//! use std::time::Duration;
//!
//! use proxenos_adapter_api::{Condition, GraphPattern, Request, Source};
//! use proxenos_adapter_net::{Access, Http};
//! use proxenos_adapter_sparql::{Settings, SparqlSource};
//!
//! # /// Starts a stand-in for an endpoint, which answers every query with the same solutions.
//! # fn start_endpoint() -> std::io::Result<String> {
//! #     use std::io::{BufRead, BufReader, Write};
//! #     let body = r#"{"results": {"bindings": [
//! #         {"term": {"type": "uri", "value": "urn:crm:E22"}},
//! #         {"node": {"type": "uri", "value": "urn:work:1"}},
//! #         {"total": {"type": "literal", "value": "1"}}]}}"#;
//! #     let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! #     let url = format!("http://{}/sparql", listener.local_addr()?);
//! #     std::thread::spawn(move || {
//! #         for mut stream in listener.incoming().flatten() {
//! #             BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
//! #             let _ = write!(stream, "HTTP/1.0 200 OK\r\n\r\n{body}");
//! #         }
//! #     });
//! #     Ok(url)
//! # }
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let url = start_endpoint()?;
//! let access = Access { max_reply_bytes: 1 << 20, max_concurrent: 1, ..Access::default() };
//! let http = Http::new(url.parse()?, access)?;
//! let source = SparqlSource::open(http, &Settings::default(), &[], Duration::from_secs(5)).await?;
//!
//! let pattern = GraphPattern::IsA(vec!["urn:crm:E22".into()]);
//! let response = source.search(Request::new(Condition::Pattern(pattern), 10)).await?;
//!
//! assert_eq!(response.native_query, "SELECT DISTINCT ?node WHERE { ?node a <urn:crm:E22> . }");
//! assert_eq!(response.hits[0].record.id, "urn:work:1");
//! # Ok(())
//! # }
//! ```
//!
//! The adapter knows nothing of the CRM. It lists the classes and properties that the endpoint
//! uses, and the mediator expands each CRM path into a graph pattern of those. The adapter writes
//! that pattern as one SELECT for each page. It uses no store's extensions, and so no text index.
//!
//! # The modules, in reading order
//!
//! - `endpoint` speaks the protocol: it sends a query and parses the solutions.
//! - `terms` finds out which classes and properties the endpoint uses.
//! - `syntax` writes IRIs, strings and unions, and escapes what a user has typed.
//! - `filter` writes a test on a literal as an expression.
//! - `pattern` writes a graph pattern as triples and filters.
//! - `query` writes the SELECT for a page, and `records` makes records of its solutions.
//! - `source` puts these together.
//!
//! The examples in the comments shorten IRIs to their last part, as in `<P102>`.

mod endpoint;
mod filter;
mod pattern;
mod query;
mod records;
mod settings;
mod source;
mod syntax;
mod terms;

pub use settings::Settings;
pub use source::SparqlSource;
