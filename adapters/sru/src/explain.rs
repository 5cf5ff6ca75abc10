//! Reads an explain response, in which a server describes itself in the ZeeRex format.

use proxenos_adapter_api::{Layout, SourceError};
use proxenos_adapter_net::{Element, Xml};

use crate::diagnostic::Diagnostic;
use crate::response::record_data;
use crate::version::Version;

/// The namespaces of SRU 2.0 start with this. A response in them need not state its version.
const SRU_2_NAMESPACE: &str = "http://docs.oasis-open.org/ns/search-ws/";
/// The root elements that show that an endpoint speaks SRU.
const SRU_ROOTS: [&str; 4] =
    ["explainResponse", "searchRetrieveResponse", "explain", "diagnostics"];

/// What a server says about itself.
pub(crate) struct ServerInfo {
    /// The version that it answered in.
    pub version: Option<Version>,
    /// Whether the response had an explain record.
    pub has_record: bool,
    pub diagnostics: Vec<Diagnostic>,
    /// Empty if the server lists none.
    pub indexes: Vec<Index>,
    /// The schemas in which records can be retrieved.
    pub schemas: Vec<RecordSchema>,
    /// The most records that it returns at once.
    pub max_records: Option<usize>,
}

pub(crate) struct RecordSchema {
    pub name: String,
    identifier: String,
}

/// An index that a CQL query can search.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Index {
    /// With the prefix of its context set, as in `dc.title`.
    pub name: String,
    /// Empty if the server lists none.
    relations: Vec<String>,
}

impl ServerInfo {
    pub fn read(text: &str) -> Result<Self, SourceError> {
        let xml = Xml::parse(text, "recordData")?;
        let root = xml.root();
        if !SRU_ROOTS.contains(&root.name()) {
            return Err(SourceError::Rejected(format!("its reply <{}> is not SRU", root.name())));
        }
        let mut version = root.child_text("version").and_then(|version| version.parse().ok());
        if version.is_none() && root.declares(SRU_2_NAMESPACE) {
            version = Some(Version::V2_0);
        }

        let record_text = root.child("record").map(record_data).unwrap_or_default();
        let record = Xml::parse(&record_text, "").ok();
        let zeerex = record.as_ref().map_or(root, Xml::root);
        let explain = zeerex.descendants("explain").next().unwrap_or(zeerex);
        let indexes = zeerex.descendants("index").flat_map(|index| Index::read(index, explain));
        Ok(Self {
            version,
            has_record: root.child("record").is_some(),
            diagnostics: Diagnostic::read_all(root),
            indexes: indexes.collect(),
            schemas: read_schemas(zeerex),
            max_records: read_max_records(zeerex),
        })
    }

    /// The server's name for the best schema that `layout` can read.
    pub fn schema_for(&self, layout: &Layout) -> Option<&str> {
        let ranked = self.schemas.iter().filter_map(|schema| {
            let rank =
                layout.served_rank(&schema.name).or(layout.served_rank(&schema.identifier))?;
            Some((rank, schema.name.as_str()))
        });
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, name)| name)
    }

    /// The listed index with this name, ignoring case.
    pub fn index(&self, name: &str) -> Option<&Index> {
        self.indexes.iter().find(|index| index.name.eq_ignore_ascii_case(name))
    }
}

impl Index {
    /// An index that the server does not list.
    pub fn unlisted(name: &str) -> Self {
        Self { name: name.to_owned(), relations: Vec::new() }
    }

    /// An index that lists no relations is assumed to support them all.
    pub fn supports(&self, relation: &str) -> bool {
        self.relations.is_empty() || self.relations.iter().any(|listed| listed == relation)
    }

    /// Reads an `index` element as one index for each of its names. If it lists no relations, it
    /// has those that `explain` lists for the whole server.
    fn read(index: Element, explain: Element) -> Vec<Self> {
        if has_attribute(index, "search", "false") {
            return Vec::new();
        }
        let mut relations = read_relations(index);
        if relations.is_empty() {
            relations = read_relations(explain);
        }
        let mut indexes = Vec::new();
        for element in index.children("map").flat_map(|map| map.children("name")) {
            let name = match element.attribute("set") {
                Some(set) if !set.is_empty() => format!("{set}.{}", element.text()),
                _ => element.text(),
            };
            if is_index_name(&name) {
                indexes.push(Self { name, relations: relations.clone() });
            }
        }
        indexes
    }
}

/// Whether `name` can stand in a query without quotes.
pub(crate) fn is_index_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "()=<>\"/".contains(c))
}

fn read_schemas(zeerex: Element) -> Vec<RecordSchema> {
    zeerex
        .descendants("schemaInfo")
        .flat_map(|info| info.children("schema"))
        .filter(|schema| !has_attribute(*schema, "retrieve", "false"))
        .map(|schema| {
            let identifier = schema.attribute("identifier").unwrap_or_default();
            let name = schema.attribute("name").unwrap_or_else(|| identifier.clone());
            RecordSchema { name, identifier }
        })
        .collect()
}

fn read_max_records(zeerex: Element) -> Option<usize> {
    zeerex
        .descendants("configInfo")
        .flat_map(|info| info.children("setting"))
        .filter(|setting| has_attribute(*setting, "type", "maximumRecords"))
        .find_map(|setting| setting.text().parse().ok())
        .filter(|&maximum| maximum > 0)
}

fn read_relations(parent: Element) -> Vec<String> {
    parent
        .children("configInfo")
        .flat_map(|info| info.children("supports"))
        .filter(|supports| has_attribute(*supports, "type", "relation"))
        .map(Element::text)
        .collect()
}

fn has_attribute(element: Element, name: &str, value: &str) -> bool {
    element.attribute(name).is_some_and(|actual| actual == value)
}
