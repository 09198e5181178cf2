//! `mirdiff emit`

use anyhow::{Result, ensure};
use clap::ValueEnum;
use mirdiff_mir::{Target, print};
use mirdiff_oracle::{Config, Oracle};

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
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    cranelift: Cranelift,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The program as mirdiff prints it
    Mir,
    /// A stand-alone Cranelift file test
    Clif,
    /// The machine code that Cranelift makes of it
    Asm,
    /// A stand-alone Rust file in custom MIR that prints the same trace
    Rust,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let (file, mut case) = (&args.input.file, args.input.load_to_print(args.target)?);
    let is_compiled = matches!(args.form, Form::Clif | Form::Asm);
    ensure!(
        is_compiled || args.cranelift.words().is_empty(),
        "the choice of Cranelift has an effect only on `clif` and `asm`"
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
        Form::Clif => mirdiff_reduce::file_test(&case, &mut oracle)?,
        Form::Asm => mirdiff_reduce::disassembly(&case, &mut oracle)?,
        Form::Rust => mirdiff_export::stand_alone(&case),
    })?;
    Ok(Exit::Success)
}
