//! Builds the tree of one case from the paths of a crosswalk.
//!
//! Each step of a path adds a node. Lines share a node only if they give it the same `$name`:
//!
//! ```text
//! field title: P102 - E35                           E22
//! field maker: P108i - E12 $making - P14 - E39        P102  E35            title
//! field place: $making - P7 - E53                     P108i  E12 $making
//!                                                       P14  E39           maker
//!                                                       P7  E53            place
//! ```

use std::collections::HashMap;

use proxenos_model::Repeat;
use proxenos_values::text::unescape;

use super::declarations::CaseDeclaration;
use super::graph::{Content, Edge, Graph, Identity, Scope, classes_or};
use super::ids::NodeId;
use super::kinds::Kinds;
use super::limits::Limits;
use super::statements::parse_all;
use crate::diagnostic::Fault;
use crate::ontology::{Class, Ontology};
use crate::path::syntax::{self, Link, Node, Path, Step};
use crate::path::token::{Operator, Term};
use crate::path::{Branch, Check, Criterion, KindHolder, Pattern, Strictness, Typing};

/// The `$name` of the record's node.
const ROOT_NAME: &str = "this";

/// The scope of each group, by its name.
pub(super) type GroupScopes<'a> = HashMap<&'a str, Vec<Scope>>;

/// What a field's value is to the node at the end of its path.
pub(super) enum Ending {
    Content(Content),
    /// The node's IRI, by this template.
    Identity(String),
}

/// Where a line ends, once its nodes are in the tree.
struct PathEnd {
    node: NodeId,
    /// The classes that the line adds to the record, as `E33 - P72 - E56` adds E33.
    added_classes: Vec<Class>,
}

/// What the line that first reached a node said about it.
struct FirstMention {
    /// The step to the node, as a query takes it: with its brackets, and its `+` or `*`.
    step: Branch,
    /// The classes that the line added to the record. Every line through the node needs them.
    added_classes: Vec<Class>,
}

pub(super) struct TreeBuilder<'g, 'a> {
    graph: &'g mut Graph,
    ontology: &'g Ontology,
    kinds: &'g Kinds,
    groups: &'g GroupScopes<'a>,
    case: &'g CaseDeclaration<'a>,
    limits: Limits,
    root: NodeId,
    by_name: HashMap<&'a str, NodeId>,
    first_mentions: HashMap<NodeId, FirstMention>,
}

impl<'g, 'a> TreeBuilder<'g, 'a> {
    /// Adds the root for `case` to `graph`.
    pub fn new(
        graph: &'g mut Graph,
        case: &'g CaseDeclaration<'a>,
        ontology: &'g Ontology,
        kinds: &'g Kinds,
        groups: &'g GroupScopes<'a>,
        limits: Limits,
    ) -> Self {
        let root = graph.add_root(case.classes.clone());
        let by_name = HashMap::from([(ROOT_NAME, root)]);
        Self {
            graph,
            ontology,
            kinds,
            groups,
            case,
            limits,
            root,
            by_name,
            first_mentions: HashMap::new(),
        }
    }

