//! Grows one case's tree from the lines of a crosswalk.

use std::collections::HashMap;

use proxenos_model::Repeat;
use proxenos_values::text::unescape;

use super::declarations::Case;
use super::graph::{Content, Edge, Graph, Identity, Scope, classes_or};
use super::ids::NodeId;
use super::kinds::Kinds;
use super::statements::whole;
use crate::diagnostic::Fault;
use crate::ontology::{Class, Ontology};
use crate::path::syntax::{
    Link, Node, Path, Step, {self},
};
use crate::path::token::{Operator, Term};
use crate::path::{Branch, Check, Criterion, Holder, Pattern, Strictness, Typing};

/// The name of the record's own node.
const THIS: &str = "this";

/// What a field's line puts at its end.
pub enum Ending {
    Content(Content),
    /// The template of the node's IRI.
    Identity(String),
}

pub struct Tree<'g, 'a> {
    graph: &'g mut Graph,
    ontology: &'g Ontology,
    kinds: &'g Kinds,
    groups: &'g HashMap<&'a str, Vec<Scope>>,
    case: &'g Case<'a>,
    root: NodeId,
    names: HashMap<&'a str, NodeId>,
    /// The step to each node as a question asks it: with its brackets, and its `+` or `*`.
    steps: HashMap<NodeId, Branch>,
    /// The classes that a node's first line gave the record, which all lines through it need.
    needs: HashMap<NodeId, Vec<Class>>,
}

impl<'g, 'a> Tree<'g, 'a> {
    pub fn new(
        graph: &'g mut Graph,
        case: &'g Case<'a>,
        ontology: &'g Ontology,
        kinds: &'g Kinds,
        groups: &'g HashMap<&'a str, Vec<Scope>>,
    ) -> Self {
        let root = graph.add_root(case.classes.clone());
        let (names, steps, needs) = ([(THIS, root)].into(), HashMap::new(), HashMap::new());
        Self { graph, ontology, kinds, groups, case, root, names, steps, needs }
    }

