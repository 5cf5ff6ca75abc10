//! Each form of MARC gives the same fields, and damage loses only the record that it is in.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use proxenos_model::Layout;
use proxenos_test_kit::{in_repository, shared};

use super::charsets::{ANSEL, ISO_5426};
use super::marc8::Decoder;
use crate::input::Location;
use crate::read::read_files;
use crate::sink::{ParsedRecord, RecordSink, SinkClosed};
use crate::tree::NodeKind;

/// A tag, and the field's data with `$` before each subfield.
type Field = (String, String);

const LEADER: &str = "00000nam a2200000 a 4500";

/// Collects each record's fields.
struct Fields(Vec<Vec<Field>>);

impl RecordSink for Fields {
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        let tree = record.view.tree;
        let mut fields = Vec::new();
        for field in tree.children(record.node) {
            let Some(tag) = tree.attribute(field, "tag") else { continue };
            let mut data = String::new();
            for node in tree.descendants(field).skip(1) {
                data += if tree.kind(node) == NodeKind::Element { "$" } else { tree.value(node) };
            }
            fields.push((tag.to_owned(), data));
        }
        self.0.push(fields);
        Ok(true)
    }
}

/// The records, and the warnings.
fn read(name: &str, bytes: &[u8]) -> (Vec<Vec<Field>>, Vec<String>) {
    let layout = Layout::new("marc", vec![proxenos_model::FieldLayout::new("datafield")]);
    let files = Location::Memory(vec![(name.into(), bytes.into())]).files(None).unwrap();
    let mut fields = Fields(Vec::new());
    let report = read_files(&files, &layout, &|_| {}, &mut fields);
    (fields.0, report.warnings.into_iter().map(|warning| warning.message).collect())
}

fn binary(leader: &str, fields: &[(&str, &[u8])]) -> Vec<u8> {
    let mut directory = String::new();
    let mut data = Vec::new();
    for (tag, bytes) in fields {
        directory += &format!("{tag}{:04}{:05}", bytes.len() + 1, data.len());
        data.extend(bytes.iter().map(|&byte| if byte == b'$' { 0x1F } else { byte }));
        data.push(0x1E);
    }
    let length = 24 + directory.len() + data.len() + 2;
    [format!("{length:05}{}{directory}\u{1E}", &leader[5..]).as_bytes(), &data, &[0x1D]].concat()
}

fn as_binary(record: &[Field]) -> Vec<u8> {
    let fields: Vec<_> = record.iter().map(|(tag, data)| (tag.as_str(), data.as_bytes())).collect();
    binary(LEADER, &fields)
}

fn as_mnemonic(record: &[Field]) -> String {
    let lines =
        record.iter().map(|(tag, data)| format!("={tag}  {}\r\n", data.replace('{', "{lcub}")));
    format!("=LDR  {LEADER}\r\n{}\r\n", lines.collect::<String>())
}

fn as_json(record: &[Field]) -> String {
    let field = |(tag, data): &Field| {
        let Some((indicators, subfields)) = data.split_once('$') else {
            return serde_json::json!({ tag: data });
        };
        let subfields =
            subfields.split('$').map(|text| serde_json::json!({ &text[..1]: text[1..] }));
        let subfields: Vec<_> = subfields.collect();
        serde_json::json!({ tag: { "ind1": indicators[..1], "ind2": indicators[1..], "subfields": subfields } })
    };
    let fields: Vec<_> = record.iter().map(field).collect();
    serde_json::json!({ "leader": LEADER, "fields": fields }).to_string() + "\n"
}

fn random_records(random: &mut fastrand::Rng) -> Vec<Vec<Field>> {
    const WORDS: [&str; 8] = ["Tides", "é", "мосты", "海港", "{a}", "<b>", "\"", "= /"];
    let mut records = Vec::new();
    for number in 0..random.usize(2..6) {
        let mut record = vec![("001".to_owned(), format!("r{number}"))];
        for _ in 0..random.usize(1..8) {
            let mut data = format!("{}{}", random.digit(10), random.choice([' ', '4']).unwrap());
            for _ in 0..random.usize(1..4) {
                data += &format!("${}{}", random.lowercase(), random.choice(WORDS).unwrap());
            }
            record.push((format!("{:03}", random.u16(10..1000)), data));
        }
        records.push(record);
    }
    records
}

