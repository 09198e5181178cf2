//! Having Cranelift inline, optimize and compile a lowered program.

use std::time::Duration;

use arbitrary::Unstructured;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::TrapCode;
use cranelift_codegen::print_errors::pretty_verifier_error;
use cranelift_codegen::{CodegenError, CodegenResult, CompiledCode, Context, verify_function};
use cranelift_module::{FuncId, ModuleReloc};
use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use crate::compat::{self, ExceptionHandler};
pub(crate) use crate::inline::inline;
use crate::lower::{Lowered, PANIC_TAG, is_outcome};
use crate::settings::choices::{AvoidRiscvIsland, Chaos, Inlining, StackMaps};
use crate::settings::scramble;
use crate::{CompileError, atomics, census, panics, repair, riscv_island};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statistics {
    /// As they are compiled: after inlining, and before optimization.
    pub clif_instructions: u64,
    /// CPU time, in the inliner and the compiler.
    pub cranelift_time: Duration,
}

/// One function's machine code. Its relocations name [`Symbol`](crate::symbol::Symbol)s.
pub(crate) struct Code {
    pub(crate) bytes: Vec<u8>,
    pub(crate) align: u64,
    pub(crate) relocations: Vec<ModuleReloc>,
    pub(crate) handlers: Vec<Handler>,
    pub(crate) sites: Vec<Site>,
}

/// What the runtime has to know of one offset in the code.
pub(crate) enum Site {
    Trap {
        offset: u32,
        code: TrapCode,
    },
    /// A value in the stack map of the call that returns here.
    Mapped {
        offset: u32,
        slot: u32,
        size: u32,
    },
}

/// Where a panic lands when it unwinds out of one call.
pub(crate) struct Handler {
    pub(crate) return_offset: u32,
    pub(crate) landing_offset: u32,
    /// From the frame pointer down to the stack pointer.
    pub(crate) frame_size: u32,
}

/// Compiles every function. Unless there is inlining, it takes their CLIF out of `lowered`.
pub(crate) fn compile(
    context: &mut Context,
    lowered: &mut Lowered,
) -> Result<(Vec<Code>, Statistics), CompileError> {
    let mut clif_instructions = 0;
    let count = lowered.functions.len();
    lowered.functions.iter().for_each(|function| census::add(&function.clif));
    let started = thread_cpu_time();
    let result = panics::catch(|| {
        assert!(!lowered.sabotaged, "sabotage=panic met a multiplication");
        let compile_one = |index| {
            prepare(context, lowered, index)?;
            clif_instructions += context.func.dfg.num_insts() as u64;
            function(context, lowered, index)
        };
        (0..count).map(compile_one).collect()
    });
    let statistics =
        Statistics { clif_instructions, cranelift_time: thread_cpu_time().saturating_sub(started) };
    match result {
        Ok(Ok(code)) => Ok((code, statistics)),
        Ok(Err(error)) => Err(match error {
            CodegenError::Verifier(errors) => {
                CompileError::Verifier(errors.to_string().trim().into())
            }
            CodegenError::Regalloc(errors) => CompileError::Checker(format!("{errors:?}")),
            CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => {
                CompileError::Resources(error.to_string())
            }
            CodegenError::Unsupported(what) if what.starts_with(atomics::LOST_ATOMIC) => {
                CompileError::Codegen(what)
            }
            other => CompileError::Codegen(other.to_string()),
        }),
        Err(panics::Caught { message, location }) => {
            *context = Context::new();
            Err(CompileError::Panic { message, location })
        }
    }
}

#[doc(hidden)]
pub fn thread_cpu_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// Tells a fault of the lowering from one of Cranelift, once compiling has failed.
pub(crate) fn verify_input(lowered: &Lowered) -> Result<(), CompileError> {
    lowered.functions.iter().try_for_each(|function| {
        let report = |errors| pretty_verifier_error(&function.clif, None, errors);
        let verdict =
            panics::catch(|| verify_function(&function.clif, &*lowered.isa).map_err(report));
        verdict.unwrap_or_else(|caught| Err(caught.message)).map_err(CompileError::Lowering)
    })
}

