//! The state of compiling one request, and the step that joins a pushdown to its lookup.
//!
//! The other modules of `compile` add their methods to [`Compiler`].

use std::cell::{Cell, RefCell};

use index_vec::IndexVec;
use proxenos_adapter_api::{FieldLayout, Layout};

use super::join_path::{JoinPlanner, NodeRef};
use super::lookup::{Lookup, LookupKind};
use super::pushdown::{Case, FieldValue, Pushdown};
use super::value_columns::ValueColumns;
use crate::fragment::{LookupId, Parameter, Sql, sql};
use crate::tables::BoundLayout;

/// Its state is in cells, because its methods pass each other closures that borrow it.
pub(crate) struct Compiler<'a> {
    pub(super) bound: &'a BoundLayout,
    pub(super) joins: JoinPlanner<'a>,
    lookups: RefCell<IndexVec<LookupId, Lookup>>,
    pub(super) uses_text_index: Cell<bool>,
    /// Whether the condition being compiled is under an odd number of `not`s.
    pub(super) is_negated: Cell<bool>,
}

impl<'a> Compiler<'a> {
    pub fn new(bound: &'a BoundLayout) -> Self {
        Self {
            bound,
            joins: JoinPlanner::new(&bound.tree, bound.dialect),
            lookups: RefCell::default(),
            uses_text_index: Cell::new(false),
            is_negated: Cell::new(false),
        }
    }

    /// Whether anything compiled so far queries a text index.
    pub fn uses_text_index(&self) -> bool {
        self.uses_text_index.get()
    }

    /// The lookups that must run before the compiled SQL can.
    pub fn into_lookups(self) -> IndexVec<LookupId, Lookup> {
        self.lookups.into_inner()
    }

    pub(super) fn layout(&self) -> &'a Layout {
        &self.bound.tree.layout
    }

    pub(super) fn field_value<'v>(
        &'v self,
        field: &'v FieldLayout,
        node: &'v NodeRef,
    ) -> FieldValue<'v> {
        FieldValue { bound: self.bound, field, node }
    }

    /// The whole expression for a value: the pushdown, with a new lookup for the values that it
    /// leaves undecided.
    ///
    /// ```text
    /// prefilter AND CASE WHEN guard THEN result … ELSE ⟨what passes of lookup 1⟩ END
    /// ```
    pub(super) fn with_lookup(
        &self,
        value: &FieldValue,
        pushdown: Pushdown,
        kind: LookupKind,
    ) -> Sql {
        let Pushdown { prefilter, cases } = pushdown;
        let is_undecided = Sql::or(cases.iter().map(|case| case.guard.clone())).negated();
        if is_undecided.is_false() || prefilter.is_false() {
            return Sql::and([prefilter, Sql::or(cases.into_iter().map(|case| case.result))]);
        }

        let table = &self.bound.tree.table(value.node.node).quoted;
        let undecided_rows = sql![
            format!("{table} {} WHERE ", value.node.alias()),
            Sql::and([prefilter.clone(), is_undecided])
        ];
        let id = self.lookups.borrow_mut().push(Lookup {
            columns: ValueColumns::new(value.field, value.node, self.bound),
            undecided_rows,
            kind,
            is_negated: self.is_negated.get(),
        });
        let lookup = Parameter::Lookup(id);
        if cases.is_empty() {
            return Sql::and([prefilter, lookup.into()]);
        }
        // Unlike AND, CASE fixes the order of evaluation, so no text is cast before its guard runs.
        let arms =
            cases.into_iter().map(|Case { guard, result }| sql![" WHEN ", guard, " THEN ", result]);
        Sql::and([prefilter, sql!["CASE", Sql::join(arms, ""), " ELSE ", lookup, " END"]])
    }
}
