//! `fuzz`, and the commands that work on its folder.

mod cluster;
mod durable;
mod findings;
mod keeping;
mod options;
mod programs;
mod reading;
mod rules;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::{BINARY, Printed, Sandbox, expect};

/// A process that is killed if its test fails.
struct Running(Child);

impl Sandbox {
    /// Runs a shell script with `mirdiff` on its path, and asserts its exit code.
    #[track_caller]
    fn shell(&self, code: i32, script: &str) -> Printed {
        let ours = Path::new(BINARY).parent().unwrap().to_owned();
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([ours].into_iter().chain(env::split_paths(&inherited))).unwrap();
        expect(code, self.command_of("sh".as_ref(), "-c").arg(script).env("PATH", path))
    }

    /// The summary of a campaign that must end with `code`.
    #[track_caller]
    fn fuzz(&self, code: i32, arguments: &str) -> Value {
        self.expect(code, &format!("fuzz --json {arguments}")).json()
    }

    #[track_caller]
    fn status(&self, folder: &str) -> Value {
        self.expect(0, &format!("status --json {folder}")).json()
    }

    /// Zero until the folder exists.
    fn programs(&self, folder: &str) -> u64 {
        let exists = self.path(folder).join("campaign.json").exists();
        if exists { self.status(folder)["programs"].as_u64().unwrap() } else { 0 }
    }

    fn findings(&self, folder: &str) -> Vec<PathBuf> {
        list(&self.path(folder).join("findings"))
    }

    /// Copies the folder that version 1 of the format left behind.
    fn copy_fixture(&self, name: &str) {
        let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/campaign-v1");
        expect(0, self.command_of("cp".as_ref(), "-R --").args([fixture, name]));
    }
}

impl Running {
    fn start(mut command: Command) -> Running {
        Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn list(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// What depends on nothing but which programs ran.
fn work(summary: &Value) -> [&Value; 5] {
    ["programs", "compared", "mir_statements", "engines", "not_compared"].map(|key| &summary[key])
}

#[track_caller]
fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(240), "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(100));
    }
}
