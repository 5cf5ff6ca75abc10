//! Checks a crosswalk's declarations against each other, and builds its layout and its graph.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use proxenos_model::selector::{Route, Selector};
use proxenos_model::{FieldLayout, GroupLayout, Origin, ValueKind};

use super::borrow::borrow_meanings;
use super::case_index::CaseIndex;
use super::crosswalk::{Cardinality, Case, Constraint, Crosswalk, Field, Line, Standing, folded};
use super::declarations::Declarations;
use super::domain::Domain;
use super::field::{FieldDeclaration, FieldRole, LineDeclaration};
use super::graph::{Content, Scope, Target};
use super::ids::{CaseId, FieldId};
use super::limits::{Allowance, Limits};
use super::meaning::annotate;
use super::statements::to_strings;
use super::tree_builder::{Ending, GroupScopes, TreeBuilder};
use super::vocabulary::Vocabulary;
use crate::concepts::OwnTerms;
use crate::diagnostic::Fault;
use crate::path::ValueType;

/// Compiles a rules file, or returns its first mistake. Private fields are withheld, except those
/// in `publish`.
pub(super) fn compile<'a>(
    text: &'a str,
    publish: &[String],
    vocabulary: &Vocabulary,
    limits: Limits,
) -> Result<Crosswalk, Fault<'a>> {
    let mut declared = Declarations::parse(text, vocabulary, limits)?;
    borrow_meanings(&mut declared, vocabulary)?;
    let mut hasher = DefaultHasher::new();
    (text, publish).hash(&mut hasher);
    let mut crosswalk = Crosswalk {
        name: declared.name.to_lowercase(),
        title: declared.title.to_owned(),
        contexts: to_strings(&declared.contexts),
        is_default: declared.is_default,
        fingerprint: hasher.finish(),
        layout: declared.layout.clone(),
        ..Crosswalk::default()
    };
    crosswalk.layout.name.clone_from(&crosswalk.name);
    if !declared.terms.terms.is_empty() {
        crosswalk.terms = OwnTerms { fingerprint: crosswalk.fingerprint, ..declared.terms.clone() };
    }

    let mut keys = HashMap::new();
    for key in declared.fields.iter().filter(|field| is_public_key(field)) {
        keys.entry(folded(key.name).collect()).or_insert(&key.layout.name);
    }
    let published = publish.iter().map(|name| folded(name).collect()).collect();
    let mut compiler = Compiler {
        declared: &declared,
        vocabulary,
        groups: GroupScopes::new(),
        group_selectors: HashMap::new(),
        keys,
        cases: CaseIndex::new(&declared, &vocabulary.ontology),
        layout_positions: HashMap::new(),
        allowance: Allowance::for_file(text, limits),
        crosswalk,
    };
    compiler.add_groups()?;
    for field in &declared.fields {
        compiler.add_field(field, &published)?;
    }
    compiler.add_refinements()?;
    compiler.check_id_is_public()?;
    compiler.add_cases()?;
    compiler.add_required()?;
    compiler.add_one_ofs()?;
    compiler.add_trees()?;
    compiler.mark_identifiers();
    compiler.add_meanings()?;
    Ok(compiler.crosswalk)
}

/// Fills in a crosswalk. Its fields and cases get the same ids as their declarations.
struct Compiler<'d, 'a> {
    declared: &'d Declarations<'a>,
    vocabulary: &'d Vocabulary,
    groups: GroupScopes<'a>,
    group_selectors: HashMap<&'a str, &'d Selector>,
    /// The fields that a link may lead to, by their folded names.
    keys: HashMap<String, &'d Arc<str>>,
    cases: CaseIndex<'d, 'a>,
    /// Where each field is among the layout's.
    layout_positions: HashMap<Arc<str>, usize>,
    allowance: Allowance,
    crosswalk: Crosswalk,
}

/// The lines that apply to one case.
#[derive(Clone, Default)]
struct CaseLines<'d, 'a> {
    nodes: Vec<&'a str>,
    fields: Vec<(FieldId, &'d LineDeclaration<'a>)>,
    constants: Vec<&'a str>,
}

