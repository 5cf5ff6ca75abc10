//! Shows a source's records in another schema: a field shows what a query in it would search.
//!
//! ```text
//! museum as dc   title ← title; creator ← name; subject ← scene
//! ```

use std::collections::HashSet;
use std::sync::Arc;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Pattern;
use proxenos_mapping::rules::{CaseId, Crosswalk, FieldId};

use crate::question::Question;
use crate::unfold::{answering_fields, related_fields};

/// For one case of one source, which of its fields fill each field of a schema.
#[derive(Debug)]
pub struct View {
    /// In the schema's order.
    pub fields: Vec<ViewField>,
}

/// One field of the schema, and the source's fields that fill it.
#[derive(Debug)]
pub struct ViewField {
    /// Its name in the schema.
    pub name: Arc<str>,
    /// The fields that answer it exactly.
    pub exact: Vec<Arc<str>>,
    /// Other spellings of those, shown where a record has none of them.
    pub variants: Vec<Arc<str>>,
    /// The fields that answer it as related, shown where a record has no variant either.
    pub related: Vec<Arc<str>>,
}

impl View {
    /// `question_of` gives the [`Question`] of a field of `schema`.
    pub(crate) fn new(
        source: &Crosswalk,
        case: CaseId,
        schema: &Crosswalk,
        question_of: impl Fn(FieldId) -> Arc<Question>,
        ontology: &Ontology,
    ) -> Self {
        if schema.name == source.name {
            return Self::native(source);
        }
        let is_main =
            |name: &Arc<str>| source.find(name).is_some_and(|id| !source.fields[id].variant);
        let answering = |paths: &[Pattern]| {
            let mut names = answering_fields(paths, source, case, ontology);
            names.sort_by_cached_key(|name| source.find(name));
            names
        };

        let mut fields = Vec::new();
        let mut questions = Vec::new();
        for (id, field) in schema.fields.iter_enumerated() {
            if !field.is_public() || field.variant {
                continue;
            }
            let question = question_of(id);
            let mut names = answering(&question.alternatives);
            // DCCAP is meant for collections, but a painting shown in it should still have a title.
            if names.is_empty() {
                names = answering(&from_any_class(&question.alternatives));
            }
            let (exact, variants) = names.into_iter().partition(is_main);
            fields.push(ViewField {
                name: field.name.clone(),
                exact,
                variants,
                related: Vec::new(),
            });
            questions.push((question, field.refines.is_some()));
        }

        // A source field with no exact place is shown once, in a field that it is related to. The
        // fields that are still empty choose first. A refinement takes none, since a value that may be
        // any note should not be called an abstract.
        let mut placed: HashSet<_> = fields.iter().flat_map(|field| field.exact.clone()).collect();
        let mut in_turn: Vec<_> = fields.iter_mut().zip(questions).collect();
        in_turn.sort_by_key(|(field, _)| !field.exact.is_empty());
        for (field, (question, is_refinement)) in in_turn {
            if is_refinement {
                continue;
            }
            let fallbacks = question.fallbacks.iter().flat_map(|fallback| &fallback.alternatives);
            field.related = related_fields(&from_any_class(fallbacks), source, case, ontology);
            field.related.sort_by_cached_key(|name| source.find(name));
            field.related.retain(|name| is_main(name) && !placed.contains(name));
            placed.extend(field.related.iter().cloned());
        }
        Self { fields }
    }

    /// A source in its own schema: each public field shows itself.
    fn native(source: &Crosswalk) -> Self {
        let public = source.fields.iter().filter(|field| field.is_public());
        let fields = public.map(|field| ViewField {
            name: field.name.clone(),
            exact: vec![field.name.clone()],
            variants: Vec::new(),
            related: Vec::new(),
        });
        Self { fields: fields.collect() }
    }
}

/// The same paths, with no class required of their first node.
fn from_any_class<'p>(paths: impl IntoIterator<Item = &'p Pattern>) -> Vec<Pattern> {
    paths.into_iter().map(|path| Pattern { classes: Vec::new(), ..path.clone() }).collect()
}
