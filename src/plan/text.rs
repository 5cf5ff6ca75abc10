//! Typed text, planned. The module `interpret` makes this, since it must read the sources' words.

use std::collections::BTreeMap;
use std::sync::Arc;

use proxenos_model::TextSearch;
use proxenos_rewrite::MappingId;

use super::query::QueryPlan;
use crate::answer::Interpretation;

pub struct TextPlan {
    /// For each mapping of the searched sources. An index is asked this, and a live source's hits
    /// are scored by it.
    pub searches: BTreeMap<MappingId, Arc<TextSearch>>,
    /// The text as CQL, for the live sources. `None` if there are none, or the text has no word.
    pub live: Option<QueryPlan>,
    /// Whether words were given up.
    pub is_relaxed: bool,
    pub interpretation: Interpretation,
}
