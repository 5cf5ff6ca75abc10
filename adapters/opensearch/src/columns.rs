//! Finds the columns by which the engine can sort or count a layout's fields.

use std::sync::Arc;

use proxenos_adapter_api::{FieldLayout, ValueKind};

use crate::binding::Binding;
use crate::mapping::{DOCUMENT, MemberType};

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Sort,
    Count,
}

/// A column that holds values of a field.
pub(crate) struct FieldColumn<'b> {
    pub field: &'b FieldLayout,
    pub member_type: MemberType,
    pub path: &'b str,
    /// The path of the nested object that the column is in.
    pub nested_path: Option<&'b str>,
    /// Whether its values are exactly those of the field.
    pub is_exact: bool,
}

/// One column for each member of each field. `None` if any member has none that suits `purpose`.
pub(crate) fn field_columns<'b>(
    binding: &'b Binding,
    fields: &[Arc<str>],
    purpose: Purpose,
) -> Option<Vec<FieldColumn<'b>>> {
    let mapping = &binding.mapping;
    let mut columns = Vec::new();
    for name in fields {
        let field = binding.layout.field(name).ok()?;
        let bound = &binding.fields[&field.name];
        if bound.is_derived {
            return None;
        }
        let members = match &bound.interval {
            Some(interval) => std::slice::from_ref(&interval.start),
            None => &bound.values.members,
        };
        let is_exact =
            !bound.values.is_filtered && bound.interval.is_none() && field.split.is_empty();
        for &id in members {
            let member_type = mapping[id].member_type;
            let column = match purpose {
                Purpose::Sort => mapping[id].column_preferring_folded()?,
                Purpose::Count => mapping[id].column_preferring_verbatim()?,
            };
            let is_suitable = match (&field.kind, purpose) {
                (ValueKind::Date { .. }, _) => member_type.is_integer() || member_type.is_date(),
                (ValueKind::Number, _) => {
                    matches!(member_type, MemberType::Integer { .. } | MemberType::Float { .. })
                }
                // Only a folded text sorts in the same order as the mediator's texts.
                (_, Purpose::Sort) => column.is_folded,
                (_, Purpose::Count) => !member_type.is_date(),
            };
            if !is_suitable {
                return None;
            }
            let scope = mapping.scope(id);
            let nested_path = (scope != DOCUMENT).then(|| mapping[scope].path.as_str());
            let path = &column.path;
            columns.push(FieldColumn { field, member_type, path, nested_path, is_exact });
        }
    }
    Some(columns)
}
