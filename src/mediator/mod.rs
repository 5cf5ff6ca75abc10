//! Runs the stages of each call in order: parse, rewrite, execute, present.

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use opentelemetry::trace::TraceContextExt;
use proxenos_adapter_api::{Cursor, Hit};
use proxenos_mapping::export::Base;
use proxenos_rewrite::PlanOptions;
use tokio::time::{Instant, timeout_at};
use tracing::field::Empty;
use tracing::{Instrument, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use crate::answer::{Explanation, SearchEvent, SearchResponse, ShownRecord};
use crate::error::Error;
use crate::exec::records::{ancestors_of_hits, full_record};
use crate::exec::{
    JoinRunner, NoReply, Observer, Outcome, OverlapCache, PageSearch, PageToken, SourceSearch,
    Workers, native_query,
};
use crate::metrics::Metrics;
use crate::plan::{ParsedSearch, QueryPlan, SearchPlan, find_schema, parse_query};
use crate::present::{self, RecordPresenter, SearchPresenter};
use crate::request::{ExplainRequest, RecordForm, RecordRequest, SearchRequest};
use crate::sources::{Catalog, ConnectedSource, Registry, SourceInfo};

/// If a slow source uses up the deadline, looking up copies still gets one part in this many of it.
const GRACE_DIVISOR: u32 = 20;

#[derive(Clone)]
pub(crate) struct Settings {
    /// What the IRIs of exported records start with.
    pub base: Base,
    /// The most keys in one set of a join. Past it, the answer is partial.
    pub max_join_keys: usize,
    /// The most calls that a server works on at once. It turns further ones away.
    pub max_searches: usize,
    /// Whether the async runtime is ours, and not that of a program that embeds the mediator.
    pub owns_runtime: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            base: Base::default(),
            max_join_keys: 500_000,
            max_searches: 256,
            owns_runtime: false,
        }
    }
}

/// What the server or the command line knows about a search, besides the request.
#[derive(Default)]
pub(crate) struct SearchCall<'l> {
    /// How long the caller will wait, if it has said.
    pub timeout: Option<Duration>,
    /// Set if the caller will ask for later pages by their offsets, as an SRU client does.
    pub pages_by_position: bool,
    /// Hears of each source's answer before the page is ready.
    pub listener: Option<&'l mut (dyn FnMut(SearchEvent) + Send)>,
}

/// Searches several sources as one. It can be shared between tasks.
pub struct Mediator {
    pub(crate) registry: Arc<Registry>,
    pub(crate) settings: Settings,
    workers: Workers,
    overlaps: Arc<OverlapCache>,
}

impl Mediator {
    /// Asks all sources at once, under one deadline, and merges their hits.
    ///
    /// It fails only for a bad request. A source that fails or is late is named in
    /// [`SearchResponse::sources`], and the others' hits are returned.
    pub async fn search(&self, request: &SearchRequest) -> Result<SearchResponse, Error> {
        self.search_with(request, SearchCall::default()).await
    }

    /// Shows each stage of a query's rewriting. It runs the query's joins, and no search.
    pub async fn explain(&self, request: &ExplainRequest) -> Result<Explanation, Error> {
        self.explain_within(request, None).await
    }
}

impl Mediator {
    pub(crate) fn new(registry: Arc<Registry>, settings: Settings) -> Self {
        let workers = Workers::new(settings.owns_runtime);
        Self { registry, settings, workers, overlaps: Arc::default() }
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        self.registry.catalog()
    }

    pub(crate) fn metrics(&self) -> &Arc<Metrics> {
        self.registry.metrics()
    }

    /// [`Mediator::search`], which is also logged and counted here.
    pub(crate) async fn search_with(
        &self,
        request: &SearchRequest,
        call: SearchCall<'_>,
    ) -> Result<SearchResponse, Error> {
        let start = Instant::now();
        let span = search_span(&request.query);
        let result = self.run_search(request, call).instrument(span.clone()).await;
        let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
        match &result {
            Ok(SearchResponse { total, partial, .. }) => {
                tracing::info!(parent: &span, total, partial, milliseconds, "answered");
            }
            Err(error) => tracing::info!(parent: &span, %error, "refused"),
        }
        self.metrics().searched(result.as_ref().ok(), start.elapsed());
        result
    }

    async fn run_search(
        &self,
        request: &SearchRequest,
        call: SearchCall<'_>,
    ) -> Result<SearchResponse, Error> {
        let start = Instant::now();
        let allowed = self.time_allowed(request.deadline, call.timeout);
        let deadline = start + allowed;
        let grace = allowed / GRACE_DIVISOR;

        // Parse and rewrite.
        let catalog = self.catalog().snapshot();
        let parsed = ParsedSearch::new(request, catalog.schemas())?;
        let plan = SearchPlan::new(request, parsed, catalog)?;
        self.metrics().record_rewrite(start.elapsed());
        let identity = plan.identity();
        let token = PageToken::decode(&request.page_token, &identity).ok_or_else(|| {
            Error::Request("the page token is damaged, or belongs to another search".into())
        })?;
        check_answerable(&plan.query)?;

        // Execute.
        let joined = self.join_runner(deadline).join_search(&plan).await;
        let searches = Arc::new(SourceSearch::all(&joined));
        let presenter = SearchPresenter::new(&joined, &searches);
        let search = PageSearch {
            plan: &plan,
            searches: &searches,
            workers: &self.workers,
            overlaps: &self.overlaps,
            by_position: call.pages_by_position || request.offset > 0,
            deadline,
            grace,
        };
        let page = match call.listener {
            None => search.run(token, None).await?,
            Some(listener) => {
                presenter.opening_events().into_iter().for_each(&mut *listener);
                let observer: Observer =
                    &mut |id, outcome: &Outcome, hits: &mut dyn Iterator<Item = &Hit>| {
                        listener(presenter.answer_event(id, outcome, hits));
                    };
                search.run(token, Some(observer)).await?
            }
        };
        let mut ancestors = Vec::new();
        if !request.brief {
            let deadline = deadline.max(Instant::now() + grace / 2);
            ancestors = ancestors_of_hits(&page.hits, &searches, deadline).await;
        }

        // Present.
        let next_page_token = page.next.as_ref().map(|token| token.encode(&identity));
        Ok(presenter.response(&page, &ancestors, next_page_token.unwrap_or_default()))
    }

