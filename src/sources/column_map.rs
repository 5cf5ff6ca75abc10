//! A source's `map` options, such as `map.Datierung = "dc.created"`, which say what its columns mean.

use std::collections::BTreeMap;

use proxenos_adapter_api::{Heading, Layout, Precedence};
use proxenos_mapping::rules::Crosswalk;
use proxenos_values::text::words;

/// A `map` option that cannot be followed.
#[derive(Debug, thiserror::Error)]
pub enum MapError {
    #[error("`map.{column}` must name a field of the source's schema, such as {schema}.{example}")]
    UnknownField { column: String, schema: String, example: String },
    #[error("`map.{column}` names {field}, which is not read from one column; write a rules file")]
    NotAColumn { column: String, field: String },
}

/// The schema that the first option names. It is the source's, unless that names its own.
pub(super) fn schema_of(map: &BTreeMap<String, String>) -> Option<&str> {
    Some(map.values().next()?.split_once('.')?.0)
}

/// The headings that make each column stand for the element that its field is read from.
pub(super) fn headings(
    map: &BTreeMap<String, String>,
    crosswalk: &Crosswalk,
) -> Result<Vec<Heading>, MapError> {
    let mut headings = Vec::new();
    for (column, target) in map {
        let prefix = target.split_once('.').filter(|(schema, _)| {
            let mut names = crosswalk.contexts.iter().chain([&crosswalk.name]);
            names.any(|name| name.eq_ignore_ascii_case(schema))
        });
        let Some(id) = crosswalk.find(prefix.map_or(target, |(_, field)| field)) else {
            let example = crosswalk.fields.iter().find(|field| field.is_public());
            return Err(MapError::UnknownField {
                column: column.clone(),
                schema: crosswalk.name.clone(),
                example: example.map(|field| field.name.to_string()).unwrap_or_default(),
            });
        };
        let element = element_of(&crosswalk.fields[id].name, &crosswalk.layout);
        let not_a_column =
            || MapError::NotAColumn { column: column.clone(), field: target.clone() };
        headings.push(Heading {
            name: element.ok_or_else(not_a_column)?.to_owned(),
            others: vec![words(column).concat()],
            split: Vec::new(),
            precedence: Precedence::Forced,
        });
    }
    Ok(headings)
}

/// The child of the record whose whole text the field reads, by itself or as its group's element.
fn element_of<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let field = layout.field(name).ok()?;
    let mut selector = field.selector()?;
    if let Some(group) = &field.group {
        let reads_element =
            selector.routes().any(|route| matches!(&route[..], [step] if step.name.is_none()));
        selector = &layout
            .group(group)
            .ok()
            .filter(|group| reads_element && group.group.is_none())?
            .selector;
    }
    selector.routes().find_map(|route| match &route[..] {
        [step] if step.filters.iter().all(|filter| filter.negated) => step.name.as_deref(),
        _ => None,
    })
}
