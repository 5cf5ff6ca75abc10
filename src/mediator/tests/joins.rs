//! Paths that run through several records, and through several sources.

use proxenos_adapter_api::{SourceError, Support};
use proxenos_proto::v1::{self as proto, SourceState};

use crate::testing::{
    Scripted, TestMediator, demo, fixture, ids, mediator, pages, request, search,
};

const WORKS: &str = "schema works\nid id\nrecord E22\nfield title: P102 - E35\n\
    field maker: P108i - E12 - P14 - E21 $maker\n  repeated\nfield ulan: $maker\n  identity urn:ulan:{}\n";
const PEOPLE: &str = "schema people\nid id\nrecord E21\nfield name: $this\nfield born: P98i - E67 - P7 - E53\n\
    field ulan: $this\n  identity urn:ulan:{}\nfield viaf: $this\n  identity urn:viaf:{}\n";
const FROM_LEEDS: &str = "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P7 - E53 = leeds";

fn museum(works: &str, people: &str) -> TestMediator {
    let works = format!("id,title,maker,ulan\n{works}");
    let people = format!("id,name,born,ulan,viaf\n{people}");
    mediator(&[
        fixture("works", WORKS, "w.csv", &works),
        fixture("people", PEOPLE, "p.csv", &people),
    ])
}

/// Work `n` is by person `n`, and the first `from_leeds` of them were born there.
fn crowd(size: usize, from_leeds: usize) -> TestMediator {
    let person = |n| format!("{n},Person,{},{n},\n", if n < from_leeds { "Leeds" } else { "York" });
    museum(
        &(0..size).map(|n| format!("{n},Work {n},,{n}\n")).collect::<String>(),
        &(0..size).map(person).collect::<String>(),
    )
}

