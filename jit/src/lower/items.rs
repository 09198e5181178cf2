//! The functions and data objects of a lowered program, most of which are added on first use.

use mirdiff_mir::{Allocation, Endian, FnId, RelocationTarget, Ty};
use rustc_hash::FxHashMap;

use super::abi::FnAbi;
use super::{Cx, DataObject, forwarder};
use crate::settings::choices::Sabotage;
use crate::symbol::Symbol;

/// The words of a vtable. The drop glue is null if the type needs none.
pub(super) const VTABLE_DROP: u32 = 0;
pub(super) const VTABLE_SIZE: u32 = 1;
pub(super) const VTABLE_ALIGN: u32 = 2;
pub(super) const VTABLE_METHODS: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    Body(FnId),
    Start,
    /// Takes an address and, for a slice, a length.
    DropGlue(Ty),
    Forwarder {
        callee: FnId,
        is_padded: bool,
    },
    /// Starts the unwinder. It is a function so that its callers need no register restored.
    Throw,
    /// Does nothing, under `preserve_all`. It calls the runtime, and so has to save every register.
    Interruption,
}

impl Item {
    pub(super) fn abi(self, cx: &Cx) -> FnAbi {
        match self {
            Item::Body(id) | Item::Forwarder { callee: id, is_padded: false } => {
                FnAbi::of_function(cx, id)
            }
            Item::Forwarder { callee, is_padded: true } => {
                forwarder::padded(FnAbi::of_function(cx, callee))
            }
            Item::Start => FnAbi::of_c(cx, &[Ty::BYTE_PTR], Ty::UNIT),
            Item::DropGlue(ty) => FnAbi::of_drop_glue(cx, !cx.types.is_sized(ty)),
            Item::Throw => FnAbi::of_throw(cx),
            Item::Interruption => FnAbi::of_interruption(cx),
        }
    }
}

#[derive(Default)]
pub(super) struct Items {
    pub(super) functions: Vec<Item>,
    pub(super) data: Vec<DataObject>,
    pub(super) sabotaged: bool,
    pub(super) traps: bool,
    /// Something that the program needs and the back end lacks.
    pub(super) unsupported: Option<&'static str>,
    vtables: FxHashMap<usize, u32>,
    literals: FxHashMap<Vec<u8>, u32>,
}

impl Items {
    pub(super) fn new(cx: &Cx) -> Items {
        let bodies = cx.program.functions.indices().map(Item::Body);
        let mut items =
            Items { functions: bodies.chain([Item::Start]).collect(), ..Items::default() };
        // Every allocation has its index before the first vtable takes one.
        items.data.extend(cx.image.allocations.iter().map(|allocation| DataObject {
            writable: allocation.writable,
            ..DataObject::constant(allocation.bytes.clone(), allocation.align)
        }));
        if !cx.choices.is(Sabotage::Provenance) {
            for (index, allocation) in cx.image.allocations.iter().enumerate() {
                items.data[index].relocations = items.relocations(cx, allocation);
            }
        }
        items
    }

    fn relocations(&mut self, cx: &Cx, allocation: &Allocation) -> Vec<(u32, Symbol, i64)> {
        let relocations = allocation.provenance.iter().map(|relocation| {
            let symbol = match relocation.target {
                RelocationTarget::Allocation(id) => Symbol::Data(id.raw()),
                RelocationTarget::Function(id) => Symbol::Function(id.raw()),
                RelocationTarget::Vtable(index) => Symbol::Data(self.vtable(cx, index)),
            };
            (relocation.offset as u32, symbol, relocation.addend)
        });
        relocations.collect()
    }

    pub(super) fn function(&mut self, item: Item) -> Symbol {
        if let Item::Body(id) = item {
            return Symbol::Function(id.raw());
        }
        let index = self.functions.iter().position(|known| *known == item).unwrap_or_else(|| {
            self.functions.push(item);
            self.functions.len() - 1
        });
        Symbol::Function(index as u32)
    }

    /// For the impl of this index.
    pub(super) fn vtable(&mut self, cx: &Cx, index: usize) -> u32 {
        if let Some(known) = self.vtables.get(&index) {
            return *known;
        }
        let implementation = &cx.program.impls[index];
        let (ty, methods) = (implementation.self_ty, &implementation.methods);
        let mut words = vec![0; VTABLE_METHODS as usize + methods.len()];
        words[VTABLE_SIZE as usize] = cx.types.layout(ty).size;
        words[VTABLE_ALIGN as usize] = cx.types.layout(ty).align;
        let bytes = words.into_iter().flat_map(|word| in_target_order(cx, word.into(), 8));
        let mut object = DataObject::constant(bytes.collect(), 8);
        if cx.program.needs_drop(ty) {
            object.relocations.push((8 * VTABLE_DROP, self.function(Item::DropGlue(ty)), 0));
        }
        for (word, method) in (VTABLE_METHODS..).zip(methods) {
            object.relocations.push((8 * word, Symbol::Function(method.raw()), 0));
        }
        self.data.push(object);
        *self.vtables.entry(index).or_insert(self.data.len() as u32 - 1)
    }

    /// Read-only bytes, shared between equal literals.
    pub(super) fn literal(&mut self, bytes: Vec<u8>, align: u64) -> u32 {
        let index = *self.literals.entry(bytes).or_insert_with_key(|bytes| {
            self.data.push(DataObject::constant(bytes.clone(), align));
            self.data.len() as u32 - 1
        });
        let object = &mut self.data[index as usize];
        object.align = object.align.max(align);
        index
    }
}

pub(super) fn in_target_order(cx: &Cx, bits: u128, size: usize) -> Vec<u8> {
    match cx.target.endian() {
        Endian::Little => bits.to_le_bytes()[..size].to_vec(),
        Endian::Big => bits.to_be_bytes()[16 - size..].to_vec(),
    }
}
