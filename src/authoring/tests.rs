//! Tests of the authoring tools.

use std::sync::Arc;

use proxenos_formats::{Location, outline};
use proxenos_mapping::rules::{Crosswalk, RulesError};
use proxenos_rewrite::Rewriter;

use super::coverage::{self, Answer};
use super::draw::Diagram;
use super::{check, init, trial};
use crate::testing::{SCHEMAS, assert_golden, fixture, ids, in_repository, mediator, rules};

fn compile(text: &str) -> Arc<Crosswalk> {
    SCHEMAS.compile(&rules(text), &[]).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn location(file: &str, text: &str) -> Location {
    Location::Memory(vec![(file.into(), text.as_bytes().into())])
}

fn starter(file: &str, text: &str) -> String {
    init::starter("things", &outline(&location(file, text)).unwrap(), SCHEMAS.default_schema())
}

fn shown(findings: Vec<check::Finding>) -> Vec<String> {
    findings.iter().map(|f| format!("{}: {}", f.line.unwrap_or(0), f.message)).collect()
}

#[test]
fn all_errors_are_reported_and_none_that_only_follows_from_another() {
    let text = "schema s\nrecord E22\nfield a: P108i - E21 $production - P4 - E52\n\
                field b: $production - P7 - E53\n\
                field c: P102 - E35\n  splt \";\"\nfield d: P102 - E35\n  refines c\n\
                field e: P1020 - E35\n";
    let errors = check::compile(&rules(text), &SCHEMAS).unwrap_err();
    let line =
        |error: &RulesError| if let RulesError::Invalid { line, .. } = error { *line } else { 0 };
    assert_eq!(errors.iter().map(line).collect::<Vec<_>>(), [3, 6, 9]);
    for broken in ["", "schema s", "schema s\nrecord E999\nfield a: P102 - E35"] {
        assert_eq!(check::compile(&rules(broken), &SCHEMAS).unwrap_err().len(), 1, "{broken}");
    }
}

#[test]
fn symmetry_and_unambiguity() {
    let text = "schema s\nrecord E22\nfield local\nfield type: P2 - E55\nfield style: P2 - E55\n\
                field owner: P51 - E39\nfield buyer: P24i - E8 - P22 - E39\n\
                field note: P3 - E62\nfield abstract: P3[P3.1 = abstract] - E62\n  refines note\n";
    let expected = [
        "3: not symmetric: no CRM path leads back to `local`, so only its own schema can search it",
        "5: ambiguous: the CRM cannot tell `style` from `type`; a kind would",
        "6: ambiguous: `owner` subsumes `buyer`; give it a kind, or declare `refines`",
    ];
    assert_eq!(shown(check::criteria(&compile(text), &SCHEMAS.vocabulary)), expected);
}

#[test]
fn every_built_in_crosswalk_is_symmetric() {
    for schema in SCHEMAS.iter() {
        let findings = shown(check::criteria(schema, &SCHEMAS.vocabulary));
        assert!(!findings.iter().any(|finding| finding.contains("not symmetric")), "{findings:?}");
    }
}

const CARDINALITIES: &str = "schema s\nid id\nrecord E22\ngroup maker\none of made, found\n\
    field title: P102 - E35\n  required\n\
    field name in maker: P108i - E12 $production - P14[P14.1 = creator] - E21 \
    $maker per maker\n  required\n\
    field born in maker: $maker - P98i - E67 - P4 - E52\n  date\n\
    field made: P65 - E37\nfield found: P53 - E53\n\
    field \"a \\\"b\\\" <c>\": P43 - E54[P91 - E58 = \"mm\"] - P90 - E60\n  any number\n";

#[test]
fn a_trial_counts_broken_rules_and_names_what_is_left_over() {
    let records = concat!(
        r#"{"id": 1, "title": "a", "made": "x", "maker": [{"name": "n"}, {"born": "soon"}], "#,
        r#""shelf": {"row": 3}}
        {"id": 2, "made": "x", "found": "y"}
        {"id": 2, "title": "c", "shelf": {"row": 4, "bay": null}}"#
    );
    let trial = trial::try_on(&compile(CARDINALITIES), &location("r.jsonl", records)).unwrap();
    let expected = [
        "10: `born` cannot be read as a date in 1 of 3 records",
        "14: `a \"b\" <c>` matches no record",
        "6: `title` is required, and 1 of 3 records break that",
        "8: `name` is required, and 1 of 3 records break that",
        "12: exactly one of `made`, `found` is wanted, and 2 of 3 records break that",
        "0: 1 of 3 records have the id of an earlier one, and replace it",
        "0: no rule maps `shelf/row`, in 2 of 3 records",
    ];
    assert_eq!(shown(trial.findings), expected);
}

#[test]
fn a_trial_names_an_unmapped_marc_field_by_its_tag() {
    let xml = "<record><datafield tag='245'><subfield code='a'>A</subfield></datafield>\
               <datafield tag='990'><subfield code='a'>B</subfield></datafield></record>";
    let findings = shown(
        trial::try_on(SCHEMAS.find("marc").unwrap(), &location("r.xml", xml)).unwrap().findings,
    );
    let unmapped: Vec<_> =
        findings.iter().filter(|finding| finding.contains("no rule maps")).collect();
    assert_eq!(
        unmapped,
        ["0: no rule maps `datafield[@tag = 990]/subfield[@code = a]`, in 1 of 1 records"]
    );
}

#[test]
fn diagrams_are_as_the_files_show() {
    let crosswalk = compile(CARDINALITIES);
    let diagram =
        Diagram::new(&crosswalk, crosswalk.cases.indices().take(1), &SCHEMAS.vocabulary.ontology);
    for (file, text) in
        [("txt", diagram.notation()), ("mmd", diagram.mermaid()), ("dot", diagram.dot())]
    {
        assert_golden(&in_repository(&format!("tests/rules/diagram.{file}")), &text);
    }
}

#[test]
fn coverage_is_what_the_rewriter_does() {
    let rows = coverage::coverage(
        SCHEMAS.find("dccap").unwrap(),
        SCHEMAS.find("ead").unwrap(),
        &Rewriter::new(SCHEMAS.clone()),
    );
    let row = |name| {
        rows.iter().find(|row| &*row.field == name).map(|row| (row.answer, &*row.detail)).unwrap()
    };
    assert_eq!(row("title"), (Answer::Exact, "unittitle"));
    let makers = "made by: origination, addedpersname, addedfamname, addedcorpname, addedname";
    assert_eq!(row("creator"), (Answer::Related, makers));
    assert_eq!((row("audience").0, row("itemType")), (Answer::None, (Answer::Exact, "genreform")));
}

#[test]
fn the_docs_show_todays_coverage() {
    let page = in_repository("docs/schemas.md");
    let text = std::fs::read_to_string(&page).unwrap();
    let (before, table) = text.split_at(text.find("| Asked in |").unwrap());
    let after = &table[table.find("\n\n").unwrap() + 1..];
    let main = ["amico", "dc", "dccap", "ead", "edm", "lido", "marcxml", "mods", "schema-org"];
    let schemas = main.map(|name| SCHEMAS.find(name).unwrap());
    let matrix = coverage::matrix(&schemas, &Rewriter::new(SCHEMAS.clone()));
    assert_golden(&page, &format!("{before}{matrix}{after}"));
}

#[tokio::test]
async fn a_starter_crosswalk_works_as_it_is_printed() {
    let table = "Our things\n\nNo;Object Name;Maker;Year;Height (\");in;#;Location\n\
                 7;Jug;Vane;1926;9;x;y;Store\n8;Cup;Hale;1930;4;x;y;Store\n";
    let json = r#"[{"id": 7, "title": "Jug", "year": 1926,
                    "makers": [{"name": "Vane", "role": "a"}, {"name": "Tull"}]}, {"id": 8}]"#;
    let xml = "<things><about>Ours</about><thing id='7'>\
               <title>Jug</title><artist>Vane</artist><date>1926</date>\
               <tags><tag>a</tag><tag>b</tag></tags></thing>\
               <thing id='8'><title>Cup</title></thing></things>";
    let wrapped =
        xml.replace("<title>", "<titleInfo><title>").replace("</title>", "</title></titleInfo>");
    for (file, text) in [("t.csv", table), ("t.json", json), ("t.xml", xml), ("w.xml", &wrapped)] {
        let starter = starter(file, text);
        let trial = trial::try_on(
            &SCHEMAS.compile(&rules(&starter), &["Location".into()]).unwrap(),
            &location(file, text),
        );
        assert_eq!(shown(trial.unwrap().findings), [""; 0], "{starter}");
        let mediator = mediator(&[fixture("a", &starter, file, text)]);
        assert_eq!(
            ids(&mediator, "dc.title = jug and dc.creator = vane and dc.date < 1928").await,
            ["7"],
            "{starter}"
        );
        assert_eq!(ids(&mediator, "store").await, [""; 0], "a location starts out private");
    }
}

