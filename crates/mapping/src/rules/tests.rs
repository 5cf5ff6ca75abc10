//! Tests of the compiler and of `Schemas`, and comparisons with the published crosswalks.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use proxenos_model::{Condition, Test};

use super::header::Header;
use super::*;
use crate::ontology::{Extension, Ontology};
use crate::path::Style;
use crate::testing::{SCHEMAS, built_in, golden_cases, in_repository, rules, shared};

fn compile(text: &str) -> Result<Crosswalk, RulesError> {
    compile::compile(text, &[], &SCHEMAS.vocabulary, Default::default())
        .map_err(|fault| RulesError::from_fault("test.rules", text, fault))
}

fn paths(schema: &Crosswalk, field: &str) -> Vec<String> {
    let style = Style { ontology: &SCHEMAS.vocabulary.ontology, labels: false, slot: None };
    let lines = &schema.fields[schema.find(field).unwrap_or_else(|| panic!("{field}"))].lines;
    lines.iter().map(|line| line.pattern.text(style)).collect()
}

/// In each case `;` stands for a line break, and a schema of E22 records is put first.
#[test]
fn mistakes_are_explained_as_the_file_says() {
    golden_cases(&in_repository("tests/rules/errors.txt"), |case| {
        let start = if case.contains("case ") { "schema s\n" } else { "schema s\nrecord E22\n" };
        compile(&(start.to_owned() + &case.replace(';', "\n"))).unwrap_err().to_string()
    });
}

/// A schema that has `start`, and then the lines that `line` gives for the numbers 1 to `count`.
fn generated(start: &str, count: usize, line: impl Fn(usize) -> String) -> String {
    let lines: Vec<_> = (1..=count).map(line).collect();
    format!("schema s\n{start}\n{}\nrecord E22\n", lines.join("\n"))
}

#[test]
fn each_declaration_costs_the_same_however_many_there_are() {
    let names_folded = |count| {
        let text = generated("field f0: P3 - E62", count, |n| {
            format!(
                "kind k{n} on P3.1\ngroup g{n}\ncase c{n} E22 when f0 = v{n}\nfield key{n}\n  key\n\
                 field f{n} in g{n}\n  when c{n}: P3[P3.1 = k{n}] - E62\n  refines f{}\n\
                 field link{n}\n  link to key{n}",
                n - 1
            )
        });
        crate::testing::NAMES_FOLDED.set(0);
        assert_eq!(compile(&text).unwrap().fields.len(), 3 * count + 1);
        crate::testing::NAMES_FOLDED.get()
    };
    let few = names_folded(100);
    assert!(names_folded(1000) <= 10 * few);
}

