//! What happens to mirdiff's processes from outside is never a finding, and leaves no orphan.

use std::fs;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};
use std::thread::sleep;
use std::time::Duration;

use mirdiff_mir::Target;
use rustix::process::{Pid, Signal, kill_process};

use crate::support::{BINARY, Sandbox, WIDEN_AND_MULTIPLY, headed};
use crate::tools::can_emulate;

/// A `check` that has judged one file, and waits for the next on its standard input.
struct Waiting {
    parent: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Waiting {
    fn start(sandbox: &Sandbox, binary: &Path, target: Target) -> Waiting {
        let mut command = sandbox.command_of(binary, &format!("check a.mir - --target {target}"));
        let mut parent = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(parent.stdout.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "passed     a.mir");
        Waiting { parent, lines }
    }

    fn children(&self) -> Vec<Pid> {
        let processes = fs::read_dir("/proc").unwrap();
        let pids =
            processes.filter_map(|it| Pid::from_raw(it.ok()?.file_name().to_str()?.parse().ok()?));
        pids.filter(|pid| state_and_parent(*pid).is_some_and(|it| it.1 == self.parent.id()))
            .collect()
    }

    fn send(&mut self, program: &str) {
        self.parent.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    }

    fn summary(mut self) -> String {
        self.parent.wait().unwrap();
        self.lines.last().unwrap_or(Ok(String::new())).unwrap()
    }
}

fn state_and_parent(pid: Pid) -> Option<(char, u32)> {
    let stat = fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

fn targets() -> impl Iterator<Item = Target> {
    [Target::HOST, Target::Riscv64].into_iter().filter(|it| *it == Target::HOST || can_emulate(*it))
}

#[test]
fn a_child_killed_from_outside_is_replaced_without_a_finding() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for target in targets() {
        for signal in [Signal::KILL, Signal::TERM] {
            let mut check = Waiting::start(&sandbox, BINARY.as_ref(), target);
            assert_eq!(check.children().len(), if target == Target::HOST { 1 } else { 2 });
            check.children().into_iter().for_each(|child| kill_process(child, signal).unwrap());
            check.send(WIDEN_AND_MULTIPLY);
            assert_eq!(check.summary(), "2 files: 2 passed");
        }
    }
}

#[test]
fn no_child_outlives_a_parent_killed_with_signal_nine() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for target in targets() {
        let mut check = Waiting::start(&sandbox, BINARY.as_ref(), target);
        let children = check.children();
        assert!(!children.is_empty());
        // Like one in an endless loop, a stopped child cannot notice that its socket has closed.
        children.iter().for_each(|child| kill_process(*child, Signal::STOP).unwrap());
        check.parent.kill().unwrap();
        check.summary();
        let is_gone = |child: &Pid| state_and_parent(*child).is_none_or(|(state, _)| state == 'Z');
        let mut tries = (0..1000).inspect(|_| sleep(Duration::from_millis(10)));
        assert!(tries.any(|_| children.iter().all(is_gone)));
    }
}

#[test]
fn ctrl_c_does_not_reach_the_children() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for target in targets() {
        let mut check = Waiting::start(&sandbox, BINARY.as_ref(), target);
        let group = |pid| rustix::process::getpgid(Some(pid)).unwrap();
        let children = check.children();
        let foreground = group(Pid::from_child(&check.parent));
        assert!(
            !children.is_empty() && children.into_iter().all(|child| group(child) != foreground)
        );
        check.send(WIDEN_AND_MULTIPLY);
        assert_eq!(check.summary(), "2 files: 2 passed");
    }
}

#[test]
fn children_still_start_after_the_binary_was_replaced() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let folder = tempfile::tempdir_in(Path::new(BINARY).parent().unwrap()).unwrap();
    let binary = folder.path().join("mirdiff");
    fs::hard_link(BINARY, &binary).unwrap();
    let mut check = Waiting::start(&sandbox, &binary, Target::HOST);
    fs::remove_file(&binary).unwrap();
    fs::write(&binary, "another release").unwrap();
    check.send(&headed(&["set: sabotage=crash"], WIDEN_AND_MULTIPLY));
    assert_eq!(check.summary(), "2 files: 1 passed, 1 failed");
}

#[test]
fn children_have_limited_memory_and_dump_no_core() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for target in targets() {
        let mut check = Waiting::start(&sandbox, BINARY.as_ref(), target);
        for child in check.children() {
            let limits =
                fs::read_to_string(format!("/proc/{}/limits", child.as_raw_nonzero())).unwrap();
            let hard = |name| {
                limits.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().nth(1))
            };
            assert!(matches!(hard("Max core file size"), Some("0" | "1")));
            assert_ne!(hard("Max data size").unwrap(), "unlimited");
        }
        check.send(WIDEN_AND_MULTIPLY);
        assert_eq!(check.summary(), "2 files: 2 passed");
    }
}
