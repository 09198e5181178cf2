//! Arguments that several commands share.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mirdiff_mir::{Case, Settings, Target, validate};
use mirdiff_oracle::{Config, Engine, RustcOptions};
use mirdiff_read::Loaded;
use strum::VariantArray;

#[derive(clap::Args)]
pub(crate) struct Input {
    /// A .mir or .rs file, or `-` for MIR on standard input
    pub(crate) file: PathBuf,
    /// The function to start at [default: the file's `//@ entry`, or `main`]
    #[arg(long, value_name = "FUNCTION")]
    pub(crate) entry: Option<String>,
}

impl Input {
    /// A case that is ready to run. `target` overrides the file's own.
    pub(crate) fn load(&self, target: Option<Target>) -> Result<Loaded> {
        let loaded = self.read(target)?;
        self.check_runs(&loaded.case)?;
        let Case { header, program } = &loaded.case;
        mirdiff_jit::check_settings(&header.settings, program.types.target())
            .with_context(|| format!("{}: in `//@ set`", self.file.display()))?;
        Ok(loaded)
    }

    /// A case whose entry may still lack its arguments, and whose settings are not checked.
    pub(crate) fn read(&self, target: Option<Target>) -> Result<Loaded> {
        let options = mirdiff_read::Options { entry: self.entry.clone(), target };
        let mut loaded = mirdiff_read::load(&self.file, &options)?;
        let Case { header, program } = &mut loaded.case;
        if let Some(target) = target {
            header.target = Some(target);
            if program.types.target() != target {
                program.types.set_target(target);
                validate::program(program).map_err(|it| {
                    anyhow!("{}: on {target}, {}", self.file.display(), it.message)
                })?;
            }
        }
        Ok(loaded)
    }

    pub(crate) fn check_runs(&self, case: &Case) -> Result<()> {
        case.runs().iter().try_for_each(|args| validate::arguments(&case.program, args)).map_err(
            |it| {
                let (file, line) = (self.file.display(), it.span.line);
                anyhow!("{file}:{line}: {}; give arguments in a `//@ args:` line", it.message)
            },
        )
    }
}

/// For an option that takes one target.
pub(crate) fn target_parser() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(TARGET_NAMES).try_map(|name| name.parse::<Target>())
}

const TARGET_NAMES: [&str; 4] = ["x86_64", "aarch64", "riscv64", "s390x"];

fn targets_parser() -> impl TypedValueParser<Value = Vec<Target>> {
    PossibleValuesParser::new(TARGET_NAMES.into_iter().chain(["all"]))
        .map(|name| name.parse().map_or_else(|_| Target::VARIANTS.to_vec(), |target| vec![target]))
}

/// What the interpreter is compared with.
#[derive(clap::Args)]
#[command(next_help_heading = "Engines")]
pub(crate) struct Engines {
    /// A back end of Cranelift to test, under qemu unless it is the host; may be repeated
    #[arg(long = "target", value_name = "TARGET", value_parser = targets_parser())]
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

    pub(crate) fn config(&self) -> Config {
        let rustc =
            RustcOptions { toolchain: self.toolchain.clone(), flags: self.rustc_flags.clone() };
        Config { rustc, ..Config::default() }
    }
}

#[derive(clap::Args)]
pub(crate) struct Pins {
    /// Pin a Cranelift setting, CPU feature or lowering choice; may be repeated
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
        let settings = self.pins.iter().cloned().collect();
        mirdiff_jit::check_settings(&settings, target).context("in --set")?;
        Ok(settings)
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
