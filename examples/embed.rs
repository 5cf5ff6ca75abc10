//! Embeds a mediator: builds one from the demo and an adapter in this process, searches, and
//! explains the query.
//!
//!     cargo run --example embed

use std::error::Error;
use std::io::{self, Write};

use proxenos::adapter::{
    Capabilities, Condition, Count, Description, Entry, Field, Hit, Layout, Matcher, Record,
    Request, Response, Source, SourceError, Support, async_trait,
};
use proxenos::{ExplainRequest, Mediator, SearchRequest, SourceDefinition};

/// Says what the shelf's fields mean in the CIDOC CRM.
const SHELF_RULES: &str = "
schema shelf
record E22
field label: P102 - E35
field made: P108i - E12 - P4 - E52
  date
";

/// The id, label and date of each thing on the shelf.
const SHELF: [[&str; 3]; 3] = [
    ["s1", "Model of the harbour crane", "c. 1890"],
    ["s2", "Harbour master's whistle", "1951"],
    ["s3", "Net needle", "1870s"],
];

/// An adapter over records in memory.
struct Shelf {
    records: Vec<Record>,
}

impl Shelf {
    fn new(layout: &Layout) -> Self {
        let mut records = Vec::new();
        for [id, label, made] in SHELF {
            let mut fields = Vec::new();
            for field in &layout.fields {
                let text = match &*field.name {
                    "label" => label,
                    "made" => made,
                    _ => continue,
                };
                // The layout knows how to read each field, so "c. 1890" becomes a date.
                let mut values = Vec::new();
                field.read(text, None, &mut values);
                fields.push(Field::new(field.name.clone(), values));
            }
            records.push(Record::new(id, Entry::new(fields)));
        }
        Self { records }
    }
}

#[async_trait]
impl Source for Shelf {
    async fn describe(&self) -> Result<Description, SourceError> {
        Ok(Description::new("shelf", self.capabilities()))
    }

    /// It neither sorts nor counts facets, and leaves that to the mediator.
    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }

    /// A [`Matcher`] evaluates every condition on fields exactly.
    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        Ok(parts.iter().map(|part| Support::of_records(part)).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(condition.to_string())
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let matcher = Matcher::new(&request.condition)?;
        let found: Vec<_> = self.records.iter().filter(|record| matcher.matches(record)).collect();
        let start = request.offset()?;
        let mut hits = Vec::new();
        for (index, &record) in found.iter().enumerate().skip(start).take(request.limit) {
            // A hit's cursor is the offset of the hit after it.
            hits.push(Hit::unscored(record.clone(), index + 1));
        }
        let more = start + hits.len() < found.len();
        Ok(Response::new(hits, more, Count::exact(found.len()), request.condition.to_string()))
    }
}

pub(crate) async fn run(out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let shelf = SourceDefinition::in_process("shelf", Shelf::new).rules(SHELF_RULES);
    let mediator = Mediator::builder().demo().source(shelf).build().await?;
    let query = "dc.title = harbour and dc.date within \"1830 1900\"";

    let answer = mediator.search(&SearchRequest::new(query)).await?;
    writeln!(out, "{} hits", answer.total)?;
    for hit in &answer.hits {
        writeln!(out, "{}: {}", hit.source, hit.title)?;
    }
    // A source that fails or is late does not fail the search, so look at the statuses.
    for source in answer.sources.iter().filter(|source| !source.state.is_complete()) {
        writeln!(out, "{} is incomplete: {}", source.name, source.reason)?;
    }

    let explanation = mediator.explain(&ExplainRequest::new(query)).await?;
    for source in explanation.sources.iter().filter(|source| source.name == "shelf") {
        writeln!(out, "the shelf is asked: {}", source.native_query)?;
    }
    Ok(())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    run(&mut io::stdout()).await
}
