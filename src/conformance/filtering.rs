//! Checks that an adapter evaluates each condition as well as it claims to.

use std::collections::HashSet;

use proxenos_adapter_api::{Condition, Key, Matcher, Support};

use super::outcome::{CheckResult, Outcome, Violation, fail};
use super::probes::{Probe, punctuation_probes, value_probes};
use super::sample::Sample;

/// The most pairs of conditions that are combined.
const MAX_PAIRS: usize = 8;
/// The most ids that are looked up at once.
const MAX_KEYS: usize = 50;

/// Whether the adapter found any of the sample's records that match a probe.
#[derive(PartialEq)]
enum Recall {
    FoundSome,
    FoundNone,
    /// No record of the sample matches, or the adapter's answer was incomplete.
    Unknown,
}

pub(super) async fn check_filters(sample: &Sample<'_>) -> CheckResult {
    check_probes(sample, &value_probes(sample)).await
}

pub(super) async fn check_punctuation(sample: &Sample<'_>) -> CheckResult {
    check_probes(sample, &punctuation_probes(sample)).await
}

async fn check_probes(sample: &Sample<'_>, probes: &[Probe]) -> CheckResult {
    let mut exact = 0;
    let mut superset = 0;
    let mut approximate = 0;
    let mut found = 0;
    let mut missed = 0;
    for (probe, support) in probes.iter().zip(claimed_support(sample, probes).await?) {
        match support {
            Support::Exact => exact += 1,
            Support::Superset => superset += 1,
            Support::Approximate(_) | Support::Loose(_) => approximate += 1,
            _ => continue,
        }
        match run_probe(sample, probe, &support).await? {
            Recall::FoundSome => found += 1,
            Recall::FoundNone => missed += 1,
            Recall::Unknown => {}
        }
    }
    if exact + superset + approximate == 0 {
        return Ok(Outcome::Skipped("it leaves the filtering to the mediator"));
    }
    // Approximate matching may miss some records, but not most of them.
    if missed > found {
        let tried = found + missed;
        fail!("only {found} of {tried} conditions find a record that they were made from");
    }
    Ok(Outcome::Passed(format!(
        "{exact} exact, {superset} superset and {approximate} approximate conditions"
    )))
}

/// Conditions that are exact stay exact under `and`, `or` and `not`.
pub(super) async fn check_boolean_operators(sample: &Sample<'_>) -> CheckResult {
    let probes = value_probes(sample);
    let mut exact = Vec::new();
    for (probe, support) in probes.iter().zip(claimed_support(sample, &probes).await?) {
        if support == Support::Exact {
            exact.push(probe);
        }
    }
    if exact.is_empty() {
        return Ok(Outcome::Skipped("it evaluates no condition exactly"));
    }
    let operators: [fn(Condition, Condition) -> Condition; 3] = [
        |left, right| Condition::And(vec![left, right]),
        |left, right| Condition::Or(vec![left, right]),
        |left, right| Condition::And(vec![left, right.negated()]),
    ];
    let step = exact.len().div_ceil(MAX_PAIRS);
    let pairs: Vec<_> = exact.iter().zip(exact.iter().rev()).step_by(step).collect();
    for (left, right) in &pairs {
        for combine in operators {
            let probe = Probe {
                sent: combine(left.sent.clone(), right.sent.clone()),
                expected: combine(left.expected.clone(), right.expected.clone()),
            };
            run_probe(sample, &probe, &Support::Exact).await?;
        }
    }
    Ok(Outcome::Passed(format!("{} pairs under and, or and not", pairs.len())))
}

/// Looks up no id, one id, an unknown id, and a batch.
pub(super) async fn check_key_lookup(sample: &Sample<'_>) -> CheckResult {
    let Some(batch_size) = sample.description.capabilities.key_batch else {
        return Ok(Outcome::Skipped("it looks no key up"));
    };
    let last_ids = sample.listing.ids().into_iter().rev().take(batch_size.min(MAX_KEYS));
    let ids: Vec<_> = last_ids.map(str::to_owned).collect();
    let batches = [Vec::new(), ids[..1].to_vec(), vec!["no such' id".to_owned()], ids.clone()];
    let probes =
        batches.map(|keys| Probe::of_records(Condition::KeyIn { key: Key::Id, keys: keys.into() }));
    for (probe, support) in probes.iter().zip(claimed_support(sample, &probes).await?) {
        if support == Support::Cannot {
            continue;
        }
        if run_probe(sample, probe, &support).await? == Recall::FoundNone {
            fail!("it does not find {}", probe.expected);
        }
    }
    Ok(Outcome::Passed(format!("batches of 0, 1 and {} ids", ids.len())))
}

async fn claimed_support(sample: &Sample<'_>, probes: &[Probe]) -> Result<Vec<Support>, Violation> {
    let conditions: Vec<_> = probes.iter().map(|probe| &probe.sent).collect();
    Ok(sample.adapter().support(&conditions).await?)
}

/// Sends a probe, and fails if the answer is worse than `support` promises.
async fn run_probe(
    sample: &Sample<'_>,
    probe: &Probe,
    support: &Support,
) -> Result<Recall, Violation> {
    let condition = &probe.expected;
    let matcher = Matcher::new(condition)?;
    let answer = sample.list_all(sample.request(probe.sent.clone())).await?;
    let found_ids: HashSet<_> = answer.ids().into_iter().collect();

    if *support == Support::Exact
        && let Some(wrong) = answer.records().find(|record| !matcher.matches(record))
    {
        let id = &wrong.id;
        fail!("it claims `{condition}` is exact, and finds `{id}`, which does not meet it");
    }
    if !answer.is_complete {
        return Ok(Recall::Unknown);
    }
    if *support == Support::Exact
        && let Some(total) = answer.total
        && total != found_ids.len() as u64
    {
        fail!("for `{condition}` it counts {total}, and lists {}", found_ids.len());
    }

    let matches = sample.listing.records().filter(|record| matcher.matches(record));
    let (found, missed): (Vec<_>, Vec<_>) =
        matches.map(|record| record.id.as_str()).partition(|id| found_ids.contains(id));
    if matches!(support, Support::Exact | Support::Superset)
        && let Some(id) = missed.first()
    {
        fail!("it claims to find all that meet `{condition}`, and misses `{id}`");
    }
    Ok(if !found.is_empty() {
        Recall::FoundSome
    } else if !missed.is_empty() {
        Recall::FoundNone
    } else {
        Recall::Unknown
    })
}
