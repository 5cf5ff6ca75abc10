//! Selects the columns that a field's value is made from, and reads the value from their cells.
//!
//! The readers' own code reads the cells, so a value is the same as it would be in a file.

use proxenos_adapter_api::{FieldLayout, Value};

use super::join_path::NodeRef;
use crate::tables::{BoundLayout, NodeId, RecordTree};

/// The columns of one row that a field reads a value from.
pub(super) struct ValueColumns {
    pub field: FieldLayout,
    /// The node that the field's selector finds.
    node: NodeId,
    columns: Vec<NodeId>,
    /// The expression for each column's text. With no column there is one, for the empty text.
    pub texts: Vec<String>,
}

impl ValueColumns {
    pub fn new(field: &FieldLayout, value: &NodeRef, bound: &BoundLayout) -> Self {
        let BoundLayout { tree, dialect, .. } = bound;
        let columns = tree.value_columns(field, value.node);
        let mut texts: Vec<_> = columns
            .iter()
            .filter_map(|&node| tree.column(node))
            .map(|column| dialect.text_or_empty(&column.value(value.alias())))
            .collect();
        if texts.is_empty() {
            texts.push(dialect.text("''"));
        }
        Self { field: field.clone(), node: value.node, columns, texts }
    }

    /// The field's values in a fetched row, whose first cells are those of `texts`.
    pub fn read(&self, cells: &[String], tree: &RecordTree) -> Vec<Value> {
        let cell = |node| {
            let position = self.columns.iter().position(|&column| column == node)?;
            Some(cells[position].as_str())
        };
        let (document, element) = tree.row_document(self.node, &cell);
        document.values(element, &self.field, &tree.layout)
    }
}
