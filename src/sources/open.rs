//! Opens a prepared source: builds its index, or reaches it and learns what it can do.

use std::sync::Arc;
use std::time::Duration;

use proxenos_adapter_api::{Layout, LoadReport, Source, SourceError};
use proxenos_adapter_files::{FileSource, IndexOptions, Progress};
use proxenos_adapter_net::{Access, Http, Secret};
use proxenos_adapter_oai::{Freshness, HarvestLocation, HarvestSource};
use proxenos_adapter_opensearch::OpenSearchSource;
use proxenos_adapter_remote::{Channel, Introduction, RemoteSource};
use proxenos_adapter_sparql::SparqlSource;
use proxenos_adapter_sql::SqlSource;
use proxenos_adapter_sru::SruSource;
use proxenos_mapping::rules::{Crosswalk, RulesError, RulesFile, Schemas};
use url::Url;

use super::adapter::{Adapter, Protocol};
use super::circuit_breaker::Guard;
use super::connected::ConnectedSource;
use super::graph;
use super::prepare::{Login, OwnRules, PreparedSource};
use super::site::Site;

const DAY: Duration = Duration::from_secs(24 * 3600);
const MAX_REPLY_MB: usize = 64;
const MAX_CONCURRENT: usize = 8;
const MAX_CONCURRENT_EMBEDDED: usize = 64;
const SCAN_LIMIT: usize = 10_000;
/// A database sends one short row for each distinct value, and a catalogue a whole record.
const SCAN_LIMIT_SQL: usize = 20_000;
const SCAN_LIMIT_SRU: usize = 500;

/// Why a source is being opened, which decides whether a stored harvest will do.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// Any will.
    Start,
    /// One that is not yet due to be refreshed.
    Use,
    Refresh,
    FullRefresh,
}

pub struct Opened {
    pub connection: ConnectedSource,
    pub own_rules: Option<OwnRules>,
    /// For a source that was read into an index.
    pub load: Option<Load>,
    /// Why its data is older than it should be.
    pub stale: Option<String>,
    /// How often it should be opened anew, and how old its data is now.
    pub period: Option<Duration>,
    pub age: Duration,
}

pub struct Load {
    pub records: u64,
    pub report: LoadReport,
}

fn invalid(error: RulesError) -> SourceError {
    SourceError::Invalid(error.to_string())
}

/// What is wrong is in the definition or at the source, and not in any request.
fn cause(error: SourceError) -> String {
    if let SourceError::Invalid(text) = error { text } else { error.to_string() }
}

impl PreparedSource {
    /// Opens a source of files. This blocks while its index is built.
    pub fn load(&self, site: &Site, progress: Option<&dyn Progress>) -> Result<Opened, String> {
        let Adapter::Files(location) = &self.adapter else {
            return Err("it is no file or folder".into());
        };
        let indexes = site.data_dir.as_ref().map(|folder| folder.join("indexes"));
        let options =
            IndexOptions { indexes: indexes.as_deref(), variant: &self.variant, progress };
        let files = Arc::new(
            FileSource::open(location, &self.layouts(), options)
                .map_err(|error| error.to_string())?,
        );
        let mut opened = self.indexed(files.clone(), &files, site, self.access()?);
        opened.connection.collections =
            self.description.of_index(&opened.connection).map_err(cause)?;
        self.accepted(Opened { stale: files.stale().map(str::to_owned), ..opened })
    }