    /// A `node` line: a shared node that is there only where some field leads through it.
    pub fn add_node(&mut self, line: &'a str) -> Result<(), Fault<'a>> {
        let path = self.parse(line)?;
        if path.steps.last().is_none_or(|(_, last)| last.name.is_none()) || path.test.is_some() {
            return Err(Fault::invalid(line, "a `node` line ends in a name, such as $production"));
        }
        self.walk(&path, None).map(drop)
    }

    /// A `constant` line: a fact about every record, or about a shared node wherever it is.
    pub fn add_constant(&mut self, line: &'a str) -> Result<(), Fault<'a>> {
        let mut path = self.parse(line)?;
        let start = path.first.name.take().map_or(Ok(self.root), |name| self.named(name))?;
        self.check_classes(start, &path.first)?;
        path.first.classes.clone_from(&self.graph.nodes[start].classes);
        let pattern = self.typed(|typing| typing.pattern(&path))?;
        check_plain(&pattern, line)?;
        self.graph.add_constants(start, &pattern, self.ontology);
        Ok(())
    }

    /// A field's line. It changes what the graph says only if it is `stated`. Returns the line as
    /// a question.
    pub fn add_field(
        &mut self,
        line: &'a str,
        scope: &[Scope],
        ending: Ending,
        stated: bool,
    ) -> Result<Pattern, Fault<'a>> {
        let path = self.parse(line)?;
        if let Some((relation, _)) = &path.test {
            let fault = Fault::invalid(relation.name, "a field's path ends at its value");
            return Err(fault.help("put a constant in brackets: E54[P91 - E58 = \"mm\"]"));
        }
        let (last, added) = self.walk(&path, Some(scope))?;
        let at = path.steps.last().map_or(&path.first, |(_, node)| node).at;
        let node = &self.graph.nodes[last];
        if !scope.starts_with(&node.scope) {
            return Err(Fault::invalid(
                at,
                "this node is one for each occurrence of another group",
            ));
        }
        let is_value = self.ontology.any_is_a(&node.classes, self.ontology.core.primitive);
        let field = scope.last().map(|values| values.name().clone());
        let own_node = node.scope == scope && !is_value;
        let ends = match ending {
            Ending::Content(Content::Link(_)) if !own_node => {
                return Err(Fault::invalid(at, "a link ends at a node with no name and no value"));
            }
            _ if is_value && (node.scope != scope || matches!(ending, Ending::Identity(_))) => {
                return Err(Fault::invalid(at, "a string or number has no name and no identity"));
            }
            _ if !stated => Vec::new(),
            Ending::Identity(template) => {
                let identity =
                    field.clone().map(|field| Identity { template, field, scope: scope.to_vec() });
                self.graph.identified.extend(node.identities.is_empty().then_some(last));
                self.graph.nodes[last].identities.extend(identity);
                vec![last]
            }
            Ending::Content(link @ Content::Link(_)) => {
                self.graph.nodes[last].content = link;
                self.graph.links.push(last);
                vec![last]
            }
            Ending::Content(content) => self.graph.hold(last, content, scope, self.ontology),
        };
        self.graph.nodes[last].fields.extend(field.filter(|_| stated));
        for end in &ends {
            for node in self.graph.lineage(*end).collect::<Vec<_>>() {
                let witnesses = &mut self.graph.nodes[node].witnesses;
                if witnesses.last().is_none_or(|last| last != scope) {
                    witnesses.push(scope.to_vec());
                }
            }
        }
        let gained = added.iter().filter(|_| stated).map(|&class| (class, scope.to_vec()));
        self.graph.nodes[self.root].added_classes.extend(gained);
        Ok(self.question(last, &added))
    }

    fn parse(&self, line: &'a str) -> Result<Path<'a>, Fault<'a>> {
        let path = whole(line, "a path", |input| syntax::path(input, self.ontology))?;
        if path.first.at.is_empty() && path.steps.is_empty() {
            return Err(Fault::expected(line, "a path, such as P102 - E35"));
        }
        Ok(path)
    }

    fn typed<T>(&self, run: impl FnOnce(&Typing<'_, 'a>) -> T) -> T {
        let (ontology, kinds) = (self.ontology, self.kinds);
        let check = |relation: &Operator<'a>, term: Term<'a>, holder: Holder| match holder {
            _ if relation.name != "=" || !relation.modifiers.is_empty() => {
                Err(Fault::invalid(relation.name, "a constant is stated with `=`"))
            }
            Holder::Link(_) | Holder::Node(_) if !term.quoted => {
                kinds.find(term.text, holder, ontology).map(Check::Kind)
            }
            _ => Ok(Check::Value(Criterion::exactly(&unescape(term.text)))),
        };
        run(&Typing { ontology, strictness: Strictness::Statement, check: &check })
    }

    fn named(&self, name: &'a str) -> Result<NodeId, Fault<'a>> {
        self.names.get(name).copied().ok_or_else(|| {
            let mut known: Vec<_> = self.names.keys().collect();
            known.sort_unstable();
            let case = self.case.name;
            Fault::unknown(name, "node", known)
                .or_help(format!("no earlier line for the case `{case}` gives the path to it"))
        })
    }

    /// Follows `path`, adding the nodes that are new. Returns its last node, and the classes that
    /// it adds to the record's. Nodes after its last name get the scope `values`.
    fn walk(
        &mut self,
        path: &Path<'a>,
        values: Option<&[Scope]>,
    ) -> Result<(NodeId, Vec<Class>), Fault<'a>> {
        let mut at = path.first.name.map_or(Ok(self.root), |name| self.named(name))?;
        if !path.first.branches.is_empty() || path.first.per.is_some() {
            let fault = Fault::invalid(path.first.at, "a line cannot add to the node it starts at");
            return Err(fault.help("state that on a `constant` line"));
        }
        let mut added = path.first.classes.clone();
        if at != self.root {
            self.check_classes(at, &path.first)?;
            added.clear();
        }
        // The steps up to the last name that is already known only repeat an earlier line.
        let known = |(_, node): &(Step, Node)| self.names.get(node.name?).copied();
        let repeated =
            path.steps.iter().rposition(|step| known(step).is_some()).map_or(0, |i| i + 1);
        let anchor = path.steps[..repeated].last().and_then(known).unwrap_or(at);
        let mut earlier: Vec<_> = self.graph.lineage(anchor).take(repeated).collect();
        added.extend(self.needs.get(&anchor).into_iter().flatten());
        let record = self.graph.nodes[self.root].classes.clone();
        added.retain(|&class| !self.ontology.any_is_a(&record, class));
        for (i, (step, node)) in path.steps.iter().enumerate() {
            let mut from = self.graph.nodes[at].classes.clone();
            from.extend(added.iter().filter(|_| at == self.root));
            let (edge, branch) = self.step(at, &from, step, node)?;
            at = match earlier.pop() {
                Some(existing) => self.check_repeat(existing, (at, edge), &branch, node)?,
                None => {
                    let scope = self.scope(at, &path.steps[i..], values)?;
                    self.add(at, edge, branch, node, &scope, &added)
                }
            };
        }
        Ok((at, added))
    }

    fn step(
        &self,
        at: NodeId,
        from: &[Class],
        step: &Step<'a>,
        node: &Node<'a>,
    ) -> Result<(Edge, Branch), Fault<'a>> {
        let Link::Qualifier(qualifier) = step.link else {
            let branch = self.typed(|typing| typing.step(from, step, node))?;
            let [property] = branch.properties[..] else {
                return Err(Fault::invalid(step.at, "a crosswalk states one property a step"));
            };
            let brackets = branch.qualifiers.iter().map(|(_, pattern)| pattern);
            brackets.chain([&branch.node]).try_for_each(|inside| check_plain(inside, node.at))?;
            return Ok((Edge::Property(property), branch));
        };
        let link = self.steps.get(&at).map_or(&[][..], |link| &link.properties);
        self.typed(|typing| typing.check_qualifier(qualifier, link, step, node))?;
        if !node.branches.is_empty() {
            return Err(Fault::invalid(
                node.at,
                "state a constant of this type on a `constant` line",
            ));
        }
        let pattern = Pattern { classes: node.classes.clone(), ..Pattern::default() };
        let branch =
            Branch { properties: Vec::new(), ..Branch::new(self.ontology.core.has_type, pattern) };
        Ok((Edge::Qualifier(qualifier), branch))
    }

