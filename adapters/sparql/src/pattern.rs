//! Writes a graph pattern as triples and filters.
//!
//! The pattern `[a E22; P102 P190 all "jug"]`, a thing whose title has the word `jug`, becomes:
//!
//! ```text
//! FILTER(IF(EXISTS { ?node a ?v1 FILTER(?v1 IN (<E22>)) }, true, false))
//! ?node <P102> ?v2 .
//! { SELECT DISTINCT ?v2 WHERE { ?v2 <P190> ?v3 . FILTER((isLiteral(?v3) && …)) } }
//! ```
//!
//! A pattern with alternatives is written as a list of *branches*, each a group with no UNION in
//! it, and the UNION is put around them all. A store may plan a UNION inside a join as if nothing
//! were bound, and then run it for every row. In Oxigraph that turns seconds into hours.

use proxenos_adapter_api::{GraphPattern, Hop, Predicate, Range, Repeat, Test};
use proxenos_values::date::Day;

use crate::filter::{interval_test, literal_test};
use crate::syntax::{BEGIN, END, VALUE, and, any_branch, distinct_subquery, iri, iris, or};

/// The most alternatives in a property path that is made by merging two links.
const MAX_MERGED_ROUTES: usize = 64;

/// Writes the patterns of one query, and numbers their variables: `?v1`, `?v2` and so on.
#[derive(Default)]
pub(crate) struct PatternWriter {
    variable_count: usize,
}

impl PatternWriter {
    fn new_variable(&mut self) -> String {
        self.variable_count += 1;
        format!("?v{}", self.variable_count)
    }

    /// The group that binds the variable `node` to each node that fits `pattern`.
    pub fn group(&mut self, pattern: &GraphPattern, node: &str) -> String {
        let prelude = match pattern {
            // VALUES alone would also return an IRI that is not in the graph.
            GraphPattern::Is(_) => {
                let property = self.new_variable();
                let object = self.new_variable();
                format!("FILTER EXISTS {{ {node} {property} {object} }} ")
            }
            _ if binds(pattern) => String::new(),
            // A pattern that only filters is tried on every node that has a class.
            _ => format!("{node} a {} . ", self.new_variable()),
        };
        let branches = self.branches(pattern, node);
        let branches: Vec<_> = branches.iter().map(|branch| format!("{prelude}{branch}")).collect();
        any_branch(&branches, node)
    }

    /// The ways for `node` to fit `pattern`. With none, no node fits.
    fn branches(&mut self, pattern: &GraphPattern, node: &str) -> Vec<String> {
        match pattern {
            GraphPattern::All(parts) => self.conjunction_branches(parts, node),
            GraphPattern::Any(parts) if binds(pattern) => {
                parts.iter().flat_map(|part| self.branches(part, node)).collect()
            }
            GraphPattern::IsA(classes) => {
                iris(classes).iter().map(|class| format!("{node} a {class} .")).collect()
            }
            GraphPattern::Is(nodes) => {
                vec![format!("VALUES {node} {{ {} }}", iris(nodes).join(" "))]
            }
            GraphPattern::Link { routes, repeat, to } => {
                self.link_branches(routes, *repeat, to, node)
            }
            GraphPattern::Interval { begin, end, range } => {
                self.interval_branches(begin, end, range.as_ref(), node)
            }
            // Virtuoso cannot compile `isLiteral` here, so the adapter checks that in the reply.
            GraphPattern::Slot => vec![String::new()],
            _ => vec![self.filter(pattern, node)],
        }
    }

    /// Like [`PatternWriter::branches`], for a node that something else binds. A class has many
    /// members, so it is then checked with a filter, and is not listed.
    fn bound_node_branches(&mut self, pattern: &GraphPattern, node: &str) -> Vec<String> {
        if is_class_test(pattern) {
            vec![self.filter(pattern, node)]
        } else {
            self.branches(pattern, node)
        }
    }

