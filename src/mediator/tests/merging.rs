//! Merging the copies of one thing that several sources hold.

use proxenos_formats::Location;
use proxenos_proto::v1 as proto;

use crate::mediator::SearchCall;
use crate::sources::SourceConfig;
use crate::testing::{
    Scripted, TestMediator, fixture, mediator, open, pages, request, search, unpacked,
};

const BOOKS_A: &str =
    "title,identifier\nHarbour maps,ISBN 0-306-40615-2\nTown maps,doi:10.5555/TOWN\nSea maps,\n";
const BOOKS_B: &str = "title,identifier\nMaps of the town,https://doi.org/10.5555/town\nMaps of the harbour,9780306406157\n";

/// The same two sources as indexes, as live sources, and one of each.
fn arrangements(a: &str, b: &str) -> [TestMediator; 4] {
    [&[][..], &["a"], &["b"], &["a", "b"]].map(|live| {
        let mediator = mediator(&[fixture("a", "dc", "a.csv", a), fixture("b", "dc", "b.csv", b)]);
        for name in live {
            Scripted::as_live(&mediator, name);
        }
        mediator
    })
}

fn holdings(pages: &[proto::SearchResponse]) -> Vec<String> {
    let hits = pages.iter().flat_map(|page| &page.hits);
    let ids = hits
        .map(|hit| hit.sources.iter().map(|holding| &*holding.id).collect::<Vec<_>>().join(" "));
    let mut all: Vec<_> = ids.collect();
    all.sort();
    all
}

#[tokio::test]
async fn the_same_two_books_in_two_sources_are_each_shown_once_with_one_total_on_every_page() {
    for (mediator, limit) in
        arrangements(BOOKS_A, BOOKS_B).iter().flat_map(|m| [(m, 1), (m, 2), (m, 9)])
    {
        let all =
            pages(mediator, proto::SearchRequest { limit: Some(limit), ..request("maps") }).await;
        assert_eq!(holdings(&all), ["a.csv#1 b.csv#2", "a.csv#2 b.csv#1", "a.csv#3"]);
        assert!(
            all.iter().all(|page| page.total == 3 && page.total_is_exact && !page.hits.is_empty())
        );
        let apart = proto::SearchRequest { keep_duplicates: true, ..request("maps") };
        assert_eq!(mediator.search(&apart, None).await.unwrap().hits.len(), 5);
    }
}

#[tokio::test]
async fn a_copy_stands_for_itself_where_the_earlier_one_does_not_match() {
    for mediator in arrangements(BOOKS_A, BOOKS_B) {
        let found = search(&mediator, "dc.title = \"of harbour\" or sea").await;
        assert_eq!(holdings(&[found]), ["a.csv#3", "b.csv#2"]);
    }
}

#[tokio::test]
async fn neither_a_title_nor_a_local_number_nor_a_link_that_many_share_merges_records() {
    let a = "title,creator,identifier\nUntitled,Vane,N001\nRooms,Vane,https://example.org/rooms\n";
    let b = "title,creator,identifier\nUntitled,Vane,N001\nOne,Vane,https://example.org/rooms\nTwo,Sayle,https://example.org/rooms\n";
    for mediator in [arrangements(a, b), arrangements(b, a)].iter().flatten() {
        let found = search(mediator, "dc.creator = vane").await;
        assert_eq!((found.total, found.hits.len(), found.total_is_exact), (4, 4, true));
    }
}

#[tokio::test]
async fn a_source_with_no_look_up_merges_within_a_page_and_says_so() {
    let [mediator, ..] = arrangements(BOOKS_A, BOOKS_B);
    Scripted::copy_of(&mediator, "b").await.replace(&mediator, "b");
    let whole = search(&mediator, "maps").await;
    assert_eq!((whole.total, whole.total_is_exact), (3, true));
    assert!(whole.sources[1].reason.contains("only within a page"));
    assert_eq!(holdings(&[whole]), ["a.csv#1 b.csv#2", "a.csv#2 b.csv#1", "a.csv#3"]);
    let apart = pages(&mediator, proto::SearchRequest { limit: Some(1), ..request("maps") }).await;
    assert_eq!(
        (apart.len(), apart[0].total, apart[0].total_is_exact, apart[0].may_have_duplicates),
        (5, 5, false, true)
    );
    // When paging by position the copies are not merged, so any page size gives each record once.
    for size in 1..=5 {
        let mut all = Vec::new();
        for offset in (0..5).step_by(size as usize) {
            let asked = proto::SearchRequest { limit: Some(size), offset, ..request("maps") };
            all.push(
                mediator
                    .call(&asked, SearchCall { pages_by_position: true, ..SearchCall::default() })
                    .await
                    .unwrap(),
            );
        }
        assert!(all.iter().all(|page| page.total == 5 && page.may_have_duplicates), "{size}");
        assert_eq!(holdings(&all), holdings(&apart), "{size}");
    }
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_library_of_congress_s_catalogue_records_merge_with_its_finding_aids() {
    let data = unpacked(&["ead/library-of-congress", "marcxml/library-of-congress"]);
    let source =
        |name, set: &str| SourceConfig::new(name, None, Location::Path(data.path().join(set)));
    let mediator = open(vec![
        source("aids", "ead/library-of-congress"),
        source("catalogue", "marcxml/library-of-congress"),
    ]);
    let query = "E78 - P102 - E35 or marcxml.url = http";
    let all = pages(&mediator, proto::SearchRequest { limit: Some(100), ..request(query) }).await;
    let totals: Vec<_> = all[0].sources.iter().map(|source| source.total).collect();
    let hits: Vec<_> = all.iter().flat_map(|page| &page.hits).collect();
    assert!(hits.iter().all(|hit| hit.sources.len() <= 2), "a link that many share merged them");
    let merged = hits.iter().filter(|hit| hit.sources.len() == 2).count() as u64;
    assert_eq!(
        (merged, all[0].total, all[0].total_is_exact),
        (303, totals[0] + totals[1] - 303, true)
    );
    assert_eq!(hits.len() as u64, all[0].total);
}

#[tokio::test]
async fn a_chapter_is_not_its_book() {
    let book = "title,identifier\nQuay maps,ISBN 0-306-40615-2|doi:10.5555/quay\n";
    for (doi, total) in [("doi:10.5555/quay.ch7", 2), ("doi:10.5555/QUAY", 1), ("", 1)] {
        let other = format!("title,identifier\nOld maps,9780306406157|{doi}\n");
        for mediator in arrangements(book, &other) {
            let found = search(&mediator, "maps").await;
            assert_eq!((found.total, found.hits.len() as u64), (total, total), "{doi}");
        }
    }
}
