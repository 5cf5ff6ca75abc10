//! What this crate's tests share.

use std::sync::LazyLock;

pub use proxenos_test_kit::{golden_cases, in_repository, shared};

use crate::ontology::Ontology;
use crate::rules::{RulesFile, Schemas};

pub static SCHEMAS: LazyLock<Schemas> = LazyLock::new(built_in);

pub fn built_in() -> Schemas {
    Schemas::new(Ontology::crm().unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn rules(text: &str) -> RulesFile {
    RulesFile { name: "test.rules".into(), text: text.to_owned().into() }
}

thread_local! {
    /// How many names this thread has folded, which shows how much work finding fields takes.
    pub static NAMES_FOLDED: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}
