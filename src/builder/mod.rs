//! Builds a mediator from its sources.
//!
//! `assembly` turns a configuration into a mediator, and the command line uses it too. The other
//! modules are the public API on top of it.

mod assembly;
mod definition;
mod error;
mod mediator_builder;

pub(crate) use assembly::{Assembly, AssemblyError, UnopenedMediator, load_schemas};
pub use definition::SourceDefinition;
pub use error::BuildError;
pub use mediator_builder::MediatorBuilder;
