//! Calls and returns.

use mirdiff_mir::{
    Abi, BlockId, Callee, Ending, FnId, Intrinsic, Local, Native, NativeKind, Operand, Place,
    TerminatorKind, Ty, TyKind,
};
use smallvec::SmallVec;

use super::frame::{Returns, Slot};
use super::place::{Located, Usage};
use super::value::Value;
use super::{Code, Eval, Flow, Frame};
use crate::memory::Loan;
use crate::word::Word;
use crate::{Result, Ub};

pub(super) const ARGUMENT_WORK: u64 = 8;

/// Evaluated arguments, with the places that are the callee's until it returns.
#[derive(Default)]
pub(super) struct Arguments {
    pub(super) values: SmallVec<[Value; 4]>,
    pub(super) types: SmallVec<[Ty; 8]>,
    loans: Vec<Loan>,
    /// The lent locals that have no allocation, and so can be named only by this call.
    registers: SmallVec<[Local; 8]>,
}

impl Arguments {
    fn remove_first(&mut self) -> (Word, Ty) {
        (self.values.remove(0).word(), self.types.remove(0))
    }
}

impl Eval<'_> {
    pub(super) fn call(
        &mut self,
        callee: &Callee,
        operands: &[Operand],
        destination: &Place,
    ) -> Flow {
        let pointer = self.callee_pointer(callee)?;
        let destination = self.place(destination, Usage::Write)?;
        let mut args = Arguments::default();
        let block = self.measured_block(callee, operands);
        self.state.layout.is_sizing_block = block.is_some();
        let passed = self.pass(operands, &mut args);
        self.state.layout.is_sizing_block = false;
        passed?;
        let destination = self.settle(destination)?;
        self.lend(&destination, &mut args)?;
        self.record_members();
        let function = match callee {
            Callee::Direct(_) | Callee::Indirect(_) => self.plain_callee(callee, pointer)?,
            Callee::Virtual(method) => {
                let (receiver, vtable) = args.values[0].pointer_parts();
                let dyn_ty = self.types.pointee(args.types[0]).expect("a receiver is a pointer");
                args.values[0] = Value::Word(receiver);
                self.vtable(vtable, dyn_ty)?.methods[*method as usize]
            }
            Callee::Native(Native { kind: NativeKind::Relay, .. }) => {
                self.indirect_callee(args.remove_first())?
            }
            Callee::Native(native @ Native { kind: NativeKind::Echo, .. }) => {
                let result = self.echo(*native, &args)?;
                return self.finish_call(&destination, &args.loans, result).map(|()| None);
            }
            Callee::Intrinsic(Intrinsic::CatchUnwind) => {
                let code = Code::Function(self.indirect_callee(args.remove_first())?);
                let returns = Returns::Catch(destination);
                return self.push_frame(code, &mut args.values, returns, args.loans).map(|()| None);
            }
            Callee::Intrinsic(intrinsic) => {
                return self.call_intrinsic(*intrinsic, &args, block, &destination);
            }
        };
        let returns = Returns::Call(destination);
        self.push_frame(Code::Function(function), &mut args.values, returns, args.loans)
            .map(|()| None)
    }

    fn call_intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        args: &Arguments,
        block: Option<Ty>,
        destination: &Located,
    ) -> Flow {
        let mut result = match self.intrinsic(intrinsic, args, destination.ty())? {
            Ok(result) => result,
            Err(ending) => return Ok(Some(ending)),
        };
        self.watch_block(intrinsic, block, args, &mut result);
        self.finish_call(destination, &args.loans, result)?;
        self.watch_measure(intrinsic, args, destination);
        Ok(None)
    }

    /// The caller's locals are gone before the callee starts. What it was lent, it passes on.
    pub(super) fn tail_call(&mut self, callee: &Callee, operands: &[Operand]) -> Result {
        let pointer = self.callee_pointer(callee)?;
        let mut args = Arguments::default();
        self.pass(operands, &mut args)?;
        let Arguments { mut values, mut loans, .. } = args;
        let code = Code::Function(self.plain_callee(callee, pointer)?);
        self.with_popped_frame(|eval, caller| {
            eval.vacate(caller);
            loans.retain(|loan| eval.state.memory.is_outstanding(loan));
            loans.extend_from_slice(&caller.loans);
            eval.state.memory.work += loans.len() as u64;
            eval.push_frame(code, &mut values, caller.returns.clone(), loans)
        })
    }

    fn callee_pointer(&mut self, callee: &Callee) -> Result<Option<(Word, Ty)>> {
        let Callee::Indirect(operand) = callee else { return Ok(None) };
        self.word_operand(operand).map(Some)
    }

    fn plain_callee(&self, callee: &Callee, pointer: Option<(Word, Ty)>) -> Result<FnId> {
        match (callee, pointer) {
            (Callee::Direct(function), _) => Ok(*function),
            (_, Some(pointer)) => self.indirect_callee(pointer),
            (_, None) => unreachable!("the callee is a function or a function pointer"),
        }
    }

    /// Thin pointers are passed alike, whatever they point to. Nothing else may differ.
    fn indirect_callee(&self, (pointer, ty): (Word, Ty)) -> Result<FnId> {
        let id = self.function(pointer)?;
        let (function, TyKind::FnPtr(expected)) =
            (&self.program.functions[id], self.types.kind(ty))
        else {
            unreachable!("only a function pointer is called")
        };
        let metadata = |ty| {
            let tail = self.types.tail(self.types.pointee(ty)?);
            Some(match self.types.kind(tail) {
                _ if self.types.is_sized(tail) => Ty::UNIT,
                TyKind::Dyn(_) => tail,
                _ => Ty::USIZE,
            })
        };
        let agree = |a: Ty, b: Ty| a == b || metadata(a).is_some_and(|it| Some(it) == metadata(b));
        let params = function.body.params();
        let matches = function.abi == expected.abi
            && agree(function.body.return_ty(), expected.ret)
            && params.len() == expected.params.len()
            && params.iter().zip(&expected.params).all(|(a, b)| agree(*a, *b));
        if matches { Ok(id) } else { Err(Ub::WrongSignature.into()) }
    }

    /// Finds every place first, then reads them in order, lending each that is moved.
    fn pass(&mut self, operands: &[Operand], args: &mut Arguments) -> Result {
        let mut places = SmallVec::<[Located; 4]>::new();
        for place in operands.iter().filter_map(Operand::place) {
            places.push(self.place(place, Usage::Read)?);
        }
        let mut places = places.drain(..);
        for operand in operands {
            let (value, ty) = match operand.place().and_then(|_| places.next()) {
                None => self.operand(operand)?,
                Some(Located::Register(local, _)) if args.registers.contains(&local) => {
                    return Err(Ub::LentToCallee.into());
                }
                Some(place) => {
                    let place = self.settle(place)?;
                    let value = self.load(&place)?;
                    if matches!(operand, Operand::Move(_)) {
                        self.lend(&place, args)?;
                    }
                    (value, place.ty())
                }
            };
            args.values.push(value);
            args.types.push(ty);
        }
        self.state.memory.work += ARGUMENT_WORK * operands.len() as u64;
        Ok(())
    }

    /// Finding a later place may have given a local an allocation.
    fn settle(&mut self, place: Located) -> Result<Located> {
        match place {
            Located::Register(local, _) => self.local(local),
            Located::Memory(_) => Ok(place),
        }
    }

    fn lend(&mut self, place: &Located, args: &mut Arguments) -> Result {
        let size = self.size(place.ty()) as u64;
        match place {
            Located::Register(..) if size == 0 => {}
            Located::Register(local, _) if args.registers.contains(local) => {
                return Err(Ub::LentToCallee.into());
            }
            Located::Register(local, _) => {
                args.registers.push(*local);
                self.set_slot(*local, Slot::Uninit);
            }
            Located::Memory(place) => {
                args.loans.extend(self.state.memory.lend(place.aligned()?, size)?);
            }
        }
        Ok(())
    }

    fn echo(&mut self, native: Native, args: &Arguments) -> Result<Value> {
        for (value, ty) in args.values.iter().zip(&args.types) {
            for scalar in self.observable_parts(value.clone(), *ty)? {
                self.observe(scalar)?;
            }
        }
        Ok(args.values[native.shape().returned].clone())
    }

    /// Completes the call at which the top frame stands.
    pub(super) fn finish_call(
        &mut self,
        destination: &Located,
        loans: &[Loan],
        mut result: Value,
    ) -> Result {
        let target = self.return_target(self.state.top())?;
        self.end_loans(loans);
        self.retag(&mut result, destination.ty(), None)?;
        self.store(destination, &result)?;
        self.state.top_mut().jump(target);
        Ok(())
    }

    /// Where a frame goes on after the call or drop at which it stands.
    pub(super) fn return_target(&self, frame: &Frame) -> Result<BlockId> {
        match frame.code.body(self.program).blocks[frame.block].terminator.kind {
            TerminatorKind::Call { target: Some(target), .. }
            | TerminatorKind::Drop { target, .. } => Ok(target),
            _ => Err(Ub::ReturnFromDiverging.into()),
        }
    }

    pub(super) fn return_from_call(&mut self) -> Flow {
        let place = self.local(Local::RETURN)?;
        let value = self.load(&place)?;
        if let Returns::Entry = self.state.top().returns {
            return Ok(Some(Ending::Returned(self.observable_parts(value, place.ty())?)));
        }
        self.leave(value).map(|()| None)
    }

    /// Ends the top frame, which is not the entry's, with this result.
    pub(super) fn leave(&mut self, value: Value) -> Result {
        self.with_popped_frame(|eval, frame| {
            let (destination, value) = match &frame.returns {
                Returns::Call(destination) => (destination, value),
                Returns::Catch(destination) => (destination, Value::Word(Word::plain(false))),
                Returns::Initializer(global) => {
                    return eval.finish_initializer(*global, frame, value);
                }
                Returns::Drop | Returns::Entry => return eval.finish_drop(frame),
            };
            eval.vacate(frame);
            eval.finish_call(destination, &frame.loans, value)
        })
    }

    /// Whether a panic that leaves this frame ends the program.
    pub(super) fn cannot_unwind(&self, frame: &Frame) -> bool {
        matches!(frame.code, Code::Function(id) if self.program.functions[id].abi == Abi::C)
            && frame.glue.is_none()
    }
}
