//! The source itself: agrees on a version and a record schema, and pages through results.

use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, Hit, Layout, LoadReport, Projection, Record,
    Request, Response, Source, SourceError, Support, Warning,
};
use proxenos_adapter_net::Http;
use proxenos_formats::document::Document;
use xxhash_rust::xxh3::xxh3_64;

use crate::cql::{ANCHOR_END, Cql, Writer};
use crate::indexes::Indexes;
use crate::protocol::Protocol;
use crate::reply::{Diagnostic, Item, Page};
use crate::settings::Settings;

const CAVEAT: &str = "the server matches by its own indexes and rules";
const WIDER: &str =
    "the server is asked a wider query, in indexes that may not cover all that is meant";
/// Asked of a server that states no limit. It may still give fewer.
const USUAL_PAGE: usize = 100;
const ANCHOR_WORDS: usize = 6;
/// How many pages with no readable record one request passes over.
const MAX_BARREN_PAGES: usize = 5;

/// An SRU server.
pub struct SruSource {
    http: Http,
    protocol: Protocol,
    layout: Layout,
    position: usize,
    record_schema: Option<String>,
    indexes: Indexes,
    page: usize,
    plain: AtomicBool,
    report: LoadReport,
}

impl SruSource {
    /// Whether the endpoint speaks SRU.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Protocol::agree(http, None).await.map(drop)
    }

    /// Of several `layouts`, the first that the server offers is used, or else the last.
    pub async fn open(
        http: Http,
        settings: &Settings,
        layouts: &[Layout],
    ) -> Result<Self, SourceError> {
        let (protocol, server) = Protocol::agree(&http, settings.version).await?;
        let offered = |layout: &Layout| match &settings.record_schema {
            Some(name) => layout.serves(name).is_some(),
            None => server.schema_for(layout).is_some(),
        };
        let position = layouts.iter().position(offered).unwrap_or(layouts.len().saturating_sub(1));
        let layout =
            layouts.get(position).ok_or_else(|| SourceError::Invalid("it has no schema".into()))?;
        let record_schema = settings.record_schema.as_deref().or(server.schema_for(layout));
        let record_schema = record_schema.or(layout
            .served_as
            .first()
            .map(String::as_str)
            .filter(|_| server.schemas.is_empty()));
        if record_schema.is_none() && !server.schemas.is_empty() && !layout.served_as.is_empty() {
            let names: Vec<_> = server.schemas.iter().map(|(name, _)| name.as_str()).collect();
            return Err(SourceError::Invalid(format!(
                "it offers records as {}, and none is known to be {}; name one with `record_schema`, and its crosswalk",
                names.join(", "),
                layout.name
            )));
        }
        let indexes = Indexes::new(layout, &server, settings)?;
        let mut report = LoadReport::default();
        let unindexed = layout
            .fields
            .iter()
            .filter(|f| !f.hidden && f.refines.is_none() && !indexes.of(f, layout).1);
        let unindexed: Vec<_> = unindexed.map(|field| &*field.name).collect();
        let notes = server.diagnostics.iter().map(ToString::to_string).chain(
            (!unindexed.is_empty()).then(|| {
                format!(
                    "these have no index, and are searched in {} and rechecked: {}",
                    indexes.any.name,
                    unindexed.join(", ")
                )
            }),
        );
        notes.for_each(|message| {
            report.warn(Warning { file: "explain".into(), line: None, message })
        });
        let (record_schema, page) =
            (record_schema.map(str::to_owned), server.max_records.unwrap_or(USUAL_PAGE));
        let (layout, plain) = (layout.clone(), AtomicBool::new(false));
        Ok(Self { http, protocol, layout, position, record_schema, indexes, page, plain, report })
    }

    /// The position, among those offered, of the layout in use.
    pub fn layout(&self) -> usize {
        self.position
    }

    fn write(&self, condition: &Condition, plain: bool) -> Result<Cql, SourceError> {
        let writer = Writer {
            layout: &self.layout,
            indexes: &self.indexes,
            version: self.protocol.version,
            plain,
        };
        writer.write(condition).ok_or_else(|| SourceError::Unsupported(format!("`{condition}`")))
    }

    fn cql(&self, condition: &Condition) -> Result<Cql, SourceError> {
        self.write(condition, self.plain.load(Ordering::Relaxed))
    }

    async fn page(&self, query: &str, skipped: usize, limit: usize) -> Result<Page, SourceError> {
        let (start, most) =
            (skipped.saturating_add(1).to_string(), limit.min(self.page).to_string());
        let mut parameters =
            vec![("query", query), ("startRecord", &start), ("maximumRecords", &most)];
        parameters.extend(self.record_schema.as_deref().map(|schema| ("recordSchema", schema)));
        let mut page =
            Page::read(&self.protocol.ask(&self.http, "searchRetrieve", &parameters).await?)?;
        // Some servers say this of an empty result, and of a request for no records.
        if !page.goes_past(skipped) || limit == 0 {
            page.diagnostics.retain(|d| d.number() != Some(Diagnostic::START_OUT_OF_RANGE));
            page.total.exact |= skipped == 0
                && page.total.value == 0
                && page.diagnostics.is_empty()
                && page.items.is_empty();
        }
        page.items.truncate(limit);
        Ok(page)
    }

    /// `None` if the layout omits it.
    fn record(&self, item: Item) -> Result<Option<Record>, String> {
        let (envelope, xml) = match item {
            Item::Record { id, xml } => (id, xml),
            Item::Withheld(diagnostic) => return Err(diagnostic.to_string()),
        };
        let Some((own, content)) =
            Document::Xml(&xml).read(&self.layout).map_err(|e| e.to_string())?
        else {
            return Ok(None);
        };
        // A position in a result is no id. This one is the same in every result, and leads back.
        let made = || {
            let anchor = self
                .indexes
                .anchor
                .as_ref()
                .and_then(|field| content.all_values(field).first().copied());
            let words =
                anchor.iter().flat_map(|value| value.text.split(|c: char| !c.is_alphanumeric()));
            let words: Vec<_> = words.filter(|word| !word.is_empty()).take(ANCHOR_WORDS).collect();
            let mut texts = Vec::new();
            content.each_field(&mut |field| {
                texts.extend(field.values.iter().map(|value| &*value.text))
            });
            texts.sort_unstable();
            format!("{}{ANCHOR_END}{:016x}", words.join("-"), xxh3_64(texts.join("\n").as_bytes()))
        };
        Ok(Some(Record { id: envelope.or(own).unwrap_or_else(made), content }))
    }
}

