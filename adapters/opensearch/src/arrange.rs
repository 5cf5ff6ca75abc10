//! A request's order and facets in the engine's terms, and the counts that come back.

use std::collections::HashMap;

use proxenos_adapter_api::{Count, Facet, FacetRequest, FieldLayout, SortKey, ValueKind, years};
use proxenos_values::text::folded;
use serde_json::{Map, Value, json};

use crate::mapping::{Kind, Member};
use crate::places::Places;

/// Far below the engine's usual limit on all the buckets of one reply.
const MAX_BUCKETS: usize = 2000;

/// A member whose whole values the engine has in a column.
struct Column<'p> {
    field: &'p FieldLayout,
    member: &'p Member,
    name: &'p str,
    nested: Option<&'p str>,
    /// Its values are just those of the field.
    is_faithful: bool,
}

impl Places {
    /// `None` if one of the fields has no such column. Only a folded text sorts as ours do.
    fn columns<'p>(&'p self, fields: &[impl AsRef<str>], to_sort: bool) -> Option<Vec<Column<'p>>> {
        let mut columns = Vec::new();
        for field in fields {
            let field = self.layout.field(field.as_ref()).ok()?;
            let place = Some(&self.fields[&field.name]).filter(|place| !place.is_derived)?;
            let members = place.ends.map_or(place.values.members.clone(), |(start, _)| vec![start]);
            for at in members {
                let (member, scope) = (self.member(at), self.mapping.scope(at));
                let whole = member.whole(to_sort)?;
                let fits = match field.kind {
                    ValueKind::Date { .. } => {
                        matches!(member.kind, Kind::Integer { .. } | Kind::Date { .. })
                    }
                    ValueKind::Number => {
                        matches!(member.kind, Kind::Integer { .. } | Kind::Real { .. })
                    }
                    _ if to_sort => whole.is_folded,
                    _ => !matches!(member.kind, Kind::Date { .. }),
                };
                columns.push(Column {
                    field,
                    member,
                    name: fits.then_some(&*whole.path)?,
                    nested: (scope > 0).then(|| self.member(scope).path.as_str()),
                    is_faithful: !place.values.is_filtered
                        && place.ends.is_none()
                        && field.split.is_empty(),
                });
            }
        }
        Some(columns)
    }

    /// `None` if the engine cannot sort so. Of several values the least counts, in either direction.
    pub fn order(&self, keys: &[SortKey]) -> Option<Vec<Value>> {
        let mut all = Vec::new();
        for key in keys {
            all.extend(self.columns(&key.fields, true)?.iter().map(|column| {
                let mut how = json!({ "order": if key.descending { "desc" } else { "asc" }, "mode": "min", "missing": "_last" });
                // An alias may have an index without it.
                how["unmapped_type"] = column.member.kind.name().into();
                column.nested.inspect(|path| how["nested"] = json!({ "path": path }));
                json!({ column.name: how })
            }));
        }
        Some(all)
    }

    /// One for each column of each facet; `None` if the engine cannot count one.
    pub fn aggregations(&self, facets: &[FacetRequest]) -> Option<Map<String, Value>> {
        let mut all = Map::new();
        for (facet, request) in facets.iter().enumerate() {
            for (number, column) in self.columns(&request.fields, false)?.iter().enumerate() {
                let mut values = match column.member.kind {
                    Kind::Date { .. } => {
                        json!({ "date_histogram": { "field": column.name, "calendar_interval": "year", "format": "uuuu", "min_doc_count": 1 } })
                    }
                    _ => json!({ "terms": { "field": column.name, "size": MAX_BUCKETS } }),
                };
                let own = match column.nested {
                    Some(path) => {
                        values["aggs"] = json!({ "records": { "reverse_nested": {} } });
                        json!({ "nested": { "path": path }, "aggs": { "values": values } })
                    }
                    None => {
                        json!({ "filter": { "exists": { "field": column.name } }, "aggs": { "values": values } })
                    }
                };
                all.insert(format!("f{facet}c{number}"), own);
            }
        }
        Some(all)
    }

    pub fn facet(&self, facet: usize, request: &FacetRequest, reply: &Value) -> Facet {
        let columns = self.columns(&request.fields, false).unwrap_or_default();
        let mut counts: HashMap<String, (String, Count)> = HashMap::new();
        for (number, column) in columns.iter().enumerate() {
            let own = &reply[format!("f{facet}c{number}")];
            let buckets = own["values"]["buckets"].as_array().map_or(&[][..], Vec::as_slice);
            let records = |bucket: &Value| {
                bucket.get("records").unwrap_or(bucket)["doc_count"].as_u64().unwrap_or(0)
            };
            let is_cut = ["sum_other_doc_count", "doc_count_error_upper_bound"]
                .iter()
                .any(|name| own["values"][name].as_i64().is_some_and(|count| count != 0));
            // A record in two buckets may be counted twice where those are joined.
            let is_single = column.nested.is_none()
                && Some(buckets.iter().map(records).sum()) == own["doc_count"].as_u64();
            let exact = column.is_faithful
                && columns.len() == 1
                && !is_cut
                && (is_single || !request.by_years);
            for bucket in buckets {
                let (key, mut values) =
                    (bucket.get("key_as_string").unwrap_or(&bucket["key"]), Vec::new());
                let text = match key {
                    Value::String(text) => text.clone(),
                    // As the readers write it: 76 and 0.1, and not 76.0 and 0.10000000149.
                    Value::Number(number) if number.is_f64() => {
                        let wide = number.as_f64().unwrap_or_default();
                        let is_widened = f64::from(wide as f32) == wide
                            && column.member.kind == Kind::Real { is_narrow: true };
                        if is_widened { (wide as f32).to_string() } else { wide.to_string() }
                    }
                    other => other.to_string(),
                };
                column.field.read(&text, None, &mut values);
                for value in &values {
                    let Some(text) =
                        (if request.by_years { years([value]) } else { Some(value.text.clone()) })
                    else {
                        continue;
                    };
                    let key = if request.by_years { text.clone() } else { folded(&text) };
                    let (_, count) = counts
                        .entry(key)
                        .and_modify(|known| known.1.exact &= is_single)
                        .or_insert((text, Count { value: 0, exact }));
                    count.value += records(bucket);
                }
            }
        }
        counts.remove("");
        Facet::commonest(counts.into_values().collect(), request.limit)
    }
}