#[tokio::test]
async fn a_join_goes_by_iri_and_never_by_name_and_names_who_helped() {
    let mediator = museum(
        "a,Quay,,1\nb,Mill,Ada Vane,\nc,Lock,Ada Vane,2\n",
        "p,Ada Vane,Leeds,1,\nq,Ada Vane,York,2,\n",
    );
    let answer = search(&mediator, FROM_LEEDS).await;
    assert_eq!(
        (answer.total, &*answer.hits[0].id, &answer.hits[0].contributors[..]),
        (1, "a", &["people".to_owned()][..])
    );
    assert!(
        answer.total_is_exact
            && answer.sources.iter().all(|source| source.state() == SourceState::Answered)
    );
    assert_eq!(ids(&mediator, "E22 - P108i - E12 - P14 - E21 = vane").await, ["a", "b", "c"]);
    assert_eq!(ids(&mediator, "E21 - P14i - E12 - P108 - E22 - P102 - E35 = lock").await, ["q"]);
    assert_eq!(ids(&mediator, &format!("works.title = * not {FROM_LEEDS}")).await, ["b", "c"]);
    let only_works = proto::SearchRequest { sources: vec!["works".into()], ..request(FROM_LEEDS) };
    assert_eq!(mediator.search(&only_works, None).await.unwrap().total, 1);

    let explained = mediator
        .explain(&proto::ExplainRequest { query: FROM_LEEDS.into(), r#match: 0 }, None)
        .await
        .unwrap();
    assert_eq!((&*explained.joins[0].source, explained.joins[0].keys), ("people", 1));
    let works = &explained.sources[1];
    assert!(
        works.source_query.starts_with("ulan in #")
            && works.native_query == "ulan in [\"urn:ulan:1\"]",
        "{works:?}"
    );
}

#[tokio::test]
async fn a_record_with_two_iris_and_a_file_of_links_each_make_them_one_thing() {
    let mediator =
        museum("a,Quay,,1\nb,Mill,,2\nc,Lock,,3\n", "p,,,1,7\nq,,Leeds,,7\nr,,Leeds,,8\n");
    assert_eq!(ids(&mediator, FROM_LEEDS).await, ["a"]);
    let links = "<urn:viaf:8> <http://www.w3.org/2002/07/owl#sameAs> <urn:other:8> .
        <urn:ulan:2> <http://www.w3.org/2004/02/skos/core#exactMatch> <urn:other:8> .
        <urn:ulan:3> <http://www.w3.org/2004/02/skos/core#closeMatch> <urn:other:8> .";
    mediator.set_thesaurus(links);
    assert_eq!(ids(&mediator, FROM_LEEDS).await, ["a", "b"]);
}

#[tokio::test]
async fn a_batch_of_none_one_n_and_n_plus_one_keys_finds_every_match() {
    for keys in [0, 1, 4, 5, 9] {
        let mediator = crowd(12, keys);
        Scripted::as_live_in_batches(&mediator, "works", 4);
        for (query, expected) in [
            (FROM_LEEDS.to_owned(), keys),
            (format!("dc.title = work not {FROM_LEEDS}"), 12 - keys),
        ] {
            let all =
                pages(&mediator, proto::SearchRequest { limit: Some(2), ..request(&query) }).await;
            let hits: usize = all.iter().map(|page| page.hits.len()).sum();
            assert_eq!(
                (hits, all[0].total as usize, all[0].total_is_exact),
                (expected, expected, true),
                "{query}"
            );
        }
    }
}

#[tokio::test]
async fn an_adapter_that_can_only_list_joins_on_either_side() {
    for name in ["works", "people"] {
        let mediator = crowd(5, 2);
        Scripted { support: |_| Support::Cannot, ..Scripted::copy_of(&mediator, name).await }
            .replace(&mediator, name);
        assert_eq!(ids(&mediator, FROM_LEEDS).await, ["0", "1"]);
    }
}

#[tokio::test]
async fn the_smaller_side_goes_first() {
    let mediator = crowd(1100, 1050);
    Scripted::as_live(&mediator, "people");
    let few = search(&mediator, &format!("dc.title any \"7 1070\" and {FROM_LEEDS}")).await;
    let steps = |answer: &proto::SearchResponse| {
        answer
            .joins
            .iter()
            .filter(|s| !s.query.contains("viaf in"))
            .map(|s| (s.source.clone(), s.candidates, s.keys))
            .collect::<Vec<_>>()
    };
    assert_eq!((few.total, few.total_is_exact), (1, true));
    assert_eq!(steps(&few), [("works".to_owned(), true, 2), ("people".to_owned(), false, 1)]);
    let all = search(&mediator, FROM_LEEDS).await;
    assert_eq!((all.total, steps(&all)), (1050, vec![("people".to_owned(), false, 1050)]));
}

#[tokio::test]
async fn a_failed_helper_or_too_many_keys_make_the_answer_partial_also_under_not() {
    let broken = museum("a,Quay,,1\nb,Mill,,\n", "p,,Leeds,1,\n");
    let mut limited = crowd(6, 5);
    let fault = || SourceError::Unavailable("down".into());
    Scripted { fault: Some(fault), ..Scripted::default() }.replace(&broken, "people");
    limited.settings.max_join_keys = 3;
    for (mediator, cause, certain) in
        [(&broken, "`people`, and down", 1), (&limited, "more than 3 keys", 0)]
    {
        for query in [FROM_LEEDS.to_owned(), format!("works.title = * not {FROM_LEEDS}")] {
            let answer = search(mediator, &query).await;
            let works = &answer.sources[1];
            assert!(
                answer.partial && !answer.total_is_exact && works.state() == SourceState::Partial
            );
            assert!(works.reason.contains(cause), "{}", works.reason);
            assert!(!query.contains(" not ") || answer.total == certain, "{answer:?}");
        }
    }
    assert_eq!(search(&broken, FROM_LEEDS).await.sources[0].state(), SourceState::Failed);
}

fn finding_aid() -> TestMediator {
    let unit = |id: &str, title: &str, inside: &str| {
        format!("<c id='{id}'><did><unittitle>{title}</unittitle></did>{inside}</c>")
    };
    let series = unit("s", "Letters", &(unit("x", "Scrapbook", "") + &unit("y", "Diary", "")));
    let aid = format!(
        "<ead><archdesc><did><unittitle>Family papers</unittitle></did><dsc>{series}</dsc></archdesc></ead>"
    );
    mediator(&[fixture("a", "ead", "a", &aid)])
}

#[tokio::test]
async fn components_are_reached_up_and_down_and_inherit_nothing_from_their_siblings() {
    let mediator = finding_aid();
    let cases = [
        ("E78 - P46+ - E22 - P102 - E35 = scrapbook", &["a#1"][..]),
        ("E78 - P46 - E22 - P102 - E35 = scrapbook", &[]),
        ("E22 - P46* - E22 - P102 - E35 = scrapbook", &["a#1", "a#1/s", "a#1/x"]),
        ("E22 - P46i+ - E78 - P102 - E35 = family", &["a#1/s", "a#1/x", "a#1/y"]),
        ("E22 - P46i+ - E22 - P102 - E35 = scrapbook", &[]),
        ("E22 [P102 - E35 = diary] [P46i* - E22 - P102 - E35 = scrapbook]", &[]),
        ("E22 - P46i - E22 - P46 - E22 - P102 - E35 = scrapbook", &["a#1/x", "a#1/y"]),
        ("dc.title = diary and/within dccap.title = family", &["a#1/y"]),
        ("dc.title = diary and/within (dc.title = letters not family)", &["a#1/y"]),
        ("dc.title = diary and/within dc.title = scrapbook", &[]),
        ("cql.allRecords = 1 not/within letters", &["a#1", "a#1/s"]),
        ("dccap.title = papers and/containing (diary and/within letters)", &["a#1"]),
    ];
    for (query, expected) in cases {
        assert_eq!(ids(&mediator, query).await, expected, "{query}");
    }
}

#[tokio::test]
async fn dublin_core_parts_link_by_identifier_from_either_end_and_a_circle_ends() {
    let table = "identifier,title,type,subject,isPartOf,hasPart\nC,Songs,Collection,music,,B\nB,Box,PhysicalObject,,,\n\
        L,Letter one,Text,,C,\nM,Letter two,PhysicalObject,,B,\nN,Letter three,Text,,O,\nO,Ring,Text,,N,\n";
    let mediator = mediator(&[fixture("a", "dc", "r", table)]);
    let within = search(&mediator, "dc.title = letter and/within dccap.subject = music").await;
    assert_eq!(
        within.hits.iter().map(|hit| &*hit.title).collect::<Vec<_>>(),
        ["Letter one", "Letter two"]
    );
    assert_eq!(
        (within.hits[0].grade(), &*within.hits[0].context[0].title),
        (proto::Grade::Related, "Songs")
    );
    assert_eq!(ids(&mediator, "E73 - P106i+ - E73 - P102 - E35 = ring").await, ["r#5", "r#6"]);
}

#[tokio::test]
async fn the_demo_has_a_question_that_two_sources_answer_together() {
    let answer =
        search(&demo(), "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P7 - E53 = \"Port Averil\"")
            .await;
    let joined =
        answer.hits.iter().filter(|hit| hit.source == "gallery" && hit.contributors == ["artists"]);
    assert_eq!(joined.count(), 3);
}
