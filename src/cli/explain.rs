//! `proxenos explain`: prints how a query is rewritten for each source.

use std::io::Write;

use proxenos_proto::v1 as proto;

use super::args::{ExplainArgs, ReportFormat};
use super::backend::Backend;
use super::failure::Failure;
use super::output;

pub async fn run(args: &ExplainArgs) -> Result<(), Failure> {
    let question = &args.question;
    let query = question.query.clone().unwrap_or_default();
    let search = proto::SearchRequest { query, ..Default::default() };
    let mut backend = Backend::open(question, &search).await?;
    let request = proto::ExplainRequest { query: search.query, r#match: question.lowest_grade() };
    let explanation = backend.explain(request).await?;

    let mut out = anstream::stdout().lock();
    match args.format {
        ReportFormat::Table => output::write_explanation(&mut out, &explanation)?,
        ReportFormat::Json => output::write_json(&mut out, &explanation)?,
    }
    Ok(out.flush()?)
}
