//! How a program's types are spelled in Rust, and what rustc demands of them.

use std::collections::HashSet;

use index_vec::IndexVec;
use mirdiff_mir::{
    Abi, Adt, AdtId, AdtKind, AdtRole, Mutability, Program, Rvalue, Signature, StatementKind,
    TerminatorKind, TraitId, Ty, TyKind,
};

use crate::module::has_terminator;
use crate::names::Scope;
use crate::{list, tuple};

pub(crate) struct RustTypes<'a> {
    program: &'a Program,
    pub(crate) adts: IndexVec<AdtId, AdtNames>,
    pub(crate) traits: IndexVec<TraitId, TraitNames>,
    spellings: IndexVec<Ty, String>,
    copyable: IndexVec<Ty, Option<bool>>,
    /// Only `Box` itself gets `noalias`. It would free its target in a drop, and is no constant.
    has_real_boxes: bool,
}

pub(crate) struct AdtNames {
    name: String,
    pub(crate) variants: Vec<VariantNames>,
    /// Custom MIR takes the type of an enum's field from its declaration, where a `'static` would
    /// never be erased. Such an enum has a parameter instead.
    has_lifetime: bool,
}

pub(crate) struct VariantNames {
    pub(crate) name: String,
    /// `E::A`, or the name of a struct or union.
    pub(crate) path: String,
    /// Numbers unless `has_names`.
    pub(crate) fields: Vec<String>,
    pub(crate) has_names: bool,
}

pub(crate) struct TraitNames {
    pub(crate) name: String,
    pub(crate) methods: Vec<String>,
}

