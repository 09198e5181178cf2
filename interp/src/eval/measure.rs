//! Sizes and alignments that Rust leaves open.
//!
//! A box asks for these, but only to hand them to the allocator, which works in any layout. So one
//! stays tagged while it sits in a register, and counts as a use of layout once it goes elsewhere.

use mirdiff_mir::{BinOp, BlockId, Callee, Constant, Intrinsic, Operand, Place, Rvalue, Ty};

use super::Eval;
use super::call::Arguments;
use super::frame::Slot;
use super::place::Located;
use super::value::Value;
use crate::Result;
use crate::word::Word;

#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    pub(super) value: u64,
    /// What was measured is this type, or an array of it.
    core: Ty,
    is_size: bool,
}

impl Eval<'_> {
    /// The type that an intrinsic measures, with its size or alignment.
    pub(super) fn measure(&self, intrinsic: Intrinsic, args: &Arguments) -> Result<(Ty, u64)> {
        let (ty, metadata) = match intrinsic.type_arg() {
            Some(ty) => (ty, Word::plain(0u8)),
            None => {
                let metadata = args.values[0].pointer_parts().1;
                (self.concrete_ty(self.pointee(args.types[0]), metadata)?, metadata)
            }
        };
        let size = self.size_of_val(ty, metadata)?;
        Ok((ty, if is_size(intrinsic) { size } else { self.align_of_val(ty, metadata)? }))
    }

    /// For any intrinsic that has written its result.
    #[inline]
    pub(super) fn watch_measure(
        &mut self,
        intrinsic: Intrinsic,
        args: &Arguments,
        result: &Located,
    ) {
        use Intrinsic::{AlignOf, AlignOfVal, SizeOf, SizeOfVal};
        if let SizeOf(_) | AlignOf(_) | SizeOfVal | AlignOfVal = intrinsic
            && let Ok((ty, value)) = self.measure(intrinsic, args)
            && let Some(core) = self.facts(ty).open_core
            && (self.size(core), self.types.layout(core).align) != (0, 1)
        {
            match result {
                Located::Register(local, _) => {
                    self.set_slot(
                        *local,
                        Slot::Measure(Measure { value, core, is_size: is_size(intrinsic) }),
                    );
                }
                Located::Memory(_) => self.state.layout.depends = true,
            }
        }
    }

    pub(super) fn use_measure(&mut self, measure: Measure) -> Word {
        self.state.layout.depends |= !self.state.layout.is_sizing_block;
        Word::plain(measure.value)
    }

    #[inline]
    fn measured(&self, operand: &Operand) -> Option<Measure> {
        match self.slot(operand.place()?.as_local()?) {
            Slot::Measure(measure) => Some(*measure),
            _ => None,
        }
    }

    /// Carries out a copy of a measure or its comparison with zero, and says whether it was one.
    #[inline]
    pub(super) fn assign_measure(&mut self, destination: &Place, rvalue: &Rvalue) -> bool {
        let slot = match rvalue {
            Rvalue::Use(operand) => self.measured(operand).map(Slot::Measure),
            Rvalue::BinaryOp(
                op @ (BinOp::Eq | BinOp::Ne),
                left,
                Operand::Const(Constant::Scalar(right)),
            ) if right.bits == 0 => self
                .measured(left)
                .map(|it| Slot::Word(Word::plain((it.value == 0) == (*op == BinOp::Eq)))),
            _ => None,
        };
        let is_register = |local: &_| !matches!(self.slot(*local), Slot::Dead | Slot::Memory(_));
        let Some(slot) = slot else { return false };
        destination.as_local().filter(is_register).map(|local| self.set_slot(local, slot)).is_some()
    }

    /// The value to switch on, if it is a measure that is only told from zero.
    #[inline]
    pub(super) fn switched_measure(
        &self,
        discr: &Operand,
        cases: &[(u128, BlockId)],
    ) -> Option<Word> {
        let measure = self.measured(discr).filter(|_| matches!(cases, [(0, _)]))?;
        Some(Word::plain(measure.value))
    }

    /// The type of the heap block that a call allocates or frees by its own size and alignment.
    pub(super) fn measured_block(&self, callee: &Callee, operands: &[Operand]) -> Option<Ty> {
        let (size, align) = match (callee, operands) {
            (Callee::Intrinsic(Intrinsic::Alloc), [size, align]) => (size, align),
            (Callee::Intrinsic(Intrinsic::Dealloc), [pointer, size, align])
                if pointer.place()?.as_local().is_some() =>
            {
                (size, align)
            }
            _ => return None,
        };
        let (size, align) = (self.measured(size)?, self.measured(align)?);
        (size.is_size && !align.is_size && size.core == align.core).then_some(size.core)
    }

    /// For any intrinsic that has computed its result.
    #[inline]
    pub(super) fn watch_block(
        &mut self,
        intrinsic: Intrinsic,
        block: Option<Ty>,
        args: &Arguments,
        result: &mut Value,
    ) {
        let word = |index: usize| args.values[index].word();
        match (intrinsic, block, result) {
            (Intrinsic::Alloc, Some(core), Value::Word(pointer)) => {
                *pointer = self.view_array(*pointer, core, word(0).bits as u64);
            }
            (Intrinsic::Dealloc | Intrinsic::Realloc, _, _) => {
                self.state.layout.note_free(word(0), block)
            }
            _ => {}
        }
    }
}

fn is_size(intrinsic: Intrinsic) -> bool {
    matches!(intrinsic, Intrinsic::SizeOf(_) | Intrinsic::SizeOfVal)
}
