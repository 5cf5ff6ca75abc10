//! Translates a request's sort keys. A descending sort by the integer `made` becomes:
//!
//! ```json
//! {"made": {"order": "desc", "mode": "min", "missing": "_last", "unmapped_type": "long"}}
//! ```

use proxenos_adapter_api::SortKey;
use serde_json::{Value, json};

use crate::binding::Binding;
use crate::columns::{Purpose, field_columns};
use crate::mapping::MemberType;

/// `None` if the engine cannot sort by one of the keys. A record with several values is sorted by
/// the least of them, in both directions.
pub(crate) fn sort_clauses(binding: &Binding, keys: &[SortKey]) -> Option<Vec<Value>> {
    let mut clauses = Vec::new();
    for key in keys {
        for column in field_columns(binding, &key.fields, Purpose::Sort)? {
            let mut options = json!({
                "order": if key.descending { "desc" } else { "asc" },
                "mode": "min",
                "missing": "_last",
                // An alias may include an index that lacks the member.
                "unmapped_type": type_name(column.member_type),
            });
            if let Some(path) = column.nested_path {
                options["nested"] = json!({ "path": path });
            }
            clauses.push(json!({ column.path: options }));
        }
    }
    Some(clauses)
}

/// The engine's name for a type that sorts like `member_type`.
fn type_name(member_type: MemberType) -> &'static str {
    match member_type {
        MemberType::Integer { .. } => "long",
        MemberType::Float { is_narrow: true } => "float",
        MemberType::Float { is_narrow: false } => "double",
        MemberType::Date { .. } => "date",
        _ => "keyword",
    }
}
