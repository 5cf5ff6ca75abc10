//! The tantivy schema for a layout.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_model::{Layout, ValueKind};
use tantivy::schema::{FAST, Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};

use crate::terms::TOKENIZER;

pub(crate) const ORDER: &str = "order";
pub(crate) const OFFSET: &str = "offset";
pub(crate) const ID_ORDER: &str = "id_order";
pub(crate) const DISTANCE: &str = "distance";

/// The level of a record's own document. An occurrence's is its group's name.
pub(crate) const RECORD_LEVEL: &str = "";

/// A term of every key field that has a value. No key is empty.
pub(crate) const KEY_PRESENT: &str = "";

pub(crate) struct Fields {
    pub schema: Schema,
    pub id: Field,
    /// The id of the outermost record, on every document that goes when that record does.
    pub whole: Field,
    pub level: Field,
    /// Where the record itself is, in the file of records.
    pub offset: Field,
    /// A record's place in the files, which breaks ties.
    pub order: Field,
    /// Its id in a form that sorts, which breaks them where sources are merged.
    pub id_order: Field,
    /// Its global identifiers.
    pub identifiers: Field,
    /// For an occurrence, how many documents back the enclosing one is.
    pub distance: Field,
    pub layout: HashMap<Arc<str>, LayoutField>,
    pub groups: HashMap<Arc<str>, LayoutGroup>,
}

pub(crate) struct LayoutGroup {
    pub position: usize,
    /// The level that it repeats in.
    pub level: Arc<str>,
}

pub(crate) struct LayoutField {
    pub position: usize,
    pub field: Field,
    pub level: Arc<str>,
    pub is_key: bool,
}

impl Fields {
    pub fn new(layout: &Layout) -> Self {
        let indexed = |indexing| TextOptions::default().set_indexing_options(indexing);
        let key = indexed(TextFieldIndexing::default().set_tokenizer("raw").set_fieldnorms(false));
        let text = indexed(
            TextFieldIndexing::default()
                .set_tokenizer(TOKENIZER)
                .set_index_option(IndexRecordOption::WithFreqsAndPositions),
        );
        let level = |group: &Option<Arc<str>>| group.clone().unwrap_or_else(|| RECORD_LEVEL.into());
        let mut schema = Schema::builder();
        let fields = layout.fields.iter().enumerate().map(|(i, field)| {
            let is_key = matches!(field.kind, ValueKind::Key { .. });
            let options = if is_key { key.clone() } else { text.clone() };
            let indexed = schema.add_text_field(&format!("f{i}"), options);
            (
                field.name.clone(),
                LayoutField { position: i, field: indexed, level: level(&field.group), is_key },
            )
        });
        Self {
            layout: fields.collect(),
            groups: layout
                .groups
                .iter()
                .enumerate()
                .map(|(position, g)| {
                    (g.name.clone(), LayoutGroup { position, level: level(&g.group) })
                })
                .collect(),
            id: schema.add_text_field("id", key.clone()),
            whole: schema.add_text_field("whole", key.clone()),
            identifiers: schema.add_text_field("identifiers", key.clone()),
            level: schema.add_text_field("level", key),
            offset: schema.add_u64_field(OFFSET, FAST),
            order: schema.add_u64_field(ORDER, FAST),
            id_order: schema.add_bytes_field(ID_ORDER, FAST),
            distance: schema.add_u64_field(DISTANCE, FAST),
            schema: schema.build(),
        }
    }
}
