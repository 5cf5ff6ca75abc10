//! `proxenos adapter`: offers a source over gRPC, or tests one.

use anstream::println;
use std::pin::pin;

use super::args::{AdapterCommand, AdapterServeArgs, SourceArgs};
use super::failure::Failure;
use super::lease::LeaseHolder;
use super::output::style::{ERROR, FAINT, GOOD, STRONG, counted, note, paint, printable};
use super::serve::{bind, stop_signal};
use super::setup::Setup;
use crate::conformance::{self, Outcome};
use crate::server::OfferedSource;
use crate::sources::{Confinement, OpenMode};

const DEFAULT_ADDRESS: &str = "127.0.0.1:50052";

pub async fn run(command: &AdapterCommand) -> Result<(), Failure> {
    match command {
        AdapterCommand::Serve(args) => serve(args).await,
        AdapterCommand::Test { url, sources } => {
            let mut sources = sources.clone();
            sources.source.extend(url.clone());
            test(&sources).await
        }
    }
}

async fn serve(args: &AdapterServeArgs) -> Result<(), Failure> {
    let mut setup = Setup::new(&args.sources)?;
    let names = setup.keep(args.name.as_slice())?;
    let [name] = &names[..] else {
        let message = "an adapter offers one source: give one --source, or name one";
        return Err(Failure::Usage(message.into()));
    };
    let listener = bind(&args.listener, &setup.config, DEFAULT_ADDRESS).await?;
    let address = listener.listener.local_addr()?;
    let lease = LeaseHolder::new(&args.lease, name, address, listener.is_secure())?;
    let mut signal = pin!(stop_signal()?);
    let loader = setup.into_loader(Confinement::default(), None);
    let Some(mediator) = loader.open_for_server_until(&mut signal).await? else { return Ok(()) };
    note(format_args!("listening on {address}"));

    let shutdown = async {
        let Some(mut lease) = lease else { return signal.await };
        tokio::select! {
            () = signal => {}
            () = lease.hold() => {}
        }
        // The lease ends before the port closes, so that no search finds the source listed and
        // unreachable.
        lease.release().await;
    };
    Ok(listener.adapter(OfferedSource { mediator, name: name.clone() }, shutdown).await?)
}

async fn test(sources: &SourceArgs) -> Result<(), Failure> {
    let mut setup = Setup::new(sources)?;
    let names = setup.keep(&[])?;
    let mediator = setup.open(OpenMode::Use).await?;
    let mut failures = 0;
    for name in &names {
        let source = mediator.source(name)?;
        println!("{}, as {}", paint(STRONG, name), source.crosswalk.name);
        conformance::run(&source, |check, outcome| {
            let (label, detail) = match &outcome {
                Outcome::Passed(tried) => (paint(GOOD, "ok  "), tried.as_str()),
                Outcome::Skipped(reason) => (paint(FAINT, "skip"), *reason),
                Outcome::Failed(cause) => {
                    failures += 1;
                    (paint(ERROR, "FAIL"), cause.as_str())
                }
            };
            println!("  {label}  {check}: {}", printable(detail));
        })
        .await;
    }
    if failures > 0 {
        return Err(Failure::Nonconforming(counted(failures, "check")));
    }
    Ok(())
}
