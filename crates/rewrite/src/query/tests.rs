//! Tests of the query parser, against golden files and the regression queries of cql-java.

use std::fs;

use proxenos_mapping::diagnostic::{Cause, excerpt};
use proxenos_mapping::path::token::Operator;
use quick_xml::events::Event;

use super::cql::{self, Node, SortedQuery};
use super::*;
use crate::testing::{SCHEMAS, built_in, golden_cases, in_repository, shared};

/// The normal form of a query, or its error as a user sees it.
fn read(text: &str) -> String {
    match Query::parse(text, &SCHEMAS) {
        Ok(query) => query.text(),
        Err(error) => {
            format!("{error}\n{}", excerpt(text, error.span.clone(), error.help.as_deref()))
        }
    }
}

#[test]
fn queries_are_read_as_the_file_says() {
    golden_cases(&in_repository("tests/queries/syntax.txt"), |text| {
        let normal = Query::parse(text, &SCHEMAS).unwrap_or_else(|e| panic!("{text}: {e}")).text();
        assert_eq!(read(&normal), normal, "the normal form can be asked again");
        normal
    });
}

#[test]
fn mistakes_are_explained_as_the_file_says() {
    golden_cases(&in_repository("tests/queries/errors.txt"), |text| {
        assert!(Query::parse(text, &SCHEMAS).is_err(), "{text}");
        read(text)
    });
}

#[test]
fn parsing_compiles_only_the_schemas_that_it_needs() {
    let cases: [(&str, &[&str]); 8] = [
        ("dc.title = x", &["dc"]),
        ("title = x", &["dc"]),
        ("ead.unittitle = x sortBy dccap.title", &["dccap", "ead"]),
        ("old bridge", &[]),
        ("E22 - P102 - E35 = x", &[]),
        // The rest are mistakes.
        ("nothing.title = x", &[]),
        ("ead.unittitel = x", &["ead"]),
        ("dc.title ayn bridge", &[]),
    ];
    for (text, expected) in cases {
        let schemas = built_in();
        let _ = Query::parse(text, &schemas);
        assert_eq!(schemas.compiled_names(), expected, "{text}");
    }
}

#[test]
fn oversized_queries_are_refused() {
    let queries = [
        "(".repeat(5000),
        "> a=b ".repeat(1000),
        "a or ".repeat(300) + "a",
        "x".repeat(20_000),
        format!("E22{}", " - P46 - E22".repeat(100)),
        format!("E22{}", " [P46 - E22".repeat(1000)),
        format!("E22{}", "[".repeat(1000)),
        "a = (".repeat(1000),
    ];
    for query in queries {
        let error = Query::parse(&query, &SCHEMAS).unwrap_err();
        assert!(matches!(*error.cause, Cause::Limit { .. }), "{}: {error}", &query[..20]);
    }
}

/// A parse tree in XCQL, CQL's own XML form, with no escapes and no white space.
fn xcql(query: &SortedQuery) -> String {
    let key = |key: &Operator| element("key", &(element("index", key.name) + &modifiers(key)));
    let keys = query
        .sort_keys
        .as_ref()
        .map(|keys| element("sortKeys", &keys.iter().map(key).collect::<String>()));
    xcql_node(&query.root, String::new(), &keys.unwrap_or_default())
}

fn element(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

fn unless_empty(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { element(name, content) }
}

fn modifiers(operator: &Operator) -> String {
    let elements = operator.modifiers.iter().map(|modifier| {
        let value = modifier
            .value
            .map(|(sign, value)| element("comparison", sign) + &element("value", value));
        element(
            "modifier",
            &(element("type", &modifier.name.to_lowercase()) + &value.unwrap_or_default()),
        )
    });
    unless_empty("modifiers", &elements.collect::<String>())
}

fn xcql_node(node: &Node, prefixes: String, sort: &str) -> String {
    let operator = |name, operator: &Operator| {
        element(name, &(element("value", operator.name) + &modifiers(operator)))
    };
    let (name, content) = match node {
        Node::Prefixed { name, uri, query } => {
            let prefix =
                unless_empty("name", name.unwrap_or_default()) + &element("identifier", uri);
            return xcql_node(query, prefixes + &element("prefix", &prefix), sort);
        }
        Node::Search { index, term } => {
            let equals = Operator { name: "=", modifiers: Vec::new() };
            let (name, relation) =
                index.as_ref().map_or(("cql.serverChoice", &equals), |i| (i.name, &i.relation));
            (
                "searchClause",
                element("index", name)
                    + &operator("relation", relation)
                    + &element("term", term.text),
            )
        }
        Node::Booleans(first, others) => {
            let plain = |node| xcql_node(node, String::new(), "");
            let mut content = String::new();
            for (boolean, right) in others {
                let left =
                    if content.is_empty() { plain(first) } else { element("triple", &content) };
                content = operator("boolean", boolean)
                    + &element("leftOperand", &left)
                    + &element("rightOperand", &plain(right));
            }
            ("triple", content)
        }
        Node::Path(_) => panic!("XCQL has no paths"),
    };
    element(name, &(unless_empty("prefixes", &prefixes) + &content + sort))
}

/// `xml` with its entities resolved and its indentation removed, to compare with [`xcql`].
fn without_layout(xml: &str) -> String {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut out = String::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) => out += &format!("<{}>", str::from_utf8(&tag).unwrap()),
            Event::End(tag) => out += &format!("</{}>", str::from_utf8(&tag).unwrap()),
            Event::Text(text) if !text.contains(&b'\n') => out += &text.decode().unwrap(),
            Event::GeneralRef(name) => {
                out += quick_xml::escape::resolve_xml_entity(&name.decode().unwrap()).unwrap()
            }
            Event::Eof => return out,
            _ => {}
        }
    }
}

#[test]
#[ignore = "needs the CQL regression queries in ../shared"]
fn the_cql_regression_queries_parse_to_their_trees() {
    let folders = fs::read_dir(shared("data/cql/cql-java")).unwrap();
    let files =
        folders.flat_map(|folder| fs::read_dir(folder.unwrap().path()).into_iter().flatten());
    let queries =
        files.map(|file| file.unwrap().path()).filter(|f| f.extension().unwrap() == "cql");
    let mut parsed = 0;
    let mut rejected = 0;
    for file in queries {
        let text = fs::read_to_string(&file).unwrap();
        let expected = fs::read_to_string(file.with_extension("xcql")).unwrap();
        match cql::parse(&text, &SCHEMAS.vocabulary.ontology) {
            Ok(query) => {
                assert_eq!(xcql(&query), without_layout(&expected), "{text}");
                parsed += 1;
            }
            Err(fault) => {
                assert!(!expected.starts_with('<'), "{text}: {fault:?}");
                rejected += 1;
            }
        }
    }
    assert_eq!((parsed, rejected), (85, 7));
}
