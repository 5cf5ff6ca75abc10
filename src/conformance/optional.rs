//! Checks projections, and the parts of the contract that an adapter may choose to offer.

use proxenos_adapter_api::{
    Condition, Facet, FacetCounter, FacetRequest, FieldLayout, Key, Projection, Reading, Record,
    Request, SortKey, ValueKind,
};
use proxenos_values::text::folded;

use super::outcome::{CheckResult, Outcome, Violation, fail};
use super::probes::value_probes;
use super::sample::Sample;

/// The most fields that a check tries.
const MAX_FIELDS: usize = 4;
const MAX_IDENTIFIERS: usize = 4;

/// A few fields that have values. Up to half are not texts, such as dates, and those come first.
fn fields_to_try<'s>(sample: &'s Sample) -> Vec<&'s FieldLayout> {
    let is_used = |field: &FieldLayout| sample.listing.records().any(|r| has_value(r, field));
    let used = sample.layout().fields.iter().filter(|field| !field.hidden && is_used(field));
    let (texts, others): (Vec<_>, Vec<_>) = used.partition(|field| field.kind == ValueKind::Text);
    others.into_iter().take(MAX_FIELDS / 2).chain(texts).take(MAX_FIELDS).collect()
}

fn has_value(record: &Record, field: &FieldLayout) -> bool {
    !record.content.all_values(&field.name).is_empty()
}

/// A projection changes neither the records that are listed, nor the values that it keeps.
pub(super) async fn check_projection(sample: &Sample<'_>) -> CheckResult {
    let name = match fields_to_try(sample).pop() {
        Some(field) if sample.source.graph.is_none() => &field.name,
        _ => return Ok(Outcome::Skipped("it has no fields of its own")),
    };
    let projection = Projection::Fields(vec![name.clone()]);
    let answer = sample.list(sample.request_all().with_projection(projection), 1).await?;
    for (projected, whole) in answer.records().zip(sample.listing.records()) {
        let is_same = projected.id == whole.id
            && projected.content.all_values(name) == whole.content.all_values(name);
        if !is_same {
            fail!("asked for `{name}` alone, it gives `{}` otherwise", whole.id);
        }
    }
    let projection = Projection::Keys;
    let answer = sample.list(sample.request_all().with_projection(projection), 1).await?;
    if !sample.listing.ids().starts_with(&answer.ids()) {
        fail!("asked for keys alone, it lists other records");
    }
    Ok(Outcome::Passed(format!("`{name}` alone, and keys alone")))
}

pub(super) async fn check_sorting(sample: &Sample<'_>) -> CheckResult {
    if !sample.description.capabilities.sort {
        return Ok(Outcome::Skipped("it does not sort"));
    }
    let mut fields = fields_to_try(sample);
    fields.retain(|field| sample.adapter().capabilities_for(&sorted_by(sample, field, false)).sort);
    for field in &fields {
        for descending in [false, true] {
            check_order(sample, field, descending).await?;
        }
    }
    Ok(Outcome::Passed(format!("{} fields, both ways", fields.len())))
}

fn sorted_by(sample: &Sample, field: &FieldLayout, descending: bool) -> Request {
    let sort = vec![SortKey { fields: vec![field.name.clone()], descending }];
    sample.request_all().with_sort(sort)
}

/// The order holds across three pages, and records without a value come last.
async fn check_order(
    sample: &Sample<'_>,
    field: &FieldLayout,
    descending: bool,
) -> Result<(), Violation> {
    let name = &field.name;
    let limit = sample.listing.hits.len().div_ceil(3);
    let sorted = sample.list_all(sorted_by(sample, field, descending).with_limit(limit)).await?;
    if sorted.hits.len() < sample.listing.hits.len() {
        fail!("sorted by `{name}`, it loses records");
    }

    let values: Vec<_> = sorted
        .records()
        .filter_map(|record| Some((sort_value(record, field)?, &record.id)))
        .collect();
    let misordered = values
        .windows(2)
        .find(|pair| if descending { pair[0].0 < pair[1].0 } else { pair[0].0 > pair[1].0 });
    if misordered.is_some() {
        fail!("sorted by `{name}`, it has these the wrong way round: {misordered:?}");
    }

    let mut from_first_missing = sorted.records().skip_while(|record| has_value(record, field));
    if field.default.is_none() && from_first_missing.any(|r| sort_value(r, field).is_some()) {
        fail!("sorted by `{name}`, a record with none is not last");
    }
    Ok(())
}

