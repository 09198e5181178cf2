//! Decoding the runtime's records into a trace.
//!
//! A record is a kind byte and sixteen bytes of value, least significant first. Kinds below
//! 32 are observations, by the index of their type. The rest are events.

use std::num::NonZeroU8;

use cranelift_codegen::ir::TrapCode;
use mirdiff_mir::{
    BlockId, Ending, FnId, Intrinsic, Program, Scalar, ScalarTy, TerminateReason, TerminatorKind,
    Trace, TypeArg, fill_message,
};
use strum::FromRepr;

const RECORD_SIZE: usize = 17;
/// Room for the records that are not observations: panics, their arguments, and the result.
const SPARE_RECORDS: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u8)]
pub(crate) enum Event {
    /// The observations after this one are the entry's result.
    Returned = 32,
    /// The value is a [`panic_site`]. The observations just before are the message's arguments:
    /// for a `&str`, its bytes and then their number.
    Panicked,
    /// The latest panic that is still unwinding was caught.
    Caught,
    /// That panic left the entry.
    Uncaught,
    Exited,
    /// The value is an [`Abort`].
    Aborted,
    /// The value is Cranelift's code. The runtime's signal handler has this number too.
    Trapped = 63,
}

/// Why a run ends with one of Rust's own messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u8)]
pub(crate) enum Abort {
    Abi,
    InCleanup,
    Uninhabited,
    InvalidZero,
}

impl From<TerminateReason> for Abort {
    fn from(reason: TerminateReason) -> Abort {
        match reason {
            TerminateReason::Abi => Abort::Abi,
            TerminateReason::InCleanup => Abort::InCleanup,
        }
    }
}

impl Abort {
    fn message(self) -> Option<&'static str> {
        match self {
            Abort::Abi => Some(TerminateReason::Abi.message()),
            Abort::InCleanup => Some(TerminateReason::InCleanup.message()),
            Abort::Uninhabited => Intrinsic::AssertInhabited(TypeArg::default()).failure_message(),
            Abort::InvalidZero => Intrinsic::AssertZeroValid(TypeArg::default()).failure_message(),
        }
    }
}

/// How many types fit in a word.
pub(crate) const MAX_STORED: usize = 16;

/// How many types have an index that fits in four bits.
pub(crate) const STORABLE_TYPES: usize = 16;

/// Four bits for the index of each, the first lowest.
pub(crate) fn pack_types(types: &[ScalarTy]) -> u64 {
    types.iter().rev().fold(0, |word, ty| word << 4 | ty.index() as u64)
}

pub(crate) fn unpack_types(word: u64, count: u64) -> impl Iterator<Item = ScalarTy> {
    let indices = (0..count.min(MAX_STORED as u64)).map(move |at| word >> (4 * at) & 15);
    indices.filter_map(|index| ScalarTy::all().nth(index as usize))
}

pub(crate) fn panic_site(function: FnId, block: BlockId) -> u64 {
    u64::from(function.raw()) << 32 | u64::from(block.raw())
}

/// Takes the arguments off the end of the observations.
fn message_at(program: &Program, site: u64, observed: &mut Vec<Scalar>) -> Option<String> {
    let body = &program.functions.raw.get((site >> 32) as usize)?.body;
    let (TerminatorKind::Assert { message, .. } | TerminatorKind::Panic { message, .. }) =
        &body.blocks.raw.get(site as u32 as usize)?.terminator.kind
    else {
        return None;
    };
    let is_text = |arg| program.types.is_wide_pointer(program.operand_ty(body, arg));
    if message.args.iter().any(is_text) {
        let len = observed.pop()?.bits as usize;
        let bytes = observed.drain(observed.len().checked_sub(len)?..).map(|it| it.bits as u8);
        return Some(String::from_utf8_lossy(&bytes.collect::<Vec<_>>()).into());
    }
    let args = observed.split_off(observed.len().checked_sub(message.args.len())?);
    Some(fill_message(&message.template, &args))
}

/// Past this many records the runtime keeps only the last, so that a miscompiled loop is bounded.
pub(crate) fn record_limit(max_observed: usize) -> u64 {
    (max_observed as u64).saturating_add(SPARE_RECORDS)
}

pub(crate) fn byte_limit(max_observed: usize) -> u64 {
    record_limit(max_observed).saturating_add(1).saturating_mul(RECORD_SIZE as u64)
}

/// Two words for each argument, the low one first.
pub(crate) fn argument_words(args: &[Scalar]) -> impl Iterator<Item = u64> {
    args.iter().flat_map(|arg| [arg.bits as u64, (arg.bits >> 64) as u64])
}

/// Miscompiled code can record anything. What makes no sense gives an ending that no correct run has.
pub(crate) fn decode(records: &[u8], program: &Program, max_observed: usize) -> Trace {
    let mut observed = Vec::with_capacity(records.len() / RECORD_SIZE);
    let ending = read_records(records, program, &mut observed);
    observed.truncate(max_observed);
    Trace { observed, ending: ending.unwrap_or_else(|| Ending::Panicked("<corrupt trace>".into())) }
}

fn read_records(records: &[u8], program: &Program, observed: &mut Vec<Scalar>) -> Option<Ending> {
    let mut unwinding = Vec::new();
    let mut result_start = None;
    for [kind, value @ ..] in records.as_chunks::<RECORD_SIZE>().0 {
        let bits = u128::from_le_bytes(*value);
        let Some(event) = Event::from_repr(*kind) else {
            let ty = ScalarTy::all().nth(usize::from(*kind))?;
            observed.push(Scalar::new(ty, bits).as_observed());
            continue;
        };
        match event {
            Event::Returned => result_start = Some(observed.len()),
            Event::Panicked => unwinding.push(message_at(program, bits as u64, observed)?),
            Event::Caught => drop(unwinding.pop()?),
            Event::Uncaught => return unwinding.pop().map(Ending::Panicked),
            Event::Exited => return Some(Ending::Exited(bits as i32)),
            Event::Trapped => {
                return Some(Ending::trapped(TrapCode::from_raw(NonZeroU8::new(bits as u8)?)));
            }
            Event::Aborted => {
                return Some(Ending::Panicked(Abort::from_repr(bits as u8)?.message()?.into()));
            }
        }
    }
    Some(Ending::Returned(observed.split_off(result_start?.min(observed.len()))))
}
