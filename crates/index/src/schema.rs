//! The tantivy schema for a layout. The names and the order of its fields are part of the stored
//! format.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_model::{Layout, ValueKind, Zone};
use tantivy::schema::{FAST, Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};

use crate::terms::TOKENIZER;

/// The name under which the tokenizer of bags is registered.
pub(crate) const BAG_TOKENIZER: &str = "proxenos-bag";

// Fast fields are opened by name.
pub(crate) const ORDER: &str = "order";
pub(crate) const OFFSET: &str = "offset";
pub(crate) const ID_ORDER: &str = "id_order";
pub(crate) const DISTANCE: &str = "distance";
pub(crate) const ZONE_LENGTHS: &str = "zone_lengths";
pub(crate) const PARTS: &str = "parts";

/// The level of a record's document. An occurrence's level is the name of its group.
pub(crate) const RECORD_LEVEL: &str = "";

/// A term that every key field has if it has a value. No real key is empty.
pub(crate) const KEY_PRESENT: &str = "";

pub(crate) struct IndexSchema {
    pub tantivy: Schema,
    /// The layout's fields, by name.
    pub fields: HashMap<Arc<str>, IndexedField>,
    /// The zone of each of them, by its number in the tantivy schema.
    pub zones: Vec<Zone>,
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
    pub text: TextFields,
}

/// The fields for typed text. Only a record's own document has them.
#[derive(Clone, Copy)]
pub(crate) struct TextFields {
    pub bag: Field,
    pub keys: Field,
    pub completions: Field,
    /// The length of each zone of the bag.
    pub lengths: Field,
    /// How many of the orders after the record's own are those of its parts.
    pub parts: Field,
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
        let bag_indexing = text_indexing.clone().set_tokenizer(BAG_TOKENIZER).set_fieldnorms(false);
        let bag_options = TextOptions::default().set_indexing_options(bag_indexing);
        let text_options = TextOptions::default().set_indexing_options(text_indexing);

        let mut builder = Schema::builder();
        let mut fields = HashMap::new();
        let mut zones = Vec::new();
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
            let last = indexed.whole_values.unwrap_or(indexed.field);
            zones.resize(last.field_id() as usize + 1, layout.zones.of(&field.name));
            fields.insert(field.name.clone(), indexed);
        }
        let mut groups = HashMap::new();
        for (position, group) in layout.groups.iter().enumerate() {
            let parent_level = level_of(&group.group);
            groups.insert(group.name.clone(), IndexedGroup { position, parent_level });
        }
        Self {
            fields,
            zones,
            groups,
            id: builder.add_text_field("id", key_options.clone()),
            root_id: builder.add_text_field("whole", key_options.clone()),
            identifiers: builder.add_text_field("identifiers", key_options.clone()),
            level: builder.add_text_field("level", key_options.clone()),
            offset: builder.add_u64_field(OFFSET, FAST),
            order: builder.add_u64_field(ORDER, FAST),
            id_order: builder.add_bytes_field(ID_ORDER, FAST),
            distance: builder.add_u64_field(DISTANCE, FAST),
            text: TextFields {
                bag: builder.add_text_field("bag", bag_options),
                keys: builder.add_text_field("text_keys", key_options.clone()),
                completions: builder.add_text_field("completions", key_options),
                lengths: builder.add_u64_field(ZONE_LENGTHS, FAST),
                parts: builder.add_u64_field(PARTS, FAST),
            },
            tantivy: builder.build(),
        }
    }
}

fn level_of(group: &Option<Arc<str>>) -> Arc<str> {
    group.clone().unwrap_or_else(|| RECORD_LEVEL.into())
}
