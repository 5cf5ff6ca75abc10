//! The schemas that can be asked in: the built-in ones, and those of the sources' own rules files.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::compile::compile;
use super::crosswalk::Crosswalk;
use super::error::RulesError;
use super::graph::Content;
use super::vocabulary::Vocabulary;
use crate::ontology::{Class, Ontology};
use crate::path::Kind;
use crate::thesaurus::Thesaurus;

const GRAPH: &str = proxenos_rules::GRAPH;

/// The text of a crosswalk, and what errors call it.
#[derive(Clone)]
pub struct RulesFile {
    pub name: String,
    pub text: Cow<'static, str>,
}

#[derive(Clone)]
struct Schema {
    crosswalk: Arc<Crosswalk>,
    /// To compile it again for a source that publishes private fields.
    file: RulesFile,
    built_in: bool,
}

#[derive(Clone)]
pub struct Schemas {
    pub vocabulary: Arc<Vocabulary>,
    pub thesaurus: Arc<Thesaurus>,
    collections: OnceLock<Arc<Crosswalk>>,
    /// Users' schemas come first, so that a new built-in one never takes over a name in use.
    all: Vec<Schema>,
}

impl Schemas {
    /// The built-in schemas.
    pub fn new(ontology: Ontology) -> Result<Self, RulesError> {
        let none = Self {
            vocabulary: Arc::new(Vocabulary::new(ontology)?),
            thesaurus: Arc::default(),
            collections: OnceLock::new(),
            all: Vec::new(),
        };
        let built_in = |(name, text): &(&str, &'static str)| {
            let name = format!("rules/crosswalks/{name}");
            let file = RulesFile { name, text: Cow::Borrowed(*text) };
            Ok(Schema { crosswalk: none.compile(&file, &[])?, file, built_in: true })
        };
        // Every command waits for this, and it is half of a small search.
        let all = proxenos_rules::CROSSWALKS
            .par_iter()
            .map(built_in)
            .collect::<Result<_, RulesError>>()?;
        Ok(Self { all, ..none })
    }

    pub fn compile(
        &self,
        file: &RulesFile,
        publish: &[String],
    ) -> Result<Arc<Crosswalk>, RulesError> {
        let crosswalk = compile(&file.text, publish, &self.vocabulary);
        crosswalk.map(Arc::new).map_err(|fault| RulesError::at(&file.name, &file.text, fault))
    }

    /// Adds a user's crosswalk. Of several with one name, the first is the one that queries mean.
    pub fn add(&mut self, file: RulesFile) -> Result<Arc<Crosswalk>, RulesError> {
        let crosswalk = self.compile(&file, &[])?;
        self.adopt(crosswalk.clone(), file);
        Ok(crosswalk)
    }

    /// Likewise, for one that is compiled already.
    pub fn adopt(&mut self, crosswalk: Arc<Crosswalk>, file: RulesFile) {
        let place = self.all.partition_point(|schema| !schema.built_in);
        self.all.insert(place, Schema { crosswalk, file, built_in: false });
    }

