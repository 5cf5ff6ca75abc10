//! Checks on projections, and on the parts of the contract that an adapter may offer.

use proxenos_adapter_api::{
    Condition, FacetCounter, FacetRequest, FieldLayout, Key, Projection, Reading, Record, Request,
    SortKey, ValueKind,
};
use proxenos_values::text::folded;

use super::outcome::{Checked, Outcome, demand};
use super::probes::ordinary;
use super::sample::Sample;

/// How many fields each check tries.
const FIELDS: usize = 4;

/// Some fields that have values, with dates and numbers first.
fn fields<'s>(sample: &'s Sample) -> Vec<&'s FieldLayout> {
    let is_used = |field: &&FieldLayout| {
        sample.listing.records().any(|r| !r.content.all_values(&field.name).is_empty())
    };
    let used = sample.layout().fields.iter().filter(|field| !field.hidden).filter(is_used);
    let (texts, others): (Vec<_>, Vec<_>) = used.partition(|field| field.kind == ValueKind::Text);
    others.into_iter().take(FIELDS / 2).chain(texts).take(FIELDS).collect()
}

pub(super) async fn projects(sample: &Sample<'_>) -> Checked {
    let Some(field) = fields(sample).pop().filter(|_| sample.connection.graph.is_none()) else {
        return Ok(Outcome::Skipped("it has no fields of its own"));
    };
    let projection = Projection::Fields(vec![field.name.clone()]);
    let found = sample.list(Request { projection, ..sample.all() }, 1).await?;
    for (part, whole) in found.records().zip(sample.listing.records()) {
        let is_same = part.id == whole.id
            && part.content.all_values(&field.name) == whole.content.all_values(&field.name);
        demand(is_same, || {
            format!("asked for `{}` alone, it gives `{}` otherwise", field.name, whole.id)
        })?;
    }
    let keys = sample.list(Request { projection: Projection::Keys, ..sample.all() }, 1).await?;
    demand(sample.listing.ids().starts_with(&keys.ids()), || {
        "asked for keys alone, it lists other records".into()
    })?;
    Ok(Outcome::Passed(format!("`{}` alone, and keys alone", field.name)))
}

/// The order of texts is each source's own, so only whether a record has one is compared.
fn place(record: &Record, field: &FieldLayout) -> Option<f64> {
    match &record.content.all_values(&field.name).first()?.reading {
        Reading::Dates(dates) => Some(dates.first()?.start.0 as f64),
        Reading::Number(number) => Some(*number),
        Reading::Text => (field.kind == ValueKind::Text).then_some(0.0),
    }
}

pub(super) async fn sorts(sample: &Sample<'_>) -> Checked {
    if !sample.description.capabilities.sort {
        return Ok(Outcome::Skipped("it does not sort"));
    }
    let mut fields = fields(sample);
    fields.retain(|field| {
        let sort = vec![SortKey { fields: vec![field.name.clone()], descending: false }];
        sample.connection.adapter.capabilities_for(&Request { sort, ..sample.all() }).sort
    });
    for (field, descending) in fields.iter().flat_map(|field| [(field, false), (field, true)]) {
        let sort = vec![SortKey { fields: vec![field.name.clone()], descending }];
        let sorted = sample
            .list_all(Request {
                sort,
                limit: sample.listing.hits.len().div_ceil(3),
                ..sample.all()
            })
            .await?;
        demand(sorted.hits.len() >= sample.listing.hits.len(), || {
            format!("sorted by `{}`, it loses records", field.name)
        })?;
        let placed: Vec<_> = sorted
            .records()
            .filter_map(|record| Some((place(record, field)?, &record.id)))
            .collect();
        let wrong = placed
            .windows(2)
            .find(|pair| if descending { pair[0].0 < pair[1].0 } else { pair[0].0 > pair[1].0 });
        demand(wrong.is_none(), || {
            format!("sorted by `{}`, it has these the wrong way round: {wrong:?}", field.name)
        })?;
        let mut rest = sorted
            .records()
            .skip_while(|record| !record.content.all_values(&field.name).is_empty());
        demand(
            field.default.is_some() || rest.all(|record| place(record, field).is_none()),
            || format!("sorted by `{}`, a record with none is not last", field.name),
        )?;
    }
    Ok(Outcome::Passed(format!("{} fields, both ways", fields.len())))
}

