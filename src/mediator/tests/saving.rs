//! The same records, saved in other ways, give the same hits or a message that names the cause.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use proxenos_proto::v1 as proto;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::reading::listed;
use crate::testing::{Fixture, TestMediator, ids, mediator, search};

const TITLE: &str = "Le musée du café, à Genève";

fn source(schema: &str, file: &str, bytes: &[u8]) -> TestMediator {
    mediator(&[Fixture { name: "a", schema, files: vec![(file, bytes)], publish: &[] }])
}

async fn content(schema: &str, file: &str, bytes: &[u8]) -> Vec<Vec<proto::Field>> {
    let answer = search(&source(schema, file, bytes), "cql.allRecords = 1").await;
    answer.hits.into_iter().map(|hit| hit.fields).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each sheet is its XML attributes and its rows. A cell is a number, text, or a date, which is
/// written as `@` and Excel's number for the day.
fn workbook(sheets: &[(&str, &[&[&str]])]) -> Vec<u8> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |text: &&str| match text.strip_prefix('@') {
        Some(day) => format!("<c s='1'><v>{day}</v></c>"),
        None if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        None => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let mut listed = String::new();
    let mut links = String::new();
    let mut parts = Vec::new();
    for (n, (attributes, rows)) in sheets.iter().enumerate() {
        listed += &format!("<sheet {attributes} sheetId='{n}' r:id='r{n}'/>");
        links += &format!(
            "<Relationship Id='r{n}' Type='{TYPES}/worksheet' Target='worksheets/{n}.xml'/>"
        );
        let rows: String = rows
            .iter()
            .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
            .collect();
        parts.push((
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships><Relationship Id='r' Type='{TYPES}/officeDocument' Target='xl/workbook.xml'/></Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook xmlns:r='{TYPES}'><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>".into()),
    ]);
    zip(&parts.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect::<Vec<_>>())
}

#[tokio::test]
async fn every_format_survives_every_encoding_line_end_and_packing() {
    let dc = "http://purl.org/dc/elements/1.1/";
    let samples = [
        ("dc", "f.csv", format!("title,date\n\"{TITLE}\",1900\n")),
        ("dc", "f.jsonl", format!("{{\"title\": \"{TITLE}\"}}\n")),
        ("dc", "f.ttl", format!("@prefix dc: <{dc}> .\n<urn:a> dc:title \"{TITLE}\" .\n")),
        (
            "dc",
            "f.rdf",
            format!(
                "<?xml version='1.0' encoding='UTF-8'?>\n<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='{dc}'>\n<r:Description><title>{TITLE}</title></r:Description></r:RDF>"
            ),
        ),
        (
            "ead",
            "f.xml",
            format!(
                "<?xml version='1.0' encoding='ISO-8859-1'?>\n<ead><archdesc>\n<did><unittitle>{TITLE}</unittitle></did></archdesc></ead>"
            ),
        ),
        (
            "ead",
            "f.sgm",
            format!(
                "<!DOCTYPE EAD>\n<EAD><ARCHDESC LEVEL=fonds>\n<DID><UNITTITLE>{TITLE}</DID></ARCHDESC></EAD>"
            ),
        ),
        ("amico", "f.txt", format!("AID1}}~\nOTG}}~OTN{TITLE}}}~\n|\n")),
    ];
    for (schema, file, text) in samples {
        let marked = format!("\u{FEFF}{text}");
        let forms: [(String, Vec<u8>); 9] = [
            (file.into(), marked.clone().into()),
            (file.into(), marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            (file.into(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            (file.into(), text.chars().map(|c| c as u8).collect()),
            (file.into(), text.replace('\n', "\r\n").into()),
            (file.into(), text.replace('\n', "\r").into()),
            (format!("{file}.gz"), gzip(text.as_bytes())),
            (file.into(), gzip(text.as_bytes())),
            (
                "all.zip".into(),
                zip(&[(&format!("__MACOSX/._{file}"), b"\0"), (file, text.as_bytes())]),
            ),
        ];
        let expected = content(schema, file, text.as_bytes()).await;
        assert!(format!("{expected:?}").contains(TITLE), "{file}");
        for (number, (name, bytes)) in forms.iter().enumerate() {
            assert_eq!(content(schema, name, bytes).await, expected, "{file}, form {number}");
        }
    }
}

#[tokio::test]
async fn a_workbook_is_read_as_its_table() {
    let rows: &[&[&str]] = &[
        &["Our maps"],
        &[],
        &["Title", "Date", "Maker"],
        &["Map,\nold", "1900"],
        &["Plan", "@18325", "Vane"],
    ];
    let table = "title,date,creator\n\"Map, old\",1900,\nPlan,1950-03-03,Vane\n";
    let expected = content("", "t.csv", table.as_bytes()).await;
    let hidden: &[&[&str]] = &[&["Title"], &["Sealed"]];
    let book = workbook(&[
        ("name='Notes'", &[&["Key"], &["x"]]),
        ("name='Maps'", rows),
        ("name='Old' state='hidden'", hidden),
    ]);
    assert_eq!(content("", "t.xlsx", &book).await, expected);
    assert_eq!(content("", "t.zip", &zip(&[("t.xlsx", &book)])).await, expected);
    assert_eq!(ids(&source("", "t.xlsx", &book), "plan").await, ["t.xlsx/Maps#2"]);
}

#[tokio::test]
async fn what_cannot_be_unpacked_or_is_past_a_limit_is_refused_with_the_cause() {
    let table = format!("title\n{}", "Map of the harbour\n".repeat(50));
    let packed = gzip(table.as_bytes());
    let archive = zip(&[("t.csv", table.as_bytes())]);
    // This archive's directory claims that the file has 4 GB.
    let mut oversized = archive.clone();
    let listing = oversized.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    oversized[listing + 24..listing + 28].copy_from_slice(&0xFFFF_FFF0_u32.to_le_bytes());
    let cases = [
        ("t.csv.gz", packed[..packed.len() - 12].to_vec(), "damaged"),
        ("t.zip", archive[..archive.len() / 2].to_vec(), "Zip archive"),
        ("t.zip", oversized, "unpacks to over 200 times"),
        ("t.csv.gz", gzip(&[b'a'; 1 << 20]).repeat(100), "unpacks to over 200 times"),
        ("t.zip", zip(&[("inner.zip", &archive)]), "unpack it first"),
        ("t.xlsx", zip(&[("xl/workbook.xml", b"<workbook")]), "workbook is damaged"),
        ("t.xls", b"\xD0\xCF\x11\xE0\0\0".to_vec(), "save it as XLSX"),
        ("t.xml", "<a>".repeat(300).into(), "nest more than 256"),
        ("t.json", "{\"a\":".repeat(300).into(), "recursion limit"),
    ];
    for (file, bytes, cause) in cases {
        let error = listed(&source("dc", file, &bytes)).await.error;
        assert!(error.contains(cause), "{file}: {error}");
    }
    let mut cut = packed[..packed.len() - 12].to_vec();
    cut.extend([0xFF; 4]);
    let undetected = listed(&source("", "t.csv.gz", &cut)).await.error;
    assert!(undetected.contains("damaged"), "{undetected}");
}
