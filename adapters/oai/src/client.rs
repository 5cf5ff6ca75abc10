//! Sends the requests of OAI-PMH, retries those that fail, and follows resumption tokens.

use std::collections::HashSet;
use std::time::Duration;

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Element, Http, HttpError, Xml};
use xxhash_rust::xxh3::xxh3_128;

use crate::retry::Retries;

const ACCEPT: &str = "text/xml, application/xml";
const REQUEST_TIMEOUT: Duration = Duration::from_secs(180);
/// How often a request in the middle of a harvest is repeated after a failure.
const HARVEST_RETRIES: u32 = 4;
/// A list fails once this many pages in a row have brought no new record.
const MAX_PAGES_WITHOUT_PROGRESS: usize = 200;

/// What a repository answers to `Identify`.
pub(crate) struct Identity {
    /// The time by the repository's clock, which is the clock that `from` is compared with.
    pub response_date: String,
    /// Whether its datestamps have seconds. Otherwise they are days.
    pub has_seconds: bool,
    /// Whether it lists deleted records for ever.
    pub keeps_deletions: bool,
}

/// A format in which a repository offers its records.
pub(crate) struct MetadataFormat {
    pub prefix: String,
    pub namespace: String,
}

/// Receives the text of each page of a list, and the number of records on that page.
type PageSink<'s> = &'s mut (dyn FnMut(&str, usize) -> Result<(), SourceError> + Send);

pub(crate) struct Client<'a> {
    http: &'a Http,
}

impl<'a> Client<'a> {
    pub fn new(http: &'a Http) -> Self {
        Self { http }
    }

    /// A failure is not retried, since no harvest is under way that it would spoil.
    pub async fn identify(&self) -> Result<Identity, SourceError> {
        let text = self.request(&[("verb", "Identify")], 0).await?;
        let xml = parse_envelope(&text)?;
        let identify = verb_element(&xml, "Identify")?;
        let property =
            |name| identify.and_then(|identify| identify.child_text(name)).unwrap_or_default();
        Ok(Identity {
            response_date: xml.root().child_text("responseDate").unwrap_or_default(),
            has_seconds: property("granularity").contains("hh"),
            keeps_deletions: property("deletedRecord") == "persistent",
        })
    }

    pub async fn list_metadata_formats(&self) -> Result<Vec<MetadataFormat>, SourceError> {
        let text = self.request(&[("verb", "ListMetadataFormats")], HARVEST_RETRIES).await?;
        let xml = parse_envelope(&text)?;
        let Some(list) = verb_element(&xml, "ListMetadataFormats")? else { return Ok(Vec::new()) };
        let formats = list.children("metadataFormat").map(|format| MetadataFormat {
            prefix: format.child_text("metadataPrefix").unwrap_or_default(),
            namespace: format.child_text("metadataNamespace").unwrap_or_default(),
        });
        Ok(formats.collect())
    }

    /// Passes every page of a list to `sink`. A resumption token may expire when the repository
    /// changes. The list is then started again, once.
    pub async fn list_records(
        &self,
        arguments: &[(&str, &str)],
        sink: PageSink<'_>,
    ) -> Result<(), SourceError> {
        match self.list_records_once(arguments, sink).await {
            Err(SourceError::Rejected(cause)) if cause.contains("badResumptionToken") => {
                self.list_records_once(arguments, sink).await
            }
            outcome => outcome,
        }
    }

