//! The credentials and limits with which one source is reached.

use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use proxenos_adapter_api::SourceError;
use url::{Url, form_urlencoded};

use crate::hosts::Hosts;
use crate::secret::{Credentials, Secret};

/// A shorter value of a URL parameter is not taken for a key. Starring every `1` or `true` in a
/// message would hide its cause, and protect nothing.
const MIN_KEY_BYTES: usize = 6;
const PEM_MARKER: &[u8] = b"BEGIN CERTIFICATE";

/// The credentials and limits of one source.
#[derive(Clone, Debug, Default)]
pub struct Access {
    /// These are sent to the source's host, and to no other.
    pub credentials: Option<Credentials>,
    /// A PEM file of certificates to trust, beside the system's.
    pub ca_file: Option<PathBuf>,
    /// The only hosts that may be reached, if the source is confined.
    pub hosts: Option<Hosts>,
    /// The only folders that may be read, if the source is confined. Their links are resolved.
    pub folders: Option<Vec<PathBuf>>,
    /// The values of the parameters in the source's URL, any of which may be a key.
    pub parameters: Vec<Secret>,
    /// The size of the largest reply, after decompression.
    pub max_reply_bytes: usize,
    /// The most requests at once.
    pub max_concurrent: usize,
}

impl Access {
    /// Fails if `url` is on a host that may not be reached.
    pub fn admit(&self, url: &Url) -> Result<(), SourceError> {
        let Some(hosts) = &self.hosts else { return Ok(()) };
        hosts.admit(url).map_err(|error| SourceError::Rejected(error.to_string()))
    }

    /// Fails if `path`, with its links as they are now, is outside the folders that may be read.
    pub fn admit_file(&self, path: &Path) -> Result<(), SourceError> {
        let Some(folders) = &self.folders else { return Ok(()) };
        if let Ok(real) = fs::canonicalize(path)
            && folders.iter().any(|folder| real.starts_with(folder))
        {
            return Ok(());
        }
        Err(SourceError::Unavailable(format!("{} is no file in an allowed folder", path.display())))
    }

    /// The content of [`Access::ca_file`].
    pub fn certificates(&self) -> Result<Option<Vec<u8>>, SourceError> {
        let Some(path) = &self.ca_file else { return Ok(None) };
        self.admit_file(path)?;
        let invalid = |cause: &str| SourceError::Invalid(format!("{}: {cause}", path.display()));
        let pem = fs::read(path).map_err(|cause| invalid(&cause.to_string()))?;
        if !pem.windows(PEM_MARKER.len()).any(|window| window == PEM_MARKER) {
            return Err(invalid("it holds no PEM certificate"));
        }
        Ok(Some(pem))
    }

    /// The error for a reply that is larger than [`Access::max_reply_bytes`].
    pub fn too_large(&self) -> SourceError {
        let limit = self.max_reply_bytes >> 20;
        SourceError::Rejected(format!("its reply passes the limit of {limit} MB (max_reply_mb)"))
    }

    /// Stars the secrets in `text`, in every form in which they were sent and may be quoted back.
    pub fn scrub(&self, mut text: String) -> String {
        for form in self.secret_forms() {
            if !form.is_empty() {
                text = text.replace(&form, "***");
            }
        }
        text
    }

    /// Each secret as plain text, URL-encoded, and in a header for basic authentication.
    fn secret_forms(&self) -> Vec<String> {
        let mut forms = Vec::new();
        let mut secrets = Vec::new();
        if let Some(Credentials { user, secret, .. }) = &self.credentials {
            let user = user.as_deref().unwrap_or_default();
            forms.push(STANDARD.encode(format!("{user}:{}", secret.expose())));
            secrets.push(secret.expose());
        }
        let values = self.parameters.iter().map(Secret::expose);
        secrets.extend(values.filter(|value| value.len() >= MIN_KEY_BYTES));
        for secret in secrets {
            forms.push(secret.to_owned());
            forms.push(form_urlencoded::byte_serialize(secret.as_bytes()).collect());
        }
        forms
    }
}
