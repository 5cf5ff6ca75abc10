//! Writes a request as one SELECT: the page's nodes, their fields, and the total.

use std::sync::Arc;

use proxenos_adapter_api::{
    Condition, GraphPattern, Hop, Key, Predicate, Repeat, SourceError, Test,
};

use crate::filter::{connect, interval, iris, literal, string};

/// The variables of the result.
pub(crate) const NODE: &str = "node";
pub(crate) const FIELD: &str = "field";
pub(crate) const VALUE: &str = "value";
pub(crate) const BEGIN: &str = "begin";
pub(crate) const END: &str = "end";
pub(crate) const TOTAL: &str = "total";

const MAX_ROUTES: usize = 64;
const NODE_VARIABLE: &str = "?node";

#[derive(Default)]
pub(crate) struct Writer {
    variables: usize,
}

pub(crate) struct Page<'a> {
    /// The group that finds the matches.
    pub matches: &'a str,
    pub after: Option<&'a str>,
    pub limit: usize,
    pub count: bool,
    pub fields: &'a [(Arc<str>, GraphPattern)],
}

/// Whether the pattern gives its variable values, and does not just test them. SPARQL evaluates each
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

/// Whether it only tests its node's classes.
fn is_class_test(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::IsA(_) | GraphPattern::IsNot(_))
}

fn union(groups: impl Iterator<Item = String>) -> String {
    groups.map(|group| format!("{{ {group} }}")).collect::<Vec<_>>().join(" UNION ")
}

fn one_of(ways: Vec<String>, node: &str) -> String {
    match ways.len() {
        0 => format!("VALUES {node} {{ }}"),
        1 => ways.concat(),
        _ => union(ways.into_iter()),
    }
}

fn each_once(group: &str, node: &str) -> String {
    format!("{{ SELECT DISTINCT {node} WHERE {{ {group} }} }}")
}

fn path(routes: &[Vec<Hop>], repeat: Repeat) -> Option<String> {
    let hop = |hop: &Hop| {
        let iri = iris(std::slice::from_ref(&hop.property)).pop()?;
        Some(if hop.inverse { format!("^{iri}") } else { iri })
    };
    let route =
        |route: &Vec<Hop>| Some(route.iter().map(hop).collect::<Option<Vec<_>>>()?.join("/"));
    let is_one_link = matches!(routes, [route] if route.len() == 1);
    let routes: Vec<_> = routes.iter().filter_map(route).collect();
    Some(match repeat {
        _ if routes.is_empty() => return None,
        Repeat::Once if is_one_link => routes.concat(),
        // A sequence that is no alternative is taken apart into triples before it is planned.
        Repeat::Once if routes.len() == 1 => format!("({0}|{0})", routes[0]),
        Repeat::Once => format!("({})", routes.join("|")),
        Repeat::OneOrMore => format!("({})+", routes.join("|")),
        Repeat::ZeroOrMore => format!("({})*", routes.join("|")),
    })
}

