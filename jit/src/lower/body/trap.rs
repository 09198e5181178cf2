//! The intrinsics whose trap is an outcome of the program.

use cranelift_codegen::ir::{InstBuilder, Opcode, TrapCode, Value};
use mirdiff_mir::{Intrinsic, Ty};

use super::Lowering;
use crate::lower::emit::Val;
use crate::settings::choices::TrapBranches;

impl Lowering<'_, '_> {
    pub(super) fn trap_if(&mut self, flag: Value, code: u8) {
        let code = TrapCode::unwrap_user(code);
        if self.emit.choose::<TrapBranches>(0, flag) == TrapBranches::Off {
            return self.emit.trap_with(code, flag, true);
        }
        let (trapping, on) = (self.emit.unwinding_block(), self.emit.new_block());
        self.emit.branch(flag, trapping, on);
        self.emit.enter(trapping);
        self.emit.ins().trap(code);
        self.emit.enter(on);
    }

    pub(super) fn trapping(&mut self, intrinsic: Intrinsic, args: &[Val], result: Ty) -> Value {
        let (x, y) = (args[0].scalar(), args[args.len() - 1].scalar());
        let (to, emit) = (self.emit.scalar_type(result), &mut *self.emit);
        match (intrinsic, emit.is_signed(result)) {
            (Intrinsic::TrappingAdd, _) => {
                emit.ins().uadd_overflow_trap(x, y, TrapCode::INTEGER_OVERFLOW)
            }
            (Intrinsic::TrappingCast, true) => emit.ins().fcvt_to_sint(to, x),
            (Intrinsic::TrappingCast, false) => emit.ins().fcvt_to_uint(to, x),
            (Intrinsic::TrappingDiv, true) => emit.plain(Opcode::Sdiv, x, y),
            (Intrinsic::TrappingDiv, false) => emit.plain(Opcode::Udiv, x, y),
            (_, true) => emit.plain(Opcode::Srem, x, y),
            (_, false) => emit.plain(Opcode::Urem, x, y),
        }
    }
}
