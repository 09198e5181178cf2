//! Reducing a user's Rust source as text, for a bug of rustc that its export does not show.
//!
//! An edit knows only Rust's syntax, so most candidates do not compile, which costs little. One that
//! does is imported and interpreted, and is kept only if it is defined, if rustc's plain build agrees
//! with the interpreter, and if the failing build still does not.

mod edits;

use mirdiff_mir::{Case, Scalar, validate};
use mirdiff_oracle::{Oracle, SourceFailure, ToolError, catch_own_bug};
use mirdiff_read::RustSource;
use rustc_hash::FxHashSet;

use crate::report::shell_words;

#[non_exhaustive]
pub struct ReducedSource {
    /// With a `main` that prints the result, if one could be added.
    pub source: RustSource,
    pub case: Case,
    pub failure: SourceFailure,
    /// Whether the search came to its end before it was stopped.
    pub finished: bool,
}

impl ReducedSource {
    /// The source, under a comment that says how to see the bug.
    pub fn text(&self) -> String {
        let SourceFailure { edition, flags, divergence, .. } = &self.failure;
        let is_unstable = self.source.text.contains("#![feature")
            || flags.iter().any(|flag| flag.starts_with("-Z"));
        let bootstrap = if is_unstable { "RUSTC_BOOTSTRAP=1 " } else { "" };
        let command = format!("{bootstrap}rustc --edition={edition} {}", shell_words(flags));
        let outcome = match &divergence.difference {
            Some(it) => format!("Expected `{}`, got `{}`.", it.expected, it.actual),
            None => format!("It fails with: {}", divergence.failure),
        };
        let [command, outcome] = [command, outcome].map(|line| line.replace(char::is_control, " "));
        format!("// {command}\n// {outcome}\n{}", self.source.text)
    }
}

pub fn reduce_source(
    case: &Case,
    source: &RustSource,
    failure: &SourceFailure,
    oracle: &mut Oracle,
    should_stop: &dyn Fn() -> bool,
) -> Result<ReducedSource, ToolError> {
    let (mut source, mut case) = (source.clone(), case.clone());
    source.editions = vec![failure.edition.clone()];
    let run = failure.divergence.run.unwrap_or(0);
    case.header.args = case.header.args.get(run).cloned().into_iter().collect();
    let best = ReducedSource { source, case, failure: failure.clone(), finished: false };
    let mut search = Search { best, oracle, rejected: FxHashSet::default() };
    search.try_text(edits::without_comments(&search.best.source.text))?;
    search.best.finished = match search.shrink(should_stop) {
        // Ctrl-C reaches the tools as well.
        Err(_) if should_stop() => return Ok(search.best),
        finished => finished?,
    };
    search.add_main()?;
    Ok(search.best)
}

struct Search<'a> {
    best: ReducedSource,
    oracle: &'a mut Oracle,
    rejected: FxHashSet<String>,
}

impl Search<'_> {
    /// Goes round the edits, largest first, until a whole round gains nothing.
    fn shrink(&mut self, should_stop: &dyn Fn() -> bool) -> Result<bool, ToolError> {
        let (mut next, mut has_gained) = (0, false);
        loop {
            let text = self.best.source.text.clone();
            let (candidates, mut taken) = (edits::of(&text), None);
            for (index, edit) in candidates.iter().enumerate().skip(next) {
                if should_stop() {
                    return Ok(false);
                }
                if self.try_text(edit.apply(&text))? {
                    taken = Some(index);
                    break;
                }
            }
            (next, has_gained) = match taken {
                Some(index) => (index, true),
                None if has_gained => (0, false),
                None => return Ok(true),
            };
        }
    }

    fn add_main(&mut self) -> Result<(), ToolError> {
        let mut source = self.best.source.clone();
        if source.entry != "main" {
            let opaque = |arg: &Scalar| format!("std::hint::black_box({arg})");
            let args: Vec<_> = self.best.case.runs()[0].iter().map(opaque).collect();
            let call = format!(
                "{}({})",
                std::mem::replace(&mut source.entry, "main".into()),
                args.join(", ")
            );
            let lines = source.text.lines().filter(|line| !line.trim_start().starts_with("//@"));
            let text: String = lines.flat_map(|line| [line, "\n"]).collect();
            source.text = format!("{text}\nfn main() {{\n    println!(\"{{:?}}\", {call});\n}}\n");
            self.try_source(source, Vec::new())?;
        }
        Ok(())
    }

    fn try_text(&mut self, text: String) -> Result<bool, ToolError> {
        if !self.rejected.insert(text.clone()) {
            return Ok(false);
        }
        let mut source = self.best.source.clone();
        source.text = text;
        self.try_source(source, self.best.case.header.args.clone())
    }

    fn try_source(
        &mut self,
        source: RustSource,
        args: Vec<Vec<Scalar>>,
    ) -> Result<bool, ToolError> {
        let Ok(Ok(mut case)) = catch_own_bug(|| source.read()) else { return Ok(false) };
        case.header.args = args;
        if case.runs().iter().any(|args| validate::arguments(&case.program, args).is_err()) {
            return Ok(false);
        }
        let again = self.oracle.repeat_source_failure(&case, &source, &self.best.failure)?;
        let Some(divergence) = again else { return Ok(false) };
        (self.best.source, self.best.case, self.best.failure.divergence) =
            (source, case, divergence);
        Ok(true)
    }
}
