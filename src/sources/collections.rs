//! Builds a small embedded source from the collections that a source's records are in.
//!
//! It has a record for each collection that the records name. If the source's definition has
//! `collection.*` options, it also has one for the source as a whole, which is the others' parent.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{Condition, Key, Origin, Request, Role, SourceError, Test};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_formats::Location;
use proxenos_mapping::rules::{
    Crosswalk, Field, RulesError, Schemas, Target, Vocabulary, WHOLE_SOURCE_ID, collections_of,
};
use proxenos_rewrite::zones;
use serde_json::{Map, Value, json};

use super::connected::{Collections, ConnectedSource};
use super::error::InvalidSetting;

/// Separates the values of one `collection.*` option.
pub const VALUE_SEPARATOR: &str = "\n";
/// The JSON member for a collection's id. No field's name starts with `@`, so it cannot clash.
const ID_MEMBER: &str = "@id";
const PAGE_SIZE: usize = 500;

/// What a source's definition says about the source as a collection. It may say nothing.
pub(super) struct CollectionDescription {
    /// The schema that collections are described in.
    crosswalk: Arc<Crosswalk>,
    vocabulary: Arc<Vocabulary>,
    /// The field of that schema that holds a collection's name.
    name_field: String,
    values: BTreeMap<Arc<str>, Vec<String>>,
}

impl CollectionDescription {
    pub fn new(schemas: &Schemas) -> Result<Self, RulesError> {
        Ok(Self {
            crosswalk: schemas.collections()?,
            vocabulary: schemas.vocabulary.clone(),
            name_field: schemas.vocabulary.collections.1.clone(),
            values: BTreeMap::new(),
        })
    }

    /// Takes the option `collection.NAME`.
    pub fn set(&mut self, name: String, text: &str) -> Result<(), InvalidSetting> {
        let field = self.crosswalk.find(&name).map(|id| &self.crosswalk.fields[id]);
        let Some(field) = field.filter(|field| field.is_public()) else {
            let schema = self.crosswalk.name.clone();
            return Err(InvalidSetting::UnknownCollectionField { field: name, schema });
        };
        let values = text.split(VALUE_SEPARATOR).map(String::from).collect();
        self.values.insert(field.name.clone(), values);
        Ok(())
    }

    /// Finds the collections of an embedded source. This blocks.
    pub fn find_in_index(
        &self,
        source: &ConnectedSource,
    ) -> Result<Option<Collections>, SourceError> {
        let mut names = BTreeSet::new();
        if let Some(index) = source.adapter.kind().index() {
            let links = link_fields(&source.crosswalk);
            let linked = links.iter().map(|link| link.condition(Test::Present, Role::Select));
            names.extend(index.keys(&Condition::or(linked), &|| false)?);
        }
        self.build_source(source, &names)
    }

    /// Finds the collections of any source, by asking for records in collections not seen yet until
    /// there are none. A source that cannot be asked that is read up to its scan limit.
    pub async fn find_by_searching(
        &self,
        source: &ConnectedSource,
    ) -> Result<Option<Collections>, SourceError> {
        let links = link_fields(&source.crosswalk);
        let mut names = BTreeSet::new();
        let mut cursor = None;
        let mut scanned = 0;
        while !links.is_empty() && scanned < source.scan_limit {
            let can_filter = source.adapter.capabilities().identifiers;
            let condition = if can_filter {
                Condition::or(links.iter().map(|link| links_outside(link, &names)))
            } else {
                Condition::TRUE
            };
            let request =
                Request::new(condition, PAGE_SIZE).with_after(cursor.take()).with_count(false);
            let page = source.adapter.search(request).await?;

            let known_before = names.len();
            for hit in &page.hits {
                for link in &links {
                    let values = hit.record.content.all_values(&link.name);
                    names.extend(values.into_iter().map(|value| value.text.clone()));
                }
            }
            if !page.more || page.hits.is_empty() {
                break;
            }
            // A new name changes the condition, so the next search starts from its first hit.
            let condition_changes = can_filter && names.len() > known_before;
            if !condition_changes {
                cursor = page.hits.last().map(|hit| hit.cursor.clone());
                scanned += page.hits.len();
            }
        }
        self.build_source(source, &names)
    }

    /// Whether the definition describes the source as a whole.
    fn is_described(&self) -> bool {
        !self.values.is_empty()
    }

    fn build_source(
        &self,
        source: &ConnectedSource,
        names: &BTreeSet<String>,
    ) -> Result<Option<Collections>, SourceError> {
        if names.is_empty() && !self.is_described() {
            return Ok(None);
        }
        let mut layout = self.crosswalk.layout.clone();
        layout.zones.clone_from(&zones(&self.crosswalk, &self.vocabulary));
        layout.id = Selector::child(ID_MEMBER);
        for field in &mut layout.fields {
            field.origin = Origin::Selected(Selector::child(&field.name));
        }
        let lines = self.json_lines(names);
        let location =
            Location::Memory(vec![("collections.jsonl".into(), lines.as_bytes().into())]);
        let index = FileSource::open(&location, &[layout], IndexOptions::default())
            .map_err(|error| SourceError::Unavailable(error.to_string()))?;
        let name = collections_of(&source.name);
        let source = ConnectedSource::new(name, self.crosswalk.clone(), Arc::new(index));
        Ok(Some(Collections { source: Arc::new(source), is_described: self.is_described() }))
    }

    /// One JSON object a line: the whole source if it is described, and then each of `names`.
    fn json_lines(&self, names: &BTreeSet<String>) -> String {
        let mut records = Vec::new();
        let mut parent_field = None;
        if self.is_described() {
            let mut whole = Map::new();
            for (field, values) in &self.values {
                whole.insert(field.to_string(), json!(values));
            }
            whole.insert(ID_MEMBER.into(), json!(WHOLE_SOURCE_ID));
            records.push(whole);
            parent_field = self.crosswalk.fields.iter().find(|field| field.is_parent);
        }
        for name in names {
            let mut record = Map::new();
            record.insert(ID_MEMBER.into(), json!(name));
            record.insert(self.name_field.clone(), json!(name));
            if let Some(field) = parent_field {
                record.insert(field.name.to_string(), json!(WHOLE_SOURCE_ID));
            }
            records.push(record);
        }
        records.into_iter().map(|record| format!("{}\n", Value::Object(record))).collect()
    }
}

/// The fields in which a record names its collection.
fn link_fields(crosswalk: &Crosswalk) -> Vec<&Field> {
    let is_link = |field: &&Field| field.link == Some(Target::Collection) && !field.withheld;
    crosswalk.fields.iter().filter(is_link).collect()
}

/// The condition that `link` names a collection which is not among the `known` ones.
fn links_outside(link: &Field, known: &BTreeSet<String>) -> Condition {
    let field = link.name.clone();
    let is_known =
        Condition::KeyIn { key: Key::Field(field.clone()), keys: known.iter().collect() };
    let is_present = Condition::Value { field, test: Test::Present, role: Role::Filter };
    link.within(Condition::and([is_present, is_known.negated()]))
}