#[async_trait]
impl Source for SruSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.protocol.explain(&self.http).await?;
        Ok(Description {
            report: Some(self.report.clone()),
            ..Description::live("sru", self.capabilities())
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { key_batch: Some(20), ..Capabilities::default() }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let support = |part: &&Condition| match self.cql(part) {
            Ok(cql) if cql.is_faithful => Support::Approximate(CAVEAT.into()),
            Ok(_) => Support::Loose(WIDER.into()),
            Err(_) => Support::Cannot,
        };
        Ok(parts.iter().map(support).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(self.cql(condition)?.text)
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        request.plain()?;
        let (mut cql, mut position) = (self.cql(&request.condition)?, request.offset()?);
        let mut page = self.page(&cql.text, position, request.limit).await?;
        let relations =
            [Diagnostic::UNSUPPORTED_RELATION, Diagnostic::UNSUPPORTED_RELATION_AND_INDEX]
                .map(Some);
        if page.diagnostics.iter().any(|diagnostic| relations.contains(&diagnostic.number())) {
            self.plain.store(true, Ordering::Relaxed);
            let plain = self.write(&request.condition, true)?;
            // A wider query must wait for the next search, which will be rechecked.
            if plain.is_faithful == cql.is_faithful {
                (page, cql) = (self.page(&plain.text, position, request.limit).await?, plain);
            }
        }
        let (mut hits, mut incomplete, mut barren) = (Vec::new(), None, 0);
        let more = loop {
            // Beside records, a diagnostic is only a warning.
            let is_fatal = |d: &Diagnostic| {
                !d.number().is_some_and(|n| Diagnostic::PARTIAL_RESULTS.contains(&n))
            };
            match page.diagnostics.first() {
                Some(diagnostic) if page.items.is_empty() && is_fatal(diagnostic) => {
                    return Err(diagnostic.error());
                }
                warning => incomplete = incomplete.or(warning.map(ToString::to_string)),
            }
            if page.items.is_empty() && request.limit > 0 && page.goes_past(position) {
                incomplete = Some(format!(
                    "it counts {} records, and gives none after {position}",
                    page.total.value
                ));
                break false;
            }
            for item in page.items.drain(..) {
                position += 1;
                match self.record(item) {
                    Ok(record) => hits.extend(record.map(|record| Hit::unscored(record, position))),
                    Err(cause) => {
                        incomplete =
                            incomplete.or(Some(format!("record {position} is left out: {cause}")))
                    }
                }
            }
            barren += 1;
            if !page.goes_past(position) || !hits.is_empty() || request.limit == 0 {
                break page.goes_past(position);
            } else if barren == MAX_BARREN_PAGES {
                incomplete = incomplete.or(Some(format!(
                    "its records up to {position} are all omitted, and no more were read"
                )));
                break false;
            }
            page = self.page(&cql.text, position, request.limit).await?;
        };
        if request.projection != Projection::All {
            hits.iter_mut().for_each(|hit| request.projection.apply(&mut hit.record, &self.layout));
        }
        let total = Count { value: page.total.value.max(hits.len() as u64), ..page.total };
        Ok(Response { incomplete, ..Response::new(hits, more, total, cql.text) })
    }
}
