use std::fs;

use mirdiff_oracle::{Divergence, Engine, Failure, Kind};
use tempfile::TempDir;

use super::placement::{QUEUE_LENGTH, UNREDUCED_FINDINGS};
use super::*;
use crate::finding::{Example, PROGRAM, WRONG_CODE};

/// Triage on a real folder, fed with made-up divergences whose program is their id.
struct Bench {
    dir: TempDir,
    triage: Triage,
    totals: Totals,
}

impl Bench {
    fn new(reducing: bool) -> Bench {
        Bench::open(TempDir::new().unwrap(), reducing, Totals::default())
    }

    fn open(dir: TempDir, reducing: bool, totals: Totals) -> Bench {
        let (folder, state) = Folder::open(dir.path()).unwrap();
        Bench {
            triage: Triage::open(Arc::new(folder), state.id, reducing, 0).unwrap(),
            dir,
            totals,
        }
    }

    fn reopen(self, reducing: bool) -> Bench {
        drop(self.triage);
        Bench::open(self.dir, reducing, self.totals)
    }

    fn meet(&mut self, mut finding: Finding, features: &[String]) {
        finding.features.constructs = features.iter().cloned().collect();
        if self.triage.screen(&mut finding, &mut self.totals) {
            let files = program(&finding);
            self.triage.admit(finding, &files, &mut self.totals).unwrap();
        }
    }

    /// Reduces the next divergence to the cause that its id starts with, and returns the id.
    fn reduce(&mut self, statements: u64) -> Option<String> {
        let mut finding = self.triage.next(true, false)?.finding;
        let (id, cause) = (finding.id.clone(), finding.id.split('-').next()?.to_owned());
        let resolution = if cause == "known" {
            Resolution::Known(cause)
        } else {
            (finding.stage, finding.signature) = (Stage::Reduced, Some(cause));
            finding.example.statements = statements;
            let files = program(&finding);
            Resolution::Changed(Box::new(finding), files)
        };
        self.triage.resolve(&id, resolution, &mut self.totals).unwrap();
        Some(id)
    }

    fn on_disk(&self, area: Area) -> Vec<Finding> {
        folder::read_findings(self.dir.path(), area)
            .unwrap()
            .whole
            .into_iter()
            .filter(|it| it.closed.is_none())
            .collect()
    }

    fn program_of(&self, id: &str) -> String {
        fs::read_to_string(Area::Findings.path(self.dir.path()).join(id).join(PROGRAM)).unwrap()
    }

    fn accounted_for(&self) -> u64 {
        let others = self.totals.unsorted.values().chain(self.totals.known_issues.values());
        self.triage
            .findings()
            .filter(|finding| finding.closed.is_none())
            .map(|finding| finding.count)
            .chain(others.copied())
            .sum()
    }
}

fn program(finding: &Finding) -> Files {
    vec![(PROGRAM.into(), finding.id.clone().into_bytes())]
}

fn wrong_value(id: &str) -> Finding {
    let failure = Failure { kind: Kind::WrongValue, message: String::new(), location: None };
    let divergence =
        Divergence { engine: Engine::HOST, failure, run: None, difference: None, flaky: false };
    Finding {
        id: id.into(),
        stage: Stage::Unreduced,
        closed: None,
        in_baseline: None,
        count: 0,
        counts: Default::default(),
        class: "wrong-value".into(),
        signature: None,
        novelty: 0,
        features: Features::default(),
        found_at: 0,
        found_after: 0,
        example: Example::new(&divergence, 100, String::new(), Vec::new()),
    }
}

fn panic_of_size(id: &str, statements: u64) -> Finding {
    let mut finding = wrong_value(id);
    (finding.class, finding.signature) = ("compiler-panic".into(), Some("boom".into()));
    finding.example.statements = statements;
    finding
}

/// Each of forty features by the toss of a coin, and the one that the bug needs.
fn program_with(needed: &str, random: &mut fastrand::Rng) -> Vec<String> {
    (0..40).filter(|_| random.bool()).map(|it| it.to_string()).chain([needed.into()]).collect()
}

