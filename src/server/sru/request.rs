//! Reads an SRU request, in any version and binding.

use encoding_rs::{Encoding, UTF_8};
use proxenos_rewrite::query::RELEVANCE;

use super::diagnostic::{Code, Diagnostic};
use super::envelope::{Envelope, Version};
use super::soap;
use crate::plan::{MAX_LIMIT, MAX_OFFSET};
use crate::request::SearchRequest;
use crate::server::parameters::Parameters;

pub(super) const DEFAULT_RECORDS: u64 = 10;
/// Records are always given in Dublin Core. This is its name in SRU and in the mediator alike.
pub(super) const DC_NAME: &str = "dc";
pub(super) const DC_URI: &str = "info:srw/schema/1/dc-v1.1";
/// Parameters that SRU lets a server ignore. It may also ignore any that starts with `x-`.
const IGNORED: [&str; 4] = ["resultSetTTL", "httpAccept", "responseType", "renderedBy"];

pub(super) struct SruRequest {
    pub envelope: Envelope,
    pub operation: Operation,
}

/// Which response to write, with the diagnostic that belongs in it if the request was wrong.
pub(super) enum Operation {
    Explain(Option<Diagnostic>),
    Search(Result<SearchRequest, Diagnostic>),
    Scan(Diagnostic),
}

impl SruRequest {
    /// `body` is empty, a form or a SOAP message. The parameters in the URL's `query` outrank it.
    pub fn parse(query: &str, content_type: Option<&str>, body: &[u8]) -> Self {
        let encoding = content_type.and_then(declared_encoding).unwrap_or(UTF_8);
        let (text, ..) = encoding.decode(body);
        let is_soap = text.trim_start().starts_with('<');
        let mut parameters = if is_soap {
            soap::parameters(&text)
        } else {
            Parameters::parse_with_encoding(body, encoding)
        };
        parameters.append(Parameters::parse(query.as_bytes()));

        let operation = parameters.take_last("operation");
        let version = match parameters.take_last("version") {
            Some(version) => Version::parse(&version),
            // The earlier versions require `operation` and `version`, and SRU 2.0 has neither.
            None if operation.is_some() => Some(Version::V1_2),
            None => Some(Version::V2_0),
        };
        let mut envelope = Envelope {
            version: version.unwrap_or(Version::V1_2),
            is_soap,
            escapes_records: false,
            stylesheet: parameters.take_last("stylesheet"),
        };
        let envelope_check = match version {
            Some(_) => take_packing(&mut parameters, &mut envelope),
            None => {
                let message = "the versions are 1.1, 1.2 and 2.0";
                Err(Diagnostic::new(Code::UnsupportedVersion, Version::V2_0.as_str(), message))
            }
        };

        let operation = match operation.as_deref().unwrap_or(implied_operation(&parameters)) {
            "searchRetrieve" => {
                Operation::Search(envelope_check.and_then(|()| search_request(parameters)))
            }
            "explain" => Operation::Explain(envelope_check.err()),
            "scan" => Operation::Scan(unsupported_operation("scan")),
            other => Operation::Explain(Some(unsupported_operation(other))),
        };
        Self { envelope, operation }
    }
}

/// The charset of a content type such as `text/xml; charset="iso-8859-1"`.
fn declared_encoding(content_type: &str) -> Option<&'static Encoding> {
    let (_, label) = content_type.split(';').find_map(|part| part.split_once('='))?;
    Encoding::for_label(label.trim_matches(['"', ' ']).as_bytes())
}

/// SRU 2.0 tells the operations apart by their parameters.
fn implied_operation(parameters: &Parameters) -> &'static str {
    let has = |wanted| parameters.names().any(|name| name == wanted);
    if has("query") || has("x-pquery") {
        "searchRetrieve"
    } else if has("scanClause") {
        "scan"
    } else {
        "explain"
    }
}

fn unsupported_operation(name: &str) -> Diagnostic {
    let message = "the operations are explain and searchRetrieve";
    Diagnostic::new(Code::UnsupportedOperation, name, message)
}

/// SRU 2.0 renamed `recordPacking` to `recordXMLEscaping`, and reused the old name for `packed` or
/// `unpacked`. Both names are accepted in every version, with the values of either.
fn take_packing(parameters: &mut Parameters, envelope: &mut Envelope) -> Result<(), Diagnostic> {
    for packing in parameters.take_all(&["recordPacking", "recordXMLEscaping"]) {
        match packing.as_str() {
            "string" => envelope.escapes_records = true,
            "xml" | "packed" | "unpacked" | "" => {}
            other => {
                let message = "records are xml or string";
                return Err(Diagnostic::new(Code::UnsupportedRecordPacking, other, message));
            }
        }
    }
    Ok(())
}

