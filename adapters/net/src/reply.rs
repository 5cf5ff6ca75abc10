//! Reads an HTTP response: checks its status, media type and size, and decodes its text.

use std::time::{Duration, SystemTime};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use proxenos_adapter_api::SourceError;
use reqwest::header::{CONTENT_TYPE, HeaderName, RETRY_AFTER};
use reqwest::{Response, StatusCode};
use tokio::time::{Instant, timeout_at};

use crate::access::Access;
use crate::secret::root_cause;

pub(crate) const JSON: &str = "application/json";
/// Many catalogues label their XML with one of these, so they are accepted for any type.
const VAGUE_MEDIA_TYPES: [&str; 3] = ["", "text/plain", "application/octet-stream"];
const MAX_ERROR_BYTES: usize = 64 << 10;
/// How much of the text of a server's error goes into the message.
const MAX_EXCERPT_CHARS: usize = 300;
/// Enough of a body to see whether it starts with an XML declaration.
const SNIFF_BYTES: usize = 16;
/// How long to wait for the start of a body that may be of no use.
const PEEK_TIMEOUT: Duration = Duration::from_millis(300);
/// An XML declaration is looked for in this many bytes.
const DECLARATION_BYTES: usize = 200;

/// A reply of the media type that was asked for.
pub struct Reply {
    /// Its body, decoded.
    pub text: String,
    /// The reason, if the server says in a header that it stopped before the end.
    pub cut_short: Option<String>,
}

/// Why there is no reply.
#[derive(Debug)]
pub struct HttpError {
    /// The error to show in the source's status.
    pub cause: SourceError,
    /// The status code, if the server answered with a failing one.
    pub status: Option<u16>,
    /// How long the server asks its clients to wait.
    pub retry_after: Option<Duration>,
    /// The body, if it is XML or JSON. Servers send their protocols' errors with a failing status.
    pub body: Option<String>,
}

impl From<SourceError> for HttpError {
    fn from(cause: SourceError) -> Self {
        Self { cause, status: None, retry_after: None, body: None }
    }
}

impl From<HttpError> for SourceError {
    fn from(error: HttpError) -> Self {
        error.cause
    }
}

/// A `Content-Type` header in lower case, such as `text/xml; charset=utf-8`.
struct ContentType(String);

impl ContentType {
    fn of(response: &Response) -> Self {
        Self(header(response, CONTENT_TYPE).unwrap_or_default().to_lowercase())
    }

    fn media_type(&self) -> &str {
        self.0.split(';').next().unwrap_or_default().trim()
    }

    fn charset(&self) -> Option<&str> {
        self.0.split_once("charset=").map(|(_, name)| name.trim_matches('"'))
    }

    fn is_xml(&self) -> bool {
        self.media_type().ends_with("xml") && !self.media_type().contains("html")
    }

    fn satisfies(&self, accept: &str) -> bool {
        accept.contains(self.media_type())
            || self.is_xml() && accept.contains("xml")
            || VAGUE_MEDIA_TYPES.contains(&self.media_type())
    }
}

pub(crate) async fn read_reply(
    mut response: Response,
    accept: &str,
    access: &Access,
) -> Result<Reply, HttpError> {
    if !response.status().is_success() {
        return Err(read_error(response, accept, access).await);
    }
    let content_type = ContentType::of(&response);
    let mut body = Vec::new();
    if !content_type.satisfies(accept) {
        // XML with a wrong label is still accepted if it starts with a declaration.
        body = peek(&mut response, SNIFF_BYTES).await;
        if !(accept.contains("xml") && body.trim_ascii_start().starts_with(b"<?xml")) {
            let cause = format!("it answered with {}, and not {accept}", content_type.media_type());
            return Err(SourceError::Rejected(cause).into());
        }
    }
    let cut_short = truncation_reason(&response).map(str::to_owned);
    while let Some(chunk) = response.chunk().await.map_err(no_reply)? {
        if body.len() + chunk.len() > access.max_reply_bytes {
            return Err(access.too_large().into());
        }
        body.extend_from_slice(&chunk);
    }
    Ok(Reply { text: decode(&body, &content_type), cut_short })
}