#[test]
fn a_compile_failure_keeps_a_count_and_its_smallest_example() {
    let mut bench = Bench::new(false);
    for (id, statements) in [("a", 90), ("b", 40), ("c", 70), ("a", 90)] {
        bench.meet(panic_of_size(id, statements), &[]);
    }
    bench.triage.save_counts().unwrap();
    let [finding] = &bench.on_disk(Area::Findings)[..] else { panic!("not one finding") };
    assert_eq!((finding.count, finding.example.statements), (3, 40));
    assert_eq!(bench.program_of("a"), "b");
}

#[test]
fn a_flood_takes_little_disk_and_a_rare_bug_in_it_is_reduced_first() {
    for reducing in [true, false] {
        let (mut bench, mut random) = (Bench::new(reducing), fastrand::Rng::with_seed(3));
        for hit in 0..1000 {
            let cause = if hit == 700 { "rare" } else { "frequent" };
            bench.meet(wrong_value(&format!("{cause}-{hit}")), &program_with(cause, &mut random));
        }
        let findings = if reducing { 1 } else { UNREDUCED_FINDINGS };
        assert_eq!(bench.on_disk(Area::Findings).len(), findings);
        assert_eq!(bench.on_disk(Area::Queue).len(), QUEUE_LENGTH);
        assert_eq!(bench.accounted_for(), 1000);

        let mut bench = bench.reopen(true);
        let order: Vec<_> = std::iter::from_fn(|| bench.reduce(5)).collect();
        assert_eq!(order[findings], "rare-700");
        let causes: BTreeMap<_, _> = (bench.on_disk(Area::Findings).into_iter())
            .map(|it| (it.signature.unwrap(), it.count as usize))
            .collect();
        let frequent = findings + QUEUE_LENGTH - 1;
        assert_eq!(causes, BTreeMap::from([("frequent".into(), frequent), ("rare".into(), 1)]));
        assert_eq!(bench.on_disk(Area::Queue), []);
        assert_eq!(bench.accounted_for(), 1000);
    }
}

#[test]
fn a_smaller_reduction_replaces_the_example_and_a_larger_does_not() {
    let mut bench = Bench::new(true);
    for (id, statements, kept) in [("x-1", 9, "x-1"), ("x-2", 4, "x-2"), ("x-3", 6, "x-2")] {
        bench.meet(wrong_value(id), &[]);
        bench.reduce(statements);
        assert_eq!(bench.program_of("x-1"), kept);
    }
    assert_eq!(bench.on_disk(Area::Findings)[0].count, 3);
}

#[test]
fn a_finding_that_turns_out_known_makes_way_for_the_queue() {
    let mut bench = Bench::new(true);
    ["known-1", "new-2"].into_iter().for_each(|id| bench.meet(wrong_value(id), &[]));
    bench.reduce(5);
    assert_eq!(bench.totals.known_issues["known"], 1);
    assert_eq!(bench.on_disk(Area::Findings)[0].id, "new-2");
    assert_eq!(bench.accounted_for(), 2);
    // It is probably the known issue again, so it waits for spare time or for the end.
    assert!(bench.triage.next(false, false).is_none());
    assert!(bench.triage.next(false, true).is_some());
}

#[test]
fn the_queue_waits_for_spare_time_but_a_first_finding_does_not() {
    let mut bench = Bench::new(true);
    ["x-1", "x-2"].into_iter().for_each(|id| bench.meet(wrong_value(id), &[]));
    assert_eq!(bench.triage.next(false, false).unwrap().area, Area::Findings);
    assert!(bench.triage.next(false, false).is_none());
    assert_eq!(bench.triage.next(true, false).unwrap().area, Area::Queue);
}

#[test]
fn what_no_reduced_program_explains_does_not_wait_while_reductions_bear_fruit() {
    let mut bench = Bench::new(true);
    let features = |names: &str| names.split(' ').map(String::from).collect::<Vec<_>>();
    bench.meet(wrong_value("x-1"), &features("clz"));
    bench.reduce(2);
    bench.meet(wrong_value("x-2"), &features("add clz"));
    assert!(bench.triage.next(false, false).is_none());
    for hit in 0..novelty::PATIENCE {
        let id = format!("x-other{hit}");
        bench.meet(wrong_value(&id), &features(&format!("add form{hit}")));
        assert!(bench.triage.is_urgent(&bench.triage.entries.last().unwrap().finding));
        assert_eq!(bench.reduce(2), Some(id));
    }
    bench.meet(wrong_value("y-1"), &features("sub"));
    bench.meet(wrong_value("z-1"), &features("mul"));
    assert!(bench.triage.next(false, false).is_none());
    bench.reduce(2);
    assert!(!bench.triage.next(false, true).unwrap().is_optional);
}

