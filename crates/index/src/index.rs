//! An open index.

use std::path::Path;
use std::sync::Arc;

use proxenos_model::{Hit, Layout, Projection, RankedMatch, Request, Response, SourceError};
use tantivy::directory::{Directory, FileSlice, OwnedBytes};

use crate::error::{IndexError, damaged};
use crate::integrity::{Damage, VerifiedDirectory};
use crate::search::{Evaluator, empty_response, rank_page};
use crate::segment::Segment;
use crate::store::{self, RecordStore};
use crate::text::{STEMS_FILE, Stems, TextEvaluator};

/// An index that is ready to be searched. It never changes.
pub struct Index {
    /// `None` if the index has no records.
    segment: Option<Segment>,
    damage: Arc<Damage>,
    pub(crate) stems: Stems,
    /// A hash of the records.
    pub(crate) version: String,
}

impl Index {
    /// Opens the index in `folder`. `layout` must be the one that it was written with.
    ///
    /// This fails if a file is missing, cut or modified. Other damage is found when its bytes are
    /// first needed. All searches fail from then on, and so does the next attempt to open it.
    pub fn open(folder: &Path, layout: &Layout) -> Result<Self, IndexError> {
        let directory = VerifiedDirectory::open(folder)?;
        let damage = directory.damage.clone();
        let records = directory.unverified_bytes(store::FILE_NAME)?;
        let stems = directory.open_read(Path::new(STEMS_FILE));
        let stems = stems.map_err(|cause| IndexError::damaged(STEMS_FILE, cause))?;
        Self::new(&tantivy::Index::open(directory)?, records, stems, damage, layout)
    }

    pub(crate) fn new(
        index: &tantivy::Index,
        records: OwnedBytes,
        stems: FileSlice,
        damage: Arc<Damage>,
        layout: &Layout,
    ) -> Result<Self, IndexError> {
        let version = index.load_metas()?.payload.unwrap_or_default();
        let store = RecordStore::new(records, damage.clone());
        let segment = match index.searchable_segments()?.as_slice() {
            [] => None,
            [segment] if !segment.meta().has_deletes() => {
                Some(Segment::open(segment, store, layout)?)
            }
            _ => return Err(IndexError::failed("it was not merged into one segment")),
        };
        Ok(Self { segment, damage, stems: Stems::new(stems), version })
    }

    /// The segment, which is `None` if there are no records. This fails once damage has been found.
    pub(crate) fn segment(&self) -> Result<Option<&Segment>, SourceError> {
        self.damage.check()?;
        Ok(self.segment.as_ref())
    }

    /// How many records it holds.
    pub fn record_count(&self) -> u64 {
        self.segment.as_ref().map_or(0, |segment| segment.record_count)
    }

    /// Answers `request`. This blocks, and fails soon after `is_cancelled` returns true.
    pub fn search(
        &self,
        request: &Request,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Response, SourceError> {
        let mut response = empty_response(request, self.version.clone());
        response.native_query = request.describe();
        let Some(segment) = self.segment()? else { return Ok(response) };

        let statistics = request.statistics.as_ref();
        let evaluator = Evaluator { statistics, ..Evaluator::new(segment, is_cancelled) };
        for ranked in rank(&evaluator, request, &mut response)? {
            evaluator.cancellation.check()?;
            let mut hit = self.load_hit(ranked)?;
            if !matches!(request.projection, Projection::All | Projection::Paths(_)) {
                request.projection.apply(&mut hit.record, &segment.layout);
            }
            response.hits.push(hit);
        }
        Ok(response)
    }

    /// Reads the whole record of a match. The hit's cursor counts the matches up to it.
    pub(crate) fn load_hit(&self, ranked: RankedMatch) -> Result<Hit, SourceError> {
        let segment = self.segment()?.ok_or_else(|| damaged("it is empty"))?;
        Ok(Hit::new(segment.record(ranked.number)?, ranked.score, ranked.position + 1))
    }
}

/// Finds the matches of `request`, and goes on as [`rank_page`] does.
pub(crate) fn rank(
    evaluator: &Evaluator,
    request: &Request,
    response: &mut Response,
) -> Result<Vec<RankedMatch>, SourceError> {
    let condition = &request.condition;
    let found = match &request.text {
        Some(text) => TextEvaluator::new(evaluator, text)?.matches(condition, None, usize::MAX)?,
        None => evaluator.matching_records(condition)?,
    };
    rank_page(evaluator, &found, request, response)
}
