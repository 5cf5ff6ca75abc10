//! The messages of `Explain`.

use proxenos_proto::v1 as proto;
use proxenos_rewrite::FieldChoice;

use super::common::{convert_all, read_grade, write_grade};
use crate::answer::{
    ClauseExplanation, CrmClause, Explanation, FallbackRelation, SourceExplanation,
};
use crate::error::Error;
use crate::request::ExplainRequest;

impl TryFrom<proto::ExplainRequest> for ExplainRequest {
    type Error = Error;

    fn try_from(message: proto::ExplainRequest) -> Result<Self, Error> {
        Ok(Self { query: message.query, lowest_grade: read_grade(message.r#match)? })
    }
}

impl From<Explanation> for proto::ExplainResponse {
    fn from(explanation: Explanation) -> Self {
        Self {
            query: explanation.query,
            crm_query: explanation.crm_query,
            clauses: convert_all(explanation.clauses),
            sources: convert_all(explanation.sources),
            joins: convert_all(explanation.joins),
        }
    }
}

impl From<CrmClause> for proto::Clause {
    fn from(CrmClause { text, paths, relations }: CrmClause) -> Self {
        Self { text, paths, relations: convert_all(relations) }
    }
}

impl From<FallbackRelation> for proto::Relation {
    fn from(FallbackRelation { name, paths }: FallbackRelation) -> Self {
        Self { name, paths }
    }
}

impl From<SourceExplanation> for proto::SourcePlan {
    fn from(source: SourceExplanation) -> Self {
        let SourceExplanation { name, schema, clauses, source_query, native_query, reason } =
            source;
        Self { name, schema, clauses: convert_all(clauses), source_query, native_query, reason }
    }
}

impl From<ClauseExplanation> for proto::ClausePlan {
    fn from(ClauseExplanation { text, fields, note }: ClauseExplanation) -> Self {
        Self { text, fields: fields.into_iter().map(field_choice).collect(), note }
    }
}

fn field_choice(choice: FieldChoice) -> proto::FieldChoice {
    proto::FieldChoice {
        field: choice.field.to_string(),
        grade: write_grade(choice.grade),
        cases: choice.cases,
        paths: choice.paths,
        reason: choice.reason,
        inferences: choice.inferences,
    }
}
