//! The table of types: indices, limits and layouts.

use index_vec::{IndexVec, index_vec};

use super::{Check, MAX_PARAMS, MAX_PARTS, declaration, ensure, show};
use crate::{AdtId, MAX_TYPE_DEPTH, Program, Ty, TyKind, Types};

pub(super) fn check(program: &Program) -> Check {
    let types = &program.types;
    built_in(types)?;
    spellings(program)?;
    declaration::check_all(program)?;
    // Declared types first, so that the message names the declaration and not a use of it.
    let all = types.kinds().indices();
    let declared = all.clone().filter(|ty| types.as_adt(*ty).is_some());
    for ty in declared.chain(all) {
        if let Err(error) = types.try_layout(ty) {
            return Err(format!("the type {} has no layout: {error}", show(program, ty)));
        }
    }
    let mut parts = Parts::new(types, |element| types.layout(element).size == 0);
    for (ty, kind) in types.kinds().iter_enumerated() {
        ensure!(
            parts.count(ty) <= MAX_PARTS,
            "the type {} has more fields and zero-sized elements than the limit of {MAX_PARTS}",
            show(program, ty)
        );
        if let TyKind::FnPtr(pointer) = kind {
            signature(program, &pointer.params, pointer.ret)?;
        }
    }
    types.adts().iter().try_for_each(|adt| declaration::packing(program, adt))
}

pub(super) fn exists(program: &Program, ty: Ty) -> Check {
    ensure!(ty.index() < program.types.kinds().len(), "there is no type number {}", ty.index());
    Ok(())
}

pub(super) fn sized(program: &Program, ty: Ty) -> Check {
    exists(program, ty)?;
    ensure!(
        program.types.is_sized(ty),
        "{} has no size, so it can only be used behind a pointer",
        show(program, ty)
    );
    Ok(())
}

pub(super) fn signature(program: &Program, params: &[Ty], ret: Ty) -> Check {
    ensure!(
        params.len() <= MAX_PARAMS,
        "{} parameters are more than the limit of {MAX_PARAMS}",
        params.len()
    );
    params.iter().chain([&ret]).try_for_each(|ty| sized(program, *ty))
}

fn built_in(types: &Types) -> Check {
    let fresh = Types::new(types.target());
    ensure!(
        types.kinds().raw.starts_with(&fresh.kinds().raw)
            && types.adts().get(AdtId::ORDERING) == fresh.adts().get(AdtId::ORDERING),
        "the built-in types have been changed"
    );
    Ok(())
}

/// After this every type can be printed, in bounded time and stack.
fn spellings(program: &Program) -> Check {
    let types = &program.types;
    let mut extents: IndexVec<Ty, (u32, u64)> = IndexVec::with_capacity(types.kinds().len());
    for (ty, kind) in types.kinds().iter_enumerated() {
        let number = ty.index();
        ensure!(types.lookup(kind) == Some(ty), "type number {number} is listed twice");
        let (list, last): (&[Ty], _) = match kind {
            TyKind::Scalar(_) | TyKind::Never | TyKind::Str => (&[], None),
            TyKind::Adt(id) => {
                ensure!(id.index() < types.adts().len(), "type number {number} is not declared");
                (&[], None)
            }
            TyKind::Dyn(id) => {
                ensure!(id.index() < program.traits.len(), "type number {number} has no trait");
                (&[], None)
            }
            TyKind::Tuple(fields) => (fields, None),
            TyKind::Array(inner, _)
            | TyKind::Slice(inner)
            | TyKind::Ref(_, inner)
            | TyKind::RawPtr(_, inner) => (&[], Some(inner)),
            TyKind::FnPtr(signature) => (&signature.params, Some(&signature.ret)),
        };
        let (mut depth, mut length) = (0, 1);
        for inner in list.iter().chain(last) {
            let Some((inner_depth, inner_length)) = extents.get(*inner) else {
                return Err(format!("type number {number} mentions a type that is not before it"));
            };
            depth = depth.max(inner_depth + 1);
            length += inner_length;
        }
        ensure!(
            depth <= MAX_TYPE_DEPTH,
            "a type is nested deeper than the limit of {MAX_TYPE_DEPTH} levels"
        );
        ensure!(length <= MAX_PARTS, "a type has more parts than the limit of {MAX_PARTS}");
        extents.push((depth, length));
    }
    Ok(())
}

/// Counts what a walk over a value of a type visits, which its size does not bound: a hundred
/// nested pairs of `()` take no bytes. The types must have layouts.
pub(super) struct Parts<'a, F> {
    types: &'a Types,
    /// Whether an array of this element counts once for each element, or only once.
    is_unrolled: F,
    counts: IndexVec<Ty, u64>,
}

impl<'a, F: Fn(Ty) -> bool> Parts<'a, F> {
    pub(super) fn new(types: &'a Types, is_unrolled: F) -> Self {
        Parts { types, is_unrolled, counts: index_vec![0; types.kinds().len()] }
    }

    pub(super) fn count(&mut self, ty: Ty) -> u64 {
        if self.counts[ty] == 0 {
            let types = self.types;
            let inner = match types.kind(ty) {
                TyKind::Array(element, len) if (self.is_unrolled)(*element) => {
                    self.count(*element).saturating_mul(*len)
                }
                _ => contents(types, ty).map(|part| self.count(part)).fold(0, u64::saturating_add),
            };
            self.counts[ty] = inner.saturating_add(1);
        }
        self.counts[ty]
    }
}

/// The types of the elements, or of the fields of all variants.
pub(super) fn contents(types: &Types, ty: Ty) -> impl Iterator<Item = Ty> + '_ {
    let variants = types.as_adt(ty).map_or(1, |adt| adt.variants.len() as u32);
    (0..variants).flat_map(move |variant| types.fields(ty, variant)).chain(types.element(ty))
}
