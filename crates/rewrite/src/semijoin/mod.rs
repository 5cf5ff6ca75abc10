//! Semi-joins: how a plan refers to records other than the one being matched.
//!
//! A semi-join keeps the records whose key is in a set, and takes nothing else from the other side.
//! Sources cannot talk to each other, so every join is planned as one: first ask some sources for
//! keys, and then send those keys to the sources that need them.
//!
//! # A join across two sources
//!
//! A museum names its makers by IRI. Only a table of people says where they were born.
//!
//! ```
//! let mut rewriter = proxenos_rewrite::Rewriter::built_in()?;
//! rewriter.add_crosswalk(
//!     "schema museum\n\
//!      record E22\n\
//!      field maker_id: P108i - E12 - P14 - E21\n  identity http://vocab.example/ulan/{}\n",
//! )?;
//! rewriter.add_crosswalk(
//!     "schema people\n\
//!      record E21\n\
//!      field ulan: $this\n  identity http://vocab.example/ulan/{}\n\
//!      field birthplace: P98i - E67 - P7 - E53\n",
//! )?;
//!
//! let born_in_leeds = "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P7 - E53 = leeds";
//! let rewriting = rewriter.rewrite(born_in_leeds, &["museum", "people"])?;
//! assert_eq!(
//!     rewriting.to_string(),
//!     "museum: maker_id in #1\n\
//!      people: no record\n\
//!      #1 from people: birthplace all \"leeds\" and ulan present\n"
//! );
//! # Ok::<(), proxenos_rewrite::RewriteError>(())
//! ```
//!
//! 1. `unfold::local` follows `P108i - E12 - P14` down the museum's crosswalk, to the maker's node.
//!    The goal that remains there is the step `P98i - …`, which the museum cannot express.
//! 2. That node has an IRI, so `unfold::cross_record` looks for nodes that may have the same one.
//!    `unfold::identity` finds the person in `people`, whose IRI has the same template.
//! 3. The goal is unfolded at that node, giving `birthplace all "leeds"`. The test `ulan present` is
//!    added with the role `Select`, to say which values are the keys. That is a [`KeyQuery`].
//! 4. The `builder` stores the query as the [`KeySet`] `#1`, and the museum gets `maker_id in #1`.
//! 5. `people` has no hits of its own, since its records are not E22.
//!
//! The plan stops there. The mediator's `exec::join` runs the key queries and puts the keys in.
//!
//! # Recursion
//!
//! A key query may use other sets, or its own. A recursive set means the smallest set that satisfies
//! its definition, as in Datalog. That is how `+` and `*` follow links through any number of
//! records, and why a circle of links ends.
//!
//! ```text
//! query   E22 - P46i+ - E22 - P102 - E35 = album
//! parts   parent in #1
//! #1      the ids of: title all "album" or parent in #1
//! ```

mod builder;
mod key_set;

pub(crate) use builder::KeySetBuilder;
pub use key_set::{KeyProjection, KeyQuery, KeySet, KeySets};
