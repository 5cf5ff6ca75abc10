//! Runs a mediator or an adapter as a child process, and reads its address from its log.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::{env, fs, thread};

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::mediator_client::MediatorClient;

use super::{block_on, in_repository};
use crate::{Run, command, run_in};

/// Killed when it is dropped, as by `kill -9`.
pub struct Server {
    process: Child,
    pub address: String,
    log: Arc<Mutex<String>>,
}

pub struct Answer {
    pub status: u16,
    pub headers: reqwest::header::HeaderMap,
    pub body: Vec<u8>,
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("{}", self.text()))
    }
}

impl Server {
    pub fn spawn(command: &mut Command) -> Self {
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines =
            BufReader::new(process.stderr.take().unwrap()).lines().map_while(Result::ok);
        let mut server = Self { process, address: String::new(), log: Arc::default() };
        let log = server.log.clone();
        let append_to_log = move |line: &String| log.lock().unwrap().extend([line, "\n"]);
        let address = lines.by_ref().inspect(&append_to_log).find_map(|line| {
            Some(line.split_once("listening on ")?.1.split('"').next()?.to_owned())
        });
        server.address = address.unwrap_or_else(|| panic!("it did not start: {}", server.log()));
        thread::spawn(move || {
            for line in lines {
                append_to_log(&line);
            }
        });
        server
    }

    /// `proxenos ARGS` on a free port.
    pub fn start(folder: &Path, args: &[&str]) -> Self {
        Self::spawn(command(folder, args).args(["--listen", "127.0.0.1:0"]))
    }

    pub fn demo() -> Self {
        Self::start(&env::temp_dir(), &["serve", "--demo"])
    }

    pub fn configured(folder: &Path, config: &str) -> Self {
        fs::write(folder.join("p.toml"), config).unwrap();
        Self::start(folder, &["serve", "--config", "p.toml"])
    }

    /// The example adapter, on a CSV file.
    pub fn python(file: &Path, args: &[&str]) -> Self {
        let mut python = Command::new("python3");
        python.arg(in_repository("examples/adapter.py")).arg(file).args(["--port", "0"]).args(args);
        Self::spawn(python.env("PYTHONPATH", in_repository("proto")))
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub fn signal(&self, name: &str) {
        let sent = Command::new("kill").args(["-s", name, &self.process.id().to_string()]).status();
        assert!(sent.unwrap().success());
    }

    pub fn assert_exits_cleanly(&mut self) {
        assert!(self.process.wait().unwrap().success(), "{}", self.log());
    }

    pub fn terminate(&mut self) {
        self.signal("TERM");
        self.assert_exits_cleanly();
    }

    pub fn ask(
        &self,
        request: proto::SearchRequest,
    ) -> Result<proto::SearchResponse, tonic::Status> {
        block_on(async {
            let mut client = MediatorClient::connect(self.url()).await.unwrap();
            Ok(client.search(request).await?.into_inner())
        })
    }

    /// An HTTP/1.1 request. `line` is its method and its target, such as `GET /`.
    pub fn http(&self, line: &str, headers: &[(&str, &str)], body: impl Into<Vec<u8>>) -> Answer {
        let (method, target) = line.split_once(' ').unwrap();
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        let mut request =
            client.request(method.parse().unwrap(), self.url() + target).body(body.into());
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        block_on(async {
            let response = request.send().await.unwrap();
            let status = response.status().as_u16();
            let headers = response.headers().clone();
            Answer { status, headers, body: response.bytes().await.unwrap().into() }
        })
    }

    pub fn get(&self, target: &str) -> Answer {
        self.http(&format!("GET {target}"), &[], "")
    }

    /// Every source's hits, with no copies merged.
    #[track_caller]
    pub fn search(&self, query: &str) -> proto::SearchResponse {
        self.ask(proto::SearchRequest {
            query: query.into(),
            limit: Some(1000),
            keep_duplicates: true,
            ..Default::default()
        })
        .unwrap()
    }

    pub fn record(
        &self,
        source: &str,
        id: &str,
    ) -> Result<proto::GetRecordResponse, tonic::Status> {
        let request =
            proto::GetRecordRequest { source: source.into(), id: id.into(), ..Default::default() };
        block_on(async {
            let mut client = MediatorClient::connect(self.url()).await.unwrap();
            Ok(client.get_record(request).await?.into_inner())
        })
    }

    /// The names of the sources that a search reaches.
    pub fn names(&self) -> Vec<String> {
        self.search("cql.allRecords = 1").sources.into_iter().map(|source| source.name).collect()
    }

    /// `proxenos sources ARGS`, run in `folder`.
    pub fn sources(&self, folder: &Path, args: &[&str]) -> Run {
        run_in(folder, &[&["sources", "--server", &self.url()], args].concat())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
