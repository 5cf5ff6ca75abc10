//! What several messages share.

use proxenos_proto::v1 as proto;
use proxenos_rewrite::Grade;

use crate::error::Error;

pub(super) fn convert_all<A: Into<B>, B>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(Into::into).collect()
}

pub(super) fn write_grade(grade: Grade) -> i32 {
    match grade {
        Grade::Exact => proto::Grade::Exact.into(),
        Grade::Related => proto::Grade::Related.into(),
    }
}

/// The `match` of a request.
pub(super) fn read_grade(number: i32) -> Result<Grade, Error> {
    match proto::Grade::try_from(number) {
        Ok(proto::Grade::Exact) => Ok(Grade::Exact),
        Ok(proto::Grade::Related | proto::Grade::Unspecified) => Ok(Grade::Related),
        Err(_) => Err(Error::Request(format!("{number} is no grade to match by"))),
    }
}
