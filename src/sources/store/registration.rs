//! A registration as a store holds it.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::error::StoreFault;
use crate::sources::definition::SourceConfig;

#[derive(Clone, Debug, PartialEq)]
pub struct StoredRegistration {
    pub definition: StoredDefinition,
    /// 0, with an empty id, for a source that is kept until it is removed.
    pub lease_seconds: u32,
    pub lease_id: String,
    pub revision: Revision,
}

/// A shared store gives a registration a new revision at each change. In a file it is always 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Revision(pub(super) i64);

/// A source's definition as plain text, with an empty string for what is not given.
///
/// Its JSON is a part of registry format 1. A server refuses a member that it does not know, and
/// servers of two releases may share a store, so a new field needs a new format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct proxenos.v1.SourceDefinition")]
pub struct StoredDefinition {
    pub name: String,
    pub location: String,
    pub schema: String,
    pub rules: String,
    pub publish: Vec<String>,
    pub options: BTreeMap<String, String>,
}

impl From<&SourceConfig> for StoredDefinition {
    fn from(config: &SourceConfig) -> Self {
        Self {
            name: config.name.clone(),
            location: config.address.location(),
            schema: config.schema.clone().unwrap_or_default(),
            rules: config.rules.clone().unwrap_or_default(),
            publish: config.publish.clone(),
            options: config.options.clone(),
        }
    }
}

impl From<StoredDefinition> for SourceConfig {
    fn from(stored: StoredDefinition) -> Self {
        let unless_empty = |text: String| if text.is_empty() { None } else { Some(text) };
        let mut config = Self::from_location(&stored.name, &stored.location, Path::new(""));
        config.schema = unless_empty(stored.schema);
        config.rules = unless_empty(stored.rules);
        config.publish = stored.publish;
        config.options.extend(stored.options);
        config
    }
}

/// The columns `name`, `definition`, `lease_seconds`, `lease_id` and `revision`.
pub(super) type Row = (String, String, i64, String, i64);

impl StoredRegistration {
    pub(super) fn from_row(row: Row) -> Result<Self, StoreFault> {
        let (name, json, lease_seconds, lease_id, revision) = row;
        Ok(Self {
            definition: serde_json::from_str(&json)
                .map_err(|cause| StoreFault::Damaged { name, cause })?,
            lease_seconds: lease_seconds.try_into().unwrap_or(u32::MAX),
            lease_id,
            revision: Revision(revision),
        })
    }
}

#[cfg(test)]
mod tests {
    use proxenos_proto::v1::SourceDefinition;

    use super::*;

    /// The first release stored the protobuf message's JSON, and reads it with that type.
    #[test]
    fn a_definition_is_stored_as_the_first_release_stored_it() {
        let full = r#"{"name":"a","location":"/b","schema":"c","rules":"d\n","publish":["e"],
                       "options":{"f":"g"}}"#;
        for json in [full, r#"{"name":"a"}"#] {
            let stored: StoredDefinition = serde_json::from_str(json).unwrap();
            let message: SourceDefinition = serde_json::from_str(json).unwrap();
            assert_eq!(
                serde_json::to_string(&stored).unwrap(),
                serde_json::to_string(&message).unwrap()
            );
        }
        for damaged in [r#"{"nome":"a"}"#, r#"{"name":1}"#, "7", "{"] {
            assert_eq!(
                serde_json::from_str::<StoredDefinition>(damaged).unwrap_err().to_string(),
                serde_json::from_str::<SourceDefinition>(damaged).unwrap_err().to_string()
            );
        }
    }
}
