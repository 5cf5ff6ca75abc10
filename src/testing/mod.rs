//! What the tests of all modules share.

pub mod documents;
mod scripted;
mod test_mediator;

use std::fs;
use std::process::Command;
use std::sync::{Arc, LazyLock};

use proxenos_formats::Location;
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{RulesFile, Schemas};
use proxenos_proto::v1 as proto;
pub use proxenos_test_kit::{assert_golden, in_repository, mutated, shared};
pub use scripted::Scripted;
pub use test_mediator::TestMediator;

use crate::config::{Config, demo_vocabularies};
use crate::mediator::{Mediator, Settings};
use crate::sources::{
    CatalogEntry, Confinement, Environment, NotOpen, PreparedSource, Registry, SourceConfig,
};

pub static SCHEMAS: LazyLock<Schemas> = LazyLock::new(built_in);

pub fn built_in() -> Schemas {
    Schemas::new(Ontology::crm().unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

/// A folder that has these sets of the reference data, unpacked.
pub fn unpacked(sets: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"mkdir -p "$1" && cp -RL "$0/." "$1" && chmod -R u+w "$1" && cd "$1" &&
        find . -name '*.tar.xz' -execdir tar -xf {} ';' -delete &&
        find . -name '*.xz' -exec xz -d {} +"#;
    for set in sets {
        let from = shared("data").join(set);
        let to = folder.path().join(set);
        let status = Command::new("sh").args(["-c", script]).args([from, to]).status();
        assert!(status.unwrap().success());
    }
    folder
}

pub fn rules(text: &str) -> RulesFile {
    RulesFile { name: "test.rules".into(), text: text.to_owned().into() }
}

/// A source of files held in memory.
pub struct Fixture<'a> {
    pub name: &'a str,
    /// The name of a built-in schema, the text of a crosswalk, or empty to detect the schema.
    pub schema: &'a str,
    pub files: Vec<(&'a str, &'a [u8])>,
    pub publish: &'a [&'a str],
}

pub fn fixture<'a>(name: &'a str, schema: &'a str, file: &'a str, text: &'a str) -> Fixture<'a> {
    Fixture { name, schema, files: vec![(file, text.as_bytes())], publish: &[] }
}

pub fn mediator(fixtures: &[Fixture]) -> TestMediator {
    let folder = tempfile::tempdir().unwrap();
    let configs = fixtures.iter().map(|fixture| {
        let files = fixture.files.iter().map(|&(name, bytes)| (name.to_owned(), bytes.into()));
        let mut config = SourceConfig::new(fixture.name, None, Location::Memory(files.collect()));
        config.publish = fixture.publish.iter().map(|&field| field.to_owned()).collect();
        if fixture.schema.contains('\n') {
            let file = folder.path().join(format!("{}.rules", fixture.name));
            fs::write(&file, fixture.schema).unwrap();
            config.schema = Some(file.display().to_string());
        } else if !fixture.schema.is_empty() {
            config.schema = Some(fixture.schema.to_owned());
        }
        config
    });
    open(configs.collect())
}

pub fn demo() -> TestMediator {
    let mut config = Config::default();
    config.add_demo().unwrap();
    open(config.sources)
}

/// A mediator over sources of files, with the demo's vocabularies.
pub fn open(configs: Vec<SourceConfig>) -> TestMediator {
    let environment = Environment::default();
    let mut schemas = built_in();
    let mut sources = Vec::new();
    for config in configs {
        let prepared = PreparedSource::new(config, &mut schemas, &environment, None);
        sources.push(prepared.unwrap_or_else(|error| panic!("{error}")));
    }
    let mut thesaurus = proxenos_mapping::thesaurus::Thesaurus::default();
    for (name, bytes) in demo_vocabularies() {
        thesaurus.read(name, bytes).unwrap();
    }
    schemas.set_thesaurus(thesaurus);
    let registry = Registry::new(schemas, environment.clone(), Confinement::default(), None);
    let mediator = TestMediator(Mediator::new(registry, Settings::default()));
    for source in sources {
        let connection = match source.load(&environment, None) {
            Ok(opened) => Ok(opened.connection),
            Err(cause) => Err(NotOpen::Failed(Arc::new(cause))),
        };
        mediator.catalog().insert(CatalogEntry::new(source.name().to_owned(), connection));
    }
    mediator
}

pub fn request(query: &str) -> proto::SearchRequest {
    proto::SearchRequest { query: query.into(), limit: Some(1000), ..Default::default() }
}

pub async fn search(mediator: &TestMediator, query: &str) -> proto::SearchResponse {
    mediator.search(&request(query), None).await.unwrap_or_else(|error| panic!("{query}: {error}"))
}

/// Every page of a search. It asserts that all pages give the same total.
pub async fn pages(
    mediator: &TestMediator,
    mut request: proto::SearchRequest,
) -> Vec<proto::SearchResponse> {
    let mut pages: Vec<proto::SearchResponse> = Vec::new();
    while pages.is_empty() || !request.page_token.is_empty() {
        let page =
            mediator.search(&request, None).await.unwrap_or_else(|e| panic!("{request:?}: {e}"));
        assert_eq!(page.total, pages.first().unwrap_or(&page).total, "{request:?}");
        request.page_token.clone_from(&page.next_page_token);
        pages.push(page);
    }
    pages
}

/// The ids of all hits, sorted.
pub async fn ids(mediator: &TestMediator, query: &str) -> Vec<String> {
    let answer = search(mediator, query).await;
    assert_eq!(answer.total as usize, answer.hits.len(), "{query}");
    let mut ids: Vec<_> = answer.hits.into_iter().map(|hit| hit.id).collect();
    ids.sort();
    ids
}

pub fn values<'f>(fields: &'f [proto::Field], name: &str) -> &'f [String] {
    fields.iter().find(|field| field.name == name).map_or(&[], |field| &field.values)
}
