//! The Markdown report of a finding.
//!
//! Whatever comes from a program, a path or a tool stands inside a code span or block, with a fence
//! that it cannot close.

use std::fmt::{self, Display};

use mirdiff_mir::{Case, Scalar, print};
use mirdiff_oracle::{CraneliftInfo, Divergence, Engine};

use crate::Blame;

/// A longer file is named and not quoted.
const MAX_QUOTED_LINES: usize = 200;

pub(crate) struct Report<'a> {
    pub case: &'a Case,
    pub divergence: &'a Divergence,
    pub blame: Option<&'a Blame>,
    pub command: &'a str,
    /// The version of the emulator or of rustc.
    pub tool: Option<String>,
    pub cranelift: Option<&'a CraneliftInfo>,
    /// Each reproducer, or why there is none.
    pub clif: Option<&'a Result<String, String>>,
    pub rust: &'a Result<String, String>,
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Divergence { engine, failure, .. } = self.divergence;
        writeln!(f, "# {}: {}\n", engine, failure.kind.to_string().replace('-', " "))?;
        self.symptom(f)?;
        if let Some(Blame { culprit, evidence }) = self.blame {
            writeln!(f, "\n## Blame: {culprit}\n\n{}", block("text", &evidence.join("\n")))?;
        }
        writeln!(f, "\n## Environment\n")?;
        self.environment(f)?;
        writeln!(f, "\n## Reproducing it\n\n{}", block("sh", self.command))?;
        file(f, "program.mir", "mir", &Ok(print::case(self.case)))?;
        match self.clif {
            Some(clif) => file(f, "test.clif", "clif", clif),
            None => file(f, "program.rs", "rust", self.rust),
        }
    }
}

impl Report<'_> {
    fn symptom(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Divergence { failure, run, difference, flaky, .. } = self.divergence;
        if let Some(args) = run.and_then(|run| self.case.header.args.get(run)) {
            let args: Vec<String> = args.iter().map(Scalar::to_string).collect();
            writeln!(f, "- Arguments: {}", span(&args.join(", ")))?;
        }
        match difference {
            Some(it) => {
                writeln!(f, "- Expected: {}\n- Actual: {}", span(&it.expected), span(&it.actual))?
            }
            None if failure.kind.is_wrong_code() => {
                writeln!(f, "- Expected: the run ends\n- Actual: {}", failure.kind)?
            }
            None => writeln!(f, "- Expected: the program compiles\n- Actual: {}", failure.kind)?,
        }
        if let Some(location) = &failure.location {
            writeln!(f, "- Location: {}", span(location))?;
        }
        if *flaky {
            writeln!(f, "- It did not happen again in a fresh process.")?;
        }
        match failure.message.as_str() {
            "" => Ok(()),
            message => writeln!(f, "\n{}", block("text", message)),
        }
    }

    fn environment(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine = self.divergence.engine;
        writeln!(f, "- mirdiff: {}", env!("CARGO_PKG_VERSION"))?;
        if !matches!(engine, Engine::Rustc(_)) {
            if let Some(cranelift) = self.cranelift {
                writeln!(f, "- Cranelift: {}", span(&cranelift.to_string()))?;
            }
            let settings = self.case.header.settings.iter();
            let settings: Vec<String> =
                settings.map(|(name, value)| format!("{name}={value}")).collect();
            let settings =
                if settings.is_empty() { "the defaults".into() } else { span(&settings.join(" ")) };
            writeln!(f, "- Settings: {settings}")?;
        }
        if let Some(tool) = &self.tool {
            let role = if engine.is_emulated() { "Emulator" } else { "Compiler" };
            writeln!(f, "- {role}: {}", span(tool))?;
        }
        writeln!(f, "- Target: {}", engine.target())?;
        let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        let host =
            format!("{} {} {}", std::env::consts::OS, release.trim(), std::env::consts::ARCH);
        writeln!(f, "- Host: {}", span(&host))?;
        writeln!(f, "- Host CPU features: {}", span(&mirdiff_jit::repro::host_features().join(" ")))
    }
}

fn file(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    language: &str,
    text: &Result<String, String>,
) -> fmt::Result {
    writeln!(f, "\n### {name}\n")?;
    match text {
        Ok(text) if text.lines().count() <= MAX_QUOTED_LINES => {
            writeln!(f, "{}", block(language, text))
        }
        Ok(text) => {
            writeln!(f, "It has {} lines, and lies beside this report.", text.lines().count())
        }
        Err(reason) => writeln!(f, "It could not be written: {}", span(reason)),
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
