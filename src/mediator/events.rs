//! Sends the events of a streamed search, as the public may see them.

use std::collections::VecDeque;

use async_trait::async_trait;
use proxenos_adapter_api::Hit;

use crate::answer::SearchEvent;
use crate::exec::{Observer, Outcome, SearchId};
use crate::present::{Redactor, SearchPresenter};

pub(super) struct EventSender<'a> {
    pub presenter: &'a SearchPresenter<'a>,
    pub redactor: &'a Redactor,
    pub listener: &'a mut (dyn FnMut(SearchEvent) + Send),
}

impl EventSender<'_> {
    pub fn send_opening(&mut self) {
        for event in self.presenter.opening_events() {
            self.send(event);
        }
    }

    fn send(&mut self, mut event: SearchEvent) {
        self.redactor.event(&mut event);
        (self.listener)(event);
    }
}

#[async_trait]
impl Observer for EventSender<'_> {
    async fn answered(&mut self, id: SearchId, outcome: &Outcome, hits: &VecDeque<Hit>) {
        let event = self.presenter.answer_event(id, outcome, hits).await;
        self.send(event);
    }
}
