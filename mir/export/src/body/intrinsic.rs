//! Calls to intrinsics.

use mirdiff_mir::{Access, AtomicOp, Intrinsic, Mutability, Operand, Place, SimdOp, Ty, TyKind};

use super::Writer;
use super::terminator::Edges;
use crate::dialect::Gap;
use crate::list;
use crate::runtime::{Helper, spelled_out};
use crate::types::raw_pointer;

const SEQ_CST: &str = "{ intrinsics::AtomicOrdering::SeqCst }";

impl Writer<'_> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        args: &[Operand],
        destination: &Place,
        edges: Edges,
    ) {
        let result = self.context.program.place_ty(self.body, destination);
        let function = self.intrinsic_path(intrinsic, args, result);
        let values = args.iter().enumerate().map(|(i, arg)| match (intrinsic, i) {
            _ if i < const_pointers(intrinsic) => self.as_pointer(arg, true, Mutability::Not),
            (Intrinsic::CatchUnwind, 0) => self.as_unsafe_function(arg),
            _ => self.operand(arg),
        });
        let mut values: Vec<String> = values.collect();
        if intrinsic == Intrinsic::Simd(SimdOp::Shuffle) {
            let (wrapper, indices) = (self.runtime.path(Helper::Indices), values.split_off(2));
            values.push(format!("const {{ {wrapper}([{}]) }}", list(indices)));
        }
        let destination = self.place(destination, Access::Write).text;
        match (intrinsic, self.kind(result)) {
            (Intrinsic::Assume, _) => self.line(format!("{function}({});", list(values))),
            (
                Intrinsic::ArithOffset | Intrinsic::WithAddr,
                TyKind::RawPtr(Mutability::Mut, pointee),
            ) => {
                let moved = self.temporary(&raw_pointer(Mutability::Not, self.spell(*pointee)));
                self.call_and_go_on(&moved, &function, values);
                self.assign(&destination, &format!("CastPtrToPtr({moved})"));
            }
            _ => return self.call(&destination, &format!("{function}({})", list(values)), edges),
        }
        self.go_to(edges.target);
    }

    fn rustc_has(&self, op: SimdOp) -> bool {
        match op {
            SimdOp::Fmin | SimdOp::Fmax => !self.runtime.dialect.lacks(Gap::SimdFmin),
            SimdOp::RoundTiesEven => !self.runtime.dialect.lacks(Gap::SimdRoundTiesEven),
            _ => op.is_in_rustc(),
        }
    }

    fn as_unsafe_function(&mut self, operand: &Operand) -> String {
        let (ty, value) = (self.spell(self.operand_ty(operand)), self.operand(operand));
        let ty = format!("unsafe {}", ty.trim_start_matches("unsafe "));
        self.computed(&ty, &format!("CastTransmute({value})"))
    }

    fn intrinsic_path(&mut self, intrinsic: Intrinsic, args: &[Operand], result: Ty) -> String {
        use Intrinsic::*;
        let first = args.first().map_or("", |arg| self.spell(self.operand_ty(arg)));
        let type_arg = intrinsic.type_arg().map(|ty| format!("::<{}>", self.spell(ty)));
        let path = match intrinsic {
            BlackBox | Ctpop | Ctlz | CtlzNonzero | Cttz | CttzNonzero | Bswap | Bitreverse
            | SaturatingAdd | SaturatingSub | ExactDiv | SelectUnpredictable | Copy
            | CopyNonoverlapping | WriteBytes | VolatileLoad | VolatileStore | ArithOffset
            | PtrOffsetFrom | SizeOfVal | AlignOfVal | IsValStaticallyKnown => {
                format!("intrinsics::{intrinsic}")
            }
            WithAddr => "<*const _>::with_addr".into(),
            SizeOf(_) | AlignOf(_) => format!("std::mem::{intrinsic}"),
            ReadUnaligned | WriteUnaligned => format!("std::ptr::{intrinsic}"),
            // These intrinsics take only unsigned integers.
            RotateLeft | RotateRight => format!("{first}::{intrinsic}"),
            // The float intrinsics are renamed from one release to the next; the methods are not.
            Floor | Ceil | Trunc | RoundTiesEven | Sqrt | Copysign => {
                format!("{first}::{intrinsic}")
            }
            Fabs => format!("{first}::abs"),
            Minnum => format!("{first}::min"),
            Maxnum => format!("{first}::max"),
            Minimum | Maximum => format!("intrinsics::{intrinsic}{first}"),
            Simd(op) if self.rustc_has(op) => format!("intrinsics::simd::{intrinsic}"),
            Simd(_) | ReadSwapped | WriteSwapped | TrapIf | TrappingDiv | TrappingRem
            | TrappingAdd | TrappingCast => {
                let given: Vec<Ty> = args.iter().map(|arg| self.operand_ty(arg)).collect();
                let source = spelled_out::function(self.context, intrinsic, &given, result);
                self.runtime.define(intrinsic, source)
            }
            Fma => format!("{first}::mul_add"),
            AtomicFence => format!("intrinsics::{intrinsic}::<{SEQ_CST}>"),
            AtomicCxchg => format!("intrinsics::{intrinsic}::<_, {SEQ_CST}, {SEQ_CST}>"),
            AtomicLoad
            | AtomicStore
            | AtomicRmw(
                AtomicOp::Xchg | AtomicOp::Max | AtomicOp::Min | AtomicOp::Umax | AtomicOp::Umin,
            ) => format!("intrinsics::{intrinsic}::<_, {SEQ_CST}>"),
            AtomicRmw(_) => format!("intrinsics::{intrinsic}::<_, _, {SEQ_CST}>"),
            Assume => "Assume".into(),
            Observe => self.runtime.path(Helper::Observe),
            Exit => self.runtime.path(Helper::Exit),
            Alloc => self.runtime.path(Helper::Alloc),
            AllocZeroed => self.runtime.path(Helper::AllocZeroed),
            Realloc => self.runtime.path(Helper::Realloc),
            Dealloc => self.runtime.path(Helper::Dealloc),
            CatchUnwind => self.runtime.path(Helper::CatchUnwind),
            AssertInhabited(_) => self.runtime.path(Helper::AssertInhabited),
            AssertZeroValid(_) => self.runtime.path(Helper::AssertZeroValid),
        };
        path + &type_arg.unwrap_or_default()
    }
}

/// How many leading parameters Rust declares as `*const T`. Custom MIR applies no coercions.
fn const_pointers(intrinsic: Intrinsic) -> usize {
    use Intrinsic::*;
    match intrinsic {
        PtrOffsetFrom => 2,
        Copy | CopyNonoverlapping | VolatileLoad | ReadUnaligned | ArithOffset | SizeOfVal
        | AlignOfVal | AtomicLoad | WithAddr | ReadSwapped => 1,
        _ => 0,
    }
}
