//! The result of unfolding: what must be true of a record, as a formula with no negation.
//!
//! Records nest: a record has occurrences of groups, and those have values. Each level is a *scope*,
//! and a formula is always about one. `Exists` goes one scope in, and `Outer` one scope out.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use proxenos_mapping::rules::Scope;
use proxenos_model::{Condition, KeySetId, Test};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula {
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// It holds of some occurrence of a group, or some value of a field.
    Exists(Scope, Box<Formula>),
    /// It holds of the enclosing scope. A path that turns back up the tree gives one of these.
    /// [`Formula::exists`] moves it outwards again, so a finished formula has none.
    Outer(Box<Formula>),
    /// The value passes the test.
    Test(Test, Trace),
    /// The value is where the pattern's slot lands. It stands in for a test when there is no term.
    Slot(Trace),
    /// The value is a key in this set.
    InKeySet(KeySetId),
    /// True. It marks the value as the key that the record contributes to a key set.
    ProjectKey,
    /// The record meets this finished condition.
    Condition(Condition),
    /// The answer depends on records that cannot be asked.
    Unknown,
}

/// The inferences that led a pattern to a value, in words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace(pub Vec<String>);

/// All traces are equal, so that a formula is simplified in the same way with them and without.
impl PartialEq for Trace {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Formula {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());

    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
    }

    /// The simplified conjunction. It reads `parts` only as far as the first false one.
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::And(inner) => {
                    for conjunct in inner {
                        absorb(&mut kept, conjunct, Self::implies);
                    }
                }
                _ if part.is_false() => return Self::FALSE,
                _ => absorb(&mut kept, part, Self::implies),
            }
        }
        sole_or(kept, Self::And)
    }

    /// The simplified disjunction. It reads `parts` only as far as the first true one.
    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Alternatives::default();
        for part in parts {
            match part {
                Self::Or(inner) => {
                    for alternative in inner {
                        kept.add(alternative);
                    }
                }
                _ if part.is_true() => return Self::TRUE,
                _ => kept.add(part),
            }
        }
        kept.finish()
    }

    /// The same formula, written `levels` scopes further in.
    pub fn outer(self, levels: usize) -> Self {
        if self.is_true() || self.is_false() {
            return self;
        }
        (0..levels).fold(self, |inner, _| Self::Outer(Box::new(inner)))
    }

    /// Some value of the field with these `scopes` is present.
    pub fn present(scopes: &[Scope]) -> Self {
        Self::TRUE.exists_unlimited(scopes)
    }

    /// `self` holds in some instance of each of `scopes`, which are listed outermost first.
    ///
    /// Each `Outer` part costs a split into two cases. `take_step` is called for each split, and
    /// stops the work by returning false.
    pub fn exists(self, scopes: &[Scope], take_step: &dyn Fn() -> bool) -> Self {
        scopes.iter().rev().fold(self, |inner, scope| inner.exists_in(scope, take_step))
    }

    /// [`Formula::exists`], for a formula that has no `Outer` part.
    pub fn exists_unlimited(self, scopes: &[Scope]) -> Self {
        self.exists(scopes, &|| true)
    }

    fn exists_in(self, scope: &Scope, take_step: &dyn Fn() -> bool) -> Self {
        if self.is_false() {
            return self;
        }
        let Some(outer) = self.first_outer().cloned() else {
            return Self::Exists(scope.clone(), Box::new(self));
        };
        if !take_step() {
            return Self::FALSE;
        }
        if let Self::Or(parts) = self {
            return Self::or(parts.into_iter().map(|part| part.exists_in(scope, take_step)));
        }
        // Shannon expansion. The outer part has one truth value for all instances, so
        // `exists(a and Outer(b))` becomes `exists(a) and b`.
        let if_true = self.substitute(&outer, &Self::TRUE).exists_in(scope, take_step);
        let if_false = self.substitute(&outer, &Self::FALSE).exists_in(scope, take_step);
        Self::or([Self::and([if_true, outer]), if_false])
    }

    fn first_outer(&self) -> Option<&Self> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().find_map(Self::first_outer),
            Self::Outer(inner) => Some(inner),
            _ => None,
        }
    }

    /// Replaces each `Outer(outer)` with `truth`.
    fn substitute(&self, outer: &Self, truth: &Self) -> Self {
        match self {
            Self::And(parts) => Self::and(parts.iter().map(|part| part.substitute(outer, truth))),
            Self::Or(parts) => Self::or(parts.iter().map(|part| part.substitute(outer, truth))),
            Self::Outer(inner) if **inner == *outer => truth.clone(),
            other => other.clone(),
        }
    }

    /// Whether `other` follows from `self` by their structure alone. It may miss an implication.
    pub fn implies(&self, other: &Self) -> bool {
        #[cfg(test)]
        tests::COMPARISONS.with(|count| count.set(count.get() + 1));
        match (self, other) {
            (_, Self::And(parts)) => parts.iter().all(|part| self.implies(part)),
            (Self::Or(parts), _) => parts.iter().all(|part| part.implies(other)),
            (_, Self::Or(parts)) => parts.iter().any(|part| self.implies(part)),
            (Self::And(parts), _) => parts.iter().any(|part| part.implies(other)),
            (Self::Exists(scope, inner), Self::Exists(other_scope, other_inner)) => {
                scope == other_scope && inner.implies(other_inner)
            }
            (Self::Outer(inner), Self::Outer(other_inner)) => inner.implies(other_inner),
            _ => self == other,
        }
    }

    pub fn has_unknown(&self) -> bool {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_unknown),
            Self::Exists(_, inner) | Self::Outer(inner) => inner.has_unknown(),
            other => *other == Self::Unknown,
        }
    }

    /// Whether it only tests values at or below its own node, all in fields that `accept` takes.
    pub fn tests_only(&self, accept: &dyn Fn(&str) -> bool) -> bool {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().all(|part| part.tests_only(accept)),
            Self::Exists(Scope::Value(field), inner) => accept(field) && inner.tests_only(accept),
            Self::Exists(Scope::Group(_), inner) => inner.tests_only(accept),
            other => matches!(other, Self::Test(..) | Self::Slot(_)),
        }
    }

    /// The fields whose values it tests, each once, with the first trace that leads there.
    pub fn tested_fields(&self) -> Vec<(&Arc<str>, &Trace)> {
        let mut found = Vec::new();
        self.collect_tested_fields(None, &mut found);
        let mut seen = HashSet::new();
        found.retain(|&(field, _)| seen.insert(field));
        found
    }

    /// `field` is set while the formula is about one of its values.
    fn collect_tested_fields<'f>(
        &'f self,
        field: Option<&'f Arc<str>>,
        found: &mut Vec<(&'f Arc<str>, &'f Trace)>,
    ) {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.collect_tested_fields(field, found);
                }
            }
            Self::Exists(Scope::Value(field), inner) => {
                inner.collect_tested_fields(Some(field), found);
            }
            Self::Exists(Scope::Group(_), inner) | Self::Outer(inner) => {
                inner.collect_tested_fields(None, found);
            }
            Self::Test(_, trace) | Self::Slot(trace) => {
                if let Some(field) = field {
                    found.push((field, trace));
                }
            }
            Self::InKeySet(_) | Self::ProjectKey | Self::Condition(_) | Self::Unknown => {}
        }
    }

    /// Puts `inferences` at the start of the trace of each of its tests.
    pub fn prepend_to_traces(&mut self, inferences: &[String]) {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.prepend_to_traces(inferences);
                }
            }
            Self::Exists(_, inner) | Self::Outer(inner) => inner.prepend_to_traces(inferences),
            Self::Test(_, trace) | Self::Slot(trace) => {
                trace.0.retain(|known| !inferences.contains(known));
                trace.0.splice(..0, inferences.iter().cloned());
            }
            Self::InKeySet(_) | Self::ProjectKey | Self::Condition(_) | Self::Unknown => {}
        }
    }
}

