//! Compares the index with `Matcher`, which defines what a condition means, on generated records
//! and conditions. The modules below test damaged indexes, and how much work a search does.

mod damage;
mod work;

use std::collections::HashSet;

use fastrand::Rng;
use proxenos_formats::{Location, survey};
use proxenos_model::selector::Selector;
use proxenos_model::{
    Comparison, Condition, FieldLayout, GroupLayout, Key, Layout, Matcher, Range, Record, Request,
    Role, Test, TextMode, ValueKind,
};
use proxenos_values::date::Interval;
use serde_json::{Value, json};

use crate::{Index, IndexWriter};

const WORDS: [&str; 12] = [
    "old", "bridge", "Bridges", "dying", "die", "café", "東京", "1850", "—", "bridge's", "o[l]d",
    "d'ie",
];
const TERMS: [&str; 17] = [
    "bridge's", "old--^", "*", "o*", "old", "bridge", "bridges", "die", "cafe", "東京", "京",
    "1850", "br*", "*e", "d?e", "^old", "bridge^",
];
const DATES: [&str; 6] = ["1850", "c.1848–52", "1840, 1860", "old bridge", "n.d.", "750 BC"];

/// A record has `title`, `date`, `size`, `link` and makers; a maker has `name`, `born` and places.
fn layout() -> Layout {
    let date = || ValueKind::Date { normal: Selector::default(), end: Selector::default() };
    let field = |name, group: Option<&str>, kind| {
        let mut field = FieldLayout::new(name);
        field.group = group.map(Into::into);
        field.kind = kind;
        field.is_controlled = name == "name";
        field
    };
    let group = |name: &str, group: Option<&str>| GroupLayout {
        name: name.into(),
        group: group.map(Into::into),
        selector: Selector::child(name),
    };
    let mut layout = Layout::default();
    layout.name = "test".into();
    layout.id = Selector::child("id");
    layout.groups = vec![group("maker", None), group("place", Some("maker"))];
    layout.fields = vec![
        field("title", None, ValueKind::Text),
        field("date", None, date()),
        field("size", None, ValueKind::Number),
        field("link", None, ValueKind::Key { template: "k{}".into() }),
        field("name", Some("maker"), ValueKind::Text),
        field("born", Some("maker"), date()),
        field("town", Some("place"), ValueKind::Text),
    ];
    layout
}

fn list<T>(rng: &mut Rng, max_length: usize, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(..=max_length)).map(|_| make(rng)).collect()
}

