//! The mappings of all the sources that a query is planned for.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::rules::{Crosswalk, Graph};

use crate::graph::GraphMapping;

index_vec::define_index_type! {
    /// A position in a [`MappingCatalog`].
    pub struct MappingId = u32;
}

/// How a source's data relates to the CRM.
#[derive(Clone)]
pub enum Mapping {
    /// Its records are mapped by a crosswalk.
    Crosswalk {
        /// The compiled rules.
        crosswalk: Arc<Crosswalk>,
        /// Whether the source describes itself as a collection, which all its records are part of.
        is_described: bool,
    },
    /// It holds CRM data itself.
    Graph(Arc<GraphMapping>),
}

/// The distinct mappings of some sources.
///
/// Sources with the same crosswalk share one entry, so a hundred of them are planned once.
#[derive(Clone, Default)]
pub struct MappingCatalog {
    mappings: IndexVec<MappingId, Mapping>,
}

impl MappingCatalog {
    /// The catalog of `sources`, and the id of each source's mapping in it.
    pub fn new(sources: &[Mapping]) -> (Self, Vec<MappingId>) {
        // Key sets are numbered as they are planned. Graphs come last, so that adding one does not
        // renumber the sets of the crosswalks.
        let mut order: Vec<_> = (0..sources.len()).collect();
        order.sort_by_key(|&source| matches!(sources[source], Mapping::Graph(_)));

        let mut catalog = Self::default();
        let mut ids = vec![MappingId::new(0); sources.len()];
        for source in order {
            ids[source] = catalog.add(sources[source].clone());
        }
        (catalog, ids)
    }

    /// Adds the crosswalk of a source that does not describe itself, unless it is there already.
    pub fn add_crosswalk(&mut self, crosswalk: &Arc<Crosswalk>) -> MappingId {
        self.add(Mapping::Crosswalk { crosswalk: crosswalk.clone(), is_described: false })
    }

    fn add(&mut self, new: Mapping) -> MappingId {
        if let Mapping::Crosswalk { crosswalk: added, is_described: adds_description } = &new {
            for (id, known) in self.mappings.iter_mut_enumerated() {
                if let Mapping::Crosswalk { crosswalk, is_described } = known
                    && crosswalk.fingerprint == added.fingerprint
                {
                    *is_described |= adds_description;
                    return id;
                }
            }
        }
        self.mappings.push(new)
    }

    /// Every mapping, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (MappingId, &Mapping)> {
        self.mappings.iter_enumerated()
    }

    /// The mappings that are crosswalks.
    pub fn crosswalks(&self) -> impl Iterator<Item = (MappingId, &Crosswalk)> {
        self.iter().filter_map(|(id, mapping)| match mapping {
            Mapping::Crosswalk { crosswalk, .. } => Some((id, &**crosswalk)),
            Mapping::Graph(_) => None,
        })
    }

    pub(crate) fn graphs(&self) -> impl Iterator<Item = (MappingId, &GraphMapping)> {
        self.iter().filter_map(|(id, mapping)| match mapping {
            Mapping::Graph(graph) => Some((id, &**graph)),
            Mapping::Crosswalk { .. } => None,
        })
    }

    /// The crosswalk that `graph` belongs to.
    pub(crate) fn owner_of(&self, graph: &Graph) -> Option<(MappingId, &Crosswalk)> {
        self.crosswalks().find(|(_, crosswalk)| std::ptr::eq(&crosswalk.graph, graph))
    }

    /// Whether some source with this mapping describes itself as a collection.
    pub(crate) fn is_described(&self, id: MappingId) -> bool {
        matches!(self.mappings[id], Mapping::Crosswalk { is_described: true, .. })
    }

    /// A cache key. It is the same for catalogs with the same crosswalks in the same order, and as
    /// many graphs.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hash = self.graphs().count() as u64;
        for (id, crosswalk) in self.crosswalks() {
            let entry = crosswalk.fingerprint.rotate_left(self.is_described(id).into());
            hash = hash.wrapping_mul(31).wrapping_add(entry);
        }
        hash
    }
}
