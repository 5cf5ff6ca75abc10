//! Where in the mapping a layout's fields and groups are.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use proxenos_adapter_api::selector::{Axis, Selector, Step};
use proxenos_adapter_api::{FieldLayout, Layout, Origin, ValueKind};
use proxenos_formats::document::Name;

use crate::mapping::{Kind, Mapping, Member};

/// The members that a selector can find.
#[derive(Clone, Default)]
pub(crate) struct Found {
    pub members: Vec<usize>,
    /// A filter or an `else` passes over some of their values, which the engine cannot see.
    pub is_filtered: bool,
}

pub(crate) struct Place {
    pub values: Found,
    /// A date's normalised start and end.
    pub ends: Option<(usize, usize)>,
    /// Its values are made from the engine's, and are not the same texts.
    pub is_derived: bool,
}

pub(crate) struct Places {
    pub mapping: Mapping,
    pub layout: Layout,
    pub fields: HashMap<Arc<str>, Place>,
    pub groups: HashMap<Arc<str>, Found>,
    /// The members that reading a record looks at. No others are fetched.
    pub needed: BTreeSet<usize>,
}

impl Places {
    pub fn new(mapping: Mapping, layout: Layout) -> Self {
        let (fields, groups, needed) = Default::default();
        let mut places = Self { mapping, layout: layout.clone(), fields, groups, needed };
        let document = Found { members: vec![0], is_filtered: false };
        let start = |places: &Self, group: &Option<Arc<str>>| {
            group.as_ref().and_then(|name| places.groups.get(name)).unwrap_or(&document).clone()
        };
        for group in &layout.groups {
            let found = places.select(&group.selector, &start(&places, &group.group));
            places.groups.insert(group.name.clone(), found);
        }
        for field in &layout.fields {
            let place = places.field(field, &start(&places, &field.group));
            places.fields.insert(field.name.clone(), place);
        }
        // What `omit` tests is needed, and is not itself shown.
        let everywhere =
            Found { members: (0..places.mapping.0.len()).collect(), is_filtered: false };
        places.select(&layout.omit, &everywhere);
        let needed = places.needed.clone();
        let private = places.select(&layout.private, &document).members;
        let is_public = |&at: &usize| !places.mapping.lineage(at).any(|up| private.contains(&up));
        places.needed = needed.into_iter().filter(is_public).collect();
        places
    }

    pub fn member(&self, at: usize) -> &Member {
        &self.mapping.0[at]
    }

    fn field(&mut self, field: &FieldLayout, start: &Found) -> Place {
        let Origin::Selected(selector) = &field.origin else {
            return Place { values: Found::default(), ends: None, is_derived: true };
        };
        let found = self.select(selector, start);
        let mut values = Found { members: self.leaves(&found.members), ..found.clone() };
        self.needed.extend(&values.members);
        values.is_filtered |= !field.nulls.is_empty() || field.like.is_some();
        let mut near = |selector| {
            let all = self.select(selector, &found).members;
            self.needed.extend(&all);
            all.first().copied()
        };
        let ends = match &field.kind {
            ValueKind::Date { normal, end } if end.choices.is_empty() => {
                near(normal).map(|both| (both, both))
            }
            ValueKind::Date { normal, end } => near(normal).zip(near(end)),
            _ => None,
        };
        let is_composed = values.members != found.members
            || field.pieces.is_some()
            || !field.characters.is_empty();
        Place {
            values,
            ends,
            is_derived: is_composed || !field.codes.is_empty() || field.default.is_some(),
        }
    }

    /// An object's text is that of all inside it.
    fn leaves(&self, members: &[usize]) -> Vec<usize> {
        let is_leaf = |&at: &usize| !matches!(self.member(at).kind, Kind::Object | Kind::Nested);
        let is_inside = |&at: &usize| self.mapping.lineage(at).any(|up| members.contains(&up));
        (0..self.mapping.0.len()).filter(is_leaf).filter(is_inside).collect()
    }

    fn select(&mut self, selector: &Selector, start: &Found) -> Found {
        let (mut all, mut choices) =
            (Found { members: Vec::new(), is_filtered: start.is_filtered }, 0);
        for choice in &selector.choices {
            let before = all.members.len();
            for route in choice {
                let found = self.walk(route, start.members.clone());
                all.is_filtered |= found.is_filtered && !found.members.is_empty();
                all.members.extend(found.members);
            }
            choices += usize::from(all.members.len() > before);
        }
        all.members.sort_unstable();
        all.members.dedup();
        Found { is_filtered: all.is_filtered || choices > 1, ..all }
    }

    fn walk(&mut self, route: &[Step], mut members: Vec<usize>) -> Found {
        let mut is_filtered = false;
        for step in route {
            let mapping = &self.mapping;
            let is_reached = |&at: &usize| match step.axis {
                Axis::Child => mapping.0[at].parent.is_some_and(|up| members.contains(&up)),
                Axis::Descendant => mapping.lineage(at).skip(1).any(|up| members.contains(&up)),
                Axis::Itself => members.contains(&at),
                Axis::Parent => members.iter().any(|&down| mapping.0[down].parent == Some(at)),
                Axis::Attribute | Axis::Next => false,
            };
            let fits = |&at: &usize| {
                Name::of_member(&mapping.0[at].name, mapping.0[at].parent == Some(0), &self.layout)
                    .fits(step, &self.layout)
            };
            members = (0..mapping.0.len()).filter(is_reached).filter(fits).collect();
            for filter in &step.filters {
                members.retain(|&at| {
                    let tested = self.walk(&filter.route, vec![at]).members;
                    self.needed.extend(self.leaves(&tested));
                    is_filtered |= !tested.is_empty();
                    filter.negated || !tested.is_empty()
                });
            }
        }
        Found { members, is_filtered }
    }
}