/// Each source may order texts in its own way. So all texts count as equal, and only their presence
/// is checked.
fn sort_value(record: &Record, field: &FieldLayout) -> Option<f64> {
    match &record.content.all_values(&field.name).first()?.reading {
        Reading::Dates(dates) => Some(dates.first()?.start.0 as f64),
        Reading::Number(number) => Some(*number),
        Reading::Text if field.kind == ValueKind::Text => Some(0.0),
        Reading::Text => None,
    }
}

pub(super) async fn check_facets(sample: &Sample<'_>) -> CheckResult {
    if !sample.description.capabilities.facets {
        return Ok(Outcome::Skipped("it counts no facets"));
    }
    let mut fields = fields_to_try(sample);
    fields.retain(|field| {
        let request = sample.request_all().with_facets(vec![facet_request(field)]);
        sample.adapter().capabilities_for(&request).facets
    });
    let facets = fields.iter().map(|field| facet_request(field)).collect();
    let answer = sample.search(&sample.request_all().with_facets(facets).with_limit(0)).await?;
    if answer.facets.len() != fields.len() {
        fail!("asked for {} facets, it gives {}", fields.len(), answer.facets.len());
    }
    for (field, facet) in fields.iter().zip(&answer.facets) {
        check_facet_counts(sample, field, facet)?;
    }
    Ok(Outcome::Passed(format!("{} fields", fields.len())))
}

fn facet_request(field: &FieldLayout) -> FacetRequest {
    let by_years = matches!(field.kind, ValueKind::Date { .. });
    FacetRequest { fields: vec![field.name.clone()], limit: 5, by_years, ..FacetRequest::default() }
}

/// Each count that claims to be exact agrees with a count over the sample.
fn check_facet_counts(
    sample: &Sample,
    field: &FieldLayout,
    facet: &Facet,
) -> Result<(), Violation> {
    let name = &field.name;
    let request = FacetRequest { limit: usize::MAX, ..facet_request(field) };
    let mut counter = FacetCounter::new(&request)?;
    for record in sample.listing.records() {
        counter.add(record);
    }
    let sample_counts = counter.finish(true).values;
    if facet.values.is_empty() && !sample_counts.is_empty() && field.default.is_none() {
        fail!("the facet on `{name}` is empty");
    }

    let is_same_value = |left: &str, right: &str| {
        if request.by_years { left == right } else { folded(left) == folded(right) }
    };
    for (text, count) in facet.values.iter().filter(|(_, count)| count.exact) {
        let in_sample = sample_counts.iter().find(|(value, _)| is_same_value(value, text));
        let expected = in_sample.map_or(0, |(_, count)| count.value);
        let actual = count.value;
        if actual < expected || (actual > expected && sample.listing.is_complete) {
            fail!("the facet on `{name}` counts {actual} of {text:?}, and the list has {expected}");
        }
    }
    Ok(())
}

/// The adapter must find some of its records by their global identifiers. It may miss an unusual
/// spelling, since that only leaves a duplicate unmerged.
pub(super) async fn check_identifier_lookup(sample: &Sample<'_>) -> CheckResult {
    if !sample.description.capabilities.identifiers {
        return Ok(Outcome::Skipped("it looks up no identifiers"));
    }
    let layout = sample.layout();
    let identifiers = sample.listing.records().flat_map(|record| layout.identifiers(record));
    let keys: Vec<_> = identifiers.take(MAX_IDENTIFIERS).collect();
    if keys.is_empty() {
        return Ok(Outcome::Skipped("its records have no global identifiers"));
    }
    let condition = Condition::KeyIn { key: Key::Global, keys: keys.clone().into() };
    let mut request = sample.request_all();
    request.condition = condition;
    let answer = sample.list_all(request).await?;
    let returned: Vec<_> = answer.records().flat_map(|record| layout.identifiers(record)).collect();
    let found = keys.iter().filter(|key| returned.contains(key)).count();
    if found == 0 {
        fail!("it finds none of {keys:?}");
    }
    Ok(Outcome::Passed(format!("{found} of {}", keys.len())))
}

/// The word counts cover all the records, and some of their words.
pub(super) async fn check_statistics(sample: &Sample<'_>) -> CheckResult {
    if !sample.description.capabilities.statistics {
        return Ok(Outcome::Skipped("it counts no words"));
    }
    let any_probe = Condition::or(value_probes(sample).into_iter().map(|probe| probe.sent));
    let statistics = sample.adapter().statistics(&any_probe).await?;
    if statistics.records < sample.listing.hits.len() as u64 {
        fail!("it counts only {} records", statistics.records);
    }
    if statistics.words.values().all(|&count| count == 0) {
        fail!("it counts none of its own words");
    }
    Ok(Outcome::Passed(format!("{} words", statistics.words.len())))
}
