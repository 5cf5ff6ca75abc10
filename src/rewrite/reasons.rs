//! Says why each of a source's fields was chosen for a clause.

use std::sync::Arc;

use super::entail::Reasoner;
use super::plan::{Grade, own_field};
use super::question::CrmQuery;
use crate::ontology::Ontology;
use crate::path::{Pattern, Style};
use crate::rules::Crosswalk;

/// A field that answers a clause.
#[derive(Debug, PartialEq)]
pub struct Choice {
    pub field: Arc<str>,
    pub grade: Grade,
    /// The cases of record in which it does; none if in all.
    pub cases: Vec<String>,
    /// Its own paths in those cases.
    pub paths: Vec<String>,
    pub reason: String,
    /// The steps from its path to the one that was asked.
    pub inferences: Vec<String>,
}

pub fn choices(
    query: &CrmQuery,
    clause: usize,
    source: &Crosswalk,
    lowest: Grade,
    ontology: &Ontology,
) -> Vec<Choice> {
    if let Some(own) = own_field(&query.query.clauses[clause].subject, source) {
        return own_choices(source, own);
    }
    let question = &query.questions[clause];
    let mut choices = Choices { source, ontology, found: Vec::new() };
    for case in 0..source.cases.len() {
        let reasoner = Reasoner::new(ontology, query.criterion(clause)).tracing();
        let mut answered = false;
        for pattern in &question.alternatives {
            answered |= choices.add(&reasoner, pattern, case, None);
        }
        for fallback in question.fallbacks.iter().filter(|_| !answered && lowest == Grade::Related)
        {
            for pattern in &fallback.alternatives {
                choices.add(&reasoner, pattern, case, Some(&fallback.relation));
            }
        }
    }
    let everywhere =
        choices.found.iter_mut().filter(|choice| choice.cases.len() == source.cases.len());
    everywhere.for_each(|choice| choice.cases.clear());
    choices.found
}

fn own_choices(source: &Crosswalk, asked: usize) -> Vec<Choice> {
    let asked_name = &source.fields[asked].name;
    let fields = source.with_refinements(asked).filter(|_| source.fields[asked].is_public());
    let each = fields.filter(|field| field.is_public()).map(|field| Choice {
        field: field.name.clone(),
        grade: Grade::Exact,
        cases: Vec::new(),
        paths: Vec::new(),
        reason: match field.name == *asked_name {
            true => "it is the field asked for, in the source's own schema".to_owned(),
            false => format!("it refines {asked_name} in the source's own schema"),
        },
        inferences: Vec::new(),
    });
    each.collect()
}

struct Choices<'g> {
    source: &'g Crosswalk,
    ontology: &'g Ontology,
    found: Vec<Choice>,
}

impl<'g> Choices<'g> {
    /// Returns whether the case has any answer for `pattern`.
    fn add(
        &mut self,
        reasoner: &Reasoner<'g>,
        pattern: &Pattern,
        case: usize,
        relation: Option<&str>,
    ) -> bool {
        let (source, ontology) = (self.source, self.ontology);
        let answer = reasoner.solve(pattern, &source.graph, case);
        let asked = pattern.text(Style { ontology, labels: false, slot: None });
        let (grade, reason) = match relation {
            None => (Grade::Exact, format!("it answers {asked}")),
            Some(name) => {
                (Grade::Related, format!("no field is exact, and it answers \"{name}\": {asked}"))
            }
        };
        for (field, inferences) in answer.landings() {
            let known = self.found.iter().position(|c| c.field == field && c.grade == grade);
            let index = known.unwrap_or_else(|| {
                let (cases, paths, inferences) = Default::default();
                let (field, reason) = (field.clone(), reason.clone());
                self.found.push(Choice { field, grade, cases, paths, reason, inferences });
                self.found.len() - 1
            });
            let choice = &mut self.found[index];
            let lines =
                source.find(&field).into_iter().flat_map(|field| &source.fields[field].lines);
            let lines = lines.filter(|line| line.case == case && line.stated);
            let style = Style { ontology, labels: true, slot: None };
            add_new(&mut choice.paths, lines.map(|line| line.pattern.text(style)));
            add_new(&mut choice.cases, [source.cases[case].name.clone()]);
            add_new(&mut choice.inferences, inferences.into_iter().map(str::to_owned));
        }
        !answer.is_false()
    }
}

fn add_new(list: &mut Vec<String>, items: impl IntoIterator<Item = String>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}
