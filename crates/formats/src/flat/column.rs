//! Decides where in a record's tree the values under one heading or tag go.

use proxenos_model::selector::{Selector, same_name};
use proxenos_model::{FieldLayout, Layout, Origin};

use crate::tree::same_namespace;

/// The element that the values under one heading or tag become.
pub(crate) struct Column {
    pub namespace: String,
    pub name: String,
    /// It becomes the element's `lang` attribute.
    pub(super) language: Option<String>,
    /// Separators between several elements in one cell.
    pub(super) separators: Vec<String>,
    pub(super) role: ColumnRole,
}

pub(super) enum ColumnRole {
    /// Its values are children of the record.
    Field,
    /// Its values are in an occurrence of the group whose element has this name.
    Member(String),
    /// It has the name of a group's element. An empty value starts an occurrence of that group.
    Group,
}

impl Column {
    /// The column for `heading`. It is a member of a group if it is written `Group/Member`, or if a
    /// member field has that name and is read from an element of that name.
    pub fn new(heading: &str, layout: &Layout) -> Self {
        let mut role = ColumnRole::Field;
        for group in layout.groups.iter().filter(|group| group.group.is_none()) {
            let Some(element) = group.selector.as_child() else { continue };
            if let Some(member) = strip_group(heading, element) {
                return Self::member(member, element);
            }
            let is_member = layout.fields.iter().any(|field| {
                field.group.as_ref() == Some(&group.name)
                    && same_name(&field.name, heading)
                    && is_read_from_its_name(field)
            });
            if is_member {
                return Self::member(heading, element);
            }
            if same_name(element, heading) {
                role = ColumnRole::Group;
            }
        }
        let (namespace, name) = split_prefix(heading, layout);
        Self { namespace, name: name.into(), language: None, separators: Vec::new(), role }
    }

    fn member(name: &str, group_element: &str) -> Self {
        Self {
            namespace: String::new(),
            name: name.into(),
            language: None,
            separators: Vec::new(),
            role: ColumnRole::Member(group_element.to_owned()),
        }
    }

    /// The element of the group that the column is a member of.
    pub fn group(&self) -> Option<&str> {
        match &self.role {
            ColumnRole::Member(group_element) => Some(group_element),
            ColumnRole::Field | ColumnRole::Group => None,
        }
    }
}

/// The `Member` of a heading `Group/Member`. Either name may contain a `/` too.
fn strip_group<'h>(heading: &'h str, group_element: &str) -> Option<&'h str> {
    let mut slashes = heading.match_indices('/').map(|(offset, _)| offset);
    let slash = slashes.find(|&offset| same_name(heading[..offset].trim(), group_element))?;
    Some(heading[slash + 1..].trim())
}

fn is_read_from_its_name(field: &FieldLayout) -> bool {
    let Origin::Selected(selector) = &field.origin else { return false };
    let by_name = Selector::child(&field.name);
    selector.routes().any(|route| by_name.routes().any(|named| named == route))
}

/// Splits a heading such as `dc:title` or `dc.title` into a namespace and a name, if the layout
/// knows the prefix. The namespace is then `dc:`, as it is for an undeclared prefix in XML. An IRI
/// in one of the layout's namespaces is split too.
pub(crate) fn split_prefix<'h>(heading: &'h str, layout: &Layout) -> (String, &'h str) {
    if heading.starts_with("http")
        && let Some(end) = heading.rfind(['/', '#'])
        && layout.namespaces.values().flatten().any(|known| same_namespace(known, &heading[..=end]))
    {
        return (heading[..=end].to_owned(), &heading[end + 1..]);
    }
    if let Some((prefix, name)) = heading.split_once([':', '.']) {
        let prefix = prefix.to_lowercase();
        let namespace = format!("{prefix}:");
        if layout.namespaces.contains_key(&prefix)
            || layout.namespaces.values().any(|known| known.contains(&namespace))
        {
            return (namespace, name);
        }
    }
    (String::new(), heading)
}
