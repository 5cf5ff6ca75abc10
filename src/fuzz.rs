//! Feeds damaged text to each parser that the project has written, and fails if one panics or
//! hangs.
//!
//! `PROXENOS_FUZZ_SECONDS` sets how long each parser is fed. Without it, each gets a fixed number
//! of rounds. The random seed is fixed too.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use proxenos_formats::{Location, survey};
use proxenos_mapping::diagnostic::excerpt;
use proxenos_rewrite::query::Query;
use proxenos_values::date;

use crate::testing::{SCHEMAS, in_repository, mutated, rules};

/// Far more than any input needs, even in a test build on a busy machine.
const HANG_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_CORPUS: usize = 2000;
/// A parser must accept more texts than this, and refuse more. Otherwise the damage is too heavy or
/// too light to test much.
const MIN_OUTCOMES: usize = 100;
/// Pieces that are worth inserting into any kind of text.
const AWKWARD_PIECES: [&str; 8] =
    ["\0", "é", "İ", "\u{301}", "語", "\n", " ", "99999999999999999999"];

/// Runs a parser on another thread, so that a hang can be detected and its input reported.
struct ParserThread {
    name: String,
    texts: Sender<String>,
    /// Whether each text was accepted, or `None` if the parser panicked.
    outcomes: Receiver<Option<bool>>,
}

impl ParserThread {
    fn spawn(name: &str, parse: impl Fn(&str) -> bool + Send + 'static) -> Self {
        let (text_sender, text_receiver) = channel::<String>();
        let (outcome_sender, outcome_receiver) = channel();
        thread::spawn(move || {
            for text in text_receiver {
                let outcome = catch_unwind(AssertUnwindSafe(|| parse(&text))).ok();
                if outcome_sender.send(outcome).is_err() {
                    break;
                }
            }
        });
        Self { name: name.to_owned(), texts: text_sender, outcomes: outcome_receiver }
    }

    fn accepts(&self, text: &str) -> bool {
        self.texts.send(text.to_owned()).unwrap();
        match self.outcomes.recv_timeout(HANG_TIMEOUT) {
            Ok(Some(is_accepted)) => is_accepted,
            Err(RecvTimeoutError::Timeout) => panic!("{} hangs on {text:?}", self.name),
            _ => panic!("{} panics on {text:?}", self.name),
        }
    }
}

