//! The same generated records behind each adapter give the same answers to generated queries.

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;
use proxenos_proto::v1::{self as proto, SourceState};
use proxenos_values::text::folded;
use serde_json::{Map, Value, json};

use crate::support::{Peer, Server, ids, sqlite, status};
use crate::{folder, run_in};

const WORKS: usize = 80;
const PEOPLE: usize = 15;

/// A crosswalk that uses every feature which the SQL adapter implements apart from the readers.
const RULES: &str = r#"schema works
table works
id id
null n/a, NULL
omit *[hidden = yes]
join links on work = id order position
join people in links on id = person
join tags on work = id
case drawing E22 when kind = drawing, "works on paper"
case other E24
group Maker from links[role = maker, "Co-Maker"]/people
terms type "W-PRINT" = Print
node: P108i - E12 $making
field title: P102 - E35
  from title else series
field kind: P2 - E55
  code D = drawing, P = painting
field genre: P2 - E55
  split ";"
field language: P128 - E33 - P72 - E56
field number: P48 - E42
  identifies nothing
field material: P45 - E57
  split ";", "|"
field note: P3 - E62
  trim ".,"
  default none given
field made: $making - P4 - E52
  date normal ../first to ../last
field acquired: P24i - E8 - P4 - E52
  date
field height: P43 - E54 - P90 - E60
  number
field price: P3[P3.1 = price] - E62
  private
field doi: P1 - E42
field isbn: P1 - E42
  split ";"
field tag: P62 - E1
  from tags/tag
field name in Maker: $making - P14[P14.1 = creator] - E21 $maker per Maker
  from .
  text given | family
field born in Maker: $maker - P98i - E67 - P4 - E52
  null 0
  date
field sitter: P62 - E21
  from links[not role = maker, "Co-Maker"]/people/family
"#;

const WORDS: [&str; 31] = [
    "oer",
    "Bri[d]ge",
    "C#",
    "c",
    "漁業",
    "渔",
    "ท่าเรือ",
    "bridge",
    "Bridges",
    "‘The",
    "Bridge’",
    "Musée",
    "muse\u{301}e",
    "MUSEE",
    "Łódź",
    "lodz",
    "Straße",
    "strasse",
    "Ærø",
    "o'er",
    "5%",
    "a_b",
    "c\\d",
    "{x}",
    "north,",
    "south.",
    "地図",
    "古地図帳",
    "Москва",
    "n/a",
    "1812",
];
const DATES: [&str; 12] = [
    "1812",
    "c.1801–10",
    "1920s",
    "1812-06-30",
    "1850-02-03",
    "1843-4",
    "n.d.",
    "early",
    "750 BC",
    " 1920 ",
    "NULL",
    "",
];
const GENRES: [&str; 8] = [
    "Paintings.",
    "Målningar",
    "W-PRINT",
    "Radierung; map",
    "oil painting",
    "print shop",
    "n/a",
    "",
];
const LANGUAGES: [&str; 9] = [
    "fre",
    "fr-CA",
    "Français",
    "engfre",
    "EN",
    "In English and Latin.",
    "Old English",
    "basque",
    "",
];
const IDENTIFIERS: [&str; 9] = [
    "40.1.1",
    "99.1.40",
    "40.1.1/2",
    "QA 76.7",
    "qa76.7",
    "0-8044-2957-X",
    "9780804429573 (pbk.)",
    "(OCoLC)ocm00770123",
    "2434-561X",
];
/// Questions on those three, and on a heading.
const VALUE_QUESTIONS: [&str; 16] = [
    "dc.type = painting",
    "dc.type == peinture",
    "dc.type = print",
    "dc.type <> print",
    "dc.type any \"carte drawing\"",
    "works.language = french",
    "works.language == eng",
    "works.language = la",
    "dc.identifier = 40.1.1",
    "dc.identifier = \"QA76 .7\"",
    "dc.identifier = 978-0-80-442957-3",
    "dc.identifier = 770123",
    "dc.identifier = 2434561x",
    "080442957X",
    "dc.identifier = \"https://dx.doi.org/10.5555/w9\"",
    "works.tag == bridge",
];
const NUMBERS: [&str; 9] = ["12", "12.5", "12,5", "-3", "0", "1e2", "tall", "1,234", ""];