fn search_request(mut parameters: Parameters) -> Result<SearchRequest, Diagnostic> {
    let start = take_number(&mut parameters, "startRecord", 1)?.unwrap_or(1);
    let limit = take_number(&mut parameters, "maximumRecords", 0)?.unwrap_or(DEFAULT_RECORDS);
    let offset = start - 1;
    if offset > MAX_OFFSET.into() {
        let message = format!("a page starts within the first {MAX_OFFSET} records");
        return Err(Diagnostic::new(Code::FirstRecordOutOfRange, &start.to_string(), message));
    }
    if let Some(schema) = parameters.take_last("recordSchema")
        && !schema.eq_ignore_ascii_case(DC_NAME)
        && !schema.eq_ignore_ascii_case(DC_URI)
    {
        return Err(Diagnostic::new(Code::UnknownRecordSchema, &schema, "records are given as dc"));
    }
    if parameters.take_last("recordXPath").is_some() {
        let message = "records are given whole";
        return Err(Diagnostic::new(Code::UnsupportedXPath, "recordXPath", message));
    }
    let question = take_question(&mut parameters)?;
    let sort_keys = parameters.take_last("sortKeys").unwrap_or_default();
    let sort_keys: Vec<_> = sort_keys.split_whitespace().map(sort_key).collect::<Result<_, _>>()?;

    parameters.take_all(&IGNORED);
    if let Some(name) = parameters.names().find(|name| !name.starts_with("x-")) {
        let message = format!("unknown parameter `{name}`");
        return Err(Diagnostic::new(Code::UnsupportedParameter, name, message));
    }
    Ok(SearchRequest {
        schema: DC_NAME.into(),
        // SRU lets a server give fewer records than were asked for.
        limit: limit.min(MAX_LIMIT.into()) as usize,
        offset: offset as usize,
        sort: sort_keys.join(","),
        brief: true,
        ..question
    })
}

fn take_number(
    parameters: &mut Parameters,
    name: &str,
    minimum: u64,
) -> Result<Option<u64>, Diagnostic> {
    let Some(text) = parameters.take_last(name) else { return Ok(None) };
    match text.trim().parse() {
        Ok(number) if number >= minimum => Ok(Some(number)),
        _ => {
            let message = format!("{name} must be a whole number, {minimum} or more");
            Err(Diagnostic::new(Code::UnsupportedParameterValue, name, message))
        }
    }
}

/// A request with just the query, which is CQL, or typed text if `queryType` is `searchTerms`.
fn take_question(parameters: &mut Parameters) -> Result<SearchRequest, Diagnostic> {
    let unsupported = |name| Diagnostic::new(Code::UnsupportedQueryType, name, "queries are CQL");
    // YAZ sends a query in its prefix notation, PQF, as `x-pquery`.
    if parameters.take_last("x-pquery").is_some() {
        return Err(unsupported("pqf"));
    }
    let query_type = parameters.take_last("queryType");
    let is_plain_words = match query_type.as_deref() {
        None | Some("cql") => false,
        Some("searchTerms") => true,
        Some(other) => return Err(unsupported(other)),
    };
    let Some(query) = parameters.take_last("query") else {
        return Err(Diagnostic::new(Code::MissingParameter, "query", "there is no query"));
    };

    if query.contains(char::REPLACEMENT_CHARACTER) {
        let message = "the query is not UTF-8, or in the charset that its POST declares";
        return Err(Diagnostic::new(Code::UnsupportedParameterValue, "query", message));
    }
    Ok(if is_plain_words { SearchRequest::of_text(query) } else { SearchRequest::new(query) })
}

/// Converts SRU's `path,schema,ascending,caseSensitive,missingValue` to the mediator's sort key.
/// The last step of the path is taken as a field's name, so `/dc:date,dc,0` becomes `-date`.
fn sort_key(key: &str) -> Result<String, Diagnostic> {
    let mut parts = key.split(',').map(|part| part.trim_matches('"'));
    let path = parts.next().unwrap_or_default();
    let schema = parts.next().unwrap_or_default();
    let is_descending = matches!(parts.next(), Some("0" | "false"));
    let is_case_sensitive = matches!(parts.next(), Some("1" | "true"));
    let missing_value = parts.next().unwrap_or_default();

    if is_case_sensitive {
        return Err(Diagnostic::new(Code::UnsupportedSortCase, key, "a sort disregards case"));
    }
    if !matches!(missing_value, "" | "highValue") {
        let message = "a record with no value comes last";
        return Err(Diagnostic::new(Code::UnsupportedSortMissingValue, key, message));
    }
    let field = path.rsplit(['/', ':']).next().unwrap_or_default();
    if field.eq_ignore_ascii_case(RELEVANCE) {
        return Ok(field.into());
    }
    let sign = if is_descending { "-" } else { "" };
    if matches!(schema, "" | DC_NAME | DC_URI) || field.contains('.') {
        Ok(format!("{sign}{field}"))
    } else {
        Ok(format!("{sign}{schema}.{field}"))
    }
}
