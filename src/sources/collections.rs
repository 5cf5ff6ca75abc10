//! The collections that a source's records are in, as a small source of their own: the one that the
//! source describes itself as, and those that its records name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{Condition, Key, Layout, Origin, Request, Role, SourceError, Test};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_formats::Location;
use proxenos_mapping::rules::{
    Crosswalk, Field, RulesError, Schemas, Target, WHOLE, collections_of,
};
use serde_json::{Map, json};

use super::connected::{Collections, ConnectedSource};

/// Between the values of one field of a description, in a source's options.
pub const SEPARATOR: &str = "\n";
/// No field has this name, which starts with a sign.
const ID: &str = "@id";
const PAGE: usize = 500;

/// What a source's definition says of it as a collection.
pub(super) struct Description {
    crosswalk: Arc<Crosswalk>,
    name_field: String,
    values: BTreeMap<Arc<str>, Vec<String>>,
}

fn links(crosswalk: &Crosswalk) -> impl Iterator<Item = &Field> {
    crosswalk
        .fields
        .iter()
        .filter(|field| field.link == Some(Target::Collection) && !field.withheld)
}

impl Description {
    /// The inner error names a field that the schema lacks.
    pub fn new(
        given: BTreeMap<String, String>,
        schemas: &Schemas,
    ) -> Result<Result<Self, String>, RulesError> {
        let crosswalk = schemas.collections()?;
        let field = |(name, text): (String, String)| {
            let own = crosswalk
                .find(&name)
                .map(|own| &crosswalk.fields[own])
                .filter(|own| own.is_public());
            let own = own
                .ok_or_else(|| format!("`collection.{name}` is no field of {}", crosswalk.name))?;
            Ok((own.name.clone(), text.split(SEPARATOR).map(String::from).collect()))
        };
        let values = given.into_iter().map(field).collect::<Result<_, String>>();
        let name_field = schemas.vocabulary.collections.1.clone();
        Ok(values.map(|values| Self { crosswalk: crosswalk.clone(), name_field, values }))
    }

    /// For an embedded source. This blocks.
    pub fn of_index(&self, source: &ConnectedSource) -> Result<Option<Collections>, SourceError> {
        let named = Condition::or(
            links(&source.crosswalk).map(|link| link.condition(Test::Present, Role::Select)),
        );
        let names = source
            .adapter
            .kind()
            .index()
            .cloned()
            .map(|index| index.keys(&named, &|| false))
            .transpose()?;
        self.with(source, names.unwrap_or_default().into_iter().collect())
    }

    /// Asks for records in other collections than those met so far, until there are none. A source
    /// that cannot be asked so is read up to its scan limit.
    pub async fn of_live(
        &self,
        source: &ConnectedSource,
    ) -> Result<Option<Collections>, SourceError> {
        let (mut names, mut after, mut read) = (BTreeSet::new(), None, 0);
        while links(&source.crosswalk).next().is_some() && read < source.scan_limit {
            let is_new = |link: &Field| {
                let known = Condition::KeyIn {
                    key: Key::Field(link.name.clone()),
                    keys: names.iter().collect(),
                };
                link.within(Condition::and([
                    Condition::Value {
                        field: link.name.clone(),
                        test: Test::Present,
                        role: Role::Filter,
                    },
                    known.negated(),
                ]))
            };
            let others = Condition::or(links(&source.crosswalk).map(is_new));
            let filters = source.adapter.capabilities().identifiers;
            let request = Request::new(if filters { others } else { Condition::TRUE }, PAGE);
            let page = source
                .adapter
                .search(Request { after: after.take(), count: false, ..request })
                .await?;
            let before = names.len();
            for (hit, link) in page
                .hits
                .iter()
                .flat_map(|hit| links(&source.crosswalk).map(move |link| (hit, link)))
            {
                names.extend(
                    hit.record
                        .content
                        .all_values(&link.name)
                        .into_iter()
                        .map(|value| value.text.clone()),
                );
            }
            if !page.more || page.hits.is_empty() {
                break;
            } else if !filters || names.len() == before {
                (after, read) =
                    (page.hits.last().map(|hit| hit.cursor.clone()), read + page.hits.len());
            }
        }
        self.with(source, names)
    }

    fn with(
        &self,
        source: &ConnectedSource,
        names: BTreeSet<String>,
    ) -> Result<Option<Collections>, SourceError> {
        let is_described = !self.values.is_empty();
        if names.is_empty() && !is_described {
            return Ok(None);
        }
        let whole = self.values.iter().map(|(name, values)| (name.to_string(), json!(values)));
        let whole =
            is_described.then(|| whole.chain([(ID.into(), json!(WHOLE))]).collect::<Map<_, _>>());
        let parent =
            self.crosswalk.fields.iter().find(|field| field.is_parent).filter(|_| is_described);
        let named = names.iter().map(|name| {
            let link = parent.map(|field| (field.name.to_string(), json!(WHOLE)));
            [(ID.into(), json!(name)), (self.name_field.clone(), json!(name))]
                .into_iter()
                .chain(link)
                .collect()
        });
        let lines: String =
            whole.into_iter().chain(named).map(|record| format!("{}\n", json!(record))).collect();
        let mut layout = Layout { id: Selector::child(ID), ..self.crosswalk.layout.clone() };
        layout
            .fields
            .iter_mut()
            .for_each(|field| field.origin = Origin::Selected(Selector::child(&field.name)));
        let location =
            Location::Memory(vec![("collections.jsonl".into(), lines.as_bytes().into())]);
        let index = FileSource::open(&location, &[layout], IndexOptions::default());
        let index = index.map_err(|error| SourceError::Unavailable(error.to_string()))?;
        let name = collections_of(&source.name);
        let source = ConnectedSource::new(name, self.crosswalk.clone(), Arc::new(index));
        Ok(Some(Collections { source: Arc::new(source), is_described }))
    }
}
