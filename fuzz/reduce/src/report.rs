//! The Markdown report of a finding, with the sections of Cranelift's template for bug reports.
//!
//! Whatever comes from a program, a path or a tool stands inside a code span or block, with a fence
//! that it cannot close.

use std::fmt::{self, Display};

use mirdiff_mir::{Case, Scalar, Target, print};
use mirdiff_oracle::{CraneliftInfo, Divergence, Engine, Failure, FileTestResult};

use crate::Blame;
use crate::file_test::Failing;
use crate::title::title;

/// A longer file is named and not quoted.
const MAX_QUOTED_LINES: usize = 200;

/// What a maintainer is to run. An error says why it could not be written.
pub(crate) enum Reproducer {
    FileTest(Failing),
    /// Of a finding that is not reduced yet.
    UntriedFileTest(Result<String, String>),
    /// With the reason why a file test will not do.
    RustTest(Result<String, String>, String),
    /// For rustc, with the flags that show the bug.
    Rust(Result<String, String>, Vec<String>),
}

pub(crate) struct Report<'a> {
    pub case: &'a Case,
    pub divergence: &'a Divergence,
    pub blame: Option<&'a Blame>,
    pub command: &'a str,
    /// The version of the emulator or of rustc.
    pub tool: Option<String>,
    pub cranelift: Option<&'a CraneliftInfo>,
    pub reproducer: &'a Reproducer,
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clif = self.file_test().map(|failing| failing.text.as_str());
        writeln!(f, "# {}", title(self.case, self.divergence, self.blame, clif))?;
        self.test_case(f)?;
        writeln!(f, "\n### Steps to Reproduce\n\n{}", self.steps())?;
        self.results(f)?;
        writeln!(f, "\n### Versions and Environment\n")?;
        self.environment(f)?;
        writeln!(f, "\n### Extra Info\n")?;
        if let Some(Blame { culprit, evidence }) = self.blame {
            writeln!(f, "Blame: {culprit}.\n\n{}\n", block("text", &evidence.join("\n")))?;
        }
        writeln!(f, "mirdiff {} found this with `program.mir`:\n", env!("CARGO_PKG_VERSION"))?;
        writeln!(f, "{}\n", block("sh", self.command))?;
        file(f, "program.mir", "mir", &Ok(print::case(self.case)))
    }
}

impl Report<'_> {
    fn file_test(&self) -> Option<&Failing> {
        match self.reproducer {
            Reproducer::FileTest(failing) => Some(failing),
            _ => None,
        }
    }

    fn test_case(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_clif =
            matches!(self.reproducer, Reproducer::FileTest(_) | Reproducer::UntriedFileTest(_));
        writeln!(f, "\n### {}Test Case\n", if is_clif { "`.clif` " } else { "" })?;
        match self.reproducer {
            Reproducer::FileTest(failing) => {
                file(f, "test.clif", "clif", &Ok(failing.text.clone()))
            }
            Reproducer::UntriedFileTest(text) => {
                writeln!(f, "This finding is not reduced, and its test has not been run.\n")?;
                file(f, "test.clif", "clif", text)
            }
            Reproducer::RustTest(text, why) => {
                writeln!(f, "This is a Rust test, as no file test shows the bug: {}\n", span(why))?;
                file(f, "test.rs", "rust", text)
            }
            Reproducer::Rust(text, _) => file(f, "program.rs", "rust", text),
        }
    }

    fn steps(&self) -> String {
        let (place, cargo, arguments) = match self.reproducer {
            Reproducer::Rust(_, flags) => {
                let flags = shell_words(flags);
                return block(
                    "sh",
                    &format!("RUSTC_BOOTSTRAP=1 rustc {flags} program.rs && ./program"),
                );
            }
            Reproducer::RustTest(..) => (
                "as `cranelift/filetests/tests/bug.rs`",
                "test -p cranelift-filetests",
                "--test bug",
            ),
            _ => ("as `test.clif`", "run -p cranelift-tools", "-- test test.clif"),
        };
        let target = self.divergence.engine.target();
        let (machine, options) = match self.divergence.kind().is_wrong_code()
            || !is_file_test(self.reproducer)
        {
            true if target != Target::HOST => (
                format!(
                    " It has to run on {target}; elsewhere the test runner skips a `test run` without a word."
                ),
                cross_options(target),
            ),
            _ => Default::default(),
        };
        let command = block("sh", &format!("cargo {cargo} {options}{arguments}"));
        format!("Save the test in a checkout of Wasmtime, {place}.{machine}\n\n{command}")
    }

    fn results(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Divergence { failure, run, difference, flaky, .. } = self.divergence;
        let run_line = self
            .file_test()
            .and_then(|it| it.text.lines().find_map(|line| line.strip_prefix("; run: ")));
        let expected = match (run_line, difference) {
            (Some(line), _) if self.file_test().is_some_and(|it| it.is_edited) => {
                format!("{}, as cranelift-interpreter computes it.", span(line))
            }
            (Some(line), _) => span(line),
            (None, Some(difference)) => {
                let args = run.and_then(|run| self.case.header.args.get(run)).into_iter().flatten();
                let args: Vec<String> = args.map(Scalar::to_string).collect();
                format!(
                    "{}, with the arguments {}.",
                    span(&difference.expected),
                    span(&format!("({})", args.join(", ")))
                )
            }
            (None, None) if failure.kind.is_wrong_code() => "The run ends.".into(),
            (None, None) => "It compiles.".into(),
        };
        let actual = match (self.file_test().map(|it| &it.result), difference) {
            (Some(FileTestResult::WrongValue(words)), _) => {
                let words: Vec<String> = words.iter().map(|word| format!("{word:#x}")).collect();
                let order =
                    if words.len() > 1 { ", in words of 64 with the low one first" } else { "" };
                format!("The result has the bits {}{order}.", span(&words.join(", ")))
            }
            (Some(FileTestResult::Fails(failure)), _) => describe(failure),
            (_, Some(difference)) => span(&difference.actual),
            (_, None) => describe(failure),
        };
        writeln!(f, "\n### Expected Results\n\n{expected}\n\n### Actual Results\n\n{actual}")?;
        if *flaky { writeln!(f, "\nIt did not happen again in a fresh process.") } else { Ok(()) }
    }

    fn environment(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine = self.divergence.engine;
        match (engine, self.cranelift, &self.tool) {
            (Engine::Rustc(_), _, Some(rustc)) => writeln!(f, "Compiler: {}\n", span(rustc))?,
            (Engine::Rustc(_), ..) | (_, None, _) => {}
            (_, Some(cranelift), _) => {
                writeln!(f, "Cranelift version or commit: {}\n", span(&cranelift.to_string()))?
            }
        }
        let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        writeln!(f, "Operating system: {}\n", span(&format!("Linux {}", release.trim())))?;
        let machine = match &self.tool {
            Some(emulator) if engine.is_emulated() => format!("under {}", span(emulator)),
            _ if engine.target() != Target::HOST => format!("compiled on {}", Target::HOST),
            _ => format!("with {}", span(&mirdiff_jit::repro::host_features().join(" "))),
        };
        writeln!(f, "Architecture: {}, {machine}", engine.target())
    }
}

