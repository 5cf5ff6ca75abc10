//! Rules out most children quickly for a step such as `datafield[@tag = 245, 246]`.
//!
//! A MARC crosswalk has a hundred such steps, and each looks at every field of every record.

use proxenos_model::selector::{Axis, Step};

use super::nodes::{NodeId, Tree};

/// A Bloom filter of the codes that a step's first filter wants.
pub(super) struct CodeSieve([u64; 4]);

impl CodeSieve {
    /// It is `None` unless the step's first filter wants an attribute to be one of some plain codes.
    pub fn of(step: &Step) -> Option<Self> {
        let filter = step.filters.first()?;
        let tests_attribute = matches!(&filter.route[..], [Step { axis: Axis::Attribute, .. }]);
        if !tests_attribute || filter.negated || filter.has_masks || filter.equals.is_empty() {
            return None;
        }
        let mut words = [0; 4];
        for code in &filter.equals {
            if code.is_empty() || !code.bytes().all(|byte| byte.is_ascii_graphic()) {
                return None;
            }
            let (word, bit) = position(code);
            words[word] |= bit;
        }
        Some(Self(words))
    }

    /// If this is false, `element` does not pass the step.
    pub fn may_pass(&self, tree: &Tree, element: NodeId) -> bool {
        tree.attributes(element).any(|attribute| {
            let (word, bit) = position(tree.value(attribute));
            self.0[word] & bit != 0
        })
    }
}

/// The word and the bit for a text, which do not depend on its case or its white space.
fn position(text: &str) -> (usize, u64) {
    let significant = text.bytes().filter(u8::is_ascii_graphic);
    let hash = significant.fold(0_u8, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte | 0x20));
    (usize::from(hash / 64), 1 << (hash % 64))
}
