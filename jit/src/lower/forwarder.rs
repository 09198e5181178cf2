//! Functions that only pass their arguments on, by a tail call.
//!
//! A tail call in MIR keeps the caller's signature, so it never resizes the arguments on the stack.
//! A call that is routed through two forwarders does: the first grows them, the second shrinks them.

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::isa::CallConv;
use mirdiff_mir::FnId;

use super::Cx;
use super::abi::{FnAbi, Pass};
use super::emit::{Argument, CallTarget, Emitter};
use super::items::Item;
use crate::settings::choices::Forwarders;

/// More than any target has registers for.
const PADDING: usize = 11;

/// What a direct call of this function is to call.
pub(super) fn first_hop(cx: &Cx, callee: FnId, abi: &FnAbi) -> Item {
    let can_forward = abi.signature.call_conv == CallConv::Tail && !abi.params.is_empty();
    if can_forward && cx.choices.is(Forwarders::On) {
        Item::Forwarder { callee, is_padded: false }
    } else {
        Item::Body(callee)
    }
}

/// With meaningless parameters before the first argument.
pub(super) fn padded(mut abi: FnAbi) -> FnAbi {
    let first = usize::from(abi.ret == Pass::Indirect) + usize::from(abi.stack_limit.is_some());
    abi.signature.params.splice(first..first, [AbiParam::new(types::I64); PADDING]);
    abi.params[0].padding += PADDING;
    abi
}

pub(super) fn lower(emitter: &mut Emitter, callee: FnId, is_padded: bool) {
    let next =
        if is_padded { Item::Body(callee) } else { Item::Forwarder { callee, is_padded: true } };
    let received = emitter.receive();
    let args = received.args.into_iter().map(|value| Argument { value, given_away: true });
    let target = CallTarget::Symbol(emitter.items.function(next));
    emitter.tail_call(target, &next.abi(emitter.cx), &args.collect::<Vec<_>>(), received.result);
}
