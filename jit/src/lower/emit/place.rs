//! Typed values and places, which hide whether a thing is in SSA variables or in memory.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Opcode, Type, Value, types};
use cranelift_frontend::Variable;
use mirdiff_mir::{Tag, TagEncoding, Target, Ty};
use smallvec::{SmallVec, smallvec};

use super::{Address, Emitter};
use crate::lower::shape::{Leaf, int_of_size};
use crate::settings::choices::StackMaps;

pub(in crate::lower) type Leaves = SmallVec<[Value; 4]>;

#[derive(Clone)]
pub(in crate::lower) struct Val {
    pub(in crate::lower) ty: Ty,
    pub(in crate::lower) repr: Repr,
}

/// The type decides which of the two a value has.
#[derive(Clone)]
pub(in crate::lower) enum Repr {
    Leaves(Leaves),
    /// Still where it was read from: the copy is made when the value is written.
    Memory(Address),
}

impl Val {
    pub(in crate::lower) fn new(ty: Ty, leaves: &[Value]) -> Val {
        Val { ty, repr: Repr::Leaves(Leaves::from_slice(leaves)) }
    }

    /// # Panics
    /// If the type lives in memory.
    pub(in crate::lower) fn leaves(&self) -> &[Value] {
        match &self.repr {
            Repr::Leaves(leaves) => leaves,
            Repr::Memory(_) => panic!("a value in memory where a scalar or pointer belongs"),
        }
    }

    /// A scalar, or the address in a pointer.
    pub(in crate::lower) fn scalar(&self) -> Value {
        self.leaves()[0]
    }
}

#[derive(Clone, Copy)]
pub(in crate::lower) enum Location<'a> {
    /// At `offset` in a whole whose leaves are consecutive variables.
    Variables {
        first: u32,
        whole: &'a [Leaf],
        offset: u64,
    },
    /// A scalar that is simply the value last written, under this index.
    Latest(usize),
    Memory(Address),
}

#[derive(Clone, Copy)]
pub(in crate::lower) struct PlaceRef<'a> {
    pub(in crate::lower) ty: Ty,
    pub(in crate::lower) location: Location<'a>,
    /// The length or the vtable, if the type is unsized.
    pub(in crate::lower) metadata: Option<Value>,
}

impl<'a> PlaceRef<'a> {
    pub(in crate::lower) fn in_memory(ty: Ty, address: Address) -> PlaceRef<'a> {
        PlaceRef { ty, location: Location::Memory(address), metadata: None }
    }

    /// The sized part that starts `bytes` further on.
    pub(in crate::lower) fn part(self, ty: Ty, bytes: u64) -> PlaceRef<'a> {
        let location = match self.location {
            Location::Variables { first, whole, offset } => {
                Location::Variables { first, whole, offset: offset + bytes }
            }
            Location::Latest(_) => self.location,
            Location::Memory(address) => Location::Memory(address.plus(bytes)),
        };
        PlaceRef { ty, location, metadata: None }
    }

    /// # Panics
    /// If the place is in variables, which the search for address-taken locals rules out.
    pub(in crate::lower) fn address(self) -> Address {
        match self.location {
            Location::Memory(address) => address,
            Location::Variables { .. } | Location::Latest(_) => {
                panic!("the address of a place in SSA variables")
            }
        }
    }
}

/// The variable that holds a leaf of the part at `offset`, and its type, which may differ.
fn variable(first: u32, whole: &[Leaf], offset: u64) -> (Variable, Type) {
    let index = whole.partition_point(|leaf| leaf.offset < offset);
    (Variable::from_u32(first + index as u32), whole[index].ty)
}

