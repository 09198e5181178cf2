//! The loads and stores of terms.
//!
//! Each has a block of the heap to itself. That ends at a guard page, so an access that grows when
//! it is merged into another instruction faults.

use mirdiff_mir::{
    BinOp, CastKind, IntTy, Intrinsic, Local, Place, Projection, Rvalue, Scalar, ScalarTy, SimdOp,
    Ty, VectorTy,
};

use super::opcodes::Opcode;
use super::writing::Written;
use super::{Instruction, Term};
use crate::builder::{Generator, copy};
use crate::clif_types::Type;
use crate::literals;
use crate::values::{Value, literal, usize_literal};

pub(super) struct Cell {
    /// The load or store.
    pub(super) node: usize,
    block: Local,
    /// One that the compiler cannot relate to the block.
    pointer: Local,
    displacement: Option<Displacement>,
    ty: VectorTy,
    /// Whether the block is that of an earlier cell.
    is_shared: bool,
}

/// What an access adds to its pointer.
#[derive(Clone, Copy)]
enum Displacement {
    /// A hidden index, which the access may have to extend and scale.
    Elements(Value),
    Bytes(i64),
    /// A hidden index, shifted at its own width by any amount, as a number of bytes. Only some of
    /// these are the scale of an addressing mode.
    Shifted {
        index: Value,
        amount: u32,
    },
}

/// How often a store goes to where its term has loaded from, which makes a read-modify-write.
const WRITE_BACK_PERCENT: u32 = 75;
/// Of the accesses, those with an offset or an index. An instruction that absorbs an access often
/// has fewer addressing modes than a plain load or store.
const INDEXED_PERCENT: u32 = 35;
/// The powers of two at which some back end's encoding of an offset ends, unless it is scaled.
const OFFSET_LIMITS_LOG: [u32; 6] = [7, 8, 11, 12, 19, 31];

fn extends_sign(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Sload8 | Sload16 | Sload32 | Sload8x8 | Sload16x4 | Sload32x2)
}