/// The only one of `parts`, or else all of them joined.
pub(super) fn sole_or<T>(mut parts: Vec<T>, join: impl FnOnce(Vec<T>) -> T) -> T {
    if parts.len() == 1 { parts.swap_remove(0) } else { join(parts) }
}

/// Absorption: adds `part` unless one of `kept` subsumes it, and drops those that it subsumes.
fn absorb(kept: &mut Vec<Formula>, part: Formula, subsumes: impl Fn(&Formula, &Formula) -> bool) {
    if !kept.iter().any(|earlier| subsumes(earlier, &part)) {
        kept.retain(|earlier| !subsumes(&part, earlier));
        kept.push(part);
    }
}

/// With fewer alternatives than this, comparing them all is quicker than an index.
const MIN_INDEXED: usize = 16;

/// A disjunction that is being simplified.
///
/// An `Exists` never implies one with another scope. So a long disjunction is indexed by scope, and
/// thousands of fields that answer one path are not compared pair by pair.
#[derive(Default)]
struct Alternatives {
    /// One that has been absorbed is left as `FALSE`, so that the others keep their positions.
    kept: Vec<Formula>,
    /// The positions of the first `indexed` of them, by the name of their scope if they have one.
    by_scope: HashMap<Option<Arc<str>>, Vec<usize>>,
    indexed: usize,
    /// What is still to be merged into the group at each position.
    unmerged: BTreeMap<usize, Vec<Formula>>,
}