fn prepare(context: &mut Context, lowered: &mut Lowered, index: usize) -> CodegenResult<()> {
    context.clear();
    if !lowered.choices.is(Inlining::Off) {
        return inline(lowered, index, context);
    }
    std::mem::swap(&mut context.func, &mut lowered.functions[index].clif);
    Ok(())
}

fn function(context: &mut Context, lowered: &Lowered, index: usize) -> CodegenResult<Code> {
    let isa = &*repair::apply(context, lowered)?;
    let is_wary = lowered.choices.is(AvoidRiscvIsland::On) && isa.name() == "riscv64";
    let original = is_wary.then(|| context.func.clone());
    let atomics = atomics::list(&context.func);
    let code = context.compile(isa, &mut control_plane(lowered)).map_err(|error| error.inner)?;
    if let Some(original) = original.filter(|_| riscv_island::interrupts_t6(code.code_buffer())) {
        *context = Context::for_function(original);
        let isa = riscv_island::uncompressed(isa);
        context.compile(&*isa, &mut control_plane(lowered)).map_err(|error| error.inner)?;
    }
    atomics::check(&atomics, &context.func).map_err(CodegenError::Unsupported)?;
    let code = context.compiled_code().expect("it has just been compiled");
    let id = FuncId::from_u32(index as u32);
    let relocations = code.buffer.relocs().iter();
    Ok(Code {
        bytes: code.code_buffer().to_vec(),
        align: compat::alignment(code).into(),
        relocations: relocations
            .map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id))
            .collect(),
        handlers: handlers(code),
        sites: sites(code, lowered),
    })
}

fn sites(code: &CompiledCode, lowered: &Lowered) -> Vec<Site> {
    let traps = code.buffer.traps().iter().filter(|trap| lowered.traps && is_outcome(trap.code));
    let traps = traps.map(|trap| Site::Trap { offset: trap.offset, code: trap.code });
    let maps =
        code.buffer.user_stack_maps().iter().filter(|_| lowered.choices.is(StackMaps::Moving));
    let mapped = maps.flat_map(|(offset, _, map)| {
        map.entries().map(|(ty, slot)| Site::Mapped { offset: *offset, slot, size: ty.bytes() })
    });
    traps.chain(mapped).collect()
}

fn handlers(code: &CompiledCode) -> Vec<Handler> {
    let catches_panics = |handler: &ExceptionHandler| match *handler {
        ExceptionHandler::Tag(tag, offset) => (tag.as_u32() == PANIC_TAG).then_some(offset),
        ExceptionHandler::Default(offset) => Some(offset),
        ExceptionHandler::Context(_) => None,
    };
    let handlers = code.buffer.call_sites().filter_map(|site| {
        Some(Handler {
            return_offset: site.ret_addr,
            landing_offset: compat::landing_offset(
                site.exception_handlers.iter().find_map(catches_panics)?,
            ),
            frame_size: site.frame_offset?,
        })
    });
    handlers.collect()
}

/// The same for each function, so that removing one does not change how the others compile.
pub(crate) fn control_plane(lowered: &Lowered) -> ControlPlane {
    let bytes = chaos_bytes(lowered);
    bytes.and_then(|bytes| Unstructured::new(&bytes).arbitrary().ok()).unwrap_or_default()
}

pub(crate) fn chaos_bytes(lowered: &Lowered) -> Option<Vec<u8>> {
    // `arbitrary` reads a list as pairs of "there is more" and an element.
    let seed = scramble(lowered.choices.seed);
    let bytes = (0..512).flat_map(|i| [1, scramble(seed ^ i) as u8]);
    (!lowered.choices.is(Chaos::Off)).then(|| bytes.collect())
}
