//! Which of a source's values a facet counts.
//!
//! They are read off the plan for "the field has any word". So a facet counts just the values that a
//! query in that field would test, and choosing one gives as many hits as its count says. Where
//! that cannot be promised, the facet is marked as not *faithful*.
//!
//! ```text
//! facet       dc.creator
//! plan        some(maker, name adj "*" or ulan in #1)
//! counted     every value of `name`; not faithful, since the join may find more records
//! ```

use std::sync::Arc;

use proxenos_mapping::concepts::Concepts;
use proxenos_mapping::path::{Criterion, ValueType};
use proxenos_mapping::rules::{Crosswalk, Domain};
use proxenos_model::{Condition, Grouping, Role, Test};

use crate::plan::SourcePlan;

/// A field of the asker's schema, as the values to count in one source.
pub struct FacetMapping {
    /// The source's fields whose values are counted.
    pub fields: Vec<Arc<str>>,
    /// Set if only some values of those fields count, such as the makers in one role.
    pub condition: Option<Condition>,
    /// False if choosing a value may find more records than it counts: through a join, or because the
    /// source reads the values as another type.
    pub is_faithful: bool,
    /// Which values count as one.
    pub grouping: Grouping,
}

impl FacetMapping {
    /// `plan` is for [`Criterion::anything`] in a field whose values are of `asked_type`.
    pub(crate) fn new(
        plan: &SourcePlan,
        source: &Crosswalk,
        asked_type: ValueType,
        concepts: &Concepts,
    ) -> Self {
        let without_joins = plan.condition.map_leaves(&mut |leaf, _| match leaf {
            Condition::SemiJoin { .. } => Condition::FALSE,
            other => other.clone(),
        });
        // The tests that came from the slot select the values. The others, such as a role, filter.
        let slot_test = Criterion::anything().test(ValueType::Text).unwrap_or(Test::Present);
        let condition = without_joins.with_roles(&|_, test, _| {
            if contains(test, &slot_test) { Role::Select } else { Role::Filter }
        });

        let selected = condition.selected_fields();
        let condition = condition.map_leaves(&mut |leaf, _| match leaf {
            Condition::Value { field, .. } if is_other_form(field, &selected, source) => {
                Condition::FALSE
            }
            other => other.clone(),
        });

        let mut fields: Vec<_> = condition.selected_fields().into_iter().cloned().collect();
        fields.sort_by_key(|name| source.find(name));
        fields.dedup();

        let counted: Vec<_> = fields
            .iter()
            .filter_map(|name| source.find(name))
            .map(|id| &source.fields[id])
            .collect();
        let mut types = counted.iter().map(|field| field.value_type);
        let has_same_type = types.all(|found| found == asked_type && found != ValueType::Number);
        let domain = counted.first().map_or(Domain::Words, |field| field.domain);
        let has_one_domain = counted.iter().all(|field| field.domain == domain);
        let is_faithful = has_same_type
            && has_one_domain
            && !plan.is_incomplete
            && !plan.condition.has_semi_join();
        let grouping = match domain {
            Domain::Concept(scheme) if has_one_domain => {
                Grouping::Concepts(concepts.lexicon(scheme, &source.terms))
            }
            Domain::Heading if has_one_domain => Grouping::Headings,
            _ => Grouping::Words,
        };

        let is_selective = !selects_every_value(&condition, &slot_test);
        Self { fields, condition: is_selective.then_some(condition), is_faithful, grouping }
    }
}

/// Whether `name` is a variant that only spells out again what another of the `selected` fields says
/// of the same node, as "Picasso, Pablo" does.
fn is_other_form(name: &Arc<str>, selected: &[&Arc<str>], source: &Crosswalk) -> bool {
    let is_variant = |name: &str| source.find(name).is_some_and(|id| source.fields[id].variant);
    let is_counted = |other: &Arc<str>| selected.contains(&other) && !is_variant(other);
    let mut nodes = source.graph.nodes.iter().filter(|node| node.fields.contains(name));
    is_variant(name) && nodes.any(|node| node.fields.iter().any(is_counted))
}

fn contains(test: &Test, wanted: &Test) -> bool {
    match test {
        Test::All(parts) | Test::Any(parts) => parts.iter().any(|part| contains(part, wanted)),
        other => other == wanted,
    }
}

fn selects_every_value(condition: &Condition, slot_test: &Test) -> bool {
    match condition {
        Condition::Or(parts) => parts.iter().all(|part| selects_every_value(part, slot_test)),
        Condition::Some { condition, .. } => selects_every_value(condition, slot_test),
        Condition::Value { test, .. } => test == slot_test,
        _ => false,
    }
}
