//! Where a search has got to. The token holds all of that, so any server with the same data can go on.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use proxenos_adapter_api::{Cursor, Statistics};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::totals::Totals;

#[derive(Default, Serialize, Deserialize)]
pub struct PageToken {
    /// For each source that has matches, by name.
    pub(super) positions: BTreeMap<String, Position>,
    /// What the first page found. `None` until there has been one.
    pub(super) first_page: Option<FirstPage>,
    /// How many hits the pages so far had.
    pub(super) shown: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Position {
    /// The cursor and the score of the source's last hit that was used.
    pub last: Option<(Cursor, f32)>,
    /// The [`version_hash`] of the data that the cursor points into.
    pub version: u32,
    /// The source's total on the first page. It is repeated if the source only estimates.
    pub total: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct FirstPage {
    pub totals: Totals,
    /// Later pages score by these, so that adding a source meanwhile does not reorder the others.
    pub statistics: Statistics,
}

pub(super) fn version_hash(version: &str) -> u32 {
    xxh3_64(version.as_bytes()) as u32
}

/// Binds a token to its search, and shows up a damaged one. It need not be a signature: a forged token
/// could only start at another place in a result that the caller may read anyway.
fn checksum(search: &str, body: &[u8]) -> [u8; 8] {
    xxh3_64(&[search.as_bytes(), body].concat()).to_be_bytes()
}

impl PageToken {
    /// `search` is whatever decides the hits and their order.
    pub fn encode(&self, search: &str) -> String {
        let body = postcard::to_stdvec(self).unwrap_or_default();
        URL_SAFE_NO_PAD.encode([&checksum(search, &body)[..], &body].concat())
    }

    /// `None` if it is damaged, or belongs to another search. An empty token is the start.
    pub fn decode(token: &str, search: &str) -> Option<Self> {
        if token.is_empty() {
            return Some(Self::default());
        }
        let bytes = URL_SAFE_NO_PAD.decode(token).ok()?;
        let (sum, body) = bytes.split_first_chunk()?;
        if *sum != checksum(search, body) {
            return None;
        }
        postcard::from_bytes(body).ok()
    }
}