    pub(crate) async fn explain_within(
        &self,
        request: &ExplainRequest,
        timeout: Option<Duration>,
    ) -> Result<Explanation, Error> {
        let deadline = Instant::now() + self.time_allowed(None, timeout);
        let catalog = self.catalog().snapshot();
        let query = parse_query(&request.query, catalog.schemas())?;
        let options = PlanOptions { lowest: request.lowest_grade, trace: true };
        let plan = QueryPlan::new(query, catalog, &[], options)?;

        let joined = self.join_runner(deadline).join(&plan).await;
        let ask_for_native = async |id| {
            let (source, _) = plan.catalog.open(id)?;
            let condition = &joined.bound_plan(id)?.condition;
            if condition.is_false() {
                return None;
            }
            Some(match timeout_at(deadline, native_query(condition, &*source.adapter)).await {
                Ok(answer) => answer.map_err(NoReply::Failed),
                Err(_) => Err(NoReply::TimedOut),
            })
        };
        let native = join_all(plan.searched.iter().copied().map(ask_for_native)).await;
        Ok(present::explanation(&joined, native))
    }

    pub(crate) async fn get_record(
        &self,
        request: &RecordRequest,
        timeout: Option<Duration>,
    ) -> Result<ShownRecord, Error> {
        let catalog = self.catalog().snapshot();
        let schema = match &request.form {
            RecordForm::Schema(name) => find_schema(name, catalog.schemas())?,
            RecordForm::Native | RecordForm::Rdf(_) => None,
        };
        let source = self.source(&request.source)?;
        let token = &request.parts_token;
        let parts_after = (!token.is_empty()).then(|| Cursor(token.clone()));
        let allowed = self.time_allowed(None, timeout);
        let fetched = full_record(&source, &request.id, parts_after, allowed).await?;

        let presenter =
            RecordPresenter { source: &source, rewriter: &catalog.rewriter, fetched: &fetched };
        if let RecordForm::Rdf(format) = request.form {
            let shown = presenter.as_rdf(format, &self.settings.base);
            return shown.map_err(|cause| Error::unavailable(&source.name, cause));
        }
        Ok(presenter.in_schema(schema.as_ref().unwrap_or(&source.crosswalk)))
    }

    /// Every source, open or not, but not the sources of their collections.
    pub(crate) async fn list_sources(&self, timeout: Option<Duration>) -> Vec<SourceInfo> {
        let deadline = Instant::now() + self.time_allowed(None, timeout);
        let catalog = self.catalog().snapshot();
        let mut descriptions = Vec::new();
        for entry in catalog.entries.iter().filter(|entry| entry.collections_of.is_none()) {
            descriptions.push(entry.describe(deadline));
        }
        join_all(descriptions).await
    }

    /// The open source called `name`.
    pub(crate) fn source(&self, name: &str) -> Result<Arc<ConnectedSource>, Error> {
        let entry = self.catalog().get(name).ok_or_else(|| Error::no_source(name))?;
        entry.connection.clone().map_err(|cause| Error::unavailable(name, cause))
    }

    /// How long a call waits for its sources: as long as the request `asked`, or else the configured
    /// time. A tenth of the caller's own `timeout` is kept for merging and sending what has arrived.
    pub(crate) fn time_allowed(
        &self,
        asked: Option<Duration>,
        timeout: Option<Duration>,
    ) -> Duration {
        let wanted = asked.unwrap_or(self.registry.environment().deadline);
        timeout.map_or(wanted, |timeout| wanted.min(timeout - timeout / 10))
    }

    fn join_runner(&self, deadline: Instant) -> JoinRunner<'_> {
        JoinRunner { workers: &self.workers, max_keys: self.settings.max_join_keys, deadline }
    }
}

/// The span has the id of its trace as a field, so that a line of the log leads to the trace.
fn search_span(query: &str) -> Span {
    let span = tracing::info_span!("search", query, trace_id = Empty);
    if !span.is_disabled()
        && let trace = span.context().span().span_context()
        && trace.is_valid()
    {
        span.record("trace_id", trace.trace_id().to_string());
    }
    span
}

fn check_answerable(query: &QueryPlan) -> Result<(), Error> {
    let Some((source, plan)) = query.unanswerable() else { return Ok(()) };
    let name = &query.catalog.entries[source].name;
    let notes = present::plan_notes(&query.crm.query, plan).join("; ");
    Err(Error::Unsupported(format!("in `{name}`, {notes}")))
}
