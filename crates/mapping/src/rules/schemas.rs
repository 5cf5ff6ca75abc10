//! The schemas that a query can use: the built-in ones, and those of users' rules files.
//!
//! A built-in crosswalk is compiled when it is first needed, since most commands use two or three.
//! Until then its [`Header`] answers look-ups by name.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::{fs, iter};

use rayon::prelude::*;

use super::compile::compile;
use super::crosswalk::Crosswalk;
use super::error::RulesError;
use super::graph::Content;
use super::header::Header;
use super::limits::Limits;
use super::vocabulary::Vocabulary;
use crate::concepts::Concepts;
use crate::ontology::{Class, Ontology};
use crate::path::Kind;
use crate::thesaurus::Thesaurus;

/// A crosswalk before it is compiled.
#[derive(Clone)]
pub struct RulesFile {
    /// What error messages call the file.
    pub name: String,
    /// Its content.
    pub text: Cow<'static, str>,
}

struct Schema {
    header: Header,
    /// Needed even after compiling, since a source that publishes private fields compiles it again.
    file: RulesFile,
    is_built_in: bool,
    /// Empty only for a built-in schema that nothing has needed yet.
    crosswalk: OnceLock<Arc<Crosswalk>>,
}

/// All known schemas, and what they share.
///
/// A clone is cheap. A built-in crosswalk that one clone compiles is compiled for all of them.
#[derive(Clone)]
pub struct Schemas {
    /// The ontology, the kinds and the relations.
    pub vocabulary: Arc<Vocabulary>,
    /// The user's thesauri, for `/narrower` and `owl:sameAs`.
    pub thesaurus: Arc<Thesaurus>,
    /// The languages, types and licences, with what the thesauri add to them.
    pub concepts: Arc<Concepts>,
    collections: OnceLock<Arc<Crosswalk>>,
    /// Users' schemas come first, so that a new built-in one never takes over a name in use.
    all: Vec<Arc<Schema>>,
    limits: Limits,
}

impl Schemas {
    /// The built-in schemas.
    ///
    /// Fails if an extension of the ontology keeps one of them from compiling.
    pub fn new(ontology: Ontology) -> Result<Self, RulesError> {
        Self::with_built_in(ontology, proxenos_rules::CROSSWALKS)
    }

    /// `files` has the name and the text of each built-in crosswalk.
    pub(super) fn with_built_in(
        ontology: Ontology,
        files: &[(&str, &'static str)],
    ) -> Result<Self, RulesError> {
        let mut schemas = Self {
            vocabulary: Arc::new(Vocabulary::new(ontology)?),
            thesaurus: Arc::default(),
            concepts: Arc::default(),
            collections: OnceLock::new(),
            all: Vec::new(),
            limits: Limits::default(),
        };
        for &(name, text) in files {
            let file = RulesFile { name: format!("rules/crosswalks/{name}"), text: text.into() };
            let header = Header::scan(text, &schemas.vocabulary.ontology)
                .map_err(|fault| RulesError::from_fault(&file.name, text, fault))?;
            let schema = Schema { header, file, is_built_in: true, crosswalk: OnceLock::new() };
            schemas.all.push(Arc::new(schema));
        }
        // The tests show that every built-in crosswalk compiles against the plain CRM. They cannot
        // show it for a user's extension, and a later look-up has no way to report an error.
        if schemas.vocabulary.ontology.is_extended() {
            schemas.compile_in_parallel(schemas.built_in());
            for schema in schemas.built_in() {
                schemas.try_crosswalk(schema)?;
            }
        }
        Ok(schemas)
    }

    /// Replaces the user's thesauri.
    pub fn set_thesaurus(&mut self, thesaurus: Thesaurus) {
        self.concepts = Arc::new(Concepts::new(&thesaurus));
        self.thesaurus = Arc::new(thesaurus);
    }

    /// Multiplies the limits on how deep a file may nest, and how far it may expand.
    pub fn raise_limits(&mut self, factor: usize) {
        self.limits = Limits { factor };
    }

    /// Compiles a file without adding it. Its private fields are withheld, except those in
    /// `publish`.
    pub fn compile(
        &self,
        file: &RulesFile,
        publish: &[String],
    ) -> Result<Arc<Crosswalk>, RulesError> {
        self.compile_unshared(file, publish).map(Arc::new)
    }

    /// Adds a user's crosswalk. If several have one name, queries mean the first that was added.
    pub fn add(&mut self, file: RulesFile) -> Result<Arc<Crosswalk>, RulesError> {
        let crosswalk = self.compile(&file, &[])?;
        self.add_compiled(crosswalk.clone(), file);
        Ok(crosswalk)
    }

    /// Adds a user's crosswalk that has already been compiled from `file`.
    pub fn add_compiled(&mut self, crosswalk: Arc<Crosswalk>, file: RulesFile) {
        let header = Header::of(&crosswalk);
        let schema = Schema { header, file, is_built_in: false, crosswalk: crosswalk.into() };
        let first_built_in = self.all.partition_point(|schema| !schema.is_built_in);
        self.all.insert(first_built_in, Arc::new(schema));
    }

    /// A name whose meaning in queries would change if `new` were added. It is `default` if `new`
    /// would become the default schema.
    pub fn conflicting_name<'n>(&self, new: &'n Crosswalk) -> Option<&'n str> {
        let differs = |known: &Arc<Crosswalk>| known.fingerprint != new.fingerprint;
        for name in iter::once(&new.name).chain(&new.contexts) {
            if self.find(name).is_some_and(differs) {
                return Some(name);
            }
        }
        if new.is_default && differs(self.default_schema()) { Some("default") } else { None }
    }

