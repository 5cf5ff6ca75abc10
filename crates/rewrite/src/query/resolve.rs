//! Turns the syntax tree of a query into a [`Query`]: it looks up the schemas and fields, and
//! checks the terms and paths.

use std::mem;
use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::diagnostic::{Diagnostic, Fault, nearest};
use proxenos_mapping::path::syntax::Path;
use proxenos_mapping::path::token::{Modifier, Operator, Term, is_one_of};
use proxenos_mapping::path::{
    Check, Criterion, Pattern, Relation, Strictness, Style, Typing, ValueType,
};
use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_values::text::{escape, unescape};

use super::cql::{self, Index, Node, SortedQuery};
use super::{
    Clause, ClauseId, Logic, MAX_SORT_KEYS, Order, Query, RELEVANCE, SchemaField, Subject,
};

/// The names and URIs of the context set that CQL itself defines.
const CQL_SET: [&str; 4] =
    ["cql", "srw", "info:srw/cql-context-set/1/cql-v1.2", "info:srw/cql-context-set/1/cql-v1.1"];
/// The indexes of that set that search all fields.
const ANYWHERE: [&str; 5] = ["serverChoice", "anywhere", "anyIndexes", "allIndexes", "keywords"];
const ALL_RECORDS: &str = "allRecords";
/// The most labels that `/narrower` may add to a term.
const MAX_NARROWER: usize = 5000;
/// The modifiers of a sort key that ask for what is done anyway.
const DEFAULT_SORT_MODIFIERS: [&str; 4] = ["ascending", "ignoreCase", "ignoreAccents", "relevant"];

impl Query {
    /// Parses and checks a query, or returns its first mistake.
    pub fn parse(text: &str, schemas: &Schemas) -> Result<Self, Diagnostic> {
        Self::parse_for(text, schemas, false)
    }

    /// The same, for sources of which one may have its own tree of terms. `/narrower` then needs no
    /// thesaurus.
    pub fn parse_for(
        text: &str,
        schemas: &Schemas,
        has_term_tree: bool,
    ) -> Result<Self, Diagnostic> {
        cql::parse(text, &schemas.vocabulary.ontology)
            .and_then(|parsed| resolve(&parsed, schemas, has_term_tree))
            .map_err(|fault| fault.locate(text))
    }
}

fn resolve<'a>(
    parsed: &SortedQuery<'a>,
    schemas: &Schemas,
    has_term_tree: bool,
) -> Result<Query, Fault<'a>> {
    let mut resolver =
        Resolver { schemas, has_term_tree, prefixes: Vec::new(), clauses: IndexVec::new() };
    let logic = resolver.logic(&parsed.root)?;
    // A prefix assignment before the whole query holds for its sort keys too.
    let mut node = &parsed.root;
    while let Node::Prefixed { name, uri, query } = node {
        resolver.prefixes.push((*name, uri));
        node = query;
    }
    let order = parsed.sort_keys.as_ref().map(|keys| resolver.order(keys)).transpose()?;
    Ok(Query { logic, clauses: resolver.clauses, order })
}

/// The name and path of a scope such as `/within`, from the vocabulary.
type BooleanScope = (String, Pattern);

struct Resolver<'s, 'a> {
    schemas: &'s Schemas,
    has_term_tree: bool,
    /// The prefix assignments in force, innermost last. One with no name sets the default.
    prefixes: Vec<(Option<&'a str>, &'a str)>,
    /// The clauses so far.
    clauses: IndexVec<ClauseId, Clause>,
}

impl<'s, 'a> Resolver<'s, 'a> {
    /// Adds the clauses under `node`, and returns how they combine.
    fn logic(&mut self, node: &Node<'a>) -> Result<Logic, Fault<'a>> {
        let clause = match node {
            Node::Prefixed { name, uri, query } => {
                self.prefixes.push((*name, uri));
                let logic = self.logic(query);
                self.prefixes.pop();
                return logic;
            }
            Node::Booleans(first, others) => return self.booleans(first, others),
            Node::Path(path) => self.path(path)?,
            Node::Search { index: Some(index), term } => self.search(index, *term)?,
            Node::Search { index: None, term } => {
                self.check_relation_not_mistyped(*term)?;
                Clause::anywhere(Criterion::new(None, *term)?)
            }
        };
        Ok(Logic::Clause(self.clauses.push(clause)))
    }

    fn booleans(
        &mut self,
        first: &Node<'a>,
        others: &[(Operator<'a>, Node<'a>)],
    ) -> Result<Logic, Fault<'a>> {
        // A mistake in a boolean is reported before any in the operands.
        let scopes = others.iter().map(|(boolean, _)| self.scope(boolean));
        let scopes = scopes.collect::<Result<Vec<_>, _>>()?;
        let mut logic = self.logic(first)?;
        for ((boolean, operand), scope) in others.iter().zip(scopes) {
            let right = match scope {
                Some(scope) => self.nested(scope, operand)?,
                None => self.logic(operand)?,
            };
            logic = logic.combine(boolean.name, right);
        }
        Ok(logic)
    }

