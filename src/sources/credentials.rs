//! Where secrets come from: the environment or files, and never the configuration itself.

use std::path::{Path, PathBuf};
use std::{env, fs};

use proxenos_adapter_net::{Credentials, Hosts, Secret};

#[derive(Clone, Debug)]
pub enum SecretPlace {
    Variable(String),
    File(PathBuf),
}

/// Credentials that sources refer to by name. A registration can so use a secret that it is not
/// told, and cannot make the server read any other.
#[derive(Clone, Debug)]
pub struct NamedCredentials {
    pub user: Option<String>,
    pub secret: SecretPlace,
    pub parameter: Option<String>,
    /// The hosts that a registered source may send them to; with none, any allowed host.
    pub hosts: Option<Hosts>,
}

impl SecretPlace {
    /// The one of the two that is given. Both is an error.
    pub fn either(
        variable: Option<String>,
        file: Option<PathBuf>,
        base: &Path,
    ) -> Result<Option<Self>, &'static str> {
        match (variable, file) {
            (Some(_), Some(_)) => Err("give a variable or a file, and not both"),
            (variable, file) => {
                Ok(variable.map(Self::Variable).or(file.map(|file| Self::File(base.join(file)))))
            }
        }
    }

    pub fn read(&self) -> Result<Secret, String> {
        let (text, place) = match self {
            Self::Variable(name) => (
                env::var(name).map_err(|_| "it is not set".to_owned()),
                format!("the variable {name}"),
            ),
            Self::File(path) => (
                fs::read_to_string(path).map_err(|cause| cause.to_string()),
                path.display().to_string(),
            ),
        };
        match text
            .as_deref()
            .map(|text| text.trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n']))
        {
            Ok("") => Err(format!("cannot read a secret from {place}: it is empty")),
            Ok(secret) => Ok(Secret::new(secret.to_owned())),
            Err(cause) => Err(format!("cannot read a secret from {place}: {cause}")),
        }
    }
}

impl NamedCredentials {
    /// Read at each opening, so that a refresh takes up a changed file.
    pub fn read(&self) -> Result<Credentials, String> {
        Ok(Credentials {
            user: self.user.clone(),
            secret: self.secret.read()?,
            parameter: self.parameter.clone(),
        })
    }
}
