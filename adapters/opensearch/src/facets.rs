//! Translates facets into aggregations, and reads the counts that come back.
//!
//! Each column of each facet gets an aggregation. If the first facet is on the keyword `kind`:
//!
//! ```json
//! {"f0c0": {"filter": {"exists": {"field": "kind"}},
//!           "aggs": {"values": {"terms": {"field": "kind", "size": 2000}}}}}
//! ```
//!
//! The outer filter counts the records that have a value. If the buckets add up to that count, then
//! no record has two values.

use std::collections::HashMap;

use proxenos_adapter_api::{Count, Facet, FacetRequest, years};
use proxenos_values::text::folded;
use serde_json::{Map, Value, json};

use crate::binding::Binding;
use crate::columns::{FieldColumn, Purpose, field_columns};
use crate::mapping::MemberType;

/// Far below the engine's default limit on all the buckets of one reply.
const MAX_BUCKETS: usize = 2000;

/// The `aggs` of a request. `None` if the engine cannot count one of the facets.
pub(crate) fn aggregations(
    binding: &Binding,
    facets: &[FacetRequest],
) -> Option<Map<String, Value>> {
    let mut aggregations = Map::new();
    for (facet_number, facet) in facets.iter().enumerate() {
        let columns = field_columns(binding, &facet.fields, Purpose::Count)?;
        for (column_number, column) in columns.iter().enumerate() {
            aggregations.insert(aggregation_name(facet_number, column_number), aggregation(column));
        }
    }
    Some(aggregations)
}

fn aggregation_name(facet_number: usize, column_number: usize) -> String {
    format!("f{facet_number}c{column_number}")
}

fn aggregation(column: &FieldColumn) -> Value {
    let mut values = if column.member_type.is_date() {
        json!({ "date_histogram": {
            "field": column.path, "calendar_interval": "year", "format": "uuuu", "min_doc_count": 1,
        } })
    } else {
        json!({ "terms": { "field": column.path, "size": MAX_BUCKETS } })
    };
    match column.nested_path {
        Some(path) => {
            // A bucket counts nested objects. `reverse_nested` counts their records.
            values["aggs"] = json!({ "records": { "reverse_nested": {} } });
            json!({ "nested": { "path": path }, "aggs": { "values": values } })
        }
        None => json!({
            "filter": { "exists": { "field": column.path } },
            "aggs": { "values": values },
        }),
    }
}

/// Reads one facet from the `aggregations` of a reply. Buckets are merged if their keys read as the
/// same value, such as `Maps` and `maps`, or as the same years.
pub(crate) fn read_facet(
    binding: &Binding,
    facet_number: usize,
    request: &FacetRequest,
    aggregations: &Value,
) -> Facet {
    let columns = field_columns(binding, &request.fields, Purpose::Count).unwrap_or_default();
    // The text to show and its count, by the text's folded form.
    let mut counts: HashMap<String, (String, Count)> = HashMap::new();
    for (column_number, column) in columns.iter().enumerate() {
        let result = &aggregations[aggregation_name(facet_number, column_number)];
        let buckets = result["values"]["buckets"].as_array().map_or(&[][..], Vec::as_slice);
        let is_truncated = ["sum_other_doc_count", "doc_count_error_upper_bound"]
            .iter()
            .any(|name| result["values"][name].as_i64().is_some_and(|count| count != 0));
        // A record with two values is counted twice if their buckets are merged.
        let is_single_valued = column.nested_path.is_none()
            && result["doc_count"].as_u64() == Some(buckets.iter().map(record_count).sum());
        let exact = column.is_exact
            && columns.len() == 1
            && !is_truncated
            && (is_single_valued || !request.by_years);

        for bucket in buckets {
            for text in facet_texts(bucket, column, request.by_years) {
                let key = if request.by_years { text.clone() } else { folded(&text) };
                let (_, count) = counts
                    .entry(key)
                    .and_modify(|(_, count)| count.exact &= is_single_valued)
                    .or_insert((text, Count::new(0, exact)));
                count.value += record_count(bucket);
            }
        }
    }
    counts.remove("");
    Facet::commonest(counts.into_values().collect(), request.limit)
}

fn record_count(bucket: &Value) -> u64 {
    bucket.get("records").unwrap_or(bucket)["doc_count"].as_u64().unwrap_or(0)
}

/// The facet values that a bucket counts. Its key is read like any value of the field, so it may be
/// split into several, or stand for none.
fn facet_texts(bucket: &Value, column: &FieldColumn, by_years: bool) -> Vec<String> {
    let mut values = Vec::new();
    column.field.read(&bucket_key(bucket, column.member_type), None, &mut values);
    if by_years {
        values.iter().filter_map(|value| years([value])).collect()
    } else {
        values.into_iter().map(|value| value.text).collect()
    }
}

/// Numbers are written as the readers write them: `76` and `0.1`, not `76.0` and `0.10000000149`.
fn bucket_key(bucket: &Value, member_type: MemberType) -> String {
    match bucket.get("key_as_string").unwrap_or(&bucket["key"]) {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            let wide = number.as_f64().unwrap_or_default();
            let narrow = wide as f32;
            let was_widened =
                member_type == MemberType::Float { is_narrow: true } && f64::from(narrow) == wide;
            if was_widened { narrow.to_string() } else { wide.to_string() }
        }
        other => other.to_string(),
    }
}
