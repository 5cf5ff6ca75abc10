//! The source: it chooses a layout and a record schema, and pages through the server's results.

use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Hit, Layout, LoadReport, Projection, Record, Request,
    Response, Source, SourceError, Support, Warning,
};
use proxenos_adapter_net::Http;
use proxenos_formats::document::{Document, DocumentError};

use crate::cql::Cql;
use crate::diagnostic::Diagnostic;
use crate::explain::ServerInfo;
use crate::indexes::Indexes;
use crate::protocol::Protocol;
use crate::response::{Item, Page};
use crate::settings::Settings;
use crate::synthetic_id;
use crate::translate::Translator;

const APPROXIMATE_REASON: &str = "the server matches by its own indexes and rules";
const LOOSE_REASON: &str =
    "the server is asked a wider query, in indexes that may not cover all that is meant";
/// The page size for a server that states no limit. It may still return fewer records.
const DEFAULT_PAGE_SIZE: usize = 100;
/// A search gives up after this many pages without a usable record.
const MAX_PAGES_WITHOUT_HITS: usize = 5;
/// The most ids that are looked up in one query.
const KEY_BATCH: usize = 20;

/// An SRU server.
pub struct SruSource {
    http: Http,
    protocol: Protocol,
    layout: Layout,
    layout_position: usize,
    /// `None` asks for the server's default.
    record_schema: Option<String>,
    indexes: Indexes,
    page_size: usize,
    /// Set once the server has refused a relation. See [`Translator::equals_only`].
    equals_only: AtomicBool,
    report: LoadReport,
}

/// Why a position of a result gave no record.
#[derive(Debug, thiserror::Error)]
enum RecordError {
    #[error("{0}")]
    Surrogate(Diagnostic),
    #[error(transparent)]
    Unreadable(#[from] DocumentError),
}

impl SruSource {
    /// Succeeds if the endpoint speaks SRU.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Protocol::negotiate(http, None).await?;
        Ok(())
    }

    /// Reads the server's `explain` record. The source uses the first of `layouts` in which the
    /// server offers its records, or else the last.
    pub async fn open(
        http: Http,
        settings: &Settings,
        layouts: &[Layout],
    ) -> Result<Self, SourceError> {
        let (protocol, server) = Protocol::negotiate(&http, settings.version).await?;
        let is_offered = |layout: &Layout| match &settings.record_schema {
            Some(name) => layout.served_rank(name).is_some(),
            None => server.schema_for(layout).is_some(),
        };
        let layout_position =
            layouts.iter().position(is_offered).unwrap_or(layouts.len().saturating_sub(1));
        let Some(layout) = layouts.get(layout_position) else {
            return Err(SourceError::Invalid("it has no schema".into()));
        };
        let record_schema = choose_record_schema(layout, &server, settings)?;
        let indexes = Indexes::new(layout, &server, settings)?;
        Ok(Self {
            http,
            protocol,
            layout: layout.clone(),
            layout_position,
            record_schema,
            page_size: server.max_records.unwrap_or(DEFAULT_PAGE_SIZE),
            equals_only: AtomicBool::new(false),
            report: explain_report(layout, &server, &indexes),
            indexes,
        })
    }

    /// The position of the layout in use, among those given to [`Self::open`].
    pub fn layout(&self) -> usize {
        self.layout_position
    }

    fn translate(&self, condition: &Condition) -> Result<Cql, SourceError> {
        let translator = Translator {
            layout: &self.layout,
            indexes: &self.indexes,
            version: self.protocol.version,
            equals_only: self.equals_only.load(Ordering::Relaxed),
        };
        translator
            .condition(condition)
            .ok_or_else(|| SourceError::Unsupported(format!("`{condition}`")))
    }

    /// The query for `request`, and its first page. If the server refuses a relation, this and all
    /// later queries use `=` instead.
    async fn first_page(&self, request: &Request) -> Result<(Cql, Page), SourceError> {
        let cql = self.translate(&request.condition)?;
        let offset = request.offset()?;
        let page = self.fetch_page(&cql, offset, request.limit).await?;
        if page.diagnostics.iter().any(Diagnostic::is_unsupported_relation) {
            self.equals_only.store(true, Ordering::Relaxed);
            let simpler = self.translate(&request.condition)?;
            // The mediator has already decided whether to recheck this search. If the simpler query
            // would change that, it must wait for the next search.
            if simpler.is_wider == cql.is_wider {
                let page = self.fetch_page(&simpler, offset, request.limit).await?;
                return Ok((simpler, page));
            }
        }
        Ok((cql, page))
    }

    async fn fetch_page(
        &self,
        cql: &Cql,
        offset: usize,
        limit: usize,
    ) -> Result<Page, SourceError> {
        let start_record = offset.saturating_add(1).to_string();
        let maximum_records = limit.min(self.page_size).to_string();
        let mut parameters = vec![
            ("query", cql.text.as_str()),
            ("startRecord", &start_record),
            ("maximumRecords", &maximum_records),
        ];
        if let Some(schema) = &self.record_schema {
            parameters.push(("recordSchema", schema));
        }
        let text = self.protocol.request(&self.http, "searchRetrieve", &parameters).await?;
        let mut page = Page::read(&text)?;

        // Some servers say that the start is out of range if the result is empty, or if no records
        // were asked for. That is no error.
        if !page.continues_after(offset) || limit == 0 {
            page.diagnostics.retain(|diagnostic| !diagnostic.is_start_out_of_range());
            let is_empty_result = offset == 0
                && page.total.value == 0
                && page.diagnostics.is_empty()
                && page.items.is_empty();
            page.total.exact |= is_empty_result;
        }
        page.items.truncate(limit);
        Ok(page)
    }

