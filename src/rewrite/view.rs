//! Shows a source's records in another schema: a field shows what a question in it would search.

use std::sync::Arc;

use super::entail::Reasoner;
use super::formula::Formula;
use super::plan::Grade;
use super::question::Question;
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
    pub grade: Grade,
    pub from: Vec<Arc<str>>,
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
            let fields =
                name.map(|name| ViewField { from: vec![name.clone()], name, grade: Grade::Exact });
            return Self { fields: fields.collect() };
        }
        let shown = |name: &Arc<str>| source.find(name).is_some_and(|f| !source.fields[f].variant);
        let landings =
            |patterns: &mut dyn Iterator<Item = &Pattern>, any_class: bool| -> Vec<Arc<str>> {
                let reasoner = Reasoner::new(ontology, None);
                let answers = patterns.map(|pattern| {
                    let classes = if any_class { Vec::new() } else { pattern.classes.clone() };
                    reasoner.solve(&Pattern { classes, ..pattern.clone() }, &source.graph, case)
                });
                let found = Formula::Or(answers.collect());
                let mut found: Vec<_> =
                    found.landings().into_iter().map(|l| l.0).filter(shown).collect();
                found.sort_by_key(|name| source.find(name));
                found
            };
        let wanted = schema.fields.iter().enumerate().filter(|(_, f)| f.is_public() && !f.variant);
        let wanted: Vec<_> = wanted.map(|(index, field)| (field, question(index))).collect();
        let exact = wanted.iter().map(|(field, question)| {
            // A record that the schema is not meant for, a painting as DCCAP, still has a title.
            let mut from = landings(&mut question.alternatives.iter(), false);
            if from.is_empty() {
                from = landings(&mut question.alternatives.iter(), true);
            }
            ViewField { name: field.name.clone(), grade: Grade::Exact, from }
        });
        let mut fields: Vec<_> = exact.collect();
        // A value with no exact place goes in the first empty field that it is related to.
        let mut placed: Vec<_> = fields.iter().flat_map(|field| field.from.clone()).collect();
        for (field, (_, question)) in
            fields.iter_mut().zip(&wanted).filter(|(f, _)| f.from.is_empty())
        {
            field.from =
                landings(&mut question.fallbacks.iter().flat_map(|f| &f.alternatives), true);
            field.from.retain(|name| !placed.contains(name));
            field.grade = Grade::Related;
            placed.extend(field.from.iter().cloned());
        }
        fields.retain(|field| !field.from.is_empty());
        Self { fields }
    }
}