#[test]
fn an_implicated_rule_explains_the_programs_that_fire_it_and_no_others() {
    let features = |construct: &str, rules: &[&str]| Features {
        constructs: [construct.into()].into(),
        rules: rules.iter().map(ToString::to_string).collect(),
        ..Features::default()
    };
    let mut familiar = Familiar::default();
    familiar.learn_explanation(&features("Add i8", &["a.isle:1"]));
    assert!(!familiar.is_unexplained(&features("Add u64", &["a.isle:1", "a.isle:9"])));
    assert!(familiar.is_unexplained(&features("Add i8", &["a.isle:9"])));
    assert!(!familiar.is_unexplained(&features("Add i8", &[])));
}

#[test]
fn implicated_rules_join_unlike_programs_and_part_like_ones() {
    let reduced = |shape: &str, suspects: &[&str], implicated: usize| {
        let mut finding = Finding { class: WRONG_CODE.into(), ..wrong_value("x") };
        finding.signature = Some(format!("wrong-code in cranelift x86_64 with shape: {shape}"));
        finding.example.suspects = suspects.iter().map(ToString::to_string).collect();
        finding.example.implicated = finding.example.suspects[..implicated].to_vec();
        finding
    };
    let first = reduced("iadd memory", &["a:1", "a:2"], 1);
    assert!(first.has_cause_of(&reduced("select", &["a:3", "a:1"], 2)));
    assert!(!first.has_cause_of(&reduced("iadd memory", &["a:3", "a:2"], 1)));
    assert!(!first.has_cause_of(&reduced("iadd memory", &["a:3", "a:2"], 0)));
    // As a finding of an earlier release, which has no suspects.
    assert!(first.has_cause_of(&reduced("iadd memory", &[], 0)));
}

#[test]
fn a_remedy_explains_the_programs_that_it_cures_and_no_others() {
    let features = |has_remedy| Features { has_remedy, ..Features::default() };
    let mut familiar = Familiar::default();
    familiar.learn_explanation(&features(Some(true)));
    assert!(!familiar.is_unexplained(&features(Some(true))));
    assert!(familiar.is_unexplained(&features(Some(false))));
}

#[test]
fn remedies_join_unlike_programs_and_part_like_ones() {
    let reduced = |shape: &str, remedies: Option<&[Remedy]>| {
        let mut finding = Finding { class: WRONG_CODE.into(), ..wrong_value("x") };
        finding.signature = Some(format!("wrong-code in cranelift x86_64 with shape: {shape}"));
        finding.example.remedies = remedies.map(Vec::from);
        finding
    };
    let first = reduced("iadd memory symbol", Some(&[Remedy::LoadMerging]));
    assert!(
        first.has_cause_of(&reduced("call floor opt_level=speed", Some(&[Remedy::LoadMerging])))
    );
    assert!(!first.has_cause_of(&reduced("iadd memory symbol", Some(&[Remedy::SlotPacking]))));
    assert!(!first.has_cause_of(&reduced("iadd memory symbol", Some(&[]))));
    assert!(!first.has_cause_of(&reduced("atomic_cas memory", Some(&[Remedy::LoadMerging]))));
    let unsaved = reduced("call", Some(&[Remedy::DefaultConvention, Remedy::Allocator]));
    assert!(unsaved.has_cause_of(&reduced("return_call", Some(&[Remedy::Allocator]))));
    assert!(!unsaved.has_cause_of(&reduced("call", Some(&[Remedy::DefaultConvention]))));
    // As a finding of an earlier release, for which none was tried.
    assert!(first.has_cause_of(&reduced("iadd memory symbol", None)));
}

#[test]
fn flaky_divergences_are_kept_up_to_a_limit_and_never_reduced() {
    let mut bench = Bench::new(true);
    for hit in 0..20 {
        bench.meet(Finding { stage: Stage::Flaky, ..wrong_value(&format!("x-{hit}")) }, &[]);
    }
    assert_eq!(bench.on_disk(Area::Findings).len(), UNREDUCED_FINDINGS);
    assert_eq!((bench.reduce(5), bench.accounted_for()), (None, 20));
}
