//! Running CLIF on cranelift-interpreter.
//!
//! Its `step` gives every instruction its meaning. Memory, calls and the runtime are supplied here,
//! since its own have no data objects and no foreign functions.

mod record;
mod runtime;
mod state;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    ArgumentPurpose, Block, BlockArg, Function, Inst, InstructionData, Opcode,
};
use cranelift_interpreter::instruction::DfgInstructionContext;
use cranelift_interpreter::state::State;
use cranelift_interpreter::step::{ControlFlow, CraneliftTrap, step};
use mirdiff_mir::{Program, Scalar};

pub(super) use self::record::{Record, World};
use self::state::Machine;
use super::references::symbol;
use super::{Reply, Stage};
use crate::lower::{Lowered, is_outcome};
use crate::symbol::Symbol;
use crate::{panics, trace};

/// Instructions. This many take well under the time that a question is given.
const FUEL: u32 = 1 << 20;
const RECORDING_FUEL: u32 = 1 << 15;
const MAX_DEPTH: usize = 500;
const NO_STACK_MAPS: &str = "it reads a stack map";

/// Why a run does not return.
enum Halt {
    /// The program has ended, and its records say how.
    Finished,
    With(Reply),
}

fn unable<T>(reason: impl ToString) -> Result<T, Halt> {
    Err(Halt::With(Reply::Unable(reason.to_string())))
}

fn trap<T>(reason: impl ToString) -> Result<T, Halt> {
    Err(Halt::With(Reply::Trap(reason.to_string())))
}

pub(super) fn run(
    program: &Program,
    lowered: &Lowered,
    functions: &[Function],
    stage: Stage,
    args: &[Scalar],
) -> Reply {
    let outcome = panics::catch(|| {
        let mut machine = Machine::new(lowered, functions, stage == Stage::Lowered, World::USUAL)?;
        let words = machine.store_words(&trace::argument_words(args).collect::<Vec<_>>())?;
        match call(&mut machine, Symbol::Function(lowered.start as u32), vec![words]) {
            Ok(_) | Err(Halt::Finished) => Ok(machine.records),
            Err(halt) => Err(halt),
        }
    });
    match outcome {
        Ok(Ok(records)) => Reply::Trace(trace::decode(&records, program, usize::MAX)),
        Ok(Err(Halt::With(reply))) => reply,
        Ok(Err(Halt::Finished)) => unreachable!("only a call finishes a run"),
        Err(caught) => Reply::Unable(caught.message),
    }
}

/// The results of one function, and the values on the way. `None` unless it returns.
pub(super) fn record(
    lowered: &Lowered,
    function: usize,
    args: &[DataValue],
    world: World,
) -> Option<(Vec<DataValue>, Record)> {
    let functions: Vec<Function> =
        lowered.functions.iter().map(|function| function.clif.clone()).collect();
    let outcome = panics::catch(|| {
        let mut machine = Machine::new(lowered, &functions, true, world).ok()?;
        machine.record = Some(Record::default());
        // An edit may have made a loop endless, and most tests are short.
        machine.steps = FUEL - RECORDING_FUEL;
        let results = call(&mut machine, Symbol::Function(function as u32), args.to_vec()).ok()?;
        Some((results, machine.record?))
    });
    outcome.ok()?
}

fn call(
    machine: &mut Machine,
    mut callee: Symbol,
    mut args: Vec<DataValue>,
) -> Result<Vec<DataValue>, Halt> {
    loop {
        let function = match callee {
            Symbol::Function(index) => &machine.functions[index as usize],
            Symbol::Import(import) => return runtime::call(machine, import, &args),
            Symbol::Data(_) => return trap("a call to data"),
        };
        if machine.depth() == MAX_DEPTH {
            return unable(format!("calls nest deeper than {MAX_DEPTH}"));
        }
        for (param, arg) in function.signature.params.iter().zip(&mut args) {
            if let ArgumentPurpose::StructArgument(size) = param.purpose {
                *arg = machine.duplicate(arg, size.into(), size.into(), 16)?;
            }
        }
        machine.enter(function)?;
        let exit = run_body(machine, function, args)?;
        machine.pop_frame();
        match exit {
            Exit::Return(results) => return Ok(results),
            Exit::TailCall(next, its_args) => (callee, args) = (next, its_args),
        }
    }
}

