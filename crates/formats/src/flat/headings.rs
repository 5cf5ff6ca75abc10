//! Matches the headings that people give their columns to the elements that a layout reads.

use proxenos_model::selector::{Selector, same_name};
use proxenos_model::{Layout, Origin};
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
    /// Whether the heading is another word for the element, as `Artist` is for `creator`.
    pub is_synonym: bool,
}

impl HeadingMatch {
    /// A synonym gives way to a heading among `all` that is the element's real name.
    pub fn is_overridden<'m>(&self, mut all: impl Iterator<Item = &'m Self>) -> bool {
        self.is_synonym && all.any(|other| !other.is_synonym && other.element == self.element)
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

/// Matches headings such as `Title`, `Artist`, `dc.title[en]` and `dc.date.issued`. It matches none
/// for a layout that lists no headings.
pub(crate) fn match_heading(heading: &str, layout: &Layout) -> Option<HeadingMatch> {
    if layout.headings.is_empty() {
        return None;
    }
    let (heading, language) = split_language(heading);
    let (namespace, name) = split_prefix(heading.trim(), layout);
    let has_prefix = !namespace.is_empty();

    let exact = element_named(name.trim(), layout);
    let mut element = exact.or_else(|| element_for_synonym(name, layout));
    if element.is_none() && has_prefix {
        element = element_for_qualified(name, layout);
    }
    Some(HeadingMatch {
        element: element?.to_owned(),
        language,
        is_synonym: exact.is_none() && !has_prefix,
    })
}

/// Splits `title[en_GB]` into `title` and `en-GB`. A longer word in brackets is no language.
fn split_language(heading: &str) -> (&str, Option<String>) {
    let bracketed = heading.strip_suffix(']').and_then(|heading| heading.rsplit_once('['));
    let Some((name, tag)) = bracketed else { return (heading, None) };
    let primary_subtag = tag.split(['_', '-']).next().unwrap_or_default();
    if primary_subtag.len() > 3 {
        (heading, None)
    } else if tag.is_empty() {
        (name, None)
    } else {
        (name, Some(tag.replace('_', "-")))
    }
}

/// The layout's spelling of `name`, if a field or a group of the record starts at such a child.
fn element_named<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let fields = layout.fields.iter().filter(|field| field.group.is_none());
    let field_selectors = fields.filter_map(|field| match &field.origin {
        Origin::Selected(selector) => Some(selector),
        _ => None,
    });
    let groups = layout.groups.iter().filter(|group| group.group.is_none());
    field_selectors
        .chain(groups.map(|group| &group.selector))
        .flat_map(Selector::routes)
        .filter_map(|route| route.first()?.name.as_deref())
        .find(|element| same_name(element, name))
}

fn element_for_synonym<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let folded = words(name).concat();
    let listed = layout.headings.iter().find(|listed| listed.others.contains(&folded))?;
    Some(&listed.name)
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
