//! Goals: the separate things that a pattern requires of one node.
//!
//! `E21 [= vane] - P98i - E67` has three goals for its first node: the class `E21`, the check
//! `= vane`, and the step `P98i - E67`. Each may be met by a different record about that person.

use std::ptr;

use proxenos_mapping::ontology::{Class, Ontology, Property, Qualifier, Shortcut};
use proxenos_mapping::path::{Branch, Check, Pattern};

/// One thing that must hold of a node.
#[derive(Clone, Copy)]
pub(super) enum Goal<'p> {
    Class(Class),
    Check(&'p Check),
    /// The branch's step is taken from it at least once.
    Step(&'p Branch),
    /// The node is the middle of a shortcut's long path, and the second edge is taken from it.
    SecondLink(&'p Branch, &'p Shortcut),
}

/// One edge that could start a step.
pub(super) struct EdgeOption<'p> {
    /// The edge's property must be this or a subproperty.
    pub property: Property,
    /// What must hold of the edge itself, such as a role on P14.1.
    pub qualifiers: &'p [(Qualifier, Pattern)],
    pub continuation: Continuation<'p>,
}

/// What must hold of the node where an edge ends.
#[derive(Clone, Copy)]
pub(super) enum Continuation<'p> {
    /// The step is complete: the branch's node must hold, or under `+` and `*` a further step.
    StepDone(&'p Branch),
    /// The edge was the first of a shortcut's two.
    MidShortcut(&'p Branch, &'p Shortcut),
}

/// Identifies a goal within one clause. Patterns are compared by address, which is quick, and they
/// do not move while their clause is unfolded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum GoalKey {
    Class(Class),
    Check(*const Check),
    Step(*const Branch, *const Shortcut),
}

impl<'p> Goal<'p> {
    /// The edges by which it could be met. A step of `P51` can be one edge of `P51`, or the first
    /// edge of a long path such as `P24i - E8 - P23`.
    pub fn edge_options(self, ontology: &'p Ontology) -> Vec<EdgeOption<'p>> {
        match self {
            Self::Class(_) | Self::Check(_) => Vec::new(),
            Self::Step(branch) => step_options(branch, ontology),
            Self::SecondLink(branch, shortcut) => vec![EdgeOption {
                property: shortcut.second,
                qualifiers: &[],
                continuation: Continuation::StepDone(branch),
            }],
        }
    }

    pub fn key(self) -> GoalKey {
        match self {
            Self::Class(class) => GoalKey::Class(class),
            Self::Check(check) => GoalKey::Check(check),
            Self::Step(branch) => GoalKey::Step(branch, ptr::null()),
            Self::SecondLink(branch, shortcut) => GoalKey::Step(branch, shortcut),
        }
    }
}

fn step_options<'p>(branch: &'p Branch, ontology: &'p Ontology) -> Vec<EdgeOption<'p>> {
    let mut options = Vec::new();
    for &property in &branch.properties {
        options.push(EdgeOption {
            property,
            qualifiers: &branch.qualifiers,
            continuation: Continuation::StepDone(branch),
        });
        // A qualifier belongs to one edge, and a long path has two.
        if !branch.qualifiers.is_empty() {
            continue;
        }
        for shortcut in ontology.shortcuts(property) {
            options.push(EdgeOption {
                property: shortcut.first,
                qualifiers: &[],
                continuation: Continuation::MidShortcut(branch, shortcut),
            });
        }
    }
    options
}

impl Continuation<'_> {
    pub fn key(self) -> GoalKey {
        match self {
            Self::StepDone(branch) => Goal::Step(branch).key(),
            Self::MidShortcut(branch, shortcut) => Goal::SecondLink(branch, shortcut).key(),
        }
    }
}
