//! `proxenos search`: fetches pages until the limit is met, and prints them.

use std::io::{BufWriter, Write};

use proxenos_proto::v1::{self as proto, SourceState};

use super::args::{SearchArgs, SearchFormat};
use super::backend::Backend;
use super::failure::Failure;
use super::output::style::warn;
use super::output::{self, Printer};
use crate::plan::MAX_LIMIT;
use crate::server::is_complete;

pub async fn run(args: &SearchArgs) -> Result<(), Failure> {
    check_options(args)?;
    let first_request = page_request(args, String::new(), 0);
    let mut backend = Backend::open(&args.question, &first_request).await?;
    // The first page, without its hits, grows into the summary of the whole search.
    let mut summary = backend.search(first_request).await?;
    let mut hits = std::mem::take(&mut summary.hits);

    let mut printer = printer(args.format, &summary.schema, &mut backend).await?;
    let mut out = BufWriter::new(anstream::stdout());
    let mut printed = 0;
    loop {
        printed += hits.len() as u64;
        printer.write_hits(&mut out, &hits)?;
        if summary.next_page_token.is_empty() || hits_wanted(args, printed) == 0 {
            break;
        }
        let request = page_request(args, summary.next_page_token.clone(), printed);
        let page = backend.search(request).await?;
        update_summary(&mut summary, &page);
        hits = page.hits;
    }
    printer.finish(&mut out, &summary)?;
    out.flush()?;

    // A table already ends with every source's status.
    if args.format != SearchFormat::Table {
        warn_of_incomplete(&summary.sources, args.question.server.is_none());
    }
    if summary.sources.iter().all(has_failed) {
        return Err(Failure::NoSourceAnswered);
    }
    Ok(())
}

fn check_options(args: &SearchArgs) -> Result<(), Failure> {
    if args.question.sources.is_empty() && args.question.server.is_none() {
        let message = "there is nothing to search: give --source, --config, --server or --demo";
        return Err(Failure::Usage(message.into()));
    }
    if !args.facet.is_empty() && matches!(args.format, SearchFormat::Jsonl | SearchFormat::Csv) {
        return Err(Failure::Usage("facets are printed with --format table or json".into()));
    }
    Ok(())
}

/// How many more hits to print, after `printed`.
fn hits_wanted(args: &SearchArgs, printed: u64) -> u64 {
    if args.all { u64::MAX } else { u64::from(args.limit).saturating_sub(printed) }
}

/// `page_token` is empty for the first page, which alone asks for the facets.
fn page_request(args: &SearchArgs, page_token: String, printed: u64) -> proto::SearchRequest {
    proto::SearchRequest {
        query: args.question.query.clone().unwrap_or_default(),
        text: args.text.clone().unwrap_or_default(),
        schema: args.schema.clone().unwrap_or_default(),
        r#match: args.question.lowest_grade(),
        limit: Some(hits_wanted(args, printed).min(MAX_LIMIT.into()) as u32),
        sort: args.sort.clone().unwrap_or_default(),
        facets: if page_token.is_empty() { args.facet.clone() } else { Vec::new() },
        facet_limit: args.facet_limit,
        filters: args.filter.clone(),
        keep_duplicates: args.keep_duplicates,
        brief: matches!(args.format, SearchFormat::Table | SearchFormat::Csv),
        page_token,
        ..Default::default()
    }
}

async fn printer(
    format: SearchFormat,
    schema: &str,
    backend: &mut Backend,
) -> Result<Box<dyn Printer>, Failure> {
    Ok(match format {
        SearchFormat::Json => Box::new(output::Json::default()),
        SearchFormat::Jsonl => Box::new(output::JsonLines),
        SearchFormat::Csv => Box::new(output::Csv::new(&backend.schema(schema).await?)),
        SearchFormat::Table => Box::new(output::Table::new(&backend.schema(schema).await?)),
    })
}

/// Merges a later page into `summary`. A source that falls short on that page becomes partial.
fn update_summary(summary: &mut proto::SearchResponse, page: &proto::SearchResponse) {
    summary.next_page_token.clone_from(&page.next_page_token);
    summary.partial |= page.partial;
    summary.total_is_exact &= page.total_is_exact;
    for later in page.sources.iter().filter(|later| !is_complete(later)) {
        let earlier = summary.sources.iter_mut().find(|earlier| earlier.name == later.name);
        let Some(earlier) = earlier else { continue };
        let is_worse = is_complete(earlier) || (has_failed(later) && !has_failed(earlier));
        if is_worse {
            earlier.set_state(SourceState::Partial);
            earlier.reason = format!("on a later page: {}", later.reason);
        }
    }
}

fn warn_of_incomplete(sources: &[proto::SourceStatus], is_local: bool) {
    for source in sources.iter().filter(|source| !is_complete(source)) {
        // A local source with no schema could not be opened, and loading has warned of that.
        let was_reported = is_local && source.schema.is_empty();
        if !was_reported {
            let state = output::state_name(source.state());
            warn(format_args!("{}: {state}: {}", source.name, source.reason));
        }
    }
}

fn has_failed(source: &proto::SourceStatus) -> bool {
    matches!(source.state(), SourceState::Failed | SourceState::TimedOut)
}
