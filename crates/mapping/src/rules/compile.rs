//! Checks a crosswalk's declarations against each other, and builds its layout and its graph.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use proxenos_model::selector::Route;
use proxenos_model::{GroupLayout, Origin, ValueKind};

use super::crosswalk::{Cardinality, Case, Constraint, Crosswalk, Field, Line, folded};
use super::declarations::{
    Declarations, {self},
};
use super::field::{
    FieldRole, {self},
};
use super::graph::{Content, Scope, Target};
use super::ids::FieldId;
use super::lines::{Ending, Tree};
use super::vocabulary::Vocabulary;
use crate::diagnostic::Fault;
use crate::ontology::Ontology;
use crate::path::ValueType;

type Groups<'a> = HashMap<&'a str, Vec<Scope>>;

/// Private fields are withheld, but for those in `publish`.
pub fn compile<'a>(
    text: &'a str,
    publish: &[String],
    vocabulary: &Vocabulary,
) -> Result<Crosswalk, Fault<'a>> {
    let declared = Declarations::read(text, vocabulary)?;
    let mut hasher = DefaultHasher::new();
    (text, publish).hash(&mut hasher);
    let mut crosswalk = Crosswalk {
        name: declared.name.to_lowercase(),
        title: declared.title.to_owned(),
        contexts: declared.contexts.iter().map(|&context| context.to_owned()).collect(),
        is_default: declared.is_default,
        fingerprint: hasher.finish(),
        layout: declared.layout.clone(),
        ..Crosswalk::default()
    };
    crosswalk.layout.name.clone_from(&crosswalk.name);
    let groups = add_groups(&mut crosswalk, &declared)?;
    for field in &declared.fields {
        add_field(&mut crosswalk, field, &declared, &groups, publish)?;
    }
    add_refinements(&mut crosswalk, &declared)?;
    check_id(&crosswalk, &declared)?;
    add_cases(&mut crosswalk, &declared)?;
    add_constraints(&mut crosswalk, &declared, &vocabulary.ontology)?;
    add_trees(&mut crosswalk, &declared, &groups, &vocabulary.ontology)?;
    mark_identifiers(&mut crosswalk, &declared, vocabulary);
    Ok(crosswalk)
}

/// A field identifies the thing described if it says so, gives its IRI, or has such a path.
fn mark_identifiers(crosswalk: &mut Crosswalk, declared: &Declarations, vocabulary: &Vocabulary) {
    for (field, compiled) in declared.fields.iter().zip(&crosswalk.fields) {
        let identifies = |line: &Line| match field.role {
            FieldRole::Value => vocabulary.identifies(&line.pattern),
            FieldRole::Identity => line.pattern.branches.is_empty(),
            FieldRole::Link | FieldRole::Key => false,
        };
        let by_path = compiled.lines.iter().any(|line| line.stated && identifies(line));
        let own = crosswalk.layout.fields.iter_mut().find(|own| own.name == compiled.name);
        if let Some(own) = own.filter(|_| by_path && !field.identifies_nothing) {
            own.identifies.get_or_insert_with(|| "{}".into());
        }
    }
}

fn scope_of<'a>(
    group: Option<&'a str>,
    groups: &Groups<'a>,
    declared: &Declarations<'a>,
) -> Result<Vec<Scope>, Fault<'a>> {
    let Some(group) = group else { return Ok(Vec::new()) };
    groups.get(group).cloned().ok_or_else(|| {
        let known = declared.groups.iter().map(|known| known.name).filter(|&known| known != group);
        Fault::unknown(group, "group", known).or_help(format!("declare it first: group {group}"))
    })
}

fn add_groups<'a>(
    crosswalk: &mut Crosswalk,
    declared: &Declarations<'a>,
) -> Result<Groups<'a>, Fault<'a>> {
    let mut groups = Groups::new();
    for group in &declared.groups {
        let mut scope = scope_of(group.within, &groups, declared)?;
        scope.push(Scope::Group(group.name.into()));
        if groups.insert(group.name, scope).is_some() {
            return Err(Fault::invalid(group.name, "an earlier group has this name"));
        }
        crosswalk.layout.groups.push(GroupLayout {
            name: group.name.into(),
            group: group.within.map(Into::into),
            selector: group.selector.clone(),
        });
    }
    Ok(groups)
}

