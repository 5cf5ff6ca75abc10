//! The source: it fetches a page, its total and its facets in one request.

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Cursor, Description, Entry, Hit, Layout, LoadReport, Record,
    Request, Response, Source, SourceError, Support,
};
use proxenos_adapter_net::Http;
use proxenos_formats::document::Document;
use serde_json::{Value, json};

use crate::binding::Binding;
use crate::client::{send, why_incomplete};
use crate::facets::{aggregations, read_facet};
use crate::mapping::{DOCUMENT, Mapping};
use crate::settings::Settings;
use crate::sort::sort_clauses;
use crate::translate::translate;

/// Well below the engine's default limit on the size of a page.
const MAX_PAGE: usize = 1000;
/// Well below its default limit on the values of one `terms` query.
const MAX_KEYS: usize = 10_000;
/// With a fixed `preference`, every page comes from the same replicas, and so is scored alike.
const SEARCH_ENDPOINT: &str = "_search?preference=proxenos";

/// An index, or an alias of several.
pub struct OpenSearchSource {
    http: Http,
    binding: Binding,
    layout_position: usize,
    tiebreak: String,
}

impl OpenSearchSource {
    /// Reads the index's mapping. Of several `layouts`, the first that fits it is used.
    pub async fn open(
        http: Http,
        settings: &Settings,
        layouts: &[Layout],
    ) -> Result<Self, SourceError> {
        let invalid = |cause: &str| SourceError::Invalid(cause.to_owned());
        let reply = send(&http, "_mapping", None).await?;
        let mapping =
            Mapping::new(reply.as_object().ok_or_else(|| invalid("it gives no mapping"))?);
        let layout_position = match layouts {
            [_] => 0,
            _ => Document::Json(&mapping.example(DOCUMENT).to_string())
                .detect(layouts)
                .ok_or_else(|| invalid("its fields fit no built-in schema; give it a crosswalk"))?,
        };
        let binding = Binding::new(mapping, layouts[layout_position].clone());
        if binding.fetched.is_empty() {
            return Err(invalid(&format!("the index has no field of {}", binding.layout.name)));
        }
        Ok(Self { http, binding, layout_position, tiebreak: settings.tiebreak.clone() })
    }

    /// The position of the layout in use, among those given to [`Self::open`].
    pub fn layout(&self) -> usize {
        self.layout_position
    }

    fn search_body(&self, request: &Request, query: &Value) -> Result<Value, SourceError> {
        let binding = &self.binding;
        let no_column = |operation: &str| {
            SourceError::Unsupported(format!(
                "{operation} by a field with no keyword, number or date form"
            ))
        };
        let mut sort = sort_clauses(binding, &request.sort).ok_or_else(|| no_column("sorting"))?;
        if request.sort.is_empty() {
            sort.push(json!({ "_score": "desc" }));
        }
        sort.push(json!({ &self.tiebreak: "asc" }));

        let paths: Vec<_> = binding.fetched.iter().map(|&id| &binding.mapping[id].path).collect();
        let mut body = json!({
            "query": query,
            // One hit beyond the page shows whether there are more.
            "size": request.limit.min(MAX_PAGE) + 1,
            "sort": sort,
            "_source": paths,
            "track_total_hits": request.count,
        });
        // A cursor is a hit's sort values, as JSON.
        if let Some(cursor) = &request.after {
            match serde_json::from_str::<Vec<Value>>(&cursor.0) {
                Ok(values) if values.len() == sort.len() => body["search_after"] = values.into(),
                _ => return Err(cursor.unknown()),
            }
        }
        if !request.facets.is_empty() {
            let aggregations = aggregations(binding, &request.facets);
            body["aggs"] = aggregations.ok_or_else(|| no_column("counting"))?.into();
        }
        if let Some(timeout) = request.timeout {
            // The engine stops before the mediator does, so that finished shards can still answer.
            body["timeout"] = format!("{}ms", (timeout.as_millis() * 4 / 5).max(1)).into();
        }
        Ok(body)
    }