/// Damages texts of `corpus`, and gives them to `parse`, which says whether it accepts them. An
/// accepted text joins the corpus, to be damaged further.
///
/// `syntax` lists the pieces of the parser's language that damage may insert, separated by `¦`.
fn fuzz(
    name: &str,
    rounds: usize,
    mut corpus: Vec<String>,
    syntax: &str,
    parse: impl Fn(&str) -> bool + Send + 'static,
) {
    let seconds = env::var("PROXENOS_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let parser = ParserThread::spawn(name, parse);
    let seeds = corpus.join(" ");
    let seed_words = seeds.split_whitespace().step_by(7).take(200);
    let pieces: Vec<_> = syntax.split('¦').chain(AWKWARD_PIECES).chain(seed_words).collect();

    let mut rng = fastrand::Rng::with_seed(7);
    let start = Instant::now();
    let mut tried = 0;
    let mut accepted = 0;
    while seconds.map_or(tried < rounds, |seconds| start.elapsed().as_secs() < seconds) {
        let text = mutated(&corpus[rng.usize(..corpus.len())], &pieces, &mut rng);
        tried += 1;
        if !parser.accepts(&text) {
            continue;
        }
        accepted += 1;
        if corpus.len() < MAX_CORPUS {
            corpus.push(text);
        } else {
            // The first half holds the seeds and the least damaged texts, so it is never replaced.
            corpus[rng.usize(MAX_CORPUS / 2..MAX_CORPUS)] = text;
        }
    }
    println!("{name}: {tried} texts, {accepted} taken");
    let refused = tried - accepted;
    assert!(accepted > MIN_OUTCOMES && refused > MIN_OUTCOMES, "{name} took {accepted} of {tried}");
}

fn read_file(path: &str) -> String {
    String::from_utf8_lossy(&fs::read(in_repository(path)).unwrap()).into()
}

/// Fuzzes the query parser, from the cases of some golden files. Each error must point into the
/// query.
fn fuzz_queries(name: &str, golden_files: &[&str], syntax: &str) {
    let cases: String = golden_files.iter().map(|path| read_file(path)).collect();
    let seeds = cases.lines().filter_map(|line| Some(line.strip_prefix('>')?.trim().to_owned()));
    fuzz(name, 5000, seeds.collect(), syntax, |text| {
        let Err(error) = Query::parse(text, &SCHEMAS) else { return true };
        assert!(text.get(error.span.clone()).is_some());
        assert!(excerpt(text, error.span.clone(), None).contains('^'));
        false
    });
}

/// Fuzzes the reader that `file_name` selects.
fn fuzz_reader(schema: &'static str, file_name: &'static str, seed: String, syntax: &str) {
    let layout = SCHEMAS.find(schema).unwrap().layout.clone();
    fuzz(file_name, 300, vec![seed], syntax, move |text| {
        let files = Location::Memory(vec![(file_name.into(), text.as_bytes().into())]);
        let report = survey(&files, &layout, &mut |_| {}).unwrap().report;
        report.files == 1 && report.unreadable == 0
    });
}

#[test]
fn cql() {
    fuzz_queries(
        "CQL",
        &["tests/queries/syntax.txt", "tests/queries/errors.txt"],
        "(¦)¦\"¦\\¦/¦=¦<¦>¦*¦^¦ and ¦ not ¦ sortBy ",
    );
}

#[test]
fn paths() {
    fuzz_queries("paths", &["tests/rewrites/paths.txt"], "[¦]¦(¦)¦ - ¦+¦*¦i¦.1¦&¦|¦P46+¦E1¦$");
}

#[test]
fn crosswalks() {
    let seeds = [
        "tests/rewrites/museum.rules",
        "tests/rewrites/parts.rules",
        "rules/crosswalks/williams.rules",
    ];
    let syntax = "[¦]¦ - ¦$¦\"¦:¦,¦|¦//¦\n  ¦ per ¦\nheading a split \";\" = b\n¦ when ¦#";
    fuzz("rules", 1500, seeds.map(read_file).into(), syntax, |text| {
        SCHEMAS.compile(&rules(text), &[]).is_ok()
    });
}

#[test]
fn dates() {
    let seeds = "c.1801–10¦1906 (2 novembre-31 décembre)¦2. Hälfte 19. Jh.¦siglos XV-XVI¦\
        11,000 BC - 1,600 AD¦156X-12-25/..¦Y-17E7S2¦\
        Edo period (1603-1867), late 1790s¦1233-34 A.H./1818-19 CE¦\
        2004-02-29T10:30:00Z¦26th Dynasty; 1970-80's¦[19--?]";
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
    fuzz_reader(
        "amico",
        "f.amico",
        read_file("demo/art-institute.amico"),
        "}~¦}¦~¦|¦CRG¦<I>¦<¦\u{1A}",
    );
}

#[test]
fn sgml() {
    let seed = "<!DOCTYPE EAD PUBLIC 'x' [<!ENTITY a 'b&c;'>]><?Pub x>\
        <EAD><ARCHDESC LEVEL=fonds><DID><UNITTITLE>Tides<LB>&a; &eacute;\
        <UNITDATE NORMAL=1900>1900</DID>\
        <DSC><C01 ID=a><DID><UNITTITLE>A</DID><C02 AUDIENCE=internal></C02></C01></DSC>\
        </ARCHDESC></EAD>";
    fuzz_reader("ead", "f.sgm", seed.into(), "<¦>¦</¦<?¦<!¦<!--¦]]>¦&¦;¦'¦=¦<C01>¦</C01>¦<LB>");
}
