//! Values meet as fields do: concepts, identifiers, headings, roles and filing order.

use proxenos_proto::v1 as proto;

use super::facets::{choose_each, counting};
use crate::testing::{Scripted, TestMediator, fixture, mediator, request, search, values};

const TABLE: &str = "title,type,language,identifier,rights,subject
jug,Paintings.,en-GB,1931-7,https://creativecommons.org/licenses/by/4.0/,Harbors
lid,Radierung,fre,1931-7/2,CC BY-NC 4.0,Harbors--Maps
cup,sampler,English and French,1931-2/7,Free of copyright,Harbors of refuge
sea,Nautical charts|nautical chart,,,,
land,Karte,,,,
";

const MARC: &str = r#"<collection>
<record><leader>00000ntm a2200000 a 4500</leader><controlfield tag="001">deed</controlfield>
  <datafield tag="020"><subfield code="a">0306406152 (pbk.)</subfield></datafield>
  <datafield tag="035"><subfield code="a">QA76.7</subfield></datafield>
  <datafield tag="041"><subfield code="a">engger</subfield></datafield>
  <datafield tag="245" ind2="4"><subfield code="a">The deed</subfield></datafield>
  <datafield tag="650"><subfield code="a">Harbors</subfield><subfield code="z">Skerrow</subfield>
    <subfield code="0">http://id.example.org/subjects/sh85058862</subfield></datafield>
</record></collection>"#;

const LIDO: &str = r#"<lido><lidoRecID>1</lidoRecID><descriptiveMetadata>
<objectClassificationWrap><objectWorkTypeWrap><objectWorkType>
  <conceptID>http://vocab.getty.edu/aat/300033618</conceptID><term>taulu x</term>
</objectWorkType></objectWorkTypeWrap></objectClassificationWrap>
<titleWrap><titleSet><appellationValue>tarn</appellationValue></titleSet></titleWrap>
</descriptiveMetadata></lido>"#;

const WORKS: &str = r#"
{"acno": "A1", "title": "own", "classification": "on paper, print", "creditLine": "Gift of Vane",
 "contributors": [{"fc": "Zoe Ames", "mda": "Ames, Zoe", "role": "artist", "gender": "Female"}],
 "subjects": {"children": [{"name": "architecture", "children": [{"name": "castle"}]}]}}
{"acno": "A2", "title": "copy", "contributors": [{"fc": "Ada Vane", "mda": "Vane, Ada", "role": "artist"},
 {"fc": "Zoe Ames", "mda": "Ames, Zoe", "role": "after"}]}"#;

fn sources() -> TestMediator {
    let works = WORKS.replace("\n ", " ");
    mediator(&[
        fixture("a", "dc", "a.csv", TABLE),
        fixture("b", "marcxml", "b.xml", MARC),
        fixture("c", "lido", "c.xml", LIDO),
        fixture("d", "tate", "d.jsonl", &works),
    ])
}

async fn titles(mediator: &TestMediator, request: &proto::SearchRequest) -> Vec<String> {
    let answer = mediator.search(request, None).await.unwrap();
    answer.hits.into_iter().map(|hit| hit.title).collect()
}

async fn sorted_titles(mediator: &TestMediator, query: &str) -> String {
    let mut titles = titles(mediator, &request(query)).await;
    titles.sort();
    titles.join(", ")
}

async fn facet(mediator: &TestMediator, name: &str) -> String {
    let answer = mediator.search(&counting("cql.allRecords = 1", &[name]), None).await.unwrap();
    let values = answer.facets[0].values.iter().map(|v| format!("{} {}", v.text, v.count));
    values.collect::<Vec<_>>().join(", ")
}

