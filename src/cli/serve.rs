//! `proxenos serve`, and what `proxenos adapter serve` shares with it.

use std::io;
use std::pin::pin;
use std::time::Duration;

use proxenos_adapter_net::Secret;
use tokio::sync::oneshot;

use super::args::{ListenArgs, ServeArgs};
use super::failure::Failure;
use super::output::style::{note, warn};
use super::setup::Setup;
use crate::config::{Config, Tls};
use crate::server::{AdmissionPolicy, Listener, Phase, Web};
use crate::sources::{Confinement, SecretLocation, Store};

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
const REGISTRY_FILE: &str = "registry.sqlite";

pub async fn serve(args: &ServeArgs) -> Result<(), Failure> {
    proxenos_budget::release_freed_memory_promptly();
    let mut setup = Setup::new(&args.sources)?;
    setup.face_the_public();
    let config = &setup.config;
    let confinement = confinement(args, config)?;
    let store = store(args, config)?;
    let web = web(args, config)?;
    let drain_time = Duration::from_secs(config.drain_seconds.unwrap_or(0).into());
    let listener = bind(&args.listener, config, DEFAULT_ADDRESS).await?;
    let address = listener.listener.local_addr()?;
    let scheme = if listener.is_secure() { "https" } else { "http" };
    let lifecycle = listener.life.clone();

    let mut signal = pin!(stop_signal()?);

    // The server listens through a long load, so that a health check finds it alive.
    lifecycle.enter(Phase::Starting);
    let loader = setup.into_loader(confinement, store);
    let (stop, stopped) = oneshot::channel::<()>();
    let shutdown = async { drop(stopped.await) };
    let mut serving = tokio::spawn(listener.mediator(loader.mediator.clone(), web, shutdown));
    if loader.open_for_server_until(&mut signal).await?.is_none() {
        return Ok(());
    }

    lifecycle.enter(Phase::Ready);
    note(format_args!("listening on {address}"));
    note(format_args!("the portal is at {scheme}://{address}/"));
    let served = tokio::select! {
        served = &mut serving => served,
        () = signal => {
            lifecycle.enter(Phase::Draining);
            tokio::time::sleep(drain_time).await;
            drop(stop);
            serving.await
        }
    };
    Ok(served.map_err(io::Error::other)??)
}

fn confinement(args: &ServeArgs, config: &Config) -> Result<Confinement, Failure> {
    let folders = [&config.allowed_folders[..], &args.allow_folder].concat();
    let hosts = [&config.allowed_hosts[..], &args.allow_host].concat();
    Confinement::new(&folders, &hosts).map_err(Failure::usage)
}

/// `None` if no store is named and there is no data folder.
fn store(args: &ServeArgs, config: &Config) -> Result<Option<Store>, Failure> {
    let named = args.registry.clone().or(config.registry.clone());
    let location = named.or_else(|| Some(config.data_dir.as_ref()?.join(REGISTRY_FILE)));
    location.as_deref().map(Store::new).transpose().map_err(Failure::usage)
}

fn web(args: &ServeArgs, config: &Config) -> Result<Web, Failure> {
    let title = args.title.as_deref().or(config.title.as_deref());
    let origins = [&config.allowed_origins[..], &args.allow_origin].concat();
    Web::new(title, &origins, admission_policy(args, config)?).map_err(Failure::usage)
}

fn admission_policy(args: &ServeArgs, config: &Config) -> Result<AdmissionPolicy, Failure> {
    let search = &config.search;
    let token = args.search_token_file.clone().map(SecretLocation::File).or(search.token.clone());
    let parse_header = |name: &String| {
        name.parse().map_err(|_| Failure::Usage(format!("`{name}` is no header's name")))
    };
    Ok(AdmissionPolicy {
        token: read_token(token)?,
        rate: args.rate_limit.or(search.rate_limit),
        burst: search.burst,
        open_reflection: search.open_reflection,
        client_header: search.client_header.as_ref().map(parse_header).transpose()?,
    })
}

fn read_token(location: Option<SecretLocation>) -> Result<Option<Secret>, Failure> {
    Ok(location.map(|location| location.read()).transpose()?)
}

/// Starts to listen. An option takes precedence over the configuration.
pub async fn bind(
    args: &ListenArgs,
    config: &Config,
    default_address: &str,
) -> Result<Listener, Failure> {
    let address = args.listen.as_deref().or(config.listen.as_deref()).unwrap_or(default_address);
    let tls = match (args.tls_cert.clone(), args.tls_key.clone()) {
        (Some(cert_file), Some(key_file)) => Some(Tls { cert_file, key_file }),
        _ => config.tls.clone(),
    };
    let token_file = args.token_file.clone().map(SecretLocation::File);
    let token = read_token(token_file.or(config.registration_token.clone()))?;
    let has_token = token.is_some();
    let listener = Listener::bind(address, tls.as_ref(), token, config.connections).await?;
    if has_token && !listener.is_secure() && !listener.listener.local_addr()?.ip().is_loopback() {
        warn("with no TLS, the token crosses the network in the clear");
    }
    Ok(listener)
}

/// A future that ends when the process is told to stop.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// A future that ends when the process is told to stop.
#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
