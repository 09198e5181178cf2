//! Runs rustc to have it print a crate.

mod repairs;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::OnceLock;
use std::{env, fs, thread};

use mirdiff_parse::error::{Error, Result};

use crate::Request;

macro_rules! modules {
    ($($name:literal),+ $(,)?) => {
        concat!($(
            "pub mod ", $name, " {\n",
            include_str!(concat!("../../model/", $name, ".rs")),
            "}\n"
        ),+)
    };
}

/// Each module stands for the one of `std` with its name, apart from `dispatch` and `methods`.
const MODEL: &str = concat!(
    modules!(
        "alloc",
        "any",
        "array",
        "borrow",
        "boxed",
        "cell",
        "char",
        "clone",
        "cmp",
        "collections",
        "convert"
    ),
    modules!("default", "dispatch", "f32", "f64", "fmt", "hint", "intrinsics", "marker", "mem"),
    modules!(
        "num",
        "option",
        "panic",
        "panicking",
        "process",
        "ptr",
        "result",
        "slice",
        "str",
        "sync"
    ),
    "pub mod iter {\n",
    include_str!("../../model/iter/traits.rs"),
    "pub mod adapters {\n",
    include_str!("../../model/iter/adapters.rs"),
    "}\npub mod sources {\n",
    include_str!("../../model/iter/sources.rs"),
    "}\n}\npub mod ops {\n",
    include_str!("../../model/ops/operators.rs"),
    include_str!("../../model/ops/calls.rs"),
    include_str!("../../model/ops/control.rs"),
    include_str!("../../model/ops/ranges.rs"),
    "}\npub mod methods {\npub mod int {\n",
    include_str!("../../model/methods/int.rs"),
    "}\npub mod slice {\n",
    include_str!("../../model/methods/slice.rs"),
    "}\n",
    include_str!("../../model/methods/others.rs"),
    include_str!("../../model/methods/pointers.rs"),
    "}\n",
);

const FLAGS: &[&str] = &[
    "--crate-type=lib",
    "--crate-name=input",
    "--color=never",
    "-Awarnings",
    // Programs that misbehave are wanted here.
    "-Aarithmetic_overflow",
    "-Adangerous_implicit_autorefs",
    "-Aderef_nullptr",
    "-Ainvalid_null_arguments",
    "-Ainvalid_reference_casting",
    "-Amutable_transmutes",
    "-Aoverflowing_literals",
    "-Astatic_mut_refs",
    "-Aunconditional_panic",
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
    /// How the comments in `mir` name the crate's root file.
    pub file_name: String,
}

impl Printed {
    pub(crate) fn syntax(&self) -> Result<syn::File> {
        // Standard macros expand to this, which only rustc parses.
        syn::parse_file(&self.expanded.replace("super let ", "let ")).map_err(|error| {
            let line = self.expanded.lines().nth(error.span().start().line.saturating_sub(1));
            let line = line.unwrap_or("").trim();
            format!("after macro expansion, `{line}` is not supported: {error}").into()
        })
    }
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

/// Compiled once in a process.
pub(crate) fn model() -> Result<&'static Printed, Error> {
    static PRINTED: OnceLock<Result<Printed, Error>> = OnceLock::new();
    let compile = || {
        let flags = &["--edition=2021", "-Zmir-opt-level=1"];
        Input { text: MODEL, path: None, flags }.print().map_err(|failure| match failure {
            Failure::Rejected(report) => Error::plain(format!(
                "this rustc cannot compile mirdiff's model of the standard library; \
                 use Rust {}:\n{report}",
                env!("CARGO_PKG_RUST_VERSION")
            )),
            Failure::Tool(message) => Error::plain(message),
        })
    };
    PRINTED.get_or_init(compile).as_ref().map_err(Error::clone)
}

pub(crate) fn user_file(request: &Request) -> Result<Printed, Error> {
    let Request { path, name, text, edition, .. } = *request;
    let is_verbatim = fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
    let print = |edition| {
        // Unoptimized, so that storage statements and every access survive.
        let flags = &[
            "--edition",
            edition,
            "-Zmir-opt-level=0",
            "-Zmir-preserve-ub",
            "-Zmir-include-spans=on",
        ];
        let input = Input { text, path: is_verbatim.then_some(path), flags };
        let printed = input.print()?;
        match repairs::tell_impl_parameters_apart(text) {
            Some(text) => Ok(Input { text: &text, path: None, flags }.print().unwrap_or(printed)),
            None => Ok(printed),
        }
    };
    let printed = match edition {
        Some(edition) => print(edition),
        None => print("2024").or_else(|newest| print("2021").or(Err(newest))),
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
        let mut mir = self.run("--emit=mir=-")?;
        if repairs::may_lack_captures(&mir)
            && let Ok(complete) = self.run("-Zunpretty=stable-mir")
        {
            mir = repairs::restore_captures(&mir, &complete).unwrap_or(mir);
        }
        let file_name = self.argument().map_or(STDIN_NAME.into(), |it| it.to_string_lossy().into());
        Ok(Printed { mir, expanded: self.run("-Zunpretty=expanded")?, file_name })
    }

    /// A path that rustc cannot take for an option.
    fn argument(self) -> Option<OsString> {
        let path = self.path?;
        let is_odd = path.to_str()?.starts_with(['-', '@']);
        Some(if is_odd { Path::new(".").join(path).into() } else { path.into() })
    }

    fn run(self, mode: &str) -> Result<String, Failure> {
        let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
        let shown = rustc.to_string_lossy();
        let output = self.spawn(Command::new(&rustc), mode).map_err(|error| {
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
            Some(0) => Ok(String::from_utf8_lossy(&output.stdout).into()),
            Some(1) => Err(Failure::Rejected(report)),
            _ => Err(Failure::Tool(format!("`{shown}` crashed ({}):\n{report}", output.status))),
        }
    }

    fn spawn(self, mut command: Command, mode: &str) -> std::io::Result<Output> {
        let scratch = tempfile::tempdir()
            .map_err(|error| std::io::Error::other(format!("no temporary folder: {error}")))?;
        command.env("RUSTC_BOOTSTRAP", "1").env("RUSTC_ICE", "0").args(FLAGS).args(self.flags);
        command.arg(mode).arg("--out-dir").arg(scratch.path());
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
