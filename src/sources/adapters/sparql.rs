//! SPARQL endpoints that hold CRM data.

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_sparql::{Settings, SparqlSource};
use proxenos_rewrite::LABELS;

use super::context::OpenContext;
use super::factory::{AdapterFactory, OpenedAdapter};
use super::graph::open_graph;
use super::location::{Located, locate_http};
use crate::sources::definition::Address;

pub struct SparqlFactory(Settings);

#[async_trait]
impl AdapterFactory for SparqlFactory {
    fn schemes() -> &'static [&'static str] {
        &["sparql+https"]
    }

    fn locate(address: &Address) -> Located {
        locate_http(address, &["sparql", ""])
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self(Settings::new(options)))
    }

    fn protocol(&self) -> &'static str {
        "SPARQL"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        // These IRIs are tried if the endpoint does not list its terms in half of the time.
        let mut likely_terms = context.schemas.vocabulary.ontology.likely_iris();
        likely_terms.extend(LABELS.map(String::from));
        let http = context.http()?;
        let opening = async {
            let endpoint =
                SparqlSource::open(http, &self.0, &likely_terms, context.timeout / 2).await?;
            open_graph(endpoint, context).await
        };
        context.with_timeout(opening).await
    }

    fn probe_order() -> Option<u8> {
        Some(3)
    }

    async fn probe(&self, context: &OpenContext<'_>) -> Result<(), SourceError> {
        SparqlSource::recognises(&context.http()?).await
    }
}
