//! What the mediator may ask of an index in the same process, besides a search.

use crate::condition::Condition;
use crate::error::SourceError;
use crate::record::RecordNumber;
use crate::request::{Request, Statistics};
use crate::response::{Hit, Response};
use crate::text_index::TextIndex;

/// A match whose record has not been read yet. [`EmbeddedIndex::hit`] reads it.
#[derive(Clone, Copy, Debug)]
pub struct RankedMatch {
    /// The record that matches.
    pub number: RecordNumber,
    /// Its score. Higher is better.
    pub score: f32,
    /// How many of this index's matches come before it.
    pub position: usize,
}

/// An index that never changes, and answers without waiting on a network. Its methods block.
///
/// They let the mediator rank, count and deduplicate several indexes as if they were one. A method
/// that takes `is_cancelled` polls it, and fails with [`SourceError::Cancelled`] once it is true.
pub trait EmbeddedIndex: Send + Sync {
    /// The version of the data. It is the same for any index of the same records, on any machine.
    fn version(&self) -> &str;

    /// Adds to `statistics` the number of records, and how often they hold the condition's words.
    /// After a failure, `statistics` may have only some of them.
    fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), SourceError>;

    /// Searches without reading the records that match. The response has no hits and no native
    /// query. The ranked matches stand in for the hits.
    ///
    /// It also fails with [`SourceError::Cancelled`] if it would first have to read all of its
    /// records. The mediator then sends it an ordinary search.
    fn rank(
        &self,
        request: &Request,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError>;

    /// Reads the whole record of a match from [`Self::rank`].
    fn hit(&self, ranked: RankedMatch) -> Result<Hit, SourceError>;

    /// Visits each [global identifier](proxenos_values::identifier) that just one record has, with
    /// that record.
    fn for_each_identifier(
        &self,
        visit: &mut dyn FnMut(&[u8], RecordNumber),
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), SourceError>;

    /// Which of the records `among` match. Both lists are in ascending order.
    fn matching(
        &self,
        condition: &Condition,
        among: &[RecordNumber],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<RecordNumber>, SourceError>;

    /// The ids of the records that match.
    fn ids(
        &self,
        condition: &Condition,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError>;

    /// The keys that `condition` [selects](crate::Matcher::selected), from all records.
    fn keys(
        &self,
        condition: &Condition,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<String>, SourceError>;

    /// The number of the record that has this id.
    fn number(&self, id: &str) -> Option<RecordNumber>;

    /// The id of the record that has this number.
    fn id(&self, number: RecordNumber) -> Option<String>;

    /// Its words. An index without them is sent typed text as a condition, as a live source is.
    #[doc(hidden)]
    fn text(&self) -> Option<&dyn TextIndex> {
        None
    }
}
