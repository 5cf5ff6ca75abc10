//! Starts a real database or catalogue server, with the scripts in `tests/servers`.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use super::in_repository;

/// The password of the user `reader`, in PostgreSQL and MariaDB alike.
pub const PASSWORD: &str = "s3cret-pw";

pub struct Peer {
    process: Child,
    pub url: String,
}

impl Peer {
    pub fn start(kind: &[&str], files: &[impl AsRef<OsStr>]) -> Self {
        let mut command = Command::new("python3");
        command.arg("-B").arg(in_repository("tests/servers/start.py")).args(kind).args(files);
        let mut peer = Self {
            process: command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(),
            url: String::new(),
        };
        BufReader::new(peer.process.stdout.take().unwrap()).read_line(&mut peer.url).unwrap();
        peer.url.truncate(peer.url.trim_end().len());
        assert!(!peer.url.is_empty(), "{kind:?} did not start");
        peer
    }

    /// Runs a statement as the database's administrator, and returns what it prints.
    pub fn sql(&self, statement: &str) -> String {
        let port = self.url.rsplit([':', '/']).nth(1).unwrap();
        let output = if self.url.starts_with("postgres") {
            Command::new("psql").args([&self.url, "-XAtc", statement]).output()
        } else {
            let connection = ["--no-defaults", "-h127.0.0.1", "-uadmin", "-P", port];
            Command::new("mariadb").args(connection).args(["-BNe", statement, "test"]).output()
        };
        let output = output.unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
