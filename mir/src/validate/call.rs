//! Calls and tail calls against the signatures of their callees.

use super::body::Checker;
use super::cast::permits;
use super::{Check, ensure, item, show_all};
use crate::{
    Abi, CType, Callee, NATIVE_SHAPES, Native, NativeKind, Operand, Place, Signature, Ty, TyKind,
};

impl Checker<'_> {
    pub(super) fn call(&self, callee: &Callee, args: &[Operand], destination: &Place) -> Check {
        let (given, result) = (self.call_arguments(args)?, self.sized_place(destination)?);
        ensure!(
            self.packing(destination).is_none(),
            "a callee may write its result in place, so it cannot go into a packed type"
        );
        let returns = match callee {
            Callee::Direct(_) | Callee::Indirect(_) => self.plain_call(callee, &given)?.ret,
            Callee::Virtual(method) => self.virtual_call(*method, &given)?,
            Callee::Native(native) => self.native_call(*native, &given)?,
            Callee::Intrinsic(intrinsic) => {
                return self.intrinsic(*intrinsic, args, &given, result);
            }
        };
        self.expect("the destination", returns, result)
    }

    pub(super) fn tail_call(&self, callee: &Callee, args: &[Operand]) -> Check {
        ensure!(self.abi == Some(Abi::Rust), "only a Rust function can make a tail call");
        let Signature { params, ret, abi, .. } =
            self.plain_call(callee, &self.call_arguments(args)?)?;
        ensure!(
            abi == Abi::Rust && params == self.body.params() && ret == self.body.return_ty(),
            "a tail call goes to a Rust function with the caller's signature, from {} to {}",
            show_all(self.program, self.body.params()),
            self.show(self.body.return_ty())
        );
        Ok(())
    }

    fn call_arguments(&self, args: &[Operand]) -> Check<Vec<Ty>> {
        let given = self.operands(args)?;
        ensure!(
            !args.iter().any(|arg| matches!(arg, Operand::Move(it) if self.packing(it).is_some())),
            "a `move` argument may be passed in place, so it cannot lie in a packed type"
        );
        Ok(given)
    }

    fn plain_call(&self, callee: &Callee, given: &[Ty]) -> Check<Signature> {
        let (name, signature) = match callee {
            Callee::Direct(id) => {
                let function = item::function(self.program, *id)?;
                (Some(function.name.as_str()), function.signature())
            }
            Callee::Indirect(pointer) => {
                let ty = self.operand(pointer)?;
                let signature = self.safe_signature(ty);
                (None, signature.ok_or_else(|| format!("{} cannot be called", self.show(ty)))?)
            }
            Callee::Virtual(_) | Callee::Intrinsic(_) | Callee::Native(_) => {
                return Err("a tail call goes to a function or a function pointer".into());
            }
        };
        self.passes(name, &signature.params, given)?;
        Ok(signature)
    }

    fn passes(&self, callee: Option<&str>, params: &[Ty], given: &[Ty]) -> Check {
        ensure!(
            params == given,
            "mismatched arguments: {} takes {}, but is given {}",
            callee.map_or("the function pointer".into(), |name| format!("`{name}`")),
            show_all(self.program, params),
            show_all(self.program, given)
        );
        Ok(())
    }

    fn virtual_call(&self, index: u32, given: &[Ty]) -> Check<Ty> {
        let receiver = given.first().and_then(|ty| match *self.kind(*ty) {
            TyKind::Ref(mutability, pointee) | TyKind::RawPtr(mutability, pointee) => {
                Some((mutability, self.kind(pointee)))
            }
            _ => None,
        });
        let Some((mutability, TyKind::Dyn(id))) = receiver else {
            return Err("the first argument of a virtual call is a pointer to a `dyn` type".into());
        };
        let declared = &self.program.traits[*id];
        let method = declared.methods.get(index as usize);
        let method = method.ok_or_else(|| format!("`{}` has no method {index}", declared.name))?;
        ensure!(
            permits(mutability, method.receiver),
            "`{}` takes `&mut self`, but is given {}",
            method.name,
            self.show(given[0])
        );
        self.passes(Some(&method.name), &method.params, &given[1..])?;
        Ok(method.ret)
    }

    fn native_call(&self, native: Native, given: &[Ty]) -> Check<Ty> {
        let shape = NATIVE_SHAPES.get(usize::from(native.shape));
        let shape = shape.ok_or_else(|| format!("there is no native function `{native}`"))?;
        let (pointer, values) = match (native.kind, given) {
            (NativeKind::Relay, [pointer, values @ ..]) => (Some(*pointer), values),
            (NativeKind::Relay | NativeKind::Echo, _) => (None, given),
        };
        let mut pairs = shape.params.iter().zip(values);
        ensure!(
            values.len() == shape.params.len()
                && pairs.all(|(param, ty)| param.matches(&self.program.types, *ty)),
            "mismatched arguments: `{native}` takes {}`({})`, but is given {}",
            if native.kind == NativeKind::Relay { "a function pointer and " } else { "" },
            shape.params.iter().map(c_type).collect::<Vec<_>>().join(", "),
            show_all(self.program, given)
        );
        let ret = values[shape.returned];
        if let Some(pointer) = pointer {
            let wanted = Signature { params: values.to_vec(), ret, abi: Abi::C, is_unsafe: false };
            ensure!(
                self.safe_signature(pointer) == Some(wanted),
                "`{native}` calls an `extern \"C\"` function from {} to {}, not {}",
                show_all(self.program, values),
                self.show(ret),
                self.show(pointer)
            );
        }
        Ok(ret)
    }
}

fn c_type(ty: &CType) -> String {
    match ty {
        CType::Scalar(scalar) => scalar.to_string(),
        CType::Struct(fields) => {
            let fields: Vec<String> = fields.iter().map(ToString::to_string).collect();
            format!("repr(C) struct({})", fields.join(", "))
        }
    }
}
