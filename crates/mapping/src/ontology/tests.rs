//! Tests of entailment and of extensions, and a comparison of the table with the official RDFS.

use std::collections::BTreeSet;
use std::fs::File;

use super::*;
use crate::testing::{SCHEMAS, shared};

fn crm() -> &'static Ontology {
    &SCHEMAS.vocabulary.ontology
}

fn class(code: &str) -> Class {
    crm().class(code).unwrap().term
}

fn property(code: &str) -> Property {
    match code.strip_suffix('i') {
        Some(forward) => property(forward).inverse(crm()),
        None => crm().property(code).unwrap().term,
    }
}

#[test]
fn entailment_follows_the_hierarchy_in_both_directions() {
    assert!(crm().is_a(class("E12"), class("E5")) && crm().is_a(class("E21"), class("E18")));
    assert!(!crm().is_a(class("E78"), class("E22")) && !crm().is_a(class("E22"), class("E78")));
    for (lower, upper) in [("P108", "P12"), ("P108i", "P92i"), ("P9", "P10i"), ("P9i", "P132")] {
        assert!(crm().entails(property(lower), property(upper)), "{lower} {upper}");
    }
    for (lower, upper) in [("P108i", "P92"), ("P62", "P67"), ("P24", "P12"), ("P26", "P7")] {
        assert!(!crm().entails(property(lower), property(upper)), "{lower} {upper}");
    }
}

#[test]
fn old_codes_mean_todays_terms() {
    assert_eq!(class("E40"), class("E74"));
    assert_eq!(property("P47"), property("P1"));
    assert_eq!(property("P88"), property("P89i"));
    assert_eq!(property("P88i"), property("P89"));
}

#[test]
fn the_table_is_well_typed() {
    let crm = crm();
    for lower in crm.properties() {
        for upper in crm.properties().filter(|&upper| crm.entails(lower, upper)) {
            let pair = (lower.code(crm), upper.code(crm));
            assert!(crm.is_a(lower.domain(crm), upper.domain(crm)), "{pair:?}");
        }
    }
    for Shortcut { property, first, through, second } in &crm.shortcuts {
        let fits = crm.is_a(*through, first.range(crm))
            && crm.is_a(*through, second.domain(crm))
            && crm.is_a(first.domain(crm), property.domain(crm))
            && crm.is_a(second.range(crm), property.range(crm));
        assert!(fits, "{}", property.code(crm));
    }
    assert!(crm.classes().all(|class| crm.is_a(class, crm.core.entity)));
}

fn extended(files: &[&str]) -> Result<(Ontology, Vec<String>), ExtensionError> {
    let prefixes = format!(
        "@prefix : <http://example.org/> . @prefix crm: <{NAMESPACE}> .
         @prefix old: <http://erlangen-crm.org/current/> .
         @prefix owl: <http://www.w3.org/2002/07/owl#> .
         @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    );
    let file = |text| Extension { name: "x.ttl".into(), content: (prefixes.clone() + text).into() };
    Ontology::crm().unwrap().extended(&files.iter().copied().map(file).collect::<Vec<_>>())
}

#[test]
fn extensions_rest_on_each_other_and_on_old_names_of_the_crm() {
    let later = ":Y1_Endowment a owl:Class; rdfs:subClassOf :X1_Fund, :Z9_Elsewhere .
        :YP1_endowed a owl:ObjectProperty; rdfs:subPropertyOf :XP1i_paid_for .";
    let earlier = ":X1_Fund a rdfs:Class; rdfs:subClassOf old:E40_Legal_Body .
        :XP1i_paid_for a owl:ObjectProperty; owl:inverseOf :XP1_was_paid_by .
        :XP1_was_paid_by a owl:ObjectProperty;
            rdfs:subPropertyOf crm:P11_had_participant; rdfs:range :X1_Fund .";
    let (crm, missing) = extended(&[later, earlier]).unwrap();
    let class = |code| crm.class(code).unwrap().term;
    let endowed = crm.property("YP1").unwrap().term;
    assert!(crm.is_a(class("Y1"), class("E74")) && !crm.is_a(class("X1"), class("Y1")));
    assert!(crm.entails(endowed.inverse(&crm), crm.property("P12").unwrap().term));
    assert!(!crm.entails(endowed, crm.property("P12").unwrap().term));
    assert_eq!((endowed.domain(&crm), endowed.range(&crm)), (class("X1"), class("E5")));
    assert_eq!(missing, ["http://example.org/Z9_Elsewhere"]);
}

