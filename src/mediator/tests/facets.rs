//! Facets: their counts over all matches, and the hits that a value's filter gives.

use proxenos_proto::v1::{self as proto, FacetKind};

use crate::testing::{Fixture, Scripted, TestMediator, demo, fixture, mediator, request};

pub(super) fn counting(query: &str, facets: &[&str]) -> proto::SearchRequest {
    proto::SearchRequest {
        facets: facets.iter().map(|&name| name.into()).collect(),
        limit: Some(1),
        ..request(query)
    }
}

/// Filters by each facet value whose count is exact. Returns how many such values there were.
pub(super) async fn choose_each(mediator: &TestMediator, asked: &proto::SearchRequest) -> usize {
    let mut chosen = 0;
    for facet in mediator.search(asked, None).await.unwrap().facets {
        assert_eq!(
            facet.note.is_empty(),
            facet.values.iter().all(|value| value.count_is_exact)
                && (facet.note.is_empty() || !facet.values.is_empty())
        );
        for value in facet.values.iter().filter(|value| value.count_is_exact) {
            let mut narrowed = proto::SearchRequest { facets: Vec::new(), ..asked.clone() };
            match facet.kind() {
                FacetKind::Source => narrowed.sources = vec![value.text.clone()],
                _ => narrowed.filters.push(value.filter.clone()),
            }
            assert_eq!(
                mediator.search(&narrowed, None).await.unwrap().total,
                value.count,
                "{narrowed:?}"
            );
            chosen += 1;
        }
    }
    chosen
}

#[tokio::test]
async fn choosing_a_value_gives_as_many_hits_as_it_says() {
    let mediator = demo();
    let names = [
        "source",
        "date",
        "type",
        "creator",
        "subject",
        "format",
        "dccap.creator",
        "amico.OMD",
        "ead.unitdate",
        "tate.medium",
    ];
    for (query, grade) in
        [("cql.allRecords = 1", proto::Grade::Related), ("the", proto::Grade::Exact)]
    {
        let asked = proto::SearchRequest {
            r#match: grade.into(),
            facet_limit: 4,
            ..counting(query, &names)
        };
        assert!(choose_each(&mediator, &asked).await > 30);
    }
}

#[tokio::test]
async fn a_thing_is_counted_once_by_the_values_of_the_copy_that_stands() {
    let a = "title,type,date,identifier\nOne,\"Tile x\"\"*\"\"\",750 BC,urn:x:1\nTwo,chart,1950-,urn:x:2\n";
    let b = "title,type,date,identifier\nOne,TILE X,1800,urn:x:1\nTwo,tile x,1800,urn:x:2\nThree,tile x,1801-1900,\n";
    let mediator = mediator(&[fixture("a", "dc", "a.csv", a), fixture("b", "dc", "b.csv", b)]);
    let asked = counting("cql.allRecords = 1", &["type", "source", "date"]);
    let facets = mediator.search(&asked, None).await.unwrap().facets;
    let counts = |facet: &proto::Facet| {
        facet.values.iter().map(|v| (v.text.clone(), v.count)).collect::<Vec<_>>()
    };
    assert_eq!(counts(&facets[0]), [("Tile x\"*\"".to_owned(), 2), ("chart".to_owned(), 1)]);
    assert_eq!(counts(&facets[1]), [("b".to_owned(), 3), ("a".to_owned(), 2)]);
    assert_eq!(counts(&facets[2])[0], ("800 BC–601 BC".to_owned(), 1));
    assert_eq!(choose_each(&mediator, &asked).await, 4 + facets[2].values.len());

    Scripted::as_live(&mediator, "b");
    let facet = mediator.search(&asked, None).await.unwrap().facets.remove(0);
    assert!(
        facet.note.contains("merging") && facet.values.iter().all(|value| !value.count_is_exact)
    );
}

#[tokio::test]
async fn counts_cover_all_matches_or_say_that_they_are_of_a_sample() {
    let rows = (0..450).map(|n| format!("Sheet {n},{}\n", ["map", "plan", "map"][n % 3]));
    let mediator = mediator(&[fixture(
        "a",
        "dc",
        "a.csv",
        &format!("title,type\n{}", rows.collect::<String>()),
    )]);
    let first = async |query| {
        let facet =
            mediator.search(&counting(query, &["type"]), None).await.unwrap().facets.remove(0);
        (facet.values[0].count, facet.values[0].count_is_exact, facet.note)
    };
    // A few matches are counted directly. Many matches build the facet's cached column, and the
    // last query counts its few from that column.
    for (query, count) in [("sheet 3", 1), ("sheet", 300), ("sheet 3", 1)] {
        assert_eq!(first(query).await, (count, true, String::new()));
    }
    Scripted::copy_of(&mediator, "a").await.replace(&mediator, "a");
    assert_eq!(first("sheet").await, (67, false, "`a` gave only a sample".to_owned()));
    assert_eq!(first("sheet 3").await, (1, true, String::new()));
}

#[tokio::test]
async fn a_bad_facet_sort_filter_source_or_size_is_named() {
    let mediator = demo();
    let plain = request("map");
    let cases = [
        (counting("map", &["craetor"]), "unknown facet `craetor`; did you mean `creator`?"),
        (counting("map", &["ead.parent"]), "unknown facet `ead.parent`"),
        (counting("map", &["type"; 17]), "at most 16 facets"),
        (
            proto::SearchRequest { sort: "-colour".into(), ..plain.clone() },
            "unknown sort key `colour`",
        ),
        (
            proto::SearchRequest { filters: vec!["dc.type ==".into()], ..plain.clone() },
            "in the filter `dc.type ==`",
        ),
        (
            proto::SearchRequest { sources: vec!["nowhere".into()], ..plain.clone() },
            "no source `nowhere`",
        ),
        (
            proto::SearchRequest { limit: Some(1001), ..plain.clone() },
            "at most 1000 hits, not 1001",
        ),
        (proto::SearchRequest { offset: u32::MAX, ..plain }, "at most 100000 hits"),
    ];
    for (request, cause) in cases {
        let error = mediator.search(&request, None).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_private_field_has_no_values_to_count_or_to_sort_by() {
    let table = "Work Title,Donor Name\nOne,Vane\nTwo,Abel\n";
    for (publish, expected) in [(&[][..], (0, "One")), (&["Donor Name"], (2, "Two"))] {
        let mediator = mediator(&[Fixture { publish, ..fixture("a", "suter", "a.csv", table) }]);
        let asked = counting("cql.allRecords = 1", &["suter.DonorName"]);
        let asked = proto::SearchRequest { sort: "suter.DonorName".into(), ..asked };
        let answer = mediator.search(&asked, None).await.unwrap();
        assert_eq!((answer.facets[0].values.len(), &*answer.hits[0].title), expected);
    }
}
