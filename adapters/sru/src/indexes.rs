//! Chooses the server's index for each field of a layout.
//!
//! A field uses the first of these that exists:
//!
//! 1. The index that the settings give it.
//! 2. A listed index that its crosswalk names. By default that is `SCHEMA.FIELD`, as in `dc.title`.
//! 3. A listed index with that name in another context set, such as `alma.title`.
//! 4. The index of a field that it refines: `dc.date` for `created`.
//! 5. The index of all fields.
//!
//! The last two also search other fields, so their hits must be rechecked.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_adapter_api::{FieldLayout, Layout, SourceError, ValueKind};

use crate::explain::{Index, ServerInfo, is_index_name};
use crate::settings::Settings;

/// CQL's standard name for the index that a bare term searches.
pub(crate) const SERVER_CHOICE: &str = "cql.serverChoice";
/// CQL's standard names for the index of record ids.
const ID_INDEXES: [&str; 2] = ["rec.id", "rec.identifier"];

pub(crate) struct Indexes {
    /// The indexes that search one field and no other, by the name of the field.
    dedicated: HashMap<Arc<str>, Index>,
    /// The index of all fields.
    pub any: Index,
    pub id: Option<Index>,
    /// The field whose words start a [synthetic id](crate::synthetic_id).
    pub anchor_field: Option<Arc<str>>,
}

impl Indexes {
    pub fn new(
        layout: &Layout,
        server: &ServerInfo,
        settings: &Settings,
    ) -> Result<Self, SourceError> {
        let mut dedicated = HashMap::new();
        for field in layout.fields.iter().filter(|field| !field.hidden) {
            if let Some(index) = default_index(field, layout, server) {
                dedicated.insert(field.name.clone(), index);
            }
        }
        for (field, index) in &settings.indexes {
            dedicated.insert(layout.field(field)?.name.clone(), named_index(index, server)?);
        }
        let any = named_index(settings.any_index.as_deref().unwrap_or(SERVER_CHOICE), server)?;
        let id = match &settings.id_index {
            Some(name) => Some(named_index(name, server)?),
            None => ID_INDEXES.into_iter().find_map(|name| server.index(name)).cloned(),
        };
        let anchor_field = layout
            .fields
            .iter()
            .find(|field| field.kind == ValueKind::Text && dedicated.contains_key(&field.name))
            .map(|field| field.name.clone());
        Ok(Self { dedicated, any, id, anchor_field })
    }

    /// Whether the field has an index that searches nothing else.
    pub fn has_dedicated(&self, field: &FieldLayout) -> bool {
        self.dedicated.contains_key(&field.name)
    }

    /// The narrowest index that covers the field.
    pub fn for_field(&self, field: &FieldLayout, layout: &Layout) -> &Index {
        std::iter::successors(Some(field), |field| layout.field(field.refines.as_ref()?).ok())
            .find_map(|field| self.dedicated.get(&field.name))
            .unwrap_or(&self.any)
    }
}

/// The field's dedicated index if the settings name none.
fn default_index(field: &FieldLayout, layout: &Layout, server: &ServerInfo) -> Option<Index> {
    // If the server lists no indexes, only one that the crosswalk names is worth trying.
    if server.indexes.is_empty() {
        return field.indexes.first().map(|name| Index::unlisted(name));
    }
    let default_name = [format!("{}.{}", layout.name, field.name)];
    let names = if field.indexes.is_empty() { &default_name[..] } else { &field.indexes };
    let in_any_context_set = |name: &String| {
        let name = without_prefix(name);
        server.indexes.iter().find(|index| without_prefix(&index.name).eq_ignore_ascii_case(name))
    };
    let exact = names.iter().find_map(|name| server.index(name));
    exact.or_else(|| names.iter().find_map(in_any_context_set)).cloned()
}

/// The index called `name`, whether or not the server lists it.
fn named_index(name: &str, server: &ServerInfo) -> Result<Index, SourceError> {
    if !is_index_name(name) {
        return Err(SourceError::Invalid(format!("`{name}` is no name of an index")));
    }
    Ok(server.index(name).cloned().unwrap_or_else(|| Index::unlisted(name)))
}

fn without_prefix(name: &str) -> &str {
    name.split_once('.').map_or(name, |(_, rest)| rest)
}
