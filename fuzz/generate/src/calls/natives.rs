//! Calls to and from natively compiled code, which is the only outside judge of the C ABI.

use mirdiff_mir::{
    Abi, AdtRole, CType, Callee, Local, NATIVE_SHAPES, Native, NativeKind, Repr, Ty,
};

use crate::builder::{Generator, copy};

pub(crate) fn native(g: &mut Generator) -> Option<()> {
    let kind = g.dice.of(&[NativeKind::Echo, NativeKind::Relay]);
    let native = Native { kind, shape: g.dice.below(NATIVE_SHAPES.len()) as u8 };
    let params: Vec<Ty> = native.shape().params.iter().map(|param| c_type(g, *param)).collect();
    let (mut args, ret) = (g.arguments(&params)?, params[native.shape().returned]);
    let result = match kind {
        NativeKind::Echo => g.leaf_call(Callee::Native(native), args, ret)?,
        NativeKind::Relay => g.attempt(|g| {
            let id = g.declare(&params, ret, Abi::C);
            args.insert(0, copy(g.function_pointer(id)?));
            g.call_new(id, Callee::Native(native), args, |g| {
                g.scope.backlog =
                    (1..=params.len()).map(|param| Local::new(param).into()).collect();
                g.ordinary_body()
            })
        })?,
    };
    g.keep_local(result)
}

fn c_type(g: &mut Generator, c_type: CType) -> Ty {
    match c_type {
        CType::Scalar(scalar) => Ty::scalar(scalar),
        CType::Struct(fields) => {
            let fields = fields.iter().copied().map(Ty::scalar).collect();
            g.declare_struct(Repr { c: true, ..Repr::default() }, AdtRole::Plain, fields)
        }
    }
}
