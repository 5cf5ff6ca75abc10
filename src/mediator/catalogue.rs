//! ListSources and ListSchemas: what there is to ask, and to ask in.

use std::time::Duration;

use futures_util::future::join_all;
use proxenos_adapter_api::LoadReport;
use proxenos_proto::v1 as proto;
use tokio::time::{Instant, timeout_at};

use super::Mediator;
use crate::path::{Style, ValueType};
use crate::registry::Entry;
use crate::rules::Crosswalk;

impl Mediator {
    pub async fn list_sources(&self, patience: Option<Duration>) -> proto::ListSourcesResponse {
        let (entries, deadline) = (self.registry.snapshot(), self.deadline(0, patience));
        let sources = join_all(entries.iter().map(|entry| describe(entry, deadline))).await;
        proto::ListSourcesResponse { sources }
    }

    pub fn list_schemas(&self) -> proto::ListSchemasResponse {
        let mut schemas: Vec<_> = self.schemas.iter().map(|s| self.describe(s)).collect();
        schemas.sort_by(|a, b| a.name.cmp(&b.name));
        proto::ListSchemasResponse { schemas }
    }

    pub fn describe(&self, schema: &Crosswalk) -> proto::Schema {
        let entries = self.registry.snapshot();
        let open = entries.iter().filter_map(|entry| entry.connection.as_ref().ok());
        let sources: Vec<_> = open.map(|connection| &*connection.crosswalk).collect();
        let style = Style { ontology: &self.schemas.vocabulary.ontology, labels: true, slot: None };
        let published = |name: &str| {
            let own = sources.iter().filter(|source| source.name == schema.name);
            own.filter_map(|source| Some(&source.fields[source.find(name)?])).any(|f| f.is_public())
        };
        let fields = schema.fields.iter().enumerate();
        let fields = fields.filter(|(_, field)| field.is_public() || published(&field.name));
        let fields = fields.map(|(index, field)| {
            let question = self.question(schema, index);
            let value_type = match field.value_type {
                ValueType::Text => proto::ValueType::Text,
                ValueType::Date => proto::ValueType::Date,
                ValueType::Number => proto::ValueType::Number,
            };
            proto::SchemaField {
                name: field.name.to_string(),
                index: schema.index(index),
                label: field.description.clone(),
                r#type: value_type.into(),
                paths: question.alternatives.iter().map(|path| path.text(style)).collect(),
                relations: question.fallbacks.iter().map(|f| f.relation.clone()).collect(),
                refines: field
                    .refines
                    .map(|f| schema.fields[f].name.to_string())
                    .unwrap_or_default(),
            }
        });
        proto::Schema {
            name: schema.name.clone(),
            title: schema.title.clone(),
            fields: fields.collect(),
        }
    }
}

async fn describe(entry: &Entry, deadline: Instant) -> proto::Source {
    let mut source = proto::Source { name: entry.name.clone(), ..Default::default() };
    let connection = match &entry.connection {
        Ok(connection) => connection,
        Err(cause) => return proto::Source { error: cause.clone(), ..source },
    };
    source.schema.clone_from(&connection.crosswalk.name);
    match timeout_at(deadline, connection.adapter.describe()).await {
        Ok(Ok(description)) => proto::Source {
            adapter: description.adapter,
            records: description.records.map(|count| count.value),
            report: description.report.map(load_report),
            ..source
        },
        Ok(Err(error)) => proto::Source { error: error.to_string(), ..source },
        Err(_) => proto::Source { error: "it timed out".into(), ..source },
    }
}

fn load_report(report: LoadReport) -> proto::LoadReport {
    proto::LoadReport {
        files: report.files,
        files_passed_over: report.passed_over,
        unreadable: report.unreadable,
        replaced: report.replaced,
        deleted: report.deleted,
        unread_dates: report.unread_dates,
        unread_date_examples: report.unread_date_examples,
        unused_fields: report.unused_fields,
        warnings: report.warnings.iter().map(ToString::to_string).collect(),
        warning_count: report.warning_count,
    }
}
