//! Learns what a source that holds CRM data itself can be asked.

use proxenos_adapter_api::{Condition, Key, Projection, Request, Source, SourceError};
use proxenos_mapping::path::Kind;
use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_rewrite::{GraphMapping, GraphTerms, LABELS};

/// The IRIs to try on an endpoint that will not list its own.
pub(super) fn likely_terms(schemas: &Schemas) -> Vec<String> {
    [schemas.vocabulary.ontology.likely_iris(), LABELS.map(String::from).into()].concat()
}

pub(super) async fn survey(
    adapter: &dyn Source,
    view: &Crosswalk,
    schemas: &Schemas,
) -> Result<GraphMapping, SourceError> {
    let ontology = &schemas.vocabulary.ontology;
    let mut terms = GraphTerms::new(adapter.describe().await?.terms.unwrap_or_default(), ontology);
    if !terms.has_crm() {
        return Err(SourceError::Rejected("it uses no class or property of the CIDOC CRM; if its data is in named graphs, list them as `graphs`".into()));
    }
    for kinds in schemas.kinds().chunks(200) {
        let condition =
            Condition::KeyIn { key: Key::Id, keys: kinds.iter().map(Kind::iri).collect() };
        let request = Request {
            projection: Projection::Keys,
            count: false,
            ..Request::new(condition, kinds.len())
        };
        let found = adapter.search(request).await?.hits;
        terms.kinds.extend(
            kinds
                .iter()
                .filter(|kind| found.iter().any(|hit| hit.record.id == kind.iri()))
                .cloned(),
        );
    }
    Ok(GraphMapping::new(terms, view, ontology))
}
