//! Where a server is in its life, which decides whether it is ready.

use std::sync::Arc;

use tokio::sync::watch;
use tonic::Status;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// Its sources are being loaded, and it answers only probes.
    Starting,
    Ready,
    /// It still answers, and asks to be sent no more.
    Draining,
}

#[derive(Clone)]
pub struct Lifecycle(Arc<watch::Sender<Phase>>);

impl Lifecycle {
    pub fn new(phase: Phase) -> Self {
        Self(Arc::new(watch::Sender::new(phase)))
    }

    pub fn enter(&self, phase: Phase) {
        self.0.send_replace(phase);
    }

    pub(super) fn phase(&self) -> Phase {
        *self.0.borrow()
    }

    pub(super) fn changes(&self) -> watch::Receiver<Phase> {
        self.0.subscribe()
    }

    pub(super) fn has_started(&self) -> Result<(), Status> {
        match self.phase() {
            Phase::Starting => Err(Status::unavailable("the server is still loading its sources")),
            _ => Ok(()),
        }
    }
}