fn phrase(rng: &mut Rng, max_words: usize) -> String {
    let words: Vec<_> =
        (0..rng.usize(..=max_words)).map(|_| *rng.choice(&WORDS).unwrap()).collect();
    words.join(rng.choice([" ", " ", "  ", "-", "\n", "--"]).unwrap())
}

fn pick(rng: &mut Rng, texts: &[&str]) -> Value {
    json!(rng.choice(texts).unwrap())
}

fn sometimes_null(rng: &mut Rng, value: Value) -> Value {
    if rng.u8(..6) == 0 { Value::Null } else { value }
}

fn text(rng: &mut Rng, max_words: usize) -> Value {
    let text = json!(phrase(rng, max_words));
    sometimes_null(rng, text)
}

fn person(rng: &mut Rng, id: usize) -> Value {
    json!({
        "id": id,
        "given": text(rng, 1),
        "family": text(rng, 2),
        "born": pick(rng, &["0", "1775", "1801", "c. 1790", ""]),
    })
}

fn work(rng: &mut Rng, id: usize) -> Value {
    let first_year = rng.choice([0, 1801, 1812, 1920, 950]).unwrap();
    let last_year = first_year + rng.choice([0, 0, 9, -1]).unwrap();
    let first = sometimes_null(rng, json!(first_year));
    let last = sometimes_null(rng, json!(last_year));
    let note = phrase(rng, 3);
    let doi_prefix = ["doi:10.5555/W", "https://doi.org/10.5555/w", " 10.5555/W"][id % 3];
    let doi =
        if id > 1 { format!("{doi_prefix}{id}") } else { "http://example.org/none ".repeat(2) };
    let isbn = if id > 1 { "http://example.org/all" } else { "local 1; ISBN 0-306-40615-2" };
    json!({
        "id": id,
        "title": text(rng, 4),
        "series": text(rng, 2),
        "kind": pick(rng, &["D", "P", "Drawing", "Works on  Paper", ""]),
        "genre": pick(rng, &GENRES),
        "language": pick(rng, &LANGUAGES),
        "number": pick(rng, &IDENTIFIERS),
        "material": ([phrase(rng, 2), phrase(rng, 2)].join(rng.choice(["; ", "|", " "]).unwrap())),
        "note": pick(rng, &[&note, &note, ".", "N/A.", " "]),
        "made": pick(rng, &DATES),
        "first": first,
        "last": last,
        "acquired": pick(rng, &DATES),
        "height": pick(rng, &NUMBERS),
        "price": "bridge secret",
        "hidden": pick(rng, &["", "no", "no", "no", "no", " Yes"]),
        "doi": doi,
        "isbn": isbn,
    })
}

/// The tables as SQL, and the same records as nested JSON Lines.
fn records(rng: &mut Rng) -> (String, String) {
    let people: Vec<_> = (0..PEOPLE).map(|id| person(rng, id)).collect();
    let mut works = Vec::new();
    let mut links = Vec::new();
    let mut tags = Vec::new();
    let mut lines = String::new();
    for id in 1..=WORKS {
        let mut work = work(rng, id);
        works.push(work.clone());

        let mut nested_links = Vec::new();
        for position in 0..rng.usize(..4) {
            let person = rng.usize(..PEOPLE);
            let role = pick(rng, &["maker", "MAKER ", "co-maker", "sitter", ""]);
            let mut link =
                json!({"work": id, "person": person, "position": position, "role": role});
            links.push(link.clone());
            link["people"] = people[person].clone();
            nested_links.push(link);
        }
        let mut nested_tags = Vec::new();
        for _ in 0..rng.usize(..3) {
            let tag = json!({
                "line": tags.len(),
                "work": id,
                "tag": if id % 9 == 0 { json!("Bridge -- Maps") } else { text(rng, 2) },
                "hidden": pick(rng, &["", "", "yes"]),
            });
            tags.push(tag.clone());
            nested_tags.push(tag);
        }
        work["links"] = nested_links.into();
        work["tags"] = nested_tags.into();
        lines += &format!("{work}\n");
    }
    let tables = [("works", works), ("people", people), ("links", links), ("tags", tags)];
    (tables.iter().map(|(name, rows)| table(name, rows)).collect(), lines)
}

