use std::process::Command;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::mediator_client::MediatorClient;
use tonic::Code;
use tonic_types::StatusExt;

use crate::run;
use crate::support::Server;

#[test]
fn a_server_gives_the_answers_and_errors_of_a_local_search() {
    let server = Server::demo();
    let commands: [&[&str]; 4] = [
        &["search", "--format", "csv", "dc.creator = vane or harbour"],
        &[
            "search",
            "--format",
            "jsonl",
            "--as",
            "ead",
            "--match",
            "exact",
            "dc.creator = marrable",
        ],
        &["explain", "dccap.creator = vane"],
        &["search", "dc.titel = x"],
    ];
    for args in commands {
        let local = run(&[args, &["--demo"]].concat());
        let remote = run(&[args, &["--server", &server.url()]].concat());
        assert_eq!((local.code, &local.stdout), (remote.code, &remote.stdout));
        assert!(if local.code == 0 {
            !local.stdout.is_empty()
        } else {
            local.stderr == remote.stderr
        });
    }
    let taken = run(&["serve", "--listen", &server.address]);
    assert!(taken.code == 1 && taken.stderr.contains("cannot listen"));
}

#[tokio::test]
async fn errors_have_their_codes_and_a_bad_query_its_position() {
    let server = Server::demo();
    let mut client = MediatorClient::connect(server.url()).await.unwrap();
    let request = |query: &str| proto::SearchRequest { query: query.into(), ..Default::default() };
    let status = client.search(request("dc.titel = x")).await.unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument);
    assert_eq!(
        status.message(),
        "unknown dc field `titel`, at position 4: did you mean `dc.title`?"
    );
    assert_eq!(status.get_details_error_info().unwrap().metadata["position"], "4");
    let cases = [
        (request("cat prox hat"), Code::Unimplemented),
        (request(&format!("dc.{} = x", "é".repeat(8000))), Code::InvalidArgument),
        (proto::SearchRequest { limit: Some(1001), ..request("x") }, Code::InvalidArgument),
        (proto::SearchRequest { r#match: 9, ..request("x") }, Code::InvalidArgument),
    ];
    for (request, code) in cases {
        assert_eq!(client.search(request).await.unwrap_err().code(), code);
    }
    let missing = proto::GetRecordRequest { source: "gallery".into(), ..Default::default() };
    assert_eq!(client.get_record(missing).await.unwrap_err().code(), Code::NotFound);
}

#[tokio::test]
async fn sources_and_searchable_fields_are_listed() {
    let server = Server::demo();
    let mut client = MediatorClient::connect(server.url()).await.unwrap();
    let sources =
        client.list_sources(proto::ListSourcesRequest {}).await.unwrap().into_inner().sources;
    let gallery = sources.iter().find(|source| source.name == "gallery").unwrap();
    assert_eq!((&*gallery.schema, &*gallery.adapter, gallery.records), ("tate", "files", Some(6)));
    let schemas =
        client.list_schemas(proto::ListSchemasRequest {}).await.unwrap().into_inner().schemas;
    assert_eq!(schemas.iter().find(|schema| schema.name == "dccap").unwrap().fields.len(), 30);
    for field in schemas.iter().flat_map(|schema| &schema.fields) {
        for query in field.paths.iter().cloned().chain([format!("{} = 1", field.index)]) {
            let request = proto::ExplainRequest { query: query.clone(), ..Default::default() };
            client.explain(request).await.unwrap_or_else(|status| panic!("{query}: {status}"));
        }
    }
}

#[test]
#[ignore = "needs python3 with the packages in .ci/requirements.txt"]
fn a_python_client_runs_the_articles_scenario_by_reflection() {
    let server = Server::demo();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/binary/reflection_client.py");
    assert!(Command::new("python3").args([script, &server.address]).status().unwrap().success());
}
