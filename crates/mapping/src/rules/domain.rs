//! What a field's values are: concepts, identifiers, headings or plain words.
//!
//! The place of a value in the CRM decides, by the `values` statements of `rules/vocabulary.rules`.
//! So a user's crosswalk gets concepts without asking for them.

use super::kinds::Kinds;
use super::statements::{name, name_after, parse_all};
use crate::concepts::SchemeId;
use crate::diagnostic::Fault;
use crate::ontology::{Class, Ontology, Property};
use crate::path::Kind;

/// What a field's values are. It decides how a term is rewritten, and how a facet groups them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Domain {
    /// They are matched by their words.
    #[default]
    Words,
    /// Their parts match in order, and a standard number matches in any form.
    Identifier,
    /// They may be subdivided with dashes.
    Heading,
    /// They name the concepts of a scheme.
    Concept(SchemeId),
}

impl Domain {
    pub(super) fn parse(word: &str) -> Result<Self, Fault<'_>> {
        Ok(match word {
            "words" => Self::Words,
            "identifier" => Self::Identifier,
            "heading" => Self::Heading,
            _ => Self::Concept(SchemeId::named(word).ok_or_else(|| {
                let known = ["words", "identifier", "heading"].into_iter().chain(SchemeId::names());
                Fault::unknown(word, "sort of values", known)
            })?),
        })
    }
}

/// The last step on the way to a value.
pub struct LastStep<'a> {
    /// The classes of the node that it starts at.
    pub from: &'a [Class],
    /// Its property.
    pub property: Property,
    /// The classes of the node that has the value.
    pub to: &'a [Class],
    /// That node's kinds.
    pub kinds: &'a [&'a Kind],
}

/// One `values` statement.
pub(super) struct DomainRule {
    pub domain: Domain,
    place: Place,
}

enum Place {
    Kind(Kind),
    Class(Class),
    /// The end of this property, from a node of this class.
    Property(Property, Class),
}

impl DomainRule {
    /// Parses `DOMAIN on KIND`, `DOMAIN on CLASS` or `DOMAIN on PROPERTY [of CLASS]`.
    pub fn parse<'a>(
        input: &'a str,
        kinds: &Kinds,
        ontology: &Ontology,
    ) -> Result<Self, Fault<'a>> {
        let grammar = (name, name_after("on", "a kind or a code"), name_after("of", "a class"));
        let (domain, place, from) = parse_all(input, "a sort of values", grammar)?;
        let place = place.ok_or_else(|| Fault::expected(input, "`on`"))?;
        let class = |code| ontology.class(code).map(|class| class.term);
        let place = if let Some(kind) = kinds.find_anywhere(place) {
            Place::Kind(kind.clone())
        } else if let Some(class) = class(place) {
            Place::Class(class)
        } else if let Some(property) = ontology.property(place)
            && let Some(from) = from.map_or(Some(ontology.core.entity), class)
        {
            Place::Property(property.term, from)
        } else {
            return Err(Fault::invalid(place, "this is no kind, class or property"));
        };
        Ok(Self { domain: Domain::parse(domain)?, place })
    }

    pub fn applies_to(&self, step: &LastStep, ontology: &Ontology) -> bool {
        match &self.place {
            Place::Kind(wanted) => step.kinds.iter().any(|kind| kind.is_under(wanted)),
            Place::Class(class) => ontology.any_is_a(step.to, *class),
            Place::Property(property, from) => {
                ontology.entails(step.property, *property) && ontology.any_is_a(step.from, *from)
            }
        }
    }
}
