//! Divides a source query between the source and the mediator.

use proxenos_adapter_api::{Condition, Source, SourceError, Support};

pub struct Pushdown {
    /// What the source is sent. It lets through every record that the whole query does.
    pub sent: Condition,
    /// Whether it may let through others too, which the mediator must then weed out.
    pub recheck: bool,
    /// Why the source's own matching may miss records.
    pub caveats: Vec<String>,
}

impl Pushdown {
    pub async fn new(condition: &Condition, adapter: &dyn Source) -> Result<Self, SourceError> {
        let leaves = condition.leaves();
        let support = adapter.support(&leaves).await?;
        let mut pushdown = Self { sent: Condition::TRUE, recheck: false, caveats: Vec::new() };
        pushdown.sent = pushdown.widen(condition, false, &mut support.into_iter());
        Ok(pushdown)
    }

    fn widen(
        &mut self,
        condition: &Condition,
        negated: bool,
        support: &mut impl Iterator<Item = Support>,
    ) -> Condition {
        let mut each = |parts: &[Condition]| -> Vec<_> {
            parts.iter().map(|part| self.widen(part, negated, support)).collect()
        };
        match condition {
            Condition::And(parts) => Condition::and(each(parts)),
            Condition::Or(parts) => Condition::or(each(parts)),
            Condition::Not(inner) => self.widen(inner, !negated, support).negated(),
            leaf => self.widen_leaf(leaf, negated, support.next().unwrap_or(Support::Cannot)),
        }
    }

    fn widen_leaf(&mut self, leaf: &Condition, negated: bool, support: Support) -> Condition {
        // Under `not`, a condition that finds too little lets too much through, and the reverse.
        let (send, recheck) = match support {
            Support::Exact => (true, false),
            Support::Superset => (!negated, true),
            Support::Cannot => (false, true),
            Support::Approximate(reason) => {
                self.caveats.push(format!("`{leaf}` is approximate: {reason}"));
                (true, negated)
            }
        };
        self.recheck |= recheck;
        match (send, negated) {
            (true, _) => leaf.clone(),
            (false, false) => Condition::TRUE,
            (false, true) => Condition::FALSE,
        }
    }
}
