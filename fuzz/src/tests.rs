//! Feeds damaged text to each target, and fails if one panics or hangs. The random seed is fixed.

use std::panic::catch_unwind;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use proxenos_test_kit::mutated;

use crate::{TARGETS, Target};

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
    name: &'static str,
    texts: Sender<String>,
    /// Whether each text was accepted, or `None` if the parser panicked.
    outcomes: Receiver<Option<bool>>,
}

impl ParserThread {
    fn spawn(target: &'static Target) -> Self {
        let (text_sender, text_receiver) = channel::<String>();
        let (outcome_sender, outcome_receiver) = channel();
        thread::spawn(move || {
            for text in text_receiver {
                let outcome = catch_unwind(|| (target.check)(text.as_bytes())).ok();
                if outcome_sender.send(outcome).is_err() {
                    break;
                }
            }
        });
        Self { name: target.name, texts: text_sender, outcomes: outcome_receiver }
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

/// A damaged text that is accepted joins the corpus, to be damaged further.
fn fuzz(target: &'static Target) {
    let Target { name, syntax, rounds, .. } = *target;
    let parser = ParserThread::spawn(target);
    let mut corpus = (target.seeds)();
    let seeds = corpus.join(" ");
    let seed_words = seeds.split_whitespace().step_by(7).take(200);
    let pieces: Vec<_> = syntax.split('¦').chain(AWKWARD_PIECES).chain(seed_words).collect();

    let mut rng = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..rounds {
        let text = mutated(&corpus[rng.usize(..corpus.len())], &pieces, &mut rng);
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
    let refused = rounds - accepted;
    assert!(
        accepted > MIN_OUTCOMES && refused > MIN_OUTCOMES,
        "{name} took {accepted} of {rounds}"
    );
}

#[test]
fn no_parser_panics_or_hangs_on_damaged_text() {
    thread::scope(|threads| {
        for target in TARGETS {
            threads.spawn(|| fuzz(target));
        }
    });
}
