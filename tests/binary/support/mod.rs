//! The processes, mocks and records that the tests set up. All of them listen on loopback.

mod mock;
mod peer;
mod server;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

pub use mock::{Mock, Reply, Request};
pub use peer::{PASSWORD, Peer};
use proxenos_proto::v1::{self as proto, SourceState};
pub use server::Server;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions};

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of `../shared/data/FOLDER`, unpacked into `into`.
pub fn shared_data(folder: &str, into: &Path) -> Vec<PathBuf> {
    fn files(folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
    }
    let script = r#"cp -RL "$0/." "$1" && chmod -R u+w "$1" && cd "$1" &&
        find . -name '*.tar.xz' -execdir tar -xf {} ';' -delete && find . -name '*.xz' -exec xz -d {} +"#;
    let source = in_repository("../shared/data").join(folder);
    let status = Command::new("sh").args(["-c", script]).arg(source).arg(into).status();
    assert!(status.unwrap().success());
    let mut found = files(into);
    found.sort();
    found
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

pub fn sqlite(path: &Path, statements: &str) {
    block_on(async {
        let mut connection = SqliteConnectOptions::new()
            .filename(path)
            .create_if_missing(true)
            .connect()
            .await
            .unwrap();
        sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut connection).await.unwrap();
    });
}

/// Polls until `holds` is true. The time limit is generous, and only ends a test that has failed.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(30), "never: {what}");
        thread::sleep(Duration::from_millis(50));
    }
}

pub fn status<'a>(answer: &'a proto::SearchResponse, name: &str) -> &'a proto::SourceStatus {
    answer
        .sources
        .iter()
        .find(|source| source.name == name)
        .unwrap_or_else(|| panic!("no {name} in {answer:?}"))
}

#[track_caller]
pub fn assert_status(answer: &proto::SearchResponse, name: &str, state: SourceState, reason: &str) {
    let status = status(answer, name);
    assert!(status.state() == state && status.reason.contains(reason), "{status:?}");
}

/// The ids of one source's hits, sorted.
pub fn ids<'a>(answer: &'a proto::SearchResponse, source: &str) -> Vec<&'a str> {
    let mut ids: Vec<_> =
        answer.hits.iter().filter(|hit| hit.source == source).map(|hit| &*hit.id).collect();
    ids.sort_unstable();
    ids
}

/// Each hit's first title, in order.
pub fn titles(answer: &proto::SearchResponse) -> Vec<&str> {
    fn title(hit: &proto::Hit) -> &str {
        let field = hit.fields.iter().find(|field| field.name == "title");
        field.map_or("", |field| &field.values[0])
    }
    answer.hits.iter().map(title).collect()
}

pub fn dublin_core(title: &str) -> String {
    let spaces = "xmlns:oai_dc='http://www.openarchives.org/OAI/2.0/oai_dc/' xmlns:dc='http://purl.org/dc/elements/1.1/'";
    format!("<oai_dc:dc {spaces}><dc:title>{title}</dc:title></oai_dc:dc>")
}

/// Writes `ca.pem`, and `cert.pem` with `key.pem` for loopback, signed by it.
pub fn certificates(folder: &Path) {
    let mut authority = rcgen::CertificateParams::default();
    authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    authority.distinguished_name.push(rcgen::DnType::CommonName, "Test authority");
    let authority =
        rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap())
            .unwrap();
    let key = rcgen::KeyPair::generate().unwrap();
    let parameters =
        rcgen::CertificateParams::new(["127.0.0.1".into(), "localhost".into()]).unwrap();
    let certificate = parameters.signed_by(&key, &authority).unwrap();
    for (name, pem) in [
        ("ca.pem", authority.pem()),
        ("cert.pem", certificate.pem()),
        ("key.pem", key.serialize_pem()),
    ] {
        fs::write(folder.join(name), pem).unwrap();
    }
}