impl<'d, 'a> Compiler<'d, 'a> {
    fn add_groups(&mut self) -> Result<(), Fault<'a>> {
        for group in &self.declared.groups {
            let mut scope = self.group_scope(group.within)?;
            scope.push(Scope::Group(group.name.into()));
            self.declared.limits.check_depth(
                scope.len(),
                group.name,
                "groups inside each other",
            )?;
            self.group_selectors.insert(group.name, &group.selector);
            if self.groups.insert(group.name, scope).is_some() {
                return Err(Fault::invalid(group.name, "an earlier group has this name"));
            }
            self.crosswalk.layout.groups.push(GroupLayout {
                name: group.name.into(),
                group: group.within.map(Into::into),
                selector: group.selector.clone(),
            });
        }
        Ok(())
    }

    /// The scope inside `group`, or that of the record if there is no group.
    fn group_scope(&self, group: Option<&'a str>) -> Result<Vec<Scope>, Fault<'a>> {
        let Some(group) = group else { return Ok(Vec::new()) };
        self.groups.get(group).cloned().ok_or_else(|| {
            // The group may be declared too late, and is then no suggestion for itself.
            let names = self.declared.groups.iter().map(|declared| declared.name);
            Fault::unknown(group, "group", names.filter(|&name| name != group))
                .or_help(format!("declare it first: group {group}"))
        })
    }

    fn add_field(
        &mut self,
        field: &FieldDeclaration<'a>,
        published: &HashSet<String>,
    ) -> Result<(), Fault<'a>> {
        if self.crosswalk.find(field.name).is_some() {
            let fault = Fault::invalid(field.name, "an earlier field has this name");
            return Err(fault.help("give one field a further path with `also:`"));
        }
        check_parent_link(field)?;
        let mut scope = self.group_scope(field.group)?;
        scope.push(Scope::Value(field.layout.name.clone()));
        let link = match field.role {
            FieldRole::Link => Some(self.link_target(field)?),
            _ => None,
        };
        let folded_name: String = folded(field.name).collect();
        let withheld = field.private && !published.contains(&folded_name);
        let hidden = field.hidden || field.role != FieldRole::Value;

        self.crosswalk.layout.confidential |= field.private;
        if withheld {
            // The adapter is told where the values are, so that no other field's text has them.
            let routes = self.routes_from_record(field, &scope)?;
            let private = &mut self.crosswalk.layout.private;
            private.choices.resize_with(1, Vec::new);
            private.choices[0].extend(routes);
        } else {
            let mut layout = field.layout.clone();
            layout.group = field.group.map(Into::into);
            layout.hidden = hidden;
            for null in &self.declared.nulls {
                self.allowance.spend(1, null.len() + 1, field.name)?;
            }
            self.layout_positions.insert(layout.name.clone(), self.crosswalk.layout.fields.len());
            layout.nulls.extend(to_strings(&self.declared.nulls));
            self.crosswalk.layout.fields.push(layout);
        }

        let id = self.crosswalk.fields.next_idx();
        self.crosswalk.field_ids.insert(folded_name, id);
        for alias in &field.aliases {
            if self.crosswalk.field_ids.insert(folded(alias).collect(), id).is_some() {
                return Err(Fault::invalid(alias, "an earlier field has this name"));
            }
        }
        self.crosswalk.ids_by_name.insert(field.layout.name.clone(), id);
        self.crosswalk.fields.push(Field {
            name: field.layout.name.clone(),
            description: field.label.to_owned(),
            value_type: match field.layout.kind {
                ValueKind::Date { .. } => ValueType::Date,
                ValueKind::Number => ValueType::Number,
                ValueKind::Text | ValueKind::Key { .. } => ValueType::Text,
            },
            line: self.declared.line_of(field.name),
            scope,
            hidden,
            link,
            repeated: field.repeated,
            is_parent: field.is_parent || field.layout.origin == Origin::Parent,
            private: field.private,
            withheld,
            variant: field.variant,
            exact_only: field.exact_only,
            refines: None,
            lines: Vec::new(),
            domain: Domain::Words,
            standing: Standing::Plain,
            authority: None,
            broader: None,
        });
        Ok(())
    }

    fn link_target(&self, link: &FieldDeclaration<'a>) -> Result<Target, Fault<'a>> {
        let name = match link.target {
            None => return Ok(Target::Id),
            Some("collection") => return Ok(Target::Collection),
            Some(name) => name,
        };
        let keys = self.declared.fields.iter().filter(|field| is_public_key(field));
        match self.keys.get(&folded(name).collect::<String>()) {
            Some(&key) => Ok(Target::Key(key.clone())),
            None => Err(Fault::unknown(name, "key", keys.map(|key| key.name))
                .or_help("a link leads to a public field of the record that is marked `key`")),
        }
    }

    /// Every route from the record to a field's text: through its groups, its `from` and its
    /// `text`.
    fn routes_from_record(
        &self,
        field: &FieldDeclaration<'a>,
        scope: &[Scope],
    ) -> Result<Vec<Route>, Fault<'a>> {
        let Origin::Selected(selector) = &field.layout.origin else { return Ok(Vec::new()) };
        let groups = scope.iter().filter_map(|level| match level {
            Scope::Group(name) => self.group_selectors.get(&**name).copied(),
            Scope::Value(_) => None,
        });
        let mut to_element = vec![Route::new()];
        for selector in groups.chain([selector]) {
            to_element = self.extend_routes(&to_element, selector, field.name)?;
        }
        let mut routes = match &field.layout.pieces {
            Some((pieces, _)) => self.extend_routes(&to_element, pieces, field.name)?,
            None => to_element.clone(),
        };
        for further in field.layout.further_selectors() {
            routes.extend(self.extend_routes(&to_element, further, field.name)?);
        }
        Ok(routes)
    }

    /// Each of `routes`, followed by each route of `selector`. A fault points at `span`.
    fn extend_routes(
        &self,
        routes: &[Route],
        selector: &Selector,
        span: &'a str,
    ) -> Result<Vec<Route>, Fault<'a>> {
        self.allowance.spend(selector.routes().count(), routes.iter().map(Vec::len).sum(), span)?;
        self.allowance.spend(routes.len(), selector.routes().map(Vec::len).sum(), span)?;
        let mut extended = Vec::new();
        for start in routes {
            extended.extend(selector.routes().map(|rest| [&start[..], rest].concat()));
        }
        Ok(extended)
    }

    fn find_field(&self, name: &'a str) -> Result<FieldId, Fault<'a>> {
        let known = self.crosswalk.fields.iter().map(|field| &*field.name);
        self.crosswalk.find(name).ok_or_else(|| Fault::unknown(name, "field", known))
    }

    /// The layout's entry for a field. A withheld field has none.
    fn field_layout(&mut self, name: &Arc<str>) -> Option<&mut FieldLayout> {
        self.crosswalk.layout.fields.get_mut(*self.layout_positions.get(name)?)
    }

    fn add_refinements(&mut self) -> Result<(), Fault<'a>> {
        let mut above: IndexVec<FieldId, FieldId> = self.declared.fields.indices().collect();
        for (id, field) in self.declared.fields.iter_enumerated() {
            let Some(name) = field.refines else { continue };
            let broader = self.find_field(name)?;
            if broadest(&mut above, broader) == id {
                let message = "a field cannot refine itself, even through others";
                return Err(Fault::invalid(name, message));
            }
            above[id] = broader;
            self.crosswalk.fields[id].refines = Some(broader);
            let broader_name = self.crosswalk.fields[broader].name.clone();
            if let Some(layout) = self.field_layout(&field.layout.name) {
                layout.refines = Some(broader_name);
            }
        }
        Ok(())
    }

    /// An id is shown with every hit, so it must not be a private value.
    fn check_id_is_public(&self) -> Result<(), Fault<'a>> {
        let layout = &self.crosswalk.layout;
        let id_routes: Vec<_> = layout.id.routes().chain(layout.part_id.routes()).collect();
        for field in &self.declared.fields {
            let Origin::Selected(selector) = &field.layout.origin else { continue };
            if !field.private {
                continue;
            }
            self.allowance.spend(selector.routes().count(), id_routes.len(), field.name)?;
            if selector.routes().any(|route| id_routes.contains(&route)) {
                let message = "a private field cannot be the record's id";
                return Err(Fault::invalid(field.name, message));
            }
        }
        Ok(())
    }

    fn add_cases(&mut self) -> Result<(), Fault<'a>> {
        let mut names = HashSet::new();
        for (id, case) in self.declared.cases.iter_enumerated() {
            let is_last = id == self.declared.cases.last_idx();
            if case.when.is_none() != is_last {
                let message =
                    "the last case, and no other, takes all other records and has no `when`";
                return Err(Fault::invalid(case.name, message));
            }
            if !names.insert(case.name) {
                return Err(Fault::invalid(case.name, "an earlier case has this name"));
            }
            let when = match &case.when {
                Some((name, values)) => Some((self.selecting_field(name)?, to_strings(values))),
                None => None,
            };
            self.crosswalk.cases.push(Case::new(case.name, when));
        }
        Ok(())
    }

    /// The field that the `when` of a case names.
    fn selecting_field(&self, name: &'a str) -> Result<FieldId, Fault<'a>> {
        let id = self.find_field(name)?;
        let field = &self.declared.fields[id];
        if field.private || field.role != FieldRole::Value {
            return Err(Fault::invalid(name, "a case cannot depend on a private field or a key"));
        }
        Ok(id)
    }

    fn add_required(&mut self) -> Result<(), Fault<'a>> {
        for (field_id, field) in self.declared.fields.iter_enumerated() {
            let Some(when) = &field.required else { continue };
            let cases = self.cases.select(when, field.name, &self.allowance)?;
            let fields = vec![field_id];
            let constraint = Constraint { cardinality: Cardinality::Required, fields, cases };
            self.crosswalk.constraints.push(constraint);
        }
        Ok(())
    }

    fn add_one_ofs(&mut self) -> Result<(), Fault<'a>> {
        for names in &self.declared.one_ofs {
            let fields = names.iter().map(|name| self.find_field(name));
            let fields = fields.collect::<Result<Vec<_>, _>>()?;
            let group_of = |field: FieldId| self.declared.fields[field].group;
            for (name, &field) in names.iter().zip(&fields) {
                if group_of(field) != group_of(fields[0]) {
                    return Err(Fault::invalid(name, "the fields of a `one of` are in one group"));
                }
            }
            let cases = self.cases.select(&[], names[0], &self.allowance)?;
            let constraint = Constraint { cardinality: Cardinality::OneOf, fields, cases };
            self.crosswalk.constraints.push(constraint);
        }
        Ok(())
    }

    /// Sorts the lines by the cases that they apply to.
    fn lines_by_case(&mut self) -> Result<IndexVec<CaseId, CaseLines<'d, 'a>>, Fault<'a>> {
        let declared = self.declared;
        let mut by_case = index_vec![CaseLines::default(); declared.cases.len()];
        for line in &declared.nodes {
            for case in self.cases.select(&line.cases, line.path, &self.allowance)? {
                by_case[case].nodes.push(line.path);
            }
        }
        for (id, field) in declared.fields.iter_enumerated() {
            let is_hidden_value = field.hidden && field.role == FieldRole::Value;
            for line in &field.lines {
                if is_hidden_value || field.role == FieldRole::Key {
                    return Err(Fault::invalid(line.path, "a hidden field or a key has no path"));
                }
                for case in self.cases.select(&line.cases, line.path, &self.allowance)? {
                    by_case[case].fields.push((id, line));
                }
            }
        }
        for line in &declared.constants {
            for case in self.cases.select(&line.cases, line.path, &self.allowance)? {
                by_case[case].constants.push(line.path);
            }
        }
        Ok(by_case)
    }

    /// Builds each case's tree. The `node` lines come first, so that any field can start at one,
    /// and the `constant` lines last, so that they can start at any named node.
    fn add_trees(&mut self) -> Result<(), Fault<'a>> {
        let by_case = self.lines_by_case()?;
        let declared = self.declared;
        let ontology = &self.vocabulary.ontology;
        let Crosswalk { graph, fields, .. } = &mut self.crosswalk;
        for ((case_id, case), lines) in declared.cases.iter_enumerated().zip(by_case) {
            let mut tree = TreeBuilder::new(
                graph,
                case,
                ontology,
                &declared.kinds,
                &self.groups,
                declared.limits,
            );
            for path in lines.nodes {
                tree.add_node_line(path)?;
                for (alias, name) in &declared.node_aliases {
                    tree.add_alias(alias, name);
                }
            }
            for (id, line) in lines.fields {
                let compiled = &mut fields[id];
                let stated = !line.is_asked_only && !compiled.withheld;
                let ending = ending(&declared.fields[id], compiled);
                let pattern = tree.add_field_line(line.path, &compiled.scope, ending, stated)?;
                compiled.lines.push(Line { case: case_id, pattern, stated });
            }
            for path in lines.constants {
                tree.add_constant_line(path)?;
            }
        }
        Ok(())
    }

    /// Marks the fields whose values identify the thing that a record describes, although they do
    /// not say `identifies`: those that give the record its IRI, or have the path of an identifier.
    fn mark_identifiers(&mut self) {
        for (id, field) in self.declared.fields.iter_enumerated() {
            let identifies = |line: &Line| match field.role {
                FieldRole::Value => self.vocabulary.identifies(&line.pattern),
                FieldRole::Identity => line.pattern.branches.is_empty(),
                FieldRole::Link | FieldRole::Key => false,
            };
            let lines = &self.crosswalk.fields[id].lines;
            if !field.identifies_nothing
                && lines.iter().any(|line| line.stated && identifies(line))
                && let Some(layout) = self.field_layout(&field.layout.name)
            {
                layout.identifies.get_or_insert_with(|| "{}".into());
            }
        }
    }

    /// Gives each field its domain, and a hidden companion for what stands beside its values.
    fn add_meanings(&mut self) -> Result<(), Fault<'a>> {
        annotate(&mut self.crosswalk, &self.declared.kinds, self.vocabulary);
        for (id, declared) in self.declared.fields.iter_enumerated() {
            let field = &mut self.crosswalk.fields[id];
            let is_text = declared.layout.kind == ValueKind::Text;
            field.domain =
                if is_text { declared.domain.unwrap_or(field.domain) } else { Domain::Words };
            let is_controlled = matches!(field.domain, Domain::Concept(_));
            let Some(layout) = self.field_layout(&declared.layout.name) else { continue };
            layout.is_controlled = is_controlled;

            if let Some(selector) = &declared.layout.authority {
                let companion =
                    self.add_companion(declared, "authority", selector, is_controlled)?;
                self.crosswalk.fields[id].authority = Some(companion);
            }
            if let Some(selector) = &declared.broader {
                let companion = self.add_companion(declared, "broader", selector, false)?;
                self.crosswalk.fields[id].broader = Some(companion);
            }
        }
        // A role is looked for in a long list too.
        let roles: Vec<_> =
            self.crosswalk.fields.iter().map(|field| field.standing.clone()).collect();
        for standing in roles {
            if let Standing::ByRole { field, .. } = standing
                && let Some(layout) = self.field_layout(&field)
            {
                layout.is_controlled = true;
            }
        }
        Ok(())
    }

    /// Adds the field `NAME@SUFFIX` to the layout alone, and returns its name. It has what `selector`
    /// finds from each value of `field`, so that any adapter can search that as it does a field.
    fn add_companion(
        &mut self,
        field: &FieldDeclaration<'a>,
        suffix: &str,
        selector: &Selector,
        is_controlled: bool,
    ) -> Result<Arc<str>, Fault<'a>> {
        let mut companion = FieldLayout::new(&format!("{}@{suffix}", field.layout.name));
        let Origin::Selected(origin) = &field.layout.origin else {
            return Err(Fault::invalid(
                field.name,
                format!("`{suffix}` needs a field with a selector"),
            ));
        };
        if self.layout_positions.contains_key(&companion.name) {
            return Err(Fault::invalid(
                field.name,
                format!("another field is called {}", companion.name),
            ));
        }
        let choices =
            origin.choices.iter().map(|routes| self.extend_routes(routes, selector, field.name));
        companion.origin =
            Origin::Selected(Selector { choices: choices.collect::<Result<_, _>>()? });
        companion.group = field.group.map(Into::into);
        companion.hidden = true;
        companion.is_controlled = is_controlled;
        let name = companion.name.clone();
        self.crosswalk.layout.fields.push(companion);
        Ok(name)
    }
}

