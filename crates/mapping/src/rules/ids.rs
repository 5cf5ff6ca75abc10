//! Positions within one crosswalk. Each has its own type, so that one cannot be used for another.

index_vec::define_index_type! {
    /// A position in [`Crosswalk::fields`](super::Crosswalk::fields).
    pub struct FieldId = usize;
}

index_vec::define_index_type! {
    /// A position in [`Crosswalk::cases`](super::Crosswalk::cases).
    pub struct CaseId = usize;
}

index_vec::define_index_type! {
    /// A position in [`Graph::nodes`](super::Graph::nodes).
    pub struct NodeId = usize;
    DISPLAY_FORMAT = "{}";
}
