//! The ISLE rules that Cranelift applies to a program, and their source.

use std::fs;
use std::path::Path;
use std::process::Command;

use mirdiff_child::FiredRule;
use mirdiff_mir::Case;

use crate::cranelift::Cranelift;
use crate::oracle::USUAL_PATIENCE;
use crate::{Oracle, ToolError};

/// Where cranelift-codegen is in Wasmtime's repository.
const CODEGEN_FOLDER: &str = "cranelift/codegen";
/// What a checkout's work is measured against: the first of these that it has.
const UPSTREAMS: [&str; 3] = ["origin/HEAD", "origin/main", "HEAD"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule(FiredRule);

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleSource {
    /// On one line, without comments.
    pub text: String,
    /// Whether the baseline lacks it, or without one, the commit that the checkout branched from.
    pub is_changed: bool,
}

impl Rule {
    /// `FILE:LINE`, from the root of Wasmtime's repository.
    pub fn location(&self) -> String {
        format!("{CODEGEN_FOLDER}/{}:{}", self.0.file, self.0.line)
    }

    pub fn is_in_mid_end(&self) -> bool {
        self.0.file.starts_with("src/opts") || self.0.file == "src/prelude_opt.isle"
    }

    /// Whether Cranelift itself calls on it, and not another rule.
    pub fn is_entry_point(&self) -> bool {
        ["simplify", "simplify_skeleton", "lower", "lower_branch"].contains(&self.0.term.as_str())
    }
}

impl Oracle {
    /// The rules that fire in compiling each case. The built-in Cranelift reports none.
    pub fn fired_rules(&mut self, cases: &[Case]) -> Result<Vec<Vec<Rule>>, ToolError> {
        let mut cranelift = Cranelift::new(self.config().isolation.clone(), None)?;
        let fired = |case| {
            let reference = self.uncounted(|oracle| oracle.interpret(case));
            let fired = cranelift.fired_rules(reference.job(case, USUAL_PATIENCE).as_slice())?;
            Ok(fired.into_iter().flatten().map(Rule).collect())
        };
        cases.iter().map(fired).collect()
    }

    /// `None` for a rule whose file cannot be read.
    pub fn rule_sources(&mut self, rules: &[Rule]) -> Result<Vec<Option<RuleSource>>, ToolError> {
        let Some(folder) = self.cranelift()?.codegen_folder.clone() else {
            return Ok(vec![None; rules.len()]);
        };
        let baseline = self.baseline().map(Oracle::cranelift).transpose()?;
        let baseline = baseline.and_then(|info| info.codegen_folder.clone());
        let mut sources = Vec::new();
        for same_file in rules.chunk_by(|a, b| a.0.file == b.0.file) {
            let file = &same_file[0].0.file;
            let now = fs::read_to_string(folder.join(file)).unwrap_or_default();
            let before = match &baseline {
                Some(baseline) => Some(fs::read_to_string(baseline.join(file)).unwrap_or_default()),
                None => before_branching(&folder, file),
            };
            let before = before.map(|text| on_one_line(text.lines()));
            sources.extend(same_file.iter().map(|rule| {
                let text = rule_at(&now, rule.0.line)?;
                let is_changed = before.as_ref().is_some_and(|before| !before.contains(&text));
                Some(RuleSource { text, is_changed })
            }));
        }
        Ok(sources)
    }
}

/// A file of a checkout as it was before the user's commits and edits; empty if it is new.
fn before_branching(codegen: &Path, file: &str) -> Option<String> {
    let root = codegen.ancestors().nth(2).filter(|root| root.join(".git").exists())?;
    let git = |arguments: &[&str]| {
        let output = Command::new("git").args(arguments).current_dir(root).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
    };
    codegen.ends_with(CODEGEN_FOLDER).then_some(())?;
    let base = UPSTREAMS.iter().find_map(|upstream| git(&["merge-base", "HEAD", upstream]))?;
    Some(git(&["show", &format!("{}:{CODEGEN_FOLDER}/{file}", base.trim())]).unwrap_or_default())
}

/// The parenthesized form that starts on a line, counted from one.
fn rule_at(file: &str, line: u32) -> Option<String> {
    let mut depth = 0;
    let lines = file.lines().skip((line as usize).checked_sub(1)?);
    let length = lines.clone().position(|line| {
        let count = |c| without_comment(line).matches(c).count() as isize;
        depth += count('(') - count(')');
        depth <= 0
    })?;
    Some(on_one_line(lines.take(length + 1)))
}

fn on_one_line<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(without_comment).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

fn without_comment(line: &str) -> &str {
    line.split_once(';').map_or(line, |(code, _)| code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_read_to_its_closing_parenthesis() {
        let file = "(rule (a) b)\n(rule (f x) ;; (why\n      (g x))\n(rule (c) d)\n";
        assert_eq!(rule_at(file, 2).unwrap(), "(rule (f x) (g x))");
        assert_eq!(rule_at(file, 9), None);
    }
}
