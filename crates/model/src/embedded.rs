//! What the mediator may ask, besides a search, of an index in its own process.

use crate::condition::Condition;
use crate::error::SourceError;
use crate::record::RecordNumber;
use crate::request::{Hit, Request, Response, Statistics};

/// A match whose record has not been read.
#[derive(Clone, Copy, Debug)]
pub struct RankedMatch {
    /// Which record.
    pub number: RecordNumber,
    /// Higher is better.
    pub score: f32,
    /// How many matches come before it.
    pub position: usize,
}

/// An index that never changes, and answers at once. These calls block.
///
/// They let several indexes be ranked, counted and rid of duplicates as if they were one.
pub trait EmbeddedIndex: Send + Sync {
    /// The same for any index of the same records, on any machine.
    fn version(&self) -> &str;

    /// Adds its records, and how common the condition's words are in them, to `statistics`.
    fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
    ) -> Result<(), SourceError>;

    /// A search's answer with no native query, and with standings in place of hits. It fails as
    /// cancelled once it `gives_up`, or if it would first have to read all of its records.
    fn rank(
        &self,
        request: &Request,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError>;

    /// The whole record of a standing.
    fn hit(&self, standing: RankedMatch) -> Result<Hit, SourceError>;

    /// Visits each [global identifier](proxenos_values::identifier) that just one record has.
    fn each_identifier(&self, each: &mut dyn FnMut(&[u8], RecordNumber))
    -> Result<(), SourceError>;

    /// Those of the records `among` that match. Both lists are in order.
    fn matching(
        &self,
        condition: &Condition,
        among: &[RecordNumber],
    ) -> Result<Vec<RecordNumber>, SourceError>;

    /// The ids of the records that match.
    fn ids(
        &self,
        condition: &Condition,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError>;

    /// The keys that `condition` [selects](crate::Matcher::selected), in all records.
    fn keys(
        &self,
        condition: &Condition,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError>;

    /// The number of the record that has this id.
    fn number(&self, id: &str) -> Option<RecordNumber>;

    /// The id of the record that has this number.
    fn id(&self, number: RecordNumber) -> Option<String>;
}
