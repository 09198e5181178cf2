//! What a bug report needs from Cranelift: a file test, a disassembly and a second opinion.

#[cfg(feature = "clif-tools")]
pub(crate) mod clif;
mod file_test;
mod flags;
#[cfg(feature = "clif-tools")]
mod interpret;
pub(crate) mod references;
mod rust_test;
mod shape;
#[cfg(test)]
mod tests;

use std::fmt::{self, Write};

use cranelift_codegen::{CodegenResult, Context, ir};
use mirdiff_mir::{Image, Program, Scalar, Settings, Trace};
use serde::{Deserialize, Serialize};

pub use crate::settings::probe::host_features;
#[doc(hidden)]
pub use rust_test::rust_test;
pub use shape::shape;

use crate::lower::{Annotate, Lowered, lower};
use crate::settings::choices::Inlining;
use crate::{CompileError, codegen, panics};

pub const CRANELIFT_VERSION: &str = cranelift_codegen::VERSION;

/// Answering runs Cranelift on a program that may crash or hang it, so ask in a child process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    Disassembly,
    /// A `test run`, or without expectations a `test compile`. It fails if the inliner does.
    FileTest(Vec<Expectation>),
    /// A `test inline`.
    InlinerTest,
    /// Whether the CLIF reaches this stage and then passes the verifier.
    Verification(Stage),
    /// What cranelift-interpreter makes of one run.
    Interpretation(Stage, Vec<Scalar>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expectation {
    pub args: Vec<Scalar>,
    pub trace: Trace,
}

/// How far the CLIF has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    Lowered,
    Inlined,
    Optimized,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stage::Lowered => "as lowered",
            Stage::Inlined => "after inlining",
            Stage::Optimized => "after optimization",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Text(String),
    Trace(Trace),
    Trap(String),
    Endless,
    /// The flags of a memory access promise Cranelift something that the run shows to be false.
    BrokenPromise(String),
    /// Why there is no answer.
    Unable(String),
}

/// For the target that the program's types are laid out for.
pub fn answer(
    question: &Question,
    program: &Program,
    image: &Image,
    settings: &Settings,
) -> Result<Reply, CompileError> {
    let lowered = || lower(program, image, settings, Annotate::No);
    Ok(match question {
        Question::Disassembly => Reply::Text(disassemble(&lowered()?)?),
        Question::FileTest(runs) => Reply::Text(file_test::write(program, image, settings, runs)?),
        Question::InlinerTest => Reply::Text(file_test::for_inliner(program, image, settings)?),
        Question::Verification(stage) => {
            let lowered = lowered()?;
            for function in at_stage(&lowered, *stage)? {
                in_cranelift(|| Ok(cranelift_codegen::verify_function(&function, &*lowered.isa)?))?;
            }
            Reply::Text(String::new())
        }
        #[cfg(not(feature = "clif-tools"))]
        Question::Interpretation(..) => {
            Reply::Unable("it is not published for this version".into())
        }
        #[cfg(feature = "clif-tools")]
        Question::Interpretation(stage, args) => {
            let lowered = lowered()?;
            interpret::run(program, &lowered, &at_stage(&lowered, *stage)?, *stage, args)
        }
    })
}

/// Stands in where Cranelift comes without its reader and its interpreter.
#[cfg(not(feature = "clif-tools"))]
pub(crate) mod clif {
    pub(crate) fn program(_: &str) -> Result<super::Lowered, super::CompileError> {
        Err(super::CompileError::Resources(
            "cranelift-reader is not published for this version".into(),
        ))
    }

    pub fn shrink(_: &str, _: usize) -> Option<(usize, String)> {
        None
    }
}

#[doc(hidden)]
pub use clif::shrink as shrink_file_test;

/// Every function, taken as far as the real compilation would take it by then.
fn at_stage(lowered: &Lowered, stage: Stage) -> Result<Vec<ir::Function>, CompileError> {
    let function = |index| {
        let mut context = prepare(lowered, index, stage != Stage::Lowered)?;
        if stage == Stage::Optimized {
            context.optimize(&*lowered.isa, &mut codegen::control_plane(lowered))?;
        }
        Ok(context.func)
    };
    in_cranelift(|| (0..lowered.functions.len()).map(function).collect())
}

fn prepare(lowered: &Lowered, index: usize, may_inline: bool) -> CodegenResult<Context> {
    let mut context = Context::for_function(lowered.functions[index].clif.clone());
    if may_inline && !lowered.choices.is(Inlining::Off) {
        codegen::inline(lowered, index, &mut context)?;
    }
    Ok(context)
}

fn disassemble(lowered: &Lowered) -> Result<String, CompileError> {
    let (isa, mut text) = (&*lowered.isa, String::new());
    for (index, function) in lowered.functions.iter().enumerate() {
        let listing = in_cranelift(|| {
            let mut context = prepare(lowered, index, true)?;
            context.set_disasm(true);
            context
                .compile(isa, &mut codegen::control_plane(lowered))
                .map_err(|error| error.inner)?;
            let code = context.compiled_code().expect("it has just been compiled");
            let decode = |capstone| code.disassemble(Some(&context.func.params), &capstone).ok();
            // Cranelift's own listing serves where Capstone does not know the machine.
            Ok(isa.to_capstone().ok().and_then(decode).or_else(|| code.vcode.clone()))
        })?;
        let name = function.name.escape_debug();
        let _ = writeln!(text, "; {name} (u0:{index})\n{}", listing.unwrap_or_default());
    }
    Ok(text)
}

fn in_cranelift<T>(work: impl FnOnce() -> CodegenResult<T>) -> Result<T, CompileError> {
    match panics::catch(work) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(cranelift_codegen::CodegenError::Verifier(errors))) => {
            Err(CompileError::Verifier(errors.to_string().trim().into()))
        }
        Ok(Err(error)) => Err(CompileError::Codegen(error.to_string())),
        Err(panics::Caught { message, location }) => Err(CompileError::Panic { message, location }),
    }
}
