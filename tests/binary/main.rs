//! The `proxenos` binary as its users meet it. One test binary, since each one links slowly.

mod grpc;
mod search;
mod tools;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{}{}", self.stdout, self.stderr))
    }
}

fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_proxenos"));
    command.args(args).current_dir(folder).env("PROXENOS_DATA_DIR", folder.join("data"));
    command.env_remove("CLICOLOR_FORCE").env_remove("PROXENOS_LOG");
    command
}

/// Runs the binary in `folder`, which also holds its indexes.
fn run_in(folder: &Path, args: &[&str]) -> Run {
    let output = command(folder, args).output().unwrap();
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

/// `proxenos serve --demo` on a free loopback port, stopped when dropped.
struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start() -> Self {
        let args = ["serve", "--demo", "--listen", "127.0.0.1:0"];
        let process = command(&std::env::temp_dir(), &args).stderr(Stdio::piped()).spawn().unwrap();
        let mut server = Self { process, address: String::new() };
        let mut lines =
            BufReader::new(server.process.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        server.address =
            lines.find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned())).unwrap();
        server
    }

    fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
