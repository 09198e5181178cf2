//! Branches, panics and calls.

use cranelift_codegen::ir::Value;
use mirdiff_mir::{
    Abi, BlockId, Callee, Intrinsic, Local, Message, Operand, Place, TerminatorKind, Ty, TyKind,
    Unwind,
};

use super::Lowering;
use crate::lower::abi::FnAbi;
use crate::lower::drop_glue::{drop_in_place, vtable_word};
use crate::lower::emit::{Argument, CallTarget, Location, OnUnwind, PlaceRef, Repr, Val};
use crate::lower::forwarder::first_hop;
use crate::lower::items::VTABLE_METHODS;
use crate::settings::choices::InPlace;
use crate::symbol::{Import, Symbol};
use crate::trace::{Abort, Event, panic_site};

impl Lowering<'_, '_> {
    /// Returns the block that control falls through to, if the CLIF block is still open.
    pub(super) fn terminator(&mut self, block: BlockId) -> Option<BlockId> {
        let (cx, kind) = (self.emit.cx, &self.body.blocks[block].terminator.kind);
        let unwind = cx.calls.unwind_of(cx.program, self.body, kind);
        let on_unwind = self.on_unwind(unwind.unwrap_or(Unwind::Unreachable));
        match kind {
            TerminatorKind::Goto(target) => return Some(*target),
            TerminatorKind::SwitchInt { discr, cases, otherwise } => {
                let value = self.operand(discr).scalar();
                return self.switch(block, value, cases, *otherwise);
            }
            TerminatorKind::Assert { cond, expected, message, target, .. } => {
                let flag = self.operand(cond).scalar();
                let (passed, failed) = (self.emit.new_block(), self.emit.unwinding_block());
                let (if_true, if_false) =
                    if *expected { (passed, failed) } else { (failed, passed) };
                self.emit.branch(flag, if_true, if_false);
                self.emit.enter(failed);
                self.panic(block, message, on_unwind);
                self.emit.enter(passed);
                return Some(*target);
            }
            TerminatorKind::Panic { message, .. } => self.panic(block, message, on_unwind),
            TerminatorKind::Call { callee, args, destination, target, .. } => {
                self.call(block, callee, args, destination, on_unwind);
                if target.is_some() {
                    return *target;
                }
                self.emit.unreachable();
            }
            TerminatorKind::TailCall { callee, args } => self.tail_call(callee, args),
            TerminatorKind::Drop { place, target, .. } => {
                if cx.program.needs_drop(cx.program.place_ty(self.body, place)) {
                    let place = self.place(place);
                    drop_in_place(self.emit, place, on_unwind);
                }
                return Some(*target);
            }
            TerminatorKind::Return => {
                let value = self.emit.read(self.locals[Local::RETURN]);
                self.emit.return_value(&value, self.result);
            }
            TerminatorKind::Unreachable => self.emit.unreachable(),
            TerminatorKind::Resume => {
                let on_unwind = self.on_unwind(Unwind::Continue);
                self.emit.raise(on_unwind);
            }
            TerminatorKind::Terminate(reason) => self.emit.raise(OnUnwind::Abort((*reason).into())),
        }
        None
    }

    fn on_unwind(&mut self, unwind: Unwind) -> OnUnwind {
        match unwind {
            Unwind::Continue if self.emit.cx.program.functions[self.id].abi == Abi::C => {
                OnUnwind::Abort(Abort::Abi)
            }
            Unwind::Continue => OnUnwind::Continue,
            Unwind::Unreachable => OnUnwind::Unreachable,
            Unwind::Terminate(reason) => OnUnwind::Abort(reason.into()),
            Unwind::Cleanup(block) => OnUnwind::Jump(self.clif_block(block)),
        }
    }

    fn switch(
        &mut self,
        block: BlockId,
        value: Value,
        cases: &[(u128, BlockId)],
        otherwise: BlockId,
    ) -> Option<BlockId> {
        if let Some(diamond) = self.flow.blocks[block].diamond {
            self.diamond(diamond, value, cases[0].0);
            return Some(diamond.join);
        }
        let cases: Vec<_> =
            cases.iter().map(|(case, block)| (*case, self.clif_block(*block))).collect();
        let otherwise = self.clif_block(otherwise);
        self.emit.switch(value, &cases, otherwise);
        None
    }