impl Generator<'_> {
    /// Makes room for each access, and stores what each load is to find.
    pub(super) fn fill_cells(&mut self, term: &Term, written: &[Option<Written>]) -> Vec<Cell> {
        let accesses =
            (0..term.nodes.len()).filter_map(|node| Some((node, term.instruction(node)?)));
        let accesses = accesses.filter(|(_, it)| it.opcode.accesses_memory());
        let mut cells: Vec<Cell> = Vec::new();
        for (node, access) in accesses {
            let loaded = cells
                .iter()
                .find(|cell| Type::of(cell.ty) == access.other && !access.opcode.is_load());
            if let Some(loaded) = loaded.filter(|_| self.dice.chance(WRITE_BACK_PERCENT)) {
                cells.push(Cell { node, is_shared: true, ..*loaded });
                continue;
            }
            let content = access.operands[0]
                .filter(|_| access.opcode.is_load())
                .and_then(|operand| written[operand].clone());
            cells.extend(self.cell(node, access, content));
        }
        cells
    }

    fn cell(&mut self, node: usize, access: Instruction, content: Option<Written>) -> Option<Cell> {
        let ty = VectorTy {
            lane: access.other.lane_ty(extends_sign(access.opcode)),
            lanes: access.other.lanes.into(),
        };
        let content = content.map_or_else(|| self.variable_of(access.other), Some)?;
        let content = self.signed_as(&content, extends_sign(access.opcode))?;
        let (size, pointee) = (usize_literal(ty.size()), self.mir_type(ty));
        let block = self.intrinsic(Intrinsic::Alloc, vec![size.clone(), size], Ty::BYTE_PTR)?;
        let typed = self.pointer_cast_to(block, pointee)?;
        if access.immediate != 0 && access.other.is_float {
            // The bytes of a float make an interesting one only in their own order.
            self.effect(Intrinsic::WriteSwapped, vec![copy(typed), content.operand])?;
        } else {
            self.assign(
                Place::from(typed).project(Projection::Deref),
                Rvalue::Use(content.operand),
            )?;
        }
        let is_displaced = self.dice.chance(INDEXED_PERCENT);
        let displacement = is_displaced.then(|| self.edge_displacement(ty.size() as i64)).flatten();
        let backwards = displacement.map(|forwards| match forwards {
            Displacement::Elements(index) => {
                Displacement::Elements(literal(IntTy::Isize, index.extended().wrapping_neg()))
            }
            Displacement::Bytes(bytes) => Displacement::Bytes(-bytes),
            Displacement::Shifted { index, amount } => {
                let shifted =
                    Scalar::new(index.ty, index.scalar().bits << (amount % index.width()));
                Displacement::Bytes((Value::from(shifted).extended() as i64).wrapping_neg())
            }
        });
        let base = self.displaced(typed, backwards)?;
        let pointer =
            self.intrinsic(Intrinsic::BlackBox, vec![copy(base)], self.body().locals[base])?;
        Some(Cell { node, block, pointer, displacement, ty, is_shared: false })
    }

    /// A constant puts the start, the middle or the end of an access of this size at a limit.
    fn edge_displacement(&mut self, size: i64) -> Option<Displacement> {
        if self.dice.flip() {
            let int = self.dice.of(&[IntTy::I32, IntTy::U32, IntTy::Isize]);
            let index = literal(int, literals::edge_int(&mut self.dice, 16) as i16 as u128);
            let index = self.hidden(index.scalar())?;
            if self.dice.flip() {
                return Some(Displacement::Elements(index));
            }
            // The scale of the access or another, plus a width at which a careless rule wraps it.
            let (own, any) = (size.ilog2(), self.dice.between(0, 4));
            let wrap = self.dice.of(&[0, 0, 8 * size as u32, 32, 64]);
            return Some(Displacement::Shifted { index, amount: self.dice.of(&[own, any]) + wrap });
        }
        let (any, unscaled) = (self.dice.between(0, i32::BITS), self.dice.of(&OFFSET_LIMITS_LOG));
        let limit = self.dice.of(&[1, 1, -1]) << self.dice.of(&[any, unscaled]);
        Some(Displacement::Bytes(limit + self.dice.of(&[0, 0, size, -size, -size / 2, -1, 1])))
    }

    /// It may leave the block, since it comes back before it is used.
    fn displaced(&mut self, pointer: Local, by: Option<Displacement>) -> Option<Local> {
        let ty = self.body().locals[pointer];
        match by {
            None => Some(pointer),
            Some(Displacement::Elements(index)) => {
                let args = vec![copy(pointer), self.as_int(index, IntTy::Isize)?.into()];
                self.intrinsic(Intrinsic::ArithOffset, args, ty)
            }
            Some(Displacement::Bytes(bytes)) => {
                self.moved_by_bytes(pointer, literal(IntTy::Isize, bytes as u128))
            }
            Some(Displacement::Shifted { index, amount }) => {
                let bytes = self.with_literal(BinOp::Shl, index, amount.into())?;
                self.moved_by_bytes(pointer, bytes)
            }
        }
    }

    fn moved_by_bytes(&mut self, pointer: Local, bytes: Value) -> Option<Local> {
        let pointee = self.program.types.pointee(self.body().locals[pointer])?;
        let untyped = self.pointer_cast_to(pointer, Ty::U8)?;
        let moved = self.displaced(untyped, Some(Displacement::Elements(bytes)))?;
        self.pointer_cast_to(moved, pointee)
    }

    pub(super) fn free_cells(&mut self, cells: &[Cell]) {
        for cell in cells.iter().filter(|cell| !cell.is_shared) {
            let size = usize_literal(cell.ty.size());
            self.effect(Intrinsic::Dealloc, vec![copy(cell.block), size.clone(), size]);
        }
    }

    pub(super) fn write_load(
        &mut self,
        load: Instruction,
        to: Type,
        cell: &Cell,
    ) -> Option<Written> {
        let pointer = self.displaced(cell.pointer, cell.displacement)?;
        let source = match (load.immediate != 0, self.dice.chance(20)) {
            (true, _) => {
                self.call_on(Intrinsic::ReadSwapped, vec![copy(pointer)], cell.ty)?.operand
            }
            (false, true) => {
                self.call_on(Intrinsic::ReadUnaligned, vec![copy(pointer)], cell.ty)?.operand
            }
            (false, false) => copy(Place::from(pointer).project(Projection::Deref)),
        };
        let result = VectorTy { lane: to.lane_ty(extends_sign(load.opcode)), ..cell.ty };
        let rvalue = match (load.opcode, to.is_vector()) {
            (Opcode::Load, _) => Rvalue::Use(source),
            (_, false) => Rvalue::Cast(CastKind::IntToInt, source),
            (_, true) => return self.call_on(Intrinsic::Simd(SimdOp::Cast), vec![source], result),
        };
        let ty = self.mir_type(result);
        let local = self.temp(ty, rvalue)?;
        self.written(local)
    }

    /// Reads it back through the other pointer, for observation.
    pub(super) fn write_store(
        &mut self,
        store: Instruction,
        value: Written,
        cell: &Cell,
    ) -> Option<()> {
        let value = match cell.ty.lanes {
            1 => self.convert(self.scalar_of(&value)?, cell.ty.lane)?.into(),
            _ => self
                .signed_as(&value, matches!(cell.ty.lane, ScalarTy::Int(int) if int.is_signed()))?,
        };
        let ty = self.mir_type(cell.ty);
        let first = self.pointer_cast_to(cell.block, ty)?;
        let pointer = self.displaced(cell.pointer, cell.displacement)?;
        let read = if store.immediate == 0 {
            self.assign(
                Place::from(pointer).project(Projection::Deref),
                Rvalue::Use(value.operand),
            )?;
            Intrinsic::VolatileLoad
        } else {
            self.effect(Intrinsic::WriteSwapped, vec![copy(pointer), value.operand])?;
            if store.other.is_float { Intrinsic::ReadSwapped } else { Intrinsic::VolatileLoad }
        };
        let stored = self.call_on(read, vec![copy(first)], cell.ty)?;
        self.keep_written(stored)
    }
}
