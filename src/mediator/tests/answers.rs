//! Grades, hits in the asker's schema, explanations and private fields.

use proxenos_proto::v1::{self as proto, Grade};

use crate::error::Error;
use crate::testing::{Fixture, demo, fixture, ids, mediator, request, search, values};

fn hit<'a>(answer: &'a proto::SearchResponse, id: &str) -> &'a proto::Hit {
    answer.hits.iter().find(|hit| hit.id == id).unwrap_or_else(|| panic!("{id} is no hit"))
}

#[tokio::test]
async fn the_articles_query_reaches_three_schemas_and_comes_back_as_dccap() {
    let answer = search(&demo(), "DCCAP.Title=\"Folklore Music\"").await;
    assert_eq!(
        (&*answer.crm_query, &*answer.schema),
        ("E78 - P102 - E35 = \"Folklore Music\"", "dccap")
    );
    let answered = answer.sources.iter().filter(|source| source.total > 0);
    assert_eq!(answered.map(|source| &*source.schema).collect::<Vec<_>>(), ["ead", "dc", "dccap"]);
    // A thesis has those words in its title too, but it is not a collection.
    assert_eq!(answer.total, 3);
    let fields = &hit(&answer, "oai:demo:d41").fields;
    assert_eq!(values(fields, "title"), ["Northmarch Folklore Music Society Records"]);
    assert_eq!(values(fields, "spatial"), ["Skerrow Isles"]);
    assert_eq!(values(fields, "creator"), ["Northmarch Folklore Music Society"]);
    let grade = |name| fields.iter().find(|field| field.name == name).unwrap().grade();
    assert_eq!((grade("title"), grade("creator")), (Grade::Exact, Grade::Related));
}