pub(super) async fn facets(sample: &Sample<'_>) -> Checked {
    if !sample.description.capabilities.facets {
        return Ok(Outcome::Skipped("it counts no facets"));
    }
    let mut fields = fields(sample);
    let wanted = |field: &&FieldLayout| {
        let by_years = matches!(field.kind, ValueKind::Date { .. });
        FacetRequest { fields: vec![field.name.clone()], limit: 5, by_years, selection: None }
    };
    let offered = |facet| {
        sample.connection.adapter.capabilities_for(&Request { facets: vec![facet], ..sample.all() })
    };
    fields.retain(|field| offered(wanted(field)).facets);
    let facets: Vec<_> = fields.iter().map(wanted).collect();
    let found =
        sample.search(&Request { facets: facets.clone(), limit: 0, ..sample.all() }).await?.facets;
    demand(found.len() == fields.len(), || {
        format!("asked for {} facets, it gives {}", fields.len(), found.len())
    })?;
    for ((field, wanted), facet) in fields.iter().zip(facets).zip(found) {
        let all = FacetRequest { limit: usize::MAX, ..wanted };
        let mut tally = FacetCounter::new(&all)?;
        sample.listing.records().for_each(|record| tally.add(record));
        let counts = tally.finish(true).values;
        demand(!facet.values.is_empty() || counts.is_empty() || field.default.is_some(), || {
            format!("the facet on `{}` is empty", field.name)
        })?;
        for (text, count) in facet.values.iter().filter(|(_, count)| count.exact) {
            let is_same =
                |own: &String| if all.by_years { own == text } else { folded(own) == folded(text) };
            let due = counts.iter().find(|(own, _)| is_same(own)).map_or(0, |(_, due)| due.value);
            demand(count.value == due || count.value > due && !sample.listing.is_whole, || {
                format!(
                    "the facet on `{}` counts {} of {text:?}, and the list has {due}",
                    field.name, count.value
                )
            })?;
        }
    }
    Ok(Outcome::Passed(format!("{} fields", fields.len())))
}

/// A source may miss an unusual spelling, which only leaves a copy unmerged. It must find some.
pub(super) async fn identifiers(sample: &Sample<'_>) -> Checked {
    if !sample.description.capabilities.identifiers {
        return Ok(Outcome::Skipped("it looks up no identifiers"));
    }
    let each = sample.listing.records().flat_map(|record| sample.layout().identifiers(record));
    let keys: Vec<_> = each.take(FIELDS).collect();
    if keys.is_empty() {
        return Ok(Outcome::Skipped("its records have no global identifiers"));
    }
    let condition = Condition::KeyIn { key: Key::Global, keys: keys.clone().into() };
    let found = sample.list_all(Request { condition, ..sample.all() }).await?;
    let is_found = |key: &&String| {
        found.records().any(|record| sample.layout().identifiers(record).contains(key))
    };
    let count = keys.iter().filter(is_found).count();
    demand(count > 0, || format!("it finds none of {keys:?}"))?;
    Ok(Outcome::Passed(format!("{count} of {}", keys.len())))
}

pub(super) async fn statistics(sample: &Sample<'_>) -> Checked {
    if !sample.description.capabilities.statistics {
        return Ok(Outcome::Skipped("it counts no words"));
    }
    let any = Condition::or(ordinary(sample).into_iter().map(|probe| probe.sent));
    let counted = sample.connection.adapter.statistics(&any).await?;
    demand(counted.records >= sample.listing.hits.len() as u64, || {
        format!("it counts only {} records", counted.records)
    })?;
    demand(counted.words.values().any(|&count| count > 0), || {
        "it counts none of its own words".into()
    })?;
    Ok(Outcome::Passed(format!("{} words", counted.words.len())))
}
