//! Computing the right-hand side of an assignment.

use mirdiff_mir::{
    AdtRole, AggregateKind, FloatTy, IntTy, Operand, Rvalue, ScalarTy, Ty, TyKind, UnOp,
};

use super::Eval;
use super::place::{Located, Usage};
use super::value::{Value, ValueKind};
use crate::mark::Within;
use crate::memory::{Bytes, Member, PIECE_COST};
use crate::ops::float::{self, FloatOp};
use crate::ops::int::{OnOverflow, Operation, Operator};
use crate::ops::marked;
use crate::word::Word;
use crate::{Result, Ub};

impl Eval<'_> {
    /// An rvalue of a scalar or thin pointer type.
    #[inline(always)]
    pub(super) fn word_rvalue(&mut self, rvalue: &Rvalue, destination: &Located) -> Result<Word> {
        match rvalue {
            Rvalue::Use(operand) => Ok(self.word_operand(operand)?.0),
            Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) => {
                let mut found = self.unfollowed(place);
                self.follow(place, Usage::Borrow, &mut found).map(|()| found.pointer)
            }
            Rvalue::Cast(kind, operand) => self.cast_to_word(*kind, operand, destination),
            Rvalue::BinaryOp(op, left, right) => match Operation::from(*op) {
                Operation::Arithmetic(operator, on_overflow) => {
                    Ok(self.arithmetic(operator, on_overflow, left, right)?.0)
                }
                Operation::Test(holds) => self.test(holds, left, right),
                Operation::Offset => {
                    let (pointer, count) = (self.word_operand(left)?, self.word_operand(right)?);
                    self.offset(pointer, count)
                }
                Operation::ThreeWay => unreachable!("an `Ordering` is no word"),
            },
            Rvalue::UnaryOp(op, operand) => self.unary(*op, operand),
            Rvalue::Discriminant(place) => {
                let place = self.memory_place(place, Usage::Read)?;
                self.discriminant(&place)
            }
            Rvalue::Repeat(_) | Rvalue::Aggregate(..) => {
                Ok(self.rvalue(rvalue, destination)?.word())
            }
        }
    }

    /// An rvalue of any other type.
    pub(super) fn rvalue(&mut self, rvalue: &Rvalue, destination: &Located) -> Result<Value> {
        let ty = destination.ty();
        match rvalue {
            Rvalue::Use(operand) if self.value_kind(ty) == ValueKind::Bytes => {
                Ok(self.operand_apart_from(operand, destination)?.0)
            }
            Rvalue::Use(operand) => Ok(self.operand(operand)?.0),
            Rvalue::Repeat(operand) => self.apart_from(destination, |it| it.repeat(operand, ty)),
            Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) => {
                let place = self.memory_place(place, Usage::Borrow)?;
                Ok(Value::Wide(place.pointer, place.metadata))
            }
            Rvalue::Cast(kind, operand) => self.cast(*kind, operand, destination),
            Rvalue::BinaryOp(op, left, right) => match Operation::from(*op) {
                Operation::Arithmetic(operator, on_overflow) => {
                    let (result, overflows) =
                        self.arithmetic(operator, on_overflow, left, right)?;
                    Ok(self.pair(ty, result, overflows))
                }
                Operation::ThreeWay => self.three_way(left, right),
                Operation::Test(_) | Operation::Offset => unreachable!("the result is a word"),
            },
            // Only the metadata of a thin pointer is no word.
            Rvalue::UnaryOp(_, operand) => self.operand(operand).map(|_| Value::unit()),
            Rvalue::Discriminant(_) => unreachable!("a discriminant is a word"),
            Rvalue::Aggregate(kind, operands) => self.aggregate(*kind, operands, destination),
        }
    }

    /// Evaluates what compiled code may do only after it has begun to write the destination.
    fn apart_from<T>(
        &mut self,
        destination: &Located,
        evaluate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let size = self.size(destination.ty()) as u64;
        if let Located::Memory(place) = destination
            && size != 0
        {
            self.state.memory.forbidden = Some(self.state.memory.locate(place.pointer, size)?);
        }
        let result = evaluate(self);
        self.state.memory.forbidden = None;
        result
    }

    pub(super) fn operand_apart_from(
        &mut self,
        operand: &Operand,
        destination: &Located,
    ) -> Result<(Value, Ty)> {
        let Some(source) = operand.place() else { return self.operand(operand) };
        let source = self.place(source, Usage::Read)?;
        Ok((self.apart_from(destination, |it| it.load(&source))?, source.ty()))
    }

    fn repeat(&mut self, operand: &Operand, ty: Ty) -> Result<Value> {
        let (value, element) = self.operand(operand)?;
        let (element, size) = (self.encode(value, element), self.size(ty));
        let count = size.checked_div(element.len()).unwrap_or(0);
        self.state.memory.afford((count * element.piece_count()) as u64 * PIECE_COST)?;
        self.state.memory.work += (count * element.piece_count()) as u64 * PIECE_COST;
        Ok(Value::Bytes(element.repeat(count)))
    }

    fn aggregate(
        &mut self,
        kind: AggregateKind,
        operands: &[Operand],
        destination: &Located,
    ) -> Result<Value> {
        let ty = destination.ty();
        let (variant, first_field) = match kind {
            AggregateKind::RawPtr => {
                let address = self.word_operand(&operands[0])?.0;
                return Ok(match self.operand(&operands[1])?.0 {
                    Value::Word(length) => Value::Wide(address, length),
                    Value::Wide(..) | Value::Bytes(_) => Value::Word(address),
                });
            }
            AggregateKind::Array | AggregateKind::Tuple => (0, 0),
            AggregateKind::Adt { variant } => (variant, 0),
            AggregateKind::Union { field } => (0, field as usize),
        };
        let fields = self.types.layout(ty).variants.get(variant as usize);
        let mut bytes = Bytes::uninit(self.size(ty));
        self.apart_from(destination, |eval| {
            for (index, operand) in operands.iter().enumerate() {
                let (value, part) = eval.operand(operand)?;
                let size = eval.size(part);
                let at = fields.map_or(index * size, |it| it.offsets[first_field + index] as usize);
                value.put(&mut bytes, at, size, eval.endian());
            }
            Ok(())
        })?;
        self.state.memory.work += operands.len() as u64;
        self.put_tag(&mut bytes, 0, ty, variant);
        if let AggregateKind::Union { field } = kind
            && self.is_open_union(ty)
        {
            bytes.set_member(0, ty, Member { field: Some(field), union_size: bytes.len() });
        }
        // Its fields are valid, which is all that any other type asks.
        if self
            .types
            .as_adt(ty)
            .is_some_and(|adt| matches!(adt.role, AdtRole::NonZero | AdtRole::Box))
        {
            return self.decode(&bytes, ty);
        }
        Ok(Value::Bytes(bytes))
    }

    /// A tuple of two scalars.
    pub(super) fn pair(&self, ty: Ty, first: Word, second: Word) -> Value {
        let mut bytes = Bytes::uninit(self.size(ty));
        for ((at, field), word) in self.fields(ty, 0).zip([first, second]) {
            bytes.set_word(at, self.size(field), word, self.endian());
        }
        Value::Bytes(bytes)
    }

    /// The result, and whether it overflowed.
    #[inline(always)]
    fn arithmetic(
        &mut self,
        operator: Operator,
        on_overflow: OnOverflow,
        left: &Operand,
        right: &Operand,
    ) -> Result<(Word, Word)> {
        let ((left, ty), (right, _)) = (self.word_operand(left)?, self.word_operand(right)?);
        let (result, overflows) = match *self.types.kind(ty) {
            TyKind::Scalar(ScalarTy::Int(int)) => {
                self.int_arithmetic(operator, int, left, right)?
            }
            TyKind::Scalar(ScalarTy::Float(float)) => {
                (float_arithmetic(operator, float, left, right), Word::plain(false))
            }
            _ => {
                let (result, overflows) = marked::apply(operator, IntTy::U8, left, right)?;
                (marked::confine(result, Within::Bool), overflows)
            }
        };
        if on_overflow == OnOverflow::Undefined && overflows.certain()? != 0 {
            return Err(Ub::UncheckedOverflow.into());
        }
        Ok((result, overflows))
    }

    #[inline(always)]
    pub(super) fn int_arithmetic(
        &mut self,
        operator: Operator,
        ty: IntTy,
        left: Word,
        right: Word,
    ) -> Result<(Word, Word)> {
        if !(left.is_plain() && right.is_plain())
            && matches!(operator, Operator::Add | Operator::Sub)
        {
            self.state.layout.note_address_arithmetic(left, right);
        }
        marked::apply(operator, ty, left, right)
    }

    fn unary(&mut self, op: UnOp, operand: &Operand) -> Result<Word> {
        if op == UnOp::PtrMetadata {
            return Ok(self.operand(operand)?.0.pointer_parts().1);
        }
        let (word, ty) = self.word_operand(operand)?;
        let apply = |operator, int, constant: u128| {
            marked::apply(operator, int, Word::plain(constant), word).map(|it| it.0)
        };
        Ok(match (op == UnOp::Not, self.types.as_int(ty)) {
            (true, Some(int)) => apply(Operator::Xor, int, int.mask())?,
            (true, None) => marked::confine(apply(Operator::Xor, IntTy::U8, 1)?, Within::Bool),
            (false, Some(int)) => apply(Operator::Sub, int, 0)?,
            (false, None) => float::negate(self.float_ty(ty), word),
        })
    }

    /// The integer type that a `bool`, `char` or pointer is compared and extended as.
    #[inline]
    pub(super) fn int_ty(&self, ty: Ty) -> IntTy {
        match self.types.as_scalar(ty) {
            Some(ScalarTy::Int(int)) => int,
            Some(ScalarTy::Bool) => IntTy::U8,
            Some(ScalarTy::Char) => IntTy::U32,
            Some(ScalarTy::Float(_)) | None => IntTy::Usize,
        }
    }

    pub(super) fn float_ty(&self, ty: Ty) -> FloatTy {
        match self.types.as_scalar(ty) {
            Some(ScalarTy::Float(float)) => float,
            _ => FloatTy::F64,
        }
    }
}

pub(super) fn float_arithmetic(operator: Operator, ty: FloatTy, left: Word, right: Word) -> Word {
    let op = match operator {
        Operator::Add => FloatOp::Add,
        Operator::Sub => FloatOp::Sub,
        Operator::Mul => FloatOp::Mul,
        Operator::Div => FloatOp::Div,
        Operator::Rem => FloatOp::Rem,
        Operator::And | Operator::Or | Operator::Xor | Operator::Shl | Operator::Shr => {
            unreachable!("floats have no bitwise operators")
        }
    };
    float::apply(op, ty, &[left, right])
}