fn phrase(rng: &mut Rng, words: &[&str], max_length: usize) -> String {
    (0..rng.usize(1..=max_length))
        .map(|_| *rng.choice(words).unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

fn record(rng: &mut Rng) -> Value {
    let texts = |rng: &mut Rng| list(rng, 3, |rng| phrase(rng, &WORDS, 3));
    let dates = |rng: &mut Rng| list(rng, 2, |rng| rng.choice(DATES));
    json!({
        // Some ids repeat, so that replaced records must be gone with all their occurrences.
        "id": rng.usize(..400).to_string(),
        "title": texts(rng),
        "date": dates(rng),
        "size": list(rng, 2, |rng| rng.i8(-2..3)),
        "link": list(rng, 2, |rng| rng.u8(..4)),
        "maker": list(rng, 3, |rng| json!({
            "name": texts(rng),
            "born": dates(rng),
            "place": list(rng, 2, |rng| json!({"town": texts(rng)})),
        })),
    })
}

fn test(rng: &mut Rng, depth: u8) -> Test {
    use Comparison::*;
    use TextMode::{All, Any, Different, Phrase, Whole};
    let all = [Overlaps, Outside, Equals, Within, Encloses, Before, After, NotAfter, NotBefore];
    let comparison = rng.choice(all).unwrap();
    match rng.u8(..if depth == 0 { 8 } else { 10 }) {
        0 => Test::Present,
        1 => {
            let max_length = if rng.bool() { 3 } else { 40 };
            Test::OneOf(list(rng, max_length, |rng| phrase(rng, &WORDS, 2)).into())
        }
        2 => {
            let low = Interval::year(rng.i32(1845..=1850));
            let high = Interval::year(rng.i32(1850..1855));
            Test::Date(Range { comparison, low: low.start, high: high.end })
        }
        3 => Test::Number(Range {
            comparison,
            low: rng.i8(-1..=0).into(),
            high: rng.i8(0..2).into(),
        }),
        8 => Test::All(list(rng, 3, |rng| test(rng, depth - 1))),
        9 => Test::Any(list(rng, 3, |rng| test(rng, depth - 1))),
        _ => {
            let mode = rng.choice([All, All, Any, Phrase, Whole, Different]).unwrap();
            Test::Text { mode, term: phrase(rng, &TERMS, 2).into(), stem: rng.u8(..4) == 0 }
        }
    }
}

fn condition(rng: &mut Rng, level: usize, depth: u8) -> Condition {
    let fields: &[&str] =
        [&["title", "title", "date", "size"][..], &["name", "born"], &["town"]][level];
    match rng.u8(..if depth == 0 { 4 } else { 10 }) {
        4 | 5 => Condition::And(list(rng, 3, |rng| condition(rng, level, depth - 1))),
        6 => Condition::Or(list(rng, 3, |rng| condition(rng, level, depth - 1))),
        7 => Condition::Not(Box::new(condition(rng, level, depth - 1))),
        8 | 9 if level < 2 => Condition::Some {
            group: ["maker", "place"][level].into(),
            condition: Box::new(condition(rng, level + 1, depth - 1)),
        },
        0 if level == 0 => match rng.u8(..3) {
            0 => Condition::KeyIn {
                key: Key::Id,
                keys: list(rng, 50, |rng| rng.usize(..400).to_string()).into(),
            },
            1 => Condition::KeyIn {
                key: Key::Field("link".into()),
                keys: ["k1", ""].into_iter().collect(),
            },
            _ => Condition::Value { field: "link".into(), test: Test::Present, role: Role::Filter },
        },
        _ => Condition::Value {
            field: (*rng.choice(fields).unwrap()).into(),
            test: test(rng, 2),
            role: Role::Score(1.0),
        },
    }
}

/// Returns the index, and how many records were replaced by a later one with the same id.
fn build_index(records: &[Value]) -> (Index, usize) {
    let lines: Vec<_> = records.iter().map(Value::to_string).collect();
    let location = Location::Memory(vec![("a.jsonl".into(), lines.join("\n").as_bytes().into())]);
    let mut writer = IndexWriter::create(&layout(), None).unwrap();
    let mut ids = HashSet::new();
    let mut order = 0;
    let mut replaced = 0;
    let mut add = |record: &Record| {
        if !ids.insert(record.id.clone()) {
            writer.delete_root(&record.id);
            replaced += 1;
        }
        order += 1;
        writer.add(record, &record.id, order).unwrap();
    };
    survey(&location, &layout(), &mut add).unwrap();
    (writer.finish().unwrap(), replaced)
}

fn search(index: &Index, condition: Condition) -> Vec<Record> {
    let response = index.search(&Request::new(condition, 1000), &|| false).unwrap();
    response.hits.into_iter().map(|hit| hit.record).collect()
}

fn sorted_ids<'r>(records: impl Iterator<Item = &'r Record>) -> Vec<&'r str> {
    let mut ids: Vec<_> = records.map(|record| record.id.as_str()).collect();
    ids.sort_unstable();
    ids
}

#[test]
fn the_index_finds_what_the_matcher_does() {
    let mut rng = Rng::with_seed(4);
    let (index, replaced) = build_index(&(0..300).map(|_| record(&mut rng)).collect::<Vec<_>>());
    let all = search(&index, Condition::TRUE);
    assert_eq!(all.len() + replaced, 300);
    let mut selective = 0;
    for _ in 0..600 {
        let condition = condition(&mut rng, 0, 3);
        let matcher = Matcher::new(&condition).unwrap();
        let expected = sorted_ids(all.iter().filter(|record| matcher.matches(record)));
        let found = search(&index, condition.clone());
        assert_eq!(sorted_ids(found.iter()), expected, "{condition}");
        if !found.is_empty() && found.len() < all.len() {
            selective += 1;
        }
    }
    assert!(selective > 250, "{selective}");
}
