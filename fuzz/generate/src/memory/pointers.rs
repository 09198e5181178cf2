//! Making, converting, hiding and measuring pointers.

use mirdiff_mir::{
    AggregateKind, BinOp, BorrowKind, CastKind, Constant, IntTy, Intrinsic, Local, Mutability,
    Operand, Projection, Rvalue, ScalarTy, StatementKind, Ty, TyKind, TypeArg,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;
use crate::spot::Spot;
use crate::values::{Value, literal, usize_literal};

pub(crate) fn borrow(g: &mut Generator) -> Option<()> {
    let spot = g.any_spot(35).filter(|spot| !spot.packed)?;
    if g.dice.chance(8) {
        g.emit(StatementKind::PlaceMention(spot.place.clone()))?;
    }
    let pointer = g.pointer_to(&spot)?;
    let pointer = if g.dice.chance(25) { g.launder(pointer)? } else { pointer };
    g.keep_local(pointer)
}

/// A wide pointer: to a whole array, to a part of one, or to text.
pub(crate) fn slice(g: &mut Generator) -> Option<()> {
    if g.dice.chance(15) {
        let text = g.dice.of(&["a", "mirdiff", "grüße", "\"\\\n"]).to_owned();
        let ty = g.intern(TyKind::Ref(Mutability::Not, Ty::STR));
        let text = g.temp(ty, Rvalue::Use(Operand::Const(Constant::Str { text, ty })))?;
        return g.keep_local(text);
    }
    let (element, len) = (g.draw_type(1, Contents::Plain), u64::from(g.dice.between(2, 6)));
    let array = g.intern(TyKind::Array(element, len));
    let (slice, whole) = (g.intern(TyKind::Slice(element)), g.new_object(array)?);
    let whole = g.spot(whole);
    let pointer = match g.dice.below(5) {
        0 => {
            let (raw, first) =
                (g.raw_pointer(&whole)?, g.intern(TyKind::RawPtr(Mutability::Not, element)));
            let first = g.temp(first, Rvalue::Cast(CastKind::ArrayToPointer, copy(raw)))?;
            let ty = g.intern(TyKind::RawPtr(Mutability::Not, slice));
            let parts = vec![copy(first), usize_literal(len - 1)];
            g.temp(ty, Rvalue::Aggregate(AggregateKind::RawPtr, parts))?
        }
        1 => {
            let ty = g.intern(TyKind::Array(element, len - 1));
            let tail =
                whole.project(&g.program.types, Projection::Subslice { from: 1, to: len, ty })?;
            let tail = g.pointer_to(&tail)?;
            g.unsize(tail, slice)?
        }
        _ => {
            let thin = g.pointer_to(&whole)?;
            let wide = g.unsize(thin, slice)?;
            if g.dice.chance(40) {
                let from = g.dice.below(2) as u64;
                let part = Projection::Subslice { from, to: 1 - from, ty: slice };
                g.pointer_to(&g.target(wide)?.project(&g.program.types, part)?)?
            } else {
                wide
            }
        }
    };
    let len = g.length(&pointer.into())?;
    g.keep(len);
    g.keep_local(pointer)
}

/// Distances and order within one allocation, which do not depend on where it lies.
pub(crate) fn pointer_arithmetic(g: &mut Generator) -> Option<()> {
    let buffer = g.any_buffer()?;
    let element = g.dice.of(&[IntTy::U8, IntTy::U16, IntTy::U32]);
    let base = g.pointer_cast_to(buffer.base, Ty::int(element))?;
    let [a, b] = [(); 2].map(|()| {
        let index = g.bounded(IntTy::Usize, buffer.size / element.size() + 1)?;
        g.offset(base, index)
    });
    let (a, b) = (a?, b?);
    let result = match g.dice.below(4) {
        0 => g.intrinsic(Intrinsic::PtrOffsetFrom, vec![copy(a), copy(b)], Ty::ISIZE)?,
        1 => {
            let (a, b) = (g.expose(a)?, g.expose(b)?);
            g.temp(Ty::USIZE, Rvalue::BinaryOp(BinOp::Sub, copy(a), copy(b)))?
        }
        2 => {
            let (address, low_bits) = (g.expose(a)?, usize_literal(buffer.align - 1));
            g.temp(Ty::USIZE, Rvalue::BinaryOp(BinOp::BitAnd, copy(address), low_bits))?
        }
        _ => {
            let op = g.dice.of(&[BinOp::Eq, BinOp::Ne, BinOp::Lt, BinOp::Ge]);
            g.temp(Ty::BOOL, Rvalue::BinaryOp(op, copy(a), copy(b)))?
        }
    };
    g.keep_local(result)
}

/// Questions about types and values that the compiler answers.
pub(crate) fn measure(g: &mut Generator) -> Option<()> {
    let ty = g.draw_type(2, Contents::Fixed);
    let answer = match g.dice.below(4) {
        0 => {
            let question = g.dice.of(&[Intrinsic::SizeOf, Intrinsic::AlignOf])(TypeArg(ty));
            g.intrinsic(question, Vec::new(), Ty::USIZE)?
        }
        1 => {
            let claim = g.dice.of(&[Intrinsic::AssertInhabited, Intrinsic::AssertZeroValid]);
            return g.effect(claim(TypeArg(ty)), Vec::new());
        }
        2 => {
            // Either answer is allowed, so nothing may depend on it.
            let value = g.any_value(ScalarTy::Int(IntTy::U32))?;
            return g
                .intrinsic(Intrinsic::IsValStaticallyKnown, vec![value.into()], Ty::BOOL)
                .map(drop);
        }
        _ => {
            let (array, slice) = (g.intern(TyKind::Array(ty, 2)), g.intern(TyKind::Slice(ty)));
            let object = g.new_object(array)?;
            let thin = g.pointer_to(&g.spot(object))?;
            let pointer = if g.dice.flip() { g.unsize(thin, slice)? } else { thin };
            let question = g.dice.of(&[Intrinsic::SizeOfVal, Intrinsic::AlignOfVal]);
            g.intrinsic(question, vec![copy(pointer)], Ty::USIZE)?
        }
    };
    g.keep_local(answer)
}

impl Generator<'_> {
    /// A reference or raw pointer of whatever kind the place allows.
    pub(crate) fn pointer_to(&mut self, spot: &Spot) -> Option<Local> {
        if self.dice.chance(40) {
            return self.raw_pointer(spot);
        }
        let mutability =
            if spot.writable && self.dice.flip() { Mutability::Mut } else { Mutability::Not };
        self.reference(spot, mutability)
    }

    pub(crate) fn reference(&mut self, spot: &Spot, mutability: Mutability) -> Option<Local> {
        let kind = if mutability == Mutability::Mut { BorrowKind::Mut } else { BorrowKind::Shared };
        let ty = self.intern(TyKind::Ref(mutability, spot.ty));
        self.temp(ty, Rvalue::Ref(kind, spot.place.clone()))
    }

    pub(crate) fn raw_pointer(&mut self, spot: &Spot) -> Option<Local> {
        let mutability = if spot.writable { Mutability::Mut } else { Mutability::Not };
        let ty = self.intern(TyKind::RawPtr(mutability, spot.ty));
        if spot.place.projection == [Projection::Deref]
            && self.body().locals[spot.place.local] == ty
        {
            return Some(spot.place.local);
        }
        self.temp(ty, Rvalue::RawPtr(mutability, spot.place.clone()))
    }

    pub(crate) fn unsize(&mut self, thin: Local, pointee: Ty) -> Option<Local> {
        let wide = match *self.program.types.kind(self.body().locals[thin]) {
            TyKind::Ref(mutability, _) => TyKind::Ref(mutability, pointee),
            TyKind::RawPtr(mutability, _) => TyKind::RawPtr(mutability, pointee),
            _ => return None,
        };
        let wide = self.intern(wide);
        self.temp(wide, Rvalue::Cast(CastKind::Unsize, copy(thin)))
    }

    pub(crate) fn pointer_cast(&mut self, pointer: Local, ty: Ty) -> Option<Local> {
        if self.body().locals[pointer] == ty {
            return Some(pointer);
        }
        self.temp(ty, Rvalue::Cast(CastKind::PtrToPtr, copy(pointer)))
    }

    pub(crate) fn pointer_cast_to(&mut self, pointer: Local, pointee: Ty) -> Option<Local> {
        let ty = self.mut_ptr(pointee);
        self.pointer_cast(pointer, ty)
    }

    pub(super) fn offset(&mut self, pointer: Local, count: Value) -> Option<Local> {
        let ty = self.body().locals[pointer];
        self.temp(ty, Rvalue::BinaryOp(BinOp::Offset, copy(pointer), count.into()))
    }

    pub(super) fn expose(&mut self, pointer: Local) -> Option<Local> {
        self.temp(Ty::USIZE, Rvalue::Cast(CastKind::PointerExposeProvenance, copy(pointer)))
    }

    /// The same pointer, by a route that a compiler may or may not see through.
    pub(crate) fn launder(&mut self, pointer: Local) -> Option<Local> {
        let ty = self.body().locals[pointer];
        let is_raw = matches!(self.program.types.kind(ty), TyKind::RawPtr(..));
        match self.dice.below(4) {
            0 | 1 if is_raw && !self.program.types.is_wide_pointer(ty) => {
                let mut address = self.expose(pointer)?;
                // Arithmetic on any other address would keep the program from going to rustc.
                let is_fixed = self.program.types.has_fixed_layout(self.target(pointer)?.ty);
                if self.dice.flip() && is_fixed {
                    let zero = self.hidden(literal(IntTy::Usize, 0u8).scalar())?;
                    address = self.temp(
                        Ty::USIZE,
                        Rvalue::BinaryOp(BinOp::Add, copy(address), zero.into()),
                    )?;
                }
                self.temp(ty, Rvalue::Cast(CastKind::PointerWithExposedProvenance, copy(address)))
            }
            2 => {
                let holder = self.temp(ty, Rvalue::Use(copy(pointer)))?;
                let holder = self.raw_pointer(&self.spot(holder))?;
                self.temp(ty, Rvalue::Use(copy(self.target(holder)?.place)))
            }
            _ => self.intrinsic(Intrinsic::BlackBox, vec![copy(pointer)], ty),
        }
    }
}