/// Quoted where a shell needs that, which it does not for an `=`.
pub(crate) fn shell_words(words: &[String]) -> String {
    let quote = |part| shlex::try_quote(part).unwrap_or_default();
    let words = words.iter().map(|word| word.split('=').map(quote).collect::<Vec<_>>().join("="));
    words.collect::<Vec<_>>().join(" ")
}

fn is_file_test(reproducer: &Reproducer) -> bool {
    !matches!(reproducer, Reproducer::RustTest(..))
}

/// Those that make Cargo build for the target, and run the result under qemu.
fn cross_options(target: Target) -> String {
    let triple =
        format!("{target}{}-unknown-linux-gnu", if target == Target::Riscv64 { "gc" } else { "" });
    let qemu = mirdiff_jit::emulated::qemu_flags(target).join(" ");
    format!(
        "--target {triple} \\\n    --config 'target.{triple}.linker=\"{target}-linux-gnu-gcc\"' \\\n    \
         --config 'target.{triple}.runner=\"qemu-{target} {qemu} -L /usr/{target}-linux-gnu\"' \\\n    "
    )
}

fn describe(Failure { kind, message, location }: &Failure) -> String {
    let place =
        location.as_deref().map_or(String::new(), |location| format!(" at {}", span(location)));
    let message =
        if message.is_empty() { ".".into() } else { format!(":\n\n{}", block("text", message)) };
    format!("A {}{place}{message}", kind.to_string().replace('-', " "))
}

fn file(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    language: &str,
    text: &Result<String, String>,
) -> fmt::Result {
    match text {
        Ok(text) if text.lines().count() <= MAX_QUOTED_LINES => {
            writeln!(f, "{}", block(language, text))
        }
        Ok(text) => {
            writeln!(f, "`{name}` has {} lines, and lies beside this report.", text.lines().count())
        }
        Err(reason) => writeln!(f, "`{name}` could not be written: {}", span(reason)),
    }
}

/// More backticks than the text has in a row.
fn fence(text: &str, at_least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(at_least.max(longest + 1))
}

fn block(language: &str, text: &str) -> String {
    let fence = fence(text, 3);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

fn span(text: &str) -> String {
    let (fence, line) = (fence(text, 1), text.replace(char::is_control, " "));
    let padding = if line.is_empty() || line.contains('`') { " " } else { "" };
    format!("{fence}{padding}{line}{padding}{fence}")
}

#[cfg(test)]
mod tests {
    use super::{block, span};

    #[test]
    fn quoted_text_cannot_close_its_fence() {
        assert_eq!(span("a"), "`a`");
        assert_eq!(span("`<b>`\n# x"), "`` `<b>` # x ``");
        assert_eq!(block("sh", "```\n<script>\n"), "````sh\n```\n<script>\n````");
    }
}
