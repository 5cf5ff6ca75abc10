//! The planner's record of why it chose each field. `explain` prints it.

use std::sync::Arc;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::{Pattern, Style};
use proxenos_mapping::rules::{CaseId, Crosswalk, FieldId};

use super::options::Grade;
use crate::unfold::Formula;

/// A field of a source that answers a clause, and why.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FieldChoice {
    /// Its name in the source's schema.
    pub field: Arc<str>,
    /// How closely it answers.
    pub grade: Grade,
    /// The cases of record in which it answers. Empty if it does in all.
    pub cases: Vec<String>,
    /// What the crosswalk states for it in those cases, with CRM labels.
    pub paths: Vec<String>,
    /// Which path or relation it answers.
    pub reason: String,
    /// The subclasses, subproperties, shortcuts and kinds that lead from the one to the other.
    pub inferences: Vec<String>,
}

impl FieldChoice {
    fn new(field: &Arc<str>, grade: Grade, reason: String) -> Self {
        Self {
            field: field.clone(),
            grade,
            cases: Vec::new(),
            paths: Vec::new(),
            reason,
            inferences: Vec::new(),
        }
    }
}

/// The trace of a clause that names the field `asked` of the source's own schema.
pub(super) fn trace_native(source: &Crosswalk, asked: FieldId) -> Vec<FieldChoice> {
    let asked_name = &source.fields[asked].name;
    let mut choices = Vec::new();
    for field in source.with_refinements(asked).filter(|field| field.is_public()) {
        let reason = if field.name == *asked_name {
            "it is the field asked for, in the source's own schema".to_owned()
        } else {
            format!("it refines {asked_name} in the source's own schema")
        };
        choices.push(FieldChoice::new(&field.name, Grade::Exact, reason));
    }
    choices
}

/// Collects the trace of one clause in one crosswalk, as its patterns are unfolded.
pub(super) struct Tracer<'a> {
    source: &'a Crosswalk,
    ontology: &'a Ontology,
    choices: Vec<FieldChoice>,
}

impl<'a> Tracer<'a> {
    pub fn new(source: &'a Crosswalk, ontology: &'a Ontology) -> Self {
        Self { source, ontology, choices: Vec::new() }
    }

    /// Notes that `pattern` unfolded to `formula`. `relation` is set if the pattern is a fallback's.
    pub fn note(
        &mut self,
        case: CaseId,
        pattern: &Pattern,
        relation: Option<&str>,
        formula: &Formula,
    ) {
        let source = self.source;
        let labelled = Style { ontology: self.ontology, labels: true, slot: None };
        for (field, trace) in formula.tested_fields() {
            let choice = self.choice_for(field, pattern, relation);
            let lines = source.find(field).into_iter().flat_map(|id| &source.fields[id].lines);
            for line in lines.filter(|line| line.case == case && line.stated) {
                push_new(&mut choice.paths, line.pattern.text(labelled));
            }
            push_new(&mut choice.cases, source.cases[case].name.clone());
            for inference in &trace.0 {
                push_new(&mut choice.inferences, inference.clone());
            }
        }
    }

    /// A field has one entry for each grade. Its reason names the first pattern that it answered.
    fn choice_for(
        &mut self,
        field: &Arc<str>,
        pattern: &Pattern,
        relation: Option<&str>,
    ) -> &mut FieldChoice {
        let grade = if relation.is_some() { Grade::Related } else { Grade::Exact };
        let is_same = |choice: &FieldChoice| choice.field == *field && choice.grade == grade;
        let position = self.choices.iter().position(is_same).unwrap_or(self.choices.len());
        if position == self.choices.len() {
            let asked = pattern.text(Style { ontology: self.ontology, labels: false, slot: None });
            let reason = match relation {
                None => format!("it answers {asked}"),
                Some(name) => format!("no field is exact, and it answers \"{name}\": {asked}"),
            };
            self.choices.push(FieldChoice::new(field, grade, reason));
        }
        &mut self.choices[position]
    }

    pub fn finish(mut self) -> Vec<FieldChoice> {
        for choice in &mut self.choices {
            if choice.cases.len() == self.source.cases.len() {
                choice.cases.clear();
            }
        }
        self.choices
    }
}

fn push_new(list: &mut Vec<String>, item: String) {
    if !list.contains(&item) {
        list.push(item);
    }
}
