//! `proxenos search`: fetches pages until the limit is met, and prints them.

use std::io::{BufWriter, Write};

use proxenos_proto::v1::{
    SourceState, {self as proto},
};

use super::args::{Format, SearchArgs};
use super::backend::Backend;
use super::failure::Failure;
use super::output::style::warn;
use super::output::{
    Printer, {self},
};
use crate::plan::MAX_LIMIT;
use crate::server::is_complete;

pub async fn search(args: &SearchArgs) -> Result<(), Failure> {
    if args.question.sources.is_empty() && args.question.server.is_none() {
        let message = "there is nothing to search: give --source, --config, --server or --demo";
        return Err(Failure::Usage(message.into()));
    }
    if !args.facet.is_empty() && matches!(args.format, Format::Jsonl | Format::Csv) {
        return Err(Failure::Usage("facets are printed with --format table or json".into()));
    }
    let request = |page_token: String, printed: u64| {
        let wanted =
            if args.all { u64::MAX } else { u64::from(args.limit).saturating_sub(printed) };
        proto::SearchRequest {
            query: args.question.query.clone(),
            schema: args.schema.clone().unwrap_or_default(),
            r#match: args.question.lowest(),
            limit: Some(wanted.min(MAX_LIMIT.into()) as u32),
            sort: args.sort.clone().unwrap_or_default(),
            facets: if page_token.is_empty() { args.facet.clone() } else { Vec::new() },
            facet_limit: args.facet_limit,
            filters: args.filter.clone(),
            keep_duplicates: args.keep_duplicates,
            brief: matches!(args.format, Format::Table | Format::Csv),
            page_token,
            ..Default::default()
        }
    };
    let first = request(String::new(), 0);
    let mut backend = Backend::new(&args.question, &first).await?;
    let mut answer = backend.search(first).await?;
    let mut printer: Box<dyn Printer> = match args.format {
        Format::Json => Box::new(output::Json::default()),
        Format::Jsonl => Box::new(output::JsonLines),
        Format::Csv => Box::new(output::Csv::new(&backend.schema(&answer.schema).await?)),
        Format::Table => Box::new(output::Table::new(&backend.schema(&answer.schema).await?)),
    };
    let mut out = BufWriter::new(anstream::stdout());
    let (mut hits, mut printed) = (std::mem::take(&mut answer.hits), 0);
    loop {
        printed += hits.len() as u64;
        printer.hits(&mut out, hits)?;
        if answer.next_page_token.is_empty() || !args.all && printed >= args.limit.into() {
            break;
        }
        let page = backend.search(request(answer.next_page_token.clone(), printed)).await?;
        hits = absorb(&mut answer, page);
    }
    let reached = answer.sources.iter().any(|source| !is_lost(source));
    let incomplete: Vec<_> =
        answer.sources.iter().filter(|source| !is_complete(source)).cloned().collect();
    printer.finish(&mut out, answer)?;
    out.flush()?;
    // The table shows them, and a local source that could not be opened has had its warning.
    let untold =
        |source: &&proto::SourceStatus| args.question.server.is_some() || !source.schema.is_empty();
    for source in incomplete.iter().filter(untold).filter(|_| args.format != Format::Table) {
        warn(format_args!("{}: {}: {}", source.name, output::state(source), source.reason));
    }
    if reached { Ok(()) } else { Err(Failure::NoSourceAnswered) }
}

fn is_lost(source: &proto::SourceStatus) -> bool {
    matches!(source.state(), SourceState::Failed | SourceState::TimedOut)
}

/// Adds a later page to the account of the whole search, and returns its hits. A source that
/// fails on any page has not answered in full.
fn absorb(answer: &mut proto::SearchResponse, page: proto::SearchResponse) -> Vec<proto::Hit> {
    answer.next_page_token = page.next_page_token;
    answer.partial |= page.partial;
    answer.total_is_exact &= page.total_is_exact;
    for later in page.sources.into_iter().filter(|later| !is_complete(later)) {
        let earlier = answer.sources.iter_mut().find(|earlier| earlier.name == later.name);
        if let Some(earlier) =
            earlier.filter(|earlier| is_complete(earlier) || is_lost(&later) && !is_lost(earlier))
        {
            earlier.set_state(SourceState::Partial);
            earlier.reason = format!("on a later page: {}", later.reason);
        }
    }
    page.hits
}
