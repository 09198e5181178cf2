//! The loads and stores of terms.
//!
//! Each has a block of the heap to itself. That ends at a guard page, so an access that grows when
//! it is merged into another instruction faults.

use mirdiff_mir::{
    CastKind, IntTy, Intrinsic, Local, Place, Projection, Rvalue, ScalarTy, SimdOp, Ty, VectorTy,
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
    /// What the access adds to the pointer, in elements.
    index: Option<Value>,
    ty: VectorTy,
    /// Whether the block is that of an earlier cell.
    is_shared: bool,
}

/// How often a store goes to where its term has loaded from, which makes a read-modify-write.
const WRITE_BACK_PERCENT: u32 = 75;
/// Of the accesses, those with an offset or an index. An instruction that absorbs an access often
/// has fewer addressing modes than a plain load or store.
const INDEXED_PERCENT: u32 = 35;
/// Constant indices lie at or beside a power of two up to this one, where the encodings of offsets end.
const FARTHEST_INDEX_LOG: u32 = 28;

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
        let index = self.dice.chance(INDEXED_PERCENT).then(|| self.cell_index()).flatten();
        let base = match index {
            Some(index) => {
                self.moved(typed, literal(IntTy::Isize, index.extended().wrapping_neg()))?
            }
            None => typed,
        };
        let pointer =
            self.intrinsic(Intrinsic::BlackBox, vec![copy(base)], self.body().locals[base])?;
        Some(Cell { node, block, pointer, index, ty, is_shared: false })
    }

    /// A constant, or a hidden value that the access may have to extend.
    fn cell_index(&mut self) -> Option<Value> {
        if self.dice.flip() {
            let int = self.dice.of(&[IntTy::I32, IntTy::U32, IntTy::Isize]);
            let index = literal(int, literals::edge_int(&mut self.dice, 16) as i16 as u128);
            return self.hidden(index.scalar());
        }
        let index =
            (1_i64 << self.dice.between(0, FARTHEST_INDEX_LOG)) + self.dice.of(&[0, 0, -1, 1]);
        Some(literal(IntTy::Isize, self.dice.of(&[index, index, -index]) as u128))
    }

    /// It may leave the block, since it comes back before it is used.
    fn moved(&mut self, pointer: Local, index: Value) -> Option<Local> {
        let args = vec![copy(pointer), self.as_int(index, IntTy::Isize)?.into()];
        self.intrinsic(Intrinsic::ArithOffset, args, self.body().locals[pointer])
    }

    fn cell_address(&mut self, cell: &Cell) -> Option<Local> {
        cell.index.map_or(Some(cell.pointer), |index| self.moved(cell.pointer, index))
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
        let pointer = self.cell_address(cell)?;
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
        let pointer = self.cell_address(cell)?;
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
