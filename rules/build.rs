//! Lists the files in `crosswalks`, so that adding a schema needs no Rust.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=crosswalks");
    let mut names = Vec::new();
    for entry in fs::read_dir("crosswalks")? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name.ends_with(".rules") && !name.starts_with('.'));
    names.sort();

    let mut code = String::from("&[\n");
    for name in names {
        let path = format!("/crosswalks/{name}");
        let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
        let _ = writeln!(code, "    ({name:?}, {text}),");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("crosswalks.rs"), code + "]")
}
