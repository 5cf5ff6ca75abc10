//! `proxenos adapter`: offers a source over gRPC, or tests one.

use anstream::println;

use super::args::{AdapterCommand, AdapterServeArgs, SourceArgs};
use super::failure::Failure;
use super::lease::Lease;
use super::output::style::{ERROR, FAINT, GOOD, STRONG, counted, note, paint, printable};
use super::serve::{door, stop_signal};
use super::setup::Setup;
use crate::conformance::{
    Outcome, {self},
};
use crate::server::Offered;
use crate::sources::{Confinement, Occasion};

const DEFAULT_ADDRESS: &str = "127.0.0.1:50052";

pub async fn run(command: &AdapterCommand) -> Result<(), Failure> {
    match command {
        AdapterCommand::Serve(args) => serve(args).await,
        AdapterCommand::Test { url, sources } => {
            test(&SourceArgs {
                source: sources.source.iter().chain(url).cloned().collect(),
                ..sources.clone()
            })
            .await
        }
    }
}

async fn serve(args: &AdapterServeArgs) -> Result<(), Failure> {
    let mut setup = Setup::new(&args.sources)?;
    let Ok([name]) = <[String; 1]>::try_from(setup.keep(&Vec::from_iter(args.name.clone()))?)
    else {
        return Err(Failure::Usage(
            "an adapter offers one source: give one --source, or name one".into(),
        ));
    };
    let door = door(&args.door, &setup, DEFAULT_ADDRESS).await?;
    let address = door.listener.local_addr()?;
    let lease = Lease::new(&args.lease, &name, address, door.is_secure())?;
    let mediator = setup.loader(Confinement::default(), None).for_server().await?;
    let stopped = stop_signal()?;
    note(format_args!("listening on {address}"));
    let shutdown = async {
        let Some(mut lease) = lease else { return stopped.await };
        tokio::select! {
            () = stopped => {}
            () = lease.hold() => {}
        }
        // Before the door closes, so that no search finds the source listed and gone.
        lease.give_up().await;
    };
    Ok(door.adapter(Offered { mediator, name }, shutdown).await?)
}

async fn test(sources: &SourceArgs) -> Result<(), Failure> {
    let mut setup = Setup::new(sources)?;
    let names = setup.keep(&[])?;
    let (mediator, mut failures) = (setup.open(Occasion::Use).await?, 0);
    for name in &names {
        let connection = mediator.source(name)?;
        println!("{}, as {}", paint(STRONG, name), connection.crosswalk.name);
        conformance::run(&connection, |check, outcome| {
            let (style, word, detail) = match &outcome {
                Outcome::Passed(tried) => (GOOD, "ok  ", tried.as_str()),
                Outcome::Skipped(reason) => (FAINT, "skip", *reason),
                Outcome::Failed(cause) => (ERROR, "FAIL", cause.as_str()),
            };
            failures += u64::from(matches!(outcome, Outcome::Failed(_)));
            println!("  {}  {check}: {}", paint(style, word), printable(detail));
        })
        .await;
    }
    if failures == 0 { Ok(()) } else { Err(Failure::Nonconforming(counted(failures, "check"))) }
}
