//! Writes a starter crosswalk from the fields that some files have.
//!
//! A column `Maker` becomes `field Maker as dc.creator`.

use std::fmt::Write;

use proxenos_formats::{Outline, OutlineField};
use proxenos_mapping::rules::Crosswalk;

use super::proposal::{self, Meaning, folded};

const INTRODUCTION: &str = "\
# Check that each field means what it says. `proxenos rules check` tests this file, and
# `proxenos rules show dc` lists the fields that `as` can name.";

const RECORD: &str = "\
# What one record stands for: E22 is a physical object, E73 a text or an image, E78&E22 a \
collection.
record E22

# The event that a maker, a date and a place of making all belong to.
node: P108i - E12 $production";

const NO_ID: &str = "# A record's id is its file and position. For ids that last, add: id FIELD";

const NO_MEANING: &str = "\
# Only this schema's name and a bare term find these. For any schema to find one, add `as` and a
# field, such as dc.subject.";

/// Nested fields with no meaning are written only if there are at most this many.
const MAX_UNKNOWN_NESTED: usize = 10;

/// A field of the starter.
struct Proposed<'o> {
    field: &'o OutlineField,
    meaning: Option<Meaning>,
    /// Whether the meaning comes from its values.
    is_guessed: bool,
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

/// The text of a crosswalk called `schema` for the fields of `outline`. `general` is the schema whose
/// headings and fields it uses.
pub fn starter(schema: &str, outline: &Outline, general: &Crosswalk) -> String {
    let records = outline.records;
    let mut out = format!("# A starter crosswalk, made from {records} records.\n");
    let _ = writeln!(out, "{INTRODUCTION}\n\nschema {schema}\n");
    if !outline.record_element.is_empty() {
        let _ = writeln!(out, "records {}", selector(&outline.record_element));
    }

    let mut fields = propose(outline, general);
    if let Some(id) = fields.iter().find(|proposed| can_be_id(proposed, records)) {
        let path = selector(&id.field.path);
        let _ = writeln!(out, "# Every record has a different one.\nid {path}\n");
    } else {
        let _ = writeln!(out, "{NO_ID}\n");
    }
    let _ = writeln!(out, "{RECORD}\n");

    let is_unknown_nested =
        |proposed: &Proposed| proposed.meaning.is_none() && proposed.field.path.len() > 1;
    let unknown_nested = fields.iter().filter(|proposed| is_unknown_nested(proposed)).count();
    if unknown_nested > MAX_UNKNOWN_NESTED {
        fields.retain(|proposed| !is_unknown_nested(proposed));
        let _ = writeln!(
            out,
            "# {unknown_nested} nested fields are left out. `proxenos rules check --source` lists them.\n"
        );
    }

    let groups = groups(&fields);
    for Group { path, name } in &groups {
        let _ =
            writeln!(out, "# It repeats. `$node per {name}` in a path keeps its members together.");
        let _ = writeln!(out, "group {name} from {}\n", selector(path));
    }

    // The fields nearest to the record go first, and so get the short names.
    fields.sort_by_key(|proposed| proposed.field.path.len());
    let mut names = UniqueNames::default();
    let mut unknown = String::new();
    for proposed in &fields {
        let field = proposed.field;
        let group = groups.iter().find(|group| Some(group.path) == group_path(field));
        let section = if proposed.meaning.is_some() { &mut out } else { &mut unknown };
        write_field(section, proposed, &names.for_path(&field.path), group);
    }
    if !unknown.is_empty() {
        let _ = write!(out, "\n{NO_MEANING}\n{unknown}");
    }
    out
}

/// The fields of `outline` with their meanings. Values decide only where no name has that meaning.
fn propose<'o>(outline: &'o Outline, general: &Crosswalk) -> Vec<Proposed<'o>> {
    let mut fields = Vec::new();
    // A selector cannot name a column that has no heading.
    for field in
        outline.fields.iter().filter(|field| field.path.iter().all(|step| !step.is_empty()))
    {
        let meaning = proposal::by_name(&field.path, general);
        fields.push(Proposed { field, meaning, is_guessed: false });
    }
    for position in 0..fields.len() {
        let Some(guess) = fields[position].field.resemblance.and_then(proposal::by_values) else {
            continue;
        };
        let mut taken = fields.iter().filter_map(|proposed| proposed.meaning.as_ref());
        if fields[position].meaning.is_none() && !taken.any(|meaning| meaning.is_like(&guess)) {
            fields[position].meaning = Some(guess);
            fields[position].is_guessed = true;
        }
    }
    fields
}

/// Whether a field has the name of an identifier, and a different value in each of the `records`.
fn can_be_id(Proposed { field, meaning, .. }: &Proposed, records: u64) -> bool {
    meaning.as_ref().is_some_and(Meaning::is_identifier) && field.unique && field.records == records
}

fn group_path(field: &OutlineField) -> Option<&[String]> {
    Some(&field.path[..field.group?])
}

/// The groups that `fields` are in, in the order in which they first occur.
fn groups<'o>(fields: &[Proposed<'o>]) -> Vec<Group<'o>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut names = UniqueNames::default();
    for path in fields.iter().filter_map(|proposed| group_path(proposed.field)) {
        if groups.iter().all(|group| group.path != path) {
            groups.push(Group { path, name: quoted(&names.for_path(path)) });
        }
    }
    groups
}

fn write_field(out: &mut String, proposed: &Proposed, name: &str, group: Option<&Group>) {
    let _ = write!(out, "field {}", quoted(name));
    let mut path = proposed.field.path.as_slice();
    if let Some(group) = group {
        let _ = write!(out, " in {}", group.name);
        path = &path[group.path.len()..];
    }
    out.extend(proposed.meaning.as_ref().map(Meaning::declaration));
    if proposed.is_guessed {
        out.push_str("   # guessed from its values");
    }
    out.push('\n');

    if path != [name] {
        let _ = writeln!(out, "  from {}", selector(path));
    }
    let options = proposed.meaning.as_ref().map_or("", |meaning| meaning.options);
    for option in options.split("; ").filter(|option| !option.is_empty()) {
        let _ = writeln!(out, "  {option}");
    }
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

/// `name`, in quotes if the rules language needs them.
fn quoted(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    let is_keyword = ["in", "from", "else", "not", "as", "like"].contains(&name);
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
