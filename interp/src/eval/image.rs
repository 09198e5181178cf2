//! The evaluated globals, in the form that other engines load.

use mirdiff_mir::{AllocId, Allocation, FnId, Image, Relocation, RelocationTarget};
use rustc_hash::FxHashMap;

use super::State;
use crate::mark::BaseKind;
use crate::memory::Kind;

impl State {
    pub(crate) fn image(&self) -> Image {
        let mut order: Vec<u32> = self.globals.iter().map(|base| base.index).collect();
        let mut ids: FxHashMap<u32, usize> = order.iter().copied().zip(0..).collect();
        let mut image = Image::default();
        while let Some(&index) = order.get(image.allocations.len()) {
            image.allocations.push(self.export(index, |target| {
                AllocId::new(*ids.entry(target).or_insert_with(|| {
                    order.push(target);
                    order.len() - 1
                }))
            }));
        }
        image
    }

    fn export(&self, index: u32, mut id_of: impl FnMut(u32) -> AllocId) -> Allocation {
        let allocation = self.memory.at(index);
        let whole = 0..allocation.bytes.len();
        let contents = whole.clone().map(|at| allocation.bytes.byte(at));
        let (mut bytes, init): (Vec<u8>, _) =
            contents.map(|it| (it.unwrap_or(0), it.is_some())).unzip();
        let mut provenance = Vec::new();
        for (at, piece) in allocation.bytes.pieces(whole) {
            let Some(address) = piece.mark.address() else { continue };
            let index = address.base.index;
            let target = match address.base.kind {
                BaseKind::Unique | BaseKind::Constant => RelocationTarget::Allocation(id_of(index)),
                BaseKind::Function => RelocationTarget::Function(FnId::new(index as usize)),
                BaseKind::Vtable => RelocationTarget::Vtable(index as usize),
            };
            bytes[at..at + usize::from(piece.len)].fill(0);
            provenance.push(Relocation { offset: at as u64, target, addend: piece.offset as i64 });
        }
        let writable = allocation.kind == Kind::Static { writable: true };
        Allocation { bytes, init, provenance, align: allocation.align, writable }
    }
}
