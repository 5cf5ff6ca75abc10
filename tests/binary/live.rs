//! Real servers of each protocol, searched together. Each test starts its own on loopback.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::SourceState::*;
use serde_json::json;

use crate::support::{
    Peer, Server, assert_status, dublin_core, ids, in_repository, shared_data, status, titles,
};
use crate::{folder, run_in};

const GRAPH: &str = r#"@prefix c: <http://www.cidoc-crm.org/cidoc-crm/> . @prefix s: <http://www.w3.org/2000/01/rdf-schema#> .
    <urn:x:1> a c:E22_Human-Made_Object; c:P102_has_title [s:label "Bridge, in a graph"]; c:P108i_was_produced_by [c:P14_carried_out_by [s:label "Ada Vane"]] .
    <urn:x:2> a c:E22_Human-Made_Object; c:P102_has_title [s:label "Bridge by another"]; c:P108i_was_produced_by [c:P14_carried_out_by [s:label "Isa Tull"]] ."#;

fn with_creator(title: &str, creator: &str) -> String {
    dublin_core(title)
        .replace("</oai_dc:dc>", &format!("<dc:creator>{creator}</dc:creator></oai_dc:dc>"))
}

fn harvestable(id: usize, title: &str, creator: &str, set: &str) -> serde_json::Value {
    json!({"id": format!("oai:test:{id}"), "datestamp": "2020-01-01T00:00:00Z", "sets": [set], "deleted": false, "dc": {"title": [title], "creator": [creator]}})
}

#[test]
#[ignore = "needs PostgreSQL, MariaDB, Zebra, Oxigraph and the packages in .ci/requirements.txt"]
fn one_query_is_answered_at_once_by_seven_kinds_of_source_and_each_conforms() {
    let csv = |title| format!("title,creator\n{title},Ada Vane\nBridge by another,Isa Tull\n");
    let catalogue = format!(
        "<all>{}{}</all>",
        with_creator("Bridge, in a catalogue", "Vane, Ada"),
        with_creator("Bridge by another", "Tull, Isa")
    );
    let repository = json!([
        harvestable(1, "Bridge by another", "Isa Tull", "a"),
        harvestable(2, "Bridge, harvested", "Ada Vane", "a")
    ]);
    let table = "CREATE TABLE works (id integer PRIMARY KEY, title text, creator text);
                 INSERT INTO works VALUES (1, 'Bridge, in a table', 'Ada Vane'), (2, 'Bridge by another', 'Isa Tull');";
    let folder = folder(&[
        ("files.csv", &csv("Bridge in a file")),
        ("python.csv", &csv("Bridge from Python")),
        ("zebra.xml", &catalogue),
        ("oai.json", &repository.to_string()),
        ("graph.ttl", GRAPH),
        ("table.sql", table),
    ]);
    let file = |name| [folder.path().join(name)];
    let peers = [
        ("mariadb", Peer::start(&["mariadb"], &file("table.sql"))),
        ("oai", Peer::start(&["oai", "--page-size", "1"], &file("oai.json"))),
        ("oxigraph", Peer::start(&["oxigraph"], &file("graph.ttl"))),
        ("postgres", Peer::start(&["postgres"], &[in_repository("examples/te-manawa.sql")])),
        ("zebra", Peer::start(&["zebra", "--format", "dc"], &file("zebra.xml"))),
    ];
    let python = Server::python(&file("python.csv")[0], &[]);
    // No source names its protocol or its schema.
    let mut config: String = peers
        .iter()
        .map(|(name, peer)| format!("sources.{name}.location = '{}'\n", peer.url))
        .collect();
    config += &format!(
        "sources.python.location = 'grpc://{}'\nsources.files.location = 'files.csv'\n",
        python.address
    );
    let mediator =
        Server::configured(folder.path(), &(config + "sources.zebra.trust_matching = true"));
    let answer = mediator.search("dc.title = bridge and dc.creator = vane");
    assert_eq!(
        (answer.sources.len(), answer.total, answer.total_is_exact, answer.partial),
        (7, 7, true, false),
        "{answer:#?}"
    );
    let expected = [
        "Bridge from Python",
        "Bridge in a file",
        "Bridge over the Manawatū",
        "Bridge, harvested",
        "Bridge, in a catalogue",
        "Bridge, in a graph",
        "Bridge, in a table",
    ];
    assert_eq!(titles(&answer).into_iter().collect::<BTreeSet<_>>(), expected.into());
    for hit in &answer.hits {
        assert_eq!(mediator.record(&hit.source, &hit.id).unwrap().id, hit.id);
    }
    for (name, peer) in &peers {
        run_in(folder.path(), &["adapter", "test", &peer.url]).ok();
        let offered = Server::start(
            folder.path(),
            &["adapter", "serve", "--source", &format!("{name}={}", peer.url)],
        );
        let source = format!("grpc://{}", offered.address);
        let found = run_in(
            folder.path(),
            &[
                "search",
                "--source",
                &source,
                "--format",
                "json",
                "dc.title = bridge and dc.creator = vane",
            ],
        );
        assert_eq!(found.ok().json()["total"], "1", "{name}, through an adapter");
    }
}

