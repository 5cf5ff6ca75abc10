//! The command line. Results go to standard output, and all else to standard error.

mod adapter;
mod args;
mod backend;
mod client;
mod export;
mod failure;
mod lease;
mod load;
mod output;
mod rules;
mod search;
mod serve;
mod setup;
mod sources;
mod telemetry;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Command, ExplainArgs, ReportFormat};
use backend::Backend;
use clap::{CommandFactory, Parser};
use failure::Failure;
use proxenos_proto::v1 as proto;
use telemetry::Telemetry;

/// Runs the `proxenos` command with the process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = tokio::runtime::Runtime::new().map_err(Failure::from).and_then(|runtime| {
        let telemetry = runtime.block_on(async { Telemetry::start() });
        let outcome = runtime.block_on(dispatch(&cli.command));
        drop(telemetry);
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
        Command::Serve(args) => serve::serve(args).await,
        Command::Sources(args) => sources::run(args).await,
        Command::Adapter(command) => adapter::run(command).await,
        Command::Export(args) => export::export(args).await,
        Command::Rules(command) => rules::run(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "proxenos", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        Command::Manual { folder } => {
            std::fs::create_dir_all(folder)?;
            Ok(clap_mangen::generate_to(Cli::command(), folder)?)
        }
    }
}

async fn explain(args: &ExplainArgs) -> Result<(), Failure> {
    let (query, lowest) = (args.question.query.clone(), args.question.lowest());
    let search = proto::SearchRequest { query: query.clone(), ..Default::default() };
    let mut backend = Backend::new(&args.question, &search).await?;
    let explained = backend.explain(proto::ExplainRequest { query, r#match: lowest }).await?;
    let mut out = anstream::stdout().lock();
    match args.format {
        ReportFormat::Table => output::explanation(&mut out, &explained)?,
        ReportFormat::Json => output::json(&mut out, &explained)?,
    }
    Ok(out.flush()?)
}