    /// Adds a `node` line. Its node exists only where some field that leads through it has a value.
    pub fn add_node_line(&mut self, line: &'a str) -> Result<(), Fault<'a>> {
        let path = self.parse(line)?;
        let ends_in_name = path.steps.last().is_some_and(|(_, last)| last.name.is_some());
        if !ends_in_name || path.test.is_some() {
            return Err(Fault::invalid(line, "a `node` line ends in a name, such as $production"));
        }
        self.add_path(&path, None)?;
        Ok(())
    }

    /// Gives the node `name`, if there is one yet, a second name.
    pub fn add_alias(&mut self, alias: &'a str, name: &str) {
        if let Some(&node) = self.by_name.get(name) {
            self.by_name.entry(alias).or_insert(node);
        }
    }

    /// Adds a `constant` line: a fact about every record, or about every instance of a named node.
    pub fn add_constant_line(&mut self, line: &'a str) -> Result<(), Fault<'a>> {
        let mut path = self.parse(line)?;
        let start = self.start_of(&path)?;
        self.check_classes(start, &path.first)?;
        // The type checker knows no names, so give it the node's classes instead.
        path.first.name = None;
        path.first.classes.clone_from(&self.graph.nodes[start].classes);
        let pattern = self.with_typing(|typing| typing.pattern(&path))?;
        check_is_one_fact(&pattern, line)?;
        self.graph.add_constants(start, &pattern, self.ontology);
        Ok(())
    }

    /// Adds a line of the field whose scope is `scope`, and returns the line's pattern for queries.
    /// Unless the line `is_stated`, its nodes get no witness, so that no record has them.
    pub fn add_field_line(
        &mut self,
        line: &'a str,
        scope: &[Scope],
        ending: Ending,
        is_stated: bool,
    ) -> Result<Pattern, Fault<'a>> {
        let path = self.parse(line)?;
        if let Some((relation, _)) = &path.test {
            let fault = Fault::invalid(relation.name, "a field's path ends at its value");
            return Err(fault.help("put a constant in brackets: E54[P91 - E58 = \"mm\"]"));
        }
        let end = self.add_path(&path, Some(scope))?;
        let last_written = path.steps.last().map_or(&path.first, |(_, node)| node);
        self.check_ending(end.node, &ending, scope, last_written.span)?;
        if is_stated {
            self.state_field(&end, ending, scope);
        }
        Ok(self.query_pattern(&end))
    }

    /// Checks that the node `last` can take the values of a field whose scope is `scope`.
    fn check_ending(
        &self,
        last: NodeId,
        ending: &Ending,
        scope: &[Scope],
        span: &'a str,
    ) -> Result<(), Fault<'a>> {
        let node = &self.graph.nodes[last];
        if !scope.starts_with(&node.scope) {
            let message = "this node is one for each occurrence of another group";
            return Err(Fault::invalid(span, message));
        }
        let is_literal = self.ontology.any_is_a(&node.classes, self.ontology.core.primitive);
        // A node with a name is shared, and so is not one for each value.
        let is_shared = node.scope != scope;
        if matches!(ending, Ending::Content(Content::Link(_))) && (is_shared || is_literal) {
            return Err(Fault::invalid(span, "a link ends at a node with no name and no value"));
        }
        if is_literal && (is_shared || matches!(ending, Ending::Identity(_))) {
            return Err(Fault::invalid(span, "a string or number has no name and no identity"));
        }
        Ok(())
    }

    /// Puts a field's value at the end of its path, and makes it a witness of the nodes on the way.
    fn state_field(&mut self, end: &PathEnd, ending: Ending, scope: &[Scope]) {
        // A field's scope always ends in its values.
        let Some(Scope::Value(field)) = scope.last() else { return };
        let graph = &mut *self.graph;
        let last = end.node;
        let holders = match ending {
            Ending::Identity(template) => {
                if graph.nodes[last].identities.is_empty() {
                    graph.identified.push(last);
                }
                let identity = Identity { template, field: field.clone(), scope: scope.to_vec() };
                graph.nodes[last].identities.push(identity);
                vec![last]
            }
            Ending::Content(link @ Content::Link(_)) => {
                graph.nodes[last].content = link;
                graph.links.push(last);
                vec![last]
            }
            Ending::Content(content) => graph.add_content(last, content, scope, self.ontology),
        };
        graph.nodes[last].fields.push(field.clone());

        let on_the_way: Vec<_> = holders.iter().flat_map(|&holder| graph.lineage(holder)).collect();
        for node in on_the_way {
            let witnesses = &mut graph.nodes[node].witnesses;
            if witnesses.last().is_none_or(|latest| latest != scope) {
                witnesses.push(scope.to_vec());
            }
        }
        for &class in &end.added_classes {
            graph.nodes[self.root].added_classes.push((class, scope.to_vec()));
        }
    }

