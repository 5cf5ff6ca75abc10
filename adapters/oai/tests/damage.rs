//! A damaged harvest is fetched again, and is kept until that succeeds.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::time::Duration;

use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{FieldLayout, Layout, SourceError};
use proxenos_adapter_net::{Access, Http};
use proxenos_adapter_oai::{Freshness, HarvestLocation, HarvestSource, Settings};

const PAGE: &str = "<OAI-PMH><responseDate>2024-03-01T09:00:00Z</responseDate><Identify/>\
    <ListRecords><record><header><identifier>oai:kiln:1</identifier></header>\
    <metadata><dc><title>Otter jug</title></dc></metadata></record></ListRecords></OAI-PMH>";
const STORED: Freshness =
    Freshness::Within { age: Duration::MAX, time_limit: Duration::from_secs(60) };

/// A repository that gives `reply` to every request.
fn repository(reply: &'static str) -> Http {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap()).parse().unwrap();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            let head = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nConnection: close";
            write!(stream, "{head}\r\n\r\n{reply}").unwrap();
        }
    });
    Http::new(url, Access { max_reply_bytes: 1 << 20, ..Access::default() }).unwrap()
}

async fn open(
    http: &Http,
    data: &Path,
    freshness: Freshness,
) -> Result<HarvestSource, SourceError> {
    let mut layout = Layout::new("pots", vec![FieldLayout::new("title")]);
    layout.records = Selector::child("dc");
    let location = HarvestLocation { data_dir: Some(data), url: "", login: "", variant: "" };
    HarvestSource::open(http, &Settings::default(), &[layout], location, freshness).await
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Rewrites a run's state as release 0.1.0 wrote it.
fn forget_digests(run: &Path) {
    let path = run.join(".harvest.json");
    let state = fs::read_to_string(&path).unwrap();
    fs::write(path, format!("{}}}", state.split_once(",\"pages\"").unwrap().0)).unwrap();
}

#[tokio::test]
async fn a_damaged_harvest_is_kept_until_it_has_been_fetched_again() {
    let working = repository(PAGE);
    let down = repository("<html/>");
    let altered = PAGE.replace("Otter", "Outer");
    // Whether the runs have digests, a file or a run, and what is left of it.
    for (has_digests, name, content) in [
        (true, "00000003/.harvest.json", Some("{\"format\":")),
        (true, "00000001/.harvest.json", None),
        (true, "00000001/00000001.xml", Some(&PAGE[..200])),
        (true, "00000001/00000001.xml", Some(&altered)),
        (true, "00000002/00000001.xml", None),
        (true, "00000002", None),
        (false, "00000001", None),
        (false, "00000001/00000001.xml", None),
        (false, "00000002/00000001.xml", Some(&PAGE[..200])),
    ] {
        let data = tempfile::tempdir().unwrap();
        for _ in 0..3 {
            open(&working, data.path(), Freshness::Changes).await.unwrap();
        }
        let runs = entries(&data.path().join("harvests"))[0].join("runs");
        if !has_digests {
            entries(&runs).iter().for_each(|run| forget_digests(run));
        }
        assert_eq!(open(&down, data.path(), STORED).await.unwrap().stale(), None);

        let path = runs.join(name);
        match content {
            Some(content) => fs::write(path, content).unwrap(),
            None if path.is_dir() => fs::remove_dir_all(path).unwrap(),
            None => fs::remove_file(path).unwrap(),
        }
        let files = || entries(&runs).iter().flat_map(|run| entries(run)).count();
        let files_before = files();
        let error = open(&down, data.path(), STORED).await.err().expect(name).to_string();
        assert!(error.contains("its harvest is damaged"), "{name}: {error}");
        assert_eq!(files(), files_before, "{name}");

        assert_eq!(open(&working, data.path(), STORED).await.unwrap().index().records(), 1);
        assert_eq!(entries(&runs), [runs.join("00000004")], "{name}");
    }
}
