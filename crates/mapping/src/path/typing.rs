//! Checks a parsed path against the ontology, chooses each step's direction, and builds a pattern.

use std::slice;

use proxenos_model::Repeat;

use super::pattern::{Branch, Check, Pattern, Style, classes_text};
use super::syntax::{Link, Node, Path, Step, WrittenProperty};
use super::token::{Operator, Term};
use crate::diagnostic::{Cause, Fault};
use crate::ontology::{Class, Ontology, Property, Qualifier};

/// How closely a node's classes must fit the domain or range of a step.
#[derive(Clone, Copy)]
pub enum Strictness<'t> {
    /// For a query: it is enough that the node could also have the class that the step needs.
    /// `E39 - P98i` asks for the actors who were born, although only an E21 is.
    ///
    /// The argument lists the sets of classes that some crosswalk gives to one record, which also
    /// count. The CRM has no class under both E78 and E19, yet collections are moved.
    Question(&'t [&'t [Class]]),
    /// For a crosswalk, which states facts: each node must have the class that its steps need.
    Statement,
}

/// What a tested node is the type of. That decides which kinds it may be.
#[derive(Clone, Copy)]
pub enum KindHolder<'c> {
    /// A link, as in `P14[P14.1 = creator]`.
    Link(Qualifier),
    /// A node of these classes, as in `E52[P2 = created]`.
    Node(&'c [Class]),
    /// The node is not the type of anything.
    None,
}

type MakeCheck<'t, 'a> =
    &'t dyn Fn(&Operator<'a>, Term<'a>, KindHolder) -> Result<Check, Fault<'a>>;

/// The type checker for paths. `'a` is the lifetime of the path's text.
pub struct Typing<'t, 'a> {
    /// The ontology that the path was parsed with.
    pub ontology: &'t Ontology,
    /// Whether the path is a query's or a crosswalk's.
    pub strictness: Strictness<'t>,
    /// Turns a relation and a term into a check. A query searches for the term, and a crosswalk
    /// states it as a constant or a kind.
    pub check: MakeCheck<'t, 'a>,
}

/// The part of a path that follows some node.
#[derive(Clone, Copy)]
struct Tail<'p, 'a> {
    steps: &'p [(Step<'a>, Node<'a>)],
    test: Option<&'p (Operator<'a>, Term<'a>)>,
}

impl<'p, 'a> Tail<'p, 'a> {
    /// All that follows the first node of `path`.
    fn of(path: &'p Path<'a>) -> Self {
        Self { steps: &path.steps, test: path.test.as_ref() }
    }

    fn starts_with_qualifier(&self) -> bool {
        self.steps.first().is_some_and(|(step, _)| matches!(step.link, Link::Qualifier(_)))
    }
}

