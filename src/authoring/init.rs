//! Writes a starter crosswalk from the fields that some files have.

use std::fmt::Write;

use proxenos_formats::{Outline, OutlineField};
use proxenos_mapping::rules;

const STARTER: &str = proxenos_rules::STARTER;

const INTRODUCTION: &str = "\
# Fields with a familiar name have a CRM path already: check that it is what they mean. The others
# can be searched under this schema's name; give them a path, and any schema will find them.
# `proxenos rules check` tests this file, and `proxenos rules show dc` shows a whole crosswalk.";

const RECORD: &str = "\
# What one record stands for: E22 is a physical object, E73 a text or an image, E78&E22 a collection.
record E22

# The event that a maker, a date and a place of making all belong to.
node: P108i - E12 $production";

/// A row of the starter table.
struct Meaning {
    path: &'static str,
    options: &'static str,
}

fn folded(name: &str) -> String {
    rules::folded(name).collect()
}

fn meaning(heading: &str) -> Option<Meaning> {
    STARTER.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let [headings, path, options] = line.split('|').map(str::trim).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        headings
            .split(',')
            .any(|known| folded(known) == folded(heading))
            .then_some(Meaning { path, options })
    })
}

/// A name as the rules language writes it.
fn quoted(name: &str) -> String {
    let is_plain = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
        && !["in", "from", "else", "not"].contains(&name);
    if is_plain {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

fn selector(path: &[String]) -> String {
    let step = |name: &String| {
        name.strip_prefix('@').map_or_else(|| quoted(name), |name| format!("@{}", quoted(name)))
    };
    path.iter().map(step).collect::<Vec<_>>().join("/")
}

/// A name for the end of `path` that none of `taken` has, with as few of its steps as that takes.
fn fresh_name(path: &[String], taken: &mut Vec<String>) -> String {
    let steps: Vec<_> = path.iter().map(|step| step.trim_start_matches('@')).collect();
    let longer = (1..=steps.len()).map(|length| steps[steps.len() - length..].join(" "));
    let mut names = longer.chain((2..).map(|number| format!("{} {number}", steps.join(" "))));
    let name = names.find(|name| !folded(name).is_empty() && !taken.contains(&folded(name)));
    let name = name.unwrap_or_default().trim().to_owned();
    taken.push(folded(&name));
    name
}

pub fn starter(schema: &str, outline: &Outline) -> String {
    let mut out = format!(
        "# A starter crosswalk, made from {} records.\n#\n{INTRODUCTION}\n\nschema {schema}\n\n",
        outline.records
    );
    if !outline.record_element.is_empty() {
        let _ = writeln!(out, "records {}", selector(&outline.record_element));
    }
    let fields: Vec<_> = outline
        .fields
        .iter()
        .filter(|field| field.path.iter().all(|step| !step.is_empty()))
        .collect();
    let is_id = |field: &&&OutlineField| {
        let is_identifier = meaning(field.path.last().map_or("", String::as_str))
            .is_some_and(|m| m.path.ends_with("E42"));
        is_identifier && field.unique && field.records == outline.records
    };
    let _ = match fields.iter().find(is_id) {
        Some(field) => {
            writeln!(out, "# Every record has a different one.\nid {}\n", selector(&field.path))
        }
        None => writeln!(
            out,
            "# A record's id is its file and position. For ids that last, add: id FIELD\n"
        ),
    };
    let _ = writeln!(out, "{RECORD}");
    let (mut groups, mut group_names, mut names) =
        (Vec::<(&[String], String)>::new(), Vec::new(), Vec::new());
    for path in fields.iter().filter_map(|field| Some(&field.path[..field.group?])) {
        if groups.iter().all(|(known, _)| *known != path) {
            let name = quoted(&fresh_name(path, &mut group_names));
            let _ = writeln!(
                out,
                "\n# It repeats. `$node per {name}` in a path keeps its members together."
            );
            let _ = writeln!(out, "group {name} from {}", selector(path));
            groups.push((path, name));
        }
    }
    // The fields nearest to the record get the short names.
    let mut ordered = fields.clone();
    ordered.sort_by_key(|field| field.path.len());
    for field in ordered {
        let group = groups
            .iter()
            .find(|(path, _)| Some(path.len()) == field.group && field.path.starts_with(path));
        write_field(&mut out, field, &fresh_name(&field.path, &mut names), group, outline.records);
    }
    out
}

fn write_field(
    out: &mut String,
    field: &OutlineField,
    name: &str,
    group: Option<&(&[String], String)>,
    records: u64,
) {
    let path = &field.path[group.map_or(0, |(path, _)| path.len())..];
    // The name inside `maker` is the maker's, and no title.
    let meaning = match &field.path[..] {
        [only] => meaning(only),
        [.., outer, inner] if folded(inner) == "name" => {
            meaning(outer).or_else(|| meaning(outer.strip_suffix('s')?))
        }
        // `titles` and `titleInfo` only wrap their `title`.
        [outer, inner] if folded(outer).starts_with(&folded(inner)) => meaning(inner),
        _ => None,
    };
    let _ = writeln!(
        out,
        "\n# In {} of {records} records.{}",
        field.records,
        if meaning.is_some() { "" } else { " No CRM path yet." }
    );
    let within = group.map_or(String::new(), |(_, group)| format!(" in {group}"));
    let crm = meaning.as_ref().map_or(String::new(), |meaning| format!(": {}", meaning.path));
    let _ = writeln!(out, "field {}{within}{crm}", quoted(name));
    if path != [name] {
        let _ = writeln!(out, "  from {}", selector(path));
    }
    for option in
        meaning.iter().flat_map(|meaning| meaning.options.split("; ")).filter(|o| !o.is_empty())
    {
        let _ = writeln!(out, "  {option}");
    }
}
