//! Puts together the statements of one request.
//!
//! For `title all "jug"`, 20 hits after the record with the id 7:
//!
//! ```text
//! page   SELECT r.id, r.title, r.made FROM works r
//!        WHERE (r.title REGEXP ⟨words: jug⟩ AND r.id > ⟨7⟩) ORDER BY r.id LIMIT ⟨21⟩
//! count  SELECT count(*) FROM works r WHERE r.title REGEXP ⟨words: jug⟩
//! ```
//!
//! The extra row shows whether there is another page.

use index_vec::IndexVec;
use proxenos_adapter_api::{Projection, Request, SourceError};

use crate::compile::{Compiler, FacetQuery, Lookup};
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::{LookupId, Parameter, Sql, sql};
use crate::records::RecordReader;
use crate::tables::{BoundLayout, ColumnType, ROOT};

/// How much of the statements a source's status shows.
const SHOWN_BYTES: usize = 20_000;

pub(crate) struct Plan {
    /// They run first, since the other statements contain their results.
    pub lookups: IndexVec<LookupId, Lookup>,
    /// Each row starts with the record's id.
    pub page: Sql,
    /// If not, the rows of `page` have only the id.
    pub reads_fields: bool,
    pub count: Sql,
    pub facets: Vec<FacetQuery>,
    pagination: Pagination,
}

#[derive(Clone, Copy)]
enum Pagination {
    /// For a request that is not sorted. The cursor is `>` and the last id, so rows that are added
    /// or deleted shift no page.
    Keyset,
    /// For a sorted request. The cursor is the number of hits so far.
    Offset(usize),
}

impl Plan {
    pub fn new(
        request: &Request,
        bound: &BoundLayout,
        reader: &RecordReader,
        scan_limit: usize,
    ) -> Result<Self, SourceError> {
        let compiler = Compiler::new(bound);
        let filter = compiler.where_clause(&request.condition)?;

        let mut page_filter = filter.clone();
        let mut page_limit = sql![" LIMIT ", integer(request.limit.saturating_add(1))];
        let pagination = if request.sort.is_empty() {
            page_filter = Sql::and([page_filter, is_after_cursor(request, bound)?]);
            Pagination::Keyset
        } else {
            let offset = request.offset()?;
            page_limit = sql![page_limit, " OFFSET ", integer(offset)];
            Pagination::Offset(offset)
        };
        let reads_fields = request.projection == Projection::All
            || bound.tree.layout.fields.iter().any(|field| request.projection.keeps(field));
        let select =
            if reads_fields { reader.select_records(bound) } else { reader.select_ids(bound) };
        let order = order_by(request, bound, &compiler)?;
        let page = sql![select, page_filter, " ORDER BY ", order, page_limit];

        let total = bound.dialect.text("count(*)");
        let table = &bound.tree.table(ROOT).quoted;
        let count = sql![format!("SELECT {total} FROM {table} {RECORD_ALIAS} WHERE "), &filter];

        let facets = request.facets.iter().map(|facet| compiler.facet(facet, &filter, scan_limit));
        let facets = facets.collect::<Result<_, _>>()?;
        let lookups = compiler.into_lookups();
        Ok(Self { lookups, page, reads_fields, count, facets, pagination })
    }

    /// The cursor of the hit at `position` in the page.
    pub fn cursor(&self, position: usize, id: &str) -> String {
        match self.pagination {
            Pagination::Keyset => format!(">{id}"),
            Pagination::Offset(offset) => (offset + position + 1).to_string(),
        }
    }

    /// The statements of the lookups and of the page, for people to read.
    pub fn native_query(&self, dialect: Dialect, scan_limit: usize) -> String {
        let mut statements = Vec::new();
        for lookup in &self.lookups {
            statements.push(lookup.statement(dialect, scan_limit).to_string());
        }
        statements.push(self.page.to_string());
        let mut text = statements.join("; ");
        if text.len() > SHOWN_BYTES {
            text.truncate(text.floor_char_boundary(SHOWN_BYTES));
            text.push('…');
        }
        text
    }
}

/// The request's sort keys, and then the id.
fn order_by(
    request: &Request,
    bound: &BoundLayout,
    compiler: &Compiler,
) -> Result<Sql, SourceError> {
    let mut items = Vec::new();
    for key in &request.sort {
        items.extend(compiler.order_by(key)?);
    }
    let id = ordered_id(bound);
    if bound.dialect == Dialect::Postgres && compiler.uses_text_index() {
        // PostgreSQL would scan the id's index and split each row into words, hoping to fill the
        // page soon. No index has the order of this expression, so it uses the text index.
        items.push(format!("coalesce({id}, {id})").into());
    } else {
        items.push(id.into());
    }
    Ok(Sql::join(items, ", "))
}

/// The expression by which ids are ordered. No two different ids are equal in it.
fn ordered_id(bound: &BoundLayout) -> String {
    let column = &bound.id_column;
    let id = column.value(RECORD_ALIAS);
    match column.data_type {
        ColumnType::Integer => id,
        // A collation may take two texts for one, but a primary key cannot hold both.
        ColumnType::Text if column.in_primary_key || bound.dialect == Dialect::Postgres => id,
        _ => bound.dialect.text(&id),
    }
}

/// The condition for the rows after the request's cursor, in [`Pagination::Keyset`].
fn is_after_cursor(request: &Request, bound: &BoundLayout) -> Result<Sql, SourceError> {
    let Some(cursor) = &request.after else { return Ok(Sql::boolean(true)) };
    let last_id = cursor.0.strip_prefix('>').ok_or_else(|| cursor.unknown())?;
    let last_id = match last_id.parse() {
        Ok(number) if bound.id_column.data_type == ColumnType::Integer => {
            Parameter::Integer(number)
        }
        _ => Parameter::Text(last_id.into()),
    };
    Ok(sql![ordered_id(bound), " > ", last_id])
}

fn integer(number: usize) -> Parameter {
    Parameter::Integer(number.try_into().unwrap_or(i64::MAX))
}
