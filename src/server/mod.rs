//! The network server. It offers the mediator and its registry, or one source as an adapter.
//!
//! One port carries every protocol. A search passes through these modules in order:
//!
//! 1. [`listener`] takes the connection from [`connections`], with [`tls`] if that is configured.
//! 2. [`web`] routes the request and applies CORS.
//! 3. [`admission`] checks the rate limit and the search token, and [`bodies`] reads the body.
//! 4. [`budgets`] counts the time and memory of all that follows.
//! 5. [`service`] (gRPC), [`json`] or [`sru`] reads the request and calls the mediator.
//! 6. [`wire`] converts to and from protobuf. [`status`] and [`http_error`] convert errors.
//!
//! The [`registry`] and [`adapter`] services are gRPC only, and [`auth`] guards them.
//! [`operations`] has the probes and the metrics, and [`portal`] has the search page.

mod adapter;
mod admission;
mod auth;
mod bodies;
mod budgets;
mod connections;
mod http_error;
mod json;
mod lifecycle;
mod listener;
mod operations;
mod parameters;
mod portal;
mod registry;
mod service;
mod sru;
mod status;
mod stream;
mod tls;
mod web;
mod wire;

pub use adapter::OfferedSource;
pub use admission::AdmissionPolicy;
pub use lifecycle::Phase;
pub use listener::{Listener, ServeError};
pub use service::Service;
pub use status::QueryFault;
pub use web::Web;
pub use wire::is_complete;
