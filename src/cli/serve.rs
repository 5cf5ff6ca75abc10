//! `proxenos serve`, and what `proxenos adapter serve` shares with it.

use std::time::Duration;

use tokio::sync::oneshot;

use super::args::{DoorArgs, ServeArgs};
use super::failure::Failure;
use super::output::style::{note, warn};
use super::setup::Setup;
use crate::config::{Config, Tls};
use crate::server::{AdmissionPolicy, Listener, Phase, Web};
use crate::sources::{Confinement, SecretPlace, Store};

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
const REGISTRY_FILE: &str = "registry.sqlite";

pub async fn serve(args: &ServeArgs) -> Result<(), Failure> {
    let setup = Setup::new(&args.sources)?;
    let config = &setup.config;
    let folders = [&config.allowed_folders[..], &args.allow_folder].concat();
    let confinement =
        Confinement::new(&folders, &[&config.allowed_hosts[..], &args.allow_host].concat())
            .map_err(Failure::Usage)?;
    let place = args.registry.clone().or(config.registry.clone());
    let place = place.or_else(|| Some(setup.site.data_dir.as_ref()?.join(REGISTRY_FILE)));
    let store = place
        .as_deref()
        .map(Store::new)
        .transpose()
        .map_err(|error| Failure::Usage(error.to_string()))?;
    let origins = [&config.allowed_origins[..], &args.allow_origin].concat();
    let web =
        Web::new(args.title.as_deref().or(config.title.as_deref()), &origins, terms(args, config)?);
    let web = web.map_err(|error| Failure::Usage(error.to_string()))?;
    let notice = Duration::from_secs(config.drain_seconds.unwrap_or(0).into());
    let door = door(&args.door, &setup, DEFAULT_ADDRESS).await?;
    let (address, is_secure, life) =
        (door.listener.local_addr()?, door.is_secure(), door.life.clone());

    // The door is open through a long load, so that a probe finds the server alive.
    life.enter(Phase::Starting);
    let (loader, (stop, stopped)) = (setup.loader(confinement, store), oneshot::channel::<()>());
    let mut serving =
        tokio::spawn(door.mediator(loader.mediator.clone(), web, async { drop(stopped.await) }));
    loader.for_server().await?;
    let signal = stop_signal()?;
    life.enter(Phase::Ready);
    note(format_args!("listening on {address}"));
    note(format_args!("the portal is at http{}://{address}/", if is_secure { "s" } else { "" }));
    let served = tokio::select! {
        served = &mut serving => served,
        () = signal => {
            life.enter(Phase::Draining);
            tokio::time::sleep(notice).await;
            drop(stop);
            serving.await
        }
    };
    Ok(served.map_err(std::io::Error::other)??)
}

fn terms(args: &ServeArgs, Config { search, .. }: &Config) -> Result<AdmissionPolicy, Failure> {
    let place = args.search_token_file.clone().map(SecretPlace::File).or(search.token.clone());
    let header = |name: &String| {
        name.parse().map_err(|_| Failure::Usage(format!("`{name}` is no header's name")))
    };
    Ok(AdmissionPolicy {
        token: place.as_ref().map(SecretPlace::read).transpose().map_err(Failure::Usage)?,
        rate: args.rate_limit.or(search.rate_limit),
        burst: search.burst,
        client_header: search.client_header.as_ref().map(header).transpose()?,
    })
}

/// The options outrank the configuration.
pub async fn door(
    args: &DoorArgs,
    Setup { config, .. }: &Setup,
    usual: &str,
) -> Result<Listener, Failure> {
    let address = args.listen.as_deref().or(config.listen.as_deref()).unwrap_or(usual);
    let tls = args
        .tls_cert
        .clone()
        .zip(args.tls_key.clone())
        .map(|(cert_file, key_file)| Tls { cert_file, key_file });
    let place = args.token_file.clone().map(SecretPlace::File).or(config.token.clone());
    let token = place.as_ref().map(SecretPlace::read).transpose().map_err(Failure::Usage)?;
    let door = Listener::bind(address, tls.as_ref().or(config.tls.as_ref()), token).await?;
    if place.is_some() && !door.is_secure() && !door.listener.local_addr()?.ip().is_loopback() {
        warn("with no TLS, the token crosses the network in the clear");
    }
    Ok(door)
}

#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