impl<'a> Typing<'_, 'a> {
    /// The pattern for a whole path, or the first place where it is ill typed.
    pub fn pattern(&self, path: &Path<'a>) -> Result<Pattern, Fault<'a>> {
        self.node(&path.first, &path.first.classes, KindHolder::None, Some(Tail::of(path)))
    }

    /// One step of a crosswalk's line, from a node of the classes `from`. The result has what is in
    /// the brackets of `step` and `next`, and nothing of the later steps.
    pub(crate) fn step(
        &self,
        from: &[Class],
        step: &Step<'a>,
        next: &Node<'a>,
    ) -> Result<Branch, Fault<'a>> {
        self.branch(from, step, next, None)
    }

    /// The pattern for `node`, its bracketed branches and then `tail`. `known_classes` are those
    /// that the path states for the node, or else those that its step implies.
    fn node(
        &self,
        node: &Node<'a>,
        known_classes: &[Class],
        holder: KindHolder,
        tail: Option<Tail<'_, 'a>>,
    ) -> Result<Pattern, Fault<'a>> {
        // Only `step` passes no tail, and only the nodes that it is called for may have names.
        if let Some(name) = node.name
            && tail.is_some()
        {
            let message = "only the main path of a crosswalk's line names nodes";
            return Err(Fault::invalid(name, message));
        }
        let mut pattern = Pattern { classes: node.classes.clone(), ..Pattern::default() };
        for tail in node.branches.iter().map(Tail::of).chain(tail) {
            if let Some(((step, next), steps)) = tail.steps.split_first() {
                let rest = Tail { steps, ..tail };
                pattern.branches.push(self.branch(known_classes, step, next, Some(rest))?);
            } else if let Some((relation, term)) = tail.test {
                pattern.checks.push((self.check)(relation, *term, holder)?);
            }
        }
        Ok(pattern)
    }

    fn branch(
        &self,
        from: &[Class],
        step: &Step<'a>,
        next: &Node<'a>,
        mut tail: Option<Tail<'_, 'a>>,
    ) -> Result<Branch, Fault<'a>> {
        let ontology = self.ontology;
        let (choices, repeat, link_branches) = match &step.link {
            Link::Properties { choices, repeat, branches } => (choices, *repeat, branches),
            Link::Qualifier(qualifier) => return Err(self.misplaced_qualifier(step, *qualifier)),
        };
        let mut properties = Vec::new();
        for &choice in choices {
            properties.push(self.choose_direction(choice, from, step, next)?);
        }
        let range = properties[0].range(ontology);
        if repeat != Repeat::Once && !ontology.overlap(range, properties[0].domain(ontology)) {
            let message = "this step cannot follow itself, so cannot repeat";
            return Err(Fault::invalid(step.span, message));
        }

        // The papers print `- P14 - E21 - P14.1 - E55`, which means `- P14[P14.1 - E55] - E21`.
        let trailing_qualifier = tail.take_if(|tail| tail.starts_with_qualifier());
        let mut qualifiers = Vec::new();
        for tail in link_branches.iter().map(Tail::of).chain(trailing_qualifier) {
            qualifiers.push(self.qualifier(&properties, step, tail)?);
        }

        let known_classes = if next.classes.is_empty() && properties.len() == 1 {
            slice::from_ref(&range)
        } else {
            &next.classes
        };
        let is_type = ontology.entails(properties[0], ontology.core.has_type);
        let holder = if is_type { KindHolder::Node(from) } else { KindHolder::None };
        let node = self.node(next, known_classes, holder, tail)?;
        Ok(Branch { properties, repeat, qualifiers, node })
    }

    /// Reads `tail`, such as `P14.1 = creator`, as a qualifier of the step `qualified`.
    fn qualifier(
        &self,
        properties: &[Property],
        qualified: &Step<'a>,
        tail: Tail<'_, 'a>,
    ) -> Result<(Qualifier, Pattern), Fault<'a>> {
        let no_qualifier = |span| {
            Fault::invalid(span, "brackets after a property hold its own, such as P14.1")
                .help("for a branch of the next node, write its class first")
        };
        let Some(((step, next), steps)) = tail.steps.split_first() else {
            return Err(no_qualifier(qualified.span));
        };
        let Link::Qualifier(qualifier) = step.link else { return Err(no_qualifier(step.span)) };
        self.check_qualifier(qualifier, properties, step, next)?;
        let known_classes = [self.ontology.core.kind];
        let rest = Tail { steps, ..tail };
        Ok((qualifier, self.node(next, &known_classes, KindHolder::Link(qualifier), Some(rest))?))
    }

    /// Checks that `qualifier` can describe a link of each of `properties`, and that `next` is an
    /// E55 Type.
    pub(crate) fn check_qualifier(
        &self,
        qualifier: Qualifier,
        properties: &[Property],
        step: &Step<'a>,
        next: &Node<'a>,
    ) -> Result<(), Fault<'a>> {
        let ontology = self.ontology;
        if properties.is_empty() || !properties.iter().all(|&p| qualifier.fits(p, ontology)) {
            return Err(self.misplaced_qualifier(step, qualifier));
        }
        let needed = ontology.core.kind;
        if !self.may_be(&next.classes, needed) {
            let label = qualifier.label(ontology);
            return Err(self.ill_typed(next.span, label, "after", needed, &next.classes));
        }
        Ok(())
    }

    fn misplaced_qualifier(&self, step: &Step<'a>, qualifier: Qualifier) -> Fault<'a> {
        let ontology = self.ontology;
        let code = qualifier.code(ontology);
        let property = qualifier.property(ontology);
        let message = format!("{code} describes a link of {}", property.label(ontology));
        Fault::invalid(step.span, message)
            .help(format!("write it as {}[{code} = …]", property.code(ontology)))
    }

    /// The direction in which a property fits between two nodes. If both fit, it is the one that
    /// was written.
    fn choose_direction(
        &self,
        written: WrittenProperty,
        from: &[Class],
        step: &Step<'a>,
        to: &Node<'a>,
    ) -> Result<Property, Fault<'a>> {
        let ontology = self.ontology;
        let domain_fits = |p: Property| self.may_be(from, p.domain(ontology));
        let range_fits = |p: Property| self.may_be(&to.classes, p.range(ontology));
        let fits = |p: Property| domain_fits(p) && range_fits(p);
        if fits(written.property) {
            return Ok(written.property);
        }

        let inverse = written.property.inverse(ontology);
        let has_inverse = !inverse.name(ontology).is_empty();
        let may_reverse = has_inverse && !written.is_directed;
        if may_reverse && fits(inverse) {
            return Ok(inverse);
        }

        // Report the direction that comes nearer to fitting. The domain counts for more.
        let nearness = |p: Property| (domain_fits(p), range_fits(p));
        let is_inverse_nearer = may_reverse && nearness(inverse) > nearness(written.property);
        let meant = if is_inverse_nearer { inverse } else { written.property };
        let fault = if domain_fits(meant) {
            self.wrong_class(to.span, meant, "after", meant.range(ontology), &to.classes)
        } else {
            self.wrong_class(step.span, meant, "before", meant.domain(ontology), from)
        };
        if has_inverse && fits(inverse) {
            return Err(fault.suggest(Some(inverse.label(ontology))));
        }
        Err(fault)
    }

    /// Whether a node of `classes` may stand where `needed` is needed. A node with no class may.
    fn may_be(&self, classes: &[Class], needed: Class) -> bool {
        let ontology = self.ontology;
        if classes.is_empty() || ontology.any_is_a(classes, needed) {
            return true;
        }
        let Strictness::Question(records) = self.strictness else { return false };
        classes.iter().any(|&class| {
            let has_both = |record: &&[Class]| {
                ontology.any_is_a(record, class) && ontology.any_is_a(record, needed)
            };
            records.iter().any(has_both) || ontology.overlap(class, needed)
        })
    }

    /// The fault for a node on one `side` of `property`, with help on what to write.
    fn wrong_class(
        &self,
        span: &'a str,
        property: Property,
        side: &'static str,
        needed: Class,
        found: &[Class],
    ) -> Fault<'a> {
        let ontology = self.ontology;
        let fault = self.ill_typed(span, property.label(ontology), side, needed, found);
        let found = classes_text(found, Style { ontology, labels: false, slot: None });
        let needed = needed.code(ontology);
        fault.help(format!("write {needed}, or {found}&{needed} for a node that is both"))
    }

    fn ill_typed(
        &self,
        span: &'a str,
        step: String,
        side: &'static str,
        needed: Class,
        found: &[Class],
    ) -> Fault<'a> {
        let ontology = self.ontology;
        let found = classes_text(found, Style { ontology, labels: true, slot: None });
        Fault::new(span, Cause::IllTyped { step, side, needed: needed.label(ontology), found })
    }
}
