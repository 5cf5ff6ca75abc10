//! Secrets, and how they are kept out of messages.

use std::error::Error;
use std::fmt;

use url::Url;

/// A password or a token. It prints as stars.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    /// Wraps `text`.
    pub fn new(text: String) -> Self {
        Self(text)
    }

    /// The text, to be sent or compared.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

/// How the mediator logs in to a source.
#[derive(Clone, Debug)]
pub struct Credentials {
    /// With a user, the secret is a password. Without one, it is a bearer token.
    pub user: Option<String>,
    /// The password or token.
    pub secret: Secret,
    /// The URL parameter that carries the secret, for a catalogue that wants its key there.
    pub parameter: Option<String>,
}

/// `url` without its password, and without its parameters' values since any of them may be a key.
pub fn redacted(url: &Url) -> String {
    let mut shown = url.clone();
    // This fails only for a URL that cannot have a password.
    let _ = shown.set_password(None);
    let parameters: Vec<_> = url.query_pairs().map(|(name, _)| format!("{name}=***")).collect();
    if parameters.is_empty() {
        shown.set_query(None);
    } else {
        shown.set_query(Some(&parameters.join("&")));
    }
    shown.into()
}

/// The text of the innermost cause of `error`. The outer errors of a failed connection say only
/// that it failed, or else quote its URL.
pub fn root_cause(error: &(dyn Error + 'static)) -> String {
    let mut cause = error;
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    cause.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shown_location_has_no_password_or_key() {
        let url = "https://ann:pw@x.test/sru?wskey=abc".parse().unwrap();
        assert_eq!(redacted(&url), "https://ann@x.test/sru?wskey=***");
    }
}
