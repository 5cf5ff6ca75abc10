//! The hierarchy of kinds, and where in a path each is held.

use nom::combinator::opt;
use nom::sequence::preceded;

use super::statements::{keyword, name, whole};
use crate::diagnostic::{Fault, required};
use crate::ontology::{Class, Ontology, Qualifier};
use crate::path::token::is_keyword;
use crate::path::{Holder, Kind};

/// Two crosswalks meet only if both put a kind in the same place, so each kind has one.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Link(Qualifier),
    /// The P2 of a node of this class.
    Node(Class),
}

#[derive(Clone, Default)]
pub struct Kinds(Vec<(Kind, Place)>);

impl Kinds {
    pub fn iter(&self) -> impl Iterator<Item = &Kind> {
        self.0.iter().map(|(kind, _)| kind)
    }

    /// Reads what follows `kind`: `NAME on P14.1`, `NAME on E52` or `NAME under KIND`.
    pub fn declare<'a>(&mut self, input: &'a str, ontology: &Ontology) -> Result<(), Fault<'a>> {
        let after = |word, what| opt(preceded(keyword(word), required(what, name)));
        let parts = (name, after("under", "a kind"), after("on", "P3.1, P14.1 or a class"));
        let (new, broader, place) = whole(input, "the kind's name", parts)?;
        if let Some(word) = new.split(' ').skip(1).find(|word| is_keyword(word)) {
            return Err(Fault::invalid(word, "this word would end the kind's name in a path"));
        }
        let place = place.map(|code| Place::named(code, ontology)).transpose()?;
        let (broader, place) = match (broader, place) {
            (Some(broader), _) => {
                let (kind, place) = self.only(broader, place)?;
                (Some(kind), *place)
            }
            (None, Some(place)) => (None, place),
            (None, None) => return Err(Fault::expected(&input[input.len()..], "`under` or `on`")),
        };
        let kind = Kind::new(&new.to_lowercase(), broader);
        // A crosswalk's own kind stands even if a later release shares one of the same name.
        self.0.retain(|(known, held)| known.name() != kind.name() || *held != place);
        self.0.push((kind, place));
        Ok(())
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &(Kind, Place)> {
        let name = name.to_lowercase();
        self.0.iter().filter(move |(kind, _)| kind.name() == name)
    }

    fn only<'a>(&self, name: &'a str, place: Option<Place>) -> Result<&(Kind, Place), Fault<'a>> {
        let mut found = self.named(name).filter(|(_, held)| place.is_none_or(|p| p == *held));
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => Err(Fault::unknown(name, "kind", self.0.iter().map(|(k, _)| k.name()))),
            _ => {
                Err(Fault::invalid(name, "several kinds have this name").help("add `on` and where"))
            }
        }
    }

    /// The kind called `name` that `holder` may have.
    pub fn find<'a>(
        &self,
        name: &'a str,
        holder: Holder,
        ontology: &Ontology,
    ) -> Result<Kind, Fault<'a>> {
        let fits = |place: &Place| match (*place, holder) {
            (Place::Link(wanted), Holder::Link(qualifier)) => wanted == qualifier,
            (Place::Node(wanted), Holder::Node(classes)) => ontology.any_is_a(classes, wanted),
            _ => false,
        };
        if let Some((kind, _)) = self.named(name).filter(|(_, place)| fits(place)).last() {
            return Ok(kind.clone());
        }
        Err(match self.named(name).next().map(|(_, place)| place.describe(ontology)) {
            Some(place) => Fault::invalid(name, format!("the kind `{name}` is held by {place}")),
            None => {
                let known = self.0.iter().filter(|(_, place)| fits(place));
                Fault::unknown(name, "kind", known.map(|(kind, _)| kind.name()))
                    .or_help("declare it with `kind`, or put it in quotes if it is plain text")
            }
        })
    }
}

impl Place {
    fn named<'a>(code: &'a str, ontology: &Ontology) -> Result<Self, Fault<'a>> {
        let class = || ontology.class(code).map(|class| Self::Node(class.term));
        ontology.qualifier(code).map(Self::Link).or_else(class).ok_or_else(|| {
            Fault::invalid(code, "a kind is held by a property such as P3.1, or by a class")
        })
    }

    fn describe(self, ontology: &Ontology) -> String {
        match self {
            Self::Link(qualifier) => qualifier.label(ontology),
            Self::Node(class) => format!("the P2 of an {}", class.label(ontology)),
        }
    }
}
