//! Runs requests to several sources side by side, under one deadline.

use std::collections::HashMap;
use std::time::Duration;

use proxenos_adapter_api::SourceError;
use proxenos_budget::in_current_budget;
use tokio::task::{Id, JoinSet};
use tokio::time::{Instant, timeout_at};
use tracing::{Instrument, Span};

use super::request::{Reply, SourceRequest};

/// Why a source gave no reply.
#[derive(Debug, thiserror::Error)]
pub enum NoReply {
    #[error("it timed out")]
    TimedOut,
    #[error(transparent)]
    Failed(#[from] SourceError),
}

/// What came of asking one source.
pub struct Outcome {
    pub reply: Result<Reply, NoReply>,
    pub elapsed: Duration,
}

/// Requests under way, each known by a tag `T`.
///
/// Each has a task of its own, so a source that panics or hangs spoils no other. Whatever is still
/// running at the deadline, or when this is dropped, is cancelled.
pub struct FanOut<T> {
    tasks: JoinSet<Outcome>,
    tags: HashMap<Id, T>,
    start: Instant,
    deadline: Instant,
}

impl<T> FanOut<T> {
    pub fn new(deadline: Instant) -> Self {
        Self { tasks: JoinSet::new(), tags: HashMap::new(), start: Instant::now(), deadline }
    }

    pub fn spawn(&mut self, tag: T, request: SourceRequest) {
        let Self { start, deadline, .. } = *self;
        let span = source_span(&Span::current(), &request.source.name);
        let run = in_current_budget(request.run(deadline).instrument(span.clone()));
        let task = async move {
            // The call itself reports an overrun of its budget.
            let reply = run.await.unwrap_or(Err(SourceError::Cancelled));
            if let Err(error) = &reply {
                tracing::info!(parent: &span, %error, "the source failed");
            }
            Outcome { reply: reply.map_err(NoReply::Failed), elapsed: start.elapsed() }
        };
        self.tags.insert(self.tasks.spawn(task).id(), tag);
    }

    /// The outcomes as they arrive. At the deadline there is one for each source that is late.
    pub async fn next(&mut self) -> Option<(T, Outcome)> {
        let joined = timeout_at(self.deadline, self.tasks.join_next_with_id()).await;
        let no_reply = |cause| Outcome { reply: Err(cause), elapsed: self.start.elapsed() };
        let (task, outcome) = match joined {
            Ok(Some(Ok(finished))) => finished,
            Ok(Some(Err(panic))) => {
                let crash = SourceError::Unavailable("its adapter crashed".into());
                (panic.id(), no_reply(crash.into()))
            }
            Ok(None) | Err(_) => {
                // Dropping the tasks cancels them. Their tags remain, and are reported one by one.
                self.tasks = JoinSet::new();
                (*self.tags.keys().next()?, no_reply(NoReply::TimedOut))
            }
        };
        Some((self.tags.remove(&task)?, outcome))
    }
}

pub fn source_span(search: &Span, name: &str) -> Span {
    tracing::info_span!(parent: search, "source", source = name)
}

/// Runs one request, with the same protection as a [`FanOut`] gives.
pub async fn fetch_one(request: SourceRequest, deadline: Instant) -> Result<Reply, NoReply> {
    let mut fan_out = FanOut::new(deadline);
    fan_out.spawn((), request);
    fan_out.next().await.map_or(Err(NoReply::TimedOut), |((), outcome)| outcome.reply)
}
