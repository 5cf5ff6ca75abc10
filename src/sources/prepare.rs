//! Checks a source's definition, chooses its adapter and compiles its rules.

use std::collections::BTreeMap;
use std::fs;
use std::sync::Arc;

use proxenos_adapter_api::Options;
use proxenos_formats::Location;
use proxenos_mapping::rules::{Crosswalk, RulesError, RulesFile, Schemas};
use url::Url;

use super::adapters::Factories;
use super::collections::CollectionDescription;
use super::column_map;
use super::confinement::{Confinement, Violation};
use super::credentials::Login;
use super::definition::{Address, SourceConfig};
use super::environment::Environment;
use super::error::{DefinitionError, InvalidSetting};
use super::options::CommonOptions;
use super::spec::{CustomRules, SourceSpec, Target};

/// A source that is ready to be opened.
///
/// Preparing is quick and opening may not be. All sources are therefore prepared first, so that a
/// mistake in any definition, or in the query, is found before the first long load.
pub struct PreparedSource {
    pub spec: SourceSpec,
    pub(super) factories: Factories,
    pub(super) collection: CollectionDescription,
}

impl PreparedSource {
    /// Adds the source's custom rules, if it has any, to `schemas`. A source that is registered
    /// over the network has a `confinement`.
    pub fn new(
        config: SourceConfig,
        schemas: &mut Schemas,
        environment: &Environment,
        confinement: Option<&Confinement>,
    ) -> Result<Self, DefinitionError> {
        config.check_name()?;
        let checker = Checker { config: &config, environment, confinement };
        // This comes first, because choosing an adapter reads the start of the file.
        checker.check_path()?;

        let mut options = Options::new(config.options.clone());
        let (factories, mut target) = Factories::choose(&config.address, &mut options)
            .map_err(|cause| checker.invalid(cause))?;
        let mut common = CommonOptions::take(&mut options, matches!(target, Target::Files(_)))
            .map_err(|cause| checker.invalid(cause))?;
        if let Target::Url(url) = &mut target {
            common.ca_file = options.text("ca_file").map(|file| config.base.join(file));
            let named = checker.named_login(options.text("credentials"))?;
            common.login = Login::take_from(url).or(named);
            checker
                .check_connection(url, &common, factories.is_database())
                .map_err(|cause| checker.forbidden(cause))?;
        }
        let mut collection = CollectionDescription::new(schemas)?;
        for (field, text) in options.table("collection") {
            collection.set(field, &text).map_err(|cause| checker.invalid(cause))?;
        }
        let map =
            if matches!(target, Target::Files(_)) { options.table("map") } else { BTreeMap::new() };
        options.finish().map_err(|cause| checker.invalid(cause))?;
        if let (Some(confinement), Target::Files(Location::Path(path))) = (confinement, &target) {
            target = Target::Files(Location::Confined(path.clone(), confinement.folders.clone()));
        }

        let (rules_file, rules_identity) = checker.rules_file(schemas)?;
        let custom_rules = match rules_file {
            Some(file) => Some(CustomRules { crosswalk: schemas.add(file.clone())?, file }),
            None => None,
        };
        let mut candidates = candidates(&config, custom_rules.as_ref(), &factories, schemas)?;
        let mut mapped_headings = Vec::new();
        if !map.is_empty() {
            if !config.names_schema() {
                let named =
                    column_map::schema_of(&map).and_then(|name| schemas.find_built_in(name));
                candidates = vec![named.unwrap_or_else(|| schemas.default_schema()).clone()];
            }
            mapped_headings = column_map::headings(&map, &candidates[0])
                .map_err(|cause| checker.invalid(cause))?;
        }
        let spec = SourceSpec {
            candidates,
            mapped_headings,
            vocabulary: schemas.vocabulary.clone(),
            variant: format!("{rules_identity}\n{}", config.publish.join("\n")),
            config,
            custom_rules,
            target,
            options: common,
            confinement: confinement.cloned(),
        };
        Ok(Self { spec, factories, collection })
    }

    pub fn name(&self) -> &str {
        &self.spec.config.name
    }

    /// Whether it is read into an index here, without waiting for any other system.
    pub fn is_files(&self) -> bool {
        matches!(self.spec.target, Target::Files(_))
    }

