//! The laws of docs/queries.md. The one on the size of a plan is tested beside the rewriter.

use std::time::Duration;

use proxenos_adapter_api::{Condition, Support};
use proxenos_proto::v1::{self as proto, SourceState};

use crate::testing::{Scripted, demo, fixture, ids, mediator, request, search};

const WORKS: &str = r#"
{"acno": "1", "title": "Bridge", "contributors": [{"fc": "Thomas Girtin", "birthYear": 1775, "role": "after"}, {"fc": "William Turner", "birthYear": 1789, "role": "engraver"}]}
{"acno": "2", "title": "Castle", "contributors": [{"fc": "William Turner", "birthYear": 1775, "role": "artist"}]}
"#;

#[tokio::test]
async fn in_its_own_schema_a_source_answers_from_the_field_and_its_refinements() {
    let table = "identifier,title,alternative,subject,spatial,contributor\n\
                 1,wales,,,,\n2,x,wales,,,\n3,x,,wales,,\n4,x,,,wales,\n5,x,,,,wales\n";
    let mediator = mediator(&[fixture("a", "dc", "t.csv", table)]);
    assert_eq!(ids(&mediator, "dc.title = wales").await, ["t.csv#1", "t.csv#2"]);
    assert_eq!(ids(&mediator, "dc.alternative = wales").await, ["t.csv#2"]);
    // The path of `spatial` entails that of `subject`, and a contributor is under "made by".
    assert_eq!(ids(&mediator, "E73 - P129 - E1 = wales").await, ["t.csv#3", "t.csv#4"]);
    assert_eq!(ids(&mediator, "dc.subject = wales").await, ["t.csv#3"]);
    assert_eq!(ids(&mediator, "dc.creator = wales").await, [""; 0]);
}

#[tokio::test]
async fn a_clause_that_a_crosswalk_cannot_express_is_false_and_is_named() {
    let mediator = mediator(&[fixture("a", "tate", "w.jsonl", WORKS)]);
    let cases = [
        ("and", SourceState::Skipped, 0),
        ("or", SourceState::Answered, 1),
        ("not", SourceState::Answered, 1),
    ];
    for (boolean, state, total) in cases {
        let answer =
            search(&mediator, &format!("dc.title = bridge {boolean} dc.language = fre")).await;
        let status = &answer.sources[0];
        assert_eq!(
            (status.state(), answer.total, answer.partial),
            (state, total, false),
            "{boolean}"
        );
        assert!(status.reason.contains("dc.language = \"fre\""), "{}", status.reason);
    }
}

const QUERIES: [&str; 8] = [
    "dc.title = music",
    "dc.title any \"bridge harbour\" not dc.creator = marrable",
    "dc.date within \"1800 1900\" or dc.subject = folk*",
    "dccap.creator = vane or dccap.subject = folk",
    "cql.allRecords = 1 not (dc.title = * not dc.date < 1900)",
    "E22 - P108i - E12 [P14 - E39 = marrable] [P4 - E52 = 1826]",
    "E22 - P108i - E12 - P14[P14.1 = engraver] - E21 = sayle",
    "vane",
];

/// Also shows that a clause which an adapter cannot evaluate is rechecked, and not taken as false.
#[tokio::test]
async fn adapters_that_hold_the_same_records_give_the_same_ids() {
    let abilities: [fn(&Condition) -> Support; 5] = [
        |_| Support::Exact,
        |_| Support::Superset,
        |_| Support::Cannot,
        |leaf| if leaf.to_string().contains("date") { Support::Cannot } else { Support::Exact },
        |leaf| if leaf.to_string().contains("title") { Support::Exact } else { Support::Superset },
    ];
    let embedded = demo();
    let other = demo();
    for support in abilities {
        for entry in embedded.catalog().snapshot().entries.iter() {
            let copy = Scripted::copy_of(&embedded, &entry.name).await;
            Scripted { support, page: 2, ..copy }.replace(&other, &entry.name);
        }
        for query in QUERIES {
            let expected = ids(&embedded, query).await;
            assert!(!expected.is_empty(), "{query}");
            assert_eq!(ids(&other, query).await, expected, "{query}");
            assert!(!search(&other, query).await.partial);
        }
    }
}

