//! The declared kinds, and where in a path each may stand.
//!
//! Two crosswalks meet only if both put a kind in the same position, so a declaration fixes it.
//! After `kind creator on P14.1`, a path may have `P14[P14.1 = creator]` but not `[P2 = creator]`.

use std::collections::HashMap;

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::limits::Limits;
use super::statements::{keyword, name, name_after, parse_all, texts};
use crate::diagnostic::{Fault, required};
use crate::ontology::{Class, Ontology, Qualifier};
use crate::path::token::is_keyword;
use crate::path::{Kind, KindHolder};

/// Where a kind may stand.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// As this qualifier of a link.
    Link(Qualifier),
    /// As the P2 of a node of this class.
    Node(Class),
}

#[derive(Clone)]
struct DeclaredKind {
    kind: Kind,
    position: Position,
}

/// Kinds in the order of their declarations. Two in different positions may have the same name.
#[derive(Clone, Default)]
pub(super) struct Kinds {
    /// A kind that a later one has replaced is `None`.
    declared: Vec<Option<DeclaredKind>>,
    /// Where in `declared` the kinds of each name are.
    by_name: HashMap<String, Vec<usize>>,
    /// How records name the related kinds of each qualifier, such as `copy after` for P14.1.
    related_names: Vec<(Qualifier, String)>,
}

impl Kinds {
    pub fn iter(&self) -> impl Iterator<Item = &Kind> {
        self.declared.iter().flatten().map(|declared| &declared.kind)
    }

    /// The values of a qualifier that name a related kind.
    pub fn related_names(&self, qualifier: Qualifier) -> Vec<String> {
        let names = self.related_names.iter().filter(|(holder, _)| *holder == qualifier);
        names.map(|(_, name)| name.clone()).collect()
    }

    /// The kind called `name`, wherever it stands.
    pub fn find_anywhere(&self, name: &str) -> Option<&Kind> {
        self.named(name).last().map(|declared| &declared.kind)
    }

    /// Reads what follows `kind`: `NAME on P14.1`, `NAME on E52` or `NAME under KIND`, and then
    /// perhaps `exact only` or `related [as TEXT, TEXT]`.
    pub fn declare<'a>(
        &mut self,
        input: &'a str,
        ontology: &Ontology,
        limits: Limits,
    ) -> Result<(), Fault<'a>> {
        let other_names = opt(preceded(keyword("as"), texts)).map(Option::unwrap_or_default);
        let grammar = (
            name,
            name_after("under", "a kind"),
            name_after("on", "P3.1, P14.1 or a class"),
            opt((keyword("exact"), required("`only`", keyword("only")))),
            opt(preceded(keyword("related"), other_names)),
        );
        let (name, broader, code, exact_only, related) =
            parse_all(input, "the kind's name", grammar)?;
        if let Some(word) = name.split(' ').skip(1).find(|word| is_keyword(word)) {
            return Err(Fault::invalid(word, "this word would end the kind's name in a path"));
        }
        let position = code.map(|code| Position::parse(code, ontology)).transpose()?;
        let (broader, position) = match (broader, position) {
            (Some(broader), _) => {
                let broader = self.find_broader(broader, position)?;
                (Some(&broader.kind), broader.position)
            }
            (None, Some(position)) => (None, position),
            (None, None) => return Err(Fault::expected(&input[input.len()..], "`under` or `on`")),
        };
        let mut kind = Kind::new(&name.to_lowercase(), broader);
        kind.is_exact_only |= exact_only.is_some();
        kind.is_related |= related.is_some();
        if kind.is_related {
            let Position::Link(qualifier) = position else {
                return Err(Fault::invalid(
                    name,
                    "only a kind of a link, such as a role, is `related`",
                ));
            };
            let names = [name].into_iter().chain(related.unwrap_or_default());
            self.related_names.extend(names.map(|name| (qualifier, name.to_owned())));
        }
        limits.check_depth(kind.depth(), name, "kinds under each other")?;
        // A later declaration replaces an earlier one. So a crosswalk keeps its kind even if a
        // later release adds a shared kind of the same name.
        let namesakes = self.by_name.entry(kind.name().to_owned()).or_default();
        namesakes
            .retain(|&old| self.declared[old].take_if(|old| old.position == position).is_none());
        namesakes.push(self.declared.len());
        self.declared.push(Some(DeclaredKind { kind, position }));
        Ok(())
    }

    /// The kind called `name` that `holder` may have. If several fit, it is the last declared.
    pub fn find<'a>(
        &self,
        name: &'a str,
        holder: KindHolder,
        ontology: &Ontology,
    ) -> Result<Kind, Fault<'a>> {
        let fits = |declared: &&DeclaredKind| declared.position.fits(holder, ontology);
        if let Some(declared) = self.named(name).filter(fits).last() {
            return Ok(declared.kind.clone());
        }
        if let Some(misplaced) = self.named(name).next() {
            let position = misplaced.position.describe(ontology);
            return Err(Fault::invalid(name, format!("the kind `{name}` is held by {position}")));
        }
        let known =
            self.declared.iter().flatten().filter(fits).map(|declared| declared.kind.name());
        Err(Fault::unknown(name, "kind", known)
            .or_help("declare it with `kind`, or put it in quotes if it is plain text"))
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &DeclaredKind> {
        let namesakes = self.by_name.get(&name.to_lowercase()).into_iter().flatten();
        namesakes.filter_map(|&index| self.declared[index].as_ref())
    }

    /// The one kind that `under NAME` means. `position` chooses between several of that name.
    fn find_broader<'a>(
        &self,
        name: &'a str,
        position: Option<Position>,
    ) -> Result<&DeclaredKind, Fault<'a>> {
        let mut found =
            self.named(name).filter(|declared| position.is_none_or(|p| p == declared.position));
        let Some(broader) = found.next() else {
            return Err(Fault::unknown(name, "kind", self.iter().map(Kind::name)));
        };
        if found.next().is_some() {
            let fault = Fault::invalid(name, "several kinds have this name");
            return Err(fault.help("add `on` and where"));
        }
        Ok(broader)
    }
}

impl Position {
    fn parse<'a>(code: &'a str, ontology: &Ontology) -> Result<Self, Fault<'a>> {
        if let Some(qualifier) = ontology.qualifier(code) {
            Ok(Self::Link(qualifier))
        } else if let Some(class) = ontology.class(code) {
            Ok(Self::Node(class.term))
        } else {
            Err(Fault::invalid(code, "a kind is held by a property such as P3.1, or by a class"))
        }
    }

    fn fits(self, holder: KindHolder, ontology: &Ontology) -> bool {
        match (self, holder) {
            (Self::Link(wanted), KindHolder::Link(qualifier)) => wanted == qualifier,
            (Self::Node(wanted), KindHolder::Node(classes)) => ontology.any_is_a(classes, wanted),
            _ => false,
        }
    }

    fn describe(self, ontology: &Ontology) -> String {
        match self {
            Self::Link(qualifier) => qualifier.label(ontology),
            Self::Node(class) => format!("the P2 of an {}", class.label(ontology)),
        }
    }
}
