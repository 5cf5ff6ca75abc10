//! The sources and schemas that can be searched now.

use std::cmp::Reverse;
use std::sync::{Arc, PoisonError, RwLock};

use index_vec::IndexVec;
use proxenos_adapter_api::{Description, SourceError, ValueCount};
use proxenos_mapping::concepts::{Concepts, is_in_no_vocabulary};
use proxenos_mapping::rules::{Crosswalk, Domain, Schemas};
use proxenos_rewrite::{MappingCatalog, MappingId, Rewriter};
use tokio::time::{Instant, timeout_at};

use super::connected::ConnectedSource;
use super::error::NotOpen;

/// How many values a load report lists as being in no vocabulary.
const MAX_UNKNOWN_VALUES: usize = 20;

index_vec::define_index_type! {
    /// A position in a [`Snapshot`]. Sources are in the order of their names.
    pub struct SourceId = u32;
}

/// A source by its name. One that could not be opened is kept, so that every answer can say so.
pub struct CatalogEntry {
    pub name: String,
    pub connection: Result<Arc<ConnectedSource>, NotOpen>,
    /// Set if its records are the collections that another source's records are in.
    pub collections_of: Option<CollectionsOf>,
}

pub struct CollectionsOf {
    pub source: String,
    /// Whether that source describes itself as a collection.
    pub is_described: bool,
}

/// What a source says of itself.
pub struct SourceInfo {
    pub name: String,
    /// Empty if it could not be opened.
    pub schema: String,
    pub description: Result<Description, DescribeError>,
}

#[derive(Debug, thiserror::Error)]
pub enum DescribeError {
    #[error(transparent)]
    NotOpen(NotOpen),
    #[error("it timed out")]
    TimedOut,
    #[error(transparent)]
    Failed(SourceError),
    /// One of the others, in words that the public may see.
    #[error("{0}")]
    Redacted(String),
}

impl CatalogEntry {
    pub fn new(name: String, connection: Result<ConnectedSource, NotOpen>) -> Self {
        Self { name, connection: connection.map(Arc::new), collections_of: None }
    }

    pub async fn describe(&self, schemas: &Schemas, deadline: Instant) -> SourceInfo {
        let name = self.name.clone();
        let source = match &self.connection {
            Ok(source) => source,
            Err(cause) => {
                let description = Err(DescribeError::NotOpen(cause.clone()));
                return SourceInfo { name, schema: String::new(), description };
            }
        };
        let mut description = match timeout_at(deadline, source.adapter.describe()).await {
            Ok(answer) => answer.map_err(DescribeError::Failed),
            Err(_) => Err(DescribeError::TimedOut),
        };
        if let Ok(Description { report: Some(report), .. }) = &mut description {
            keep_unknown_values(
                &mut report.controlled_values,
                &source.crosswalk,
                &schemas.concepts,
            );
        }
        SourceInfo { name, schema: source.crosswalk.name.clone(), description }
    }

    /// The entry of this source's collections, if it has any.
    fn collections(&self) -> Option<Self> {
        let collections = self.connection.as_ref().ok()?.collections.as_ref()?;
        let source = self.name.clone();
        Some(Self {
            name: collections.source.name.clone(),
            connection: Ok(collections.source.clone()),
            collections_of: Some(CollectionsOf { source, is_described: collections.is_described }),
        })
    }

    /// The name of the source that it is, or whose collections it holds.
    fn family_name(&self) -> &str {
        self.collections_of.as_ref().map_or(&self.name, |of| &of.source)
    }
}

/// Of the commonest values that an adapter has counted, keeps the first few that mean no concept.
fn keep_unknown_values(values: &mut Vec<ValueCount>, source: &Crosswalk, concepts: &Concepts) {
    values.retain(|value| {
        match source.find_exactly(&value.field).map(|id| source.fields[id].domain) {
            Some(Domain::Concept(scheme)) => {
                let lexicon = concepts.lexicon(scheme, &source.terms);
                is_in_no_vocabulary(&value.text, &value.authorities, &lexicon)
            }
            _ => false,
        }
    });
    values.sort_by_key(|value| Reverse(value.count));
    values.truncate(MAX_UNKNOWN_VALUES);
}

