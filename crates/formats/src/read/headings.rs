//! Takes the headings that people give their columns for the elements that a layout reads.

use proxenos_model::selector::same_name;
use proxenos_model::{Layout, Origin};
use proxenos_values::text::words;

use super::row::{Column, qualify};

/// Repositories put this between a cell's values, and nobody writes it in prose.
const BARS: &str = "||";

/// What a heading stands for.
#[derive(Clone)]
pub struct Taken {
    pub element: String,
    pub language: Option<String>,
    /// It is another word for the element, and gives way to a column of the element's own name.
    pub is_synonym: bool,
}

/// A column for each heading, with the element that it was taken for, if it was.
pub(super) fn columns(headings: &[String], layout: &Layout) -> Vec<(Column, Option<String>)> {
    let taken: Vec<_> = headings.iter().map(|heading| take(heading, layout)).collect();
    let column = |(heading, own): (&String, &Option<Taken>)| {
        let Some(own) = own.as_ref().filter(|own| stands(own, taken.iter().flatten())) else {
            return (Column::new(heading, layout), None);
        };
        let listed = layout.headings.iter().filter(|known| same_name(&known.name, &own.element));
        let split = listed.flat_map(|known| known.split.clone());
        let mut column = Column::new(&own.element, layout);
        column.language.clone_from(&own.language);
        column.split = std::iter::once(BARS.to_owned()).chain(split).collect();
        (column, Some(own.element.clone()))
    };
    headings.iter().zip(&taken).map(column).collect()
}

pub(super) fn stands<'t>(own: &Taken, mut all: impl Iterator<Item = &'t Taken>) -> bool {
    !own.is_synonym || !all.any(|other| !other.is_synonym && other.element == own.element)
}

/// Reads `Title`, `Artist`, `dc.title[en]` and `dc.date.issued`, for a layout that lists headings.
pub fn take(heading: &str, layout: &Layout) -> Option<Taken> {
    if layout.headings.is_empty() {
        return None;
    }
    let bracketed = heading.strip_suffix(']').and_then(|heading| heading.rsplit_once('['));
    let is_tag =
        |tag: &str| tag.split(['_', '-']).next().is_some_and(|language| language.len() <= 3);
    let (heading, language) = bracketed.filter(|(_, tag)| is_tag(tag)).unwrap_or((heading, ""));
    let (namespace, name) = qualify(heading.trim(), layout);
    let letters = words(name).concat();
    let listed = layout.headings.iter().find(|known| known.others.contains(&letters));
    let qualified = || {
        let (base, qualifier) = name.split_once('.').filter(|_| !namespace.is_empty())?;
        let refines = |name: &&str| {
            layout.fields.iter().any(|f| same_name(&f.name, name) && f.refines.is_some())
        };
        element(qualifier, layout).filter(refines).or(element(base, layout))
    };
    let own = element(name.trim(), layout);
    Some(Taken {
        element: own.or(listed.map(|known| known.name.as_str())).or_else(qualified)?.to_owned(),
        language: Some(language.replace('_', "-")).filter(|language| !language.is_empty()),
        is_synonym: own.is_none() && namespace.is_empty(),
    })
}

/// The layout's spelling of `name`, if a field or a group starts at a child of that name.
fn element<'l>(name: &str, layout: &'l Layout) -> Option<&'l str> {
    let fields = layout.fields.iter().filter(|field| field.group.is_none());
    let fields = fields.filter_map(|field| match &field.origin {
        Origin::Selected(selector) => Some(selector),
        _ => None,
    });
    let groups =
        layout.groups.iter().filter(|group| group.group.is_none()).map(|group| &group.selector);
    let starts = fields
        .chain(groups)
        .flat_map(|selector| selector.routes())
        .filter_map(|route| route.first()?.name.as_deref());
    starts.into_iter().find(|start| same_name(start, name))
}
