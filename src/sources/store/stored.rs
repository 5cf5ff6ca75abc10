//! A registration as a store has it, and why a store failed.

use proxenos_proto::v1 as proto;

#[derive(Debug, thiserror::Error)]
#[error("the registry {place}: {cause}")]
pub struct StoreError {
    pub(super) place: String,
    pub(super) cause: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    pub definition: proto::SourceDefinition,
    /// 0, and no id, for a source that is kept for good.
    pub lease_seconds: u32,
    pub lease_id: String,
    /// In a shared store, another for each change of it.
    pub revision: i64,
}

/// Its name, definition, lease and revision.
pub(super) type Row = (String, String, i64, String, i64);

impl TryFrom<Row> for Stored {
    type Error = String;

    fn try_from((name, definition, seconds, lease_id, revision): Row) -> Result<Self, String> {
        let definition = serde_json::from_str(&definition)
            .map_err(|cause| format!("the definition of `{name}` is damaged: {cause}"))?;
        Ok(Self {
            definition,
            lease_seconds: seconds.try_into().unwrap_or(u32::MAX),
            lease_id,
            revision,
        })
    }
}
