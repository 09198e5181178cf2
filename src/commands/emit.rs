//! `mirdiff emit`

use anyhow::Result;
use clap::ValueEnum;
use mirdiff_mir::{Target, print};
use mirdiff_oracle::{Config, Oracle};

use crate::options::{self, Input, Pins};
use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// What to print
    #[arg(value_enum)]
    form: Form,
    #[command(flatten)]
    input: Input,
    /// The machine to compile for [default: the file's `//@ target`, or the host]
    #[arg(long, value_parser = options::target_parser())]
    target: Option<Target>,
    #[command(flatten)]
    pins: Pins,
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
    let mut case = match args.form {
        Form::Mir => args.input.read(args.target)?.case,
        Form::Clif | Form::Asm | Form::Rust => args.input.load(args.target)?.case,
    };
    args.pins.apply(&mut case)?;
    output::text(match args.form {
        Form::Mir => print::case(&case),
        Form::Clif => mirdiff_reduce::file_test(&case, &mut Oracle::new(Config::default()))?,
        Form::Asm => mirdiff_reduce::disassembly(&case, &mut Oracle::new(Config::default()))?,
        Form::Rust => mirdiff_export::stand_alone(&case),
    })?;
    Ok(Exit::Success)
}
