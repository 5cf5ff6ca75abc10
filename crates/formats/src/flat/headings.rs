//! Matches the headings that people give their columns to the elements that a layout reads.

use std::iter;

use proxenos_model::selector::{Selector, same_name};
use proxenos_model::{Heading, Layout, Precedence};
use proxenos_values::text::words;

use super::column::{Column, split_prefix};

/// Repositories put this between a cell's values, and nobody writes it in prose.
const VALUE_SEPARATOR: &str = "||";

/// The element that a heading stands for.
#[derive(Clone)]
pub(crate) struct HeadingMatch {
    pub element: String,
    /// The `en` of `dc.title[en]`.
    pub language: Option<String>,
    /// Set if the heading is another word for the element, as `Artist` is for `creator`.
    synonym: Option<Precedence>,
}

impl HeadingMatch {
    /// Whether the heading is the element's real name.
    pub fn is_exact(&self) -> bool {
        self.synonym.is_none()
    }

    /// Most synonyms give way to a heading among `all` that is the element's real name.
    pub fn is_overridden<'m>(&self, mut all: impl Iterator<Item = &'m Self>) -> bool {
        self.synonym == Some(Precedence::Fallback)
            && all.any(|other| other.is_exact() && other.element == self.element)
    }

    fn column(&self, layout: &Layout) -> Column {
        let mut column = Column::new(&self.element, layout);
        column.language.clone_from(&self.language);
        column.separators = vec![VALUE_SEPARATOR.to_owned()];
        for listed in &layout.headings {
            if same_name(&listed.name, &self.element) {
                column.separators.extend_from_slice(&listed.split);
            }
        }
        column
    }
}

/// The column for each heading of a table, with the element that it was matched to, if it was.
pub(crate) fn match_headings(
    headings: &[String],
    layout: &Layout,
) -> Vec<(Column, Option<String>)> {
    let matches: Vec<_> = headings.iter().map(|heading| match_heading(heading, layout)).collect();
    let columns = headings.iter().zip(&matches).map(|(heading, matched)| match matched {
        Some(matched) if !matched.is_overridden(matches.iter().flatten()) => {
            (matched.column(layout), Some(matched.element.clone()))
        }
        _ => (Column::new(heading, layout), None),
    });
    columns.collect()
}

/// Matches headings such as `Title`, `Artist`, `creator_2`, `dc.title[en]` and `dc.date.issued`. It
/// matches none for a layout that lists no headings.
pub(crate) fn match_heading(heading: &str, layout: &Layout) -> Option<HeadingMatch> {
    if layout.headings.is_empty() {
        return None;
    }
    if let Some(listed) = listing(heading, layout)
        && listed.precedence == Precedence::Forced
    {
        let element = listed.name.clone();
        return Some(HeadingMatch { element, language: None, synonym: Some(Precedence::Forced) });
    }
    let (heading, language) = split_language(heading.trim());
    let heading = heading.trim();
    let suffixes = layout.heading_suffixes.iter();
    let shortened = suffixes.filter_map(|suffix| strip_suffix(heading, suffix));
    let mut forms = iter::once(heading).chain(without_number(heading)).chain(shortened);
    let (element, synonym) = forms.find_map(|form| match_name(form, layout))?;
    Some(HeadingMatch { element: element.to_owned(), language, synonym })
}

/// The element for a heading with no language or number, and its precedence if it is a synonym.
fn match_name<'l>(heading: &str, layout: &'l Layout) -> Option<(&'l str, Option<Precedence>)> {
    let (namespace, name) = split_prefix(heading, layout);
    let has_prefix = !namespace.is_empty();
    if let Some(element) = element_named(name.trim(), layout) {
        return Some((element, None));
    }
    match listing(name, layout) {
        Some(listed) if has_prefix => Some((&listed.name, None)),
        Some(listed) => Some((&listed.name, Some(listed.precedence))),
        None if has_prefix => Some((element_for_qualified(name, layout)?, None)),
        None => None,
    }
}

/// The `creator` of `creator_2`, `Creator 2`, `creator.2` or `Creator (2)`.
fn without_number(heading: &str) -> Option<&str> {
    let numbered = heading.trim_end_matches(')');
    let name = numbered.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = numbered.len() - name.len();
    (1..=2).contains(&digits).then(|| name.trim_end_matches([' ', '_', '-', '.', '#', '(']))
}

fn strip_suffix<'h>(heading: &'h str, suffix: &str) -> Option<&'h str> {
    let (name, end) = heading.split_at_checked(heading.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(name)
}

/// Splits `title[en_GB]` or `title@en-GB` into `title` and `en-GB`. A longer word is no language.
fn split_language(heading: &str) -> (&str, Option<String>) {
    let bracketed = heading.strip_suffix(']').and_then(|heading| heading.rsplit_once('['));
    let tagged = || heading.rsplit_once('@').filter(|(name, _)| !name.is_empty());
    let Some((name, tag)) = bracketed.or_else(tagged) else { return (heading, None) };
    let primary_subtag = tag.split(['_', '-']).next().unwrap_or_default();
    if primary_subtag.len() > 3 {
        (heading, None)
    } else if !tag.starts_with(char::is_alphabetic) {
        (name, None)
    } else {
        (name, Some(tag.replace('_', "-")))
    }
}

/// The layout's spelling of `name`, if a field or a group of the record starts at such a child.
fn element_named<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let fields = layout.fields.iter().filter(|field| field.group.is_none());
    let field_selectors = fields.filter_map(|field| field.selector());
    let groups = layout.groups.iter().filter(|group| group.group.is_none());
    field_selectors
        .chain(groups.map(|group| &group.selector))
        .flat_map(Selector::routes)
        .filter_map(|route| route.first()?.name.as_deref())
        .find(|element| same_name(element, name))
}

/// The first of the layout's `heading` lines that lists `name`.
fn listing<'l>(name: &str, layout: &'l Layout) -> Option<&'l Heading> {
    let folded = words(name).concat();
    layout.headings.iter().find(|listed| listed.others.contains(&folded))
}

/// For `date.issued`, this is `issued` if the layout has it as a refinement, and else `date`.
fn element_for_qualified<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let (base, qualifier) = name.split_once('.')?;
    let is_refinement = |element: &str| {
        layout.fields.iter().any(|field| same_name(&field.name, element) && field.refines.is_some())
    };
    match element_named(qualifier, layout) {
        Some(element) if is_refinement(element) => Some(element),
        _ => element_named(base, layout),
    }
}
