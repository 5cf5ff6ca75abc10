//! `proxenos sources`: manages a server's registry, or reports on the sources that options name.

use std::io::Write;
use std::path::Path;

use anstream::eprintln;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::registry_client::RegistryClient;

use super::args::{ReportFormat, ServerArgs, SourceArgs, SourcesArgs, SourcesCommand};
use super::client::{self, Bearer, Registry};
use super::failure::Failure;
use super::output;
use super::serve::DEFAULT_ADDRESS;
use super::setup::{Setup, schemas};
use crate::sources::{OpenMode, SourceConfig};

pub async fn run(args: &SourcesArgs) -> Result<(), Failure> {
    let server = &args.server;
    let registrations = match &args.command {
        SourcesCommand::List { local } => list(local, server).await?,
        SourcesCommand::Show { name, local } => show(name, local, server).await?,
        SourcesCommand::Refresh { name, full, local } => {
            refresh(name, *full, local, server).await?
        }
        SourcesCommand::Add { source, option, publish, replace } => {
            let source = SourceConfig { publish: publish.clone(), ..source.clone() };
            let mut source = inline_rules_file(source)?;
            source.options.extend(option.iter().cloned());
            add(&source, *replace, server).await?
        }
        SourcesCommand::Remove { name } => return remove(name, server).await,
    };
    print(args, &registrations)?;
    let is_refresh = matches!(args.command, SourcesCommand::Refresh { .. });
    if is_refresh && registrations.iter().any(is_stale_or_failed) {
        return Err(Failure::Unrefreshed);
    }
    Ok(())
}

async fn list(
    local: &SourceArgs,
    server: &ServerArgs,
) -> Result<Vec<proto::Registration>, Failure> {
    if !local.is_empty() {
        return open_locally(local, server, &[], OpenMode::Use).await;
    }
    let request = proto::ListRegistrationsRequest {};
    let response = connect(server).await?.list_registrations(request).await?;
    Ok(response.into_inner().registrations)
}

async fn show(
    name: &str,
    local: &SourceArgs,
    server: &ServerArgs,
) -> Result<Vec<proto::Registration>, Failure> {
    if !local.is_empty() {
        return open_locally(local, server, &[name.to_owned()], OpenMode::Use).await;
    }
    let request = proto::GetRegistrationRequest { name: name.to_owned() };
    let response = connect(server).await?.get_registration(request).await?;
    Ok(Vec::from_iter(response.into_inner().registration))
}

async fn refresh(
    name: &str,
    full: bool,
    local: &SourceArgs,
    server: &ServerArgs,
) -> Result<Vec<proto::Registration>, Failure> {
    if !local.is_empty() {
        let mode = if full { OpenMode::FullRefresh } else { OpenMode::Refresh };
        return open_locally(local, server, &[name.to_owned()], mode).await;
    }
    let request = proto::RefreshSourceRequest { name: name.to_owned(), full };
    let response = connect(server).await?.refresh_source(request).await?;
    Ok(Vec::from_iter(response.into_inner().registration))
}

async fn add(
    source: &SourceConfig,
    replace: bool,
    server: &ServerArgs,
) -> Result<Vec<proto::Registration>, Failure> {
    let definition = Some(source.definition());
    let request = proto::AddSourceRequest { definition, replace, lease_seconds: 0 };
    let response = connect(server).await?.add_source(request).await?;
    Ok(Vec::from_iter(response.into_inner().registration))
}

async fn remove(name: &str, server: &ServerArgs) -> Result<(), Failure> {
    let request = proto::RemoveSourceRequest { name: name.to_owned(), ..Default::default() };
    connect(server).await?.remove_source(request).await?;
    eprintln!("Removed {name}.");
    Ok(())
}

/// Opens the sources called `names` in this process, or all of them if `names` is empty.
async fn open_locally(
    local: &SourceArgs,
    server: &ServerArgs,
    names: &[String],
    mode: OpenMode,
) -> Result<Vec<proto::Registration>, Failure> {
    if server.server.is_some() {
        return Err(Failure::Usage("give --server or local sources, and not both".into()));
    }
    let mut setup = Setup::new(local)?;
    setup.keep(names)?;
    let registrations = setup.open(mode).await?.registry.registrations().await;
    Ok(registrations.into_iter().map(Into::into).collect())
}

/// Calls have no time limit, because adding a source may include its first harvest.
async fn connect(args: &ServerArgs) -> Result<Registry, Failure> {
    let url = args.server.as_deref().unwrap_or(DEFAULT_ADDRESS);
    let bearer = Bearer::new(args.token_file.as_deref())?;
    let endpoint = client::endpoint(url, args.ca_file.as_deref())?;
    let channel = client::connect(endpoint, url).await?;
    Ok(RegistryClient::with_interceptor(channel, bearer))
}

/// If the source's schema is a rules file, replaces it by the file's text, because the server may
/// be on another machine. Any other bare name is left for the server, which may know more schemas.
fn inline_rules_file(source: SourceConfig) -> Result<SourceConfig, Failure> {
    let schemas = schemas(&[])?;
    let Some(schema) = &source.schema else { return Ok(source) };
    let looks_like_file = Path::new(schema).exists() || schema.contains(['/', '\\', '.']);
    if schemas.find_built_in(schema).is_some() || !looks_like_file {
        return Ok(source);
    }
    let rules = schemas.read(schema, Path::new(""))?.text.into_owned();
    Ok(SourceConfig { rules: Some(rules), schema: None, ..source })
}

fn print(args: &SourcesArgs, registrations: &[proto::Registration]) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match (&args.command, args.format, registrations) {
        (SourcesCommand::List { .. }, ReportFormat::Json, _) => {
            let registrations = registrations.to_vec();
            output::write_json(&mut out, &proto::ListRegistrationsResponse { registrations })?;
        }
        (_, ReportFormat::Json, [registration]) => output::write_json(&mut out, registration)?,
        (SourcesCommand::Show { .. }, ReportFormat::Table, [registration]) => {
            output::write_source_details(&mut out, registration)?;
        }
        _ => output::write_source_list(&mut out, registrations)?,
    }
    Ok(out.flush()?)
}

fn is_stale_or_failed(registration: &proto::Registration) -> bool {
    let has_failed = registration.source.as_ref().is_some_and(|source| !source.error.is_empty());
    has_failed || !registration.stale.is_empty()
}
