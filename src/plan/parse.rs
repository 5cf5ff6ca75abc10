//! Checks a search request, and looks up the schemas and fields that it names.

use std::sync::Arc;

use proxenos_mapping::diagnostic::nearest;
use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_rewrite::query::{MAX_SORT_KEYS, Order, Query, RELEVANCE, SchemaField};

use crate::error::{Error, QueryError};
use crate::request::{SearchRequest, SuggestRequest};
use crate::sources::Snapshot;

/// The most hits on a page, and the most values of a facet.
pub const MAX_LIMIT: u32 = 1000;
pub const MAX_OFFSET: u32 = 100_000;
const MAX_FACETS: usize = 16;
const MAX_FILTERS: usize = 32;
const MAX_TEXT_CHARACTERS: usize = 2000;
const MAX_SUGGESTIONS: usize = 50;
/// The query of a search that has only text.
const ALL_RECORDS: &str = "cql.allRecords = 1";
/// The name of the facet that counts by source.
const BY_SOURCE: &str = "source";

/// A request that is valid. Making one needs no source to be open.
pub struct ParsedSearch {
    pub query: Query,
    /// All filters as one query.
    pub filter: Option<Query>,
    /// The schema to show hits in.
    pub schema: Arc<Crosswalk>,
    /// Empty for relevance.
    pub order: Vec<Order>,
    pub facets: Vec<FacetBy>,
}

pub enum FacetBy {
    Source,
    Field(SchemaField),
}

/// What decides whether a query is valid.
#[derive(Clone, Copy)]
pub struct QueryParser<'a> {
    schemas: &'a Schemas,
    /// Whether some source has a tree of terms, which `/narrower` can follow.
    has_term_tree: bool,
}

impl<'a> QueryParser<'a> {
    pub fn new(catalog: &'a Snapshot) -> Self {
        Self { schemas: catalog.schemas(), has_term_tree: catalog.has_term_tree }
    }

    /// Before the sources are open. It refuses only what no source could make valid.
    pub fn for_any_sources(schemas: &'a Schemas) -> Self {
        Self { schemas, has_term_tree: true }
    }

    pub fn parse(self, text: &str) -> Result<Query, Error> {
        let parsed = Query::parse_for(text, self.schemas, self.has_term_tree);
        parsed.map_err(|fault| Error::Query(QueryError::new(text, fault)))
    }
}

/// The schema called `name`, or `None` if the name is empty.
pub fn find_schema(name: &str, schemas: &Schemas) -> Result<Option<Arc<Crosswalk>>, Error> {
    if name.is_empty() {
        return Ok(None);
    }
    match schemas.find(name) {
        Some(schema) => Ok(Some(schema.clone())),
        None => {
            let known = schemas.names().join(", ");
            Err(Error::Request(format!("unknown schema `{name}`; use {known}")))
        }
    }
}

impl ParsedSearch {
    /// `max_clauses` is for the query and its filters together.
    pub fn new(
        request: &SearchRequest,
        parser: QueryParser,
        max_clauses: usize,
    ) -> Result<Self, Error> {
        let schemas = parser.schemas;
        check_limit(request.limit, MAX_LIMIT as usize, "a page has", "hits")?;
        check_limit(request.facet_limit, MAX_LIMIT as usize, "a facet has", "values")?;
        check_limit(request.offset, MAX_OFFSET as usize, "an offset passes over", "hits")?;
        check_limit(request.facets.len(), MAX_FACETS, "a search has", "facets")?;
        check_limit(request.filters.len(), MAX_FILTERS, "a search has", "filters")?;
        check_text(&request.text)?;

        let has_only_text = !request.text.is_empty() && request.query.trim().is_empty();
        let query = parser.parse(if has_only_text { ALL_RECORDS } else { &request.query })?;
        let schema = match find_schema(&request.schema, schemas)? {
            Some(named) => named,
            None => query.schema().unwrap_or_else(|| schemas.default_schema()).clone(),
        };
        let names = FieldNames { schemas, shown_in: &schema };
        let order = match request.sort.trim() {
            "" => query.order.clone().unwrap_or_default(),
            sort => names.order(sort)?,
        };
        let facets = request.facets.iter().map(|name| names.facet(name));
        let facets = facets.collect::<Result<_, _>>()?;
        let filter = parse_filters(&request.filters, parser, query.clause_count(), max_clauses)?;
        Ok(Self { query, filter, schema, order, facets })
    }
}

