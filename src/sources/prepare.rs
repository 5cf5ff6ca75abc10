//! Checks a source's definition, and compiles its rules.

use std::fs;
use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use proxenos_adapter_api::{OptionError, Options};
use proxenos_adapter_net::{Credentials, Secret};
use proxenos_formats::Location;
use proxenos_mapping::rules::{Crosswalk, RulesError, RulesFile, Schemas};
use proxenos_values::date::DayOrder;
use url::Url;

use super::adapter::{Adapter, Fault};
use super::collections::Description;
use super::credentials::NamedCredentials;
use super::definition::{Address, SourceConfig};
use super::error::DefinitionError;
use super::site::{Confinement, Site};

/// A source whose rules are compiled. That is quick and opening may not be, so a mistake in any
/// definition, or in the query, is found before the first source is opened.
pub struct PreparedSource {
    pub config: SourceConfig,
    pub own_rules: Option<OwnRules>,
    pub(super) adapter: Adapter,
    /// One, or those to detect among.
    pub(super) candidates: Vec<Arc<Crosswalk>>,
    /// Tells its index from others of the same files.
    pub(super) variant: String,
    pub(super) terms: Terms,
    pub(super) description: Description,
    pub(super) confinement: Option<Confinement>,
}

/// A crosswalk that a source brings with it, as it is asked in.
#[derive(Clone)]
pub struct OwnRules {
    pub crosswalk: Arc<Crosswalk>,
    pub file: RulesFile,
}

/// The options that do not depend on the adapter. One that is `None` has the adapter's default.
#[derive(Default)]
pub(super) struct Terms {
    pub login: Option<Login>,
    pub ca_file: Option<PathBuf>,
    pub max_concurrent: Option<NonZeroU16>,
    pub max_reply_mb: Option<NonZeroU16>,
    pub scan_limit: Option<NonZeroU32>,
    pub refresh_seconds: Option<u32>,
    pub trust_matching: bool,
    pub strict: bool,
    pub day_order: Option<DayOrder>,
}

pub(super) enum Login {
    Named(NamedCredentials),
    InUrl(Credentials),
}

impl PreparedSource {
    /// Adds the source's own rules, if it has any, to `schemas`. One that comes over the network has
    /// a `confinement`.
    pub fn new(
        config: SourceConfig,
        schemas: &mut Schemas,
        site: &Site,
        confinement: Option<&Confinement>,
    ) -> Result<Self, DefinitionError> {
        config.check_name()?;
        let name = || config.name.clone();
        let forbidden = |cause| DefinitionError::Forbidden { name: name(), cause };
        let invalid = |cause| DefinitionError::Invalid { name: name(), cause };
        let bad_option = |cause| DefinitionError::Option { name: name(), cause };
        if let (Some(confinement), Address::Files(Location::Path(path)) | Address::Sqlite(path)) =
            (confinement, &config.address)
        {
            confinement.admit(path).map_err(forbidden)?;
        }
        let mut options = Options::new(config.options.clone());
        let mut adapter =
            Adapter::new(&config.address, &mut options).map_err(|fault| match fault {
                Fault::Location(cause) => invalid(cause),
                Fault::Option(cause) => bad_option(cause),
            })?;
        let mut terms =
            Terms::new(&mut options, matches!(adapter, Adapter::Files(_))).map_err(bad_option)?;
        let is_database = matches!(adapter, Adapter::Sql(..));
        if let Some(url) = adapter.url_mut() {
            terms.ca_file = options.text("ca_file").map(|file| config.base.join(file));
            let named = options.text("credentials").map(|wanted| {
                let found = site.credentials.get(&wanted).cloned();
                found.ok_or_else(|| {
                    invalid(format!("the configuration has no [credentials.{wanted}]"))
                })
            });
            terms.login =
                take_password(url).map(Login::InUrl).or(named.transpose()?.map(Login::Named));
            confinement
                .map(|confinement| terms.confine(url, is_database, confinement))
                .transpose()
                .map_err(forbidden)?;
        }
        let description =
            Description::new(options.table("collection"), schemas)?.map_err(invalid)?;
        options.finish().map_err(bad_option)?;
        if let (Some(confinement), Adapter::Files(Location::Path(path))) = (confinement, &adapter) {
            adapter = Adapter::Files(Location::Confined(path.clone(), confinement.folders.clone()));
        }

        let mut variant = config.schema.clone().unwrap_or_default();
        let file = match (&config.schema, &config.rules) {
            (Some(_), Some(_)) => {
                return Err(invalid("give a schema or rules, and not both".into()));
            }
            (None, Some(text)) => {
                variant = format!("rules of {}", config.name);
                Some(RulesFile { name: variant.clone(), text: text.clone().into() })
            }
            (Some(name), None) if schemas.find_built_in(name).is_none() => {
                if confinement.is_some() {
                    return Err(invalid(format!(
                        "`{name}` is no built-in schema; send a crosswalk's text as `rules`"
                    )));
                }
                let path = config.base.join(name);
                variant = fs::canonicalize(&path).unwrap_or(path).display().to_string();
                Some(schemas.read(name, &config.base)?)
            }
            _ => None,
        };
        let own_rules = file
            .map(|file| {
                Ok::<_, RulesError>(OwnRules { crosswalk: schemas.add(file.clone())?, file })
            })
            .transpose()?;
        let built_in = config.schema.as_deref().and_then(|name| schemas.find_built_in(name));
        let candidates = match own_rules.as_ref().map(|own| &own.crosswalk).or(built_in) {
            Some(crosswalk) => vec![schemas.publishing(crosswalk, &config.publish)?],
            None if config.publish.is_empty() => schemas.detectable(is_database),
            None => return Err(RulesError::PublishWithoutSchema(config.name).into()),
        };
        let variant = format!("{variant}\n{}", config.publish.join("\n"));
        Ok(Self {
            config,
            own_rules,
            adapter,
            candidates,
            variant,
            terms,
            description,
            confinement: confinement.cloned(),
        })
    }

