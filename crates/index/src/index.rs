//! An open index.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use proxenos_model::{
    EmbeddedIndex, Layout, Projection, RankedMatch, Request, Response, SourceError,
};

use crate::answer;
use crate::error::IndexError;
use crate::evaluate::Evaluation;
use crate::records::Records;
use crate::segment::Segment;

pub struct Index {
    /// `None` when there is no record.
    pub(crate) segment: Option<Segment>,
    /// A hash of its records.
    pub(crate) version: String,
}

impl Index {
    pub fn open(folder: &Path, layout: &Layout) -> Result<Self, IndexError> {
        Self::new(&tantivy::Index::open_in_dir(folder)?, Records::open(folder)?, layout)
    }

    pub(crate) fn new(
        index: &tantivy::Index,
        records: Records,
        layout: &Layout,
    ) -> Result<Self, IndexError> {
        let payload = index.load_metas()?.payload.unwrap_or_default();
        let Some(version) =
            payload.strip_suffix(&format!(" {}", records.bytes())).map(str::to_owned)
        else {
            return Err(IndexError::Failed("its file of records is cut short".into()));
        };
        match index.searchable_segments()?.as_slice() {
            [] => Ok(Self { segment: None, version }),
            [segment] if !segment.meta().has_deletes() => {
                Ok(Self { segment: Some(Segment::open(segment, records, layout)?), version })
            }
            _ => Err(IndexError::Failed("it was not merged into one segment".into())),
        }
    }

    pub fn records(&self) -> u64 {
        self.segment.as_ref().map_or(0, |segment| segment.records)
    }

    pub fn search(
        &self,
        request: &Request,
        cancelled: &AtomicBool,
    ) -> Result<Response, SourceError> {
        let gives_up = || cancelled.load(Ordering::Relaxed);
        let (mut response, standings) = self.standings(request, &gives_up, false)?;
        response.native_query = request.condition.to_string();
        for standing in standings {
            if gives_up() {
                return Err(SourceError::Cancelled);
            }
            let mut hit = self.hit(standing)?;
            if let Some(segment) = self
                .segment
                .as_ref()
                .filter(|_| !matches!(request.projection, Projection::All | Projection::Paths(_)))
            {
                request.projection.apply(&mut hit.record, &segment.layout);
            }
            response.hits.push(hit);
        }
        Ok(response)
    }

    pub(crate) fn standings(
        &self,
        request: &Request,
        gives_up: &dyn Fn() -> bool,
        is_hurried: bool,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError> {
        let mut response = answer::empty(request, self.version.clone());
        let Some(segment) = &self.segment else { return Ok((response, Vec::new())) };
        let evaluation =
            Evaluation { segment, statistics: request.statistics.as_ref(), gives_up, is_hurried };
        let standings = answer::fill(&mut response, &evaluation, request)?;
        Ok((response, standings))
    }
}