    fn conjunction_branches(&mut self, parts: &[GraphPattern], node: &str) -> Vec<String> {
        let is_bound = parts.iter().any(|part| binds(part) && !is_class_test(part));
        let mut branches = vec![String::new()];
        for part in parts {
            let mut part_branches = if is_bound {
                self.bound_node_branches(part, node)
            } else {
                self.branches(part, node)
            };
            // A second set of alternatives goes in a subquery, or the branches would multiply.
            if part_branches.len() > 1 && branches.len() > 1 {
                part_branches = vec![distinct_subquery(&any_branch(&part_branches, node), node)];
            }
            let mut combined = Vec::new();
            for branch in &branches {
                for part_branch in &part_branches {
                    combined.push(format!("{branch}{part_branch} "));
                }
            }
            branches = combined;
        }
        branches
    }

    /// One of `routes` leads from `node` to a node that fits `target`.
    fn link_branches(
        &mut self,
        routes: &[Vec<Hop>],
        repeat: Repeat,
        target: &GraphPattern,
        node: &str,
    ) -> Vec<String> {
        if repeat == Repeat::Once
            && !tests_value(target)
            && let Some(branches) = self.merged_link_branches(routes, target, node)
        {
            return branches;
        }
        let next = match target {
            GraphPattern::Slot => VALUE.to_owned(),
            _ => self.new_variable(),
        };
        let mut target_branches = self.bound_node_branches(target, &next);
        // Few values pass a test, so a subquery finds them in one scan, and they are joined later.
        if binds(target) && tests_value(target) {
            target_branches = vec![distinct_subquery(&any_branch(&target_branches, &next), &next)];
        }
        let Some(path) = property_path(routes, repeat) else { return Vec::new() };
        target_branches.iter().map(|branch| format!("{node} {path} {next} . {branch}")).collect()
    }

    /// Merges a link with those that follow it, as in `<P102>/<P190>`. `None` if it cannot.
    ///
    /// This fetches a field by as few property paths as possible, which a store follows from each
    /// node of the page. Given many triples, it may compute the field for every node that it has.
    fn merged_link_branches(
        &mut self,
        routes: &[Vec<Hop>],
        target: &GraphPattern,
        node: &str,
    ) -> Option<Vec<String>> {
        match target {
            GraphPattern::Any(parts) if binds(target) => {
                let mut branches = Vec::new();
                for part in parts {
                    branches.extend(self.link_branches(routes, Repeat::Once, part, node));
                }
                Some(branches)
            }
            GraphPattern::Link { routes: next_routes, repeat: Repeat::Once, to }
                if routes.len() * next_routes.len() <= MAX_MERGED_ROUTES =>
            {
                let mut merged = Vec::new();
                for route in routes {
                    for next_route in next_routes {
                        merged.push([&route[..], next_route].concat());
                    }
                }
                Some(self.link_branches(&merged, Repeat::Once, to, node))
            }
            _ => None,
        }
    }

    /// The branches for an interval that has both its ends, only its first day, or only its last.
    /// With no `range`, the interval is a field's value, and is bound to the result's variables.
    fn interval_branches(
        &mut self,
        begin_properties: &[String],
        end_properties: &[String],
        range: Option<&Range<Day>>,
        node: &str,
    ) -> Vec<String> {
        let mut begin = BEGIN.to_owned();
        let mut end = END.to_owned();
        let mut filter = String::new();
        if let Some(range) = range {
            begin = self.new_variable();
            end = self.new_variable();
            filter = format!(" FILTER({})", interval_test(range, &begin, &end));
        }
        let begin_path = iris(begin_properties).join("|");
        let end_path = iris(end_properties).join("|");
        let has_begin = format!("{node} {begin_path} {begin} .");
        let has_end = format!("{node} {end_path} {end} .");
        let branches = match (begin_path.as_str(), end_path.as_str()) {
            ("", "") => Vec::new(),
            (_, "") => vec![has_begin],
            ("", _) => vec![has_end],
            _ => vec![
                format!("{has_begin} {has_end}"),
                format!("{has_begin} FILTER NOT EXISTS {{ {node} {end_path} [] }}"),
                format!("{has_end} FILTER NOT EXISTS {{ {node} {begin_path} [] }}"),
            ],
        };
        branches.into_iter().map(|branch| branch + &filter).collect()
    }

