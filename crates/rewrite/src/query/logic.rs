//! The boolean structure of a query. It refers to clauses by position, so the later stages keep it
//! while they rewrite each clause.

index_vec::define_index_type! {
    /// A position in [`Query::clauses`](super::Query::clauses).
    pub struct ClauseId = u32;
}

/// How a query's clauses combine.
#[derive(Clone, Debug, PartialEq)]
pub enum Logic {
    /// All parts hold.
    And(Vec<Logic>),
    /// Some part holds.
    Or(Vec<Logic>),
    /// The part does not hold. CQL's `a not b` has two operands, so a `Not` is always in an `And`,
    /// after a part that is not negated.
    Not(Box<Logic>),
    /// This clause holds.
    Clause(ClauseId),
}

impl Logic {
    /// `self`, then the boolean `and`, `or` or `not`, then `right`. A run of one boolean becomes
    /// one list.
    pub(super) fn combine(self, boolean: &str, mut right: Self) -> Self {
        let is_or = boolean.eq_ignore_ascii_case("or");
        if boolean.eq_ignore_ascii_case("not") {
            right = Self::Not(Box::new(right));
        }
        let mut parts = match self {
            Self::Or(parts) if is_or => parts,
            Self::And(parts) if !is_or => parts,
            left => vec![left],
        };
        parts.push(right);
        if is_or { Self::Or(parts) } else { Self::And(parts) }
    }

    /// The same logic, for a list that has `offset` other clauses before its clauses.
    pub(super) fn shifted(self, offset: usize) -> Self {
        let shift = |parts: Vec<Self>| parts.into_iter().map(|part| part.shifted(offset)).collect();
        match self {
            Self::And(parts) => Self::And(shift(parts)),
            Self::Or(parts) => Self::Or(shift(parts)),
            Self::Not(inner) => Self::Not(Box::new(inner.shifted(offset))),
            Self::Clause(clause) => Self::Clause(clause + offset),
        }
    }

    /// Writes it as CQL. A clause is written as its `alternatives`, with `or` between them.
    pub fn text(&self, alternatives: &dyn Fn(ClauseId) -> Vec<String>) -> String {
        let operand = |part: &Self| match part {
            Self::Clause(clause) if alternatives(*clause).len() < 2 => part.text(alternatives),
            _ => format!("({})", part.text(alternatives)),
        };
        match self {
            Self::Clause(clause) => alternatives(*clause).join(" or "),
            Self::Not(inner) => format!("not {}", operand(inner)),
            Self::Or(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(" or "),
            Self::And(parts) => {
                let texts = parts.iter().enumerate().map(|(position, part)| match part {
                    Self::Not(_) => part.text(alternatives),
                    _ if position == 0 => operand(part),
                    _ => format!("and {}", operand(part)),
                });
                texts.collect::<Vec<_>>().join(" ")
            }
        }
    }

    /// The clauses that are under an even number of `not`s, from left to right.
    pub fn positive_clauses(&self) -> Vec<ClauseId> {
        let mut clauses = Vec::new();
        self.collect_positive(false, &mut clauses);
        clauses
    }

    fn collect_positive(&self, is_negated: bool, clauses: &mut Vec<ClauseId>) {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.collect_positive(is_negated, clauses);
                }
            }
            Self::Not(inner) => inner.collect_positive(!is_negated, clauses),
            Self::Clause(clause) if !is_negated => clauses.push(*clause),
            Self::Clause(_) => {}
        }
    }
}