    /// The scope that a boolean's modifier names, if it has a modifier.
    fn scope(&self, boolean: &Operator<'a>) -> Result<Option<&'s BooleanScope>, Fault<'a>> {
        if boolean.name.eq_ignore_ascii_case("prox") {
            let fault = Fault::unsupported(boolean.name, "proximity (`prox`)");
            return Err(fault.help("`adj` finds a phrase, and `all` finds words in one value"));
        }
        let Some(Modifier { name, value }) = boolean.modifiers.last() else { return Ok(None) };
        let scopes = &self.schemas.vocabulary.scopes;
        if boolean.modifiers.len() == 1
            && value.is_none()
            && let Some(scope) = scopes.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
        {
            return Ok(Some(scope));
        }
        let suggestion = nearest(name, scopes.iter().map(|(known, _)| known));
        Err(Fault::unsupported(name, format!("the modifier `/{name}`")).suggest(suggestion))
    }

    /// Adds `node` as one clause about another record. Its clauses form a separate query.
    fn nested(&mut self, scope: &BooleanScope, node: &Node<'a>) -> Result<Logic, Fault<'a>> {
        let outer_clauses = mem::take(&mut self.clauses);
        let logic = self.logic(node)?;
        let clauses = mem::replace(&mut self.clauses, outer_clauses);
        let query = Box::new(Query { logic, clauses, order: None });

        let (name, path) = scope;
        let text = format!("/{name} ({})", query.text());
        let subject = Subject::Nested { path: path.clone(), query };
        Ok(Logic::Clause(self.clauses.push(Clause { text, subject })))
    }

    /// The criterion for a relation and a term. For `/narrower` it looks the term up in the
    /// thesaurus.
    fn criterion(&self, relation: &Operator<'a>, term: Term<'a>) -> Result<Criterion, Fault<'a>> {
        let mut criterion = Criterion::new(Some(relation), term)?;
        if criterion.narrower.is_none() {
            return Ok(criterion);
        }
        let has_vocabulary = self.schemas.thesaurus.has_terms() || self.has_term_tree;
        if !has_vocabulary && !self.schemas.concepts.has_narrower(&unescape(term.text)) {
            let what = "the modifier `/narrower`, with no vocabulary";
            let help = "load a thesaurus or a gazetteer with --vocabulary";
            return Err(Fault::unsupported(relation.name, what).help(help));
        }
        let (labels, iris) = self.schemas.thesaurus.narrower_terms(&unescape(term.text));
        if labels.len() > MAX_NARROWER {
            return Err(Fault::limit(term.text, "names under one term", MAX_NARROWER));
        }
        criterion.narrower = Some(labels.into_iter().chain(iris.into_iter().map(escape)).collect());
        Ok(criterion)
    }

    fn path(&self, path: &Path<'a>) -> Result<Clause, Fault<'a>> {
        let ontology = &self.schemas.vocabulary.ontology;
        let record_classes = self.schemas.record_classes();
        let typing = Typing {
            ontology,
            strictness: Strictness::Question(&record_classes),
            check: &|relation, term, _| self.criterion(relation, term).map(Check::Value),
        };
        let pattern = typing.pattern(path)?;
        let text = pattern.text(Style { ontology, labels: false, slot: None });
        Ok(Clause { text, subject: Subject::Path(pattern) })
    }

    /// The clause for `index relation term`.
    fn search(&self, index: &Index<'a>, term: Term<'a>) -> Result<Clause, Fault<'a>> {
        let (prefix, name) = split_prefix(index.name);
        if self.context_set(prefix).is_some_and(|set| is_one_of(set, &CQL_SET)) {
            return self.search_cql_index(name, index, term);
        }
        let field = self.field(index.name)?;
        let criterion = self.criterion(&index.relation, term)?;
        if criterion.test(field.value_type()).is_none() {
            let name = field.index();
            return Err(match field.value_type() {
                ValueType::Text => order_on_text(&index.relation, &name),
                ValueType::Date => Fault::invalid(term.text, format!("{name} needs a date")),
                ValueType::Number => Fault::invalid(term.text, format!("{name} needs a number")),
            });
        }
        Ok(Clause::of_field(field, criterion))
    }