impl<'a> RustTypes<'a> {
    pub(crate) fn new(program: &'a Program, scope: &mut Scope) -> RustTypes<'a> {
        let adts = program.types.adts().iter_enumerated().map(|(id, adt)| match id {
            AdtId::ORDERING => AdtNames::new("std::cmp::Ordering".into(), adt),
            _ => AdtNames::new(scope.claim(&adt.name), adt),
        });
        let adts = adts.collect();
        let traits = program.traits.iter().map(|declared| {
            let mut members = Scope::of_members();
            let methods =
                declared.methods.iter().map(|method| members.claim(&method.name)).collect();
            TraitNames { name: scope.claim(&declared.name), methods }
        });
        let copyable = program.types.kinds().iter().map(|_| None).collect();
        let mut types = RustTypes {
            program,
            adts,
            traits: traits.collect(),
            spellings: IndexVec::new(),
            copyable,
            has_real_boxes: program.globals.is_empty()
                && program.destructors.is_empty()
                && !has_terminator(program, |it| matches!(it, TerminatorKind::Drop { .. })),
        };
        for ty in program.types.kinds().indices() {
            types.find_copyable(ty);
        }
        types.spell_all();
        types
    }

    fn spell_all(&mut self) {
        let types = &self.program.types;
        loop {
            self.spellings.clear();
            for kind in types.kinds() {
                self.spellings.push(self.spell_kind(kind));
            }
            let lacking = types.adts().iter_enumerated().filter(|(id, adt)| {
                let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                adt.kind == AdtKind::Enum
                    && !self.adts[*id].has_lifetime
                    && fields.any(|field| self.has_lifetime(field.ty))
            });
            let lacking: Vec<AdtId> = lacking.map(|(id, _)| id).collect();
            if lacking.is_empty() {
                return;
            }
            lacking.into_iter().for_each(|id| self.adts[id].has_lifetime = true);
        }
    }

    pub(crate) fn has_lifetime(&self, ty: Ty) -> bool {
        self.spell(ty).contains("'static")
    }

    /// Every lifetime is `'static`: nothing checks them after borrow checking.
    pub(crate) fn spell(&self, ty: Ty) -> &str {
        &self.spellings[ty]
    }

    fn spell_kind(&self, kind: &TyKind) -> String {
        match kind {
            TyKind::Scalar(scalar) => scalar.to_string(),
            TyKind::Never => "!".into(),
            TyKind::Tuple(fields) => {
                tuple(fields.iter().map(|ty| self.spell(*ty).into()).collect())
            }
            TyKind::Array(element, len) => format!("[{}; {len}]", self.spell(*element)),
            TyKind::Adt(id) => self.adts[*id].with("'static"),
            TyKind::Ref(mutability, pointee) => reference(*mutability, self.spell(*pointee)),
            TyKind::RawPtr(mutability, pointee) => match self.program.types.kind(*pointee) {
                TyKind::Dyn(_) => {
                    raw_pointer(*mutability, &format!("({} + 'static)", self.spell(*pointee)))
                }
                _ => raw_pointer(*mutability, self.spell(*pointee)),
            },
            TyKind::FnPtr(Signature { params, ret, abi, is_unsafe }) => format!(
                "{}{}fn({}){}",
                if *is_unsafe { "unsafe " } else { "" },
                qualifier(*abi),
                list(params.iter().map(|ty| self.spell(*ty).into())),
                self.arrow(*ret)
            ),
            TyKind::Slice(element) => format!("[{}]", self.spell(*element)),
            TyKind::Str => "str".into(),
            TyKind::Dyn(id) => format!("dyn {}", self.traits[*id].name),
        }
    }

    /// ` -> T`, or nothing for `()`.
    pub(crate) fn arrow(&self, ret: Ty) -> String {
        if ret == Ty::UNIT { String::new() } else { format!(" -> {}", self.spell(ret)) }
    }

    /// `_1: A`, `_2: B` and so on.
    pub(crate) fn params(&self, params: &[Ty]) -> Vec<String> {
        params.iter().zip(1..).map(|(ty, i)| format!("_{i}: {}", self.spell(*ty))).collect()
    }

    /// The name or number of a field of a tuple or declared type.
    pub(crate) fn field_name(&self, owner: Ty, variant: u32, field: u32) -> String {
        match self.program.types.kind(owner) {
            TyKind::Adt(id) => {
                self.adts[*id].variants[variant as usize].fields[field as usize].clone()
            }
            _ => field.to_string(),
        }
    }

    /// The library type of the same layout that a field of `owner` is declared with, if any.
    pub(crate) fn wrapper(&self, owner: Ty, field: Ty) -> Option<String> {
        let (adt, spelled) = (self.program.types.as_adt(owner)?, self.spell(field));
        match (adt.role, self.program.types.pointee(field)) {
            (AdtRole::UnsafeCell, _) => Some(format!("std::cell::UnsafeCell<{spelled}>")),
            (AdtRole::NonZero, None) => Some(format!("std::num::NonZero<{spelled}>")),
            (AdtRole::NonZero, Some(to)) => Some(format!("std::ptr::NonNull<{}>", self.spell(to))),
            (AdtRole::ManuallyDrop, _) => Some(format!("std::mem::ManuallyDrop<{spelled}>")),
            (AdtRole::Box, Some(to)) if self.has_real_boxes && self.program.types.is_sized(to) => {
                Some(format!("std::boxed::Box<{}>", self.spell(to)))
            }
            (AdtRole::Box | AdtRole::Pinned | AdtRole::MaybeUnsized | AdtRole::Simd, _) => None,
            (AdtRole::Plain, _) => (adt.kind == AdtKind::Union && !self.is_copyable(field))
                .then(|| format!("std::mem::ManuallyDrop<{spelled}>")),
        }
    }

    /// Whether the type is `Copy` once [`RustTypes::must_be_copy`] has been followed.
    pub(crate) fn is_copyable(&self, ty: Ty) -> bool {
        self.copyable[ty] == Some(true)
    }

    fn find_copyable(&mut self, ty: Ty) -> bool {
        if let Some(known) = self.copyable[ty] {
            return known;
        }
        let program = self.program;
        let is_allowed = match program.types.kind(ty) {
            TyKind::Ref(mutability, _) => *mutability == Mutability::Not,
            TyKind::Adt(id) => {
                let role = program.types.adts()[*id].role;
                !program.destructors.contains_key(id)
                    && role != AdtRole::UnsafeCell
                    && !(role == AdtRole::Box && self.has_real_boxes)
            }
            _ => true,
        };
        let copyable = is_allowed && parts(program, ty).all(|part| self.find_copyable(part));
        self.copyable[ty] = Some(copyable);
        copyable
    }

    /// The types within union fields and repeated elements, where rustc asks for `Copy`.
    pub(crate) fn must_be_copy(&self) -> HashSet<Ty> {
        let program = self.program;
        let unions = program.types.adts().iter().filter(|adt| adt.kind == AdtKind::Union);
        let mut roots: Vec<Ty> =
            unions.flat_map(|adt| &adt.variants[0].fields).map(|field| field.ty).collect();
        for body in program.bodies() {
            for statement in body.blocks.iter().flat_map(|block| &block.statements) {
                if let StatementKind::Assign(_, Rvalue::Repeat(element)) = &statement.kind {
                    roots.push(program.operand_ty(body, element));
                }
            }
        }
        roots.retain(|ty| self.is_copyable(*ty));
        closure(roots, |ty| parts(program, ty))
    }

    pub(crate) fn is_sync(&self, ty: Ty) -> bool {
        let types = &self.program.types;
        let reachable = closure(vec![ty], |ty| parts(self.program, ty).chain(types.pointee(ty)));
        reachable
            .into_iter()
            .all(|ty| !matches!(types.kind(ty), TyKind::RawPtr(..)) && !types.layout(ty).has_cell)
    }
}

impl AdtNames {
    fn new(name: String, adt: &Adt) -> AdtNames {
        let mut scope = Scope::of_members();
        let variants = adt.variants.iter().map(|variant| {
            let has_names = adt.kind == AdtKind::Union
                || variant.fields.iter().any(|field| field.name.is_some());
            let mut members = Scope::of_members();
            let fields = variant.fields.iter().enumerate().map(|(i, field)| match has_names {
                true => members.claim(field.name.as_deref().unwrap_or("field")),
                false => i.to_string(),
            });
            let own = scope.claim(&variant.name);
            let path =
                if adt.kind == AdtKind::Enum { format!("{name}::{own}") } else { name.clone() };
            VariantNames { name: own, path, fields: fields.collect(), has_names }
        });
        AdtNames { variants: variants.collect(), name, has_lifetime: false }
    }

