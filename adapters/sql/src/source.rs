//! The source itself: opens a database, and runs each request's statements.

use std::collections::HashSet;
use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, Hit, Layout, LoadReport, Projection, Record,
    Request, Response, Source, SourceError, Support,
};
use proxenos_adapter_net::Access;

use crate::arrange::FacetCounter;
use crate::catalogue::Kind;
use crate::database::{Address, Database};
use crate::dialect::Dialect;
use crate::filter::{Compiler, Model};
use crate::lookup::Lookup;
use crate::open::{Opened, open};
use crate::reach::RECORD;
use crate::records::{KEY_BATCH, Reader};
use crate::settings::Settings;
use crate::shape::ROOT;
use crate::statement::{Parameter, Sql, sql};
use crate::text_index::CAVEAT;

/// How much of its statements a status shows.
const SHOWN_BYTES: usize = 20_000;

/// A table or view, with the tables that are joined to it.
pub struct SqlSource {
    database: Arc<Database>,
    model: Model,
    reader: Reader,
    layout: usize,
    report: LoadReport,
    /// The most distinct values that one lookup or facet reads.
    scan_limit: usize,
}

/// The statements of one request.
struct Plan {
    lookups: Vec<Lookup>,
    page: Sql,
    count: Sql,
    tallies: Vec<FacetCounter>,
    /// For a sorted request, how many hits come before the page.
    offset: Option<usize>,
}

impl SqlSource {
    /// Of several `layouts`, the first that fits the tables is used.
    pub async fn open(
        address: &Address,
        access: Access,
        settings: &Settings,
        layouts: &[Layout],
        scan_limit: usize,
    ) -> Result<Self, SourceError> {
        let database = Arc::new(Database::new(address, access)?);
        let Opened { model, layout, report } = open(&database, settings, layouts).await?;
        let source =
            Self { reader: Reader::new(&model), database, model, layout, report, scan_limit };
        // Shows now that every table may be read.
        source.search(Request { count: false, ..Request::new(Condition::TRUE, 1) }).await?;
        Ok(source)
    }

    /// The position, among those offered, of the layout in use.
    pub fn layout(&self) -> usize {
        self.layout
    }

    fn plan(&self, request: &Request) -> Result<Plan, SourceError> {
        let (compiler, Model { dialect, key, shape, .. }) =
            (Compiler::new(&self.model), &self.model);
        let filter = compiler.records(&request.condition)?;
        let id = match key.kind {
            Kind::Integer => key.of(RECORD),
            // Only a key is sure to have no two values that its collation takes for one.
            Kind::Text if key.in_primary_key || *dialect == Dialect::Postgres => key.of(RECORD),
            _ => dialect.text(&key.of(RECORD)),
        };
        let offset = (!request.sort.is_empty()).then(|| request.offset()).transpose()?;
        // With no order the cursor is an id, so that rows that come and go shift no page.
        let after = match request.after.as_ref().filter(|_| offset.is_none()) {
            None => Sql::truth(true),
            Some(cursor) => {
                let last = cursor.0.strip_prefix('>').ok_or_else(|| cursor.unknown())?;
                let number = last.parse().ok().filter(|_| key.kind == Kind::Integer);
                sql![
                    &*id,
                    " > ",
                    number.map_or_else(|| Parameter::Text(last.into()), Parameter::Integer)
                ]
            }
        };
        let mut order = Vec::new();
        for key in &request.sort {
            order.extend(compiler.order(key)?);
        }
        // PostgreSQL would walk the key's index and cut each row into words, hoping to fill the page
        // soon. It has to use the text index for an order that no index has.
        let is_steered = *dialect == Dialect::Postgres && compiler.used_text_index.get();
        order.push(if is_steered { format!("coalesce({id}, {id})") } else { id }.into());
        let number = |n: usize| Parameter::Integer(n.try_into().unwrap_or(i64::MAX));
        let page = sql![
            self.reader.select(ROOT, self.reads_fields(request), &self.model),
            Sql::and([filter.clone(), after]),
            " ORDER BY ",
            Sql::join(order, ", "),
            " LIMIT ",
            number(request.limit.saturating_add(1)),
            offset.map(|offset| sql![" OFFSET ", number(offset)]).unwrap_or_default(),
        ];
        let table = &shape.table(ROOT).0.quoted;
        let count = sql![
            format!("SELECT {} FROM {table} {RECORD} WHERE ", dialect.text("count(*)")),
            &filter
        ];
        let tallies =
            request.facets.iter().map(|facet| compiler.tally(facet, &filter, self.scan_limit));
        let tallies = tallies.collect::<Result<_, _>>()?;
        Ok(Plan { lookups: compiler.lookups.into_inner(), page, count, tallies, offset })
    }

