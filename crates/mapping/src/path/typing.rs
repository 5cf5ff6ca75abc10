//! Checks a path against the ontology, settles each step's direction, and makes the pattern.

use proxenos_model::Repeat;

use super::pattern::{Branch, Check, Pattern, Style, write_classes};
use super::syntax::{Link, Node, Path, Step};
use super::token::{Operator, Term};
use crate::diagnostic::{Cause, Fault};
use crate::ontology::{Class, Ontology, Property, Qualifier};

#[derive(Clone, Copy)]
pub enum Strictness<'t> {
    /// A question may be wider than a step's domain: `E39 - P98i` asks for actors who were born.
    /// It may also rely on a set of classes that some crosswalk gives one record: the CRM has no
    /// class under both E78 and E19, yet collections are moved.
    Question(&'t [&'t [Class]]),
    /// A crosswalk states facts, so each node must be of the class that its links need.
    Statement,
}

/// What a tested node is the type of, which decides the kinds that it may be.
#[derive(Clone, Copy)]
pub enum Holder<'c> {
    Link(Qualifier),
    Node(&'c [Class]),
    /// The node is no type of anything.
    None,
}

type MakeCheck<'t, 'a> = &'t dyn Fn(&Operator<'a>, Term<'a>, Holder) -> Result<Check, Fault<'a>>;

pub struct Typing<'t, 'a> {
    pub ontology: &'t Ontology,
    pub strictness: Strictness<'t>,
    /// Gives a test its meaning.
    pub check: MakeCheck<'t, 'a>,
}

/// The part of a path after some node.
#[derive(Clone, Copy)]
struct Tail<'p, 'a> {
    steps: &'p [(Step<'a>, Node<'a>)],
    test: Option<&'p (Operator<'a>, Term<'a>)>,
}

impl<'p, 'a> Tail<'p, 'a> {
    fn of(path: &'p Path<'a>) -> Self {
        Self { steps: &path.steps, test: path.test.as_ref() }
    }
}

