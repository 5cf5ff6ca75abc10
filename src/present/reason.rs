//! Grades a hit, and says by which of its fields it meets each clause.

use proxenos_adapter_api::{Condition, Matcher, Predicate, Record, Role};
use proxenos_budget::checkpoint;
use proxenos_rewrite::query::Query;
use proxenos_rewrite::{Grade, SourcePlan};

/// A plan, made ready to grade many hits.
pub(super) struct Grader<'a> {
    /// `None` if every hit is exact.
    exact: Option<Check<'a>>,
    /// The clauses that are not negated. `None` for a graph, whose hits do not show why they match.
    clauses: Option<Vec<Clause<'a>>>,
}

struct Clause<'a> {
    text: &'a str,
    /// The exact way to meet it, and then the related ways, each with what a reason adds for it.
    ways: Vec<(Check<'a>, String)>,
}

/// A condition, made ready to test records.
struct Check<'a> {
    /// `None` for a graph pattern, which then holds of no record. So a graph's hit is exact only if
    /// its whole plan is.
    matcher: Option<Matcher<'a>>,
    /// The tests that add to the score, each with its field.
    tests: Vec<(&'a str, Predicate)>,
    /// Whether it has keys from a join.
    has_keys: bool,
}

impl<'a> Grader<'a> {
    pub fn new(plan: &'a SourcePlan, query: &'a Query) -> Self {
        let exact = (*plan.exact() != plan.condition).then(|| Check::new(plan.exact()));
        if plan.condition.leaves().iter().any(|leaf| matches!(leaf, Condition::Pattern(_))) {
            return Self { exact, clauses: None };
        }
        let mut clauses = Vec::new();
        for id in query.logic.positive_clauses() {
            let clause = &plan.clauses[id];
            let strictly_exact = clause.strictly_exact.as_ref().unwrap_or(&clause.exact);
            let mut ways = vec![(Check::new(strictly_exact), String::new())];
            if clause.strictly_exact.is_some() {
                ways.push((Check::new(&clause.exact), ", related by its role".to_owned()));
            }
            if !clause.related.is_false() {
                let suffix = format!(", related as \"{}\"", clause.relations.join("\" or \""));
                ways.push((Check::new(&clause.related), suffix));
            }
            clauses.push(Clause { text: &query.clauses[id].text, ways });
        }
        Self { exact, clauses: Some(clauses) }
    }

    pub fn grade(&self, record: &Record) -> Grade {
        let is_exact = self.exact.as_ref().is_none_or(|exact| exact.holds(record));
        if is_exact { Grade::Exact } else { Grade::Related }
    }

    /// Such as "`dc.creator = vane` by origination".
    pub async fn reason(&self, record: &Record) -> String {
        let Some(clauses) = &self.clauses else { return "by the source's own graph".into() };
        let mut reason = String::with_capacity(64);
        for Clause { text, ways } in clauses {
            // Each clause reads the record anew, which adds up for a long query on a long record.
            checkpoint().await;
            let Some((way, suffix)) = ways.iter().find(|(way, _)| way.holds(record)) else {
                continue;
            };
            if !reason.is_empty() {
                reason.push_str("; ");
            }
            reason.extend(["`", text, "` by ", &way.evidence(record).join(", "), suffix]);
        }
        reason
    }
}

/// The reason of a hit that has typed words in these fields, and then its reason for the query.
pub(super) fn text_reason(fields: &[&str], of_query: Option<&str>) -> String {
    let evidence = if fields.is_empty() { "its meaning".to_owned() } else { fields.join(", ") };
    match of_query {
        Some(of_query) => format!("the text by {evidence}; {of_query}"),
        None => format!("the text by {evidence}"),
    }
}

impl<'a> Check<'a> {
    fn new(condition: &'a Condition) -> Self {
        let mut tests = Vec::new();
        let mut has_keys = false;
        condition.visit_leaves(false, &mut |leaf, _| match leaf {
            Condition::Value { field, test, role: Role::Score(_) } => {
                tests.push((&**field, Predicate::new(test)));
            }
            Condition::KeyIn { .. } => has_keys = true,
            _ => {}
        });
        Self { matcher: Matcher::new(condition).ok(), tests, has_keys }
    }

    fn holds(&self, record: &Record) -> bool {
        self.matcher.as_ref().is_some_and(|matcher| matcher.matches(record))
    }

    /// The fields in which `record` passes a test. If there are none, what else made it match.
    fn evidence(&self, record: &Record) -> Vec<&'a str> {
        let mut fields = Vec::new();
        for (field, test) in &self.tests {
            if !fields.contains(field)
                && record.content.all_values(field).iter().any(|value| test.admits(value))
            {
                fields.push(*field);
            }
        }
        if fields.is_empty() {
            fields.push(if self.has_keys { "other records" } else { "its crosswalk" });
        }
        fields
    }
}
