//! What the tests of all crates share: paths, golden files and damaged text.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// A file of the reference material, which is beside the checkout.
pub fn shared(path: &str) -> PathBuf {
    let path = in_repository("../shared").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// Compares `actual` with a file of the repository, or rewrites the file if `PROXENOS_BLESS` is set.
pub fn assert_golden(path: &Path, actual: &str) {
    if env::var_os("PROXENOS_BLESS").is_some() {
        return fs::write(path, actual).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let differ = expected.lines().zip(actual.lines()).enumerate().find(|(_, (a, b))| a != b);
    let hint = "run the tests with PROXENOS_BLESS=1 if the change is right";
    if let Some((line, (expected, actual))) = differ {
        panic!("{}:{}\nexpected: {expected}\n  actual: {actual}\n{hint}", path.display(), line + 1);
    }
    assert_eq!(expected.len(), actual.len(), "{} has another length; {hint}", path.display());
}

/// Runs each case of a text file: a line that starts with `>` is a case, and the indented lines under
/// it are what `run` gives for it. Other lines are comments.
pub fn golden_cases(path: &Path, run: impl Fn(&str) -> String) {
    let mut actual = String::new();
    let mut cases = 0;
    for line in fs::read_to_string(path).unwrap().lines().filter(|line| !line.starts_with(' ')) {
        actual.extend([line, "\n"]);
        if let Some(case) = line.strip_prefix('>') {
            run(case.trim()).lines().for_each(|line| actual.extend(["  ", line.trim_end(), "\n"]));
            cases += 1;
        }
    }
    assert!(cases > 0, "{} has no case", path.display());
    assert_golden(path, &actual);
}

/// A file of the repository, by its path from the root.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// `text` with a few pieces cut, repeated or replaced by others from `pieces`.
pub fn mutated(text: &str, pieces: &[&str], rng: &mut fastrand::Rng) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=chars.len());
        let end = (start + rng.usize(..8)).min(chars.len());
        let new: Vec<char> = match rng.u8(..3) {
            0 => Vec::new(),
            1 => chars[start..end].repeat(2),
            _ => rng.choice(pieces).unwrap().chars().collect(),
        };
        chars.splice(start..end, new);
    }
    chars.into_iter().collect()
}
