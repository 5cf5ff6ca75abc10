//! The `proxenos` binary as its users meet it. One test binary, since each one links slowly.

mod adapters;
mod agreement;
mod costly;
mod formats;
mod grpc;
mod joins;
mod library;
mod limits;
mod live;
mod loading;
mod manual;
mod oai;
mod opensearch;
mod operations;
mod portal;
mod registry;
mod replicas;
mod search;
mod secrets;
mod sparql;
mod sql;
mod sru;
mod sru_server;
mod support;
mod tools;
mod traces;
mod web;

use std::path::Path;
use std::process::Command;

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    #[track_caller]
    fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn fails(self, code: i32, cause: &str) {
        assert!(self.code == code && self.stderr.contains(cause), "{}: {}", self.code, self.stderr);
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{}{}", self.stdout, self.stderr))
    }
}

fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_proxenos"));
    command.args(args).current_dir(folder).env("PROXENOS_DATA_DIR", folder.join("data"));
    let settings = ["LOG", "LOG_FORMAT", "TOKEN", "SEARCH_TOKEN", "REGISTRY"]
        .map(|name| format!("PROXENOS_{name}"));
    let others =
        ["CLICOLOR_FORCE", "OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"];
    for name in settings.iter().map(String::as_str).chain(others) {
        command.env_remove(name);
    }
    command
}

/// Runs the binary in `folder`, which also holds its indexes.
fn run_in(folder: &Path, args: &[&str]) -> Run {
    finish(&mut command(folder, args))
}

fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        code: output.status.code().unwrap(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

fn run(args: &[&str]) -> Run {
    run_in(folder(&[]).path(), args)
}

fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}
