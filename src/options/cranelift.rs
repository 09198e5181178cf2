//! Which Cranelift is tested, and against which other one.

use anyhow::{Result, ensure};
use mirdiff_mir::Case;
use mirdiff_oracle::{Config, CraneliftSource, Isolation, Oracle};

use super::Pins;
use crate::output;

#[derive(clap::Args)]
#[command(next_help_heading = "Cranelift")]
pub(crate) struct Cranelift {
    /// The Cranelift to build and test: a checkout of Wasmtime, or a published version such as
    /// 0.138 [default: the built-in one]
    #[arg(long = "cranelift", value_name = "VERSION|PATH")]
    pub(crate) source: Option<CraneliftSource>,
    /// Build it without its debug assertions and overflow checks
    #[arg(long)]
    no_assertions: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cranelift")]
pub(crate) struct Baseline {
    /// A second Cranelift; what diverges there too is not new, and does not set exit code 1
    #[arg(long, value_name = "VERSION|PATH")]
    pub(crate) baseline: Option<CraneliftSource>,
}

impl Cranelift {
    /// Builds it if need be, and says what it is. Fails if it lacks a setting that is pinned.
    pub(crate) fn build(&self, pins: &Pins) -> Result<Isolation> {
        let Some(source) = &self.source else {
            ensure!(
                !self.no_assertions,
                "--no-assertions needs --cranelift; the built-in Cranelift has none"
            );
            return Ok(Isolation::default());
        };
        let isolation = source.build(!self.no_assertions)?;
        let mut oracle = oracle_of(&isolation);
        let info = oracle.cranelift()?;
        output::note(format_args!("testing Cranelift {info}"));
        let lacking = info.remove_missing(&mut pins.unchecked());
        ensure!(lacking.is_empty(), "in --set: this Cranelift has no `{}`", lacking.join("`, `"));
        for (names, remark) in [
            (&info.missing_settings, "it lacks these settings, which are not drawn"),
            (&info.unknown_flags, "it has flags that mirdiff does not know, and leaves alone"),
        ] {
            if !names.is_empty() {
                output::note(format_args!("{remark}: {}", names.join(", ")));
            }
        }
        Ok(isolation)
    }

    /// With the same choice of assertions, so that both can fail in the same ways.
    pub(crate) fn build_baseline(&self, baseline: &Baseline) -> Result<Option<Isolation>> {
        let Some(source) = &baseline.baseline else { return Ok(None) };
        ensure!(
            Some(source) != self.source.as_ref(),
            "--baseline names the very Cranelift that is tested"
        );
        let isolation = source.build(!self.no_assertions)?;
        output::note(format_args!(
            "the baseline is Cranelift {}",
            oracle_of(&isolation).cranelift()?
        ));
        Ok(Some(isolation))
    }

    /// These options, each as one word.
    pub(crate) fn words(&self) -> Vec<String> {
        let source = self.source.iter().map(|source| format!("--cranelift={source}"));
        source.chain(self.no_assertions.then(|| "--no-assertions".into())).collect()
    }
}

fn oracle_of(isolation: &Isolation) -> Oracle {
    Oracle::new(Config { isolation: isolation.clone(), ..Config::default() })
}

/// Takes the settings that the oracle's Cranelift lacks out of a case, and says so.
pub(crate) fn drop_missing_settings(case: &mut Case, oracle: &mut Oracle) -> Result<()> {
    for setting in oracle.cranelift()?.remove_missing(&mut case.header.settings) {
        output::note(format_args!("note: this Cranelift has no `{setting}`, which the file sets"));
    }
    Ok(())
}
