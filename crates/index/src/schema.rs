//! The tantivy schema for a layout. The names and the order of its fields are part of the stored
//! format.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_model::{Layout, ValueKind};
use tantivy::schema::{FAST, Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};

use crate::terms::TOKENIZER;

// Fast fields are opened by name.
pub(crate) const ORDER: &str = "order";
pub(crate) const OFFSET: &str = "offset";
pub(crate) const ID_ORDER: &str = "id_order";
pub(crate) const DISTANCE: &str = "distance";

/// The level of a record's document. An occurrence's level is the name of its group.
pub(crate) const RECORD_LEVEL: &str = "";

/// A term that every key field has if it has a value. No real key is empty.
pub(crate) const KEY_PRESENT: &str = "";

pub(crate) struct IndexSchema {
    pub tantivy: Schema,
    /// The layout's fields, by name.
    pub fields: HashMap<Arc<str>, IndexedField>,
    /// The layout's groups, by name.
    pub groups: HashMap<Arc<str>, IndexedGroup>,

    /// The record's id. Its occurrences have it too.
    pub id: Field,
    /// The id of the outermost record. All documents that have it are deleted together.
    pub root_id: Field,
    /// The record's global identifiers.
    pub identifiers: Field,
    /// [`RECORD_LEVEL`], or the name of a group.
    pub level: Field,
    /// Where the record starts in the record store.
    pub offset: Field,
    /// The record's position in its source, which breaks ties.
    pub order: Field,
    /// The record's id in a form that sorts, which breaks ties where sources are merged.
    pub id_order: Field,
    /// For an occurrence, how many documents back the enclosing document is.
    pub distance: Field,
}

pub(crate) struct IndexedField {
    /// Its position among the layout's fields.
    pub position: usize,
    pub field: Field,
    /// The level of the documents that have it.
    pub level: Arc<str>,
    /// Whether each value is one term, and not split into words.
    pub is_key: bool,
    /// For a controlled field, a second one that has each value as one term.
    pub whole_values: Option<Field>,
}

pub(crate) struct IndexedGroup {
    /// Its position among the layout's groups.
    pub position: usize,
    /// The level of the documents that enclose its occurrences.
    pub parent_level: Arc<str>,
}

impl IndexSchema {
    pub fn new(layout: &Layout) -> Self {
        let key_indexing = TextFieldIndexing::default().set_tokenizer("raw").set_fieldnorms(false);
        let key_options = TextOptions::default().set_indexing_options(key_indexing);
        let text_indexing = TextFieldIndexing::default()
            .set_tokenizer(TOKENIZER)
            .set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let text_options = TextOptions::default().set_indexing_options(text_indexing);

        let mut builder = Schema::builder();
        let mut fields = HashMap::new();
        for (position, field) in layout.fields.iter().enumerate() {
            let is_key = matches!(field.kind, ValueKind::Key { .. });
            let options = if is_key { &key_options } else { &text_options };
            let indexed = IndexedField {
                position,
                field: builder.add_text_field(&format!("f{position}"), options.clone()),
                level: level_of(&field.group),
                is_key,
                whole_values: (field.is_controlled && field.kind == ValueKind::Text)
                    .then(|| builder.add_text_field(&format!("w{position}"), key_options.clone())),
            };
            fields.insert(field.name.clone(), indexed);
        }
        let mut groups = HashMap::new();
        for (position, group) in layout.groups.iter().enumerate() {
            let parent_level = level_of(&group.group);
            groups.insert(group.name.clone(), IndexedGroup { position, parent_level });
        }
        Self {
            fields,
            groups,
            id: builder.add_text_field("id", key_options.clone()),
            root_id: builder.add_text_field("whole", key_options.clone()),
            identifiers: builder.add_text_field("identifiers", key_options.clone()),
            level: builder.add_text_field("level", key_options),
            offset: builder.add_u64_field(OFFSET, FAST),
            order: builder.add_u64_field(ORDER, FAST),
            id_order: builder.add_bytes_field(ID_ORDER, FAST),
            distance: builder.add_u64_field(DISTANCE, FAST),
            tantivy: builder.build(),
        }
    }
}

fn level_of(group: &Option<Arc<str>>) -> Arc<str> {
    group.clone().unwrap_or_else(|| RECORD_LEVEL.into())
}
