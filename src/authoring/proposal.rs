//! Proposes what a column or an element means, from its name or else from its values.

use proxenos_adapter_api::Resemblance;
use proxenos_formats::document::element_for_heading;
use proxenos_mapping::rules::{self, Crosswalk};

/// What a field probably means.
#[derive(Clone, PartialEq)]
pub(super) struct Meaning {
    /// A field of a built-in schema, such as `dc.title`, or else a CRM path.
    target: String,
    /// The field's options, with `; ` between them.
    pub options: &'static str,
}

impl Meaning {
    /// What follows the field's name in a crosswalk.
    pub fn declaration(&self) -> String {
        let is_path = self.target.contains(' ');
        if is_path { format!(": {}", self.target) } else { format!(" as {}", self.target) }
    }

    pub fn is_identifier(&self) -> bool {
        self.target.ends_with("E42") || self.target.ends_with(".identifier")
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.target == other.target
    }
}

/// What the field at `path` means by its name. `general` is the schema that knows most headings.
pub(super) fn by_name(path: &[String], general: &Crosswalk) -> Option<Meaning> {
    let meaning = |heading: &str| heading_meaning(heading, general);
    match path {
        [heading] => meaning(heading),
        // A `name` inside `maker` or `makers` is the maker's name, and not a title.
        [.., outer, inner] if ["name", "value", "content"].contains(&&*folded(inner)) => {
            meaning(outer).or_else(|| meaning(outer.strip_suffix('s')?))
        }
        // `titles` and `titleInfo` only wrap their `title`.
        [outer, inner] if folded(outer).starts_with(&folded(inner)) => meaning(inner),
        _ => None,
    }
}

pub(super) fn by_values(resemblance: Resemblance) -> Option<Meaning> {
    let row = match resemblance {
        Resemblance::Dates => "(dates)",
        Resemblance::Names => "(names)",
    };
    find_row(|heading| heading == row)
}

fn heading_meaning(heading: &str, general: &Crosswalk) -> Option<Meaning> {
    let wanted = folded(heading);
    let listed = find_row(|known| !known.starts_with('(') && folded(known) == wanted);
    listed.or_else(|| {
        let element = element_for_heading(heading.trim_start_matches('@'), &general.layout)?;
        let field = &general.fields[general.find(&element)?];
        // The starter's records are physical objects, for which not every field has a path.
        let is_for_objects =
            field.lines.iter().any(|line| general.cases[line.case].name == "object");
        let target = format!("{}.{}", general.name, field.name);
        (is_for_objects && field.is_public()).then_some(Meaning { target, options: "" })
    })
}

/// The first row of the starter table that has a wanted heading.
fn find_row(is_wanted: impl Fn(&str) -> bool) -> Option<Meaning> {
    for row in proxenos_rules::STARTER.lines().filter(|line| !line.starts_with('#')) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        if let [headings, target, options] = cells[..]
            && headings.split(',').any(&is_wanted)
        {
            return Some(Meaning { target: target.to_owned(), options });
        }
    }
    None
}

pub(super) fn folded(name: &str) -> String {
    rules::folded(name).collect()
}