#[test]
fn every_row_of_the_starter_table_compiles() {
    let rows = proxenos_rules::STARTER.lines().filter(|line| !line.starts_with(['#', '(']));
    let headings: Vec<_> = rows.map(|row| row.split([',', '|']).next().unwrap().trim()).collect();
    let table = format!("{}\nx{}\n", headings.join(","), headings.join(",x"));
    let crosswalk = compile(&starter("t.csv", &table));
    assert_eq!(
        crosswalk.fields.iter().filter(|field| !field.lines.is_empty()).count(),
        headings.len()
    );
}

#[test]
fn a_starter_proposes_from_headings_in_other_languages_and_from_values() {
    let table =
        "Titel,Spalte 2,Spalte 3,Spalte 4\nKai,\"Vane, Ada\",um 1865,12\nNetze,Ivo Tull,1870,7\n";
    let text = starter("t.csv", table);
    for line in [
        "field Titel as dc.title\n",
        "field \"Spalte 2\" as dc.creator   # guessed",
        "field \"Spalte 3\" as dc.created   # guessed",
        "field \"Spalte 4\"\n",
    ] {
        assert!(text.contains(line), "{line} is not in\n{text}");
    }
}

#[test]
fn a_starter_for_wrapped_and_nested_json_is_short() {
    let settings: Vec<_> = (0..50).map(|number| format!(r#""setting{number}": "on""#)).collect();
    let record = format!(r#"{{"title": "Jug", "viewer": {{{}}}}}"#, settings.join(","));
    let text = starter("t.json", &format!(r#"{{"page": 1, "rows": [{record}, {record}]}}"#));
    assert!(text.contains("from 2 records") && text.contains("50 nested fields"), "{text}");
    assert_eq!(compile(&text).fields.len(), 1);
}

#[test]
fn every_heading_of_dublin_core_gives_a_starter_that_compiles() {
    let headings = &SCHEMAS.default_schema().layout.headings;
    let headings: Vec<_> = headings.iter().map(|heading| heading.others[0].as_str()).collect();
    compile(&starter("t.csv", &format!("{}\nx{}\n", headings.join(","), headings.join(",x"))));
}
