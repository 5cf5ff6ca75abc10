//! Tries a layout on a source's files, and finds what it leaves unread. No index is built.

use std::collections::BTreeMap;

use proxenos_model::{Layout, LoadReport, Record};

use crate::batch::read_all;
use crate::error::ReadError;
use crate::location::Location;
use crate::read::{NodeId, Place, Sink, Stop, View, extract};
use crate::unmapped::Unmapped;
use crate::unpack::unpacked;

/// What a layout makes of some files. It names places in them, and quotes no value.
pub struct Survey {
    /// Its counts of files and faults, and its warnings.
    pub report: LoadReport,
    /// For each place with text that no field reads, as a selector, how many records have it.
    pub unmapped: BTreeMap<String, u64>,
}

/// Passes every record to `each`, those that a later one replaces too.
pub fn survey(
    location: &Location,
    layout: &Layout,
    each: &mut dyn FnMut(&Record),
) -> Result<Survey, ReadError> {
    let mut surveyor = Surveyor { each, unmapped: Unmapped::new(layout) };
    let (report, _) = read_all(&unpacked(&location.files(None)?), layout, &|_| {}, &mut surveyor);
    Ok(Survey { report, unmapped: surveyor.unmapped.counts })
}

struct Surveyor<'a> {
    each: &'a mut dyn FnMut(&Record),
    unmapped: Unmapped,
}

impl Sink for Surveyor<'_> {
    fn record(&mut self, view: View, node: NodeId, place: &Place) -> Result<bool, Stop> {
        self.unmapped.look_at(view, node);
        let content = extract(view, node, place.parent.as_deref());
        let says_something = !content.is_empty();
        if says_something {
            (self.each)(&Record { id: place.id.clone(), content });
        }
        Ok(says_something)
    }

    fn delete(&mut self, _: &str) {}
}
