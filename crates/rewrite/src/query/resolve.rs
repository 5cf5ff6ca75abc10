//! Looks up a parsed query's schemas and fields, and checks its paths.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::diagnostic::{Cause, Diagnostic, Fault, nearest};
use proxenos_mapping::path::syntax::Path;
use proxenos_mapping::path::token::{Modifier, Operator, Term, is_one_of};
use proxenos_mapping::path::{
    Check, Criterion, Pattern, Relation, Strictness, Style, Typing, ValueType,
};
use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_values::text::{escape, unescape};

use super::cql::{
    Index, Node, SortedQuery, {self},
};
use super::{
    Clause, ClauseId, Logic, MAX_SORT_KEYS, Order, Query, RELEVANCE, SchemaField, Subject,
};

/// The names and URIs of CQL's own context set.
const CQL_SET: [&str; 4] =
    ["cql", "srw", "info:srw/cql-context-set/1/cql-v1.2", "info:srw/cql-context-set/1/cql-v1.1"];
const ANYWHERE: [&str; 5] = ["serverChoice", "anywhere", "anyIndexes", "allIndexes", "keywords"];
const ALL_RECORDS: &str = "allRecords";
const MAX_NARROWER: usize = 5000;
/// Modifiers of a sort key that ask for what is done anyway.
const USUAL_ORDER: [&str; 4] = ["ascending", "ignoreCase", "ignoreAccents", "relevant"];

impl Query {
    pub fn parse(text: &str, schemas: &Schemas) -> Result<Self, Diagnostic> {
        cql::parse(text, &schemas.vocabulary.ontology)
            .and_then(|parsed| resolve(&parsed, schemas))
            .map_err(|fault| fault.locate(text))
    }
}

fn resolve<'a>(parsed: &SortedQuery<'a>, schemas: &Schemas) -> Result<Query, Fault<'a>> {
    let mut resolver = Resolver { schemas, prefixes: Vec::new(), clauses: IndexVec::new() };
    let logic = resolver.logic(&parsed.root)?;
    // An assignment before the whole query holds for its sort keys too.
    let mut node = &parsed.root;
    while let Node::Prefixed { name, uri, query } = node {
        resolver.prefixes.push((*name, uri));
        node = query;
    }
    let order = parsed.sort.as_ref().map(|(_, keys)| resolver.order(keys)).transpose()?;
    Ok(Query { logic, clauses: resolver.clauses, order })
}

struct Resolver<'s, 'a> {
    schemas: &'s Schemas,
    /// The assignments in force, innermost last. One with no name sets the default.
    prefixes: Vec<(Option<&'a str>, &'a str)>,
    clauses: IndexVec<ClauseId, Clause>,
}

