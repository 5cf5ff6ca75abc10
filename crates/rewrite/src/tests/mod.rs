mod no_schema;

use std::cell::Cell;
use std::collections::VecDeque;
use std::fmt::Write;
use std::fs;
use std::sync::Arc;

use proxenos_mapping::rules::{Crosswalk, Schemas};
use proxenos_model::Condition;

use crate::query::Query;
use crate::testing::{SCHEMAS, built_in, golden_cases, in_repository, rules};
use crate::*;

fn catalog(sources: &[&Arc<Crosswalk>]) -> MappingCatalog {
    let mut catalog = MappingCatalog::default();
    for source in sources {
        catalog.add_crosswalk(source);
    }
    catalog
}

fn in_crm(text: &str, rewriter: &Rewriter) -> CrmQuery {
    let parsed = Query::parse(text, rewriter.schemas());
    rewriter.to_crm(parsed.unwrap_or_else(|error| panic!("{text}: {error}")))
}

fn plan(text: &str, sources: &[&Arc<Crosswalk>], schemas: &Schemas) -> Result<Plan, TooComplex> {
    let rewriter = Rewriter::new(schemas.clone());
    rewriter.plan_uncached(&in_crm(text, &rewriter), &catalog(sources), PlanOptions::default())
}

fn stages(text: &str, sources: &[&Arc<Crosswalk>], schemas: &Schemas) -> String {
    let mut out = format!(
        "crm: {}\n",
        in_crm(text, &Rewriter::new(schemas.clone())).text(&schemas.vocabulary.ontology)
    );
    let Plan { sources: plans, key_sets: sets } = plan(text, sources, schemas).unwrap();
    let mut pending: Vec<_> = plans.iter().flat_map(|plan| plan.condition.key_sets()).collect();
    for (source, plan) in sources.iter().zip(plans) {
        let relations = plan.clauses.iter().flat_map(|clause| &clause.relations);
        let relations = relations.map(|relation| format!("related as {relation}"));
        let gaps =
            plan.clauses.iter().filter_map(|clause| clause.gap).map(|gap| format!("{gap:?}"));
        let notes = relations.chain(gaps).collect::<Vec<_>>().join(", ");
        let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
        writeln!(out, "{}{notes}: {}", source.name, plan.condition).unwrap();
    }
    let mut printed = Vec::new();
    while let Some(set) = pending.pop() {
        if printed.contains(&set) {
            continue;
        }
        for query in &sets[set].queries {
            writeln!(
                out,
                "{set} has {:?} of {}: {}",
                query.projection,
                sources[query.mapping.index()].name,
                query.condition
            )
            .unwrap();
            pending.extend(query.condition.key_sets());
        }
        printed.push(set);
    }
    out
}

/// Each file's first line lists its sources: built-in schemas, or rules files beside it.
#[test]
fn rewrites_are_as_the_files_say() {
    let folder = in_repository("tests/rewrites");
    let files = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().path());
    for file in files.filter(|file| file.extension().unwrap() == "txt") {
        let text = fs::read_to_string(&file).unwrap();
        let names = text.lines().next().unwrap().strip_prefix("sources: ").unwrap().split(' ');
        let mut schemas = built_in();
        let sources = names.map(|name| match fs::read_to_string(folder.join(name)) {
            Ok(text) => schemas.add(rules(&text)).unwrap_or_else(|error| panic!("{error}")),
            Err(_) => schemas.find(name).unwrap().clone(),
        });
        let sources: Vec<_> = sources.collect();
        let sources: Vec<_> = sources.iter().collect();
        golden_cases(&file, |query| stages(query, &sources, &schemas));
    }
}

fn size(condition: &Condition) -> usize {
    let each = condition.leaves().into_iter().map(|leaf| match leaf {
        Condition::Some { condition, .. } => size(condition),
        _ => 1,
    });
    each.sum()
}

#[test]
fn law_a_plan_grows_with_the_sum_of_the_alternatives() {
    let fields = (0..5).map(|i| format!("field f{i}: $production - P14 - E39\n"));
    let text = "schema five\nrecord E22\nnode: P108i - E12 $production\n".to_owned();
    let mut schemas = built_in();
    let source = schemas.add(rules(&(text + &fields.collect::<String>()))).unwrap();
    let clauses: Vec<_> = (0..12).map(|i| format!("dc.creator = w{i}")).collect();
    let branches: String = (0..12).map(|i| format!("[P14 - E39 = w{i}]")).collect();
    for query in [clauses.join(" and "), format!("E22 - P108i - E12 {branches}")] {
        assert_eq!(size(&plan(&query, &[&source], &schemas).unwrap().sources[0].condition), 60);
    }
}

#[test]
fn a_path_that_goes_back_and_forth_is_refused_or_stays_small() {
    let sources: Vec<_> = SCHEMAS.iter().collect();
    let query = format!("E1{} - P3 - E62 = x", " - P1 - E41 - P1i - E1".repeat(30));
    assert!(plan(&query, &sources, &SCHEMAS).is_err());
    let once = plan("E1 - P1 - E41 - P1i - E1 - P3 - E62 = x", &sources, &SCHEMAS).unwrap();
    assert!(once.sources.iter().all(|plan| size(&plan.condition) < 1000));
}