    /// A name that queries use already, and would mean something else by if `new` were added.
    pub fn clash<'n>(&self, new: &'n Crosswalk) -> Option<&'n str> {
        let is_taken =
            |name: &&String| self.find(name).is_some_and(|s| s.fingerprint != new.fingerprint);
        let takes_default = new.is_default && self.default_schema().fingerprint != new.fingerprint;
        let taken = [&new.name].into_iter().chain(&new.contexts).find(is_taken);
        taken.map(String::as_str).or(takes_default.then_some("default"))
    }

    /// The fields that show a node of a CRM graph. It is no schema to ask in.
    pub fn graph_view(&self) -> Result<Arc<Crosswalk>, RulesError> {
        self.compile(&RulesFile { name: "rules/graph.rules".into(), text: GRAPH.into() }, &[])
    }

    /// The crosswalk of the collections that a source's records are in.
    pub fn collections(&self) -> Result<Arc<Crosswalk>, RulesError> {
        if let Some(known) = self.collections.get() {
            return Ok(known.clone());
        }
        let own =
            self.find_built_in(&self.vocabulary.collections.0).unwrap_or(self.default_schema());
        let file = self.file_of(own).unwrap_or(&self.all[0].file);
        let compiled = compile(&file.text, &[], &self.vocabulary)
            .map_err(|fault| RulesError::at(&file.name, &file.text, fault))?;
        let marked =
            Crosswalk { is_collections: true, fingerprint: !compiled.fingerprint, ..compiled };
        Ok(self.collections.get_or_init(|| Arc::new(marked)).clone())
    }

    /// The built-in schema called `name`, or else the rules file of that name in `folder`, added.
    pub fn load(&mut self, name: &str, folder: &Path) -> Result<Arc<Crosswalk>, RulesError> {
        match self.find_built_in(name) {
            Some(built_in) => Ok(built_in.clone()),
            None => self.add(self.read(name, folder)?),
        }
    }

    /// The text of what [`Schemas::load`] would load.
    pub fn read(&self, name: &str, folder: &Path) -> Result<RulesFile, RulesError> {
        if let Some(built_in) = self.find_built_in(name).and_then(|schema| self.file_of(schema)) {
            return Ok(built_in.clone());
        }
        let path = folder.join(name);
        let file = path.display().to_string();
        match fs::read_to_string(&path) {
            Ok(text) => Ok(RulesFile { name: file, text: text.into() }),
            Err(_) if !path.exists() && !name.contains(['/', '\\', '.']) => {
                Err(RulesError::UnknownSchema { name: name.into(), known: self.names().join(", ") })
            }
            Err(cause) => Err(RulesError::Unreadable { file, cause }),
        }
    }

    fn file_of(&self, crosswalk: &Arc<Crosswalk>) -> Option<&RulesFile> {
        let found = self.all.iter().find(|schema| Arc::ptr_eq(&schema.crosswalk, crosswalk));
        found.map(|schema| &schema.file)
    }

    /// One of these schemas as a source has it that publishes some of its private fields.
    pub fn publishing(
        &self,
        crosswalk: &Arc<Crosswalk>,
        publish: &[String],
    ) -> Result<Arc<Crosswalk>, RulesError> {
        let is_private =
            |name: &&String| crosswalk.find(name).is_some_and(|f| crosswalk.fields[f].private);
        if let Some(field) = publish.iter().find(|name| !is_private(name)) {
            return Err(RulesError::NotPrivate {
                schema: crosswalk.name.clone(),
                field: field.clone(),
            });
        }
        match self.file_of(crosswalk) {
            Some(file) if !publish.is_empty() => self.compile(file, publish),
            _ => Ok(crosswalk.clone()),
        }
    }

    /// One for each name.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Crosswalk>> {
        let all = self.all.iter().map(|schema| &schema.crosswalk);
        all.filter(|one| self.named(&one.name).is_some_and(|first| Arc::ptr_eq(first, one)))
    }

    /// The classes of each case of each schema.
    pub fn record_classes(&self) -> Vec<&[Class]> {
        let graphs = self.all.iter().map(|schema| &schema.crosswalk.graph);
        graphs.flat_map(|g| g.roots.iter().map(|&root| &g.nodes[root].classes[..])).collect()
    }

    /// The shared kinds, and those that any of these schemas uses.
    pub fn kinds(&self) -> Vec<Kind> {
        let nodes = self.all.iter().flat_map(|schema| &schema.crosswalk.graph.nodes);
        let used = nodes.filter_map(|node| {
            if let Content::Kind(kind) = &node.content { Some(kind) } else { None }
        });
        let by_iri: BTreeMap<_, _> =
            self.vocabulary.kinds.iter().chain(used).map(|kind| (kind.iri(), kind)).collect();
        by_iri.into_values().cloned().collect()
    }

    pub fn names(&self) -> Vec<&str> {
        self.iter().map(|schema| schema.name.as_str()).collect()
    }

    /// By its name, or by another name or URI of its context set.
    pub fn find(&self, name: &str) -> Option<&Arc<Crosswalk>> {
        let same = |context: &String| {
            context.trim_end_matches('/').eq_ignore_ascii_case(name.trim_end_matches('/'))
        };
        self.named(name).or_else(|| self.iter().find(|schema| schema.contexts.iter().any(same)))
    }

    fn named(&self, name: &str) -> Option<&Arc<Crosswalk>> {
        let name = name.to_lowercase();
        self.all.iter().map(|schema| &schema.crosswalk).find(|schema| schema.name == name)
    }

    /// By its name, whatever users' files are called.
    pub fn find_built_in(&self, name: &str) -> Option<&Arc<Crosswalk>> {
        let built_in = self.all.iter().filter(|schema| schema.built_in);
        built_in.map(|schema| &schema.crosswalk).find(|schema| {
            [&schema.name].into_iter().chain(&schema.contexts).any(|n| n.eq_ignore_ascii_case(name))
        })
    }

    /// The schema of an index with no prefix, and of the answer to a query that names none.
    pub fn default_schema(&self) -> &Arc<Crosswalk> {
        let marked = self.all.iter().find(|schema| schema.crosswalk.is_default);
        let marked = &marked.unwrap_or(&self.all[0]).crosswalk;
        self.named(&marked.name).unwrap_or(marked)
    }

    /// The built-in schemas that can be detected, with the most general last.
    pub fn detectable(&self, in_database: bool) -> Vec<Arc<Crosswalk>> {
        let built_in = self.all.iter().filter(|schema| schema.built_in);
        let mut found: Vec<_> = built_in.map(|schema| schema.crosswalk.clone()).collect();
        found.retain(|schema| {
            !schema.layout.signature.choices.is_empty()
                || in_database && schema.layout.table.is_some()
        });
        found.sort_by_key(|schema| schema.is_default);
        found
    }
}
