//! Checks pages, cursors and totals. Every adapter must pass these.

use std::time::Duration;

use futures_util::future::join_all;
use proxenos_adapter_api::{Cursor, SourceError};

use super::outcome::{CheckResult, Outcome, fail};
use super::sample::Sample;

/// How many records are fetched again in small pages.
const PAGED_RECORDS: usize = 12;

/// The source has records with content, and as many as it says.
pub(super) fn check_listing(sample: &Sample) -> CheckResult {
    let listing = &sample.listing;
    let listed = listing.hits.len();
    if listed == 0 {
        fail!("it has no records, so nothing can be tested");
    }
    if listing.records().all(|record| record.content.is_empty()) {
        fail!("no record has a field of {}", sample.layout().name);
    }
    if !listing.is_complete {
        return Ok(Outcome::Passed(format!("its first {listed} records")));
    }
    if let Some(stated) = sample.description.records
        && stated.exact
        && stated.value != listed as u64
    {
        fail!("it lists {listed} records, and says that it has {}", stated.value);
    }
    Ok(Outcome::Passed(format!("{listed} records")))
}

/// Small pages give the same records in the same order as large ones.
pub(super) async fn check_pages(sample: &Sample<'_>) -> CheckResult {
    let all_ids = sample.listing.ids();
    let expected = &all_ids[..PAGED_RECORDS.min(all_ids.len())];
    for limit in [1, 2, 7] {
        let paged = sample.list(sample.request_all().with_limit(limit), PAGED_RECORDS).await?;
        let ids = paged.ids();
        if !all_ids.starts_with(&ids) || ids.len() < expected.len() {
            fail!("pages of {limit} give {ids:?}, and one page {expected:?}");
        }
    }
    // The mediator's merge may use only the start of a page, so every hit's cursor must work.
    for position in [0, all_ids.len() / 2, all_ids.len() - 1] {
        let expected = all_ids.get(position + 1).copied();
        if expected.is_none() && !sample.listing.is_complete {
            continue;
        }
        let after = Some(sample.listing.hits[position].cursor.clone());
        let page = sample.search(&sample.request_all().with_after(after).with_limit(1)).await?;
        let next = page.hits.first().map(|hit| hit.record.id.as_str());
        if next != expected {
            fail!("after `{}` comes {next:?}, and in the list {expected:?}", all_ids[position]);
        }
    }
    Ok(Outcome::Passed("pages of 1, 2 and 7, and cursors from within a page".into()))
}

/// An exact total is the number of records, and is the same on every page.
pub(super) async fn check_totals(sample: &Sample<'_>) -> CheckResult {
    let empty_page = sample.search(&sample.request_all().with_limit(0)).await?;
    let Some(total) = sample.listing.total else {
        return Ok(Outcome::Skipped("it gives no exact total"));
    };
    let listed = sample.listing.hits.len() as u64;
    let after = Some(sample.listing.hits[0].cursor.clone());
    if total < listed || (total > listed && sample.listing.is_complete) {
        fail!("its total is {total}, and it lists {listed}");
    }
    let later_page = sample.search(&sample.request_all().with_after(after).with_limit(1)).await?;
    for other in [empty_page.total, later_page.total] {
        if other.exact && other.value != total {
            fail!("its total is {total} on one page, and {} on another", other.value);
        }
    }
    Ok(Outcome::Passed(format!("{total} on every page")))
}

/// A cursor that the adapter did not make is not silently ignored.
pub(super) async fn check_foreign_cursor(sample: &Sample<'_>) -> CheckResult {
    let after = Some(Cursor("no such' cursor".into()));
    let page = match sample.adapter().search(sample.request_all().with_after(after)).await {
        Ok(page) => page,
        Err(SourceError::Invalid(_)) => {
            return Ok(Outcome::Passed("as an invalid argument".into()));
        }
        Err(other) => fail!("the error is not INVALID_ARGUMENT: {other}"),
    };
    let listed = &sample.listing.hits;
    if page.hits.len() >= listed.len().min(2) && page.hits[0].record.id == listed[0].record.id {
        fail!("it starts again from the first record");
    }
    // An adapter may take any text for a position in its order, as one that pages by id does.
    Ok(Outcome::Skipped("any text is a cursor to it"))
}

/// Concurrent requests, and one that was cancelled, do not disturb each other.
pub(super) async fn check_concurrency(sample: &Sample<'_>) -> CheckResult {
    let request = sample.request_all();
    let _cancelled =
        tokio::time::timeout(Duration::from_micros(200), sample.search(&request)).await;

    let searches = (0..6).map(|_| sample.list(request.clone().with_limit(5), 5));
    for listing in join_all(searches).await {
        if !sample.listing.ids().starts_with(&listing?.ids()) {
            fail!("requests at once get different answers");
        }
    }
    Ok(Outcome::Passed("6 requests, after one that was given up".into()))
}
