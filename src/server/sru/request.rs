//! Reads an SRU request, in any version and binding.

use encoding_rs::{Encoding, UTF_8};
use proxenos_proto::v1 as proto;
use proxenos_rewrite::query::RELEVANCE;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::diagnostic::{
    Diagnostic, {self},
};
use crate::plan::{MAX_LIMIT, MAX_OFFSET};
use crate::server::parameters::Parameters;

pub(super) const LATEST: &str = "2.0";
const VERSIONS: [&str; 3] = ["1.1", "1.2", LATEST];
pub(super) const DEFAULT_RECORDS: u32 = 10;
/// The schema that records are given in: its short name, which the mediator knows too, and its URI.
pub(super) const DC: [&str; 2] = ["dc", "info:srw/schema/1/dc-v1.1"];
/// Parameters that a server may pass over. So it may any that starts with `x-`.
const IGNORED: [&str; 4] = ["resultSetTTL", "httpAccept", "responseType", "renderedBy"];

/// How the reply is to be written.
pub(super) struct Form {
    pub version: &'static str,
    pub is_soap: bool,
    /// Records are to be escaped as a string.
    pub is_escaped: bool,
    pub stylesheet: Option<String>,
}

pub(super) enum Operation {
    Explain(Option<Diagnostic>),
    Search(Result<proto::SearchRequest, Diagnostic>),
    Scan(Diagnostic),
}

pub(super) struct Call {
    pub form: Form,
    pub operation: Operation,
}

impl Call {
    /// `kind` is the body's content type.
    pub fn read(query: &str, kind: Option<&str>, body: &[u8]) -> Self {
        let charset = kind.and_then(|kind| kind.split(';').find_map(|part| part.split_once('=')));
        let label = charset.map(|(_, label)| label.trim_matches(['"', ' ']).as_bytes());
        let encoding = label.and_then(Encoding::for_label).unwrap_or(UTF_8);
        let (text, ..) = encoding.decode(body);
        let is_soap = text.trim_start().starts_with('<');
        let mut given = if is_soap { soap(&text) } else { Parameters::read_in(body, encoding) };
        given.0.extend(Parameters::read(query.as_bytes()).0);
        let mut take = |name| given.all(&[name]).pop().filter(|value| !value.is_empty());
        let (operation, asked, stylesheet) =
            (take("operation"), take("version"), take("stylesheet"));
        // SRU 2.0 has neither parameter, and the earlier versions need both.
        let usual = if operation.is_some() { VERSIONS[1] } else { LATEST };
        let known = asked
            .as_deref()
            .map_or(Some(usual), |asked| VERSIONS.into_iter().find(|own| *own == asked));
        let mut form =
            Form { version: known.unwrap_or(VERSIONS[1]), is_soap, is_escaped: false, stylesheet };
        let checked = match known {
            Some(_) => form.read_packing(&mut given),
            None => Err(Diagnostic::new(
                diagnostic::VERSION,
                LATEST,
                "the versions are 1.1, 1.2 and 2.0",
            )),
        };
        let has = |name| given.0.iter().any(|(own, _)| own == name);
        let unknown = |operation: &str| {
            let message = "the operations are explain and searchRetrieve";
            Diagnostic::new(diagnostic::OPERATION, operation, message)
        };
        let operation = match operation.as_deref() {
            Some("searchRetrieve") => Operation::Search(checked.and_then(|()| search(given))),
            None if has("query") || has("x-pquery") => {
                Operation::Search(checked.and_then(|()| search(given)))
            }
            None if !has("scanClause") => Operation::Explain(checked.err()),
            Some("explain") => Operation::Explain(checked.err()),
            None | Some("scan") => Operation::Scan(unknown("scan")),
            Some(other) => Operation::Explain(Some(unknown(other))),
        };
        Self { form, operation }
    }
}

impl Form {
    /// SRU 2.0 renamed the parameter, and gave the old name to another thing.
    fn read_packing(&mut self, given: &mut Parameters) -> Result<(), Diagnostic> {
        for packing in given.all(&["recordPacking", "recordXMLEscaping"]) {
            match &*packing {
                "string" => self.is_escaped = true,
                "xml" | "packed" | "unpacked" | "" => {}
                other => {
                    return Err(Diagnostic::new(
                        diagnostic::PACKING,
                        other,
                        "records are xml or string",
                    ));
                }
            }
        }
        Ok(())
    }
}

