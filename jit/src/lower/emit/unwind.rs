//! The two ways to unwind: an exception that `try_call` catches, or a flag that each call returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, ExceptionTableData, ExceptionTableItem, ExceptionTag, InstBuilder, Value,
    types,
};

use super::call::{Callee, Values};
use super::{CallTarget, Emitter};
use crate::lower::PANIC_TAG;
use crate::lower::abi::FnAbi;
use crate::lower::items::Item;
use crate::lower::shape::POINTER;
use crate::settings::choices::{ColdBlocks, TryCalls, Unwinding};
use crate::symbol::Helper;
use crate::trace::{Abort, Event};

/// What the unwinder hands to a landing pad. Tagged pads trap on anything else.
const PAYLOAD: u64 = 0x7061_6e69_6321;

#[derive(Clone, Copy)]
pub(in crate::lower) enum OnUnwind {
    /// Into the caller.
    Continue,
    Unreachable,
    Abort(Abort),
    Jump(Block),
}

impl Emitter<'_> {
    /// Ends the block by unwinding.
    pub(in crate::lower) fn raise(&mut self, on_unwind: OnUnwind) {
        match self.landing(on_unwind) {
            Some(block) => self.jump(block),
            None => self.unreachable(),
        }
    }

    fn landing(&mut self, on_unwind: OnUnwind) -> Option<Block> {
        let exit = match on_unwind {
            OnUnwind::Unreachable => return None,
            OnUnwind::Jump(block) => return Some(block),
            OnUnwind::Continue => None,
            OnUnwind::Abort(reason) => Some(reason),
        };
        let known = self.exits.iter().find(|(known, _)| *known == exit).map(|(_, block)| *block);
        known.or_else(|| {
            let block = self.unwinding_block();
            self.exits.push((exit, block));
            Some(block)
        })
    }

    /// A block that only a panic reaches.
    pub(in crate::lower) fn unwinding_block(&mut self) -> Block {
        let block = self.new_block();
        if self.cx.choices.is(ColdBlocks::Unwinding) {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub(super) fn fill_exits(&mut self) {
        for (exit, block) in std::mem::take(&mut self.exits) {
            self.enter(block);
            if let Some(reason) = exit {
                self.abort(reason);
            } else if self.cx.returns_to_handlers {
                let args =
                    [self.ins().get_frame_pointer(POINTER), self.ins().get_return_address(POINTER)];
                self.call_helper(Helper::ReturnToHandler, &args);
                let returns = &self.abi.signature.returns;
                let values: Values = returns.iter().map(|param| self.filler(param)).collect();
                self.ins().return_(&values);
                continue;
            } else if self.cx.throws {
                let throw = CallTarget::Symbol(self.items.function(Item::Throw));
                self.call(throw, &FnAbi::of_throw(self.cx), &[], None, OnUnwind::Continue);
            } else {
                let (_, others) =
                    self.abi.signature.returns.split_last().expect("a function with a flag");
                let mut values: Values = others.iter().map(|param| self.filler(param)).collect();
                values.push(self.constant(types::I8, 1));
                self.ins().return_(&values);
                continue;
            }
            self.unreachable();
        }
    }

    /// The call does not return, but the block stays open.
    pub(in crate::lower) fn abort(&mut self, reason: Abort) {
        let reason = self.word(reason as u64);
        self.end_run(Event::Aborted, reason);
    }

    /// The body of [`Item::Throw`].
    pub(in crate::lower) fn throw_from_this_frame(&mut self) {
        let args = [self.ins().get_frame_pointer(POINTER), self.word(PAYLOAD)];
        self.call_helper(Helper::Unwind, &args);
        self.unreachable();
    }

    /// Calls, and goes on where the call has returned. The results are without the flag.
    pub(super) fn invoke(
        &mut self,
        callee: Callee,
        abi: &FnAbi,
        args: &[Value],
        on_unwind: OnUnwind,
    ) -> Values {
        let skips_frames = self.cx.throws && !self.cx.returns_to_handlers;
        if !abi.unwinds || skips_frames && matches!(on_unwind, OnUnwind::Continue) {
            return self.call_without_handler(callee, abi, args);
        }
        let landing = self.landing(on_unwind);
        if self.cx.throws {
            return match landing {
                Some(_) => self.try_call(callee, abi, args, landing),
                None => self.call_without_handler(callee, abi, args),
            };
        }
        let mut results = self.plain_call(callee, args);
        if let Some((unwound, landing)) = results.pop().zip(landing) {
            let returned = self.new_block();
            self.branch(unwound, landing, returned);
            self.enter(returned);
        }
        results
    }

    fn call_without_handler(&mut self, callee: Callee, abi: &FnAbi, args: &[Value]) -> Values {
        match !self.cx.choices.is(TryCalls::Needed) && abi.signature.call_conv.supports_exceptions()
        {
            true => self.try_call(callee, abi, args, None),
            false => self.plain_call(callee, args),
        }
    }

    fn try_call(
        &mut self,
        callee: Callee,
        abi: &FnAbi,
        args: &[Value],
        landing: Option<Block>,
    ) -> Values {
        let returned = self.new_block();
        let returns = abi.signature.returns.iter();
        let results: Values =
            returns.map(|it| self.builder.append_block_param(returned, it.value_type)).collect();
        if self.cx.choices.is(TryCalls::Joined) {
            self.add_unused_edge(returned, abi);
        }
        let has_payload = !abi.signature.call_conv.exception_payload_types(POINTER).is_empty();
        let tagged = landing.is_some() && has_payload && self.cx.choices.is(Unwinding::Tagged);
        let pads = tagged.then(|| [self.unwinding_block(), self.unwinding_block()]);

        let dfg = &mut self.builder.func.dfg;
        let passed: Vec<BlockArg> = (0..results.len() as u32).map(BlockArg::TryCallRet).collect();
        let normal = dfg.block_call(returned, &passed);
        let handlers = match pads {
            None => Vec::from_iter(
                landing.map(|landing| ExceptionTableItem::Default(dfg.block_call(landing, &[]))),
            ),
            Some([decoy, pad]) => vec![
                ExceptionTableItem::Tag(
                    ExceptionTag::from_u32(PANIC_TAG + 1),
                    dfg.block_call(decoy, &[]),
                ),
                ExceptionTableItem::Tag(
                    ExceptionTag::from_u32(PANIC_TAG),
                    dfg.block_call(pad, &[BlockArg::TryCallExn(0)]),
                ),
            ],
        };
        let signature = match callee {
            Callee::Direct(function) => dfg.ext_funcs[function].signature,
            Callee::Indirect(signature, _) => signature,
        };
        let table = dfg.exception_tables.push(ExceptionTableData::new(signature, normal, handlers));
        match callee {
            Callee::Direct(function) => self.ins().try_call(function, args, table),
            Callee::Indirect(_, pointer) => self.ins().try_call_indirect(pointer, args, table),
        };
        if let Some(([decoy, pad], landing)) = pads.zip(landing) {
            self.fill_tagged_pads(decoy, pad, landing);
        }
        self.enter(returned);
        results
    }

    /// Makes the edge on which a call returns a critical one.
    fn add_unused_edge(&mut self, returned: Block, abi: &FnAbi) {
        let results: Vec<BlockArg> =
            abi.signature.returns.iter().map(|param| self.filler(param).into()).collect();
        let (always, call) = (self.opaque_true(), self.new_block());
        self.ins().brif(always, call, &[], returned, &results);
        self.enter(call);
    }

    /// Nothing throws the decoy's tag.
    fn fill_tagged_pads(&mut self, decoy: Block, pad: Block, landing: Block) {
        self.enter(decoy);
        self.unreachable();
        let payload = self.builder.append_block_param(pad, POINTER);
        self.enter(pad);
        let is_wrong = self.ins().icmp_imm_u(IntCC::NotEqual, payload, PAYLOAD as i64);
        self.trap_if(is_wrong, true);
        self.jump(landing);
    }
}
