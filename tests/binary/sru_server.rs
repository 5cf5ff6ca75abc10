//! The federation as an SRU server.

use std::io::Write;
use std::process::{Command, Stdio};

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::support::{Server, titles};
use crate::{finish, folder};

/// Twelve sheets, a title that tries to be markup, and a source that cannot be read.
fn server() -> (tempfile::TempDir, Server) {
    let rows: String = (1..=12).map(|n| format!("Sheet {n:02},{}\n", 1900 - n)).collect();
    let folder = folder(&[
        ("m.csv", &format!("title,created\n{rows}<x>Odd</x> & \u{1} ]]>,\n")),
        ("bad.xml", "<a><b></a"),
    ]);
    let server =
        Server::start(folder.path(), &["serve", "--source", "m=m.csv", "--source", "bad=bad.xml"]);
    (folder, server)
}

/// The text of each element called `name`, in XML that must be well formed.
fn texts(xml: &str, name: &str) -> Vec<String> {
    let mut reader = Reader::from_str(xml);
    let mut found = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(start) if start.local_name().as_ref() == name.as_bytes() => {
                let inner = reader.read_text(start.name()).unwrap();
                found.push(quick_xml::escape::unescape(&inner).unwrap().into());
            }
            Event::Eof => return found,
            _ => {}
        }
    }
}

#[test]
fn each_version_searches_sorts_and_pages_by_get_post_and_soap() {
    let (_folder, server) = server();
    let asked = "query=sheet+sortBy+dc.date&startRecord=2&maximumRecords=2";
    let soap = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><searchRetrieveRequest>\
        <version>1.1</version><query>sheet and dc.date &lt; 1950</query><sortKeys>date,dc,1</sortKeys>\
        <startRecord>2</startRecord><maximumRecords>2</maximumRecords></searchRetrieveRequest></s:Body></s:Envelope>";
    let replies = [
        (server.get(&format!("/sru?version=1.2&operation=searchRetrieve&{asked}")), "zing/srw/"),
        (server.get(&format!("/sru?{asked}")), "search-ws/sruResponse"),
        (server.http("POST /sru", &[], asked), "search-ws/sruResponse"),
        (server.http("POST /sru", &[], soap), "soap/envelope"),
    ];
    for (reply, namespace) in replies {
        let all = |name| texts(&reply.text(), name).join(",");
        assert!(reply.text().contains(namespace));
        let found =
            ["numberOfRecords", "title", "date", "recordPosition", "nextRecordPosition"].map(all);
        assert_eq!(found, ["12", "Sheet 11,Sheet 10", "1889,1890", "2,3", "4"]);
        assert!(reply.text().contains("<source name=\"bad\" state=\"failed\""));
    }
    let title = ["<x>Odd</x> & ]]>"];
    assert_eq!(texts(&server.get("/sru?query=odd").text(), "title"), title);
    let escaped = server.get("/sru?query=odd&recordXMLEscaping=string").text();
    assert_eq!(texts(&texts(&escaped, "recordData")[0], "title"), title);
}

#[test]
fn typed_text_is_searched_over_sru_and_json_and_completed() {
    let (_folder, server) = server();
    let reply = server.get("/sru?queryType=searchTerms&query=sheeet+(07%3F").text();
    assert_eq!(texts(&reply, "title")[0], "Sheet 07");

    let answer = server.get("/v1/search?text=sheeet").json();
    assert_eq!(answer["total"], "12");
    assert_eq!(answer["interpretation"]["corrections"][0]["searched"], "sheet");
    let completed = server.get("/v1/suggest?text=sheet+1&limit=2").json();
    assert_eq!(completed["suggestions"].as_array().unwrap().len(), 2);
    assert_eq!(completed["suggestions"][0]["text"], "Sheet 10");
}

