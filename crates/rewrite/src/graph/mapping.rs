//! What is known of one graph once it is opened.

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::{Criterion, Pattern};
use proxenos_mapping::rules::{Cardinality, Crosswalk, Field};
use proxenos_model::{Condition, GraphPattern, Hop, Projection};

use super::expand::{Expander, Slot};
use super::terms::GraphTerms;

/// The mapping of a source that holds CRM data itself.
///
/// Its nodes are fetched as records of a *view*, the crosswalk `rules/graph.rules`. So showing,
/// sorting and exporting them work as they do for any record.
pub struct GraphMapping {
    terms: GraphTerms,
    /// Fetches the view's fields.
    projection: Projection,
    /// The routes from a node to the texts of those fields.
    text_routes: Vec<Vec<Hop>>,
    /// The nodes that count as records, for a query that names no class.
    is_record: GraphPattern,
}

impl GraphMapping {
    /// Expands the fields of `view` into the graph's `terms`.
    pub fn new(terms: GraphTerms, view: &Crosswalk, ontology: &Ontology) -> Self {
        let fetching = Expander::new(&terms, ontology, Slot::Fetch);
        let mut fields = Vec::new();
        let mut text_routes = Vec::new();
        for field in &view.fields {
            let pattern = fetching.expand(patterns_of(field));
            if !pattern.is_nothing() {
                text_routes.extend(routes_to_slot(&pattern));
                fields.push((field.name.clone(), pattern));
            }
        }

        // The view's `one of` lists the fields that make a node a record.
        let mut required = Vec::new();
        for constraint in &view.constraints {
            if constraint.cardinality == Cardinality::OneOf {
                let fields = constraint.fields.iter().map(|&field| &view.fields[field]);
                required.extend(fields.flat_map(patterns_of));
            }
        }
        let is_record = Expander::new(&terms, ontology, Slot::Untested).expand(required);
        Self { terms, projection: Projection::Paths(fields.into()), text_routes, is_record }
    }

    /// What to ask for, to get a node as a record of the view.
    pub fn projection(&self) -> &Projection {
        &self.projection
    }

    /// Finds every node that counts as a record.
    pub fn all_records(&self) -> Condition {
        as_condition(self.is_record.clone())
    }

    pub(crate) fn expander<'a>(&'a self, ontology: &'a Ontology, slot: Slot<'a>) -> Expander<'a> {
        Expander::new(&self.terms, ontology, slot)
    }

    /// Finds the records in which any of the view's texts passes the test in the `expander`'s slot.
    pub(crate) fn any_text(&self, expander: &Expander) -> Condition {
        let has_text = expander.expand_any_text(&self.text_routes);
        as_condition(GraphPattern::all([has_text, self.is_record.clone()]))
    }

    /// Finds the nodes that `pattern` holds of, for another source's join.
    pub(crate) fn matching_nodes(
        &self,
        pattern: &Pattern,
        criterion: Option<&Criterion>,
        ontology: &Ontology,
    ) -> Condition {
        let slot = criterion.map_or(Slot::Untested, Slot::Test);
        as_condition(self.expander(ontology, slot).expand([pattern]))
    }
}

pub(crate) fn as_condition(pattern: GraphPattern) -> Condition {
    if pattern.is_nothing() { Condition::FALSE } else { Condition::Pattern(pattern) }
}

fn patterns_of(field: &Field) -> impl Iterator<Item = &Pattern> {
    field.lines.iter().map(|line| &line.pattern)
}

fn routes_to_slot(pattern: &GraphPattern) -> Vec<Vec<Hop>> {
    match pattern {
        GraphPattern::Slot => vec![Vec::new()],
        GraphPattern::All(parts) | GraphPattern::Any(parts) => {
            parts.iter().flat_map(routes_to_slot).collect()
        }
        GraphPattern::Link { routes, to, .. } => {
            let rests = routes_to_slot(to);
            let mut joined = Vec::new();
            for route in routes {
                joined.extend(rests.iter().map(|rest| [&route[..], rest].concat()));
            }
            joined
        }
        _ => Vec::new(),
    }
}
