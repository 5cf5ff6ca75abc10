//! Shows one record by itself: in its own schema, in another, or as RDF.

use std::io;

use proxenos_adapter_api::{Entry, Record};
use proxenos_mapping::export::{Base, RdfFormat, RdfWriter, RecordExporter};
use proxenos_mapping::rules::{Crosswalk, Target};
use proxenos_rewrite::{Grade, Rewriter};

use super::fields::{fields_in_schema, heading};
use crate::answer::{Field, Link, Occurrence, ShownRecord};
use crate::exec::records::FullRecord;
use crate::request::CRM;
use crate::sources::ConnectedSource;

/// Writes the records of `source` as CRM triples, with IRIs that start at `base`.
pub fn exporter<'a>(
    source: &'a ConnectedSource,
    rewriter: &'a Rewriter,
    base: &'a Base,
) -> RecordExporter<'a> {
    let mut exporter =
        RecordExporter::new(&source.name, &source.crosswalk, rewriter.schemas(), base);
    exporter.is_described = source.is_described();
    exporter
}

pub struct RecordPresenter<'a> {
    pub source: &'a ConnectedSource,
    pub rewriter: &'a Rewriter,
    pub fetched: &'a FullRecord,
}

impl RecordPresenter<'_> {
    pub fn in_schema(&self, schema: &Crosswalk) -> ShownRecord {
        let record = &self.fetched.record;
        let crosswalk = &self.source.crosswalk;
        let mut shown = self.frame(&schema.name);
        shown.fields = fields_in_schema(record, crosswalk, schema, self.rewriter);
        if schema.name == crosswalk.name {
            shown.groups = occurrences(&record.content, crosswalk);
        }
        shown
    }

    pub fn as_rdf(&self, format: RdfFormat, base: &Base) -> io::Result<ShownRecord> {
        let mut writer = RdfWriter::new(format, Vec::new())?;
        writer.write(&exporter(self.source, self.rewriter, base), &self.fetched.record)?;
        let rdf = String::from_utf8_lossy(&writer.finish()?).into_owned();
        Ok(ShownRecord { rdf, ..self.frame(CRM) })
    }

    /// All but the record's own content, which depends on the form.
    fn frame(&self, schema: &str) -> ShownRecord {
        let FullRecord { record, ancestors, parts } = self.fetched;
        let boosts = self.rewriter.boosts(&self.source.crosswalk);
        let mut shown = ShownRecord {
            source: self.source.name.clone(),
            id: record.id.clone(),
            title: boosts.heading(record).to_owned(),
            schema: schema.to_owned(),
            links: links(record, &self.source.crosswalk),
            context: ancestors.iter().map(|ancestor| heading(ancestor, &boosts)).collect(),
            ..ShownRecord::default()
        };
        if let Some(parts) = parts {
            shown.parts = parts.hits.iter().map(|hit| heading(&hit.record, &boosts)).collect();
            shown.parts_total = parts.total.value;
            shown.next_parts_token = parts.next_cursor().map(|next| next.0).unwrap_or_default();
        }
        shown
    }
}

fn links(record: &Record, crosswalk: &Crosswalk) -> Vec<Link> {
    let mut links = Vec::new();
    for field in &crosswalk.fields {
        if matches!(field.link, Some(Target::Id | Target::Key(_))) {
            for id in record.content.all_values(&field.name) {
                links.push(Link { name: field.name.to_string(), id: id.text.clone() });
            }
        }
    }
    links
}

/// The occurrences of the groups directly in `entry`.
fn occurrences(entry: &Entry, crosswalk: &Crosswalk) -> Vec<Occurrence> {
    let mut shown = Vec::new();
    for group in &entry.groups {
        for occurrence in &group.occurrences {
            shown.push(Occurrence {
                group: group.name.to_string(),
                fields: public_fields(occurrence, crosswalk),
                groups: occurrences(occurrence, crosswalk),
            });
        }
    }
    shown
}

fn public_fields(entry: &Entry, crosswalk: &Crosswalk) -> Vec<Field> {
    let is_public = |name| crosswalk.find(name).is_some_and(|id| crosswalk.fields[id].is_public());
    let public = entry.fields.iter().filter(|field| is_public(&field.name));
    let shown = public.map(|field| Field {
        name: field.name.to_string(),
        values: field.values.iter().map(|value| value.text.clone()).collect(),
        grade: Grade::Exact,
    });
    shown.collect()
}