#[tokio::test]
async fn a_value_is_found_in_any_spelling_by_indexes_and_live_sources_alike() {
    let cases = [
        ("dc.type = målning", "jug, tarn"),
        ("dc.type = \"http://vocab.getty.edu/aat/300033618\"", "jug, tarn"),
        ("dc.type = print", "lid, own"),
        ("dc.type == print", "own"),
        ("dc.type = text", "The deed"),
        ("dc.type = \"nautical chart\"", "sea"),
        ("dc.type = map", "land, sea"),
        ("dc.type any \"etching sampler\"", "cup, lid"),
        ("dc.type <> painting and dc.title any \"jug lid\"", "lid"),
        ("E71 - P2 - E55 = estampes", "lid, own"),
        ("dc.language = anglais", "The deed, cup, jug"),
        ("dc.language = fr", "cup, lid"),
        ("dc.language = deu", "The deed"),
        ("dc.rights = \"CC BY 4.0\"", "jug"),
        ("dc.rights = \"creative commons\"", "jug, lid"),
        ("dc.identifier = 1931-7", "jug, lid"),
        ("dc.identifier = \"1931 7 2\"", "lid"),
        ("dc.identifier = \"qa 76.7\"", "The deed"),
        ("dc.identifier = 978-0-306-40615-7", "The deed"),
        ("9780306406157", "The deed"),
        ("dc.subject == harbors", "The deed, jug, lid"),
        ("dc.subject = \"https://id.example.org/subjects/sh85058862\"", "The deed"),
        ("sh85058862", "The deed"),
        ("dc.subject = architecture", ""),
        ("dc.subject =/narrower architecture", "own"),
    ];
    for live in [&[][..], &["a", "b", "c", "d"]] {
        let mediator = sources();
        for name in live {
            Scripted::as_live(&mediator, name);
        }
        for (query, expected) in cases {
            assert_eq!(sorted_titles(&mediator, query).await, expected, "{query}, live: {live:?}");
        }
    }
}

#[tokio::test]
async fn a_facet_counts_a_concept_a_heading_and_a_name_once() {
    let mediator = sources();
    let types = "Map 2, Painting 2, Etching 1, Manuscript 1, Print 1, sampler 1";
    assert_eq!(facet(&mediator, "type").await, types);
    assert_eq!(facet(&mediator, "language").await, "English 3, French 2, German 1");
    assert_eq!(facet(&mediator, "subject").await, "Harbors 3, Harbors of refuge 1, castle 1");
    assert_eq!(facet(&mediator, "creator").await, "Zoe Ames 2, Ada Vane 1");
    let all = counting("cql.allRecords = 1", &["type", "language", "subject", "rights"]);
    assert_eq!(choose_each(&mediator, &all).await, 15);
}

#[tokio::test]
async fn hits_keep_the_sources_spelling_and_the_report_lists_what_is_no_concept() {
    let mediator = sources();
    let hit = search(&mediator, "dc.type = etching").await.hits.remove(0);
    assert_eq!(values(&hit.fields, "type"), ["Radierung"]);
    let hit = search(&mediator, "dc.title = deed").await.hits.remove(0);
    assert_eq!(values(&hit.fields, "subject"), ["Harbors -- Skerrow"]);

    let reports = mediator.list_sources(None).await.sources.into_iter().flat_map(|s| s.report);
    let unknown: Vec<_> = reports.flat_map(|r| r.unknown_values).map(|value| value.text).collect();
    assert_eq!(unknown, ["Free of copyright", "sampler"]);
}

