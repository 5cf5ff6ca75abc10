//! Adapters that an embedding program supplies.

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};

use super::context::OpenContext;
use super::factory::{AdapterFactory, OpenedAdapter};
use super::location::Located;
use crate::sources::definition::Address;
use crate::sources::spec::Target;

pub struct InProcessFactory;

#[async_trait]
impl AdapterFactory for InProcessFactory {
    fn schemes() -> &'static [&'static str] {
        &[]
    }

    fn locate(address: &Address) -> Located {
        let Address::InProcess(constructor) = address else { return None };
        Some(Ok(Target::InProcess(constructor.clone())))
    }

    fn configure(_: &mut Options) -> Result<Self, OptionError> {
        Ok(Self)
    }

    fn protocol(&self) -> &'static str {
        "in-process"
    }

    /// The definition has named the schema, so there is one layout.
    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        let Target::InProcess(constructor) = &context.spec.target else {
            return Err(SourceError::Invalid("it is not in this process".into()));
        };
        let adapter = (constructor.0)(&context.layouts[0]);
        Ok(OpenedAdapter::new(adapter, context.crosswalk(0)))
    }
}
