//! Whether a server is starting, ready or draining. The probes and the health service report it.

use std::sync::Arc;

use tokio::sync::watch;
use tonic::Status;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// The server is loading its sources, and answers only probes.
    Starting,
    Ready,
    /// The server still answers, but reports itself unready so that it is sent no more traffic.
    Draining,
}

/// A shared handle on the server's current [`Phase`].
#[derive(Clone)]
pub struct Lifecycle(Arc<watch::Sender<Phase>>);

impl Lifecycle {
    pub(super) fn new(phase: Phase) -> Self {
        Self(Arc::new(watch::Sender::new(phase)))
    }

    pub fn enter(&self, phase: Phase) {
        self.0.send_replace(phase);
    }

    pub(super) fn phase(&self) -> Phase {
        *self.0.borrow()
    }

    pub(super) fn subscribe(&self) -> watch::Receiver<Phase> {
        self.0.subscribe()
    }

    /// Refuses a call that arrives while the server is starting.
    pub(super) fn check_started(&self) -> Result<(), Status> {
        match self.phase() {
            Phase::Starting => Err(Status::unavailable("the server is still loading its sources")),
            Phase::Ready | Phase::Draining => Ok(()),
        }
    }
}