    /// The crosswalk whose fields show a node of a CRM graph. Queries cannot use it as a schema.
    pub fn graph_view(&self) -> Result<Arc<Crosswalk>, RulesError> {
        let file =
            RulesFile { name: "rules/graph.rules".into(), text: proxenos_rules::GRAPH.into() };
        self.compile(&file, &[])
    }

    /// The crosswalk for the collections that a source's records are in. It is a copy of the schema
    /// that the vocabulary names, with [`Crosswalk::is_collections`] set.
    pub fn collections(&self) -> Result<Arc<Crosswalk>, RulesError> {
        if let Some(compiled) = self.collections.get() {
            return Ok(compiled.clone());
        }
        let (name, _) = &self.vocabulary.collections;
        let schema = self.built_in_named(name).unwrap_or_else(|| self.default_entry());
        let mut crosswalk = self.compile_unshared(&schema.file, &[])?;
        crosswalk.is_collections = true;
        crosswalk.fingerprint = !crosswalk.fingerprint;
        Ok(self.collections.get_or_init(|| Arc::new(crosswalk)).clone())
    }

    /// The built-in schema called `name`. If there is none, adds the rules file `name` in `folder`.
    pub fn load(&mut self, name: &str, folder: &Path) -> Result<Arc<Crosswalk>, RulesError> {
        match self.built_in_named(name) {
            Some(schema) => self.try_crosswalk(schema).cloned(),
            None => self.add(self.read(name, folder)?),
        }
    }

    /// The file that [`Schemas::load`] would compile.
    pub fn read(&self, name: &str, folder: &Path) -> Result<RulesFile, RulesError> {
        if let Some(schema) = self.built_in_named(name) {
            return Ok(schema.file.clone());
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

    /// One of these crosswalks, compiled for a source that publishes the private fields `publish`.
    pub fn publishing(
        &self,
        crosswalk: &Arc<Crosswalk>,
        publish: &[String],
    ) -> Result<Arc<Crosswalk>, RulesError> {
        for name in publish {
            let is_private = crosswalk.find(name).is_some_and(|id| crosswalk.fields[id].private);
            if !is_private {
                let schema = crosswalk.name.clone();
                return Err(RulesError::NotPrivate { schema, field: name.clone() });
            }
        }
        let is_same = |compiled| Arc::ptr_eq(compiled, crosswalk);
        match self.all.iter().find(|schema| schema.crosswalk.get().is_some_and(is_same)) {
            Some(schema) if !publish.is_empty() => self.compile(&schema.file, publish),
            _ => Ok(crosswalk.clone()),
        }
    }

    /// One crosswalk for each name. This compiles them all, which [`Schemas::names`] does not.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Crosswalk>> {
        self.compile_in_parallel(self.unshadowed());
        self.unshadowed().map(|schema| self.crosswalk(schema))
    }

    /// The name of each schema, once.
    pub fn names(&self) -> Vec<&str> {
        self.unshadowed().map(|schema| schema.header.name.as_str()).collect()
    }

    /// The names of the schemas that have been compiled so far, for tests of what is not needed.
    pub fn compiled_names(&self) -> Vec<&str> {
        let compiled = self.all.iter().filter(|schema| schema.crosswalk.get().is_some());
        compiled.map(|schema| schema.header.name.as_str()).collect()
    }

    /// The classes of a record, for each case of each schema.
    pub fn record_classes(&self) -> Vec<&[Class]> {
        let cases = self.all.iter().flat_map(|schema| &schema.header.record_classes);
        cases.map(Vec::as_slice).collect()
    }

    /// The shared kinds and those that any schema uses, in the order of their IRIs. This compiles
    /// every schema.
    pub fn kinds(&self) -> Vec<Kind> {
        self.compile_in_parallel(self.built_in());
        let mut by_iri: BTreeMap<_, _> =
            self.vocabulary.kinds.iter().map(|kind| (kind.iri(), kind)).collect();
        for node in self.all.iter().flat_map(|schema| &self.crosswalk(schema).graph.nodes) {
            if let Content::Kind(kind) = &node.content {
                by_iri.insert(kind.iri(), kind);
            }
        }
        by_iri.into_values().cloned().collect()
    }

    /// The schema that a query calls `name`: its name, or another name or URI of its context set.
    pub fn find(&self, name: &str) -> Option<&Arc<Crosswalk>> {
        self.by_name_or_context(name).map(|schema| self.crosswalk(schema))
    }

    /// Whether [`Schemas::find`] would find `name`. This compiles nothing.
    pub fn contains(&self, name: &str) -> bool {
        self.by_name_or_context(name).is_some()
    }

    /// The built-in schema called `name`, even if a user's schema has taken that name.
    pub fn find_built_in(&self, name: &str) -> Option<&Arc<Crosswalk>> {
        self.built_in_named(name).map(|schema| self.crosswalk(schema))
    }

    /// The schema of an index with no prefix, and of the answer to a query that names no schema.
    pub fn default_schema(&self) -> &Arc<Crosswalk> {
        self.crosswalk(self.default_entry())
    }

    /// The built-in schemas that can be detected in files, or in a database. The default schema is
    /// the most general, so it comes last.
    pub fn detectable(&self, in_database: bool) -> Vec<Arc<Crosswalk>> {
        let is_detectable = |schema: &&Schema| {
            schema.header.has_signature || in_database && schema.header.has_table
        };
        let mut found: Vec<_> = self.built_in().filter(is_detectable).collect();
        found.sort_by_key(|schema| schema.header.is_default);
        self.compile_in_parallel(found.iter().copied());
        found.into_iter().map(|schema| self.crosswalk(schema).clone()).collect()
    }
}

// Look-ups by header. None of them compiles anything.
impl Schemas {
    fn built_in(&self) -> impl Iterator<Item = &Schema> {
        self.all.iter().map(Arc::as_ref).filter(|schema| schema.is_built_in)
    }

