//! The intrinsics that end the run with a trap.

use mirdiff_mir::{Ending, Intrinsic, Ty};

use super::Eval;
use super::call::Arguments;
use super::value::Value;
use crate::ops::float;
use crate::ops::int::{self, Operator};
use crate::word::Word;
use crate::{Result, Ub};

const OVERFLOW: &str = "int_ovf";

impl Eval<'_> {
    pub(super) fn trapping(
        &mut self,
        intrinsic: Intrinsic,
        args: &Arguments,
        result_ty: Ty,
    ) -> Result<Result<Value, Ending>> {
        if self.state.memory.compile_time {
            return Err(Ub::InvalidInitializer.into());
        }
        let (int, word) = (self.int_ty(result_ty), |index: usize| args.values[index].word());
        let result = match intrinsic {
            Intrinsic::TrapIf if word(0).certain()? == 0 => return Ok(Ok(Value::unit())),
            Intrinsic::TrapIf => return Ok(Err(Ending::trapped(format!("user{}", word(1).bits)))),
            Intrinsic::TrappingCast => {
                let from = self.float_ty(args.types[0]);
                let code = if float::is_nan(from, word(0)) { "bad_toint" } else { OVERFLOW };
                float::to_exact_int(word(0), from, int)?.ok_or(code)
            }
            _ => {
                let operator = match intrinsic {
                    Intrinsic::TrappingDiv => Operator::Div,
                    Intrinsic::TrappingRem => Operator::Rem,
                    _ => Operator::Add,
                };
                match int::apply(operator, int, word(0).certain()?, word(1).certain()?) {
                    Ok((bits, false)) => Ok(Word::plain(bits)),
                    Err(Ub::DivisionByZero) => Err("int_divz"),
                    Err(_) if operator == Operator::Rem => Ok(Word::plain(0u8)),
                    Ok((_, true)) | Err(_) => Err(OVERFLOW),
                }
            }
        };
        Ok(result.map(Value::Word).map_err(Ending::trapped))
    }
}
