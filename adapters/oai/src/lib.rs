//! The adapter for OAI-PMH 2.0. The protocol has no search, so the adapter harvests a repository to
//! disk, and the embedded index searches the harvest.
//!
//! ```
//! use proxenos_adapter_api::selector::Selector;
//! use proxenos_adapter_api::{Condition, FieldLayout, Layout, Options, Request, Source};
//! use proxenos_adapter_net::{Access, Http};
//! use proxenos_adapter_oai::{Freshness, HarvestLocation, HarvestSource, Settings};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # use std::io::{BufRead, BufReader, Write};
//! # let reply = "<OAI-PMH><Identify/><ListRecords><record>\
//! #     <header><identifier>oai:museum:1</identifier></header>\
//! #     <metadata><dc><title>Harbour jug</title></dc></metadata>\
//! #     </record></ListRecords></OAI-PMH>";
//! # let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! # let url = format!("http://{}/", listener.local_addr()?).parse()?;
//! # std::thread::spawn(move || for mut stream in listener.incoming().flatten() {
//! #     BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
//! #     let head = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nConnection: close";
//! #     write!(stream, "{head}\r\n\r\n{reply}").unwrap();
//! # });
//! // The repository at `url` has one record.
//! let http = Http::new(url, Access { max_reply_bytes: 1 << 20, ..Access::default() })?;
//! let settings = Settings::new(&mut Options::default());
//! let fields = vec![FieldLayout::new("title")];
//! let mut layout = Layout::new("maps", fields);
//! layout.records = Selector::child("dc");
//! let layouts = [layout];
//! // Without a data folder, the harvest is not kept.
//! let location = HarvestLocation { data_dir: None, url: "", login: "", variant: "" };
//! let source = HarvestSource::open(&http, &settings, &layouts, location, Freshness::Full).await?;
//!
//! let hits = source.search(Request::new(Condition::TRUE, 10)).await?.hits;
//! assert_eq!(hits[0].record.id, "oai:museum:1");
//! assert_eq!(hits[0].record.content.values("title")[0].text, "Harbour jug");
//! # Ok(())
//! # }
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # The modules
//!
//! - `source` decides whether a harvest is due, and opens the index.
//! - `harvest` decides what to fetch, within the user's `settings`.
//! - `client` speaks the protocol, and `retry` says when a failed request is repeated.
//! - `store` keeps the fetched pages on disk, in the folder that `location` names.
//! - `pages` notices a stored page that is damaged.

mod client;
mod harvest;
mod location;
mod pages;
mod retry;
mod settings;
mod source;
mod store;

pub use harvest::Freshness;
pub use location::HarvestLocation;
pub use settings::Settings;
pub use source::HarvestSource;