#[test]
fn a_bad_extension_is_refused_with_its_cause() {
    let cases = [
        (":A a owl:Class", "x.ttl: "),
        (":a :b :c .", "x.ttl declares no class"),
        (":E22_Mine a owl:Class .", "the code E22"),
    ];
    for (text, cause) in cases {
        let error = extended(&[text]).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// Statements such as `P102 domain E71`, from the table.
fn our_facts() -> BTreeSet<String> {
    let crm = crm();
    let literal =
        |class| if crm.is_a(class, crm.core.primitive) { "Literal" } else { class.code(crm) };
    let mut facts = BTreeSet::new();
    for ClassEntry { code, name, parents, .. } in &crm.classes {
        facts.insert(format!("{code} name {name}"));
        facts.extend(parents.iter().map(|up| format!("{code} subClassOf {}", up.code(crm))));
    }
    for property in crm.properties() {
        let PropertyEntry { code, name, domain, inverse, parents, .. } = property.entry(crm);
        facts.insert(format!("{code} name {name}"));
        facts.insert(format!("{code} domain {}", domain.code(crm)));
        facts.insert(format!("{code} range {}", literal(property.range(crm))));
        facts.extend(parents.iter().map(|up| format!("{code} subPropertyOf {}", up.code(crm))));
        if *inverse != property && !inverse.name(crm).is_empty() {
            facts.insert(format!("{code} inverseOf {}", inverse.code(crm)));
        }
    }
    for QualifierEntry { code, name, property } in &crm.qualifiers {
        let class = property.code(crm).replace('P', "PC");
        facts.extend(
            [format!("name {name}"), format!("domain {class}"), "range E55".into()]
                .map(|f| format!("{code} {f}")),
        );
    }
    facts
}

/// The same statements from the official files.
fn official_facts() -> BTreeSet<String> {
    let files = ["cidoc-7.1.3/cidoc_crm_v7.1.3.rdf", "cidoc-7.1.3-pc/CIDOC_CRM_v7.1.3_PC.rdf"];
    let split = |iri: &str| {
        let local = iri.trim_matches(['<', '>']).rsplit(['/', '#']).next().unwrap();
        let local = local.replace("E33_E41", "E33&E41");
        let (code, name) = local.split_once('_').unwrap_or((&local, ""));
        (code.to_owned(), name.replace('_', " "))
    };
    let mut facts = BTreeSet::new();
    for file in files {
        let file = File::open(shared(&format!("data/crm-schema/{file}"))).unwrap();
        for triple in oxrdfio::RdfParser::from_format(oxrdfio::RdfFormat::RdfXml)
            .for_reader(file)
            .map(Result::unwrap)
        {
            let (code, name) = split(&triple.subject.to_string());
            let (predicate, _) = split(triple.predicate.as_str());
            match predicate.as_str() {
                _ if name.is_empty() => {}
                "type" => drop(facts.insert(format!("{code} name {name}"))),
                "subClassOf" | "subPropertyOf" | "domain" | "range" | "inverseOf" => {
                    facts.insert(format!(
                        "{code} {predicate} {}",
                        split(&triple.object.to_string()).0
                    ));
                }
                _ => {}
            }
        }
    }
    facts
}

#[test]
#[ignore = "needs the official RDFS in ../shared"]
fn the_table_agrees_with_the_official_rdfs() {
    let ours = our_facts();
    let official = official_facts();
    let subject = |fact: &str| fact.split(' ').next().unwrap().to_owned();
    // The terms that only `a` has, and the facts that only `a` has about terms that both have.
    let only = |a: &BTreeSet<String>, b: &BTreeSet<String>| {
        let known: BTreeSet<_> = b.iter().map(|fact| subject(fact)).collect();
        let (facts, terms): (Vec<_>, Vec<_>) =
            a.difference(b).cloned().partition(|f| known.contains(&subject(f)));
        (terms.iter().map(|fact| subject(fact)).collect::<BTreeSet<_>>(), facts)
    };
    assert!(ours.intersection(&official).count() > 1400);

    // The RDFS makes the primitive values literals. So it lacks their classes, the directions of
    // properties that start at them, and the place of those properties under P1.
    let (terms, facts) = only(&ours, &official);
    let literals = ["E59", "E60", "E61", "E62", "E94", "E95", "P168i", "P169", "P170"];
    assert_eq!(terms, literals.map(String::from).into());
    let about_literals = [
        "P168 inverseOf P168i",
        "P168 subPropertyOf P1",
        "P169i inverseOf P169",
        "P169i subPropertyOf P1",
        "P170i inverseOf P170",
        "P170i subPropertyOf P1",
    ];
    assert_eq!(facts, about_literals);

    // The RDFS adds terms that only an RDF encoding needs. The PC file adds a class for each
    // property that has a .1 property.
    let (mut terms, facts) = only(&official, &ours);
    for qualifier in crm().qualifiers() {
        assert!(terms.remove(&qualifier.property(crm()).code(crm()).replace('P', "PC")));
    }
    let encoding = [
        "E33&E41", "P81a", "P81b", "P82a", "P82b", "P90a", "P90b", "PC0", "P01", "P01i", "P02",
        "P02i", "P03", "P04",
    ];
    assert_eq!(terms, encoding.map(String::from).into());
    assert_eq!(facts, [""; 0]);
}
