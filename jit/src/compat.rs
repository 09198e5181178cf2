//! Every use of Cranelift's API that differs between the versions that mirdiff supports.
//!
//! A `cranelift_has` condition holds if its text occurs in the source of the cranelift-codegen that
//! `--cranelift` names; `build.rs` looks. None holds for the built-in version. To follow a new
//! change of the API, move the call here, and pick a text that only the newer source has.

use cranelift_codegen::ir::MemFlagsData;

pub(crate) use self::handlers::{ExceptionHandler, HANDLER_SPELLING, landing_offset};

#[cfg(not(cranelift_has = "pub struct LabelOrOffset"))]
mod handlers {
    pub(crate) use cranelift_codegen::FinalizedMachExceptionHandler as ExceptionHandler;

    /// For the Rust tests that mirdiff writes: that type, and what `landing_offset` appends.
    pub(crate) const HANDLER_SPELLING: (&str, &str) = ("FinalizedMachExceptionHandler", "");

    pub(crate) fn landing_offset(landing: u32) -> u32 {
        landing
    }
}

#[cfg(cranelift_has = "pub struct LabelOrOffset")]
mod handlers {
    pub(crate) use cranelift_codegen::MachExceptionHandler as ExceptionHandler;

    pub(crate) const HANDLER_SPELLING: (&str, &str) = ("MachExceptionHandler", ".as_offset()");

    pub(crate) fn landing_offset(landing: cranelift_codegen::LabelOrOffset) -> u32 {
        landing.as_offset()
    }
}

pub(crate) fn alignment(code: &cranelift_codegen::CompiledCode) -> u32 {
    cfg_select! {
        cranelift_has = "pub min_alignment: u32" => code.buffer.min_alignment,
        _ => code.buffer.alignment,
    }
}

pub(crate) fn set_aligned(flags: &mut MemFlagsData) {
    cfg_select! {
        cranelift_has = "fn set_aligned(&mut self, enabled: bool)" => flags.set_aligned(true),
        _ => flags.set_aligned(),
    }
}

pub(crate) fn set_readonly(flags: &mut MemFlagsData) {
    cfg_select! {
        cranelift_has = "fn set_readonly(&mut self, enabled: bool)" => flags.set_readonly(true),
        _ => flags.set_readonly(),
    }
}

pub(crate) fn with_can_move(flags: MemFlagsData) -> MemFlagsData {
    cfg_select! {
        cranelift_has = "fn with_can_move(mut self, enabled: bool)" => flags.with_can_move(true),
        _ => flags.with_can_move(),
    }
}
