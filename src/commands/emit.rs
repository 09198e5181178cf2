//! `mirdiff emit`

use anyhow::{Result, ensure};
use clap::ValueEnum;
use mirdiff_mir::{Case, Target, print};
use mirdiff_oracle::{Config, Divergence, Engine, Oracle, ToolError};

use crate::options::{Cranelift, Input, Pins, drop_missing_settings, input, targets};
use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// What to print
    #[arg(value_enum)]
    form: Form,
    #[command(flatten)]
    input: Input,
    /// The machine to compile for [default: the file's `//@ target`, or the host]
    #[arg(long, value_parser = targets::ONE)]
    target: Option<Target>,
    /// Print the file test of the whole program, even if it diverges
    #[arg(long)]
    whole: bool,
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    cranelift: Cranelift,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The program as mirdiff prints it
    Mir,
    /// A Cranelift file test; if the program diverges, the smallest that still fails
    Clif,
    /// A Rust test against Cranelift's API, for what a file test cannot show
    ApiTest,
    /// The machine code that Cranelift makes of it
    Asm,
    /// A stand-alone Rust file in custom MIR that prints the same trace
    Rust,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let (file, mut case) = (&args.input.file, args.input.load_to_print(args.target)?);
    let is_compiled = matches!(args.form, Form::Clif | Form::ApiTest | Form::Asm);
    ensure!(!args.whole || matches!(args.form, Form::Clif), "--whole has an effect only on `clif`");
    ensure!(
        is_compiled || args.cranelift.words().is_empty(),
        "the choice of Cranelift has an effect only on `clif`, `api-test` and `asm`"
    );
    args.pins.apply(&mut case)?;
    if !matches!(args.form, Form::Mir) {
        input::check_runs(file, &case)?;
        input::check_settings(file, &case)?;
        args.pins.check_take_effect(&[case.program.types.target()])?;
    }
    let isolation = args.cranelift.build(&args.pins)?;
    let mut oracle = Oracle::new(Config { isolation, ..Config::default() });
    if is_compiled {
        drop_missing_settings(&mut case, &mut oracle)?;
    }
    output::text(match args.form {
        Form::Mir => print::case(&case),
        Form::Clif if args.whole => mirdiff_reduce::file_test(&case, &mut oracle)?,
        Form::Clif => file_test(&case, &mut oracle)?,
        Form::ApiTest => {
            mirdiff_reduce::rust_test(&case, divergence(&case, &mut oracle)?.as_ref(), &mut oracle)?
        }
        Form::Asm => mirdiff_reduce::disassembly(&case, &mut oracle)?,
        Form::Rust => mirdiff_export::stand_alone(&case),
    })?;
    Ok(Exit::Success)
}

fn file_test(case: &Case, oracle: &mut Oracle) -> Result<String> {
    if let Some(divergence) = divergence(case, oracle)? {
        match mirdiff_reduce::failing_file_test(case, &divergence, oracle)? {
            Some(test) => return Ok(test),
            None => output::note(format_args!(
                "note: this test does not show the divergence, but `mirdiff emit api-test` does: {divergence}"
            )),
        }
    }
    Ok(mirdiff_reduce::file_test(case, oracle)?)
}

/// Without an emulator, only a failure to compile is seen.
fn divergence(case: &Case, oracle: &mut Oracle) -> Result<Option<Divergence>> {
    let target = case.program.types.target();
    let verdict = match oracle.judge(case, Engine::Cranelift(target)) {
        Err(ToolError::Missing { .. }) => oracle.judge(case, Engine::CompileOnly(target)),
        verdict => verdict,
    };
    Ok(verdict?.divergence())
}
