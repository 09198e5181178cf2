//! Writing a term as MIR, from its leaves up.

use mirdiff_mir::{
    CastKind, Intrinsic, Local, Operand, Rvalue, Scalar, ScalarTy, SimdOp, Ty, VectorTy,
};

use super::constants::beside_a_tie;
use super::memory::Cell;
use super::opcodes::Opcode;
use super::{Instruction, Kind, Term};
use crate::builder::{Generator, copy};
use crate::clif_types::Type;
use crate::values::Value;

/// A node of a term, in the program. What CLIF has as a byte may be a `bool` here.
#[derive(Clone)]
pub(crate) struct Written {
    pub(crate) operand: Operand,
    pub(super) ty: VectorTy,
    /// Whether each lane is all ones or all zeros, with any arguments.
    pub(super) is_mask: bool,
}

impl From<Value> for Written {
    fn from(value: Value) -> Written {
        Written { operand: value.into(), ty: VectorTy { lane: value.ty, lanes: 1 }, is_mask: false }
    }
}

impl Written {
    pub(super) fn clif_type(&self) -> Type {
        Type::of(self.ty)
    }

    pub(super) fn is_signed(&self) -> bool {
        matches!(self.ty.lane, ScalarTy::Int(int) if int.is_signed())
    }
}

impl Generator<'_> {
    /// Queues its result for observation.
    pub(crate) fn write_term(&mut self, term: &Term) -> Option<()> {
        // Whatever calls or stores comes first, as it would keep a load from being merged.
        let mut written = self.write_leaves(term)?;
        let cells = self.fill_cells(term, &written);
        let result = (0..term.nodes.len()).try_for_each(|node| {
            if let Some(instruction) = term.instruction(node) {
                let cell = cells.iter().find(|cell| cell.node == node);
                written[node] = self.write_instruction(term, node, instruction, &written, cell)?;
            }
            Some(())
        });
        self.free_cells(&cells);
        result?;
        written.pop()?.map_or(Some(()), |root| self.keep_written(root))
    }

    /// `Some(None)` for an instruction without a result.
    fn write_instruction(
        &mut self,
        term: &Term,
        node: usize,
        instruction: Instruction,
        written: &[Option<Written>],
        cell: Option<&Cell>,
    ) -> Option<Option<Written>> {
        let (opcode, ty) = (instruction.opcode, term.nodes[node].ty);
        let mut operands = instruction
            .operands
            .iter()
            .flatten()
            .map(|operand| written[*operand].clone())
            .collect::<Option<Vec<_>>>()?;
        let inner = instruction.operands.map(|operand| term.instruction(operand?));
        // A select takes the mask itself, where `bitselect` has it cast to the type of its arms.
        if let (
            Opcode::Bitselect,
            Some(Instruction {
                opcode: Opcode::Bitcast | Opcode::Bmask,
                operands: [Some(source), ..],
                ..
            }),
        ) = (opcode, inner[0])
            && let Some(source) = written[source].clone().filter(|it| {
                it.is_mask && it.ty.lanes == ty.lanes.into()
                    || !ty.is_vector() && inner[0].is_some_and(|it| it.opcode == Opcode::Bmask)
            })
        {
            let instruction = Instruction {
                opcode: if ty.is_vector() { opcode } else { Opcode::Select },
                ..instruction
            };
            operands[0] = source;
            return self.write_operation(instruction, ty, &operands, false).map(Some);
        }
        match cell {
            Some(cell) if opcode.is_load() => self.write_load(instruction, ty, cell).map(Some),
            Some(cell) => self.write_store(instruction, operands.remove(0), cell).map(|()| None),
            None if opcode.has_result() => {
                self.write_operation(instruction, ty, &operands, inner[1].is_some()).map(Some)
            }
            None => self.write_branch(opcode, &operands[0]).map(|()| None),
        }
    }

    fn write_operation(
        &mut self,
        instruction: Instruction,
        ty: Type,
        operands: &[Written],
        is_second_computed: bool,
    ) -> Option<Written> {
        use Opcode::*;
        match instruction.opcode {
            Bitcast => self.transmuted(&operands[0], ty),
            Band | Bor | Bxor | Bnot | Bitselect if ty.is_float && !operands[0].is_mask => {
                let bits = operands
                    .iter()
                    .map(|operand| self.transmuted(operand, ty.as_int()))
                    .collect::<Option<Vec<_>>>()?;
                let result =
                    self.write_operation(instruction, ty.as_int(), &bits, is_second_computed)?;
                self.transmuted(&result, ty)
            }
            Select => {
                let (flag, other) = (
                    self.truth(&operands[0])?,
                    self.signed_as(&operands[2], operands[1].is_signed())?,
                );
                let first = self.signed_as(&operands[1], other.is_signed())?;
                self.call_on(
                    Intrinsic::SelectUnpredictable,
                    vec![flag.into(), first.operand, other.operand],
                    other.ty,
                )
            }
            _ if ty.is_vector() || instruction.other.is_vector() => {
                self.write_vector(instruction, ty, operands)
            }
            _ => {
                self.write_scalar(instruction, ty, operands, is_second_computed).map(Written::from)
            }
        }
    }

    /// The variables and constants, by node.
    fn write_leaves(&mut self, term: &Term) -> Option<Vec<Option<Written>>> {
        let mut written: Vec<Option<Written>> = Vec::with_capacity(term.nodes.len());
        for (index, node) in term.nodes.iter().enumerate() {
            let rounds = |user| {
                term.instruction(user).is_some_and(|it| {
                    matches!(it.opcode, Opcode::FcvtFromSint | Opcode::FcvtFromUint)
                        && it.operands[0] == Some(index)
                })
            };
            let is_rounded = node.ty.is_scalar_int()
                && node.ty.bits() >= 32
                && (index..term.nodes.len()).any(rounds);
            written.push(match node.kind {
                Kind::Variable if is_rounded && self.dice.flip() => {
                    let bits = beside_a_tie(&mut self.dice, node.ty.bits());
                    Some(self.aim(Scalar::new(node.ty.lane_ty(false), bits), false)?.into())
                }
                Kind::Variable => Some(self.variable_beside(node.ty, &written)?),
                Kind::Constant(bits) => Some(self.constant_of(node.ty, bits)?),
                Kind::Instruction(_) => None,
            });
        }
        Some(written)
    }

    pub(super) fn keep_written(&mut self, result: Written) -> Option<()> {
        self.keep_local(result.operand.place()?.as_local()?)
    }

    pub(super) fn mir_type(&mut self, ty: VectorTy) -> Ty {
        if ty.lanes == 1 { Ty::scalar(ty.lane) } else { self.program.types.vector(ty) }
    }

    pub(super) fn written(&self, local: Local) -> Option<Written> {
        Some(Written {
            operand: copy(local),
            ty: self.program.types.lanes(self.body().locals[local])?,
            is_mask: false,
        })
    }

    pub(super) fn call_on(
        &mut self,
        intrinsic: Intrinsic,
        args: Vec<Operand>,
        result: VectorTy,
    ) -> Option<Written> {
        let result = self.mir_type(result);
        let local = self.intrinsic(intrinsic, args, result)?;
        self.written(local)
    }

    pub(super) fn scalar_of(&self, value: &Written) -> Option<Value> {
        match value.operand.as_scalar() {
            Some(literal) => Some(literal.into()),
            None => self.value_of(value.operand.place()?.as_local()?, value.ty.lane, false),
        }
    }

    /// The same bits, as a float or as an integer of this sign. No instruction comes of it.
    pub(super) fn signed_as(&mut self, value: &Written, signed: bool) -> Option<Written> {
        let ty = VectorTy { lane: value.clif_type().lane_ty(signed), ..value.ty };
        Some(match ty.lanes {
            _ if ty == value.ty => value.clone(),
            1 => self.convert(self.scalar_of(value)?, ty.lane)?.into(),
            _ => Written {
                is_mask: value.is_mask,
                ..self.call_on(Intrinsic::Simd(SimdOp::Cast), vec![value.operand.clone()], ty)?
            },
        })
    }

    pub(super) fn transmuted(&mut self, value: &Written, to: Type) -> Option<Written> {
        let value = self.signed_as(value, value.is_signed())?;
        let to = self.mir_type(VectorTy { lane: to.lane_ty(false), lanes: to.lanes.into() });
        let local = self.temp(to, Rvalue::Cast(CastKind::Transmute, value.operand))?;
        self.written(local)
    }
}
