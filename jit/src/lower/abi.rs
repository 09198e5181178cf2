//! How a function's arguments and result become CLIF parameters, and the Rust side of that.

use cranelift_codegen::ir::{AbiParam, ArgumentExtension, ArgumentPurpose, Signature, types};
use cranelift_codegen::isa::CallConv;
use mirdiff_mir::{Abi, FnId, Target, Ty};
use smallvec::SmallVec;

use super::Cx;
use super::shape::{Leaf, POINTER};
use crate::settings::choices::{
    AvoidAppleStackExtension, AvoidPreserveAllProbe, Convention, Extension, Inlining, StackLimit,
    StructPassing, WideOps,
};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pass {
    /// As the leaves of its type.
    Leaves,
    /// As what is loaded from these offsets of its bytes.
    Pieces(Vec<(u64, AbiParam)>),
    /// As a pointer to memory that is the callee's.
    Indirect,
    /// As a `sarg` parameter of this size, which Cranelift copies onto the stack.
    Stack(u32),
}

pub(super) struct Param {
    pub(super) ty: Ty,
    /// How many meaningless parameters come first, to use up registers or to align the stack.
    pub(super) padding: usize,
    pub(super) pass: Pass,
}

/// A pointer for an indirect result is the first parameter, and the unwinding flag the last result.
pub(super) struct FnAbi {
    pub(super) signature: Signature,
    pub(super) params: Vec<Param>,
    pub(super) ret_ty: Ty,
    pub(super) ret: Pass,
    /// Whether a panic can come out of the function.
    pub(super) unwinds: bool,
    /// Whether a 128-bit leaf goes as two words, the low one first.
    pub(super) splits_wide: bool,
    /// If a last parameter is for the stack limit, whether it points to that.
    pub(super) stack_limit: Option<bool>,
}

impl FnAbi {
    pub(super) fn of_function(cx: &Cx, id: FnId) -> FnAbi {
        let function = &cx.program.functions[id];
        let (params, ret) = (function.body.params(), function.body.return_ty());
        if function.abi == Abi::C || cx.calls.is_shared(id) {
            return FnAbi::of_pointer(cx, function.abi, params, ret);
        }
        let unwinds = cx.calls.unwinds(id);
        let conv = convention(cx, cx.choices.at(params.len() as u32, POINTER), unwinds);
        FnAbi::of_rust(cx, conv, unwinds, params, ret)
    }

    /// Whatever can be called through a pointer or by a tail call has one convention.
    pub(super) fn of_pointer(cx: &Cx, abi: Abi, params: &[Ty], ret: Ty) -> FnAbi {
        if abi == Abi::C {
            return FnAbi::of_c(cx, params, ret);
        }
        let unwinds = cx.calls.shared_unwinds();
        let wanted = if cx.calls.has_tail_calls { Convention::Tail } else { cx.choices.get() };
        FnAbi::of_rust(cx, convention(cx, wanted, unwinds), unwinds, params, ret)
    }

    pub(super) fn of_drop_glue(cx: &Cx, of_slice: bool) -> FnAbi {
        let params = [Ty::BYTE_PTR, Ty::USIZE];
        FnAbi::of_pointer(cx, Abi::Rust, &params[..1 + usize::from(of_slice)], Ty::UNIT)
    }

    pub(super) fn of_throw(cx: &Cx) -> FnAbi {
        FnAbi::of_rust(cx, CallConv::Tail, true, &[], Ty::UNIT)
    }

    pub(super) fn of_interruption(cx: &Cx) -> FnAbi {
        FnAbi::of_rust(cx, convention(cx, Convention::PreserveAll, false), false, &[], Ty::UNIT)
    }

    pub(super) fn empty(conv: CallConv, ret_ty: Ty) -> FnAbi {
        FnAbi {
            signature: Signature::new(conv),
            params: Vec::new(),
            ret_ty,
            ret: Pass::Leaves,
            unwinds: false,
            splits_wide: false,
            stack_limit: None,
        }
    }

