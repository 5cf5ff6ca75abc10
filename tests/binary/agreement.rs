//! The same generated records behind each adapter give the same answers to generated queries.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use proxenos_proto::v1::{
    SourceState, {self as proto},
};
use proxenos_values::text::folded;
use serde_json::{Map, Value, json};

use crate::support::{Peer, Server, ids, sqlite, status};
use crate::{folder, run_in};

const WORKS: usize = 80;
const PEOPLE: usize = 15;

/// It uses each thing that SQL has to do differently from the readers.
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
node: P108i - E12 $making
field title: P102 - E35
  from title else series
field kind: P2 - E55
  code D = drawing, P = painting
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

const WORDS: [&str; 24] = [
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
const NUMBERS: [&str; 9] = ["12", "12.5", "12,5", "-3", "0", "1e2", "tall", "1,234", ""];

fn phrase(rng: &mut Rng, most: usize) -> String {
    (0..rng.usize(..=most))
        .map(|_| *rng.choice(&WORDS).unwrap())
        .collect::<Vec<_>>()
        .join(rng.choice([" ", " ", "  ", "-", "\n"]).unwrap())
}

/// The tables as SQL, and the same as nested JSON Lines.
fn records(rng: &mut Rng) -> (String, String) {
    let one = |rng: &mut Rng, texts: &[&str]| json!(rng.choice(texts).unwrap());
    let or_null = |rng: &mut Rng, value: Value| if rng.u8(..6) == 0 { Value::Null } else { value };
    let text = |rng: &mut Rng, most| {
        let text = json!(phrase(rng, most));
        or_null(rng, text)
    };
    let person = |id| json!({"id": id, "given": text(rng, 1), "family": text(rng, 2), "born": one(rng, &["0", "1775", "1801", "c. 1790", ""])});
    let people: Vec<_> = (0..PEOPLE).map(person).collect();
    let (mut works, mut links, mut tags, mut lines) =
        (Vec::new(), Vec::new(), Vec::new(), String::new());
    for id in 1..=WORKS {
        let first = rng.choice([0, 1801, 1812, 1920, 950]).unwrap();
        let years = [json!(first), json!(first + rng.choice([0, 0, 9, -1]).unwrap())]
            .map(|year| or_null(rng, year));
        let note = phrase(rng, 3);
        let mut work = json!({
            "id": id, "title": text(rng, 4), "series": text(rng, 2), "kind": one(rng, &["D", "P", "Drawing", "Works on  Paper", ""]),
            "material": ([phrase(rng, 2), phrase(rng, 2)].join(rng.choice(["; ", "|", " "]).unwrap())),
            "note": one(rng, &[&note, &note, ".", "N/A.", " "]), "made": one(rng, &DATES), "first": years[0], "last": years[1],
            "acquired": one(rng, &DATES), "height": one(rng, &NUMBERS), "price": "bridge secret", "hidden": one(rng, &["", "no", "no", "no", "no", " Yes"]),
        });
        let doi = ["doi:10.5555/W", "https://doi.org/10.5555/w", " 10.5555/W"][id % 3];
        work["doi"] =
            json!(if id > 1 { format!("{doi}{id}") } else { "http://example.org/none ".repeat(2) });
        work["isbn"] =
            json!(if id > 1 { "http://example.org/all" } else { "local 1; ISBN 0-306-40615-2" });
        works.push(work.clone());
        let (mut own_links, mut own_tags) = (Vec::new(), Vec::new());
        for position in 0..rng.usize(..4) {
            let person = rng.usize(..PEOPLE);
            let mut link = json!({"work": id, "person": person, "position": position, "role": one(rng, &["maker", "MAKER ", "co-maker", "sitter", ""])});
            links.push(link.clone());
            link["people"] = people[person].clone();
            own_links.push(link);
        }
        for _ in 0..rng.usize(..3) {
            own_tags.push(json!({"line": tags.len(), "work": id, "tag": text(rng, 2), "hidden": one(rng, &["", "", "yes"])}));
            tags.extend(own_tags.last().cloned());
        }
        (work["links"], work["tags"]) = (own_links.into(), own_tags.into());
        lines += &format!("{work}\n");
    }
    let tables = [("works", works), ("people", people), ("links", links), ("tags", tags)];
    (tables.iter().map(|(name, rows)| table(name, rows)).collect(), lines)
}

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
    let (columns, values): (Vec<_>, Vec<_>) =
        (rows[0].keys().map(column).collect(), rows.iter().map(values).collect());
    format!(
        "CREATE TABLE {name} ({});\nINSERT INTO {name} VALUES {};\n",
        columns.join(", "),
        values.join(",\n")
    )
}

