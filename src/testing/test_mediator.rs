//! A mediator that takes and returns protobuf, as the server does, so that the tests also cover
//! the conversions.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use proxenos_mapping::rules::Schemas;
use proxenos_proto::v1 as proto;

use crate::error::Error;
use crate::mediator::{Mediator, SearchCall};

pub struct TestMediator(pub Mediator);

impl TestMediator {
    pub async fn search(
        &self,
        request: &proto::SearchRequest,
        timeout: Option<Duration>,
    ) -> Result<proto::SearchResponse, Error> {
        self.call(request, SearchCall { timeout, ..SearchCall::default() }).await
    }

    pub async fn call(
        &self,
        request: &proto::SearchRequest,
        call: SearchCall<'_>,
    ) -> Result<proto::SearchResponse, Error> {
        Ok(self.search_with(&request.clone().try_into()?, call).await?.into())
    }

    pub async fn explain(
        &self,
        request: &proto::ExplainRequest,
        timeout: Option<Duration>,
    ) -> Result<proto::ExplainResponse, Error> {
        Ok(self.explain_within(&request.clone().try_into()?, timeout).await?.into())
    }

    pub async fn get_record(
        &self,
        request: &proto::GetRecordRequest,
        timeout: Option<Duration>,
    ) -> Result<proto::GetRecordResponse, Error> {
        Ok(self.0.get_record(&request.clone().try_into()?, timeout).await?.into())
    }

    pub async fn list_sources(&self, timeout: Option<Duration>) -> proto::ListSourcesResponse {
        let sources = self.0.list_sources(timeout).await;
        proto::ListSourcesResponse { sources: sources.into_iter().map(Into::into).collect() }
    }

    pub fn schemas(&self) -> Schemas {
        self.catalog().snapshot().schemas().clone()
    }

    pub fn change_schemas(&self, change: impl FnOnce(&mut Schemas)) {
        let mut schemas = self.schemas();
        change(&mut schemas);
        self.catalog().set_schemas(schemas);
    }

    /// Makes `turtle` its only vocabulary.
    pub fn set_thesaurus(&self, turtle: &str) {
        let mut thesaurus = proxenos_mapping::thesaurus::Thesaurus::default();
        thesaurus.read("thesaurus", turtle.as_bytes()).unwrap();
        self.change_schemas(|schemas| schemas.set_thesaurus(thesaurus));
    }
}

impl Deref for TestMediator {
    type Target = Mediator;

    fn deref(&self) -> &Mediator {
        &self.0
    }
}

impl DerefMut for TestMediator {
    fn deref_mut(&mut self) -> &mut Mediator {
        &mut self.0
    }
}
