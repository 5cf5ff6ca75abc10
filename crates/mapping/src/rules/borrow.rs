//! Gives a field the meaning of a field in a built-in schema, the *lender*.
//!
//! In a crosswalk of physical objects, `field Datierung as dc.created` becomes:
//!
//! ```text
//! node: P108i - E12 $making
//! field Datierung: $making - P4 - E52[P2 = created]
//!   date
//! ```

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use proxenos_model::ValueKind;
use proxenos_model::selector::Selector;

use super::crosswalk::folded;
use super::declarations::{CaseDeclaration, Declarations};
use super::field::{FieldDeclaration, FieldRole, LineDeclaration};
use super::ids::CaseId;
use super::limits::Limits;
use super::vocabulary::Vocabulary;
use crate::diagnostic::Fault;
use crate::ontology::Ontology;

/// Adds the paths of each field that says `as`, with the nodes and the kinds that they need.
pub(super) fn borrow_meanings<'a>(
    declared: &mut Declarations<'a>,
    vocabulary: &Vocabulary,
) -> Result<(), Fault<'a>> {
    let ontology = &vocabulary.ontology;
    let mut lenders = HashMap::new();
    let mut nodes = Vec::new();
    let mut added_nodes = HashSet::new();
    for id in declared.fields.indices() {
        let Some(target) = declared.fields[id].borrows else { continue };
        let Some((schema, field_name)) = target.split_once('.') else {
            return Err(Fault::invalid(target, "name a schema and its field, such as dc.title"));
        };
        let lender = match lenders.entry(schema.to_lowercase()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let lender = read_lender(schema, vocabulary)?;
                adopt_shared(declared, &lender, ontology)?;
                new.insert(lender)
            }
        };
        let lent = find_field(lender, field_name)?;
        let field = &mut declared.fields[id];
        adopt_options(field, lent);

        let lines_before = field.lines.len();
        for case in &declared.cases {
            let Some(lender_case) = nearest_case(lender, case, ontology) else { continue };
            let applies = |line: &&LineDeclaration| applies_to(line, lender, lender_case, ontology);
            for line in lent.lines.iter().filter(applies) {
                let path = without_group_node(line.path);
                let cases = vec![case.name];
                field.lines.push(LineDeclaration {
                    cases,
                    path,
                    is_asked_only: line.is_asked_only,
                });
                let Some(start) = first_name(path) else { continue };
                let mut candidates = lender.nodes.iter().filter(applies);
                let node = candidates.find(|node| last_name(node.path) == Some(start));
                let Some(node) = node.filter(|node| first_name(node.path).is_none()) else {
                    return Err(Fault::invalid(target, "this field only qualifies another one"));
                };
                let is_same = |known: &&LineDeclaration| {
                    known.cases.is_empty() && unnamed(known.path) == unnamed(node.path)
                };
                let local_name =
                    declared.nodes.iter().find(is_same).and_then(|known| last_name(known.path));
                if let Some(local_name) = local_name.filter(|&local_name| local_name != start) {
                    declared.node_aliases.insert(start, local_name);
                } else if added_nodes.insert((case.name, node.path)) {
                    let cases = vec![case.name];
                    nodes.push(LineDeclaration { cases, path: node.path, is_asked_only: false });
                }
            }
        }
        if field.lines.len() == lines_before {
            return Err(Fault::invalid(target, "this field has no path for such records"));
        }
    }
    // They come first, so that the file's own `node` lines can start at them.
    declared.nodes.splice(..0, nodes);
    Ok(())
}

fn read_lender<'a>(
    schema: &'a str,
    vocabulary: &Vocabulary,
) -> Result<Declarations<'a>, Fault<'a>> {
    let built_in = proxenos_rules::CROSSWALKS.iter();
    let built_in = built_in.map(|&(file, text)| (file.trim_end_matches(".rules"), text));
    let Some((_, text)) = built_in.clone().find(|(name, _)| name.eq_ignore_ascii_case(schema))
    else {
        return Err(Fault::unknown(schema, "built-in schema", built_in.map(|(name, _)| name)));
    };
    let mut lender = Declarations::parse(text, vocabulary, Limits::default())?;
    borrow_meanings(&mut lender, vocabulary)?;
    Ok(lender)
}

