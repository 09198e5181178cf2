//! What a program shows from outside, which is all that can be compared of a user's own source.

use std::iter;

use mirdiff_mir::{Ending, IntTy, Program, Scalar, ScalarTy};

use crate::Difference;

/// How the interpreter shows `process::abort`.
pub(super) const ABORTED: Ending = Ending::Exited(128 + libc::SIGABRT);

/// What one run prints, to standard output and to standard error, and how it ends.
pub(super) struct Behaviour {
    pub streams: [Vec<u8>; 2],
    pub ending: Ending,
}

impl Behaviour {
    pub(super) fn interpreted(
        program: &Program,
        observed: &[Scalar],
        ending: &Ending,
    ) -> Behaviour {
        let printed = if program.prints_text() { observed } else { &[] };
        let stream = |ty| {
            printed
                .iter()
                .filter(move |it| it.ty == ScalarTy::Int(ty))
                .map(|it| it.bits as u8)
                .collect()
        };
        let ending = match ending {
            // A process keeps only that much of its exit code.
            Ending::Exited(code) => Ending::Exited((*code as u8).into()),
            other => other.clone(),
        };
        Behaviour { streams: [IntTy::U8, IntTy::I8].map(stream), ending }
    }

    pub(super) fn lines(&self, program: &Program) -> Vec<String> {
        let [mut output, errors] =
            self.streams.each_ref().map(|it| String::from_utf8_lossy(it).into_owned());
        if self.ending == ABORTED {
            // An unfinished line may be lost in its buffer, and the runtime may say why it aborts.
            output.truncate(output.rfind('\n').map_or(0, |end| end + 1));
        }
        let errors = errors.split_inclusive('\n').filter(|_| self.ending != ABORTED);
        let lines = output
            .split_inclusive('\n')
            .map(String::from)
            .chain(errors.map(|line| format!("(standard error) {line}")));
        lines.chain([self.ending.describe(program)]).collect()
    }
}

/// Each list ends with its ending, so lists of unequal length differ before the shorter runs out.
pub(super) fn first_difference(expected: Vec<String>, actual: Vec<String>) -> Option<Difference> {
    let (observation, (expected, actual)) =
        iter::zip(expected, actual).enumerate().find(|(_, (a, b))| a != b)?;
    let [expected, actual] = [expected, actual].map(|line| line.trim_end_matches('\n').to_owned());
    Some(Difference { observation, expected, actual, line: None })
}
