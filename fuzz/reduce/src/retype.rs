//! Changing a type everywhere, and the places and assignments that depend on it.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Adt, AdtId, Body, Callee, Constant, Operand, Place, PlaceTy, Program, Projection, Signature,
    StatementKind, TerminatorKind, TraitId, Ty, TyKind, Types,
};

use crate::rewrite;

/// Every type that a body names.
pub(crate) fn visit_types(body: &mut Body, mut visit: impl FnMut(&mut Ty)) {
    body.locals.iter_mut().for_each(&mut visit);
    rewrite::operands_mut(body, |operand| match operand {
        Operand::Const(
            Constant::ZeroSized(ty)
            | Constant::Str { ty, .. }
            | Constant::Function { ty, .. }
            | Constant::Static { ty, .. },
        ) => visit(ty),
        Operand::Const(Constant::Scalar(_) | Constant::Item(_)) => {}
        Operand::Copy(_) | Operand::Move(_) => {}
    });
    rewrite::places_mut(body, |place| {
        for projection in &mut place.projection {
            if let Projection::Subslice { ty, .. } = projection {
                visit(ty);
            }
        }
    });
    for block in &mut body.blocks {
        if let TerminatorKind::Call { callee: Callee::Intrinsic(intrinsic), .. } =
            &mut block.terminator.kind
        {
            intrinsic.type_arg_mut().map(&mut visit);
        }
    }
}

/// The types in the spelling of a type, which leaves out the fields of declared types.
pub(crate) fn components(kind: &TyKind) -> Vec<Ty> {
    match kind {
        TyKind::Tuple(fields) => fields.clone(),
        TyKind::Array(inner, _)
        | TyKind::Slice(inner)
        | TyKind::Ref(_, inner)
        | TyKind::RawPtr(_, inner) => vec![*inner],
        TyKind::FnPtr(signature) => [&signature.params[..], &[signature.ret]].concat(),
        TyKind::Scalar(_) | TyKind::Never | TyKind::Str | TyKind::Adt(_) | TyKind::Dyn(_) => {
            Vec::new()
        }
    }
}

pub(crate) fn is_spelled_with(types: &Types, ty: Ty, part: Ty) -> bool {
    ty == part
        || components(types.kind(ty))
            .into_iter()
            .any(|component| is_spelled_with(types, component, part))
}

/// Puts `new` for `old` everywhere. `new` must not be spelled with `old`.
pub(crate) fn replace(program: &mut Program, old: Ty, new: Ty) {
    let traits = program.traits.indices().collect();
    rebuild(program, Some((old, new)), &traits);
}

/// Makes a new table of the types that are in use. `traits` gives the new number of each trait.
pub(crate) fn rebuild(
    program: &mut Program,
    replacement: Option<(Ty, Ty)>,
    traits: &IndexVec<TraitId, TraitId>,
) {
    let fresh = Types::new(program.types.target());
    let old = std::mem::replace(&mut program.types, fresh.clone());
    let copies = index_vec![None; old.kinds().len()];
    let mut copier =
        Copier { old: &old, new: fresh, copies, replacement, traits, unfinished: Vec::new() };
    let mut copy = |ty: &mut Ty| *ty = copier.copy(*ty);
    program.bodies_mut().for_each(|body| visit_types(body, &mut copy));
    for method in program.traits.iter_mut().flat_map(|declared| &mut declared.methods) {
        method.params.iter_mut().chain([&mut method.ret]).for_each(&mut copy);
    }
    program.impls.iter_mut().for_each(|implementation| copy(&mut implementation.self_ty));
    copier.finish_declarations();
    let destructors = std::mem::take(&mut program.destructors).into_iter();
    program.destructors = destructors.filter_map(|(id, f)| Some((copier.adt(id)?, f))).collect();
    program.types = copier.new;
}

struct Copier<'a> {
    old: &'a Types,
    new: Types,
    copies: IndexVec<Ty, Option<Ty>>,
    replacement: Option<(Ty, Ty)>,
    traits: &'a IndexVec<TraitId, TraitId>,
    /// Old and new declarations whose fields are still to copy.
    unfinished: Vec<(AdtId, AdtId)>,
}

