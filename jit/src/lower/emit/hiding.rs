//! Ways to take a word past the optimizer that test a part of Cranelift on the way.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use crate::lower::shape::POINTER;
use crate::settings::choices::StackMaps;
use crate::symbol::Helper;

impl Emitter<'_> {
    /// `None` unless the settings ask for one of these ways.
    pub(in crate::lower) fn hide_word(&mut self, value: Value) -> Option<Value> {
        let ty = self.type_of(value);
        if self.cx.choices.is(StackMaps::Moving) && ty.is_int() && ty != types::I128 {
            return Some(self.through_stack_map(value));
        }
        (ty == POINTER && self.cx.isa.flags().enable_pinned_reg() && self.cx.has_pinned_register())
            .then(|| {
                self.ins().set_pinned_reg(value);
                self.ins().get_pinned_reg(POINTER)
            })
    }

    /// The runtime inverts what the call's stack map lists, as a collector would move it. So the
    /// value comes out right only if the map has it, and Cranelift reads it back from there.
    fn through_stack_map(&mut self, value: Value) -> Value {
        let inverted = self.ins().bnot(value);
        self.builder.declare_value_needs_stack_map(inverted);
        let stack = self.ins().get_stack_pointer(POINTER);
        self.call_helper(Helper::InvertMapped, &[stack]);
        // Another value, which no later call has in its map.
        self.ins().bor(inverted, inverted)
    }
}
