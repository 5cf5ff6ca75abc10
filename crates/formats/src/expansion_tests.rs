//! Small files that stand for much more text. The tests count bytes, and never read the clock.

use std::io::{Cursor, Write};
use std::rc::Rc;

use proxenos_model::selector::{Axis, Filter, Selector};
use proxenos_model::{FieldLayout, Layout};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::testing::read_text;
use crate::{InputFile, Location, ParsedRecord, RecordSink, SinkClosed};
use crate::{check_rdf_xml, check_turtle, read_files, unpack_all};

const RDF: &str = "xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:p/'";
const SPENT: &str = "to over 200 times its size";

#[derive(Default)]
struct Outcome {
    titles: Vec<String>,
    /// The memory of the largest record's tree.
    peak_bytes: usize,
    warnings: String,
}

impl RecordSink for Outcome {
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        self.peak_bytes = self.peak_bytes.max(record.view.tree.memory_size());
        let content = record.content();
        self.titles.extend(content.values("title").iter().map(|value| value.text.to_string()));
        Ok(!content.is_empty())
    }
}

fn files(name: &str, bytes: impl AsRef<[u8]>) -> Vec<InputFile> {
    Location::Memory(vec![(name.into(), bytes.as_ref().into())]).files(None).unwrap()
}

/// A file with an allowance of only 4 MB, which a test reaches sooner.
fn limited(name: &str, bytes: impl AsRef<[u8]>) -> Vec<InputFile> {
    let mut files = files(name, bytes);
    files[0].allowance = Rc::new(files[0].allowance.with_bytes_left(4 << 20));
    files
}

fn layout() -> Layout {
    Layout::new("test", vec![FieldLayout::new("title")])
}

fn item_layout() -> Layout {
    let mut layout = layout();
    layout.records = Selector::child("item");
    layout
}

fn read_with(files: &[InputFile], layout: &Layout) -> Outcome {
    let mut outcome = Outcome::default();
    for warning in read_files(&unpack_all(files), layout, &|_| {}, &mut outcome).warnings {
        outcome.warnings += &format!("{warning}\n");
    }
    outcome
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(&files(name, bytes), &layout())
}

