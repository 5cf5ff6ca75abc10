//! The options of `proxenos search` and `proxenos explain`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proxenos_proto::v1 as proto;

use super::common::{ReportFormat, SourceArgs};

#[derive(Args)]
pub struct QuestionArgs {
    /// CQL, such as dc.title = bridge, or a CRM path, such as E22 - P102 - E35 = bridge
    #[arg(required = true)]
    pub query: Option<String>,
    /// The lowest grade of match to accept
    #[arg(long = "match", value_name = "GRADE", default_value = "related")]
    grade: Grade,
    /// Ask a running server, such as http://127.0.0.1:50051, in place of local sources
    #[arg(long, value_name = "URL", conflicts_with_all = ["demo", "config", "source", "files", "vocabulary", "strict"])]
    pub server: Option<String>,
    /// Trust these certificates for the server's https, in place of the system's
    #[arg(long, value_name = "FILE", requires = "server")]
    pub ca_file: Option<PathBuf>,
    #[command(flatten)]
    pub sources: SourceArgs,
}

impl QuestionArgs {
    /// `--match`, as the `match` field of a protobuf request.
    pub fn lowest_grade(&self) -> i32 {
        match self.grade {
            Grade::Exact => proto::Grade::Exact.into(),
            Grade::Related => proto::Grade::Related.into(),
        }
    }
}

#[derive(Args)]
#[command(mut_arg("query", |query| query.required(false).required_unless_present("text")))]
pub struct SearchArgs {
    /// Words as a visitor would type them; a QUERY beside them must hold too
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Show hits in this schema [default: that of the query's first field]
    #[arg(long = "as", value_name = "SCHEMA")]
    pub schema: Option<String>,
    /// The most hits to print
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub limit: u32,
    /// Print every hit
    #[arg(long, conflicts_with = "limit")]
    pub all: bool,
    /// Order by relevance, or by fields such as title or date; -date descends
    #[arg(long, value_name = "FIELD", allow_hyphen_values = true)]
    pub sort: Option<String>,
    /// Count all hits by a field's values, by a date field's years or by source; repeat for more
    #[arg(long, value_name = "FIELD")]
    pub facet: Vec<String>,
    /// The most values of each facet
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub facet_limit: u32,
    /// Keep the hits that also meet this query, such as a facet's filter; repeat for more
    #[arg(long, value_name = "QUERY")]
    pub filter: Vec<String>,
    /// Show each source's copy of a thing as a hit of its own
    #[arg(long)]
    pub keep_duplicates: bool,
    /// How to print them
    #[arg(long, default_value = "table")]
    pub format: SearchFormat,
    #[command(flatten)]
    pub question: QuestionArgs,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// How to print the explanation
    #[arg(long, default_value = "table")]
    pub format: ReportFormat,
    #[command(flatten)]
    pub question: QuestionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Grade {
    /// Only fields whose CRM path entails the query's
    Exact,
    /// Also, where a source has no such field, the nearest relation
    Related,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SearchFormat {
    /// For people to read
    Table,
    /// The gRPC response
    Json,
    /// One hit a line
    Jsonl,
    /// One hit a row, and one field a column
    Csv,
}
