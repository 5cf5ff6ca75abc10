//! The last stage: puts what the sources said into the asker's schema, and into words. It does no I/O.
//!
//! `search` assembles a response from `hit`, `status` and `facets`. A hit has `fields`, a `reason` and
//! `snippets`. `explain`, `record` and `schema` serve the other calls. `privacy` removes what the
//! public may not see.

mod explain;
mod facets;
mod fields;
mod histogram;
mod hit;
mod privacy;
mod reason;
mod record;
mod schema;
mod search;
mod snippets;
mod status;

pub use explain::explanation;
pub use fields::fields_in_schema;
pub use privacy::Redactor;
pub use record::{RecordPresenter, exporter};
pub use schema::schema_info;
pub use search::SearchPresenter;
pub use status::plan_notes;