    /// `None` if the layout omits the record.
    fn read_record(&self, item: Item) -> Result<Option<Record>, RecordError> {
        let (envelope_id, xml) = match item {
            Item::Record { id, xml } => (id, xml),
            Item::Surrogate(diagnostic) => return Err(RecordError::Surrogate(diagnostic)),
        };
        let Some((content_id, content)) = Document::Xml(&xml).read(&self.layout)? else {
            return Ok(None);
        };
        let id = envelope_id
            .or(content_id)
            .unwrap_or_else(|| synthetic_id::make(&content, self.indexes.anchor_field.as_deref()));
        Ok(Some(Record::new(id, content)))
    }
}

#[async_trait]
impl Source for SruSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        // This only checks that the server still answers.
        self.protocol.explain(&self.http).await?;
        let mut description = Description::new("sru", self.capabilities());
        description.report = Some(self.report.clone());
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().with_key_batch(KEY_BATCH)
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let support = |part: &&Condition| match self.translate(part) {
            Ok(cql) if cql.is_wider => Support::Loose(LOOSE_REASON.into()),
            Ok(_) => Support::Approximate(APPROXIMATE_REASON.into()),
            Err(_) => Support::Cannot,
        };
        Ok(parts.iter().map(support).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(self.translate(condition)?.text)
    }

    /// Returns the first page that has a usable record. A hit's cursor is its position.
    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        request.refuse_sort_and_facets()?;
        let (cql, mut page) = self.first_page(&request).await?;
        let mut position = request.offset()?;
        let mut hits = Vec::new();
        let mut incomplete = None;
        let mut pages_read = 0;
        let more = loop {
            if let Some(diagnostic) = page.diagnostics.first() {
                // A diagnostic that comes with records is only a warning.
                if page.items.is_empty() && !diagnostic.is_partial_result() {
                    return Err(diagnostic.to_error());
                }
                incomplete.get_or_insert_with(|| diagnostic.to_string());
            }
            if page.items.is_empty() && request.limit > 0 && page.continues_after(position) {
                let total = page.total.value;
                incomplete =
                    Some(format!("it counts {total} records, and gives none after {position}"));
                break false;
            }
            for item in page.items.drain(..) {
                position += 1;
                match self.read_record(item) {
                    Ok(Some(record)) => hits.push(Hit::unscored(record, position)),
                    Ok(None) => {}
                    Err(cause) => {
                        incomplete.get_or_insert(format!("record {position} is left out: {cause}"));
                    }
                }
            }
            let more = page.continues_after(position);
            if !more || !hits.is_empty() || request.limit == 0 {
                break more;
            }
            pages_read += 1;
            if pages_read == MAX_PAGES_WITHOUT_HITS {
                incomplete.get_or_insert(format!(
                    "its records up to {position} are all omitted, and no more were read"
                ));
                break false;
            }
            page = self.fetch_page(&cql, position, request.limit).await?;
        };
        if request.projection != Projection::All {
            for hit in &mut hits {
                request.projection.apply(&mut hit.record, &self.layout);
            }
        }
        let mut total = page.total;
        total.value = page.total.value.max(hits.len() as u64);
        Ok(Response::new(hits, more, total, cql.text).with_incomplete(incomplete))
    }
}

/// The value of the `recordSchema` parameter. `None` leaves the choice to the server.
fn choose_record_schema(
    layout: &Layout,
    server: &ServerInfo,
    settings: &Settings,
) -> Result<Option<String>, SourceError> {
    if let Some(name) = settings.record_schema.as_deref().or(server.schema_for(layout)) {
        return Ok(Some(name.to_owned()));
    }
    if server.schemas.is_empty() || layout.served_as.is_empty() {
        return Ok(layout.served_as.first().cloned());
    }
    let offered: Vec<_> = server.schemas.iter().map(|schema| schema.name.as_str()).collect();
    Err(SourceError::Invalid(format!(
        "it offers records as {}, and none is known to be {}; \
         name one with `record_schema`, and its crosswalk",
        offered.join(", "),
        layout.name
    )))
}

/// Warns of the diagnostics in the explain response, and of the fields that have no index.
fn explain_report(layout: &Layout, server: &ServerInfo, indexes: &Indexes) -> LoadReport {
    let mut report = LoadReport::default();
    let mut warn = |message| report.warn(Warning { file: "explain".into(), line: None, message });
    for diagnostic in &server.diagnostics {
        warn(diagnostic.to_string());
    }
    let unindexed: Vec<_> = layout
        .fields
        .iter()
        .filter(|field| !field.hidden && field.refines.is_none() && !indexes.has_dedicated(field))
        .map(|field| &*field.name)
        .collect();
    if !unindexed.is_empty() {
        warn(format!(
            "these have no index, and are searched in {} and rechecked: {}",
            indexes.any.name,
            unindexed.join(", ")
        ));
    }
    report
}
