//! The source itself: one query for each page.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, Entry, Field, GraphPattern, Hit, Key, Predicate,
    Projection, Reading, Record, Request, Response, Source, SourceError, SourceKind, Support,
    Value,
};
use proxenos_adapter_net::Http;
use proxenos_values::date;

use crate::endpoint::{Endpoint, Row, Settings, text};
use crate::filter::is_exact;
use crate::query::{BEGIN, END, FIELD, NODE, Page, TOTAL, VALUE, Writer};
use crate::terms::terms;

/// A record takes a row for each value, and many endpoints stop at 10,000 rows.
const MAX_PAGE: usize = 250;
const KEY_BATCH: usize = 2000;
const PING: &str = "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1";

/// A SPARQL endpoint. Its records are the nodes that have an IRI, in the order of those.
pub struct SparqlSource {
    http: Http,
    settings: Settings,
    terms: Vec<String>,
}

impl SparqlSource {
    /// Whether the endpoint speaks SPARQL.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Endpoint { http, settings: &Settings::default() }.select(PING).await.map(drop)
    }

    /// `likely` has the IRIs to try, if the endpoint will not list its own within `patience`.
    pub async fn open(
        http: Http,
        settings: &Settings,
        likely: &[String],
        patience: Duration,
    ) -> Result<Self, SourceError> {
        let endpoint = Endpoint { http: &http, settings };
        endpoint.select(PING).await?;
        Ok(Self {
            terms: terms(&endpoint, likely, patience).await?,
            http,
            settings: settings.clone(),
        })
    }

    fn endpoint(&self) -> Endpoint<'_> {
        Endpoint { http: &self.http, settings: &self.settings }
    }
}

/// The query less its fields and its total, which would say the same at three times the length.
fn shown(matches: &str) -> String {
    format!("SELECT DISTINCT ?{NODE} WHERE {{ {matches} }}")
}

fn is_all_exact(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::All(parts) | GraphPattern::Any(parts) => parts.iter().all(is_all_exact),
        GraphPattern::Link { to, .. } => is_all_exact(to),
        GraphPattern::Literal(test) => is_exact(&Predicate::new(test)),
        _ => true,
    }
}

fn support(part: &Condition) -> Support {
    let mut support = Support::Exact;
    for leaf in part.leaves() {
        match leaf {
            Condition::Pattern(pattern) if !is_all_exact(pattern) => {
                support = Support::Approximate(
                    "SPARQL has no stems, so any word that starts alike is found".into(),
                );
            }
            Condition::Pattern(_) | Condition::KeyIn { key: Key::Id, .. } => {}
            _ => return Support::Cannot,
        }
    }
    support
}

/// A row's text, or its interval as the shortest text that reads back the same.
fn value(row: &Row) -> Option<(String, bool)> {
    if let Some((text, is_literal)) = row.get(VALUE) {
        return is_literal.then(|| (text.split_whitespace().collect::<Vec<_>>().join(" "), false));
    }
    let day = |variable, whole_year| {
        let day = text(row, variable).map(|day| day.split('T').next().unwrap_or(day));
        day.map(|day| day.strip_suffix(whole_year).unwrap_or(day))
    };
    Some(match (day(BEGIN, "-01-01"), day(END, "-12-31")) {
        (None, None) => return None,
        (Some(begin), Some(end)) if begin == end => (begin.to_owned(), true),
        (Some(_), Some(_)) if text(row, BEGIN) == text(row, END) => {
            (day(BEGIN, "")?.to_owned(), true)
        }
        (begin, end) => (format!("{}/{}", begin.unwrap_or(".."), end.unwrap_or("..")), true),
    })
}

fn records(rows: &[Row], fields: &[(Arc<str>, GraphPattern)]) -> Vec<Record> {
    let mut nodes: BTreeMap<&str, BTreeMap<usize, BTreeSet<_>>> = BTreeMap::new();
    for row in rows {
        let Some(values) = text(row, NODE).map(|node| nodes.entry(node).or_default()) else {
            continue;
        };
        let field = text(row, FIELD)
            .and_then(|field| field.parse().ok())
            .filter(|&field| field < fields.len());
        if let Some((field, value)) = field.zip(value(row).filter(|(text, _)| !text.is_empty())) {
            values.entry(field).or_default().insert(value);
        }
    }
    let read = |(text, is_date): (String, bool)| {
        let reading =
            is_date.then(|| date::read(&text)).flatten().map_or(Reading::Text, Reading::Dates);
        Value { text, reading }
    };
    let record = |(id, values): (&str, BTreeMap<usize, BTreeSet<_>>)| {
        let field = |(field, values): (usize, BTreeSet<_>)| Field {
            name: fields[field].0.clone(),
            values: values.into_iter().map(read).collect(),
        };
        Record {
            id: id.to_owned(),
            content: Entry { fields: values.into_iter().map(field).collect(), groups: Vec::new() },
        }
    };
    nodes.into_iter().map(record).collect()
}

#[async_trait]
impl Source for SparqlSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.endpoint().select(PING).await?;
        Ok(Description {
            terms: Some(self.terms.clone()),
            ..Description::live("sparql", self.capabilities())
        })
    }

    fn kind(&self) -> SourceKind {
        SourceKind::Graph
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { key_batch: Some(KEY_BATCH), ..Capabilities::default() }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        Ok(parts.iter().map(|part| support(part)).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(shown(&Writer::default().matches(condition)?))
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        request.plain()?;
        let after = request
            .after
            .as_ref()
            .map(|cursor| cursor.0.strip_prefix('>').ok_or_else(|| cursor.unknown()));
        let fields =
            if let Projection::Paths(fields) = &request.projection { &fields[..] } else { &[] };
        let (mut writer, limit, count) =
            (Writer::default(), request.limit.min(MAX_PAGE), request.count);
        let matches = writer.matches(&request.condition)?;
        let query = writer.page(Page {
            matches: &matches,
            after: after.transpose()?,
            limit: limit + 1,
            count,
            fields,
        });
        let solutions = self.endpoint().select(&query).await?;
        let mut records = records(&solutions.rows, fields);
        let counted = solutions.rows.iter().find_map(|row| text(row, TOTAL)?.parse().ok());
        let is_cut = counted.is_none() && !records.is_empty();
        // The last node of a reply that is cut short may lack values, so the next page starts with it.
        let is_resumed = is_cut && records.len() > 1;
        records.truncate(records.len() - usize::from(is_resumed));
        let incomplete = solutions
            .cut_short
            .or(is_cut.then(|| "it cut its reply short".into()))
            .filter(|_| !is_resumed);
        let counted = counted.filter(|_| count && incomplete.is_none());
        let total =
            Count { value: counted.unwrap_or(records.len() as u64), exact: counted.is_some() };
        let more = is_resumed || records.len() > limit;
        records.truncate(limit);
        let hit = |record: Record| {
            let cursor = format!(">{}", record.id);
            Hit::unscored(record, cursor)
        };
        Ok(Response {
            incomplete,
            ..Response::new(records.into_iter().map(hit).collect(), more, total, shown(&matches))
        })
    }
}