#[tokio::test]
async fn a_maker_whom_a_work_is_after_answers_as_related() {
    let mediator = sources();
    let hits = search(&mediator, "dc.creator = ames").await.hits;
    let grade = |title| hits.iter().find(|hit| hit.title == title).unwrap().grade();
    assert_eq!((grade("own"), grade("copy")), (proto::Grade::Exact, proto::Grade::Related));

    for (query, expected) in [
        ("dc.creator = ames", &["own"][..]),
        ("dc.creator = vane", &["copy"]),
        ("tate.artist = ames sortby title", &["copy", "own"]),
        ("E22 - P108i - E12 - P14 - E21 = ames sortby title", &["copy", "own"]),
    ] {
        let exact = proto::SearchRequest { r#match: proto::Grade::Exact.into(), ..request(query) };
        assert_eq!(titles(&mediator, &exact).await, expected, "{query}");
    }
}

#[tokio::test]
async fn an_exact_only_kind_answers_no_other_field() {
    let people = "id,name,gender,yearOfBirth\n1,\"Ames, Zoe\",Female,1900\n";
    let aid = "<ead><archdesc level='fonds'><did><unittitle>aid</unittitle></did></archdesc></ead>";
    let works = WORKS.replace("\n ", " ");
    let mediator = mediator(&[
        fixture("a", "tate-artists", "a.csv", people),
        fixture("b", "ead", "b.xml", aid),
        fixture("c", "tate", "c.jsonl", &works),
    ]);
    for query in ["dc.type = female", "dc.format = fonds", "dc.abstract = gift"] {
        assert_eq!(sorted_titles(&mediator, query).await, "", "{query}");
    }
    assert_eq!(sorted_titles(&mediator, "dc.type = fonds").await, "aid");
    assert_eq!(sorted_titles(&mediator, "dc.provenance = gift").await, "own");
}

#[tokio::test]
async fn titles_and_names_are_filed_as_a_catalogue_files_them() {
    let table = "title,date\nLog 10,2019-03-04T10:15:22Z|1811\n<<Das>> Boot,1950\n\
        Log 9,2001-01-01T08:00:00Z\n\u{98}The \u{9C}zebra,1900\n";
    let mediator =
        mediator(&[fixture("a", "dc", "a.csv", table), fixture("b", "marcxml", "b.xml", MARC)]);
    let by_title = titles(&mediator, &request("cql.allRecords = 1 sortby title")).await;
    assert_eq!(by_title, ["Das Boot", "The deed", "Log 9", "Log 10", "The zebra"]);
    let by_date = titles(&mediator, &request("cql.allRecords = 1 sortby date")).await;
    assert_eq!(by_date, ["Log 10", "The zebra", "Das Boot", "Log 9", "The deed"]);
    let by_creator = titles(&sources(), &request("dc.creator = * sortby creator")).await;
    assert_eq!(by_creator, ["own", "copy"]);
}

#[tokio::test]
async fn a_users_vocabulary_adds_spellings_and_narrower_types() {
    let mediator = sources();
    mediator.set_thesaurus(
        r#"@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
        <urn:t:1> skos:prefLabel "Stickmustertuch"@de, "Needlework sampler"@en ;
            skos:altLabel "sampler" ; skos:broadMatch <urn:proxenos:type:embroidery> .
        <urn:t:2> skos:prefLabel "obraz" ; skos:exactMatch <http://vocab.getty.edu/aat/300033618> ."#,
    );
    assert_eq!(sorted_titles(&mediator, "dc.type = textile").await, "cup");
    assert_eq!(sorted_titles(&mediator, "dc.type = obraz").await, "jug, tarn");
    assert!(facet(&mediator, "type").await.contains("Needlework sampler 1"));
}

#[tokio::test]
async fn explain_says_how_a_value_was_rewritten_for_each_source() {
    let asked = proto::ExplainRequest { query: "dc.type = estampe".into(), ..Default::default() };
    let explained = sources().explain(&asked, None).await.unwrap();
    for source in &explained.sources {
        let said = format!("{source:?}");
        assert!(said.contains("is the type Print and "), "{said}");
        assert_eq!(said.contains("on paper, print"), source.name == "d", "{said}");
    }
    assert_eq!(explained.sources.len(), 4);
}

#[tokio::test]
async fn the_export_names_concepts_and_authorities() {
    let asked = proto::GetRecordRequest {
        source: "b".into(),
        id: "deed".into(),
        schema: "crm".into(),
        ..Default::default()
    };
    let turtle = sources().get_record(&asked, None).await.unwrap().rdf;
    for statement in [
        "skos:exactMatch <http://id.example.org/subjects/sh85058862>",
        "skos:exactMatch <urn:proxenos:type:manuscript>",
        "skos:broader <urn:proxenos:type:text>",
        "<urn:proxenos:language:german> skos:prefLabel \"German\"",
    ] {
        assert!(turtle.contains(statement), "{statement} in {turtle}");
    }
}
