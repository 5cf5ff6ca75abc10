//! Snippets, context, and hits that are shown before all sources have answered.

use std::time::Duration;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::search_event::Event;
use tokio::time::Instant;

use crate::mediator::SearchCall;
use crate::testing::{Scripted, fixture, mediator, request, search};

fn marked(snippet: &proto::Snippet) -> Vec<String> {
    let piece = |mark: &proto::Highlight| {
        snippet.text.chars().take(mark.end as usize).skip(mark.start as usize).collect()
    };
    snippet.highlights.iter().map(piece).collect()
}

#[tokio::test]
async fn snippets_mark_the_words_as_written_by_offsets_and_cut_long_values() {
    let filler = "and so on, ".repeat(40);
    let table = format!(
        "title,description\n😀 <x>Musée</x> of old maps,\"An old {filler}the old maps of the MUSÉE {filler}\"\n"
    );
    let mediator = mediator(&[fixture("a", "dc", "a.csv", &table)]);
    let hit = search(&mediator, "musee and cql.anywhere adj \"old map*\" not dc.creator = of")
        .await
        .hits
        .remove(0);
    let of = |field| hit.snippets.iter().find(|snippet| snippet.field == field).unwrap();
    let title = of("title");
    let note = of("description");
    assert_eq!(
        (&*title.text, marked(title)),
        ("😀 <x>Musée</x> of old maps", vec!["Musée".into(), "old maps".into()])
    );
    assert_eq!(
        (marked(note), note.cut_before, note.cut_after),
        (vec!["old maps".into(), "MUSÉE".into()], true, true)
    );
    assert!(note.text.chars().count() <= 220);
}

#[tokio::test]
async fn a_component_comes_with_its_ancestors_and_a_record_with_its_parts() {
    let unit =
        |title: &str, inside: &str| format!("<did><unittitle>{title}</unittitle></did>{inside}");
    let files: String =
        (1..=130).map(|n| format!("<c>{}</c>", unit(&format!("File {n}"), ""))).collect();
    let aid = format!(
        "<ead><archdesc>{}</archdesc></ead>",
        unit("Papers", &format!("<dsc><c>{}</c></dsc>", unit("Letters", &files)))
    );
    let mediator = mediator(&[fixture("a", "ead", "a.xml", &aid)]);
    let context = search(&mediator, "dc.title = \"file 7\"").await.hits.remove(0).context;
    assert_eq!(
        context.iter().map(|above| &*above.title).collect::<Vec<_>>(),
        ["Papers", "Letters"]
    );
    let mut asked = proto::GetRecordRequest {
        source: "a".into(),
        id: context[1].id.clone(),
        ..Default::default()
    };
    let first = mediator.get_record(&asked, None).await.unwrap();
    assert_eq!(
        (&first.context[..], first.parts_total, &*first.parts[99].title),
        (&context[..1], 130, "File 100")
    );
    asked.parts_token = first.next_parts_token;
    let last = mediator.get_record(&asked, None).await.unwrap();
    assert_eq!((last.parts.len(), &*last.next_parts_token), (30, ""));

    asked.parts_token = "no token".into();
    assert!(matches!(mediator.get_record(&asked, None).await, Err(crate::Error::Request(_))));
}

#[tokio::test]
async fn a_circle_of_parents_ends() {
    let rules = "schema ring\nid id\nrecord E22\nfield title: P102 - E35\nfield in: P46i - E22\n  link\n  parent\n";
    let mediator =
        mediator(&[fixture("a", rules, "a.csv", "id,title,in\n1,One,2\n2,Two,3\n3,Three,2\n")]);
    let context = search(&mediator, "one").await.hits.remove(0).context;
    assert_eq!(context.iter().map(|above| &*above.title).collect::<Vec<_>>(), ["Three", "Two"]);
}

/// The clock is paused, so these are the scheduler's times and not the machine's.
#[tokio::test(start_paused = true)]
async fn with_one_source_two_seconds_late_the_first_hits_do_not_wait() {
    let mediator =
        mediator(&["a", "b"].map(|name| fixture(name, "dc", "m.csv", "title\nHarbour map\n")));
    Scripted { delay: Duration::from_secs(2), ..Scripted::copy_of(&mediator, "a").await }
        .replace(&mediator, "a");
    let start = Instant::now();
    let mut heard = Vec::new();
    let mut listener = |event| {
        if let Event::Answer(answer) = Event::from(event) {
            heard.push((
                answer.status.unwrap().name,
                answer.hits.len(),
                start.elapsed().as_millis(),
            ));
        }
    };
    let page = mediator
        .call(
            &request("map"),
            SearchCall { listener: Some(&mut listener), ..SearchCall::default() },
        )
        .await
        .unwrap();
    assert_eq!(heard, [("b".to_owned(), 1, 0), ("a".to_owned(), 1, 2000)]);
    assert_eq!(page.hits, search(&mediator, "map").await.hits);
}
