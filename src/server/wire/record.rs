//! The messages of `GetRecord`.

use proxenos_mapping::export::{JSON_LD, RdfFormat};
use proxenos_proto::v1 as proto;

use super::common::convert_all;
use crate::answer::{Link, Occurrence, ShownRecord};
use crate::error::Error;
use crate::request::{CRM, NATIVE, RecordForm, RecordRequest};

impl TryFrom<proto::GetRecordRequest> for RecordRequest {
    type Error = Error;

    fn try_from(message: proto::GetRecordRequest) -> Result<Self, Error> {
        let proto::GetRecordRequest { source, id, schema, rdf_format, parts_token } = message;
        let form = if schema.eq_ignore_ascii_case(CRM) {
            RecordForm::Rdf(read_rdf_format(rdf_format)?)
        } else if schema.is_empty() || schema.eq_ignore_ascii_case(NATIVE) {
            RecordForm::Native
        } else {
            RecordForm::Schema(schema)
        };
        Ok(Self { source, id, form, parts_token })
    }
}

fn read_rdf_format(number: i32) -> Result<RdfFormat, Error> {
    match proto::RdfFormat::try_from(number) {
        Ok(proto::RdfFormat::Unspecified | proto::RdfFormat::Turtle) => Ok(RdfFormat::Turtle),
        Ok(proto::RdfFormat::NTriples) => Ok(RdfFormat::NTriples),
        Ok(proto::RdfFormat::JsonLd) => Ok(JSON_LD),
        Err(_) => Err(Error::Request(format!("{number} is no RDF format"))),
    }
}

impl From<ShownRecord> for proto::GetRecordResponse {
    fn from(record: ShownRecord) -> Self {
        Self {
            source: record.source,
            id: record.id,
            title: record.title,
            schema: record.schema,
            fields: convert_all(record.fields),
            groups: convert_all(record.groups),
            rdf: record.rdf,
            links: convert_all(record.links),
            context: convert_all(record.context),
            parts: convert_all(record.parts),
            parts_total: record.parts_total,
            next_parts_token: record.next_parts_token,
        }
    }
}

impl From<Occurrence> for proto::Occurrence {
    fn from(Occurrence { group, fields, groups }: Occurrence) -> Self {
        Self { group, fields: convert_all(fields), groups: convert_all(groups) }
    }
}

impl From<Link> for proto::Link {
    fn from(Link { name, id }: Link) -> Self {
        Self { name, id }
    }
}
