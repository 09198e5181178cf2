//! The names that types and instances get in the program and in messages.

use super::Importer;
use crate::dump::Crate;
use crate::source::{DefId, IMPL_SEGMENT, Namespace};
use crate::types::{Callable, Head, TraitRef, Type};

/// Longer names are cut, and then told apart by a number.
const MAX_LENGTH: usize = 200;

impl Importer<'_> {
    pub(super) fn unique_name(&mut self, namespace: Namespace, wanted: &str) -> String {
        let mut name = wanted[..wanted.floor_char_boundary(MAX_LENGTH)].to_owned();
        while !self.names.insert((namespace, name.clone())) {
            name = format!("{name}_{}", self.names.len());
        }
        name
    }

    /// An item's path, with its arguments.
    pub(super) fn show_item(&self, def: DefId, args: &[Type]) -> String {
        let def = &self.items.defs[def];
        let name = match def.krate {
            Crate::User => def.path.replace(&format!("{IMPL_SEGMENT}::"), ""),
            Crate::Library if def.name.starts_with(char::is_uppercase) => def.name.clone(),
            Crate::Library => format!("std::{}", def.path),
        };
        name + &self.show_arguments("<", args)
    }

    pub(super) fn show_arguments(&self, open: &str, args: &[Type]) -> String {
        if args.is_empty() { String::new() } else { format!("{open}{}>", self.show_all(args)) }
    }

    pub(super) fn show_trait(&self, of: &TraitRef) -> String {
        format!("<{} as {}>", self.show(of.self_ty()), self.show_item(of.def, &of.args[1..]))
    }

    fn show_all(&self, types: &[Type]) -> String {
        types.iter().map(|ty| self.show(ty)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn show(&self, ty: &Type) -> String {
        let args = ty.args();
        match ty.head() {
            Head::Scalar(scalar) => scalar.to_string(),
            Head::Never => "!".into(),
            Head::Str => "str".into(),
            Head::Tuple if args.len() == 1 => format!("({},)", self.show_all(args)),
            Head::Tuple => format!("({})", self.show_all(args)),
            Head::Array => format!("[{}; {}]", self.show(&args[0]), self.show(&args[1])),
            Head::Slice => format!("[{}]", self.show_all(args)),
            Head::Pointer(pointer) => format!("{pointer}{}", self.show_all(args)),
            Head::Adt(def) => self.show_item(*def, args),
            Head::FnPtr { .. } => {
                let (params, ret) = args.split_at(args.len() - 1);
                format!("fn({}) -> {}", self.show_all(params), self.show_all(ret))
            }
            Head::FnItem(callable) => format!("fn {}", self.show_callable(callable)),
            Head::Closure(instance) => instance.name.to_string(),
            Head::Dyn(def, _) => format!("dyn {}", self.show_item(*def, args)),
            Head::Const(value) => (*value as i128).to_string(),
            Head::Variable(_) => "_".into(),
        }
    }

    pub(super) fn show_callable(&self, callable: &Callable) -> String {
        match callable {
            Callable::Body(instance) => instance.name.to_string(),
            Callable::Constructor(ty, variant) => format!("{}::variant_{variant}", self.show(ty)),
            Callable::Intrinsic(name, args) => {
                format!("std::intrinsics::{name}{}", self.show_arguments("::<", args))
            }
            Callable::Virtual(of, name) => format!("{}::{name}", self.show_trait(of)),
            Callable::Invoke { callee, .. } => format!("{}::call", self.show(callee)),
            Callable::BareClosure(closure) => format!("{}::as_fn", self.show(closure)),
            Callable::Reboxing(method, _) => format!("{}::from_vtable", self.show_callable(method)),
        }
    }
}