#[test]
fn any_records_read_back_the_same_from_each_form() {
    for seed in 0..200 {
        let records = random_records(&mut fastrand::Rng::with_seed(seed));
        let expected = (records.clone(), Vec::new());
        let bytes: Vec<_> = records.iter().flat_map(|record| as_binary(record)).collect();
        assert_eq!(read("a.dat", &bytes), expected, "seed {seed}");
        let text: String = records.iter().map(|record| as_mnemonic(record)).collect();
        assert_eq!(read("a.txt", text.as_bytes()), expected, "seed {seed}");
        let text: String = records.iter().map(|record| as_json(record)).collect();
        assert_eq!(read("a.json", text.as_bytes()), expected, "seed {seed}");
    }
}

#[test]
fn a_record_that_is_cut_anywhere_is_named_with_its_offset_and_loses_no_other() {
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut records = random_records(random);
        let mut pieces: Vec<_> = records.iter().map(|record| as_binary(record)).collect();
        let damaged = random.usize(1..pieces.len());
        let length = random.usize(1..pieces[damaged].len() - 2);
        pieces[damaged].truncate(length);
        let offset: usize = pieces[..damaged].iter().map(Vec::len).sum();
        records.remove(damaged);

        let (found, warnings) = read("a.mrc", &pieces.concat());
        assert_eq!(found, records, "seed {seed}");
        assert!(
            warnings[0].starts_with(&format!("at byte {offset}:")),
            "seed {seed}: {warnings:?}"
        );
    }
}

#[test]
fn wrong_lengths_line_ends_and_missing_terminators_lose_nothing() {
    let record = vec![
        ("001".into(), "r".into()),
        ("245".into(), "10$aÉté".into()),
        ("500".into(), "  $aNote".into()),
    ];
    let good = as_binary(&record);
    let in_characters = String::from_utf8(good.clone()).unwrap().replace("2450010", "2450008");
    assert_ne!(in_characters.as_bytes(), good);
    let bytes =
        [in_characters.as_bytes(), b"\r\n", &good[..good.len() - 1], &good, b"\n \x1A"].concat();
    assert_eq!(read("a.mrc", &bytes), (vec![record; 3], Vec::new()));
}

#[test]
fn a_record_past_99_999_bytes_is_read_whole() {
    let long = vec![("500".to_owned(), format!("  $a{}", "x".repeat(70))); 1500];
    let mut bytes = as_binary(&long);
    // The helper writes six digits where five do not do. In the leader that is never done.
    bytes.splice(..6, *b"99999");
    let short = vec![("001".to_owned(), "2".to_owned())];
    bytes.extend(as_binary(&short));
    assert_eq!(read("a.mrc", &bytes), (vec![long, short], Vec::new()));
}

#[test]
fn marc8_switches_scripts_and_puts_diacritics_after_their_letters() {
    let cases: [(&[u8], &str); 8] = [
        (b"\x1B(Q\x47\x61", "їЂ"),
        (b"Caf\xE2e \xA1\xE2od\xE2z", "Café Łódź"),
        (b"Vi\xF2\xE3et \xEBi\xECa", "Việt i\u{361}a"),
        (b"\x1B(NmOSTY\x1B(B, 1", "Мосты, 1"),
        (b"\x1B)N\xED\xCF\x1B)!E\xE2e", "Моé"),
        (b"\x1B$1!0a !04\x1B(B.", "京 中."),
        (b"H\x1Bb2\x1BsO", "H₂O"),
        (b"\x88The \x89sea", "\u{98}The \u{9C}sea"),
    ];
    let mut decoder = Decoder::new(ANSEL);
    for (bytes, expected) in cases {
        assert_eq!(decoder.decode(bytes), expected);
    }
    assert_eq!(decoder.faults, 0);
    assert_eq!(Decoder::new(ISO_5426).decode(b"\xC2Et\xC2e \xFAuvre"), "Été œuvre");
}

