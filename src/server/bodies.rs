//! Reads a request's body before its handler runs, within limits on size, time and total memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::StreamExt;
use tokio::time::timeout;
use tonic::Status;

use super::http_error::{error_response, is_grpc};
use crate::config::ConnectionLimits;

const MAX_HTTP_BYTES: usize = 2 << 20;
/// A gRPC message may have 4 MB, and gRPC-Web may send it as base64.
const MAX_GRPC_BYTES: usize = 6 << 20;
/// Nearly every real request is smaller. A third of the memory is kept for such bodies.
const SMALL_BODY_BYTES: usize = 16 << 10;

/// The memory that all bodies share.
pub(super) struct BodyBuffer {
    used: AtomicUsize,
    capacity: usize,
    time_limit: Duration,
}

/// One body's share of the buffer, which is given back when this is dropped.
struct Reservation<'b> {
    buffer: &'b BodyBuffer,
    bytes: usize,
}

/// Middleware that passes a request on once its whole body has arrived.
pub(super) async fn read_body(
    State(buffer): State<Arc<BodyBuffer>>,
    request: Request,
    next: Next,
) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let max_bytes = if is_grpc(&head.headers) { MAX_GRPC_BYTES } else { MAX_HTTP_BYTES };
    let mut reservation = Reservation { buffer: &buffer, bytes: 0 };
    let status = match timeout(buffer.time_limit, reservation.read(body, max_bytes)).await {
        Ok(Ok(bytes)) => return next.run(Request::from_parts(head, bytes.into())).await,
        Ok(Err(status)) => status,
        Err(_) => {
            let seconds = buffer.time_limit.as_secs();
            Status::deadline_exceeded(format!("the request's body did not arrive in {seconds} s"))
        }
    };
    error_response(status, &head.headers)
}

impl BodyBuffer {
    pub fn new(limits: &ConnectionLimits) -> Self {
        Self {
            used: AtomicUsize::new(0),
            capacity: (limits.buffer_mb.get() as usize).saturating_mul(1 << 20),
            time_limit: Duration::from_secs(limits.body_seconds.get().into()),
        }
    }
}

impl Reservation<'_> {
    async fn read(&mut self, body: Body, max_bytes: usize) -> Result<Vec<u8>, Status> {
        let mut bytes = Vec::new();
        let mut chunks = body.into_data_stream();
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| {
                Status::invalid_argument(format!("the request's body broke off: {cause}"))
            })?;
            if bytes.len() + chunk.len() > max_bytes {
                let megabytes = max_bytes >> 20;
                return Err(Status::out_of_range(format!("a body has at most {megabytes} MB")));
            }
            self.grow(chunk.len())?;
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    }

    fn grow(&mut self, bytes: usize) -> Result<(), Status> {
        self.bytes += bytes;
        let used = self.buffer.used.fetch_add(bytes, Ordering::Relaxed) + bytes;
        let capacity = self.buffer.capacity;
        let allowed = if self.bytes > SMALL_BODY_BYTES { capacity / 3 * 2 } else { capacity };
        if used > allowed {
            return Err(Status::resource_exhausted(
                "the server is receiving too many large requests; try again soon",
            ));
        }
        Ok(())
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.buffer.used.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_bodies_share_a_limit_and_leave_room_for_small_ones() {
        let buffer = BodyBuffer { used: 0.into(), capacity: 3 << 20, time_limit: Duration::ZERO };
        let reserve = |bytes| {
            let mut reservation = Reservation { buffer: &buffer, bytes: 0 };
            reservation.grow(bytes).map(|()| reservation)
        };
        let large = reserve(2 << 20).unwrap();
        assert!(reserve(SMALL_BODY_BYTES + 1).is_err());
        let small: Vec<_> = (0..100).map_while(|_| reserve(SMALL_BODY_BYTES).ok()).collect();
        assert_eq!(small.len(), (1 << 20) / SMALL_BODY_BYTES);

        drop((large, small));
        assert_eq!(buffer.used.load(Ordering::Relaxed), 0);
    }
}
