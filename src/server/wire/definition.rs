//! The message that defines a source.

use proxenos_proto::v1 as proto;

use crate::sources::{SourceConfig, StoredDefinition};

impl SourceConfig {
    /// As it is sent to a server's registry.
    pub fn definition(&self) -> proto::SourceDefinition {
        let StoredDefinition { name, location, schema, rules, publish, options } = self.into();
        let options = options.into_iter().collect();
        proto::SourceDefinition { name, location, schema, rules, publish, options }
    }

    /// As it may be shown, with no password or key.
    pub fn public_definition(&self) -> proto::SourceDefinition {
        proto::SourceDefinition { location: self.address.redacted_location(), ..self.definition() }
    }
}

impl From<proto::SourceDefinition> for SourceConfig {
    fn from(message: proto::SourceDefinition) -> Self {
        let proto::SourceDefinition { name, location, schema, rules, publish, options } = message;
        let options = options.into_iter().collect();
        StoredDefinition { name, location, schema, rules, publish, options }.into()
    }
}
