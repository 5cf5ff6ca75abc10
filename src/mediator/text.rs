//! The calls that take typed text.

use std::sync::Arc;
use std::time::Duration;

use proxenos_budget::IsCancelled;
use tokio::time::Instant;

use super::Mediator;
use crate::answer::Suggestion;
use crate::error::Error;
use crate::exec::{PageToken, any_source_matches};
use crate::interpret::{TextPlans, interpret, suggest};
use crate::plan::{SearchPlan, TextPlan, check_suggest};
use crate::request::SuggestRequest;

/// Asking the live sources whether to relax may take one part in this many of the time that is
/// left.
const PROBE_DIVISOR: u32 = 3;

impl Mediator {
    /// Understands the text of `plan`'s request.
    ///
    /// A live source need not put its best hits first. So if one has a record with all the words,
    /// no word is given up, or that record could be lost among the others.
    pub(super) async fn plan_text(
        &self,
        plan: &SearchPlan,
        deadline: Instant,
    ) -> Result<TextPlan, Error> {
        let (request, query) = (plan.request.clone(), plan.query.clone());
        let work = move |is_cancelled: IsCancelled| interpret(&request.text, &query, is_cancelled);
        let plans = self.workers.run(deadline, work).await.ok_or(Error::Internal)?;
        let TextPlans { strict, relaxed } = plans?;
        let Some(relaxed) = relaxed else { return Ok(strict) };

        let token = &plan.request.page_token;
        let stays_strict = match &strict.live {
            // A later page goes on as the first one began.
            _ if !token.is_empty() => PageToken::decode(token, &plan.identity_if(false)).is_some(),
            None => false,
            Some(live) => {
                let now = Instant::now();
                let deadline = now + deadline.saturating_duration_since(now) / PROBE_DIVISOR;
                any_source_matches(&self.join_runner(deadline).join(live).await, deadline).await
            }
        };
        Ok(if stays_strict { strict } else { relaxed })
    }

    pub(crate) async fn suggest(
        &self,
        request: SuggestRequest,
        timeout: Option<Duration>,
    ) -> Result<Vec<Suggestion>, Error> {
        check_suggest(&request)?;
        let deadline = Instant::now() + self.time_allowed(None, timeout);
        let catalog: Arc<_> = self.catalog().snapshot();
        let work = move |is_cancelled: IsCancelled| suggest(&request, &catalog, is_cancelled);
        self.workers.run(deadline, work).await.ok_or(Error::Internal)?
    }
}