    fn filter(&mut self, pattern: &GraphPattern, node: &str) -> String {
        format!("FILTER({})", self.expression(pattern, node))
    }

    /// The expression that the value of `node` fits `pattern`.
    fn expression(&mut self, pattern: &GraphPattern, node: &str) -> String {
        match pattern {
            GraphPattern::IsA(classes) => self.has_class(classes, node),
            GraphPattern::IsNot(classes) => format!("!{}", self.has_class(classes, node)),
            GraphPattern::All(parts) => and(parts.iter().map(|part| self.expression(part, node))),
            GraphPattern::Any(parts) => or(parts.iter().map(|part| self.expression(part, node))),
            GraphPattern::Is(nodes) => format!("{node} IN ({})", iris(nodes).join(", ")),
            GraphPattern::Literal(test) => {
                format!("(isLiteral({node}) && {})", literal_test(&Predicate::new(test), node))
            }
            GraphPattern::SemiJoin(_) => "false".into(),
            GraphPattern::Slot => format!("isLiteral({node})"),
            GraphPattern::Link { .. } | GraphPattern::Interval { .. } => {
                format!("EXISTS {{ {} }}", any_branch(&self.branches(pattern, node), node))
            }
        }
    }

    fn has_class(&mut self, classes: &[String], node: &str) -> String {
        let class = self.new_variable();
        let classes = iris(classes).join(", ");
        // Without the IF, Virtuoso starts from the class, and runs the rest for each member.
        format!("IF(EXISTS {{ {node} a {class} FILTER({class} IN ({classes})) }}, true, false)")
    }
}

/// Whether the pattern binds its variable, and does not only filter it. SPARQL evaluates each
/// branch of a UNION alone, so only such patterns can be branches.
fn binds(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::All(parts) => parts.iter().any(binds),
        GraphPattern::Any(parts) => !parts.is_empty() && parts.iter().all(binds),
        GraphPattern::IsA(_)
        | GraphPattern::Is(_)
        | GraphPattern::Link { .. }
        | GraphPattern::Interval { .. } => true,
        GraphPattern::IsNot(_)
        | GraphPattern::Literal(_)
        | GraphPattern::Slot
        | GraphPattern::SemiJoin(_) => false,
    }
}

/// Whether the pattern asks for particular words, dates, numbers or IRIs, which few nodes have.
fn tests_value(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::All(parts) | GraphPattern::Any(parts) => parts.iter().any(tests_value),
        GraphPattern::Link { to, .. } => tests_value(to),
        GraphPattern::Literal(test) => *test != Test::Present,
        GraphPattern::Interval { range, .. } => range.is_some(),
        GraphPattern::Is(_) => true,
        _ => false,
    }
}

fn is_class_test(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::IsA(_) | GraphPattern::IsNot(_))
}

/// The property path for `routes`, such as `(<P108i>|^<P108>)`. `None` if no route has valid IRIs.
fn property_path(routes: &[Vec<Hop>], repeat: Repeat) -> Option<String> {
    let is_single_hop = matches!(routes, [route] if route.len() == 1);
    let sequences: Vec<_> = routes.iter().filter_map(|route| sequence_path(route)).collect();
    if sequences.is_empty() {
        return None;
    }
    let path = sequences.join("|");
    Some(match repeat {
        Repeat::Once if is_single_hop => path,
        // A store splits a bare sequence into triples before it plans the query. It keeps an
        // alternative whole, even `(a/b|a/b)`.
        Repeat::Once if sequences.len() == 1 => format!("({path}|{path})"),
        Repeat::Once => format!("({path})"),
        Repeat::OneOrMore => format!("({path})+"),
        Repeat::ZeroOrMore => format!("({path})*"),
    })
}

fn sequence_path(route: &[Hop]) -> Option<String> {
    let mut steps = Vec::new();
    for hop in route {
        let property = iri(&hop.property)?;
        steps.push(if hop.inverse { format!("^{property}") } else { property });
    }
    Some(steps.join("/"))
}
