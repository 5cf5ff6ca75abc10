//! Reads the parameters of a URL's query string, or of a posted form.

use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8};
use percent_encoding::percent_decode;
use tonic::Status;

/// Names and values, in the order given. Reading a parameter removes it, so that whatever is left
/// at the end is unknown.
///
/// The `take` methods ignore case and underscores in a name: `page_token` is also `pageToken`.
/// Those that return one value treat an empty one as absent, since a form sends its blank fields.
#[derive(Default)]
pub(super) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Parses `a=1&b=2`, in UTF-8.
    pub fn parse(encoded: &[u8]) -> Self {
        Self::parse_with_encoding(encoded, UTF_8)
    }

    pub fn parse_with_encoding(encoded: &[u8], encoding: &'static Encoding) -> Self {
        let mut parameters = Self::default();
        for pair in encoded.split(|&byte| byte == b'&').filter(|pair| !pair.is_empty()) {
            let mut parts = pair.splitn(2, |&byte| byte == b'=');
            let name = decode(parts.next().unwrap_or_default(), encoding);
            let value = decode(parts.next().unwrap_or_default(), encoding);
            parameters.push(name, value);
        }
        parameters
    }

    pub fn push(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.0.push((name.into(), value.into()));
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// The names that have not been taken, spelled as the client sent them.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// The values of all parameters that have one of `names`.
    pub fn take_all(&mut self, names: &[&str]) -> Vec<String> {
        let is_wanted = |given: &str| names.iter().any(|name| normalize(name) == normalize(given));
        self.0.extract_if(.., |(name, _)| is_wanted(name)).map(|(_, value)| value).collect()
    }

    /// If the parameter is repeated, the last value counts.
    pub fn take_last(&mut self, name: &str) -> Option<String> {
        self.take_all(&[name]).pop().filter(|value| !value.is_empty())
    }

    /// Fails if the parameter is repeated.
    pub fn take_single(&mut self, name: &str) -> Result<Option<String>, Status> {
        let mut values = self.take_all(&[name]);
        if values.len() > 1 {
            return Err(Status::invalid_argument(format!("`{name}` is given more than once")));
        }
        Ok(values.pop().filter(|value| !value.is_empty()))
    }

    /// Empty if the parameter is absent.
    pub fn take_text(&mut self, name: &str) -> Result<String, Status> {
        Ok(self.take_single(name)?.unwrap_or_default())
    }

    pub fn take_number(&mut self, name: &str) -> Result<Option<u32>, Status> {
        self.take_parsed(name, "a whole number")
    }

    /// False if the parameter is absent.
    pub fn take_flag(&mut self, name: &str) -> Result<bool, Status> {
        Ok(self.take_parsed(name, "true or false")?.unwrap_or(false))
    }

    fn take_parsed<T: FromStr>(&mut self, name: &str, expected: &str) -> Result<Option<T>, Status> {
        let Some(text) = self.take_single(name)? else { return Ok(None) };
        text.parse().map(Some).map_err(|_| invalid_value(name, expected, &text))
    }

    /// Fails if any parameter has not been taken.
    pub fn reject_unknown(self) -> Result<(), Status> {
        match self.names().next() {
            Some(name) => Err(Status::invalid_argument(format!("unknown parameter `{name}`"))),
            None => Ok(()),
        }
    }
}

/// `expected` says in words what the parameter `name` may be.
pub(super) fn invalid_value(name: &str, expected: &str, value: &str) -> Status {
    Status::invalid_argument(format!("`{name}` must be {expected}, not `{value}`"))
}

fn normalize(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

/// Undoes form encoding, in which `+` is a space and `%2B` is a plus sign.
fn decode(encoded: &[u8], encoding: &'static Encoding) -> String {
    let with_spaces: Vec<u8> =
        encoded.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
    let bytes: Vec<u8> = percent_decode(&with_spaces).collect();
    let (text, _had_errors) = encoding.decode_without_bom_handling(&bytes);
    text.into_owned()
}
