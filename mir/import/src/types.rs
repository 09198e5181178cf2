//! Rust's types, and the things that can be called, before they become part of a program.

use std::rc::Rc;

use mirdiff_mir::{Abi, Mutability, ScalarTy};
use mirdiff_parse::ast::Pointer;

use super::dump::BodyId;
use super::source::DefId;

/// A type or a constant argument. Lifetimes and auto traits are left out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Type(Rc<Node>);

#[derive(PartialEq, Eq, Hash)]
struct Node {
    /// How many nodes it takes to write the type out.
    size: usize,
    head: Head,
    args: Vec<Type>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Scalar(ScalarTy),
    Never,
    Str,
    Tuple,
    /// Of the element and the length.
    Array,
    Slice,
    Pointer(Pointer),
    Adt(DefId),
    /// Of the parameters, then the result.
    FnPtr {
        abi: Abi,
        /// The ABI as it is written.
        convention: Rc<str>,
        is_unsafe: bool,
    },
    FnItem(Callable),
    Closure(Instance),
    /// Of the trait's arguments after `Self`, then the associated types with these names.
    Dyn(DefId, Vec<String>),
    Const(u128),
    /// A parameter of an impl that is being matched.
    Variable(usize),
}

/// The values of generic parameters, by name.
pub(crate) type Bindings = Vec<(String, Type)>;

/// A body with values for its generic parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub name: Rc<str>,
    pub body: BodyId,
    pub bindings: Rc<Bindings>,
    pub abi: Abi,
}

/// A trait with its arguments, of which the first is `Self`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct TraitRef {
    pub def: DefId,
    pub args: Vec<Type>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Callable {
    Body(Instance),
    Constructor(Type, u32),
    Intrinsic(String, Vec<Type>),
    /// A method whose `Self` is a `dyn` type.
    Virtual(TraitRef, String),
    /// `call`, `call_mut` or `call_once` of a closure, function or function pointer. The first two
    /// borrow it.
    Invoke {
        callee: Type,
        borrow: Option<Mutability>,
    },
    /// A closure without captures, called like a function.
    BareClosure(Type),
    /// A method that takes this smart pointer, but is passed a raw pointer from a vtable.
    Reboxing(Rc<Callable>, Type),
}

impl Type {
    pub(crate) fn new(head: Head, args: Vec<Type>) -> Type {
        let hidden = match &head {
            Head::Closure(instance) | Head::FnItem(Callable::Body(instance)) => instance.size(),
            _ => 0,
        };
        let size = args.iter().fold(1 + hidden, |sum: usize, arg| sum.saturating_add(arg.size()));
        Type(Rc::new(Node { size, head, args }))
    }

    pub(crate) fn leaf(head: Head) -> Type {
        Type::new(head, Vec::new())
    }

    pub(crate) fn primitive(name: &str) -> Option<Type> {
        let scalar = mirdiff_parse::literal::scalar_ty(name);
        // The model of the library has nothing for `f16` and `f128`.
        let is_modelled = |ty: &ScalarTy| !matches!(ty, ScalarTy::Float(it) if !it.is_stable());
        let scalar = scalar.filter(is_modelled).map(Head::Scalar);
        scalar.or((name == "str").then_some(Head::Str)).map(Type::leaf)
    }

    pub(crate) fn const_pointer(pointee: Type) -> Type {
        Type::new(
            Head::Pointer(Pointer { is_raw: true, mutability: Mutability::Not }),
            vec![pointee],
        )
    }

    pub(crate) fn head(&self) -> &Head {
        &self.0.head
    }

    pub(crate) fn args(&self) -> &[Type] {
        &self.0.args
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn is_callable(&self) -> bool {
        matches!(self.head(), Head::Closure(_) | Head::FnItem(_) | Head::FnPtr { .. })
    }

    pub(crate) fn replace(&self, old: &Type, new: &Type) -> Type {
        if self == old {
            return new.clone();
        }
        Type::new(
            self.head().clone(),
            self.args().iter().map(|arg| arg.replace(old, new)).collect(),
        )
    }

    pub(crate) fn has_variables(&self) -> bool {
        matches!(self.head(), Head::Variable(_)) || self.args().iter().any(Type::has_variables)
    }

    /// Whether `actual` fits this pattern. Each variable is the position of its binding.
    pub(crate) fn matches(&self, actual: &Type, bindings: &mut Bindings) -> bool {
        match *self.head() {
            Head::Variable(index) if bindings[index].1 == *self => {
                bindings[index].1 = actual.clone();
                true
            }
            Head::Variable(index) => bindings[index].1 == *actual,
            _ => self.head() == actual.head() && all_match(self.args(), actual.args(), bindings),
        }
    }
}

pub(crate) fn all_match(patterns: &[Type], actual: &[Type], bindings: &mut Bindings) -> bool {
    patterns.len() == actual.len()
        && patterns.iter().zip(actual).all(|(pattern, actual)| pattern.matches(actual, bindings))
}

pub(crate) fn bound<'a>(bindings: &'a Bindings, name: &str) -> Option<&'a Type> {
    bindings.iter().rev().find(|(bound, _)| bound == name).map(|(_, ty)| ty)
}

impl Instance {
    pub(crate) fn size(&self) -> usize {
        self.bindings.iter().fold(0, |sum: usize, (_, ty)| sum.saturating_add(ty.size()))
    }
}

impl TraitRef {
    pub(crate) fn self_ty(&self) -> &Type {
        &self.args[0]
    }

    pub(crate) fn with_self(&self, ty: Type) -> TraitRef {
        TraitRef { def: self.def, args: [ty].into_iter().chain(self.args[1..].to_vec()).collect() }
    }
}
