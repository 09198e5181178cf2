//! A long-lived qemu-user process, whose guest loads one object file after another and runs it.

use std::sync::Arc;

use mirdiff_jit::emulated::{self, Object};
use mirdiff_mir::Target;

use super::toolchain::Toolchain;
use crate::engine::{Job, Outcome};
use crate::process::{self, ATTEMPTS, Death, Peer};
use crate::{Failure, Kind, ToolError};

/// The emulator is replaced after this many programs, because its cache of translations only grows.
const LIFETIME: u32 = 500;
/// What emulation and translation cost, as a multiple of a run's budget on real hardware.
const SLOWDOWN: u32 = 4;
/// How the guest ends when it cannot load an object.
const CANNOT_LOAD: &str = "exit code 70";
const TOO_LARGE: &str = "the program is too large";

pub(super) struct Emulator {
    toolchain: Arc<Toolchain>,
    process: Option<Peer>,
    programs: u32,
}

impl Emulator {
    pub(super) fn new(target: Target) -> Result<Emulator, ToolError> {
        Ok(Emulator { toolchain: Toolchain::find(target)?, process: None, programs: 0 })
    }

    pub(super) fn version(&self) -> &str {
        &self.toolchain.emulator_version
    }

    pub(super) fn restart(&mut self) {
        (self.process, self.programs) = (None, 0);
    }

    pub(super) fn run(&mut self, object: &Object, job: &Job) -> Result<Outcome, ToolError> {
        if self.programs >= LIFETIME {
            self.restart();
        }
        self.programs += 1;
        for _ in 0..ATTEMPTS {
            let process = match &mut self.process {
                Some(process) => process,
                None => self.process.insert(self.toolchain.emulate()?),
            };
            let outcome = run_in(process, object, job);
            if !matches!(outcome, Some(Outcome::Finished(_))) {
                self.restart();
            }
            if let Some(outcome) = outcome {
                return Ok(outcome);
            }
        }
        Err(process::keeps_being_killed("the emulator"))
    }
}

/// `None` if the emulator was killed from outside.
fn run_in(process: &mut Peer, object: &Object, job: &Job) -> Option<Outcome> {
    let most = job.budget.observations;
    let mut request = emulated::load_request(object);
    let mut traces = Vec::new();
    for (run, args) in job.runs.iter().enumerate() {
        request.extend(emulated::run_request(args, most));
        let answer = process.ask(&request, &|_| job.budget.running * SLOWDOWN, |mut answer| {
            emulated::read_answer(&mut answer, &job.case.program, most)
        });
        request.clear();
        match answer {
            Ok(trace) => traces.push(trace),
            Err(death) => return outcome_of(death, run),
        }
    }
    Some(Outcome::Finished(traces))
}

fn outcome_of(death: Death, run: usize) -> Option<Outcome> {
    let failure = match death {
        Death::KilledFromOutside => return None,
        Death::Hung { .. } => Failure::new(Kind::Hang, ""),
        Death::Died { how, last_words, .. } if how == CANNOT_LOAD => {
            // The host has the same limits, and gives no verdict beyond them either.
            if last_words.contains(TOO_LARGE) {
                return Some(Outcome::Unsupported(TOO_LARGE.into()));
            }
            Failure::new(Kind::OwnBug, last_words)
        }
        Death::Died { how, last_words, .. } => match last_words.lines().find(is_internal_error) {
            Some(line) => return Some(Outcome::Unsupported(format!("qemu itself failed: {line}"))),
            None => Failure::new(Kind::Crash, how),
        },
    };
    Some(Outcome::Failed { run: Some(run), failure })
}

/// qemu passes its own abort on as a signal of the guest, so only its message tells the two apart.
fn is_internal_error(line: &&str) -> bool {
    line.ends_with("tcg fatal error") || line.starts_with("qemu-") && line.contains(": Assertion ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_beyond_the_guests_memory_is_no_bug_but_a_bad_object_is() {
        let outcome = |words: &str| {
            let last_words = format!("mirdiff driver: {words}");
            outcome_of(Death::Died { phase: 0, how: CANNOT_LOAD.into(), last_words }, 0).unwrap()
        };
        assert!(matches!(outcome("the program is too large"), Outcome::Unsupported(_)));
        let Outcome::Failed { failure, .. } = outcome("unknown symbol f") else { panic!() };
        assert_eq!(failure.kind, Kind::OwnBug);
    }

    #[test]
    fn a_failure_of_qemu_itself_is_no_crash_of_the_program() {
        let is_crash = |words: &str| {
            let last_words = format!("{words}\nqemu: uncaught target signal 11");
            let death = Death::Died { phase: 0, how: "SIGSEGV".into(), last_words };
            match outcome_of(death, 0).unwrap() {
                Outcome::Unsupported(reason) if reason.ends_with(words) => false,
                Outcome::Failed { failure, .. } if failure.kind == Kind::Crash => true,
                other => panic!("{other:?}"),
            }
        };
        assert!(!is_crash("../../tcg/tcg.c:3243: tcg fatal error"));
        assert!(!is_crash(
            "qemu-riscv64: translate.c:211: decode_save_opc: Assertion `ctx' failed."
        ));
        assert!(is_crash(""));
        assert!(is_crash("driver: malloc.c:2617: sysmalloc: Assertion `old_top' failed."));
    }
}