/// XML or JSON is left for the adapter to read, and plain text is quoted in the message.
async fn read_error(mut response: Response, accept: &str, access: &Access) -> HttpError {
    let status = response.status();
    let retry_after = retry_after(&response);
    let content_type = ContentType::of(&response);
    let media_type = content_type.media_type();
    let is_structured = content_type.is_xml() || media_type == JSON && accept == JSON;
    let mut text = String::new();
    if is_structured || media_type == "text/plain" {
        text = access.scrub(decode(&peek(&mut response, MAX_ERROR_BYTES).await, &content_type));
    }
    let (cause, body) = if is_structured {
        (status_error(status, ""), Some(text))
    } else {
        (status_error(status, &text), None)
    };
    HttpError { cause, status: Some(status.as_u16()), retry_after, body }
}

fn status_error(status: StatusCode, body: &str) -> SourceError {
    let words = body.split_whitespace().collect::<Vec<_>>().join(" ");
    let excerpt: String =
        words.chars().filter(|c| !c.is_control()).take(MAX_EXCERPT_CHARS).collect();
    let separator = if excerpt.is_empty() { "" } else { ": " };
    let message = format!("HTTP {status}{separator}{excerpt}");
    match status.as_u16() {
        // These are about the request, so the server is in working order.
        400 | 413 | 414 | 422 => SourceError::Rejected(message),
        _ => SourceError::Unavailable(message),
    }
}

/// Virtuoso says in these headers that its answer is only a part.
fn truncation_reason(response: &Response) -> Option<&'static str> {
    if response.headers().contains_key("x-sparql-maxrows") {
        Some("it cut its reply at its own limit")
    } else if response.headers().contains_key("x-sql-state") {
        Some("it stopped at its own time limit")
    } else {
        None
    }
}

/// About `wanted` bytes of the body, or as many as come soon. It does not wait for a server that
/// holds the socket open.
async fn peek(response: &mut Response, wanted: usize) -> Vec<u8> {
    let deadline = Instant::now() + PEEK_TIMEOUT;
    let mut start = Vec::new();
    while start.len() < wanted
        && let Ok(Ok(Some(chunk))) = timeout_at(deadline, response.chunk()).await
    {
        start.extend_from_slice(&chunk);
    }
    start
}

/// Valid UTF-8 is read as UTF-8 whatever it declares, as in files. Text in another encoding is
/// almost never valid UTF-8.
fn decode(body: &[u8], content_type: &ContentType) -> String {
    let encoding = if str::from_utf8(body).is_ok() {
        UTF_8
    } else {
        let start = String::from_utf8_lossy(&body[..body.len().min(DECLARATION_BYTES)]);
        let label = declared_encoding(&start).or(content_type.charset());
        let labelled = label.and_then(|label| Encoding::for_label(label.as_bytes()));
        labelled.map_or(WINDOWS_1252, Encoding::output_encoding)
    };
    encoding.decode(body).0.into_owned()
}

/// `latin1` for a text that starts `<?xml version="1.0" encoding="latin1"?>`.
fn declared_encoding(start: &str) -> Option<&str> {
    let declaration = start.split("?>").next()?;
    let (_, after_name) = declaration.split_once("encoding")?;
    after_name.split(['"', '\'']).nth(1)
}

pub(crate) fn header(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// The `Retry-After` header, which holds a number of seconds or a date.
pub(crate) fn retry_after(response: &Response) -> Option<Duration> {
    let value = header(response, RETRY_AFTER)?.trim();
    if let Ok(seconds) = value.parse() {
        return Some(Duration::from_secs(seconds));
    }
    let date = httpdate::parse_http_date(value).ok()?;
    Some(date.duration_since(SystemTime::now()).unwrap_or_default())
}

pub(crate) fn no_reply(error: reqwest::Error) -> SourceError {
    SourceError::Unavailable(format!("no reply: {}", root_cause(&error.without_url())))
}