enum Exit {
    Return(Vec<DataValue>),
    TailCall(Symbol, Vec<DataValue>),
}

fn run_body<'a>(
    machine: &mut Machine<'a>,
    function: &'a Function,
    args: Vec<DataValue>,
) -> Result<Exit, Halt> {
    let mut next =
        function.layout.entry_block().and_then(|block| jump(machine, function, block, args));
    while let Some(inst) = next {
        machine.steps += 1;
        if machine.steps > FUEL {
            return Err(Halt::With(Reply::Endless));
        }
        let data = &function.dfg.insts[inst];
        machine.has_negative_offset = data.load_store_offset().is_some_and(|offset| offset < 0);
        let flow = match data.opcode() {
            opcode if opcode.is_call() => {
                let (callee, args) = callee(machine, function, inst)?;
                if matches!(opcode, Opcode::ReturnCall | Opcode::ReturnCallIndirect) {
                    return Ok(Exit::TailCall(callee, args));
                }
                let results = call(machine, callee, args)?;
                after_call(machine, function, inst, results)
            }
            Opcode::GetFramePointer => return unable("it unwinds through `try_call`"),
            Opcode::GetStackPointer => return unable(NO_STACK_MAPS),
            _ => step(machine, DfgInstructionContext::new(inst, &function.dfg)).or_else(unable)?,
        };
        machine.check()?;
        next = match flow {
            ControlFlow::Continue => function.layout.next_inst(inst),
            ControlFlow::Assign(values) => {
                let values = values
                    .into_iter()
                    .map(|value| machine.world.settle_nan(data.opcode(), value))
                    .collect();
                machine.assign(function.dfg.inst_results(inst), values);
                function.layout.next_inst(inst)
            }
            ControlFlow::ContinueAt(block, args) => jump(machine, function, block, args.to_vec()),
            ControlFlow::Return(values) => return Ok(Exit::Return(values.to_vec())),
            ControlFlow::Trap(CraneliftTrap::User(code)) if machine.traps && is_outcome(code) => {
                runtime::record(machine, trace::Event::Trapped as u8, code.as_raw().get().into());
                return Err(Halt::Finished);
            }
            ControlFlow::Trap(cause) => return trap(cause),
            ControlFlow::Call(..) | ControlFlow::ReturnCall(..) => unreachable!("handled above"),
        };
    }
    unable("a block has no terminator")
}

fn jump(
    machine: &mut Machine,
    function: &Function,
    block: Block,
    args: Vec<DataValue>,
) -> Option<Inst> {
    machine.assign(function.dfg.block_params(block), args);
    function.layout.first_inst(block)
}

fn callee(
    machine: &Machine,
    function: &Function,
    inst: Inst,
) -> Result<(Symbol, Vec<DataValue>), Halt> {
    let mut args = machine.collect_values(function.dfg.inst_args(inst)).to_vec();
    let callee = match function.dfg.insts[inst] {
        InstructionData::Call { func_ref, .. } | InstructionData::TryCall { func_ref, .. } => {
            symbol(function, &function.dfg.ext_funcs[func_ref].name)
        }
        _ => machine.function_at(&args.remove(0)),
    };
    let signature = function.dfg.call_signature(inst).map(|it| &function.dfg.signatures[it]);
    if let Some(Symbol::Function(index)) = callee
        && machine.functions.get(index as usize).map(|callee| &callee.signature) != signature
    {
        return trap("a call with another signature than its callee has");
    }
    callee.map_or_else(|| trap("a call to what is not a function"), |callee| Ok((callee, args)))
}

/// A `try_call` takes its normal edge, since nothing unwinds here.
fn after_call<'a>(
    machine: &Machine,
    function: &Function,
    inst: Inst,
    results: Vec<DataValue>,
) -> ControlFlow<'a> {
    let dfg = &function.dfg;
    let Some(table) = dfg.insts[inst].exception_table() else {
        return ControlFlow::Assign(results.into());
    };
    let edge = dfg.exception_tables[table].normal_return();
    let args = edge.args(&dfg.value_lists).map(|arg| match arg {
        BlockArg::Value(value) => machine.current_frame().get(value).clone(),
        BlockArg::TryCallRet(index) | BlockArg::TryCallExn(index) => {
            results[index as usize].clone()
        }
    });
    ControlFlow::ContinueAt(edge.block(&dfg.value_lists), args.collect())
}