#[test]
fn the_guard_of_many_alternating_cases_is_shallow_and_selects_them() {
    let text =
        generated("field type", 300, |n| format!("case c{n} E22 when type = v{n}, v{}", n + 1));
    let schema = compile(&text).unwrap();
    let guard = schema.guard(|case| case.index() % 2 == 0);
    assert!(depth(&guard) < 50, "{}", depth(&guard));
    for n in 0..=301 {
        // `v7` fits `c6` before `c7`, and `v0` only the last case.
        let case = if n == 0 { 300 } else { n.max(2) - 2 };
        assert_eq!(holds(&guard, &format!("v{n}")), case % 2 == 0, "{n}");
    }

    fn depth(condition: &Condition) -> usize {
        match condition {
            Condition::And(parts) | Condition::Or(parts) => {
                1 + parts.iter().map(depth).max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    fn holds(condition: &Condition, value: &str) -> bool {
        match condition {
            Condition::And(parts) => parts.iter().all(|part| holds(part, value)),
            Condition::Or(parts) => parts.iter().any(|part| holds(part, value)),
            Condition::Not(inner) => !holds(inner, value),
            Condition::Value { test: Test::OneOf(values), .. } => values.iter().any(|v| v == value),
            other => panic!("{other}"),
        }
    }
}

#[test]
fn deep_nesting_and_products_are_refused() {
    let chain = |start, line: &str| {
        generated(start, 5000, |n| {
            line.replace('#', &n.to_string()).replace('^', &(n - 1).to_string())
        })
    };
    let forks = generated("group g0", 60, |n| format!("group g{n} in g{} from a | b", n - 1));
    for (text, expected) in [
        (chain("group g0", "group g# in g^"), "128 groups"),
        (chain("join j0 on a", "join j# in j^ on a"), "128 joins"),
        (chain("kind k0 on P3.1", "kind k# under k^"), "128 kinds"),
        (chain("node: P46 - E22 $n0", "node: $n^ - P46 - E22 $n#"), "128 steps"),
        (chain("", "case c# E22 when f1 = v#\nfield f#: P3 - E62"), "bytes of rules"),
        (chain("", "null n#\nfield f#"), "bytes of rules"),
        (forks + "field f in g60\n  private", "bytes of rules"),
        (format!("schema s\nrecord E22\nfield f: E22{}", "[P46 - E22".repeat(5000)), "64 steps"),
        (format!("schema s\nrecords {}", "a[".repeat(5000)), "8 filters"),
    ] {
        let error = compile(&text).err().unwrap().to_string();
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn a_line_may_repeat_the_path_to_a_shared_node() {
    let schema = compile(
        "schema s\r\nrecord E22 # a comment\r\n\
         field a: E22 - P108i - E12 $production - P14[P14.1 = creator] - E21 $maker\r\n\
         field b: E22 - P108i - E12 $production - P14[P14.1 = creator] - E21 $maker - P3 - E62\r\n\
         field \"c d\": $maker - P98i - E67 - P4\r\n",
    )
    .unwrap();
    let maker = "E22 - P108i - E12 - P14[P14.1 = creator] - E21";
    assert_eq!(paths(&schema, "b"), [format!("{maker} - P3 - E62")]);
    assert_eq!(paths(&schema, "C_D"), [format!("{maker} - P98i - E67 - P4 - E52")]);
    let person = SCHEMAS.vocabulary.ontology.class("E21").unwrap().term;
    assert_eq!(schema.graph.nodes.iter().filter(|node| node.classes == [person]).count(), 1);
}

#[test]
fn a_private_field_is_in_neither_layout_nor_graph_unless_published() {
    let mut schemas = built_in();
    let closed =
        schemas.add(rules("schema s\nrecord E22\nfield donor: P51 - E39\n  private")).unwrap();
    let stated = |schema: &Crosswalk| schema.graph.nodes.iter().filter(|n| n.is_stated()).count();
    assert_eq!((closed.layout.fields.len(), stated(&closed)), (0, 1));
    let open = schemas.publishing(&closed, &["Donor".into()]).unwrap();
    assert_eq!((open.layout.fields.len(), stated(&open) > 1), (1, true));
    assert_ne!(open.fingerprint, closed.fingerprint);
    assert!(matches!(
        schemas.publishing(&closed, &["price".into()]),
        Err(RulesError::NotPrivate { .. })
    ));
}

#[test]
fn a_users_schema_shadows_a_built_in_one() {
    let mut schemas = built_in();
    schemas.add(rules("schema tate\nrecord E22\nfield extra: P102 - E35")).unwrap();
    assert!(schemas.find("TATE").unwrap().find("extra").is_some());
    assert_eq!(schemas.names().iter().filter(|name| **name == "tate").count(), 1);
}

/// `Schemas` relies on this test: it cannot report an error from a crosswalk that it compiles late.
#[test]
fn every_built_in_crosswalk_compiles_and_has_the_header_that_was_scanned() {
    for (name, text) in proxenos_rules::CROSSWALKS {
        let crosswalk = compile(text).unwrap_or_else(|error| panic!("{name}: {error}"));
        let scanned = Header::scan(text, &SCHEMAS.vocabulary.ontology).unwrap();
        assert_eq!(scanned, Header::of(&crosswalk), "{name}");
    }
}

#[test]
fn a_built_in_crosswalk_is_compiled_when_it_is_first_needed() {
    let schemas = built_in();
    let clone = schemas.clone();
    assert_eq!(schemas.names().len(), proxenos_rules::CROSSWALKS.len());
    assert!(schemas.record_classes().len() > schemas.names().len());
    assert!(schemas.contains("marc21") && schemas.find("nothing").is_none());
    assert!(schemas.read("ead", Path::new("")).is_ok());
    assert!(schemas.read("nothing", Path::new("")).is_err());
    assert!(schemas.collections().unwrap().is_collections);
    assert_eq!(schemas.compiled_names(), [""; 0]);

    let marc = schemas.find("marc21").unwrap();
    assert_eq!(clone.compiled_names(), ["marcxml"]);
    assert!(Arc::ptr_eq(marc, clone.find_built_in("marcxml").unwrap()));

    assert_eq!(schemas.detectable(false).last().unwrap().name, "dc");
    assert!(!schemas.compiled_names().contains(&"npg"), "it is only detected in a database");
    assert_eq!(schemas.iter().count(), schemas.compiled_names().len());
}

#[test]
fn with_an_extension_a_broken_built_in_crosswalk_is_reported_at_once() {
    let turtle = "<http://example.org/X1_Fund> a <http://www.w3.org/2002/07/owl#Class> .";
    let extended = || {
        let extension = Extension { name: "x.ttl".into(), content: turtle.into() };
        Ontology::crm().unwrap().extended(&[extension]).unwrap().0
    };
    let schemas = Schemas::new(extended()).unwrap();
    assert_eq!(schemas.compiled_names(), schemas.names());

    let files = [("s.rules", "schema s\nrecord E22\nfield a: P102 - E21")];
    let error = Schemas::with_built_in(extended(), &files).err().unwrap();
    assert!(error.to_string().starts_with("rules/crosswalks/s.rules:3: "), "{error}");
}

/// The words of a path without its kinds, node names and `+`. The reference tables leave those out,
/// or have them in another column.
fn bare(path: &str) -> Vec<String> {
    let outside =
        path.split('[').map(|piece| piece.split_once(']').map_or(piece, |(_, after)| after));
    let path = outside.collect::<String>().replace('+', "");
    path.split_whitespace().filter(|word| !word.starts_with('$')).map(String::from).collect()
}

#[test]
#[ignore = "needs the crosswalk tables in ../shared"]
fn the_crosswalks_have_every_row_of_the_reference_tables() {
    for name in ["dccap", "suter", "te-manawa"] {
        let private = SCHEMAS.find(name).unwrap().fields.iter().filter(|field| field.private);
        let private: Vec<_> = private.map(|field| field.name.to_string()).collect();
        let schema = SCHEMAS.publishing(SCHEMAS.find(name).unwrap(), &private).unwrap();
        let table = fs::read_to_string(shared(&format!("crosswalks/{name}.tsv"))).unwrap();
        let mut listed = BTreeSet::new();
        for row in table.lines().skip(1) {
            let [field, path, kind, remark] = row.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let field = if name == "dccap" { field.split_once(':').unwrap().1 } else { field };
            // Where another schema has the same kind under another name, they share one.
            let kind = match kind {
                "materials and techniques" => "technique",
                "not located" => "missing",
                _ if remark.starts_with("P14.1") => "",
                same => same,
            };
            let fits = |compiled: &String| {
                if remark.starts_with("P14.1") {
                    compiled.contains("P14.1") && bare(path).starts_with(&bare(compiled)[..5])
                } else {
                    bare(compiled) == bare(path) && (kind.is_empty() || compiled.contains(kind))
                }
            };
            let compiled = paths(&schema, field);
            let id = schema.find(field).unwrap();
            assert!(compiled.iter().any(fits), "{row}: {compiled:?}");
            assert_eq!(schema.fields[id].private, remark == "private", "{row}");
            listed.insert(id);
        }
        // Keys and links tie records together, and are no fields of the schema.
        let unlisted = schema.fields.iter_enumerated().filter(|(id, _)| !listed.contains(id));
        let shown = unlisted.filter(|(_, field)| !field.hidden).map(|(_, field)| &*field.name);
        assert_eq!(shown.collect::<Vec<_>>(), [""; 0], "{name} has fields that its table has not");
    }
}

#[test]
#[ignore = "needs the list of AMICO's tags in ../shared"]
fn amico_has_every_tag_in_its_group_or_the_manual_says_why_not() {
    let amico = SCHEMAS.find("amico").unwrap();
    let manual = fs::read_to_string(in_repository("docs/schemas.md")).unwrap();
    let list = fs::read_to_string(shared("crosswalks/README.md")).unwrap();
    let tags = |text: &str| -> Vec<String> {
        let words = text.split(|c: char| !c.is_alphabetic());
        words.filter(|w| w.len() == 3 && *w == w.to_uppercase()).map(String::from).collect()
    };
    let mut unmapped = Vec::new();
    for row in list.split("| Group | Members |").nth(1).unwrap().lines().skip(2) {
        let [_, groups, members, _] = row.split('|').collect::<Vec<_>>()[..] else { continue };
        let groups = tags(groups);
        for (position, members) in members.split(';').enumerate() {
            for tag in tags(members) {
                let Some(field) = amico.layout.fields.iter().find(|field| *field.name == *tag)
                else {
                    assert!(manual.contains(&format!("`{tag}`")), "{tag}");
                    unmapped.push(tag);
                    continue;
                };
                assert_eq!(
                    field.group.as_deref(),
                    groups.get(position).map(String::as_str),
                    "{tag}"
                );
            }
        }
    }
    assert_eq!(unmapped, ["AVD", "AVV", "ADP", "DEL", "ALY"]);
}