#[test]
#[ignore = "needs Zebra"]
fn zebra_serves_marcxml_and_mods_in_each_version_of_sru() {
    let marc = |n: usize| {
        let field = |tag, text: &str| {
            format!(
                "<datafield tag='{tag}' ind1=' ' ind2=' '><subfield code='a'>{text}</subfield></datafield>"
            )
        };
        let fields = field(100, ["Vane, Ada", "Tull, Isa"][n % 2])
            + &field(245, &format!("Maps: north, south {n}"));
        format!(
            "<record><leader>00000nam a2200000 a 4500</leader><controlfield tag='001'>m{n}</controlfield>{fields}</record>"
        )
    };
    let mods = |n: usize| {
        let name =
            format!("<name><namePart>{}</namePart></name>", ["Vane, Ada", "Tull, Isa"][n % 2]);
        format!(
            "<mods><titleInfo><title>Maps: north, south {n}</title></titleInfo>{name}<recordInfo><recordIdentifier>m{n}</recordIdentifier></recordInfo></mods>"
        )
    };
    let marc = format!(
        "<collection xmlns='http://www.loc.gov/MARC21/slim'>{}</collection>",
        (0..250).map(marc).collect::<String>()
    );
    let mods = format!(
        "<modsCollection xmlns='http://www.loc.gov/mods/v3'>{}</modsCollection>",
        (0..250).map(mods).collect::<String>()
    );
    for (format, records) in [("marcxml", marc), ("mods", mods)] {
        let folder = folder(&[("r.xml", &records)]);
        let zebra = Peer::start(&["zebra", "--format", format], &[folder.path().join("r.xml")]);
        let source = |version: &str| {
            format!(
                "sources.v{} = {{ location = 'sru+{}', version = '{version}' }}\n",
                version.replace('.', ""),
                zebra.url
            )
        };
        let mediator = Server::configured(
            folder.path(),
            &(["1.1", "1.2", "2.0"].map(source).concat() + "sources.file.location = 'r.xml'"),
        );
        let queries = [
            ("dc.title = \"Maps: north, south\" and dc.creator = vane", 125),
            ("dc.title adj \"south 7\"", 1),
            ("dc.title == \"maps north south 12\"", 1),
            ("dc.title any \"1 2 3\" not dc.creator = tull", 1),
            ("tul* and 9", 1),
            ("dc.title = \"o'er \\\" 5% a_b c\\\\d }\"", 0),
        ];
        for (query, total) in queries {
            let answer = mediator.search(query);
            for name in ["v11", "v12", "v20"] {
                assert_status(&answer, name, Partial, "approximate");
                assert_eq!(
                    (&*status(&answer, name).schema, status(&answer, name).total),
                    (format, total),
                    "{query}"
                );
                assert_eq!(ids(&answer, name), ids(&answer, "file"), "{query}");
            }
        }
        assert_eq!(
            mediator.record("v20", "m7").unwrap().fields,
            mediator.record("file", "m7").unwrap().fields
        );
        run_in(
            folder.path(),
            &[
                "search",
                "--source",
                &format!("z=sru+{}#index.title=dc.nothing", zebra.url),
                "dc.title = x",
            ],
        )
        .fails(1, "no source");
    }
}

#[test]
#[ignore = "needs the packages in .ci/requirements.txt"]
fn a_real_repositorys_set_is_harvested_and_its_changes_follow() {
    let mut records: Vec<_> = (0..7)
        .map(|n| harvestable(n, &format!("Map {n}"), "Vane", if n < 5 { "maps" } else { "other" }))
        .collect();
    let folder = folder(&[("oai.json", &json!(records).to_string())]);
    let peer = Peer::start(&["oai", "--page-size", "2"], &[folder.path().join("oai.json")]);
    let mediator = Server::configured(
        folder.path(),
        &format!("sources.r = {{ location = 'oai+{}', sets = ['maps'] }}", peer.url),
    );
    assert_eq!(mediator.search("map").total, 5);
    records[0]["deleted"] = json!(true);
    records[1]["dc"]["title"] = json!(["Chart"]);
    for record in &mut records[..2] {
        record["datestamp"] = json!("2099-01-01T00:00:00Z");
    }
    // This record keeps its datestamp, so an incremental harvest does not fetch the change.
    records[2]["dc"]["title"] = json!(["Plan"]);
    fs::write(folder.path().join("oai.json"), json!(records).to_string()).unwrap();
    mediator.sources(folder.path(), &["refresh", "r"]).ok();
    assert_eq!(
        titles(&mediator.search("cql.allRecords = 1")),
        ["Chart", "Map 2", "Map 3", "Map 4"]
    );
}