#[test]
fn the_bytes_outrank_the_leader() {
    let marc8_leader = LEADER.replace("nam a", "nam  ");
    let cases: [(&str, &[u8], usize); 5] = [
        (LEADER, "10$aLe cafÃ©".as_bytes(), 0),
        (&marc8_leader, "10$aLe café".as_bytes(), 0),
        (LEADER, b"10$aLe caf\xE2e", 0),
        (&marc8_leader, b"10$aLe caf\xE2e", 0),
        (&marc8_leader, b"10$aLe caf\xE9", 1),
    ];
    for (leader, data, warning_count) in cases {
        let (records, warnings) = read("a.mrc", &binary(leader, &[("245", data)]));
        assert_eq!((records[0][0].1.as_str(), warnings.len()), ("10$aLe café", warning_count));
    }
}

#[test]
fn a_damaged_line_never_joins_the_field_before_it() {
    let text = "=LDR  0\n=245\u{A0} 10$aNets\n=541$aA donor\n";
    let (records, warnings) = read("a.mrk", text.as_bytes());
    assert_eq!(records, [[("245".to_owned(), "10$aNets".to_owned())]]);
    assert_eq!(warnings, ["this line is in no field, and is not read"]);
}

#[test]
fn mnemonics_and_wrapped_lines() {
    let text = "=LDR  00000nam\\a22\n=008  a\\b\n=245  \\0$aCaf{acute}e {Lstrok}{eacute} {dollar}5\n\
                and {more}\n=LDR  00000nam\n=001  2";
    let (records, warnings) = read("a.mrk", text.as_bytes());
    let data: Vec<_> = records.iter().flatten().map(|(_, data)| data.as_str()).collect();
    assert_eq!(data, ["a b", " 0$aCafé Łé $5 and {more}", "2"]);
    assert_eq!((records.len(), warnings.len()), (2, 0));
}

fn peers() -> Command {
    let mut command = Command::new("python3");
    command.arg(in_repository("tests/data/marc_peers.py"));
    command
}

/// Returns the file's records, once pymarc and `yaz-marcdump` are seen to agree with them.
fn read_as_the_peers_do(path: &Path, encoding: &str) -> Vec<Vec<Field>> {
    let (records, _) = read(&path.to_string_lossy(), &fs::read(path).unwrap());
    let mut child =
        peers().arg("compare").arg(path).arg(encoding).stdin(Stdio::piped()).spawn().unwrap();
    serde_json::to_writer(child.stdin.take().unwrap(), &records).unwrap();
    assert!(child.wait().unwrap().success(), "{}", path.display());
    records
}

#[test]
#[ignore = "needs pymarc, yaz-marcdump and the MARC sets in ../shared"]
fn the_real_marc_sets_are_read_as_pymarc_and_yaz_read_them() {
    let sets = [
        ("marc-binary/gpo-ai-utf8", "utf8", 284),
        ("marc-binary/gpo-nist-marc8", "marc8", 519),
        ("unimarc/bn-romania", "utf8", 21),
        ("marc-mrk/met-watson-matrix", "utf8", 185),
        ("marc-json/traject-loc", "utf8", 30),
    ];
    for (set, encoding, count) in sets {
        let files = fs::read_dir(shared("data").join(set)).unwrap();
        let records = files.flat_map(|file| read_as_the_peers_do(&file.unwrap().path(), encoding));
        assert_eq!(records.count(), count, "{set}");
    }
}

#[test]
#[ignore = "needs pymarc and yaz-marcdump"]
fn marc8_in_seven_scripts_is_read_as_pymarc_and_yaz_read_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scripts.mrc");
    assert!(peers().arg("scripts").arg(&path).status().unwrap().success());
    let text = format!("{:?}", read_as_the_peers_do(&path, "marc8"));
    for word in ["Việt", "мосты", "θαλασσας", "הנמל", "الميناء", "海港", "한국"]
    {
        assert!(text.contains(word), "{word} is not in {text}");
    }
}
