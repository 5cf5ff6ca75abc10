//! The limits on one request, and the answers that must be whole however large they are.

use std::time::Duration;

use proxenos_proto::v1 as proto;
use tokio::time::Instant;

use crate::Error;
use crate::exec::records::each_record;
use crate::testing::{Scripted, fixture, mediator, request};

#[tokio::test]
async fn the_clauses_of_a_query_and_its_filters_are_counted_together() {
    let mediator = mediator(&[fixture("a", "dc", "a.csv", "title\nmap\n")]);
    let clauses = |count| vec!["dc.title = map"; count].join(" or ");
    let with_filters = |filters| proto::SearchRequest { filters, ..request(&clauses(256)) };

    let at_limit = with_filters(vec![clauses(128), clauses(128)]);
    assert_eq!(mediator.search(&at_limit, None).await.unwrap().total, 1);

    let nested = format!("{} and/within ({})", clauses(1), clauses(128));
    let error = mediator.search(&with_filters(vec![clauses(128), nested]), None).await.unwrap_err();
    assert!(error.to_string().contains("at most 512 clauses together"), "{error}");
}

#[tokio::test]
async fn an_export_has_every_link_however_many_targets_they_have() {
    const PARTS: usize = 10_050;
    let table = format!("identifier,hasPart\nwhole,part\n{}", "part,\n".repeat(PARTS));
    let mediator = mediator(&[fixture("a", "dc", "a.csv", &table)]);
    let mut links = 0;
    let timeout = Duration::from_secs(600);
    let source = mediator.source("a").unwrap();
    let count_links = |record: &proxenos_adapter_api::Record| {
        links += record.content.all_values("part").len();
        Ok::<_, Error>(())
    };
    each_record(&source, timeout, count_links).await.unwrap();
    assert_eq!(links, PARTS);
}

/// The clock is a simulated one.
#[tokio::test(start_paused = true)]
async fn all_the_steps_of_fetching_a_record_share_one_deadline() {
    let table = "identifier,isPartOf\na,\nb,a\nc,b\n";
    let mediator = mediator(&[fixture("s", "dc", "s.csv", table)]);
    let id =
        mediator.search(&request("dc.identifier == c"), None).await.unwrap().hits[0].id.clone();
    let slow = Scripted::copy_of(&mediator, "s").await;
    let capabilities = slow.capabilities.with_all_exact().with_key_batch(10);
    Scripted { delay: Duration::from_secs(6), capabilities, ..slow }.replace(&mediator, "s");

    let start = Instant::now();
    let request = proto::GetRecordRequest { source: "s".into(), id, ..Default::default() };
    let error = mediator.get_record(&request, None).await.unwrap_err();
    assert!(error.to_string().ends_with("it timed out"), "{error}");
    assert_eq!(start.elapsed().as_secs(), 10);
}