    /// Whether it is read into an index here, with no waiting on anyone else.
    pub fn is_files(&self) -> bool {
        matches!(self.adapter, Adapter::Files(_))
    }

    /// False for the demo's sources.
    pub fn is_on_disk(&self) -> bool {
        !matches!(self.adapter, Adapter::Files(Location::Memory(_)))
    }

    /// Whether its adapter may yet bring a schema that is not known now.
    pub fn may_bring_rules(&self) -> bool {
        matches!(self.adapter, Adapter::Remote(_)) && !self.names_schema()
    }

    pub(super) fn names_schema(&self) -> bool {
        self.config.schema.is_some() || self.config.rules.is_some()
    }
}

/// Moves a password out of `url`, so that nothing that prints the URL has it.
fn take_password(url: &mut Url) -> Option<Credentials> {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let secret = Secret::new(decoded(url.password()?));
    let credentials = Credentials { user: Some(decoded(url.username())), secret, parameter: None };
    let _ = (url.set_password(None), url.set_username(""));
    Some(credentials)
}

impl Terms {
    fn new(options: &mut Options, is_files: bool) -> Result<Self, OptionError> {
        const NUMBER: &str = "a whole number above 0";
        let mut terms = Self {
            max_concurrent: options.parsed("max_concurrent", NUMBER)?,
            refresh_seconds: options.parsed("refresh_seconds", "a whole number, or 0 for never")?,
            strict: options.parsed("strict", "true or false")?.unwrap_or(false),
            day_order: options.parsed("date_order", "dmy or mdy")?,
            ..Self::default()
        };
        if !is_files {
            terms.max_reply_mb = options.parsed("max_reply_mb", NUMBER)?;
            terms.scan_limit = options.parsed("scan_limit", NUMBER)?;
            terms.trust_matching =
                options.parsed("trust_matching", "true or false")?.unwrap_or(false);
        }
        Ok(terms)
    }

    fn confine(
        &self,
        url: &Url,
        is_database: bool,
        confinement: &Confinement,
    ) -> Result<(), String> {
        let advice = |cause| format!("{cause} (`--allow-host`, or `hosts` under [registration])");
        confinement.hosts.admit(url).map_err(advice)?;
        // A database's other parameters could name another host, a socket or a file.
        let mut parameters = url.query_pairs().map(|(key, _)| key).filter(|_| is_database);
        if let Some(key) = parameters.find(|key| key != "sslmode" && key != "ssl-mode") {
            return Err(format!("a registered database takes no parameter `{key}` in its URL"));
        }
        self.ca_file.iter().try_for_each(|file| confinement.admit(file))?;
        match &self.login {
            Some(Login::InUrl(_)) => Err("a registration is stored, so its URL may hold no password; name `credentials` of the server's".into()),
            Some(Login::Named(NamedCredentials { hosts: Some(hosts), .. })) => {
                hosts.admit(url).map_err(|cause| format!("{cause} of its credentials"))
            }
            _ => Ok(()),
        }
    }
}
