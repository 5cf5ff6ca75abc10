//! Writes the response to `explain`: a ZeeRex 2.0 record, in which every public field of every
//! schema is an index.

use axum::http::uri::Authority;
use proxenos_mapping::path::Relation;
use proxenos_mapping::rules::{Crosswalk, Schemas};

use super::diagnostic::Diagnostic;
use super::envelope::{Envelope, Version};
use super::request::{DC_NAME, DC_URI, DEFAULT_RECORDS};
use super::xml::Xml;
use crate::plan::MAX_LIMIT;

const ZEEREX: &str = "http://explain.z3950.org/dtd/2.0/";
const CQL_CONTEXT_SET: &str = "info:srw/cql-context-set/1/cql-v1.2";

pub(super) struct ServerInfo<'a> {
    pub title: &'a str,
    /// The host and port that the client addressed.
    pub authority: Option<Authority>,
    pub is_secure: bool,
}

pub(super) fn response(
    envelope: &Envelope,
    schemas: &Schemas,
    server: &ServerInfo,
    diagnostic: Option<Diagnostic>,
) -> String {
    let mut record = Xml::default();
    record.element("explain", &[("xmlns", ZEEREX)], |xml| {
        write_server_info(xml, server, envelope.version);
        xml.element("databaseInfo", &[], |xml| xml.leaf("title", server.title));
        xml.element("indexInfo", &[], |xml| write_indexes(xml, schemas));
        xml.element("schemaInfo", &[], write_record_schema);
        xml.element("configInfo", &[], |xml| write_config(xml, schemas));
    });
    envelope.document("zs:explainResponse", |xml| {
        xml.element("zs:record", &[], |xml| envelope.write_record_data(xml, ZEEREX, record));
        if let Some(diagnostic) = diagnostic {
            envelope.write_diagnostic(xml, diagnostic);
        }
    })
}

fn write_server_info(xml: &mut Xml, server: &ServerInfo, version: Version) {
    let (transport, default_port) = if server.is_secure { ("https", 443) } else { ("http", 80) };
    let attributes = [
        ("protocol", "SRU"),
        ("version", version.as_str()),
        ("transport", transport),
        ("method", "GET POST SOAP"),
    ];
    let authority = server.authority.as_ref();
    xml.element("serverInfo", &attributes, |xml| {
        xml.leaf("host", authority.map_or("", Authority::host));
        xml.leaf("port", authority.and_then(Authority::port_u16).unwrap_or(default_port));
        xml.leaf("database", "sru");
    });
}

fn write_record_schema(xml: &mut Xml) {
    let attributes =
        [("name", DC_NAME), ("identifier", DC_URI), ("retrieve", "true"), ("sort", "true")];
    xml.element("schema", &attributes, |xml| xml.leaf("title", "Dublin Core"));
}

fn write_config(xml: &mut Xml, schemas: &Schemas) {
    let mut write = |element, kind, value: &str| {
        xml.element(element, &[("type", kind)], |xml| xml.text(value));
    };
    write("default", "numberOfRecords", &DEFAULT_RECORDS.to_string());
    write("default", "contextSet", &schemas.default_schema().name);
    write("default", "retrieveSchema", DC_NAME);
    write("setting", "maximumRecords", &MAX_LIMIT.to_string());
    for relation in Relation::names() {
        write("supports", "relation", relation);
    }
    write("supports", "relationModifier", "stem");
    write("supports", "maskingCharacter", "*");
    write("supports", "maskingCharacter", "?");
    write("supports", "sort", "");
}

fn write_indexes(xml: &mut Xml, schemas: &Schemas) {
    xml.empty("set", &[("name", "cql"), ("identifier", CQL_CONTEXT_SET)]);
    for schema in schemas.iter() {
        xml.empty("set", &[("name", &schema.name), ("identifier", context_set_id(schema))]);
    }
    write_index(xml, "cql", "serverChoice", "Any field");
    write_index(xml, "cql", "allRecords", "All records");
    for schema in schemas.iter() {
        for (id, field) in schema.fields.iter_enumerated().filter(|(_, field)| field.is_public()) {
            // `dc.title` is the index `title` of the set `dc`.
            let qualified_name = schema.index(id);
            let name = &qualified_name[schema.name.len() + 1..];
            write_index(xml, &schema.name, name, &field.description);
        }
    }
}

fn write_index(xml: &mut Xml, set: &str, name: &str, title: &str) {
    let is_sortable = if set == "cql" { "false" } else { "true" };
    let attributes = [("search", "true"), ("scan", "false"), ("sort", is_sortable)];
    xml.element("index", &attributes, |xml| {
        xml.leaf("title", if title.is_empty() { name } else { title });
        xml.element("map", &[], |xml| xml.element("name", &[("set", set)], |xml| xml.text(name)));
    });
}

/// The schema's URI, or its name if it has none. A CQL prefix assignment accepts either.
fn context_set_id(schema: &Crosswalk) -> &str {
    schema.contexts.iter().find(|context| context.contains(':')).unwrap_or(&schema.name)
}
