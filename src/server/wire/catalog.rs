//! The messages that describe sources, registrations and schemas.

use proxenos_adapter_api::{Capabilities, LoadReport};
use proxenos_mapping::path::ValueType;
use proxenos_proto::v1 as proto;

use super::common::convert_all;
use crate::answer::{SchemaFieldInfo, SchemaInfo};
use crate::present::schema_info;
use crate::sources::{Registration, Snapshot, SourceInfo};

impl From<SourceInfo> for proto::Source {
    fn from(SourceInfo { name, schema, description }: SourceInfo) -> Self {
        let mut source = Self { name, schema, ..Self::default() };
        match description {
            Ok(description) => {
                source.adapter = description.adapter;
                source.records = description.records.map(|count| count.value);
                source.report = description.report.map(load_report);
            }
            Err(cause) => source.error = cause.to_string(),
        }
        source
    }
}

impl From<Registration> for proto::Registration {
    fn from(registration: Registration) -> Self {
        let description = registration.source.description.as_ref();
        let capabilities = description.map(|found| capability_names(found.capabilities));
        Self {
            definition: Some(registration.config.public_definition()),
            configured: registration.is_configured,
            lease_seconds: registration.lease_seconds,
            stale: registration.stale.unwrap_or_default(),
            capabilities: capabilities.unwrap_or_default(),
            source: Some(registration.source.into()),
        }
    }
}

fn capability_names(capabilities: Capabilities) -> Vec<String> {
    let all = [
        ("sort", capabilities.sort),
        ("facets", capabilities.facets),
        ("statistics", capabilities.statistics),
        ("keys", capabilities.key_batch.is_some()),
        ("identifiers", capabilities.identifiers),
    ];
    all.into_iter().filter(|(_, is_offered)| *is_offered).map(|(name, _)| name.into()).collect()
}

fn load_report(report: LoadReport) -> proto::LoadReport {
    let headings = report.headings.into_iter();
    let headings = headings.map(|(heading, element)| proto::TakenHeading { heading, element });
    let values = report.controlled_values.into_iter().map(|value| proto::UnknownValue {
        field: value.field,
        text: value.text,
        count: value.count,
    });
    proto::LoadReport {
        files: report.files,
        files_passed_over: report.passed_over,
        unreadable: report.unreadable,
        replaced: report.replaced,
        deleted: report.deleted,
        unpublished: report.unpublished,
        unread_dates: report.unread_dates,
        unread_date_examples: report.unread_date_examples,
        unused_fields: report.unused_fields,
        unmapped_fields: report.unmapped_fields,
        headings: headings.collect(),
        unknown_values: values.collect(),
        warnings: report.warnings.iter().map(ToString::to_string).collect(),
        warning_count: report.warning_count,
    }
}

pub fn list_schemas(catalog: &Snapshot) -> proto::ListSchemasResponse {
    let schemas = catalog.schemas();
    let mut described: Vec<_> = schemas.iter().map(|schema| schema_info(schema, catalog)).collect();
    described.sort_by(|a, b| a.name.cmp(&b.name));
    proto::ListSchemasResponse {
        schemas: convert_all(described),
        default_schema: schemas.default_schema().name.clone(),
    }
}

impl From<SchemaInfo> for proto::Schema {
    fn from(SchemaInfo { name, title, fields }: SchemaInfo) -> Self {
        Self { name, title, fields: convert_all(fields) }
    }
}

impl From<SchemaFieldInfo> for proto::SchemaField {
    fn from(field: SchemaFieldInfo) -> Self {
        let value_type = match field.value_type {
            ValueType::Text => proto::ValueType::Text,
            ValueType::Date => proto::ValueType::Date,
            ValueType::Number => proto::ValueType::Number,
        };
        Self {
            name: field.name,
            index: field.index,
            label: field.label,
            r#type: value_type.into(),
            paths: field.paths,
            relations: field.relations,
            refines: field.refines.unwrap_or_default(),
        }
    }
}
