//! Where secrets come from: environment variables or files, and never the configuration itself.

use std::path::PathBuf;
use std::{env, fmt, fs, io};

use percent_encoding::percent_decode_str;
use proxenos_adapter_net::{Credentials, Hosts, Secret};
use url::Url;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

#[derive(Clone, Debug)]
pub enum SecretLocation {
    Variable(String),
    File(PathBuf),
}

#[derive(Debug, thiserror::Error)]
pub enum SecretError {
    #[error("cannot read a secret from {0}: it is not set")]
    NotSet(SecretLocation),
    #[error("cannot read a secret from {0}: it is empty")]
    Empty(SecretLocation),
    #[error("cannot read a secret from {0}: {1}")]
    Unreadable(SecretLocation, io::Error),
}

impl SecretLocation {
    /// Drops the byte order mark and the final line break that an editor may have added.
    pub fn read(&self) -> Result<Secret, SecretError> {
        let text = match self {
            Self::Variable(name) => {
                env::var(name).map_err(|_| SecretError::NotSet(self.clone()))?
            }
            Self::File(path) => fs::read_to_string(path)
                .map_err(|cause| SecretError::Unreadable(self.clone(), cause))?,
        };
        let secret = text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(['\r', '\n']);
        if secret.is_empty() {
            return Err(SecretError::Empty(self.clone()));
        }
        Ok(Secret::new(secret.to_owned()))
    }
}

impl fmt::Display for SecretLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => write!(f, "the variable {name}"),
            Self::File(path) => write!(f, "{}", path.display()),
        }
    }
}

/// Credentials in the configuration, which sources refer to by name. A registration can therefore
/// use a secret without being told it, and cannot make the server read any other secret.
#[derive(Clone, Debug)]
pub struct NamedCredentials {
    pub user: Option<String>,
    pub secret: SecretLocation,
    /// The URL parameter that carries the secret, if no header does.
    pub parameter: Option<String>,
    /// The hosts that a registered source may send them to. With `None`, any allowed host.
    pub hosts: Option<Hosts>,
}

/// How one source logs in.
pub(super) enum Login {
    Named(NamedCredentials),
    InUrl(Credentials),
}

impl Login {
    /// Moves the user and password out of `url`, so that nothing that prints the URL shows them.
    pub fn take_from(url: &mut Url) -> Option<Self> {
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let secret = Secret::new(decoded(url.password()?));
        let user = Some(decoded(url.username()));
        // These fail only for a URL that cannot have a password.
        let _ = url.set_password(None);
        let _ = url.set_username("");
        Some(Self::InUrl(Credentials { user, secret, parameter: None }))
    }

    /// The secret is read each time a source is opened, so that a refresh picks up a changed file.
    pub fn read(&self) -> Result<Credentials, SecretError> {
        match self {
            Self::InUrl(credentials) => Ok(credentials.clone()),
            Self::Named(named) => Ok(Credentials {
                user: named.user.clone(),
                secret: named.secret.read()?,
                parameter: named.parameter.clone(),
            }),
        }
    }
}