    /// `None` if the layout omits the document.
    fn read_hit(&self, hit: &Value, request: &Request) -> Result<Option<Hit>, SourceError> {
        let layout = &self.binding.layout;
        let (Some(id), sort_values @ Value::Array(_)) = (hit["_id"].as_str(), &hit["sort"]) else {
            let cause = "it sent a hit with no id or no sort values";
            return Err(SourceError::Unavailable(cause.into()));
        };
        let content = match Document::Json(&hit["_source"].to_string()).read(layout) {
            Ok(Some((_, content))) => content,
            Ok(None) => return Ok(None),
            // A document with none of the layout's fields is an empty record.
            Err(_) => Entry::default(),
        };
        let mut record = Record::new(id, content);
        request.projection.apply(&mut record, layout);
        let score = hit["_score"].as_f64().unwrap_or(1.0) as f32;
        Ok(Some(Hit::new(record, score, sort_values)))
    }

    /// Lists the fields that the index lacks, and the members that no field reads.
    fn report(&self) -> LoadReport {
        let Binding { layout, fields, mapping, fetched, .. } = &self.binding;
        let mut report = LoadReport::default();
        for field in &layout.fields {
            if fields[&field.name].values.members.is_empty() {
                report.unused_fields.push(field.name.to_string());
            }
        }
        // The names of unread members would reveal which private fields there are.
        if !layout.confidential {
            report.unmapped_fields = mapping
                .ids()
                .filter(|&id| id != DOCUMENT && !fetched.contains(&id))
                .filter(|&id| mapping.children(id).next().is_none())
                .map(|id| mapping[id].path.clone())
                .collect();
        }
        report
    }
}

#[async_trait]
impl Source for OpenSearchSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let total = self.search(Request::new(Condition::TRUE, 0)).await?.total;
        let mut description = Description::new("opensearch", self.capabilities());
        description.records = Some(total);
        description.report = Some(self.report());
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().with_sort().with_facets().with_key_batch(MAX_KEYS)
    }

    fn capabilities_for(&self, request: &Request) -> Capabilities {
        let mut capabilities = self.capabilities();
        capabilities.sort = sort_clauses(&self.binding, &request.sort).is_some();
        capabilities.facets = aggregations(&self.binding, &request.facets).is_some();
        capabilities
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        parts.iter().map(|part| Ok(translate(&self.binding, part)?.support())).collect()
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(translate(&self.binding, condition)?.json.to_string())
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        let query = translate(&self.binding, &request.condition)?.json;
        loop {
            let body = self.search_body(&request, &query)?;
            let reply = send(&self.http, SEARCH_ENDPOINT, Some(&body)).await?;
            let Some(returned) = reply["hits"]["hits"].as_array() else {
                return Err(SourceError::Unavailable("its reply has no hits".into()));
            };
            let page = &returned[..returned.len().min(request.limit).min(MAX_PAGE)];
            let more = returned.len() > page.len();
            let mut hits = Vec::new();
            for hit in page {
                hits.extend(self.read_hit(hit, &request)?);
            }
            // If the layout omits the whole page, the caller would have no cursor to go on from.
            let needs_next_page = hits.is_empty() && more;
            if needs_next_page && let Some(last) = page.last() {
                request.after = Some(Cursor(last["sort"].to_string()));
                continue;
            }

            let incomplete = why_incomplete(&reply);
            let counted = &reply["hits"]["total"];
            // The engine also counts the documents that the layout omits.
            let may_omit = !self.binding.layout.omit.choices.is_empty();
            let is_exact = counted["relation"] == "eq" && incomplete.is_none() && !may_omit;
            let total =
                Count::new(counted["value"].as_u64().unwrap_or(hits.len() as u64), is_exact);
            let mut facets = Vec::new();
            for (number, facet) in request.facets.iter().enumerate() {
                facets.push(read_facet(&self.binding, number, facet, &reply["aggregations"]));
            }
            let response = Response::new(hits, more, total, query.to_string());
            return Ok(response.with_facets(facets).with_incomplete(incomplete));
        }
    }
}