/// The statements that make a table of `rows`, which are JSON objects.
fn table(name: &str, rows: &[Value]) -> String {
    let rows: Vec<&Map<_, _>> = rows.iter().map(|row| row.as_object().unwrap()).collect();
    let column = |name: &String| {
        let kind = if rows.iter().any(|row| row[name].is_number()) { "integer" } else { "text" };
        format!(
            "\"{name}\" {kind}{}",
            if name == "id" || name == "line" { " PRIMARY KEY" } else { "" }
        )
    };
    let literal = |value: &Value| {
        value.as_str().map_or(value.to_string(), |text| format!("'{}'", text.replace('\'', "''")))
    };
    let values = |row: &&Map<_, _>| {
        format!("({})", row.values().map(literal).collect::<Vec<_>>().join(", "))
    };
    let columns: Vec<_> = rows[0].keys().map(column).collect();
    let values: Vec<_> = rows.iter().map(values).collect();
    format!(
        "CREATE TABLE {name} ({});\nINSERT INTO {name} VALUES {};\n",
        columns.join(", "),
        values.join(",\n")
    )
}

/// A relation and a term of one or two words, such as `any "lodz brid*"`.
fn word_test(rng: &mut Rng) -> String {
    let special = [
        "brid*", "mus?e", "*ras*", "a*", "stras*", "地*", "^bridge", "south^", "none", "drawing",
        "secret",
    ];
    let mut words = Vec::new();
    for _ in 0..rng.usize(1..3) {
        let word = if rng.u8(..4) == 0 { rng.choice(special) } else { rng.choice(WORDS) };
        words.push(word.unwrap());
    }
    let term = words.join(" ").replace('\\', "\\\\");
    let relation = rng.choice(["=", "=", "any", "any", "adj", "==", "<>", "=/stem"]).unwrap();
    format!("{relation} \"{term}\"")
}

/// A comparison with one or two of `points`, which are in ascending order.
fn range_test(rng: &mut Rng, points: [&str; 4]) -> String {
    match rng.choice(["=", "<", ">", "<=", ">=", "==", "<>", "within", "encloses"]).unwrap() {
        "within" => format!("within \"{} {}\"", points[rng.usize(..2)], points[rng.usize(2..4)]),
        relation => format!("{relation} {}", rng.choice(points).unwrap()),
    }
}

fn clause(rng: &mut Rng) -> String {
    let years = ["1790", "1805", "1812", "1925"];
    match rng.u8(..12) {
        0..4 => format!(
            "works.{} {}",
            rng.choice(["title", "kind", "material", "note", "tag", "name", "sitter", "made"])
                .unwrap(),
            word_test(rng)
        ),
        4 => format!(
            "works.{} {}",
            rng.choice(["made", "acquired", "born"]).unwrap(),
            range_test(rng, years)
        ),
        5 => format!("works.height {}", range_test(rng, ["-3", "12", "12.5", "100"])),
        6 => format!(
            "dc.{} {}",
            rng.choice(["title", "creator", "subject", "description"]).unwrap(),
            word_test(rng)
        ),
        7 => format!("dc.date {}", range_test(rng, ["1801", "1812-06-30", "1850-02-03", "1925"])),
        8 => format!(
            "E24 - P108i - E12 - P14 - E21 [P98i - E67 - P4 - E52 {}] {}",
            range_test(rng, years),
            word_test(rng)
        ),
        9 => format!("E22 - P45 - E57 {}", word_test(rng)),
        10 => rng
            .choice([
                "E22 - P108i - E12 - P14 - E21",
                "E24 - P108i - E12 - P4 - E52",
                "E24 - P45 - E57",
                "E24 - P62 - E1",
            ])
            .unwrap()
            .into(),
        _ => format!("cql.serverChoice {}", word_test(rng)),
    }
}