    /// `patience` is how long a source may take to answer. It does not limit a harvest or a load.
    pub async fn open(
        self: &Arc<Self>,
        schemas: &Schemas,
        site: &Site,
        occasion: Occasion,
        patience: Duration,
    ) -> Result<Opened, String> {
        let access = self.access()?;
        let opening = Opening { source: self, schemas, site, access: access.clone(), patience };
        let opened = match &self.adapter {
            Adapter::Files(_) => {
                let (source, site) = (self.clone(), site.clone());
                let loaded = tokio::task::spawn_blocking(move || source.load(&site, None)).await;
                return loaded.map_err(|error| format!("its load broke off: {error}"))?;
            }
            Adapter::Sql(address, settings) => opening.timed(opening.sql(address, settings)).await,
            Adapter::Http(url, protocols) => opening.http(url, protocols, occasion).await,
            Adapter::Remote(url) => opening.timed(opening.remote(url)).await,
        };
        let with_collections = async {
            let mut opened = opened?;
            opened.connection.collections =
                opening.timed(self.description.of_live(&opened.connection)).await?;
            Ok(opened)
        };
        self.accepted(with_collections.await.map_err(|error| access.scrub(cause(error)))?)
    }

    /// A strict source fails for what would otherwise be a warning.
    fn accepted(&self, opened: Opened) -> Result<Opened, String> {
        let Some(Load { report, .. }) = opened.load.as_ref().filter(|_| self.terms.strict) else {
            return Ok(opened);
        };
        let unused = Some(&report.unused_fields)
            .filter(|unused| self.own_rules.is_some() && !unused.is_empty());
        let unused = unused.map(|unused| format!("no record has {}", unused.join(", ")));
        match report.warnings.first().map(ToString::to_string).or(unused).or(opened.stale.clone()) {
            Some(first) if report.warning_count > 1 => Err(format!(
                "it is strict, and has {} warnings; the first is {first}",
                report.warning_count
            )),
            Some(only) => Err(format!("it is strict, and has a warning: {only}")),
            None => Ok(opened),
        }
    }

    fn layouts(&self) -> Vec<Layout> {
        let mut layouts: Vec<_> =
            self.candidates.iter().map(|schema| schema.layout.clone()).collect();
        let fields = layouts.iter_mut().flat_map(|layout| &mut layout.fields);
        fields.for_each(|field| field.day_order = self.terms.day_order);
        layouts
    }

    fn access(&self) -> Result<Access, String> {
        let credentials = match &self.terms.login {
            Some(Login::Named(named)) => Some(named.read()?),
            Some(Login::InUrl(credentials)) => Some(credentials.clone()),
            None => None,
        };
        let usual = if self.is_files() { MAX_CONCURRENT_EMBEDDED } else { MAX_CONCURRENT };
        Ok(Access {
            credentials,
            ca_file: self.terms.ca_file.clone(),
            hosts: self.confinement.as_ref().map(|confinement| confinement.hosts.clone()),
            folders: self.confinement.as_ref().map(|confinement| confinement.folders.clone()),
            parameters: match &self.adapter {
                Adapter::Http(url, _) => {
                    url.query_pairs().map(|(_, value)| Secret::new(value.into())).collect()
                }
                _ => Vec::new(),
            },
            max_reply_bytes: self
                .terms
                .max_reply_mb
                .map_or(MAX_REPLY_MB, |mb| mb.get().into())
                .saturating_mul(1 << 20),
            max_concurrent: self.terms.max_concurrent.map_or(usual, |most| most.get().into()),
        })
    }

    fn scan_limit(&self, usual: usize) -> usize {
        self.terms.scan_limit.map_or(usual, |limit| limit.get() as usize)
    }

    fn period(&self, usual: Option<Duration>) -> Option<Duration> {
        let given = self.terms.refresh_seconds.map(|seconds| Duration::from_secs(seconds.into()));
        given.or(usual).filter(|period| !period.is_zero())
    }

    fn opened(
        &self,
        adapter: Arc<dyn Source>,
        crosswalk: Arc<Crosswalk>,
        site: &Site,
        access: Access,
    ) -> Opened {
        let adapter =
            Arc::new(Guard::new(adapter, access, site.deadline, self.terms.trust_matching));
        let connection = ConnectedSource {
            scan_limit: self.scan_limit(SCAN_LIMIT),
            ..ConnectedSource::new(self.config.name.clone(), crosswalk, adapter)
        };
        Opened {
            connection,
            own_rules: self.own_rules.clone(),
            load: None,
            stale: None,
            period: self.period(None),
            age: Duration::ZERO,
        }
    }