impl Alternatives {
    fn add(&mut self, part: Formula) {
        let Formula::Exists(scope, _) = &part else {
            self.merge_groups();
            return self.absorb(part, 0..self.kept.len());
        };
        if self.kept.len() < MIN_INDEXED {
            return self.absorb(part, 0..self.kept.len());
        }
        for (position, earlier) in self.kept.iter().enumerate().skip(self.indexed) {
            let name = match earlier {
                Formula::Exists(scope, _) => Some(scope.name().clone()),
                _ => None,
            };
            self.by_scope.entry(name).or_default().push(position);
        }
        self.indexed = self.kept.len();
        let names = [Some(scope.name().clone()), None];
        let related: Vec<_> =
            names.iter().filter_map(|name| self.by_scope.get(name)).flatten().copied().collect();
        self.absorb(part, related.into_iter());
    }

    /// Adds `part`, which can only imply or follow from those at the positions `related`.
    fn absorb(&mut self, part: Formula, related: impl Iterator<Item = usize> + Clone) {
        // `some(g, a) or some(g, b)` becomes `some(g, a or b)`, which a source answers in one pass.
        if let Formula::Exists(group @ Scope::Group(_), added) = &part {
            for position in related.clone() {
                if matches!(&self.kept[position], Formula::Exists(scope, _) if scope == group) {
                    self.unmerged.entry(position).or_default().push((**added).clone());
                    return;
                }
            }
        }
        if related.clone().any(|position| part.implies(&self.kept[position])) {
            return;
        }
        for position in related {
            if self.kept[position].implies(&part) {
                self.kept[position] = Formula::FALSE;
            }
        }
        self.kept.push(part);
    }

    fn merge_groups(&mut self) {
        while let Some((position, added)) = self.unmerged.pop_first() {
            if let Formula::Exists(_, inner) = &mut self.kept[position] {
                let before = std::mem::replace(&mut **inner, Formula::FALSE);
                **inner = Formula::or(std::iter::once(before).chain(added));
            }
        }
    }

    fn finish(mut self) -> Formula {
        self.merge_groups();
        self.kept.retain(|alternative| !alternative.is_false());
        sole_or(self.kept, Formula::Or)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    thread_local! {
        pub static COMPARISONS: Cell<usize> = const { Cell::new(0) };
    }

    #[test]
    fn the_fields_of_a_long_disjunction_are_not_compared_in_pairs() {
        for groups in [vec![], vec![Scope::Group("g".into())]] {
            let field = |n: usize| Formula::present(&[Scope::Value(format!("f{n}").into())]);
            let twice = (0..300).chain(0..300).map(|n| field(n).exists_unlimited(&groups));
            COMPARISONS.set(0);
            let union = Formula::or(twice);
            assert!(COMPARISONS.get() < 3000, "{}", COMPARISONS.get());
            assert_eq!(union, Formula::Or((0..300).map(field).collect()).exists_unlimited(&groups));
        }
    }
}
