//! Both ends of the gRPC service `SourceAdapter`. [`RemoteSource`] makes a source of an adapter in
//! another process, and [`AdapterService`] offers any source as such an adapter.
//!
//! A client opens a [`Channel`], asks for the adapter's [`Introduction`], and opens the source with
//! the layout of that schema:
//!
//! ```
//! use proxenos_adapter_api::{Layout, SourceError};
//! use proxenos_adapter_net::Access;
//! use proxenos_adapter_remote::{Channel, Introduction, RemoteSource};
//!
//! async fn open(url: &str, dublin_core: Layout) -> Result<RemoteSource, SourceError> {
//!     let access = Access { max_reply_bytes: 1 << 20, ..Access::default() };
//!     let channel = Channel::new(&url.parse().unwrap(), access)?;
//!     match channel.introduction().await? {
//!         Introduction::Graph => RemoteSource::open_graph(channel).await,
//!         Introduction::Schema(name) if name == "dc" => {
//!             RemoteSource::open(channel, dublin_core).await
//!         }
//!         _ => Err(SourceError::Unsupported("this schema".into())),
//!     }
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() {
//! // The URL is checked before anything is sent.
//! let error = open("grpc://localhost", Layout::default()).await.err();
//! let cause = "an adapter's URL needs a host and a port";
//! assert_eq!(error, Some(SourceError::Invalid(cause.into())));
//! # }
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API. The stable part is the service's
//! definition, in `proxenos-proto`.
//!
//! # The modules
//!
//! - `channel` connects to an adapter, and `source` searches it.
//! - `service` is the other end.
//! - `wire` converts the contract's types to protobuf messages and back.
//! - `trace` carries a trace from one process to the next.

mod channel;
mod service;
mod source;
mod trace;
mod wire;

pub use channel::{Channel, Introduction};
pub use service::{AdapterService, Offer, caller_timeout};
pub use source::RemoteSource;
pub use trace::continue_trace;