    fn indexed(
        &self,
        adapter: Arc<dyn Source>,
        index: &FileSource,
        site: &Site,
        access: Access,
    ) -> Opened {
        let mut opened =
            self.opened(adapter, self.candidates[index.layout()].clone(), site, access);
        opened.connection.unreadable = index.report().unreadable;
        Opened {
            load: Some(Load { records: index.records(), report: index.report().clone() }),
            ..opened
        }
    }
}

/// One attempt to open a source that is elsewhere.
struct Opening<'a> {
    source: &'a PreparedSource,
    schemas: &'a Schemas,
    site: &'a Site,
    access: Access,
    patience: Duration,
}

impl Opening<'_> {
    async fn timed<T>(
        &self,
        work: impl Future<Output = Result<T, SourceError>>,
    ) -> Result<T, SourceError> {
        let late =
            || SourceError::Unavailable(format!("no answer in {} ms", self.patience.as_millis()));
        tokio::time::timeout(self.patience, work).await.map_err(|_| late())?
    }

    fn opened(&self, adapter: impl Source + 'static, crosswalk: Arc<Crosswalk>) -> Opened {
        self.source.opened(Arc::new(adapter), crosswalk, self.site, self.access.clone())
    }

    async fn sql(
        &self,
        address: &proxenos_adapter_sql::Address,
        settings: &proxenos_adapter_sql::Settings,
    ) -> Result<Opened, SourceError> {
        let (layouts, scan_limit) = (self.source.layouts(), self.source.scan_limit(SCAN_LIMIT_SQL));
        let database =
            SqlSource::open(address, self.access.clone(), settings, &layouts, scan_limit).await?;
        let crosswalk = self.source.candidates[database.layout()].clone();
        Ok(self.opened(database, crosswalk))
    }

    async fn http(
        &self,
        url: &Url,
        protocols: &[Protocol],
        occasion: Occasion,
    ) -> Result<Opened, SourceError> {
        let http = Http::new(url.clone(), self.access.clone())?;
        let (source, layouts) = (self.source, self.source.layouts());
        let user =
            self.access.credentials.as_ref().and_then(|credentials| credentials.user.as_ref());
        let login = source.config.options.get("credentials").or(user);
        let place = HarvestLocation {
            data_dir: self.site.data_dir.as_deref(),
            url: url.as_str(),
            login: login.map_or("", String::as_str),
            variant: &source.variant,
        };
        let is_harvested = |protocol: &&Protocol| matches!(protocol, Protocol::Oai(settings) if place.has_harvest(settings, &layouts));
        let protocol = match protocols.iter().find(is_harvested) {
            Some(harvested) => harvested,
            None => self.timed(spoken(&http, protocols)).await?,
        };
        match protocol {
            Protocol::Sru(settings) => {
                let server = self.timed(SruSource::open(http, settings, &layouts)).await?;
                let crosswalk = source.candidates[server.layout()].clone();
                let mut opened = self.opened(server, crosswalk);
                opened.connection.scan_limit = source.scan_limit(SCAN_LIMIT_SRU);
                Ok(opened)
            }
            Protocol::OpenSearch(settings) => {
                let index = self.timed(OpenSearchSource::open(http, settings, &layouts)).await?;
                let crosswalk = source.candidates[index.layout()].clone();
                Ok(self.opened(index, crosswalk))
            }
            Protocol::Sparql(settings) => {
                let likely = graph::likely_terms(self.schemas);
                self.timed(async {
                    self.graph(
                        SparqlSource::open(http, settings, &likely, self.patience / 2).await?,
                    )
                    .await
                })
                .await
            }
            Protocol::Oai(settings) => {
                let period = source.period(Some(DAY));
                let patience = self.patience;
                let freshness = match occasion {
                    Occasion::Start => {
                        Freshness::Within { age: Duration::MAX, time_limit: patience }
                    }
                    Occasion::Use => Freshness::Within {
                        age: period.unwrap_or(Duration::MAX),
                        time_limit: patience,
                    },
                    Occasion::Refresh => Freshness::Changes,
                    Occasion::FullRefresh => Freshness::Full,
                };
                let harvest = Arc::new(
                    HarvestSource::open(&http, settings, &layouts, place, freshness).await?,
                );
                let access =
                    Access { max_concurrent: MAX_CONCURRENT_EMBEDDED, ..self.access.clone() };
                Ok(Opened {
                    stale: harvest.stale().map(|cause| self.access.scrub(cause.to_owned())),
                    period,
                    age: harvest.age(),
                    ..source.indexed(harvest.clone(), harvest.index(), self.site, access)
                })
            }
        }
    }

    /// Its terms are read again each day, since a new class or property would go unasked.
    async fn graph(&self, adapter: impl Source + 'static) -> Result<Opened, SourceError> {
        if self.source.names_schema() {
            return Err(SourceError::Invalid(
                "it holds CRM data itself, so it takes no schema".into(),
            ));
        }
        let view = self.schemas.graph_view().map_err(invalid)?;
        let graph = graph::survey(&adapter, &view, self.schemas).await?;
        let mut opened = self.opened(adapter, view);
        opened.connection.graph = Some(Arc::new(graph));
        Ok(Opened { period: self.source.period(Some(DAY)), ..opened })
    }

    async fn remote(&self, url: &Url) -> Result<Opened, SourceError> {
        let (channel, mut own_rules) =
            (Channel::new(url, self.access.clone())?, self.source.own_rules.clone());
        let crosswalk = match channel.introduction().await? {
            Introduction::Graph => {
                return self.graph(RemoteSource::open_graph(channel).await?).await;
            }
            _ if self.source.names_schema() => self.source.candidates[0].clone(),
            Introduction::Schema(name) => {
                let unknown = || {
                    SourceError::Invalid(format!(
                        "its records are in `{name}`, which is no built-in schema"
                    ))
                };
                self.schemas.find_built_in(&name).ok_or_else(unknown)?.clone()
            }
            Introduction::Rules(text) => {
                let file = RulesFile { name: "its adapter's rules".into(), text: text.into() };
                let crosswalk = self.schemas.compile(&file, &[]).map_err(invalid)?;
                own_rules.insert(OwnRules { crosswalk, file }).crosswalk.clone()
            }
            Introduction::Silent => {
                return Err(SourceError::Invalid(
                    "its adapter names no schema, so its definition must".into(),
                ));
            }
        };
        let remote = RemoteSource::open(channel, crosswalk.layout.clone()).await?;
        Ok(Opened { own_rules, ..self.opened(remote, crosswalk) })
    }
}

/// The protocol that an endpoint answers in.
async fn spoken<'p>(http: &Http, protocols: &'p [Protocol]) -> Result<&'p Protocol, SourceError> {
    let mut refusals = Vec::new();
    for protocol in protocols {
        let (name, answer) = match protocol {
            Protocol::Oai(_) => ("OAI-PMH", HarvestSource::recognises(http).await),
            Protocol::OpenSearch(_) => return Ok(protocol),
            _ if protocols.len() == 1 => return Ok(protocol),
            Protocol::Sru(_) => ("SRU", SruSource::recognises(http).await),
            Protocol::Sparql(_) => ("SPARQL", SparqlSource::recognises(http).await),
        };
        match answer {
            Ok(()) => return Ok(protocol),
            Err(error) => refusals.push((name, error)),
        }
    }
    if let [(_, first), rest @ ..] = &refusals[..]
        && rest.iter().all(|(_, error)| error == first)
    {
        return Err(first.clone());
    }
    let each: Vec<_> = refusals.iter().map(|(name, error)| format!("{name} ({error})")).collect();
    Err(SourceError::Unavailable(format!("it speaks none of {}", each.join(", "))))
}
