//! Runs a search in a task, and streams its events: the start, each source's answer, and the page.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::search_event::Event;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tonic::Status;
use tracing::Instrument;

use crate::mediator::{Mediator, SearchCall};
use crate::request::SearchRequest;

/// Waits for the first event, so that an invalid request fails the call and not the stream.
/// Dropping the stream cancels the search. `permit` is released when the search ends.
pub(super) async fn search_events(
    mediator: Arc<Mediator>,
    request: SearchRequest,
    timeout: Option<Duration>,
    permit: OwnedSemaphorePermit,
) -> Result<impl Stream<Item = Result<proto::SearchEvent, Status>>, Status> {
    // With an unbounded channel a slow reader cannot delay the search. The channel stays small,
    // because each source sends one event.
    let (sender, mut receiver) = mpsc::unbounded_channel();
    let search = async move {
        // Sending fails only if the reader has gone, and `closed` then ends the search.
        let mut listener = |event| {
            let _ = sender.send(Ok(Event::from(event)));
        };
        let call = SearchCall { timeout, listener: Some(&mut listener), ..SearchCall::default() };
        tokio::select! {
            result = mediator.search_with(&request, call) => {
                let last = result.map(|page| Event::Page(page.into())).map_err(Status::from);
                let _ = sender.send(last);
            }
            () = sender.closed() => {}
        }
        drop(permit);
    };
    tokio::spawn(search.in_current_span());

    let first = receiver.recv().await.ok_or_else(|| Status::internal("the search broke off"))??;
    let rest = stream::poll_fn(move |context| receiver.poll_recv(context));
    let events = stream::iter([Ok(first)]).chain(rest);
    Ok(events.map(|event| Ok(proto::SearchEvent { event: Some(event?) })))
}
