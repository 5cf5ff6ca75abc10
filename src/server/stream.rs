//! A search as a stream of events.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use proxenos_proto::v1::search_event::Event;
use proxenos_proto::v1::{self as proto};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tonic::Status;
use tracing::Instrument;

use crate::mediator::{Mediator, SearchCall};
use crate::request::SearchRequest;

/// A request that is refused fails here, before any event. Dropping the stream cancels the search.
pub(super) async fn events(
    (mediator, place): (Arc<Mediator>, OwnedSemaphorePermit),
    request: SearchRequest,
    patience: Option<Duration>,
) -> Result<impl Stream<Item = Result<proto::SearchEvent, Status>>, Status> {
    // There is one event for each source, so the queue is bounded, and a slow reader delays nothing.
    let (sender, mut receiver) = mpsc::unbounded_channel();
    let search = async move {
        let mut listener = |event| drop(sender.send(Ok(Event::from(event))));
        let call = SearchCall {
            timeout: patience,
            listener: Some(&mut listener),
            ..SearchCall::default()
        };
        tokio::select! {
            page = mediator.search_with(&request, call) => {
                drop(sender.send(page.map(|page| Event::Page(page.into())).map_err(Status::from)));
            }
            () = sender.closed() => {}
        }
        drop(place);
    };
    tokio::spawn(search.in_current_span());
    let first = receiver.recv().await.ok_or_else(|| Status::internal("the search broke off"))??;
    let rest = stream::poll_fn(move |context| receiver.poll_recv(context));
    let all = stream::iter([Ok(first)]).chain(rest);
    Ok(all.map(|event| Ok(proto::SearchEvent { event: Some(event?) })))
}
