//! The hits of one page, with the copies of each thing merged into one.

use std::collections::{BTreeSet, HashMap};

use proxenos_adapter_api::Hit;
use proxenos_values::identifier;

use super::local::LocalCopies;
use super::remote::RemoteCopies;
use crate::exec::source_search::{SearchId, SourceSearches};

/// A hit, and the copies that it stands for.
pub struct MergedHit {
    pub search: SearchId,
    pub hit: Hit,
    /// Each as its source and its id.
    pub copies: BTreeSet<(SearchId, String)>,
}

impl MergedHit {
    fn absorb(&mut self, copy: Self) {
        self.copies.extend(copy.copies);
        self.copies.insert((copy.search, copy.hit.record.id));
    }
}

/// The hit on the page that has some identifier.
struct Owner {
    search: SearchId,
    id: String,
    /// Whether a look-up has confirmed that no other record of its source has the identifier.
    is_confirmed: bool,
}

pub struct PageHits {
    pub hits: Vec<MergedHit>,
    /// Whether copies that no look-up has found are merged when they meet on this page.
    merges_within_page: bool,
    owners: HashMap<String, Owner>,
}

impl PageHits {
    pub fn new(merges_within_page: bool) -> Self {
        Self { hits: Vec::new(), merges_within_page, owners: HashMap::new() }
    }

    /// Adds the next hit of the merge, unless a copy in an earlier source stands for it.
    pub fn add(&mut self, search: SearchId, hit: Hit, remote: Option<&RemoteCopies>) {
        let Some(remote) = remote else {
            return self.hits.push(MergedHit { search, hit, copies: BTreeSet::new() });
        };
        let copies = remote.copies_of(search, &hit);
        if copies.iter().any(|&(other, _)| other < search) {
            return;
        }
        let identifiers = if self.merges_within_page {
            remote.page_identifiers(search, &hit)
        } else {
            Vec::new()
        };

        let is_same_thing = |&position: &usize| {
            let other: &MergedHit = &self.hits[position];
            let own = remote.specific_identifiers(search, &hit);
            !identifier::are_distinct(&[
                &own,
                &remote.specific_identifiers(other.search, &other.hit),
            ])
        };
        let copy = self.find_copy(search, &identifiers).filter(is_same_thing);

        let mut new = MergedHit { search, hit, copies: copies.into_iter().collect() };
        if let Some(position) = copy {
            if self.hits[position].search < search {
                return self.hits[position].absorb(new);
            }
            new.absorb(self.hits.remove(position));
        }
        for (identifier, is_confirmed) in identifiers {
            let id = new.hit.record.id.clone();
            self.owners.insert(identifier, Owner { search, id, is_confirmed });
        }
        self.hits.push(new);
    }

    /// The position of another source's hit that has one of `identifiers`.
    fn find_copy(&self, search: SearchId, identifiers: &[(String, bool)]) -> Option<usize> {
        identifiers.iter().find_map(|(identifier, is_confirmed)| {
            let owner = self.owners.get(identifier)?;
            // A web address may be a mere link, unless one of the sources has confirmed it as unique.
            let is_reliable =
                identifier::is_persistent(identifier) || *is_confirmed || owner.is_confirmed;
            if !is_reliable || owner.search == search {
                return None;
            }
            let is_owner = |m: &MergedHit| m.search == owner.search && m.hit.record.id == owner.id;
            self.hits.iter().position(is_owner)
        })
    }

    /// Names, in each hit of an index, the copies that the other indexes withheld.
    pub fn add_local_copies(&mut self, local: &LocalCopies, searches: &SourceSearches) {
        if local.is_empty() {
            return;
        }
        for MergedHit { search, hit, copies } in &mut self.hits {
            let index = searches[*search].index();
            let Some(number) = index.and_then(|index| index.number(&hit.record.id)) else {
                continue;
            };
            for (other, number) in local.copies_of((*search, number)) {
                if let Some(id) = searches[other].index().and_then(|index| index.id(number)) {
                    copies.insert((other, id));
                }
            }
        }
    }
}
