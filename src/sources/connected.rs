//! A source that is open: its adapter, and the rules that say what its data means.

use std::sync::Arc;

use proxenos_adapter_api::{Condition, Layout, Projection, Source, SourceKind};
use proxenos_mapping::rules::Crosswalk;
use proxenos_rewrite::{GraphMapping, Mapping};

use super::absences::Absences;

#[derive(Clone)]
pub struct ConnectedSource {
    pub name: String,
    /// For a source that holds CRM data itself, this only shows its nodes as records.
    pub crosswalk: Arc<Crosswalk>,
    /// Set for a source that holds CRM data itself.
    pub graph: Option<Arc<GraphMapping>>,
    pub adapter: Arc<dyn Source>,
    /// How many of its records or files were left out as unreadable.
    pub unreadable: u64,
    /// What its load did not find. It is empty for a source that is asked in place.
    pub absences: Arc<Absences>,
    /// The most records that are fetched to recheck one page. Past it the source is partial.
    pub scan_limit: usize,
    pub collections: Option<Collections>,
}

/// The collections that a source's records are in, as a small embedded source of their own.
#[derive(Clone)]
pub struct Collections {
    pub source: Arc<ConnectedSource>,
    /// Whether one of them is the source as a whole.
    pub is_described: bool,
}

impl ConnectedSource {
    pub fn new(name: String, crosswalk: Arc<Crosswalk>, adapter: Arc<dyn Source>) -> Self {
        Self {
            name,
            crosswalk,
            graph: None,
            adapter,
            unreadable: 0,
            absences: Arc::default(),
            scan_limit: usize::MAX,
            collections: None,
        }
    }

    pub fn kind(&self) -> SourceKind {
        self.adapter.kind()
    }

    pub fn layout(&self) -> &Layout {
        &self.crosswalk.layout
    }

    /// Whether the source describes itself as a collection.
    pub fn is_described(&self) -> bool {
        self.collections.as_ref().is_some_and(|collections| collections.is_described)
    }

    /// What queries for it are planned against.
    pub fn mapping(&self) -> Mapping {
        match &self.graph {
            Some(graph) => Mapping::Graph(graph.clone()),
            None => Mapping::Crosswalk {
                crosswalk: self.crosswalk.clone(),
                is_described: self.is_described(),
            },
        }
    }

    /// What to ask for, to get whole records.
    pub fn projection(&self) -> Projection {
        self.graph.as_ref().map_or(Projection::All, |graph| graph.projection().clone())
    }

    /// The condition that finds all of its records.
    pub fn all_records(&self) -> Condition {
        self.graph.as_ref().map_or(Condition::TRUE, |graph| graph.all_records())
    }
}
