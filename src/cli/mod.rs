//! The command line. Results go to standard output, and everything else to standard error.
//!
//! [`args`] declares the commands, and each command that does real work has a module of its name.
//! [`setup`] and [`load`] build a mediator in this process, and [`client`] reaches a running
//! server. [`output`] prints answers, and [`failure`] prints errors and picks the exit code.

mod adapter;
mod args;
mod backend;
mod client;
mod explain;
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

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use failure::Failure;
use telemetry::Telemetry;

/// Runs the `proxenos` command with the process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    match run_in_runtime(&cli.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(cli.command.query()),
    }
}

fn run_in_runtime(command: &Command) -> Result<(), Failure> {
    let runtime = tokio::runtime::Runtime::new()?;
    let telemetry = runtime.block_on(async { Telemetry::start() });
    let result = runtime.block_on(dispatch(command));
    drop(telemetry);
    // Do not wait for the runtime's tasks: a source that timed out may still be at work.
    runtime.shutdown_background();
    result
}

async fn dispatch(command: &Command) -> Result<(), Failure> {
    match command {
        Command::Search(args) => search::run(args).await,
        Command::Explain(args) => explain::run(args).await,
        Command::Serve(args) => serve::serve(args).await,
        Command::Sources(args) => sources::run(args).await,
        Command::Adapter(command) => adapter::run(command).await,
        Command::Export(args) => export::run(args).await,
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
