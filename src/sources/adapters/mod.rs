//! The table of adapters, and how one is chosen for a location.
//!
//! To add an adapter, write a file here that implements [`AdapterFactory`], and list it in
//! [`ADAPTERS`]. `sru.rs` is a short one to copy. Passwords, allowed hosts, the circuit breaker and
//! the options that all sources take are handled for it.

mod context;
mod factory;
mod files;
mod graph;
mod in_process;
mod location;
mod oai;
mod opensearch;
mod remote;
mod sparql;
mod sql;
mod sru;

pub(super) use context::OpenContext;
pub use context::OpenMode;
use factory::AdapterFactory;
pub use factory::LoadSummary;
pub(super) use factory::{Defaults, OpenedAdapter};
use location::{Located, UrlParts};
use proxenos_adapter_api::{OptionError, Options, SourceError};

use super::definition::Address;
use super::error::{InvalidSetting, LocationError};
use super::spec::Target;

/// Every adapter. If two that are not probed locate one address, the earlier one gets it. The error
/// for an unknown scheme lists the schemes in this order.
const ADAPTERS: &[TableRow] = &[
    row::<sql::SqlFactory>(),
    row::<sru::SruFactory>(),
    row::<oai::OaiFactory>(),
    row::<sparql::SparqlFactory>(),
    row::<opensearch::OpenSearchFactory>(),
    row::<remote::RemoteFactory>(),
    row::<files::FilesFactory>(),
    row::<in_process::InProcessFactory>(),
];

type BoxedFactory = Box<dyn AdapterFactory>;

/// The functions of an [`AdapterFactory`] that are called before there is a value of it.
struct TableRow {
    schemes: fn() -> &'static [&'static str],
    locate: fn(&Address) -> Located,
    probe_order: fn() -> Option<u8>,
    configure: fn(&mut Options) -> Result<BoxedFactory, OptionError>,
}

const fn row<F: AdapterFactory + 'static>() -> TableRow {
    TableRow {
        schemes: F::schemes,
        locate: F::locate,
        probe_order: F::probe_order,
        configure: |options| Ok(Box::new(F::configure(options)?)),
    }
}

/// The factories that may open one source. There is one, unless the location is a plain `https://`
/// or `http://` URL, which does not say its protocol.
pub(super) struct Factories {
    first: BoxedFactory,
    /// Those to try next, in order.
    fallbacks: Vec<BoxedFactory>,
}

impl Factories {
    /// Finds the adapters for `address`, and lets each take its settings from `options`.
    pub fn choose(
        address: &Address,
        options: &mut Options,
    ) -> Result<(Self, Target), InvalidSetting> {
        let mut matches: Vec<_> =
            ADAPTERS.iter().filter_map(|row| Some((row, (row.locate)(address)?))).collect();
        matches.sort_by_key(|(row, _)| (row.probe_order)());
        let mut matches = matches.into_iter();
        let (first_row, target) = matches.next().ok_or_else(|| unknown_scheme(address))?;

        let first = (first_row.configure)(options)?;
        let mut fallbacks = Vec::new();
        for (row, _) in matches {
            if (row.probe_order)().is_some() {
                fallbacks.push((row.configure)(options)?);
            }
        }
        Ok((Self { first, fallbacks }, target?))
    }

    pub fn first(&self) -> &dyn AdapterFactory {
        &*self.first
    }

    pub fn is_database(&self) -> bool {
        self.first.is_database()
    }

    pub fn can_bring_rules(&self) -> bool {
        self.first.can_bring_rules()
    }

    /// The factory whose protocol the source speaks.
    pub async fn detect(
        &self,
        context: &OpenContext<'_>,
    ) -> Result<&dyn AdapterFactory, SourceError> {
        let mut candidates = vec![self.first()];
        candidates.extend(self.fallbacks.iter().map(|factory| &**factory));
        // A stored copy must open even while the source is away.
        if let Some(factory) = candidates.iter().find(|factory| factory.has_stored_copy(context)) {
            return Ok(*factory);
        }
        if self.fallbacks.is_empty() && !self.first.always_probes() {
            return Ok(self.first());
        }
        context.with_timeout(probe_in_turn(candidates, context)).await
    }
}

async fn probe_in_turn<'f>(
    candidates: Vec<&'f dyn AdapterFactory>,
    context: &OpenContext<'_>,
) -> Result<&'f dyn AdapterFactory, SourceError> {
    let mut refusals = Vec::new();
    for factory in candidates {
        match factory.probe(context).await {
            Ok(()) => return Ok(factory),
            Err(error) => refusals.push((factory.protocol(), error)),
        }
    }
    // If all failed alike, the fault is not in the protocol: the server may be down.
    if let [(_, first), others @ ..] = &refusals[..]
        && others.iter().all(|(_, error)| error == first)
    {
        return Err(first.clone());
    }
    let listed: Vec<_> = refusals.iter().map(|(name, error)| format!("{name} ({error})")).collect();
    Err(SourceError::Unavailable(format!("it speaks none of {}", listed.join(", "))))
}

fn unknown_scheme(address: &Address) -> LocationError {
    match UrlParts::of(address) {
        Some(url) => LocationError::UnknownScheme { scheme: url.scheme, known: known_schemes() },
        None => LocationError::NoScheme,
    }
}

fn known_schemes() -> String {
    let mut schemes: Vec<&str> = ADAPTERS.iter().flat_map(|row| (row.schemes)()).copied().collect();
    if let Some(last_https) = schemes.iter().rposition(|scheme| scheme.ends_with("+https")) {
        schemes.insert(last_https + 1, "https, the same with http");
    }
    let last = schemes.pop().unwrap_or_default();
    format!("{} or {last}", schemes.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(url: &str, options: &mut Options) -> Result<Factories, InvalidSetting> {
        Factories::choose(&Address::Url(url.into()), options).map(|(factories, _)| factories)
    }

    #[test]
    fn an_unknown_scheme_gets_the_list_of_known_ones() {
        let error = choose("FTP://x.test/", &mut Options::default()).err().unwrap();
        assert_eq!(
            error.to_string(),
            "`ftp://` is no kind of source; use postgres, mysql, sqlite, sru+https, oai+https, \
             sparql+https, opensearch+https, https, the same with http, grpc or grpcs"
        );
    }

    #[test]
    fn plain_https_tries_each_protocol_in_order_and_takes_the_options_of_all() {
        let mut options = Options::new([("unknown".to_owned(), String::new())].into());
        let factories = choose("https://x.test/", &mut options).unwrap();
        let fallbacks: Vec<_> = factories.fallbacks.iter().map(|next| next.protocol()).collect();
        assert_eq!(factories.first().protocol(), "OAI-PMH");
        assert_eq!(fallbacks, ["SRU", "SPARQL"]);
        assert_eq!(
            options.finish().unwrap_err().to_string(),
            "unknown key `unknown`; this kind of source takes metadata_prefix, sets, version, \
             record_schema, index.NAME, any_index, id_index, graphs"
        );
    }
}