impl Copier<'_> {
    fn copy(&mut self, ty: Ty) -> Ty {
        let ty = self.replacement.filter(|(old, _)| *old == ty).map_or(ty, |(_, new)| new);
        if let Some(copy) = self.copies[ty] {
            return copy;
        }
        let kind = match self.old.kind(ty) {
            TyKind::Adt(id) if *id != AdtId::ORDERING => {
                let adt = &self.old.adts()[*id];
                let empty = Adt { name: adt.name.clone(), variants: Vec::new(), ..*adt };
                let (new, _) = self.new.declare(empty);
                self.unfinished.push((*id, new));
                TyKind::Adt(new)
            }
            kind @ (TyKind::Scalar(_) | TyKind::Never | TyKind::Str | TyKind::Adt(_)) => {
                kind.clone()
            }
            TyKind::Tuple(fields) => TyKind::Tuple(self.copy_all(fields)),
            TyKind::Array(element, len) => TyKind::Array(self.copy(*element), *len),
            TyKind::Slice(element) => TyKind::Slice(self.copy(*element)),
            TyKind::Ref(mutability, pointee) => TyKind::Ref(*mutability, self.copy(*pointee)),
            TyKind::RawPtr(mutability, pointee) => TyKind::RawPtr(*mutability, self.copy(*pointee)),
            TyKind::FnPtr(it) => TyKind::FnPtr(Signature {
                params: self.copy_all(&it.params),
                ret: self.copy(it.ret),
                ..*it
            }),
            TyKind::Dyn(id) => TyKind::Dyn(self.traits[*id]),
        };
        *self.copies[ty].insert(self.new.intern(kind))
    }

    fn copy_all(&mut self, tys: &[Ty]) -> Vec<Ty> {
        tys.iter().map(|ty| self.copy(*ty)).collect()
    }

    fn finish_declarations(&mut self) {
        while let Some((old, new)) = self.unfinished.pop() {
            let mut variants = self.old.adts()[old].variants.clone();
            for field in variants.iter_mut().flat_map(|variant| &mut variant.fields) {
                field.ty = self.copy(field.ty);
            }
            self.new.adt_mut(new).variants = variants;
        }
    }

    /// `None` if it is no longer in use.
    fn adt(&self, old: AdtId) -> Option<AdtId> {
        match self.new.kind(self.copies[self.old.lookup(&TyKind::Adt(old))?]?) {
            TyKind::Adt(new) => Some(*new),
            _ => None,
        }
    }
}

/// What becomes of one projection of a place.
pub(crate) enum Fate {
    Becomes(Projection),
    Vanishes,
    /// What it selects is gone, and a fresh local stands in for that.
    Detached,
}

/// Decides the fate of each projection on a value of `ty`, given the variant that is selected.
pub(crate) fn projections(
    program: &mut Program,
    ty: Ty,
    fate: impl Fn(Option<u32>, Projection) -> Fate,
) {
    let types = program.types.clone();
    for body in program.bodies_mut() {
        let mut locals = std::mem::take(&mut body.locals);
        rewrite::places_mut(body, |place| {
            let (mut base, mut is_detached) = (PlaceTy::from(locals[place.local]), false);
            for projection in std::mem::take(&mut place.projection) {
                match if base.ty == ty {
                    fate(base.variant, projection)
                } else {
                    Fate::Becomes(projection)
                } {
                    Fate::Becomes(new) => place.projection.push(new),
                    Fate::Vanishes => {}
                    Fate::Detached => is_detached = true,
                }
                base = base.project(&types, projection).unwrap_or(base);
            }
            if is_detached {
                *place = locals.push(base.ty).into();
            }
        });
        body.locals = locals;
    }
}

/// Visits each statement that writes a whole value of `ty` or its discriminant, and keeps those for
/// which `keep` says so.
pub(crate) fn writes(program: &mut Program, ty: Ty, keep: impl Fn(&mut StatementKind) -> bool) {
    let types = program.types.clone();
    for Body { locals, blocks, .. } in program.bodies_mut() {
        let is_of_ty = |place: &Place| {
            let base = PlaceTy::from(locals[place.local]);
            let found = place.projection.iter().try_fold(base, |it, p| it.project(&types, *p));
            found == Some(ty.into())
        };
        for block in blocks {
            block.statements.retain_mut(|statement| match &statement.kind {
                StatementKind::Assign(place, _) | StatementKind::SetDiscriminant(place, _)
                    if is_of_ty(place) =>
                {
                    keep(&mut statement.kind)
                }
                _ => true,
            });
        }
    }
}
