//! Lists the files of the demo and the portal, so that adding one needs no Rust.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    embed("portal", "portal.rs")?;
    embed("demo", "demo.rs")
}

/// Writes a slice of the name and bytes of each file in `folder`.
fn embed(folder: &str, list: &str) -> io::Result<()> {
    println!("cargo::rerun-if-changed={folder}");
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| !name.starts_with('.') && !name.ends_with('~'));
    names.sort();
    let mut code = String::from("&[\n");
    for name in names {
        let path = format!("/{folder}/{name}");
        let bytes = format!("include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
        let _ = writeln!(code, "    ({name:?}, {bytes}),");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join(list), code + "]")
}
