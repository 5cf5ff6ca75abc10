//! A schema, as someone who writes queries needs to know it.

use proxenos_mapping::path::ValueType;

pub struct SchemaInfo {
    pub name: String,
    pub title: String,
    /// Its searchable fields, in the order of its crosswalk.
    pub fields: Vec<SchemaFieldInfo>,
}

pub struct SchemaFieldInfo {
    pub name: String,
    /// What to write in a query: `dccap.title`.
    pub index: String,
    pub label: String,
    pub value_type: ValueType,
    /// What it asks, in CRM terms.
    pub paths: Vec<String>,
    /// The relations that it falls back to.
    pub relations: Vec<String>,
    /// The field of the same schema that it refines.
    pub refines: Option<String>,
}
