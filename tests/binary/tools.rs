use std::fs;
use std::path::Path;

use crate::{command, folder, run, run_in};

#[test]
fn check_lists_errors_with_their_lines_and_exits_with_2() {
    let folder =
        folder(&[("s.rules", "schema s\nrecord E22\nfield a: P1020 - E35\nfield b: P102 - E39\n")]);
    let checked = run_in(folder.path(), &["rules", "check", "s.rules"]);
    assert!(checked.code == 2 && checked.stderr.contains("s.rules has 2 errors"));
    for part in [
        "s.rules:3: unknown property",
        "did you mean `P102 has title`?",
        "s.rules:4: P102 has title needs E35",
    ] {
        assert!(checked.stdout.contains(part), "{}", checked.stdout);
    }
}

#[test]
fn export_prints_every_record_as_rdf_or_in_a_schema() {
    let export = |more: &[&str]| run(&[&["export", "--demo"], more].concat());
    let triples = export(&["gallery", "--base", "https://example.org/id"]).stdout;
    let works = triples.lines().filter(|line| {
        line.starts_with("<https://example.org/id/gallery/DEMO") && line.contains("/E22_")
    });
    assert_eq!(works.count(), 6);
    assert!(
        serde_json::from_str::<serde_json::Value>(&export(&["--format", "jsonld"]).stdout).is_ok()
    );
    // What is exported in a schema can be read in that schema.
    for format in ["jsonl", "csv"] {
        let file = format!("again.{format}");
        let folder =
            folder(&[(&file, &export(&["gallery", "--as", "dc", "--format", format]).stdout)]);
        let query = "dc.creator = marrable and dc.date = 1826";
        assert_eq!(
            run_in(folder.path(), &["search", "--source", &file, "--format", "json", query]).json()
                ["total"],
            "1"
        );
    }
    let refused: [&[&str]; 4] = [
        &["nowhere"],
        &["--as", "dc", "--format", "turtle"],
        &["--format", "csv"],
        &["--base", "no iri"],
    ];
    for options in refused {
        assert_eq!((export(options).code, &*export(options).stdout), (2, ""), "{options:?}");
    }
    let missing = export(&["--source", "a=missing.csv"]);
    assert_eq!((missing.code, &*missing.stdout), (1, ""));
}

#[test]
fn an_extensions_terms_are_found_by_their_crm_parents() {
    let ontology = "@prefix : <http://example.org/> . @prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        :Fund a owl:Class; rdfs:subClassOf crm:E74_Group .
        :X1_paid_for a owl:ObjectProperty; rdfs:subPropertyOf crm:P11i_participated_in; rdfs:domain :Fund .";
    let files = [
        ("x.ttl", ontology),
        ("s.rules", "schema s\nrecord E22\nfield funder: P24i - E8 - X1i - Fund\n"),
        ("t.csv", "funder\nTull Trust\n"),
        ("p.toml", "ontologies = ['x.ttl']\n[sources.a]\nlocation = 't.csv'\nschema = 's.rules'\n"),
    ];
    let folder = folder(&files);
    for query in ["E22 - P24i - E8 - P12 - E39 = tull", "E22 - P24i - E8 - X1 - Fund = tull"] {
        let found =
            run_in(folder.path(), &["search", "--config", "p.toml", "--format", "json", query]);
        assert_eq!(found.json()["total"], "1", "{query}");
    }
    let rdf = run_in(folder.path(), &["export", "--config", "p.toml"]).stdout;
    assert!(
        rdf.contains(
            "/funder,1/X1i> <http://example.org/X1_paid_for> <urn:proxenos:a/t.csv%231/funder,1> ."
        ),
        "{rdf}"
    );
    assert_eq!(run_in(folder.path(), &["rules", "check", "s.rules"]).code, 2);
}

#[test]
fn a_diagram_that_mermaid_would_refuse_is_cut_to_one_case() {
    let large = run(&["rules", "draw", "dc"]);
    let small = run(&["rules", "draw", "mods"]);
    assert_eq!(large.stdout.matches("subgraph").count(), 1);
    assert!(large.stderr.contains("--case draws collection, object"), "{}", large.stderr);
    assert!(small.stdout.matches("subgraph").count() > 1 && small.stderr.is_empty());
    let dot = run(&["rules", "draw", "dc", "--format", "dot"]);
    assert_eq!(dot.stdout.matches("subgraph").count(), 10);
}