impl<'a> Resolver<'_, 'a> {
    fn logic(&mut self, node: &Node<'a>) -> Result<Logic, Fault<'a>> {
        let clause = match node {
            Node::Prefixed { name, uri, query } => {
                self.prefixes.push((*name, uri));
                let logic = self.logic(query);
                self.prefixes.pop();
                return logic;
            }
            Node::Booleans(first, others) => {
                others.iter().try_for_each(|(boolean, _)| self.scope(boolean).map(drop))?;
                let first = self.logic(first)?;
                return others.iter().try_fold(first, |left, (boolean, right)| {
                    let right = match self.scope(boolean)? {
                        Some(scope) => self.nested(scope, right)?,
                        None => self.logic(right)?,
                    };
                    Ok(join(left, boolean.name, right))
                });
            }
            Node::Path(path) => self.path(path)?,
            Node::Search { index: Some(index), term } => self.search(index, *term)?,
            Node::Search { index: None, term } => {
                self.check_not_mistyped(*term)?;
                anywhere(Criterion::new(None, *term)?)
            }
        };
        self.clauses.push(clause);
        Ok(Logic::Clause(self.clauses.last_idx()))
    }

    /// The scope that a boolean's modifier names, if it has one.
    fn scope(&self, boolean: &Operator<'a>) -> Result<Option<(String, Pattern)>, Fault<'a>> {
        if boolean.name.eq_ignore_ascii_case("prox") {
            let fault = Fault::unsupported(boolean.name, "proximity (`prox`)");
            return Err(fault.help("`adj` finds a phrase, and `all` finds words in one value"));
        }
        let Some(last @ Modifier { name, .. }) = boolean.modifiers.last() else { return Ok(None) };
        let scopes = &self.schemas.vocabulary.scopes;
        let found = scopes.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        let refusal = || {
            let near = nearest(name, scopes.iter().map(|(own, _)| own));
            Fault::unsupported(name, format!("the modifier `/{name}`")).suggest(near)
        };
        found
            .filter(|_| boolean.modifiers.len() == 1 && last.value.is_none())
            .cloned()
            .map(Some)
            .ok_or_else(refusal)
    }

    fn nested(
        &mut self,
        (name, path): (String, Pattern),
        node: &Node<'a>,
    ) -> Result<Logic, Fault<'a>> {
        let outer = std::mem::take(&mut self.clauses);
        let logic = self.logic(node)?;
        let query = Box::new(Query {
            logic,
            clauses: std::mem::replace(&mut self.clauses, outer),
            order: None,
        });
        self.clauses.push(Clause {
            text: format!("/{name} ({})", query.text()),
            subject: Subject::Nested { path, query },
        });
        Ok(Logic::Clause(self.clauses.last_idx()))
    }

    fn criterion(&self, relation: &Operator<'a>, term: Term<'a>) -> Result<Criterion, Fault<'a>> {
        let mut criterion = Criterion::new(Some(relation), term)?;
        let Some(others) = &mut criterion.narrower else { return Ok(criterion) };
        if !self.schemas.thesaurus.has_terms() {
            let fault =
                Fault::unsupported(relation.name, "the modifier `/narrower`, with no vocabulary");
            return Err(fault.help("load a thesaurus or a gazetteer with --vocabulary"));
        }
        let (labels, iris) = self.schemas.thesaurus.under(&unescape(term.text));
        if labels.len() > MAX_NARROWER {
            let cause = Cause::Limit { what: "names under one term", limit: MAX_NARROWER };
            return Err(Fault::new(term.text, cause));
        }
        *others = labels.into_iter().chain(iris.into_iter().map(escape)).collect();
        Ok(criterion)
    }

    fn path(&self, path: &Path<'a>) -> Result<Clause, Fault<'a>> {
        let ontology = &self.schemas.vocabulary.ontology;
        let records = self.schemas.record_classes();
        let typing = Typing {
            ontology,
            strictness: Strictness::Question(&records),
            check: &|relation, term, _| self.criterion(relation, term).map(Check::Value),
        };
        let pattern = typing.pattern(path)?;
        let text = pattern.text(Style { ontology, labels: false, slot: None });
        Ok(Clause { text, subject: Subject::Path(pattern) })
    }

    /// What `prefix` stands for: the URI assigned to it, or else itself.
    fn context(&self, prefix: Option<&'a str>) -> Option<&'a str> {
        let same =
            |name: &Option<&str>| name.map(str::to_lowercase) == prefix.map(str::to_lowercase);
        self.prefixes.iter().rev().find(|(name, _)| same(name)).map(|(_, uri)| *uri).or(prefix)
    }

    fn field(&self, index: &'a str) -> Result<SchemaField, Fault<'a>> {
        let (prefix, name) = split(index);
        let schema = match self.context(prefix) {
            Some(set) => self.schemas.find(set).ok_or_else(|| {
                let names = self.schemas.names();
                Fault::unknown(set, "schema", &names).or_help(format!("use {}", names.join(", ")))
            })?,
            None => self.schemas.default_schema(),
        };
        let field = schema.find(name).filter(|&field| !schema.fields[field].hidden);
        let field = field.ok_or_else(|| self.unknown_field(name, schema))?;
        Ok(SchemaField { schema: schema.clone(), field })
    }

    fn order(&self, keys: &[Operator<'a>]) -> Result<Vec<Order>, Fault<'a>> {
        if let Some(key) = keys.iter().find(|key| split(key.name).1.eq_ignore_ascii_case(RELEVANCE))
        {
            let is_upward =
                key.modifiers.iter().any(|m| is_one_of(split(m.name).1, &USUAL_ORDER[..1]));
            let refusal =
                Fault::unsupported(key.name, "sorting by relevance, unless alone and best first");
            return if keys.len() == 1 && !is_upward { Ok(Vec::new()) } else { Err(refusal) };
        }
        if let Some(key) = keys.get(MAX_SORT_KEYS) {
            return Err(Fault::new(
                key.name,
                Cause::Limit { what: "sort keys", limit: MAX_SORT_KEYS },
            ));
        }
        let order = |key: &Operator<'a>| {
            let mut order = Order { by: self.field(key.name)?, descending: false };
            for Modifier { name, .. } in &key.modifiers {
                match split(name).1 {
                    own if own.eq_ignore_ascii_case("descending") => order.descending = true,
                    own if is_one_of(own, &USUAL_ORDER) => {}
                    _ => return Err(Fault::unsupported(name, format!("sorting with `/{name}`"))),
                }
            }
            Ok(order)
        };
        keys.iter().map(order).collect()
    }

    fn search(&self, index: &Index<'a>, term: Term<'a>) -> Result<Clause, Fault<'a>> {
        let (prefix, name) = split(index.name);
        let criterion = || self.criterion(&index.relation, term);
        if self.context(prefix).is_some_and(|set| is_one_of(set, &CQL_SET)) {
            return cql_index(name, index, criterion);
        }
        let SchemaField { schema, field } = self.field(index.name)?;
        let criterion = criterion()?;
        let full_name = schema.index(field);
        let value_type = schema.fields[field].value_type;
        if criterion.test(value_type).is_none() {
            return Err(match value_type {
                ValueType::Text => only_text(&index.relation, &full_name),
                ValueType::Date => Fault::invalid(term.text, format!("{full_name} needs a date")),
                ValueType::Number => {
                    Fault::invalid(term.text, format!("{full_name} needs a number"))
                }
            });
        }
        let text = format!("{full_name} {criterion}");
        Ok(Clause { text, subject: Subject::Field { schema, field, criterion } })
    }

    fn unknown_field(&self, name: &'a str, schema: &Arc<Crosswalk>) -> Fault<'a> {
        let askable = schema.fields.iter().filter(|field| !field.hidden && !field.private);
        let names: Vec<_> = askable.map(|field| &*field.name).collect();
        let near = nearest(name, &names).and_then(|near| Some((schema, schema.find(near)?)));
        let elsewhere = || {
            let mut found =
                self.schemas.iter().filter_map(|other| Some((other, other.find(name)?)));
            found.find(|(other, field)| other.fields[*field].is_public())
        };
        Fault::unknown(name, format!("{} field", schema.name), [""; 0])
            .suggest(near.or_else(elsewhere).map(|(schema, field)| schema.index(field)))
            .or_help(format!("its fields are {}", names.join(", ")))
    }

    /// `dc.title ayn bridge` is a slip, and not three words to search for.
    fn check_not_mistyped(&self, term: Term<'a>) -> Result<(), Fault<'a>> {
        let mut words = term.text.split_whitespace();
        let is_index =
            |word: &str| word.split_once('.').is_some_and(|(set, _)| self.schemas.contains(set));
        match (words.next(), words.next()) {
            (Some(index), Some(relation)) if !term.quoted && is_index(index) => {
                Err(Fault::unknown(relation, "relation", Relation::words())
                    .or_help(format!("write {index} = …, or use all, any, adj or within")))
            }
            _ => Ok(()),
        }
    }
}

/// An index as its prefix, if it has one, and its name.
fn split(index: &str) -> (Option<&str>, &str) {
    index.split_once('.').map_or((None, index), |(prefix, name)| (Some(prefix), name))
}

fn anywhere(criterion: Criterion) -> Clause {
    Clause { text: format!("cql.anywhere {criterion}"), subject: Subject::Anywhere(criterion) }
}

fn cql_index<'a>(
    name: &'a str,
    index: &Index<'a>,
    criterion: impl FnOnce() -> Result<Criterion, Fault<'a>>,
) -> Result<Clause, Fault<'a>> {
    if name.eq_ignore_ascii_case(ALL_RECORDS) {
        return Ok(Clause { text: format!("cql.{ALL_RECORDS} = 1"), subject: Subject::AllRecords });
    }
    if name.eq_ignore_ascii_case("resultSetId") {
        return Err(Fault::unsupported(index.name, "result sets"));
    }
    if !is_one_of(name, &ANYWHERE) {
        return Err(Fault::unknown(name, "cql index", ANYWHERE.into_iter().chain([ALL_RECORDS])));
    }
    let criterion = criterion()?;
    match criterion.relation {
        Relation::Order(_) => Err(only_text(&index.relation, index.name)),
        _ => Ok(anywhere(criterion)),
    }
}

fn only_text<'a>(relation: &Operator<'a>, index: &str) -> Fault<'a> {
    let what = format!("`{}` on text; {index} is no date or number", relation.name);
    Fault::unsupported(relation.name, what)
}

fn join(left: Logic, boolean: &str, right: Logic) -> Logic {
    let or = boolean.eq_ignore_ascii_case("or");
    let right =
        if boolean.eq_ignore_ascii_case("not") { Logic::Not(Box::new(right)) } else { right };
    let mut parts = match (left, or) {
        (Logic::Or(parts), true) | (Logic::And(parts), false) => parts,
        (left, _) => vec![left],
    };
    parts.push(right);
    if or { Logic::Or(parts) } else { Logic::And(parts) }
}