/// Checks a field that says `parent`, or `from parent()`.
fn check_parent_link<'a>(field: &FieldDeclaration<'a>) -> Result<(), Fault<'a>> {
    let is_link = field.role == FieldRole::Link;
    if field.layout.origin == Origin::Parent && !is_link {
        return Err(Fault::invalid(field.name, "a field from parent() must be a `link`"));
    }
    let links_to_record = is_link && field.target != Some("collection");
    if field.is_parent && (!links_to_record || field.group.is_some()) {
        let message = "a `parent` must be a `link` to a record, and in no group";
        return Err(Fault::invalid(field.name, message));
    }
    Ok(())
}

fn is_public_key(field: &FieldDeclaration) -> bool {
    field.role == FieldRole::Key && field.group.is_none() && !field.private
}

/// The top of the chain of refinements that `field` is in. `above` has a broader field for each, or
/// the field itself at the top. This is the `find` of union-find, with path halving.
fn broadest(above: &mut IndexVec<FieldId, FieldId>, mut field: FieldId) -> FieldId {
    while above[field] != field {
        above[field] = above[above[field]];
        field = above[field];
    }
    field
}

fn ending(field: &FieldDeclaration, compiled: &Field) -> Ending {
    match (&compiled.link, &field.layout.kind) {
        (Some(target), _) => Ending::Content(Content::Link(target.clone())),
        (None, ValueKind::Key { template }) => Ending::Identity(template.clone()),
        (None, _) => Ending::Content(Content::Field(compiled.value_type)),
    }
}
