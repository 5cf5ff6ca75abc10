//! What the adapters share to reach a source over the network.
//!
//! This crate is an internal part of Proxenos, and not a stable API.
//!
//! ```
//! use proxenos_adapter_net::{Hosts, Xml, redacted};
//!
//! let url = "https://sru.museum.example/?wskey=abc".parse()?;
//! let hosts = Hosts::new(&["*.museum.example".into()])?;
//! assert!(hosts.admit(&url).is_ok());
//! assert_eq!(redacted(&url), "https://sru.museum.example/?wskey=***");
//!
//! // The record is not well formed, and the envelope can still be read.
//! let reply = Xml::parse("<reply><data>1 < 2</data><total>1</total></reply>", "data")?;
//! assert_eq!(reply.root().child_text("total").as_deref(), Some("1"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # The modules
//!
//! - `access`: the credentials and limits of one source, as an [`Access`].
//! - `hosts`: the list of [`Hosts`] that a source may reach.
//! - `secret`: a [`Secret`], and how to keep one out of messages.
//! - `http`: an [`Http`] client that keeps to an `Access`. `reply` reads what it gets back.
//! - `xml`: a tolerant reader of a protocol's [`Xml`] envelope.

mod access;
mod hosts;
mod http;
mod reply;
mod secret;
mod xml;

pub use access::Access;
pub use hosts::{BadHost, HostNotAllowed, Hosts};
pub use http::Http;
pub use reply::{HttpError, Reply};
pub use secret::{Credentials, Secret, redacted, root_cause};
pub use xml::{Element, Xml};
