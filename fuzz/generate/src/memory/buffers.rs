//! Untyped memory on the stack, on the heap or in a static, seen through pointers of many types.

use mirdiff_mir::{
    BinOp, CastKind, IntTy, Intrinsic, Local, Mutability, Rvalue, ScalarTy, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::literals::{self, int_of};
use crate::scope::{Buffer, ExitAction};
use crate::spot::Spot;
use crate::values::{Value, literal, usize_literal};

pub(crate) fn buffer(g: &mut Generator) -> Option<()> {
    let element =
        g.dice.of(&[IntTy::U64, IntTy::U64, IntTy::U128, IntTy::U128, IntTy::U32, IntTy::U8]);
    let len = g.dice.of(&[1, 2, 3, 4]) + if element.size() < 8 { g.dice.of(&[0, 4, 8]) } else { 0 };
    let array = g.intern(TyKind::Array(Ty::int(element), len));
    let buffer = match g.dice.below(10) {
        0 | 1 => heap_buffer(g, len * element.size(), element.size())?,
        2..=4 => {
            let spot = g.static_buffer(array)?;
            buffer_at(g, &spot)?
        }
        _ => {
            let local = g.storage(array)?;
            g.initialize(local.into(), array)?;
            buffer_at(g, &g.spot(local))?
        }
    };
    let anywhere = g.dice.below(buffer.size as usize) as u64;
    let focus = g.dice.of(&[0, buffer.size - 1, anywhere]);
    g.scope.buffers.push(Buffer { focus, ..buffer });
    Some(())
}

fn buffer_at(g: &mut Generator, array: &Spot) -> Option<Buffer> {
    let pointer = g.raw_pointer(array)?;
    let base = g.pointer_cast(pointer, Ty::BYTE_PTR)?;
    let layout = g.program.types.layout(array.ty);
    Some(Buffer {
        base,
        size: layout.size,
        align: layout.align,
        writable: array.writable,
        focus: 0,
    })
}

fn heap_buffer(g: &mut Generator, size: u64, align: u64) -> Option<Buffer> {
    let align = align.max(g.dice.of(&[1, 8, 16, 64]));
    let intrinsic = g.dice.of(&[Intrinsic::Alloc, Intrinsic::AllocZeroed]);
    let base =
        g.intrinsic(intrinsic, vec![usize_literal(size), usize_literal(align)], Ty::BYTE_PTR)?;
    let buffer = Buffer { base, size, align, writable: true, focus: 0 };
    g.scope.exit_actions.push(ExitAction::Free(buffer));
    if intrinsic == Intrinsic::Alloc {
        let byte = g.input(ScalarTy::Int(IntTy::U8))?;
        g.effect(Intrinsic::WriteBytes, vec![copy(base), byte.into(), usize_literal(size)])?;
    }
    Some(buffer)
}

/// Heap memory that is written, then resized.
pub(crate) fn reallocate(g: &mut Generator) -> Option<()> {
    let old = heap_buffer(g, 16, 8)?;
    let first = g.pointer_cast_to(old.base, Ty::int(IntTy::U64))?;
    g.store_to(&g.target(first)?)?;
    let size = g.dice.of(&[8, 24, 200]);
    let args = vec![
        copy(old.base),
        usize_literal(old.size),
        usize_literal(old.align),
        usize_literal(size),
    ];
    let base = g.intrinsic(Intrinsic::Realloc, args, Ty::BYTE_PTR)?;
    let duty = g
        .scope
        .exit_actions
        .iter_mut()
        .find(|action| matches!(action, ExitAction::Free(action) if action.base == old.base))?;
    *duty = ExitAction::Free(Buffer { base, size, ..old });
    g.scope.buffers.push(Buffer { base, size: size.min(old.size), ..old });
    load_soon(g)
}

pub(crate) fn view(g: &mut Generator) -> Option<()> {
    let spot = g.fresh_view()?;
    g.scope.heat(spot);
    Some(())
}

/// A view whose address is computed, so that addressing modes get something to fold.
pub(crate) fn indexed_view(g: &mut Generator) -> Option<()> {
    let ty = g.swarm.number_ty(&mut g.dice);
    let buffer = g.buffer_for(ty)?;
    let pointer = if g.dice.chance(35) {
        let base = g.pointer_cast_to(buffer.base, Ty::scalar(ty))?;
        let index_ty = g.dice.of(&[IntTy::Usize, IntTy::Isize]);
        let index = g.bounded(index_ty, buffer.size / ty.size())?;
        g.offset(base, index)?
    } else {
        let target = g.offset_in(buffer, ty.size(), true);
        let bytes = g.far_and_back(buffer.base, target)?;
        g.pointer_cast_to(bytes, Ty::scalar(ty))?
    };
    let spot = g.view_through(buffer, pointer)?;
    g.scope.heat(spot.clone());
    if spot.writable && g.dice.chance(40) {
        g.store_to(&spot)?;
    }
    g.scope.backlog.push(spot.place);
    Some(())
}

pub(crate) fn unaligned(g: &mut Generator) -> Option<()> {
    let ty = g.swarm.number_ty(&mut g.dice);
    let buffer = g.any_buffer().filter(|buffer| buffer.size >= ty.size())?;
    let offset = g.offset_in(buffer, ty.size(), false);
    let pointer = g.pointer_into(buffer, offset, Ty::scalar(ty))?;
    let spot = g.view_through(buffer, pointer)?;
    g.access_by_intrinsic(&spot, Intrinsic::ReadUnaligned, Intrinsic::WriteUnaligned)
}

/// Copies and fills, of a fixed or a run-time length.
pub(crate) fn bulk(g: &mut Generator) -> Option<()> {
    let element = ScalarTy::Int(g.swarm.int_ty(&mut g.dice));
    let target = g.buffer_for(element).filter(|buffer| buffer.writable)?;
    let source = g.buffer_for(element)?;
    let most = u64::from(g.dice.between(1, (target.size.min(source.size) / element.size()) as u32));
    let [to, from] = [target, source].map(|buffer| {
        let offset = g.dice.below((buffer.size / element.size() - most + 1) as usize) as u64;
        g.pointer_into(buffer, offset * element.size(), Ty::scalar(element))
    });
    let (to, from) = (to?, copy(from?));
    let count = match g.dice.chance(70) {
        true => usize_literal(most),
        false => g.bounded(IntTy::Usize, most + 1)?.into(),
    };
    let (intrinsic, args) = match g.dice.below(3) {
        0 => (
            Intrinsic::WriteBytes,
            [copy(to), g.any_value(ScalarTy::Int(IntTy::U8))?.into(), count],
        ),
        _ if source.base == target.base => (Intrinsic::Copy, [from, copy(to), count]),
        _ => (Intrinsic::CopyNonoverlapping, [from, copy(to), count]),
    };
    g.effect(intrinsic, args.into())?;
    g.scope.backlog.push(to.into());
    load_soon(g)
}

/// Reads the widest word around a buffer's focus, which shows a store that was too wide.
pub(super) fn read_around(g: &mut Generator) -> Option<()> {
    let buffer = *g.scope.buffers.last()?;
    let word = int_of(8 << buffer.align.min(buffer.size).min(16).ilog2(), false);
    let offset = buffer.focus.min(buffer.size - word.size()) / word.size() * word.size();
    let pointer = g.pointer_into(buffer, offset, Ty::int(word))?;
    g.scope.backlog.push(g.target(pointer)?.place);
    Some(())
}

fn load_soon(g: &mut Generator) -> Option<()> {
    let spot = g.fresh_view()?;
    g.scope.backlog.push(spot.place);
    Some(())
}

impl Generator<'_> {
    pub(super) fn any_buffer(&mut self) -> Option<Buffer> {
        if self.scope.buffers.is_empty() {
            buffer(self)?;
        }
        let last = self.scope.buffers.last().filter(|_| self.dice.chance(60));
        last.or_else(|| self.dice.pick(&self.scope.buffers)).copied()
    }

    fn buffer_for(&mut self, ty: ScalarTy) -> Option<Buffer> {
        let align = self.program.types.layout(Ty::scalar(ty)).align;
        self.any_buffer().filter(|buffer| buffer.size >= ty.size() && buffer.align >= align)
    }

    /// Mostly over the buffer's focus, so that views overlap.
    fn offset_in(&mut self, buffer: Buffer, size: u64, aligned: bool) -> u64 {
        let near = match self.dice.below(10) {
            0 => self.dice.below(buffer.size as usize) as u64,
            1 => buffer.focus ^ size,
            _ => buffer.focus,
        };
        let offset = near.min(buffer.size - size);
        if aligned {
            offset / size * size
        } else {
            offset.saturating_sub(self.dice.below(4) as u64)
        }
    }

    pub(super) fn fresh_view(&mut self) -> Option<Spot> {
        let ty = match self.dice.chance(30) {
            true => ScalarTy::Int(self.dice.of(&[IntTy::U8, IntTy::I16, IntTy::U32, IntTy::I64])),
            false => self.swarm.number_ty(&mut self.dice),
        };
        self.view_as(ty)
    }

    pub(super) fn view_as(&mut self, ty: ScalarTy) -> Option<Spot> {
        let buffer = self.buffer_for(ty)?;
        let offset = self.offset_in(buffer, ty.size(), true);
        let pointer = self.pointer_into(buffer, offset, Ty::scalar(ty))?;
        let pointer = if self.dice.chance(25) { self.launder(pointer)? } else { pointer };
        self.view_through(buffer, pointer)
    }

    fn view_through(&mut self, buffer: Buffer, pointer: Local) -> Option<Spot> {
        let spot = self.target(pointer)?;
        if buffer.writable {
            return Some(spot);
        }
        let ty = self.intern(TyKind::RawPtr(Mutability::Not, spot.ty));
        let pointer = self.temp(ty, Rvalue::Cast(CastKind::MutToConstPointer, copy(pointer)))?;
        self.target(pointer)
    }

    fn pointer_into(&mut self, buffer: Buffer, offset: u64, ty: Ty) -> Option<Local> {
        let bytes = match offset {
            0 => buffer.base,
            _ => self.offset(buffer.base, literal(IntTy::Usize, offset))?,
        };
        self.pointer_cast_to(bytes, ty)
    }

    /// `base + target`, by way of any expression at all and a constant that makes up for it.
    fn far_and_back(&mut self, base: Local, target: u64) -> Option<Local> {
        let far = self.displacement()?;
        let back = literal(IntTy::Isize, u128::from(target).wrapping_sub(far.bits));
        let back = if self.dice.flip() { self.hidden(back.scalar())? } else { back };
        let steps = if self.dice.chance(65) { [back, far] } else { [far, back] };
        if self.dice.chance(25) {
            let mut address = self.expose(base)?;
            for step in steps {
                let step = self.as_int(step, IntTy::Usize)?;
                address =
                    self.temp(Ty::USIZE, Rvalue::BinaryOp(BinOp::Add, copy(address), step.into()))?;
            }
            if far.bits % 4 == 1 {
                let args = vec![copy(base), copy(address)];
                return self.intrinsic(Intrinsic::WithAddr, args, Ty::BYTE_PTR);
            }
            return self.temp(
                Ty::BYTE_PTR,
                Rvalue::Cast(CastKind::PointerWithExposedProvenance, copy(address)),
            );
        }
        steps.into_iter().try_fold(base, |pointer, step| {
            self.intrinsic(Intrinsic::ArithOffset, vec![copy(pointer), step.into()], Ty::BYTE_PTR)
        })
    }

    /// Extension, scaling and a constant, in any order and width, over a invariant expression.
    fn displacement(&mut self) -> Option<Value> {
        let int = int_of(self.dice.of(&[32, 32, 32, 32, 64, 8, 16]), self.dice.chance(45));
        let size = self.dice.of(&[0, 0, 0, 1, 2]);
        let value = self.invariant_expression(ScalarTy::Int(int), size)?;
        let mut value = self.as_int(value, int)?;
        let steps = self.dice.between(0, 3);
        let extension = self.dice.between(0, steps);
        for step in 0..steps {
            if step == extension {
                value = self.as_int(value, IntTy::Isize)?;
            }
            value = match self.dice.below(5) {
                0 | 1 => {
                    let distance = literal(IntTy::U32, self.dice.between(0, 4));
                    self.binary(BinOp::Shl, value, distance)?
                }
                2 => {
                    let scale = self.dice.of(&[2, 3, 4, 8, 16]);
                    self.with_literal(BinOp::Mul, value, scale)?
                }
                _ => {
                    let op = self.dice.of(&[BinOp::Add, BinOp::Add, BinOp::Sub, BinOp::BitOr]);
                    let addend = literals::edge(&mut self.dice, value.ty);
                    self.binary(op, value, addend.into())?
                }
            };
        }
        self.as_int(value, IntTy::Isize)
    }
}