fn add_field<'a>(
    crosswalk: &mut Crosswalk,
    field: &field::Field<'a>,
    declared: &Declarations<'a>,
    groups: &Groups<'a>,
    publish: &[String],
) -> Result<(), Fault<'a>> {
    if crosswalk.find(field.name).is_some() {
        let fault = Fault::invalid(field.name, "an earlier field has this name");
        return Err(fault.help("give one field a further path with `also:`"));
    }
    if field.layout.origin == Origin::Parent && field.role != FieldRole::Link {
        return Err(Fault::invalid(field.name, "a field from parent() must be a `link`"));
    }
    if field.is_parent
        && (field.role != FieldRole::Link
            || field.group.is_some()
            || field.target == Some("collection"))
    {
        return Err(Fault::invalid(
            field.name,
            "a `parent` must be a `link` to a record, and in no group",
        ));
    }
    let mut scope = scope_of(field.group, groups, declared)?;
    scope.push(Scope::Value(field.layout.name.clone()));
    let withheld = field.private && !publish.iter().any(|name| folded(name).eq(folded(field.name)));
    let hidden = field.hidden || field.role != FieldRole::Value;
    crosswalk.layout.confidential |= field.private;
    if withheld {
        let routes = routes_from_record(field, &scope, declared);
        crosswalk.layout.private.choices.resize_with(1, Vec::new);
        crosswalk.layout.private.choices[0].extend(routes);
    } else {
        let mut layout = field.layout.clone();
        layout.group = field.group.map(Into::into);
        layout.hidden = hidden;
        layout.nulls.extend(declared.nulls.iter().map(|&null| null.to_owned()));
        crosswalk.layout.fields.push(layout);
    }
    crosswalk.fields.push(Field {
        name: field.layout.name.clone(),
        description: field.label.to_owned(),
        value_type: match field.layout.kind {
            ValueKind::Date { .. } => ValueType::Date,
            ValueKind::Number => ValueType::Number,
            ValueKind::Text | ValueKind::Key { .. } => ValueType::Text,
        },
        line: declared.line_of(field.name),
        scope,
        hidden,
        link: (field.role == FieldRole::Link).then(|| target(field, declared)).transpose()?,
        repeated: field.repeated,
        is_parent: field.is_parent || field.layout.origin == Origin::Parent,
        private: field.private,
        withheld,
        variant: field.variant,
        exact_only: field.exact_only,
        refines: None,
        lines: Vec::new(),
    });
    Ok(())
}

/// Every route by which a field's values are reached from the record, through its groups.
fn routes_from_record(
    field: &field::Field,
    scope: &[Scope],
    declared: &Declarations,
) -> Vec<Route> {
    let Origin::Selected(own) = &field.layout.origin else { return Vec::new() };
    let groups = declared.groups.iter().filter(|g| scope.contains(&Scope::Group(g.name.into())));
    let pieces = field.layout.pieces.iter().map(|(pieces, _)| pieces);
    let selectors = groups.map(|group| &group.selector).chain([own]).chain(pieces);
    selectors.fold(vec![Route::new()], |outer, selector| {
        let extend = |start: &Route| {
            selector.routes().map(|rest| [&start[..], rest].concat()).collect::<Vec<_>>()
        };
        outer.iter().flat_map(extend).collect()
    })
}

fn find_field<'a>(crosswalk: &Crosswalk, name: &'a str) -> Result<FieldId, Fault<'a>> {
    let known = || crosswalk.fields.iter().map(|field| &*field.name);
    crosswalk.find(name).ok_or_else(|| Fault::unknown(name, "field", known()))
}

fn add_refinements<'a>(
    crosswalk: &mut Crosswalk,
    declared: &Declarations<'a>,
) -> Result<(), Fault<'a>> {
    for (index, field) in declared.fields.iter_enumerated() {
        let Some(name) = field.refines else { continue };
        let broader = find_field(crosswalk, name)?;
        if std::iter::successors(Some(broader), |&f| crosswalk.fields[f].refines)
            .any(|f| f == index)
        {
            return Err(Fault::invalid(name, "a field cannot refine itself, even through others"));
        }
        crosswalk.fields[index].refines = Some(broader);
        let own = crosswalk.layout.fields.iter_mut().find(|own| own.name == field.layout.name);
        own.into_iter().for_each(|own| own.refines = Some(crosswalk.fields[broader].name.clone()));
    }
    Ok(())
}

/// An id is shown with every hit, so it must not be a private value.
fn check_id<'a>(crosswalk: &Crosswalk, declared: &Declarations<'a>) -> Result<(), Fault<'a>> {
    let ids = || crosswalk.layout.id.routes().chain(crosswalk.layout.part_id.routes());
    let is_id = |field: &&field::Field| match &field.layout.origin {
        Origin::Selected(selector) => selector.routes().any(|route| ids().any(|id| id == route)),
        _ => false,
    };
    match declared.fields.iter().filter(|field| field.private).find(is_id) {
        Some(field) => Err(Fault::invalid(field.name, "a private field cannot be the record's id")),
        None => Ok(()),
    }
}

