//! The stages of a query's rewriting, in words.

use proxenos_rewrite::FieldChoice;

use super::search::JoinStep;

/// Each stage of a query's rewriting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The query as it was understood.
    pub query: String,
    /// The query in CRM terms.
    pub crm_query: String,
    /// Its clauses, from left to right.
    pub clauses: Vec<CrmClause>,
    /// What each source would be asked, in the order of their names.
    pub sources: Vec<SourceExplanation>,
    /// The queries for keys, which were run.
    pub joins: Vec<JoinStep>,
}

/// A clause in CRM terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CrmClause {
    /// The clause as it was understood.
    pub text: String,
    /// It holds if one of these does. A bare term has none.
    pub paths: Vec<String>,
    /// What is asked of a source that can answer none of the paths.
    pub relations: Vec<FallbackRelation>,
}

/// A broad question that a field falls under.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FallbackRelation {
    /// Such as "made by".
    pub name: String,
    /// It holds if one of these does.
    pub paths: Vec<String>,
}

/// What one source would be asked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SourceExplanation {
    /// The source's name.
    pub name: String,
    /// The schema of its records.
    pub schema: String,
    /// In the order of [`Explanation::clauses`].
    pub clauses: Vec<ClauseExplanation>,
    /// The condition on its own fields. Empty if it would not be asked.
    pub source_query: String,
    /// The same in its own language, less what the mediator must check itself.
    pub native_query: String,
    /// Why it would not be asked, or would not answer exactly or in full.
    pub reason: String,
}

/// How one source answers one clause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClauseExplanation {
    /// The clause as it was understood.
    pub text: String,
    /// The source's fields that are tested.
    pub fields: Vec<FieldChoice>,
    /// For people to read, where the fields do not say it all.
    pub note: String,
}