impl<'a> Typing<'_, 'a> {
    pub fn pattern(&self, path: &Path<'a>) -> Result<Pattern, Fault<'a>> {
        self.node(&path.first, &path.first.classes, Holder::None, Some(Tail::of(path)))
    }

    /// The node with its bracketed branches, and then `tail`. `known` are the classes that it is
    /// known to have, stated or not.
    fn node(
        &self,
        node: &Node<'a>,
        known: &[Class],
        holder: Holder,
        tail: Option<Tail<'_, 'a>>,
    ) -> Result<Pattern, Fault<'a>> {
        if let Some(name) = node.name.filter(|_| tail.is_some()) {
            return Err(Fault::invalid(
                name,
                "only the main path of a crosswalk's line names nodes",
            ));
        }
        let mut pattern = Pattern { classes: node.classes.clone(), ..Pattern::default() };
        for tail in node.branches.iter().map(Tail::of).chain(tail) {
            match (tail.steps.split_first(), tail.test) {
                (Some(((step, next), steps)), test) => {
                    pattern.branches.push(self.branch(
                        known,
                        step,
                        next,
                        Some(Tail { steps, test }),
                    )?);
                }
                (None, Some((relation, term))) => {
                    pattern.checks.push((self.check)(relation, *term, holder)?);
                }
                (None, None) => {}
            }
        }
        Ok(pattern)
    }

    /// One step of a crosswalk's line, with only what its brackets hold.
    pub fn step(
        &self,
        from: &[Class],
        step: &Step<'a>,
        next: &Node<'a>,
    ) -> Result<Branch, Fault<'a>> {
        self.branch(from, step, next, None)
    }

    fn branch(
        &self,
        from: &[Class],
        step: &Step<'a>,
        next: &Node<'a>,
        mut tail: Option<Tail<'_, 'a>>,
    ) -> Result<Branch, Fault<'a>> {
        let ontology = self.ontology;
        let (choices, repeat, on_link) = match &step.link {
            Link::Properties { choices, repeat, branches } => (choices, *repeat, branches),
            Link::Qualifier(qualifier) => return Err(self.misplaced(step, *qualifier)),
        };
        let directed = choices.iter().map(|&choice| self.direct(choice, from, step, next));
        let properties = directed.collect::<Result<Vec<_>, _>>()?;
        let range = [properties[0].range(ontology)];
        if repeat != Repeat::Once && !ontology.overlap(range[0], properties[0].domain(ontology)) {
            return Err(Fault::invalid(
                step.at,
                "this step cannot follow itself, so cannot repeat",
            ));
        }
        let known = match (&next.classes[..], &properties[..]) {
            ([], [_]) => &range[..],
            (stated, _) => stated,
        };
        let mut qualifiers = Vec::new();
        // `- P14 - E21 - P14.1 - E55`, as the papers print it, is `- P14[P14.1 - E55] - E21`.
        let trailing = tail.take_if(|tail| {
            matches!(tail.steps.first(), Some((Step { link: Link::Qualifier(_), .. }, _)))
        });
        for tail in on_link.iter().map(Tail::of).chain(trailing) {
            qualifiers.push(self.qualifier(&properties, step, tail)?);
        }
        let is_type = ontology.entails(properties[0], ontology.core.has_type);
        let holder = if is_type { Holder::Node(from) } else { Holder::None };
        Ok(Branch { node: self.node(next, known, holder, tail)?, properties, repeat, qualifiers })
    }

    fn qualifier(
        &self,
        properties: &[Property],
        link: &Step<'a>,
        tail: Tail<'_, 'a>,
    ) -> Result<(Qualifier, Pattern), Fault<'a>> {
        let Some(((step @ Step { link: Link::Qualifier(qualifier), .. }, next), steps)) =
            tail.steps.split_first()
        else {
            let at = tail.steps.first().map_or(link.at, |(step, _)| step.at);
            let fault = Fault::invalid(at, "brackets after a property hold its own, such as P14.1");
            return Err(fault.help("for a branch of the next node, write its class first"));
        };
        self.check_qualifier(*qualifier, properties, step, next)?;
        let known = [self.ontology.core.kind];
        let tail = Tail { steps, ..tail };
        Ok((*qualifier, self.node(next, &known, Holder::Link(*qualifier), Some(tail))?))
    }

    /// Checks that links of `properties` have `qualifier`, and that `next` is a type.
    pub fn check_qualifier(
        &self,
        qualifier: Qualifier,
        properties: &[Property],
        step: &Step<'a>,
        next: &Node<'a>,
    ) -> Result<(), Fault<'a>> {
        let ontology = self.ontology;
        if properties.is_empty() || !properties.iter().all(|&p| qualifier.fits(p, ontology)) {
            return Err(self.misplaced(step, qualifier));
        }
        if !self.suits(&next.classes, ontology.core.kind) {
            let label = qualifier.label(ontology);
            return Err(self.ill_typed(next.at, label, "after", ontology.core.kind, &next.classes));
        }
        Ok(())
    }

    fn misplaced(&self, step: &Step<'a>, qualifier: Qualifier) -> Fault<'a> {
        let ontology = self.ontology;
        let (code, of) = (qualifier.code(ontology), qualifier.property(ontology));
        Fault::invalid(step.at, format!("{code} describes a link of {}", of.label(ontology)))
            .help(format!("write it as {}[{code} = …]", of.code(ontology)))
    }

    /// The direction in which a property fits between two nodes; forward if both do.
    fn direct(
        &self,
        (property, settled): (Property, bool),
        from: &[Class],
        step: &Step<'a>,
        to: &Node<'a>,
    ) -> Result<Property, Fault<'a>> {
        let ontology = self.ontology;
        let inverse = Some(property.inverse(ontology)).filter(|p| !p.name(ontology).is_empty());
        let starts = |p: Property| self.suits(from, p.domain(ontology));
        let fits = |p: Property| starts(p) && self.suits(&to.classes, p.range(ontology));
        let open = inverse.filter(|_| !settled);
        if let Some(fitting) = Some(property).into_iter().chain(open).find(|&p| fits(p)) {
            return Ok(fitting);
        }
        // Complain of the direction that comes nearer to fitting.
        let nearness = |p: Property| (starts(p), self.suits(&to.classes, p.range(ontology)));
        let meant = open.filter(|&p| nearness(p) > nearness(property)).unwrap_or(property);
        let label = meant.label(ontology);
        let (fault, needed, found) = if starts(meant) {
            let range = meant.range(ontology);
            (self.ill_typed(to.at, label, "after", range, &to.classes), range, &to.classes[..])
        } else {
            let domain = meant.domain(ontology);
            (self.ill_typed(step.at, label, "before", domain, from), domain, from)
        };
        let style = Style { ontology, labels: false, slot: None };
        let (found, needed) = (write_classes(found, style), needed.code(ontology));
        let reversed = inverse.filter(|&p| fits(p)).map(|p| p.label(ontology));
        Err(fault
            .suggest(reversed)
            .or_help(format!("write {needed}, or {found}&{needed} for a node that is both")))
    }

    fn suits(&self, classes: &[Class], needed: Class) -> bool {
        let ontology = self.ontology;
        let may_be_too = |&class: &Class| match self.strictness {
            Strictness::Statement => false,
            Strictness::Question(records) => {
                let both =
                    |of: &&[Class]| ontology.any_is_a(of, class) && ontology.any_is_a(of, needed);
                records.iter().any(both) || ontology.overlap(class, needed)
            }
        };
        classes.is_empty() || ontology.any_is_a(classes, needed) || classes.iter().any(may_be_too)
    }

    fn ill_typed(
        &self,
        at: &'a str,
        step: String,
        side: &'static str,
        needed: Class,
        found: &[Class],
    ) -> Fault<'a> {
        let ontology = self.ontology;
        let found = write_classes(found, Style { ontology, labels: true, slot: None });
        Fault::new(at, Cause::IllTyped { step, side, needed: needed.label(ontology), found })
    }
}
