//! A campaign loses nothing, however it ends.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

use rustix::process::Signal;

use super::{Running, list, wait_until, work};
use crate::support::{BINARY, Sandbox};

/// Wrong values, so that findings and the queue are written all the time.
const FAULTY: &str = "--seed 3 --jobs 1 --no-reduce --set sabotage=sextend";

fn assert_whole(dir: &Sandbox, finding: &Path, checked: &mut BTreeSet<String>) {
    let record = fs::read_to_string(finding.join("finding.json")).unwrap();
    assert!(
        serde_json::from_str::<serde_json::Value>(&record).unwrap()["count"].as_u64() > Some(0)
    );
    assert!(finding.join("report.md").is_file());
    let program = finding.join("program.mir");
    if checked.insert(fs::read_to_string(&program).unwrap()) {
        dir.expect(1, &format!("check {}", program.display()));
    }
}

#[test]
fn twenty_kills_lose_nothing_and_count_nothing_twice() {
    let (dir, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(9));
    let (mut findings, mut programs, mut checked) = (Vec::new(), 0, BTreeSet::new());
    for _ in 0..20 {
        let running = Running::start(dir.command(&format!("fuzz --out killed {FAULTY}")));
        thread::sleep(Duration::from_millis(random.u64(0..400)));
        drop(running);
        let now = dir.findings("killed");
        assert!(findings.iter().all(|earlier| now.contains(earlier)));
        findings = now;
        for finding in findings.iter().chain(&list(&dir.path("killed/queue"))) {
            assert_whole(&dir, finding, &mut checked);
        }
        if dir.path("killed/campaign.json").exists() {
            let now = dir.status("killed")["programs"].as_u64().unwrap();
            assert!(now >= programs);
            programs = now;
        }
    }
    let limit = format!("--total --programs {} {FAULTY}", programs + 20);
    let killed = dir.fuzz(1, &format!("--out killed {limit}"));
    assert_eq!(work(&killed), work(&dir.fuzz(1, &format!("--out calm {limit}"))));
}

fn children(running: &Running) -> Vec<std::path::PathBuf> {
    let parent = format!("PPid:\t{}\n", running.0.id());
    let is_child =
        |it: &Path| fs::read_to_string(it.join("status")).is_ok_and(|it| it.contains(&parent));
    list(Path::new("/proc")).into_iter().filter(|process| is_child(process)).collect()
}

/// Starts a campaign through a program that sets up its signals, whatever ours are.
fn start_through(dir: &Sandbox, program: &str, words: &str) -> Running {
    let mut command = dir.command_of(program.as_ref(), words);
    command.arg(BINARY).args(["fuzz", "--seed", "1", "--jobs", "1"]);
    Running::start(command)
}

#[test]
fn under_nohup_it_outlives_a_hangup() {
    let dir = Sandbox::new();
    let mut running = start_through(&dir, "nohup", "");
    wait_until("it has started", || dir.path("mirdiff-out/campaign.json").exists());
    running.signal(Signal::HUP);
    wait_until("it has made progress", || dir.programs("mirdiff-out") > 0);
    assert_eq!(running.0.try_wait().unwrap(), None);
}

#[test]
fn signals_stop_it_cleanly_and_no_child_is_left() {
    let dir = Sandbox::new();
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::KILL] {
        let before = dir.programs("mirdiff-out");
        let mut running = start_through(&dir, "env", "--default-signal=HUP");
        let mut seen = Vec::new();
        wait_until("it has made progress", || {
            seen = children(&running);
            !seen.is_empty() && dir.programs("mirdiff-out") > before
        });
        running.signal(signal);
        assert_eq!(running.0.wait().unwrap().code(), (signal != Signal::KILL).then_some(0));
        let is_alive = |child: &Path| {
            fs::read_to_string(child.join("status")).is_ok_and(|it| !it.contains("(zombie)"))
        };
        wait_until("the children are gone", || !seen.iter().any(|child| is_alive(child)));
        assert_eq!(dir.status("mirdiff-out")["running"], false);
    }
}

#[test]
fn a_folder_in_use_can_be_read_but_not_written() {
    let dir = Sandbox::new();
    let running = Running::start(dir.command("fuzz --out busy --seed 1 --jobs 1"));
    wait_until("it has started", || dir.path("busy/campaign.json").exists());
    running.signal(Signal::STOP);
    assert_eq!(dir.status("busy")["running"], true);
    dir.expect(0, "report busy");
    dir.expect(0, "merge copy busy");
    dir.expect(2, "fuzz --out busy").complains("busy is in use by another campaign");
    dir.expect(2, "merge busy copy").complains("busy is in use");
}

/// A limit on file size fails a write part of the way through, as a full disk does, for root too.
#[test]
fn a_finding_that_cannot_be_written_is_printed_and_found_again() {
    let dir = Sandbox::new();
    let arguments = format!("{FAULTY} --max-findings 1");
    // 40 KB hold a checkpoint, which a busy machine may write first, but not `program.rs`.
    let ran = dir.shell(2, &format!("ulimit -f 80; exec mirdiff fuzz {arguments}"));
    ran.complains("cannot write mirdiff-out/findings/");
    let (_, program) = ran.stderr.split_once("could not be saved:\n\n").unwrap();
    fs::write(dir.path("rescued.mir"), program).unwrap();
    dir.expect(1, "check rescued.mir");
    assert_eq!(dir.status("mirdiff-out")["findings"], 0);

    dir.fuzz(1, &arguments);
    let stored = fs::read_to_string(dir.findings("mirdiff-out")[0].join("program.mir")).unwrap();
    assert_eq!(stored.trim_end(), program.trim_end());
}

#[test]
fn an_unwritable_folder_is_refused_at_once() {
    let dir = Sandbox::new();
    fs::write(dir.path("file"), "mine").unwrap();
    dir.expect(2, "fuzz --out file/out").complains("cannot create file/out");
    dir.expect(2, "fuzz --out file").complains("cannot create file");
    dir.shell(2, "ulimit -f 0; exec mirdiff fuzz")
        .complains("cannot write mirdiff-out/campaign.json");
}

#[test]
fn a_folder_of_format_1_opens_resumes_and_merges() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    let before = dir.status("old");
    assert_eq!((before["programs"].as_u64(), before["findings"].as_u64()), (Some(40), Some(2)));
    for finding in dir.findings("old") {
        assert_whole(&dir, &finding, &mut BTreeSet::new());
    }
    let after = dir.fuzz(0, "--out old --programs 2 --no-reduce");
    assert_eq!(after["programs"], 42);
    assert_eq!(after["seeds"], before["seeds"]);
    for (index, key) in
        [0, 1].into_iter().flat_map(|it| ["id", "count", "blame", "command"].map(|key| (it, key)))
    {
        assert_eq!(after["details"][index][key], before["details"][index][key]);
    }
    dir.expect(0, "merge new old");
    assert_eq!(work(&dir.status("new")), work(&after));
}

#[test]
fn a_newer_or_damaged_folder_is_refused_and_left_alone() {
    let dir = Sandbox::new();
    fs::create_dir(dir.path("out")).unwrap();
    for (text, message) in
        [(r#"{"format": 2}"#, "has folder format 2"), ("{", "campaign.json is damaged")]
    {
        fs::write(dir.path("out/campaign.json"), text).unwrap();
        for command in ["fuzz --out out", "status out", "report out", "merge new out"] {
            dir.expect(2, command).complains(message);
        }
        assert_eq!(fs::read_to_string(dir.path("out/campaign.json")).unwrap(), text);
    }
}