#[tokio::test]
async fn a_clause_that_an_adapter_cannot_settle_makes_the_source_partial() {
    let mediator = mediator(&[fixture("a", "tate", "w.jsonl", WORKS)]);
    let copy = Scripted::copy_of(&mediator, "a").await;
    let many = copy.records.iter().cycle().take(10_002).cloned().collect();
    let unsettled = [
        (
            Scripted { support: |_| Support::Approximate("it stems".into()), ..copy.clone() },
            1,
            "it stems",
        ),
        (Scripted { support: |_| Support::Cannot, records: many, ..copy }, 5000, "first 10000"),
    ];
    for (source, total, reason) in unsettled {
        source.replace(&mediator, "a");
        let request = proto::SearchRequest { limit: Some(1), ..request("dc.title = bridge") };
        let answer = mediator.search(&request, None).await.unwrap();
        assert_eq!((answer.total, answer.partial, answer.total_is_exact), (total, true, false));
        assert_eq!(answer.sources[0].state(), SourceState::Partial);
        assert!(answer.sources[0].reason.contains(reason), "{}", answer.sources[0].reason);
    }
}

#[tokio::test]
async fn conditions_on_one_node_hold_of_one_node() {
    let mediator = mediator(&[fixture("a", "tate", "w.jsonl", WORKS)]);
    let born = "[P98i - E67 - P4 - E52 = 1775]";
    let cases = [
        (format!("E22 - P108i - E12 - P14 - E21 {born} = turner"), &["2"][..]),
        (format!("E22 - P108i - E12 [P14 - E21 {born}] [P14 - E21 = turner]"), &["1", "2"]),
        ("E22 - P108i - E12 - P14[P14.1 = engraver] - E21 = turner".into(), &["1"]),
        ("E22 - P108i - E12 - P14[P14.1 = engraver] - E21 = girtin".into(), &[]),
        ("dc.creator = \"thomas turner\"".into(), &[]),
        ("dc.creator = thomas and dc.creator = turner".into(), &["1"]),
    ];
    for (query, expected) in cases {
        assert_eq!(ids(&mediator, &query).await, expected, "{query}");
    }
}

#[tokio::test]
async fn conditions_on_one_value_hold_of_one_value() {
    let records = r#"{"title": "a", "creator": ["Ada Vane", "Tom Hale"]}
                     {"title": "b", "creator": ["Ada Hale"]}"#;
    let mediator = mediator(&[fixture("a", "dc", "r.jsonl", records)]);
    assert_eq!(ids(&mediator, "E71 - P92i - E7 - P14 - E39 [= ada] [= hale]").await, ["r.jsonl#2"]);
}

#[tokio::test(start_paused = true)]
async fn the_answer_is_the_same_whichever_source_replies_first() {
    let table = "title\nMap\nOld map\nNew map\n";
    let mediator =
        mediator(&[fixture("a", "dc", "a.csv", table), fixture("b", "dc", "b.csv", table)]);
    let copies = [Scripted::copy_of(&mediator, "a").await, Scripted::copy_of(&mediator, "b").await];
    let mut answers = Vec::new();
    for delays in [[10, 500], [500, 10]] {
        for ((name, copy), delay) in ["a", "b"].into_iter().zip(copies.clone()).zip(delays) {
            Scripted { delay: Duration::from_millis(delay), ..copy }.replace(&mediator, name);
        }
        let answer = search(&mediator, "dc.title = map").await;
        assert_eq!(
            answer.sources[0].elapsed_ms < answer.sources[1].elapsed_ms,
            delays[0] < delays[1]
        );
        answers.push(answer.hits);
    }
    assert_eq!((answers[0].len(), &answers[0]), (6, &answers[1]));
}