    fn reads_fields(&self, request: &Request) -> bool {
        request.projection == Projection::All
            || self.model.shape.layout.fields.iter().any(|field| request.projection.keeps(field))
    }

    fn text(&self, plan: &Plan) -> String {
        let lookups = plan
            .lookups
            .iter()
            .map(|l| l.statement(self.model.dialect, self.scan_limit).to_string());
        let mut text = lookups.chain([plan.page.to_string()]).collect::<Vec<_>>().join("; ");
        if text.len() > SHOWN_BYTES {
            text.truncate(text.floor_char_boundary(SHOWN_BYTES));
            text.push('…');
        }
        text
    }
}

#[async_trait]
impl Source for SqlSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let all = Request {
            projection: Projection::Fields(Vec::new()),
            ..Request::new(Condition::TRUE, 0)
        };
        Ok(Description {
            records: Some(self.search(all).await?.total),
            report: Some(self.report.clone()),
            ..Description::live(self.model.dialect.name(), self.capabilities())
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            all_exact: self.model.text_indexes.is_empty(),
            sort: true,
            facets: true,
            statistics: false,
            // The others take a list as one parameter.
            key_batch: Some(if self.model.dialect == Dialect::MySql { KEY_BATCH } else { 100_000 }),
            identifiers: true,
        }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let uses_index = |part: &Condition| {
            let compiler = Compiler::new(&self.model);
            compiler.records(part).is_ok() && compiler.used_text_index.get()
        };
        let support =
            |part: &&Condition| match !self.model.text_indexes.is_empty() && uses_index(part) {
                true => Support::Approximate(CAVEAT.into()),
                false => Support::of_records(part),
            };
        Ok(parts.iter().map(support).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(self.text(&self.plan(&Request::new(condition.clone(), 20))?))
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let (plan, Model { shape, dialect, .. }) = (self.plan(&request)?, &self.model);
        let mut session = self.database.session(request.timeout);
        let (mut found, mut incomplete) = (Vec::new(), None);
        for lookup in &plan.lookups {
            let (passing, cut) =
                lookup.run(&mut session, (shape, *dialect), self.scan_limit).await?;
            found.push(passing);
            incomplete = incomplete.or(cut);
        }
        let mut rows = session.rows(&plan.page.filled(&found)).await?;
        let more = rows.len() > request.limit;
        let mut ids = HashSet::new();
        if let Some(row) = rows.iter().find(|row| !ids.insert(&row[0])) {
            incomplete = Some(format!(
                "several rows have the id `{}`, so paging may lose some; choose another `key`",
                row[0]
            ));
        }
        // A first page that is also the last has counted itself.
        let mut total = Count { value: rows.len() as u64, exact: request.after.is_none() && !more };
        if request.count && !total.exact {
            let counted = session.rows(&plan.count.filled(&found)).await?;
            total = Count::exact(counted.concat().concat().parse().unwrap_or_default());
        }
        total.exact &= incomplete.is_none();
        rows.truncate(request.limit);
        let records = match self.reads_fields(&request) {
            true => self.reader.records(&rows, &self.model, &mut session).await?,
            false => {
                rows.iter().map(|row| Record { id: row[0].clone(), ..Record::default() }).collect()
            }
        };
        let hit = |(position, mut record): (usize, Record)| {
            if request.projection != Projection::All {
                request.projection.apply(&mut record, &shape.layout);
            }
            let cursor = plan
                .offset
                .map_or_else(|| format!(">{}", record.id), |n| (n + position + 1).to_string());
            Hit::unscored(record, cursor)
        };
        let hits = records.into_iter().enumerate().map(hit).collect();
        let mut response =
            Response { incomplete, ..Response::new(hits, more, total, self.text(&plan)) };
        for tally in &plan.tallies {
            response.facets.push(tally.run(&mut session, shape, &found, self.scan_limit).await?);
        }
        Ok(response)
    }
}
