//! Runs a search in a task, and streams its events: the start, each source's answer, and the page.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use proxenos_budget::in_current_budget;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::search_event::Event;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tonic::Status;
use tracing::Instrument;

use super::budgets::refusal;
use crate::mediator::{Mediator, SearchCall};
use crate::request::SearchRequest;

/// A call's place under `max_searches`.
pub(super) type Permit = Arc<OwnedSemaphorePermit>;

/// Waits for the first event, so that an invalid request fails the call and not the stream.
/// Dropping the stream cancels the search. `permit` is released when the search ends.
pub(super) async fn search_events(
    mediator: Arc<Mediator>,
    request: SearchRequest,
    timeout: Option<Duration>,
    permit: Permit,
) -> Result<impl Stream<Item = Result<proto::SearchEvent, Status>>, Status> {
    // With an unbounded channel a slow reader cannot delay the search. The channel stays small,
    // because each source sends one event.
    let (sender, mut receiver) = mpsc::unbounded_channel();
    let metrics = mediator.metrics().clone();
    let event_sender = sender.clone();
    let search = async move {
        // Sending fails only if the reader has gone, and `closed` then ends the search.
        let mut listener = |event| {
            let _ = event_sender.send(Ok(Event::from(event)));
        };
        let call = SearchCall { timeout, listener: Some(&mut listener), ..SearchCall::default() };
        Ok(Event::Page(mediator.search_with(&request, call).await?.into()))
    };
    let search = in_current_budget(search.in_current_span());
    tokio::spawn(async move {
        tokio::select! {
            result = search => {
                let _ = sender.send(result.unwrap_or_else(|cause| Err(refusal(cause, &metrics))));
            }
            () = sender.closed() => {}
        }
        drop(permit);
    });

    let first = receiver.recv().await.ok_or_else(|| Status::internal("the search broke off"))??;
    let rest = stream::poll_fn(move |context| receiver.poll_recv(context));
    let events = stream::iter([Ok(first)]).chain(rest);
    Ok(events.map(|event| Ok(proto::SearchEvent { event: Some(event?) })))
}
