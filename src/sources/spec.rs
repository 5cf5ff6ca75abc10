//! A source's definition once it is checked: all that its adapter is opened with.

use std::path::PathBuf;
use std::sync::Arc;

use proxenos_adapter_api::{Heading, Layout};
use proxenos_adapter_net::{Access, Secret};
use proxenos_formats::Location;
use proxenos_mapping::rules::{Crosswalk, RulesFile, Vocabulary};
use proxenos_rewrite::zones;
use url::Url;

use super::confinement::Confinement;
use super::credentials::{Login, SecretError};
use super::definition::{AdapterConstructor, SourceConfig};
use super::options::CommonOptions;

pub struct SourceSpec {
    pub config: SourceConfig,
    pub custom_rules: Option<CustomRules>,
    pub(super) target: Target,
    /// The crosswalk that the definition names, or else all those to detect among.
    pub(super) candidates: Vec<Arc<Crosswalk>>,
    /// What the `map` options add to the candidate's headings.
    pub(super) mapped_headings: Vec<Heading>,
    pub(super) vocabulary: Arc<Vocabulary>,
    /// Tells this source's index from other indexes of the same files. It goes into the names of
    /// stored folders, so a change to it orphans them.
    pub(super) variant: String,
    pub(super) options: CommonOptions,
    /// Set for a source that was registered over the network.
    pub(super) confinement: Option<Confinement>,
}

/// Where a source is, in the form that its adapter connects to.
pub(super) enum Target {
    Files(Location),
    Sqlite(PathBuf),
    /// Its scheme is the transport's: `https` for a location that starts `sru+https`.
    Url(Url),
    InProcess(AdapterConstructor),
}

/// A crosswalk that a source brings with it. Queries can be asked in its schema.
#[derive(Clone)]
pub struct CustomRules {
    pub crosswalk: Arc<Crosswalk>,
    pub file: RulesFile,
}

impl SourceSpec {
    /// The layout of each candidate, with its zones and the source's order of day and month.
    pub(super) fn layouts(&self) -> Vec<Layout> {
        let mut layouts = Vec::new();
        for crosswalk in &self.candidates {
            let mut layout = crosswalk.layout.clone();
            layout.zones.clone_from(&zones(crosswalk, &self.vocabulary));
            layout.headings.splice(..0, self.mapped_headings.iter().cloned());
            for field in &mut layout.fields {
                field.day_order = self.options.day_order;
            }
            layouts.push(layout);
        }
        layouts
    }

    /// Reads the source's secret, if it has one.
    pub(super) fn access(&self, default_max_concurrent: usize) -> Result<Access, SecretError> {
        let parameters = match &self.target {
            Target::Url(url) if matches!(url.scheme(), "http" | "https") => {
                url.query_pairs().map(|(_, value)| Secret::new(value.into())).collect()
            }
            _ => Vec::new(),
        };
        let confinement = self.confinement.as_ref();
        Ok(Access {
            credentials: self.options.login.as_ref().map(Login::read).transpose()?,
            ca_file: self.options.ca_file.clone(),
            hosts: confinement.map(|confinement| confinement.hosts.clone()),
            folders: confinement.map(|confinement| confinement.folders.clone()),
            parameters,
            max_reply_bytes: self.options.max_reply_bytes(),
            max_concurrent: self.options.max_concurrent_or(default_max_concurrent),
        })
    }
}
