//! Where a value is found in a source's own record: a small subset of XPath.
//!
//! Every kind of record is seen as a tree. A table row is an element with one child a column;
//! a JSON object has one child for each member, and an array repeats its member.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Routes joined by `|` (all of them) and `else` (the first choice that finds something).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    /// Each choice is a union of routes.
    pub choices: Vec<Vec<Route>>,
}

/// Steps joined by `/`.
pub type Route = Vec<Step>;

/// One move through the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// Which way it goes.
    pub axis: Axis,
    /// A prefix from [`Layout::namespaces`](crate::Layout); without one, any namespace will do.
    pub prefix: Option<String>,
    /// The local name, compared by [`same_name`]; `None` for `*`.
    pub name: Option<String>,
    /// All must hold.
    pub filters: Vec<Filter>,
}

/// The direction of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Axis {
    /// `name`
    Child,
    /// `//name`
    Descendant,
    /// `@name`
    Attribute,
    /// `+name`: the next element, if it has that name.
    Next,
    /// `..`
    Parent,
    /// `.`
    Itself,
}

/// `[route]`, `[route = text, text]` or `[not …]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    /// Must find something.
    pub route: Route,
    /// And that must have one of these texts, case aside, if there are any.
    pub equals: Vec<String>,
    /// Reverses the outcome.
    pub negated: bool,
}

impl Selector {
    /// The children called `name`.
    pub fn child(name: &str) -> Self {
        let name = Some(name.to_owned());
        let step = Step { axis: Axis::Child, prefix: None, name, filters: Vec::new() };
        Self { choices: vec![vec![vec![step]]] }
    }

    /// The name, if this is just the children of one name.
    pub fn as_child(&self) -> Option<&str> {
        let name = self.routes().next()?.first()?.name.as_deref()?;
        (*self == Self::child(name)).then_some(name)
    }

    /// Every route of every choice.
    pub fn routes(&self) -> impl Iterator<Item = &Route> {
        self.choices.iter().flatten()
    }
}

/// As the rules language writes it.
impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let union = |routes: &Vec<Route>| routes.iter().map(|r| route_text(r)).collect::<Vec<_>>();
        let choices: Vec<_> = self.choices.iter().map(|routes| union(routes).join(" | ")).collect();
        f.write_str(&choices.join(" else "))
    }
}

fn route_text(route: &[Step]) -> String {
    let word = |text: &str| match !text.is_empty() && text.chars().all(char::is_alphanumeric) {
        true => text.to_owned(),
        false => format!("{text:?}"),
    };
    let mut text = String::new();
    for (position, step) in route.iter().enumerate() {
        text += match step.axis {
            Axis::Descendant => "//",
            _ if position > 0 => "/",
            _ => "",
        };
        let prefix = step.prefix.as_ref().map(|prefix| format!("{prefix}:")).unwrap_or_default();
        let name = prefix + &step.name.as_deref().map_or("*".into(), word);
        text += &match step.axis {
            Axis::Parent => "..".into(),
            Axis::Itself => ".".into(),
            Axis::Attribute => format!("@{name}"),
            Axis::Next => format!("+{name}"),
            Axis::Child | Axis::Descendant => name,
        };
        for Filter { route, equals, negated } in &step.filters {
            let equals: Vec<_> = equals.iter().map(|text| word(text)).collect();
            let (not, sign) =
                (if *negated { "not " } else { "" }, if equals.is_empty() { "" } else { " = " });
            text += &format!("[{not}{}{sign}{}]", route_text(route), equals.join(", "));
        }
    }
    text
}

/// Whether two names are the same but for case and the signs between their words, which differ from
/// format to format: `Work Title`, `work_title`, `WorkTitle`. A leading sign counts: `_id` is not `id`.
pub fn same_name(a: &str, b: &str) -> bool {
    fn is_sign(c: char) -> bool {
        matches!(c, ' ' | '_' | '-' | '/' | '?' | ':')
    }
    fn letters(name: &str) -> impl Iterator<Item = char> {
        let kept = name.char_indices().filter(|&(at, c)| at == 0 || !is_sign(c));
        kept.flat_map(|(_, c)| c.to_lowercase())
    }
    fn ascii_letters(name: &str) -> impl Iterator<Item = u8> {
        let kept = name.bytes().enumerate().filter(|&(at, c)| at == 0 || !is_sign(c.into()));
        kept.map(|(_, c)| c.to_ascii_lowercase())
    }
    match (a.as_bytes().first(), b.as_bytes().first()) {
        (Some(x), Some(y)) if x.is_ascii() && y.is_ascii() && !x.eq_ignore_ascii_case(y) => false,
        _ if a.is_ascii() && b.is_ascii() => ascii_letters(a).eq(ascii_letters(b)),
        _ => a == b || letters(a).eq(letters(b)),
    }
}
