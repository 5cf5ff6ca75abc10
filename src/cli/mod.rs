//! The command line. Results go to standard output, and all else to standard error.

mod args;
mod backend;
mod export;
mod failure;
mod load;
mod output;
mod rules;
mod search;

use std::io::Write;
use std::process::ExitCode;

use anstream::eprintln;
use clap::Parser;
use proxenos_proto::v1 as proto;
use tokio::net::TcpListener;
use tracing::level_filters::LevelFilter;

use crate::server::{self, ServeError};
use args::{Cli, Command, ExplainArgs, ExplainFormat, ServeArgs};
use backend::Backend;
use failure::Failure;
use load::Setup;

const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

/// Runs the `proxenos` command with the process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let level = std::env::var("PROXENOS_LOG").ok().and_then(|level| level.parse().ok());
    let log = tracing_subscriber::fmt().with_max_level(level.unwrap_or(LevelFilter::WARN));
    // A program that calls this may have its own subscriber already.
    let _ = log.with_writer(std::io::stderr).try_init();
    let outcome = tokio::runtime::Runtime::new().map_err(Failure::from).and_then(|runtime| {
        let outcome = runtime.block_on(dispatch(&cli.command));
        // A source that timed out may still be at work.
        runtime.shutdown_background();
        outcome
    });
    outcome.map_or_else(|failure| failure.report(cli.command.query()), |()| ExitCode::SUCCESS)
}

async fn dispatch(command: &Command) -> Result<(), Failure> {
    match command {
        Command::Search(args) => search::search(args).await,
        Command::Explain(args) => explain(args).await,
        Command::Serve(args) => serve(args).await,
        Command::Export(args) => export::export(args).await,
        Command::Rules(command) => rules::run(command),
    }
}

async fn explain(args: &ExplainArgs) -> Result<(), Failure> {
    let mut backend = Backend::new(&args.question, None).await?;
    let (query, lowest) = (args.question.query.clone(), args.question.lowest());
    let explained = backend.explain(proto::ExplainRequest { query, r#match: lowest }).await?;
    let mut out = anstream::stdout().lock();
    match args.format {
        ExplainFormat::Table => output::explanation(&mut out, &explained)?,
        ExplainFormat::Json => output::json(&mut out, &explained)?,
    }
    Ok(out.flush()?)
}

async fn serve(args: &ServeArgs) -> Result<(), Failure> {
    let setup = Setup::new(&args.sources)?;
    let address = args.listen.as_deref().or(setup.listen.as_deref()).unwrap_or(DEFAULT_ADDRESS);
    // Bound first, so that a port in use is found before a long load.
    let listener = TcpListener::bind(address)
        .await
        .map_err(|cause| ServeError::Listen { address: address.to_owned(), cause })?;
    let mediator = setup.open();
    let stopped = stop_signal()?;
    eprintln!("listening on {}", listener.local_addr()?);
    Ok(server::serve(mediator, listener, stopped).await?)
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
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
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
