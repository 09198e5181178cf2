//! Each target's C ABI. Cranelift places scalars; splitting structs into them is the front end's job.

use cranelift_codegen::ir::{AbiParam, Type, types};
use cranelift_codegen::isa::CallConv;
use mirdiff_mir::{AdtKind, ScalarTy, Target, Ty};

use super::Cx;
use super::abi::{FnAbi, Pass, stack_argument};
use super::shape::{clif_type, int_of_size, is_signed};
use crate::settings::choices::{
    AvoidAarch64I128Argument, AvoidRiscvFloatArgument, AvoidRiscvI128Argument, AvoidX64I128Argument,
};

type Pieces = Vec<(u64, AbiParam)>;

/// C extends narrow integers by their sign, but RISC-V extends every 32-bit one as if signed.
pub(super) fn c_param(target: Target, ty: Type, signed: bool) -> AbiParam {
    let param = AbiParam::new(ty);
    match ty {
        types::I32 if target == Target::Riscv64 => param.sext(),
        types::I8 | types::I16 | types::I32 if signed => param.sext(),
        types::I8 | types::I16 | types::I32 => param.uext(),
        _ => param,
    }
}

pub(super) fn c_scalar(target: Target, ty: ScalarTy) -> AbiParam {
    c_param(target, clif_type(ty), is_signed(ty))
}

/// A `repr(C)` struct of scalars.
struct Record {
    size: u64,
    align: u64,
    fields: Pieces,
}

impl Record {
    fn of(cx: &Cx, ty: Ty) -> Option<Record> {
        cx.types.as_adt(ty).filter(|adt| adt.kind == AdtKind::Struct && adt.repr.c)?;
        let layout = cx.types.layout(ty);
        let fields = cx.types.fields(ty, 0).zip(&layout.variants[0].offsets);
        let scalar = |field| Some(AbiParam::new(clif_type(cx.types.as_scalar(field)?)));
        let fields =
            fields.map(|(field, offset)| Some((*offset, scalar(field)?))).collect::<Option<_>>()?;
        (layout.size > 0 && layout.align <= 16).then_some(Record {
            size: layout.size,
            align: layout.align,
            fields,
        })
    }

    fn words(&self, ty: impl Fn(u64) -> Type) -> Pieces {
        (0..self.size).step_by(8).map(|offset| (offset, AbiParam::new(ty(offset)))).collect()
    }

    fn floats(&self) -> usize {
        self.fields.iter().filter(|(_, field)| field.value_type.is_float()).count()
    }

    /// The registers that it goes in while there are enough, or `None` if it goes in memory.
    fn in_registers(&self, target: Target) -> Option<Pieces> {
        let (count, first) = (self.fields.len(), self.fields[0].1.value_type);
        let small = self.size <= 16;
        let is_uniform = self.fields.iter().all(|(_, field)| field.value_type == first);
        let is_dense = u64::from(first.bytes()) * count as u64 == self.size;
        match target {
            Target::X86_64 => small.then(|| self.words(|offset| self.x86_64_class(offset))),
            Target::Aarch64 if first.is_float() && is_uniform && is_dense && count <= 4 => {
                Some(self.fields.clone())
            }
            Target::Riscv64 if self.floats() > 0 && count <= 2 && small => {
                Some(self.fields.clone())
            }
            Target::Aarch64 | Target::Riscv64 => small.then(|| self.words(|_| types::I64)),
            Target::S390x if first.is_float() && count == 1 && is_dense => {
                Some(self.fields.clone())
            }
            Target::S390x => (self.size <= 8 && self.size.is_power_of_two())
                .then(|| vec![(0, c_param(target, int_of_size(self.size), false))]),
        }
    }

    fn x86_64_class(&self, word: u64) -> Type {
        let mut fields = self.fields.iter().filter(|(offset, _)| offset / 8 == word / 8).peekable();
        let is_float =
            fields.peek().is_some() && fields.all(|(_, field)| field.value_type.is_float());
        if is_float { types::F64 } else { types::I64 }
    }
}

/// What the parameters so far have left.
struct Allocator {
    target: Target,
    abi: FnAbi,
    ints: usize,
    floats: usize,
    stack: u64,
}

impl FnAbi {
    /// Types that C does not have can only pass between compiled functions, in any consistent way.
    pub(super) fn of_c(cx: &Cx, params: &[Ty], ret: Ty) -> FnAbi {
        let target = cx.target;
        let (ints, floats) = match target {
            Target::X86_64 => (6, 8),
            Target::Aarch64 | Target::Riscv64 => (8, 8),
            Target::S390x => (5, 4),
        };
        let abi = FnAbi::empty(CallConv::SystemV, ret);
        let mut allocator = Allocator { target, abi, ints, floats, stack: 0 };
        allocator.result(cx, ret);
        for &ty in params {
            match (Record::of(cx, ty), cx.shapes.leaves(ty)) {
                (Some(record), _) => allocator.record(ty, &record),
                (None, Some([leaf])) => {
                    allocator.scalar(cx, ty, c_param(target, leaf.ty, leaf.signed))
                }
                (None, Some([])) => allocator.abi.push_leaves(ty, []),
                (None, _) => allocator.pass(ty, &[], Pass::Indirect),
            }
        }
        allocator.abi
    }
}