/// Takes the lender's kinds. A file that does not say what a record is takes the lender's most
/// general case too.
fn adopt_shared<'a>(
    declared: &mut Declarations<'a>,
    lender: &Declarations<'a>,
    ontology: &Ontology,
) -> Result<(), Fault<'a>> {
    let mut kinds = lender.kinds.clone();
    // The file's own kinds are declared again, so that they replace the lender's.
    for statement in &declared.kind_statements {
        kinds.declare(statement, ontology, declared.limits)?;
    }
    declared.kinds = kinds;
    declared.kind_statements.splice(..0, lender.kind_statements.iter().copied());
    if declared.cases.is_empty() {
        let general = lender.cases.last().cloned();
        declared.cases.extend(general.map(|case| CaseDeclaration { name: "record", ..case }));
    }
    Ok(())
}

fn find_field<'l, 'a>(
    lender: &'l Declarations<'a>,
    name: &'a str,
) -> Result<&'l FieldDeclaration<'a>, Fault<'a>> {
    let is_plain = |field: &&FieldDeclaration| field.role == FieldRole::Value && !field.hidden;
    let fields = lender.fields.iter().filter(is_plain);
    let is_same = |known: &&str| folded(known).eq(folded(name));
    let found =
        fields.clone().find(|field| is_same(&field.name) || field.aliases.iter().any(is_same));
    found.ok_or_else(|| Fault::unknown(name, "field", fields.map(|field| field.name)))
}

/// Takes what the lender says of the values' meaning, where the field does not say it itself.
fn adopt_options(field: &mut FieldDeclaration, lent: &FieldDeclaration) {
    if field.layout.kind == ValueKind::Text {
        field.layout.kind = match &lent.layout.kind {
            ValueKind::Date { .. } => {
                ValueKind::Date { normal: Selector::default(), end: Selector::default() }
            }
            other => other.clone(),
        };
    }
    if field.layout.split.is_empty() {
        field.layout.split.clone_from(&lent.layout.split);
    }
    field.exact_only |= lent.exact_only;
    field.identifies_nothing |= lent.identifies_nothing;
    field.domain = field.domain.or(lent.domain);
}

/// The lender's first case whose classes the records of `case` all have.
fn nearest_case(
    lender: &Declarations,
    case: &CaseDeclaration,
    ontology: &Ontology,
) -> Option<CaseId> {
    lender.cases.position(|candidate| {
        candidate.classes.iter().all(|&class| ontology.any_is_a(&case.classes, class))
    })
}

fn applies_to(
    line: &LineDeclaration,
    lender: &Declarations,
    id: CaseId,
    ontology: &Ontology,
) -> bool {
    let case = &lender.cases[id];
    let names_case = |name: &&str| match ontology.class(name) {
        Some(class) => ontology.any_is_a(&case.classes, class.term),
        None => *name == case.name,
    };
    line.cases.is_empty() || line.cases.iter().any(names_case)
}

/// Cuts `$maker per Maker` off the end of a path, since the borrower has no such group.
fn without_group_node(path: &str) -> &str {
    match path.rsplit_once(" $") {
        Some((start, last)) if last.split_whitespace().count() == 3 && last.contains(" per ") => {
            start
        }
        _ => path,
    }
}

/// The shared node that a path starts at, unless that is the record's own.
fn first_name(path: &str) -> Option<&str> {
    let name = path.strip_prefix('$')?.split([' ', '-']).next()?;
    (name != "this").then_some(name)
}

/// The words of a path, without the name of its last node.
fn unnamed(path: &str) -> Vec<&str> {
    let start = path.rsplit_once('$').map_or(path, |(start, _)| start);
    start.split_whitespace().collect()
}

fn last_name(path: &str) -> Option<&str> {
    Some(path.rsplit_once('$')?.1.trim())
}