fn clause(rng: &mut Rng) -> String {
    let words = |rng: &mut Rng| {
        let masked = [
            "brid*", "mus?e", "*ras*", "a*", "stras*", "地*", "^bridge", "south^", "none",
            "drawing", "secret",
        ];
        let term = (0..rng.usize(1..3)).map(|_| {
            if rng.u8(..4) == 0 { rng.choice(masked) } else { rng.choice(WORDS) }.unwrap()
        });
        let term = term.collect::<Vec<_>>().join(" ").replace('\\', "\\\\");
        format!(
            "{} \"{term}\"",
            rng.choice(["=", "=", "any", "any", "adj", "==", "<>", "=/stem"]).unwrap()
        )
    };
    let range = |rng: &mut Rng, points: [&str; 4]| match rng
        .choice(["=", "<", ">", "<=", ">=", "==", "<>", "within", "encloses"])
        .unwrap()
    {
        "within" => format!("within \"{} {}\"", points[rng.usize(..2)], points[rng.usize(2..4)]),
        relation => format!("{relation} {}", rng.choice(points).unwrap()),
    };
    let years = ["1790", "1805", "1812", "1925"];
    match rng.u8(..12) {
        0..4 => format!(
            "works.{} {}",
            rng.choice(["title", "kind", "material", "note", "tag", "name", "sitter", "made"])
                .unwrap(),
            words(rng)
        ),
        4 => format!(
            "works.{} {}",
            rng.choice(["made", "acquired", "born"]).unwrap(),
            range(rng, years)
        ),
        5 => format!("works.height {}", range(rng, ["-3", "12", "12.5", "100"])),
        6 => format!(
            "dc.{} {}",
            rng.choice(["title", "creator", "subject", "description"]).unwrap(),
            words(rng)
        ),
        7 => format!("dc.date {}", range(rng, ["1801", "1812-06-30", "1850-02-03", "1925"])),
        8 => format!(
            "E24 - P108i - E12 - P14 - E21 [P98i - E67 - P4 - E52 {}] {}",
            range(rng, years),
            words(rng)
        ),
        9 => format!("E22 - P45 - E57 {}", words(rng)),
        10 => rng
            .choice([
                "E22 - P108i - E12 - P14 - E21",
                "E24 - P108i - E12 - P4 - E52",
                "E24 - P45 - E57",
                "E24 - P62 - E1",
            ])
            .unwrap()
            .into(),
        _ => format!("cql.serverChoice {}", words(rng)),
    }
}

fn query(rng: &mut Rng) -> String {
    (0..rng.usize(..3)).fold(format!("({})", clause(rng)), |query, _| {
        format!("{query} {} ({})", rng.choice(["and", "or", "or", "not"]).unwrap(), clause(rng))
    })
}

/// `others` starts the further sources, given the folder with `works.sql`.
/// A database orders the letters that fold to two, and other scripts, in its own way.
fn latin_title(hit: proto::Hit) -> Option<String> {
    let title = &hit.fields.iter().find(|field| field.name == "title")?.values[0];
    title
        .chars()
        .all(|c| c.is_ascii() || "éÉ".contains(c))
        .then(|| folded(title))
        .filter(|words| !words.is_empty())
}