#[test]
fn each_fault_has_its_diagnostic() {
    let (_folder, server) = server();
    let cases = [
        ("operation=scan&version=1.2&scanClause=a", 4),
        ("version=3&query=a", 5),
        ("query=a&startRecord=0", 6),
        ("operation=searchRetrieve&version=1.2", 7),
        ("query=a&colour=red", 8),
        ("query=(a", 10),
        ("x-pquery=a", 11),
        ("query=bib.title=a", 15),
        ("query=dc.colour=a", 16),
        ("query=cql.colour=a", 16),
        ("query=title+bib.near+a", 19),
        ("query=title=/fuzzy+a", 20),
        ("query=title<1900", 22),
        ("query=\"\"", 27),
        ("query=date<soon", 36),
        ("query=a+prox+b", 39),
        ("query=cql.resultSetId=1", 50),
        ("query=sheet&startRecord=13", 61),
        ("query=a&recordSchema=onix", 66),
        ("query=a&recordPacking=zip", 71),
        ("query=a&recordXPath=/a", 72),
        ("query=a+sortBy+title/sort.missingFail", 80),
        ("query=caf%E9", 6),
        ("query=a&sortKeys=title,onix", 88),
        ("query=a&sortKeys=title,,1,1", 91),
        ("query=a&sortKeys=title,,1,0,omit", 92),
    ];
    for (parameters, number) in cases {
        let reply = server.get(&format!("/sru?{parameters}"));
        assert_eq!(
            texts(&reply.text(), "uri"),
            [format!("info:srw/diagnostic/1/{number}")],
            "{parameters}"
        );
    }
    assert_eq!(texts(&server.get("/sru?scanClause=a").text(), "scanResponse").len(), 1);
}

#[test]
fn a_post_has_its_own_charset_and_a_sort_key_its_schema() {
    let (_folder, server) = server();
    let latin = [("Content-Type", "application/x-www-form-urlencoded; charset=iso-8859-1")];
    let soap = "\u{FEFF}<searchRetrieveRequest><query>sheet</query>\
        <maximumRecords> 2 </maximumRecords></searchRetrieveRequest>";
    for reply in [
        server.http("POST /sru", &latin, "query=sh%E9et"),
        server.http("POST /sru", &[], soap),
        server.get("/sru?query=sheet&sortKeys=relevance,,0"),
        server.get("/sru?query=sheet&sortKeys=unittitle,ead"),
    ] {
        let reply = reply.text();
        assert_eq!(texts(&reply, "numberOfRecords"), ["12"], "{reply}");
        assert_eq!(texts(&reply, "version").len(), 1);
    }
}

#[test]
fn one_mediator_reads_another_s_explain_and_searches_it() {
    let (folder, inner) = server();
    let outer = Server::start(
        folder.path(),
        &["serve", "--source", &format!("far=sru+{}/sru", inner.url())],
    );
    assert_eq!(titles(&outer.search("dc.title = \"sheet 07\"")), ["Sheet 07"]);
    assert!(texts(&inner.get("/sru").text(), "name").contains(&"unittitle".into()));
}

#[test]
#[ignore = "needs zoomsh and yaz-client"]
fn zoomsh_and_yaz_client_search_and_page() {
    let (folder, server) = server();
    let open = format!("open {}/sru", server.url());
    for (method, version) in [("get", "1.2"), ("post", "1.1"), ("soap", "1.2"), ("get", "2.0")] {
        let settings =
            [format!("set sru {method}"), format!("set sru_version {version}"), open.clone()];
        let commands =
            ["search cql:dc.title=sheet sortby dc.title", "show 0 2", "show 10 2", "quit"];
        let printed =
            finish(Command::new("zoomsh").arg("-e").args(settings).args(commands)).ok().stdout;
        let shown: Vec<_> =
            (1..=12).filter(|n| printed.contains(&format!("Sheet {n:02}"))).collect();
        assert!(
            printed.contains("12 hits") && shown == [1, 2, 11, 12],
            "{method} {version}: {printed}"
        );
    }
    let mut client = Command::new("yaz-client");
    let mut client = client
        .current_dir(folder.path())
        .env("HOME", folder.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    write!(
        client.stdin.take().unwrap(),
        "{open}\nquerytype cql\nexplain\nfind sheet\nshow 12\nquit\n"
    )
    .unwrap();
    let printed = String::from_utf8(client.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        ["<indexInfo>", "Number of hits: 12", "Sheet 12"].iter().all(|text| printed.contains(text)),
        "{printed}"
    );
}
