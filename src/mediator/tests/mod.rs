//! End-to-end tests of the mediator, from query to answer, on small invented files.

mod answers;
mod collections;
mod export;
mod exports;
mod facets;
mod federation;
mod fields;
mod joins;
mod laws;
mod limits;
mod merging;
mod misfits;
mod overlap;
mod paging;
mod proof;
mod ranking;
mod reading;
mod saving;
mod schemas;
mod showing;
mod tables;
mod text;
mod values;
mod vocabularies;
