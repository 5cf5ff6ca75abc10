//! Where a value is found in a source's native record: a small subset of XPath.
//!
//! Every kind of record is seen as a tree. A table row is an element with one child for each
//! column. A JSON object has one child for each member, and an array repeats its member.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::display::join;

/// Routes that are joined by `|` and `else`.
///
/// `a | b else c` finds all that `a` and `b` find. Only if that is nothing does it find what `c`
/// does. The default selector finds nothing.
///
/// ```
/// use proxenos_model::selector::{Axis, Selector, Step};
///
/// let step = |axis, name: &str| {
///     Step { axis, prefix: None, name: Some(name.to_owned()), filters: Vec::new() }
/// };
/// let attribute = vec![step(Axis::Child, "date"), step(Axis::Attribute, "normal")];
/// let anywhere = vec![step(Axis::Descendant, "year")];
/// let selector = Selector { choices: vec![vec![attribute], vec![anywhere]] };
///
/// assert_eq!(selector.to_string(), "date/@normal else //year");
/// assert_eq!(selector.as_child(), None);
/// assert_eq!(Selector::child("title").as_child(), Some("title"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    /// The choices that `else` separates. Each is a union of routes.
    pub choices: Vec<Vec<Route>>,
}

/// Steps that are joined by `/`.
pub type Route = Vec<Step>;

/// One move through the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// The direction of the move.
    pub axis: Axis,
    /// A prefix from [`Layout::namespaces`](crate::Layout::namespaces). If unset, any namespace
    /// matches.
    pub prefix: Option<String>,
    /// The local name, which is compared by [`same_name`], or `None` for `*`.
    pub name: Option<String>,
    /// The filters that the node must all pass.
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

/// A test on the node that a step reaches: `[route]`, `[route = text, text]`,
/// `[route like mask]` or `[not …]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    /// A route from the node, which must find something.
    pub route: Route,
    /// Unless this is empty, what the route finds must have one of these texts, in any case.
    pub equals: Vec<String>,
    /// Whether those texts are masks with `*` and `?`, as after `like`. They are then in lower case.
    pub has_masks: bool,
    /// Whether the outcome is reversed.
    pub negated: bool,
}

impl Selector {
    /// The selector for the children called `name`.
    pub fn child(name: &str) -> Self {
        let name = Some(name.to_owned());
        let step = Step { axis: Axis::Child, prefix: None, name, filters: Vec::new() };
        Self { choices: vec![vec![vec![step]]] }
    }

    /// The name, if this selector is just a [`Selector::child`].
    pub fn as_child(&self) -> Option<&str> {
        let name = self.routes().next()?.first()?.name.as_deref()?;
        (*self == Self::child(name)).then_some(name)
    }

    /// Every route of every choice.
    pub fn routes(&self) -> impl Iterator<Item = &Route> {
        self.choices.iter().flatten()
    }
}

/// Prints the selector as the rules language writes it.
impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let union = |routes: &Vec<Route>| join(routes.iter().map(|route| route_text(route)), " | ");
        f.write_str(&join(self.choices.iter().map(union), " else "))
    }
}

fn route_text(route: &[Step]) -> String {
    let mut text = String::new();
    for (position, step) in route.iter().enumerate() {
        if step.axis == Axis::Descendant {
            text += "//";
        } else if position > 0 {
            text += "/";
        }
        text += &step_text(step);
        for filter in &step.filters {
            text += &filter_text(filter);
        }
    }
    text
}

/// A step without its leading slashes and its filters.
fn step_text(step: &Step) -> String {
    let mut name = step.name.as_deref().map_or("*".into(), quoted_if_needed);
    if let Some(prefix) = &step.prefix {
        name = format!("{prefix}:{name}");
    }
    match step.axis {
        Axis::Parent => "..".into(),
        Axis::Itself => ".".into(),
        Axis::Attribute => format!("@{name}"),
        Axis::Next => format!("+{name}"),
        Axis::Child | Axis::Descendant => name,
    }
}

fn filter_text(filter: &Filter) -> String {
    let not = if filter.negated { "not " } else { "" };
    let route = route_text(&filter.route);
    if filter.equals.is_empty() {
        return format!("[{not}{route}]");
    }
    let texts = join(filter.equals.iter().map(|text| quoted_if_needed(text)), ", ");
    let sign = if filter.has_masks { "like" } else { "=" };
    format!("[{not}{route} {sign} {texts}]")
}

fn quoted_if_needed(text: &str) -> String {
    let is_word = !text.is_empty() && text.chars().all(char::is_alphanumeric);
    if is_word { text.to_owned() } else { format!("{text:?}") }
}

/// Whether two names are the same, apart from case and the separators between their words. Those
/// differ from format to format. A leading separator does count.
///
/// ```
/// use proxenos_model::selector::same_name;
///
/// assert!(same_name("Work Title", "work_title") && same_name("work_title", "WorkTitle"));
/// assert!(!same_name("_id", "id"));
/// ```
pub fn same_name(a: &str, b: &str) -> bool {
    // Readers call this for every element, so ASCII has two fast paths. Most pairs of names already
    // differ in their first letter.
    if let Some(a_first) = a.as_bytes().first()
        && let Some(b_first) = b.as_bytes().first()
        && a_first.is_ascii()
        && b_first.is_ascii()
        && !a_first.eq_ignore_ascii_case(b_first)
    {
        return false;
    }
    if a.is_ascii() && b.is_ascii() {
        return a == b || significant_bytes(a).eq(significant_bytes(b));
    }
    a == b || significant_chars(a).eq(significant_chars(b))
}

/// Whether the character `c`, at this byte offset in a name, counts in [`same_name`].
fn is_significant(offset: usize, c: char) -> bool {
    offset == 0 || !matches!(c, ' ' | '_' | '-' | '/' | '?' | ':')
}

fn significant_chars(name: &str) -> impl Iterator<Item = char> {
    let chars = name.char_indices().filter(|&(offset, c)| is_significant(offset, c));
    chars.flat_map(|(_, c)| c.to_lowercase())
}

fn significant_bytes(name: &str) -> impl Iterator<Item = u8> {
    let bytes = name.bytes().enumerate();
    let bytes = bytes.filter(|&(offset, byte)| is_significant(offset, byte.into()));
    bytes.map(|(_, byte)| byte.to_ascii_lowercase())
}
