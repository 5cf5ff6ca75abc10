//! What a caller chooses about a plan.

/// How closely a source's field answers the field that was asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grade {
    /// The source's crosswalk entails the query's CRM path.
    Exact,
    /// The source has no such field, so a broader relation is asked: "made by" for a collector.
    #[default]
    Related,
}

/// How to plan a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PlanOptions {
    /// The lowest grade of match to accept.
    pub lowest: Grade,
    /// Whether each clause's plan says why its fields were chosen. The conditions are the same.
    pub trace: bool,
}
