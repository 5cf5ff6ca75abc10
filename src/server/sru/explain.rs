//! SRU's explain record, in ZeeRex 2.0: every field of every schema is an index.

use axum::http::uri::Authority;
use proxenos_mapping::path::Relation;
use proxenos_mapping::rules::{Crosswalk, Schemas};

use super::diagnostic::Diagnostic;
use super::request::{DC, DEFAULT_RECORDS, Form};
use super::xml::Xml;
use crate::plan::MAX_LIMIT;

const ZEEREX: &str = "http://explain.z3950.org/dtd/2.0/";
const CQL_SET: &str = "info:srw/cql-context-set/1/cql-v1.2";

pub(super) fn response(
    form: &Form,
    schemas: &Schemas,
    title: &str,
    (address, is_secure): (Option<Authority>, bool),
    fault: Option<Diagnostic>,
) -> String {
    let mut record = Xml::default();
    record.element("explain", &[("xmlns", ZEEREX)], |xml| {
        let (transport, port) = if is_secure { ("https", 443) } else { ("http", 80) };
        let server = [
            ("protocol", "SRU"),
            ("version", form.version),
            ("transport", transport),
            ("method", "GET POST SOAP"),
        ];
        xml.element("serverInfo", &server, |xml| {
            xml.leaf("host", address.as_ref().map_or("", Authority::host));
            xml.leaf("port", address.as_ref().and_then(Authority::port_u16).unwrap_or(port));
            xml.leaf("database", "sru");
        });
        xml.element("databaseInfo", &[], |xml| xml.leaf("title", title));
        xml.element("indexInfo", &[], |xml| indexes(xml, schemas));
        let schema =
            [("name", DC[0]), ("identifier", DC[1]), ("retrieve", "true"), ("sort", "true")];
        xml.element("schemaInfo", &[], |xml| {
            xml.element("schema", &schema, |xml| xml.leaf("title", "Dublin Core"))
        });
        xml.element("configInfo", &[], |xml| {
            let mut set = |name, kind, value: &str| {
                xml.element(name, &[("type", kind)], |xml| xml.text(value))
            };
            set("default", "numberOfRecords", &DEFAULT_RECORDS.to_string());
            set("default", "contextSet", &schemas.default_schema().name);
            set("default", "retrieveSchema", DC[0]);
            set("setting", "maximumRecords", &MAX_LIMIT.to_string());
            Relation::names().iter().for_each(|relation| set("supports", "relation", relation));
            set("supports", "relationModifier", "stem");
            ["*", "?"].iter().for_each(|mask| set("supports", "maskingCharacter", mask));
            set("supports", "sort", "");
        });
    });
    form.document("zs:explainResponse", |xml| {
        xml.element("zs:record", &[], |xml| form.record(xml, ZEEREX, record));
        form.diagnostic(xml, fault);
    })
}

/// A schema with no URI is known by its name, which a prefix assignment takes too.
fn identifier(schema: &Crosswalk) -> &str {
    schema.contexts.iter().find(|context| context.contains(':')).unwrap_or(&schema.name)
}

fn indexes(xml: &mut Xml, schemas: &Schemas) {
    let sets = schemas.iter().map(|schema| (&*schema.name, identifier(schema)));
    for (name, identifier) in [("cql", CQL_SET)].into_iter().chain(sets) {
        xml.element("set", &[("name", name), ("identifier", identifier)], |_| {});
    }
    let mut index = |set: &str, name: &str, title: &str| {
        let sorts = if set == "cql" { "false" } else { "true" };
        xml.element("index", &[("search", "true"), ("scan", "false"), ("sort", sorts)], |xml| {
            xml.leaf("title", if title.is_empty() { name } else { title });
            xml.element("map", &[], |xml| {
                xml.element("name", &[("set", set)], |xml| xml.text(name))
            });
        });
    };
    index("cql", "serverChoice", "Any field");
    index("cql", "allRecords", "All records");
    for schema in schemas.iter() {
        for (position, field) in
            schema.fields.iter_enumerated().filter(|(_, field)| field.is_public())
        {
            index(
                &schema.name,
                &schema.index(position)[schema.name.len() + 1..],
                &field.description,
            );
        }
    }
}
