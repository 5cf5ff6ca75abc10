//! Which of a source's fields a record is sorted by.

use std::iter;
use std::sync::Arc;

use proxenos_mapping::rules::Crosswalk;
use proxenos_model::SortKey;

use super::view::{View, ViewField};
use crate::query::Order;

/// A record is sorted by what it shows in the asker's field, or else in a refinement of that field.
/// `views` show each case of `source` in the asker's schema.
pub(crate) fn sort_key(order: &Order, source: &Crosswalk, views: &[Arc<View>]) -> SortKey {
    let schema = &order.by.schema;
    let asked = iter::once(&schema.fields[order.by.field]);
    let has_asked_type = |name: &str| {
        source.find(name).is_some_and(|id| source.fields[id].value_type == order.by.value_type())
    };

    let mut fields = Vec::new();
    for wanted in asked.chain(schema.with_refinements(order.by.field)) {
        let in_views = views.iter().flat_map(|view| &view.fields);
        let shown: Vec<&ViewField> = in_views.filter(|field| field.name == wanted.name).collect();
        let exact = shown.iter().flat_map(|field| &field.exact);
        let variants = shown.iter().flat_map(|field| &field.variants);
        let related = shown.iter().flat_map(|field| &field.related);
        for name in exact.chain(variants).chain(related) {
            if has_asked_type(name) && !fields.contains(name) {
                fields.push(name.clone());
            }
        }
    }
    SortKey { fields, descending: order.descending }
}
