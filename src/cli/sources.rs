//! `proxenos sources`: a server's registry, or the sources that the options name.

use std::io::Write;
use std::path::Path;

use anstream::eprintln;
use proxenos_proto::v1::registry_client::RegistryClient;
use proxenos_proto::v1::{self as proto};

use super::args::{ReportFormat, ServerArgs, SourceArgs, SourcesArgs, SourcesCommand};
use super::client::{
    Bearer, Registry, {self},
};
use super::failure::Failure;
use super::output;
use super::serve::DEFAULT_ADDRESS;
use super::setup::{Setup, schemas};
use crate::sources::{Occasion, SourceConfig};

pub async fn run(SourcesArgs { command, format, server }: &SourcesArgs) -> Result<(), Failure> {
    let found = match command {
        SourcesCommand::List { local } if !local.is_empty() => {
            here(local, server, None, Occasion::Use).await?
        }
        SourcesCommand::Show { name, local } if !local.is_empty() => {
            here(local, server, Some(name), Occasion::Use).await?
        }
        SourcesCommand::Refresh { name, full, local } if !local.is_empty() => {
            here(
                local,
                server,
                Some(name),
                if *full { Occasion::FullRefresh } else { Occasion::Refresh },
            )
            .await?
        }
        SourcesCommand::List { .. } => {
            registry(server)
                .await?
                .list_registrations(proto::ListRegistrationsRequest {})
                .await?
                .into_inner()
                .registrations
        }
        SourcesCommand::Show { name, .. } => {
            let request = proto::GetRegistrationRequest { name: name.clone() };
            Vec::from_iter(
                registry(server).await?.get_registration(request).await?.into_inner().registration,
            )
        }
        SourcesCommand::Refresh { name, full, .. } => {
            let request = proto::RefreshSourceRequest { name: name.clone(), full: *full };
            Vec::from_iter(
                registry(server).await?.refresh_source(request).await?.into_inner().registration,
            )
        }
        SourcesCommand::Add { source, option, publish, replace } => {
            let mut source =
                with_rules_text(SourceConfig { publish: publish.clone(), ..source.clone() })?;
            source.options.extend(option.iter().cloned());
            let request = proto::AddSourceRequest {
                definition: Some(source.definition()),
                replace: *replace,
                lease_seconds: 0,
            };
            Vec::from_iter(
                registry(server).await?.add_source(request).await?.into_inner().registration,
            )
        }
        SourcesCommand::Remove { name } => {
            registry(server)
                .await?
                .remove_source(proto::RemoveSourceRequest {
                    name: name.clone(),
                    ..Default::default()
                })
                .await?;
            eprintln!("Removed {name}.");
            return Ok(());
        }
    };
    let mut out = anstream::stdout().lock();
    match (command, format, &found[..]) {
        (SourcesCommand::List { .. }, ReportFormat::Json, _) => {
            output::json(
                &mut out,
                &proto::ListRegistrationsResponse { registrations: found.clone() },
            )?;
        }
        (_, ReportFormat::Json, [one]) => output::json(&mut out, one)?,
        (SourcesCommand::Show { .. }, _, [one]) => output::registration(&mut out, one)?,
        _ => output::registrations(&mut out, &found)?,
    }
    out.flush()?;
    let has_failed = |one: &proto::Registration| {
        !one.stale.is_empty() || one.source.as_ref().is_some_and(|s| !s.error.is_empty())
    };
    match matches!(command, SourcesCommand::Refresh { .. }) && found.iter().any(has_failed) {
        true => Err(Failure::Unrefreshed),
        false => Ok(()),
    }
}

async fn here(
    local: &SourceArgs,
    server: &ServerArgs,
    name: Option<&String>,
    occasion: Occasion,
) -> Result<Vec<proto::Registration>, Failure> {
    if server.server.is_some() {
        return Err(Failure::Usage("give --server or local sources, and not both".into()));
    }
    let mut setup = Setup::new(local)?;
    setup.keep(&Vec::from_iter(name.cloned()))?;
    let registrations = setup.open(occasion).await?.registry.registrations().await;
    Ok(registrations.into_iter().map(Into::into).collect())
}

/// No call has a time limit, since adding a source may take a first harvest.
async fn registry(args: &ServerArgs) -> Result<Registry, Failure> {
    let (url, bearer) = (
        args.server.as_deref().unwrap_or(DEFAULT_ADDRESS),
        Bearer::new(args.token_file.as_deref())?,
    );
    let channel = client::connect(client::endpoint(url, args.ca_file.as_deref())?, url).await?;
    Ok(RegistryClient::with_interceptor(channel, bearer))
}

/// A rules file is here, and the server may not be. A bare name that is no file is left to the
/// server, which may know more schemas.
fn with_rules_text(source: SourceConfig) -> Result<SourceConfig, Failure> {
    let schemas = schemas(&[])?;
    let is_file = |name: &&String| {
        schemas.find_built_in(name).is_none()
            && (Path::new(name).exists() || name.contains(['/', '\\', '.']))
    };
    let Some(file) = source.schema.as_ref().filter(is_file) else { return Ok(source) };
    Ok(SourceConfig {
        rules: Some(schemas.read(file, Path::new(""))?.text.into_owned()),
        schema: None,
        ..source
    })
}
