//! Runs each request within a budget, from reading its parameters to sending its last byte.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use http_body::{Frame, SizeHint};
use proxenos_budget::{Account, Overrun, Pool, Usage};
use tonic::Status;
use tracing::Instrument;

use super::connections::ConnectionHandle;
use super::http_error::{error_response_for, is_grpc};
use crate::metrics::{Metrics, RefusalCause};

/// An answer is *stalled* if its client has not taken all of it in this time.
const STALLED_AFTER: Duration = Duration::from_secs(1);
/// Stalled answers may hold one part in this many of the calls' memory, once that is half full.
const STALLED_SHARE_DIVISOR: usize = 4;

/// The state of the [`within_budget`] middleware.
pub(super) struct Budgets {
    pool: Arc<Pool>,
    metrics: Arc<Metrics>,
    unsent: Mutex<HashMap<u64, UnsentAnswer>>,
    answers: AtomicU64,
}

struct UnsentAnswer {
    account: Arc<Account>,
    since: Instant,
    /// A stream that is still being made waits for its sources, and not for its client.
    is_complete: Box<dyn Fn() -> bool + Send + Sync>,
    connection: Option<ConnectionHandle>,
}

/// Middleware that runs the handler within a new budget.
pub(super) async fn within_budget(
    State(budgets): State<Arc<Budgets>>,
    request: Request,
    next: Next,
) -> Response {
    budgets.close_stalled_connections();
    let budget = budgets.pool.budget();
    let is_grpc = is_grpc(request.headers());
    let connection = request.extensions().get::<ConnectionHandle>().cloned();
    let response = match budget.clone().run(next.run(request).in_current_span()).await {
        Ok(response) => response,
        Err(overrun) => return error_response_for(refusal(overrun, &budgets.metrics), is_grpc),
    };

    let number = budgets.answers.fetch_add(1, Ordering::Relaxed);
    let answer = UnsentAnswer {
        account: budget.account(),
        since: Instant::now(),
        is_complete: Box::new(budget.watch_end()),
        connection,
    };
    budgets.unsent().insert(number, answer);
    let receipt = Arc::new(Receipt { budgets, number });
    response.map(|body| Body::new(ChargedBody { body, receipt }))
}

/// Logs and counts a call that was stopped, and says what to tell its caller.
pub(super) fn refusal(overrun: Overrun, metrics: &Metrics) -> Status {
    tracing::info!(error = %overrun, "stopped");
    metrics.record_refusal(match overrun {
        Overrun::Memory => RefusalCause::Memory,
        Overrun::Overtime => RefusalCause::Overtime,
        Overrun::CrowdedOut => RefusalCause::Overload,
    });
    Status::resource_exhausted(overrun.to_string())
}

impl Budgets {
    pub fn new(pool: Arc<Pool>, metrics: Arc<Metrics>) -> Self {
        Self { pool, metrics, unsent: Mutex::default(), answers: AtomicU64::new(0) }
    }

    /// Otherwise clients that never read could hold all the memory, and shut others out.
    fn close_stalled_connections(&self) {
        let Usage { room_bytes, held_bytes, .. } = self.pool.usage();
        if held_bytes < room_bytes / 2 {
            return;
        }
        let unsent = self.unsent();
        let stalled: Vec<_> = unsent.values().filter(|answer| answer.is_stalled()).collect();
        let bytes: usize = stalled.iter().map(|answer| answer.account.bytes()).sum();
        if bytes > room_bytes / STALLED_SHARE_DIVISOR {
            let connections = stalled.iter().filter_map(|answer| answer.connection.as_ref());
            connections.for_each(ConnectionHandle::close);
        }
    }

    fn unsent(&self) -> MutexGuard<'_, HashMap<u64, UnsentAnswer>> {
        self.unsent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl UnsentAnswer {
    fn is_stalled(&self) -> bool {
        self.since.elapsed() > STALLED_AFTER && (self.is_complete)()
    }
}

/// An answer's memory is given back when this is dropped.
struct Receipt {
    budgets: Arc<Budgets>,
    number: u64,
}

impl Drop for Receipt {
    fn drop(&mut self) {
        self.budgets.unsent().remove(&self.number);
    }
}

struct ChargedBody {
    body: Body,
    receipt: Arc<Receipt>,
}

/// The connection takes the bytes and drops the body, so the bytes hold the receipt too.
struct ChargedBytes {
    bytes: Bytes,
    _receipt: Arc<Receipt>,
}

impl AsRef<[u8]> for ChargedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl HttpBody for ChargedBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        let charge =
            |bytes| Bytes::from_owner(ChargedBytes { bytes, _receipt: self.receipt.clone() });
        frame.map_ok(|frame| frame.map_data(charge))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
