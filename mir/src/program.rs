//! A whole program: functions, statics, constants, traits and destructors.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type};
use serde::{Deserialize, Serialize};

use crate::{
    Abi, AdtId, AdtKind, AdtRole, BasicBlock, BlockId, Local, Mutability, Signature, Span, Target,
    Ty, TyKind, Types,
};

define_index_type! { pub struct FnId = u32; }
define_index_type! { pub struct GlobalId = u32; }
define_index_type! { pub struct TraitId = u32; }

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub types: Types,
    pub functions: IndexVec<FnId, Function>,
    pub globals: IndexVec<GlobalId, Global>,
    pub traits: IndexVec<TraitId, Trait>,
    pub impls: Vec<Impl>,
    /// `Drop` impls, each an `fn(&mut T)`.
    pub destructors: BTreeMap<AdtId, FnId>,
    /// Takes scalars. Returns scalars, or tuples, arrays, structs and enums of such.
    pub entry: FnId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub abi: Abi,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    /// The return place, the arguments, then the rest.
    pub locals: IndexVec<Local, Ty>,
    pub arg_count: usize,
    pub blocks: IndexVec<BlockId, BasicBlock>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Global {
    pub name: String,
    pub kind: GlobalKind,
    /// Returns the value. Locals that are still live then become immutable allocations.
    pub initializer: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GlobalKind {
    Static(Mutability),
    /// A constant item or a promoted constant.
    Const,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trait {
    pub name: String,
    pub methods: Vec<Method>,
}

/// `fn name(&self, params…) -> ret`, or `&mut self`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Method {
    pub name: String,
    pub receiver: Mutability,
    pub params: Vec<Ty>,
    pub ret: Ty,
}

/// With the type's size, alignment and drop glue, this is a vtable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Impl {
    pub trait_id: TraitId,
    pub self_ty: Ty,
    pub methods: Vec<FnId>,
}

impl Program {
    /// A program that is well-formed once it has an entry function.
    pub fn empty(target: Target) -> Program {
        Program {
            types: Types::new(target),
            functions: IndexVec::new(),
            globals: IndexVec::new(),
            traits: IndexVec::new(),
            impls: Vec::new(),
            destructors: BTreeMap::new(),
            entry: FnId::new(0),
        }
    }

    pub fn entry_body(&self) -> &Body {
        &self.functions[self.entry].body
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let initializers = self.globals.iter().map(|global| &global.initializer);
        self.functions.iter().map(|function| &function.body).chain(initializers)
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Body> {
        let initializers = self.globals.iter_mut().map(|global| &mut global.initializer);
        self.functions.iter_mut().map(|function| &mut function.body).chain(initializers)
    }

    /// Statements and terminators.
    pub fn statement_count(&self) -> usize {
        self.bodies().flat_map(|body| &body.blocks).map(|block| block.statements.len() + 1).sum()
    }

    /// An index into [`Program::impls`].
    pub fn find_impl(&self, trait_id: TraitId, self_ty: Ty) -> Option<usize> {
        self.impls.iter().position(|implementation| {
            implementation.trait_id == trait_id && implementation.self_ty == self_ty
        })
    }

    /// Whether dropping a value of this type can run a destructor.
    pub fn needs_drop(&self, ty: Ty) -> bool {
        let mut pending = vec![ty];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(ty) = pending.pop() {
            match self.types.kind(ty) {
                TyKind::Dyn(_) => return true,
                TyKind::Adt(id) if self.destructors.contains_key(id) => return true,
                TyKind::Array(_, 0) => {}
                TyKind::Array(element, _) | TyKind::Slice(element) => pending.push(*element),
                TyKind::Tuple(fields) if seen.insert(ty) => pending.extend(fields),
                TyKind::Adt(id) if seen.insert(ty) => {
                    let adt = &self.types.adts()[*id];
                    if adt.kind != AdtKind::Union && adt.role != AdtRole::ManuallyDrop {
                        pending.extend(adt.variants.iter().flat_map(|v| &v.fields).map(|f| f.ty));
                    }
                }
                _ => {}
            }
        }
        false
    }
}

impl Function {
    pub fn signature(&self) -> Signature {
        let (params, ret) = (self.body.params().to_vec(), self.body.return_ty());
        Signature { params, ret, abi: self.abi, is_unsafe: false }
    }
}

impl Global {
    pub fn ty(&self) -> Ty {
        self.initializer.return_ty()
    }
}

impl Body {
    pub fn return_ty(&self) -> Ty {
        self.locals[Local::RETURN]
    }

    pub fn params(&self) -> &[Ty] {
        &self.locals.raw[1..=self.arg_count]
    }
}
