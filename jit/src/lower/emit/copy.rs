//! Copying and filling ranges of bytes.

use cranelift_codegen::ir::{InstBuilder, Type, Value, types};
use smallvec::SmallVec;

use super::{Address, Emitter};
use crate::lower::shape::int_of_size;
use crate::settings::choices::{Copies, CopyOrder};
use crate::symbol::Helper;

/// What would take more accesses than this is left to the C library.
const MAX_CHUNKS: u64 = 12;

type Chunks = SmallVec<[(u64, Type); 8]>;

impl Emitter<'_> {
    /// The ranges must not overlap.
    pub(in crate::lower) fn copy(&mut self, to: Address, from: Address, size: u64) {
        if size == 0 {
            return;
        }
        let style = self.copy_style(size);
        if style == Copies::Loop {
            let width = 1 << (size | 8).trailing_zeros();
            let count = self.word(size / width);
            return self.for_each(count, |this, index| {
                let (to, from) = (this.element(to, index, width), this.element(from, index, width));
                let value = this.load(int_of_size(width), from);
                this.store(value, to);
            });
        }
        match self.chunks(size, style) {
            Some(chunks) => self.copy_chunks(to, from, chunks, self.cx.choices.get()),
            None => self.copy_by_call(Helper::Memcpy, to, from, size),
        }
    }

    pub(in crate::lower) fn copy_overlapping(&mut self, to: Address, from: Address, size: u64) {
        match self.chunks(size, self.copy_style(size)) {
            Some(chunks) => self.copy_chunks(to, from, chunks, CopyOrder::LoadsFirst),
            None => self.copy_by_call(Helper::Memmove, to, from, size),
        }
    }

    pub(in crate::lower) fn fill(&mut self, to: Address, byte: Value, size: u64) {
        let Some(chunks) = self.chunks(size, self.copy_style(size)) else {
            let (to, size) = (self.pointer_to(to), self.word(size));
            return self.fill_by_call(to, byte, size);
        };
        for (offset, ty) in chunks {
            let pattern = if ty.is_vector() {
                self.ins().splat(ty, byte)
            } else {
                let wide = self.resize(byte, ty.as_int(), false);
                let ones = self.like(wide, u128::MAX / 0xff);
                let repeated = self.ins().imul(wide, ones);
                self.bitcast(ty, repeated)
            };
            self.store(pattern, to.plus(offset));
        }
    }

    pub(in crate::lower) fn fill_by_call(&mut self, to: Value, byte: Value, size: Value) {
        let byte = self.ins().uextend(types::I32, byte);
        self.call_helper(Helper::Memset, &[to, byte, size]);
    }

    fn copy_style(&self, size: u64) -> Copies {
        self.cx.choices.at(size as u32, types::I8)
    }

    /// `None` if the style or the size asks for a call.
    fn chunks(&self, size: u64, style: Copies) -> Option<Chunks> {
        let widest: u64 = match style {
            Copies::Call | Copies::Loop => return None,
            Copies::Narrow if size <= MAX_CHUNKS => 1,
            Copies::Narrow if size <= 2 * MAX_CHUNKS => 2,
            Copies::Narrow => 4,
            Copies::Words | Copies::Float | Copies::Overlapping => 8,
            Copies::Wide | Copies::Vector => 16,
        };
        if size > widest * MAX_CHUNKS {
            return None;
        }
        let (mut chunks, mut offset) = (Chunks::new(), 0);
        while offset < size {
            let room = if style == Copies::Overlapping { size } else { size - offset };
            let width = widest.min(1 << room.ilog2());
            let ty = match (style, width) {
                (Copies::Vector, 16) if self.cx.has_vectors => types::I8X16,
                (Copies::Float, 8) => types::F64,
                (Copies::Float, 4) => types::F32,
                _ => int_of_size(width),
            };
            chunks.push((offset.min(size - width), ty));
            offset += width;
        }
        Some(chunks)
    }

    fn copy_chunks(&mut self, to: Address, from: Address, mut chunks: Chunks, order: CopyOrder) {
        if order == CopyOrder::Backward {
            chunks.reverse();
        }
        let batch = if order == CopyOrder::LoadsFirst { usize::MAX } else { 1 };
        for chunks in chunks.chunks(batch) {
            let load = |&(offset, ty): &(u64, Type)| (offset, self.load(ty, from.plus(offset)));
            for (offset, value) in chunks.iter().map(load).collect::<SmallVec<[_; 8]>>() {
                self.store(value, to.plus(offset));
            }
        }
    }

    fn copy_by_call(&mut self, helper: Helper, to: Address, from: Address, size: u64) {
        let args = [self.pointer_to(to), self.pointer_to(from), self.word(size)];
        self.call_helper(helper, &args);
    }
}