#[tokio::test]
async fn a_hit_is_exact_only_if_exact_clauses_alone_find_it() {
    let mediator = demo();
    let query = "dccap.creator = commissioners or dccap.creator = marrable or dccap.title = papers";
    let answer = search(&mediator, query).await;
    assert_eq!(hit(&answer, "oai:demo:d112").grade(), Grade::Exact);
    let related = hit(&answer, "oai:demo:d7");
    assert_eq!(related.grade(), Grade::Related);
    assert_eq!(
        related.reason,
        "`dccap.creator = \"commissioners\"` by origination, related as \"made by\""
    );
    let exact = proto::SearchRequest { r#match: Grade::Exact.into(), ..request(query) };
    let exact = mediator.search(&exact, None).await.unwrap();
    assert_eq!(exact.hits.iter().map(|hit| &*hit.id).collect::<Vec<_>>(), ["oai:demo:d112"]);
}

#[tokio::test]
async fn an_empty_exact_answer_does_not_fall_back() {
    // Ada Vane only contributed to this recording, and a museum's `artist` is a creator.
    let found = ids(&demo(), "tate.artist = vane or ead.origination = vane").await;
    assert_eq!(found, ["urn:demo:folklore-music"]);
}

#[tokio::test]
async fn dublin_core_finds_things_of_every_schema() {
    let mediator = demo();
    // The artists have neither a title nor a subject, and two of the museums record no subject.
    for (query, skipped) in [("dc.title any \"harbour herring\"", 0), ("dc.subject = harbour*", 2)]
    {
        let sources = search(&mediator, query).await.sources;
        let (found, rest): (Vec<_>, Vec<_>) = sources.iter().partition(|source| source.total > 0);
        assert_eq!((found.len(), rest.len()), (8 - skipped, 1 + skipped), "{query}");
    }
}

#[tokio::test]
async fn any_record_can_be_shown_in_any_schema() {
    let mediator = demo();
    let request = proto::SearchRequest { schema: "dccap".into(), ..request("dc.title = castle") };
    let fields = &mediator.search(&request, None).await.unwrap().hits[0].fields;
    assert_eq!(values(fields, "title"), ["Skerrow Castle from the Sea"]);
    assert_eq!(values(fields, "creator"), ["Thomas Marrable", "William Sayle"]);
    let request = proto::SearchRequest { schema: "onix".into(), ..request };
    assert!(matches!(mediator.search(&request, None).await, Err(Error::Request(_))));
}

#[tokio::test]
async fn a_record_is_fetched_with_its_links() {
    let mediator = demo();
    let get = async |source: &str, id: &str, schema: &str| {
        let request = proto::GetRecordRequest {
            source: source.into(),
            id: id.into(),
            schema: schema.into(),
            ..Default::default()
        };
        mediator.get_record(&request, None).await
    };
    let native = get("record-office", "oai:demo:d41/vane", "").await.unwrap();
    assert_eq!(values(&native.fields, "unittitle"), ["Letters from Ada Vane"]);
    assert_eq!(
        native.links,
        [proto::Link { name: "parent".into(), id: "oai:demo:d41/letters".into() }]
    );
    let parent = get("record-office", &native.links[0].id, "dc").await.unwrap();
    assert_eq!(values(&parent.fields, "title"), ["Correspondence"]);
    assert!(matches!(get("record-office", "none", "").await, Err(Error::NotFound(_))));
    assert!(matches!(get("nowhere", "none", "").await, Err(Error::NotFound(_))));
}

#[tokio::test]
async fn explain_says_why_each_field_was_chosen() {
    let request = proto::ExplainRequest { query: "dc.creator = vane".into(), ..Default::default() };
    let explained = demo().explain(&request, None).await.unwrap();
    assert!(explained.clauses[0].paths[0].contains("P14 carried out by"));
    let choice =
        |name| &explained.sources.iter().find(|s| s.name == name).unwrap().clauses[0].fields[0];
    let archive = choice("record-office");
    let collections = choice("sound-archive");
    assert_eq!((&*archive.field, archive.grade()), ("origination", Grade::Exact));
    assert!(
        archive.inferences.iter().any(|i| i.starts_with("P108i was produced by is under P92i"))
    );
    assert_eq!((&*collections.field, collections.grade()), ("creator", Grade::Related));
    assert!(collections.reason.contains("made by"));
}

#[tokio::test]
async fn a_private_field_is_neither_searched_nor_shown_unless_published() {
    let rules =
        "schema shop\nrecord E22\nfield title: P102 - E35\nfield donor: P51 - E39\n  private\n";
    let closed = fixture("closed", rules, "c.csv", "title,donor\nJug,Quill\n");
    let open = Fixture {
        publish: &["donor"],
        ..fixture("open", rules, "o.csv", "title,donor\nJug,Quill\n")
    };
    let mediator = mediator(&[closed, open]);
    for query in ["quill", "shop.donor = quill", "E22 - P51 - E39 = quill", "E22 - P51 - E39"] {
        assert_eq!(ids(&mediator, query).await, ["o.csv#1"], "{query}");
    }
    let answer = search(&mediator, "shop.title = jug").await;
    assert_eq!(values(&hit(&answer, "c.csv#1").fields, "donor"), [""; 0]);
    assert_eq!(values(&hit(&answer, "o.csv#1").fields, "donor"), ["Quill"]);
}

#[tokio::test]
async fn dates_are_intervals() {
    let table =
        "title,date\na,\"1900/1905, 1950/1955\"\nb,c.1801–10\nc,the thirties\nd,750-250 BC\n";
    let mediator = mediator(&[fixture("a", "dc", "t", table)]);
    let cases = [
        ("= 1952", &["t#1"][..]),
        ("= 1930", &[]),
        ("any \"1930 1805\"", &["t#2"]),
        ("within \"1800 1820\"", &["t#2"]),
        ("within \"1805 1820\"", &[]),
        ("within \"-800 0\"", &["t#4"]),
        ("< 1811", &["t#2", "t#4"]),
        ("< 1810", &["t#4"]),
        ("> 1949", &["t#1"]),
        ("= thirties", &["t#3"]),
    ];
    for (test, expected) in cases {
        assert_eq!(ids(&mediator, &format!("dc.date {test}")).await, expected, "{test}");
    }
}
