//! Addresses, stack slots, and single loads and stores with every flag that holds for them.

use cranelift_codegen::ir::{
    AliasRegionData, Endianness, InstBuilder, MemFlagsData, Opcode, StackSlot, StackSlotData,
    StackSlotKind, Type, UserFuncName, Value, types,
};
use mirdiff_mir::{Target, Ty};

use super::Emitter;
use crate::compat;
use crate::lower::analysis::pointers::Provenance;
use crate::lower::shape::POINTER;
use crate::settings::choices::{
    AliasRegions, Aligned, ByteOrder, NarrowAccess, Notrap, Offsets, Readonly, Scaling, WideOps,
};

/// Classes beyond this many share regions, since a function has room for only so many flags.
const MAX_REGIONS: u32 = 251;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Base {
    Slot(StackSlot),
    Value(Value),
}

#[derive(Clone, Copy)]
pub(in crate::lower) struct Address {
    base: Base,
    offset: i64,
    /// What the address is known to be a multiple of.
    pub(in crate::lower) align: u64,
    pub(in crate::lower) provenance: Provenance,
    /// Whether it can be loaded from anywhere in the function, not only where the MIR does so.
    always_valid: bool,
}

impl Address {
    pub(in crate::lower) fn new(pointer: Value, align: u64) -> Address {
        Address::at(Base::Value(pointer), align)
    }

    fn at(base: Base, align: u64) -> Address {
        Address { base, offset: 0, align, provenance: Provenance::default(), always_valid: false }
    }

    pub(in crate::lower) fn constant(self) -> Address {
        Address { provenance: Provenance { private_class: 0, is_constant: true }, ..self }
    }

    pub(in crate::lower) fn plus(self, bytes: u64) -> Address {
        let offset = self.offset.wrapping_add_unsigned(bytes);
        Address { offset, align: common_alignment(self.align, bytes), ..self }
    }

    pub(in crate::lower) fn is_same_as(self, other: Address) -> bool {
        (self.base, self.offset) == (other.base, other.offset)
    }
}

fn common_alignment(align: u64, step: u64) -> u64 {
    1 << (align | step).trailing_zeros()
}

#[derive(Clone, Copy)]
pub(in crate::lower) enum Access {
    Load,
    Store,
}