#[test]
fn planning_stops_at_the_first_check_that_says_so() {
    let rewriter = Rewriter::new(SCHEMAS.clone());
    let catalog = catalog(&SCHEMAS.iter().collect::<Vec<_>>());
    let many_clauses = vec!["dc.title = map"; 50].join(" or ");
    let long_path = "E1 - P1 - E41 - P1i - E1 - P3 - E62 = x";
    for text in [&many_clauses, long_path] {
        let query = in_crm(text, &rewriter);
        let checks_until = |stop: usize| {
            let checks = Cell::new(0);
            let is_cancelled = || checks.replace(checks.get() + 1) >= stop;
            let plan = rewriter.plan_until(&query, &catalog, PlanOptions::default(), &is_cancelled);
            (plan.is_ok(), checks.get())
        };
        let (is_planned, all_checks) = checks_until(usize::MAX);
        assert!(is_planned && all_checks > 4, "{text}: {all_checks}");
        assert_eq!(checks_until(3), (false, 4), "{text}");
    }
}

/// Calls `check` with queries in random fields, and a catalog of all built-in schemas.
fn for_random_queries(rewriter: &Rewriter, check: impl Fn(&str, &CrmQuery, &MappingCatalog)) {
    let mut rng = fastrand::Rng::with_seed(8);
    let all: Vec<_> = SCHEMAS.iter().collect();
    let catalog = catalog(&all);
    let terms = [
        "= bridge",
        "= collection",
        "any \"text mm\"",
        "= 1812",
        "> 12.5",
        "within \"1800 1820\"",
        "<> x",
        "= *",
    ];
    for _ in 0..25 {
        let schema = rng.choice(&all).unwrap();
        let index = schema.index(rng.usize(..schema.fields.len()).into());
        for text in terms.map(|term| format!("{index} {term} not dc.creator = vane")) {
            if let Ok(query) = Query::parse(&text, &SCHEMAS) {
                check(&text, &rewriter.to_crm(query), &catalog);
            }
        }
    }
}

/// The same prepared plans serve every term, as they do in a mediator.
#[test]
fn a_prepared_plan_is_the_plan_made_without_it() {
    let rewriter = Rewriter::new(SCHEMAS.clone());
    let summary = |plan: &Plan, source: &SourcePlan| {
        let clauses = source.clauses.iter();
        let gaps: Vec<_> = clauses.map(|clause| (clause.gap, clause.relations.clone())).collect();
        (defined(&source.condition, &plan.key_sets), source.is_incomplete, gaps)
    };
    for_random_queries(&rewriter, |text, query, catalog| {
        let plain = rewriter.plan_uncached(query, catalog, PlanOptions::default()).unwrap();
        let bound = rewriter.plan(query, catalog, PlanOptions::default()).unwrap();
        for (a, b) in plain.sources.iter().zip(&bound.sources) {
            assert_eq!(summary(&plain, a), summary(&bound, b), "{text}");
        }
    });
    assert!(rewriter.prepared.count() > 20);
}

/// So `explain` shows the plan that a search runs.
#[test]
fn a_trace_changes_no_condition_and_claims_no_grade_that_the_plan_lacks() {
    let rewriter = Rewriter::new(SCHEMAS.clone());
    let traced_fields = Cell::new(0);
    for_random_queries(&rewriter, |text, query, catalog| {
        let [plain, traced] = [false, true].map(|trace| {
            rewriter.plan(query, catalog, PlanOptions { trace, ..PlanOptions::default() }).unwrap()
        });
        assert_eq!(plain.key_sets, traced.key_sets, "{text}");
        for (plain, traced) in plain.sources.iter().zip(&traced.sources) {
            assert_eq!(plain.condition, traced.condition, "{text}");
            for clause in &traced.clauses {
                for choice in &clause.trace {
                    let is_exact = choice.grade == Grade::Exact;
                    let condition = if is_exact { &clause.exact } else { &clause.related };
                    assert!(!condition.is_false() || choice.paths.is_empty(), "{text}: {choice:?}");
                    traced_fields.set(traced_fields.get() + 1);
                }
            }
        }
    });
    assert!(traced_fields.get() > 1000);
}

/// The condition and those of the sets that it uses, without the sets' numbers.
fn defined(condition: &Condition, sets: &KeySets) -> String {
    let mut text = condition.to_string();
    let mut pending = VecDeque::from(condition.key_sets());
    let mut seen = Vec::new();
    while let Some(set) = pending.pop_front() {
        if seen.contains(&set) {
            continue;
        }
        seen.push(set);
        for query in &sets[set].queries {
            write!(text, "; {:?} {:?} {}", query.mapping, query.projection, query.condition)
                .unwrap();
            pending.extend(query.condition.key_sets());
        }
    }
    let unnumbered =
        text.split('#').map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit()));
    unnumbered.collect()
}