impl Allocator {
    fn result(&mut self, cx: &Cx, ty: Ty) {
        let target = self.target;
        let returns = &mut self.abi.signature.returns;
        match (Record::of(cx, ty), cx.shapes.leaves(ty)) {
            (Some(record), _)
                if target != Target::S390x
                    && let Some(pieces) = record.in_registers(target) =>
            {
                returns.extend(pieces.iter().map(|(_, piece)| *piece));
                self.abi.ret = Pass::Pieces(pieces);
            }
            (None, Some(leaves @ ([] | [_]))) => {
                returns.extend(leaves.iter().map(|leaf| c_param(target, leaf.ty, leaf.signed)));
            }
            _ => {
                self.abi.return_indirectly(true);
                // AArch64 has a register of its own for the pointer.
                self.ints -= usize::from(target != Target::Aarch64);
            }
        }
    }

    /// Cranelift places it, except where it is known to disagree with C.
    fn scalar(&mut self, cx: &Cx, ty: Ty, param: AbiParam) {
        let (clif, choices) = (param.value_type, cx.choices);
        let is_wide = clif == types::I128;
        let mut padding = None;
        match self.target {
            Target::X86_64 if is_wide && self.ints == 1 && choices.is(AvoidX64I128Argument::On) => {
                return self.on_x86_64_stack(ty, 16, 16);
            }
            Target::Riscv64
                if clif.is_float()
                    && self.floats == 0
                    && choices.is(AvoidRiscvFloatArgument::On) =>
            {
                return self.pass(ty, &[], Pass::Pieces(vec![(0, AbiParam::new(clif.as_int()))]));
            }
            Target::Riscv64
                if is_wide && self.ints == 0 && choices.is(AvoidRiscvI128Argument::On) =>
            {
                padding = (!self.stack.is_multiple_of(16)).then(|| AbiParam::new(types::I64));
            }
            Target::Aarch64
                if is_wide && self.ints == 1 && choices.is(AvoidAarch64I128Argument::On) =>
            {
                padding = Some(AbiParam::new(types::I64));
            }
            Target::X86_64 | Target::Aarch64 | Target::Riscv64 | Target::S390x => {}
        }
        self.pass(ty, padding.as_slice(), Pass::Leaves);
        self.abi.signature.params.push(param);
        self.account(param);
    }

    fn record(&mut self, ty: Ty, record: &Record) {
        let Some(pieces) = record.in_registers(self.target) else {
            return match self.target {
                Target::X86_64 => self.on_x86_64_stack(ty, record.size, record.align),
                Target::Aarch64 | Target::Riscv64 | Target::S390x => {
                    self.pass(ty, &[], Pass::Indirect)
                }
            };
        };
        let floats = pieces.iter().filter(|(_, piece)| piece.value_type.is_float()).count();
        if floats <= self.floats && pieces.len() - floats <= self.ints {
            return self.pass(ty, &[], Pass::Pieces(pieces));
        }
        match self.target {
            Target::X86_64 => self.on_x86_64_stack(ty, record.size, record.align),
            // All of it goes on the stack, and so does everything later of its class.
            Target::Aarch64 => {
                let (class, left) =
                    if floats > 0 { (types::F64, self.floats) } else { (types::I64, self.ints) };
                self.pass(
                    ty,
                    &vec![AbiParam::new(class); left],
                    Pass::Pieces(record.words(|_| class)),
                );
            }
            Target::Riscv64 => self.pass(ty, &[], Pass::Pieces(record.words(|_| types::I64))),
            Target::S390x => self.pass(ty, &[], Pass::Pieces(pieces)),
        }
    }

    fn on_x86_64_stack(&mut self, ty: Ty, size: u64, align: u64) {
        let padding = (!self.stack.is_multiple_of(align)).then(|| stack_argument(8));
        let size = size.next_multiple_of(8);
        self.stack = self.stack.next_multiple_of(align) + size;
        self.abi.push(ty, padding.as_slice(), Pass::Stack(size as u32));
    }

    fn pass(&mut self, ty: Ty, padding: &[AbiParam], pass: Pass) {
        let first = self.abi.signature.params.len();
        self.abi.push(ty, padding, pass);
        for index in first..self.abi.signature.params.len() {
            self.account(self.abi.signature.params[index]);
        }
    }

    /// Follows where the ABI puts one scalar. Nothing depends on the counts for s390x.
    fn account(&mut self, param: AbiParam) {
        let ty = param.value_type;
        let words = ty.bytes().div_ceil(8) as usize;
        if words == 2 && self.target == Target::Aarch64 {
            self.ints &= !1;
        }
        let left = if ty.is_float() { &mut self.floats } else { &mut self.ints };
        if *left >= words {
            *left -= words;
        } else if self.target == Target::Riscv64 && *left == 1 {
            *left = 0;
            self.stack += 8;
        } else {
            let size = 8 * words as u64;
            self.stack = self.stack.next_multiple_of(size) + size;
        }
    }
}
