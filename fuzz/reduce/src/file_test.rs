//! A Cranelift file test that fails as a finding does, and is as small as it can be made.

use std::time::{Duration, Instant};

use mirdiff_mir::Case;
use mirdiff_oracle::{Divergence, Engine, FileTestResult, FileTestRunner, Kind, Oracle, ToolError};

/// After this, the smallest test so far will do.
const LONGEST_SHRINKING: Duration = Duration::from_secs(30);

pub(crate) struct Failing {
    pub text: String,
    pub result: FileTestResult,
    /// Whether its code was edited, after which its expected value is cranelift-interpreter's.
    pub is_edited: bool,
}

/// `Err` says why the test does not show the divergence to Cranelift's runner.
pub(crate) fn minimize(
    test: &str,
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<Result<Failing, String>, ToolError> {
    let runs = divergence.kind().is_wrong_code();
    if runs != test.lines().any(|line| line == "test run") {
        return Ok(Err("a file test cannot run this program".into()));
    }
    let engine =
        if runs { divergence.engine } else { Engine::CompileOnly(divergence.engine.target()) };
    let is_new = oracle.is_in_baseline(case, divergence)? == Some(false);
    let baseline = oracle.baseline().filter(|_| is_new).map(|it| it.file_test_runner(engine));
    let mut judge = Judge {
        baseline: baseline.transpose()?,
        runner: oracle.file_test_runner(engine)?,
        divergence,
    };
    let mut best = match judge.runner.run(test)? {
        FileTestResult::Refused(why) => return Ok(Err(why)),
        result if judge.is_alike(&result, None) => {
            Failing { text: test.into(), result, is_edited: false }
        }
        _ => return Ok(Err("it does not fail under a file test's conditions".into())),
    };
    let original = best.result.clone();
    let (started, mut next, mut has_gained) = (Instant::now(), 0, false);
    while started.elapsed() < LONGEST_SHRINKING {
        let Some((edit, text)) = judge.runner.shrink(&best.text, next)? else {
            if !std::mem::take(&mut has_gained) {
                break;
            }
            next = 0;
            continue;
        };
        match judge.failure(&text, &best.result)? {
            Some(result) => {
                (best, next, has_gained) = (Failing { text, result, is_edited: true }, edit, true)
            }
            None => next = edit + 1,
        }
    }
    // Wrong code can depend on what earlier candidates left in the process.
    judge.runner.restart();
    Ok(Ok(match judge.failure(&best.text, &best.result)? {
        Some(_) => best,
        None => Failing { text: test.into(), result: original, is_edited: false },
    }))
}

/// Only mirdiff minds a lost atomic as it compiles. Cranelift's runner has to be told what to look for.
pub(crate) fn expect_atomics(test: &mut String, failure: &str) {
    let lost =
        failure.strip_prefix(mirdiff_jit::LOST_ATOMIC).and_then(|rest| rest.split('`').nth(1));
    let Some(opcode) = lost else { return };
    let checks = format!("; check: {opcode}\n");
    let with_checks =
        |function: &str| function.to_owned() + &checks.repeat(function.matches(opcode).count());
    *test = test
        .replace("test compile", "test optimize")
        .split_inclusive("\n}\n")
        .map(with_checks)
        .collect();
}

struct Judge<'a> {
    runner: FileTestRunner,
    /// Present if a test has to pass there.
    baseline: Option<FileTestRunner>,
    divergence: &'a Divergence,
}

impl Judge<'_> {
    fn failure(
        &mut self,
        test: &str,
        before: &FileTestResult,
    ) -> Result<Option<FileTestResult>, ToolError> {
        let result = self.runner.run(test)?;
        if !self.is_alike(&result, Some(before)) {
            return Ok(None);
        }
        let theirs = self.baseline.as_mut().map(|baseline| baseline.run(test)).transpose()?;
        Ok(theirs.is_none_or(|theirs| !self.is_alike(&theirs, None)).then_some(result))
    }

    /// A crash may become a wrong value, which says more, but not the other way round.
    fn is_alike(&self, result: &FileTestResult, before: Option<&FileTestResult>) -> bool {
        let wanted = &self.divergence.failure;
        match result {
            FileTestResult::WrongValue(_) => wanted.kind.is_wrong_code(),
            FileTestResult::Fails(failure) if matches!(failure.kind, Kind::Crash | Kind::Hang) => {
                wanted.kind.is_wrong_code() && before.is_none_or(|before| before == result)
            }
            FileTestResult::Fails(failure) => {
                (failure.kind, &failure.location, failure.normalized_message())
                    == (wanted.kind, &wanted.location, wanted.normalized_message())
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_for_a_lost_atomic_checks_for_each() {
        let mut test = String::from("test compile\nfunction %f() {\nfence\nfence\n}\n");
        expect_atomics(&mut test, "another `fence`");
        expect_atomics(&mut test, "the optimizer has removed an `fence`");
        assert_eq!(
            test,
            "test optimize\nfunction %f() {\nfence\nfence\n}\n; check: fence\n; check: fence\n"
        );
    }
}