fn add_cases<'a>(crosswalk: &mut Crosswalk, declared: &Declarations<'a>) -> Result<(), Fault<'a>> {
    for (index, case) in declared.cases.iter_enumerated() {
        if case.when.is_none() != (index + 1 == declared.cases.len()) {
            let message = "the last case, and no other, takes all other records and has no `when`";
            return Err(Fault::invalid(case.name, message));
        }
        if crosswalk.cases.iter().any(|earlier| earlier.name == case.name) {
            return Err(Fault::invalid(case.name, "an earlier case has this name"));
        }
        let when = case.when.as_ref().map(|(name, values)| {
            let field = find_field(crosswalk, name)?;
            if declared.fields[field].private || declared.fields[field].role != FieldRole::Value {
                return Err(Fault::invalid(
                    name,
                    "a case cannot depend on a private field or a key",
                ));
            }
            Ok((field, values.iter().map(|&value| value.to_owned()).collect()))
        });
        crosswalk.cases.push(Case::new(case.name, when.transpose()?));
    }
    Ok(())
}

fn add_constraints<'a>(
    crosswalk: &mut Crosswalk,
    declared: &Declarations<'a>,
    ontology: &Ontology,
) -> Result<(), Fault<'a>> {
    for (index, field) in declared.fields.iter_enumerated() {
        let Some(named) = &field.required else { continue };
        let mut cases = Vec::new();
        for (number, case) in declared.cases.iter_enumerated() {
            cases.extend(applies(named, case, declared, ontology)?.then_some(number));
        }
        let (cardinality, fields) = (Cardinality::Required, vec![index]);
        crosswalk.constraints.push(Constraint { cardinality, fields, cases });
    }
    for names in &declared.choices {
        let fields = names.iter().map(|name| find_field(crosswalk, name));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        let group = |field: FieldId| declared.fields[field].group;
        if let Some(stray) = fields.iter().position(|&field| group(field) != group(fields[0])) {
            return Err(Fault::invalid(names[stray], "the fields of a `one of` are in one group"));
        }
        let (cardinality, cases) = (Cardinality::OneOf, declared.cases.indices().collect());
        crosswalk.constraints.push(Constraint { cardinality, fields, cases });
    }
    Ok(())
}

/// Whether a line's `when` takes in `case`: it names the case, or a class that the case has.
fn applies<'a>(
    named: &[&'a str],
    case: &declarations::Case,
    declared: &Declarations,
    ontology: &Ontology,
) -> Result<bool, Fault<'a>> {
    let names = || declared.cases.iter().map(|case| case.name);
    named.iter().try_fold(named.is_empty(), |applies, &name| {
        let is = |case: &declarations::Case| match ontology.class(name) {
            Some(class) => ontology.any_is_a(&case.classes, class.term),
            None => case.name == name,
        };
        match declared.cases.iter().any(is) {
            true => Ok(applies || is(case)),
            false => Err(Fault::unknown(name, "case", names())),
        }
    })
}

fn add_trees<'a>(
    crosswalk: &mut Crosswalk,
    declared: &Declarations<'a>,
    groups: &Groups<'a>,
    ontology: &Ontology,
) -> Result<(), Fault<'a>> {
    for (index, case) in declared.cases.iter_enumerated() {
        let mut tree = Tree::new(&mut crosswalk.graph, case, ontology, &declared.kinds, groups);
        let applies = |line: &field::Line<'a>| applies(&line.cases, case, declared, ontology);
        for line in &declared.nodes {
            if applies(line)? {
                tree.add_node(line.path)?;
            }
        }
        for (field, compiled) in declared.fields.iter().zip(&mut crosswalk.fields) {
            for line in &field.lines {
                if field.hidden && field.role == FieldRole::Value || field.role == FieldRole::Key {
                    return Err(Fault::invalid(line.path, "a hidden field or a key has no path"));
                }
                if applies(line)? {
                    let stated = !line.asked_only && !compiled.withheld;
                    let ending = ending(field, compiled);
                    let pattern = tree.add_field(line.path, &compiled.scope, ending, stated)?;
                    compiled.lines.push(Line { case: index, pattern, stated });
                }
            }
        }
        for line in &declared.constants {
            if applies(line)? {
                tree.add_constant(line.path)?;
            }
        }
    }
    Ok(())
}

fn target<'a>(link: &field::Field<'a>, declared: &Declarations<'a>) -> Result<Target, Fault<'a>> {
    let keys = || {
        declared
            .fields
            .iter()
            .filter(|own| own.role == FieldRole::Key && own.group.is_none() && !own.private)
    };
    match link.target {
        None => Ok(Target::Id),
        Some("collection") => Ok(Target::Collection),
        Some(name) => match keys().find(|key| folded(key.name).eq(folded(name))) {
            Some(key) => Ok(Target::Key(key.layout.name.clone())),
            None => Err(Fault::unknown(name, "key", keys().map(|key| key.name))
                .or_help("a link leads to a public field of the record that is marked `key`")),
        },
    }
}

fn ending(field: &field::Field, compiled: &Field) -> Ending {
    match (&compiled.link, &field.layout.kind) {
        (Some(target), _) => Ending::Content(Content::Link(target.clone())),
        (_, ValueKind::Key { template }) => Ending::Identity(template.clone()),
        _ => Ending::Content(Content::Field(compiled.value_type)),
    }
}
