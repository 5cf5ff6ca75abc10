//! Learns what a source that holds CRM data itself can be asked. The SPARQL and gRPC factories
//! share this.

use std::sync::Arc;

use proxenos_adapter_api::{Condition, Key, Projection, Request, Source, SourceError};
use proxenos_mapping::path::Kind;
use proxenos_rewrite::{GraphMapping, GraphTerms};

use super::context::OpenContext;
use super::factory::{DAY, OpenedAdapter};

const KINDS_PER_REQUEST: usize = 200;

pub(super) async fn open_graph(
    adapter: impl Source + 'static,
    context: &OpenContext<'_>,
) -> Result<OpenedAdapter, SourceError> {
    if context.spec.config.names_schema() {
        return Err(SourceError::Invalid("it holds CRM data itself, so it takes no schema".into()));
    }
    let schemas = context.schemas;
    let view = schemas.graph_view().map_err(|error| SourceError::Invalid(error.to_string()))?;
    let ontology = &schemas.vocabulary.ontology;
    let mut terms = GraphTerms::new(adapter.describe().await?.terms.unwrap_or_default(), ontology);
    if !terms.has_crm() {
        let cause = "it uses no class or property of the CIDOC CRM; \
                     if its data is in named graphs, list them as `graphs`";
        return Err(SourceError::Rejected(cause.into()));
    }
    terms.kinds.extend(kinds_in_use(&adapter, &schemas.kinds()).await?);
    Ok(OpenedAdapter {
        graph: Some(Arc::new(GraphMapping::new(terms, &view, ontology))),
        // The terms are read again each day, since queries leave out a term that is not known.
        refresh_period: Some(DAY),
        ..OpenedAdapter::new(Arc::new(adapter), view)
    })
}

/// Those of `kinds` that the graph has a node for.
async fn kinds_in_use(adapter: &dyn Source, kinds: &[Kind]) -> Result<Vec<Kind>, SourceError> {
    let mut in_use = Vec::new();
    for batch in kinds.chunks(KINDS_PER_REQUEST) {
        let condition =
            Condition::KeyIn { key: Key::Id, keys: batch.iter().map(Kind::iri).collect() };
        let request = Request::new(condition, batch.len())
            .with_projection(Projection::Keys)
            .with_count(false);
        let hits = adapter.search(request).await?.hits;
        let is_found = |kind: &&Kind| hits.iter().any(|hit| hit.record.id == kind.iri());
        in_use.extend(batch.iter().filter(is_found).cloned());
    }
    Ok(in_use)
}