impl Writer {
    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("?v{}", self.variables)
    }

    pub fn page(&mut self, Page { matches, after, limit, count, fields }: Page) -> String {
        let is_named = format!("FILTER(isIRI(?{NODE}))");
        let later =
            after.map(|iri| format!(" FILTER(STR(?{NODE}) > {})", string(iri))).unwrap_or_default();
        let mut page = format!(
            "{{ SELECT DISTINCT ?{NODE} WHERE {{ {matches} {is_named}{later} }} ORDER BY STR(?{NODE}) LIMIT {limit} }}"
        );
        let field = |(number, (_, pattern)): (usize, &(_, GraphPattern))| {
            format!("{} BIND({number} AS ?{FIELD})", self.bound(pattern, NODE_VARIABLE))
        };
        if !fields.is_empty() {
            page += &format!(" OPTIONAL {{ {} }}", union(fields.iter().enumerate().map(field)));
        }
        let total = match count {
            true => format!(
                "SELECT (COUNT(DISTINCT ?{NODE}) AS ?{TOTAL}) WHERE {{ {matches} {is_named} }}"
            ),
            false => format!("BIND(0 AS ?{TOTAL})"),
        };
        // The total is sorted last, so that a reply which is cut short lacks it.
        format!(
            "SELECT DISTINCT ?{NODE} ?{FIELD} ?{VALUE} ?{BEGIN} ?{END} ?{TOTAL} WHERE {{ {} }} ORDER BY ?{TOTAL} STR(?{NODE})",
            union([page, total].into_iter())
        )
    }

    /// The group that finds the nodes of which `condition` holds.
    pub fn matches(&mut self, condition: &Condition) -> Result<String, SourceError> {
        Ok(match condition {
            Condition::Pattern(pattern) => self.bound(pattern, NODE_VARIABLE),
            Condition::KeyIn { key: Key::Id, keys } => {
                self.bound(&GraphPattern::Is(keys.clone()), NODE_VARIABLE)
            }
            Condition::Or(parts) => one_of(
                parts.iter().map(|part| self.matches(part)).collect::<Result<_, _>>()?,
                NODE_VARIABLE,
            ),
            Condition::Not(_) => self.matches(&Condition::And(vec![condition.clone()]))?,
            Condition::And(parts) => {
                let (mut wanted, mut unwanted) = (Vec::new(), String::new());
                for part in parts {
                    match part {
                        Condition::Not(inner) => {
                            unwanted += &format!(" MINUS {{ {} }}", self.matches(inner)?)
                        }
                        _ => wanted.push(each_once(&self.matches(part)?, NODE_VARIABLE)),
                    }
                }
                wanted.extend(
                    wanted.is_empty().then(|| self.bound(&GraphPattern::ANYTHING, NODE_VARIABLE)),
                );
                wanted.join(" ") + &unwanted
            }
            _ => return Err(SourceError::Unsupported("conditions on fields".into())),
        })
    }

    /// The group that finds the nodes which fit, for a variable that nothing else gives values.
    fn bound(&mut self, pattern: &GraphPattern, node: &str) -> String {
        let start = match pattern {
            GraphPattern::Is(_) => {
                format!("FILTER EXISTS {{ {node} {} {} }} ", self.variable(), self.variable())
            }
            _ if binds(pattern) => String::new(),
            _ => format!("{node} a {} . ", self.variable()),
        };
        one_of(
            self.ways(pattern, node).into_iter().map(|way| format!("{start}{way}")).collect(),
            node,
        )
    }

    /// The ways to fit, each a group with no UNION in it. A store may plan a UNION inside a join as if
    /// nothing were bound, and then run it for every row: in Oxigraph that turned seconds into hours.
    fn ways(&mut self, pattern: &GraphPattern, node: &str) -> Vec<String> {
        match pattern {
            GraphPattern::All(parts) => {
                // A class has many members, so it is only checked where something else finds the node.
                let is_found = parts.iter().any(|part| binds(part) && !is_class_test(part));
                let mut ways = vec![String::new()];
                for part in parts {
                    let mut own =
                        if is_found { self.onward(part, node) } else { self.ways(part, node) };
                    // A second choice is made apart, or the ways would multiply.
                    if own.len() > 1 && ways.len() > 1 {
                        own = vec![each_once(&one_of(own, node), node)];
                    }
                    ways = ways
                        .iter()
                        .flat_map(|way| own.iter().map(move |own| format!("{way}{own} ")))
                        .collect();
                }
                ways
            }
            GraphPattern::Any(parts) if binds(pattern) => {
                parts.iter().flat_map(|part| self.ways(part, node)).collect()
            }
            GraphPattern::IsA(classes) => {
                iris(classes).iter().map(|class| format!("{node} a {class} .")).collect()
            }
            GraphPattern::Is(nodes) => {
                vec![format!("VALUES {node} {{ {} }}", iris(nodes).join(" "))]
            }
            GraphPattern::Link { routes, repeat, to } => self.link(routes, *repeat, to, node),
            GraphPattern::Interval { begin, end, range } => {
                let [from, to] = match range {
                    Some(_) => [self.variable(), self.variable()],
                    None => [format!("?{BEGIN}"), format!("?{END}")],
                };
                let filter =
                    range.map(|range| format!(" FILTER({})", interval(&range, &from, &to)));
                let [starts, ends] = [(begin, from), (end, to)].map(|(properties, day)| {
                    Some(iris(properties).join("|")).filter(|path| !path.is_empty()).map(|path| {
                        (
                            format!("{node} {path} {day} ."),
                            format!("FILTER NOT EXISTS {{ {node} {path} [] }}"),
                        )
                    })
                });
                let ways = match (starts, ends) {
                    (Some((starts, no_start)), Some((ends, no_end))) => {
                        vec![
                            format!("{starts} {ends}"),
                            format!("{starts} {no_end}"),
                            format!("{ends} {no_start}"),
                        ]
                    }
                    (starts, ends) => starts.or(ends).into_iter().map(|(one, _)| one).collect(),
                };
                ways.into_iter().map(|way| way + filter.as_deref().unwrap_or_default()).collect()
            }
            // Whether it is a literal is seen in the reply. Virtuoso cannot compile that filter here.
            GraphPattern::Slot => vec![String::new()],
            _ => vec![format!("FILTER({})", self.test(pattern, node))],
        }
    }

    fn link(
        &mut self,
        routes: &[Vec<Hop>],
        repeat: Repeat,
        to: &GraphPattern,
        node: &str,
    ) -> Vec<String> {
        // A field is fetched by as few paths as will do, which a store follows from each node of the
        // page. Many triples would tempt it to compute the field for every node that it has.
        match to {
            _ if repeat != Repeat::Once || tests_value(to) => {}
            GraphPattern::Any(parts) if binds(to) => {
                return parts
                    .iter()
                    .flat_map(|part| self.link(routes, repeat, part, node))
                    .collect();
            }
            GraphPattern::Link { routes: further, repeat: Repeat::Once, to }
                if routes.len() * further.len() <= MAX_ROUTES =>
            {
                let joined = routes
                    .iter()
                    .flat_map(|route| further.iter().map(move |rest| [&route[..], rest].concat()));
                return self.link(&joined.collect::<Vec<_>>(), repeat, to, node);
            }
            _ => {}
        }
        let next = if *to == GraphPattern::Slot { format!("?{VALUE}") } else { self.variable() };
        let mut onward = self.onward(to, &next);
        // Few values pass a test, so they are found first, by one scan, and joined afterwards.
        if binds(to) && tests_value(to) {
            onward = vec![each_once(&one_of(onward, &next), &next)];
        }
        let Some(path) = path(routes, repeat) else { return Vec::new() };
        onward.iter().map(|way| format!("{node} {path} {next} . {way}")).collect()
    }

    /// As [`Writer::ways`], for a node that is found already.
    fn onward(&mut self, pattern: &GraphPattern, node: &str) -> Vec<String> {
        match is_class_test(pattern) {
            true => vec![format!("FILTER({})", self.test(pattern, node))],
            false => self.ways(pattern, node),
        }
    }

    /// The expression that the value of `node` fits.
    fn test(&mut self, pattern: &GraphPattern, node: &str) -> String {
        let mut has_class = |classes: &[String]| {
            let class = self.variable();
            // Virtuoso would otherwise start from the class, and run the rest for each member.
            format!(
                "IF(EXISTS {{ {node} a {class} FILTER({class} IN ({})) }}, true, false)",
                iris(classes).join(", ")
            )
        };
        match pattern {
            GraphPattern::IsA(classes) => has_class(classes),
            GraphPattern::IsNot(classes) => format!("!{}", has_class(classes)),
            GraphPattern::All(parts) => {
                connect(parts.iter().map(|part| self.test(part, node)), true)
            }
            GraphPattern::Any(parts) => {
                connect(parts.iter().map(|part| self.test(part, node)), false)
            }
            GraphPattern::Is(nodes) => format!("{node} IN ({})", iris(nodes).join(", ")),
            GraphPattern::Literal(test) => {
                format!("(isLiteral({node}) && {})", literal(&Predicate::new(test), node))
            }
            GraphPattern::SemiJoin(_) => "false".into(),
            GraphPattern::Slot => format!("isLiteral({node})"),
            GraphPattern::Link { .. } | GraphPattern::Interval { .. } => {
                format!("EXISTS {{ {} }}", one_of(self.ways(pattern, node), node))
            }
        }
    }
}