    /// The name, with `lifetime` if it takes one.
    pub(crate) fn with(&self, lifetime: &str) -> String {
        if self.has_lifetime { format!("{}<{lifetime}>", self.name) } else { self.name.clone() }
    }
}

impl VariantNames {
    /// What follows the path in a declaration, expression or pattern with a part for each field.
    pub(crate) fn with(&self, parts: Vec<String>) -> String {
        if parts.is_empty() {
            String::new()
        } else if self.has_names {
            let pairs = self.fields.iter().zip(parts).map(|(name, part)| format!("{name}: {part}"));
            format!(" {{ {} }}", list(pairs))
        } else {
            format!("({})", list(parts))
        }
    }
}

/// The types of the elements, or of the fields of all variants.
pub(crate) fn parts(program: &Program, ty: Ty) -> impl Iterator<Item = Ty> {
    let types = &program.types;
    let variants = types.as_adt(ty).map_or(1, |adt| adt.variants.len() as u32);
    (0..variants).flat_map(move |variant| types.fields(ty, variant)).chain(types.element(ty))
}

/// `roots` and all that `next` leads to from them.
pub(crate) fn closure<T, I>(mut roots: Vec<T>, next: impl Fn(T) -> I) -> HashSet<T>
where
    T: Copy + Eq + std::hash::Hash,
    I: IntoIterator<Item = T>,
{
    let mut reached = HashSet::new();
    while let Some(item) = roots.pop() {
        if reached.insert(item) {
            roots.extend(next(item));
        }
    }
    reached
}

pub(crate) fn qualifier(abi: Abi) -> &'static str {
    match abi {
        Abi::Rust => "",
        Abi::C => "extern \"C\" ",
    }
}

pub(crate) fn reference(mutability: Mutability, pointee: &str) -> String {
    match mutability {
        Mutability::Not => format!("&'static {pointee}"),
        Mutability::Mut => format!("&'static mut {pointee}"),
    }
}

pub(crate) fn raw_pointer(mutability: Mutability, pointee: &str) -> String {
    match mutability {
        Mutability::Not => format!("*const {pointee}"),
        Mutability::Mut => format!("*mut {pointee}"),
    }
}

/// The operator that makes a pointer of this kind from a place.
pub(crate) fn borrow(is_raw: bool, mutability: Mutability) -> &'static str {
    match (is_raw, mutability) {
        (false, Mutability::Not) => "&",
        (false, Mutability::Mut) => "&mut ",
        (true, Mutability::Not) => "&raw const ",
        (true, Mutability::Mut) => "&raw mut ",
    }
}
