//! Feeds damaged text to each parser that the project has written. `PROXENOS_FUZZ_SECONDS` sets how
//! long each is fed; without it, each gets a few seeded rounds.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use proxenos_formats::{Location, survey};
use proxenos_mapping::diagnostic::excerpt;
use proxenos_rewrite::query::Query;
use proxenos_values::date;

use crate::testing::{SCHEMAS, in_repository, mutated, rules};

/// Far above what any input needs, even in a test build on a busy machine.
const HANG: Duration = Duration::from_secs(60);
const MAX_CORPUS: usize = 2000;
/// More texts than this must be taken, and more refused, or the damage tries too little.
const LEAST: usize = 100;

/// `parse` says whether it took the text. Texts that it takes are damaged further.
fn fuzz(
    name: &str,
    rounds: usize,
    mut corpus: Vec<String>,
    signs: &str,
    parse: impl Fn(&str) -> bool + Send + 'static,
) {
    let seconds = env::var("PROXENOS_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let ((texts, inbox), (outbox, outcomes)) = (channel::<String>(), channel());
    thread::spawn(move || {
        inbox
            .iter()
            .try_for_each(|text| outbox.send(catch_unwind(AssertUnwindSafe(|| parse(&text))).ok()))
    });
    let seeds = corpus.join(" ");
    let words = seeds.split_whitespace().step_by(7).take(200);
    let pieces: Vec<_> = signs
        .split('¦')
        .chain(["\0", "é", "İ", "\u{301}", "語", "\n", " ", "99999999999999999999"])
        .chain(words)
        .collect();
    let (mut rng, start, mut tried, mut taken) =
        (fastrand::Rng::with_seed(7), Instant::now(), 0, 0);
    while seconds.map_or(tried < rounds, |seconds| start.elapsed().as_secs() < seconds) {
        let text = mutated(&corpus[rng.usize(..corpus.len())], &pieces, &mut rng);
        texts.send(text.clone()).unwrap();
        tried += 1;
        match outcomes.recv_timeout(HANG) {
            Ok(Some(true)) if corpus.len() < MAX_CORPUS => corpus.push(text),
            Ok(Some(true)) => corpus[rng.usize(MAX_CORPUS / 2..MAX_CORPUS)] = text,
            Ok(Some(false)) => continue,
            Err(RecvTimeoutError::Timeout) => panic!("{name} hangs on {text:?}"),
            _ => panic!("{name} panics on {text:?}"),
        }
        taken += 1;
    }
    println!("{name}: {tried} texts, {taken} taken");
    assert!(taken > LEAST && tried - taken > LEAST, "{name} took {taken} of {tried}");
}

fn file(path: &str) -> String {
    String::from_utf8_lossy(&fs::read(in_repository(path)).unwrap()).into()
}

fn queries(name: &str, files: &[&str], signs: &str) {
    let text: String = files.iter().map(|path| file(path)).collect();
    let seeds = text.lines().filter_map(|line| Some(line.strip_prefix('>')?.trim().to_owned()));
    fuzz(name, 5000, seeds.collect(), signs, |text| {
        let parsed = Query::parse(text, &SCHEMAS).inspect_err(|error| {
            assert!(
                text.get(error.span.clone()).is_some()
                    && excerpt(text, error.span.clone(), None).contains('^')
            );
        });
        parsed.is_ok()
    });
}

fn records(schema: &'static str, name: &'static str, seed: String, signs: &str) {
    let layout = SCHEMAS.find(schema).unwrap().layout.clone();
    fuzz(name, 300, vec![seed], signs, move |text| {
        let files = Location::Memory(vec![(name.into(), text.as_bytes().into())]);
        let report = survey(&files, &layout, &mut |_| {}).unwrap().report;
        report.files == 1 && report.unreadable == 0
    });
}

#[test]
fn cql() {
    queries(
        "CQL",
        &["tests/queries/syntax.txt", "tests/queries/errors.txt"],
        "(¦)¦\"¦\\¦/¦=¦<¦>¦*¦^¦ and ¦ not ¦ sortBy ",
    );
}

#[test]
fn paths() {
    queries("paths", &["tests/rewrites/paths.txt"], "[¦]¦(¦)¦ - ¦+¦*¦i¦.1¦&¦|¦P46+¦E1¦$");
}

#[test]
fn crosswalks() {
    let seeds = [
        "tests/rewrites/museum.rules",
        "tests/rewrites/parts.rules",
        "rules/crosswalks/williams.rules",
    ];
    let signs = "[¦]¦ - ¦$¦\"¦:¦,¦|¦//¦\n  ¦ per ¦\nheading a split \";\" = b\n¦ when ¦#";
    fuzz("rules", 1500, seeds.map(file).into(), signs, |text| {
        SCHEMAS.compile(&rules(text), &[]).is_ok()
    });
}

#[test]
fn dates() {
    let seeds = "c.1801–10¦1906 (2 novembre-31 décembre)¦2. Hälfte 19. Jh.¦siglos XV-XVI¦11,000 BC - 1,600 AD¦156X-12-25/..¦Y-17E7S2¦\
        Edo period (1603-1867), late 1790s¦1233-34 A.H./1818-19 CE¦2004-02-29T10:30:00Z¦26th Dynasty; 1970-80's¦[19--?]";
    fuzz(
        "dates",
        20_000,
        seeds.split('¦').map(String::from).collect(),
        "-¦/¦.¦,¦(¦)¦X¦0¦1¦9¦ to ¦ c. ¦s",
        |text| {
            let intervals = date::read(text);
            assert!(intervals.iter().flatten().all(|interval| interval.start <= interval.end));
            intervals.is_some()
        },
    );
}

#[test]
fn amico() {
    records("amico", "f.amico", file("demo/art-institute.amico"), "}~¦}¦~¦|¦CRG¦<I>¦<¦\u{1A}");
}

#[test]
fn sgml() {
    let seed = "<!DOCTYPE EAD PUBLIC 'x' [<!ENTITY a 'b&c;'>]><?Pub x><EAD><ARCHDESC LEVEL=fonds><DID><UNITTITLE>Tides<LB>&a; &eacute;\
        <UNITDATE NORMAL=1900>1900</DID><DSC><C01 ID=a><DID><UNITTITLE>A</DID><C02 AUDIENCE=internal></C02></C01></DSC></ARCHDESC></EAD>";
    records("ead", "f.sgm", seed.into(), "<¦>¦</¦<?¦<!¦<!--¦]]>¦&¦;¦'¦=¦<C01>¦</C01>¦<LB>");
}
