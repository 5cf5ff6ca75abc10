//! Times requests for `bench/run.py`. A client in Python would take longer than the searches do.
//!
//! It reads a [`Job`] on standard input and prints the timings. As `adapters COUNT MILLISECONDS` it
//! serves slow adapters instead.

mod adapters;
mod client;

use std::time::{Duration, Instant};

use client::{Client, Target};
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Deserialize)]
struct Job {
    target: Target,
    /// Each has a connection of its own, and starts at another of the requests.
    clients: usize,
    /// After one untimed pass. Every request is sent at least once more.
    seconds: f64,
    /// Otherwise a partial answer is an error, since it may have been quick for want of work.
    may_be_partial: bool,
}

#[derive(Default, Serialize)]
struct Timings {
    milliseconds: Vec<f64>,
    /// Requests that the server turned away as too many.
    shed: u64,
    seconds: f64,
}

async fn run(job: Job) -> Result<Timings, Error> {
    let (count, mut clients) = (job.target.len(), Vec::new());
    for number in 0..job.clients {
        let mut client = Client::connect(&job.target).await?;
        // The first warms the server, and the others their connections.
        for request in 0..if number == 0 { count } else { count.min(5) } {
            client.send(request, job.may_be_partial).await?;
        }
        clients.push(client);
    }
    let (start, mut tasks) = (Instant::now(), JoinSet::new());
    let (length, least) = (Duration::from_secs_f64(job.seconds), count / job.clients);
    for (first, mut client) in clients.into_iter().enumerate() {
        tasks.spawn(async move {
            let mut own = Timings::default();
            for sent in (0..).take_while(|&sent| sent < least || start.elapsed() < length) {
                let began = Instant::now();
                match client.send((first + sent) % count, job.may_be_partial).await? {
                    true => own.milliseconds.push(began.elapsed().as_secs_f64() * 1000.0),
                    false => own.shed += 1,
                }
            }
            Ok::<_, Error>(own)
        });
    }
    let mut all = Timings::default();
    for own in tasks.join_all().await {
        let own = own?;
        all.milliseconds.extend(own.milliseconds);
        all.shed += own.shed;
    }
    Ok(Timings { seconds: start.elapsed().as_secs_f64(), ..all })
}

fn main() -> Result<(), Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    if let [_, _, count, delay] = &std::env::args().collect::<Vec<_>>()[..] {
        return runtime
            .block_on(adapters::serve(count.parse()?, Duration::from_millis(delay.parse()?)));
    }
    let timings = runtime.block_on(run(serde_json::from_reader(std::io::stdin())?))?;
    println!("{}", serde_json::to_string(&timings)?);
    Ok(())
}