    /// Whether its files are held in memory, as the demo's are.
    pub fn is_in_memory(&self) -> bool {
        matches!(self.spec.target, Target::Files(Location::Memory(_)))
    }

    /// Whether opening it may bring a schema that is not known yet.
    pub fn may_bring_rules(&self) -> bool {
        self.factories.can_bring_rules() && !self.spec.config.names_schema()
    }
}

/// The crosswalk that the definition names, or else all those to detect among.
fn candidates(
    config: &SourceConfig,
    custom_rules: Option<&CustomRules>,
    factories: &Factories,
    schemas: &Schemas,
) -> Result<Vec<Arc<Crosswalk>>, RulesError> {
    let named = match custom_rules {
        Some(rules) => Some(&rules.crosswalk),
        None => config.schema.as_deref().and_then(|name| schemas.find_built_in(name)),
    };
    match named {
        Some(crosswalk) => Ok(vec![schemas.publishing(crosswalk, &config.publish)?]),
        None if config.publish.is_empty() => Ok(schemas.detectable(factories.is_database())),
        None => Err(RulesError::PublishWithoutSchema(config.name.clone())),
    }
}

/// Checks the parts of one definition against the mediator's settings.
struct Checker<'a> {
    config: &'a SourceConfig,
    environment: &'a Environment,
    confinement: Option<&'a Confinement>,
}

impl Checker<'_> {
    fn invalid(&self, cause: impl Into<InvalidSetting>) -> DefinitionError {
        DefinitionError::Invalid { name: self.config.name.clone(), cause: cause.into() }
    }

    fn forbidden(&self, cause: Violation) -> DefinitionError {
        DefinitionError::Forbidden { name: self.config.name.clone(), cause }
    }

    fn check_path(&self) -> Result<(), DefinitionError> {
        let Some(confinement) = self.confinement else { return Ok(()) };
        match &self.config.address {
            Address::Files(Location::Path(path)) | Address::Sqlite(path) => {
                confinement.check_path(path).map_err(|cause| self.forbidden(cause))
            }
            _ => Ok(()),
        }
    }

    fn named_login(&self, name: Option<String>) -> Result<Option<Login>, DefinitionError> {
        let Some(name) = name else { return Ok(None) };
        match self.environment.credentials.get(&name) {
            Some(credentials) => Ok(Some(Login::Named(credentials.clone()))),
            None => Err(self.invalid(InvalidSetting::UnknownCredentials(name))),
        }
    }

    fn check_connection(
        &self,
        url: &Url,
        options: &CommonOptions,
        is_database: bool,
    ) -> Result<(), Violation> {
        let Some(confinement) = self.confinement else { return Ok(()) };
        confinement.check_url(url, is_database)?;
        if let Some(file) = &options.ca_file {
            confinement.check_path(file)?;
        }
        if let Some(login) = &options.login {
            Confinement::check_login(login, url)?;
        }
        Ok(())
    }

    /// The source's custom rules, if it has any, and a text that identifies its choice of rules.
    fn rules_file(
        &self,
        schemas: &Schemas,
    ) -> Result<(Option<RulesFile>, String), DefinitionError> {
        let config = self.config;
        match (&config.schema, &config.rules) {
            (Some(_), Some(_)) => Err(self.invalid(InvalidSetting::SchemaAndRules)),
            (None, None) if matches!(config.address, Address::InProcess(_)) => {
                Err(self.invalid(InvalidSetting::NoSchemaInProcess))
            }
            (None, None) => Ok((None, String::new())),
            (None, Some(text)) => {
                let name = format!("rules of {}", config.name);
                Ok((Some(RulesFile { name: name.clone(), text: text.clone().into() }), name))
            }
            (Some(name), None) if schemas.find_built_in(name).is_some() => Ok((None, name.clone())),
            (Some(name), None) if self.confinement.is_some() => {
                Err(self.invalid(InvalidSetting::RulesFileInRegistration(name.clone())))
            }
            (Some(name), None) => {
                let path = config.base.join(name);
                let path = fs::canonicalize(&path).unwrap_or(path);
                Ok((Some(schemas.read(name, &config.base)?), path.display().to_string()))
            }
        }
    }
}
