//! Times requests for `bench/run.py`. A client in Python would take longer than the searches do.
//!
//! The driver reads a [`Job`] as JSON on standard input, and prints its [`Timings`] as JSON:
//!
//! ```json
//! {"target": {"mediator": ["http://127.0.0.1:50051", [{"query": "dc.title = bridge"}]]},
//!  "clients": 4, "seconds": 10, "may_be_partial": false}
//! ```
//!
//! With the arguments `adapters COUNT MILLISECONDS`, it serves that many slow adapters instead.
//!
//! `client` sends the requests in each system's protocol, and `adapters` has the slow adapters.
//! This crate is an internal part of Proxenos, not a stable API.

mod adapters;
mod client;

use std::time::{Duration, Instant};

use client::{Client, Outcome, Target};
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Error = Box<dyn std::error::Error + Send + Sync>;

/// How many requests each client but the first sends to warm up its connection.
const WARM_UP_REQUESTS: usize = 5;

#[derive(Deserialize)]
struct Job {
    target: Target,
    /// How many clients send at once. Each has its own connection, and starts at another request.
    clients: usize,
    /// How long to measure after the warm-up. A run takes longer if the clients have not yet sent
    /// as many requests as the target has.
    seconds: f64,
    /// Unless this is set, a partial answer is an error: it may be quick because work was skipped.
    may_be_partial: bool,
}

#[derive(Default, Serialize)]
struct Timings {
    /// The latency of each answered request.
    milliseconds: Vec<f64>,
    /// How many requests the server refused because it was overloaded.
    shed: u64,
    /// The length of the whole run.
    seconds: f64,
}

async fn connect_and_warm_up(job: &Job) -> Result<Vec<Client>, Error> {
    let request_count = job.target.request_count();
    let mut clients = Vec::new();
    for _ in 0..job.clients {
        let mut client = Client::connect(&job.target).await?;
        // The first client sends every request, to warm up the server.
        let warm_up_count =
            if clients.is_empty() { request_count } else { request_count.min(WARM_UP_REQUESTS) };
        for request in 0..warm_up_count {
            client.send(request, job.may_be_partial).await?;
        }
        clients.push(client);
    }
    Ok(clients)
}

async fn run(job: Job) -> Result<Timings, Error> {
    let clients = connect_and_warm_up(&job).await?;
    let request_count = job.target.request_count();
    let min_requests = request_count / job.clients;
    let duration = Duration::from_secs_f64(job.seconds);

    let start = Instant::now();
    let mut tasks = JoinSet::new();
    for (first_request, mut client) in clients.into_iter().enumerate() {
        tasks.spawn(async move {
            let mut timings = Timings::default();
            let mut sent = 0;
            while sent < min_requests || start.elapsed() < duration {
                let request = (first_request + sent) % request_count;
                let sent_at = Instant::now();
                match client.send(request, job.may_be_partial).await? {
                    Outcome::Answered => {
                        timings.milliseconds.push(sent_at.elapsed().as_secs_f64() * 1000.0)
                    }
                    Outcome::Shed => timings.shed += 1,
                }
                sent += 1;
            }
            Ok::<_, Error>(timings)
        });
    }
    let mut total = Timings::default();
    for result in tasks.join_all().await {
        let timings = result?;
        total.milliseconds.extend(timings.milliseconds);
        total.shed += timings.shed;
    }
    total.seconds = start.elapsed().as_secs_f64();
    Ok(total)
}

fn main() -> Result<(), Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let args: Vec<_> = std::env::args().skip(1).collect();
    if let [_adapters, count, milliseconds] = &args[..] {
        let count = count.parse()?;
        let delay = Duration::from_millis(milliseconds.parse()?);
        return runtime.block_on(adapters::serve(count, delay));
    }
    let job = serde_json::from_reader(std::io::stdin())?;
    let timings = runtime.block_on(run(job))?;
    println!("{}", serde_json::to_string(&timings)?);
    Ok(())
}