fn query(rng: &mut Rng) -> String {
    let further_clauses = rng.usize(..3);
    let mut query = format!("({})", clause(rng));
    for _ in 0..further_clauses {
        let operator = rng.choice(["and", "or", "or", "not"]).unwrap();
        query += &format!(" {operator} ({})", clause(rng));
    }
    query
}

/// The folded title, if it has only plain Latin letters. A database has its own order for other
/// scripts, for the letters that fold to two, for signs in a word, and for numbers.
fn latin_title(hit: proto::Hit) -> Option<String> {
    let title = &hit.fields.iter().find(|field| field.name == "title")?.values[0];
    let is_latin = title.chars().all(|c| c.is_ascii() || "éÉ".contains(c))
        && !title.contains(['[', '#', '5', '1']);
    let words = folded(title);
    (is_latin && !words.is_empty()).then_some(words)
}

/// The facet values whose counts are exact.
fn exact_counts(answer: &proto::SearchResponse) -> BTreeSet<(String, u64)> {
    let values = answer.facets.iter().flat_map(|facet| &facet.values);
    let exact = values.filter(|value| value.count_is_exact);
    exact.map(|value| (folded(&value.filter), value.count)).collect()
}

/// Each of `names` shows the same records as the files do, and no private value. Returns how many
/// records that is.
fn check_records(mediator: &Server, names: &[&str]) -> usize {
    let all = mediator.search("works.title = * or cql.allRecords = 1");
    let shown = |source: &str| {
        let hits = all.hits.iter().filter(|hit| hit.source == source);
        let mut records: Vec<_> = hits.map(|hit| (&hit.id, &hit.fields)).collect();
        records.sort_by_key(|(id, _)| *id);
        records
    };
    let expected = shown("files");
    assert!((WORKS / 2..WORKS).contains(&expected.len()));
    assert!(!format!("{all:?}").contains("secret"));
    for name in names {
        assert_eq!(shown(name), expected, "{name}: {:?}", status(&all, name));
    }
    expected.len()
}

/// Each of `names` sorts and counts as the files do, and its records merge with those of the files.
fn check_order_and_facets(mediator: &Server, names: &[&str]) {
    let ask = |sources: &[&str], sort: &str, limit| {
        let request = proto::SearchRequest {
            query: "cql.allRecords = 1".into(),
            schema: "works".into(),
            sources: sources.iter().map(|&name| name.into()).collect(),
            sort: sort.into(),
            facets: [
                "kind",
                "language",
                "tag",
                "material",
                "made",
                "acquired",
                "name",
                "dc.creator",
            ]
            .map(String::from)
            .into(),
            facet_limit: 1000,
            limit: Some(limit),
            ..Default::default()
        };
        mediator.ask(request).unwrap()
    };
    for &name in names {
        for sort in ["made", "-acquired,height"] {
            let order = |name| {
                ask(&[name], sort, 1000).hits.into_iter().map(|hit| hit.id).collect::<Vec<_>>()
            };
            assert_eq!(order(name), order("files"), "{name} by {sort}");
        }
        let actual = ask(&[name], "title", 0);
        let expected = ask(&["files"], "title", 0);
        let counts = exact_counts(&actual);
        assert!(counts.len() > 20, "{name}: {:?}", actual.facets);
        assert_eq!(counts.difference(&exact_counts(&expected)).next(), None, "{name}");
        let titles = |name| {
            ask(&[name], "title", 1000).hits.into_iter().filter_map(latin_title).collect::<Vec<_>>()
        };
        assert_eq!(titles(name), titles("files"), "{name}");
        let both = ask(&["files", name], "title", 7);
        assert_eq!(
            (both.total, both.total_is_exact),
            (expected.total, true),
            "{name}: {:?}",
            both.sources
        );
        assert!(both.hits.iter().all(|hit| hit.sources.len() == 2), "{name}");
    }
}

