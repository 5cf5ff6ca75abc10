//! SRU's diagnostics, and the one that stands for each of the mediator's errors.

use proxenos_mapping::diagnostic::Cause;

use crate::error::{Error, QueryError};

/// The numbers of SRU's standard list, `info:srw/diagnostic/1`.
#[derive(Clone, Copy)]
pub(super) enum Code {
    Unavailable = 2,
    UnsupportedOperation = 4,
    UnsupportedVersion = 5,
    UnsupportedParameterValue = 6,
    MissingParameter = 7,
    UnsupportedParameter = 8,
    QuerySyntax = 10,
    UnsupportedQueryType = 11,
    QueryTooLong = 12,
    UnsupportedContextSet = 15,
    UnsupportedIndex = 16,
    UnsupportedRelation = 19,
    UnsupportedRelationModifier = 20,
    UnsupportedRelationForIndex = 22,
    EmptyTerm = 27,
    InvalidTermFormat = 36,
    TooManyBooleans = 38,
    UnsupportedProximity = 39,
    UnsupportedQueryFeature = 48,
    UnsupportedResultSets = 50,
    FirstRecordOutOfRange = 61,
    UnknownRecordSchema = 66,
    UnsupportedRecordPacking = 71,
    UnsupportedXPath = 72,
    UnsupportedSort = 80,
    UnsupportedSortPath = 88,
    UnsupportedSortCase = 91,
    UnsupportedSortMissingValue = 92,
}

/// A query error gets the code of the first of these phrases that its message contains. So the
/// phrases must be kept in step with the messages of the query parser.
const CODES_BY_PHRASE: [(&str, Code); 14] = [
    ("unknown schema", Code::UnsupportedContextSet),
    (" field `", Code::UnsupportedIndex),
    ("cql index", Code::UnsupportedIndex),
    ("sort", Code::UnsupportedSort),
    ("relation `", Code::UnsupportedRelation),
    ("on text;", Code::UnsupportedRelationForIndex),
    ("modifier `/", Code::UnsupportedRelationModifier),
    ("proximity", Code::UnsupportedProximity),
    ("result sets", Code::UnsupportedResultSets),
    ("no letter or digit", Code::EmptyTerm),
    ("no date", Code::InvalidTermFormat),
    ("needs a date", Code::InvalidTermFormat),
    ("bytes in one", Code::QueryTooLong),
    ("clauses in one", Code::TooManyBooleans),
];

pub(super) struct Diagnostic {
    pub code: Code,
    /// For programs: usually the parameter or value at fault.
    pub details: String,
    /// For people.
    pub message: String,
}

impl Diagnostic {
    pub fn new(code: Code, details: &str, message: impl Into<String>) -> Self {
        Self { code, details: details.into(), message: message.into() }
    }

    pub fn uri(&self) -> String {
        format!("info:srw/diagnostic/1/{}", self.code as u8)
    }

    fn for_query(cause: &Cause, message: String) -> Self {
        let text = cause.to_string();
        let matched = CODES_BY_PHRASE.iter().find(|(phrase, _)| text.contains(phrase));
        let code = match (cause, matched) {
            (Cause::Syntax { .. }, _) => Code::QuerySyntax,
            (_, Some(&(_, code))) => code,
            (Cause::Unsupported(_), None) => Code::UnsupportedQueryFeature,
            (_, None) => Code::QuerySyntax,
        };
        let details = match cause {
            Cause::Unknown { name, .. } => name.clone(),
            _ => text,
        };
        Self { code, details, message }
    }
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        let code = match &error {
            Error::Query(QueryError { cause, .. }) => return Self::for_query(cause, message),
            Error::TooComplex(_) | Error::Unsupported(_) => Code::UnsupportedQueryFeature,
            Error::Request(text) if text.contains("sort key") => Code::UnsupportedSortPath,
            Error::Request(_) | Error::NotFound(_) => Code::UnsupportedParameterValue,
            Error::StaleToken(_)
            | Error::Unavailable { .. }
            | Error::OutOfTime
            | Error::Internal => Code::Unavailable,
        };
        Self { code, details: message.clone(), message }
    }
}