impl<'a> Emitter<'a> {
    /// In SSA variables if the type has leaves.
    pub(in crate::lower) fn temporary(&mut self, ty: Ty) -> PlaceRef<'a> {
        let Some(whole) = self.cx.shapes.leaves(ty) else {
            return PlaceRef::in_memory(ty, self.slot_for(ty));
        };
        let is_mapped = self.cx.choices.is(StackMaps::Variables);
        let declared = whole.iter().map(|leaf| {
            let variable = self.builder.declare_var(leaf.ty);
            // cranelift-frontend would align its slot above the stack's own alignment.
            let is_overaligned = self.cx.target == Target::S390x && leaf.ty.bytes() > 8;
            if is_mapped && !is_overaligned {
                self.builder.declare_var_needs_stack_map(variable);
            }
            variable.as_u32()
        });
        let first = declared.min().unwrap_or(0);
        PlaceRef { ty, location: Location::Variables { first, whole, offset: 0 }, metadata: None }
    }

    /// For a scalar whose every read is dominated by the write that was emitted last.
    pub(in crate::lower) fn latest(&mut self, ty: Ty) -> PlaceRef<'a> {
        self.latest.push(None);
        PlaceRef { ty, location: Location::Latest(self.latest.len() - 1), metadata: None }
    }

    /// What a reference or raw pointer points to.
    pub(in crate::lower) fn deref(&mut self, pointer: &Val) -> PlaceRef<'a> {
        let ty = self.cx.types.pointee(pointer.ty).expect("a pointer");
        let address = Address::new(pointer.scalar(), self.cx.types.layout(ty).align);
        PlaceRef { metadata: pointer.leaves().get(1).copied(), ..PlaceRef::in_memory(ty, address) }
    }

    pub(in crate::lower) fn field(
        &mut self,
        place: PlaceRef<'a>,
        variant: u32,
        field: u32,
    ) -> PlaceRef<'a> {
        let ty = self.cx.types.field(place.ty, variant, field).expect("a field of the type");
        if let Some(metadata) = place.metadata.filter(|_| !self.cx.types.is_sized(ty)) {
            return self.tail(place, metadata);
        }
        let offsets = &self.cx.types.layout(place.ty).variants[variant as usize].offsets;
        place.part(ty, offsets[field as usize])
    }

    /// The pointer of type `ty` to a place in memory.
    pub(in crate::lower) fn reference(&mut self, ty: Ty, place: PlaceRef) -> Val {
        let mut leaves: Leaves = smallvec![self.pointer_to(place.address())];
        leaves.extend(place.metadata);
        Val { ty, repr: Repr::Leaves(leaves) }
    }

    pub(in crate::lower) fn read(&mut self, place: PlaceRef) -> Val {
        let Some(leaves) = self.cx.shapes.leaves(place.ty) else {
            return Val { ty: place.ty, repr: Repr::Memory(place.address()) };
        };
        let mut values = Leaves::new();
        for leaf in leaves {
            values.push(match place.location {
                Location::Memory(address) => self.load(leaf.ty, address.plus(leaf.offset)),
                Location::Latest(index) => self.latest[index].expect("a write before the read"),
                Location::Variables { first, whole, offset } => {
                    let variable = variable(first, whole, offset + leaf.offset).0;
                    let value = self.builder.use_var(variable);
                    self.bitcast(leaf.ty, value)
                }
            });
        }
        Val { ty: place.ty, repr: Repr::Leaves(values) }
    }

    pub(in crate::lower) fn write(&mut self, place: PlaceRef, value: &Val) {
        let values = match &value.repr {
            Repr::Leaves(values) => values,
            Repr::Memory(from) if from.is_same_as(place.address()) => return,
            Repr::Memory(from) => {
                return self.copy(place.address(), *from, self.cx.types.layout(value.ty).size);
            }
        };
        let leaves = self.cx.shapes.leaves(value.ty).expect("the value has leaves");
        for (leaf, &value) in leaves.iter().zip(values) {
            match place.location {
                Location::Memory(address) => self.store(value, address.plus(leaf.offset)),
                Location::Latest(index) => self.latest[index] = Some(self.bitcast(leaf.ty, value)),
                Location::Variables { first, whole, offset } => {
                    let (variable, ty) = variable(first, whole, offset + leaf.offset);
                    let value = self.bitcast(ty, value);
                    self.builder.def_var(variable, value);
                }
            }
        }
    }

    /// A copy of the value in a fresh slot of at least `size` bytes.
    pub(in crate::lower) fn spill(&mut self, value: &Val, size: u64) -> Address {
        let layout = self.cx.types.layout(value.ty);
        let slot = self.slot(layout.size.max(size), layout.align);
        self.write(PlaceRef::in_memory(value.ty, slot), value);
        slot
    }

    pub(in crate::lower) fn set_variant(&mut self, place: PlaceRef, variant: u32) {
        let Some(tag) = self.cx.types.layout(place.ty).tag else { return };
        let bits = match tag.encoding {
            TagEncoding::Direct => self.discriminant_of(place.ty, variant),
            TagEncoding::Niche { untagged, .. } if variant == untagged => return,
            TagEncoding::Niche { first, start, .. } => {
                start.wrapping_add(variant.wrapping_sub(first).into())
            }
        };
        let value = self.constant(int_of_size(tag.ty.size()), bits);
        self.write(place.part(Ty::int(tag.ty), tag.offset), &Val::new(Ty::int(tag.ty), &[value]));
    }

    pub(in crate::lower) fn discriminant_of(&self, ty: Ty, variant: u32) -> u128 {
        let declared = self.cx.types.as_adt(ty).and_then(|adt| adt.variants.get(variant as usize));
        declared.map_or(0, |it| it.discriminant as u128)
    }

    /// The declared discriminant of the variant that the place holds, as an integer of type `to`.
    pub(in crate::lower) fn discriminant(&mut self, place: PlaceRef, to: Type) -> Value {
        let layout = self.cx.types.layout(place.ty);
        let Some(Tag { offset, ty, encoding }) = layout.tag else {
            let only = layout.variants.iter().position(|variant| !variant.uninhabited).unwrap_or(0);
            return self.constant(to, self.discriminant_of(place.ty, only as u32));
        };
        let tag = self.read(place.part(Ty::int(ty), offset)).scalar();
        let TagEncoding::Niche { untagged, first, last, start } = encoding else {
            return self.resize(tag, to, ty.is_signed());
        };
        let (start, span) = (self.like(tag, start), self.like(tag, (last - first).into()));
        let relative = self.binary(Opcode::Isub, tag, start);
        let mut result = self.constant(to, self.discriminant_of(place.ty, untagged));
        if (first..=last).all(|variant| self.discriminant_of(place.ty, variant) == variant.into()) {
            let is_tagged = self.compare(IntCC::UnsignedLessThanOrEqual, relative, span);
            let (index, first) =
                (self.resize(relative, to, false), self.constant(to, first.into()));
            let tagged = self.ins().iadd(index, first);
            return self.select(is_tagged, tagged, result);
        }
        for variant in (first..=last).filter(|variant| *variant != untagged) {
            let position = self.like(tag, (variant - first).into());
            let matches = self.compare(IntCC::Equal, relative, position);
            let declared = self.constant(to, self.discriminant_of(place.ty, variant));
            result = self.select(matches, declared, result);
        }
        result
    }

    /// Emits `body` once for each inhabited variant, and branches to the one that the place holds.
    /// Each `body` must end its block.
    pub(in crate::lower) fn for_variant(
        &mut self,
        place: PlaceRef,
        mut body: impl FnMut(&mut Self, u32),
    ) {
        let layout = self.cx.types.layout(place.ty);
        let inhabited = (0..).zip(&layout.variants).filter(|(_, variant)| !variant.uninhabited);
        let variants: Vec<u32> = inhabited.map(|(index, _)| index).collect();
        if let [only] = variants[..] {
            return body(self, only);
        }
        let ty = layout.tag.map_or(types::I64, |tag| int_of_size(tag.ty.size().max(8)));
        let case = |&variant: &u32| {
            (self.discriminant_of(place.ty, variant) & super::mask(ty), self.new_block())
        };
        let cases: Vec<_> = variants.iter().map(case).collect();
        let (discriminant, invalid) = (self.discriminant(place, ty), self.new_block());
        self.switch(discriminant, &cases, invalid);
        self.enter(invalid);
        self.unreachable();
        for (variant, (_, block)) in variants.into_iter().zip(cases) {
            self.enter(block);
            body(self, variant);
        }
    }
}
