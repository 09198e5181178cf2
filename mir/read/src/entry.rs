//! Validates a program, whose entry may be wanted only for its code.

use mirdiff_mir::validate::{self, Invalid};
use mirdiff_mir::{
    Abi, Callee, CastKind, Constant, Function, Intrinsic, Message, Operand, Program, Rvalue,
    TerminatorKind, Ty, TyKind, Unwind,
};
use mirdiff_parse::lower::Builder;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// Any function can be the entry.
    Print,
}

pub(crate) fn validate(program: &mut Program, purpose: Purpose) -> Result<(), Invalid> {
    let verdict = validate::program(program);
    if verdict.is_ok() || purpose == Purpose::Run {
        return verdict;
    }
    let stand_in = stand_in(program);
    program.entry = program.functions.push(stand_in);
    validate::program(program)
}

/// Takes the entry's address, so that it is compiled, and panics, so that no run seems to pass.
fn stand_in(program: &mut Program) -> Function {
    let (id, entry) = (program.entry, &program.functions[program.entry]);
    let ty = program.types.intern(TyKind::FnPtr(entry.signature()));
    let mut builder = Builder::new(&[], Ty::UNIT, entry.body.span);
    let function = Operand::Const(Constant::Function { id, ty });
    let address = builder.value(ty, Rvalue::Cast(CastKind::ReifyFnPointer, function));
    let (call, next) = builder.next_call(vec![address], ty);
    builder.end(call.to(Callee::Intrinsic(Intrinsic::BlackBox)));
    builder.current = next;
    let template = "write a wrapper function here that makes the arguments".into();
    let message = Message { template, args: Vec::new() };
    builder.end(TerminatorKind::Panic { message, unwind: Unwind::Continue });
    let mut name = String::from("wrapper");
    while program.functions.iter().any(|function| function.name == name) {
        name.push('_');
    }
    Function { name, abi: Abi::Rust, body: builder.body }
}
