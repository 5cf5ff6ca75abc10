//! Pushdown: divides a condition between the source and the mediator.
//!
//! ```text
//! condition   title all "jug" and date < 1800        the source cannot compare dates
//! sent        title all "jug"                        the mediator rechecks each record
//! ```

use proxenos_adapter_api::{Condition, Source, SourceError, Support};

pub struct Pushdown {
    /// What the source is sent. It lets through every record that the whole condition does.
    pub sent: Condition,
    /// Whether it may let through others too, which the mediator must then weed out.
    pub needs_recheck: bool,
    /// Why the source's own matching may miss records.
    pub caveats: Vec<String>,
}

/// What a source would run for a condition.
pub struct NativeQuery {
    /// In the source's own language.
    pub text: String,
    pub pushdown: Pushdown,
}

pub async fn native_query(
    condition: &Condition,
    adapter: &dyn Source,
) -> Result<NativeQuery, SourceError> {
    let pushdown = Pushdown::new(condition, adapter).await?;
    Ok(NativeQuery { text: adapter.native_query(&pushdown.sent).await?, pushdown })
}

/// A condition, cut into the parts that a source is asked about.
enum Tree {
    And(Vec<Tree>),
    Or(Vec<Tree>),
    Not(Box<Tree>),
    Part(Condition),
}

impl Tree {
    fn new(condition: &Condition) -> Self {
        match condition {
            Condition::And(parts) => Self::And(parts.iter().map(Self::new).collect()),
            Condition::Or(parts) => Self::of_alternatives(parts),
            Condition::Not(inner) => Self::Not(Box::new(Self::new(inner))),
            leaf => Self::Part(leaf.clone()),
        }
    }

    /// The leaves of an `or` stay together as one part, since a source may have one index for them all.
    fn of_alternatives(alternatives: &[Condition]) -> Self {
        let (branches, leaves): (Vec<_>, Vec<_>) = alternatives.iter().partition(|alternative| {
            matches!(alternative, Condition::And(_) | Condition::Or(_) | Condition::Not(_))
        });
        let mut trees = Vec::new();
        if !leaves.is_empty() {
            trees.push(Self::Part(Condition::or(leaves.into_iter().cloned())));
        }
        trees.extend(branches.into_iter().map(Self::new));
        Self::Or(trees)
    }

    fn parts(&self) -> Vec<&Condition> {
        match self {
            Self::And(inner) | Self::Or(inner) => inner.iter().flat_map(Self::parts).collect(),
            Self::Not(inner) => inner.parts(),
            Self::Part(part) => vec![part],
        }
    }
}

impl Pushdown {
    pub async fn new(condition: &Condition, adapter: &dyn Source) -> Result<Self, SourceError> {
        let tree = Tree::new(condition);
        let support = adapter.support(&tree.parts()).await?;
        let mut pushdown =
            Self { sent: Condition::TRUE, needs_recheck: false, caveats: Vec::new() };
        let widened = pushdown.widen(tree, false, &mut support.into_iter());
        pushdown.sent = if pushdown.needs_recheck { widened } else { condition.clone() };
        Ok(pushdown)
    }

    /// `support` has the source's verdict on each part, from left to right.
    fn widen(
        &mut self,
        tree: Tree,
        negated: bool,
        support: &mut impl Iterator<Item = Support>,
    ) -> Condition {
        let mut widen_all = |parts: Vec<Tree>| -> Vec<_> {
            parts.into_iter().map(|part| self.widen(part, negated, support)).collect()
        };
        match tree {
            Tree::And(parts) => Condition::and(widen_all(parts)),
            Tree::Or(parts) => Condition::or(widen_all(parts)),
            Tree::Not(inner) => self.widen(*inner, !negated, support).negated(),
            Tree::Part(part) => {
                self.widen_part(part, negated, support.next().unwrap_or(Support::Cannot))
            }
        }
    }

    fn widen_part(&mut self, part: Condition, negated: bool, support: Support) -> Condition {
        // Under `not`, a part that finds too much would exclude too much, so it is not sent. One that
        // finds too little excludes too little, which a recheck mends.
        let (is_sent, needs_recheck, reason) = match support {
            Support::Exact => (true, false, None),
            Support::Superset => (!negated, true, None),
            Support::Approximate(reason) => (true, negated, Some(reason)),
            Support::Loose(reason) => (!negated, true, Some(reason)),
            // It cannot evaluate the leaf.
            _ => (false, true, None),
        };
        self.needs_recheck |= needs_recheck;
        if !is_sent {
            return if negated { Condition::FALSE } else { Condition::TRUE };
        }
        if let Some(reason) = reason {
            let caveat = format!("it is approximate: {reason}");
            if !self.caveats.contains(&caveat) {
                self.caveats.push(caveat);
            }
        }
        part
    }
}