    /// The schemas whose name no earlier one has.
    fn unshadowed(&self) -> impl Iterator<Item = &Schema> {
        self.all.iter().enumerate().filter_map(|(position, schema)| {
            let mut earlier = self.all[..position].iter();
            let is_shadowed = earlier.any(|other| other.header.name == schema.header.name);
            if is_shadowed { None } else { Some(schema.as_ref()) }
        })
    }

    fn by_name(&self, name: &str) -> Option<&Schema> {
        let name = name.to_lowercase();
        self.all.iter().map(Arc::as_ref).find(|schema| schema.header.name == name)
    }

    fn by_name_or_context(&self, name: &str) -> Option<&Schema> {
        let is_same = |context: &String| {
            context.trim_end_matches('/').eq_ignore_ascii_case(name.trim_end_matches('/'))
        };
        self.by_name(name)
            .or_else(|| self.unshadowed().find(|schema| schema.header.contexts.iter().any(is_same)))
    }

    fn built_in_named(&self, name: &str) -> Option<&Schema> {
        self.built_in().find(|schema| {
            let mut names = iter::once(&schema.header.name).chain(&schema.header.contexts);
            names.any(|known| known.eq_ignore_ascii_case(name))
        })
    }

    /// The schema that is marked `default`, or the user's schema that has taken its name.
    fn default_entry(&self) -> &Schema {
        let marked = self.all.iter().find(|schema| schema.header.is_default);
        let marked = marked.unwrap_or(&self.all[0]);
        self.by_name(&marked.header.name).unwrap_or(marked)
    }
}

// Compiling on first use.
impl Schemas {
    fn compile_unshared(
        &self,
        file: &RulesFile,
        publish: &[String],
    ) -> Result<Crosswalk, RulesError> {
        compile(&file.text, publish, &self.vocabulary, self.limits)
            .map_err(|fault| RulesError::from_fault(&file.name, &file.text, fault))
    }

    /// Two threads may both compile a schema. Both get the crosswalk that is stored first.
    fn try_crosswalk<'s>(&self, schema: &'s Schema) -> Result<&'s Arc<Crosswalk>, RulesError> {
        if let Some(compiled) = schema.crosswalk.get() {
            return Ok(compiled);
        }
        let compiled = self.compile(&schema.file, &[])?;
        Ok(schema.crosswalk.get_or_init(|| compiled))
    }

    /// No input can make this fail. All that is compiled this late is an embedded file against the
    /// embedded ontology, and the tests compile each of those.
    fn crosswalk<'s>(&self, schema: &'s Schema) -> &'s Arc<Crosswalk> {
        match self.try_crosswalk(schema) {
            Ok(crosswalk) => crosswalk,
            Err(error) => unreachable!("this build has a broken built-in crosswalk: {error}"),
        }
    }

    /// Compiles those of `schemas` that are not compiled yet. One that fails stays uncompiled, and
    /// fails again when it is asked for.
    fn compile_in_parallel<'s>(&self, schemas: impl Iterator<Item = &'s Schema>) {
        let pending: Vec<_> = schemas.filter(|schema| schema.crosswalk.get().is_none()).collect();
        if !pending.is_empty() {
            pending.par_iter().for_each(|schema| drop(self.try_crosswalk(schema)));
        }
    }
}
