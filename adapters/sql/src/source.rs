//! The [`Source`] for a database: it runs the statements of each request's plan.

use std::collections::HashSet;
use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, Entry, Hit, Layout, LoadReport, Projection,
    Record, Request, Response, Source, SourceError, Support,
};
use proxenos_adapter_net::Access;

use crate::bind::{Binding, bind};
use crate::compile::Compiler;
use crate::database::{Address, Pool, Row, Session};
use crate::dialect::Dialect;
use crate::fragment::{LookupResults, Sql};
use crate::plan::Plan;
use crate::records::{KEY_BATCH, RecordReader};
use crate::settings::Settings;
use crate::tables::{BoundLayout, TEXT_INDEX_CAVEAT};

/// The most keys in a request to SQLite or PostgreSQL, which take a whole list as one parameter.
const LIST_PARAMETER_KEY_BATCH: usize = 100_000;
/// The page size in the statement that `explain` shows.
const EXPLAINED_LIMIT: usize = 20;

/// A table or view, with the tables that are joined to it.
pub struct SqlSource {
    pool: Arc<Pool>,
    bound: BoundLayout,
    reader: RecordReader,
    layout_index: usize,
    report: LoadReport,
    scan_limit: usize,
}

impl SqlSource {
    /// Connects, and uses the first of `layouts` that fits the tables. `scan_limit` is the most
    /// distinct values that one lookup or facet reads.
    pub async fn open(
        address: &Address,
        access: Access,
        settings: &Settings,
        layouts: &[Layout],
        scan_limit: usize,
    ) -> Result<Self, SourceError> {
        let pool = Arc::new(Pool::new(address, access)?);
        let Binding { bound, layout_index, report } = bind(&pool, settings, layouts).await?;
        let reader = RecordReader::new(&bound);
        let source = Self { pool, bound, reader, layout_index, report, scan_limit };
        // Reading one record makes a table that may not be read fail now, and not in a search.
        source.search(Request::new(Condition::TRUE, 1).with_count(false)).await?;
        Ok(source)
    }

    /// The position of the layout in use, among those given to [`SqlSource::open`].
    pub fn layout(&self) -> usize {
        self.layout_index
    }

    fn plan(&self, request: &Request) -> Result<Plan, SourceError> {
        Plan::new(request, &self.bound, &self.reader, self.scan_limit)
    }

    fn uses_text_index(&self, condition: &Condition) -> bool {
        if self.bound.text_indexes.is_empty() {
            return false;
        }
        let compiler = Compiler::new(&self.bound);
        compiler.where_clause(condition).is_ok() && compiler.uses_text_index()
    }

    /// Makes a hit of each row of the page.
    async fn hits(
        &self,
        rows: &[Row],
        request: &Request,
        plan: &Plan,
        session: &mut Session,
    ) -> Result<Vec<Hit>, SourceError> {
        let records = if plan.reads_fields {
            self.reader.read(rows, &self.bound, session).await?
        } else {
            rows.iter().map(|row| Record::new(&row[0], Entry::default())).collect()
        };
        let mut hits = Vec::with_capacity(records.len());
        for (position, mut record) in records.into_iter().enumerate() {
            if request.projection != Projection::All {
                request.projection.apply(&mut record, &self.bound.tree.layout);
            }
            let cursor = plan.cursor(position, &record.id);
            hits.push(Hit::unscored(record, cursor));
        }
        Ok(hits)
    }
}

#[async_trait]
impl Source for SqlSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let count_all =
            Request::new(Condition::TRUE, 0).with_projection(Projection::Fields(Vec::new()));
        let mut description = Description::new(self.bound.dialect.name(), self.capabilities());
        description.records = Some(self.search(count_all).await?.total);
        description.report = Some(self.report.clone());
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        let key_batch = match self.bound.dialect {
            Dialect::MySql => KEY_BATCH,
            Dialect::Sqlite | Dialect::Postgres => LIST_PARAMETER_KEY_BATCH,
        };
        let capabilities = Capabilities::default()
            .with_sort()
            .with_facets()
            .with_key_batch(key_batch)
            .with_identifiers();
        if self.bound.text_indexes.is_empty() {
            capabilities.with_all_exact()
        } else {
            capabilities
        }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let supports = parts.iter().map(|part| {
            if self.uses_text_index(part) {
                Support::Approximate(TEXT_INDEX_CAVEAT.into())
            } else {
                Support::of_records(part)
            }
        });
        Ok(supports.collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        let plan = self.plan(&Request::new(condition.clone(), EXPLAINED_LIMIT))?;
        Ok(plan.native_query(self.bound.dialect, self.scan_limit))
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let plan = self.plan(&request)?;
        check_size(&plan.page, self.bound.dialect)?;
        let mut session = self.pool.session(request.timeout);

        let mut lookups = LookupResults::new();
        let mut incomplete = None;
        for lookup in &plan.lookups {
            let result = lookup.run(&mut session, &self.bound, self.scan_limit).await?;
            lookups.push(result.sql);
            incomplete = incomplete.or(result.incomplete);
        }

        let page = plan.page.with_lookups(&lookups);
        check_size(&page, self.bound.dialect)?;
        let mut rows = session.fetch(&page).await?;
        let has_more = rows.len() > request.limit;
        if let Some(id) = repeated_id(&rows) {
            incomplete = Some(format!(
                "several rows have the id `{id}`, so paging may lose some; choose another `key`"
            ));
        }

        // A first page that is also the last needs no statement for the total.
        let is_only_page = request.after.is_none() && !has_more;
        let mut total = Count::new(rows.len() as u64, is_only_page);
        if request.count && !is_only_page {
            let cells = session.fetch(&plan.count.with_lookups(&lookups)).await?.concat();
            total = Count::exact(cells.first().and_then(|cell| cell.parse().ok()).unwrap_or(0));
        }
        total.exact &= incomplete.is_none();

        rows.truncate(request.limit);
        let hits = self.hits(&rows, &request, &plan, &mut session).await?;
        let mut facets = Vec::new();
        for facet in &plan.facets {
            facets.push(facet.run(&mut session, &self.bound.tree, &lookups).await?);
        }
        let native_query = plan.native_query(self.bound.dialect, self.scan_limit);
        Ok(Response::new(hits, has_more, total, native_query)
            .with_incomplete(incomplete)
            .with_facets(facets))
    }
}

/// Refuses a statement that the database would, as a fault of the query and not of the source.
fn check_size(statement: &Sql, dialect: Dialect) -> Result<(), SourceError> {
    let needed = statement.parameters().len();
    let limit = dialect.max_parameters();
    if needed > limit {
        return Err(SourceError::Unsupported(format!(
            "a query that needs {needed} parameters, since the database takes {limit}; \
             use fewer words, or name the fields to search"
        )));
    }
    Ok(())
}

/// The first id that two of `rows` have.
fn repeated_id(rows: &[Row]) -> Option<&str> {
    let mut seen = HashSet::new();
    rows.iter().map(|row| row[0].as_str()).find(|id| !seen.insert(*id))
}