    async fn list_records_once(
        &self,
        arguments: &[(&str, &str)],
        sink: PageSink<'_>,
    ) -> Result<(), SourceError> {
        let mut seen_headers = HashSet::new();
        let mut seen_tokens = HashSet::new();
        let mut pages_without_progress = 0;
        let mut announced_size = 0;

        let first_request = [&[("verb", "ListRecords")], arguments].concat();
        let mut text = self.request(&first_request, HARVEST_RETRIES).await?;
        loop {
            let xml = parse_envelope(&text)?;
            let Some(list) = verb_element(&xml, "ListRecords")? else {
                if seen_headers.len() < announced_size {
                    return Err(SourceError::Unavailable(format!(
                        "its list ends after {} of {announced_size} records",
                        seen_headers.len()
                    )));
                }
                return sink(&text, 0);
            };
            announced_size = complete_list_size(list).unwrap_or(0);

            let mut records = 0;
            let mut has_new_record = false;
            for header in list.descendants("header") {
                records += 1;
                has_new_record |= seen_headers.insert(xxh3_128(header.inner().as_bytes()));
            }
            sink(&text, records)?;

            let Some(token) = list.child_text("resumptionToken") else { return Ok(()) };
            // A server that tracks the position itself may send the same token with every page.
            // So a repeated token is a loop only if its page had nothing new.
            let is_repeated = !seen_tokens.insert(xxh3_128(token.as_bytes()));
            let is_loop = is_repeated && !has_new_record;
            pages_without_progress = if has_new_record { 0 } else { pages_without_progress + 1 };
            if is_loop || pages_without_progress == MAX_PAGES_WITHOUT_PROGRESS {
                return Err(SourceError::Unavailable(
                    "its resumption tokens go round in a circle, with no new records".into(),
                ));
            }
            let next_request = [("verb", "ListRecords"), ("resumptionToken", &token)];
            text = self.request(&next_request, HARVEST_RETRIES).await?;
        }
    }

    /// The text of a complete OAI-PMH reply.
    async fn request(
        &self,
        parameters: &[(&str, &str)],
        max_retries: u32,
    ) -> Result<String, SourceError> {
        let mut retries = Retries::new(max_retries);
        loop {
            let error = match self.request_once(parameters).await {
                Ok(text) => return Ok(text),
                Err(error) => error,
            };
            let Some(delay) = retries.next_delay(&error) else { return Err(error.cause) };
            tracing::info!("{}; trying again in {} s", error.cause, delay.as_secs());
            tokio::time::sleep(delay).await;
        }
    }

    async fn request_once(&self, parameters: &[(&str, &str)]) -> Result<String, HttpError> {
        let reply = tokio::time::timeout(REQUEST_TIMEOUT, self.http.get(parameters, ACCEPT))
            .await
            .map_err(|_| SourceError::Unavailable("it timed out".into()))?;
        match reply {
            Ok(reply) => {
                parse_envelope(&reply.text)?;
                Ok(reply.text)
            }
            // Some repositories send the protocol's errors with a failing HTTP status.
            Err(HttpError { body: Some(body), .. }) if parse_envelope(&body).is_ok() => Ok(body),
            Err(error) => Err(error),
        }
    }
}

/// Parses a reply, except for the records' metadata.
fn parse_envelope(text: &str) -> Result<Xml<'_>, SourceError> {
    let xml = Xml::parse(text, "metadata")?;
    match xml.root().name() {
        "OAI-PMH" => Ok(xml),
        other => Err(SourceError::Rejected(format!("its reply <{other}> is not OAI-PMH 2.0"))),
    }
}

/// The element that holds the answer to `verb`. It is `None` for the error `noRecordsMatch`, which
/// is how the protocol states an empty list.
fn verb_element<'x>(xml: &'x Xml, verb: &str) -> Result<Option<Element<'x>>, SourceError> {
    let mut is_empty_list = false;
    for error in xml.root().children("error") {
        let code = error.attribute("code").unwrap_or_default();
        if code != "noRecordsMatch" {
            return Err(SourceError::Rejected(format!("OAI-PMH error {code}: {}", error.text())));
        }
        is_empty_list = true;
    }
    let element = xml.root().child(verb);
    if element.is_none() && !is_empty_list {
        return Err(SourceError::Unavailable(format!("its reply has no {verb}")));
    }
    Ok(element)
}

fn complete_list_size(list: Element) -> Option<usize> {
    list.child("resumptionToken")?.attribute("completeListSize")?.parse().ok()
}
