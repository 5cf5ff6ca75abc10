//! Shows a source's records in another schema: a field shows what a question in it would search.

use std::sync::Arc;

use super::question::{Question, answering_fields};
use crate::ontology::Ontology;
use crate::path::Pattern;
use crate::rules::Crosswalk;

/// For one case of one source, which of its fields fill each field of a schema.
#[derive(Debug)]
pub struct View {
    pub fields: Vec<ViewField>,
}

#[derive(Debug)]
pub struct ViewField {
    pub name: Arc<str>,
    pub exact: Vec<Arc<str>>,
    /// Shown where a record has none of the exact ones.
    pub variants: Vec<Arc<str>>,
    /// Shown where it has none of those either.
    pub related: Vec<Arc<str>>,
}

impl ViewField {
    fn new(name: Arc<str>, exact: Vec<Arc<str>>, variants: Vec<Arc<str>>) -> Self {
        Self { name, exact, variants, related: Vec::new() }
    }
}

impl View {
    /// `question` is [`Question::of_field`] for a field of `schema`.
    pub fn new(
        source: &Crosswalk,
        case: usize,
        schema: &Crosswalk,
        question: impl Fn(usize) -> Arc<Question>,
        ontology: &Ontology,
    ) -> Self {
        if schema.name == source.name {
            let public = source.fields.iter().filter(|field| field.is_public());
            let name = public.map(|field| field.name.clone());
            let fields = name.map(|name| ViewField::new(name.clone(), vec![name], Vec::new()));
            return Self { fields: fields.collect() };
        }
        let is_main =
            |name: &Arc<str>| source.find(name).is_some_and(|f| !source.fields[f].variant);
        let landings = |paths: &[Pattern]| {
            let mut found = answering_fields(paths, source, case, ontology);
            found.sort_by_key(|name| source.find(name));
            found
        };
        let wanted = schema.fields.iter().enumerate().filter(|(_, f)| f.is_public() && !f.variant);
        let wanted: Vec<_> = wanted.map(|(index, field)| (field, question(index))).collect();
        let exact = wanted.iter().map(|(field, question)| {
            // A record that the schema is not meant for, a painting as DCCAP, still has a title.
            let mut exact = landings(&question.alternatives);
            if exact.is_empty() {
                exact = landings(&from_any_class(&question.alternatives));
            }
            let (exact, variants) = exact.into_iter().partition(is_main);
            ViewField::new(field.name.clone(), exact, variants)
        });
        let mut fields: Vec<_> = exact.collect();
        // A value with no exact place goes in one field that it is related to, a free one if any.
        let mut placed: Vec<_> = fields.iter().flat_map(|field| field.exact.clone()).collect();
        let mut places: Vec<_> = fields.iter_mut().zip(&wanted).collect();
        places.sort_by_key(|(field, _)| !field.exact.is_empty());
        for (field, (_, question)) in places {
            let fallbacks = question.fallbacks.iter().flat_map(|f| &f.alternatives);
            field.related = landings(&from_any_class(fallbacks));
            field.related.retain(|name| is_main(name) && !placed.contains(name));
            placed.extend(field.related.iter().cloned());
        }
        Self { fields }
    }
}

fn from_any_class<'p>(paths: impl IntoIterator<Item = &'p Pattern>) -> Vec<Pattern> {
    paths.into_iter().map(|path| Pattern { classes: Vec::new(), ..path.clone() }).collect()
}