    fn parse(&self, line: &'a str) -> Result<Path<'a>, Fault<'a>> {
        let path = parse_all(line, "a path", |input| syntax::path(input, self.ontology))?;
        if path.first.span.is_empty() && path.steps.is_empty() {
            return Err(Fault::expected(line, "a path, such as P102 - E35"));
        }
        Ok(path)
    }

    /// Runs `check_types` with the type checker for crosswalks. There, an unquoted type is a kind,
    /// and any other term is a constant.
    fn with_typing<T>(&self, check_types: impl FnOnce(&Typing<'_, 'a>) -> T) -> T {
        let check = |relation: &Operator<'a>, term: Term<'a>, holder: KindHolder| {
            if relation.name != "=" || !relation.modifiers.is_empty() {
                return Err(Fault::invalid(relation.name, "a constant is stated with `=`"));
            }
            if term.quoted || matches!(holder, KindHolder::None) {
                return Ok(Check::Value(Criterion::exactly(&unescape(term.text))));
            }
            self.kinds.find(term.text, holder, self.ontology).map(Check::Kind)
        };
        let strictness = Strictness::Statement;
        check_types(&Typing { ontology: self.ontology, strictness, check: &check })
    }

    /// The named node that `path` starts at, or else the root.
    fn start_of(&self, path: &Path<'a>) -> Result<NodeId, Fault<'a>> {
        let Some(name) = path.first.name else { return Ok(self.root) };
        self.by_name.get(name).copied().ok_or_else(|| {
            let case = self.case.name;
            Fault::unknown(name, "node", sorted_keys(&self.by_name))
                .or_help(format!("no earlier line for the case `{case}` gives the path to it"))
        })
    }

    /// Follows `path`, and adds those of its nodes that are new. For a field's line, the nodes
    /// after the last name get the `field_scope`.
    fn add_path(
        &mut self,
        path: &Path<'a>,
        field_scope: Option<&[Scope]>,
    ) -> Result<PathEnd, Fault<'a>> {
        let start = self.start_of(path)?;
        if !path.first.branches.is_empty() || path.first.per_group.is_some() {
            let message = "a line cannot add to the node it starts at";
            let help = "state that on a `constant` line";
            return Err(Fault::invalid(path.first.span, message).help(help));
        }
        let (repeated_steps, last_known) = self.last_known_node(path).unwrap_or((0, start));
        let added_classes = self.added_classes(path, start, last_known)?;
        // These are from the bottom up, so `pop` gives them in the order of the path.
        let mut existing: Vec<_> = self.graph.lineage(last_known).take(repeated_steps).collect();

        let mut current = start;
        for (position, (step, node)) in path.steps.iter().enumerate() {
            let mut classes = self.graph.nodes[current].classes.clone();
            if current == self.root {
                classes.extend(&added_classes);
            }
            let (edge, branch) = self.type_step(current, &classes, step, node)?;
            if let Some(child) = existing.pop() {
                self.check_same_step(child, current, edge, &branch, node)?;
                current = child;
            } else {
                let scope = self.scope_of_next(current, &path.steps[position..], field_scope)?;
                let mention = FirstMention { step: branch, added_classes: added_classes.clone() };
                current = self.add_child(current, edge, node.name, &scope, mention);
            }
        }
        // One path is short, but it may start at a name where another one ended.
        let steps = self.graph.lineage(current).count() - 1;
        self.limits.check_depth(steps, path.first.span, "steps from the record to a node")?;
        Ok(PathEnd { node: current, added_classes })
    }

    /// The last node of `path` whose name an earlier line gave, and the number of steps up to it.
    /// Those steps add nothing, and must repeat the earlier line.
    fn last_known_node(&self, path: &Path<'a>) -> Option<(usize, NodeId)> {
        let mut steps = path.steps.iter().enumerate().rev();
        steps.find_map(|(position, (_, node))| Some((position + 1, *self.by_name.get(node.name?)?)))
    }

