//! Containment of CRM patterns: one contains another if every match of the other is a match of it.
//!
//! This is the test of Chandra and Merlin ("Optimal implementation of conjunctive queries in
//! relational data bases", 1977). Build the smallest graph that the narrow pattern holds of, and see
//! whether the wide pattern holds of that graph too.
//!
//! ```text
//! before   E71 - P102 - E35  or  E22 - P102 - E35
//! after    E71 - P102 - E35                          every E22 is an E71
//! ```

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Pattern;
use proxenos_mapping::rules::{CaseId, Graph};

use crate::unfold::Unfolder;

/// Whether `pattern` holds of `canonical`, which was made by [`Graph::of_pattern`].
pub(crate) fn holds_of(pattern: &Pattern, canonical: &Graph, ontology: &Ontology) -> bool {
    let only_case = CaseId::new(0);
    !Unfolder::new(ontology, None).unfold(pattern, canonical, only_case).is_false()
}

/// Drops each pattern of a union that another one contains.
pub(crate) fn minimize_union(
    patterns: impl IntoIterator<Item = Pattern>,
    ontology: &Ontology,
) -> Vec<Pattern> {
    keep_maximal(patterns, |wide, narrow| {
        if wide == narrow {
            return true;
        }
        // The canonical graph of `P46+` has one link, so a plain `P46` would seem to contain it.
        !narrow.repeats() && holds_of(wide, &Graph::of_pattern(narrow, ontology), ontology)
    })
}

/// A cheaper [`minimize_union`], which compares only patterns that differ in their first class.
pub(crate) fn minimize_by_class(patterns: Vec<Pattern>, ontology: &Ontology) -> Vec<Pattern> {
    keep_maximal(patterns, |wide, narrow| {
        wide.branches == narrow.branches
            && wide.classes.iter().all(|&class| ontology.any_is_a(&narrow.classes, class))
    })
}

/// Keeps the items that no other `contains`. Of equivalent items it keeps the first.
fn keep_maximal<T>(
    items: impl IntoIterator<Item = T>,
    contains: impl Fn(&T, &T) -> bool,
) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for item in items {
        if kept.iter().any(|earlier| contains(earlier, &item)) {
            continue;
        }
        // It takes the place of the first item that it replaces, which keeps the rules' order.
        let position = kept.iter().position(|earlier| contains(&item, earlier));
        kept.retain(|earlier| !contains(&item, earlier));
        kept.insert(position.unwrap_or(kept.len()), item);
    }
    kept
}
