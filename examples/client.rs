//! Searches a running server over gRPC, page by page. It needs only `proxenos-proto` and `tokio`.
//!
//!     proxenos serve --demo
//!     cargo run --example client -- http://127.0.0.1:50051 'dc.title = harbour'

use std::env;
use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::v1::{SearchRequest, SourceState};

/// Small, so that the demo has several pages.
const PAGE_SIZE: u32 = 3;

pub(crate) async fn run(
    url: &str,
    query: &str,
    out: &mut impl Write,
) -> Result<(), Box<dyn Error>> {
    let mut client = MediatorClient::connect(url.to_owned()).await?;
    let mut request =
        SearchRequest { query: query.into(), limit: Some(PAGE_SIZE), ..Default::default() };
    loop {
        let reply = client.search(request.clone()).await;
        let page = reply.map_err(|status| status.message().to_owned())?.into_inner();
        for hit in &page.hits {
            writeln!(out, "{}: {}", hit.source, hit.title)?;
        }
        // A source that fails or is late does not fail the call, so look at the statuses.
        for source in &page.sources {
            if !matches!(source.state(), SourceState::Answered | SourceState::Skipped) {
                writeln!(out, "{} is incomplete: {}", source.name, source.reason)?;
            }
        }
        if page.next_page_token.is_empty() {
            writeln!(out, "{} hits", page.total)?;
            return Ok(());
        }
        request.page_token = page.next_page_token;
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let [url, query] = &args[..] else {
        eprintln!("usage: client URL QUERY");
        return ExitCode::from(2);
    };
    if let Err(error) = run(url, query, &mut io::stdout()).await {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
