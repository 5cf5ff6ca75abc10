//! Gets one page from one source, checking here whatever the source cannot.

use std::sync::Arc;

use proxenos_adapter_api::{
    Condition, Count, Cursor, Hit, Matcher, Request, Response, Source, SourceError,
};
use tokio::time::Instant;

use super::pushdown::Pushdown;

/// The most records fetched to recheck one query. Past it the source is partial.
const SCAN_LIMIT: usize = 10_000;
const SCAN_PAGE: usize = 500;

pub struct Ask {
    pub name: String,
    pub adapter: Arc<dyn Source>,
    pub condition: Condition,
    pub after: Option<Cursor>,
    pub limit: usize,
}

pub struct Reply {
    pub response: Response,
    /// Why hits may be missing.
    pub caveats: Vec<String>,
}

impl Ask {
    pub async fn run(self, deadline: Instant) -> Result<Reply, SourceError> {
        let Pushdown { sent, recheck, mut caveats } =
            Pushdown::new(&self.condition, &*self.adapter).await?;
        let mut response = match recheck {
            true => self.recheck(&sent, deadline).await?,
            false => self.fetch(&sent, self.after.clone(), self.limit, deadline).await?,
        };
        caveats.extend(response.incomplete.take());
        response.total.exact &= caveats.is_empty();
        Ok(Reply { response, caveats })
    }

    /// Up to `limit` hits. A source may have a smaller page than that, and the merge needs them all.
    async fn fetch(
        &self,
        condition: &Condition,
        after: Option<Cursor>,
        limit: usize,
        deadline: Instant,
    ) -> Result<Response, SourceError> {
        let search = |after, limit| {
            let timeout = Some(deadline.saturating_duration_since(Instant::now()));
            self.adapter.search(Request {
                after,
                timeout,
                ..Request::new(condition.clone(), limit)
            })
        };
        let mut response = search(after, limit).await?;
        while response.more && response.hits.len() < limit {
            let last = response.hits.last().map(|hit| hit.cursor.clone());
            let next = search(last.clone(), limit - response.hits.len()).await?;
            if next.more && next.hits.last().is_none_or(|hit| Some(&hit.cursor) == last.as_ref()) {
                return Err(SourceError::Unavailable(
                    "it promises more hits and gives none".into(),
                ));
            }
            response.more = next.more;
            response.incomplete = response.incomplete.or(next.incomplete);
            response.hits.extend(next.hits);
        }
        response.more |= response.hits.len() > limit;
        response.hits.truncate(limit);
        Ok(response)
    }

    /// Goes through all that `sent` finds, since neither a limit nor a count can be left to the
    /// source. The cursors are then the mediator's own: they count the hits that passed.
    async fn recheck(&self, sent: &Condition, deadline: Instant) -> Result<Response, SourceError> {
        let matcher = Matcher::new(&self.condition)?;
        let skip: usize = self.after.as_ref().map_or(Ok(0), |Cursor(cursor)| {
            cursor.parse().map_err(|_| SourceError::Invalid(format!("{cursor:?} is no cursor")))
        })?;
        let (mut hits, mut passed, mut scanned) = (Vec::new(), 0, 0);
        let (mut after, mut incomplete) = (None, None);
        loop {
            let mut page = self.fetch(sent, after, SCAN_PAGE, deadline).await?;
            scanned += page.hits.len();
            after = page.hits.last().map(|hit| hit.cursor.clone());
            incomplete = incomplete.or(page.incomplete.take());
            for hit in page.hits.drain(..).filter(|hit| matcher.matches(&hit.record)) {
                passed += 1;
                if passed > skip && hits.len() < self.limit {
                    hits.push(Hit { cursor: Cursor(passed.to_string()), ..hit });
                }
            }
            if page.more && scanned < SCAN_LIMIT {
                continue;
            }
            let cut = page.more.then(|| {
                format!("it cannot evaluate the whole query, and only its first {scanned} candidates were checked")
            });
            let (more, total) = (passed > skip.saturating_add(hits.len()), Count::exact(passed));
            return Ok(Response { hits, more, total, incomplete: cut.or(incomplete), ..page });
        }
    }
}