    fn panic(&mut self, block: BlockId, message: &Message, on_unwind: OnUnwind) {
        for argument in &message.args {
            let value = self.operand(argument);
            let &[_, len] = value.leaves() else {
                self.emit.observe(&value);
                continue;
            };
            let text = self.emit.deref(&value).address();
            self.emit.for_each(len, |emit, index| {
                let address = emit.element(text, index, 1);
                let byte = emit.read(PlaceRef::in_memory(Ty::U8, address));
                emit.observe(&byte);
            });
            self.emit.observe(&Val::new(Ty::USIZE, &[len]));
        }
        self.emit.record(Event::Panicked, panic_site(self.id, block));
        self.emit.raise(on_unwind);
    }

    fn call(
        &mut self,
        block: BlockId,
        callee: &Callee,
        args: &[Operand],
        destination: &Place,
        on_unwind: OnUnwind,
    ) {
        if let Callee::Intrinsic(Intrinsic::Simd(op)) = callee {
            return self.simd(*op, args, destination);
        }
        let code = args.last().and_then(Operand::as_scalar).map_or(0, |code| code.bits as u8);
        let in_place = self.emit.cx.choices.is(InPlace::On);
        let argument = |operand: &Operand| Argument {
            value: self.operand(operand),
            given_away: in_place && matches!(operand, Operand::Move(_)),
        };
        let mut args: Vec<Argument> = args.iter().map(argument).collect();
        let destination = self.place(destination);
        if let Callee::Intrinsic(intrinsic) = callee {
            let args: Vec<Val> = args.into_iter().map(|argument| argument.value).collect();
            self.emit.items.traps |= intrinsic.can_trap();
            if *intrinsic == Intrinsic::TrapIf {
                return self.trap_if(args[0].scalar(), code);
            }
            return self.intrinsic(block, *intrinsic, &args, destination);
        }
        let (target, abi) = self.resolve(callee, &mut args, destination.ty);
        // The pointer analysis only expects a type without leaves to be passed by its address.
        let (cx, ty) = (self.emit.cx, destination.ty);
        let result = match destination.location {
            Location::Memory(address) if in_place && cx.shapes.leaves(ty).is_none() => {
                Some(address).filter(|it| it.align >= cx.types.layout(ty).align)
            }
            Location::Memory(_) | Location::Variables { .. } | Location::Latest(_) => None,
        };
        let value = self.emit.call(target, &abi, &args, result, on_unwind);
        self.emit.write(destination, &value);
    }

    /// For a virtual call it also makes the receiver thin.
    fn resolve(&mut self, callee: &Callee, args: &mut [Argument], ret: Ty) -> (CallTarget, FnAbi) {
        let cx = self.emit.cx;
        let (target, abi) = match callee {
            Callee::Direct(id) => {
                let abi = FnAbi::of_function(cx, *id);
                let symbol = self.emit.items.function(first_hop(cx, *id, &abi));
                return (CallTarget::Symbol(symbol), abi);
            }
            Callee::Indirect(pointer) => {
                let pointer = self.operand(pointer);
                let TyKind::FnPtr(signature) = cx.types.kind(pointer.ty) else {
                    panic!("a call of a non-function")
                };
                (CallTarget::Pointer(pointer.scalar()), signature.abi)
            }
            Callee::Virtual(method) => {
                let receiver = &mut args[0].value;
                let function =
                    vtable_word(self.emit, receiver.leaves()[1], VTABLE_METHODS + method);
                *receiver = Val::new(Ty::BYTE_PTR, &[receiver.scalar()]);
                (CallTarget::Pointer(function), Abi::Rust)
            }
            Callee::Native(native) => {
                (CallTarget::Symbol(Symbol::Import(Import::Native(*native))), Abi::C)
            }
            Callee::Intrinsic(intrinsic) => panic!("{intrinsic} is not a function"),
        };
        let params: Vec<Ty> = args.iter().map(|argument| argument.value.ty).collect();
        (target, FnAbi::of_pointer(cx, abi, &params, ret))
    }

    fn tail_call(&mut self, callee: &Callee, args: &[Operand]) {
        let mut args: Vec<Argument> =
            args.iter().map(|operand| self.operand(operand).into()).collect();
        let (target, abi) = self.resolve(callee, &mut args, self.body.return_ty());
        // An argument may be read from the memory of another, so all are saved before any is moved.
        for Argument { value, .. } in &mut args {
            if let Repr::Memory(_) = value.repr {
                value.repr = Repr::Memory(self.emit.spill(value, 0));
            }
        }
        for (argument, own) in args.iter_mut().zip(&self.locals.raw[1..]) {
            if let Repr::Memory(_) = argument.value.repr {
                let own = PlaceRef::in_memory(argument.value.ty, own.address());
                self.emit.write(own, &argument.value);
                *argument = Argument { value: self.emit.read(own), given_away: true };
            }
        }
        self.emit.tail_call(target, &abi, &args, self.result);
    }
}
