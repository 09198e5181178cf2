//! No command deletes a finding or overwrites what the user wrote.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use serde_json::json;
use walkdir::WalkDir;

use super::{Running, list, wait_until};
use crate::support::{Sandbox, expect};

/// Fails to compile in most programs, and reduces quickly.
const PANICKING: &str = "--jobs 1 --set sabotage=panic";

fn append(path: &Path, text: &str) -> String {
    let edited = fs::read_to_string(path).unwrap_or_default() + text;
    fs::write(path, &edited).unwrap();
    edited
}

fn contents_below(folder: &Path) -> BTreeSet<Vec<u8>> {
    WalkDir::new(folder).into_iter().flatten().filter_map(|it| fs::read(it.path()).ok()).collect()
}

#[test]
fn an_edited_report_stays_and_its_successor_is_written_beside_it() {
    let dir = Sandbox::new();
    dir.fuzz(1, &format!("--seed 5 --max-findings 1 --no-reduce {PANICKING}"));
    let folder = dir.findings("mirdiff-out").remove(0);
    let (edited, clif) =
        (append(&folder.join("report.md"), "Mine.\n"), fs::read(folder.join("test.clif")).unwrap());
    dir.fuzz(1, "--programs 0");
    assert_eq!(fs::read_to_string(folder.join("report.md")).unwrap(), edited);
    assert!(fs::read_to_string(folder.join("report.md.new")).unwrap().contains("Blame"));
    assert_ne!(fs::read(folder.join("test.clif")).unwrap(), clif);
}

#[test]
fn a_duplicate_is_marked_and_keeps_its_files() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    // A second folder of the same finding, as if it had been found apart and never reduced.
    let finding = "old/findings/wrong-value-6c234b325a";
    dir.shell(0, &format!("cp -R {finding} {finding}-twin"));
    let record = format!("{finding}-twin/finding.json");
    let mut twin: serde_json::Value = serde_json::from_str(&dir.read(&record)).unwrap();
    (twin["stage"], twin["signature"]) = (json!("unreduced"), json!(null));
    dir.write(&record, twin.to_string());
    let summary = dir.fuzz(1, "--out old --programs 0");
    assert_eq!(summary["findings"], 2);
    assert_eq!(
        summary["closed"][0]["closed"],
        json!({ "as": "duplicate", "of": "wrong-value-6c234b325a" })
    );
    dir.expect(1, &format!("check {finding}-twin/program.mir"));
}

#[test]
fn a_finding_that_no_longer_fails_is_marked_fixed_until_it_does_again() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    let path = "old/findings/wrong-value-6c234b325a/program.mir";
    let failing = dir.read(path);
    dir.write(path, failing.replace("sabotage=sextend", "sabotage=none"));
    let fixed = dir.fuzz(0, "--out old --programs 0");
    assert_eq!(
        (&fixed["findings"], &fixed["closed"][0]["closed"]["as"]),
        (&json!(1), &json!("fixed"))
    );
    dir.write(path, failing);
    assert_eq!(dir.fuzz(1, "--out old --programs 0")["findings"], 2);
}

#[test]
fn a_damaged_finding_is_named_and_the_rest_go_on() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    let record = dir.findings("old")[0].join("finding.json");
    fs::write(&record, "{\"stage\": ").unwrap();
    for command in ["status old", "report old", "fuzz --out old --programs 1", "merge new old"] {
        dir.expect(0, command).complains("compiler-panic-b9066d1642/finding.json is damaged");
    }
    assert_eq!(dir.status("new")["findings"], 1);
    assert_eq!(fs::read_to_string(&record).unwrap(), "{\"stage\": ");

    dir.write("broken/campaign.json", "{");
    dir.expect(2, "merge both broken old").complains("broken/campaign.json is damaged");
    assert_eq!(dir.status("both")["findings"], 1);
}

#[test]
fn merge_writes_into_a_shard_only_if_it_is_named_twice() {
    let dir = Sandbox::new();
    for shard in 0..2 {
        dir.fuzz(0, &format!("--out shard{shard} --seed 1 --shard {shard}/2 --programs 1"));
    }
    let before = contents_below(&dir.path("shard0"));
    dir.shell(2, "mirdiff merge shard*").complains("shard0 is a campaign of its own");
    assert_eq!(contents_below(&dir.path("shard0")), before);
    dir.expect(0, "merge shard0 shard0 shard1");
    assert_eq!(dir.programs("shard0"), 2);
}