pub fn check_suggest(request: &SuggestRequest) -> Result<(), Error> {
    check_text(&request.text)?;
    check_limit(request.limit, MAX_SUGGESTIONS, "an answer has", "suggestions")
}

fn check_text(text: &str) -> Result<(), Error> {
    check_limit(text.chars().count(), MAX_TEXT_CHARACTERS, "typed text has", "characters")
}

fn check_limit(given: usize, most: usize, subject: &str, unit: &str) -> Result<(), Error> {
    if given > most {
        return Err(Error::Request(format!("{subject} at most {most} {unit}, not {given}")));
    }
    Ok(())
}

fn check_clauses(clauses: usize, max_clauses: usize) -> Result<(), Error> {
    if clauses > max_clauses {
        return Err(Error::Request(format!(
            "a query and its filters have at most {max_clauses} clauses together; \
             use fewer, or `any` for a list of words"
        )));
    }
    Ok(())
}

/// `clauses` are those of the query. Parsing stops as soon as there are too many.
fn parse_filters(
    filters: &[String],
    parser: QueryParser,
    mut clauses: usize,
    max_clauses: usize,
) -> Result<Option<Query>, Error> {
    check_clauses(clauses, max_clauses)?;
    let mut parsed = Vec::new();
    for text in filters {
        let in_filter = |error| Error::Request(format!("in the filter `{text}`: {error}"));
        let filter = parser.parse(text).map_err(in_filter)?;
        clauses += filter.clause_count();
        check_clauses(clauses, max_clauses)?;
        parsed.push(filter);
    }
    Ok(parsed.into_iter().reduce(Query::and))
}

/// Looks up the fields that a request sorts and counts by.
struct FieldNames<'a> {
    schemas: &'a Schemas,
    shown_in: &'a Arc<Crosswalk>,
}

impl FieldNames<'_> {
    /// `sort` is `relevance`, or a list such as `-date,title`.
    fn order(&self, sort: &str) -> Result<Vec<Order>, Error> {
        if sort.eq_ignore_ascii_case(RELEVANCE) {
            return Ok(Vec::new());
        }
        check_limit(sort.split(',').count(), MAX_SORT_KEYS, "a sort has", "keys")?;
        let mut order = Vec::new();
        for key in sort.split(',').map(str::trim) {
            let by = self.field(key.trim_start_matches('-'), "sort key", RELEVANCE)?;
            order.push(Order { by, descending: key.starts_with('-') });
        }
        Ok(order)
    }

    fn facet(&self, name: &str) -> Result<FacetBy, Error> {
        if name.eq_ignore_ascii_case(BY_SOURCE) {
            return Ok(FacetBy::Source);
        }
        self.field(name, "facet", BY_SOURCE).map(FacetBy::Field)
    }

    /// A name with no prefix is of the schema that hits are shown in, or else of the default schema.
    ///
    /// An error calls the name a `role`, and may suggest the `keyword` that is valid in its place.
    fn field(&self, name: &str, role: &str, keyword: &str) -> Result<SchemaField, Error> {
        let prefixed = name
            .split_once('.')
            .and_then(|(prefix, bare)| Some((self.schemas.find(prefix)?, bare)));
        let (schema, bare) = prefixed.unwrap_or((self.shown_in, name));
        let mut found = visible_field(schema, bare);
        if found.is_none() && prefixed.is_none() {
            found = visible_field(self.schemas.default_schema(), bare);
        }
        found.ok_or_else(|| {
            let fields = schema.fields.iter().filter(|field| !field.hidden && !field.private);
            let help = match nearest(bare, fields.map(|field| &*field.name).chain([keyword])) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("use `{keyword}` or a field of {}", schema.name),
            };
            Error::Request(format!("unknown {role} `{name}`; {help}"))
        })
    }
}

fn visible_field(schema: &Arc<Crosswalk>, name: &str) -> Option<SchemaField> {
    let field = schema.find(name)?;
    (!schema.fields[field].hidden).then(|| SchemaField { schema: schema.clone(), field })
}