/// The catalog at one moment. A call works on one snapshot, whatever changes meanwhile.
pub struct Snapshot {
    pub rewriter: Arc<Rewriter>,
    pub entries: IndexVec<SourceId, Arc<CatalogEntry>>,
    /// The mappings of the sources that are open.
    pub mappings: MappingCatalog,
    /// Whether one of them has the terms above its values, for `/narrower`.
    pub has_term_tree: bool,
    mapping_ids: IndexVec<SourceId, Option<MappingId>>,
    families: IndexVec<SourceId, SourceId>,
}

impl Snapshot {
    fn new(rewriter: Arc<Rewriter>, mut entries: Vec<Arc<CatalogEntry>>) -> Self {
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let entries = IndexVec::<SourceId, _>::from_vec(entries);

        let open = entries.iter().filter_map(|entry| entry.connection.as_ref().ok());
        let of_open: Vec<_> = open.map(|source| source.mapping()).collect();
        let (mappings, ids) = MappingCatalog::new(&of_open);
        let mut ids = ids.into_iter();
        let mut mapping_ids = IndexVec::new();
        let mut families = IndexVec::new();
        for (id, entry) in entries.iter_enumerated() {
            mapping_ids.push(if entry.connection.is_ok() { ids.next() } else { None });
            let family = entries.binary_search_by(|other| (*other.name).cmp(entry.family_name()));
            families.push(family.unwrap_or(id));
        }
        let has_term_tree = mappings
            .crosswalks()
            .any(|(_, crosswalk)| crosswalk.fields.iter().any(|field| field.broader.is_some()));
        Self { rewriter, entries, mappings, has_term_tree, mapping_ids, families }
    }

    pub fn schemas(&self) -> &Schemas {
        self.rewriter.schemas()
    }

    pub fn find(&self, name: &str) -> Option<SourceId> {
        self.entries.binary_search_by(|entry| (*entry.name).cmp(name)).ok()
    }

    /// The source and its mapping, if it is open.
    pub fn open(&self, id: SourceId) -> Option<(&Arc<ConnectedSource>, MappingId)> {
        self.entries[id].connection.as_ref().ok().zip(self.mapping_ids[id])
    }

    /// Every source that is open, with its mapping.
    pub fn all_open(&self) -> impl Iterator<Item = (SourceId, &Arc<ConnectedSource>, MappingId)> {
        self.entries.indices().filter_map(|id| {
            let (source, mapping) = self.open(id)?;
            Some((id, source, mapping))
        })
    }

    /// The same for a source and for its collections, which link to each other by local keys.
    pub fn family(&self, id: SourceId) -> SourceId {
        self.families[id]
    }
}

/// The current [`Snapshot`]. Each change replaces it whole.
pub struct Catalog(RwLock<Arc<Snapshot>>);

impl Catalog {
    /// With no sources.
    pub fn new(schemas: Schemas) -> Self {
        let rewriter = Arc::new(Rewriter::new(schemas));
        Self(RwLock::new(Arc::new(Snapshot::new(rewriter, Vec::new()))))
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn get(&self, name: &str) -> Option<Arc<CatalogEntry>> {
        let snapshot = self.snapshot();
        snapshot.find(name).map(|id| snapshot.entries[id].clone())
    }

    /// Adds a source and its collections, in place of any with the same name.
    pub fn insert(&self, entry: CatalogEntry) {
        let name = entry.name.clone();
        let collections = entry.collections();
        self.replace_family(&name, collections.into_iter().chain([entry]));
    }

    pub fn remove(&self, name: &str) {
        self.replace_family(name, []);
    }

    /// Replaces the rewriter, which also drops all that it had cached.
    pub fn set_schemas(&self, schemas: Schemas) {
        let rewriter = Arc::new(Rewriter::new(schemas));
        self.change(|old| Snapshot::new(rewriter, old.entries.raw.clone()));
    }

    fn replace_family(&self, name: &str, new: impl IntoIterator<Item = CatalogEntry>) {
        self.change(|old| {
            let others = old.entries.iter().filter(|entry| entry.family_name() != name);
            let entries = others.cloned().chain(new.into_iter().map(Arc::new));
            Snapshot::new(old.rewriter.clone(), entries.collect())
        });
    }

    fn change(&self, next: impl FnOnce(&Snapshot) -> Snapshot) {
        let mut current = self.0.write().unwrap_or_else(PoisonError::into_inner);
        *current = Arc::new(next(&current));
    }
}
