//! Gives one target to libFuzzer. `fuzz/run` builds and starts this.
//!
//! `FUZZ_TARGET` names the target, and without it the names are listed. The target's seeds and its
//! dictionary are written to the working folder.

#![no_main]

use std::sync::LazyLock;
use std::{env, fs, process};

use proxenos_fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let Ok(name) = env::var("FUZZ_TARGET") else {
        for target in TARGETS {
            println!("{}", target.name);
        }
        process::exit(0);
    };
    TARGETS.iter().find(|target| target.name == name).expect("there is no such target")
});

fn write_seeds_and_dictionary(target: &Target) {
    for (number, seed) in (target.seeds)().iter().enumerate() {
        fs::write(format!("corpus/seed-{number}"), seed).unwrap();
    }
    let mut dictionary = String::new();
    for piece in target.syntax.split('¦') {
        let escaped: String = piece.bytes().map(|byte| format!("\\x{byte:02x}")).collect();
        dictionary += &format!("\"{escaped}\"\n");
    }
    fs::write("dictionary", dictionary).unwrap();
}

libfuzzer_sys::fuzz_target!(init: write_seeds_and_dictionary(&TARGET), |bytes: &[u8]| {
    (TARGET.check)(bytes);
});
