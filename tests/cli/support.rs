//! Running the binary, and small programs to run it on.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::tools;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_mirdiff");

/// Observes -3, then returns -15. Every `sabotage` but `provenance` and `expose` breaks it.
pub(crate) const WIDEN_AND_MULTIPLY: &str = "//@ args: -3_i8
fn main(_1: i8) -> i64 {
    let mut _0: i64;
    let _2: i64;
    let _3: ();
    bb0: {
        _2 = copy _1 as i64 (IntToInt);
        _3 = observe(copy _2) -> [return: bb1, unwind unreachable];
    }
    bb1: {
        _0 = Mul(copy _2, const 5_i64);
        return;
    }
}
";

/// Has no `//@ args` line.
pub(crate) const DIVIDE: &str = "fn main(_1: u32, _2: u32) -> u32 {
    let mut _0: u32;
    bb0: {
        _0 = Div(copy _1, copy _2);
        return;
    }
}
";

/// A temporary folder in which to run mirdiff.
pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With the program as `a.mir`, behind further header lines.
    pub(crate) fn with(header: &[&str], program: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("a.mir", headed(header, program));
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `words` are split at spaces.
    pub(crate) fn command(&self, words: &str) -> Command {
        self.command_of(BINARY.as_ref(), words)
    }

    pub(crate) fn command_of(&self, binary: &Path, words: &str) -> Command {
        let mut command = Command::new(binary);
        tools::isolate(&mut command).current_dir(&self.0).args(words.split_whitespace());
        command
    }

    /// Runs mirdiff and asserts its exit code.
    #[track_caller]
    pub(crate) fn expect(&self, code: i32, words: &str) -> Printed {
        expect(code, &mut self.command(words))
    }
}

pub(crate) fn headed(header: &[&str], program: &str) -> String {
    header.iter().map(|line| format!("//@ {line}\n")).chain([program.to_owned()]).collect()
}

#[derive(Debug)]
pub(crate) struct Printed {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Printed {
    /// The last line of standard output.
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(self.stdout.lines().last().unwrap()).unwrap()
    }

    #[track_caller]
    pub(crate) fn says(&self, part: &str) -> &Printed {
        assert!(self.stdout.contains(part), "no `{part}` in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn complains(&self, part: &str) -> &Printed {
        assert!(self.stderr.contains(part), "no `{part}` in:\n{}", self.stderr);
        self
    }
}

#[track_caller]
pub(crate) fn expect(code: i32, command: &mut Command) -> Printed {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert_eq!(output.status.code(), Some(code), "{command:?} printed:\n{stdout}{stderr}");
    Printed { stdout, stderr }
}
