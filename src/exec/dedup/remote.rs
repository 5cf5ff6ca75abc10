//! The copies of hits where a live source has one of them, found by looking their identifiers up.

use std::collections::{BTreeSet, HashMap, HashSet};

use futures_util::future::join_all;
use index_vec::IndexVec;
use proxenos_adapter_api::Hit;
use proxenos_values::identifier;
use tokio::time::Instant;

use super::local::LocalCopies;
use super::lookup::{Holder, find_holders, identifiers_of_matches, specific_identifiers};
use crate::exec::queue::{HitQueue, HitQueues};
use crate::exec::source_search::{SearchId, SourceSearch, SourceSearches};

/// To make the total exact, the identifiers of at most this many of a source's matches are read.
const MAX_COUNTED_MATCHES: usize = 1000;

/// How a source's copies are found.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// It has none: it has no match, or no field that could hold an identifier.
    None,
    /// It can be asked for the records that have an identifier.
    Lookup,
    /// It cannot, so its hits merge only with others on the same page.
    WithinPage,
}

impl Method {
    fn of(search: &SourceSearch, queue: &HitQueue) -> Self {
        // The filters may hide a match that still stands for its copies.
        let may_match = match queue.reply() {
            Some(reply) => reply.response.total.value > 0 || search.asked.is_filtered(),
            None => !queue.has_failed(),
        };
        if !may_match {
            return Self::None;
        }
        if search.index().is_some() {
            return Self::Lookup;
        }
        let capabilities = search.source.adapter.capabilities();
        let ids_are_iris = search.kind.ids_are_iris();
        let fields = &search.source.layout().fields;
        if !ids_are_iris && fields.iter().all(|field| field.identifies.is_none()) {
            Self::None
        } else if capabilities.identifiers || (ids_are_iris && capabilities.key_batch.is_some()) {
            Self::Lookup
        } else {
            Self::WithinPage
        }
    }
}

/// How many copies the sources' totals include, beyond those that the indexes withheld.
pub struct DuplicateCount {
    pub duplicates: u64,
    /// Whether no live source has a copy of another's match. Later pages then need no look-ups.
    pub are_distinct: bool,
}

pub struct RemoteCopies<'s> {
    searches: &'s SourceSearches,
    methods: IndexVec<SearchId, Method>,
    /// For each identifier that has been looked up, its holders in the order of their sources.
    holders: HashMap<String, Vec<(SearchId, Holder)>>,
    /// For the sources with no look-up: the ids of the fetched hits that have each identifier.
    fetched: HashMap<(SearchId, String), HashSet<String>>,
}

impl<'s> RemoteCopies<'s> {
    /// `None` unless a live source and some other source may have copies of one thing.
    pub fn new(searches: &'s SourceSearches, queues: &HitQueues) -> Option<Self> {
        if searches.iter().all(|search| search.index().is_some()) {
            return None;
        }
        let methods = searches.iter().zip(queues).map(|(s, queue)| Method::of(s, queue)).collect();
        let copies = Self { searches, methods, holders: HashMap::new(), fetched: HashMap::new() };
        let has_live = copies.involved().any(|id| searches[id].index().is_none());
        (has_live && copies.involved().count() > 1).then_some(copies)
    }

    /// The sources that may have copies.
    fn involved(&self) -> impl Iterator<Item = SearchId> {
        self.methods.indices().filter(|&id| self.methods[id] != Method::None)
    }

    pub fn merges_within_page(&self, search: SearchId) -> bool {
        self.methods[search] == Method::WithinPage
    }

    fn identifiers(&self, search: SearchId, hit: &Hit) -> Vec<String> {
        self.searches[search].source.layout().identifiers(&hit.record)
    }

    /// Finds out who has the identifiers of `batch`, the next hits in the merged order. With
    /// `includes_queued`, it also looks up those of the hits that are still in `queues`.
    pub async fn look_up_hits(
        &mut self,
        batch: &[(SearchId, Hit)],
        queues: &HitQueues,
        includes_queued: bool,
        deadline: Instant,
    ) {
        let mut hits: Vec<_> = batch.iter().map(|(search, hit)| (*search, hit)).collect();
        for queue in queues {
            hits.extend(queue.hits.iter().map(|hit| (queue.search, hit)));
        }
        let wanted = if includes_queued { &hits[..] } else { &hits[..batch.len()] };
        let identifiers = wanted.iter().flat_map(|&(search, hit)| self.identifiers(search, hit));
        self.look_up(identifiers.collect(), deadline).await;

        for (search, hit) in hits {
            if self.merges_within_page(search) {
                for identifier in self.identifiers(search, hit) {
                    let ids = self.fetched.entry((search, identifier)).or_default();
                    ids.insert(hit.record.id.clone());
                }
            }
        }
    }

    /// A source whose look-up fails is from then on treated as one that has none.
    async fn look_up(&mut self, mut identifiers: BTreeSet<String>, deadline: Instant) {
        identifiers.retain(|identifier| !self.holders.contains_key(identifier));
        let identifiers: Vec<_> = identifiers.into_iter().collect();
        let asked: Vec<_> = self.involved().filter(|&id| !self.merges_within_page(id)).collect();
        let lookups =
            asked.iter().map(|&id| find_holders(&self.searches[id], &identifiers, deadline));
        let results = join_all(lookups).await;

        self.holders.extend(identifiers.into_iter().map(|identifier| (identifier, Vec::new())));
        for (search, result) in asked.into_iter().zip(results) {
            let Some(holders) = result else {
                self.methods[search] = Method::WithinPage;
                continue;
            };
            for (identifier, holder) in holders {
                self.holders.entry(identifier).or_default().push((search, holder));
            }
        }
        for holders in self.holders.values_mut() {
            let specific: Vec<_> = holders.iter().map(|(_, holder)| &holder.specific).collect();
            if identifier::are_distinct(&specific) {
                holders.clear();
            }
        }
    }

