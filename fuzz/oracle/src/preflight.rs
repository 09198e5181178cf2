//! Telling what an engine cannot do, as it is configured, from what it gets wrong.
//!
//! An emulator may lack a CPU feature that the user pins, and a rustc may be unable to unwind. Each
//! shows in a small fixed program, a probe. Only that shows it: a divergence is excused if the
//! probe fails too, and never because it looks like such a thing.

use mirdiff_mir::{Case, Settings, Target};

use crate::{Divergence, Engine, Kind, Oracle, Reference, RustcLevel, ToolError, Verdict};

/// Has an operation for each CPU feature that an emulator may lack.
const ARITHMETIC: &str = "//@ args: 77_u64, 5_u64, 2.5_f64
fn main(_1: u64, _2: u64, _3: f64) -> (u64, u64, f64, bool, u32) {
    let _4: bool; let _5: u8; let _6: u128; let _7: u128;
    bb0: {
        _4 = Lt(copy _1, copy _2);
        _5 = copy _1 as u8 (IntToInt);
        (_0.1: u64) = copy _5 as u64 (IntToInt);
        (_0.1: u64) = Mul(copy (_0.1: u64), copy _2);
        _6 = copy _1 as u128 (IntToInt);
        _7 = copy _2 as u128 (IntToInt);
        _6 = Mul(copy _6, copy _7);
        (_0.3: bool) = Lt(copy _6, copy _7);
        (_0.0: u64) = select_unpredictable(copy _4, copy _1, copy _2) -> [return: bb1, unwind unreachable];
    }
    bb1: { (_0.2: f64) = floor(copy _3) -> [return: bb2, unwind unreachable]; }
    bb2: { (_0.4: u32) = cttz(copy _1) -> [return: bb3, unwind unreachable]; }
    bb3: { return; }
}";

const UNWINDING: &str = r#"fn main() -> () {
    let _1: ();
    bb0: { _1 = fail() -> [return: bb1, unwind: bb2]; }
    bb1: { return; }
    bb2 (cleanup): { _1 = observe(const 1_u8) -> [return: bb3, unwind terminate(cleanup)]; }
    bb3 (cleanup): { resume; }
}
fn fail() -> () { bb0: { panic("probe") -> unwind continue; } }"#;

const NO_UNWINDING: &str = "it unwinds, which code from this rustc cannot";

/// Something that an engine may be unable to do.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ability {
    Unwinding,
    CpuFeature(String),
}

fn probe(text: &str, target: Target) -> Case {
    let options = mirdiff_read::Options { entry: None, target: Some(target) };
    mirdiff_read::parse("probe", text, &options).expect("the probes are well-formed")
}

fn doubtful_features(settings: &Settings, engine: Engine) -> Vec<&'static str> {
    let features = mirdiff_jit::probe::undrawn_features(settings, engine.target());
    if engine.is_emulated() { features } else { Vec::new() }
}

impl Oracle {
    /// Fails unless the engine can work with these settings. Returns a remark on each kind of
    /// program that it will have to leave out.
    pub fn preflight(
        &mut self,
        engine: Engine,
        pinned: &Settings,
    ) -> Result<Vec<String>, ToolError> {
        let tool = self.tool_version(engine)?.unwrap_or_else(|| engine.to_string());
        let cannot_work = |message| Err(ToolError::Failed { tool: tool.clone(), message });
        for feature in doubtful_features(pinned, engine) {
            if !self.is_able(engine, Ability::CpuFeature(feature.into()))? {
                return cannot_work(format!(
                    "it does not run the instructions of `{feature}`; leave that setting out, or \
                     pass --compile-only"
                ));
            }
        }
        let Engine::Rustc(level) = engine else { return Ok(Vec::new()) };
        let verdict = self.uncounted(|it| it.judge(&probe(ARITHMETIC, Target::HOST), engine))?;
        if let Some(divergence) = verdict.divergence() {
            return cannot_work(format!("it gets a few lines of arithmetic wrong: {divergence}"));
        }
        let remark =
            format!("{engine} cannot unwind, so programs that panic are not compared with it");
        let mut remarks =
            Vec::from_iter((!self.is_able(engine, Ability::Unwinding)?).then_some(remark));
        if let Some(gaps) = self.rustc_gaps()?.filter(|_| level == RustcLevel::Optimized) {
            remarks.push(format!(
                "this rustc lacks some of what Rust 1.95 has, so stand-ins are used for: {gaps}"
            ));
        }
        Ok(remarks)
    }

    /// Why the engine could not have run this case, if it could not.
    pub(crate) fn excuse(
        &mut self,
        case: &Case,
        reference: &Reference,
        divergence: &Divergence,
    ) -> Result<Option<String>, ToolError> {
        let engine = divergence.engine;
        if (divergence.kind(), &*divergence.failure.message) == (Kind::Crash, "SIGILL") {
            for feature in doubtful_features(&case.header.settings, engine) {
                if !self.is_able(engine, Ability::CpuFeature(feature.into()))? {
                    return Ok(Some(format!("the emulator lacks `{feature}`")));
                }
            }
        }
        if !matches!(engine, Engine::Rustc(_)) || self.is_able(engine, Ability::Unwinding)? {
            return Ok(None);
        }
        let unwinds = divergence.run.is_some_and(|run| reference.unwinds(&case.program, run));
        Ok(unwinds.then(|| NO_UNWINDING.into()))
    }

    fn is_able(&mut self, engine: Engine, ability: Ability) -> Result<bool, ToolError> {
        let key = (engine, ability);
        if let Some(&is_able) = self.abilities.get(&key) {
            return Ok(is_able);
        }
        // The probe's own failure is not to be excused.
        self.abilities.insert(key.clone(), true);
        let is_able = self.uncounted(|oracle| oracle.try_ability(engine, &key.1));
        self.abilities.remove(&key);
        is_able.inspect(|is_able| _ = self.abilities.insert(key, *is_able))
    }

    fn try_ability(&mut self, engine: Engine, ability: &Ability) -> Result<bool, ToolError> {
        match ability {
            // The usual rustc unwinds. If it fails to, that is a finding.
            Ability::Unwinding if self.config().rustc == Default::default() => Ok(true),
            Ability::Unwinding => match self.judge(&probe(UNWINDING, Target::HOST), engine)? {
                // Nearly every program has an edge for unwinding, whether it takes it or not.
                Verdict::Diverge(divergence) if !divergence.kind().is_wrong_code() => {
                    let message = format!(
                        "it cannot compile a function that may unwind, as with -Cpanic=abort, and \
                         mirdiff's programs need that: {}",
                        divergence.failure
                    );
                    Err(ToolError::Failed { tool: "rustc".into(), message })
                }
                verdict => Ok(matches!(verdict, Verdict::Agree)),
            },
            Ability::CpuFeature(name) => {
                let mut case = probe(ARITHMETIC, engine.target());
                case.header.settings.insert(name.clone(), "true".into());
                let divergence = self.judge(&case, engine)?.divergence();
                Ok(divergence.is_none_or(|it| it.failure.message != "SIGILL"))
            }
        }
    }
}
