//! Joins between files and live sources: databases and SPARQL endpoints.

use std::path::Path;

use crate::support::{Peer, Server, ids, sqlite};
use crate::{folder, run_in};

const BY_FORTIES: &str =
    "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P4 - E52 within \"1840 1849\"";
const MAKER_OF_MILL: &str = "E21 - P14i - E12 - P108 - E22 - P102 - E35 = mill";

const WORKS: &str = "id,title,maker,ULAN,accession_number,creation_date_earliest
1,Quay,,\" 500000001\",a,\n2,Mill,Vane,500000002,b,\n3,Lock,Ada Vane,not found,c,\n";
const PEOPLE: &str = "constituentid,ulanid,wikidataid,preferreddisplayname,beginyear,constituenttype
7,500000001,Q1,Ada Vane,1844,individual\n8,500000002,,Ivo Vane,1790,individual\n9,not found,,Nobody,1841,individual\n";

/// The statements that make a table of `csv`. Its first column is the primary key.
fn as_sql(name: &str, csv: &str) -> String {
    let (headings, rows) = csv.split_once('\n').unwrap();
    let mut columns: Vec<_> =
        headings.split(',').map(|heading| format!("{heading} text")).collect();
    columns[0] += " PRIMARY KEY";
    let rows: Vec<_> = rows
        .lines()
        .map(|row| format!("('{}')", row.replace('"', "").replace(',', "', '")))
        .collect();
    format!(
        "CREATE TABLE {name} ({}); INSERT INTO {name} VALUES {};",
        columns.join(", "),
        rows.join(", ")
    )
}

fn tables() -> tempfile::TempDir {
    let statements = as_sql("works", WORKS) + &as_sql("people", PEOPLE);
    folder(&[("works.csv", WORKS), ("people.csv", PEOPLE), ("both.sql", &statements)])
}

/// Joins with the works in the database, then with the people there, and then with both.
fn join_with(database: &str, here: &Path) {
    let works_table = format!("{database}#table=works");
    let people_table = format!("{database}#table=people");
    let locations = [
        (&*works_table, "people.csv"),
        ("works.csv", &*people_table),
        (&*works_table, &*people_table),
    ];
    for (works, people) in locations {
        let works = format!("w:williams={works}");
        let people = format!("p:nga-people={people}");
        let server = Server::start(here, &["serve", "--source", &works, "--source", &people]);
        let forties = server.search(BY_FORTIES);
        let maker = server.search(MAKER_OF_MILL);
        assert_eq!(
            (ids(&forties, "w"), ids(&maker, "p")),
            (vec!["1"], vec!["8"]),
            "{works} {people}: {forties:?}"
        );
        assert!(forties.total_is_exact && forties.hits[0].contributors == ["p"]);
        assert_eq!(
            ids(&server.search(&format!("cql.allRecords = 1 not {BY_FORTIES}")), "w"),
            ["2", "3"]
        );
    }
}

#[test]
fn files_join_with_sqlite() {
    let folder = tables();
    sqlite(&folder.path().join("both.db"), &(as_sql("works", WORKS) + &as_sql("people", PEOPLE)));
    join_with("both.db", folder.path());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn files_join_with_postgresql() {
    let folder = tables();
    let database = Peer::start(&["postgres"], &[folder.path().join("both.sql")]);
    join_with(&database.url, folder.path());
}

#[test]
#[ignore = "needs Oxigraph"]
fn files_join_with_a_sparql_endpoint_on_either_side_and_through_a_file_of_links() {
    let folder = tables();
    let here = folder.path();
    // The endpoint has local IRIs for the people. Only the file of links maps them to ULAN.
    let link = |n| {
        format!(
            "<urn:own:50000000{n}> <http://www.w3.org/2004/02/skos/core#exactMatch> <http://vocab.getty.edu/ulan/50000000{n}> .\n"
        )
    };
    std::fs::write(here.join("links.nt"), link(1) + &link(2)).unwrap();
    for (exported, other, (hit_source, hit_id)) in [
        ("p=people.csv", "w=works.csv", ("w", "1")),
        ("w=works.csv", "p=people.csv", ("graph", "urn:proxenos:w/1")),
    ] {
        let graph = run_in(here, &["export", "--source", exported])
            .ok()
            .stdout
            .replace("http://vocab.getty.edu/ulan/", "urn:own:");
        std::fs::write(here.join("graph.nt"), graph).unwrap();
        let endpoint = Peer::start(&["oxigraph"], &[here.join("graph.nt")]);
        let graph = format!("graph=sparql+{}", endpoint.url);
        let server = Server::start(
            here,
            &["serve", "--source", other, "--source", &graph, "--vocabulary", "links.nt"],
        );
        let answer = server.search(BY_FORTIES);
        assert_eq!(
            (answer.total, answer.total_is_exact, ids(&answer, hit_source)),
            (1, true, vec![hit_id]),
            "{answer:?}"
        );
        assert_eq!(answer.hits[0].contributors.len(), 1);
    }
}

#[test]
fn a_database_s_collections_come_from_its_configuration_and_its_rows() {
    let rules = "schema pots\nid id\nrecord E22\nfield kind: P2 - E55[P2 = genre]\nfield room: P46i - E78\n  link to collection\n";
    let folder = folder(&[("pots.rules", rules)]);
    sqlite(
        &folder.path().join("p.db"),
        &as_sql("pots", "id,kind,room\n1,jug,East\n2,vase,West\n3,jug,\n"),
    );
    let config = "[sources.p]\nlocation = 'p.db'\nschema = 'pots.rules'\n\
        [sources.p.collection]\ntitle = 'Pots, all of them'\nsubject = ['Clay, fired', 'Glass']";
    let server = Server::configured(folder.path(), config);
    assert_eq!(ids(&server.search("dccap.itemType = jug"), "p/collections"), ["(all)", "East"]);
    assert_eq!(
        ids(&server.search("pots.kind = jug and/within dccap.subject == \"clay fired\""), "p"),
        ["1", "3"]
    );
    assert_eq!(server.record("p/collections", "(all)").unwrap().parts_total, 2);
}
