//! Proof, before a campaign starts, that the harness can fail on this machine.

use crate::oracle::USUAL_PATIENCE;
use crate::{Config, Engine, Kind, Oracle, ToolError, Verdict};

struct Trial {
    sabotage: Option<&'static str>,
    /// The body of `fn(_1: i8, _2: i64) -> i64`. It is the least that will do, so that a real bug
    /// in Cranelift is found by the campaign and does not fail the self-test.
    rvalue: &'static str,
    expected: Option<Kind>,
}

const MULTIPLY: &str = "Mul(copy _2, copy _2)";

/// The sound program comes last, to show that the harness recovers.
const TRIALS: [Trial; 4] = [
    Trial {
        sabotage: Some("sextend"),
        rvalue: "copy _1 as i64 (IntToInt)",
        expected: Some(Kind::WrongValue),
    },
    Trial { sabotage: Some("crash"), rvalue: MULTIPLY, expected: Some(Kind::Crash) },
    Trial { sabotage: Some("hang"), rvalue: MULTIPLY, expected: Some(Kind::Hang) },
    Trial { sabotage: None, rvalue: "copy _2", expected: None },
];

impl Oracle {
    /// Checks that a wrong value, a crash and a hang on the host are each reported as such, and a
    /// sound program is not. Needs [`Isolation::Child`](crate::Isolation).
    pub fn self_test(&mut self) -> Result<(), ToolError> {
        let result = TRIALS.iter().try_for_each(|trial| self.uncounted(|oracle| trial.run(oracle)));
        // The user's Cranelift may be wrong even on these. That is for the campaign to find.
        if matches!(result, Err(ToolError::SelfTest(_))) && self.cranelift()?.source.is_some() {
            return Oracle::new(Config::default()).self_test();
        }
        result
    }
}

impl Trial {
    fn run(&self, oracle: &mut Oracle) -> Result<(), ToolError> {
        let text = format!(
            "//@ args: -3_i8, 7_i64
            fn main(_1: i8, _2: i64) -> i64 {{ let mut _0: i64; bb0: {{ _0 = {}; return; }} }}",
            self.rvalue
        );
        let mut case = mirdiff_read::parse("self-test", &text, &mirdiff_read::Options::default())
            .map_err(|error| ToolError::SelfTest(error.to_string()))?;
        case.header.settings.extend(self.sabotage.map(|name| ("sabotage".into(), name.into())));
        // There is no point in waiting for a loop that is known to be endless.
        let patience = if self.expected == Some(Kind::Hang) { 0 } else { USUAL_PATIENCE };
        let actual = match oracle.judge_with(&case, Engine::HOST, patience)? {
            Verdict::Agree if self.expected.is_none() => return Ok(()),
            Verdict::Diverge(it) if Some(it.kind()) == self.expected => return Ok(()),
            Verdict::Agree => "agreement".to_owned(),
            Verdict::Diverge(divergence) => divergence.to_string(),
            Verdict::NoVerdict(stop) => stop.to_string(),
            Verdict::Unsupported(reason) => reason,
        };
        let trial =
            self.expected.map_or("a sound program".into(), |kind| format!("a planted {kind}"));
        Err(ToolError::SelfTest(format!("{trial} gave {actual}")))
    }
}
