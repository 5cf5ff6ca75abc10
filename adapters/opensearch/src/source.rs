//! The source itself: one request for a page, its total and its facets.

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, Hit, Layout, LoadReport, Options, Record, Request,
    Response, Source, SourceError, Support,
};
use proxenos_adapter_net::Http;
use proxenos_formats::document::Document;
use serde_json::{Value, json};

use crate::mapping::Mapping;
use crate::places::Places;

/// Well inside the engine's usual limits on a page, and on the terms of one query.
const MAX_PAGE: usize = 1000;
const MAX_KEYS: usize = 10_000;

/// The options of such a source.
pub struct Settings {
    tiebreak: Option<String>,
}

impl Settings {
    /// Takes its own from `options`.
    pub fn new(options: &mut Options) -> Self {
        Self { tiebreak: options.text("tiebreak") }
    }
}

/// An index, or an alias of some.
pub struct OpenSearchSource {
    http: Http,
    places: Places,
    position: usize,
    /// A field that differs in every document, so that `search_after` neither skips nor repeats.
    tiebreak: String,
}

async fn ask(http: &Http, endpoint: &str, body: Option<&Value>) -> Result<Value, SourceError> {
    let reply = http.json(endpoint, body.map(Value::to_string)).await.map_err(|error| {
        let body: Value =
            serde_json::from_str(error.body.as_deref().unwrap_or_default()).unwrap_or_default();
        let reason = [&body["error"]["root_cause"][0]["reason"], &body["error"]["reason"]]
            .into_iter()
            .find_map(Value::as_str);
        error.cause.map(|text| reason.map_or(text.clone(), |reason| format!("{text}: {reason}")))
    })?;
    serde_json::from_str(&reply.text)
        .map_err(|cause| SourceError::Unavailable(format!("its reply is no JSON: {cause}")))
}

impl OpenSearchSource {
    /// Of several `layouts`, the first that fits the index's mapping is used.
    pub async fn open(
        http: Http,
        settings: &Settings,
        layouts: &[Layout],
    ) -> Result<Self, SourceError> {
        let invalid = |cause: &str| SourceError::Invalid(cause.to_owned());
        let mapping = Mapping::new(
            ask(&http, "_mapping", None)
                .await?
                .as_object()
                .ok_or_else(|| invalid("it gives no mapping"))?,
        );
        let position = match layouts {
            [_] => 0,
            _ => Document::Json(&mapping.example(0).to_string())
                .detect(layouts)
                .ok_or_else(|| invalid("its fields fit no built-in schema; give it a crosswalk"))?,
        };
        let places = Places::new(mapping, layouts[position].clone());
        if places.needed.is_empty() {
            return Err(invalid(&format!("the index has no field of {}", places.layout.name)));
        }
        Ok(Self {
            http,
            places,
            position,
            tiebreak: settings.tiebreak.clone().unwrap_or_else(|| "_id".into()),
        })
    }

    /// The position, among those offered, of the layout in use.
    pub fn layout(&self) -> usize {
        self.position
    }

    fn body(&self, request: &Request, query: Value) -> Result<Value, SourceError> {
        let lacks = |what: &str| {
            SourceError::Unsupported(format!(
                "{what} by a field with no keyword, number or date form"
            ))
        };
        let mut sort = self.places.order(&request.sort).ok_or_else(|| lacks("sorting"))?;
        sort.extend(request.sort.is_empty().then(|| json!({ "_score": "desc" })));
        sort.push(json!({ &self.tiebreak: "asc" }));
        let fetched: Vec<_> =
            self.places.needed.iter().map(|&at| &self.places.member(at).path).collect();
        // One more than the page shows whether there are more.
        let size = request.limit.min(MAX_PAGE) + 1;
        let mut body = json!({ "query": query, "size": size, "sort": sort, "_source": fetched, "track_total_hits": request.count });
        if let Some(cursor) = &request.after {
            let after = serde_json::from_str::<Vec<Value>>(&cursor.0)
                .ok()
                .filter(|after| after.len() == sort.len());
            body["search_after"] = after.ok_or_else(|| cursor.unknown())?.into();
        }
        if !request.facets.is_empty() {
            body["aggs"] =
                self.places.aggregations(&request.facets).ok_or_else(|| lacks("counting"))?.into();
        }
        // Sooner than the mediator's own, so that the shards that are done can still answer.
        request.timeout.inspect(|timeout| {
            body["timeout"] = format!("{}ms", (timeout.as_millis() * 4 / 5).max(1)).into()
        });
        Ok(body)
    }

