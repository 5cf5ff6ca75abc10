//! Finds the cases that a `when` names, without trying each case for each line.

use std::collections::HashMap;

use super::declarations::Declarations;
use super::ids::CaseId;
use super::limits::Allowance;
use crate::diagnostic::Fault;
use crate::ontology::Ontology;

pub(super) struct CaseIndex<'d, 'a> {
    declared: &'d Declarations<'a>,
    ontology: &'d Ontology,
    /// The cases that each name stands for. A class is added when it is first asked for.
    by_name: HashMap<&'a str, Vec<CaseId>>,
}

impl<'d, 'a> CaseIndex<'d, 'a> {
    pub fn new(declared: &'d Declarations<'a>, ontology: &'d Ontology) -> Self {
        let mut by_name = HashMap::new();
        for (id, case) in declared.cases.iter_enumerated() {
            if ontology.class(case.name).is_none() {
                by_name.insert(case.name, vec![id]);
            }
        }
        Self { declared, ontology, by_name }
    }

    /// The cases that `when` includes, by their names or by a class that they have. An empty list
    /// includes every case. A name that includes no case at all is a mistake.
    ///
    /// `text` is what will be copied for each of them.
    pub fn select(
        &mut self,
        when: &[&'a str],
        text: &'a str,
        allowance: &Allowance,
    ) -> Result<Vec<CaseId>, Fault<'a>> {
        let cases = &self.declared.cases;
        let ontology = self.ontology;
        let bytes = text.len().max(1);
        if when.is_empty() {
            allowance.spend(cases.len(), bytes, text)?;
            return Ok(cases.indices().collect());
        }
        let mut selected = Vec::new();
        for &name in when {
            let named = self.by_name.entry(name).or_insert_with(|| {
                let Some(class) = ontology.class(name) else { return Vec::new() };
                let has_class = |&id: &CaseId| ontology.any_is_a(&cases[id].classes, class.term);
                cases.indices().filter(has_class).collect()
            });
            if named.is_empty() {
                return Err(Fault::unknown(name, "case", cases.iter().map(|case| case.name)));
            }
            allowance.spend(named.len(), bytes, text)?;
            selected.extend_from_slice(named);
        }
        selected.sort_unstable();
        selected.dedup();
        Ok(selected)
    }
}
