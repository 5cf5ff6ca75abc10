//! The list of targets, each with valid input to start from.

use std::fs;

use proxenos_test_kit::in_repository;

use crate::checks::{self, file};

/// One parser under test.
pub struct Target {
    /// What `fuzz/run` calls it.
    pub name: &'static str,
    /// Parses the bytes and says whether they were accepted. It panics if it finds a fault.
    pub check: fn(&[u8]) -> bool,
    /// Input to start from.
    pub seeds: fn() -> Vec<String>,
    /// Pieces of the parser's language that are worth inserting, separated by `¦`.
    pub syntax: &'static str,
    /// How many damaged texts `cargo test` tries.
    pub rounds: usize,
}

const XML_SYNTAX: &str = "<¦>¦</¦<?¦<!¦<!--¦]]>¦<![CDATA[¦&¦;¦'¦=¦&#x¦<!ENTITY ¦<!ATTLIST ";

/// Every target.
pub static TARGETS: &[Target] = &[
    Target {
        name: "cql",
        check: checks::query,
        seeds: || golden_cases(&["tests/queries/syntax.txt", "tests/queries/errors.txt"]),
        syntax: "(¦)¦\"¦\\¦/¦=¦<¦>¦*¦^¦ and ¦ not ¦ sortBy ",
        rounds: 5000,
    },
    Target {
        name: "paths",
        check: checks::query,
        seeds: || golden_cases(&["tests/rewrites/paths.txt"]),
        syntax: "[¦]¦(¦)¦ - ¦+¦*¦i¦.1¦&¦|¦P46+¦E1¦$",
        rounds: 5000,
    },
    Target {
        name: "rules",
        check: checks::crosswalk,
        seeds: || {
            files(&[
                "tests/rewrites/museum.rules",
                "tests/rewrites/parts.rules",
                "rules/crosswalks/williams.rules",
            ])
        },
        syntax: "[¦]¦ - ¦$¦\"¦:¦,¦|¦//¦\n  ¦ per ¦\nheading a split \";\" = b\n¦ when ¦#",
        rounds: 1500,
    },
    Target {
        name: "dates",
        check: checks::dates,
        seeds: || {
            list(
                "c.1801–10¦1906 (2 novembre-31 décembre)¦2. Hälfte 19. Jh.¦siglos XV-XVI¦\
                 11,000 BC - 1,600 AD¦156X-12-25/..¦Y-17E7S2¦\
                 Edo period (1603-1867), late 1790s¦1233-34 A.H./1818-19 CE¦\
                 2004-02-29T10:30:00Z¦26th Dynasty; 1970-80's¦[19--?]",
            )
        },
        syntax: "-¦/¦.¦,¦(¦)¦X¦0¦1¦9¦ to ¦ c. ¦s",
        rounds: 20_000,
    },
    Target {
        name: "identifiers",
        check: checks::identifier,
        seeds: || {
            list(
                "https://doi.org/10.1000/a%2Fb¦hdl:1234/5¦ISBN 0-306-40615-2 (pbk.)¦\
                 urn:isbn:9780306406157¦ark:/12345/x1¦(OCoLC)ocm0012345¦-1,234.5e3",
            )
        },
        syntax: "/¦:¦%¦-¦.¦X¦978¦doi:¦http://¦?¦#",
        rounds: 5000,
    },
    Target {
        name: "terms",
        check: checks::term,
        seeds: || list("^the old bri*e^¦Musée d'Orsay¦東京都の地図¦Stra\\*ße ﬁ?e¦C++ [i.e.] ½"),
        syntax: "*¦?¦\\¦^¦'¦[¦]¦\u{200D}¦ǅ",
        rounds: 5000,
    },
    Target {
        name: "replies",
        check: checks::reply,
        seeds: || {
            list(
                "<a xmlns='urn:a' xmlns:b='urn:b'><record status='x'><header>&amp;1</header>\
                 <metadata><b:c><![CDATA[d]]></b:c></metadata></record></a>",
            )
        },
        syntax: XML_SYNTAX,
        rounds: 3000,
    },
    Target {
        name: "amico",
        check: |bytes| file(bytes, "f.amico", "amico"),
        seeds: || files(&["demo/art-institute.amico"]),
        syntax: "}~¦}¦~¦|¦CRG¦<I>¦<¦\u{1A}",
        rounds: 300,
    },
    Target {
        name: "sgml",
        check: |bytes| file(bytes, "f.sgm", "ead"),
        seeds: || {
            list(
                "<!DOCTYPE EAD PUBLIC 'x' [<!ENTITY a 'b&c;'>]><?Pub x>\
                 <EAD><ARCHDESC LEVEL=fonds><DID><UNITTITLE>Tides<LB>&a; &eacute;\
                 <UNITDATE NORMAL=1900>1900</DID><DSC><C01 ID=a><DID><UNITTITLE>A</DID>\
                 <C02 AUDIENCE=internal></C02></C01></DSC></ARCHDESC></EAD>",
            )
        },
        syntax: "<¦>¦</¦<?¦<!¦<!--¦]]>¦&¦;¦'¦=¦<C01>¦</C01>¦<LB>",
        rounds: 300,
    },
    Target {
        name: "xml",
        check: |bytes| file(bytes, "f.xml", "ead"),
        seeds: || {
            list(
                "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE ead [<!ENTITY a 'b&#233;'>\
                 <!ATTLIST c audience CDATA 'internal'>]><ead><archdesc level='fonds'><did>\
                 <unittitle>Tides <emph>&a;</emph></unittitle><unitdate normal='1900/1910'/></did>\
                 <dsc><c id='a'><did><unittitle>A</unittitle></did></c></dsc></archdesc></ead>",
            )
        },
        syntax: XML_SYNTAX,
        rounds: 1500,
    },
    Target {
        name: "tables",
        check: |bytes| file(bytes, "f.csv", "dc"),
        seeds: || list("title,creator,date\n\"A, b\",C;D,1900\nE,,\n¦sep=;\nTitle;Date\r\nA;1\r\n"),
        syntax: ",¦;¦\t¦\"¦\r¦\u{FEFF}",
        rounds: 3000,
    },
    Target {
        name: "json",
        check: |bytes| file(bytes, "f.json", "dc"),
        seeds: || list(r#"[{"title":["A",{"@value":"b"}],"date":1900},{"title":"C"}]"#),
        syntax: "{¦}¦[¦]¦\"¦:¦,¦\\u¦null",
        rounds: 3000,
    },
    Target {
        name: "turtle",
        check: |bytes| file(bytes, "f.ttl", "dc"),
        seeds: || {
            list(
                "@prefix : <http://purl.org/dc/terms/> . @base <urn:b/> .\n\
                 <a> :title 'A'@en, \"\"\"b\"\"\"; :creator [ :title ('c' 1.0) ] .",
            )
        },
        syntax: "[¦]¦(¦)¦<¦>¦;¦.¦_:¦^^¦'¦#",
        rounds: 3000,
    },
    Target {
        name: "rdf-xml",
        check: |bytes| file(bytes, "f.rdf", "dc"),
        seeds: || {
            list(
                "<!DOCTYPE r:RDF [<!ENTITY b \"urn:b/\">]><r:RDF xmlns='http://purl.org/dc/terms/' \
                 xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
                 <r:Description r:about='&b;1'><title r:parseType='Literal'><i>A</i></title>\
                 <creator><r:Seq><r:li>B</r:li></r:Seq></creator></r:Description></r:RDF>",
            )
        },
        syntax: XML_SYNTAX,
        rounds: 3000,
    },
    Target {
        name: "iso-2709",
        check: |bytes| file(bytes, "f.mrc", "marc"),
        seeds: || {
            let record = "00071nam  2200049 a 4500001000200000245001900002\u{1E}1\u{1E}\
                          10\u{1F}aA \u{1B}(Nmost\u{1B}(B b\u{1E}\u{1D}";
            vec![record.to_owned(), record.repeat(2)]
        },
        syntax: "\u{1D}¦\u{1E}¦\u{1F}¦\u{1B}¦\u{1B}$1¦\u{1B})¦0¦9¦245000100000",
        rounds: 1500,
    },
    Target {
        name: "mrk",
        check: |bytes| file(bytes, "f.mrk", "marc"),
        seeds: || list("=LDR  00000nam\\a\n=245  10$aCaf{acute}e{esc}(Nm$b{U+0142}{E2}a\n"),
        syntax: "=¦$¦{¦}¦\\¦\n\n¦{esc}¦{dollar}1¦=880  10$6245",
        rounds: 1500,
    },
    Target {
        name: "marc-json",
        check: |bytes| file(bytes, "f.json", "marc"),
        seeds: || {
            list(
                r#"{"records":[{"leader":"00000nam","fields":[{"001":"1"},
                {"245":{"ind1":"1","subfields":[{"a":"A"}]}},
                {"tag":"100","subfields":[{"code":"a","value":"B"}]}]}]}"#,
            )
        },
        syntax: "{¦}¦[¦]¦\"¦:¦,¦null",
        rounds: 1500,
    },
    // With no extension, the format and the encoding are detected.
    Target {
        name: "detection",
        check: |bytes| file(bytes, "f", "dc"),
        seeds: || list("title\tdate\nA\t1\n¦{\"title\":\"A\"}\n{}\n¦<dc><title>é</title></dc>"),
        syntax: "PK\u{3}\u{4}¦\u{1F}¦\u{FEFF}¦<?xml encoding='UTF-16'?>¦{¦<¦@prefix",
        rounds: 1500,
    },
];

fn list(texts: &str) -> Vec<String> {
    texts.split('¦').map(String::from).collect()
}

fn files(paths: &[&str]) -> Vec<String> {
    let read = |path: &&str| fs::read(in_repository(path)).unwrap();
    paths.iter().map(|path| String::from_utf8_lossy(&read(path)).into()).collect()
}

/// The inputs of some golden files, which are the lines that start with `>`.
fn golden_cases(paths: &[&str]) -> Vec<String> {
    let text = files(paths).concat();
    text.lines().filter_map(|line| Some(line.strip_prefix('>')?.trim().to_owned())).collect()
}
