//! Binds a layout to a mapping: finds the members that hold each field and each group.
//!
//! A layout's selectors are written for documents. Here they are run once on the mapping instead.
//! For `field name in maker`, the group `maker` is bound to the member `maker`, and the field to
//! `maker.name`.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use proxenos_adapter_api::selector::{Axis, Selector, Step};
use proxenos_adapter_api::{FieldLayout, Layout, Origin, ValueKind};
use proxenos_formats::document::Name;

use crate::mapping::{DOCUMENT, Mapping, MemberId};

/// A layout, and where its parts are in a mapping.
pub(crate) struct Binding {
    pub mapping: Mapping,
    pub layout: Layout,
    pub fields: HashMap<Arc<str>, BoundField>,
    pub groups: HashMap<Arc<str>, Selection>,
    /// The members that are needed to read a record. No others are fetched.
    pub fetched: BTreeSet<MemberId>,
}

pub(crate) struct BoundField {
    pub values: Selection,
    /// For a date that has a normalised form.
    pub interval: Option<IntervalMembers>,
    /// Whether the field's values are computed from the engine's, and so are different texts. The
    /// engine cannot search such a field.
    pub is_derived: bool,
}

/// The members that hold the start and the end of a date. They may be the same member.
#[derive(Clone, Copy)]
pub(crate) struct IntervalMembers {
    pub start: MemberId,
    pub end: MemberId,
}

/// The members that a selector can find.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub members: Vec<MemberId>,
    /// Whether a filter or an `else` skips some of their values. The engine still searches those.
    pub is_filtered: bool,
}

impl Selection {
    fn unfiltered(members: Vec<MemberId>) -> Self {
        Self { members, is_filtered: false }
    }
}

impl Binding {
    pub fn new(mapping: Mapping, layout: Layout) -> Self {
        let mut binder = Binder { mapping: &mapping, layout: &layout, read: BTreeSet::new() };
        let document = Selection::unfiltered(vec![DOCUMENT]);

        let mut groups = HashMap::new();
        for group in &layout.groups {
            let parent = group.group.as_ref().and_then(|name| groups.get(name));
            let selection = binder.select(&group.selector, parent.unwrap_or(&document));
            groups.insert(group.name.clone(), selection);
        }
        let mut fields = HashMap::new();
        for field in &layout.fields {
            let parent = field.group.as_ref().and_then(|name| groups.get(name));
            fields.insert(field.name.clone(), binder.field(field, parent.unwrap_or(&document)));
        }
        // The members that the filters of `omit` test must be fetched, though they are not shown.
        binder.select(&layout.omit, &Selection::unfiltered(mapping.ids().collect()));

        let mut fetched = std::mem::take(&mut binder.read);
        let private = binder.select(&layout.private, &document).members;
        fetched.retain(|&id| !mapping.is_within(id, &private));
        Self { mapping, layout, fields, groups, fetched }
    }
}

/// Runs selectors on a mapping.
struct Binder<'a> {
    mapping: &'a Mapping,
    layout: &'a Layout,
    /// The members whose values a field or a filter has read so far.
    read: BTreeSet<MemberId>,
}

impl Binder<'_> {
    fn field(&mut self, field: &FieldLayout, start: &Selection) -> BoundField {
        let Origin::Selected(selector) = &field.origin else {
            return BoundField { values: Selection::default(), interval: None, is_derived: true };
        };
        let selected = self.select(selector, start);
        // The text of an object is that of all the members inside it.
        let members = self.mapping.leaves_within(&selected.members);
        self.read.extend(&members);

        let is_derived = members != selected.members
            || field.has_pieces()
            || !field.characters.is_empty()
            || !field.codes.is_empty()
            || field.default.is_some();
        let is_filtered = selected.is_filtered || !field.nulls.is_empty() || field.like.is_some();
        BoundField {
            values: Selection { members, is_filtered },
            interval: self.interval(field, &selected),
            is_derived,
        }
    }

    fn interval(&mut self, field: &FieldLayout, value: &Selection) -> Option<IntervalMembers> {
        let ValueKind::Date { normal, end } = &field.kind else { return None };
        // Both selectors are run even if one finds nothing, since the other's members are read.
        let start = self.first_member(normal, value);
        let end = if end.choices.is_empty() { start } else { self.first_member(end, value) };
        Some(IntervalMembers { start: start?, end: end? })
    }

    fn first_member(&mut self, selector: &Selector, start: &Selection) -> Option<MemberId> {
        let members = self.select(selector, start).members;
        self.read.extend(&members);
        members.first().copied()
    }

    /// Which choice of an `else` applies depends on the document, so all choices are selected.
    fn select(&mut self, selector: &Selector, start: &Selection) -> Selection {
        let mut members = Vec::new();
        let mut is_filtered = start.is_filtered;
        let mut choices_with_members = 0;
        for choice in &selector.choices {
            let count_before = members.len();
            for route in choice {
                let found = self.walk(route, start.members.clone());
                is_filtered |= found.is_filtered && !found.members.is_empty();
                members.extend(found.members);
            }
            if members.len() > count_before {
                choices_with_members += 1;
            }
        }
        members.sort_unstable();
        members.dedup();
        Selection { members, is_filtered: is_filtered || choices_with_members > 1 }
    }

    fn walk(&mut self, route: &[Step], mut members: Vec<MemberId>) -> Selection {
        let mut is_filtered = false;
        for step in route {
            members = self.step(step, &members);
            for filter in &step.filters {
                // A filter on members that the mapping lacks has the same outcome in every
                // document. Any other filter may pass, depending on the document.
                members.retain(|&id| {
                    let tested = self.walk(&filter.route, vec![id]).members;
                    self.read.extend(self.mapping.leaves_within(&tested));
                    is_filtered |= !tested.is_empty();
                    filter.negated || !tested.is_empty()
                });
            }
        }
        Selection { members, is_filtered }
    }

    /// The members that `step` leads to from `start`, before its filters are applied.
    fn step(&self, step: &Step, start: &[MemberId]) -> Vec<MemberId> {
        let mapping = self.mapping;
        let is_on_axis = |&id: &MemberId| match step.axis {
            Axis::Child => mapping[id].parent.is_some_and(|parent| start.contains(&parent)),
            Axis::Descendant => {
                mapping[id].parent.is_some_and(|parent| mapping.is_within(parent, start))
            }
            Axis::Itself => start.contains(&id),
            Axis::Parent => start.iter().any(|&child| mapping[child].parent == Some(id)),
            Axis::Attribute | Axis::Next => false,
        };
        let has_name = |&id: &MemberId| {
            let is_top_level = mapping[id].parent == Some(DOCUMENT);
            Name::of_member(&mapping[id].name, is_top_level, self.layout).fits(step, self.layout)
        };
        mapping.ids().filter(is_on_axis).filter(has_name).collect()
    }
}
