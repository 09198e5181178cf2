//! Terminators.

use mirdiff_mir::{
    Abi, Access, BlockId, Callee, Message, Mutability, Operand, Place, Scalar, TerminateReason,
    TerminatorKind, Ty, TyKind, Unwind,
};

use super::Writer;
use crate::declarations::has_raw_receiver;
use crate::dialect::Gap;
use crate::runtime::Helper;
use crate::types::raw_pointer;
use crate::{list, literal};

/// Where a call goes next.
#[derive(Clone, Copy)]
pub(super) struct Edges {
    pub(super) target: Option<BlockId>,
    pub(super) unwind: Unwind,
}

impl Writer<'_> {
    pub(super) fn terminator(&mut self, terminator: &TerminatorKind) {
        match *terminator {
            TerminatorKind::Goto(target) => self.go_to(Some(target)),
            TerminatorKind::SwitchInt { ref discr, ref cases, otherwise } => {
                self.switch(discr, cases, otherwise)
            }
            TerminatorKind::Assert { ref cond, expected, ref message, target, unwind } => {
                let (cond, failure) = (self.operand(cond), self.new_label());
                self.line(format!("match {cond} {{ {expected} => {target}, _ => {failure} }}"));
                self.open(failure);
                self.panic(message, unwind);
            }
            TerminatorKind::Panic { ref message, unwind } => self.panic(message, unwind),
            TerminatorKind::Call { ref callee, ref args, ref destination, target, unwind } => {
                let edges = Edges { target, unwind };
                if let Callee::Intrinsic(intrinsic) = *callee {
                    return self.intrinsic(intrinsic, args, destination, edges);
                }
                let call = self.invocation(callee, args);
                let destination = self.place(destination, Access::Write).text;
                self.call(&destination, &call, edges);
            }
            TerminatorKind::TailCall { ref callee, ref args } => {
                let call = self.invocation(callee, args);
                if self.runtime.dialect.lacks(Gap::TailCalls) {
                    let (next, unwind) = (self.new_label(), self.unwind(Unwind::Continue));
                    self.line(format!("Call(RET = {call}, ReturnTo({next}), {unwind})"));
                    self.open(next);
                    return self.ret();
                }
                self.line(format!("TailCall({call})"));
            }
            TerminatorKind::Drop { ref place, target, unwind } => self.drop(place, target, unwind),
            TerminatorKind::Return => self.ret(),
            TerminatorKind::Unreachable => self.go_to(None),
            TerminatorKind::Resume => self.line(match self.abi {
                Abi::Rust => "UnwindResume()".into(),
                Abi::C => terminate(TerminateReason::Abi),
            }),
            TerminatorKind::Terminate(reason) => self.line(terminate(reason)),
        }
    }

    pub(super) fn go_to(&mut self, target: Option<BlockId>) {
        self.line(target.map_or("Unreachable()".into(), |target| format!("Goto({target})")));
    }

    fn switch(&mut self, discr: &Operand, cases: &[(u128, BlockId)], otherwise: BlockId) {
        let ty = self.context.program.types.as_scalar(self.operand_ty(discr));
        let ty = ty.expect("a valid switch is on a scalar");
        let arms = cases
            .iter()
            .map(|&(bits, target)| format!("{} => {target}", literal::scalar(Scalar { ty, bits })));
        let arms = list(arms.chain([format!("_ => {otherwise}")]));
        let discr = self.operand(discr);
        self.line(format!("match {discr} {{ {arms} }}"));
    }

    fn panic(&mut self, message: &Message, unwind: Unwind) {
        // A panic in an initializer is undefined, and a `const fn` could not format it.
        if self.is_constant {
            return self.go_to(None);
        }
        let args = &message.args;
        let params: Vec<_> = args.iter().map(|arg| self.spell(self.operand_ty(arg))).collect();
        let function = self.runtime.panic(&message.template, &params);
        let call = format!("{function}({})", list(args.iter().map(|arg| self.copied(arg))));
        let never = self.temporary("!");
        self.call(&never, &call, Edges { target: None, unwind });
    }

    /// `function(arguments)`
    fn invocation(&mut self, callee: &Callee, args: &[Operand]) -> String {
        let context = self.context;
        let function = match *callee {
            Callee::Direct(id) => context.functions[id].clone(),
            Callee::Indirect(ref pointer) => format!("({})", self.operand(pointer)),
            Callee::Virtual(method) => return self.virtual_invocation(method as usize, args),
            Callee::Native(native) => {
                let given: Vec<Ty> = args.iter().map(|arg| self.operand_ty(arg)).collect();
                context.native(native, &given).expect("every native call is declared").to_owned()
            }
            Callee::Intrinsic(_) => unreachable!("a valid tail call is not to an intrinsic"),
        };
        format!("{function}({})", list(self.operands(args)))
    }

    fn virtual_invocation(&mut self, method: usize, args: &[Operand]) -> String {
        let program = self.context.program;
        let object = program.types.pointee(self.operand_ty(&args[0])).map(|ty| self.kind(ty));
        let Some(&TyKind::Dyn(id)) = object else {
            unreachable!("a valid virtual call has a `dyn` receiver")
        };
        let mutability = program.traits[id].methods[method].receiver;
        let receiver = self.as_pointer(&args[0], has_raw_receiver(program, id, method), mutability);
        let args = list([receiver].into_iter().chain(self.operands(&args[1..])));
        let names = &self.context.types.traits[id];
        format!("<dyn {0} as {0}>::{1}({args})", names.name, names.methods[method])
    }

    pub(super) fn call(&mut self, destination: &str, call: &str, edges: Edges) {
        let next = edges.target.map_or_else(|| self.new_label(), |target| target.to_string());
        let unwind = self.unwind(edges.unwind);
        self.line(format!("Call({destination} = {call}, ReturnTo({next}), {unwind})"));
        if edges.target.is_none() {
            self.open(next);
            self.go_to(None);
        }
    }

    fn drop(&mut self, place: &Place, target: BlockId, unwind: Unwind) {
        let ty = self.context.program.place_ty(self.body, place);
        let place = self.place(place, Access::Borrow).text;
        if self.context.program.types.is_sized(ty) {
            let unwind = self.unwind(unwind);
            return self.line(format!("Drop({place}, ReturnTo({target}), {unwind})"));
        }
        // Custom MIR's `Drop` takes its place by value.
        let pointer_ty = raw_pointer(Mutability::Mut, self.spell(ty));
        let pointer = self.computed(&pointer_ty, &format!("&raw mut {place}"));
        let (unit, call) = (self.temporary("()"), format!("std::ptr::drop_in_place({pointer})"));
        self.call(&unit, &call, Edges { target: Some(target), unwind });
    }

    fn ret(&mut self) {
        if self.is_constant {
            for home in self.homes.values().cloned().collect::<Vec<_>>() {
                let (unit, freeze) = (self.temporary("()"), self.runtime.path(Helper::ConstFreeze));
                self.call_and_go_on(&unit, &freeze, vec![home]);
            }
        }
        self.line("Return()".into());
    }

    /// The pass that keeps panics within `extern "C"` functions runs before runtime MIR.
    fn unwind(&self, unwind: Unwind) -> String {
        match (unwind, self.abi) {
            (Unwind::Continue, Abi::Rust) => "UnwindContinue()".into(),
            (Unwind::Continue, Abi::C) => terminate(TerminateReason::Abi),
            (Unwind::Unreachable, _) => "UnwindUnreachable()".into(),
            (Unwind::Terminate(reason), _) => terminate(reason),
            (Unwind::Cleanup(block), _) => format!("UnwindCleanup({block})"),
        }
    }
}

fn terminate(reason: TerminateReason) -> String {
    match reason {
        TerminateReason::Abi => "UnwindTerminate(ReasonAbi)".into(),
        TerminateReason::InCleanup => "UnwindTerminate(ReasonInCleanup)".into(),
    }
}
