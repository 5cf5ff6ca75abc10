//! How much each of a crosswalk's fields counts in a score, and which gives a record its heading.
//!
//! Both come from the relations in `rules/vocabulary.rules`. "titled" has `weight 3` there, so every
//! field that answers `P102` counts three times as much as a note.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use proxenos_mapping::rules::{Crosswalk, Vocabulary};
use proxenos_model::{Condition, Record, Role};

use crate::unfold::answering_fields;

/// The importance of one crosswalk's fields.
pub struct FieldBoosts {
    boosts: HashMap<Arc<str>, f32>,
    /// All public fields, with those that make the best heading first.
    heading_order: Vec<Arc<str>>,
}

impl FieldBoosts {
    pub(crate) fn new(source: &Crosswalk, vocabulary: &Vocabulary) -> Self {
        let mut boosts = HashMap::new();
        let mut headings = HashSet::new();
        for relation in &vocabulary.relations {
            if relation.weight.is_none() && !relation.is_heading {
                continue;
            }
            let fields = source.cases.indices().flat_map(|case| {
                answering_fields(&relation.alternatives, source, case, &vocabulary.ontology)
            });
            for field in fields {
                if relation.is_heading {
                    headings.insert(field.clone());
                }
                if let Some(weight) = relation.weight {
                    let boost = boosts.entry(field).or_insert(weight);
                    *boost = weight.max(*boost);
                }
            }
        }
        let mut public: Vec<_> = source.fields.iter().filter(|field| field.is_public()).collect();
        public.sort_by_key(|field| (!headings.contains(&field.name), field.variant));
        let heading_order = public.into_iter().map(|field| field.name.clone()).collect();
        Self { boosts, heading_order }
    }

    /// `condition`, with the weight of each scored test multiplied by its field's boost.
    pub fn apply(&self, condition: &Condition) -> Condition {
        condition.with_roles(&|field, _, role| match (role, self.boosts.get(field)) {
            (Role::Score(weight), Some(boost)) => Role::of_weight(weight * boost),
            _ => role,
        })
    }

    /// What to call a record in a list: its title, or else any value, or else its id.
    pub fn heading<'r>(&self, record: &'r Record) -> &'r str {
        let fields = self.heading_order.iter();
        let mut values = fields.flat_map(|field| record.content.all_values(field));
        values.next().map_or(&record.id, |value| &value.text)
    }
}
