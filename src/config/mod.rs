//! The configuration: a TOML file, to which the command line or a program adds.

mod demo;
mod error;
mod file;
mod settings;

pub use demo::demo_vocabularies;
pub use error::ConfigError;
pub use settings::{Config, ConnectionLimits, Tls};
