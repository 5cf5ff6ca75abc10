//! Limits the files and hosts that a source may use, if it was registered over the network.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use proxenos_adapter_net::{BadHost, HostNotAllowed, Hosts};
use url::Url;

use super::credentials::Login;

/// The only parameters that the URL of a registered database may have. Others could name another
/// host, a socket or a file.
const DATABASE_PARAMETERS: [&str; 2] = ["sslmode", "ssl-mode"];

/// The folders and hosts that a registered source may use. The default allows none.
#[derive(Clone, Default)]
pub struct Confinement {
    /// Their symbolic links are resolved.
    pub folders: Vec<PathBuf>,
    pub hosts: Hosts,
}

/// A mistake in the list of allowed folders or hosts.
#[derive(Debug, thiserror::Error)]
pub enum AllowListError {
    #[error("cannot allow the folder {}: {cause}", folder.display())]
    Folder { folder: PathBuf, cause: io::Error },
    #[error(transparent)]
    Host(#[from] BadHost),
}

/// What a registration asked for, and may not have.
#[derive(Debug, thiserror::Error)]
pub enum Violation {
    #[error(
        "{} is not an absolute path in an allowed folder \
         (`--allow-folder`, or `folders` under [registration])",
        .0.display()
    )]
    Path(PathBuf),
    #[error("{0} (`--allow-host`, or `hosts` under [registration])")]
    Host(HostNotAllowed),
    #[error("{0} of its credentials")]
    HostOfCredentials(HostNotAllowed),
    #[error("a registered database takes no parameter `{0}` in its URL")]
    DatabaseParameter(String),
    #[error(
        "a registration is stored, so its URL may hold no password; \
         name `credentials` of the server's"
    )]
    PasswordInUrl,
}

impl Confinement {
    pub fn new(folders: &[PathBuf], hosts: &[String]) -> Result<Self, AllowListError> {
        let hosts = Hosts::new(hosts)?;
        let resolve = |folder: &PathBuf| {
            fs::canonicalize(folder)
                .map_err(|cause| AllowListError::Folder { folder: folder.clone(), cause })
        };
        Ok(Self { folders: folders.iter().map(resolve).collect::<Result<_, _>>()?, hosts })
    }

    /// A path outside the folders gets the same error whether or not it exists, so that a caller
    /// cannot use this to find out which files the server has.
    pub(super) fn check_path(&self, path: &Path) -> Result<(), Violation> {
        let goes_up = path.components().any(|part| part == Component::ParentDir);
        let nearest_existing = path.ancestors().find_map(|part| fs::canonicalize(part).ok());
        let is_inside = nearest_existing
            .is_some_and(|real| self.folders.iter().any(|folder| real.starts_with(folder)));
        if path.is_absolute() && !goes_up && is_inside {
            Ok(())
        } else {
            Err(Violation::Path(path.to_owned()))
        }
    }

    pub(super) fn check_url(&self, url: &Url, is_database: bool) -> Result<(), Violation> {
        self.hosts.admit(url).map_err(Violation::Host)?;
        if is_database {
            for (key, _) in url.query_pairs() {
                if !DATABASE_PARAMETERS.contains(&&*key) {
                    return Err(Violation::DatabaseParameter(key.into_owned()));
                }
            }
        }
        Ok(())
    }

    /// Checks that a registered source may send `login` to `url`.
    pub(super) fn check_login(login: &Login, url: &Url) -> Result<(), Violation> {
        match login {
            Login::InUrl(_) => Err(Violation::PasswordInUrl),
            Login::Named(credentials) => match &credentials.hosts {
                Some(hosts) => hosts.admit(url).map_err(Violation::HostOfCredentials),
                None => Ok(()),
            },
        }
    }
}
