//! The options of `proxenos serve` and `proxenos adapter`.

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::common::SourceArgs;
use crate::sources::SourceConfig;

#[derive(Args)]
pub struct ServeArgs {
    #[command(flatten)]
    pub listener: ListenArgs,
    /// Let registered sources be in this folder; repeat for more
    #[arg(long, value_name = "DIR")]
    pub allow_folder: Vec<PathBuf>,
    /// Let registered sources be on this host, such as *.example.org or 127.0.0.1:5432; repeat for more
    #[arg(long, value_name = "HOST[:PORT]")]
    pub allow_host: Vec<String>,
    /// Let the pages of this site, or with * of any, search the server (CORS); repeat for more
    #[arg(long, value_name = "ORIGIN")]
    pub allow_origin: Vec<String>,
    /// What the portal and SRU call the service [default: Proxenos]
    #[arg(long)]
    pub title: Option<String>,
    /// The file, or a postgres:// URL that replicas share [default: registry.sqlite in the data folder]
    #[arg(long, value_name = "PLACE", env = "PROXENOS_REGISTRY", hide_env_values = true)]
    pub registry: Option<PathBuf>,
    /// The token that searches must show
    #[arg(long, value_name = "FILE")]
    pub search_token_file: Option<PathBuf>,
    /// The most calls a second from one client
    #[arg(long, value_name = "N")]
    pub rate_limit: Option<NonZeroU32>,
    #[command(flatten)]
    pub sources: SourceArgs,
}

#[derive(Args)]
pub struct ListenArgs {
    /// The address to listen on [default: 127.0.0.1:50051, and for an adapter 127.0.0.1:50052]
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<String>,
    /// Serve TLS with this certificate chain, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// Its private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// The token that callers of the registry, or of an adapter, must show
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum AdapterCommand {
    /// Offer one source over gRPC, for a mediator elsewhere
    Serve(AdapterServeArgs),
    /// Hold a source's adapter to the contract, and exit with 1 if it falls short
    Test {
        /// Such as grpc://127.0.0.1:50052. Any other location tests a built-in adapter
        #[arg(value_name = "[NAME[:SCHEMA]=]URL", required_unless_present_any = ["config", "source", "demo"])]
        url: Option<SourceConfig>,
        #[command(flatten)]
        sources: SourceArgs,
    },
}

#[derive(Args)]
pub struct AdapterServeArgs {
    /// The source to offer, if the options name several
    pub name: Option<String>,
    #[command(flatten)]
    pub listener: ListenArgs,
    #[command(flatten)]
    pub lease: LeaseArgs,
    #[command(flatten)]
    pub sources: SourceArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Registration")]
pub struct LeaseArgs {
    /// Register with this mediator for as long as the adapter runs. Its token is in PROXENOS_TOKEN
    #[arg(long, value_name = "URL")]
    pub register: Option<String>,
    /// Where the mediator reaches this adapter [default: the address that it listens on]
    #[arg(long, value_name = "URL", requires = "register")]
    pub advertise: Option<String>,
    /// How long the mediator keeps the source after the adapter was last heard
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    pub lease: u32,
    /// Trust these certificates for the mediator's https
    #[arg(long, value_name = "FILE", requires = "register")]
    pub ca_file: Option<PathBuf>,
}