#[test]
fn an_edited_page_is_not_replaced() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    (0..2).for_each(|_| drop(dir.expect(0, "report old")));
    let edited = dir.read("old/report.html").replace("<main>", "<main>Mine.");
    dir.write("old/report.html", &edited);
    dir.expect(2, "report old").complains("old/report.html is not this command's own");
    dir.expect(0, "report old -o other.html");
    assert_eq!(dir.read("old/report.html"), edited);
    assert!(dir.read("other.html").contains("2 findings"));
}

/// Copies what 0.1.2 wrote, with the times of modification in the order in which it wrote.
fn written_by_0_1_2() -> Sandbox {
    let dir = Sandbox::new();
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/written-by-0.1.2/.");
    expect(0, dir.command_of("cp".as_ref(), "-R").args([fixtures, "."]));
    for file in WalkDir::new(dir.path("")).into_iter().flatten() {
        fs::File::open(file.path()).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    dir
}

#[test]
fn what_0_1_2_wrote_opens_whole_and_resumes_on_its_target() {
    let dir = written_by_0_1_2();
    let checked = dir.expect(1, "check corpus --compile-only --json").json();
    assert_eq!([&checked["passed"], &checked["failed"]], [1, 1]);
    assert_eq!(checked["files"][1]["divergences"][0]["failure"]["kind"], "compiler-panic");

    let before = dir.status("aarch64");
    assert_eq!([&before["programs"], &before["findings"]], [16, 1]);
    dir.shell(1, before["details"][0]["command"].as_str().unwrap());
    let resumed = dir.fuzz(0, "--out aarch64 --programs 2");
    assert_eq!(resumed["engines"], json!({ "cranelift aarch64 (compile only)": 18 }));
    assert_eq!(resumed["details"][0]["count"], before["details"][0]["count"]);

    let finding = dir.findings("unreduced").remove(0);
    let edited = append(&finding.join("program.rs"), "// Mine.\n");
    let mut stored = contents_below(&finding);
    stored.remove(&fs::read(finding.join("finding.json")).unwrap());
    assert_eq!(dir.fuzz(1, "--out unreduced --programs 0")["details"][0]["stage"], "reduced");
    assert!(contents_below(&finding).is_superset(&stored));
    assert_eq!(fs::read_to_string(finding.join("program.rs")).unwrap(), edited);
    assert!(fs::read_to_string(finding.join("report.md")).unwrap().contains("Blame"));
}

/// Every program that has been a finding's, and every file that the user has edited.
#[derive(Default)]
struct Treasures {
    programs: BTreeSet<Vec<u8>>,
    edits: BTreeMap<PathBuf, String>,
}

impl Treasures {
    fn check(&mut self, dir: &Sandbox, history: &[String]) {
        let present = contents_below(&dir.path("out/findings"));
        assert!(present.is_superset(&self.programs), "a program is lost after {history:#?}");
        for (path, text) in &self.edits {
            assert_eq!(
                fs::read_to_string(path).ok().as_ref(),
                Some(text),
                "{path:?} after {history:#?}"
            );
        }
        let programs = dir
            .findings("out")
            .into_iter()
            .flat_map(|finding| ["program.mir", "original.mir.txt"].map(|name| finding.join(name)));
        self.programs.extend(programs.filter_map(|path| fs::read(path).ok()));
    }
}

#[test]
fn no_sequence_of_commands_and_kills_loses_a_program_or_an_edit() {
    const STEPS: usize = 36;
    const OPTIONS: [&str; 6] = [
        "",
        "--set sabotage=panic",
        "--set sabotage=sextend",
        "--known known.mir",
        "--forget-options --no-builtin-known --set sabotage=panic",
        "--forget-options --set sabotage=crash",
    ];
    let (dir, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(14));
    let program = "fn main() -> () { bb0: { return; } }";
    dir.write("known.mir", format!("//@ known-issue: x\n//@ match: kind wrong-code\n//@ match: cured-by sabotage=none\n{program}"));
    dir.fuzz(1, &format!("--out out --seed 5 --programs 1 --no-reduce {PANICKING}"));
    let (mut treasures, mut history) = (Treasures::default(), Vec::new());
    treasures.check(&dir, &history);
    for step in 0..STEPS {
        let finding = random.choice(dir.findings("out")).unwrap();
        let options = random.choice(OPTIONS).unwrap();
        let command = match step % 3 {
            0 => format!("fuzz --out out --jobs 1 --programs 3 --no-reduce {options}"),
            _ => {
                match random.u8(0..7) {
                    0 | 1 => format!("fuzz --out out --jobs 1 --programs 3 {options}"),
                    2 => {
                        dir.command(&format!("fuzz --out other --jobs 1 --seed {step} --programs 3 --no-reduce {options}")).output().unwrap();
                        "merge out out other".into()
                    }
                    3 => format!("promote {} --name case", finding.display()),
                    4 => "report out".into(),
                    _ => {
                        let in_finding = ["report.md", "test.clif", "program.mir", "notes.txt"]
                            .map(|it| finding.join(it));
                        let others = [dir.path("out/report.html")]
                            .into_iter()
                            .chain(list(&dir.path("corpus")));
                        let path = random
                            .choice(in_finding.into_iter().chain(others).collect::<Vec<_>>())
                            .unwrap();
                        treasures.programs.remove(&fs::read(&path).unwrap_or_default());
                        treasures.edits.insert(path.clone(), append(&path, "// Mine.\n"));
                        history.push(format!("edit {}", path.display()));
                        continue;
                    }
                }
            }
        };
        // Reductions are cut short, at any point; the other commands now and then.
        let patience = if command.contains("--no-reduce") && random.u8(0..4) > 0 {
            60_000
        } else {
            random.u64(0..1500)
        };
        let mut running = Running::start(dir.command(&command));
        let deadline = SystemTime::now() + Duration::from_millis(patience);
        while running.0.try_wait().unwrap().is_none() && SystemTime::now() < deadline {
            thread::sleep(Duration::from_millis(5));
        }
        drop(running);
        wait_until("the folder is free", || dir.status("out")["running"] == false);
        history.push(command);
        treasures.check(&dir, &history);
    }
    // Every panic is reduced to its end, which replaces each file that was not edited.
    dir.fuzz(1, "--out out --programs 0 --total --forget-options --known known.mir");
    treasures.check(&dir, &history);
    let summary = dir.status("out");
    assert!(treasures.programs.len() > 3 && treasures.edits.len() > 1, "{history:#?}");
    assert_ne!(summary["closed"], json!([]), "{history:#?}");
}

#[test]
fn merge_keeps_the_example_of_a_finding_that_is_only_alike() {
    let dir = Sandbox::new();
    let mut programs = Vec::new();
    for (seed, shape, statements) in [(1, "call memory", 9), (2, "call iadd memory", 2)] {
        dir.fuzz(
            1,
            &format!(
                "--out shard{seed} --seed {seed} --max-findings 1 --no-reduce --set sabotage=panic"
            ),
        );
        let folder = dir.findings(&format!("shard{seed}")).remove(0);
        let mut record: serde_json::Value =
            serde_json::from_slice(&fs::read(folder.join("finding.json")).unwrap()).unwrap();
        record["signature"] = format!("wrong-code in cranelift x86_64 with shape: {shape}").into();
        record["statements"] = statements.into();
        fs::write(folder.join("finding.json"), record.to_string()).unwrap();
        programs.push(fs::read(folder.join("program.mir")).unwrap());
        fs::rename(&folder, folder.with_file_name(format!("wrong-value-{seed}"))).unwrap();
    }
    dir.expect(0, "merge both shard1 shard2");
    assert_eq!(dir.status("both")["findings"], 1);
    let kept = dir
        .findings("both")
        .into_iter()
        .map(|finding| fs::read(finding.join("program.mir")).unwrap());
    assert_eq!(kept.collect::<Vec<_>>(), programs);
}