    /// `None` if the layout omits it. A document with none of its fields is an empty record.
    fn hit(&self, sent: &Value, request: &Request) -> Result<Option<Hit>, SourceError> {
        let (Some(id), cursor @ Value::Array(_)) = (sent["_id"].as_str(), &sent["sort"]) else {
            return Err(SourceError::Unavailable(
                "it sent a hit with no id or no sort values".into(),
            ));
        };
        let read = Document::Json(&sent["_source"].to_string()).read(&self.places.layout);
        let Some((_, content)) = read.unwrap_or(Some(Default::default())) else { return Ok(None) };
        let mut record = Record { id: id.to_owned(), content };
        request.projection.apply(&mut record, &self.places.layout);
        Ok(Some(Hit {
            score: sent["_score"].as_f64().unwrap_or(1.0) as f32,
            ..Hit::unscored(record, cursor)
        }))
    }
}

/// Why a reply with a good status lacks matches all the same.
fn shortfall(reply: &Value) -> Option<String> {
    let (shards, count) =
        (&reply["_shards"], |name: &str| reply["_shards"][name].as_u64().unwrap_or(0));
    // A shard that is not allocated is neither successful nor failed.
    match count("total").saturating_sub(count("successful")).max(count("failed")) {
        0 if reply["timed_out"] == true => Some("some of its shards ran out of time".into()),
        0 if reply["terminated_early"] == true => Some("it stopped counting early".into()),
        0 => None,
        lost => {
            let cause = shards["failures"][0]["reason"]["reason"]
                .as_str()
                .map(|reason| format!(": {reason}"));
            Some(format!(
                "{lost} of its {} shards failed{}",
                count("total"),
                cause.unwrap_or_default()
            ))
        }
    }
}

#[async_trait]
impl Source for OpenSearchSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let total = self.search(Request::new(Condition::TRUE, 0)).await?.total;
        let Places { layout, fields, mapping, needed, .. } = &self.places;
        let unused =
            layout.fields.iter().filter(|field| fields[&field.name].values.members.is_empty());
        let unmapped = (1..mapping.0.len())
            .filter(|at| !needed.contains(at) && mapping.children(*at).next().is_none());
        let report = LoadReport {
            unused_fields: unused.map(|field| field.name.to_string()).collect(),
            // Their names would show which private fields there are.
            unmapped_fields: unmapped
                .filter(|_| !layout.confidential)
                .map(|at| mapping.0[at].path.clone())
                .collect(),
            ..LoadReport::default()
        };
        Ok(Description {
            records: Some(total),
            report: Some(report),
            ..Description::live("opensearch", self.capabilities())
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            sort: true,
            facets: true,
            key_batch: Some(MAX_KEYS),
            ..Capabilities::default()
        }
    }

    fn capabilities_for(&self, request: &Request) -> Capabilities {
        let (sort, facets) = (
            self.places.order(&request.sort).is_some(),
            self.places.aggregations(&request.facets).is_some(),
        );
        Capabilities { sort, facets, ..self.capabilities() }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        parts.iter().map(|part| Ok(self.places.clause(part)?.support())).collect()
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(self.places.clause(condition)?.json.to_string())
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        let query = self.places.clause(&request.condition)?.json;
        loop {
            // With one preference every page comes from the same copies of the shards, which score alike.
            let reply = ask(
                &self.http,
                "_search?preference=proxenos",
                Some(&self.body(&request, query.clone())?),
            )
            .await?;
            let sent = reply["hits"]["hits"]
                .as_array()
                .ok_or_else(|| SourceError::Unavailable("its reply has no hits".into()))?;
            let (page, rest) = sent.split_at(sent.len().min(request.limit).min(MAX_PAGE));
            let hits: Vec<_> = page
                .iter()
                .filter_map(|hit| self.hit(hit, &request).transpose())
                .collect::<Result<_, _>>()?;
            if let (Some(last), true) = (page.last(), hits.is_empty() && !rest.is_empty()) {
                request.after = Some(proxenos_adapter_api::Cursor(last["sort"].to_string()));
                continue;
            }
            let (counted, incomplete) = (&reply["hits"]["total"], shortfall(&reply));
            let total = Count {
                value: counted["value"].as_u64().unwrap_or(hits.len() as u64),
                // The engine counts the documents that the layout omits.
                exact: counted["relation"] == "eq"
                    && incomplete.is_none()
                    && self.places.layout.omit.choices.is_empty(),
            };
            let facets =
                request.facets.iter().enumerate().map(|(number, facet)| {
                    self.places.facet(number, facet, &reply["aggregations"])
                });
            return Ok(Response {
                facets: facets.collect(),
                incomplete,
                ..Response::new(hits, !rest.is_empty(), total, query.to_string())
            });
        }
    }
}