    /// The classes that the record needs for this line, and that its case does not give it.
    fn added_classes(
        &self,
        path: &Path<'a>,
        start: NodeId,
        last_known: NodeId,
    ) -> Result<Vec<Class>, Fault<'a>> {
        let mut classes: Vec<Class> = Vec::new();
        if start == self.root {
            classes.extend(&path.first.classes);
        } else {
            self.check_classes(start, &path.first)?;
        }
        if let Some(mention) = self.first_mentions.get(&last_known) {
            classes.extend(&mention.added_classes);
        }
        classes.retain(|&class| !self.ontology.any_is_a(&self.case.classes, class));
        Ok(classes)
    }

    /// Checks the types of a step from `parent`, which has `parent_classes`, to `node`.
    fn type_step(
        &self,
        parent: NodeId,
        parent_classes: &[Class],
        step: &Step<'a>,
        node: &Node<'a>,
    ) -> Result<(Edge, Branch), Fault<'a>> {
        if let Link::Qualifier(qualifier) = step.link {
            let mention = self.first_mentions.get(&parent);
            let qualified = mention.map_or(&[][..], |mention| &mention.step.properties);
            self.with_typing(|typing| typing.check_qualifier(qualifier, qualified, step, node))?;
            if !node.branches.is_empty() {
                let message = "state a constant of this type on a `constant` line";
                return Err(Fault::invalid(node.span, message));
            }
            // A qualifier is no property, so this branch only carries its node.
            let branch = Branch {
                properties: Vec::new(),
                repeat: Repeat::Once,
                qualifiers: Vec::new(),
                node: Pattern { classes: node.classes.clone(), ..Pattern::default() },
            };
            return Ok((Edge::Qualifier(qualifier), branch));
        }

        let branch = self.with_typing(|typing| typing.step(parent_classes, step, node))?;
        let [property] = branch.properties[..] else {
            return Err(Fault::invalid(step.span, "a crosswalk states one property a step"));
        };
        for (_, pattern) in &branch.qualifiers {
            check_is_one_fact(pattern, node.span)?;
        }
        check_is_one_fact(&branch.node, node.span)?;
        Ok((Edge::Property(property), branch))
    }

    /// The scope of the node that the first of `steps` leads to. On the way to a named node, it is
    /// that node's scope. After the last name it is the field's.
    fn scope_of_next(
        &self,
        parent: NodeId,
        steps: &[(Step<'a>, Node<'a>)],
        field_scope: Option<&[Scope]>,
    ) -> Result<Vec<Scope>, Fault<'a>> {
        let parent_scope = self.graph.nodes[parent].scope.as_slice();
        let next_named = steps.iter().map(|(_, node)| node).find(|node| node.name.is_some());
        let scope = match next_named {
            Some(Node { per_group: Some(group), .. }) => self
                .groups
                .get(group)
                .ok_or_else(|| Fault::unknown(group, "group", sorted_keys(self.groups)))?,
            Some(_) => parent_scope,
            None => field_scope.unwrap_or(parent_scope),
        };
        if !scope.starts_with(parent_scope) {
            let (step, _) = &steps[0];
            let message = "this hangs from a node that is one for each occurrence of another group";
            return Err(Fault::invalid(step.span, message));
        }
        Ok(scope.to_vec())
    }

    /// Adds a node, with the constants in its brackets.
    fn add_child(
        &mut self,
        parent: NodeId,
        edge: Edge,
        name: Option<&'a str>,
        scope: &[Scope],
        mut mention: FirstMention,
    ) -> NodeId {
        let implied_class = match edge {
            Edge::Property(property) => property.range(self.ontology),
            Edge::Qualifier(_) => self.ontology.core.kind,
        };
        let classes = classes_or(&mention.step.node, implied_class);
        mention.step.node.classes.clone_from(&classes);
        let child = self.graph.add_child(parent, edge, classes, scope);
        self.graph.add_branch_constants(child, &mention.step, self.ontology);
        if let Some(name) = name {
            self.by_name.insert(name, child);
            self.graph.nodes[child].name = Some(name.to_owned());
        }
        self.first_mentions.insert(child, mention);
        child
    }

    /// Checks that a step from `parent` repeats the one that added `existing`. It may leave out the
    /// name, the group, the classes and the brackets, but must not change or add any.
    fn check_same_step(
        &self,
        existing: NodeId,
        parent: NodeId,
        edge: Edge,
        branch: &Branch,
        node: &Node<'a>,
    ) -> Result<(), Fault<'a>> {
        let existing_node = &self.graph.nodes[existing];
        let same_link = existing_node.parent == Some((parent, edge));
        let same_name = node.name.is_none_or(|name| self.by_name.get(name) == Some(&existing));
        let same_group =
            node.per_group.is_none_or(|group| self.groups.get(group) == Some(&existing_node.scope));
        let same_brackets = self.first_mentions.get(&existing).is_some_and(|mention| {
            let first = &mention.step;
            branch.qualifiers.iter().all(|qualifier| first.qualifiers.contains(qualifier))
                && branch.node.branches.iter().all(|inner| first.node.branches.contains(inner))
        });
        if !(same_link && same_name && same_group && same_brackets) {
            let message = "an earlier line reaches this node in another way";
            let help = "start this line at the node's name, or choose another name";
            return Err(Fault::invalid(node.span, message).help(help));
        }
        self.check_classes(existing, node)
    }

    /// Checks that `existing` has all the classes that a later line writes for it.
    fn check_classes(&self, existing: NodeId, node: &Node<'a>) -> Result<(), Fault<'a>> {
        let classes = &self.graph.nodes[existing].classes;
        if node.classes.iter().all(|&class| self.ontology.any_is_a(classes, class)) {
            return Ok(());
        }
        Err(Fault::invalid(node.span, "the line that first names this node gives it other classes"))
    }

    /// The whole path from the record to the end of a line, with the slot there.
    fn query_pattern(&self, end: &PathEnd) -> Pattern {
        // The pattern is built from the end upwards. These two hold what the steps so far say about
        // the current node, and about the link to it.
        let mut pattern = Pattern { checks: vec![Check::Slot], ..Pattern::default() };
        let mut qualifiers = Vec::new();
        for node in self.graph.lineage(end.node) {
            let Some((_, edge)) = self.graph.nodes[node].parent else { break };
            let Some(mention) = self.first_mentions.get(&node) else { break };
            let mut branch = mention.step.clone();
            branch.node.checks.append(&mut pattern.checks);
            branch.node.branches.append(&mut pattern.branches);
            branch.qualifiers.append(&mut qualifiers);
            match edge {
                Edge::Property(_) => pattern.branches.push(branch),
                Edge::Qualifier(qualifier) => qualifiers.push((qualifier, branch.node)),
            }
        }

        // `asked as` may name a wider class than the first step allows, so add that step's domain.
        let first_step = pattern.branches.first();
        let domain = first_step.map(|step| step.properties[0].domain(self.ontology));
        for &class in self.case.asked_as.iter().chain(&end.added_classes).chain(&domain) {
            // Keep only the narrowest classes.
            if pattern.classes.is_empty() || !self.ontology.any_is_a(&pattern.classes, class) {
                pattern.classes.retain(|&wider| !self.ontology.is_a(class, wider));
                pattern.classes.push(class);
            }
        }
        pattern
    }
}

/// A constant states one fact, so it has no alternatives and no chains.
fn check_is_one_fact<'a>(pattern: &Pattern, span: &'a str) -> Result<(), Fault<'a>> {
    for branch in &pattern.branches {
        if branch.properties.len() > 1 || branch.repeat != Repeat::Once {
            return Err(Fault::invalid(span, "a constant has no `|`, `+` or `*`"));
        }
        for (_, qualifier_pattern) in &branch.qualifiers {
            check_is_one_fact(qualifier_pattern, span)?;
        }
        check_is_one_fact(&branch.node, span)?;
    }
    Ok(())
}

/// The names to suggest from. They are sorted, so that the suggestion is the same on every run.
fn sorted_keys<'a, T>(map: &HashMap<&'a str, T>) -> Vec<&'a str> {
    let mut keys: Vec<_> = map.keys().copied().collect();
    keys.sort_unstable();
    keys
}