    /// The scope of the first of `steps`: that of the next named node, which it leads to.
    fn scope(
        &self,
        parent: NodeId,
        steps: &[(Step<'a>, Node<'a>)],
        values: Option<&[Scope]>,
    ) -> Result<Vec<Scope>, Fault<'a>> {
        let outer = &self.graph.nodes[parent].scope;
        let named = steps.iter().map(|(_, node)| node).find(|node| node.name.is_some());
        let scope = match named.map(|node| node.per) {
            Some(Some(group)) => self.groups.get(group).map(Vec::as_slice).ok_or_else(|| {
                let mut known: Vec<_> = self.groups.keys().collect();
                known.sort_unstable();
                Fault::unknown(group, "group", known)
            })?,
            Some(None) => outer,
            None => values.unwrap_or(outer),
        };
        if !scope.starts_with(outer) {
            let message = "this hangs from a node that is one for each occurrence of another group";
            return Err(Fault::invalid(steps[0].0.at, message));
        }
        Ok(scope.to_vec())
    }

    fn add(
        &mut self,
        parent: NodeId,
        edge: Edge,
        mut branch: Branch,
        node: &Node<'a>,
        scope: &[Scope],
        needs: &[Class],
    ) -> NodeId {
        let implied = match edge {
            Edge::Property(property) => property.range(self.ontology),
            Edge::Qualifier(_) => self.ontology.core.kind,
        };
        branch.node.classes = classes_or(&branch.node, implied);
        let new = self.graph.add_child(parent, edge, branch.node.classes.clone(), scope);
        self.graph.add_branch_constants(new, &branch, self.ontology);
        self.names.extend(node.name.map(|name| (name, new)));
        self.graph.nodes[new].name = node.name.map(str::to_owned);
        self.steps.insert(new, branch);
        self.needs.insert(new, needs.to_vec());
        new
    }

    fn check_repeat(
        &self,
        existing: NodeId,
        link: (NodeId, Edge),
        branch: &Branch,
        node: &Node<'a>,
    ) -> Result<NodeId, Fault<'a>> {
        let first = self.steps.get(&existing);
        let same_name = node.name.is_none_or(|name| self.names.get(name) == Some(&existing));
        let same_group = node
            .per
            .is_none_or(|group| self.groups.get(group) == Some(&self.graph.nodes[existing].scope));
        let same_brackets = first.is_some_and(|first| {
            branch.qualifiers.iter().all(|qualifier| first.qualifiers.contains(qualifier))
                && branch.node.branches.iter().all(|inner| first.node.branches.contains(inner))
        });
        if self.graph.nodes[existing].parent != Some(link)
            || !(same_name && same_group && same_brackets)
        {
            let fault = Fault::invalid(node.at, "an earlier line reaches this node in another way");
            return Err(fault.help("start this line at the node's name, or choose another name"));
        }
        self.check_classes(existing, node).map(|()| existing)
    }

    fn check_classes(&self, existing: NodeId, node: &Node<'a>) -> Result<(), Fault<'a>> {
        let has = &self.graph.nodes[existing].classes;
        if node.classes.iter().all(|&class| self.ontology.any_is_a(has, class)) {
            return Ok(());
        }
        Err(Fault::invalid(node.at, "the line that first names this node gives it other classes"))
    }

    /// The path from the record to `last`, with the slot at its end.
    fn question(&self, last: NodeId, added: &[Class]) -> Pattern {
        // What is known of the node in hand, and of the link to it, from the steps below it.
        let mut below = Pattern { checks: vec![Check::Slot], ..Pattern::default() };
        let mut on_link = Vec::new();
        for node in self.graph.lineage(last) {
            let (Some(step), Some((_, edge))) =
                (self.steps.get(&node), self.graph.nodes[node].parent)
            else {
                break;
            };
            let mut branch = step.clone();
            branch.node.checks.append(&mut below.checks);
            branch.node.branches.append(&mut below.branches);
            branch.qualifiers.append(&mut on_link);
            match edge {
                Edge::Property(_) => below.branches.push(branch),
                Edge::Qualifier(qualifier) => on_link.push((qualifier, branch.node)),
            }
        }
        // A case that is asked as less than it is may lack the class that the first step needs.
        let domain = below.branches.first().map(|first| first.properties[0].domain(self.ontology));
        for &class in self.case.asked.iter().chain(added).chain(&domain) {
            if !self.ontology.any_is_a(&below.classes, class) || below.classes.is_empty() {
                below.classes.retain(|&other| !self.ontology.is_a(class, other));
                below.classes.push(class);
            }
        }
        below
    }
}

/// A constant is one fact, so it has no alternatives and no chains.
fn check_plain<'a>(pattern: &Pattern, at: &'a str) -> Result<(), Fault<'a>> {
    pattern.branches.iter().try_for_each(|branch| {
        if branch.properties.len() > 1 || branch.repeat != Repeat::Once {
            return Err(Fault::invalid(at, "a constant has no `|`, `+` or `*`"));
        }
        branch.qualifiers.iter().try_for_each(|(_, inner)| check_plain(inner, at))?;
        check_plain(&branch.node, at)
    })
}
