//! The stable API for using the rewriter with no mediator: text in, text out.

use std::collections::BTreeSet;
use std::fmt;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{RulesError, RulesFile, Schemas};

use crate::catalog::{MappingCatalog, MappingId};
use crate::plan::{Plan, PlanOptions};
use crate::query::Query;
use crate::rewriter::Rewriter;

/// Why a query could not be rewritten.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RewriteError {
    /// A crosswalk has a mistake. The message gives its line.
    #[error("{message}")]
    #[non_exhaustive]
    Rules {
        /// The cause and the place.
        message: String,
    },
    /// The query cannot be parsed, names something unknown, or is too complex.
    #[error("{message}")]
    #[non_exhaustive]
    Query {
        /// The cause.
        message: String,
        /// The bytes of the query that are at fault.
        span: std::ops::Range<usize>,
    },
    /// A source's schema is neither built in nor added.
    #[error("unknown schema `{name}`")]
    #[non_exhaustive]
    UnknownSchema {
        /// As it was given.
        name: String,
    },
}

fn rules_error(error: impl Into<RulesError>) -> RewriteError {
    RewriteError::Rules { message: error.into().to_string() }
}

/// A query in CRM terms, and in the fields of some schemas.
///
/// It prints as one line for each schema, and then one for each query that defines a key set. The
/// conditions are for people to read, and their wording may change.
pub struct Rewriting {
    crm_query: String,
    schemas: Vec<(String, MappingId)>,
    plan: Plan,
}

impl Rewriter {
    /// A rewriter with the built-in schemas.
    pub fn built_in() -> Result<Self, RewriteError> {
        let ontology = Ontology::crm().map_err(rules_error)?;
        Ok(Self::new(Schemas::new(ontology).map_err(rules_error)?))
    }

    /// Adds a schema, from the text of its crosswalk.
    pub fn add_crosswalk(&mut self, rules: &str) -> Result<(), RewriteError> {
        let file = RulesFile { name: "the crosswalk".into(), text: rules.to_owned().into() };
        self.schemas.add(file).map_err(rules_error)?;
        Ok(())
    }

    /// Rewrites `query` for sources in each of `schemas`, with the joins among them.
    pub fn rewrite(&self, query: &str, schemas: &[&str]) -> Result<Rewriting, RewriteError> {
        let mut catalog = MappingCatalog::default();
        let mut mappings = Vec::new();
        for &name in schemas {
            let unknown = || RewriteError::UnknownSchema { name: name.to_owned() };
            let crosswalk = self.schemas.find(name).ok_or_else(unknown)?;
            mappings.push((name.to_owned(), catalog.add_crosswalk(crosswalk)));
        }
        let parsed = Query::parse(query, &self.schemas).map_err(|error| RewriteError::Query {
            message: error.to_string(),
            span: error.span,
        })?;
        let crm = self.to_crm(parsed);
        let plan = self.plan(&crm, &catalog, PlanOptions::default()).map_err(|error| {
            RewriteError::Query { message: error.to_string(), span: 0..query.len() }
        })?;
        Ok(Rewriting { crm_query: crm.text(self.ontology()), schemas: mappings, plan })
    }
}

impl Rewriting {
    /// The query as CRM paths.
    pub fn crm_query(&self) -> &str {
        &self.crm_query
    }

    /// What a source in `schema` would be asked. It is `None` if no record of it could match, or if
    /// the query was not rewritten for that schema.
    pub fn source_query(&self, schema: &str) -> Option<String> {
        let &(_, mapping) = self.schemas.iter().find(|(name, _)| name == schema)?;
        let condition = &self.plan.sources[mapping].condition;
        (!condition.is_false()).then(|| condition.to_string())
    }

    fn schema_of(&self, mapping: MappingId) -> &str {
        let found = self.schemas.iter().find(|(_, id)| *id == mapping);
        found.map_or("", |(name, _)| name)
    }
}

impl fmt::Display for Rewriting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pending = Vec::new();
        for (name, mapping) in &self.schemas {
            let condition = &self.plan.sources[*mapping].condition;
            writeln!(f, "{name}: {condition}")?;
            pending.extend(condition.key_sets());
        }
        let mut used = BTreeSet::new();
        while let Some(set) = pending.pop() {
            if used.insert(set) {
                pending.extend(self.plan.key_sets[set].dependencies());
            }
        }
        for set in used {
            for query in &self.plan.key_sets[set].queries {
                writeln!(f, "{set} from {}: {}", self.schema_of(query.mapping), query.condition)?;
            }
        }
        Ok(())
    }
}
