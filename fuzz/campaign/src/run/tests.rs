use std::num::NonZeroUsize;

use mirdiff_mir::{Case, Local, Settings, Target, Ty};
use mirdiff_oracle::{Config, Isolation};

use super::*;
use crate::finding::{BYTES, PROGRAM, Stage};
use crate::folder::Area;

/// A generator that panics for some seeds and writes an ill-typed program for others.
fn unreliable(seed: u64, _: Target, _: &Settings) -> Case {
    assert!(!seed.is_multiple_of(3), "no program for seed {seed}");
    let text = "fn main() -> u8 { let mut _0: u8; bb0: { _0 = const 1_u8; return; } }";
    let mut case = mirdiff_read::parse("test", text, &Default::default()).unwrap();
    if seed % 3 == 1 {
        case.program.functions[case.program.entry].body.locals[Local::RETURN] = Ty::BOOL;
    }
    case
}

#[test]
fn our_own_bugs_are_stored_once_each_and_the_campaign_goes_on() {
    let dir = tempfile::tempdir().unwrap();
    let options = Options {
        out: dir.path().to_owned(),
        seed: Some(1),
        shard: None,
        jobs: NonZeroUsize::MIN,
        time: None,
        programs: Some(30),
        max_findings: None,
        total: false,
        reduce: true,
        targets: Vec::new(),
        compile_only: true,
        rustc_every: None,
        rustc_arguments: Vec::new(),
        pinned: Settings::new(),
        known: Default::default(),
        oracle: Config { isolation: Isolation::None, ..Config::default() },
    };
    let (stop, (folder, mut state)) = (Stop::default(), Folder::open(dir.path()).unwrap());
    let invocation = Invocation::default();
    let (subject, _) = Subject::prove(&options, &invocation, &mut drop).unwrap();
    let shared = Shared::new(subject, None, &stop, Arc::new(folder), &mut state).unwrap();
    worker::work(&shared, unreliable).unwrap();

    let books = shared.books();
    let (totals, findings) = (&books.ledger.totals, Vec::from_iter(books.triage.findings()));
    let expected = |rest| (0..30).filter(|&it| shared.stream.program_seed(it) % 3 == rest).count();
    assert_eq!((totals.programs, totals.compared as usize, findings.len()), (30, expected(2), 2));
    for (rest, message, file) in [(0, "no program for seed", BYTES), (1, "ill-formed", PROGRAM)] {
        let found =
            findings.iter().find(|finding| finding.example.summary.contains(message)).unwrap();
        assert_eq!((found.stage, found.count as usize), (Stage::Irreducible, expected(rest)));
        assert!(shared.folder.path(Area::Findings, &found.id).join(file).is_file());
    }
}
