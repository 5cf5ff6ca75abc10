//! Asks the sources at once, under one deadline, and merges what they say.

mod ask;
mod merge;
mod page_token;
mod pushdown;

use std::collections::HashMap;
use std::time::Duration;

use proxenos_adapter_api::SourceError;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};
use tracing::Instrument;

pub use ask::{Ask, Reply};
pub use merge::merge;
pub use page_token::{PageToken, Position};
pub use pushdown::Pushdown;

/// What came of asking one source.
pub struct Outcome {
    /// `None` if the deadline came first.
    pub reply: Option<Result<Reply, SourceError>>,
    pub elapsed: Duration,
}

/// One outcome for each of `asks`, in the same order, by `deadline` at the latest.
///
/// Each source has a task of its own, so one that panics or hangs spoils no other. What is still
/// running at the deadline, or when this future is dropped, is cancelled.
pub async fn fan_out(asks: Vec<Ask>, deadline: Instant) -> Vec<Outcome> {
    let start = Instant::now();
    let mut outcomes: Vec<Option<Outcome>> = asks.iter().map(|_| None).collect();
    let (mut tasks, mut places) = (JoinSet::new(), HashMap::new());
    for (place, ask) in asks.into_iter().enumerate() {
        let span = tracing::debug_span!("source", name = ask.name);
        places.insert(tasks.spawn(ask.run(deadline).instrument(span)).id(), place);
    }
    while let Ok(Some(joined)) = timeout_at(deadline, tasks.join_next_with_id()).await {
        let (task, reply) = joined.unwrap_or_else(|error| {
            (error.id(), Err(SourceError::Unavailable("its adapter crashed".into())))
        });
        outcomes[places[&task]] = Some(Outcome { reply: Some(reply), elapsed: start.elapsed() });
    }
    let late = || Outcome { reply: None, elapsed: start.elapsed() };
    outcomes.into_iter().map(|outcome| outcome.unwrap_or_else(late)).collect()
}