#[track_caller]
fn assert_warns(outcome: &Outcome, cause: &str) {
    assert!(outcome.warnings.contains(cause), "{}", outcome.warnings);
}

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn zip(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook of one sheet and one shared string.
fn workbook(rows: &str, shared: &str) -> Vec<u8> {
    let types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, target| {
        let link = format!("<Relationship Id='r' Type='{types}/{kind}' Target='{target}'/>");
        format!("<Relationships>{link}</Relationships>")
    };
    let sheets = "<sheets><sheet name='S' sheetId='1' r:id='r'/></sheets>";
    zip(&[
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "s.xml")),
        ("xl/workbook.xml", format!("<workbook xmlns:r='{types}'>{sheets}</workbook>")),
        ("xl/sharedStrings.xml", format!("<sst><si><t>{shared}</t></si></sst>")),
        ("xl/s.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ])
}

/// Each row shares the same text of 25 kB.
fn workbook_of_one_text(rows: usize) -> Vec<u8> {
    workbook(&"<row><c t='s'><v>0</v></c></row>".repeat(rows), &"x".repeat(25_000))
}

fn row(number: usize, cells: &[(&str, &str)]) -> String {
    let cells = repeat(cells.len(), |index| {
        let (column, text) = cells[index];
        format!("<c r='{column}{number}' t='inlineStr'><is><t>{text}</t></is></c>")
    });
    format!("<row r='{number}'>{cells}</row>")
}

fn rdf_xml(subset: &str, attributes: &str, body: &str) -> String {
    format!("<!DOCTYPE r:RDF [{subset}]><r:RDF {RDF} {attributes}>{body}</r:RDF>")
}

/// Declares entities, of which `&eN;` stands for 2 to the power of N kilobytes.
fn doubling_entities(last: usize) -> String {
    let first = format!("<!ENTITY e0 \"{}\">", "x".repeat(1024));
    first + &repeat(last, |n| format!("<!ENTITY e{} \"&e{n};&e{n};\">", n + 1))
}

#[test]
fn rdf_xml_that_would_exhaust_its_parser_is_refused_first() {
    let titled = |text: &str| format!("<r:Description><title>{text}</title></r:Description>");
    let long = format!("urn:{}/", "x".repeat(200_000));
    let inside = |kind: &str, member: &str| {
        let members = member.repeat(5000);
        format!("<r:Description><p r:parseType='{kind}'>{members}</p></r:Description>")
    };
    let attributes = repeat(3000, |n| format!(" l:a{n}=''"));
    let redeclared = doubling_entities(0) + &"<!ENTITY e0 \"&e0;&e0;\">".repeat(40);
    let namespace = format!("xmlns:l='{long}'");
    let base = format!("xml:base='{long}'");
    let cases = [
        (rdf_xml(&doubling_entities(40), "", ""), "more than 256 MB"),
        (rdf_xml(&format!("<!-- {redeclared} -->"), "", ""), "more than 256 MB"),
        (rdf_xml(&doubling_entities(10), "", &titled("&e10;").repeat(100)), SPENT),
        (rdf_xml("", &namespace, &format!("<r:Description{attributes}/>")), "more than 256 MB"),
        (rdf_xml("", &namespace, &inside("Literal", "<b/>")), "more than 256 MB"),
        (rdf_xml("", &base, &inside("Collection", "<T r:about='a'/>")), "more than 256 MB"),
        (rdf_xml("", "", &"<T><p>".repeat(50_000)), "nest more than"),
    ];
    for (xml, cause) in cases {
        assert_warns(&read("a.rdf", &xml), cause);
        assert!(check_rdf_xml(xml.as_bytes(), 200).is_err());
    }
}

#[test]
fn rdf_xml_may_abbreviate_with_entities() {
    let body = "<r:Description r:about='&b;1'><title>&t; &amp; chart</title></r:Description>";
    let xml = rdf_xml("<!ENTITY b \"urn:b/\"><!ENTITY t \"Map\">", "", body);
    assert_eq!(read_text("a.rdf", &xml, &["title"]), ["urn:b/1: title=Map & chart"]);
    assert!(check_rdf_xml(xml.as_bytes(), 200).is_ok());
}

#[test]
fn turtle_pays_for_its_prefixes_and_its_base() {
    let long = format!("<urn:a/{}/>", "x".repeat(100_000));
    let cases = [
        format!("@prefix : {long} . {}", repeat(1000, |n| format!(":{n} <urn:p> 1 . "))),
        format!("@prefix : {long} . <urn:a> :p {}", "[ :p ".repeat(100_000)),
        format!("@base {long} . {}", repeat(5000, |n| format!("@prefix p{n}: <a> . "))),
    ];
    for turtle in &cases {
        assert_warns(&read_with(&limited("a.ttl", turtle), &layout()), SPENT);
    }
    assert!(check_turtle(cases[1].as_bytes(), 200).is_err());
}

#[test]
fn deep_turtle_and_long_literals_are_read() {
    let nested = "[ <urn:p> ".repeat(20_000) + "1" + &"]".repeat(20_000);
    let markup = "<x>(a)</x> ".repeat(5000);
    let turtle = format!("<urn:a> <urn:p> {nested}; <urn:p/title> '{markup}' .");
    assert_eq!(read("a.ttl", &turtle).titles, [markup.trim()]);
    assert!(check_turtle(turtle.as_bytes(), 200).is_ok());
}

#[test]
fn repeated_triples_cost_nothing() {
    let once = "<urn:a> <urn:p/title> <urn:b> . <urn:b> <urn:p/label> 'Map' .\n";
    let repeated = read("a.nt", once.repeat(100));
    assert_eq!(repeated.titles, ["Map"]);
    assert_eq!(repeated.peak_bytes, read("a.nt", once).peak_bytes);
}

#[test]
fn labels_that_multiply_are_paid_for() {
    let labels = |from: char, to: char| {
        repeat(60 * 60, |n| format!("_:{from}{} <urn:p/label> _:{to}{} . ", n / 60, n % 60))
    };
    let names = repeat(60 * 60, |n| format!("_:c{} <urn:p/label> '{n:0200}' . ", n / 60));
    let links = repeat(60, |n| format!("<urn:a> <urn:p/title> _:a{n} . "));
    let turtle = links + &labels('a', 'b') + &labels('b', 'c') + &names;
    let fanned = read_with(&limited("a.ttl", turtle), &layout());
    assert_warns(&fanned, SPENT);
    assert!(fanned.titles.is_empty());

    let label = format!("<urn:b> <urn:p/label> '{}' . ", "x".repeat(200_000));
    let turtle = label + &repeat(2000, |n| format!("<urn:{n}> <urn:p/other> <urn:b> . "));
    let mut layout = layout();
    layout.records = Selector::child("none");
    assert_warns(&read_with(&limited("a.ttl", turtle), &layout), SPENT);
}

#[test]
fn a_json_array_cannot_repeat_its_name_without_end() {
    let huge = format!("{{\"a.{}\": [{}0]}}", "n".repeat(1 << 20), "0,".repeat(100_000));
    let outcome = read("a.jsonl", huge + "\n{\"title\": \"Map\"}\n");
    assert_warns(&outcome, "256 MB; the record is left out");
    assert_eq!(outcome.titles, ["Map"]);
}

#[test]
fn the_files_of_an_archive_share_one_allowance() {
    let body = "<item><title>Map</title><note>&e10;</note></item>";
    let xml = format!("<!DOCTYPE item [{}]>{body}", doubling_entities(10));
    let members: Vec<_> = (0..5).map(|n| (format!("{n}.xml"), &xml)).collect();
    let mut files = limited("a.zip", zip(&members));
    let outcome = read_with(&files, &item_layout());
    assert_eq!(outcome.titles.len(), 3);
    assert_warns(&outcome, SPENT);

    files[0].set_max_expansion(u64::MAX);
    assert_eq!(read_with(&files, &item_layout()).titles.len(), 5);
}

#[test]
fn workbooks_in_an_archive_share_one_allowance() {
    let book = workbook_of_one_text(60);
    let members: Vec<_> = (0..4).map(|n| (format!("{n}.xlsx"), &book)).collect();
    let sheets = unpack_all(&limited("a.zip", zip(&members)));
    assert_eq!(sheets.iter().filter(|sheet| sheet.size > 0).count(), 2);
    assert!(sheets[3].open().err().unwrap().to_string().contains(SPENT));
}

#[test]
fn workbooks_in_a_folder_share_one_reserve() {
    let book = workbook_of_one_text(60);
    let folder: Vec<_> = (0..4).flat_map(|n| limited(&format!("{n}.xlsx"), &book)).collect();
    assert_eq!(unpack_all(&folder).iter().filter(|sheet| sheet.size > 0).count(), 2);
}

#[test]
fn stray_cells_far_from_the_table_cost_nothing() {
    let mut rows = row(1, &[("A", "Title"), ("C", "Date")]);
    rows += &row(2, &[("A", "Map"), ("XFD", "oops")]);
    rows += &repeat(6000, |n| row(n + 4, &[("A", "Map")]));
    rows += &row(1 << 20, &[("XFD", "oops")]);
    let files = files("a.xlsx", workbook(&rows, ""));
    assert!(unpack_all(&files)[0].sheet_bytes() < 50_000);
    let outcome = read_with(&files, &layout());
    assert_eq!(outcome.titles.len(), 6001);
    assert_warns(&outcome, "1048576");
}

/// Reads an item with a layout that omits `title[@audience = internal]`.
fn read_public(name: &str, subset: &str, titles: &str) -> Outcome {
    let mut audience = Selector::child("audience").choices.remove(0).remove(0);
    audience[0].axis = Axis::Attribute;
    let mut layout = item_layout();
    layout.omit = Selector::child("title");
    let filter = Filter {
        route: audience,
        equals: vec!["internal".into()],
        has_masks: false,
        negated: false,
    };
    layout.omit.choices[0][0][0].filters.push(filter);
    let text = format!("<!DOCTYPE item [{subset}]><item>{titles}</item>");
    read_with(&files(name, text), &layout)
}

#[test]
fn an_attribute_has_the_default_that_the_subset_declares() {
    let titles = "<title>Sealed</title><title audience='external'>Open</title>";
    let internal = "<!ATTLIST title audience CDATA 'internal'>";
    let external = "<!ATTLIST title audience CDATA 'external'>";
    let hiding = [
        ("a.xml", internal),
        ("a.xml", "<!ATTLIST title a NOTATION (b) #IMPLIED audience (internal|x) \"internal\">"),
        ("a.xml", "<!ENTITY i 'internal'><!ATTLIST title audience CDATA '&i;'>"),
        ("a.xml", "<!ENTITY % a \"audience CDATA 'internal'\"><!ATTLIST title %a;>"),
        ("a.xml", &format!("<!ENTITY % d \"{internal}\"> %d;")),
        ("a.xml", &format!("<!-- don't {external} -->{internal}{external}")),
        ("a.sgm", "<!attlist (NOTE | TITLE) AUDIENCE (INTERNAL, X) INTERNAL -- it's ours -->"),
        ("a.sgm", &format!("<![ IGNORE [{external}]]><![ INCLUDE [{internal}]]>")),
    ];
    for (name, subset) in hiding {
        assert_eq!(read_public(name, subset, titles).titles, ["Open"], "{subset}");
    }
    let undefaulted = format!("<!ATTLIST title audience CDATA #IMPLIED>{internal}");
    for subset in [external, &undefaulted, &format!("<!ENTITY % unused \"{internal}\">")] {
        assert_eq!(read_public("a.xml", subset, titles).titles, ["Sealed", "Open"], "{subset}");
    }
    // The XML parser ends the subset at such a `>`. Nothing private may get through even so.
    for early_end in ["<!-- a > b -->", "<!ENTITY arrow '->'>", "<!ENTITY arrows '>>'>"] {
        let outcome = read_public("a.xml", &format!("{early_end}{internal}"), titles);
        assert!(!outcome.titles.contains(&"Sealed".into()), "{early_end}");
    }
}

#[test]
fn a_tag_and_a_fixed_value_can_each_make_an_element_private() {
    for (fixed, given) in [("internal", "external"), ("external", "internal")] {
        let subset = format!("<!ATTLIST title audience CDATA #FIXED '{fixed}'>");
        let title = format!("<title audience='{given}'>Sealed</title>");
        assert!(read_public("a.xml", &subset, &title).titles.is_empty());
    }
}

#[test]
fn defaults_and_parameter_entities_are_paid_for() {
    let long = format!("<!ATTLIST a b CDATA '{}'>", "x".repeat(100_000));
    assert_warns(&read_public("a.xml", &long, &"<a/>".repeat(5000)), SPENT);
    let endless = "<!ENTITY % a '%a; %a;'><!ATTLIST title %a;>";
    assert_warns(&read_public("a.xml", endless, ""), "entities expand");
}

#[test]
fn a_cell_outside_the_grid_is_reported_as_damage() {
    for (column, number) in [("XFE", 1), ("AAAAAAA", 1), ("A", 16_777_217)] {
        let book = workbook(&row(number, &[(column, "Title")]), "");
        assert_warns(&read("a.xlsx", book), "the workbook is damaged");
    }
}