/// Statements that load the Portrait Gallery's files unchanged, with ids and years as numbers.
fn gallery_tables(files: &[impl AsRef<Path>]) -> String {
    let load = |file: &Path| {
        let table = file.file_stem()?.to_str()?;
        let text = fs::read_to_string(file).ok()?;
        let column = |name: &str| {
            let is_number = ["ID", "Order", "Begin", "End", "BeginDate", "EndDate"]
                .iter()
                .any(|end| name.ends_with(end));
            format!("\"{name}\" {}", if is_number { "integer" } else { "text" })
        };
        let columns: Vec<_> =
            text.lines().next()?.trim_start_matches('\u{FEFF}').split(',').map(column).collect();
        Some(format!(
            "CREATE TABLE \"{table}\" ({});\n\\copy \"{table}\" FROM '{}' CSV HEADER NULL 'NULL'\n",
            columns.join(", "),
            file.display()
        ))
    };
    let tables = files
        .iter()
        .map(AsRef::as_ref)
        .filter(|file| file.extension().is_some_and(|extension| extension == "csv"));
    tables.filter_map(load).collect::<String>() + "ANALYZE;"
}

#[test]
#[ignore = "needs PostgreSQL, Oxigraph and the Portrait Gallery's data in ../shared"]
fn the_portrait_gallerys_tables_and_its_rdf_agree_but_where_its_data_differs() {
    let folder = folder(&[]);
    let here = folder.path();
    fs::write(
        here.join("npg.sql"),
        gallery_tables(&shared_data("museum/npg", &here.join("tables"))),
    )
    .unwrap();
    let mut triples = shared_data("crm-rdf/npg", &here.join("rdf"));
    triples.retain(|file| file.extension().is_some_and(|extension| extension == "n3"));
    let tables = Peer::start(&["postgres"], &[here.join("npg.sql")]);
    let graph = Peer::start(&["oxigraph"], &triples);
    let config = format!(
        "deadline_ms = 120000\nsources.sql.location = '{}'\nsources.rdf.location = 'sparql+{}'",
        tables.url, graph.url
    );
    let mediator = Server::configured(here, &config);
    let objects = |answer: &proto::SearchResponse, source| -> BTreeSet<u32> {
        assert_status(answer, source, Answered, "");
        ids(answer, source)
            .iter()
            .map(|id| id.rsplit('/').next().unwrap().parse().unwrap())
            .collect()
    };
    // Asks the database itself for the objects that have a link which meets `link_condition`, to a
    // person with `word` in one of the columns `names`.
    let linked = |link_condition: &str, word: &str, names: &[&str]| -> BTreeSet<u32> {
        let named: Vec<_> = names.iter().map(|name| format!(r#"{name} ~* '\m{word}\M'"#)).collect();
        let select = format!(
            r#"SELECT "ObjectID" FROM "NPGObjConXrefs3" JOIN "NPGConstituents3" main USING ("ConstituentID")
               LEFT JOIN "NPGConAltNames3" other USING ("ConstituentID") WHERE {link_condition} AND ({})"#,
            named.join(" OR ")
        );
        tables.sql(&select).lines().map(|id| id.parse().unwrap()).collect()
    };
    let made = "E22 - P108i - E12 - P14 - E39";
    let depicts = "E22 - P62 - E39";
    let name = r#"main."DisplayName""#;
    let sort_name = r#"main."AlphaSort""#;
    let other_name = r#"other."DisplayName""#;
    let mut same = 0;
    let mut different = 0;
    for word in ["whitman", "stuart", "brady", "lincoln", "peale", "kellogg"] {
        // The RDF was made from each row's Prefix alone, and without the table of other names. So
        // it lacks the makers by "Attribution:", the studios and the printers, and it has authors
        // as makers.
        let craftsmen = r#""RoleID" = 102 AND "Prefix" ~ '^(Lithographer|Printer|Studio|Foundry|Animator|Illustrator|Die cutter|Stylist):'"#;
        let expected = [
            (
                made,
                &linked(r#""RoleID" = 1"#, word, &[name, sort_name, other_name])
                    | &linked(craftsmen, word, &[name]),
                r#""Prefix" IN ('Artist:', 'Lithographer:', 'Author:')"#,
            ),
            (
                depicts,
                linked(
                    r#""RoleID" = 19 AND coalesce("Prefix", 'Sitter:') = 'Sitter:'"#,
                    word,
                    &[name, sort_name, other_name],
                ),
                r#""Prefix" = 'Sitter:'"#,
            ),
        ];
        for (path, in_tables, in_graph) in expected {
            let answer = mediator.search(&format!("{path} = {word}"));
            let sql = objects(&answer, "sql");
            let rdf = objects(&answer, "rdf");
            assert_eq!(
                (&sql, &rdf),
                (&in_tables, &linked(in_graph, word, &[name, sort_name])),
                "{path} = {word}"
            );
            println!(
                "{path} = {word}: {} in the tables, {} in the RDF, {} in both",
                sql.len(),
                rdf.len(),
                (&sql & &rdf).len()
            );
            same += (&sql & &rdf).len();
            different += (&sql ^ &rdf).len();
        }
    }
    assert!(same > 500 && same > 5 * different, "{same}, {different}");
    let sitter_as_maker =
        mediator.search("dc.creator = \"walt whitman\" and E22 - P62 - E39 = whitman");
    assert_eq!((status(&sitter_as_maker, "sql").total, sitter_as_maker.partial), (0, false));
}