/// Each of `others` sorts and counts as the files do, and its records merge with theirs.
fn arrange_alike(mediator: &Server, others: &[&str]) {
    let ask = |sources: &[&str], sort: &str, limit| {
        let request = proto::SearchRequest {
            query: "cql.allRecords = 1".into(),
            schema: "works".into(),
            sources: sources.iter().map(|&name| name.into()).collect(),
            sort: sort.into(),
            facets: ["kind", "material", "made", "acquired", "name", "dc.creator"]
                .map(String::from)
                .into(),
            facet_limit: 1000,
            limit: Some(limit),
            ..Default::default()
        };
        mediator.ask(request).unwrap()
    };
    let counts = |answer: &proto::SearchResponse| {
        let values = answer
            .facets
            .iter()
            .flat_map(|facet| &facet.values)
            .filter(|value| value.count_is_exact);
        values.map(|value| (folded(&value.filter), value.count)).collect::<BTreeSet<_>>()
    };
    for &name in others {
        for sort in ["made", "-acquired,height"] {
            let order = |name| {
                ask(&[name], sort, 1000).hits.into_iter().map(|hit| hit.id).collect::<Vec<_>>()
            };
            assert_eq!(order(name), order("files"), "{name} by {sort}");
        }
        let (own, due) = (ask(&[name], "title", 0), ask(&["files"], "title", 0));
        assert!(counts(&own).len() > 20, "{name}: {:?}", own.facets);
        assert_eq!(counts(&own).difference(&counts(&due)).next(), None, "{name}");
        let titles = |name| {
            ask(&[name], "title", 1000).hits.into_iter().filter_map(latin_title).collect::<Vec<_>>()
        };
        assert_eq!(titles(name), titles("files"), "{name}");
        let both = ask(&["files", name], "title", 7);
        assert_eq!(
            (both.total, both.total_is_exact),
            (due.total, true),
            "{name}: {:?}",
            both.sources
        );
        assert!(both.hits.iter().all(|hit| hit.sources.len() == 2), "{name}");
    }
}

fn agree<T>(
    seed: u64,
    queries: usize,
    others: impl FnOnce(&Path) -> (T, Vec<(&'static str, String)>),
) {
    let mut rng = Rng::with_seed(seed);
    let (tables, lines) = records(&mut rng);
    let folder = folder(&[("works.rules", RULES), ("works.jsonl", &lines), ("works.sql", &tables)]);
    sqlite(&folder.path().join("works.db"), &tables);
    let adapter = Server::start(
        folder.path(),
        &["adapter", "serve", "--source", "w:works.rules=works.jsonl"],
    );
    let (_running, mut sources) = others(folder.path());
    sources
        .extend([("sqlite", "works.db".into()), ("remote", format!("grpc://{}", adapter.address))]);
    let source = |(name, location): &(&str, String)| {
        format!("[sources.{name}]\nlocation = '{location}'\nschema = 'works.rules'\n")
    };
    let config: String =
        sources.iter().chain([&("files", "works.jsonl".into())]).map(source).collect();
    let mediator = Server::configured(folder.path(), &format!("deadline_ms = 60000\n{config}"));

    let all = mediator.search("works.title = * or cql.allRecords = 1");
    let shown = |source: &str| {
        let mut hits: Vec<_> = all
            .hits
            .iter()
            .filter(|hit| hit.source == source)
            .map(|hit| (&hit.id, &hit.fields))
            .collect();
        hits.sort_by_key(|(id, _)| *id);
        hits
    };
    assert!(
        (WORKS / 2..WORKS).contains(&shown("files").len())
            && !format!("{all:?}").contains("secret")
    );
    sources.iter().for_each(|(name, _)| {
        assert_eq!(shown(name), shown("files"), "{name}: {:?}", status(&all, name))
    });

    let names: Vec<_> = sources.iter().map(|(name, _)| *name).collect();
    arrange_alike(&mediator, &names);

    let mut selective = 0;
    for query in (0..queries).map(|_| query(&mut rng)) {
        let answer = mediator.ask(proto::SearchRequest {
            query: query.clone(),
            limit: Some(1000),
            keep_duplicates: true,
            ..Default::default()
        });
        let answer = answer.unwrap_or_else(|status| panic!("{query}: {status}"));
        let expected = ids(&answer, "files");
        selective += usize::from(!expected.is_empty() && expected.len() < shown("files").len());
        for (name, _) in &sources {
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
    }
    println!("{queries} queries agree, {selective} of them neither empty nor all");
    assert!(2 * selective > queries);
    fs::write(folder.path().join("p.toml"), sources.iter().map(source).collect::<String>())
        .unwrap();
    run_in(folder.path(), &["adapter", "test", "--config", "p.toml"]).ok();
}

#[test]
fn the_index_sqlite_and_a_remote_adapter_agree_and_conform() {
    agree(1, 60, |_| ((), Vec::new()));
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn postgresql_and_mariadb_agree_with_them_and_conform() {
    let rounds =
        std::env::var("PROXENOS_AGREEMENT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for seed in 2..2 + rounds {
        agree(seed, 200, |folder| {
            let peers = ["postgres", "mariadb"]
                .map(|kind| Peer::start(&[kind], &[folder.join("works.sql")]));
            let sources =
                vec![("postgres", peers[0].url.clone()), ("mariadb", peers[1].url.clone())];
            (peers, sources)
        });
    }
}
