//! Runs rustc to have it print a crate.

mod library;
mod repairs;
mod skeleton;
mod unicode;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, fs, thread};

use mirdiff_parse::error::{Error, Result};

use crate::Request;
pub(crate) use library::model;

/// Newest first.
pub const EDITIONS: [&str; 4] = ["2024", "2021", "2018", "2015"];
/// Makes rustc print the layout of each type that any function uses, unless that is generic.
const LAYOUT_FLAGS: [&str; 2] = ["-Zprint-type-sizes", "-Clink-dead-code"];
const LAYOUT_PREFIX: &str = "print-type-size ";

const FLAGS: &[&str] = &[
    "--crate-type=lib",
    "--crate-name=input",
    "--color=never",
    // Programs that misbehave are wanted here.
    "--cap-lints=allow",
    // As in a debug build, but without the checks that turn undefined behaviour into a panic.
    "-Coverflow-checks=on",
    "-Zub-checks=no",
    "-Zmir-enable-passes=-CheckAlignment,-CheckNull,-CheckEnums",
    // Full paths, and closures by their paths, so that a name means one thing.
    "-Ztrim-diagnostic-paths=no",
    "-Zspan-free-formats",
];

/// What rustc calls a file that it reads from standard input.
const STDIN_NAME: &str = "<anon>";

pub(crate) struct Printed {
    pub mir: String,
    expanded: String,
    /// The lines of `-Zprint-type-sizes`, without their prefix.
    pub layouts: Vec<String>,
    /// How the comments in `mir` name the crate's root file.
    pub file_name: String,
}

impl Printed {
    pub(crate) fn syntax(&self) -> Result<syn::File> {
        let parse = |tokens: proc_macro2::TokenStream| {
            let repaired = |error| {
                syn::parse2(skeleton::with_objects_bracketed(tokens.clone())).or(Err(error))
            };
            syn::parse2(tokens.clone()).or_else(repaired)
        };
        skeleton::of(&self.expanded).and_then(parse).map_err(|error| {
            let line = self.expanded.lines().nth(error.span().start().line.saturating_sub(1));
            let line = line.unwrap_or("").trim();
            format!("after macro expansion, `{line}` is not supported: {error}").into()
        })
    }
}

struct Written {
    stdout: String,
    /// Empty unless it was asked for.
    mir: String,
}

enum Failure {
    /// rustc's own report.
    Rejected(String),
    Tool(String),
}

#[derive(Clone, Copy)]
struct Input<'a> {
    text: &'a str,
    /// A file that holds exactly `text`, so that `mod` and `include!` work.
    path: Option<&'a Path>,
    flags: &'a [&'a str],
}

pub(crate) fn user_file(request: &Request) -> Result<Printed, Error> {
    let Request { path, name, text, edition, .. } = *request;
    let is_verbatim = fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
    let print = |edition| {
        // Unoptimized, so that storage statements and every access survive.
        let flags = [
            "--edition",
            edition,
            "-Zmir-opt-level=0",
            "-Zmir-preserve-ub",
            "-Zmir-include-spans=on",
        ];
        let with_layouts = &[&flags[..], &LAYOUT_FLAGS].concat();
        let input = Input { text, path: is_verbatim.then_some(path), flags: with_layouts };
        let repaired = repairs::tell_impl_parameters_apart(text);
        let repaired =
            repaired.and_then(|text| Input { text: &text, path: None, ..input }.print().ok());
        // Code that nothing calls may fail only once it is instantiated.
        repaired
            .map_or_else(|| input.print(), Ok)
            .or_else(|_| Input { flags: &flags, ..input }.print())
    };
    let printed = match edition {
        Some(edition) => print(edition),
        None => print(EDITIONS[0]).or_else(|newest| {
            EDITIONS[1..].iter().find_map(|edition| print(edition).ok()).ok_or(newest)
        }),
    };
    printed.map_err(|failure| match failure {
        Failure::Rejected(report) => Error::plain(format!(
            "rustc cannot compile {name}:\n{}",
            report.replace(STDIN_NAME, name)
        )),
        Failure::Tool(message) => Error::about(name, message),
    })
}

impl Input<'_> {
    fn print(self) -> Result<Printed, Failure> {
        let (output, expanded) = thread::scope(|scope| {
            let expanded = scope.spawn(|| self.run("-Zunpretty=expanded"));
            (self.run("--emit=mir"), expanded.join())
        });
        let Written { stdout, mut mir } = output?;
        let layouts = stdout.lines().filter_map(|line| line.strip_prefix(LAYOUT_PREFIX));
        let layouts = layouts.map(|line| line.trim().into()).collect();
        if repairs::may_lack_captures(&mir)
            && let Ok(complete) = self.run("-Zunpretty=stable-mir")
        {
            mir = repairs::restore_captures(&mir, &complete.stdout).unwrap_or(mir);
        }
        let file_name = self.argument().map_or(STDIN_NAME.into(), |it| it.to_string_lossy().into());
        let expanded = expanded.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?.stdout;
        Ok(Printed { mir, expanded, layouts, file_name })
    }

    /// A path that rustc cannot take for an option.
    fn argument(self) -> Option<OsString> {
        let path = self.path?;
        let is_odd = path.to_str()?.starts_with(['-', '@']);
        Some(if is_odd { Path::new(".").join(path).into() } else { path.into() })
    }

    fn run(self, mode: &str) -> Result<Written, Failure> {
        let scratch = tempfile::tempdir()
            .map_err(|error| Failure::Tool(format!("no temporary folder: {error}")))?;
        let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
        let shown = rustc.to_string_lossy();
        let output = self.spawn(Command::new(&rustc), mode, scratch.path()).map_err(|error| {
            Failure::Tool(match error.kind() {
                ErrorKind::NotFound => format!(
                    "Rust source needs rustc, and `{shown}` was not found; install it from \
                     https://rustup.rs, or name it in the environment variable RUSTC"
                ),
                _ => format!("cannot run `{shown}`: {error}"),
            })
        })?;
        let report = String::from_utf8_lossy(&output.stderr).trim_end().to_owned();
        match output.status.code() {
            Some(0) => Ok(Written {
                stdout: String::from_utf8_lossy(&output.stdout).into(),
                mir: fs::read_to_string(scratch.path().join("input.mir")).unwrap_or_default(),
            }),
            Some(1) => Err(Failure::Rejected(report)),
            _ => Err(Failure::Tool(format!("`{shown}` crashed ({}):\n{report}", output.status))),
        }
    }

    fn spawn(self, mut command: Command, mode: &str, scratch: &Path) -> std::io::Result<Output> {
        command.env("RUSTC_BOOTSTRAP", "1").env("RUSTC_ICE", "0").args(FLAGS).args(self.flags);
        command.arg(mode).arg("--out-dir").arg(scratch);
        command.arg(self.argument().unwrap_or("-".into()));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let stdin = child.stdin.take().filter(|_| self.argument().is_none());
        thread::scope(|scope| {
            // If rustc stops reading, its exit status says why.
            scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(self.text.as_bytes())));
            child.wait_with_output()
        })
    }
}