impl Emitter<'_> {
    pub(in crate::lower) fn slot(&mut self, size: u64, align: u64) -> Address {
        // Cranelift ignores an alignment above the stack's own.
        let stack_align = if self.cx.target == Target::S390x { 8 } else { 16 };
        let slack = align.saturating_sub(stack_align);
        let size = u32::try_from(size + slack).unwrap_or(u32::MAX);
        let shift = align.min(stack_align).trailing_zeros() as u8;
        let slot = self.builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size,
            shift,
        ));
        if slack == 0 {
            return Address::at(Base::Slot(slot), align);
        }
        let start = self.ins().stack_addr(POINTER, slot, 0);
        let beyond = self.ins().iadd_imm_u(start, slack as i64);
        Address::new(self.ins().band_imm_s(beyond, -(align as i64)), align)
    }

    pub(in crate::lower) fn slot_for(&mut self, ty: Ty) -> Address {
        let layout = self.cx.types.layout(ty);
        self.slot(layout.size, layout.align)
    }

    /// The start of a data object that is never written.
    pub(in crate::lower) fn constant_data(&mut self, index: u32) -> Address {
        let address = Address::new(self.data_address(index), self.items.data[index as usize].align);
        Address { always_valid: true, ..address.constant() }
    }

    pub(in crate::lower) fn pointer_to(&mut self, address: Address) -> Value {
        match (address.base, i32::try_from(address.offset)) {
            (Base::Slot(slot), Ok(offset @ 0..)) => self.ins().stack_addr(POINTER, slot, offset),
            (Base::Value(pointer), Ok(0)) => pointer,
            _ => {
                let base = self.pointer_to(Address { offset: 0, ..address });
                self.ins().iadd_imm_s(base, address.offset)
            }
        }
    }

    pub(in crate::lower) fn scale(&mut self, index: Value, stride: u64) -> Value {
        match self.cx.choices.get() {
            _ if stride == 1 => index,
            Scaling::Shift if stride.is_power_of_two() => {
                self.ins().ishl_imm_u(index, i64::from(stride.ilog2()))
            }
            Scaling::Shift | Scaling::Multiply => self.ins().imul_imm_u(index, stride as i64),
        }
    }

    pub(in crate::lower) fn element(
        &mut self,
        first: Address,
        index: Value,
        stride: u64,
    ) -> Address {
        let base = self.pointer_to(Address { offset: 0, ..first });
        let distance = self.scale(index, stride);
        let base = Base::Value(self.ins().iadd(base, distance));
        Address { base, align: common_alignment(first.align, stride), always_valid: false, ..first }
    }

    /// The two address operands of a load or store.
    fn operands(&mut self, address: Address, ty: Type) -> (Value, i32) {
        let folded = match self.cx.choices.at(0, ty) {
            Offsets::Folded => i32::try_from(address.offset).unwrap_or(0),
            Offsets::Added => 0,
            Offsets::Biased if matches!(address.base, Base::Slot(_)) => 0,
            // Around the edges of immediate fields.
            Offsets::Biased => [-1, -128, -257, -2049, 4096][ty.bytes().ilog2() as usize],
        };
        let rest = Address { offset: address.offset.wrapping_sub(folded.into()), ..address };
        (self.pointer_to(rest), folded)
    }

    pub(in crate::lower) fn flags(
        &mut self,
        address: Address,
        ty: Type,
        access: Access,
    ) -> MemFlagsData {
        let choices = self.cx.choices;
        let mut flags = MemFlagsData::new();
        if choices.at::<Notrap>(access as u32, ty) == Notrap::On {
            flags.set_notrap();
        }
        if address.align >= ty.bytes().into()
            && choices.at::<Aligned>(access as u32, ty) == Aligned::On
        {
            compat::set_aligned(&mut flags);
        }
        if address.provenance.is_constant
            && matches!(access, Access::Load)
            && !choices.is(Readonly::Off)
        {
            compat::set_readonly(&mut flags);
            if address.always_valid && choices.is(Readonly::CanMove) {
                flags = compat::with_can_move(flags.with_notrap());
            }
        }
        if choices.at::<ByteOrder>(access as u32, ty) != ByteOrder::Native {
            flags.set_endianness(self.cx.isa.endianness());
        }
        let region = self.region_id(address.provenance).map(|user_id| {
            let description = if user_id == 0 { "shared" } else { "private" }.into();
            self.builder.func.dfg.alias_regions.insert(AliasRegionData { user_id, description })
        });
        flags.with_alias_region(region)
    }

    /// Unique in the program, because the inliner merges regions by it.
    fn region_id(&self, provenance: Provenance) -> Option<u32> {
        match (self.cx.choices.get(), provenance.private_class, &self.builder.func.name) {
            (AliasRegions::None, ..) | (AliasRegions::Private, 0, _) => None,
            (_, 0, _) | (_, _, UserFuncName::Testcase(_)) => Some(0),
            (_, class, UserFuncName::User(name)) => {
                Some(1 + name.index * MAX_REGIONS + class % MAX_REGIONS)
            }
        }
    }

    /// Only s390x can access memory in the byte order that is not its own.
    fn swaps_bytes(&self, ty: Type, access: Access) -> bool {
        self.cx.target == Target::S390x
            && ty.is_int()
            && ty != types::I8
            && self.cx.choices.at::<ByteOrder>(access as u32, ty) == ByteOrder::Swapped
    }

    /// The addresses of the low and the high half, if a value of this type is accessed in halves.
    fn halves(&self, address: Address, ty: Type, opcode: Opcode) -> Option<[Address; 2]> {
        let is_split = ty == types::I128
            && self.cx.choices.at::<WideOps>(opcode as u32, ty) == WideOps::Halves;
        is_split.then(|| match self.cx.isa.endianness() {
            Endianness::Little => [address, address.plus(8)],
            Endianness::Big => [address.plus(8), address],
        })
    }

    pub(in crate::lower) fn load(&mut self, ty: Type, address: Address) -> Value {
        if let Some(halves) = self.halves(address, ty, Opcode::Load) {
            let [low, high] = halves.map(|half| self.load(types::I64, half));
            return self.ins().iconcat(low, high);
        }
        let flags = self.flags(address, ty, Access::Load);
        let (pointer, offset) = self.operands(address, ty);
        if self.swaps_bytes(ty, Access::Load) {
            let swapped = self.ins().load(ty, little_endian(flags), pointer, offset);
            return self.ins().bswap(swapped);
        }
        self.ins().load(ty, flags, pointer, offset)
    }

    /// `None`, and nothing emitted, unless one instruction is to both load and extend.
    pub(in crate::lower) fn load_extended(
        &mut self,
        from: Type,
        to: Type,
        signed: bool,
        address: Address,
    ) -> Option<Value> {
        if from.bits() >= to.bits() || to == types::I128 || !self.fuses(from, Access::Load) {
            return None;
        }
        let flags = self.flags(address, from, Access::Load);
        let (pointer, offset) = self.operands(address, from);
        Some(match (from, signed) {
            (types::I8, false) => self.ins().uload8(to, flags, pointer, offset),
            (types::I8, true) => self.ins().sload8(to, flags, pointer, offset),
            (types::I16, false) => self.ins().uload16(to, flags, pointer, offset),
            (types::I16, true) => self.ins().sload16(to, flags, pointer, offset),
            (_, false) => self.ins().uload32(flags, pointer, offset),
            (_, true) => self.ins().sload32(flags, pointer, offset),
        })
    }

    /// 64 bits of lanes, each extended to twice its width. `None` as for [`Self::load_extended`].
    pub(in crate::lower) fn load_widened_lanes(
        &mut self,
        to: Type,
        signed: bool,
        address: Address,
    ) -> Option<Value> {
        self.fuses(to, Access::Load).then_some(())?;
        let flags = self.flags(address, types::I64, Access::Load);
        let (pointer, offset) = self.operands(address, types::I64);
        Some(match (to, signed) {
            (types::I16X8, false) => self.ins().uload8x8(flags, pointer, offset),
            (types::I16X8, true) => self.ins().sload8x8(flags, pointer, offset),
            (types::I32X4, false) => self.ins().uload16x4(flags, pointer, offset),
            (types::I32X4, true) => self.ins().sload16x4(flags, pointer, offset),
            (_, false) => self.ins().uload32x2(flags, pointer, offset),
            (_, true) => self.ins().sload32x2(flags, pointer, offset),
        })
    }

    /// Reverses the bytes of each lane. For a vector, only on s390x.
    pub(in crate::lower) fn load_swapped(&mut self, ty: Type, address: Address) -> Value {
        if self.cx.target != Target::S390x {
            let bits = self.load(ty.as_int(), address);
            let swapped = self.swap_bytes(bits);
            return self.bitcast(ty, swapped);
        }
        let flags = little_endian(self.flags(address, ty, Access::Load));
        let (pointer, offset) = self.operands(address, ty);
        self.ins().load(ty, flags, pointer, offset)
    }

    /// As [`Self::load_swapped`].
    pub(in crate::lower) fn store_swapped(&mut self, value: Value, address: Address) {
        let ty = self.type_of(value);
        if self.cx.target != Target::S390x {
            let bits = self.bitcast(ty.as_int(), value);
            let swapped = self.swap_bytes(bits);
            return self.store(swapped, address);
        }
        let flags = little_endian(self.flags(address, ty, Access::Store));
        let (pointer, offset) = self.operands(address, ty);
        self.store_as_is(flags, value, pointer, offset);
    }

    /// With the truncation that made the value, if the settings say so.
    fn store_as_is(&mut self, flags: MemFlagsData, value: Value, pointer: Value, offset: i32) {
        let ty = self.type_of(value);
        match self.truncated_from(value) {
            Some(wide) if ty == types::I8 => self.ins().istore8(flags, wide, pointer, offset),
            Some(wide) if ty == types::I16 => self.ins().istore16(flags, wide, pointer, offset),
            Some(wide) => self.ins().istore32(flags, wide, pointer, offset),
            None => self.ins().store(flags, value, pointer, offset),
        };
    }

    fn truncated_from(&self, value: Value) -> Option<Value> {
        let wide = self.operand_of(Opcode::Ireduce, value)?;
        (self.type_of(wide) != types::I128 && self.fuses(self.type_of(value), Access::Store))
            .then_some(wide)
    }

    fn fuses(&self, narrow: Type, access: Access) -> bool {
        self.cx.choices.at::<NarrowAccess>(access as u32, narrow) == NarrowAccess::Fused
    }

    pub(in crate::lower) fn store(&mut self, value: Value, address: Address) {
        let ty = self.type_of(value);
        if let Some([low_address, high_address]) = self.halves(address, ty, Opcode::Store) {
            let (low, high) = self.ins().isplit(value);
            self.store(low, low_address);
            return self.store(high, high_address);
        }
        let flags = self.flags(address, ty, Access::Store);
        let (pointer, offset) = self.operands(address, ty);
        if self.truncated_from(value).is_none() && self.swaps_bytes(ty, Access::Store) {
            let swapped = self.ins().bswap(value);
            self.ins().store(little_endian(flags), swapped, pointer, offset);
        } else {
            self.store_as_is(flags, value, pointer, offset);
        }
    }

    /// For an atomic access through a pointer that is aligned for the type. If it `may_swap`, the
    /// flags can name the other byte order, and then its values need [`Self::in_order_of`].
    pub(in crate::lower) fn atomic_flags(
        &mut self,
        pointer: Value,
        ty: Type,
        may_swap: bool,
    ) -> MemFlagsData {
        let flags = self.flags(Address::new(pointer, ty.bytes().into()), ty, Access::Store);
        if may_swap && self.swaps_bytes(ty, Access::Store) { little_endian(flags) } else { flags }
    }

    pub(in crate::lower) fn in_order_of(&mut self, flags: MemFlagsData, value: Value) -> Value {
        let native = self.cx.isa.endianness();
        if flags.endianness(native) == native { value } else { self.ins().bswap(value) }
    }
}

/// Flags that name a byte order refuse to be given another.
fn little_endian(flags: MemFlagsData) -> MemFlagsData {
    let fresh = MemFlagsData::new().with_endianness(Endianness::Little);
    fresh.with_trap_code(flags.trap_code()).with_alias_region(flags.alias_region())
}
