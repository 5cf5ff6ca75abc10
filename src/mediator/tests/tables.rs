//! Tables as spreadsheets and databases export them.

use super::reading::{listed, report, source, titles};
use crate::testing::{Fixture, fixture, ids, mediator, search, values};

#[tokio::test]
async fn tables_are_read_whatever_their_separator_and_headings() {
    let forms = [
        "title,creator\n\"Maps; north, south\",Vane\n",
        "Our maps\n\n Title ;CREATOR\n\"Maps; north, south\";Vane\n;\n",
        "\u{FEFF}dc.title\tdcterms:creator\rMaps; north, south\tVane",
    ];
    for form in forms {
        let mediator = source("t.csv", form);
        assert_eq!(titles(&mediator).await, ["Maps; north, south"], "{form}");
        assert_eq!(ids(&mediator, "dc.creator == vane").await, ["t.csv#1"]);
    }
}

#[tokio::test]
async fn familiar_headings_are_dublin_core_and_the_report_says_which() {
    let table =
        "Object Title,Artist,Year,Shelf,Medium\nMap,Thomas Girtin; J. M. W. Turner,1801,B2,NULL\n";
    let json = r#"{"objectTitle": "Map", "artist": ["Thomas Girtin", "J. M. W. Turner"], "year": 1801, "Shelf": "B2"}"#;
    for mediator in [source("t.csv", table), source("t.jsonl", json)] {
        assert_eq!(
            ids(&mediator, "dc.title = map and dc.creator = turner and dc.date < 1900").await.len(),
            1
        );
        assert_eq!(ids(&mediator, r#"dc.creator = "thomas turner" or null or b2"#).await, [""; 0]);
        let report = report(&mediator).await;
        let taken: Vec<_> =
            report.headings.iter().take(3).map(|column| column.element.as_str()).collect();
        assert_eq!(
            (taken, report.unmapped_fields),
            (vec!["title", "creator", "date"], vec!["Shelf".into()])
        );
    }
}

#[tokio::test]
async fn a_cell_that_reads_like_a_heading_does_not_make_its_row_one() {
    for table in [
        "Person,Role\nVane,Artist\nDunmore,Sitter\n",
        "Work,Person,Role,Kind\n1,7,Artist,Title\n2,8,x,y\n",
    ] {
        assert!(
            listed(&source("t.csv", table)).await.error.contains("found no records"),
            "{table}"
        );
    }
}

#[tokio::test]
async fn a_repositorys_headings_are_read_and_a_synonym_gives_way() {
    let headings =
        "dc.title[en_GB],dc.contributor.author,dc.date.issued,dc.subject.lcsh[],date,Date created";
    let mediator =
        source("t.csv", &format!("{headings}\nMap,Vane||Dunmore,1950,Tides||Piers,1900,2012\n"));
    let query = r#"dc.titleLanguage == "en-GB" and dc.creator == vane and dc.issued = 1950 and dc.subject == piers"#;
    assert_eq!(ids(&mediator, query).await.len(), 1);
    assert_eq!(ids(&mediator, "dc.date = 2012").await, [""; 0]);
    assert_eq!(report(&mediator).await.unmapped_fields, ["Date created"]);
}

#[tokio::test]
async fn tables_joined_end_to_end_lose_their_second_headings() {
    for again in ["title,date", "\u{FEFF}title,date", "\u{FEFF}\"title\",\"date\""] {
        let mediator = source("t.csv", &format!("title,date\nA,1900\n{again}\nB,1901"));
        assert_eq!(titles(&mediator).await, ["A", "B"]);
        assert_eq!(
            report(&mediator).await.warnings,
            ["t.csv:3: the headings come again, and are passed over"]
        );
    }
}

#[tokio::test]
async fn each_way_of_quoting_gives_the_same_cells() {
    for form in [
        "title,creator\n\"The \"\"Old\"\", Bridge\",Vane",
        "title,creator\n\"The \\\"Old\\\", Bridge\",Vane",
        "\"creator\", \"title\"\n\"Vane\", \"The \"\"Old\"\", Bridge\"",
        "title,creator\n\"The \"\"Old\"\", Bridge\",Vane,\n",
    ] {
        let mediator = source("t.csv", form);
        assert_eq!(titles(&mediator).await, ["The \"Old\", Bridge"], "{form}");
        assert_eq!(report(&mediator).await.warnings, [""; 0], "{form}");
    }
    let mediator = source("t.csv", "title,artist\n\"C:\\maps\\\",M&uuml;ller; AT&T; Vane\n");
    let hit = search(&mediator, "dc.title = maps").await.hits.remove(0);
    assert_eq!(values(&hit.fields, "title"), ["C:\\maps\\"]);
    assert_eq!(values(&hit.fields, "creator"), ["Müller", "AT&T", "Vane"]);
}

#[tokio::test]
async fn cells_that_may_have_moved_are_warned_of_and_never_risk_a_private_value() {
    let rules = "schema shop\nrecord E22\nfield title: P102 - E35\nfield note: P3 - E62\n\
        field price: P3 - E62\n  private";
    for (table, warning) in [
        (
            "title,price,note\nBridge, at night,900,\nMill,5,Ink\n",
            "t.csv:2: 4 cells where other rows have 3",
        ),
        (
            "title,price,note\n\"Bridge,900,Oil\n\"Mill\",5,Ink\nWeir,7,Ink\n",
            "t.csv:2: a stray quote",
        ),
        (
            "title\tprice\tnote\n\"Bridge\t900\tOil\nDisc 12\"\t5\tInk\nWeir\t7\tInk\n",
            "down to line 3",
        ),
    ] {
        let open = report(&mediator(&[fixture("a", "dc", "t.csv", table)])).await;
        assert!(open.warnings.concat().contains(warning), "{table}: {:?}", open.warnings);
        let closed = mediator(&[fixture("a", rules, "t.csv", table)]);
        let all = search(&closed, "cql.allRecords = 1").await.hits;
        assert_eq!((all.len(), report(&closed).await.unreadable), (1, 1), "{table}");
        assert!(!format!("{:?}", all[0].fields).contains("900"));
    }
    let prose = source("t.csv", "title,date,description\nMill,1900,\"Ink, wash\nand chalk\"\n");
    assert_eq!(report(&prose).await.warnings, [""; 0]);
}

#[tokio::test]
async fn a_table_under_another_name_is_read_or_named() {
    let files: Vec<(_, &[u8])> = vec![
        ("a.csv", b"title,date\nA,1900\n"),
        ("a.csv.bak", b"title,date\nA,1900\n"),
        ("b.txt", b"title;date\nB,1901;1901\n"),
        ("c.mrc", b"00123nam"),
    ];
    let mediator = mediator(&[Fixture { name: "a", schema: "", files, publish: &[] }]);
    assert_eq!(titles(&mediator).await, ["A", "B,1901"]);
    let warnings = report(&mediator).await.warnings;
    assert!(warnings[0].contains("a.csv.bak: not read: it looks like a table"), "{warnings:?}");
    assert!(warnings[1].contains("c.mrc: not read: it is not binary MARC"), "{warnings:?}");
}
