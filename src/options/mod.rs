//! Arguments that several commands share.

mod cranelift;
pub(crate) mod input;
mod known;
pub(crate) mod targets;

use std::path::{self, Path};

use anyhow::{Context, Result, bail, ensure};
use mirdiff_mir::{Case, Settings, Target};
use mirdiff_oracle::{Config, Engine, Isolation, RustcOptions};
use strum::VariantArray;

pub(crate) use self::cranelift::{Baseline, Cranelift, drop_missing_settings};
pub(crate) use self::input::{Entry, Input};
pub(crate) use self::known::{Known, examine_known_issues};

/// For an option that is stored, or printed in a command.
fn absolute(path: &Path) -> Result<String> {
    let text = path::absolute(path).ok().and_then(|path| path.into_os_string().into_string().ok());
    text.with_context(|| format!("{} cannot be stored, as it is not valid UTF-8", path.display()))
}

/// What the interpreter is compared with.
#[derive(clap::Args)]
#[command(next_help_heading = "Engines")]
pub(crate) struct Engines {
    /// A back end of Cranelift to test, under qemu unless it is the host; may be a list, or repeated
    #[arg(long = "target", value_name = "TARGET", value_parser = targets::LIST)]
    targets: Vec<Vec<Target>>,
    /// Compile with Cranelift and run nothing; needs no emulator or cross compiler
    #[arg(long)]
    pub(crate) compile_only: bool,
    /// Also compare with rustc, unoptimized and optimized
    #[arg(long)]
    pub(crate) rustc: bool,
    /// The rustup toolchain whose rustc is tested, or the path of a rustc
    #[arg(long, value_name = "NAME")]
    toolchain: Option<String>,
    /// A flag for the rustc under test, such as -Zcodegen-backend=PATH; may be repeated
    #[arg(long = "rustc-flag", value_name = "FLAG", allow_hyphen_values = true)]
    rustc_flags: Vec<String>,
}

impl Engines {
    /// Each target that was named, once. Empty if none was.
    pub(crate) fn targets(&self) -> Vec<Target> {
        let named = self.targets.concat();
        Target::VARIANTS.iter().copied().filter(|target| named.contains(target)).collect()
    }

    pub(crate) fn cranelift(&self, target: Target) -> Engine {
        if self.compile_only { Engine::CompileOnly(target) } else { Engine::Cranelift(target) }
    }

    pub(crate) fn config(&self, isolation: Isolation) -> Config {
        let rustc =
            RustcOptions { toolchain: self.toolchain.clone(), flags: self.rustc_flags.clone() };
        Config { isolation, rustc, ..Config::default() }
    }

    /// Refuses the options of rustc, unless `--rustc` or a file asks for rustc.
    pub(crate) fn check_rustc_options(&self, pins: &Pins, file_needs_rustc: bool) -> Result<()> {
        let is_used = self.rustc || file_needs_rustc;
        ensure!(is_used || self.toolchain.is_none(), "--toolchain has no effect without --rustc");
        ensure!(
            is_used || self.rustc_flags.is_empty(),
            "--rustc-flag has no effect without --rustc"
        );
        match pins.pins.iter().find(|(name, _)| !is_used && name.starts_with("rustc_")) {
            Some((name, _)) => bail!("in --set: `{name}` has no effect without --rustc"),
            None => Ok(()),
        }
    }

    /// Whether an option chooses the rustc, which is then what the user is testing.
    pub(crate) fn choose_rustc(&self) -> bool {
        self.toolchain.is_some() || !self.rustc_flags.is_empty()
    }

    /// The options that choose the rustc, each as one word.
    pub(crate) fn rustc_words(&self) -> Result<Vec<String>> {
        let mut words = Vec::new();
        if let Some(name) = &self.toolchain {
            let name = if name.contains('/') { &absolute(name.as_ref())? } else { name };
            words.push(format!("--toolchain={name}"));
        }
        words.extend(self.rustc_flags.iter().map(|flag| format!("--rustc-flag={flag}")));
        Ok(words)
    }

    pub(crate) fn words(&self) -> Result<Vec<String>> {
        let mut words: Vec<_> =
            self.targets().iter().map(|target| format!("--target={target}")).collect();
        words.extend(self.compile_only.then(|| "--compile-only".into()));
        words.extend(self.rustc.then(|| "--rustc".into()));
        Ok([words, self.rustc_words()?].concat())
    }
}

#[derive(clap::Args)]
pub(crate) struct Pins {
    /// Pin a setting of Cranelift or rustc, a CPU feature or a lowering choice; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_pin)]
    pins: Vec<(String, String)>,
}

fn parse_pin(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Pins {
    /// Fails unless they are valid for the target.
    pub(crate) fn settings(&self, target: Target) -> Result<Settings> {
        let settings = self.unchecked();
        mirdiff_jit::check_settings(&settings, target).context("in --set")?;
        Ok(settings)
    }

    fn unchecked(&self) -> Settings {
        self.pins.iter().cloned().collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pins.is_empty()
    }

    /// Refuses a CPU feature that is turned on, and that none of the targets has.
    pub(crate) fn check_take_effect(&self, targets: &[Target]) -> Result<()> {
        for (name, _) in self.pins.iter().filter(|(_, value)| value == "true") {
            if let Some(own) =
                mirdiff_jit::probe::target_of(name).filter(|it| !targets.contains(it))
            {
                bail!("in --set: `{name}` has no effect without `--target {own}`");
            }
        }
        Ok(())
    }

    pub(crate) fn words(&self) -> Vec<String> {
        self.unchecked().iter().map(|(name, value)| format!("--set={name}={value}")).collect()
    }

    /// Overrides the case's own settings.
    pub(crate) fn apply(&self, case: &mut Case) -> Result<()> {
        case.header.settings.extend(self.settings(case.program.types.target())?);
        Ok(())
    }
}

/// Past a limit there is no verdict.
#[derive(clap::Args)]
#[command(next_help_heading = "Interpreter")]
pub(crate) struct Limits {
    /// Statements and terminators that one run may execute
    #[arg(long, value_name = "N", default_value_t = mirdiff_interp::Limits::default().steps)]
    max_steps: u64,
    /// Calls that may be active at once
    #[arg(long, value_name = "N", default_value_t = mirdiff_interp::Limits::default().depth)]
    max_depth: usize,
    /// Bytes that one run may have allocated at once
    #[arg(long, value_name = "BYTES", default_value_t = mirdiff_interp::Limits::default().memory)]
    max_memory: u64,
    /// Do not check Tree Borrows, as with `//@ aliasing: off`
    #[arg(long)]
    pub(crate) no_aliasing: bool,
}

impl Limits {
    pub(crate) fn get(&self) -> mirdiff_interp::Limits {
        mirdiff_interp::Limits {
            steps: self.max_steps,
            depth: self.max_depth,
            memory: self.max_memory,
        }
    }
}
