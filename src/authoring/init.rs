//! Writes a starter crosswalk from the fields that some files have.
//!
//! A field with a familiar name gets its path from `rules/starter.table`. So a column `Maker`
//! becomes `field Maker: $production - P14[P14.1 = creator] - E39`.

use std::fmt::Write;

use proxenos_formats::{Outline, OutlineField};
use proxenos_mapping::rules;

const INTRODUCTION: &str = "\
# Fields with a familiar name have a CRM path already: check that it is what they mean. The others
# can be searched under this schema's name; give them a path, and any schema will find them.
# `proxenos rules check` tests this file, and `proxenos rules show dc` shows a whole crosswalk.";

const RECORD: &str = "\
# What one record stands for: E22 is a physical object, E73 a text or an image, E78&E22 a \
collection.
record E22

# The event that a maker, a date and a place of making all belong to.
node: P108i - E12 $production";

const NO_ID: &str = "# A record's id is its file and position. For ids that last, add: id FIELD";

/// What the starter table says that a heading means.
struct Meaning {
    crm_path: &'static str,
    /// The field's options, with `; ` between them.
    options: &'static str,
}

/// A repeating element that has fields inside it.
struct Group<'o> {
    /// The names from the record down to the element.
    path: &'o [String],
    /// Its name in the crosswalk, in quotes if need be.
    name: String,
}

/// Gives out names that a query can tell apart.
#[derive(Default)]
struct UniqueNames {
    /// The folded form of each name so far.
    taken: Vec<String>,
}

/// The text of a crosswalk called `schema` that reads every field of `outline`.
pub fn starter(schema: &str, outline: &Outline) -> String {
    let records = outline.records;
    let mut out = format!("# A starter crosswalk, made from {records} records.\n#\n");
    let _ = writeln!(out, "{INTRODUCTION}\n\nschema {schema}\n");
    if !outline.record_element.is_empty() {
        let _ = writeln!(out, "records {}", selector(&outline.record_element));
    }

    // A selector cannot name a column that has no heading.
    let mut fields: Vec<_> = outline.fields.iter().collect();
    fields.retain(|field| field.path.iter().all(|step| !step.is_empty()));
    if let Some(id) = fields.iter().find(|field| can_be_id(field, records)) {
        let _ = writeln!(out, "# Every record has a different one.\nid {}\n", selector(&id.path));
    } else {
        let _ = writeln!(out, "{NO_ID}\n");
    }
    let _ = writeln!(out, "{RECORD}");

    let groups = groups(&fields);
    for Group { path, name } in &groups {
        let _ = writeln!(
            out,
            "\n# It repeats. `$node per {name}` in a path keeps its members together."
        );
        let _ = writeln!(out, "group {name} from {}", selector(path));
    }

    // The fields nearest to the record go first, and so get the short names.
    fields.sort_by_key(|field| field.path.len());
    let mut names = UniqueNames::default();
    for field in fields {
        let group = groups.iter().find(|group| Some(group.path) == group_path(field));
        write_field(&mut out, field, &names.for_path(&field.path), group, records);
    }
    out
}

/// Whether a field has the name of an identifier, and a different value in each of the `records`.
fn can_be_id(field: &OutlineField, records: u64) -> bool {
    let meaning = field.path.last().and_then(|heading| heading_meaning(heading));
    let is_identifier = meaning.is_some_and(|meaning| meaning.crm_path.ends_with("E42"));
    is_identifier && field.unique && field.records == records
}

fn group_path(field: &OutlineField) -> Option<&[String]> {
    Some(&field.path[..field.group?])
}

/// The groups that `fields` are in, in the order in which they first occur.
fn groups<'o>(fields: &[&'o OutlineField]) -> Vec<Group<'o>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut names = UniqueNames::default();
    for path in fields.iter().filter_map(|field| group_path(field)) {
        if groups.iter().all(|group| group.path != path) {
            groups.push(Group { path, name: quoted(&names.for_path(path)) });
        }
    }
    groups
}

fn write_field(
    out: &mut String,
    field: &OutlineField,
    name: &str,
    group: Option<&Group>,
    records: u64,
) {
    let meaning = field_meaning(&field.path);
    let remark = if meaning.is_some() { "" } else { " No CRM path yet." };
    let _ = writeln!(out, "\n# In {} of {records} records.{remark}", field.records);

    let _ = write!(out, "field {}", quoted(name));
    let mut path = field.path.as_slice();
    if let Some(group) = group {
        let _ = write!(out, " in {}", group.name);
        path = &path[group.path.len()..];
    }
    if let Some(meaning) = &meaning {
        let _ = write!(out, ": {}", meaning.crm_path);
    }
    out.push('\n');

    if path != [name] {
        let _ = writeln!(out, "  from {}", selector(path));
    }
    let options = meaning.map_or("", |meaning| meaning.options);
    for option in options.split("; ").filter(|option| !option.is_empty()) {
        let _ = writeln!(out, "  {option}");
    }
}

/// What the field at `path` probably means.
fn field_meaning(path: &[String]) -> Option<Meaning> {
    match path {
        [heading] => heading_meaning(heading),
        // A `name` inside `maker` or `makers` is the maker's name, and not a title.
        [.., outer, inner] if folded(inner) == "name" => {
            heading_meaning(outer).or_else(|| heading_meaning(outer.strip_suffix('s')?))
        }
        // `titles` and `titleInfo` only wrap their `title`.
        [outer, inner] if folded(outer).starts_with(&folded(inner)) => heading_meaning(inner),
        _ => None,
    }
}

/// Looks `heading` up in the starter table.
fn heading_meaning(heading: &str) -> Option<Meaning> {
    let heading = folded(heading);
    for row in proxenos_rules::STARTER.lines().filter(|line| !line.starts_with('#')) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        if let [headings, crm_path, options] = cells[..]
            && headings.split(',').any(|known| folded(known) == heading)
        {
            return Some(Meaning { crm_path, options });
        }
    }
    None
}

impl UniqueNames {
    /// A new name for the end of `path`. For `maker/name` it tries `name`, `maker name`,
    /// `maker name 2` and so on.
    fn for_path(&mut self, path: &[String]) -> String {
        let steps: Vec<_> = path.iter().map(|step| step.trim_start_matches('@')).collect();
        let suffixes = (0..steps.len()).rev().map(|start| steps[start..].join(" "));
        let numbered = (2..).map(|number| format!("{} {number}", steps.join(" ")));
        let is_free =
            |name: &String| !folded(name).is_empty() && !self.taken.contains(&folded(name));
        let name = suffixes.chain(numbered).find(is_free).unwrap_or_default();
        self.taken.push(folded(&name));
        name.trim().to_owned()
    }
}

fn folded(name: &str) -> String {
    rules::folded(name).collect()
}

/// `name`, in quotes if the rules language needs them.
fn quoted(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    let is_keyword = ["in", "from", "else", "not"].contains(&name);
    if is_word && !is_keyword {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

/// `path` as a selector of the rules language.
fn selector(path: &[String]) -> String {
    let steps = path.iter().map(|step| match step.strip_prefix('@') {
        Some(attribute) => format!("@{}", quoted(attribute)),
        None => quoted(step),
    });
    steps.collect::<Vec<_>>().join("/")
}