    /// Whether a look-up has shown that, in its source, `hit` alone has `identifier`.
    fn is_holder(&self, search: SearchId, hit: &Hit, identifier: &str) -> bool {
        let mut holders = self.holders.get(identifier).into_iter().flatten();
        holders.any(|(other, holder)| *other == search && holder.id == hit.record.id)
    }

    /// The matching copies of `hit` that the look-ups found, each as its source and its id.
    pub fn copies_of(&self, search: SearchId, hit: &Hit) -> Vec<(SearchId, String)> {
        let mut copies = Vec::new();
        for identifier in self.identifiers(search, hit) {
            if self.is_holder(search, hit, &identifier) {
                let others = self.holders[&identifier].iter().filter(|(other, _)| *other != search);
                copies.extend(others.map(|(other, holder)| (*other, holder.id.clone())));
            }
        }
        copies
    }

    /// The identifiers by which `hit` may merge within its page. Each comes with whether a look-up has
    /// confirmed it as unique. The others are unique only among the hits that were fetched.
    pub fn page_identifiers(&self, search: SearchId, hit: &Hit) -> Vec<(String, bool)> {
        let mut unique = Vec::new();
        if !self.methods.contains(&Method::WithinPage) {
            return unique;
        }
        for identifier in self.identifiers(search, hit) {
            let is_confirmed = self.is_holder(search, hit, &identifier);
            let fetched = self.fetched.get(&(search, identifier.clone()));
            if is_confirmed || fetched.is_some_and(|ids| ids.len() == 1) {
                unique.push((identifier, is_confirmed));
            }
        }
        unique
    }

    /// The identifiers of `hit` that tell a part from its whole.
    pub fn specific_identifiers(&self, search: SearchId, hit: &Hit) -> Vec<String> {
        specific_identifiers(&self.searches[search], &hit.record)
    }

    /// Counts the copies among all matches, or gives `None` if that would be costly or unsure.
    pub async fn count(
        &mut self,
        queues: &HitQueues,
        local: &LocalCopies,
        deadline: Instant,
    ) -> Option<DuplicateCount> {
        let to_read = self.sources_to_read(queues)?;
        let reads = to_read.iter().map(|&id| self.all_identifiers(&queues[id], deadline));
        let found = join_all(reads).await.into_iter().collect::<Option<Vec<_>>>()?;
        if found.iter().all(Vec::is_empty) {
            return Some(DuplicateCount { duplicates: 0, are_distinct: true });
        }
        self.look_up(found.iter().flatten().cloned().collect(), deadline).await;

        for id in self.involved() {
            let search = &self.searches[id];
            let cannot_test_filters = !search.kind.can_recheck() && search.asked.is_filtered();
            let has_no_identifiers =
                to_read.iter().zip(&found).any(|(&read, found)| read == id && found.is_empty());
            if (self.merges_within_page(id) || cannot_test_filters) && !has_no_identifiers {
                return None;
            }
        }
        Some(self.count_holders(local))
    }

    /// Two copies are in two sources, so the matches of one source need not be read. This leaves out
    /// the costliest, and gives `None` if another is too costly as well.
    fn sources_to_read(&self, queues: &HitQueues) -> Option<Vec<SearchId>> {
        let total = |id: SearchId| queues[id].reply().map(|reply| reply.response.total.value);
        let is_too_costly = |id: SearchId| {
            let is_large = total(id) > Some(MAX_COUNTED_MATCHES as u64);
            !self.has_all_matches(&queues[id]) && (self.merges_within_page(id) || is_large)
        };
        let left_out = self.involved().max_by_key(|&id| (is_too_costly(id), total(id)))?;

        // The indexes know the copies among themselves, so they count as one source.
        let is_index = |id: SearchId| self.searches[id].index().is_some();
        let is_left_out = |id: SearchId| id == left_out || (is_index(id) && is_index(left_out));
        let to_read: Vec<_> = self.involved().filter(|&id| !is_left_out(id)).collect();
        if to_read.iter().any(|&id| is_too_costly(id)) { None } else { Some(to_read) }
    }

    fn has_all_matches(&self, queue: &HitQueue) -> bool {
        !queue.has_more && !self.searches[queue.search].asked.is_filtered()
    }

    async fn all_identifiers(&self, queue: &HitQueue, deadline: Instant) -> Option<Vec<String>> {
        if self.has_all_matches(queue) {
            Some(queue.hits.iter().flat_map(|hit| self.identifiers(queue.search, hit)).collect())
        } else {
            identifiers_of_matches(&self.searches[queue.search], MAX_COUNTED_MATCHES, deadline)
                .await
        }
    }

    /// Every holder of an identifier but the first is a duplicate.
    fn count_holders(&self, local: &LocalCopies) -> DuplicateCount {
        let is_withheld = |search: SearchId, id: &str| {
            let number = self.searches[search].index().and_then(|index| index.number(id));
            number.is_some_and(|number| local.withheld(search).binary_search(&number).is_ok())
        };
        let mut counted = HashSet::new();
        let mut are_distinct = true;
        for (search, holder) in self.holders.values().flat_map(|holders| holders.iter().skip(1)) {
            are_distinct = false;
            if holder.passes_filters && !is_withheld(*search, &holder.id) {
                counted.insert((search, &holder.id));
            }
        }
        DuplicateCount { duplicates: counted.len() as u64, are_distinct }
    }
}