/// Each of `names` finds the same records as the files do. Returns how many that is.
fn check_query(mediator: &Server, names: &[&str], query: &str) -> usize {
    let answer = mediator.ask(proto::SearchRequest {
        query: query.into(),
        limit: Some(1000),
        keep_duplicates: true,
        ..Default::default()
    });
    let answer = answer.unwrap_or_else(|status| panic!("{query}: {status}"));
    let expected = ids(&answer, "files");
    for name in names {
        let status = status(&answer, name);
        assert!(
            matches!(status.state(), SourceState::Answered | SourceState::Skipped),
            "{query}: {status:?}"
        );
        assert_eq!(
            (ids(&answer, name), status.total),
            (expected.clone(), expected.len() as u64),
            "{name}: {query}\n{}",
            status.native_query
        );
    }
    expected.len()
}

fn source_config(name: &str, location: &str) -> String {
    format!("[sources.{name}]\nlocation = '{location}'\nschema = 'works.rules'\n")
}

/// Compares the files with SQLite, a remote adapter, and a database server of each of `servers`.
fn check_agreement(seed: u64, queries: usize, servers: &[&str]) {
    let mut rng = Rng::with_seed(seed);
    let (tables, lines) = records(&mut rng);
    let folder = folder(&[("works.rules", RULES), ("works.jsonl", &lines), ("works.sql", &tables)]);
    let here = folder.path();
    sqlite(&here.join("works.db"), &tables);
    let adapter =
        Server::start(here, &["adapter", "serve", "--source", "w:works.rules=works.jsonl"]);
    let peers: Vec<_> =
        servers.iter().map(|&kind| Peer::start(&[kind], &[here.join("works.sql")])).collect();

    let mut config = String::new();
    for (name, peer) in servers.iter().zip(&peers) {
        config += &source_config(name, &peer.url);
    }
    config += &source_config("sqlite", "works.db");
    config += &source_config("remote", &format!("grpc://{}", adapter.address));
    let names = [servers, &["sqlite", "remote"]].concat();
    let files = source_config("files", "works.jsonl");
    let mediator = Server::configured(here, &format!("deadline_ms = 60000\n{config}{files}"));

    let record_count = check_records(&mediator, &names);
    check_order_and_facets(&mediator, &names);
    for question in VALUE_QUESTIONS {
        let hit_count = check_query(&mediator, &names, question);
        assert!((1..record_count).contains(&hit_count), "{question}: {hit_count}");
    }
    // About half of the random queries find some records and not all, and only those show much.
    let mut selective = 0;
    let mut asked = 0;
    while 2 * selective <= queries {
        asked += 1;
        assert!(asked <= 2 * queries, "only {selective} queries are selective");
        let hit_count = check_query(&mediator, &names, &query(&mut rng));
        if (1..record_count).contains(&hit_count) {
            selective += 1;
        }
    }
    println!("{asked} queries agree, {selective} of them neither empty nor all");

    fs::write(here.join("p.toml"), config).unwrap();
    run_in(here, &["adapter", "test", "--config", "p.toml"]).ok();
}

#[test]
fn the_index_sqlite_and_a_remote_adapter_agree_and_conform() {
    check_agreement(1, 60, &[]);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn postgresql_and_mariadb_agree_with_them_and_conform() {
    let rounds =
        std::env::var("PROXENOS_AGREEMENT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for seed in 2..2 + rounds {
        check_agreement(seed, 200, &["postgres", "mariadb"]);
    }
}
