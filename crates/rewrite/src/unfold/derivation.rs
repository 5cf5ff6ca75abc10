//! A formula, with the inferences that were made on the way to it.
//!
//! An inference such as "E78 is an E24" is true by the ontology, and so adds nothing to the formula.
//! It explains all the tests that it is in a conjunction with. It is carried here until that
//! conjunction is complete, and is then written into the traces of those tests.

use proxenos_mapping::rules::Scope;

use super::formula::Formula;

pub(super) struct Derivation {
    formula: Formula,
    /// Not yet in the formula's traces. Always empty unless the unfolder is tracing.
    inferences: Vec<String>,
}

impl From<Formula> for Derivation {
    fn from(formula: Formula) -> Self {
        Self { formula, inferences: Vec::new() }
    }
}

impl Derivation {
    pub const TRUE: Self = Self { formula: Formula::TRUE, inferences: Vec::new() };
    pub const FALSE: Self = Self { formula: Formula::FALSE, inferences: Vec::new() };

    pub fn inferred(inference: String) -> Self {
        Self { formula: Formula::TRUE, inferences: vec![inference] }
    }

    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// Ends the conjunction: writes the inferences into the formula's traces.
    pub fn finish(mut self) -> Formula {
        if !self.inferences.is_empty() {
            self.formula.prepend_to_traces(&self.inferences);
        }
        self.formula
    }

    /// See [`Formula::and`].
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut inferences = Vec::new();
        let formula = Formula::and(parts.into_iter().map(|part| {
            inferences.extend(part.inferences);
            part.formula
        }));
        Self { formula, inferences }
    }

    /// See [`Formula::or`]. If only one alternative is possible, the conjunction around it goes on.
    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut possible = 0;
        let mut inferences = Vec::new();
        let formula = Formula::or(parts.into_iter().map(|part| {
            if !part.formula.is_false() {
                possible += 1;
                inferences.clone_from(&part.inferences);
            }
            part.finish()
        }));
        if possible > 1 {
            inferences.clear();
        }
        Self { formula, inferences }
    }

    /// See [`Formula::exists`].
    pub fn exists(self, scopes: &[Scope], take_step: &dyn Fn() -> bool) -> Self {
        if scopes.is_empty() { self } else { self.finish().exists(scopes, take_step).into() }
    }

    /// See [`Formula::outer`].
    pub fn outer(self, levels: usize) -> Self {
        if levels == 0 { self } else { self.finish().outer(levels).into() }
    }
}