/// The elements of a SOAP request, as the parameters that they stand for.
fn soap(text: &str) -> Parameters {
    let (mut reader, mut found) = (Reader::from_str(text), Vec::new());
    while let Ok(
        event @ (Event::Start(_)
        | Event::Empty(_)
        | Event::Text(_)
        | Event::End(_)
        | Event::Decl(_)
        | Event::Comment(_)),
    ) = reader.read_event()
    {
        let (Event::Start(start) | Event::Empty(start)) = &event else { continue };
        let name = String::from_utf8_lossy(start.local_name().as_ref()).into_owned();
        if let Some(operation) = name.strip_suffix("Request") {
            found.push(("operation".into(), operation.into()));
        } else if matches!(event, Event::Start(_)) && name != "Envelope" && name != "Body" {
            let inner = reader.read_text(start.name()).unwrap_or_default();
            let plain =
                inner.trim().strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>"));
            let value =
                plain.map_or_else(|| unescape(&inner).unwrap_or_default(), Into::into).into_owned();
            match &*name {
                "Header" | "extraRequestData" => {}
                "pQuery" => found.push(("x-pquery".into(), value)),
                _ => found.push((name, value)),
            }
        }
    }
    Parameters(found)
}

fn search(mut given: Parameters) -> Result<proto::SearchRequest, Diagnostic> {
    let mut take = |name| given.all(&[name]).pop().filter(|value| !value.is_empty());
    let mut number = |name, least, usual| {
        let value = take(name)
            .map_or(Some(usual), |text| text.trim().parse::<u64>().ok().filter(|&n| n >= least));
        let message = format!("{name} must be a whole number, {least} or more");
        value.ok_or_else(|| Diagnostic::new(diagnostic::PARAMETER_VALUE, name, message))
    };
    let (start, most) =
        (number("startRecord", 1, 1)?, number("maximumRecords", 0, DEFAULT_RECORDS.into())?);
    if start - 1 > MAX_OFFSET.into() {
        let message = format!("a page starts within the first {MAX_OFFSET} records");
        return Err(Diagnostic::new(diagnostic::FIRST_RECORD, &start.to_string(), message));
    }
    if let Some(other) =
        take("recordSchema").filter(|name| !DC.iter().any(|dc| dc.eq_ignore_ascii_case(name)))
    {
        return Err(Diagnostic::new(diagnostic::SCHEMA, &other, "records are given as dc"));
    }
    if take("recordXPath").is_some() {
        return Err(Diagnostic::new(diagnostic::XPATH, "recordXPath", "records are given whole"));
    }
    let kind = take("x-pquery").map(|_| "pqf".into()).or(take("queryType"));
    let query = match (kind.as_deref(), take("query")) {
        (None | Some("cql"), Some(query)) => query,
        (Some("searchTerms"), Some(words)) => {
            format!("\"{}\"", proxenos_values::text::escape(&words))
        }
        (None | Some("cql" | "searchTerms"), None) => {
            return Err(Diagnostic::new(
                diagnostic::MISSING_PARAMETER,
                "query",
                "there is no query",
            ));
        }
        (Some(other), _) => {
            return Err(Diagnostic::new(diagnostic::QUERY_TYPE, other, "queries are CQL"));
        }
    };
    if query.contains(char::REPLACEMENT_CHARACTER) {
        let message = "the query is not UTF-8, or in the charset that its POST declares";
        return Err(Diagnostic::new(diagnostic::PARAMETER_VALUE, "query", message));
    }
    let keys = take("sortKeys").unwrap_or_default();
    let sort = keys.split_whitespace().map(sort_key).collect::<Result<Vec<_>, _>>()?.join(",");
    given.all(&IGNORED);
    if let Some((name, _)) = given.0.iter().find(|(name, _)| !name.starts_with("x-")) {
        return Err(Diagnostic::new(
            diagnostic::PARAMETER,
            name,
            format!("unknown parameter `{name}`"),
        ));
    }
    // A server may give fewer records than were asked for.
    let (limit, offset) = (Some(most.min(MAX_LIMIT.into()) as u32), (start - 1) as u32);
    Ok(proto::SearchRequest {
        query,
        schema: DC[0].into(),
        limit,
        offset,
        sort,
        brief: true,
        ..Default::default()
    })
}

/// `path,schema,ascending,caseSensitive,missingValue`, whose path is taken for a field's name.
fn sort_key(key: &str) -> Result<String, Diagnostic> {
    let part = |at| key.split(',').nth(at).unwrap_or_default().trim_matches('"');
    let name = part(0).rsplit(['/', ':']).next().unwrap_or_default();
    if matches!(part(3), "1" | "true") {
        return Err(Diagnostic::new(diagnostic::SORT_CASE, key, "a sort disregards case"));
    }
    if !matches!(part(4), "" | "highValue") {
        let message = "a record with no value comes last";
        return Err(Diagnostic::new(diagnostic::SORT_MISSING, key, message));
    }
    let sign = if matches!(part(2), "0" | "false") { "-" } else { "" };
    Ok(match part(1) {
        _ if name.eq_ignore_ascii_case(RELEVANCE) => name.into(),
        schema if schema.is_empty() || DC.contains(&schema) || name.contains('.') => {
            format!("{sign}{name}")
        }
        schema => format!("{sign}{schema}.{name}"),
    })
}