    fn of_rust(cx: &Cx, conv: CallConv, unwinds: bool, params: &[Ty], ret: Ty) -> FnAbi {
        // Winch never has a 128-bit integer in a signature.
        let splits_wide = conv == CallConv::Winch || cx.choices.is(WideOps::Halves);
        let mut abi = FnAbi { unwinds, splits_wide, ..FnAbi::empty(conv, ret) };
        let has_flag = unwinds && !cx.throws;
        let special = cx.choices.is(StructPassing::Special)
            && !matches!(conv, CallConv::Tail | CallConv::Winch | CallConv::PreserveAll);
        match cx.shapes.leaves(ret) {
            Some(leaves) if leaves.is_empty() || conv != CallConv::PreserveAll => {
                abi.signature.returns.extend(rust_params(cx, leaves, splits_wide));
            }
            _ => abi.return_indirectly(special && !has_flag),
        }
        if has_flag {
            abi.signature.returns.push(AbiParam::new(types::I8));
        }
        // The check takes a register that the callers of the other conventions rely on.
        let has_scratch = !matches!(conv, CallConv::Winch | CallConv::PreserveAll);
        if has_scratch && !cx.choices.is(StackLimit::None) && cx.choices.is(Inlining::Off) {
            // It comes early, as it has to be in a register.
            abi.stack_limit = Some(cx.choices.is(StackLimit::Loaded));
            abi.signature.params.push(AbiParam::special(POINTER, ArgumentPurpose::VMContext));
        }
        for &ty in params {
            let layout = cx.types.layout(ty);
            let fits_stack = layout.size.is_multiple_of(8) && layout.align <= 8;
            match cx.shapes.leaves(ty) {
                Some(leaves) => abi.push_leaves(ty, rust_params(cx, leaves, splits_wide)),
                None if special && fits_stack && cx.target == Target::X86_64 => {
                    abi.push(ty, &[], Pass::Stack(layout.size as u32));
                }
                None => abi.push(ty, &[], Pass::Indirect),
            }
        }
        if conv == CallConv::AppleAarch64 && cx.choices.is(AvoidAppleStackExtension::On) {
            abi.extend_only_in_registers();
        }
        abi
    }

    /// Leaves `uext` and `sext` to the integers in AArch64's eight argument registers.
    fn extend_only_in_registers(&mut self) {
        let mut registers = 0;
        for param in self.signature.params.iter_mut().filter(|param| param.value_type.is_int()) {
            registers += param.value_type.bits().div_ceil(64);
            if registers > 8 {
                param.extension = ArgumentExtension::None;
            }
        }
    }

    pub(super) fn return_indirectly(&mut self, as_sret: bool) {
        let purpose = if as_sret { ArgumentPurpose::StructReturn } else { ArgumentPurpose::Normal };
        self.signature.params.push(AbiParam::special(POINTER, purpose));
        self.ret = Pass::Indirect;
    }

    pub(super) fn push_leaves(&mut self, ty: Ty, params: impl IntoIterator<Item = AbiParam>) {
        self.push(ty, &[], Pass::Leaves);
        self.signature.params.extend(params);
    }

    pub(super) fn push(&mut self, ty: Ty, padding: &[AbiParam], pass: Pass) {
        let params = &mut self.signature.params;
        params.extend(padding);
        match &pass {
            Pass::Leaves => {}
            Pass::Pieces(pieces) => params.extend(pieces.iter().map(|(_, param)| *param)),
            Pass::Indirect => params.push(AbiParam::new(POINTER)),
            Pass::Stack(size) => params.push(stack_argument(*size)),
        }
        self.params.push(Param { ty, padding: padding.len(), pass });
    }
}

pub(super) fn stack_argument(size: u32) -> AbiParam {
    AbiParam::special(POINTER, ArgumentPurpose::StructArgument(size))
}

fn rust_params(cx: &Cx, leaves: &[Leaf], splits_wide: bool) -> SmallVec<[AbiParam; 4]> {
    let mut params = SmallVec::new();
    for leaf in leaves {
        let param = AbiParam::new(leaf.ty);
        if leaf.ty == types::I128 && splits_wide {
            params.extend([AbiParam::new(types::I64); 2]);
        } else if leaf.ty.is_int() && leaf.ty.bits() < 64 && cx.choices.is(Extension::On) {
            params.push(if leaf.signed { param.sext() } else { param.uext() });
        } else {
            params.push(param);
        }
    }
    params
}

/// The wanted convention, or one that the target and the way of unwinding allow.
fn convention(cx: &Cx, wanted: Convention, unwinds: bool) -> CallConv {
    if unwinds && cx.returns_to_handlers {
        return CallConv::SystemV;
    }
    let conv = match (wanted, cx.target) {
        (Convention::SystemV, _) => CallConv::SystemV,
        (Convention::Tail, _) => CallConv::Tail,
        (Convention::Fast, _) => CallConv::Fast,
        (Convention::Foreign, Target::X86_64) => CallConv::WindowsFastcall,
        (Convention::Foreign, Target::Aarch64) => CallConv::AppleAarch64,
        (Convention::Winch, Target::X86_64 | Target::Aarch64) => CallConv::Winch,
        (Convention::Foreign | Convention::Winch, Target::Riscv64 | Target::S390x) => {
            CallConv::Tail
        }
        // It has no results, so it cannot return a flag.
        (Convention::PreserveAll, _) if unwinds && !cx.throws => CallConv::SystemV,
        (Convention::PreserveAll, Target::X86_64 | Target::Riscv64)
            if cx.isa.flags().enable_probestack() && cx.choices.is(AvoidPreserveAllProbe::On) =>
        {
            CallConv::SystemV
        }
        (Convention::PreserveAll, _) => CallConv::PreserveAll,
    };
    // Under the other conventions the unwinder would have to restore the callee-saved registers.
    let lands_clean = matches!(conv, CallConv::Tail | CallConv::Winch | CallConv::PreserveAll);
    if unwinds && cx.throws && !lands_clean { CallConv::Tail } else { conv }
}