#[test]
#[ignore = "needs CRMdig, LRMoo and CRMarchaeo in ../shared"]
fn the_published_extensions_load_together() {
    let rules = "schema s\ncase scan D1 when kind = scan\ncase book F3 when kind = book\ncase layer A10\nfield kind\n  hidden\n\
                 field maker\n  when scan: L11i - D7 - P14 - E39\n  when book: R24i - F30 - P14 - E39\n  when layer: AP4i - A1 - P14 - E39\n";
    let folder =
        folder(&[("s.rules", rules), ("t.csv", "kind,maker\nscan,Vane\nbook,Vane\nlayer,Vane\n")]);
    let published =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/crm-schema/cidoc-extensions");
    let files = fs::read_dir(published)
        .unwrap()
        .map(|file| format!("--ontology={}", file.unwrap().path().display()));
    let files: Vec<_> = files.collect();
    let cases = [
        ("E73 - P94i - E65 - P14 - E39 = vane", "2"),
        ("dc.creator = vane", "3"),
        ("F3 Manifestation - R24i was created through - F30 - P11 - E39 = vane", "1"),
        ("A10 - P108i - E12 - P14 - E39 = vane", "1"),
    ];
    for (query, total) in cases {
        let mut args = vec!["search", "--source", "a:s.rules=t.csv", "--format", "json", query];
        args.extend(files.iter().map(String::as_str));
        assert_eq!(run_in(folder.path(), &args).json()["total"], total, "{query}");
    }
}

#[test]
fn a_private_value_is_in_nothing_that_is_printed_logged_or_stored() {
    let rules = "schema s\nrecords thing\nrecord E22\nnamespace x http://example.org/\nfield title: P102 - E35\nfield note: P3 - E62\n\
                 field donor: P51 - E39\n  from donor | note/donor\n  private\nfield given: P24i - E8 - P4 - E52\n  date\n  private\n";
    let suter = "Number,Accession No,Work Title,Donor Name,Notes\n1,A,Jug,zqsecret,n\n2,Jug,zqsecret,n\n3,A,Jug,x,zqsecret,n\n4,A,\"Jug,zqsecret,n\n5,A,B\",zqsecret\n";
    let files = [
        ("s.rules", rules),
        (
            "own/a.xml",
            "<a><thing><title>Jug</title><note>From <donor>zqsecret</donor></note><given>zqsecret</given></thing><thing><title>Jug<donor>zqsecret</donor></thing></a>",
        ),
        (
            "own/b.jsonl",
            "{\"title\": \"Jug\", \"donor\": \"zqsecret\"}\n\"zqsecret\"\n{\"donor\": zqsecret}",
        ),
        ("own/c.ttl", "<urn:a> <urn:donor> zqsecret ."),
        ("suter.csv", suter),
        (
            "tm.json",
            r#"{"System ID": 1, "Name/Title": "Jug", "Acquisition": {"Method": "gift", "Price Local": "zqsecret"}, "Current Location": {"Location: Current": "zqsecret"}}"#,
        ),
        (
            "ead.xml",
            "<ead><archdesc><did><unittitle>Jug</unittitle><unitdate audience='internal'>zqsecret</unitdate></did><c audience='internal'><did><unittitle>zqsecret</unittitle></did></c></archdesc></ead>",
        ),
    ];
    let folder = folder(&files);
    let sources = [
        "--source",
        "own:s.rules=own",
        "--source",
        "suter.csv",
        "--source",
        "tm.json",
        "--source",
        "ead.xml",
    ];
    let printed = |args: &[&str], sources: &[&str]| {
        let output = command(folder.path(), &[args, sources].concat())
            .env("PROXENOS_LOG", "trace")
            .output()
            .unwrap();
        assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let mut all = printed(&["rules", "check", "s.rules"], &["--source", "own"]);
    all += &printed(&["rules", "check", "suter"], &["--source", "suter.csv"]);
    all += &printed(&["rules", "init", "tm.json"], &[]);
    for schema in ["s", "suter", "te-manawa", "ead", "dc"] {
        all += &printed(&["search", "jug", "--format", "json", "--as", schema], &sources);
    }
    for form in ["crm", "native", "dc"] {
        all += &printed(&["export", "--as", form], &sources);
    }
    all += &printed(&["explain", "E22 - P51 - E39 = z* or suter.donorName = z* or z*"], &sources);
    assert!(all.contains("Jug") && all.contains("INFO") && all.contains("left out"));
    assert!(
        !all.contains("zqsecret"),
        "{}",
        all.lines().find(|line| line.contains("zqsecret")).unwrap()
    );

    // Facets and searches use only indexed values, so neither may reveal a private one.
    let query = "z* or E1 - P51 - E39 or s.given = * or te-manawa.acquisitionPriceLocal = *";
    let found =
        run_in(folder.path(), &[&["search", query, "--format", "json"], &sources[..]].concat());
    assert_eq!(found.json()["total"], "0");
    let mut pending = vec![folder.path().join("data")];
    let mut stored = Vec::new();
    while let Some(path) = pending.pop() {
        pending
            .extend(fs::read_dir(&path).into_iter().flatten().map(|entry| entry.unwrap().path()));
        stored.extend(fs::read(&path).unwrap_or_default());
    }
    let stored = String::from_utf8_lossy(&stored);
    assert!(stored.contains("Jug") && !stored.contains("zqsecret"));
}
