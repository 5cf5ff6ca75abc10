//! Runs the stages of each call in order: parse, rewrite, interpret, execute, present.

mod events;
mod settings;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use opentelemetry::trace::TraceContextExt;
use proxenos_adapter_api::Cursor;
use proxenos_budget::{Budget, IsCancelled};
use proxenos_rewrite::PlanOptions;
use tokio::time::{Instant, timeout_at};
use tracing::field::Empty;
use tracing::{Instrument, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use self::events::EventSender;
pub(crate) use self::settings::Settings;
use crate::answer::{Explanation, SearchEvent, SearchResponse, ShownRecord};
use crate::error::Error;
use crate::exec::records::{ancestors_of_hits, full_record};
use crate::exec::{
    JoinRunner, NoReply, OverlapCache, PageSearch, PageToken, SourceSearch, Workers, native_query,
};
use crate::metrics::Metrics;
use crate::plan::{
    Length, ParsedSearch, QueryParser, QueryPlan, SearchPlan, find_schema, is_large,
};
use crate::present::{self, RecordPresenter, Redactor, SearchPresenter};
use crate::request::{ExplainRequest, RecordForm, RecordRequest, SearchRequest};
use crate::sources::{Catalog, ConnectedSource, Registry, Snapshot, SourceInfo};

/// If a slow source uses up the deadline, looking up copies still gets one part in this many of it.
const GRACE_DIVISOR: u32 = 20;
/// The sources of a large search get less time by one part in this many, which is for the answer.
const RESERVE_DIVISOR: u32 = 10;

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
        let span = search_span(request);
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
        let mut deadline = start + allowed;
        if is_large(request)
            && let Some(budget) = Budget::current()
        {
            budget.finish_by(deadline.into_std());
            deadline -= allowed / RESERVE_DIVISOR;
        }
        let grace = allowed / GRACE_DIVISOR;

        // Parse and rewrite.
        let catalog = self.catalog().snapshot();
        let redactor = self.redactor(&catalog);

        let max_clauses = self.settings.max_clauses;
        let shared_request = Arc::new(request.clone());
        let make_plan = move |is_cancelled: IsCancelled| {
            let parsed =
                ParsedSearch::new(&shared_request, QueryParser::new(&catalog), max_clauses)?;
            SearchPlan::new(shared_request.clone(), parsed, catalog.clone(), is_cancelled)
        };
        let mut plan = self.plan(Length::of_search(request), deadline, make_plan).await?;
        self.metrics().record_rewrite(start.elapsed());
        if !request.text.is_empty() {
            plan.text = Some(self.plan_text(&plan, deadline).await?);
        }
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
                let mut events =
                    EventSender { presenter: &presenter, redactor: &redactor, listener };
                events.send_opening();
                search.run(token, Some(&mut events)).await?
            }
        };
        let mut ancestors = Vec::new();
        if !request.brief {
            let deadline = deadline.max(Instant::now() + grace / 2);
            ancestors = ancestors_of_hits(&page.hits, &searches, deadline).await;
        }

        // Present.
        let next_page_token = page.next.as_ref().map(|token| token.encode(&identity));
        let mut response =
            presenter.response(&page, &ancestors, next_page_token.unwrap_or_default()).await;
        redactor.search(&mut response);
        Ok(response)
    }

    pub(crate) async fn explain_within(
        &self,
        request: &ExplainRequest,
        timeout: Option<Duration>,
    ) -> Result<Explanation, Error> {
        let deadline = Instant::now() + self.time_allowed(None, timeout);
        let catalog = self.catalog().snapshot();
        let redactor = self.redactor(&catalog);
        let length = Length::of([&request.query]);
        if length == Length::Long
            && let Some(budget) = Budget::current()
        {
            budget.finish_by(deadline.into_std());
        }
        let text = request.query.clone();
        let options = PlanOptions { lowest: request.lowest_grade, trace: true };
        let make_plan = move |is_cancelled: IsCancelled| {
            let query = QueryParser::new(&catalog).parse(&text)?;
            QueryPlan::new(query, catalog.clone(), &[], options, is_cancelled)
        };
        let plan = self.plan(length, deadline, make_plan).await?;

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
        let mut explanation = present::explanation(&joined, native);
        redactor.explanation(&mut explanation);
        Ok(explanation)
    }

    pub(crate) async fn get_record(
        &self,
        request: &RecordRequest,
        timeout: Option<Duration>,
    ) -> Result<ShownRecord, Error> {
        let catalog = self.catalog().snapshot();
        let mut result = self.show_record(request, &catalog, timeout).await;
        if let Err(error) = &mut result {
            self.redactor(&catalog).error(error);
        }
        result
    }

    async fn show_record(
        &self,
        request: &RecordRequest,
        catalog: &Snapshot,
        timeout: Option<Duration>,
    ) -> Result<ShownRecord, Error> {
        let schema = match &request.form {
            RecordForm::Schema(name) => find_schema(name, catalog.schemas())?,
            RecordForm::Native | RecordForm::Rdf(_) => None,
        };
        let source = self.source(&request.source)?;
        let token = &request.parts_token;
        let parts_after = (!token.is_empty()).then(|| Cursor(token.clone()));
        let deadline = Instant::now() + self.time_allowed(None, timeout);
        let fetched = full_record(&source, &request.id, parts_after, deadline).await?;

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
            descriptions.push(entry.describe(catalog.schemas(), deadline));
        }
        let mut sources = join_all(descriptions).await;
        let redactor = self.redactor(&catalog);
        for source in &mut sources {
            redactor.source(source);
        }
        sources
    }

    /// The open source called `name`.
    pub(crate) fn source(&self, name: &str) -> Result<Arc<ConnectedSource>, Error> {
        let entry = self.catalog().get(name).ok_or_else(|| Error::no_source(name))?;
        entry.connection.clone().map_err(|cause| Error::unavailable(name, cause))
    }

    /// How long a call waits for its sources: as long as the request `asked`, up to the maximum, or
    /// else the configured time. A tenth of the caller's own `timeout` is kept for merging and
    /// sending what has arrived.
    pub(crate) fn time_allowed(
        &self,
        asked: Option<Duration>,
        timeout: Option<Duration>,
    ) -> Duration {
        let wanted = match asked {
            Some(asked) => asked.min(self.settings.max_deadline.unwrap_or(asked)),
            None => self.registry.environment().deadline,
        };
        timeout.map_or(wanted, |timeout| wanted.min(timeout - timeout / 10))
    }

    /// The longest that any call waits for its sources, if requests have a maximum.
    pub(crate) fn longest_deadline(&self) -> Duration {
        self.registry.environment().deadline.max(self.settings.max_deadline.unwrap_or_default())
    }

    /// Runs `make_plan`, which may be called twice.
    async fn plan<T: Send + 'static>(
        &self,
        length: Length,
        deadline: Instant,
        make_plan: impl Fn(IsCancelled) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let attempt = match length {
            // It is planned even past its deadline. The answer then says which sources were late,
            // which is more use than an error.
            Length::Short => self.workers.run_light(None, make_plan).await,
            Length::Medium => self.workers.run_light(Some(deadline), make_plan).await,
            Length::Long => self.workers.run_elsewhere(Some(deadline), make_plan).await,
        };
        let attempt = attempt.ok_or(Error::Internal)?;
        if attempt.was_stopped { Err(Error::OutOfTime) } else { attempt.result }
    }

    fn redactor(&self, catalog: &Snapshot) -> Redactor {
        if self.settings.is_public {
            Redactor::for_public(catalog)
        } else {
            Redactor::for_operator()
        }
    }

    fn join_runner(&self, deadline: Instant) -> JoinRunner<'_> {
        JoinRunner { workers: &self.workers, max_keys: self.settings.max_join_keys, deadline }
    }
}

/// The span has the id of its trace as a field, so that a line of the log leads to the trace.
fn search_span(request: &SearchRequest) -> Span {
    let query = request.query.as_str();
    let text = Some(request.text.as_str()).filter(|text| !text.is_empty());
    let span = tracing::info_span!("search", query, text, trace_id = Empty);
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