    /// The clause for an index of CQL's context set. `name` is the index without its prefix.
    fn search_cql_index(
        &self,
        name: &'a str,
        index: &Index<'a>,
        term: Term<'a>,
    ) -> Result<Clause, Fault<'a>> {
        if name.eq_ignore_ascii_case(ALL_RECORDS) {
            let text = format!("cql.{ALL_RECORDS} = 1");
            return Ok(Clause { text, subject: Subject::AllRecords });
        }
        if name.eq_ignore_ascii_case("resultSetId") {
            return Err(Fault::unsupported(index.name, "result sets"));
        }
        if !is_one_of(name, &ANYWHERE) {
            let known = ANYWHERE.into_iter().chain([ALL_RECORDS]);
            return Err(Fault::unknown(name, "cql index", known));
        }
        let criterion = self.criterion(&index.relation, term)?;
        match criterion.relation {
            Relation::Order(_) => Err(order_on_text(&index.relation, index.name)),
            _ => Ok(Clause::anywhere(criterion)),
        }
    }

    /// The context set that `prefix` stands for: the URI assigned to it, or else the prefix itself.
    fn context_set(&self, prefix: Option<&'a str>) -> Option<&'a str> {
        for &(name, uri) in self.prefixes.iter().rev() {
            if name.map(str::to_lowercase) == prefix.map(str::to_lowercase) {
                return Some(uri);
            }
        }
        prefix
    }

    fn field(&self, index: &'a str) -> Result<SchemaField, Fault<'a>> {
        let (prefix, name) = split_prefix(index);
        let schema = match self.context_set(prefix) {
            Some(set) => self.schemas.find(set).ok_or_else(|| self.unknown_schema(set))?,
            None => self.schemas.default_schema(),
        };
        match schema.find(name) {
            Some(field) if !schema.fields[field].hidden => {
                Ok(SchemaField { schema: schema.clone(), field })
            }
            _ => Err(self.unknown_field(name, schema)),
        }
    }

    fn order(&self, keys: &[Operator<'a>]) -> Result<Vec<Order>, Fault<'a>> {
        let is_named = |written: &str, name| split_prefix(written).1.eq_ignore_ascii_case(name);
        if let Some(key) = keys.iter().find(|key| is_named(key.name, RELEVANCE)) {
            let is_ascending = key.modifiers.iter().any(|m| is_named(m.name, "ascending"));
            if is_ascending || keys.len() > 1 {
                let what = "sorting by relevance, unless alone and best first";
                return Err(Fault::unsupported(key.name, what));
            }
            return Ok(Vec::new());
        }
        if let Some(surplus) = keys.get(MAX_SORT_KEYS) {
            return Err(Fault::limit(surplus.name, "sort keys", MAX_SORT_KEYS));
        }
        keys.iter().map(|key| self.sort_key(key)).collect()
    }

    fn sort_key(&self, key: &Operator<'a>) -> Result<Order, Fault<'a>> {
        let mut order = Order { by: self.field(key.name)?, descending: false };
        for Modifier { name, .. } in &key.modifiers {
            let (_, unprefixed) = split_prefix(name);
            if unprefixed.eq_ignore_ascii_case("descending") {
                order.descending = true;
            } else if !is_one_of(unprefixed, &DEFAULT_SORT_MODIFIERS) {
                return Err(Fault::unsupported(name, format!("sorting with `/{name}`")));
            }
        }
        Ok(order)
    }

    fn unknown_schema(&self, name: &'a str) -> Fault<'a> {
        let names = self.schemas.names();
        Fault::unknown(name, "schema", &names).or_help(format!("use {}", names.join(", ")))
    }

    /// Suggests a similar field of `schema`, or else another schema's field of that name.
    fn unknown_field(&self, name: &'a str, schema: &Arc<Crosswalk>) -> Fault<'a> {
        let searchable = schema.fields.iter().filter(|field| !field.hidden && !field.private);
        let names: Vec<_> = searchable.map(|field| &*field.name).collect();
        let similar = nearest(name, &names).and_then(|similar| schema.find(similar));
        let suggestion = match similar {
            Some(field) => Some(schema.index(field)),
            None => self.index_in_any_schema(name),
        };
        Fault::unknown(name, format!("{} field", schema.name), [""; 0])
            .suggest(suggestion)
            .or_help(format!("its fields are {}", names.join(", ")))
    }

    /// This compiles every schema, so it is only the last resort for a suggestion.
    fn index_in_any_schema(&self, name: &str) -> Option<String> {
        self.schemas.iter().find_map(|schema| {
            let field = schema.find(name).filter(|&field| schema.fields[field].is_public())?;
            Some(schema.index(field))
        })
    }

    /// `dc.title ayn bridge` has a mistyped relation, and is not three words to search for.
    fn check_relation_not_mistyped(&self, term: Term<'a>) -> Result<(), Fault<'a>> {
        let mut words = term.text.split_whitespace();
        if !term.quoted
            && let Some(index) = words.next()
            && let Some(relation) = words.next()
            && let (Some(prefix), _) = split_prefix(index)
            && self.schemas.contains(prefix)
        {
            return Err(Fault::unknown(relation, "relation", Relation::words())
                .or_help(format!("write {index} = …, or use all, any, adj or within")));
        }
        Ok(())
    }
}

/// Splits an index or a modifier into its prefix, if it has one, and its name.
fn split_prefix(written: &str) -> (Option<&str>, &str) {
    match written.split_once('.') {
        Some((prefix, name)) => (Some(prefix), name),
        None => (None, written),
    }
}

/// The fault for a relation such as `<` on an index that holds text.
fn order_on_text<'a>(relation: &Operator<'a>, index: &str) -> Fault<'a> {
    let what = format!("`{}` on text; {index} is no date or number", relation.name);
    Fault::unsupported(relation.name, what)
}
