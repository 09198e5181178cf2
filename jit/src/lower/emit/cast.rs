//! Every kind of cast.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{Endianness, InstBuilder, Opcode, Type, Value, types};
use mirdiff_mir::{CastKind, Target, Ty, TyKind};

use super::{Emitter, PlaceRef, Repr, Val, bounds};
use crate::lower::shape::{Leaf, POINTER, clif_type, int_of_size, is_signed};
use crate::settings::choices::{AvoidS390xU8Saturation, FloatToInt, NarrowOps, Sabotage};
use crate::symbol::Helper;

const WIDE_CAST: &str = "a cast between a 128-bit integer and `f16` or `f128`";

impl Emitter<'_> {
    pub(in crate::lower) fn cast(&mut self, kind: CastKind, value: &Val, to: Ty) -> Val {
        let result = match kind {
            CastKind::PointerExposeProvenance => {
                self.ptrtoint(value.scalar(), self.scalar_type(to))
            }
            CastKind::PointerWithExposedProvenance => {
                self.inttoptr(value.scalar(), self.is_signed(value.ty))
            }
            CastKind::PtrToPtr
            | CastKind::FnPtrToPtr
            | CastKind::ReifyFnPointer
            | CastKind::ClosureFnPointer
            | CastKind::UnsafeFnPointer
            | CastKind::MutToConstPointer
            | CastKind::ArrayToPointer => return self.pointer_bitcast(value, to),
            CastKind::Transmute => return self.transmute(value, to),
            CastKind::Unsize => return self.unsize(value, to),
            CastKind::IntToInt => {
                self.resize(value.scalar(), self.scalar_type(to), self.extends_sign(value.ty))
            }
            CastKind::FloatToInt => {
                self.float_to_int(value.scalar(), self.scalar_type(to), self.is_signed(to))
            }
            CastKind::IntToFloat => {
                self.int_to_float(value.scalar(), self.is_signed(value.ty), self.scalar_type(to))
            }
            CastKind::FloatToFloat => self.float_to_float(value.scalar(), self.scalar_type(to)),
        };
        Val::new(to, &[result])
    }

    pub(in crate::lower) fn scalar_type(&self, ty: Ty) -> Type {
        clif_type(self.cx.types.as_scalar(ty).expect("a scalar type"))
    }

    pub(in crate::lower) fn is_signed(&self, ty: Ty) -> bool {
        self.cx.types.as_scalar(ty).is_some_and(is_signed)
    }

    /// Whether a cast to a wider integer copies the sign.
    pub(in crate::lower) fn extends_sign(&self, from: Ty) -> bool {
        self.is_signed(from) && !self.cx.choices.is(Sabotage::Sextend)
    }

    /// CLIF has no pointer type. What this cast changes is in the pointer analysis: the allocation
    /// can no longer have an alias region of its own.
    fn ptrtoint(&mut self, pointer: Value, to: Type) -> Value {
        self.resize(pointer, to, false)
    }

    /// The pointer analysis takes the result to reach any allocation that has escaped.
    fn inttoptr(&mut self, address: Value, signed: bool) -> Value {
        self.resize(address, POINTER, signed)
    }

    /// Keeps provenance, and drops the metadata that the new type does not have.
    fn pointer_bitcast(&mut self, pointer: &Val, to: Ty) -> Val {
        Val::new(to, &pointer.leaves()[..1 + usize::from(self.cx.types.is_wide_pointer(to))])
    }

    fn unsize(&mut self, pointer: &Val, to: Ty) -> Val {
        let types = self.cx.types;
        let [from_pointee, to_pointee] =
            [pointer.ty, to].map(|ty| types.pointee(ty).expect("a pointer"));
        let metadata = match (types.kind(from_pointee), types.kind(to_pointee)) {
            (TyKind::Dyn(_), _) => pointer.leaves()[1],
            (_, TyKind::Dyn(trait_id)) => {
                let index = self
                    .cx
                    .program
                    .find_impl(*trait_id, from_pointee)
                    .expect("an impl of the trait");
                let vtable = self.items.vtable(self.cx, index);
                self.data_address(vtable)
            }
            (TyKind::Array(_, len), _) => self.word(*len),
            _ => panic!("an unsizing cast from neither an array nor to a `dyn`"),
        };
        Val::new(to, &[pointer.scalar(), metadata])
    }

    pub(in crate::lower) fn transmute(&mut self, value: &Val, to: Ty) -> Val {
        let address = match &value.repr {
            Repr::Memory(address) => *address,
            Repr::Leaves(values) => {
                if let Some((from, into)) =
                    self.cx.shapes.leaves(value.ty).zip(self.cx.shapes.leaves(to))
                    && let Some(leaves) =
                        into.iter().map(|leaf| find_bits(from, *leaf)).collect::<Option<Vec<_>>>()
                {
                    let extract = |(leaf, (index, offset)): (&Leaf, (usize, u64))| {
                        self.extract(values[index], offset, leaf.ty)
                    };
                    return Val {
                        ty: to,
                        repr: Repr::Leaves(into.iter().zip(leaves).map(extract).collect()),
                    };
                }
                if let Some(wide) = self.concatenated(value, to) {
                    return wide;
                }
                self.spill(value, 0)
            }
        };
        self.read(PlaceRef::in_memory(to, address))
    }

    /// Two words as one 128-bit integer.
    fn concatenated(&mut self, value: &Val, to: Ty) -> Option<Val> {
        let &[first, second] = value.leaves() else { return None };
        let are_words = [first, second].iter().all(|half| self.type_of(*half) == types::I64);
        (are_words && self.cx.types.as_int(to).is_some()).then_some(())?;
        let is_big = self.cx.isa.endianness() == Endianness::Big;
        let (low, high) = if is_big { (second, first) } else { (first, second) };
        Some(Val::new(to, &[self.ins().iconcat(low, high)]))
    }

    /// What a load of `ty` would give at `offset` of the value's bytes.
    fn extract(&mut self, value: Value, offset: u64, ty: Type) -> Value {
        let whole = self.type_of(value);
        if whole.bits() == ty.bits() {
            return self.bitcast(ty, value);
        }
        if whole.is_vector()
            && ty.is_lane()
            && ty != types::F16
            && offset.is_multiple_of(ty.bytes().into())
        {
            let lanes =
                self.bitcast(ty.by(whole.bits() / ty.bits()).expect("it is narrower"), value);
            return self.ins().extractlane(lanes, (offset / u64::from(ty.bytes())) as u8);
        }
        let below = match self.cx.isa.endianness() {
            Endianness::Little => offset as u32,
            Endianness::Big => whole.bytes() - ty.bytes() - offset as u32,
        };
        let bits = self.bitcast(int_of_size(whole.bytes().into()), value);
        let shift = self.constant(types::I32, (8 * below).into());
        let shifted = self.shift(Opcode::Ushr, bits, shift);
        let part = self.resize(shifted, int_of_size(ty.bytes().into()), false);
        self.bitcast(ty, part)
    }

    pub(in crate::lower) fn float_to_float(&mut self, x: Value, to: Type) -> Value {
        match self.type_of(x).bits().cmp(&to.bits()) {
            Ordering::Less => self.ins().fpromote(to, x),
            Ordering::Greater => self.ins().fdemote(to, x),
            Ordering::Equal => x,
        }
    }

    pub(in crate::lower) fn int_to_float(
        &mut self,
        mut x: Value,
        mut signed: bool,
        to: Type,
    ) -> Value {
        if self.type_of(x) == types::I128 {
            self.require(matches!(to, types::F32 | types::F64), WIDE_CAST);
            let helpers = [
                [Helper::UnsignedToFloat, Helper::SignedToFloat],
                [Helper::UnsignedToDouble, Helper::SignedToDouble],
            ];
            return self
                .helper_result(helpers[usize::from(to == types::F64)][usize::from(signed)], &[x]);
        }
        if self.type_of(x) != types::I64
            && self.choose::<NarrowOps>(Opcode::FcvtFromSint as u32, x) == NarrowOps::Widened
        {
            (x, signed) = (self.resize(x, types::I64, signed), true);
        }
        if signed { self.ins().fcvt_from_sint(to, x) } else { self.ins().fcvt_from_uint(to, x) }
    }

    pub(in crate::lower) fn float_to_int(&mut self, x: Value, to: Type, signed: bool) -> Value {
        if to == types::I128 {
            self.require(self.type_of(x) != types::F128, WIDE_CAST);
            let helper = if signed { Helper::DoubleToSigned } else { Helper::DoubleToUnsigned };
            let double = self.float_to_float(x, types::F64);
            return self.helper_result(helper, &[double]);
        }
        let is_direct = match self.cx.target {
            // It converts to 32 and 64 bits only.
            Target::X86_64 => to.bits() >= 32,
            Target::S390x => {
                signed || to != types::I8 || self.cx.choices.is(AvoidS390xU8Saturation::Off)
            }
            Target::Aarch64 | Target::Riscv64 => true,
        };
        let direct = if is_direct { to } else { types::I32 };
        let through = match self.cx.choices.at(signed.into(), to) {
            FloatToInt::Saturating => direct,
            FloatToInt::Wide => types::I64,
            FloatToInt::Guarded if matches!(self.type_of(x), types::F16 | types::F128) => direct,
            FloatToInt::Guarded => return self.guarded_float_to_int(x, direct, to, signed),
        };
        let result = if signed {
            self.ins().fcvt_to_sint_sat(through, x)
        } else {
            self.ins().fcvt_to_uint_sat(through, x)
        };
        if through == to { result } else { self.clamp(result, to, signed) }
    }

    /// Uses the conversions that trap, on zero in place of any value for which they would.
    fn guarded_float_to_int(&mut self, x: Value, through: Type, to: Type, signed: bool) -> Value {
        let beyond = 2_f64.powi((to.bits() - u32::from(signed)) as i32);
        let [low, high, zero] =
            [if signed { -beyond } else { -1.0 }, beyond, 0.0].map(|bound| match self.type_of(x) {
                types::F32 => self.ins().f32const(bound as f32),
                _ => self.ins().f64const(bound),
            });
        let too_low = self.compare_floats(FloatCC::LessThanOrEqual, x, low);
        let too_high = self.compare_floats(FloatCC::GreaterThanOrEqual, x, high);
        let is_nan = self.compare_floats(FloatCC::Unordered, x, x);
        let outside = self.ins().bor(too_low, too_high);
        let traps = self.ins().bor(outside, is_nan);
        let safe = self.select(traps, zero, x);
        let result = if signed {
            self.ins().fcvt_to_sint(through, safe)
        } else {
            self.ins().fcvt_to_uint(through, safe)
        };
        let result = self.resize(result, to, signed);
        let (min, max) = bounds(to, signed);
        let (min, max) = (self.constant(to, min), self.constant(to, max));
        let result = self.select(too_low, min, result);
        self.select(too_high, max, result)
    }
}

/// The leaf that has all the bytes of `wanted`, and where in it they start.
fn find_bits(leaves: &[Leaf], wanted: Leaf) -> Option<(usize, u64)> {
    leaves.iter().enumerate().find_map(|(index, leaf)| {
        let offset = wanted.offset.checked_sub(leaf.offset)?;
        (offset + u64::from(wanted.ty.bytes()) <= leaf.ty.bytes().into()).then_some((index, offset))
    })
}
