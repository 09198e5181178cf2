//! Assignments.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};
use mirdiff_mir::{AggregateKind, BinOp, CastKind, Operand, Place, Rvalue, Ty, UnOp};

use super::Lowering;
use crate::lower::emit::{Checked, Location, PlaceRef, Repr, Val};
use crate::settings::choices::Sabotage;

/// A repeat of more elements than this, in memory, is a loop.
const MAX_UNROLLED: u64 = 6;

impl<'a> Lowering<'a, '_> {
    pub(super) fn assign(&mut self, destination: &Place, rvalue: &Rvalue) {
        let place = self.place(destination);
        let value = match rvalue {
            Rvalue::Use(operand) => self.operand(operand),
            Rvalue::Repeat(operand) => return self.repeat(place, operand),
            Rvalue::Ref(_, borrowed) | Rvalue::RawPtr(_, borrowed) => {
                let borrowed = self.place(borrowed);
                self.emit.reference(place.ty, borrowed)
            }
            Rvalue::Cast(kind, operand) => self.cast(*kind, operand, place.ty),
            Rvalue::BinaryOp(op, left, right) => {
                let (left, right) = (self.operand(left), self.operand(right));
                return self.binary(place, *op, &left, &right);
            }
            Rvalue::UnaryOp(op, operand) => {
                let operand = self.operand(operand);
                self.unary(*op, &operand, place.ty)
            }
            Rvalue::Discriminant(of) => {
                let (of, ty) = (self.place(of), self.emit.scalar_type(place.ty));
                Val::new(place.ty, &[self.emit.discriminant(of, ty)])
            }
            Rvalue::Aggregate(kind, operands) => return self.aggregate(place, *kind, operands),
        };
        self.emit.write(place, &value);
    }

    fn cast(&mut self, kind: CastKind, operand: &Operand, to: Ty) -> Val {
        let Some(place) = operand.place().map(|place| self.place(place)) else {
            let value = self.operand(operand);
            return self.emit.cast(kind, &value, to);
        };
        if let (CastKind::IntToInt, Location::Memory(address)) = (kind, place.location) {
            let [narrow, wide] = [place.ty, to].map(|ty| self.emit.scalar_type(ty));
            if let Some(value) =
                self.emit.load_extended(narrow, wide, self.emit.extends_sign(place.ty), address)
            {
                return Val::new(to, &[value]);
            }
        }
        let value = self.emit.read(place);
        self.emit.cast(kind, &value, to)
    }

    fn repeat(&mut self, array: PlaceRef<'a>, operand: &Operand) {
        let (value, types) = (self.operand(operand), self.emit.cx.types);
        let (size, stride) = (types.layout(array.ty).size, types.layout(value.ty).size);
        let len = size.checked_div(stride).unwrap_or(0);
        match array.location {
            Location::Memory(address) if value.ty == Ty::U8 => {
                self.emit.fill(address, value.scalar(), size)
            }
            Location::Memory(address) if len > MAX_UNROLLED => {
                let count = self.emit.word(len);
                self.emit.for_each(count, |emit, index| {
                    let element = emit.element(address, index, stride);
                    emit.write(PlaceRef::in_memory(value.ty, element), &value);
                });
            }
            _ => (0..len)
                .for_each(|index| self.emit.write(array.part(value.ty, index * stride), &value)),
        }
    }

    fn aggregate(&mut self, place: PlaceRef<'a>, kind: AggregateKind, operands: &[Operand]) {
        let values: Vec<Val> = operands.iter().map(|operand| self.operand(operand)).collect();
        if self.emit.cx.types.as_vector(place.ty).is_some() {
            let vector = match &values[0].repr {
                Repr::Leaves(lanes) => self.emit.join_lanes(place.ty, lanes),
                Repr::Memory(_) => self.emit.transmute(&values[0], place.ty),
            };
            return self.emit.write(place, &vector);
        }
        for (index, value) in (0..).zip(&values) {
            let size = self.emit.cx.types.layout(value.ty).size;
            let part = match kind {
                AggregateKind::Array => place.part(value.ty, u64::from(index) * size),
                AggregateKind::RawPtr => place.part(value.ty, u64::from(index) * 8),
                AggregateKind::Tuple => self.emit.field(place, 0, index),
                AggregateKind::Adt { variant } => self.emit.field(place, variant, index),
                AggregateKind::Union { field } => self.emit.field(place, 0, field),
            };
            self.emit.write(part, value);
        }
        if let AggregateKind::Adt { variant } = kind {
            self.emit.set_variant(place, variant);
        }
    }

    fn unary(&mut self, op: UnOp, operand: &Val, ty: Ty) -> Val {
        let x = operand.scalar();
        let result = match op {
            UnOp::Not if ty == Ty::BOOL => self.emit.logical_not(x),
            UnOp::Not => self.emit.not(x),
            UnOp::Neg if self.emit.type_of(x).is_float() => self.emit.float_unary(Opcode::Fneg, x),
            UnOp::Neg => self.emit.negate(x),
            UnOp::PtrMetadata => return Val::new(ty, &operand.leaves()[1..]),
        };
        Val::new(ty, &[result])
    }

    fn binary(&mut self, place: PlaceRef<'a>, op: BinOp, left: &Val, right: &Val) {
        let (x, y, signed) = (left.scalar(), right.scalar(), self.emit.is_signed(left.ty));
        let is_float = self.emit.type_of(x).is_float();
        if op == BinOp::Mul && !is_float {
            self.sabotage();
        }
        let emit = &mut *self.emit;
        let result = match op {
            BinOp::Add => emit.binary(if is_float { Opcode::Fadd } else { Opcode::Iadd }, x, y),
            BinOp::Sub => emit.binary(if is_float { Opcode::Fsub } else { Opcode::Isub }, x, y),
            BinOp::Mul => emit.binary(if is_float { Opcode::Fmul } else { Opcode::Imul }, x, y),
            BinOp::AddUnchecked => emit.unchecked(Checked::Add, signed, x, y),
            BinOp::SubUnchecked => emit.unchecked(Checked::Sub, signed, x, y),
            BinOp::MulUnchecked => emit.unchecked(Checked::Mul, signed, x, y),
            BinOp::AddWithOverflow => return self.with_overflow(place, Checked::Add, left, y),
            BinOp::SubWithOverflow => return self.with_overflow(place, Checked::Sub, left, y),
            BinOp::MulWithOverflow => return self.with_overflow(place, Checked::Mul, left, y),
            BinOp::Div if is_float => emit.binary(Opcode::Fdiv, x, y),
            BinOp::Rem if is_float => emit.float_remainder(x, y),
            BinOp::Div | BinOp::Rem => emit.divide(signed, op == BinOp::Rem, x, y),
            BinOp::BitXor => emit.binary(Opcode::Bxor, x, y),
            BinOp::BitAnd => emit.binary(Opcode::Band, x, y),
            BinOp::BitOr => emit.binary(Opcode::Bor, x, y),
            BinOp::Shl | BinOp::ShlUnchecked => emit.shift(Opcode::Ishl, x, y),
            BinOp::Shr | BinOp::ShrUnchecked => {
                emit.shift(if signed { Opcode::Sshr } else { Opcode::Ushr }, x, y)
            }
            BinOp::Eq => self.compare(left, right, IntCC::Equal, FloatCC::Equal),
            BinOp::Ne => self.compare(left, right, IntCC::NotEqual, FloatCC::NotEqual),
            BinOp::Lt => self.compare(left, right, IntCC::SignedLessThan, FloatCC::LessThan),
            BinOp::Le => {
                self.compare(left, right, IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual)
            }
            BinOp::Gt => self.compare(left, right, IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            BinOp::Ge => self.compare(
                left,
                right,
                IntCC::SignedGreaterThanOrEqual,
                FloatCC::GreaterThanOrEqual,
            ),
            BinOp::Cmp => {
                let less = self.compare(left, right, IntCC::SignedLessThan, FloatCC::LessThan);
                let greater =
                    self.compare(left, right, IntCC::SignedGreaterThan, FloatCC::GreaterThan);
                self.emit.three_way(less, greater, x)
            }
            BinOp::Offset => self.offset(left, y),
        };
        self.emit.write(place, &Val::new(place.ty, &[result]));
    }

    fn with_overflow(&mut self, pair: PlaceRef<'a>, op: Checked, left: &Val, y: Value) {
        let results = self.emit.checked(op, self.emit.is_signed(left.ty), left.scalar(), y);
        self.write_pair(pair, results);
    }

    /// To a tuple of two scalars.
    pub(super) fn write_pair(&mut self, pair: PlaceRef<'a>, values: [Value; 2]) {
        for (index, value) in (0..).zip(values) {
            let field = self.emit.field(pair, 0, index);
            self.emit.write(field, &Val::new(field.ty, &[value]));
        }
    }

    /// The thin pointer, moved by `count` of what it points to.
    pub(super) fn offset(&mut self, pointer: &Val, count: Value) -> Value {
        let distance = self.emit.scale(count, self.pointee_size(pointer));
        self.emit.ins().iadd(pointer.scalar(), distance)
    }

    pub(super) fn pointee_size(&self, pointer: &Val) -> u64 {
        let types = self.emit.cx.types;
        types.layout(types.pointee(pointer.ty).expect("a pointer")).size
    }

    /// `cc` is the code for signed operands.
    fn compare(&mut self, left: &Val, right: &Val, cc: IntCC, float_cc: FloatCC) -> Value {
        let (x, y) = (left.scalar(), right.scalar());
        if self.emit.type_of(x).is_float() {
            return self.emit.compare_floats(float_cc, x, y);
        }
        let cc = if self.emit.is_signed(left.ty) { cc } else { cc.unsigned() };
        let by_first = self.emit.compare(cc, x, y);
        let (&[_, left_metadata], &[_, right_metadata]) = (left.leaves(), right.leaves()) else {
            return by_first;
        };
        let by_metadata = self.emit.compare(cc, left_metadata, right_metadata);
        let is_tie = self.emit.compare(IntCC::Equal, x, y);
        self.emit.select(is_tie, by_metadata, by_first)
    }

    /// The deliberate faults that fire at an integer multiplication.
    fn sabotage(&mut self) {
        match self.emit.cx.choices.get() {
            Sabotage::None | Sabotage::Sextend | Sabotage::Provenance | Sabotage::Expose => {}
            Sabotage::Panic => self.emit.items.sabotaged = true,
            Sabotage::Crash => {
                let zero = self.emit.word(0);
                self.emit.trap_if(zero, false);
            }
            Sabotage::Hang => {
                let for_ever = self.emit.word(u64::MAX);
                self.emit.for_each(for_ever, |_, _| {});
            }
        }
    }
}
